"""From a dispatcher's pin, hold, fixed track or blockage to the constraints that it stands for."""

from __future__ import annotations

from dataclasses import replace

from adapter.control import events
from adapter.control.facts.choices import Choice, pin_of
from adapter.control.planning.active_plan import ActivePlan
from adapter.control.traffic.instructions import Intervention
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from dispatch_core.errors import InputError
from dispatch_core.railway.network import Place
from dispatch_core.railway.snapshot import OUTSIDE, Blockage, Hold, Pin


def intervention_of(traffic: Traffic, action: events.Action) -> Intervention:
    """Raises InputError if the action makes no sense where the trains are now."""
    match action:
        case events.PinOrder(first, second, place):
            return _pin(traffic, unfinished_run(traffic, first), unfinished_run(traffic, second), place)
        case events.HoldTrain(train, station, until):
            return _hold(traffic, unfinished_run(traffic, train), station, until)
        case events.FixTrack(train, station, track):
            return _fix_track(traffic, unfinished_run(traffic, train), station, track)
        case events.Restriction():
            if action.end is not None and action.end <= traffic.now and not action.end_is_estimate:
                raise InputError("the blockage would end in the past")
            one = traffic.restrictions.restriction_of(action)
            return Intervention(blockages=(one,)) if isinstance(one, Blockage) else Intervention(speed_limits=(one,))
    raise InputError("only a pin, hold, fixed track, moved meet, rejection or blockage can be tried as a what-if")


def unfinished_run(traffic: Traffic, number: str) -> Run:
    run = traffic.roster.find(number)
    if run.is_over:
        raise InputError(f"train {number} has left the area or is cancelled")
    return run


def call_ahead(traffic: Traffic, run: Run, station: str) -> int:
    traffic.network.station(station)
    for number in range(run.next_call, len(run.train.calls)):
        if run.train.calls[number].location == station:
            return number
    raise InputError(f"{station} is not ahead of train {run.number}")


def resources_ahead(traffic: Traffic, run: Run) -> set[str]:
    """All that the train holds or may yet use."""
    first = run.next_call + 1 if run.position and run.position.arrived else run.next_call
    blocks = traffic.itinerary(run).blocks
    ahead = {resource for at, block in blocks.items() if at.call >= first for resource in block.resources}
    return ahead | traffic.occupancy.held_by(run)


def resources_to_come(traffic: Traffic, run: Run) -> set[str]:
    return resources_ahead(traffic, run) - traffic.occupancy.held_by(run)


def _pin(traffic: Traffic, first: Run, second: Run, place: Place) -> Intervention:
    ahead_of_both = resources_ahead(traffic, first) & resources_ahead(traffic, second)
    shared = [resource for resource in traffic.network.resources(place) if resource in ahead_of_both]
    if first is second or not shared:
        raise InputError(f"trains {first.number} and {second.number} do not both have {place} ahead of them")
    if traffic.occupancy.held_by(second).intersection(shared):
        raise InputError(f"train {second.number} already has {place}")
    return Intervention(pins=[Pin(resource, first.number, second.number) for resource in shared])


def would_leave(traffic: Traffic, plan: ActivePlan | None, hold: events.HoldTrain) -> int:
    """By the plan; or, for a train that it does not take that far, by the timetable and the delay that is known."""
    run = unfinished_run(traffic, hold.train)
    call = call_ahead(traffic, run, hold.station)
    if plan and plan.run_of(run.number):
        for passage in plan.passages(run.number)[: plan.advised_until(run.number) + 1]:
            if passage.at.call > call:
                return max(traffic.now, passage.enter)
    return max(traffic.now, run.train.calls[call].departure + run.due_to_start - run.train.start)


def with_end(traffic: Traffic, plan: ActivePlan | None, hold: events.HoldTrain) -> events.HoldTrain:
    """A hold for some time counts from when the train would leave."""
    if hold.for_s is None:
        return hold
    return replace(hold, until=would_leave(traffic, plan, hold) + hold.for_s, for_s=None)


def _hold(traffic: Traffic, run: Run, station: str, until: int | None) -> Intervention:
    call = call_ahead(traffic, run, station)
    if call == len(run.train.calls) - 1:
        raise InputError(f"train {run.number} ends at {station}; hold it before there")
    if station in run.train.kind.no_stop and not (run.position and run.position.at.call == call):
        raise InputError(f"train {run.number} may not stop at {station}")
    if any(at.call > call for at in run.routes_ahead):
        raise InputError(f"the route out of {station} is already requested for train {run.number}")
    if until is not None and until <= traffic.now:
        raise InputError("the hold would end in the past")
    return Intervention(train=run.number, hold=Hold(call, until))


def _fix_track(traffic: Traffic, run: Run, station: str, track: str) -> Intervention:
    call, itinerary = call_ahead(traffic, run, station), traffic.itinerary(run)
    traffic.network.station(station).track(track)
    there = {at: block for at, block in itinerary.blocks.items() if at.call == call and block.track}
    others = [at for at, block in there.items() if block.track and block.track.name != track]
    if not any(itinerary.is_suitable(block) for at, block in there.items() if at not in others):
        raise InputError(
            f"train {run.number} cannot use track {track} at {station}: no route, no platform, or the other direction's"
        )
    if any(at in others for at in run.sent_onto):
        raise InputError(f"train {run.number} already has another track at {station}")
    return Intervention(train=run.number, barred=others)


def is_open_order(traffic: Traffic, run: Run, choice: Choice) -> bool:
    """Whether the decision is about who goes first, and neither train has the resource yet."""
    other = traffic.roster.current.get(choice.other)
    return other is not None and all(
        not one.is_over and choice.resource in resources_to_come(traffic, one) for one in (run, other)
    )


def opposite_of(traffic: Traffic, run: Run, choice: Choice) -> Intervention | None:
    """What keeps later plans from making this decision again; None if there is no other way."""
    if is_open_order(traffic, run, choice):
        pin = pin_of(run.number, choice)
        return Intervention(pins=[pin._replace(first=pin.second, second=pin.first)])
    if choice.kind != "way" or choice.at in run.routes_ahead:
        return None
    itinerary, barred = traffic.itinerary(run), {*run.barred, choice.at}
    forks = (ways for before in (OUTSIDE, *itinerary.blocks) if choice.at in (ways := itinerary.after(before)))
    has_other_way = any(
        at not in barred and itinerary.is_suitable(itinerary.blocks[at]) for ways in forks for at in ways
    )
    if has_other_way and set(itinerary.blocks[choice.at].resources) <= resources_to_come(traffic, run):
        barred_there = [at for at in run.barred if (at.call, at.place.kind) == (choice.at.call, choice.at.place.kind)]
        return Intervention(train=run.number, barred=[*barred_there, choice.at])
    return None
