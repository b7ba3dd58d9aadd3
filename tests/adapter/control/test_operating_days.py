"""A train is a number on an operating day, and every wrong report can be put right."""

from datetime import date

import pytest

from adapter.control import events
from adapter.control.outputs import PlanUpdate
from tests.support.control import GuardedCentre, place
from tests.support.railways import NOW, at, daily, line, runs

DAY, HOUR = 86_400, 3600
MONDAY, TUESDAY = date(2025, 1, 6), date(2025, 1, 7)
AREA = daily(
    line("A", "B", "C"),
    runs("1 goods A 08:00 B 08:05 C 08:10", "2 goods A 08:20 B 08:25 C 08:30", "N local C 21:30 B 21:35 A 21:40"),
)


@pytest.fixture
def centre():
    return GuardedCentre(AREA, cycle_s=600)


def planned(centre):
    centre.wait(600)
    return {forecast.train: forecast.calls[0].departure for forecast in centre.all(PlanUpdate)[-1].forecasts}


def test_outputs_name_the_operating_day(centre):
    centre.start(t1="A/1").wait(60)
    assert centre.requests("1")[0].operating_day == centre.advice("1").operating_day == MONDAY
    assert centre.all(PlanUpdate)[-1].operating_days["1"] == MONDAY


def test_a_train_listed_past_midnight_belongs_to_the_day_before():
    centre = GuardedCentre(daily(line("A", "B"), runs("1 goods A 32:10 B 32:15")))
    assert (centre.run("1").train.start, centre.run("1").operating_day) == (at("08:10"), date(2025, 1, 5))


def test_tonights_train_is_cancelled_in_the_morning_and_tomorrows_runs(centre):
    centre.tell(events.TrainCancelled(centre.header(), "N"))
    centre.jump(at("21:00"))
    assert "N" not in planned(centre)
    centre.jump(at("21:00") + DAY)
    assert planned(centre)["N"] == at("21:30") + DAY


def test_a_change_for_a_named_day_leaves_the_others_alone(centre):
    centre.tell(events.TrainCancelled(centre.header(), "2", date(2025, 1, 9)))
    centre.tell(events.DelayExpected(centre.header(), "2", 600, TUESDAY))
    delays = []
    for day in range(5):
        centre.jump(NOW + day * DAY + 20)
        centre.restart()
        departure = planned(centre).get("2")
        delays.append(departure and departure - at("08:20") - day * DAY)
    assert delays == [0, 600, 0, None, 0]


def test_tomorrows_times_sent_today_do_not_move_todays_train(centre):
    centre.tell(events.TrainRetimed(centre.header(), "2", (events.Visit("A", None, *[at("08:50") + DAY] * 2),)))
    assert planned(centre)["2"] == at("08:20")
    centre.jump(NOW + DAY)
    assert planned(centre)["2"] == at("08:50") + DAY


@pytest.mark.parametrize("is_announced", [True, False])
def test_a_train_13_hours_late_is_still_todays(centre, is_announced):
    if is_announced:
        centre.tell(events.DelayExpected(centre.header(), "1", 13 * HOUR))
    for hour in range(1, 14):
        centre.jump(NOW + hour * HOUR)
    centre.start(t1="approaching").wait(60)
    assert centre.requests("1")[0].operating_day == MONDAY


def test_a_train_that_is_hours_early_is_not_taken_for_yesterdays(centre):
    centre.jump(NOW + DAY - 4 * HOUR)
    centre.report("1", "A/1")
    assert centre.run("1").operating_day == TUESDAY


@pytest.mark.parametrize("announced_when", ["A/1", None])
def test_a_number_is_used_twice_in_a_day(centre, announced_when):
    if announced_when:
        centre.report("1", announced_when)
    assert centre.add("1", "goods", ("C", at("08:15")), ("A", at("08:25"))).outcome == "applied"
    for where in ("A>B", "B/1", "B>C", "C/1", "left"):
        centre.start(t1=where)
    assert centre.run("1").train.start == at("08:15")
    centre.jump(at("08:14"))
    centre.start(t1="approaching").wait(60)
    assert place("C>B") in centre.routes("1")


