"""The compiled Benders tree. Above all: wherever a walk is broken off, its bound is true."""

import math
import random
from dataclasses import replace

import pytest

from dispatch_core import Stop, compile_snapshot, read_displib, solve
from dispatch_core.problem.budget import Budget
from dispatch_core.problem.model import Cost, Operation, Problem, Train, Use
from dispatch_core.problem.verifier import verify
from dispatch_core.solvers.benders import tuning
from dispatch_core.solvers.benders.groups import Groups
from dispatch_core.solvers.benders.plan_windows import PlanWindows
from dispatch_core.solvers.benders.proof import Proof
from dispatch_core.solvers.benders.tree.tree import Tree, Window
from dispatch_core.solvers.construction import construct
from dispatch_core.solvers.result import Incumbent
from tests.support.brute_force import optimum
from tests.support.data import data
from tests.support.problems import random_problem, train
from tests.support.railways import CLASSES, area, line, random_area, runs


def everyone(problem):
    return range(len(problem.trains))


def walk(problem, ceiling=math.inf):
    """The tree at its end, and its bound after each node."""
    tree, bounds = Tree(problem), []
    tree.play(everyone(problem), ceiling)
    while not tree.is_over:
        tree.explore(1)
        bounds.append(tree.bound)
    return tree, bounds


def assert_solves(problem, expected):
    tree, bounds = walk(problem)
    expected = math.inf if expected is None else expected
    assert max(bounds) <= expected + 1e-6
    if tree.undecided and expected == math.inf:  # with no ceiling to stop it, a train can be put off without end
        assert solve(problem, solver="benders").status == "infeasible"
        return bounds
    assert tree.bound == pytest.approx(expected, abs=1e-4)
    if expected < math.inf:
        verify(problem, tree.plan())
        assert tree.plan().cost == pytest.approx(expected)
        assert walk(problem, expected + 1e-6)[0].cost == pytest.approx(expected), "a tight ceiling keeps the optimum"
    return bounds


def corridor(seed, trains, stations):
    """Loops of two or three tracks, some slower, and single lines of up to three blocks, some with a headway."""
    rng = random.Random(seed)
    layout = []
    for number in range(stations):
        layout.append([(f"s{number}t{track}", rng.choice([0, 0, 3]) * track) for track in range(rng.choice([2, 2, 3]))])
        layout += [[(f"l{number}b{block}", 0)] for block in range(rng.randint(1, 3) * (number < stations - 1))]
    release_s, made = rng.choice([0, 0, 2]), []
    for number in range(trains):
        rows, operations = layout[:: rng.choice([1, -1])], []
        ready_s, seconds, first = rng.randint(0, 12), rng.randint(2, 6), 1
        for row, following in zip([[None], *rows], [*rows, [None]], strict=True):
            successors = tuple(range(first, first + len(following)))
            first += len(following)
            for track in row:
                held = (seconds + track[1], (Use(track[0], release_s),), ready_s) if track else ()
                operations.append(Operation(successors, *held))
        due_s = ready_s + seconds * len(rows) + rng.choice([0, 0, 4])
        made.append(Train(str(number), (*operations, Operation(cost=Cost(((due_s, rng.randint(1, 3)),))))))
    return Problem(tuple(made))


def heavy_meets(seed, trains, stations):
    """Trains that lose time by stopping, from either end of a line of loops. Some loops are too short for ore."""
    rng, names = random.Random(seed), "ABCDEFGHIJKL"[:stations]
    classes = CLASSES.replace("700", f"700, accelerate_s: {rng.choice([0, 90])}, brake_s: {rng.choice([20, 60])}")
    classes = classes.replace("300", "300, accelerate_s: 30, brake_s: 15")
    timetable = []
    for number in range(trains):
        clock, calls = rng.randint(0, 2), []
        for name in names[:: -1 if number % 2 else 1]:
            calls.append(f"{name} 08:{clock:02}")
            clock += rng.randint(3, 4)
        timetable.append(f"{number} {rng.choice(['ore', 'goods'])} {' '.join(calls)}")
    loops = [f"{name}:{rng.choice(['800,800', '800,400'])}" for name in names]
    found = area(line(*loops, classes=classes), runs(*timetable))
    return compile_snapshot(found.network, found.snapshot).problem


def started(problem):
    best = Incumbent(problem, Budget(Stop()))
    construct(best)
    return best


@pytest.mark.parametrize("batch", range(4))
def test_against_brute_force_with_every_feature_of_the_model(batch):
    for seed in range(1040 + 20 * batch, 1060 + 20 * batch):
        problem = replace(random_problem(seed), objective="sum")
        assert_solves(problem, optimum(problem))


def test_against_brute_force_on_single_lines_of_several_blocks():
    problems = [corridor(seed, 2, 2) for seed in range(30)]
    assert sum(assert_solves(problem, optimum(problem))[0] > 0 for problem in problems) >= 10


def test_against_the_master_in_highs_where_loops_fill_up():
    for seed in range(6):
        problem = corridor(seed, 4, 2)
        assert_solves(problem, solve(problem, Stop(300), solver="benders-mip").cost)


