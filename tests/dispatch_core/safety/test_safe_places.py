import math
import random
from dataclasses import replace
from graphlib import TopologicalSorter
from itertools import combinations, pairwise, product

import pytest

from benchmarks.spap import queue_instance, spap_instance
from dispatch_core import Stop, dispatch
from dispatch_core.railway.network import Place, Policy
from dispatch_core.railway.snapshot import OUTSIDE, Blockage
from dispatch_core.safety import clashes
from dispatch_core.safety.spap import Candidate, Yield, assign_safe_places, solve_model
from tests.support.control import place
from tests.support.railways import area, calls, line, random_area, runs


def guarded(found, blocked, lasted_s=None):
    start = 0 if lasted_s is None else found.snapshot.now - lasted_s
    snapshot = replace(found.snapshot, blockages=(Blockage("works", (place(blocked),), start),))
    return dispatch(found.network, snapshot, Stop(work=3), solver="search")


def parked(outcome):
    return {
        name: (p.at.place.name, p.halted) if p.at != OUTSIDE else None for name, p in outcome.guard.safe_places.items()
    }


def is_allowed(picks, orders):
    taken = frozenset().union(*(pick.resources for pick in picks))
    return (
        not any(one.resources & other.resources for one, other in combinations(picks, 2))
        and all(picks[i].position > p or picks[j].position < q for i, p, j, q in orders)
        and all(pick.bypasses is None or any(taken.isdisjoint(way) for way in pick.bypasses) for pick in picks)
    )


def test_the_cost_equals_brute_force():
    halted = 0
    for seed in range(40):
        trains, orders = spap_instance(seed, trains=4, stations=12, places=4)
        picks = [parking.candidate for parking in assign_safe_places(trains, orders, 60)]
        cheapest = min(sum(pick.cost for pick in each) for each in product(*trains) if is_allowed(each, orders))
        assert is_allowed(picks, orders)
        assert sum(pick.cost for pick in picks) == pytest.approx(cheapest)
        halted += any(pick.bypasses is None for pick in picks)
    assert halted < 40


def tangled_instance(seed):
    """Places of several resources with several bypasses, and orders in any direction."""
    rng = random.Random(seed)

    def some(most):
        return frozenset(rng.sample("abcdefghijklmn", rng.randint(1, most)))

    def at(position):
        return Candidate(position, some(2), rng.randrange(20), tuple(some(3) for _ in range(rng.randrange(4))) or None)

    trains = [[Candidate(0, frozenset(home), 100), *map(at, range(4))] for home in "abcd"]
    return trains, [Yield(*(rng.randrange(low, 4) for low in (0, 0, 0, 1))) for _ in range(rng.randrange(5))]


def test_branching_and_the_model_both_equal_brute_force():
    for seed in range(60):
        trains, orders = tangled_instance(seed)
        cheapest = min(sum(pick.cost for pick in each) for each in product(*trains) if is_allowed(each, orders))
        for picks in (clashes.settle_clashes(trains, orders), solve_model(trains, orders, math.inf)):
            assert is_allowed(picks, orders)
            assert sum(pick.cost for pick in picks) == cheapest


def test_the_model_takes_over_where_branching_gives_up(monkeypatch):
    trains, orders = queue_instance(0, trains=6, places=6)
    cheapest = sum(pick.cost for pick in clashes.settle_clashes(trains, orders))
    monkeypatch.setattr(clashes, "_MOST_BRANCHINGS", 1)
    assert clashes.settle_clashes(trains, orders) is None
    assert sum(parking.candidate.cost for parking in assign_safe_places(trains, orders, 60)) == pytest.approx(cheapest)


def theorem_graph(schedule, safe_places):
    """G'(φ)(S) of Theorem 5.2, from the schedule's times alone: each node with the nodes before it."""
    before = {"lift": set()}
    users = {}
    for name, journey in schedule.journeys.items():
        way = [OUTSIDE, *(passage.at for passage in journey.passages), "exit"]
        before |= {(name, OUTSIDE): set()} | {(name, later): {(name, earlier)} for earlier, later in pairwise(way)}
        if name in safe_places:
            before["lift"].add((name, safe_places[name].at))
            before[name, way[way.index(safe_places[name].at) + 1]].add("lift")
        for number, passage in enumerate(journey.passages):
            for resource in passage.holds:
                users.setdefault(resource, []).append((passage.ranks[0], name, passage.at, way[number + 2]))
    for stays in users.values():
        for (_, one, _, following), (_, other, at, _) in combinations(sorted(stays), 2):
            before[other, at] |= {(one, following)} if one != other else set()
    return before