def test_the_second_run_waits_for_its_number_and_says_so(centre):
    centre.start(t1="A>B")
    centre.add("1", "goods", ("C", at("08:11")), ("A", at("08:21")))
    centre.jump(at("08:11"))
    centre.report("1", "approaching")
    centre.stand(300, t1="A>B")
    assert centre.where("1") == place("A>B")
    assert any("an earlier train with its number" in alert.text for alert in centre.alerts("standstill"))


def test_a_cancelled_train_is_reinstated_by_adding_it_again(centre):
    calls = ("C", NOW), ("A", NOW + 600)
    centre.add("7", "goods", *calls)
    centre.tell(events.TrainCancelled(centre.header(), "7"))
    centre.wait()
    assert "is cancelled" in centre.report("7", "approaching").cause
    centre.stand(300, t7="approaching")
    assert ("7",) in [alert.trains for alert in centre.alerts("standstill")]
    centre.add("7", "goods", *calls)
    centre.start(t7="approaching").wait(60)
    assert centre.routes("7")


def test_a_train_cancelled_in_the_area_is_reinstated_too(centre):
    centre.start(t1="A>B")
    centre.tell(events.TrainCancelled(centre.header(), "1"))
    assert "cancelled" in centre.decide(events.Clear("1")).reason
    centre.add("1", "goods", ("A", NOW), ("C", at("08:10")))
    centre.stand(300, t1="A>B")
    assert centre.routes("1")


def test_a_cancellation_counts_after_a_newer_delay_but_not_after_a_newer_reinstatement(centre):
    centre.tell(events.DelayExpected(centre.header(), "2", 300))
    assert centre.tell(events.TrainCancelled(centre.header(NOW - 60), "2")).outcome == "applied"
    assert "2" not in planned(centre)
    centre.add("2", "goods", ("A", at("08:20")), ("C", at("08:30")))
    assert centre.tell(events.TrainCancelled(centre.header(NOW - 30), "2")).outcome == "late"


def test_a_cancellation_that_comes_just_after_the_train_has_left_is_not_tomorrows(centre):
    centre.start(t1="B/1").start(t1="left")
    centre.tell(events.TrainCancelled(centre.header(), "1"))
    centre.jump(NOW + DAY - 900)
    assert planned(centre)["1"] == NOW + DAY


def test_tomorrows_train_replaces_one_whose_left_was_lost_and_inherits_nothing(centre):
    centre.jump(at("21:30"))
    centre.start(tN="C/1").wait(60)
    centre.approve("N")
    centre.start(tN="A/1")
    centre.jump(at("21:30") + DAY)
    before = len(centre.routes("N"))
    centre.start(tN="approaching").wait(60)
    assert (centre.advice("N").operating_day, centre.advice("N").status) == (TUESDAY, "awaiting_validation")
    assert len(centre.routes("N")) == before and not centre.traffic.blockages()


def test_a_train_that_went_silent_on_the_line_stays_an_obstacle_when_its_number_comes_again(centre):
    centre.start(t1="B>C")
    centre.jump(NOW + DAY)
    centre.start(t1="approaching")
    assert centre.alerts("unknown_train")[0].trains == ("1 of 2025-01-06",)
    assert centre.decide(events.RemoveTrain("1 of 2025-01-06")).accepted and not centre.traffic.blockages()


