"""The least time between any two levels of one train, over all its routes.

Where routes differ, that is more than the sum of the least times from level to level: a level that one route skips
takes no time on that route, but no route skips them all.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dispatch_core.problem.model import NEVER


class Step(NamedTuple):
    """A leg, and the numbers of those that can follow it."""

    start: int
    end: int
    seconds: int
    onward: Sequence[int]


class Stretch(NamedTuple):
    """Every route takes this long from one level to another."""

    start: int
    end: int
    seconds: int


def zone_table(zone: range, steps: dict[int, Step]) -> NDArray[np.int64]:
    """From each level of a zone to each later one, its end included. Its steps come by number, as they begin."""
    size = len(zone) + 1
    table = np.full((size, size), NEVER)
    until_step = {number: np.full(size, NEVER) for number in steps}
    for number, step in steps.items():
        start, end = step.start - zone.start, step.end - zone.start
        until_end = until_step[number] + step.seconds
        until_end[start], until_end[start + 1 : end + 1] = step.seconds, 0
        covered = table[:, start + 1 : end + 1]
        np.minimum(covered, until_end[:, None], out=covered)
        for following in steps.keys() & step.onward:
            np.minimum(until_step[following], until_end, out=until_step[following])
    return np.triu(table, 1)


class Durations:
    def __init__(self, least: Sequence[int], tables: dict[range, NDArray[np.int64]]) -> None:
        """`least` is by level, and `tables` has the zones of more than one level."""
        self._tables = tables
        self._zone_around = {level: zone for zone in tables for level in zone[1:]}
        whole = np.array([0, *least])
        for zone, table in tables.items():
            whole[zone.start + 1 : zone.stop + 1] = np.diff(table[0])
        # Zones are independent, so from one zone to another it takes `_arriving[end] - _leaving[start]`.
        self._arriving = np.cumsum(whole)
        self._leaving = self._arriving.copy()
        for zone, table in tables.items():
            self._leaving[zone.start : zone.stop] = self._arriving[zone.stop] - table[:-1, -1]

    def zone_around(self, level: int) -> range | None:
        """The zone that has this level after its start and before its end."""
        return self._zone_around.get(level)

    def between(self, start: int, end: int) -> int:
        zone = self._zone_around.get(end)
        if zone and start in zone:
            return int(self._tables[zone][start - zone.start, end - zone.start])
        return int(self._arriving[end] - self._leaving[start])

    def until(self, end: int) -> NDArray[np.int64]:
        """From each level up to this one."""
        seconds: NDArray[np.int64] = self._arriving[end] - self._leaving[: end + 1]
        if zone := self._zone_around.get(end):
            seconds[zone.start :] = self._tables[zone][: end + 1 - zone.start, end - zone.start]
        return seconds

    def stretches(self, zone: range, levels: Sequence[int]) -> list[Stretch]:
        """Among these rising levels of a zone: those that take longer than their parts, and are no neighbours."""
        picked = np.array(levels) - zone.start
        table, found = self._tables[zone][np.ix_(picked, picked)], []
        for end in range(2, len(levels)):
            by_parts = np.triu(table[:end, :end] + table[:end, end], 1).max(axis=1)
            starts = np.flatnonzero(table[: end - 1, end] > by_parts[:-1]).tolist()
            found += [Stretch(levels[start], levels[end], int(table[start, end])) for start in starts]
        return found

    @cached_property
    def stretches_to(self) -> dict[int, list[Stretch]]:
        """All of them, by their end."""
        found: dict[int, list[Stretch]] = {}
        for zone in self._tables:
            for stretch in self.stretches(zone, [*zone, zone.stop]):
                found.setdefault(stretch.end, []).append(stretch)
        return found