@pytest.mark.parametrize(("wait_outside", "run_up"), [(True, False), (False, False), (False, True)])
def test_on_random_railways_the_plans_orders_survive_and_bypasses_are_free(wait_outside, run_up):
    reserved = 0
    for seed in range(40):
        found = random_area(seed, stations=(6, 8), trains=(4, 6), placed=0.8 if wait_outside else 0.4)
        found = replace(found, network=replace(found.network, policy=Policy(wait_outside=wait_outside, run_up=run_up)))
        link = random.Random(seed).choice(found.network.links)
        outcome = guarded(found, f"{link.start}>{link.end}", lasted_s=60 * seed)
        places, journeys = outcome.guard.safe_places, outcome.schedule.journeys
        assert list(TopologicalSorter(theorem_graph(outcome.schedule, places)).static_order())
        ways = {name: [passage.at for passage in journey.passages] for name, journey in journeys.items()}
        allowed = {
            n: journeys[n].passages[: [OUTSIDE, *ways[n]].index(places[n].at) if n in places else None] for n in ways
        }
        assert not any(link.resource(link.start) in passage.locks for way in allowed.values() for passage in way)
        standing = {resource for name in places for passage in allowed[name][-1:] for resource in passage.holds}
        for safe in (p for p in places.values() if not p.halted and p.at != OUTSIDE):
            reserved += 1
            assert safe.bypass and standing.isdisjoint(safe.bypass)
            assert set(safe.bypass) <= set(found.network.resources(Place("track", safe.at.place.name)))
    assert reserved > 20


LINE = line("A", "B", "C", "D", "E")
EASTBOUND = "A 08:00 B 08:05 C 08:10 D 08:15 E 08:20"


def test_trains_are_pushed_up_to_the_blockage_one_to_a_station():
    timetable = runs(
        *(f"{name} goods {EASTBOUND}" for name in "123"), "4 goods A 09:00 B 09:05 C 09:10 D 09:15 E 09:20"
    )
    found = area(LINE, timetable, "trains: {1: {link: [B, C]}, 2: {link: [A, B]}, 3: {station: A, track: 1}}")
    assert parked(guarded(found, "D>E")) == {"1": ("D", False), "2": ("C", False), "3": ("B", False), "4": None}


def test_the_operator_can_let_trains_in_as_far_as_there_are_safe_places():
    timetable = runs(*(f"{n} goods A 0{n + 7}:00 E 0{n + 7}:20" for n in (1, 2)), "3 goods A 10:00 E 10:20")
    assert parked(guarded(area(LINE, timetable), "B>C")) == {"1": None, "2": None, "3": None}
    admitted = parked(guarded(area(LINE + "policy: {wait_outside: false}", timetable), "B>C"))
    assert list(admitted.values()).count(None) == 1 and set(admitted.values()) == {("B", False), ("A", False), None}


def test_a_train_whose_way_is_clear_runs_on_through_the_bypass():
    found = area(LINE, runs(f"1 goods {EASTBOUND}", "2 goods D 08:30 C 08:35 B 08:40"), "trains: {1: {link: [B, C]}}")
    assert parked(guarded(found, "D>E")) == {"1": ("D", False)}


@pytest.mark.parametrize(
    ("policy", "lasted_s", "reopens_s"),
    [("", 0, 8 * 3600), ("wait_outside: false", 0, 1200), ("wait_outside: false", 5000, 5000)],
)
def test_the_plan_expects_the_line_back_when_that_is_likely_but_the_train_is_parked(policy, lasted_s, reopens_s):
    found = area(f"{LINE}policy: {{{policy}}}", runs(f"1 goods {EASTBOUND}"), "trains: {1: {station: A, track: 1}}")
    outcome = guarded(found, "D>E", lasted_s)
    assert calls(outcome.schedule, "1")[-1][1] == reopens_s + 300 and parked(outcome) == {"1": ("D", False)}


def test_a_train_that_comes_long_after_the_likely_end_is_still_kept_short_of_the_blockage():
    found = area(LINE + "policy: {wait_outside: false}", runs("1 goods A 09:30 B 09:35 C 09:40 D 09:45 E 09:50"))
    outcome = guarded(found, "D>E", lasted_s=0)
    assert outcome.schedule.cost == 0 and parked(outcome) == {"1": ("D", False)}


