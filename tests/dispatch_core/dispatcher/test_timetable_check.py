"""What `check` lists must be what makes a plan delay a train."""

import random
from dataclasses import replace

import pytest

from adapter.simulator.opening import opened
from dispatch_core import Stop, compile_snapshot, solve
from dispatch_core.dispatcher.timetable_check import check_timetable
from dispatch_core.railway.timetable_conflicts import timetable_conflicts
from tests.dispatch_core.problem.test_detailed_stations import JUNCTION
from tests.support.processes import meetpass
from tests.support.railways import area, best, daily, line, runs, write_area

MEET = ("1 {} A 08:00 B 08:10/08:14 C 08:24", "2 {} C 08:00 B 08:10/08:14 A 08:24")
LONG_MEET = runs(*MEET).replace("{}", "ore")
HEADER = "train,class,location,departure,formed_from,turn_s,waits_for,days\n"


def conflicts(found):
    result = check_timetable(found.network, found.timetable, Stop())
    assert result.is_complete
    return [conflict.text for conflict in result.conflicts]


@pytest.mark.parametrize("read", [daily, area])
def test_two_long_trains_cannot_meet_on_short_loops(read):
    assert conflicts(read(line("A", "B:500,600", "C"), LONG_MEET)) == [
        "trains 1 and 2 need the line A–B and the line B–C at once; "
        "1 (700 m) is too long for every track at B; 2 (700 m) is too long for every track at B"
    ]
    assert conflicts(read(line("A", "B:800,800", "C"), LONG_MEET)) == []


def test_a_long_train_in_a_loop_keeps_the_next_one_off_the_line_behind():
    timetable = runs("1 ore A 08:00 B 08:10/08:40 C 08:50", "2 goods A 08:15 B 08:25 C 08:35")
    (text,) = conflicts(daily(line("A", "B:500,600", "C"), timetable))
    assert text == "trains 1 and 2 need the line A–B at once; 1 (700 m) is too long for every track at B"
    assert conflicts(daily(line("A", "B:500,800", "C"), timetable)) == []


@pytest.mark.parametrize(
    ("leaves", "arrives", "is_late"), [("08:00", "08:01:20", True), ("08:00:20", "08:01:40", False)]
)
def test_routes_that_share_a_circuit_conflict_until_it_is_released(leaves, arrives, is_late):
    found = area(JUNCTION, runs("1 unit W 08:00 N 08:01:20", f"2 unit W {leaves} S {arrives}"))
    assert conflicts(found) == ["trains 1 and 2 need circuit x at once"] * is_late
    assert (best(found).cost > 0) == is_late


def test_passenger_trains_need_a_platform_each():
    network = line("A", "B", "C").replace("B: {tracks: 2}", "B: {tracks: {1: {platform: true}, 2: {}}}")
    assert conflicts(daily(network, runs(*MEET).replace("{}", "local"))) == ["trains 1 and 2 need a track at B at once"]
    assert conflicts(daily(network, runs(*MEET).replace("{}", "goods"))) == []


@pytest.mark.parametrize(("arrives", "leaves"), [("08:10", "08:13"), ("23:58", "00:01")])
def test_a_turnaround_or_a_connection_may_be_too_short(arrives, leaves):
    timetable = f"{HEADER}1,local,A,{arrives[:3]}00\n1,,B,{arrives}\n2,local,B,{leaves},{{}}\n2,,C,{leaves[:3]}30"
    turn, connection, enough = (daily(line("A", "B", "C"), timetable.format(x)) for x in ("1,181", ",,1=200", "1,180"))
    assert conflicts(turn) == ["the turnaround from 1 to 2 at B has 180 s, but turn_s is 181"]
    assert conflicts(connection) == ["the connection from 1 to 2 at B has 180 s, but needs 200 s"]
    assert conflicts(enough) == []


