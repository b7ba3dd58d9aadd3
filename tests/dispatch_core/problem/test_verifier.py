from dataclasses import replace

import pytest

from dispatch_core import InputError, Plan, Problem, verify
from dispatch_core.problem.model import Closure, Lag, Operation, Order, Stage, Tie, Train, Use
from dispatch_core.problem.plan import Event
from dispatch_core.problem.verifier import InvalidPlanError
from tests.support.problems import train

FOLLOWERS = Problem((train("a", "x:10"), train("b", "x|y:10")))
EVENTS = [(0, 0, 0), (0, 1, 0), (0, 0, 1), (10, 0, 2), (10, 1, 1), (20, 1, 3)]
A_ON_X, B_ON_X, B_ON_Y = Stage(0, frozenset({1})), Stage(1, frozenset({1})), Stage(1, frozenset({2}))


def plan(events=EVENTS, cost=30, **more):
    return Plan(tuple(Event(*event) for event in events), cost, **more)


def changed(**fields):
    operations = list(FOLLOWERS.trains[0].operations)
    operations[1] = operations[1]._replace(**fields)
    return replace(FOLLOWERS, trains=(Train("a", tuple(operations)), FOLLOWERS.trains[1]))


@pytest.mark.parametrize(
    ("problem", "wrong", "message"),
    [
        (FOLLOWERS, plan(cost=29), "costs 30"),
        (FOLLOWERS, plan(EVENTS[:-1]), "does not reach its exit"),
        (FOLLOWERS, plan(EVENTS[1:]), "does not begin at its entry"),
        (FOLLOWERS, plan([*EVENTS[:3], EVENTS[4], EVENTS[3], EVENTS[5]]), "takes x at 10, before a frees it"),
        (FOLLOWERS, plan([*EVENTS[:5], (19, 1, 3)]), "too little or too long"),
        (FOLLOWERS, plan([*EVENTS[:5], (20, 1, 2)], complete=False), "jumps from 1 to 2"),
        (FOLLOWERS, plan([*EVENTS[:5], (5, 1, 3)]), "rising order"),
        (FOLLOWERS, plan([*EVENTS, (20, 2, 0)]), "no operation"),
        (FOLLOWERS, plan([*EVENTS[:3], EVENTS[4]], 0, complete=False), "before a frees it"),
        (changed(uses=(Use("x", 1),)), plan(), "before a frees it"),
        (changed(earliest_s=1), plan(), "outside its window"),
        (changed(min_duration_s=0, max_duration_s=9), plan(), "too little or too long"),
        (replace(FOLLOWERS, closures=(Closure("x", 19, 30),)), plan(), "b is on x while it is closed"),
        (replace(FOLLOWERS, orders=(Order("x", 1, 0),)), plan(), "pinned order"),
        (replace(FOLLOWERS, lags=(Lag(A_ON_X, B_ON_X, 11),)), plan(), "lag of 11"),
        (replace(FOLLOWERS, ties=(Tie(A_ON_X, B_ON_Y),)), plan(), "tied"),
        (replace(FOLLOWERS, objective="max"), plan(), "costs 20"),
    ],
)
def test_each_broken_rule_is_named(problem, wrong, message):
    verify(FOLLOWERS, plan())
    with pytest.raises(InvalidPlanError, match=message):
        verify(problem, wrong)


def test_trains_cannot_swap_places_within_a_second():
    problem = Problem((train("a", "x", "y", standing=True), train("b", "y", "x", standing=True)))
    with pytest.raises(InvalidPlanError, match="frees it"):
        verify(problem, plan([(0, 0, 0), (0, 1, 0), (0, 0, 1), (0, 1, 1), (0, 0, 2), (0, 1, 2)], 0))


def test_a_malformed_problem_names_its_fault():
    with pytest.raises(InputError, match="train a, operation 0: its successors"):
        Problem((Train("a", (Operation((5,)), Operation())),)).check()
