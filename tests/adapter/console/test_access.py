import contextlib
import http.client
import json
from urllib.parse import urlsplit

import pytest

from adapter.bus.broker import Broker
from adapter.console.access import Access
from adapter.console.corridors import corridors_of
from adapter.console.server import serving
from adapter.console.site import LiveSite
from adapter.control.settings import Settings
from adapter.runtime.service import Service
from dispatch_core import InputError
from tests.support.processes import fetch, meetpass
from tests.support.railways import area, line, runs

AREA = area(line("A", "B"), runs("1 ore A 08:00 B 08:05"))


class Recording(LiveSite):
    def decide(self, operator, body):
        return {"operator": operator}


@contextlib.contextmanager
def console(access=None, address="127.0.0.1:0"):
    site = Recording(Service(AREA, Settings(), Broker("127.0.0.1", 1)))  # never run, so it never connects
    with serving(address, site, access or Access()) as url:
        yield url.replace("0.0.0.0", "127.0.0.1")


def log_in(url, name, secret):
    connection = http.client.HTTPConnection(urlsplit(url).netloc)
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
        assert fetch(f"{url}api/decision", {})[0] == 401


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
        assert "HttpOnly; SameSite=Strict" in cookie and "default-src 'self'" in answer.getheader(
            "Content-Security-Policy"
        )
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
    with pytest.raises(InputError, match="go together"):
        Access(None, "X-User")


def test_a_branching_area_has_a_corridor_for_each_pair_of_ends():
    network = line("A", "B", "C").replace("links:", "  D: {tracks: 2}\nlinks:\n  - {between: [B, D]}")
    found = area(network, runs("1 ore A 08:00 D 08:10"))
    assert [corridor.name for corridor in corridors_of(found.network, found.timetable.trains)] == [
        "A – D",
        "A – C",
        "C – D",
    ]
