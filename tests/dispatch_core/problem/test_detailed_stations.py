"""Worked cases on track circuits. Trains are 100 m long and run at 10 m/s, so each 100 m takes 10 s."""

from dataclasses import replace

import pytest

from benchmarks.railways import late_terminal
from dispatch_core import InputError, Stop, compile_snapshot, dispatch, solve
from tests.support.railways import area, best, runs

JUNCTION = """
    classes: {unit: {category: freight, length_m: 100, speed_kmh: 36}}
    circuits: {w1: 100, w2: 100, x: 100, n: 600, s: 600, north: 100, south: 100}
    stations:
      W: {tracks: {1: {circuits: [w1]}, 2: {circuits: [w2]}}}
      N: {tracks: {1: {circuits: [north]}}}
      S: {tracks: {1: {circuits: [south]}}}
    routes:
      w1: {from: end 1, to: W1, circuits: [w1]}
      w2: {from: end 2, to: W2, circuits: [w2]}
      1 to n: {from: W1, to: N0, circuits: [x, n]}
      2 to s: {from: W2, to: S0, circuits: [x, s]}
      north: {from: N0, to: N1, circuits: [north]}
      south: {from: S0, to: S1, circuits: [south]}
"""
DIVERGING = runs("1 unit W 08:00 N 08:01:20", "2 unit W 08:00 S 08:01:20")


def junction(signalling="", timetable=DIVERGING, snapshot=""):
    return area(f"{JUNCTION}    signalling: {{{signalling}}}", timetable, snapshot)


def test_sectional_release_frees_a_switch_as_soon_as_the_tail_clears_it():
    assert best(junction()).cost == 20  # the switch, and the train's own length
    assert best(junction("release: whole-block")).cost == 80  # the whole route, until the train is off it


def with_first_routes(keys, signalling=""):
    text = JUNCTION.replace("[x, n]", f"[x, n], {keys.format('n')}").replace("[x, s]", f"[x, s], {keys.format('s')}")
    return area(f"{text}    signalling: {{{signalling}}}", DIVERGING)


def test_a_route_with_release_points_of_its_own_ignores_the_signallings_rule():
    assert best(with_first_routes("release_after: {}")).cost == 80
    assert best(with_first_routes("release_after: x", "release: whole-block")).cost == 20


def test_a_route_may_have_its_own_limit_on_one_circuit():
    assert best(with_first_routes("circuit_kmh: {{x: 18}}")).cost == 10 + 40  # each takes 20 s over the switch
    with pytest.raises(InputError, match="unknown circuit of this route 'w1'"):
        with_first_routes("circuit_kmh: {{w1: 18}}")


def test_formation_and_release_times_add_to_the_blocking_time():
    assert best(junction("formation_s: 12, release_s: 5")).cost == 20 + 17


def test_with_three_aspects_a_train_needs_the_next_block_too():
    timetable = runs("1 unit W 08:00 N 08:01:20")
    snapshot = "restrictions: {works: {places: [{circuit: north}], end: 2025-01-06 08:01}}"
    assert best(junction("aspects: 2", timetable, snapshot)).cost == 0
    assert best(junction("aspects: 3", timetable, snapshot)).cost == 60


def test_a_train_waits_only_at_a_signal():
    snapshot = "restrictions: {works: {places: [{circuit: n}], end: 2025-01-06 08:01}}"
    schedule = best(junction("", runs("1 unit W 08:00 N 08:01:20"), snapshot))
    assert schedule.cost == 60  # not 50, as it would be if the train could draw up onto the switch


LOOPS = """
    classes: {unit: {category: freight, length_m: 100, speed_kmh: 36, detour_cost: 1}}
    circuits: {a: 100, main: 300, loop: 400, far: 900, b: 100, east: 100}
    stations:
      A: {tracks: 2}
      B: {tracks: {1: {circuits: [east]}}}
    links: [{between: [A, B], double: true, run_s: {unit: 60}}]
    routes:
      in main: {from: A>B, to: M, circuits: [a, main]}
      in loop: {from: A>B, to: L, circuits: [a, loop]}
      in far: {from: A>B, to: F, circuits: [a, far]}
      out main: {from: M, to: E, circuits: [b, east]}
      out loop: {from: L, to: E, circuits: [b, east]}
      out far: {from: F, to: E, circuits: [b, east]}
"""


@pytest.mark.parametrize(
    ("closed", "policy", "cost"),
    [
        ("", "", 0),
        ("{circuit: main}", "", 10 + 2),
        ("{circuit: main}, {circuit: loop}", "", 60 + 2),
        ("{circuit: main}, {circuit: loop}", "max_ways: 1", 600 - 60),
    ],
)
def test_a_circuit_out_of_use_removes_its_routes_from_the_k_closest(closed, policy, cost):
    snapshot = f"restrictions: {{works: {{places: [{closed}], end: 2025-01-06 08:10}}}}" if closed else ""
    schedule = best(area(f"{LOOPS}    policy: {{{policy}}}", runs("1 unit A 08:00 B 08:02"), snapshot))
    assert schedule.cost == cost
    assert [passage.at.place.kind for passage in schedule.journeys["1"].passages] == ["track", "link", "route", "route"]


@pytest.mark.parametrize("closed", [(), ("t1.3", "t3.10", "f9.1")])
def test_the_terminal_gets_a_complete_plan_that_turns_each_train_on_one_platform(closed):
    terminal, snapshot = late_terminal(1, closed)
    schedule = dispatch(terminal.network, snapshot, Stop(work=10), solver="search").schedule
    assert schedule.complete and len(schedule.journeys) == 25
    assert not any(set(closed) & set(p.locks) for journey in schedule.journeys.values() for p in journey.passages)
    turns = [(s.train.formed_from[0], s.train.id) for s in snapshot.trains if s.train.formed_from]
    for arriving, leaving in ((schedule.journeys[a].passages[-1], schedule.journeys[b].passages[0]) for a, b in turns):
        assert arriving.track == leaving.track and leaving.departure >= arriving.arrival + 240
    assert len(turns) == 9


def test_at_the_terminals_optimum_sectional_release_is_never_worse_and_sometimes_better():
    terminal, snapshot = late_terminal(0, trains=5)
    fixed = replace(terminal.network.policy, fixed_tracks=frozenset({"regional"}))
    savings = []
    for late_s in (0, 130, 400):
        first, *others = [replace(state, ready=0) for state in snapshot.trains]
        delayed = replace(snapshot, trains=(replace(first, ready=first.train.start + late_s), *others))
        costs = []
        for sectional in (True, False):
            network = replace(
                terminal.network, policy=fixed, signalling=replace(terminal.network.signalling, sectional=sectional)
            )
            result = solve(compile_snapshot(network, delayed).problem, Stop(work=100), solver="auto")
            assert result.status == "optimal"
            costs.append(result.cost)
        savings.append(costs[1] - costs[0])
    assert min(savings) >= 0 < max(savings)
