"""The command, between a feed on loopback and a real Mosquitto."""

import gzip
import json
import re
import signal
import time
from collections import Counter
from datetime import datetime
from itertools import groupby

import pytest

from adapter.bus import topics
from adapter.bus.embedded import free_port
from adapter.bus.topics import Packet
from dispatch_core import read_area
from tests.support.data import data
from tests.support.feed_server import FeedServer, arrivals, listener, moved, start_bridge
from tests.support.feeds import finnish_train
from tests.support.processes import MEETPASS, fetch, meetpass, wait_until
from tests.support.railways import line, runs, write_area

AT_B = "1 A 08:00=08:00 B 08:10=08:11/08:30 C 08:40"
AT_C = "1 A 08:00=08:00 B 08:10=08:10/08:30=08:12 C 08:40=08:19"
TO_NOW_S = int(time.time() - datetime.fromisoformat("2025-01-08T08:20Z").timestamp())


def running(text, version=1):
    """With 08:20 at this moment."""
    return moved(finnish_train(text, version=version), TO_NOW_S)


@pytest.fixture
def folder(tmp_path):
    return write_area(tmp_path / "area", line("A", "B", "C"), runs("9 goods A 23:00 B 23:10"))


@pytest.fixture
def feed(processes):
    return FeedServer(processes)


def has_told_all(client):
    return any(beat.all_trains_reported for beat in client[topics.HEARTBEAT])


def assert_numbered_without_gap_or_repeat(client):
    numbers = sorted(one.header.sequence for one in client[topics.POSITION] + client[topics.TRAIN])
    assert numbers == list(range(1, len(numbers) + 1))


def test_the_finnish_polls_give_each_arrival_once_however_the_bridge_is_killed(processes, feed, tmp_path):
    recording = data("digitraffic/polls-2025-02-17.jsonl.gz")
    meetpass("import", "digitraffic", recording, "--from", "PM", "--to", "ILM", "--output", tmp_path / "savo")
    stations = read_area(tmp_path / "savo").network.stations
    with gzip.open(recording) as file:
        polls = [
            [one["train"] for one in poll]
            for _, poll in groupby(map(json.loads, file), lambda one: one["received"][:16])
        ]
    wanted = set()
    for poll in polls:
        poll[:] = [
            one for one in poll if len({row["stationShortCode"] for row in one["timeTableRows"]} & stations.keys()) > 1
        ]
        wanted |= {
            (str(train["trainNumber"]), row["stationShortCode"], row["scheduledTime"])
            for train in poll
            for row in train["timeTableRows"]
            if row["type"] == "ARRIVAL" and row.get("actualTime") and row["stationShortCode"] in stations
        }
    broker = processes.mosquitto()
    client = listener(processes, broker.url, "savo")
    for poll in polls:
        feed.play(*poll)
        heard = len(client[topics.POSITION])
        bridge = start_bridge(processes, "digitraffic", tmp_path / "savo", broker.url, feed.url)
        client.on_message = lambda heard=heard, bridge=bridge: (
            len(client[topics.POSITION]) > heard and bridge.process.kill()
        )
        assert bridge.process.wait(90) == -signal.SIGKILL, bridge.text()
    client.on_message = None
    bridge = start_bridge(processes, "digitraffic", tmp_path / "savo", broker.url, feed.url)
    wait_until(lambda: bridge.metric("bridge_feed_time_seconds"), "the bridge to have sent all")
    bridge.stop()
    client.send(topics.HEARTBEAT, topics.HEARTBEAT.payload())
    client.expect(topics.HEARTBEAT, lambda beat: beat.header.source == "test")
    got = Counter((re.match(r"\d+", train)[0], station) for train, station in arrivals(client).elements())
    assert len(wanted) > 250 and got == Counter(key[:2] for key in wanted)
    assert_numbered_without_gap_or_repeat(client)


def test_what_the_broker_took_after_the_last_ledger_is_not_sent_again(processes, folder, feed):
    broker = processes.mosquitto()
    client = listener(processes, broker.url, "test")
    feed.play(running(AT_B))
    bridge = start_bridge(processes, "digitraffic", folder, broker.url, feed.url)
    wait_until(lambda: has_told_all(client))
    bridge.stop(signal.SIGKILL)
    last = max(client[topics.POSITION], key=lambda one: one.header.sequence)
    for _ in range(30):  # as if it had died with these sent, which are more than a broker hands over unacknowledged
        last = type(last).FromString(last.SerializeToString())
        last.header.sequence += 1
        last.at.track.station = "C"
        client.bus.publish(topics.packet("test", topics.POSITION, last, "1"))
    wait_until(lambda: arrivals(client)["1", "C"] == 30)
    feed.play(running(AT_C, 2))
    start_bridge(processes, "digitraffic", folder, broker.url, feed.url)
    client.expect(topics.POSITION, lambda one: one.HasField("left"))
    assert arrivals(client) == {("1", "B"): 1, ("1", "C"): 30}
    assert_numbered_without_gap_or_repeat(client)


