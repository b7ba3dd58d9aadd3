"""One train's operation graph as the master sees it.

Operations are put on *levels* that rise along every route, and the master has one time for each level. A
*leg* runs from one level to a later one. It stands for all the operations that differ only in what they
hold, such as the tracks of a station; choosing among those is the subproblem's job. A level that a route
skips takes the time at which the skipping leg ends.

A *zone* is a stretch whose legs can be chosen whatever is chosen elsewhere. While a zone is closed, the
master has no choice variables for it and grants it the best of all its legs.
"""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from dispatch_core.problem.model import NEVER, Cost, Operation, Problem
from dispatch_core.solvers.benders.durations import Durations, Step, zone_table


class Leg(NamedTuple):
    start: int
    end: int
    """For the exit, one past the last level."""
    options: tuple[int, ...]
    like: Operation
    """The first option; the others have the same times and cost."""
    sure: dict[str, int]
    """The resources that every option holds, each with its least release time."""


class Claim(NamedTuple):
    """A resource that is held from one level to another."""

    resource: str
    start: int
    end: int
    release_s: int


def _common(holdings: list[dict[str, int]]) -> dict[str, int]:
    first, *others = holdings
    for other in others:
        first = {name: min(release, other[name]) for name, release in first.items() if name in other}
    return first


def holdings(op: Operation) -> dict[str, int]:
    return dict(sorted(op.uses))  # of a resource listed twice, the longer release stays