def test_two_days_trains_in_the_area_at_once_are_told_apart_by_their_operating_day(centre):
    centre.jump(NOW + DAY)
    for _ in range(2):
        centre.report("1", "B>C", operating_day=MONDAY)
        centre.report("1", "A/1", operating_day=TUESDAY)
    assert centre.where("1") == place("B>C") and [one.places for one in centre.traffic.blockages()] == [(place("A/1"),)]
    assert not centre.decide(events.TakeOver("1"), operating_day=TUESDAY).accepted
    centre.report("1", "left", operating_day=MONDAY)
    centre.report("1", "A/1", operating_day=TUESDAY)
    assert centre.where("1") == place("A/1") and not centre.traffic.blockages()


@pytest.mark.parametrize("where", ["approaching", "A>B"])
def test_a_wrong_left_is_put_right_by_the_next_report(centre, where):
    centre.start(t1=where).start(t1="left").start(t1=where)
    sent = len(centre.routes("1"))
    centre.stand(400, t1=where)
    assert len(centre.routes("1")) > sent and centre.run("1").operating_day == MONDAY


@pytest.mark.parametrize("next_report", ["A>B", "B/1"])
@pytest.mark.parametrize("typed", ["11", "2"])
def test_a_mistyped_number_is_put_right_by_the_trains_next_report(typed, next_report):
    centre = GuardedCentre(AREA).start(t1="A>B").stand(260, t1="A>B")
    assert centre.routes("1")[0] == place("B/1")
    centre.report(typed, "A>B")
    centre.start(t1=next_report).wait(60)
    assert not centre.traffic.blockages() and centre.run("2").stage == "expected"
    assert not centre.alerts("contradiction") and centre.status.state == "dispatching"


def test_a_train_that_was_put_in_the_area_by_mistake_goes_back_when_it_is_reported_approaching(centre):
    centre.start(t2="B>C").start(t2="approaching")
    assert (centre.run("2").stage, centre.where("2")) == ("approaching", None)


@pytest.mark.parametrize(
    "remove", [events.RemoveTrain("9"), events.Clear("9"), events.Restoration(events.Header("", 0, 0), "train 9")]
)
def test_a_dispatcher_can_remove_a_ghost(centre, remove):
    centre.start(t9="A>B", t1="A/1")
    assert centre.decide(remove).accepted
    centre.stand(200, t1="A/1")
    assert centre.routes("1") == [place("A>B")] and not centre.decide(remove).accepted


def test_clear_does_not_claim_a_silent_train_and_remove_frees_its_track(centre):
    centre.start(t1="A>B").wait(1000)
    refusal = centre.decide(events.Clear("1"))
    assert not refusal.accepted and "gone silent" in refusal.reason
    centre.decide(events.TakeOver("1"))
    assert "stays halted, as it has gone silent" in centre.decide(events.Clear("1")).reason
    assert centre.decide(events.RemoveTrain("1")).accepted and not centre.traffic.occupancy.held


def test_a_train_that_stays_at_its_destination_is_planned_around():
    centre = GuardedCentre(AREA).start(t1="C/1")
    centre.jump(at("08:25"))
    centre.start(t1="C/1", t2="B>C").stand(300, t1="C/1", t2="B>C")
    assert centre.routes("2")[-1] == place("C/2")
    assert "stays at its destination" in centre.alerts("standstill")[0].text
    centre.start(t1="left")
    assert not centre.traffic.blockages()


@pytest.mark.parametrize("next_report", ["A>B", "B/1"])
def test_a_move_that_was_reported_under_another_trains_number_is_put_right(next_report):
    centre = GuardedCentre(AREA).start(t1="A/1")
    centre.start(t2="A>B").start(t1=next_report).wait(60)
    assert (centre.run("2").stage, centre.where("1")) == ("expected", place(next_report))
    assert not centre.alerts("contradiction") and not centre.requests("2")


def test_a_train_that_has_been_seen_on_its_way_is_not_put_outside_by_one_report(centre):
    centre.start(t1="A/1").start(t1="A>B")
    assert centre.report("1", "approaching").outcome == "rejected" and centre.where("1") == place("A>B")


