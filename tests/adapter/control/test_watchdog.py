"""Invariant 9: no train stands still in silence. And after a start, none is sent toward one not yet heard from."""

import pytest

from adapter.control import events
from adapter.control.events import Header, Notice
from tests.support.control import GuardedCentre, place
from tests.support.railways import NOW, area, daily, line, runs

AREA = area(line("A", "B", "C"), runs("1 goods A 08:00 B 08:05 C 08:10", "P local C 08:30 B 08:35 A 08:40"))


def standstill(centre, train):
    return next((alert.text for alert in centre.alerts("standstill") if alert.trains == (train,)), "")


def confirm(centre):
    for request in centre.requests("1"):
        centre.answer(request, "set")


@pytest.mark.parametrize(
    ("where", "trouble", "cause"),
    [
        ("A/1", lambda c: None, "the route setter has not answered the request for A–B; check it"),
        ("A/1", confirm, "its route to A–B is set; call the driver"),
        ("approaching", confirm, "its route to A, track 1 is set; call the driver, or remove the train"),
        ("A/1", lambda c: c.decide(events.TakeOver("1")), "it is taken over; set its routes by hand"),
        ("A/1", lambda c: c.tell(events.TrainCancelled(c.header(), "1")), "it is cancelled"),
        ("A/1", lambda c: c.block("A>B"), "it is at its safe place, as A–B is blocked"),
        ("A/1", lambda c: c.block("A>B", end=NOW + 9000), "A–B is blocked; it goes on once that is lifted or over"),
    ],
)
def test_a_train_that_is_ready_and_does_not_move_gets_its_cause_and_a_remedy(where, trouble, cause):
    centre = GuardedCentre(AREA).start(t1=where)
    trouble(centre)
    assert not standstill(centre.stand(150, t1=where), "1")
    assert cause in standstill(centre.stand(200, t1=where), "1")


def test_a_train_is_stalled_only_once_its_running_time_is_well_over_and_no_longer_when_it_moves():
    centre = GuardedCentre(AREA).start(t1="A>B").stand(500, t1="A>B")
    confirm(centre)
    assert not standstill(centre, "1")
    assert "call the driver" in standstill(centre.stand(100, t1="A>B"), "1")
    assert not standstill(centre.start(t1="B/1"), "1")


def test_a_train_that_is_early_is_not_standing_until_its_time_has_come():
    centre = GuardedCentre(AREA).start(tP="C/1").stand(1900, tP="C/1")
    assert not standstill(centre, "P")
    assert "the advice for train P is not validated; approve it" in standstill(centre.stand(200, tP="C/1"), "P")


def test_a_wait_for_another_train_is_routine_while_that_is_under_way():
    centre = GuardedCentre(area(line("A", "B"), runs("1 goods A 08:00 B 08:05", "2 goods B 08:00 A 08:05")))
    centre.start(t1="A>B", t2="B/2").stand(500, t1="A>B", t2="B/2")
    assert not centre.alerts("standstill")
    centre.stand(500, t1="A>B", t2="B/2")
    assert standstill(centre, "1") and "it waits for train 1" in standstill(centre, "2")


def test_a_solver_that_gives_nothing_shows_on_the_trains_that_wait():
    centre = GuardedCentre(AREA)
    centre.solves_at_once = False
    centre.restart()
    assert "no route goes out" in standstill(centre.start(t1="A/1").stand(300, t1="A/1"), "1")


def test_a_silent_source_is_named_until_it_is_back_or_removed():
    centre = GuardedCentre(AREA)
    centre.tell(events.Heartbeat(Header("works", 1, NOW)))
    centre.wait(100)
    assert [alert.text for alert in centre.alerts("stale")] == [
        "the source works has gone silent; what it reports may have changed unseen"
    ]
    centre.tell(events.Heartbeat(Header("works", 2, NOW + 1)))
    centre.wait()
    assert "its clock is slow" in centre.alerts("stale")[0].text
    assert not centre.decide(events.RemoveSource("field")).accepted
    assert centre.decide(events.RemoveSource("works")).accepted
    centre.wait()
    assert not centre.alerts("stale")


BRANCHES = """
name: test
classes: {goods: {category: freight, length_m: 300}}
stations: {A: {tracks: 2}, B: {tracks: 2}, C: {tracks: 2}, X: {tracks: 2}, Y: {tracks: 2}}
links: [{between: [A, B]}, {between: [B, C]}, {between: [C, X]}, {between: [X, Y]}]
"""
COLD = daily(
    BRANCHES,
    runs(
        "1 goods A 08:00 B 08:05 C 08:10",
        "2 goods C 07:30 B 07:35",
        "3 goods X 08:00 Y 08:05",
        "4 goods B 09:00 A 09:05",
    ),
)


