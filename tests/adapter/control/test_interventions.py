"""Moving a meet, holding from the departure, undoing, and what each would cost."""

import pytest

from adapter.bus import pipeline, topics
from adapter.bus.encoding import encode
from adapter.bus.wire import header
from adapter.control import events
from adapter.control.outputs import DecisionResult
from meetpass.v1 import events_pb2, outputs_pb2
from tests.adapter.control.test_advice import FREIGHT, LINE, PASSENGER, meeting
from tests.support.control import Centre, GuardedCentre, place
from tests.support.railways import area, at, line, runs


def in_force(centre):
    return {one.text: one.id for one in centre.controller.decisions.register.shown()}


def minutes_by_train(result):
    return [(delay.train, round(delay.seconds / 60)) for delay in result.delays]


def meets(centre, train):
    return [choice.location for choice in centre.advice(train).choices if choice.other]


def test_moving_a_meet_is_priced_in_real_minutes_by_train_and_changes_nothing_until_confirmed():
    centre = meeting()
    preview = centre.decide(events.MoveMeet("P", "F", "D"), what_if=True)
    assert minutes_by_train(preview) == [("F", 8), ("P", -2)]
    assert preview.outcome == "Hold F at D, track 1, for 8 min to meet P. F runs 8 min later, P runs 2 min earlier"
    sent = outputs_pb2.DecisionResult.FromString(encode("test", preview).payload)
    assert (sent.outcome, minutes_by_train(sent)) == (preview.outcome, minutes_by_train(preview))
    assert not in_force(centre) and meets(centre, "P") == ["C"]


@pytest.mark.parametrize("stations", ["DB", "BD", "DCB"])
def test_a_moved_meet_replaces_the_last_and_is_listed_at_one_station(stations):
    centre = meeting()
    for station in stations:
        assert centre.decide(events.MoveMeet("F", "P", station)).accepted
        centre.wait()
        assert meets(centre, "P") == meets(centre, "F") == [station]
    assert list(in_force(centre)) == [f"F and P change order at {station}"]


def test_a_pass_can_be_moved_too():
    slow, fast = "F goods A 08:00 B 08:10 C 08:20 D 08:30 E 08:40", "P local A 08:11 B 08:14 C 08:17 D 08:20 E 08:23"
    centre = Centre(area(LINE, runs(slow, fast))).start(tF="A/1", tP="A/2")
    for station in "CDB":
        assert centre.decide(events.MoveMeet("P", "F", station)).accepted
        centre.wait()
        slow, fast = centre.calls("F")[station], centre.calls("P")[station]
        assert slow.arrival < fast.arrival <= fast.departure < slow.departure


def test_a_meet_is_not_moved_to_where_it_cannot_be():
    centre = Centre(area(line("A", "B", "C", "D:1", "E"), runs(PASSENGER, FREIGHT))).start(tP="B>C", tF="E/1")
    for action, cause in [
        (events.MoveMeet("P", "F", "D"), "D has no second track"),
        (events.MoveMeet("P", "F", "B"), "B is not ahead of train P"),
        (events.MoveMeet("P", "P", "C"), "cannot meet itself"),
    ]:
        assert cause in centre.decide(action).reason
    double = Centre(area(line(*"ABCDE", double=True), runs(PASSENGER, FREIGHT))).start(tP="A/1", tF="E/1")
    assert "share no track of the line" in double.decide(events.MoveMeet("P", "F", "C")).reason


def test_a_hold_counts_from_when_the_train_would_leave():
    centre = meeting()
    leaves = centre.calls("P")["D"].departure
    assert minutes_by_train(centre.decide(events.HoldTrain("P", "D", for_s=600), what_if=True)) == [("P", 10)]
    centre.decide(events.HoldTrain("P", "D", for_s=600))
    centre.wait()
    assert centre.calls("P")["D"].departure == leaves + 600 and list(in_force(centre)) == ["P held at D until 08:27"]


def test_a_hold_that_ends_before_the_train_would_leave_says_so():
    answer = meeting().decide(events.HoldTrain("P", "D", at("08:10")))
    assert answer.accepted and answer.reason.endswith("not due to leave before 08:17 anyway")


def test_contradictory_pins_name_the_other_one():
    centre = meeting()
    centre.decide(events.HoldTrain("P", "B", for_s=60))
    centre.decide(events.PinOrder("P", "F", place("D>E")))
    for what_if in (True, False):
        refusal = centre.decide(events.PinOrder("F", "P", place("A>B")), what_if=what_if)
        assert not refusal.accepted and "“P before F on D–E” (night shift); undo that first" in refusal.reason
    centre.decide(events.Undo(in_force(centre)["P before F on D–E"]))
    assert centre.decide(events.PinOrder("F", "P", place("A>B"))).accepted


def test_each_intervention_is_undone_alone_also_after_a_restart():
    centre = GuardedCentre(area(LINE, runs(PASSENGER, FREIGHT))).start(tP="A/1", tF="E/1")
    rejected = centre.advice("P")
    centre.decide(events.Reject(rejected.id))
    for action in (events.HoldTrain("P", "B", for_s=300), events.FixTrack("P", "C", "2"), events.TakeOver("P")):
        assert centre.decide(action).accepted
    centre.restart()

    def restraints():
        run = centre.run("P")
        return [bool(one) for one in (centre.traffic.instructions.pins, run.holds, run.barred, run.taken_over)]

    made = in_force(centre)
    assert next(iter(made)) == f"Rejected: {rejected.summary}"
    for count, (text, name) in enumerate(made.items(), start=1):
        assert centre.decide(events.Undo(name)).reason == f"it is undone: {text}"
        assert restraints() == [False] * count + [True] * (4 - count)
    assert "may be over, replaced or undone" in centre.decide(events.Undo(name)).reason


def test_what_is_cleared_or_replaced_is_no_longer_listed_and_a_renumbered_train_keeps_its_own():
    centre = meeting()
    for track in "12":
        centre.decide(events.FixTrack("P", "C", track))
    centre.decide(events.HoldTrain("F", "D", for_s=60))
    centre.decide(events.Clear("F"))
    centre.tell(events.TrainRenumbered(centre.header(), "P", "Q"))
    assert list(in_force(centre)) == ["P on track 2 at C (P is now Q)"]
    centre.decide(events.Undo(*in_force(centre).values()))
    assert not centre.run("Q").barred


def test_a_rejection_can_be_previewed_also_across_a_restart():
    centre = GuardedCentre(area(LINE, runs(PASSENGER, FREIGHT))).start(tP="A/1", tF="E/1")
    advice = centre.advice("P")
    decision = events.Decision(centre.header(), "look", "desk", events.Reject(advice.id), what_if=True)
    centre.controller.handle(decision, centre.now)
    centre.restart()
    centre.wait()
    preview = centre.all(DecisionResult)[-1]
    assert preview.reason == "later plans will send P before F on C–D" and preview.outcome.startswith("Hold F at D")
    assert centre.advice("P").status == "awaiting_validation" and not in_force(centre)


def test_a_hold_with_two_ends_is_refused():
    hold = {"train": "P", "station": "B", "until": {"seconds": at("09:00")}, "for_s": 60}
    decision = events_pb2.Decision(header=header("desk", 1, at("08:00")), operator="desk", hold=hold)
    assert "either until or for_s" in pipeline.read("test", topics.packet("test", topics.DECISION, decision)).cause
