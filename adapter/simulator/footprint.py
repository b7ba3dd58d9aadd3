"""What lies under a simulated train, from its length and the distance that it has run.

The track that it has entered is laid end to end, and measured from where it began. Its tail is one train length
behind its head. None of this is shared with the planner, so that an error there shows here.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import accumulate

from dispatch_core.railway.itinerary import DEFAULT_SPEED_KMH, Block, Section
from dispatch_core.railway.network import Network, TrainClass

_TOLERANCE_M = 1e-3


class Footprint:
    def __init__(self, network: Network, kind: TrainClass) -> None:
        self._network, self._kind = network, kind
        self._length_m = max(self._kind.length_m, 1)
        """Even a train of no stated length stands on something."""
        self._far_ends: dict[str, float] = {}
        """For each resource that the train holds, the point that its tail must pass to free it."""
        self._signal_m = 0.0
        """Where the head's block begins."""
        self.lengths_m: list[float] = []
        """Of that block's sections."""

    def __iter__(self) -> Iterator[str]:
        return iter(self._far_ends)

    def __contains__(self, resource: str) -> bool:
        return resource in self._far_ends

    def enter(self, block: Block) -> None:
        """The head passes the signal at the start of the block."""
        self._signal_m += sum(self.lengths_m)
        self.lengths_m = [self._measure(section) for section in block.sections]
        ends = dict(zip(block.resources, accumulate(self.lengths_m), strict=True))
        for unit in self._released_as_one(block):
            self._far_ends |= dict.fromkeys(unit, self._signal_m + max(ends[resource] for resource in unit))

    def clearing(self) -> dict[str, float]:
        """What the tail clears before the head is at the next signal, and how far into its block the head is then."""
        tail_m, block_m = self._signal_m - self._length_m, sum(self.lengths_m)
        to_go = {resource: end_m - tail_m for resource, end_m in self._far_ends.items()}
        return {resource: min(metres, block_m) for resource, metres in to_go.items() if metres < block_m + _TOLERANCE_M}

    def drop(self, resources: Iterable[str]) -> None:
        for resource in resources:
            self._far_ends.pop(resource, None)

    def _measure(self, section: Section) -> float:
        """Track of no stated length fits the train, and is as long as the train runs in its time there."""
        if math.isfinite(section.length_m):
            return section.length_m
        return max(self._length_m, section.run_s * (self._kind.speed_kmh or DEFAULT_SPEED_KMH) / 3.6)

    def _released_as_one(self, block: Block) -> list[list[str]]:
        """A station track is never released in part. Without sectional release, nor is the way to it or from it."""
        resources = list(block.resources)
        berth = [resource for resource in resources if block.track and resource in block.track.circuits]
        route = self._network.routes[block.at.place.name] if block.at.place.kind == "route" else None
        if route and route.release_after:
            units = route.released_together(resources, berth)
        elif self._network.signalling.sectional:
            units = [berth, *([resource] for resource in resources if resource not in berth)]
        else:
            throat = resources.index(berth[0]) if berth else 0
            units = [resources[:throat], resources[throat:]]
        return [unit for unit in units if unit]