def test_it_backs_off_from_a_failing_feed_and_catches_up(processes, folder, feed):
    broker = processes.mosquitto()
    client = listener(processes, broker.url, "test")
    feed.play(running(AT_B, 7), running("2 A 09:00 B 09:10") | {"timeTableRows": 5})
    bridge = start_bridge(processes, "digitraffic", folder, broker.url, feed.url).ready()
    usual, faults = feed.answer, [(500, b"", {}), (200, b"<html>", {}), (429, b"", {"Retry-After": 2})]
    feed.answer = lambda request: faults.pop(0) if faults else usual(request)
    feed.play(running(AT_C, 8))
    client.expect(topics.POSITION, lambda one: one.HasField("left"))
    pauses = [entry["next_in_s"] for entry in bridge.entries("poll failed")]
    assert pauses[0] < pauses[1] < pauses[2] == 2 and set(arrivals(client).values()) == {1}
    assert (
        bridge.metric('bridge_polls_total{outcome="throttled"}') == bridge.metric("bridge_rewritten_times_total") == 1
    )
    assert [entry["train"] for entry in bridge.entries("train left out")] == ["2"]
    assert "/api/v1/trains?version=7" in [request.path for request in feed.requests]
    assert {(one.headers["Digitraffic-User"], one.headers["Accept-Encoding"]) for one in feed.requests} == {
        ("meetpass", "gzip")
    }


def test_what_happens_while_the_broker_is_away_is_sent_when_it_is_back(processes, folder, feed):
    broker = processes.mosquitto()
    feed.play(running(AT_B))
    bridge = start_bridge(processes, "digitraffic", folder, broker.url, feed.url).ready()
    wait_until(lambda: bridge.metric("bridge_trains_in_area"))
    broker.stop()
    wait_until(lambda: fetch(f"{bridge.http}/readyz")[0] == 503)
    feed.play(running(AT_C, 2))
    feed.await_polls()
    bridge.process.send_signal(signal.SIGSTOP)  # so that the listener is back first
    processes.mosquitto(port=broker.port)
    client = listener(processes, broker.url, "test")
    bridge.process.send_signal(signal.SIGCONT)
    client.expect(topics.POSITION, lambda one: one.HasField("left"))
    assert arrivals(client) == {("1", "C"): 1}


@pytest.mark.parametrize("with_rest", [True, False])
def test_trains_come_from_the_feeds_own_broker(processes, folder, feed, with_rest):
    broker, port, websocket = processes.mosquitto(), free_port(), free_port()
    listeners = f"listener {websocket} 127.0.0.1\nprotocol websockets\nsocket_domain ipv4\nlistener {port} 127.0.0.1\n"
    theirs = processes.mosquitto(f"allow_anonymous true\n{listeners}", port)
    client, fintraffic = listener(processes, broker.url, "test"), processes.client(theirs.url, "test", [])
    rest = ("--feed", feed.url, "--poll", 600) if with_rest else ()
    url = f"ws://127.0.0.1:{websocket}/mqtt" if with_rest else theirs.url
    bridge = start_bridge(processes, "digitraffic", folder, broker.url, url, *rest)
    wait_until(lambda: bridge.entries("connected to the feed's broker"))
    for payload in (b"\xff", json.dumps(running(AT_B)).encode(), json.dumps(running(AT_C, 2)).encode()):
        for station in "ABC":
            fintraffic.bus.publish(Packet(f"trains-by-station/{station}", payload))
    client.expect(topics.POSITION, lambda one: one.HasField("left"))
    assert arrivals(client) == {("1", "B"): 1, ("1", "C"): 1} and bool(feed.requests) == with_rest
    assert bridge.metric('bridge_pushes_total{outcome="unreadable"}') == 1


def test_a_second_bridge_refuses_to_start(processes, folder, feed):
    broker = processes.mosquitto()
    first = start_bridge(processes, "digitraffic", folder, broker.url, feed.url).ready()
    second = meetpass("bridge", "digitraffic", folder, "--broker", broker.url, "--feed", feed.url, expect=2)
    assert "another bridge is sending digitraffic to test" in second.stderr and first.ready()


