"""Which trains of a compiled problem cannot all keep their booked times.

Each booked time becomes a latest time. The trains are fitted in one after the other, and where one does not fit, the
exact solver tries it with those that are in its way. So every clash is proven, over all tracks, routes and margins.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple, TypeVar

from dispatch_core.problem.budget import Budget, OutOfTimeError, Stop
from dispatch_core.problem.compiler import Compiled
from dispatch_core.problem.model import NEVER, Operation, Problem, Tie, Train
from dispatch_core.problem.plan import Event
from dispatch_core.solvers import solve
from dispatch_core.solvers.insertion import Occupancy

_Routes = dict[int, list[Event]]
_Spans = dict[str, tuple[int, int]]
"""For each resource: the earliest that a punctual train may take it, and the latest that it may give it up."""
_Item = TypeVar("_Item")


class Clash(NamedTuple):
    """Without any one of the trains, or with room for all at any one of the sites, the rest would be on time."""

    trains: list[int]
    resources: list[str]
    time: int


class Punctuality:
    """The trains must be outside the area, and in the order of their departure.

    `site_of` groups the resources that stand in for each other, as a station's tracks do. `is_known` tells pairs of
    trains that are known to clash. Once the budget is spent, OutOfTimeError is raised.
    """

    def __init__(
        self, compiled: Compiled, budget: Budget, site_of: Callable[[str], str], is_known: Callable[[int, int], bool]
    ) -> None:
        self.budget, self.site_of, self.is_known = budget, site_of, is_known
        trains = []
        for number in range(len(compiled.graphs)):
            self._keep_time()
            trains.append(_held_to_its_times(compiled, number))
        self.problem = Problem(tuple(trains), ties=compiled.problem.ties)
        self.spans = [_spans(train.operations) for train in trains]
        self._ties: dict[int, list[Tie]] = defaultdict(list)
        for tie in self.problem.ties:
            self._ties[tie.first.train].append(tie)
        self._tied = {frozenset(pair) for pair in self.problem.bound_pairs}

    def clashes(self) -> Iterator[Clash]:
        """A train that clashes is left out, and from then on is tried against each later train alone."""
        placed: _Routes = {}
        about: list[int] = []
        ends = [max(end for _, end in spans.values()) for spans in self.spans]
        for train, spans in enumerate(self.spans):
            self._keep_time()
            begins = min(start for start, _ in spans.values())
            about = [other for other in about if ends[other] >= begins]
            near = [other for other in about if self._may_meet(other, train)]
            about.append(train)
            for other in near:
                if other not in placed and not self.is_known(other, train) and not self._plan([other, train]):
                    yield self._clash([other, train])
            near = [other for other in near if other in placed]
            if routes := self._inserted([train], {other: placed[other] for other in near})[0]:
                placed |= routes
                continue
            rivals = [other for other in near if not self.is_known(other, train)]
            while group := self._make_room(train, rivals, placed if rivals == near else {}):
                clash = self._clash(group)
                yield clash
                rivals = [other for other in rivals if other not in clash.trains]
                if train not in clash.trains:
                    break

    def _keep_time(self) -> None:
        if not self.budget.allows():
            raise OutOfTimeError

    def _may_meet(self, one: int, other: int) -> bool:
        return frozenset((one, other)) in self._tied or any(self._contested(one, other))

    def _contested(self, one: int, other: int) -> Iterator[str]:
        theirs = self.spans[other]
        for resource, (start, end) in self.spans[one].items():
            if resource in theirs and start <= theirs[resource][1] and theirs[resource][0] <= end:
                yield resource

    def _make_room(self, train: int, rivals: list[int], placed: _Routes) -> list[int]:
        """Plan the train and its rivals anew, into `placed`; or else return a group that has no plan."""
        group = [train]
        while routes := self._plan(group):
            routes, misfit = self._inserted([other for other in rivals if other not in group], routes)
            if misfit is None:
                placed |= routes
                return []
            group.append(misfit)
        return sorted(group)

    def _inserted(self, trains: list[int], routes: _Routes) -> tuple[_Routes, int | None]:
        """Those routes with these trains fitted in; or none, and the first train that does not fit."""
        group = [*routes, *trains]
        occupancy = Occupancy(self._part(group), (_as_train(route, n) for n, route in enumerate(routes.values())))
        for number in range(len(routes), len(group)):
            if (route := occupancy.cheapest_route(number)) is None:
                return {}, group[number]
            occupancy.add(route)
        return {group[number]: route for number, route in occupancy.routes.items()}, None

    def _part(self, group: Sequence[int], sites: Collection[str] | None = None) -> Problem:
        """Those trains alone, numbered anew. With `sites`, there is room for all of them anywhere else."""
        number_of = {train: number for number, train in enumerate(group)}
        trains = [self.problem.trains[train] for train in group]
        if sites is not None:
            trains = [Train(name, tuple(self._only_at(op, sites) for op in ops)) for name, ops in trains]
        ties = (tie for train in group for tie in self._ties[train] if tie.second.train in number_of)
        renumbered = (Tie(*(stage._replace(train=number_of[stage.train]) for stage in tie)) for tie in ties)
        return Problem(tuple(trains), ties=tuple(renumbered))

    def _only_at(self, op: Operation, sites: Collection[str]) -> Operation:
        return op.with_uses(tuple(use for use in op.uses if self.site_of(use.resource) in sites))

    def _plan(self, group: Sequence[int], sites: Collection[str] | None = None) -> _Routes:
        """Empty if it is proven that there is none."""
        self._keep_time()
        result = solve(self._part(group, sites), Stop(self.budget.remaining_s), solver="benders")
        if result.status == "infeasible":
            return {}
        if not (result.plan and result.plan.complete):
            raise OutOfTimeError
        return {group[number]: route for number, route in result.plan.by_train().items()}

    def _clash(self, group: list[int]) -> Clash:
        trains = _fewest(group, lambda some: len(some) > 1 and not self._plan(some))
        since: dict[str, int] = {}
        for one, other in combinations(trains, 2):
            for resource in self._contested(one, other):
                time = max(self.spans[one][resource][0], self.spans[other][resource][0])
                since[resource] = min(time, since.get(resource, NEVER))
        in_order = list(dict.fromkeys(self.site_of(resource) for resource in sorted(since, key=since.__getitem__)))
        sites = _fewest(in_order, lambda some: bool(some) and not self._plan(trains, some))
        resources = [resource for resource in since if self.site_of(resource) in sites]
        latest = max(min(start for start, _ in self.spans[train].values()) for train in trains)
        return Clash(trains, resources, max(latest, min((since[resource] for resource in resources), default=0)))


def _as_train(route: list[Event], train: int) -> list[Event]:
    return [Event(time, train, operation) for time, _, operation in route]


def _fewest(items: list[_Item], is_enough: Callable[[list[_Item]], bool]) -> list[_Item]:
    """Leave out what can be done without, the last first, and in large pieces before small ones."""
    size = len(items)
    while size > 1:
        size = (size + 1) // 2
        for start in reversed(range(0, len(items), size)):
            if is_enough(rest := items[:start] + items[start + size :]):
                items = rest
    return items


def _held_to_its_times(compiled: Compiled, number: int) -> Train:
    """At no price, and no later than booked; or, where it cannot make that even alone, than it would be alone."""
    train, steps = compiled.problem.trains[number], compiled.graphs[number].steps
    calls = compiled.graphs[number].train.calls
    arrivals = [step.at.call if step.at and step.at.call and step.phase == "call" else None for step in steps]
    arrives = {n: call.arrival - compiled.origin for n, call in enumerate(calls) if call.listed}
    departs = {n: call.departure - compiled.origin for n, call in enumerate(calls) if call.listed}
    alone = Occupancy(Problem((train,))).cheapest_route(0) or []
    for time, _, index in alone:
        for due, call in ((arrives, arrivals[index]), (departs, steps[index].departs)):
            if call is not None and call in due:
                due[call] = max(due[call], time)
    last = len(calls) - 1
    leaves = max(arrives[last] + compiled.graphs[number].train.dwell_s(last), alone[-1].time) if alone else NEVER
    operations = []
    for op, step, call in zip(train.operations, steps, arrivals, strict=True):
        latest = [op.latest_s, leaves if step.phase == "exit" else NEVER]
        latest += [due[n] for due, n in ((arrives, call), (departs, step.departs)) if n is not None and n in due]
        operations.append(op._replace(latest_s=min(latest), cost=None))
    return Train(train.name, tuple(operations))


def _spans(operations: Sequence[Operation]) -> _Spans:
    earliest, latest = [0, *[NEVER] * (len(operations) - 1)], [op.latest_s for op in operations]
    for index, op in enumerate(operations):
        for following in op.successors:
            reached = max(earliest[index] + op.min_duration_s, operations[following].earliest_s)
            earliest[following] = min(earliest[following], reached)
    spans: _Spans = {}
    for index, op in reversed(list(enumerate(operations[:-1]))):
        ends = max(latest[following] for following in op.successors)
        latest[index] = min(latest[index], ends - op.min_duration_s)
        for resource, release_s in op.uses:
            start, end = spans.get(resource, (NEVER, 0))
            spans[resource] = min(start, earliest[index]), max(end, ends + release_s)
    return spans
