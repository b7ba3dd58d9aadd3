"""Advice that flips loses its dispatchers' trust, so a change must earn its place.

The new plan is compared with the last one, re-timed. Their differences fall into independent clusters of
trains. A cluster is taken from the new plan only if it saves the least gain for each decision that it
changes, and far more for a decision that is about to be carried out. A change that pays can still carry others
of its cluster that do not; a second solve, with prices on the changes, sheds those.
"""

from __future__ import annotations

from bisect import bisect
from collections import defaultdict, deque
from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

from dispatch_core.dispatcher.retiming import verified
from dispatch_core.problem.model import NEVER, Cost, Problem, Use
from dispatch_core.problem.plan import Event, Move, Plan
from dispatch_core.problem.timing import cheapest_plan, cost_of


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


_Stay = tuple[int, int, int]
"""When a train takes a resource, when that is free again, and the train."""


class Comparison:
    """New plans against the last one. Only `known` trains have had advice."""

    def __init__(self, problem: Problem, last: Plan, known: Collection[int], stability: Stability) -> None:
        self.problem, self.last, self.known, self.stability = problem, last, known, stability
        self._routes = last.by_train()
        self._stays = {name: sorted(users.values()) for name, users in _stays(problem, self._routes).items()}
        self._compared: list[tuple[Plan, tuple[_Changes, list[set[int]]]]] = [(last, ({}, []))]

    def _differences(self, new: Plan) -> tuple[_Changes, list[set[int]]]:
        found = next((found for plan, found in self._compared if plan is new), None)
        if found is None:
            found = _differences(self.problem, self._stays, _stays(self.problem, new.by_train()))
            self._compared.append((new, found))
        return found

    def price(self, new: Plan) -> float:
        """What the new plan must save to be worth advising."""
        changes, _ = self._differences(new)
        return _price(changes, self.known, self.stability)

    def steadied(self, new: Plan) -> Plan:
        """The new plan, less the changes that are not worth making."""
        problem, last, new_routes = self.problem, self.last, new.by_train()
        if not self.stability.least_gain or new is last:
            return new
        changes, clusters = self._differences(new)
        changed: set[int] = set()
        for trains in clusters:
            before, after = ([e for train in trains for e in routes[train]] for routes in (self._routes, new_routes))
            own = {pair: time for pair, time in changes.items() if pair[0] in trains}
            if cost_of(problem, before) - cost_of(problem, after) >= _price(own, self.known, self.stability):
                changed |= trains
        if all(self._routes[train] == new_routes[train] for train in changed):
            return last
        kept, taken = [e for e in last.events if e.train not in changed], [e for e in new.events if e.train in changed]
        return verified(problem, cheapest_plan(problem, _merged(problem, kept, taken))) or (
            new if last.cost - new.cost >= self.price(new) else last
        )


def steadied(problem: Problem, last: Plan, new: Plan, known: Collection[int], stability: Stability) -> Plan:
    """`Comparison.steadied`, for a single new plan."""
    return Comparison(problem, last, known, stability).steadied(new)


def price_of_changes(problem: Problem, last: Plan, new: Plan, known: Collection[int], stability: Stability) -> float:
    """`Comparison.price`, for a single new plan."""
    return Comparison(problem, last, known, stability).price(new)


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
        is_astray = [not used.issuperset(map(itemgetter(0), op.uses)) for op in operations]
        for index, op in enumerate(operations):
            for following in op.successors:
                if following not in times:
                    times[following] = times[index] + op.min_duration_s
                if is_astray[following] and not is_astray[index]:
                    forks[following] = times[following]
        for index, time in forks.items():
            slopes, steps, price, early = operations[index].cost or Cost()
            cost = Cost(slopes, steps, price + 2 * stability.price_at(time), early)
            operations[index] = operations[index].with_cost(cost)
        trains[train] = trains[train]._replace(operations=tuple(operations))
    return replace(problem, trains=tuple(trains))


def _price(changes: _Changes, known: Collection[int], stability: Stability) -> float:
    return sum(stability.price_at(time) for pair, time in changes.items() if all(train in known for train in pair))


def _differences(
    problem: Problem, old_stays: dict[str, list[_Stay]], new_stays: dict[str, dict[int, _Stay]]
) -> tuple[_Changes, list[set[int]]]:
    """The changed decisions, and the clusters of trains that can each be taken from either plan."""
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
        after = new_stays.get(resource, {})
        in_turn, overlapping, coming = sorted(after.values()), list[_Stay](), 0
        gone_ahead: list[tuple[_Stay, int]] = []  # the new stay and old start of each earlier train, in the new order
        for start, free, train in before:
            while coming < len(in_turn) and in_turn[coming][0] < free:
                overlapping.append(in_turn[coming])
                coming += 1
            overlapping = [stay for stay in overlapping if stay[1] > start]
            for other_start, _, other in overlapping:
                if other != train and other_start < free:
                    join(train, other)
            if (now := after.get(train)) is None:
                note(train, train, start)
            elif not gone_ahead or gone_ahead[-1][0] < now:
                gone_ahead.append((now, start))
            else:
                turn = bisect(gone_ahead, (now, start))
                for (_, _, passed), old_start in gone_ahead[turn:]:
                    note(passed, train, min(old_start, now[0]))
                gone_ahead.insert(turn, (now, start))
    for first, second in problem.couples():
        join(first.train, second.train)
    for train in cluster_of if problem.objective == "max" else ():
        join(0, train)
    return changes, list({min(cluster): cluster for cluster in cluster_of.values()}.values())


def _stays(problem: Problem, routes: dict[int, list[Event]]) -> dict[str, dict[int, _Stay]]:
    """For each resource, each train's span on it."""
    spans: dict[str, dict[int, _Stay]] = defaultdict(dict)
    for train, route in routes.items():
        operations = problem.trains[train].operations
        for (start, _, index), (end, _, _) in pairwise(route):
            for resource, release in operations[index].uses:
                users = spans[resource]
                users[train] = users[train][0] if train in users else start, end + release, train
    return spans


def _merged(problem: Problem, first: list[Event], second: list[Event]) -> list[Move]:
    """Each part keeps its own order. Between them time decides, and within a second which finds its track free."""
    moves: list[Move] = []
    holder: dict[str, int] = {}
    held: dict[int, tuple[Use, ...]] = {}

    def is_blocked(event: Event) -> bool:
        uses = problem.trains[event.train].operations[event.operation].uses
        return any(holder.get(resource, event.train) != event.train for resource, _ in uses)

    one, other = deque(first), deque(second)
    while one and other:
        ahead = one[0].time - other[0].time
        goes_second = ahead > 0 or (ahead == 0 and is_blocked(one[0]) and not is_blocked(other[0]))
        _, train, index = (other if goes_second else one).popleft()
        for resource, _ in held.get(train, ()):
            holder.pop(resource, None)
        held[train] = uses = problem.trains[train].operations[index].uses
        for resource, _ in uses:
            holder[resource] = train
        moves.append((train, index))
    return moves + [(train, index) for _, train, index in one or other]