class Course:
    def __init__(self, problem: Problem, train: int) -> None:
        self.operations = problem.trains[train].operations
        self._make_legs(problem, train)
        self.levels = self.legs[-1].end
        self.covering: list[list[int]] = [[] for _ in range(self.levels)]
        """For each level, the legs that lie between it and the next. A route takes exactly one of them."""
        for number, leg in enumerate(self.legs):
            for level in range(leg.start, leg.end):
                self.covering[level].append(number)
        self._relax()
        self._find_zones()
        self._find_claims()

    def _make_legs(self, problem: Problem, train: int) -> None:
        operations = self.operations
        level = [0] * len(operations)
        predecessors: list[list[int]] = [[] for _ in operations]
        for index, op in enumerate(operations):
            for following in op.successors:
                level[following] = max(level[following], level[index] + 1)
                predecessors[following].append(index)
        stages = [stage.operations for couple in problem.couples() for stage in couple if stage.train == train]
        twins: dict[object, list[int]] = defaultdict(list)
        for index in sorted(range(len(operations)), key=level.__getitem__):
            op = operations[index]
            surroundings = tuple(predecessors[index]), frozenset(op.successors)
            twins[surroundings, op._replace(uses=(), successors=()), *(index in s for s in stages)].append(index)
        self.legs: list[Leg] = []
        self.legs_of: dict[int, list[int]] = defaultdict(list)
        for options in twins.values():
            op, start = operations[options[0]], level[options[0]]
            sure = _common([holdings(operations[index]) for index in options])
            for end in sorted({level[following] for following in op.successors}) or [start + 1]:
                for index in options:
                    self.legs_of[index].append(len(self.legs))
                self.legs.append(Leg(start, end, options=tuple(options), like=op, sure=sure))
        self.level_of = level
        self.successors = [
            sorted({n for s in leg.like.successors if level[s] == leg.end for n in self.legs_of[s]})
            for leg in self.legs
        ]

    def _relax(self) -> None:
        """What holds on every route: durations, windows and costs by level."""
        legs = self.legs
        self.least: list[int] = []
        self.most: list[int] = []
        self.latest: list[int] = []
        self.cost: list[Cost | None] = []
        for level, numbers in enumerate(self.covering):
            starting = [legs[number].like for number in numbers if legs[number].start == level]
            skipped = len(starting) < len(numbers)
            self.least.append(0 if skipped else min(op.min_duration_s for op in starting))
            self.most.append(max(op.max_duration_s for op in starting))
            self.latest.append(NEVER if skipped else max(op.latest_s for op in starting))
            self.cost.append(None if skipped or len({op.cost for op in starting}) > 1 else starting[0].cost)
        reached = [leg.like.earliest_s if leg.start == 0 else NEVER for leg in legs]
        self.earliest = [legs[0].like.earliest_s] + [NEVER] * (self.levels - 1)
        for number, leg in enumerate(legs):
            for following in self.successors[number]:
                end = max(reached[number] + leg.like.min_duration_s, legs[following].like.earliest_s)
                reached[following] = min(reached[following], end)
                for level in range(leg.start + 1, leg.end + 1):
                    self.earliest[level] = min(self.earliest[level], end)
        self.tighten(self.earliest, self.latest)
        self.least_until = [0, *accumulate(self.least)]
        self.most_until = [0, *accumulate(self.most)]

    def tighten(self, earliest: list[int], latest: list[int]) -> None:
        """Make bounds by level agree with the least and greatest durations."""
        for level in reversed(range(self.levels - 1)):
            earliest[level] = max(earliest[level], earliest[level + 1] - self.most[level])
            if latest[level + 1] < NEVER:
                latest[level] = min(latest[level], latest[level + 1] - self.least[level])
        for level in range(self.levels - 1):
            earliest[level + 1] = max(earliest[level + 1], earliest[level] + self.least[level])
            latest[level + 1] = min(latest[level + 1], latest[level] + self.most[level])

    def _find_zones(self) -> None:
        self.zones: list[range] = []
        self.zone_of: list[int] = []
        start = 0
        for level, numbers in enumerate(self.covering, start=1):
            self.zone_of.append(len(self.zones))
            onward = self.covering[level] if level < self.levels else []
            if all(self.legs[n].end == level and self.successors[n] == onward for n in numbers):
                self.zones.append(range(start, level))
                start = level

    def legs_in(self, zone: int) -> list[int]:
        return sorted({number for level in self.zones[zone] for number in self.covering[level]})

    @cached_property
    def durations(self) -> Durations:
        def step(number: int) -> Step:
            start, end, _, op, _ = self.legs[number]
            return Step(start, end, op.min_duration_s, self.successors[number])

        tables = {
            levels: zone_table(levels, {number: step(number) for number in self.legs_in(zone)})
            for zone, levels in enumerate(self.zones)
            if len(levels) > 1
        }
        return Durations(self.least, tables)

    def _find_claims(self) -> None:
        """The longest stretches over which every route holds a resource."""
        self.claims: list[Claim] = []
        self.claims_on: dict[str, list[Claim]] = defaultdict(list)
        since: dict[str, int] = {}
        held: dict[str, int] = {}
        for level in range(self.levels + 1):
            now = _common([self.legs[n].sure for n in self.covering[level]]) if level < self.levels else {}
            for resource, release in held.items():
                if resource not in now:
                    self.claims.append(Claim(resource, since.pop(resource), level, release))
                    self.claims_on[resource].append(self.claims[-1])
            for resource in now:
                since.setdefault(resource, level)
            held = now

    def is_unavoidable(self, legs: frozenset[int]) -> bool:
        return bool(legs) and legs.issuperset(self.covering[self.legs[min(legs)].start])

    def stage_legs(self, operations: frozenset[int]) -> dict[int, frozenset[int]]:
        """The legs of a stage, by the level at which they start."""
        found: dict[int, set[int]] = defaultdict(set)
        for index in sorted(operations):
            found[self.level_of[index]].update(self.legs_of[index])
        return {level: frozenset(legs) for level, legs in found.items()}

    def legs_along(self, route: list[int]) -> list[int]:
        ends = [*(self.level_of[index] for index in route[1:]), self.levels]
        return [
            next(number for number in self.legs_of[index] if self.legs[number].end == end)
            for index, end in zip(route, ends, strict=True)
        ]
