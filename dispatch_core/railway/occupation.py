"""What lies under a train, and when it comes free: the thesis's blocking paths (Definition 5.2).

A circuit is free once the tail has cleared it. Links and simple tracks are coarser: the train leaves one as
it enters the next, except that one longer than its station track keeps the link behind until it goes on.
"""

from __future__ import annotations

import math

from dispatch_core.railway.itinerary import DEFAULT_SPEED_KMH, Block, Itinerary
from dispatch_core.railway.snapshot import Position, TrainState, Waypoint

Tail = tuple[tuple[str, float], ...]
"""Resources behind a block, each with how far into the block the head is when it comes free."""


def release_points(itinerary: Itinerary, block: Block, tail: Tail) -> dict[str, float]:
    """Each resource held on entering the block, and how far into it the head is when that comes free."""
    network, length_m = itinerary.network, itinerary.train.kind.length_m
    kind = block.at.place.kind
    if kind != "route":
        longer = kind == "track" and length_m > block.sections[0].length_m
        circuits = {resource: metres for resource, metres in tail if resource in network.circuits}
        behind = dict.fromkeys(dict(tail), math.inf) if longer else circuits if kind == "link" else {}
        return behind | dict.fromkeys(block.resources, math.inf)
    own, reached = {}, 0.0
    for section in block.sections:
        reached += section.length_m
        own[section.resource] = reached + max(length_m, 1)
    if block.track:  # a train that calls takes up its whole track
        last = block.resources[(block.stop_after or 1) - 1]
        own |= dict.fromkeys(block.track.circuits, own[last])
    if (route := network.routes[block.at.place.name]).release_after:
        parts = route.released_together(block.resources, block.track.circuits if block.track else ())
        return dict(tail) | {resource: own[part[-1]] for part in parts for resource in part}
    berth = min(map(block.resources.index, block.track.circuits)) if block.track else 0
    together: dict[object, list[str]] = {}
    for number, resource in enumerate(own):
        # Circuits that every route locks together are worth nothing apart, so they go together too.
        key = network.routes_over[resource] if network.signalling.sectional else None
        together.setdefault((key, number < berth), []).append(resource)
    return dict(tail) | {resource: own[group[-1]] for group in together.values() for resource in group}


def tail_after(itinerary: Itinerary, block: Block, points: dict[str, float]) -> Tail:
    """What the train still holds as it enters the next block."""
    if block.at.place.kind == "route":
        length_m = sum(section.length_m for section in block.sections)
        return tuple((resource, round(at - length_m, 3)) for resource, at in points.items() if at > length_m)
    runs_into_station = block.at.place.kind == "link" and block.stop_after is None
    return ((block.resources[0], itinerary.train.kind.length_m),) if runs_into_station else ()


def seconds_to(itinerary: Itinerary, block: Block, metres: float) -> float:
    """The whole seconds until the head is that far into the block; infinite if it never is."""
    if math.isinf(metres):
        return math.inf
    if block.at.place.kind == "link":
        _, length_m, run_s = block.sections[0]
        speed_kmh = itinerary.train.kind.speed_kmh or DEFAULT_SPEED_KMH
        return math.ceil(min(run_s, metres * 3.6 / speed_kmh if math.isinf(length_m) else run_s * metres / length_m))
    seconds = 0.0
    for _, length_m, run_s in block.sections:
        if metres <= length_m + 1e-6:
            return math.ceil(seconds + run_s * max(0, metres) / length_m - 1e-6)
        seconds, metres = seconds + run_s, metres - length_m
    return math.inf


def points_at(itinerary: Itinerary, position: Position, at: Waypoint | None = None) -> dict[str, float]:
    """The release points of a train that is in the area, less what is reported free."""
    tail: Tail = ()
    for block in (itinerary.blocks[waypoint] for waypoint in position.behind):
        tail = tail_after(itinerary, block, release_points(itinerary, block, tail))
    points = release_points(itinerary, itinerary.blocks[at or position.at], tail)
    return {resource: metres for resource, metres in points.items() if resource not in position.cleared}


def held_by(itinerary: Itinerary, state: TrainState) -> set[str]:
    """What a train stands on or has been promised. On an unknown track that is nothing certain."""
    held = {resource for at in state.committed for resource in itinerary.blocks[at].resources}
    if state.position and state.position.at in itinerary.blocks:
        held.update(points_at(itinerary, state.position))
    return held
