"""Advice that flips loses its dispatchers' trust, so a change must earn its place.

The new plan is compared with the last one, re-timed. Their differences fall into independent clusters of
trains. A cluster is taken from the new plan only if it saves the least gain for each decision that it
changes, and far more for a decision that is about to be carried out. A change that pays can still carry others
of its cluster that do not; a second solve, with prices on the changes, sheds those.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from dispatch_core.problem.model import NEVER, Cost, Problem
from dispatch_core.problem.plan import Event, Move, Plan
from dispatch_core.problem.timing import cheapest_plan, cost_of
from dispatch_core.problem.verifier import InvalidPlanError, verify


class Stability(NamedTuple):
    least_gain: float = 60
    """In the units of the penalties: by default, seconds of delay. Zero turns stability off."""
    near_s: int = 600
    near_factor: float = 10
    """A decision less than `near_s` ahead needs this many times the least gain."""

    def price_at(self, seconds_ahead: int) -> float:
        return self.least_gain * (self.near_factor if seconds_ahead < self.near_s else 1)


_Changes = dict[tuple[int, int], int]
"""For a pair of trains whose order differs, or one train (twice) whose track does: when that first matters."""


class _Stay(NamedTuple):
    start: int
    free: int
    train: int


def steadied(problem: Problem, last: Plan, new: Plan, known: Collection[int], stability: Stability) -> Plan:
    """The new plan, less the changes that are not worth making. Only `known` trains have had advice."""
    if not stability.least_gain or new is last:
        return new
    old_routes, new_routes = last.by_train(), new.by_train()
    changes, clusters = _differences(problem, last, new)
    changed: set[int] = set()
    for trains in clusters:
        before, after = ([event for train in trains for event in routes[train]] for routes in (old_routes, new_routes))
        own = {pair: time for pair, time in changes.items() if pair[0] in trains}
        if cost_of(problem, before) - cost_of(problem, after) >= _price(own, known, stability):
            changed |= trains
    kept, taken = [e for e in last.events if e.train not in changed], [e for e in new.events if e.train in changed]
    return verified(problem, cheapest_plan(problem, _merged(problem, kept, taken))) or (
        new if last.cost - new.cost >= _price(changes, known, stability) else last
    )


def price_of_changes(problem: Problem, last: Plan, new: Plan, known: Collection[int], stability: Stability) -> float:
    """What the new plan must save to be worth advising."""
    changes, _ = _differences(problem, last, new)
    return _price(changes, known, stability)


def with_changes_priced(problem: Problem, last: Plan, known: Collection[int], stability: Stability) -> Problem:
    """The problem in which it costs to leave the last plan's tracks.

    An order has no operation to carry a price. But trains change order at a station, where one of them must
    then take another track, so that track is priced for both changes.
    """
    trains = list(problem.trains)
    for train, route in last.by_train().items():
        if train not in known:
            continue
        operations = list(trains[train].operations)
        used = {use.resource for event in route for use in operations[event.operation].uses}
        times = {event.operation: event.time for event in route}
        forks: dict[int, int] = {}
        for index, op in enumerate(operations):
            is_astray = any(use.resource not in used for use in op.uses)
            for following in op.successors:
                times.setdefault(following, times[index] + op.min_duration_s)
                if not is_astray and any(use.resource not in used for use in operations[following].uses):
                    forks[following] = times[following]
        for index, time in forks.items():
            cost = operations[index].cost or Cost()
            price = 2 * stability.price_at(time)
            operations[index] = operations[index]._replace(cost=cost._replace(price=cost.price + price))
        trains[train] = trains[train]._replace(operations=tuple(operations))
    return replace(problem, trains=tuple(trains))


def _price(changes: _Changes, known: Collection[int], stability: Stability) -> float:
    return sum(stability.price_at(time) for pair, time in changes.items() if all(train in known for train in pair))


def _differences(problem: Problem, last: Plan, new: Plan) -> tuple[_Changes, list[set[int]]]:
    """The changed decisions, and the clusters of trains that can each be taken from either plan."""
    old_stays, new_stays = _stays(problem, last.by_train()), _stays(problem, new.by_train())
    cluster_of = {train: {train} for train in range(len(problem.trains))}
    changes: _Changes = {}

    def join(one: int, other: int) -> None:
        if cluster_of[one] is not cluster_of[other]:
            cluster_of[one] |= cluster_of[other]
            cluster_of.update(dict.fromkeys(cluster_of[other], cluster_of[one]))

    def note(one: int, other: int, time: int) -> None:
        pair = min(one, other), max(one, other)
        changes[pair] = min(time, changes.get(pair, NEVER))
        join(one, other)

    for resource, before in old_stays.items():
        after = {stay.train: stay for stay in new_stays.get(resource, ())}
        for one in before:
            for other in after.values():
                if one.start < other.free and other.start < one.free:
                    join(one.train, other.train)
            if one.train not in after:
                note(one.train, one.train, one.start)
                continue
            for other in before:
                if one < other and other.train in after and after[other.train] < after[one.train]:
                    note(one.train, other.train, min(one.start, after[other.train].start))
    for first, second in problem.couples():
        join(first.train, second.train)
    for train in cluster_of if problem.objective == "max" else ():
        join(0, train)
    return changes, list({min(cluster): cluster for cluster in cluster_of.values()}.values())


def _stays(problem: Problem, routes: dict[int, list[Event]]) -> dict[str, list[_Stay]]:
    """For each resource, each train's span on it."""
    spans: dict[str, dict[int, _Stay]] = defaultdict(dict)
    for train, route in routes.items():
        for event, following in pairwise(route):
            for resource, release in problem.trains[train].operations[event.operation].uses:
                start = spans[resource][train].start if train in spans[resource] else event.time
                spans[resource][train] = _Stay(start, following.time + release, train)
    return {resource: list(users.values()) for resource, users in spans.items()}


def _merged(problem: Problem, *parts: list[Event]) -> list[Move]:
    """Each part keeps its own order. Between them time decides, and within a second which finds its track free."""
    moves: list[Move] = []
    holder: dict[str, int] = {}
    held: dict[int, list[str]] = defaultdict(list)

    def wants(event: Event) -> list[str]:
        return [use.resource for use in problem.trains[event.train].operations[event.operation].uses]

    def turn(queue: deque[Event]) -> tuple[int, bool]:
        return queue[0].time, any(holder.get(name, queue[0].train) != queue[0].train for name in wants(queue[0]))

    queues = [deque(part) for part in parts]
    while queues := [queue for queue in queues if queue]:
        event = min(queues, key=turn).popleft()
        for resource in held[event.train]:
            holder.pop(resource, None)
        held[event.train] = wants(event)
        holder |= dict.fromkeys(held[event.train], event.train)
        moves.append(event.move)
    return moves


def verified(problem: Problem, plan: Plan | None) -> Plan | None:
    """For a plan that was pieced together from others, and so may well be invalid."""
    try:
        if plan:
            verify(problem, plan)
    except InvalidPlanError:
        return None
    return plan
