"""Fit one train into the free time windows that a set of timed trains leaves.

The newcomer acts last within any second, so it frees a resource at least a second before the next user
takes it. That rules out swaps.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from dispatch_core.problem.model import NEVER, Operation, Problem
from dispatch_core.problem.plan import Event


class _Label(NamedTuple):
    time: int
    cost: float
    leave_by: int
    operation: int
    parent: _Label | None


class Occupancy:
    """When each resource is taken by the trains placed so far."""

    def __init__(self, problem: Problem, routes: Iterable[list[Event]] = ()) -> None:
        self.problem = problem
        self.routes: dict[int, list[Event]] = {}
        self._busy: dict[str, tuple[list[int], list[int]]] = {}
        for route in routes:
            self.add(route)

    def add(self, route: list[Event]) -> None:
        train = route[0].train
        self.routes[train] = route
        operations = self.problem.trains[train].operations
        for event, end in zip(route, [*(event.time for event in route[1:]), NEVER], strict=True):
            for resource, release in operations[event.operation].uses:
                self._reserve(resource, event.time, end + release)

    def _reserve(self, resource: str, start: int, end: int) -> None:
        starts, ends = self._busy.setdefault(resource, ([], []))
        low = high = bisect_right(starts, start)
        while low and ends[low - 1] > start:
            low -= 1
        while high < len(starts) and starts[high] < end:
            high += 1
        if low < high:
            start, end = min(start, starts[low]), max(end, ends[high - 1])
        starts[low:high], ends[low:high] = [start], [end]

    def _windows(self, train: int, op: Operation, time: int, until: int) -> Iterator[tuple[int, int]]:
        """Each (earliest start, latest end) of the operation, for starts in [time, until]."""
        closures = self.problem.closures_of
        while time <= until and time < NEVER:
            free_from, leave_by, next_user = time, NEVER, NEVER
            for resource, release in op.uses:
                starts, ends = self._busy.get(resource) or ((), ())
                at = bisect_right(starts, time)
                if at and ends[at - 1] > free_from:
                    free_from = ends[at - 1]
                if at < len(starts) and starts[at] - (release or 1) < leave_by:
                    leave_by, next_user = starts[at] - (release or 1), starts[at]
                for _, start, end, exempt in closures.get(resource, ()):
                    if end > time and train not in exempt and start - release < leave_by:
                        leave_by, next_user = start - release, end
            if free_from > time:
                time = free_from
                continue
            if time + op.min_duration_s <= leave_by and (op.successors or leave_by == NEVER):
                yield time, leave_by
            time = next_user

    def cheapest_route(self, train: int) -> list[Event] | None:
        """The train's cheapest way through the free windows, or None if there is none."""
        operations = self._restricted(train)
        combine = max if self.problem.objective == "max" else float.__add__
        labels: list[list[_Label]] = [[] for _ in operations]

        def reach(index: int, time: int, until: int, parent: _Label | None) -> None:
            op = operations[index]
            until = min(until, op.latest_s)
            for start, leave_by in self._windows(train, op, max(time, op.earliest_s), until):
                cost = parent.cost if parent else 0.0
                if op.cost:
                    cost = combine(cost, float(op.cost._replace(early=()).at(start)))
                leave_by = min(leave_by, until + op.max_duration_s)
                known = labels[index]
                if not any(k.time <= start and k.cost <= cost and k.leave_by >= leave_by for k in known):
                    known[:] = [k for k in known if k.time < start or k.cost < cost or k.leave_by > leave_by]
                    known.append(_Label(start, cost, leave_by, index, parent))

        reach(0, 0, NEVER, None)
        for op, found in zip(operations, labels, strict=True):
            for label in found:
                for following in op.successors:
                    reach(following, label.time + op.min_duration_s, label.leave_by, label)
        step = min(labels[-1], key=lambda label: (label.cost, label.time), default=None)
        route: list[Event] = []
        while step:
            floor = route[-1].time - operations[step.operation].max_duration_s if route else 0
            route.append(Event(max(step.time, floor), train, step.operation))
            step = step.parent
        return route[::-1] if route and self._keeps_ties(route) else None

    def _time_of(self, train: int, operations: frozenset[int]) -> int | None:
        return next((event.time for event in self.routes.get(train, ()) if event.operation in operations), None)

    def _keeps_ties(self, route: list[Event]) -> bool:
        return all(
            any(event.operation in own.operations for event in route) == (self._time_of(*other) is not None)
            for tie in self.problem.ties
            for own, other in (tie, tie[::-1])
            if own.train == route[0].train and other.train in self.routes
        )

    def _restricted(self, train: int) -> list[Operation]:
        """The train's operations, their windows narrowed by its lags, ties and orders with placed trains."""
        problem = self.problem
        operations = list(problem.trains[train].operations)
        if train not in problem.entangled:
            return operations

        def narrow(indices: Iterable[int], earliest: int = 0, latest: int = NEVER) -> None:
            for index in indices:
                op = operations[index]
                operations[index] = op._replace(
                    earliest_s=max(op.earliest_s, earliest), latest_s=min(op.latest_s, latest)
                )

        def using(user: int, resource: str) -> frozenset[int]:
            own = problem.trains[user].operations
            return frozenset(i for i, op in enumerate(own) if any(use.resource == resource for use in op.uses))

        for first, second, seconds in problem.lags:
            if second.train == train and (time := self._time_of(*first)) is not None:
                narrow(second.operations, earliest=time + seconds)
            if first.train == train and (time := self._time_of(*second)) is not None:
                narrow(first.operations, latest=time - max(seconds, 1))
        for tie in problem.ties:
            for own, other in (tie, tie[::-1]):
                if own.train == train and other.train in self.routes and self._time_of(*other) is None:
                    narrow(own.operations, latest=-1)
        for resource, leader, follower in problem.orders:
            if train in (leader, follower):
                partner = leader + follower - train
                theirs = using(partner, resource)
                times = [event.time for event in self.routes.get(partner, ()) if event.operation in theirs]
                if times and train == follower:
                    narrow(using(train, resource), earliest=max(times))
                elif times:
                    narrow(using(train, resource), latest=min(times) - 1)
        return operations