@pytest.mark.parametrize("features", [False, True])
def test_against_the_master_in_highs_on_random_railways(features):
    for seed in range(100, 112):
        found = random_area(seed, stations=(3, 4), trains=(3, 3), features=features)
        problem = replace(compile_snapshot(found.network, found.snapshot).problem, objective="sum")
        assert_solves(problem, solve(problem, Stop(300), solver="benders-mip").cost)


def test_against_brute_force_and_highs_where_a_stop_costs_time():
    for problem in (heavy_meets(seed, 2, 3) for seed in range(8)):
        assert_solves(problem, optimum(problem))
    for problem in (heavy_meets(seed, 3, 4) for seed in range(6)):
        assert_solves(problem, solve(problem, Stop(300), solver="benders-mip").cost)


def test_the_tracks_of_a_long_line_do_not_multiply_the_nodes_of_one_meet():
    for seed in range(8):
        tree = Tree(problem := heavy_meets(seed, 2, 11))
        tree.play(everyone(problem), math.inf)
        tree.explore(2_000_000)
        assert tree.is_over and not tree.undecided and tree.cost > 0 and tree.nodes < 100


def test_the_greatest_cost_is_left_to_highs():
    problem = Problem(tuple(train(name, "a:10", due=10) for name in "xyz"), objective="max")
    with pytest.raises(ValueError, match="add up"):
        Tree(problem)
    assert solve(problem, solver="benders").cost == 20


def test_the_root_knows_that_a_loop_of_two_tracks_delays_a_third_train():
    problem = Problem(tuple(train(name, "a|b:10", due=10) for name in "xyz"))
    assert assert_solves(problem, 10)[0] == 10


def test_the_root_charges_a_meet_for_the_whole_single_line():
    blocks = ["a:10", "b:10", "c:10"]
    problem = Problem((train("east", *blocks, due=30), train("west", *blocks[::-1], due=30)))
    assert assert_solves(problem, 30)[0] == 30


def test_a_train_that_gives_way_twice_is_charged_once():
    # By waiting 10 s, the slow train lets both others pass.
    others = (train("one", "a:10", due=10, weight=9), train("two", "b:10", due=10, weight=9))
    problem = Problem((train("slow", "a+b:10", due=10), *others))
    assert assert_solves(problem, 10)[0] == 10


def test_a_train_that_comes_back_to_a_track_lets_another_use_it_meanwhile():
    problem = Problem((train("out and back", "a:10", "b:30", "a:10", due=50), train("other", "a:10", ready=15, due=25)))
    assert_solves(problem, 0)


@pytest.mark.parametrize(
    ("name", "record"), [("nor1_critical_0", 4133), ("nor2_1", 4937), ("nor3_3", 5562), ("smi_close_6", 21034)]
)
def test_published_records_are_found_and_proven_without_the_search(name, record):
    result = solve(read_displib(data(f"displib/problems/{name}.json")), Stop(work=2000), solver="benders")
    assert (result.status, result.cost, result.found_by) == ("optimal", record, "benders")


def test_each_rising_ceiling_proves_more_and_never_too_much(monkeypatch):
    monkeypatch.setattr(tuning, "WORK_OUTRIGHT", 0)
    for seed in range(6):
        problem = corridor(seed, 5, 4)
        expected, best, bounds = walk(problem)[0].cost, started(problem), set()
        proof = Proof(best, Tree(problem))
        while not proof.is_over:
            proof.advance(200)
            bounds.add(best.bound)
        assert best.cost == max(bounds) == expected and len(bounds) > 2


def test_cuts_from_groups_raise_the_bound_and_never_past_the_optimum():
    for seed in range(8):
        problem = corridor(seed, 5, 3)
        expected, best = walk(problem)[0].cost, started(problem)
        groups = Groups(best, Tree(problem), seed)
        for _ in range(60):
            groups.advance(3000)
        assert best.counts["group_cuts"] and expected / 2 < groups.bound <= expected + 1e-6


def test_a_window_changes_nothing_outside_itself():
    problem = corridor(3, 6, 5)
    guide, tree = started(problem).plan, Tree(problem)
    tree.follow(guide)
    tree.reopen([], Window(), math.inf, 0)
    tree.explore(10**6)
    assert tree.nodes == 1 and set(tree.plan().events) == set(guide.events)
    tree.reopen([0, 1, 2], Window(40, math.inf), math.inf, 0)
    tree.explore(10**8)
    kept = {event.move for event in guide.events if event.train > 2 or event.time < 40}
    assert tree.cost < guide.cost and kept <= {event.move for event in tree.plan().events}


def test_windows_improve_a_plan_and_are_counted():
    problem = corridor(1, 7, 4)
    best = started(problem)
    first, windows = best.cost, PlanWindows(best, Tree(problem), 0)
    windows.advance(2_000_000)
    windows.offer()
    assert best.cost < first and best.counts["plans_by_benders_window"] and best.bound == 0


def test_a_solve_that_stops_by_work_repeats():
    first, second = (solve(corridor(2, 16, 6), Stop(work=30), solver="benders") for _ in range(2))
    assert first.status == "feasible" and first.counts["neighbourhoods"]
    assert (first.plan, first.bound, first.counts) == (second.plan, second.bound, second.counts)
