"""The latest time of each level. Big-M values come from these, so they must be proven, and tight."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from dispatch_core.problem.model import NEVER, Problem
from dispatch_core.solvers.benders.course import Course
from dispatch_core.solvers.benders.cuts import ORIGIN, Precedence

_DELAYS = np.unique(np.round(np.geomspace(1, 2**22, 220)).astype(np.int64))
_TOLERANCE = 1e-4
"""The share by which a bound from HiGHS is doubted."""

Extras = dict[frozenset[int], float]
"""For some sets of trains: the least that they pay together, beyond their free costs."""


def free_cost(problem: Problem, course: Course) -> float:
    """No plan prices this train lower."""
    terms = [cost._replace(early=()).at(time) for cost, time in zip(course.cost, course.earliest, strict=True) if cost]
    return sum(terms) if problem.objective == "sum" else max(terms, default=0)


class DelayPrices:
    """What a train costs at least if it is some seconds late at some level, tabulated."""

    def __init__(self, problem: Problem, course: Course) -> None:
        self.course = course
        self.free = free_cost(problem, course)
        self._priced = [(level, cost._replace(early=())) for level, cost in enumerate(course.cost) if cost]
        earliest = np.array(course.earliest)
        self._table = np.zeros((course.levels, len(_DELAYS)))
        for level, cost in self._priced:
            # Row k: the time at this level, if level k is late by each of the delays.
            times = (earliest[: level + 1] + course.durations.until(level))[:, None] + _DELAYS
            times = np.maximum(times, earliest[level])
            prices = np.full(times.shape, float(cost.price))
            for threshold, rate in cost.slopes:
                prices += rate * np.maximum(times - threshold, 0)
            for threshold, amount in cost.steps:
                prices += amount * (times >= threshold)
            rows = self._table[: level + 1]
            if problem.objective == "sum":
                rows += prices - cost.at(course.earliest[level])
            else:
                np.maximum(rows, prices, out=rows)

    def extra(self, level: int, time: int) -> float:
        """How much more than its free cost the train pays if it is at the level no earlier than this. For sums."""
        earliest, durations = self.course.earliest, self.course.durations
        if time <= earliest[level]:
            return 0
        return sum(
            cost.at(max(earliest[later], time + durations.between(level, later))) - cost.at(earliest[later])
            for later, cost in self._priced
            if later >= level
        )

    def latest(self, allowance: float, horizon: int) -> list[int]:
        """By level, a time past which the train would cost more than the allowance."""
        affordable = (self._table <= allowance + 1e-6).sum(axis=1)
        delays = np.append(_DELAYS - 1, NEVER)[affordable].tolist()
        course = self.course
        latest = [
            min(earliest + delay, limit, horizon)
            for earliest, delay, limit in zip(course.earliest, delays, course.latest, strict=True)
        ]
        course.tighten(course.earliest.copy(), latest)
        return latest


def latest_times(
    problem: Problem, prices: dict[int, DelayPrices], ceiling: float, horizon: int, extras: Extras | None = None
) -> dict[int, list[int]]:
    """Bounds that every timetable of these trains keeps if it costs no more than the ceiling.

    A train may spend only what is left once the others have paid what they must.
    """
    if problem.objective != "sum" or math.isinf(ceiling):
        return {train: table.latest(ceiling, horizon) for train, table in prices.items()}
    slack = ceiling - sum(train.free for train in prices.values())
    known = extras or {}
    orders = [
        sorted(known, key=lambda trains: -known[trains]),
        sorted(known, key=lambda trains: -known[trains] / len(trains)),
    ]

    def paid_without(train: int, order: list[frozenset[int]]) -> float:
        counted, paid = {train}, 0.0
        for trains in order:
            if counted.isdisjoint(trains):
                counted |= trains
                paid += known[trains]
        return paid * (1 - _TOLERANCE)

    return {
        train: table.latest(slack - max(paid_without(train, order) for order in orders), horizon)
        for train, table in prices.items()
    }


def group_horizon(problem: Problem, courses: Sequence[Course], precedences: Iterable[Precedence]) -> int:
    """Some optimal timetable ends by then: the last fixed instant, and then every arc once."""
    instants, span = [0], sum(abs(spacing.seconds) for spacing in problem.spacings)
    waits: dict[tuple[int, int], int] = {}
    for first, second, seconds in precedences:
        if first == ORIGIN:
            instants.append(seconds)
        elif second != ORIGIN:
            waits[second] = max(waits.get(second, 0), seconds)
    for course in courses:
        for leg in course.legs:
            instants += [leg.like.earliest_s, *(at for at, _ in (leg.like.cost.early if leg.like.cost else ()))]
        span += sum(max(course.legs[n].like.min_duration_s for n in numbers) for numbers in course.covering)
    return max(instants) + span + sum(waits.values())
