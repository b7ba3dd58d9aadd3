"""Which trains of a compiled problem cannot all keep their booked times.

Each booked time becomes a latest time. The trains are fitted in one after the other, and where one does not fit, the
exact solver tries it with those that are in its way. So every clash is proven, over all tracks, routes and margins.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from typing import NamedTuple, TypeVar

from dispatch_core.problem.budget import Budget, OutOfTimeError, Stop
from dispatch_core.problem.model import NEVER, Operation, Problem, Tie, Train
from dispatch_core.problem.plan import Event
from dispatch_core.problem.timing import free_running_starts
from dispatch_core.problem.train_graph import TrainGraph
from dispatch_core.solvers import solve
from dispatch_core.solvers.insertion import Occupancy

_LARGE_GROUP, _LARGE_GROUP_OPERATIONS = 3, 300
"""A group with this many trains and operations is slow to solve. If it has a plan, it is not enlarged."""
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
    """`site_of` groups the resources that stand in for each other, as a station's tracks do. `is_known` tells pairs of
    trains that are known to clash. Once the budget is spent, OutOfTimeError is raised.
    """

    def __init__(self, budget: Budget, site_of: Callable[[str], str], is_known: Callable[[int, int], bool]) -> None:
        self.budget, self.site_of, self.is_known = budget, site_of, is_known
        self.trains: list[Train] = []
        self.spans: list[_Spans] = []
        self._ties: list[list[Tie]] = []
        self._near: list[list[int]] = []
        """For each train, those that it may meet."""

    def clashes(self, graphs: Iterable[tuple[TrainGraph, list[Tie]]]) -> Iterator[Clash]:
        """The trains come in order of departure, from outside the area, each with the ties in which it is the first.

        A train that clashes is left out, and from then on is tried against each later train alone.
        """
        placed: _Routes = {}
        about: list[int] = []
        ends: list[int] = []
        for train, (graph, ties) in enumerate(graphs):
            self._keep_time()
            self.trains.append(_held_to_its_times(graph))
            self.spans.append(spans := _spans(self.trains[train].operations))
            self._ties.append(ties)
            ends.append(max(end for _, end in spans.values()))
            begins = min(start for start, _ in spans.values())
            about = [other for other in about if ends[other] >= begins]
            near = [other for other in about if self._may_meet(other, train)]
            about.append(train)
            self._near.append(list(near))
            for other in near:
                self._near[other].append(train)
                if other not in placed and not self.is_known(other, train) and not self._plan([other, train]):
                    yield self._clash([other, train])
            if routes := self._fitted_with_its_stock(train, placed):
                placed |= routes
                continue
            aside = {other for other in near if other in placed and self.is_known(other, train)}
            while group := self._make_room(train, placed, aside):
                yield (clash := self._clash(group))
                aside |= set(clash.trains) - {train}

    def _keep_time(self) -> None:
        if not self.budget.allows():
            raise OutOfTimeError

    def _is_tied(self, one: int, other: int) -> bool:
        return any({tie.first.train, tie.second.train} == {one, other} for tie in self._ties[one] + self._ties[other])

    def _may_meet(self, one: int, other: int) -> bool:
        return self._is_tied(one, other) or any(_overlapping(self.spans[one], self.spans[other]))

    def _make_room(self, train: int, placed: _Routes, aside: set[int]) -> list[int]:
        """A group with the train that has no plan. If there is none, and none is set aside, the train is placed."""
        group = [train]
        while planned := self._plan(group):
            routes = {other: route for other, route in placed.items() if other not in aside} | planned
            displaced = {
                other
                for one in group
                for other in self._near[one]
                if other in routes and other not in group and self._is_in_the_way(one, other, routes)
            }
            routes = {other: route for other, route in routes.items() if other not in displaced}
            for other in sorted(displaced):
                fitted = self._fitted_with_its_stock(other, routes)
                if not fitted and not self._is_too_large(group):
                    group.append(other)
                    break
                routes |= fitted or {other: placed[other]}
            else:
                placed |= {} if aside else routes
                return []
        return sorted(group)

    def _is_too_large(self, group: list[int]) -> bool:
        operations = sum(len(self.trains[train].operations) for train in group)
        return len(group) >= _LARGE_GROUP and operations >= _LARGE_GROUP_OPERATIONS

    def _is_in_the_way(self, one: int, other: int, routes: _Routes) -> bool:
        """Also if one only takes over from the other within a second, as two trains cannot swap places."""
        ours, theirs = (_held(self.trains[train].operations, routes[train]) for train in (one, other))
        return self._is_tied(one, other) or any(_overlapping(ours, theirs))

    def _fitted_with_its_stock(self, train: int, routes: _Routes) -> _Routes:
        """If need be, the trains that share a platform with it move to another one too. Empty if it does not fit."""
        if route := self._fitted(train, routes):
            return {train: route}
        partners = sorted(other for other in self._near[train] if other in routes and self._is_tied(train, other))
        stages = [stage for one in (train, *partners) for tie in self._ties[one] for stage in tie]
        rest, tried = {other: route for other, route in routes.items() if other not in partners}, set[int]()
        while partners and (route := self._fitted(train, rest, tried)):
            fitted = {train: route}
            for other in partners:
                fitted[other] = self._fitted(other, rest | fitted) or []
                if not fitted[other]:
                    break
            else:
                return fitted
            taken = {event.operation for event in route}
            platforms = [stage.operations for stage in stages if stage.train == train and stage.operations & taken]
            if not platforms:
                break
            tried = tried.union(*platforms)
        return {}

    def _fitted(self, train: int, routes: _Routes, barred: Collection[int] = ()) -> list[Event] | None:
        """Its way between those routes, which stay as they are, and without the barred operations."""
        others = [other for other in self._near[train] if other in routes]
        fixed = (_as_train(routes[other], number) for number, other in enumerate(others))
        part = self._part([*others, train])
        if barred:
            name, operations = self.trains[train]
            left = tuple(op._replace(latest_s=-1) if index in barred else op for index, op in enumerate(operations))
            part = replace(part, trains=(*part.trains[:-1], Train(name, left)))
        return Occupancy(part, fixed).cheapest_route(len(others))

    def _part(self, group: Sequence[int], sites: Collection[str] | None = None) -> Problem:
        """Those trains alone, numbered anew. With `sites`, there is room for all of them anywhere else."""
        number_of = {train: number for number, train in enumerate(group)}
        trains = [self.trains[train] for train in group]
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
            for resource in _overlapping(self.spans[one], self.spans[other]):
                time = max(self.spans[one][resource][0], self.spans[other][resource][0])
                since[resource] = min(time, since.get(resource, NEVER))
        in_order = list(dict.fromkeys(self.site_of(resource) for resource in sorted(since, key=since.__getitem__)))
        sites = _fewest(in_order, lambda some: bool(some) and not self._plan(trains, some))
        resources = [resource for resource in since if self.site_of(resource) in sites]
        latest = max(min(start for start, _ in self.spans[train].values()) for train in trains)
        return Clash(trains, resources, max(latest, min((since[resource] for resource in resources), default=0)))


def _overlapping(ours: _Spans, theirs: _Spans) -> Iterator[str]:
    for resource, (start, end) in ours.items():
        if resource in theirs and start <= theirs[resource][1] and theirs[resource][0] <= end:
            yield resource


def _held(operations: Sequence[Operation], route: list[Event]) -> _Spans:
    spans: _Spans = {}
    for event, following in pairwise(route):
        for resource, release_s in operations[event.operation].uses:
            start, end = spans.get(resource, (event.time, 0))
            spans[resource] = start, max(end, following.time + release_s)
    return spans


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


def _held_to_its_times(graph: TrainGraph) -> Train:
    """At no price, and no later than booked; or, where it cannot make that even alone, than it would be alone."""
    train, steps = Train(graph.train.id, tuple(graph.operations)), graph.steps
    calls, origin = graph.train.calls, graph.setting.origin
    arrivals = [step.at.call if step.at and step.at.call and step.phase == "call" else None for step in steps]
    arrives = {n: call.arrival - origin for n, call in enumerate(calls) if call.listed}
    departs = {n: call.departure - origin for n, call in enumerate(calls) if call.listed}
    alone = Occupancy(Problem((train,))).cheapest_route(0) or []
    for time, _, index in alone:
        for due, call in ((arrives, arrivals[index]), (departs, steps[index].departs)):
            if call is not None and call in due:
                due[call] = max(due[call], time)
    last = len(calls) - 1
    leaves = max(arrives[last] + graph.train.dwell_s(last), alone[-1].time) if alone else NEVER
    operations = []
    for op, step, call in zip(train.operations, steps, arrivals, strict=True):
        latest = [op.latest_s, leaves if step.phase == "exit" else NEVER]
        latest += [due[n] for due, n in ((arrives, call), (departs, step.departs)) if n is not None and n in due]
        operations.append(op._replace(latest_s=min(latest), cost=None))
    return Train(train.name, tuple(operations))


def _spans(operations: Sequence[Operation]) -> _Spans:
    earliest, latest = free_running_starts(operations), [op.latest_s for op in operations]
    spans: _Spans = {}
    for index, op in reversed(list(enumerate(operations[:-1]))):
        ends = max(latest[following] for following in op.successors)
        latest[index] = min(latest[index], ends - op.min_duration_s)
        for resource, release_s in op.uses:
            start, end = spans.get(resource, (NEVER, 0))
            spans[resource] = min(start, earliest[index]), max(end, ends + release_s)
    return spans