def test_a_left_short_of_the_destination_frees_nothing_until_the_train_has_stayed_silent():
    centre = GuardedCentre(AREA).start(t1="A>B")
    centre.add("9", "goods", ("A", NOW), ("B", NOW + 300))
    centre.start(t9="A/2", t1="left").stand(250, t9="A/2")
    assert not centre.routes("9") and any("short of its destination" in alert.text for alert in centre.alerts("halted"))
    centre.stand(200, t9="A/2")
    assert centre.routes("9") == [place("A>B")] and not centre.alerts("halted")
    assert "taken to have left" in centre.alerts("unknown_train")[0].text
    assert not centre.stand(500, t9="A/2").alerts("unknown_train")


@pytest.mark.parametrize(
    "confirm",
    [
        lambda centre: centre.report("1", "left"),
        lambda centre: centre.tell(events.TrainCancelled(centre.header(), "1")),
        lambda centre: centre.decide(events.RemoveTrain("1")),
        lambda centre: (centre.add("7", "goods", ("B", NOW), ("C", NOW + 600)), centre.report("7", "B/1")),
        lambda centre: centre.add("1", "goods", ("B", NOW), ("A", NOW + 600)),
    ],
)
def test_such_a_left_is_believed_at_once_when_something_bears_it_out(centre, confirm):
    centre.start(t1="B/1").start(t1="left")
    run = centre.run("1")
    confirm(centre)
    assert run.stage == "left"


def test_a_train_that_a_dispatcher_has_removed_can_still_approach(centre):
    centre.start(t1="A/1").start(t1="A/1")
    centre.decide(events.RemoveTrain("1"))
    centre.report("1", "approaching")
    assert (centre.run("1").stage, centre.run("1").operating_day) == ("approaching", MONDAY)


@pytest.mark.parametrize("reports", [1, 3])
def test_a_report_at_the_origin_under_a_later_trains_number_is_put_right(reports):
    centre = GuardedCentre(AREA).start(t1="approaching")
    for _ in range(reports):
        centre.start(t2="A/1")
    centre.start(t1="A/1")
    assert (centre.run("2").stage, centre.where("1")) == ("expected", place("A/1"))


@pytest.mark.parametrize(("typed", "next_report"), [("C/1", "left"), ("C/", "C/")])
def test_a_mistyped_arrival_leaves_no_ghost(typed, next_report):
    centre = GuardedCentre(AREA).start(t1="B>C").stand(280, t1="B>C")
    centre.start(t9=typed).start(t1=next_report)
    assert not centre.traffic.strays.trains


def test_clear_says_that_a_train_which_may_be_a_ghost_stays(centre):
    assert "remove it if it is not there" in centre.start(t2="B>C").decide(events.Clear("2")).reason


def test_a_train_that_never_came_is_cancelled_hours_later_and_tomorrows_runs(centre):
    centre.jump(at("11:30"))
    centre.tell(events.TrainCancelled(centre.header(), "1"))
    centre.jump(NOW + DAY - 900)
    assert planned(centre)["1"] == NOW + DAY


def test_no_train_is_sent_toward_a_full_station_on_the_hope_that_another_leaves_it():
    timetable = runs("1 goods A 07:55 B 08:00", "2 goods A 08:00 B 08:05 C 08:10", "3 goods C 08:00 B 08:05 A 08:10")
    centre = GuardedCentre(daily(line("A", "B", "C"), timetable))
    for train, where in (("1", "B/1"), ("2", "A/1"), ("3", "C/1")):
        centre.controller.handle(events.Position(centre.header(), train, "at", place(where)), centre.now)
    centre.stand(150, t1="B/1", t2="A/1", t3="C/1")
    assert len(centre.routes("2") + centre.routes("3")) == 1
    centre.stand(200, t1="B/1", t2="A/1", t3="C/1")
    assert centre.traffic.is_stabled(centre.run("1")) and not centre.alerts("deadlock")