def test_a_train_with_a_way_past_takes_it_rather_than_count_on_the_likely_end():
    network = line("A", "B", "C", double=True, more="policy: {wait_outside: false}")
    found = area(network.replace("True}", "True, reversible: true}"), runs("1 goods A 09:30 B 09:35 C 09:40"))
    outcome = guarded(found, "B>C", lasted_s=0)
    assert not parked(outcome) and any(one.at.place.wrong_line for one in outcome.schedule.journeys["1"].passages)


@pytest.mark.parametrize(("run_up", "lasted_s", "waits_at"), [(True, 0, "D"), (True, 3600, "C"), (False, 0, "C")])
def test_a_passenger_train_runs_up_to_a_loop_only_by_policy_and_while_the_blockage_is_new(run_up, lasted_s, waits_at):
    network = LINE.replace("D: {tracks: 2}", "D: {tracks: {1: {}, 2: {}}}")
    timetable = runs("1 local A 08:00 B 08:05 C 08:10 D 08:20 E 08:25")
    policy = f"policy: {{wait_outside: false, run_up: {run_up}}}"
    found = area(network + policy, timetable, "trains: {1: {station: A, track: 1}}")
    assert parked(guarded(found, "D>E", lasted_s)) == {"1": (waits_at, False)}


@pytest.mark.parametrize(("run_up", "halted_at"), [(True, "C"), (False, "A")])
def test_a_train_with_no_safe_place_left_draws_up_and_counts_as_halted(run_up, halted_at):
    network = line("A", "B:1", "C:1", "D", more=f"policy: {{wait_outside: false, run_up: {run_up}}}")
    found = area(network, runs("1 local A 08:00 B 08:05 C 08:10 D 08:15"), "trains: {1: {link: [A, B]}}")
    assert parked(guarded(found, "C>D", lasted_s=0)) == {"1": (halted_at, True)}


def test_a_passenger_train_stays_at_a_platform():
    network = LINE.replace("D: {tracks: 2}", "D: {tracks: {1: {}, 2: {}}}")
    standing = "trains: {1: {station: A, track: 1}}"
    assert parked(guarded(area(network, runs(f"1 local {EASTBOUND}"), standing), "D>E")) == {"1": ("C", False)}
    assert parked(guarded(area(network, runs(f"1 goods {EASTBOUND}"), standing), "D>E")) == {"1": ("D", False)}


def test_a_train_does_not_park_where_it_is_too_long_or_may_not_stop():
    network = line("A", "B", "C", "D:400,400", "E").replace("length_m: 700", "length_m: 700, no_stop: [C]")
    found = area(network, runs(f"1 ore {EASTBOUND}"), "trains: {1: {station: A, track: 1}}")
    assert parked(guarded(found, "D>E")) == {"1": ("B", False)}


def test_bypasses_are_limited_in_length_or_listed_by_the_operator():
    def where(policy):
        network = line("A", "B", "C:500,500", "D:2000,2000", "E", more=f"policy: {{{policy}}}")
        return parked(guarded(area(network, runs(f"1 goods {EASTBOUND}"), "trains: {1: {link: [A, B]}}"), "D>E"))["1"]

    assert [where(""), where("bypass_m: 1000")] == [("D", False), ("C", False)]
    assert where("bypasses: [{of: {station: B, track: 1}, via: [{station: B, track: 2}]}]") == ("B", False)


def test_halted_trains_that_face_each_other_are_named():
    network = line("A", "B:1", "C", "D:1", "E")
    timetable = runs(f"1 goods {EASTBOUND}", "2 goods E 08:00 D 08:05 C 08:10 B 08:15 A 08:20")
    outcome = guarded(area(network, timetable, "trains: {1: {station: B, track: 1}, 2: {station: D, track: 1}}"), "C/")
    assert parked(outcome) == {"1": ("B", True), "2": ("D", True)}
    assert outcome.guard.facing == (("1", "2"),)


def test_no_passenger_train_is_sent_onto_the_open_line_to_let_another_in():
    network = line("A", "B", "C", double=True, more="policy: {wait_outside: false}")
    timetable = runs(*(f"{n} local A 08:{n}0 B 08:{n}5 C 08:{n}9" for n in (1, 2, 3)))
    places = [safe.at for safe in guarded(area(network, timetable), "B>C").guard.safe_places.values()]
    assert sorted(at.place.kind for at in places if at != OUTSIDE) == ["track", "track"] and OUTSIDE in places
