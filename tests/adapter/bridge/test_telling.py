"""From states of a feed to messages, which the real controller must accept."""

import json
import random
from collections import Counter
from dataclasses import replace

import pytest

from adapter.bridge.digitraffic import source_from
from adapter.bridge.ledger import Ledger
from adapter.bridge.line import Line
from adapter.bridge.metrics import Metrics
from adapter.bridge.telling import Moment, Teller
from adapter.bus import pipeline, topics
from adapter.control import events
from dispatch_core.railway.timetable import DAY_S
from meetpass.v1.events_pb2 import Position
from tests.support.control import GuardedCentre, place
from tests.support.feed_server import moved
from tests.support.feeds import finnish_train
from tests.support.railways import area, at, line, runs

NETWORK = line("A", "B", "C", "D", more="", classes="classes: {freight: {category: freight}}")
BOOKED = "1 freight A 08:00 B 08:10/08:15 C 08:25 D 08:35"
PLAN = "X 07:30 A 07:55/08:00 B 08:10/08:15 C 08:25 D 08:35/08:40 Y 09:00"


def train(text, **more):
    return moved(finnish_train(text, **more), -2 * DAY_S)


class Bridged:
    def __init__(self, *booked, network=NETWORK):
        self.area = area(network, runs(*booked or ["9 freight A 23:00 B 23:10"]))
        self.restart_service()
        self.ledger, self.metrics = Ledger(), Metrics()
        self.line, self.teller = Line(self.area, self.metrics), Teller(self.area.network)

    def restart_service(self):
        self.centre = GuardedCentre(self.area, shadow=True)
        self.centre.solves_at_once = False

    def feed(self, clock, *trains, repeat=False):
        """What is sent, in short. The ledger goes through its stored form each time."""
        self.centre.now = now = at(clock)
        self.centre.tell(events.Heartbeat(self.centre.header(source="feed"), at_stations_only=True))
        trains = [train(one) if isinstance(one, str) else one for one in trains]
        self.line.update(replace(source_from(json.dumps(trains).encode(), "test"), recorded_until=now), now)
        tell = self.teller.repeats if repeat else self.teller.news
        self.sent = tell(self.line.journeys(self.ledger.trains), self.ledger, Moment(now, now))
        for event in self.sent:
            event.header.source = "feed"
            if not repeat:
                event.header.sequence = self.ledger.sequence + 1
                self.ledger.note(event)
            topic = topics.POSITION if isinstance(event, Position) else topics.TRAIN
            receipt = self.centre.tell(pipeline.read("test", topics.packet("test", topic, event, event.train)).event)
            assert receipt.outcome in ("applied", "late"), (event, receipt)
        self.ledger = Ledger.unpacked(self.ledger.packed())
        return " ".join(map(in_short, self.sent))

    def where(self, number="1"):
        run = self.centre.run(number)
        return run.position.at.place if run.position else run.stage


def in_short(event):
    if not isinstance(event, Position):
        return event.WhichOneof("change")
    if event.at.HasField("link"):
        return f"{event.at.link.from_location}>{event.at.link.to_location}"
    return event.at.track.station or event.WhichOneof("report")


def plan(**changes):
    """Such as B="08:10=08:11/08:15"."""
    words = PLAN.split()
    return "1 " + " ".join(f"{code} {changes.get(code, times)}" for code, times in zip(*[iter(words)] * 2, strict=True))


def test_a_timetabled_train_gives_each_report_once_and_no_change():
    bridged, first = Bridged(BOOKED), plan(A="07:55=07:56/08:00=08:01")
    assert bridged.feed("07:40", plan()) == ""
    assert bridged.feed("08:03", first) == "approaching A A>B"
    assert [event.header.time.seconds for event in bridged.sent[1:]] == [at("07:56"), at("08:01")]
    assert bridged.feed("08:04", first) == ""
    whole = plan(A="07:55=07:56/08:00=08:01", B="08:10=08:11/08:15=08:15", C="08:25=08:24", D="08:35=08:36/08:40")
    assert bridged.feed("08:37", whole) == "B B>C C C>D D left"
    assert (bridged.feed("08:38", whole), bridged.where()) == ("", "left")


def test_a_rewritten_time_is_counted_and_an_older_version_changes_nothing():
    bridged = Bridged(BOOKED)
    bridged.feed("08:12", plan(B="08:10=08:11/08:15"))
    assert bridged.feed("08:13", train(plan(B="08:10=08:09/08:15"), version=3)) == ""
    assert bridged.feed("08:14", train(plan(), version=2, cancelled=True)) == ""
    assert bridged.metrics.registry.get_sample_value("meetpass_bridge_rewritten_times_total") == 1
    assert bridged.feed("08:15", train(plan(B="08:10=08:08/08:15=08:09"), version=4)) == "B>C"
    assert bridged.where() == place("B>C")


