"""The last word on whether a plan is valid. It shares no logic with the solvers.

Solvers reason over graphs and free windows. This module lists every stay of every train on every resource
and reads the rules off that list.
"""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from dispatch_core.problem.model import Cost, Problem, Stage
from dispatch_core.problem.plan import Plan


class InvalidPlanError(Exception):
    """A plan breaks a rule of its problem."""


class _Start(NamedTuple):
    position: int  # in the plan's list of events
    time: int
    operation: int


class _Stay(NamedTuple):
    taken: int  # positions in the list of events
    left: float
    start_s: int
    free_s: float
    train: int


def verify(problem: Problem, plan: Plan) -> None:
    """Raise InvalidPlanError, naming the first broken rule, unless the plan and its cost are right."""
    routes: list[list[_Start]] = [[] for _ in problem.trains]
    clock = 0
    for position, (time, train, operation) in enumerate(plan.events):
        if not 0 <= train < len(routes) or not 0 <= operation < len(problem.trains[train].operations):
            raise InvalidPlanError(f"event {position} names no operation of the problem")
        if not isinstance(time, int) or time < clock:
            raise InvalidPlanError(f"event {position}: times must be whole seconds in rising order")
        clock = time
        routes[train].append(_Start(position, time, operation))
    for train, route in enumerate(routes):
        _check_route(problem, train, route, plan.complete)
    _check_resources(problem, routes)
    _check_couplings(problem, routes, plan.complete)
    cost = _cost(problem, routes)
    if not math.isclose(cost, plan.cost, rel_tol=1e-9, abs_tol=1e-6):
        raise InvalidPlanError(f"the plan says that it costs {plan.cost}, but it costs {cost}")


def _check_route(problem: Problem, train: int, route: list[_Start], complete: bool) -> None:
    name, operations = problem.trains[train]
    if route and route[0].operation != 0:
        raise InvalidPlanError(f"train {name} does not begin at its entry")
    if complete and (not route or route[-1].operation != len(operations) - 1):
        raise InvalidPlanError(f"train {name} does not reach its exit")
    if not route and operations[0].latest_s == 0 and operations[0].uses:
        raise InvalidPlanError(f"train {name} stands in the area but is not in the plan")
    for start in route:
        if not operations[start.operation].earliest_s <= start.time <= operations[start.operation].latest_s:
            raise InvalidPlanError(f"train {name} starts operation {start.operation} outside its window")
    for this, following in pairwise(route):
        operation = operations[this.operation]
        if following.operation not in operation.successors:
            raise InvalidPlanError(f"train {name} jumps from {this.operation} to {following.operation}")
        if not operation.min_duration_s <= following.time - this.time <= operation.max_duration_s:
            raise InvalidPlanError(f"train {name} spends too little or too long in {this.operation}")


def _check_resources(problem: Problem, routes: list[list[_Start]]) -> None:
    stays: dict[str, list[_Stay]] = defaultdict(list)
    for train, route in enumerate(routes):
        operations = problem.trains[train].operations
        ends: list[tuple[float, float]] = [(start.position, start.time) for start in route[1:]]
        for start, (left, end) in zip(route, [*ends, (math.inf, math.inf)], strict=False):
            for resource, release in operations[start.operation].uses:
                stays[resource].append(
                    _Stay(taken=start.position, left=left, start_s=start.time, free_s=end + release, train=train)
                )

    def name(stay: _Stay) -> str:
        return problem.trains[stay.train].name

    for resource, users in stays.items():
        users.sort()
        lingering: list[_Stay] = []
        for stay in users:
            lingering = [old for old in lingering if old.left > stay.taken or old.free_s > stay.start_s]
            for old in lingering:
                if old.train != stay.train:
                    raise InvalidPlanError(
                        f"train {name(stay)} takes {resource} at {stay.start_s}, before {name(old)} frees it"
                    )
            lingering.append(stay)
    for resource, start_s, end_s, exempt in problem.closures:
        for stay in stays.get(resource, ()):
            if stay.train not in exempt and stay.start_s < end_s and stay.free_s > start_s:
                raise InvalidPlanError(f"train {name(stay)} is on {resource} while it is closed")
    for resource, first, second in problem.orders:
        seen = [stay.train for stay in stays.get(resource, ()) if stay.train in (first, second)]
        if (second, first) in pairwise(seen):
            raise InvalidPlanError(f"train {problem.trains[second].name} breaks a pinned order on {resource}")


def _find(routes: list[list[_Start]], stage: Stage) -> _Start | None:
    return next((start for start in routes[stage.train] if start.operation in stage.operations), None)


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
        late = sum(rate * max(0, time - threshold) for threshold, rate in cost.slopes)
        early = sum(rate * max(0, threshold - time) for threshold, rate in cost.early)
        return cost.price + late + early + sum(amount for threshold, amount in cost.steps if threshold <= time)

    terms = [0.0]
    for train, route in zip(problem.trains, routes, strict=True):
        terms += [priced(cost, s.time) for s in route if (cost := train.operations[s.operation].cost)]
    for first, second, seconds, rate in problem.spacings:
        before, after = _find(routes, first), _find(routes, second)
        if before and after:
            terms.append(rate * abs(after.time - before.time - seconds))
    return math.fsum(terms) if problem.objective == "sum" else max(terms)
