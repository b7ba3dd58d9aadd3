"""How far a train can get before a blockage leaves it no way on, and which other ways there are."""

from __future__ import annotations

import heapq
import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.network import Network, Place, TrainClass
from dispatch_core.railway.snapshot import OUTSIDE, Blockage, TrainState, Waypoint
from dispatch_core.railway.ways import places_of

_WORTH_AVOIDING_S = 600
"""A train that would wait less than this for a blockage to end is not obstructed by it."""


class Obstruction(NamedTuple):
    first_call: int
    """The first call at which the train can still be sent another way, or ended: it has its routes as far as that."""
    last_call: int
    """The last call that it can reach."""
    blockage: Blockage
    late_s: int
    """How late it is now, roughly."""


def obstruction_of(
    itinerary: Itinerary, state: TrainState, blockages: Sequence[Blockage], now: int
) -> Obstruction | None:
    """None if some track is open all the way, or if the train cannot so much as reach its next call."""
    network, calls = itinerary.network, state.train.calls
    sent: list[Waypoint] = list(state.committed[-1:]) or places_of(itinerary, state)
    here = state.position.at.call if state.position else 0
    late_s = max(0, max(now, state.ready) - calls[here].departure)
    closed = [(one, {r for place in one.places for r in network.resources(place)}) for one in blockages]
    reached, met = set(sent), None
    open_to = {following for at in sent or [OUTSIDE] for following in itinerary.after(at)}
    for at, block in itinerary.blocks.items():
        if at in open_to and at not in state.barred and itinerary.is_suitable(block):
            enters, leaves = calls[max(0, at.call - 1)].departure + late_s, calls[at.call].departure + late_s
            in_force = (
                one
                for one, resources in closed
                if one.start <= leaves and (one.end or math.inf) > enters + _WORTH_AVOIDING_S
                if not resources.isdisjoint(block.resources)
            )
            if blockage := next(in_force, None):
                met = blockage
            else:
                reached.add(at)
                open_to.update(itinerary.after(at))
    made = [at.call for at in reached if itinerary.blocks[at].stop_after is not None]
    if met is None or not made or max(made) == len(calls) - 1:
        return None
    first_call = sent[0].call if sent else 0
    return Obstruction(first_call, max(made), met, late_s) if first_call <= max(made) else None


def quickest_ways(
    network: Network, kind: TrainClass, start: str, closed: Collection[str], avoid: Collection[str]
) -> Iterator[list[tuple[str, int]]]:
    """To each location in turn, the nearest first: the locations on the way, each with the seconds to it.

    Only links whose running time the network gives are used, and none of the locations to avoid.
    """
    onward: dict[str, list[tuple[str, int]]] = {}
    for (here, there), ways in network.link_ways.items():
        link, tracks = network.link_between[here, there], network.stations[there].tracks
        has_line = any(r not in closed and (link.reversible or not place.wrong_line) for place, r in ways.items())
        free = (t for t in tracks if not any(r in closed for r in network.resources(Place("track", there, t.name))))
        run_s = link.least_run_s(kind, here)
        if has_line and run_s is not None and there not in avoid and (not tracks or next(free, None)):
            onward.setdefault(here, []).append((there, run_s))
    queue, seen = [(0, start, [(start, 0)])], set[str]()
    while queue:
        seconds, here, way = heapq.heappop(queue)
        if here not in seen:
            seen.add(here)
            yield way
            for there, run_s in onward.get(here, ()):
                heapq.heappush(queue, (seconds + run_s, there, [*way, (there, seconds + run_s)]))
