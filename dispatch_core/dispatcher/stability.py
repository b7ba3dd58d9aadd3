"""Advice that flips loses its dispatchers' trust, so a change must earn its place.

The new plan is compared with the last one, re-timed. Their differences fall into independent clusters of
trains. A cluster is taken from the new plan only if it saves the least gain for each decision that it
changes, and far more for a decision that is about to be carried out.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import groupby, pairwise
from typing import NamedTuple

from dispatch_core.problem.model import NEVER, Problem
from dispatch_core.problem.plan import Event, Move, Plan
from dispatch_core.problem.timing import cheapest_plan, cost_of
from dispatch_core.problem.verifier import InvalidPlanError, verify


class Stability(NamedTuple):
    least_gain: float = 60
    """In the units of the penalties: by default, seconds of delay. Zero turns stability off."""
    near_s: int = 600
    near_factor: float = 10
    """A decision less than `near_s` ahead needs this many times the least gain."""


class _Stay(NamedTuple):
    start: int
    free: int
    train: int


def steadied(problem: Problem, last: Plan, new: Plan, known: Collection[int], stability: Stability) -> Plan:
    """The new plan, less the changes that are not worth making. Only `known` trains have had advice."""
    if not stability.least_gain or new is last:
        return new
    old_routes, new_routes = last.by_train(), new.by_train()
    cluster_of = {train: {train} for train in old_routes}

    def join(one: int, other: int) -> None:
        if cluster_of[one] is not cluster_of[other]:
            cluster_of[one] |= cluster_of[other]
            cluster_of.update(dict.fromkeys(cluster_of[other], cluster_of[one]))

    changes: dict[tuple[int, int], int] = {}  # a pair of trains, or one train twice: when it first matters
    old_stays, new_stays = _stays(problem, old_routes), _stays(problem, new_routes)
    for resource, before in old_stays.items():
        after = {stay.train: stay for stay in new_stays.get(resource, ())}
        for one in before:
            for other in after.values():
                if one.train != other.train and one.start < other.free and other.start < one.free:
                    join(one.train, other.train)
            if one.train not in after:
                changes[one.train, one.train] = min(one.start, changes.get((one.train, one.train), NEVER))
            for other in before:
                if (
                    one < other
                    and one.train in after
                    and other.train in after
                    and after[other.train] < after[one.train]
                ):
                    join(one.train, other.train)
                    pair = min(one.train, other.train), max(one.train, other.train)
                    changes[pair] = min(one.start, after[other.train].start, changes.get(pair, NEVER))
    for first, second in problem.couples():
        join(first.train, second.train)
    for train in old_routes if problem.objective == "max" else ():
        join(0, train)

    def price(pairs: Iterable[tuple[int, int]]) -> float:
        weights = (stability.near_factor if changes[p] < stability.near_s else 1 for p in pairs if set(p) <= {*known})
        return stability.least_gain * sum(weights)

    events: list[Event] = []
    for trains in {min(cluster): cluster for cluster in cluster_of.values()}.values():
        before_events, after_events = ([e for t in trains for e in routes[t]] for routes in (old_routes, new_routes))
        gain = cost_of(problem, before_events) - cost_of(problem, after_events)
        events += after_events if gain >= price(p for p in changes if p[0] in trains) else before_events
    return _valid_plan(problem, _executable_order(problem, events)) or (
        new if last.cost - new.cost >= price(changes) else last
    )


def _stays(problem: Problem, routes: dict[int, list[Event]]) -> dict[str, list[_Stay]]:
    """For each resource, each train's span on it."""
    spans: dict[str, dict[int, _Stay]] = defaultdict(dict)
    for train, route in routes.items():
        for event, following in pairwise(route):
            for resource, release in problem.trains[train].operations[event.operation].uses:
                start = spans[resource][train].start if train in spans[resource] else event.time
                spans[resource][train] = _Stay(start, following.time + release, train)
    return {resource: list(users.values()) for resource, users in spans.items()}


def _executable_order(problem: Problem, events: list[Event]) -> list[Move]:
    """By time, and within a second whichever move finds its track free."""
    moves: list[Move] = []
    holder: dict[str, int] = {}
    held: dict[int, list[str]] = defaultdict(list)
    for _, simultaneous in groupby(sorted(events), key=lambda event: event.time):
        batch = list(simultaneous)
        while batch:
            heads = {event.train: event for event in reversed(batch)}.values()
            wants = {e: [use.resource for use in problem.trains[e.train].operations[e.operation].uses] for e in heads}
            event = min(wants, key=lambda e: (any(holder.get(r, e.train) != e.train for r in wants[e]), e))
            batch.remove(event)
            for resource in held[event.train]:
                holder.pop(resource, None)
            held[event.train] = wants[event]
            holder |= dict.fromkeys(wants[event], event.train)
            moves.append(event[1:])
    return moves


def _valid_plan(problem: Problem, moves: list[Move]) -> Plan | None:
    return verified(problem, cheapest_plan(problem, moves))


def verified(problem: Problem, plan: Plan | None) -> Plan | None:
    """For a plan that was pieced together from others, and so may well be invalid."""
    try:
        if plan:
            verify(problem, plan)
    except InvalidPlanError:
        return None
    return plan
