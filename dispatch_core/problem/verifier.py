"""The last word on whether a plan is valid. It shares no logic with the solvers.

Solvers reason over graphs and free windows. This module lists every stay of every train on every resource
and reads the rules off that list.
"""

from __future__ import annotations

import math
import weakref
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from dispatch_core.problem.model import Cost, Problem, Stage
from dispatch_core.problem.plan import Plan


class InvalidPlanError(Exception):
    """A plan breaks a rule of its problem."""


_Start = tuple[int, int, int]
"""Its position in the plan's list of events, its time, and the operation."""
_Stay = tuple[int, float, int, float, int]
"""The positions of the events that take and leave a resource, when it is taken and free again, and the train."""


class _Passed:
    """Neither a problem nor a plan can change, so the pair that passed last need not be checked again."""

    pair: tuple[weakref.ref[Problem], weakref.ref[Plan]] | None = None


def verify(problem: Problem, plan: Plan) -> None:
    """Raise InvalidPlanError, naming the first broken rule, unless the plan and its cost are right."""
    if (passed := _Passed.pair) and passed[0]() is problem and passed[1]() is plan:
        return
    routes: list[list[_Start]] = [[] for _ in problem.trains]
    sizes, clock = {number: len(train.operations) for number, train in enumerate(problem.trains)}, 0
    for position, (time, train, operation) in enumerate(plan.events):
        if not 0 <= operation < sizes.get(train, 0):
            raise InvalidPlanError(f"event {position} names no operation of the problem")
        if not isinstance(time, int) or time < clock:
            raise InvalidPlanError(f"event {position}: times must be whole seconds in rising order")
        clock = time
        routes[train].append((position, time, operation))
    for train, route in enumerate(routes):
        _check_route(problem, train, route, plan.complete)
    _check_resources(problem, routes)
    _check_couplings(problem, routes, plan.complete)
    cost = _cost(problem, routes)
    if not math.isclose(cost, plan.cost, rel_tol=1e-9, abs_tol=1e-6):
        raise InvalidPlanError(f"the plan says that it costs {plan.cost}, but it costs {cost}")
    _Passed.pair = weakref.ref(problem), weakref.ref(plan)


def _check_route(problem: Problem, train: int, route: list[_Start], complete: bool) -> None:
    name, operations = problem.trains[train]
    taken = [index for _, _, index in route]
    if taken and taken[0] != 0:
        raise InvalidPlanError(f"train {name} does not begin at its entry")
    if complete and (not taken or taken[-1] != len(operations) - 1):
        raise InvalidPlanError(f"train {name} does not reach its exit")
    if not taken and operations[0].latest_s == 0 and operations[0].uses:
        raise InvalidPlanError(f"train {name} stands in the area but is not in the plan")
    for _, time, index in route:
        if not operations[index].earliest_s <= time <= operations[index].latest_s:
            raise InvalidPlanError(f"train {name} starts operation {index} outside its window")
    for (_, time, index), (_, end, following) in pairwise(route):
        operation = operations[index]
        if following not in operation.successors:
            raise InvalidPlanError(f"train {name} jumps from {index} to {following}")
        if not operation.min_duration_s <= end - time <= operation.max_duration_s:
            raise InvalidPlanError(f"train {name} spends too little or too long in {index}")


def _check_resources(problem: Problem, routes: list[list[_Start]]) -> None:
    stays: dict[str, list[_Stay]] = defaultdict(list)
    for train, route in enumerate(routes):
        operations = problem.trains[train].operations
        ends: list[tuple[float, float, int]] = [*route[1:], (math.inf, math.inf, -1)]
        for (taken, start_s, index), (left, end_s, _) in zip(route, ends, strict=False):
            for resource, release in operations[index].uses:
                stays[resource].append((taken, left, start_s, end_s + release, train))
    names = [train.name for train in problem.trains]
    for resource, users in stays.items():
        users.sort()
        # Each stay begins after all of another train's, so it is enough to know how long the last train's reach.
        holder, held_to, held_until_s = -1, -math.inf, -math.inf
        for taken, left, start_s, free_s, train in users:
            if held_to <= taken and held_until_s <= start_s:
                holder, held_to, held_until_s = train, left, free_s
            elif train == holder:
                held_to, held_until_s = max(held_to, left), max(held_until_s, free_s)
            else:
                raise InvalidPlanError(
                    f"train {names[train]} takes {resource} at {start_s}, before {names[holder]} frees it"
                )
    for resource, closes_s, opens_s, exempt in problem.closures:
        for _, _, start_s, free_s, train in stays.get(resource, ()):
            if train not in exempt and start_s < opens_s and free_s > closes_s:
                raise InvalidPlanError(f"train {names[train]} is on {resource} while it is closed")
    for resource, first, second in problem.orders:
        seen = [train for *_, train in stays.get(resource, ()) if train in (first, second)]
        if (second, first) in pairwise(seen):
            raise InvalidPlanError(f"train {problem.trains[second].name} breaks a pinned order on {resource}")


class _Found(NamedTuple):
    position: int
    time: int


def _find(routes: list[list[_Start]], stage: Stage) -> _Found | None:
    return next((_Found(at, time) for at, time, index in routes[stage.train] if index in stage.operations), None)


def _check_couplings(problem: Problem, routes: list[list[_Start]], complete: bool) -> None:
    def names(first: Stage, second: Stage) -> str:
        return f"trains {problem.trains[first.train].name} and {problem.trains[second.train].name}"

    for first, second, seconds in problem.lags:
        before, after = _find(routes, first), _find(routes, second)
        if before and after and (after.position < before.position or after.time < before.time + seconds):
            raise InvalidPlanError(f"{names(first, second)} do not keep their lag of {seconds} s")
    for first, second in problem.ties:
        if complete and (_find(routes, first) is None) != (_find(routes, second) is None):
            raise InvalidPlanError(f"{names(first, second)} are tied but choose differently")


def _cost(problem: Problem, routes: list[list[_Start]]) -> float:
    def priced(cost: Cost, time: int) -> float:
        amounts = [rate * (time - threshold) for threshold, rate in cost.slopes if threshold < time]
        if cost.early or cost.steps:
            amounts += [rate * (threshold - time) for threshold, rate in cost.early if time < threshold]
            amounts += [amount for threshold, amount in cost.steps if threshold <= time]
        return cost.price + sum(amounts)

    terms = [0.0]
    for train, route in zip(problem.trains, routes, strict=True):
        terms += [priced(cost, time) for _, time, index in route if (cost := train.operations[index].cost)]
    for first, second, seconds, rate in problem.spacings:
        before, after = _find(routes, first), _find(routes, second)
        if before and after:
            terms.append(rate * abs(after.time - before.time - seconds))
    return math.fsum(terms) if problem.objective == "sum" else max(terms)
