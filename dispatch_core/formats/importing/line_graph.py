"""Which locations are neighbours on the railway, worked out from all trains.

Any two locations that a train lists in a row are joined. Most such edges are an express's, and skip locations that
other trains list. So, the slowest first, an edge is replaced by a way over other edges that is about as long. What is
left is the track. Then a location that no train lists together with its neighbour is put in its place: by its
coordinates, or else by its running times.
"""

from __future__ import annotations

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

from dispatch_core.errors import InputError
from dispatch_core.formats.geography import great_circle_km
from dispatch_core.formats.importing.legs import Leg, passed
from dispatch_core.formats.importing.source import Source

_Edge = frozenset[str]
_LEAST_S = 30
_NEAR_CALLS = 3
_USUAL_KM_PER_S = 80 / 3600
"""For the length of a link whose ends have no coordinates."""
_SHORTEST_KM = 0.2
_STRAIGHT, _NEARLY_STRAIGHT = 1.05, 1.15
"""How much longer a link may be by way of a location that is to lie on it: one at a dead end, and one on a loop."""


def distance_km(source: Source, one: str, other: str) -> float | None:
    here, there = source.location(one).coordinates, source.location(other).coordinates
    return great_circle_km(here, there) if here and there else None


class LineGraph:
    def __init__(self, legs: Iterable[Leg], source: Source) -> None:
        self._source = source
        self._seconds: dict[str, dict[str, float]] = defaultdict(dict)
        """The track so far, with the least time that any train takes."""
        self._instead: dict[tuple[str, str], list[str]] = {}
        self._outside: dict[_Edge, set[str]] = defaultdict(set)
        """What the trains on an edge list just before or after it, and so do not pass on it."""
        self._next_to: dict[_Edge, set[_Edge]] = defaultdict(set)
        """The edges on which those trains come, or go on without turning back."""
        self._patterns: dict[str, set[tuple[str, ...]]] = defaultdict(set)
        self.placed: dict[str, tuple[str, str]] = {}
        """The locations that no train shows the place of, each with the two that it is put between."""
        for leg in legs:
            self._add(leg)
        while self._replace_expresses() or self._place_locations():
            pass

    def _add(self, leg: Leg) -> None:
        pattern = tuple(point.location for point in leg)
        is_new = pattern not in self._patterns[pattern[0]]
        for number, (one, other) in enumerate(pairwise(leg)):
            self._join(one.location, other.location, other.arrival - one.departure)
            if is_new:
                near = pattern[max(0, number - _NEAR_CALLS) : number + 2 + _NEAR_CALLS]
                self._outside[frozenset(pattern[number : number + 2])].update(near)
        for before, at, after in zip(pattern, pattern[1:], pattern[2:], strict=False) if is_new else ():
            if before != after:
                self._next_to[frozenset((before, at))].add(frozenset((at, after)))
                self._next_to[frozenset((at, after))].add(frozenset((before, at)))
        for location in pattern if is_new else ():
            self._patterns[location].add(pattern)

    def _join(self, one: str, other: str, seconds: float) -> None:
        least = min(max(seconds, _LEAST_S), self._seconds[one].get(other, math.inf))
        self._seconds[one][other] = self._seconds[other][one] = least

    def _replace(self, way: list[str]) -> None:
        start, end = way[0], way[-1]
        del self._seconds[start][end], self._seconds[end][start]
        self._instead[start, end], self._instead[end, start] = way, way[::-1]
        for edge in self._next_to[frozenset((start, end))]:
            self._outside[edge].update(way[1:-1])

    def _edges(self) -> list[tuple[str, str]]:
        """The slowest first."""
        edges = [(-s, one, other) for one, row in self._seconds.items() for other, s in row.items() if one < other]
        return [(one, other) for _, one, other in sorted(edges)]

    def _listed_between(self, one: str, other: str) -> set[str]:
        found: set[str] = set()
        for pattern in self._patterns[one] & self._patterns[other]:
            first, last = sorted((pattern.index(one), pattern.index(other)))
            found.update(pattern[first + 1 : last])
        return found - {one, other}

    def _replace_expresses(self) -> bool:
        """Whether any edge has been."""
        count = len(self._instead)
        for start, end in self._edges():
            seconds, listed = self._seconds[start][end], self._listed_between(start, end)
            avoid = self._outside[frozenset((start, end))] - listed - {start, end}
            # A train that stops everywhere is slower. Where one lists both ends and more, there is less doubt.
            most_s = 3 * seconds + 600 if listed else 1.8 * seconds + 180
            way = self._quickest(start, end, avoid, most_s, directly=False)
            direct_km = distance_km(self._source, start, end)
            if way is None or direct_km is None:
                is_as_long = way is not None
            elif self._source.lists_passing_points:  # so this may well be a curve of its own
                is_as_long = self._crow_km(way) <= _NEARLY_STRAIGHT * direct_km + 0.5
            else:
                is_as_long = bool(listed.intersection(way)) or self._crow_km(way) <= 2 * direct_km + 1
            if way and is_as_long:
                self._replace(way)
        return len(self._instead) > count

    def _crow_km(self, way: Sequence[str]) -> float:
        known = [location for location in way if self._source.location(location).coordinates]
        return sum(distance_km(self._source, one, other) or 0 for one, other in pairwise(known))

    def _quickest(
        self, start: str, end: str, avoid: Collection[str] = (), most_s: float = math.inf, *, directly: bool = True
    ) -> list[str] | None:
        came_from: dict[str, str] = {}
        queue = [(0.0, start, start)]
        while queue and end not in came_from:
            seconds, here, before = heapq.heappop(queue)
            if here in came_from:
                continue
            came_from[here] = before
            for there, more_s in self._seconds[here].items():
                is_open = there not in avoid and (directly or (here, there) != (start, end))
                if is_open and there not in came_from and seconds + more_s <= most_s:
                    heapq.heappush(queue, (seconds + more_s, there, here))
        way = [end]
        while end in came_from and way[-1] != start:
            way.append(came_from[way[-1]])
        return way[::-1] if end in came_from else None

    def _place_locations(self) -> bool:
        """Whether any has been put on an edge."""
        count = len(self._instead)
        for edge in self._edges():
            for start, end in (edge, edge[::-1]):
                others = sorted(self._seconds[start], key=lambda other: (self._seconds[start][other], other))
                if end in others and (found := next((one for one in others if self._lies_on(one, start, end)), None)):
                    self._join(found, end, self._seconds[start][end] - self._seconds[start][found])
                    self._outside[frozenset((found, end))] |= self._outside[frozenset(edge)]
                    self._replace([start, found, end])
                    self.placed.setdefault(found, (start, end))
        return len(self._instead) > count

    def _lies_on(self, location: str, start: str, end: str) -> bool:
        """For another neighbour of the start."""
        if location in self._outside[frozenset((start, end))] or (location, end) in self._instead:
            return False
        if end in self._seconds[location] or end in self._outside[frozenset((start, location))]:
            return False
        seconds, bend = self._seconds[start][end], self._bend(location, start, end)
        is_twin = len(self._seconds[location].keys() & self._seconds[end].keys()) > 1  # as with alternating stops
        if bend is None:
            return is_twin and self._seconds[start][location] < seconds
        if bend > _NEARLY_STRAIGHT or self._source.lists_passing_points:
            return bend <= _NEARLY_STRAIGHT and is_twin
        if self._quickest(location, end, [start], 4 * seconds + 1800):
            return True
        branch = [location]
        for here in branch:
            if (self._bend(here, start, end) or math.inf) > _STRAIGHT:
                return False
            branch += [there for there in self._seconds[here] if there != start and there not in branch]
        return True

    def _bend(self, location: str, start: str, end: str) -> float | None:
        """How much longer the straight line is by way of the location. Infinite if that is not between its ends."""
        to, on, direct = (
            distance_km(self._source, *ends) for ends in ((start, location), (location, end), (start, end))
        )
        if to is None or on is None or not direct:
            return None
        return (to + on) / direct if max(to, on) < direct else math.inf

    @property
    def links(self) -> list[tuple[str, str]]:
        return sorted(self._edges())

    def length_km(self, one: str, other: str) -> float:
        """Of a link."""
        known = distance_km(self._source, one, other)
        return round(max(_SHORTEST_KM, self._seconds[one][other] * _USUAL_KM_PER_S if known is None else known), 2)

    def way(self, start: str, end: str) -> list[str]:
        """The track under a train that lists the two in a row."""
        way, ahead = [start], [end]
        while ahead:
            if instead := self._instead.get((way[-1], ahead[-1])):
                ahead += reversed(instead[1:-1])
            elif len(way) > 1 and way[-2] == ahead[-1]:  # two replaced edges overlap, and no train turns for that
                way.pop()
                ahead.pop()
            else:
                way.append(ahead.pop())
        return way

    def whole(self, leg: Leg) -> Leg:
        """With every location that it passes."""
        points = leg[:1]
        for before, after in pairwise(leg):
            points += [*passed(before, after, self.way(before.location, after.location), self.length_km), after]
        return points

    def line(self, stations: Sequence[str], legs: Iterable[Leg]) -> list[str]:
        """The way by these that most of the whole legs take; if none runs through, the quickest."""
        start, *via, end = stations
        through: Counter[tuple[str, ...]] = Counter()
        for way in ([point.location for point in leg] for leg in legs):
            if start in way and end in way:
                one, other = way.index(start), way.index(end)
                part = way[one : other + 1] if one < other else way[other : one + 1][::-1]
                through[tuple(part)] += len(set(part)) == len(part) and set(via) <= set(part)
        if +through:
            return list(max(through, key=lambda way: (through[way], len(way))))
        line = [start]
        for following in stations[1:]:
            if (onward := self._quickest(line[-1], following, line[:-1])) is None:
                names = (self._source.location(key).name for key in (line[-1], following))
                raise InputError("no train, and no chain of trains, links {} with {}".format(*names))
            line += onward[1:]
        return line
