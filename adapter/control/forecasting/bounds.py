"""What is known to hold a train back, whatever trains usually do."""

from __future__ import annotations

from typing import NamedTuple

from adapter.control.planning.active_plan import ActivePlan
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from dispatch_core.railway.snapshot import Waypoint
from dispatch_core.railway.speed_limits import limits_on


class Bounds(NamedTuple):
    not_before: dict[int, int]
    planned: dict[int, int]
    """Both by point."""
    last_call: int
    """The last that the plan takes it to; -1 if none."""
    is_parked: bool
    """Whether nobody knows when it will leave that call."""


def is_slowed(traffic: Traffic, run: Run, at: Waypoint) -> bool:
    if not (limits := traffic.restrictions.speed_limits):
        return False
    itinerary = traffic.itinerary(run)
    return at in itinerary.blocks and bool(limits_on(itinerary, itinerary.blocks[at], limits.values()))


def closures(traffic: Traffic) -> dict[str, list[tuple[int, int | None]]]:
    """By resource, when each blockage begins and ends."""
    found: dict[str, list[tuple[int, int | None]]] = {}
    for blockage in traffic.restrictions.blockages.values():
        for resource in (resource for place in blockage.places for resource in traffic.network.resources(place)):
            found.setdefault(resource, []).append((blockage.start, blockage.end))
    return found


def bounds_of(plan: ActivePlan, run: Run, closed: dict[str, list[tuple[int, int | None]]]) -> Bounds:
    """The plan's times bind at a blockage or a speed limit, whoever decides the meets."""
    traffic, made_at = plan.traffic, plan.schedule.made_at
    not_before, planned, last_call, is_bound = {1: run.ready}, {}, -1, False
    for passage in plan.passages(run.number)[: plan.advised_until(run.number) + 1]:
        times = (one for resource in passage.locks for one in closed.get(resource, ())) if closed else ()
        if any(start <= passage.enter and (end is None or end > made_at) for start, end in times):
            is_bound = True
            if passage.at.call and passage.at.place.kind == "link":
                not_before[2 * passage.at.call - 1] = passage.enter
        is_bound = is_bound or is_slowed(traffic, run, passage.at)
        if passage.arrival is not None:
            last_call = passage.at.call
            planned[2 * last_call] = passage.arrival
            if passage.departure is not None and last_call < len(run.train.calls) - 1:
                planned[2 * last_call + 1] = passage.departure
            if is_bound:
                not_before[2 * last_call], is_bound = passage.arrival, False
    for hold in (*run.holds, *run.connections, *filter(None, [run.expected])):
        not_before[2 * hold.call + 1] = max(not_before.get(2 * hold.call + 1, 0), hold.until or 0)
    return Bounds(not_before, planned, last_call, is_parked=bool(plan.parked_at(run.number)))
