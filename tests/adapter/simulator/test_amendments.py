"""The simulated field changes its trains, and the stand-in takes measures. There is no controller."""

import pytest

from adapter.bus import topics
from adapter.bus.wire import stamp
from adapter.simulator.scenario import Amendment
from adapter.simulator.stand_in import StandIn
from meetpass.v1.events_pb2 import Decision, TrainChange
from meetpass.v1.outputs_pb2 import Advice, Measure, Measures
from tests.support.disruptions import GOODS, LOCAL, ROUND_BY_X, WAY_ROUND, ways_of
from tests.support.field import Panel
from tests.support.railways import NOW, area, at, runs

BACK = {
    "train_class": "local",
    "calls": [{"location": "B", "departure": stamp(at("08:03"))}, {"location": "A", "arrival": stamp(at("08:04"))}],
}


def bound_for_b(train=GOODS, *changes):
    """Train 1 leaves A at 08:01, and has its routes to B, track 2. The changes come while it is on the way."""
    found = area(WAY_ROUND, runs(train, "5 goods D 08:30 C 08:31"), "trains: {1: {station: A, track: 1}}")
    panel = Panel(found, amendments=tuple(Amendment(NOW + 90, change) for change in changes))
    panel.set_routes("1", "A>B", "B/2")
    return panel


def take(panel, name, *changes):
    panel.field.receive(panel.packet(topics.MEASURES, Measures(taken=[Measure(id=name, changes=changes)])))
    panel.run_until(panel.field.now - NOW)


def test_a_diverted_train_does_not_take_a_route_of_its_old_way_which_stays_locked_until_it_is_cancelled():
    panel = bound_for_b(GOODS, TrainChange(train="1", rerouted=ROUND_BY_X))
    panel.set_routes("1", "B>C", "C/1")
    panel.run_until(300)
    assert panel.held_by("1") == {"B/2", "B>C", "C/1"} and panel.all(topics.TRAIN)[-1].HasField("rerouted")
    panel.set_routes("1", "B>X", "X/1", "X>C")
    assert panel.ask("set", "1", "C/1", "anew") == [("anew", "SET")]
    assert [*panel.ask("cancel", "1", "C/1"), *panel.ask("cancel", "1", "B>C")] == [
        ("C/1", "CANCELLED"),
        ("B>C", "CANCELLED"),
    ]
    assert panel.held_by("1") == {"B–X", "X/1", "C–X", "C/1"}


def test_a_train_that_waits_at_a_signal_ends_there_and_its_stock_goes_back_from_that_track():
    panel = bound_for_b(LOCAL)
    panel.run_until(600)
    turn = TrainChange(train="8", added=BACK), TrainChange(train="1", terminated={"station": "B", "continues_as": "8"})
    take(panel, "m1", *turn)
    assert panel.held_by("8") == {"B/2"} and not panel.held_by("1")
    take(panel, "m1", *turn)
    panel.set_routes("8", "B>A", "A/1")
    panel.run_until(600 + 180 + 60)
    assert ways_of(panel.field) == {"1": "AB", "8": "BA"} and panel.field.tally.finished[1].departures[0] == NOW + 780
    assert not panel.field.tally.not_followed and not panel.field.tally.deadlocks


def test_a_train_whose_stock_will_not_come_no_longer_waits_for_it():
    timetable = "train,class,location,departure,formed_from\n" + "\n".join(
        ["1,goods,A,08:01,", "1,,B,08:02,", "1,,C,08:03,", "2,goods,C,08:10,1", "2,,B,08:11,"]
    )
    panel = Panel(area(WAY_ROUND, timetable, "trains: {1: {station: A, track: 1}}"))
    take(panel, "m1", TrainChange(train="1", terminated={"station": "B"}))
    panel.set_routes("2", "C/1", "C>B", "B/1")
    panel.run_until(660)
    assert ways_of(panel.field) == {"2": "CB"}


def test_a_renumbered_train_holds_its_track_under_the_new_number_and_a_request_under_the_old_still_reaches_it():
    panel = bound_for_b(GOODS, TrainChange(train="1", renumbered={"train": "7"}))
    panel.run_until(90)
    panel.set_routes("1", "B>C")
    assert panel.held_by("7") == {"A>B", "B/2", "B>C"} and not panel.held_by("1")
    panel.run_until(120)
    assert panel.all(topics.ROUTE_STATUS)[-1].train == panel.all(topics.POSITION)[-1].train == "7"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (TrainChange(train="4", terminated={"station": "B"}), "train 4 is not running"),
        (TrainChange(train="1", terminated={"station": "X"}), "X is not ahead"),
        (TrainChange(train="5", terminated={"station": "C", "continues_as": "1"}), "train 1 has set out"),
        (TrainChange(train="1", renumbered={"train": "5"}), "'5' is not free"),
        (TrainChange(train="1", rerouted={}), "no calls"),
        (TrainChange(train="1", rerouted={"calls": [{"location": "B"}]}), "has no time"),
        (TrainChange(train="8", added={**BACK, "train_class": "tram"}), "tram"),
        (TrainChange(train="1", cancelled={}), "is not added, rerouted"),
    ],
)
def test_a_change_that_cannot_be_made_is_counted_and_not_reported(change, cause):
    panel = bound_for_b(GOODS, change)
    panel.run_until(90)
    (fault,) = panel.field.tally.not_followed
    assert cause in fault and not panel.all(topics.TRAIN)
    assert {name: len(driver.train.calls) for name, driver in panel.field.drivers.items()} == {"1": 4, "5": 2}


def offer(stand_in, train, now, take_by=None, **costs):
    measures = [Measure(id=name, extra_cost=cost, take_by=stamp(take_by)) for name, cost in costs.items()]
    advice = Advice(train=train, measures=measures, expires_at=stamp(now + 1000))
    stand_in.receive(topics.packet("test", topics.ADVICE, advice, train), now)


def taken(stand_in, now):
    decisions = [Decision.FromString(packet.payload) for packet in stand_in.advance(now)]
    assert all(decision.id for decision in decisions)
    return [decision.take_measure.measure_id for decision in decisions]


def test_the_stand_in_takes_the_cheapest_saving_only_if_asked_to_and_the_next_only_once_it_is_offered_anew():
    stand_in = StandIn("test", patience_s=100)
    offer(stand_in, "1", NOW, dear=50, small=-10)
    offer(stand_in, "2", NOW + 50, large=-90)
    offer(stand_in, "3", NOW, dearer=70)
    assert taken(stand_in, NOW + 100) == []
    stand_in.takes_measures = True
    assert [taken(stand_in, NOW + seconds) for seconds in (99, 100, 200)] == [[], ["large"], []]
    offer(stand_in, "1", NOW + 200, small=-5)
    offer(stand_in, "3", NOW + 200, dearer=70)
    assert [taken(stand_in, NOW + seconds) for seconds in (201, 500)] == [["small"], []]


def test_the_stand_in_waits_no_longer_than_a_measure_can_and_takes_none_that_has_expired():
    stand_in = StandIn("test", patience_s=5000)
    stand_in.takes_measures = True
    offer(stand_in, "1", NOW, take_by=NOW + 200, urgent=-10)
    assert [taken(stand_in, NOW + seconds) for seconds in (139, 140)] == [[], ["urgent"]]
    offer(stand_in, "2", NOW + 200, old=-10)
    assert taken(stand_in, NOW + 5200) == []
