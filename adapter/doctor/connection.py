"""Whether the broker can be reached and trusted, and takes the login."""

from __future__ import annotations

import socket
import ssl
import time
from collections.abc import Iterator

from adapter.bus.broker import Broker
from adapter.console.access import is_loopback
from adapter.doctor.findings import Finding
from adapter.doctor.visit import ANSWER_S, visiting
from dispatch_core.errors import InputError
from dispatch_core.railway.timetable import DAY_S

_RENEW_DAYS = 30
_WRONG_HOST = "put a name that the certificate has in --broker, or give make-secrets.sh this one"
_REMEDIES = {  # by OpenSSL's verification code
    9: "check this machine's clock",
    10: "renew the broker's certificate, or check this machine's clock",
    62: _WRONG_HOST,
    64: _WRONG_HOST,
}


def check_tls(broker: Broker) -> Iterator[Finding]:
    if not broker.tls:
        if broker.host == "localhost" or is_loopback(broker.host):
            yield Finding("ok", "not used, and the broker is on this machine")
        else:
            yield Finding("warning", "not used: the password and the routes cross the network openly", "use mqtts://")
        return
    try:
        context = broker.tls_context()
    except InputError as error:
        yield Finding("fault", str(error), "check --ca-file, --cert-file and --key-file")
        return
    try:
        plain = socket.create_connection((broker.host, broker.port), ANSWER_S)
    except (OSError, UnicodeError):
        yield Finding("note", "not checked, as the broker cannot be reached")
        return
    try:
        with plain, context.wrap_socket(plain, server_hostname=broker.host) as secured:
            version, expires = secured.version(), str((secured.getpeercert() or {})["notAfter"])
    except ssl.SSLCertVerificationError as error:
        remedy = _REMEDIES.get(error.verify_code, "give the authority that signed it as --ca-file")
        yield Finding("fault", f"the broker's certificate is not accepted: {error.verify_message}", remedy)
        return
    except OSError as error:
        remedy = "check that this port speaks TLS, and whether it wants a --cert-file"
        yield Finding("fault", f"the handshake with {broker} failed: {error}", remedy)
        return
    days = int((ssl.cert_time_to_seconds(expires) - time.time()) // DAY_S)
    text = f"{version}; the broker's certificate is trusted, and expires in {days} days"
    yield Finding("ok", text) if days >= _RENEW_DAYS else Finding("warning", text, f"renew it before {expires}")


def check_login(broker: Broker) -> Iterator[Finding]:
    who = f"the user {broker.username!r}" if broker.username else "a client with no user name"
    try:
        with visiting(broker):
            pass
    except InputError as error:
        yield Finding("fault", str(error), _remedy(broker, str(error)))
    else:
        yield Finding("ok", f"{broker} lets in {who}, with MQTT {broker.version}")


def _remedy(broker: Broker, cause: str) -> str:
    if "protocol version" in cause:
        return "choose the other --mqtt-version"
    if cause.startswith("the broker refused"):
        return "check --username, and --password-file or MEETPASS_PASSWORD"
    if cause.startswith("cannot connect"):
        return "check that the broker runs, and the host and port in --broker"
    if broker.tls:
        return "check that this port speaks MQTT, and whether it wants a --cert-file"
    return "if this port speaks TLS, write mqtts:// in --broker"
