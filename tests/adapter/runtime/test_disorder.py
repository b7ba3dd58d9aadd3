"""Time and order gone wrong, against the real service on a real broker."""

import random
import sys
import time

import pytest

from adapter.bus import topics
from adapter.bus.embedded import free_port
from tests.adapter.runtime.test_service import QUICK, area_now, stands_at
from tests.support.processes import wait_until

SHIFTED = """
import pathlib, sys, time
shift, real = pathlib.Path(sys.argv.pop(1)), time.time
time.time = lambda: real() + float(shift.read_text())
from adapter.cli import main
main()
"""


@pytest.mark.parametrize("jump_s", [3600, -3600])
def test_after_the_systems_clock_jumps_it_holds_until_the_field_agrees(processes, tmp_path, jump_s):
    (shift := tmp_path / "shift").write_text("0")
    broker, http = processes.mosquitto(), f"127.0.0.1:{free_port()}"
    arguments = ("run", area_now(tmp_path, ("1", "goods")), "--broker", broker.url, "--http", http, *QUICK)
    service, client = (
        processes.start(sys.executable, "-c", SHIFTED, shift, *arguments),
        processes.client(broker.url, "test"),
    )
    service.http = f"http://{http}"
    service.ready()
    stands_at(client, "1", "A/1")
    first = client.expect(topics.ROUTE)
    (tmp_path / "new").write_text(str(jump_s))
    (tmp_path / "new").replace(shift)

    def has_jumped(instant):
        return abs(instant.seconds - time.time() - jump_s) < 600

    client.expect(topics.STATUS, lambda status: has_jumped(status.issued_at) and status.state == status.STATE_HOLDING)
    stands_at(client, "1", "A>B", time_s=time.time() + jump_s)
    client.expect(topics.STATUS, lambda s: has_jumped(s.issued_at) and s.state == s.STATE_DISPATCHING)
    client.expect(topics.PLAN, lambda plan: has_jumped(plan.made_at) and plan.journeys[0].calls[0].location == "B")
    assert {request.id for request in client[topics.ROUTE] if request.place.HasField("link")} == {first.id}


def test_reports_that_come_twice_and_out_of_order_leave_the_train_where_it_last_was(processes, tmp_path):
    broker = processes.mosquitto()
    service = processes.service(area_now(tmp_path, ("1", "goods")), broker.url, *QUICK).ready()
    client, now = processes.client(broker.url, "test"), time.time()
    reports = list(enumerate(["A/1"] * 5 + ["A>B"] * 5 + ["B/2"], start=1)) * 2
    random.Random(3).shuffle(reports)
    for number, where in reports:
        stands_at(client, "1", where, time_s=now - 20 + number, sequence=number)
    wait_until(lambda: service.metric('events_total{kind="position"') == 22)
    assert service.metric('events_total{kind="position",outcome="duplicate"}') == 11
    assert service.metric('events_total{kind="position",outcome="rejected"}') == 0
    client.heard.clear()
    wait_until(lambda: len(client[topics.PLAN]) >= 2)
    assert [(call.location, call.track) for call in client[topics.PLAN][-1].journeys[0].calls] == [("B", "2")]