def test_stock_that_stands_overnight_takes_up_its_platform_on_its_days():
    rows = "1,local,A,22:00,,,,Fr\n1,,B,22:10\n2,local,B,06:00,1\n2,,A,06:10\n3,goods,A,03:00\n3,,B,03:10\n3,,C,03:20"
    assert conflicts(daily(line("A", "B:1", "C"), HEADER + rows)) == [
        "trains 1 and 3 need a track at B at once; 1 stands at B until it leaves as 2, on Sa"
    ]
    assert conflicts(daily(line("A", "B:2", "C"), HEADER + rows)) == []


def test_a_train_leaves_from_the_platform_at_which_its_stock_came_in():
    network = line("A", "B", "C").replace("B: {tracks: 2}", "B: {tracks: {Bay: {links: A}, Through: {}}}")
    rows = "3,goods,C,07:58\n3,,B,08:15\n3,,A,08:25\n1,goods,A,08:00\n1,,B,08:10\n2,goods,B,08:30,1\n2,,{},08:40"
    (text,) = conflicts(daily(network, HEADER + rows.format("C")))
    assert text == "trains 3, 1 and 2 need a track at B at once; 1 stands at B until it leaves as 2"
    assert conflicts(daily(network, HEADER + rows.format("A"))) == []


def test_a_conflict_that_the_times_show_is_listed_once():
    found = daily(line("A", "B"), runs("1 goods A 23:55 B 00:10", "2 goods B 00:05 A 00:15"))
    assert conflicts(found) == ["trains 1 and 2 need the line A–B at once"]


def test_a_search_that_is_cut_short_does_not_say_that_there_is_no_conflict(tmp_path):
    folder = write_area(tmp_path, line("A", "B:500,600", "C"), LONG_MEET)
    assert "1 conflict within the timetable\n  08:14  trains 1 and 2" in meetpass("check", folder).stdout
    said = meetpass("check", folder, "--time-limit", 0.001).stdout
    assert "was cut short" in said and "no conflicts" not in said


def booked_without_plain_conflicts(rng):
    """Trains are added at random for as long as their times alone show no conflict."""
    network = line("A:3", *(f"{n}:{rng.choice(['800,400', '400,400', '800,800', '1'])}" for n in "BC"), "D:3")
    network, trains = network.replace("double: False", "length_m: 3000, speed_kmh: 60"), []
    for number in range(14):
        clock, calls = rng.randrange(25), []
        for station in "ABCD"[:: rng.choice((1, -1))]:
            dwell = rng.choice((0, 1, 6)) if station in "BC" else 0
            calls.append(f"{station} 08:{clock:02}/08:{clock + dwell:02}")
            clock += dwell + rng.randint(3, 4)
        train = f"{number} {rng.choice(['ore', 'ore', 'goods'])} {' '.join(calls)}"
        found = daily(network, runs(*trains, train))
        trains += [] if timetable_conflicts(found.network, found.timetable) else [train]
    return daily(network, runs(*trains))


def can_all_be_on_time(found):
    """By the whole MILP, over all trains at once."""
    snapshot = opened(found, None).snapshot
    compiled = compile_snapshot(found.network, snapshot)
    trains = []
    for train, graph in zip(compiled.problem.trains, compiled.graphs, strict=True):
        operations = list(train.operations)
        for index, step in enumerate(graph.steps):
            due = [graph.train.calls[step.at.call].arrival] if step.phase == "call" and step.at.call else []
            due += [] if step.departs is None else [graph.train.calls[step.departs].departure]
            operations[index] = (
                operations[index]._replace(latest_s=min(due) - compiled.origin) if due else operations[index]
            )
        trains.append(train._replace(operations=tuple(operations)))
    return solve(replace(compiled.problem, trains=tuple(trains)), Stop(120), solver="milp").status == "optimal"


def test_a_conflict_is_listed_exactly_when_no_plan_keeps_every_time():
    answers = []
    for seed in range(25):
        found = booked_without_plain_conflicts(random.Random(seed))
        answers.append(can_all_be_on_time(found))
        assert answers[-1] == (not conflicts(found)), seed
    assert 3 < sum(answers) < 22
