from dataclasses import replace

import pytest

from dispatch_core import Stop, dispatch
from dispatch_core.dispatcher import cycle, tuning
from dispatch_core.dispatcher.baselines import first_come_first_served, timetable_order
from dispatch_core.dispatcher.stability import Stability
from dispatch_core.railway.snapshot import Pin
from dispatch_core.solvers.construction import conflict_free_prefix
from dispatch_core.solvers.result import Result
from tests.support.railways import CLASSES, NOW, area, calls, line, runs

STOP = Stop(work=3)


def planned(found, snapshot=None, **more):
    return dispatch(found.network, snapshot or found.snapshot, STOP, **more)


def delayed(found, name, seconds):
    trains = (replace(s, ready=s.train.start + seconds) if s.train.id == name else s for s in found.snapshot.trains)
    return replace(found.snapshot, trains=tuple(trains))


def first_on_line(outcome):
    return outcome.schedule.queues["A–B"][0][0]


def rivals(start):
    hour, minute = start.split(":")
    return area(
        line("A", "B"),
        runs(
            f"1 goods A {start} B {hour}:{int(minute) + 5:02}",
            f"2 goods B {hour}:{int(minute) + 1:02} A {hour}:{int(minute) + 6:02}",
        ),
    )


def test_a_decision_changes_only_for_the_least_gain():
    """With 1 late by d seconds, letting 2 go first saves 2d - 120."""
    found = rivals("09:00")
    last = planned(found).schedule
    assert first_on_line(planned(found, delayed(found, "1", 80), previous=last)) == "1"
    assert first_on_line(planned(found, delayed(found, "1", 80), previous=last, stability=Stability(0))) == "2"
    assert first_on_line(planned(found, delayed(found, "1", 200), previous=last)) == "2"


def test_a_large_problem_is_searched_once_and_as_steadily(monkeypatch):
    monkeypatch.setattr(tuning, "LARGE_PROBLEM", 0)
    solves, solve = [], cycle.solve
    found = rivals("09:00")
    last = planned(found).schedule
    monkeypatch.setattr(cycle, "solve", lambda *given, **more: solves.append(given) or solve(*given, **more))
    kept, changed = (planned(found, delayed(found, "1", late), previous=last, solver="search") for late in (80, 200))
    assert (first_on_line(kept), first_on_line(changed), len(solves)) == ("1", "2", 2)
    best = planned(found, delayed(found, "1", 200))
    assert changed.schedule.cost == pytest.approx(best.schedule.cost) and changed.bound <= best.schedule.cost


def test_close_to_its_time_a_decision_needs_far_more():
    found = rivals("08:02")
    last = planned(found).schedule
    assert first_on_line(planned(found, delayed(found, "1", 200), previous=last)) == "1"
    assert first_on_line(planned(found, delayed(found, "1", 900), previous=last)) == "2"


def test_a_worthwhile_change_in_one_place_changes_nothing_in_another():
    network = line("A", "B", "C", "D")
    found = area(
        network,
        runs(
            "1 goods A 09:00 B 09:05", "2 goods B 09:01 A 09:06", "3 goods C 09:00 D 09:05", "4 goods D 09:01 C 09:06"
        ),
    )
    late = replace(found, snapshot=delayed(found, "1", 80))
    outcome = planned(found, delayed(late, "3", 280), previous=planned(found).schedule)
    assert (first_on_line(outcome), outcome.schedule.queues["C–D"][0][0]) == ("1", "4")


def test_a_change_that_does_not_pay_is_not_carried_along_by_one_that_does():
    """Train 1 meets 2 at B, and then 3. With 2 late by 200 s, meeting it at C instead saves only 40."""
    found = area(
        line("A", "B", "C", "D", "E", "F"),
        runs(
            "1 goods A 09:00 B 09:05 C 09:10 D 09:15 E 09:20 F 09:25",
            "2 goods D 08:57 C 09:02 B 09:07 A 09:12",
            "3 goods F 09:17 E 09:22",
        ),
    )
    last = planned(found).schedule
    late = delayed(replace(found, snapshot=delayed(found, "2", 200)), "3", 3600)
    steady, free = (planned(found, late, previous=last, stability=Stability(gain)).schedule for gain in (60, 0))
    firsts = [[plan.queues[link][0][0] for link in ("B–C", "E–F")] for plan in (last, free, steady)]
    assert firsts == [["2", "3"], ["1", "1"], ["2", "1"]] and steady.cost == free.cost + 40


def test_of_equal_tracks_a_train_gets_the_first_that_fits():
    found = area(
        line("A", "B:400,800,800", "C"), runs("1 ore A 08:00 B 08:05 C 08:10", "2 goods A 09:00 B 09:05 C 09:10")
    )
    for seed in range(5):
        schedule = planned(found, seed=seed, solver="search").schedule
        assert [calls(schedule, train)[1][0] for train in "12"] == ["2", "1"]


