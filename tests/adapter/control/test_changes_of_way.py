"""The field reroutes, terminates or renumbers a train."""

import pytest

from adapter.control import events
from adapter.control.outputs import AdviceCleared
from tests.support.control import GuardedCentre, place
from tests.support.junctions import network
from tests.support.railways import area, at, daily, runs

ROUND = network("A:2 B:2 C:2 D:2 X:2", "A=B B=C C=D B-X:400 X-D:500")
GOODS, BY_X = "9 goods A 08:00 B 08:05 C 08:10 D 08:15", "B 08:05 X 08:12 D 08:20"
DOWN = "1 local A 08:00 B 08:05/08:06 C 08:11/08:12 D 08:17"
UP = "2 local D 08:10 C 08:15/08:16 B 08:21/08:22 A 08:27"


def centre(*trains, layout=ROUND):
    return GuardedCentre(area(layout, runs(*trains)))


def reroute(control, train, calls, time=None):
    words = calls.split()
    visits = tuple(events.Visit(name, None, at(t), at(t)) for name, t in zip(words[::2], words[1::2], strict=True))
    return control.tell(events.TrainRerouted(control.header(time), train, visits))


def terminate(control, train, station, heir=""):
    return control.tell(events.TrainTerminated(control.header(), train, station, heir))


def renumber(control, old, new):
    return control.tell(events.TrainRenumbered(control.header(), old, new))


def at_b(*trains, train="9"):
    control = centre(*trains)
    control.jump(at("08:05"))
    control.report(train, "B/1")
    control.wait(60)
    return control


def test_a_rerouted_train_loses_the_routes_of_its_old_way_and_gets_those_of_the_new():
    control = at_b(GOODS)
    assert control.routes("9") == [place("B>C")]
    assert reroute(control, "9", BY_X).outcome == "applied"
    control.wait()
    assert control.routes("9", "cancel") == [place("B>C")] and control.routes("9")[-1] == place("B>X")
    assert list(control.calls("9")) == ["B", "X", "D"]
    control.restart()
    control.report("9", "B>X")
    serial = control.run("9").serial
    assert reroute(control, "9", BY_X).outcome == "applied" and control.run("9").serial == serial
    assert control.where("9") == place("B>X") and not control.alerts("unknown_train")


def test_a_train_that_has_gone_the_new_way_before_the_news_is_found_there():
    control = at_b(GOODS)
    control.report("9", "B>X")
    assert "off its way" in control.alerts("unknown_train")[0].text
    reroute(control, "9", BY_X)
    control.wait()
    assert control.where("9") == place("B>X") and not control.alerts("unknown_train")


def test_older_news_of_the_way_does_not_undo_newer():
    control = at_b(GOODS)
    reroute(control, "9", BY_X)
    late = events.Header("other", 0, control.now - 100)
    assert control.tell(events.TrainTerminated(late, "9", "X")).outcome == "late"


def test_a_hold_at_a_station_that_is_left_out_moves_to_where_the_train_turns_off():
    control = centre(GOODS).start(t9="A/1")
    assert control.decide(events.HoldTrain("9", "C")).accepted
    reroute(control, "9", BY_X)
    assert [control.run("9").train.way[hold.call] for hold in control.run("9").holds] == ["B"]
    (listed,) = control.controller.decisions.register.shown()
    assert listed.text == "9 held at C until further notice (now at B)"
    assert control.decide(events.Undo(listed.id)).accepted and not control.run("9").holds


def test_a_fixed_track_can_still_be_undone_when_a_new_way_has_made_its_station_a_later_call():
    layout = network("A:2 B:2 C:2 X:2", "A=B B=C A-X X-B")
    control = centre("9 goods A 08:30 B 08:35 C 08:40", layout=layout).start(t9="A/1")
    fixed = control.decide(events.FixTrack("9", "B", "2"))
    reroute(control, "9", "A 08:30 X 08:35 B 08:40 C 08:45")
    assert [at.call for at in control.run("9").barred] == [2]
    assert control.decide(events.Undo(fixed.decision_id)).accepted and not control.run("9").barred


def test_a_way_that_the_track_under_the_train_does_not_lead_to_changes_nothing():
    layout = network("A:2 B:2 C:2 D:2 X:2", "A=B B=C C=D B-X X-D", B="{tracks: {1: {links: [A, C]}, 2: {}}}")
    control = centre(GOODS, layout=layout).start(t9="B/1")
    before = control.run("9").train
    assert "is at B, track 1, from where it cannot" in reroute(control, "9", BY_X).cause
    assert control.run("9").train == before


