"""Measures are offered with their price, and carried out only on a dispatcher's word."""

from dataclasses import replace

from adapter.bus import pipeline, topics
from adapter.bus.encoding import encode
from adapter.bus.wire import header
from adapter.control import events
from adapter.control.outputs import Job, MeasuresTaken
from meetpass.v1 import outputs_pb2
from tests.adapter.control.test_changes_of_way import DOWN, GOODS, ROUND
from tests.support.control import GuardedCentre, place
from tests.support.junctions import network
from tests.support.railways import area, at, runs

UP = "2 local D 08:00 C 08:05/08:06 B 08:11/08:12 A 08:17"
OPEN = "policy: {wait_outside: false}"


def blocked(layout, *trains, end=None, **settings):
    control = GuardedCentre(area(f"{layout}\n{OPEN}", runs(*trains)), **{"measures": True, **settings})
    control.block("B>C", end=end)
    return control


def test_a_diversion_is_offered_with_its_saving_and_nothing_changes_until_it_is_taken():
    control = blocked(ROUND, GOODS, end=at("10:00")).start(t9="A/1")
    (offer,) = control.advice("9").measures
    # It waits at B from 08:05 to 10:00, or loses 300 s on the way round.
    assert offer.text == "Divert 9 from B to D by X" and -6600 <= offer.extra_cost <= -6600 + 10
    assert [call.location for call in offer.forecasts[0].calls] == ["A", "B", "X", "D"]
    control.stand(400, t9="A/1")
    assert [one.id for one in control.advice("9").measures] == [offer.id] and "X" not in control.calls("9")
    control.restart()
    assert control.decide(events.TakeMeasure(offer.id)).accepted
    control.wait(60)
    assert "X" in control.calls("9") and not control.advice("9").measures and not control.routes("9", "cancel")
    assert [(one.id, one.operator) for one in control.all(MeasuresTaken)[-1].measures] == [(offer.id, "night shift")]
    assert "no longer on offer" in control.decide(events.TakeMeasure(offer.id)).reason
    control.report("9", "D/1")
    control.report("9", "left")
    control.wait(200)
    assert [len(one.measures) for one in control.all(MeasuresTaken)][-2:] == [1, 0]


def test_none_is_looked_for_unless_that_is_switched_on_and_none_is_taken_in_shadow_mode():
    control = blocked(ROUND, GOODS, measures=False).start(t9="A/1")
    assert not control.advice("9").measures and not any(job.baseline for job in control.all(Job))
    control = blocked(ROUND, GOODS, shadow=True).start(t9="A/1")
    assert "shadow" in control.decide(events.TakeMeasure(control.advice("9").measures[0].id)).reason


def test_an_offer_goes_with_its_blockage():
    control = blocked(ROUND, GOODS).start(t9="A/1")
    (offer,) = control.advice("9").measures
    control.tell(events.Restoration(control.header(), "works"))
    assert not control.decide(events.TakeMeasure(offer.id)).accepted
    control.wait(60)
    assert not control.advice("9").measures


def test_an_offer_says_when_it_must_be_taken_and_is_refused_once_the_train_has_gone_by():
    control = GuardedCentre(area(f"{ROUND}\n{OPEN}", runs(GOODS)), measures=True)
    control.block("C>D", end=at("10:00"))
    control.start(t9="A/1")
    (offer,) = control.advice("9").measures
    assert abs(offer.take_by - (at("08:05") - 90)) <= 10
    control.report("9", "B>C")
    assert not control.decide(events.TakeMeasure(offer.id)).accepted and control.run("9").train.way[2] == "C"


def test_a_short_turn_on_each_side_is_on_both_trains_advice_and_its_echo_changes_nothing():
    control = blocked(network(), DOWN, UP).start(t1="A/1", t2="D/1")
    turn, cancellation = control.advice("1").measures
    assert turn.text == "End 1 at B, and turn it as 2B; end 2 at C, and turn it as 1B"
    assert cancellation.text == "End 1 at B, and cancel it from there to D"
    assert turn.extra_cost < 0 < cancellation.extra_cost and control.advice("2").measures[0].id == turn.id
    assert control.decide(events.TakeMeasure(turn.id)).accepted
    control.wait(60)
    ways = {number: run.train.way for number, run in control.traffic.roster.current.items()}
    assert ways == {"1": ["A", "B"], "2": ["D", "C"], "1B": ["C", "D"], "2B": ["B", "A"]}
    assert control.status.state == "dispatching" and control.advice("2B").status == "awaiting_validation"

    before = {number: replace(run) for number, run in control.traffic.roster.current.items()}
    (taken,) = outputs_pb2.Measures.FromString(encode("test", control.all(MeasuresTaken)[-1]).payload).taken
    for number, change in enumerate(taken.changes, start=1):
        change.header.CopyFrom(header("timetable", number, control.now))
        echo = pipeline.read("test", topics.packet("test", topics.TRAIN, change)).event
        assert control.tell(echo) == events.Receipt("applied")
    assert all((run.train, run.serial) == (control.run(n).train, control.run(n).serial) for n, run in before.items())


def test_a_turn_that_would_lock_the_line_is_not_offered():
    follower = "3 goods A 08:02 B 08:07 C 08:12 D 08:17"
    control = blocked(network("A:2 B:1 C:2 D:2", "A-B B-C C-D"), DOWN, UP, follower)
    control.start(t1="B/1", t3="A>B")
    control.wait(60)
    assert control.where("3") == place("A>B")
    assert [one.kind for one in control.advice("1").measures] == ["partial_cancellation"]