@pytest.mark.parametrize(("leaves", "arrives", "tracks"), [("08:01", "08:06", 2), ("08:10", "08:15", 1)])
def test_trains_from_either_side_share_a_track_only_with_time_between_them(leaves, arrives, tracks):
    found = area(line("A", "B", "C"), runs("1 goods A 08:00 B 08:05", f"2 goods C {leaves} B {arrives}"))
    for seed in range(5):
        schedule = planned(found, seed=seed, solver="search").schedule
        assert schedule.cost == 0 and len({calls(schedule, train)[1][0] for train in "12"}) == tracks


def test_the_rest_of_the_area_is_dispatched_around_a_deadlock():
    timetable = runs(
        "1 goods A 08:00 B 08:05 C 08:10",
        "2 goods C 08:00 B 08:05 A 08:10",
        "3 goods D 08:00 E 08:05",
        "4 goods E 08:10 D 08:15 C 08:20 B 08:25",
    )
    standing = "trains: {1: {link: [A, B]}, 2: {link: [C, B]}, 4: {station: E, track: 1}}"
    outcome = planned(area(line("A", "B:1", "C", "D", "E"), timetable, standing))
    assert [(frozen.kind, frozen.trains) for frozen in outcome.frozen] == [("deadlock", ("1", "2"))]
    assert "trains 1 and 2 are bound to deadlock at" in outcome.frozen[0].reason
    assert {name: place.at.place.name for name, place in outcome.guard.safe_places.items()} == {"4": "C"}


def test_pins_that_would_deadlock_are_set_aside_before_any_train_is():
    found = area(line("A", "B:1", "C"), runs("1 goods A 08:00 B 08:05 C 08:10", "2 goods C 08:00 B 08:05 A 08:10"))
    outcome = planned(found, replace(found.snapshot, pins=(Pin("A–B", "1", "2"), Pin("B–C", "2", "1"))))
    assert outcome.schedule.complete and not outcome.frozen
    assert "pinned orders and tracks are set aside" in outcome.notes[0]


def test_time_windows_that_cannot_all_be_kept_are_set_aside():
    rows = "train,class,location,departure,late_s\n1,ore,A,08:00,\n1,,B,08:10,60\n2,ore,B,08:00,\n2,,A,08:10,60"
    outcome = planned(area(line("A", "B"), rows))
    assert outcome.schedule.cost == 600 and "time window" in outcome.notes[0]


def solving_only(monkeypatch, keep):
    """As if the deadline had come when the solver had just the moves that `keep` selects."""
    real = cycle.solve

    def partial(problem, stop, **more):
        whole = real(problem, stop, **more).plan
        return Result("partial", conflict_free_prefix(problem, [e[1:] for e in whole.events if keep(e)]), 0, 0)

    monkeypatch.setattr(cycle, "solve", partial)


def test_a_partial_plan_ends_in_safe_places(monkeypatch):
    timetable = runs("1 goods A 08:00 B 08:05 C 08:10 D 08:15", "2 goods D 08:00 C 08:05 B 08:10 A 08:15")
    found = area(line("A", "B", "C", "D"), timetable, "trains: {1: {station: A, track: 1}, 2: {station: D, track: 1}}")
    solving_only(monkeypatch, lambda event: event.time <= 400)
    outcome = planned(found)
    assert (outcome.status, outcome.schedule.complete) == ("partial", False)
    assert {name: (p.at.place.name, p.reason) for name, p in outcome.guard.safe_places.items()} == {
        "1": ("B", "the plan ends there"),
        "2": ("C", "the plan ends there"),
    }


def test_the_baselines_follow_their_rules_and_do_not_deadlock():
    found = rivals("08:02")
    timetable, late = planned(found).schedule, delayed(found, "1", 900)
    assert first_on_line(timetable_order(found.network, late, timetable)) == "1"
    assert first_on_line(first_come_first_served(found.network, late, 3600)) == "2"
    no_loop = area(line("A", "B:1", "C"), runs("1 goods A 08:00 B 08:05 C 08:10", "2 goods C 08:01 B 08:06 A 08:11"))
    schedule = first_come_first_served(no_loop.network, no_loop.snapshot, 3600).schedule
    assert schedule.complete and schedule.journeys["2"].passages[1].enter == NOW + 600


def test_a_long_wait_is_spent_in_the_station_where_that_costs_nothing():
    """1 reaches B long before 2 clears the line ahead. A stop costs it 100 s, unless works hold it up anyway."""
    network = line(*"ABCD", classes=CLASSES.replace("700", "700, accelerate_s: 100, brake_s: 40"))
    timetable = runs("1 ore A 08:00 B 08:05 C 08:10 D 08:15", "2 goods C 08:00 B 08:25 A 08:30")

    def at_b(restrictions):
        found = area(network, timetable, "trains: {1: {link: [A, B]}, 2: {link: [C, B]}}\n" + restrictions)
        return {calls(planned(found, solver="search", seed=seed).schedule, "1")[0][1:] for seed in range(4)}

    assert at_b("restrictions: {works: {places: [{link: [C, D]}], end: 2025-01-06 09:00}}") == {(340, 1500)}
    assert at_b("") == {(1500, 1500)}
