"""Who gives way to whom, when the higher class goes first."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from typing import NamedTuple

from dispatch_core.problem.compiler import Compiled
from dispatch_core.problem.model import NEVER, Operation, Problem
from dispatch_core.railway.network import Penalty
from dispatch_core.railway.timetable import Train

Standing = Mapping[int, tuple[int, int]]
"""For each train, its operation and since when."""

_TYPICAL_DELAY_S = 600
_CLEARLY_MORE = 1.25
_BEARABLE_S = 60
"""A train is not held to save another as little as this."""
_SECOND_LOOK_S = 60
_PATIENCE_S = 600
"""A train goes after all if the one that it waits for is this much later than was expected."""


class _Class(NamedTuple):
    """An area may price each train by itself, so one name can cover several."""

    name: str
    penalty: Penalty | None
    carries_passengers: bool


class _Clash(NamedTuple):
    """Over one track, if the lower train gives way."""

    comes: int
    saved_s: int
    lost_s: int


def _class_of(train: Train) -> _Class:
    return _Class(train.kind.name, train.penalty(len(train.calls) - 1), train.kind.category == "passenger")


def _weight(train: Train) -> float:
    """What it costs if the train is late at all of its calls."""
    penalties = (train.penalty(call) for call in range(len(train.calls)))
    return sum(penalty.at(_TYPICAL_DELAY_S) for penalty in penalties if penalty)


def past_closures(problem: Problem, train: int, op: Operation, time: int) -> int:
    """The first time from then on at which no closure bars the operation."""
    for closure in (closure for use in op.uses for closure in problem.closures_of.get(use.resource, ())):
        if train not in closure.exempt and closure.start_s < time + op.min_duration_s and time < closure.end_s:
            time = closure.end_s
    return time


class Precedence:
    """A train is let out only if it will be clear at the next loop before a higher train needs the line.

    It waits only where the other can get past it, and not for a train that is itself held up by a blockage.
    Nor does it wait if that would cost it more than it saves the other, by their penalties, unless the area says so.
    The area's `priorities` say which class is higher. Otherwise it is the one whose delay costs clearly more, and
    then the one with passengers.
    """

    def __init__(self, compiled: Compiled) -> None:
        self._compiled, self._problem = compiled, compiled.problem
        trains, named = [graph.train for graph in compiled.graphs], compiled.network.policy.priorities
        classes, weights = [_class_of(train) for train in trains], [_weight(train) for train in trains]

        def outranks(high: int, low: int) -> bool:
            names = classes[high].name, classes[low].name
            if classes[high] == classes[low] or names in named or names[::-1] in named:
                return classes[high] != classes[low] and names in named
            if max(weights[high], weights[low]) > _CLEARLY_MORE * min(weights[high], weights[low]):
                return weights[high] > weights[low]
            return classes[high].carries_passengers > classes[low].carries_passengers

        numbers, self._weights = range(len(trains)), weights
        self._above = [[high for high in numbers if outranks(high, low)] for low in numbers]
        self._needs = cache(self._unavoidable)
        self._held_at: dict[int, int] = {}
        """The operation in which each train last gave way."""
        self._expected: dict[tuple[int, int, int], int] = {}
        """When a train, in one operation, first expected another."""

    def hold_until(self, train: int, index: int, time: int, at: Standing) -> int | None:
        """When to look again, if the train is to give way rather than start that operation now."""
        if train not in at:
            return None
        here, _ = at[train]
        if self._holds(train, index) <= self._holds(train, here):
            return None
        for other in self._above[train]:
            comes = self._in_the_way(train, index, time, other, at) if other in at else None
            if comes is not None and comes <= self._expected.setdefault((train, here, other), comes) + _PATIENCE_S:
                self._held_at[train] = here
                return max(comes + 1, time + _SECOND_LOOK_S)
        return None

    def _in_the_way(self, train: int, index: int, time: int, other: int, at: Standing) -> int | None:
        """When the other would come to the first track that this move keeps from it."""
        needs, own = self._needs(other)[at[other][0]], self._holds(train, at[train][0])
        if not needs.isdisjoint(own):  # the other cannot get past until this one has moved on
            return None
        spans: dict[str, tuple[int, int]] = {}
        for step, enters, leaves in self._quickest_run(train, index, time):
            if needs.isdisjoint(self._holds(train, step)):
                break
            for resource, release_s in self._problem.trains[train].operations[step].uses:
                if resource in needs:
                    spans[resource] = spans.get(resource, (enters,))[0], leaves + release_s
        if not spans:
            return None
        waiting = [one for one, step in self._held_at.items() if at[one][0] == step and one != other]
        barred = own.union(*(self._holds(one, at[one][0]) for one in waiting))
        theirs = self._free_run(other, at, time, barred)
        clashes = [
            _Clash(theirs[resource][0], leaves - theirs[resource][0], theirs[resource][1] - enters)
            for resource, (enters, leaves) in spans.items()
            if resource in theirs and theirs[resource][0] + _BEARABLE_S < leaves and enters <= theirs[resource][1]
        ]
        if not clashes:
            return None
        saved_s, lost_s = max(clash.saved_s for clash in clashes), max(clash.lost_s for clash in clashes)
        if not self._is_worth_it(train, lost_s, other, saved_s):
            return None
        return min(clash.comes for clash in clashes)

    def _is_worth_it(self, train: int, lost_s: int, other: int, saved_s: int) -> bool:
        names = tuple(self._compiled.graphs[one].train.kind.name for one in (other, train))
        is_ordered = names in self._compiled.network.policy.priorities
        return is_ordered or lost_s * self._weights[train] <= saved_s * self._weights[other]

    def _holds(self, train: int, index: int) -> frozenset[str]:
        return frozenset(use.resource for use in self._problem.trains[train].operations[index].uses)

    def _onward(self, train: int, index: int) -> Iterable[int]:
        """Its next operations, other than the wrong line and cancellation."""
        successors, steps = self._problem.trains[train].operations[index].successors, self._compiled.graphs[train].steps
        usual = [i for i in successors if steps[i].phase != "cancel" and not self.is_wrong_line(train, i)]
        return usual or successors

    def is_wrong_line(self, train: int, index: int) -> bool:
        at = self._compiled.step(train, index).at
        return at is not None and at.place.wrong_line

    def _unavoidable(self, train: int) -> list[frozenset[str]]:
        """For each operation, the resources that every way on from it takes."""
        needs = [frozenset[str]()] * len(self._problem.trains[train].operations)
        for index in reversed(range(len(needs) - 1)):
            ahead = frozenset.intersection(*(needs[i] for i in self._onward(train, index)))
            needs[index] = ahead | self._holds(train, index)
        return needs

    def _quickest_run(self, train: int, index: int, time: int) -> Iterator[tuple[int, int, int]]:
        """Each operation from that one on, with its start and its end."""
        operations = self._problem.trains[train].operations
        while operations[index].successors:
            done = time + operations[index].min_duration_s
            leaves, _, following = min(
                (max(done, operations[i].earliest_s), len(operations[i].uses), i) for i in self._onward(train, index)
            )
            yield index, time, leaves
            index, time = following, leaves

    def _free_run(self, train: int, at: Standing, now: int, barred: frozenset[str]) -> dict[str, tuple[int, int]]:
        """When it could first enter and leave each resource, behind the trains that are on its way at present."""
        trains, (first, since) = self._problem.trains, at[train]
        operations = trains[train].operations
        busy = {
            use.resource: entered + trains[other].operations[index].min_duration_s + use.release_s
            for other, (index, entered) in at.items()
            for use in trains[other].operations[index].uses
            if other != train
        }
        starts, spans = {first: since}, dict[str, tuple[int, int]]()
        for index in range(first, len(operations)):
            if index not in starts:
                continue
            op, start = operations[index], starts[index]
            done = max(now, start + op.min_duration_s)
            for resource, _ in op.uses:
                enters, leaves = spans.get(resource, (start, done))
                spans[resource] = min(enters, start), max(leaves, done)
            for following in self._onward(train, index):
                then = operations[following]
                if barred.isdisjoint(use.resource for use in then.uses):
                    time = max(done, then.earliest_s, *(busy.get(use.resource, 0) for use in then.uses))
                    time = past_closures(self._problem, train, then, time)
                    starts[following] = min(starts.get(following, NEVER), time)
        return spans if len(operations) - 1 in starts else {}
