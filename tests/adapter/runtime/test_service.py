"""The real command on a real Mosquitto."""

import os
import re
import signal
import subprocess
import sys
import time
from datetime import datetime

import psutil
import pytest

from adapter.bus import topics
from adapter.bus.topics import Packet
from adapter.bus.wire import place_message
from meetpass.v1 import events_pb2, outputs_pb2
from tests.support.control import place
from tests.support.data import ROOT, data
from tests.support.processes import MEETPASS, fetch, meetpass, wait_until
from tests.support.railways import line, write_area

QUICK = ("--cycle", "1", "--time-limit", "0.3")
AUTOMATIC, VALIDATED = outputs_pb2.RouteRequest.MODE_AUTOMATIC, outputs_pb2.RouteRequest.MODE_VALIDATED


def area_now(folder, *trains):
    """Trains such as ("1", "goods") that are due to leave A for B at this moment."""
    start, end = (time.strftime("%Y-%m-%d %H:%M:%S", time.gmtime(time.time() + offset)) for offset in (0, 1800))
    rows = [f'"{name}",{kind},A,{start}\n"{name}",,B,{end}' for name, kind in trains]
    return write_area(folder / "area", line("A:3", "B"), "\n".join(["train,class,location,departure", *rows]))


def stands_at(client, train, where, **more):
    client.send(topics.POSITION, events_pb2.Position(at=place_message(place(where))), train, **more)


def sintef_line_running(processes, folder, *simulation):
    meetpass("import", "sintef", data("sintef-lines/Snapshot5.xml"), "--output", folder / "a")
    broker = processes.mosquitto()
    service, client = processes.service(folder / "a", broker.url).ready(), processes.client(broker.url, "a")
    processes.start(*MEETPASS, "simulate", folder / "a", "--broker", broker.url, "--speed", 20, *simulation)
    return service, client


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def routed(client):
    requests, categories = client[topics.ROUTE], {advice.train: advice.category for advice in client[topics.ADVICE]}
    return {(categories[request.train], request.mode) for request in requests}


def test_without_approval_only_freight_gets_routes(processes, tmp_path):
    """The line's first freight train leaves at 16:34, four hours after its snapshot."""
    service, client = sintef_line_running(processes, tmp_path, "--start", "16:33")
    client.expect(topics.ROUTE)
    wait_until(lambda: service.metric("validations_overdue"), "a passenger route to fall due")
    assert routed(client) == {("freight", AUTOMATIC)} and service.metric('route_requests_total{mode="automatic"}') > 0


def test_a_sintef_line_runs_end_to_end(processes, tmp_path):
    service, client = sintef_line_running(processes, tmp_path, "--approve")
    reports = processes.client(service.command[service.command.index("--broker") + 1], "a", ["meetpass/v1/a/in/#"])
    # The snapshot has train 38 at XX.S8. It is planned from there, and runs on.
    client.expect(topics.PLAN, lambda p: ("38", "XX.S8") in [(j.train, j.calls[0].location) for j in p.journeys])
    reports.expect(topics.POSITION, lambda report: (report.train, report.at.link.from_location) == ("38", "XX.S8"))
    wait_until(lambda: len({plan.made_at.seconds for plan in client[topics.PLAN] if plan.journeys}) >= 3, "three plans")
    assert routed(client) == {("passenger", VALIDATED)}
    assert service.metric("cycle_period_seconds") == 10 and service.metric("solve_budget_seconds") == 2
    for name in ("cycle_duration_seconds", "solve_duration_seconds", "event_to_advice_seconds"):
        assert service.metric(f"{name}_count") > 0 < service.metric(f"{name}_sum")
    assert all(datetime.fromisoformat(entry["timestamp"]) for entry in service.entries("cycle"))


@pytest.mark.parametrize("version", ["3.1.1", "5"])
def test_bad_messages_are_counted_and_logged_and_the_service_goes_on(processes, tmp_path, version):
    broker = processes.mosquitto()
    service = processes.service(
        area_now(tmp_path, ("IC 12/3+#", "goods")), broker.url, *QUICK, "--mqtt-version", version
    ).ready()
    client = processes.client(broker.url, "test")
    for topic, payload in [
        ("position/1", b"\xff"),
        ("position/1", b"x" * 10**6),
        ("nonsense", b"x"),
        ("decision", b""),
    ]:
        client.bus.publish(Packet(f"meetpass/v1/test/in/{topic}", payload))
    stands_at(client, "IC 12/3+#", "Nowhere/1")
    stands_at(client, "IC 12/3+#", "A/1")
    assert client.expect(topics.ROUTE).train == "IC 12/3+#"
    causes = " ".join(entry["cause"] for entry in service.entries("message rejected"))
    assert all(
        cause in causes for cause in ("not a Position", "the limit is", "no such input topic", "empty", "'Nowhere'")
    )
    assert service.metric('events_total{kind="position",outcome="rejected"}') == 3
    assert fetch(f"{service.http}/healthz") == (200, "ok\n")


