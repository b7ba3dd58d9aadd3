"""The modelling layer, and the library in threads."""

import random
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from dispatch_core import Stop, solve
from dispatch_core.mip import LEAN, Answer, Model, chosen, value
from tests.support.brute_force import optimum
from tests.support.problems import first_route, random_problem


def test_a_model_is_solved_again_after_it_has_grown():
    model = Model()
    x, y = model.binary(), model.binary()
    model.require(x + y >= 1)
    assert model.minimise(2 * x + 3 * y + 10, 60, LEAN) == Answer("optimal", 12, 12)
    z = model.number(0, 9, whole=True)
    model.require(2 * z >= 5 - 5 * (1 - x))
    assert model.minimise(2 * x + 3 * y + z, 60, LEAN, warm=True) == Answer("optimal", 3, 3)
    assert (chosen(x), chosen(y), value(z + 2 * y)) == (False, True, 2)
    assert model.minimise(-z, 60, LEAN).objective == -9


def test_a_variable_whose_bounds_contradict_makes_the_model_infeasible():
    model = Model()
    assert model.minimise(model.number(4, 2, whole=True), 60, {}) == Answer("infeasible")


def test_a_start_is_the_answer_of_a_solve_that_is_stopped_at_once():
    rng, model = random.Random(0), Model()
    weights = [rng.randrange(10**5, 10**6) for _ in range(40)]
    picks = [model.binary(start=number % 2 == 0) for number in range(len(weights))]
    model.require(sum(weight * pick for weight, pick in zip(weights, picks, strict=True)) == sum(weights[::2]))
    model.is_needless, options = lambda: True, {**LEAN, "presolve": "off"}
    assert model.minimise(sum(picks), 600, options).status == "unknown"
    answer = model.minimise(sum(picks), 600, options, warm=True)
    assert (answer.status, answer.objective) == ("feasible", 20)


def test_a_linear_programme_has_its_optimum_as_bound():
    model = Model()
    x, y, z = model.number(), model.number(), model.number()
    model.require(x + y >= 4)
    model.require(True)
    model.require(x <= 1)
    assert model.minimise(2 * x + 3 * y, 60, {}) == Answer("optimal", 11, 11)
    model.require((z - x) / 2 == 1)
    assert model.minimise(2 * x + 3 * y + z / 2, 60, {}) == Answer("optimal", 12.5, 12.5)


def test_a_row_that_is_not_linear_is_refused():
    model = Model()
    with pytest.raises(ValueError, match="not linear"):
        model.require(model.binary() * model.binary() >= 1)


@pytest.mark.parametrize("solver", ["benders", "benders-mip", "milp", "ddd", "auto"])
def test_solves_in_threads_are_right_and_leave_the_hosts_output_alone(solver, capfd):
    problems = [random_problem(seed) for seed in range(16)]
    if solver == "ddd":
        problems = [
            replace(p, trains=tuple(map(first_route, p.trains)), lags=(), ties=(), orders=(), objective="sum")
            for p in problems
        ]
    expected, streams, printed = [optimum(problem) for problem in problems], (sys.stdout, sys.stderr), 0
    with ThreadPoolExecutor(4) as pool:
        solves = [pool.submit(solve, problem, Stop(120), solver=solver) for problem in problems]
        while not printed or not all(one.done() for one in solves):
            assert (sys.stdout, sys.stderr) == streams
            print("host", flush=True)
            printed += 1
            threading.Event().wait(0.001)
    assert [one.result().cost for one in solves] == [cost and pytest.approx(cost) for cost in expected]
    assert capfd.readouterr() == ("host\n" * printed, "")
