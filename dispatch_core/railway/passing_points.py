"""Complete a train's calls with the locations that it passes between them."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise

from dispatch_core.errors import InputError
from dispatch_core.railway.network import Network
from dispatch_core.railway.timetable import Call


class PassingPoints:
    def __init__(self, network: Network) -> None:
        self.network = network
        self._neighbours: dict[str, dict[str, float]] = defaultdict(dict)
        for (start, end), link in network.link_between.items():
            self._neighbours[start][end] = link.length_m or 1000
        self._paths: dict[tuple[str, str], list[str]] = {}

    def fill(self, calls: Sequence[Call]) -> tuple[Call, ...]:
        """Take the shortest way over links, and share out the time by distance."""
        filled = list(calls[:1])
        for before, after in pairwise(calls):
            path = self.path(before.location, after.location)
            distances = list(accumulate(self._neighbours[a].get(b, 1) for a, b in pairwise(path)))
            for location, distance in zip(path[1:-1], distances, strict=False):
                time = before.departure + round((after.arrival - before.departure) * distance / distances[-1])
                filled.append(Call(location, time, time, listed=False))
            if after.run_s is not None and len(path) > 2:
                raise InputError(f"run_s is for one link, but {path[1]} lies between {path[0]} and {path[-1]}; list it")
            filled.append(after)
        return tuple(filled)

    def path(self, start: str, end: str) -> list[str]:
        if (start, end) not in self._paths:
            self._paths[start, end] = self._shortest(start, end)
        return self._paths[start, end]

    def _shortest(self, start: str, end: str) -> list[str]:
        if start == end:
            raise InputError(f"two calls in a row are at {start}; give arrival and departure in one row")
        if end in self._neighbours[start]:
            return [start, end]
        came_from: dict[str, str] = {}
        distances, queue = {start: 0.0}, [(0.0, start)]
        while queue and queue[0][1] != end:
            distance, location = heapq.heappop(queue)
            for neighbour, length_m in self._neighbours[location].items():
                if distance + length_m < distances.get(neighbour, math.inf):
                    distances[neighbour], came_from[neighbour] = distance + length_m, location
                    heapq.heappush(queue, (distance + length_m, neighbour))
        if not queue:
            if all(self.network.station(name).is_detailed for name in (start, end)):
                return [start, end]  # routes join them, if anything does
            raise InputError(f"no links lead from {start} to {end}")
        path = [end]
        while path[-1] != start:
            path.append(came_from[path[-1]])
        return path[::-1]