def test_a_run_that_has_bridged_nothing_says_why(processes, folder):
    flags = ("--broker", processes.mosquitto().url, "--feed", FeedServer(processes).url, "--duration", 3)
    assert "answers 404" in meetpass("bridge", "siri", folder, *flags, expect=2).stderr


def siri(calls, whole="true"):
    def call(station, aimed, actual):
        times = {"Aimed": aimed, "Actual": actual}
        moments = {kind: datetime.fromisoformat(f"2025-01-08T{clock}Z") for kind, clock in times.items() if clock}
        tags = (
            f"<{k}{end}Time>{t.isoformat()}</{k}{end}Time>"
            for k, t in moments.items()
            for end in ("Arrival", "Departure")
        )
        stop = f"<StopPointRef>q:{station}</StopPointRef><StopPointName>{station}</StopPointName>"
        return f"<EstimatedCall>{stop}{''.join(tags)}</EstimatedCall>"

    return f"""<Siri><ServiceDelivery><ResponseTimestamp>2025-01-08T08:25:00Z</ResponseTimestamp>
    <EstimatedTimetableDelivery><EstimatedJourneyVersionFrame><EstimatedVehicleJourney>
    <DatedVehicleJourneyRef>7:2025-01-08</DatedVehicleJourneyRef><VehicleRef>7</VehicleRef>
    <EstimatedCalls>{"".join(call(*one) for one in calls)}</EstimatedCalls>
    <IsCompleteStopSequence>{whole}</IsCompleteStopSequence>
    </EstimatedVehicleJourney></EstimatedJourneyVersionFrame></EstimatedTimetableDelivery></ServiceDelivery></Siri>""".encode()


def test_siri_is_asked_for_everything_again_after_a_lost_answer_and_partial_news_is_merged(processes, folder, feed):
    broker = processes.mosquitto()
    client = listener(processes, broker.url, "test")
    whole = siri([("A", "08:00", "08:00"), ("B", "08:10", ""), ("C", "08:20", "")])
    news = [siri([(station, time, time)], "false") for station, time in (("B", "08:10"), ("C", "08:20"))]
    answers = [whole, whole[:200], whole, *news]
    feed.answer = lambda _: (200, answers.pop(0), {}) if answers else (204, b"", {})
    bridge = start_bridge(
        processes, "siri", folder, broker.url, f"{feed.url}/et?key=secret", "--post", "--header", "Key=secret"
    )
    client.expect(topics.POSITION, lambda one: one.HasField("left"))
    assert arrivals(client) == {("7", station): 1 for station in "ABC"}
    assert [change.WhichOneof("change") for change in client[topics.TRAIN]] == ["added"]
    names = [re.search(b"<RequestorRef>(.*?)<", request.body)[1] for request in feed.requests]
    assert names[0] == names[1] != names[2] == names[3]
    feed.await_polls()
    assert len(bridge.entries("poll failed")) == 1
    assert feed.requests[0].headers["Key"] == "secret" and "secret" not in bridge.text()


def test_a_shadow_service_that_starts_after_the_bridge_plans_its_trains(processes, folder, feed):
    broker = processes.mosquitto()
    client = listener(processes, broker.url, "test")
    feed.play(running(AT_B))
    start_bridge(processes, "digitraffic", folder, broker.url, feed.url)
    wait_until(lambda: has_told_all(client))
    processes.service(folder, broker.url, "--shadow", "--cycle", 1, "--time-limit", 0.3)
    client.expect(topics.PLAN, lambda plan: plan.complete and "1" in [one.train for one in plan.journeys])
    assert not client[topics.REJECTED] and not client[topics.ROUTE]


def test_the_live_demo_builds_a_line_from_the_feed_and_follows_its_trains(processes, feed):
    feed.play(running(AT_B), running("2 C 08:15=08:15 B 08:28/08:29 A 08:40"))
    http = f"127.0.0.1:{free_port()}"
    demo = processes.start(*MEETPASS, "demo", "--live", "A", "C", "--feed", feed.url, "--http", http)
    demo.http = f"http://{http}"
    wait_until(lambda: "advice for 2" in demo.text() or demo.process.poll() is not None)
    assert "Fintraffic" in demo.text() and demo.metric('events_total{kind="position",outcome="applied"}') >= 5
    assert demo.metric("route_requests_total") == 0 and demo.stop() == 0