@pytest.mark.parametrize(
    "complete",
    [
        lambda centre: centre.report("2", "left"),
        lambda centre: centre.tell(events.TrainCancelled(centre.header(), "2")),
        lambda centre: centre.tell(events.Heartbeat(centre.header(), all_trains_reported=True)),
        lambda centre: centre.decide(events.ConfirmPicture()),
        lambda centre: centre.stand(200, t1="A/1"),
    ],
)
def test_after_a_start_only_routes_that_an_unheard_train_could_make_wrong_wait(complete):
    centre = GuardedCentre(COLD, is_complete=False).start(t1="A/1", t3="X/1").stand(100, t1="A/1")
    assert not centre.routes("1") and centre.routes("3") and centre.alerts("cold_start")[0].trains == ("2",)
    centre.restart()
    complete(centre)
    centre.wait()
    assert centre.routes("1") == [place("A>B")] and not centre.alerts("cold_start")


def test_after_a_lost_mqtt_session_the_trains_must_report_again():
    centre = GuardedCentre(COLD).start(t2="B/2")
    centre.controller.note(Notice("session_lost", "events may be missing"), centre.now)
    centre.start(t1="A/1")
    assert not centre.routes("1") and centre.alerts("service")[0].text == "events may be missing"
    centre.start(t2="B/2")
    assert centre.routes("1")


@pytest.mark.parametrize(("make", "cause"), [(area, "its run is over"), (daily, "far ahead of its timetable")])
def test_a_number_that_comes_again_unannounced_does_not_wait_in_silence(make, cause):
    centre = GuardedCentre(make(line("A", "B"), runs("1 goods A 08:00 B 08:05")))
    centre.start(t1="B/1").start(t1="left").stand(400, t1="approaching")
    assert cause in standstill(centre, "1")


def test_an_unknown_train_that_keeps_approaching_gets_an_alert_and_a_mistyped_one_does_not():
    centre = GuardedCentre(AREA).start(t8="approaching").stand(400, t9="approaching")
    assert "not in the timetable" in standstill(centre, "9") and not standstill(centre, "8")


def test_a_route_setter_that_cancels_every_request_does_not_keep_the_watchdog_quiet():
    centre = GuardedCentre(AREA).start(t1="A/1")
    for _ in range(15):
        centre.answer(centre.requests("1")[-1], "cancelled")
        centre.start(t1="A/1").wait()
    assert standstill(centre, "1")


@pytest.mark.parametrize("due", ["04:30", "08:40"])
def test_a_start_in_mid_traffic_waits_also_for_trains_that_are_far_off_their_times(due):
    timetable = runs("1 goods A 07:58 B 08:03 C 08:08", f"2 goods C {due} B {due[:-1]}5")
    centre = GuardedCentre(daily(BRANCHES, timetable), is_complete=False).start(t1="B/1").stand(200, t1="B/1")
    assert not centre.routes("1") and centre.alerts("cold_start")[0].trains == ("2",)


def test_a_late_report_from_the_end_of_the_link_does_not_count_as_moving():
    found = area(line("A", "B").replace("double: False", "length_m: 5000"), runs("1 goods A 08:00 B 08:05"))
    centre = GuardedCentre(found).start(t1="A>B").stand(700, t1="A>B")
    centre.report("1", "A>B", offset_m=5000)
    centre.wait()
    assert standstill(centre, "1")


def long_held_at_b():
    found = area(line("A", "B", "C", "D", "E"), runs("1 goods A 08:00 B 08:01 C 08:06 D 08:11 E 08:16"))
    centre = GuardedCentre(found).start(t1="B/1")
    centre.block("B>C", end=NOW + 9000)
    assert "is blocked" in standstill(centre.stand(600, t1="B/1"), "1")
    return centre.stand(10)


def test_a_report_that_may_be_another_trains_does_not_end_a_standstill():
    centre = long_held_at_b().start(t1="D/1")
    assert "at D, track 1: it had been standing, and no route led it here; check where" in standstill(centre, "1")
    assert "at B, track 1" in standstill(centre.stand(10).start(t1="B/1"), "1")
    assert "at B, track 1: B–C is blocked" in standstill(centre.stand(20, t1="B/1").stand(10), "1")


def test_a_standstill_ends_once_the_train_goes_on_from_where_it_jumped_to():
    centre = long_held_at_b().start(t1="D/1").stand(10)
    assert not standstill(centre.start(t1="D>E").stand(400, t1="D>E"), "1")


@pytest.mark.parametrize(("speed_kmh", "has_alert"), [(0, True), (40, False), (None, False)])
def test_an_overdue_train_that_is_found_standing_farther_on_gets_no_fresh_patience(speed_kmh, has_alert):
    centre = GuardedCentre(AREA).start(t1="A>B")
    centre.block("B>C", end=NOW + 9000)
    assert standstill(centre.stand(700), "1")
    centre.report("1", "B/1", speed_kmh=speed_kmh)
    assert ("at B, track 1" in standstill(centre.stand(30), "1")) == has_alert
