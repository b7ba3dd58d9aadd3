"""Run a plan for the whole day in the simulated field, with no controller in between."""

from __future__ import annotations

import math
from itertools import pairwise

from adapter.simulator.driving import Driver
from adapter.simulator.field import Field
from dispatch_core.railway.schedule import Passage, Prerequisite, Schedule
from dispatch_core.railway.snapshot import OUTSIDE

_LEAD_S = 90
_OVERTIME_S = 6 * 3600


def enact(field: Field, schedule: Schedule) -> None:
    """Set the plan's routes in its order, until every train has left or none can move. The field has begun."""
    signaller = _Signaller(field, schedule)
    ends = (passage.leave for journey in schedule.journeys.values() for passage in journey.passages)
    now, until = field.now, max(ends, default=0) + _OVERTIME_S
    while now < until and not field.is_done:
        field.advance(now)
        if not signaller.set_routes():
            now = min(field.next_event, signaller.next_due)


class _Signaller:
    """The trains keep their own times, and the interlocking refuses what it would refuse anybody."""

    def __init__(self, field: Field, schedule: Schedule) -> None:
        self._field, self._schedule = field, schedule
        self.next_due = math.inf
        self._leaders: dict[tuple[str, int], list[tuple[str, int]]] = {}
        """For each passage, those that come just before it on its resources."""
        for queue in schedule.queues.values():
            for leader, follower in pairwise(queue):
                if leader[0] != follower[0]:
                    self._leaders.setdefault(follower, []).append(leader)
        self._drivers: dict[str, Driver] = dict(field.drivers)
        """Also those that have left."""

    def set_routes(self) -> bool:
        """Whether any could be set."""
        self.next_due, was_any_set = math.inf, False
        self._drivers |= self._field.drivers
        for driver in self._field.drivers.values():
            while (group := self._next_group(driver)) and self._may_set(driver, group):
                for number in group:
                    passage = self._passages(driver.name)[number]
                    if self._field.set_route(driver.name, passage.at.place, not_before=passage.not_before):
                        return was_any_set
                    was_any_set = True
        return was_any_set

    def _passages(self, train: str) -> tuple[Passage, ...]:
        return self._schedule.journeys[train].passages

    def _count_set(self, train: str) -> int:
        driver = self._drivers.get(train)
        return self._schedule.numbers[train].get(driver.last_set, -1) + 1 if driver else 0

    def _next_group(self, driver: Driver) -> range:
        """A train that is to run through a station gets its way in and its way out together."""
        passages, first = self._passages(driver.name), self._count_set(driver.name)
        if first == len(passages) or (driver.at == OUTSIDE and not driver.is_present):
            return range(0)
        is_pair = first + 1 < len(passages) and passages[first + 1].with_previous
        return range(first, first + 2 if is_pair else first + 1)

    def _may_set(self, driver: Driver, group: range) -> bool:
        field, passages = self._field, self._passages(driver.name)
        if (due := passages[group.start].enter - _LEAD_S) > field.now:
            self.next_due = min(self.next_due, due)
            return False
        for number in group:
            at, leaders = passages[number].at, self._leaders.get((driver.name, number), ())
            if (
                any(self._count_set(train) <= theirs for train, theirs in leaders)
                or not all(map(self._has_happened, passages[number].needs))
                or field.interlocking.objection(
                    driver.name, driver.itinerary.blocks[at].resources, field.shared(driver, at)
                )
            ):
                return False
        return True

    def _has_happened(self, need: Prerequisite) -> bool:
        other = self._drivers.get(need.train)
        if other is None:
            return False
        return other.has_left or other.at.call > need.call or (not need.departed and need.call in other.arrivals)
