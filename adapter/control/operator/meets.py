"""From "meet at that station" to the orders on the links on either side of it."""

from __future__ import annotations

from adapter.control import events
from adapter.control.operator.interventions import call_ahead, resources_ahead, unfinished_run
from adapter.control.planning.active_plan import ActivePlan
from adapter.control.traffic.instructions import Intervention
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from dispatch_core.errors import InputError
from dispatch_core.railway.snapshot import Pin


def moved_meet(traffic: Traffic, plan: ActivePlan | None, action: events.MoveMeet) -> Intervention:
    """Each of two opposed trains has the line by which it comes first. Of two others, the one behind leaves first."""
    one, other, station = unfinished_run(traffic, action.train), unfinished_run(traffic, action.other), action.station
    if one is other:
        raise InputError(f"train {one.number} cannot meet itself")
    own, theirs = call_ahead(traffic, one, station), call_ahead(traffic, other, station)
    if len(traffic.network.station(station).tracks) < 2:
        raise InputError(f"{station} has no second track, so trains cannot meet or pass there")
    to_it, from_it = _links(traffic, one, own), _links(traffic, one, own + 1)
    their_way_in, their_way_out = _links(traffic, other, theirs), _links(traffic, other, theirs + 1)
    if _came_from(one, own) == _goes_to(other, theirs) or _goes_to(one, own) == _came_from(other, theirs):
        orders = [(to_it & their_way_out, one, other), (from_it & their_way_in, other, one)]
    else:
        ahead, behind = _in_order_of_arrival(plan, (one, own), (other, theirs))
        orders = [(to_it & their_way_in, ahead, behind), (from_it & their_way_out, behind, ahead)]
    pins = []
    for links, first, second in orders:
        for link in sorted(links & resources_ahead(traffic, first) & resources_ahead(traffic, second)):
            if link in traffic.occupancy.held_by(second):
                raise InputError(f"it is too late for {station}: train {second.number} already has {link}")
            pins.append(Pin(link, first.number, second.number))
    if not pins:
        raise InputError(
            f"trains {one.number} and {other.number} share no track of the line on either side of {station}"
        )
    replaced = [pin for pin in traffic.instructions.pins if set(pin.trains) == {one.number, other.number}]
    return Intervention(pins=pins, replaces=replaced)


def _links(traffic: Traffic, run: Run, call: int) -> set[str]:
    """The tracks of the line by which it may come to that call."""
    itinerary = traffic.itinerary(run)
    ways = (at for at in itinerary.suitable if at.call == call and at.place.kind == "link")
    return {resource for at in ways for resource in itinerary.blocks[at].resources}


def _came_from(run: Run, call: int) -> str:
    return run.train.calls[call - 1].location if call else "its origin"


def _goes_to(run: Run, call: int) -> str:
    return run.train.calls[call + 1].location if call + 1 < len(run.train.calls) else "its end"


def _in_order_of_arrival(plan: ActivePlan | None, *calls: tuple[Run, int]) -> list[Run]:
    """As they stand now, since a pass that is planned before the station is the one to be moved."""
    (one, _), (other, _) = calls
    to_go = {run.number: call - run.next_call for run, call in calls}
    if one.position and other.position and to_go[one.number] != to_go[other.number]:
        return sorted((one, other), key=lambda run: to_go[run.number])
    if plan and plan.run_of(one.number):
        links = (passage.locks for passage in plan.passages(one.number) if passage.at.place.kind == "link")
        for turns in (plan.schedule.last_turns[link] for locks in links for link in locks):
            if other.number in turns:
                return sorted((one, other), key=lambda run: turns[run.number])
    return [run for run, _ in sorted(calls, key=lambda pair: pair[0].train.calls[pair[1]].arrival)]
