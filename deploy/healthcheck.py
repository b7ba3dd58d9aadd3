"""The image's health check. It finds the service by the service's own variables."""

import os
import ssl
from http.client import HTTPConnection, HTTPSConnection

port = int(os.environ.get("MEETPASS_HTTP", "127.0.0.1:8080").rpartition(":")[2])
if os.environ.get("MEETPASS_TLS_CERT"):
    # The certificate names the public host, not loopback, and nothing secret is sent.
    unchecked = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    unchecked.check_hostname, unchecked.verify_mode = False, ssl.CERT_NONE
    connection: HTTPConnection = HTTPSConnection("127.0.0.1", port, timeout=3, context=unchecked)
else:
    connection = HTTPConnection("127.0.0.1", port, timeout=3)
connection.request("GET", "/healthz")
answer = connection.getresponse()
print(answer.read().decode(), end="")
raise SystemExit(answer.status != 200)
