"""How long a simulated train takes over a block, under the speed limits that are in force."""

from __future__ import annotations

import math
from collections.abc import Sequence

from dispatch_core.railway.itinerary import Block, Section
from dispatch_core.railway.network import Network
from dispatch_core.railway.snapshot import SpeedLimit


def section_times(network: Network, block: Block, limits: Sequence[SpeedLimit], now: float) -> list[float]:
    """The seconds that the head takes over each section, if it enters the block now."""
    met = [limit for limit in limits if limit.start < now + block.run_s and now < (limit.end or math.inf)]
    return [
        section.run_s + _lost_s(section, [limit for limit in met if _covers(network, limit, section)])
        for section in block.sections
    ]


def time_to(metres: float, lengths_m: Sequence[float], times_s: Sequence[float]) -> int:
    """The whole seconds until the head is that far into a block. Within a section its speed is even."""
    seconds = 0.0
    for length_m, time_s in zip(lengths_m, times_s, strict=True):
        seconds += time_s * min(1, max(0, metres / length_m))
        metres -= length_m
    return math.ceil(round(seconds, 6))


def _covers(network: Network, limit: SpeedLimit, section: Section) -> bool:
    return any(section.resource in network.resources(place) for place in limit.places)


def _lost_s(section: Section, limits: Sequence[SpeedLimit]) -> float:
    """Nobody says where a stretch lies, so the limits lie end to end, the lowest first, as far as there is room."""
    usual_s_per_m = section.run_s / section.length_m  # zero if the length is unknown: the whole stretch is a loss
    lost_s = reached_m = 0.0
    for limit in sorted(limits, key=lambda limit: limit.speed_kmh):
        end_m = min(reached_m + (limit.length_m or math.inf), section.length_m)
        if reached_m < end_m < math.inf:
            lost_s += (end_m - reached_m) * max(0, 3.6 / limit.speed_kmh - usual_s_per_m)
            reached_m = end_m
    return lost_s