@pytest.mark.parametrize(
    ("number", "reason"), [(signal.SIGTERM, "stopped"), (signal.SIGINT, "stopped"), (signal.SIGKILL, "lost")]
)
def test_however_it_is_stopped_it_leaves_no_child_and_an_offline_status(processes, tmp_path, number, reason):
    broker = processes.mosquitto()
    service = processes.service(area_now(tmp_path), broker.url, start_new_session=True).ready()
    children = psutil.Process(service.process.pid).children(recursive=True)
    (os.killpg if number == signal.SIGINT else os.kill)(service.process.pid, number)  # Ctrl-C reaches the whole group
    assert children and service.process.wait(30) == (-9 if number == signal.SIGKILL else 0)
    wait_until(lambda: all(map(has_ended, children)), "the worker to end")
    status = processes.client(broker.url, "test").expect(
        topics.STATUS, lambda status: status.state == status.STATE_OFFLINE
    )
    assert reason in status.reason and "Traceback" not in service.text()


@pytest.mark.parametrize(("number", "cause"), [(signal.SIGKILL, "died"), (signal.SIGSTOP, "overran its deadline")])
def test_a_worker_that_dies_or_hangs_is_replaced_and_intake_never_waits(processes, tmp_path, number, cause):
    broker = processes.mosquitto()
    service = processes.service(area_now(tmp_path, ("1", "goods")), broker.url, *QUICK).ready()
    client = processes.client(broker.url, "test")
    (worker,) = psutil.Process(service.process.pid).children()
    worker.send_signal(number)
    stands_at(client, "1", "A/1")
    wait_until(lambda: service.metric('events_total{kind="position",outcome="applied"}') == 1)
    assert cause in wait_until(lambda: service.entries("solver worker replaced"))[0]["cause"]
    wait_until(lambda: not worker.is_running())
    client.heard.clear()
    client.expect(topics.ROUTE)
    client.expect(topics.STATUS, lambda status: status.state == status.STATE_DISPATCHING)


def test_it_waits_for_the_broker_and_comes_back_after_its_restart(processes, tmp_path):
    broker = processes.mosquitto()
    broker.stop()
    service = processes.service(area_now(tmp_path, ("1", "goods")), broker.url, *QUICK)
    wait_until(lambda: "cannot connect" in fetch(f"{service.http}/readyz")[1], "a reason for not being ready")
    broker = processes.mosquitto(port=broker.port)
    service.ready()
    broker.stop()
    wait_until(lambda: fetch(f"{service.http}/readyz")[0] == 503)
    processes.mosquitto(port=broker.port)
    client = processes.client(broker.url, "test")
    stands_at(client, "1", "A/1")  # perhaps before the service is back: its session keeps the message
    assert client.expect(topics.ROUTE).expires_at.seconds >= time.time() - 30


def test_a_second_service_on_the_same_area_or_journal_is_refused(processes, tmp_path):
    broker, folder = processes.mosquitto(), area_now(tmp_path)
    first = processes.service(folder, broker.url, "--journal", tmp_path / "journal").ready()
    flags = ("run", folder, "--broker", broker.url, "--http", "127.0.0.1:0")
    assert "another service is dispatching the area 'test'" in meetpass(*flags, expect=2).stderr
    assert (
        "another service is using the journal" in meetpass(*flags, "--journal", tmp_path / "journal", expect=2).stderr
    )
    assert fetch(f"{first.http}/readyz")[0] == 200 and "was lost" not in first.text()


def test_settings_come_from_flags_then_variables_then_a_file(processes, tmp_path):
    (tmp_path / "settings.yaml").write_text("cycle: 7\ntime-limit: 1.5\nshadow: yes\n")
    environment = {**os.environ, "MEETPASS_TIME_LIMIT": "0.5", "MEETPASS_CYCLE": "3"}
    broker = processes.mosquitto()
    service = processes.service(
        area_now(tmp_path), broker.url, "--config", tmp_path / "settings.yaml", "--cycle", 4, env=environment
    )
    assert (service.ready().metric("cycle_period_seconds"), service.metric("solve_budget_seconds")) == (4, 0.5)
    assert processes.client(broker.url, "test").expect(topics.STATUS).shadow


def test_the_client_example_in_the_docs_runs(processes, tmp_path):
    (example,) = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/integration.md").read_text())
    broker = processes.mosquitto()
    processes.service("example", broker.url, *QUICK).ready()
    done = subprocess.run([sys.executable, "-c", example, str(broker.port)], capture_output=True, text=True, timeout=90)
    assert done.stdout.splitlines() == [
        "approving: Run extra through to Lakeside",
        "set a route for extra to Mill Loop",
    ], done.stderr
