import contextlib
import http.client
import json
import socket
import ssl
import subprocess
from urllib.parse import urlsplit

import pytest

from adapter.bus.broker import Broker
from adapter.console import listener
from adapter.console.access import Access, hash_secret
from adapter.console.corridors import corridors_of
from adapter.console.server import serving
from adapter.console.site import LiveSite
from adapter.control.settings import Settings
from adapter.runtime.service import Service
from dispatch_core import InputError
from tests.support.processes import fetch, meetpass, tool
from tests.support.railways import area, line, runs

AREA = area(line("A", "B"), runs("1 ore A 08:00 B 08:05"))


class Recording(LiveSite):
    def decide(self, operator, body):
        return {"operator": operator}


@contextlib.contextmanager
def console(access=None, address="127.0.0.1:0", tls=None):
    site = Recording(Service(AREA, Settings(), Broker("127.0.0.1", 1)))  # never run, so it never connects
    with serving(address, site, access or Access(), tls) as url:
        yield url.replace("0.0.0.0", "127.0.0.1")


def connect(url, trusted=None):
    if trusted:
        return http.client.HTTPSConnection(urlsplit(url).netloc, context=ssl.create_default_context(cafile=trusted))
    return http.client.HTTPConnection(urlsplit(url).netloc, timeout=60)


def log_in(url, name, secret, trusted=None):
    connection = connect(url, trusted)
    connection.request(
        "POST", "/api/login", json.dumps({"name": name, "secret": secret}), {"Content-Type": "application/json"}
    )
    return connection.getresponse()


def test_on_loopback_it_is_open_but_only_to_its_own_page():
    with console() as url:
        decide = f"{url}api/decision"
        assert fetch(decide, {}, Origin=url[:-1]) == (200, '{"operator": "console"}')
        assert fetch(decide, {}, Origin="http://evil.test")[0] == 403
        assert fetch(decide, {}, Sec_Fetch_Site="cross-site")[0] == 403
        assert fetch(decide, b"{}", Content_Type="text/plain")[0] == 403
        assert fetch(url, Host="evil.test")[0] == 403
        assert fetch(decide, b"[" * 16_000)[0] == 400
        assert fetch(decide, b" " * 20_000)[0] == 413
        assert fetch(f"{url}static/../server.py")[0] == 404
        assert fetch(f"{url}api/graph?start=nan&end=5")[0] == 400
        assert 429 in [fetch(decide, {})[0] for _ in range(300)]


def test_beyond_loopback_nothing_is_shown_without_a_login_but_probes_answer():
    with console(address="0.0.0.0:0") as url:
        assert [fetch(f"{url}{path}")[0] for path in ("", "api/layout", "api/events", "healthz", "metrics")] == [
            401,
            401,
            401,
            200,
            200,
        ]
        assert fetch(f"{url}api/decision", {})[0] == fetch(f"{url}api/log", {"note": "a"})[0] == 401
        for path in ("graph", "platforms", "tracks", "log", "log.csv", "log.xlsx"):
            assert fetch(f"{url}api/{path}")[0] == 401


def test_a_named_operator_logs_in_and_out(tmp_path):
    meetpass("operator", file := tmp_path / "operators", "night shift", input="a long secret\n")
    assert "secret" not in file.read_text() and file.stat().st_mode & 0o077 == 0
    with console(Access(file)) as url:
        assert [log_in(url, *wrong).status for wrong in (("night shift", "guess"), ("nobody", "a long secret"))] == [
            401,
            401,
        ]
        answer = log_in(url, "night shift", "a long secret")
        cookie = answer.getheader("Set-Cookie")
        assert set(cookie.split("; ")[1:]) == {"HttpOnly", "SameSite=Strict", "Path=/", "Max-Age=43200"}
        assert "default-src 'self'" in answer.getheader("Content-Security-Policy")
        assert cookie.startswith(f"meetpass-{url.rstrip('/').rpartition(':')[2]}=")
        both = f"meetpass-1=another-console; {cookie.split(';')[0]}"
        assert fetch(f"{url}api/decision", {}, Cookie=both)[1] == '{"operator": "night shift"}'
        fetch(f"{url}api/logout", {}, Cookie=cookie.split(";")[0])
        assert fetch(f"{url}api/decision", {}, Cookie=cookie.split(";")[0])[0] == 401