def test_a_time_that_comes_after_later_ones_is_sent_and_does_not_move_the_train_back():
    bridged = Bridged(BOOKED)
    assert bridged.feed("08:17", plan(B="08:10/08:15=08:15")) == "approaching B>C"
    assert bridged.feed("08:18", plan(B="08:10=08:16/08:15=08:15")) == "B"
    assert bridged.where() == place("B>C")


def test_a_train_that_the_timetable_lacks_is_added_delayed_retimed_cancelled_and_reinstated():
    bridged, late = Bridged(), train(plan())
    assert bridged.feed("07:00", plan()) == "added"
    late["timeTableRows"][2]["liveEstimateTime"] = "2025-01-06T08:20:00Z"
    assert bridged.feed("07:10", late) == "expected_delay" and bridged.centre.run("1").ready == at("08:20")
    assert bridged.feed("07:20", plan(C="08:28")) == "retimed expected_delay"
    assert bridged.centre.run("1").train.calls[2].arrival == at("08:28")
    assert bridged.feed("07:30", train(plan(), cancelled=True)) == "cancelled" and bridged.where() == "cancelled"
    assert bridged.feed("07:40", plan()) == "added" and bridged.where() == "expected"


@pytest.mark.parametrize("gone", [{"deleted": True}, {"timeTableRows": train("1 X 07:30 Y 09:00")["timeTableRows"]}])
def test_a_train_that_is_deleted_or_sent_another_way_frees_its_track(gone):
    bridged, running = Bridged(BOOKED), train(plan(B="08:10=08:11/08:15"))
    bridged.feed("08:12", running)
    assert bridged.feed("08:13", running | gone) == "cancelled left" and bridged.where() == "left"


def test_a_train_that_is_cut_short_on_its_way_is_terminated_and_can_be_extended_again():
    bridged, start = Bridged(BOOKED), {"A": "07:55/08:00=08:00"}
    bridged.feed("08:01", plan(**start))
    assert bridged.feed("08:02", plan(**start, C="08:25/08:25x", D="08:35x/08:40x", Y="09:00x")) == "terminated"
    assert bridged.centre.run("1").train.way == ["A", "B", "C"] and bridged.feed("08:03") == ""
    assert bridged.feed("08:04", plan(**start)) == "rerouted"
    assert bridged.centre.run("1").train.way == ["A", "B", "C", "D"] and bridged.feed("08:05") == ""


def test_an_added_freight_train_that_runs_early_is_not_planned_to_wait_for_its_times():
    bridged = Bridged()
    bridged.feed("08:00", "1 A 12:00=08:00 B 12:10 C 12:20")
    assert bridged.centre.run("1").train.end == at("08:20")


def test_a_train_whose_reports_stop_is_given_up_and_its_next_report_brings_it_back():
    bridged, start = Bridged(BOOKED), {"A": "07:55/08:00=08:00"}
    bridged.feed("08:01", plan(**start))
    assert (bridged.feed("08:39"), bridged.feed("08:41"), bridged.feed("08:50")) == ("", "left", "")
    assert bridged.feed("09:00", plan(**start, B="08:10=08:59/08:15")) == "B" and bridged.where() == place("B/")
    assert bridged.feed("09:50", plan(**start, B="08:10=08:59/08:15", Y="09:00=09:49")) == "left"


def test_a_train_that_is_listed_twice_runs_once():
    bridged = Bridged()
    assert bridged.feed("07:00", plan(), "2" + plan()[1:]) == "added"


def test_a_service_that_starts_late_gets_the_picture_from_the_repeats():
    bridged = Bridged(BOOKED)
    bridged.feed("08:30", plan(D="08:35=08:29/08:40"), "2 D 08:00=08:00 C 08:10=08:11/08:40 B 08:50")
    bridged.restart_service()
    assert bridged.feed("08:31", repeat=True) == "left added C"
    assert (bridged.where("1"), bridged.where("2")) == ("left", place("C/"))


@pytest.mark.parametrize("seed", range(15))
def test_in_whatever_order_the_times_come_each_arrival_is_sent_once_and_the_train_only_moves_on(seed):
    chance, bridged, whole = random.Random(seed), Bridged(*[BOOKED] * (seed % 2)), train(plan())
    rows, sent, reached = whole["timeTableRows"], Counter(), 0
    for version, row in enumerate(chance.sample(rows[:-2], len(rows) - 2) + chance.sample(rows, 4), start=2):
        row["actualTime"] = moved(whole | {"timeTableRows": [row]}, chance.randint(-400, 400))["timeTableRows"][0][
            "scheduledTime"
        ]
        sent.update(bridged.feed("08:45", whole | {"version": version}).split())
        if (run := bridged.centre.run("1")).position:
            assert run.next_call >= reached
            reached = run.next_call
    assert [sent[station] for station in "ABCD"] == [1, 1, 1, 1] and bridged.where() == "left"
