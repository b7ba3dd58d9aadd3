"""Three methods that share no reasoning must agree."""

from dataclasses import replace

import pytest

from dispatch_core import Stop, compile_snapshot, solve
from dispatch_core.problem.model import Problem, Stage, Tie
from tests.support.brute_force import optimum
from tests.support.problems import first_route, random_problem, train
from tests.support.railways import random_area


def assert_exact(problem, solvers):
    expected = optimum(problem)
    for solver in (*solvers, "benders-mip") if "benders" in solvers else solvers:
        result = solve(problem, Stop(120), solver=solver)
        assert result.status == ("infeasible" if expected is None else "optimal"), solver
        assert result.cost == (None if expected is None else pytest.approx(expected)), solver
    heuristic = solve(problem, Stop(work=1), solver="search")
    assert heuristic.cost is None or heuristic.cost >= expected - 1e-6
    return expected


@pytest.mark.parametrize("batch", range(8))
def test_on_random_problems_with_every_feature_of_the_model(batch):
    seeds = range(12 * batch, 12 * batch + 12)
    costs = [assert_exact(random_problem(seed, regular=seed % 4 > 0), ("benders", "milp", "auto")) for seed in seeds]
    assert any(costs)


@pytest.mark.parametrize("features", [False, True])
@pytest.mark.parametrize("batch", range(2))
def test_on_random_railways(batch, features):
    for seed in range(10 * batch, 10 * batch + 10):
        found = random_area(seed, stations=(3, 3), trains=(2, 2), placed=0.6, features=features)
        assert_exact(compile_snapshot(found.network, found.snapshot).problem, ("benders", "milp"))


@pytest.mark.parametrize("step", [1, -1])
def test_a_tie_with_a_stage_that_has_no_operations_bars_the_other_stage(step):
    """As where stock turns round, and only one of its two trains can reach some platform. Here b may not use y."""
    free = Problem((train("a", "x:10"), train("b", "x|y:10")))
    tie = Tie(*(Stage(0, frozenset()), Stage(1, frozenset({2})))[::step])
    assert (optimum(free), assert_exact(replace(free, ties=(tie,)), ("benders", "milp", "auto"))) == (20, 30)


def test_the_random_cases_include_infeasible_ones():
    assert sum(solve(random_problem(seed), solver="benders").status == "infeasible" for seed in range(96)) >= 5


def test_ddd_on_random_fixed_routes():
    for problem in map(random_problem, range(150)):
        trains = tuple(map(first_route, problem.trains))
        assert_exact(replace(problem, trains=trains, lags=(), ties=(), orders=(), objective="sum"), ("ddd",))
