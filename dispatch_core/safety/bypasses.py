"""Ways around a parked train (Definition 5.4 in Croella's thesis)."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence

from dispatch_core.railway.itinerary import Block, Itinerary
from dispatch_core.railway.snapshot import OUTSIDE, Waypoint

_MOST_BYPASSES = 8
_MOST_STEPS = 2000


class Bypasses:
    """For one train on one way. A bypass leaves the way behind the train and rejoins it ahead."""

    def __init__(self, itinerary: Itinerary, way: Sequence[Waypoint], out_of_use: frozenset[str]) -> None:
        self.itinerary, self.network, self.out_of_use = itinerary, itinerary.network, out_of_use
        before: dict[Waypoint, list[Waypoint]] = defaultdict(list)
        for at in (OUTSIDE, *itinerary.blocks):
            for following in itinerary.after(at):
                before[following].append(at)
        self.way = list(way)
        while self.way[0] != OUTSIDE:
            self.way.insert(0, before[self.way[0]][0])
        while onward := itinerary.after(self.way[-1]):
            self.way.append(onward[0])
        self.index = {at: number for number, at in enumerate(self.way)}

    def around(self, at: Waypoint, holds: frozenset[str]) -> tuple[frozenset[str], ...]:
        """The shortest ways around a train that stands on these resources, at the end of that block."""
        network = self.network
        if network.policy.bypasses:
            ways = [
                frozenset(resource for place in via for resource in network.resources(place))
                for place, via in network.policy.bypasses
                if holds.intersection(network.resources(place))
            ]
        else:
            ways = self._derived(self.index[at], holds)
        return tuple(way for way in dict.fromkeys(ways) if way.isdisjoint(holds | self.out_of_use))

    def _instead_of(self, block: Block, holds: frozenset[str]) -> tuple[str, ...] | None:
        """The block's resources if they are free; on a double line between stations, the other track's."""
        if holds.isdisjoint(block.resources):
            return block.resources
        ends = block.at.place.name, block.at.place.towards
        if block.at.place.kind != "link" or not all(self.network.stations[end].tracks for end in ends):
            return None
        others = [resource for resource in self.network.link_ways[ends].values() if resource not in block.resources]
        return tuple(sorted(others, key=holds.__contains__)[:1]) or None

    def _derived(self, head: int, holds: frozenset[str]) -> list[frozenset[str]]:
        blocks, limit = self.itinerary.blocks, self.network.policy.bypass_m

        def length_m(block: Block) -> float:
            return sum(section.length_m for section in block.sections if math.isfinite(section.length_m))

        tail = head
        while tail > 1 and not holds.isdisjoint(blocks[self.way[tail - 1]].resources):
            tail -= 1
        branches, reach_m = [tail - 1], 0.0
        while branches[-1] > 0 and (reach_m := reach_m + length_m(blocks[self.way[branches[-1]]])) <= limit:
            branches.append(branches[-1] - 1)
        queue: list[tuple[float, Waypoint, tuple[str, ...]]] = [(0, self.way[branch], ()) for branch in branches]
        found: list[frozenset[str]] = []
        heapq.heapify(queue)
        for _ in range(_MOST_STEPS):
            if not queue or len(found) >= _MOST_BYPASSES:
                break
            so_far_m, at, resources = heapq.heappop(queue)
            onward = self.itinerary.after(at)
            if resources and (not onward or any(self.index.get(following, 0) > head for following in onward)):
                found.append(frozenset(resources))
                continue
            for block in (blocks[following] for following in onward):
                usable = self._instead_of(block, holds | self.out_of_use)
                if usable and self.index.get(block.at, tail) >= tail and so_far_m + length_m(block) <= limit:
                    heapq.heappush(queue, (so_far_m + length_m(block), block.at, resources + usable))
        return found
