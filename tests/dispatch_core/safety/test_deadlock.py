import csv

import pytest

from dispatch_core import Problem, Stop, check_deadlock, compile_snapshot, read_displib, solve
from tests.support.brute_force import is_live
from tests.support.data import data
from tests.support.problems import random_problem, train
from tests.support.railways import random_area


def test_the_published_verdicts_are_reproduced():
    with data("deadlock/verdicts.csv").open() as file:
        for row in csv.DictReader(file):
            problem = read_displib(data(f"deadlock/{row['instance']}.json"))
            assert check_deadlock(problem).answer == row["verdict"]
            assert (solve(problem, Stop(work=0)).status == "infeasible") == (row["verdict"] == "deadlock")


def exhaustively_live(problem, trains):
    """Breadth of all positions, for railways, which have no rules but the resources."""
    ops = [problem.trains[number].operations for number in trains]
    seen = todo = {tuple(0 for _ in ops)}
    while todo:
        found = set()
        for at in todo:
            for k, own in enumerate(ops):
                held = {use.resource for j, other in enumerate(ops) if j != k for use in other[at[j]].uses}
                onward = (s for s in own[at[k]].successors if held.isdisjoint(use.resource for use in own[s].uses))
                found |= {(*at[:k], s, *at[k + 1 :]) for s in onward}
        seen, todo = seen | found, found - seen
    return tuple(len(own) - 1 for own in ops) in seen


def test_on_random_railways_it_agrees_with_exhaustive_search_and_its_set_is_minimal():
    deadlocks = 0
    for seed in range(120):
        found = random_area(seed, stations=(4, 4), trains=(6, 6), placed=1)
        inside = tuple(state for state in found.snapshot.trains if state.position)
        problem = compile_snapshot(found.network, type(found.snapshot)(found.snapshot.now, inside)).problem
        verdict = check_deadlock(problem)
        assert verdict.answer == ("live" if exhaustively_live(problem, range(len(inside))) else "deadlock")
        if verdict.answer == "deadlock":
            deadlocks += 1
            assert verdict.resources and not exhaustively_live(problem, verdict.trains)
            assert all(exhaustively_live(problem, set(verdict.trains) - {one}) for one in verdict.trains)
    assert deadlocks >= 5


@pytest.mark.parametrize("batch", range(2))
def test_it_is_exact_with_lags_ties_and_pinned_orders(batch):
    problems = [random_problem(seed, timeless=True) for seed in range(100 * batch, 100 * batch + 100)]
    expected = ["live" if is_live(problem) else "deadlock" for problem in problems]
    assert [check_deadlock(problem).answer for problem in problems] == expected
    assert "deadlock" in expected


def test_at_its_limit_it_says_unknown_rather_than_guess():
    way = [f"s{number}" for number in range(40)]
    problem = Problem((train("east", *way, standing=True, ready=1), train("west", *way[::-1], standing=True, ready=1)))
    assert check_deadlock(problem, Stop(work=0)).answer == "unknown"
    assert check_deadlock(problem).trains == (0, 1)