@pytest.mark.parametrize(("proxy", "status"), [("127.0.0.0/8", 200), ("192.0.2.1", 401)])
def test_an_identity_header_counts_only_from_the_trusted_proxy(proxy, status):
    with console(Access(None, "X-User", [proxy], ["console.example.test"])) as url:
        assert fetch(f"{url}api/decision", {}, X_User="day shift", Host="console.example.test")[0] == status
        assert fetch(f"{url}api/decision", {})[0] == 401
        assert fetch(f"{url}api/decision", {}, X_User="day shift", X_Forwarded_For="192.0.2.1")[0] == status
    with pytest.raises(InputError, match="go together"):
        Access(None, "X-User")


def test_every_answer_has_the_protective_headers_even_that_to_a_fault(monkeypatch):
    monkeypatch.setattr(Recording, "graph", lambda *_: 1 / 0)
    paths = {"": 200, "static/main.js": 200, "api/events": 200, "metrics": 200, "readyz": 503, "api/layout/": 404}
    with console() as url:
        for path, status in (paths | {"api/decision": 404, "api/graph?start=0&end=600": 500}).items():
            with contextlib.closing(connect(url)) as connection:
                connection.request("GET", f"/{path}")
                answer = connection.getresponse()
                headers = [answer.getheader(name) for name in ("X-Content-Type-Options", "Cache-Control", "Server")]
                assert (answer.status, headers) == (status, ["nosniff", "no-store", "meetpass"]), path


def test_logging_out_ends_the_stream_of_that_login(tmp_path):
    (file := tmp_path / "operators").write_text(f"night:{hash_secret('a long secret')}\n")
    with console(Access(file)) as url, contextlib.closing(connect(url)) as connection:
        cookie = log_in(url, "night", "a long secret").getheader("Set-Cookie").split(";")[0]
        connection.request("GET", "/api/events", headers={"Cookie": cookie})
        stream = connection.getresponse()
        assert stream.readline() == b"retry: 1000\n"
        fetch(f"{url}api/logout", {}, Cookie=cookie)
        assert json.loads(stream.read().split(b"\n")[0].removeprefix(b"data: "))["readOnly"] is False


@pytest.mark.parametrize("sent", [b"", b"GET / HTTP/1.1\r\nHost: loc"])
def test_a_client_that_stalls_is_dropped_and_a_page_that_listens_is_not(monkeypatch, sent):
    monkeypatch.setattr(listener, "_SILENCE_S", 0.3)
    with console() as url, socket.create_connection(("127.0.0.1", urlsplit(url).port), 60) as stalled:
        stalled.sendall(sent)
        with contextlib.closing(connect(url)) as connection:
            connection.request("GET", "/api/events")
            stream = connection.getresponse()
            assert [stream.readline()[:5] for _ in range(6)] == [b"retry", b"data:", b"\n"] * 2
        assert stalled.recv(1) == b""


def certificate(folder, name, *protection):
    files = folder / f"{name}.pem", folder / f"{name}.key"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    command = [tool("openssl"), *request.split(), *(protection or ["-nodes"]), "-out", files[0], "-keyout", files[1]]
    subprocess.run(command, check=True, capture_output=True)
    return files


def test_with_a_certificate_it_speaks_only_tls_and_the_cookie_is_secure(tmp_path):
    own, key = certificate(tmp_path, "own")
    (file := tmp_path / "operators").write_text(f"night:{hash_secret('a long secret')}\n")
    with console(Access(file), tls=listener.tls_context(own, key)) as url:
        assert url.startswith("https://")
        assert log_in(url, "night", "a long secret", own).getheader("Set-Cookie").endswith("; Secure")
        assert fetch(f"{url.replace('https', 'http')}healthz")[0] == 0


def test_a_faulty_certificate_or_key_is_named(tmp_path):
    (own, key), (_, other_key) = certificate(tmp_path, "own"), certificate(tmp_path, "other")
    for files, cause in [
        ((None, key), "needs --tls-cert"),
        ((own, tmp_path / "lost"), "--tls-key: cannot read"),
        ((own, other_key), "is not the key of"),
        ((own, None), "there is no --tls-key"),
        ((key, own), "expected a certificate"),
        (certificate(tmp_path, "locked", "-passout", "pass:a secret"), "has a passphrase"),
    ]:
        with pytest.raises(InputError, match=cause):
            listener.tls_context(*files)
    assert "is not the key of" in meetpass("demo", "--tls-cert", own, "--tls-key", other_key, expect=2).stderr


def test_a_branching_area_has_a_corridor_for_each_pair_of_ends():
    network = line("A", "B", "C").replace("links:", "  D: {tracks: 2}\nlinks:\n  - {between: [B, D]}")
    found = area(network, runs("1 ore A 08:00 D 08:10"))
    assert [corridor.name for corridor in corridors_of(found.network, found.timetable.trains)] == [
        "A – D",
        "A – C",
        "C – D",
    ]
