"""The real service on a real Mosquitto, when the bus or the controller itself goes wrong."""

import signal
import sys
import time

from adapter.bus import topics
from adapter.bus.embedded import free_port
from adapter.bus.topics import Packet
from adapter.bus.wire import header, place_message
from adapter.journal import records
from adapter.journal.logs import Log
from meetpass.v1 import events_pb2
from tests.adapter.runtime.test_service import QUICK, area_now, stands_at
from tests.support.control import place
from tests.support.processes import meetpass, wait_until
from tests.support.proxy import Proxy

WITH_A_DEFECT = """
from adapter.cli import main
from adapter.control.traffic.positions import PositionReports

apply = PositionReports.apply
PositionReports.apply = lambda self, event: 1 / 0 if event.train == "poison" else apply(self, event)
main()
"""


def blockage(name="slip"):
    return events_pb2.Infrastructure(id=name, blockage={}, places=[place_message(place("A>B"))])


def kinds(status):
    return {alert.kind for alert in status.alerts}


def test_every_rejected_event_is_answered_with_its_header_and_replays_the_same(processes, tmp_path):
    broker, folder = processes.mosquitto(), area_now(tmp_path, ("1", "goods"))
    service = processes.service(folder, broker.url, *QUICK, "--journal", tmp_path / "journal").ready()
    client = processes.client(broker.url, "test")
    stands_at(client, "1", "Z/1", sequence=41)
    client.send(topics.POSITION, events_pb2.Position(left={}, operating_day="6.1.2025"), "1", sequence=42)
    client.send(topics.TRAIN, events_pb2.TrainChange(train="9", cancelled={}), sequence=43)
    client.bus.publish(Packet(topics.topic_name("test", topics.TRAIN), b"\xff" * 70_000))
    client.bus.publish(Packet(f"{topics.prefix('test')}/in/gossip", b"hello"))
    wait_until(lambda: len(client[topics.REJECTED]) == 5)
    answers = [(one.topic.rpartition("in/")[2], one.event.sequence, one.cause) for one in client[topics.REJECTED]]
    expected = [
        ("position/1", 41, "unknown station 'Z'"),
        ("position/1", 42, "no date in the form YYYY-MM-DD"),
        ("train", 43, "not in the timetable"),
        ("train", 0, "the limit is"),
        ("gossip", 0, "no such input topic"),
    ]
    for (topic, sequence, cause), (its_topic, its_sequence, words) in zip(answers, expected, strict=True):
        assert (topic, sequence) == (its_topic, its_sequence) and words in cause
    assert service.stop() == 0
    assert " 0 differ" in meetpass("replay", folder, tmp_path / "journal", "--exact").stdout


def test_a_retained_blockage_stays_lifted_after_a_restart_and_a_simulator_changes_nothing(processes, tmp_path):
    broker, folder = processes.mosquitto(), area_now(tmp_path, ("1", "goods"))
    flags, client = (*QUICK, "--journal", tmp_path / "journal"), processes.client(broker.url, "test")
    service = processes.service(folder, broker.url, *flags).ready()
    kept = blockage()
    kept.header.CopyFrom(header("works", 0, time.time() - 5))
    client.bus.publish(topics.packet("test", topics.INFRASTRUCTURE, kept)._replace(retained=True))
    client.expect(topics.STATUS, lambda status: "blockage" in kinds(status))
    client.send(topics.INFRASTRUCTURE, events_pb2.Infrastructure(id="slip", restoration={}))
    wait_until(lambda: service.metric('events_total{kind="infrastructure",outcome="applied"}') == 2)
    assert service.stop() == 0
    service = processes.service(folder, broker.url, *flags).ready()
    wait_until(lambda: service.metric('events_total{kind="infrastructure",outcome="duplicate"}'))
    heartbeat = events_pb2.Heartbeat(header=header("simulator", 1, 1_736_150_000), clock_rate=30, simulation="x")
    client.bus.publish(topics.packet("test", topics.HEARTBEAT, heartbeat))
    assert "real feed" in client.expect(topics.REJECTED).cause
    stands_at(client, "1", "A/1")
    assert client.expect(topics.ROUTE).operating_day == (folder / "timetable.csv").read_text().split(",A,")[1][:10]
    assert service.stop() == 0
    assert records.RETAINED in {record.topic for record in Log(tmp_path / "journal")}
    assert " 0 differ" in meetpass("replay", folder, tmp_path / "journal", "--exact").stdout


def test_a_cancel_that_is_lost_in_a_break_of_the_link_is_sent_again(processes, tmp_path):
    broker = processes.mosquitto()
    proxy = Proxy(broker.port)
    processes.callback(proxy.close)
    processes.service(area_now(tmp_path, ("1", "goods")), f"mqtt://127.0.0.1:{proxy.port}", *QUICK).ready()
    client = processes.client(broker.url, "test")
    stands_at(client, "1", "A/1")
    request = client.expect(topics.ROUTE)
    client.send(topics.ROUTE_STATUS, events_pb2.RouteStatus(train="1", request_id=request.id, state="STATE_SET"))
    proxy.is_swallowing, published = True, len(proxy.topics)
    client.send(topics.INFRASTRUCTURE, blockage())
    wait_until(lambda: any(topic.endswith("status") for topic in proxy.topics[published:]), "the service to react")
    proxy.cut()
    proxy.mend()
    cancel = client.expect(topics.ROUTE, lambda one: one.action == one.ACTION_CANCEL)
    assert cancel.id == request.id and cancel.reserved_until.seconds > cancel.issued_at.seconds
    wait_until(
        lambda: len({one.issued_at.seconds for one in client[topics.ROUTE] if one.action == one.ACTION_CANCEL}) > 1
    )


def test_an_exception_in_the_controller_is_survived_kept_as_evidence_and_no_crash_loop(processes, tmp_path):
    broker, folder, journal = processes.mosquitto(), area_now(tmp_path, ("1", "goods")), tmp_path / "journal"

    def start():
        http = f"127.0.0.1:{free_port()}"
        flags = ("--broker", broker.url, "--http", http, "--journal", journal, *QUICK)
        service = processes.start(sys.executable, "-c", WITH_A_DEFECT, "run", folder, *flags)
        service.http = f"http://{http}"
        return service.ready()

    service, client = start(), processes.client(broker.url, "test")
    client.send(topics.INFRASTRUCTURE, blockage())
    for _ in range(2):  # the second comes too soon to get a checkpoint after it, so a recovery meets it
        stands_at(client, "poison", "A/2")
    wait_until(lambda: len(client[topics.REJECTED]) == 2)
    status = client.expect(topics.STATUS, lambda status: "service" in kinds(status))
    assert "ZeroDivisionError" in status.alerts[0].text and "blockage" in kinds(status)
    stands_at(client, "poison", "A/2")
    wait_until(lambda: len(client[topics.REJECTED]) == 3 == service.metric("faults_total"))
    service.stop(signal.SIGKILL)
    evidence = [record for record in Log(journal / "evidence") if record.topic == records.NOTICE]
    assert b"ZeroDivisionError" in evidence[0].payload

    service = start()
    client.send(topics.INFRASTRUCTURE, events_pb2.Infrastructure(id="slip", restoration={}))
    stands_at(client, "1", "A/1")
    assert client.expect(topics.ROUTE).train == "1" and service.stop() == 0