def test_a_terminated_train_hands_its_stock_to_one_that_then_starts_there():
    control = at_b(DOWN, UP, train="1")
    assert not terminate(control, "1", "B", "2").cause
    control.wait()
    assert list(control.calls("2")) == ["B", "A"] and control.calls("2")["B"].track == "1"
    control.report("1", "left")
    assert control.where("2") == place("B/1") and not terminate(control, "2", "A").cause
    control.stand(at("08:22") - control.now, t2="B/1").approve("2")
    assert control.routes("2") == [place("B>A")] and not control.status.alerts


def test_the_train_that_the_stock_goes_on_as_may_be_added_afterwards():
    control = at_b(DOWN, train="1")
    receipt = terminate(control, "1", "B", "51")
    assert receipt.outcome == "applied" and "51 is not in the timetable; add it" in receipt.cause
    control.restart()
    control.add("51", "local", ("B", at("08:15")), ("A", at("08:20")))
    assert control.run("51").train.formed_from == ("1",)
    control.add("51", "local", ("B", at("08:15")), ("A", at("08:20")))
    assert control.run("51").train.formed_from == ("1",)


def test_stock_cannot_go_on_as_a_train_that_is_running_and_then_nothing_changes():
    control = at_b(DOWN, UP, train="1")
    control.report("2", "D/1")
    assert "train 2 is already running" in terminate(control, "1", "B", "2").cause
    assert control.run("1").train.way[-1] == "D"


def test_a_new_number_takes_over_position_routes_validation_and_pins():
    control = centre(DOWN, GOODS).start(t1="A/1", t9="A/2")
    assert control.decide(events.PinOrder("1", "9", place("C>D"))).accepted
    control.wait()
    control.approve("1")
    control.wait(60)
    way, old = control.run("1").sent_onto, control.advice("1")
    assert not renumber(control, "1", "71").cause
    control.restart()
    control.wait(60)
    new = control.advice("71")
    assert control.run("71").sent_onto[: len(way)] == way and not control.routes("1", "cancel")
    assert (new.status, new.operator) == (old.status, "night shift") == ("validated", "night shift")
    assert AdviceCleared("1") in control.outputs and control.advice("1").status == "withdrawn"
    assert [pin.trains for pin in control.traffic.instructions.pins] == [("71", "9")]
    assert all(choice.other != "1" for choice in control.advice("9").choices)


def test_a_plan_that_was_being_made_under_the_old_number_loses_no_validation():
    control = centre(UP).start()
    control.approve("2")
    control.solves_at_once = False
    control.wait(60)
    renumber(control, "2", "72")
    control.solves_at_once = True
    control.finish_job()
    control.wait(60)
    assert control.advice("72").status == "validated"


def test_reports_under_the_old_number_still_move_the_train_but_its_left_frees_nothing():
    control = centre(GOODS).start(t9="A/1")
    (request,) = control.requests("9")
    renumber(control, "9", "10")
    renumber(control, "10", "11")
    control.answer(request, "set")
    assert control.run("11").committed[0].state == "set"
    control.report("9", "A>B")
    control.report("9", "left")
    control.wait()
    assert control.where("11") == place("A>B") and not control.status.alerts
    assert not renumber(control, "9", "10").cause
    assert "renumbered 10" in control.tell(events.TrainCancelled(control.header(), "9")).cause


def test_a_report_under_the_new_number_before_the_news_is_the_same_train():
    control = centre(GOODS).start(t9="A/1")
    control.report("10", "A>B")
    renumber(control, "9", "10")
    control.wait()
    assert control.where("10") == place("A>B") and not control.alerts("unknown_train")


def test_a_number_that_is_in_use_is_refused_and_two_trains_can_swap_by_way_of_a_third():
    control = centre(GOODS, UP).start(t9="A/1", t2="D/1")
    assert "another train 2 is in the area" in renumber(control, "9", "2").cause
    for old, new in (("9", "x"), ("2", "9"), ("x", "2")):
        assert not renumber(control, old, new).cause
    control.report("2", "A>B")
    assert (control.where("2"), control.where("9")) == (place("A>B"), place("D/1"))


@pytest.mark.parametrize("change", ["renumber", "terminate"])
def test_tomorrows_train_runs_as_timetabled(change):
    control = GuardedCentre(daily(ROUND, runs(GOODS))).start(t9="A/1")
    renumber(control, "9", "10") if change == "renumber" else terminate(control, "9", "B")
    control.decide(events.RemoveTrain("10" if change == "renumber" else "9"))
    control.jump(at("32:00"))
    control.report("9", "A/2")
    assert control.run("9").train.start == at("32:00") and control.run("9").train.way[-1] == "D"
