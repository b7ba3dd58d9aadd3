"""Whether the traffic fits a new network and timetable, and what becomes of each run under them.

A run that is still as the old timetable had it follows the new one. One that is under way keeps its own way, and
one that the field or a dispatcher has changed stays as it is.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import NamedTuple

from adapter.control.effects import Effects
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from adapter.control.traffic.way_changes import carry_over, routes_on, why_not_on
from adapter.control.wording.lists import first_few
from dispatch_core.errors import InputError, listed
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.network import Network, Place
from dispatch_core.railway.snapshot import Area
from dispatch_core.railway.timetable import Train

_MOST_NAMED = 5


class Outcome(NamedTuple):
    run: Run
    train: Train | None
    """None if it is forgotten."""
    itinerary: Itinerary | None = None
    """Set if its blocks change, and anything refers to them."""


def outcomes_under(area: Area, traffic: Traffic, advised: Collection[str]) -> list[Outcome]:
    """Changes nothing. Raises InputError with what does not fit."""
    old, new = traffic.network, area.network
    if new.name != old.name:
        raise InputError(f"the area's name has changed from {old.name!r} to {new.name!r}, which needs a new service")
    if new.neighbours != old.neighbours:
        raise InputError("the area's neighbours have changed, which needs a restart")
    outcomes, faults = [], list(_misfits(traffic, new))
    for run in traffic.roster.runs.values():
        try:
            outcomes.append(_outcome(traffic, area, run, is_advised=run.number in advised))
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError(f"the new network does not fit the traffic: {'; '.join(first_few(faults, _MOST_NAMED))}")
    return outcomes


def _misfits(traffic: Traffic, network: Network) -> Iterator[str]:
    """What must go on meaning the same track."""
    named = [(f"restriction {one.id} is on", one.places) for one in traffic.restrictions.outlasting_a_reload()]
    named += [(f"train {number} is at", (stray.place,)) for number, stray in traffic.strays.trains.items()]
    named += [(f"train {route.train} has a route to", (route.place,)) for route in traffic.strays.routes]
    cancelled = traffic.occupancy.cancellations.routes
    named += [(f"a route of train {one.train} is being cancelled at", (one.commitment.at.place,)) for one in cancelled]
    for what, places in named:
        if changed := [str(place) for place in places if not _is_same_track(place, traffic.network, network)]:
            yield f"{what} {listed(changed)}"
    resources = {resource for ways in network.link_ways.values() for resource in ways.values()} | set(network.circuits)
    resources.update(resource for name in network.stations for resource in network.resources(Place("track", name)))
    for resource, first, second in traffic.instructions.pins:
        if resource not in resources:
            yield f"train {first} is pinned before {second} on {resource}"


def _is_same_track(place: Place, old: Network, new: Network) -> bool:
    try:
        is_whole_station = place.kind == "track" and not place.part
        return new.resources(place) == old.resources(place) or (is_whole_station and bool(new.resources(place)))
    except InputError:
        return False


def _outcome(traffic: Traffic, area: Area, run: Run, *, is_advised: bool) -> Outcome:
    day = run.key.operating_day
    booked = None if run.working else area.timetable.run_on(run.number, day)
    is_as_booked = not run.working and run.train == traffic.area.timetable.run_on(run.number, day)
    if run.is_over:
        return Outcome(run, booked if booked and is_as_booked else _if_it_has_a_way(area.network, run.train, booked))
    if is_as_booked and not run.is_under_way:
        if booked is None or not (is_advised or run.holds or run.barred or run.connections or run.ready):
            return Outcome(run, booked)
        return _fitted(traffic, run, Itinerary(area.network, booked))
    if booked and is_as_booked and (booked.way == run.train.way or not run.holds_track):
        try:
            return _fitted(traffic, run, Itinerary(area.network, booked))
        except InputError:  # it may still fit as it is
            pass
    try:
        itinerary = Itinerary(area.network, run.train)
    except InputError as error:
        raise InputError(f"train {run.number} would have no way ({error})") from None
    return _fitted(traffic, run, itinerary)


def _if_it_has_a_way(network: Network, train: Train, otherwise: Train | None) -> Train | None:
    try:
        return Itinerary(network, train).train
    except InputError:
        return otherwise


def _fitted(traffic: Traffic, run: Run, itinerary: Itinerary) -> Outcome:
    if fault := why_not_on(itinerary, run):
        raise InputError(fault)
    if (count := routes_on(itinerary, run)) < len(run.committed):
        raise InputError(f"train {run.number} has a route to {run.routes_ahead[count].place}")
    is_same = itinerary.train.way == run.train.way and list(itinerary.blocks) == list(traffic.itinerary(run).blocks)
    is_same &= itinerary.train.kind.category == run.train.kind.category  # or its advice might stay automatic
    return Outcome(run, itinerary.train, None if is_same else itinerary)


def carry_out(traffic: Traffic, outcomes: list[Outcome]) -> Effects:
    """Fit the state to the new area. `traffic` still has the old network, so it must be assembled anew afterwards."""
    new_ways = []
    for run, train, itinerary in outcomes:
        if train is None:
            if traffic.roster.current.get(run.number) is run:
                traffic.instructions.unpin(run.number)
            traffic.roster.forget(run)
            continue
        old, run.train = run.train, train
        if itinerary:
            run.serial = traffic.clock.next_number()
            carry_over(run, old, itinerary)
            if traffic.roster.current.get(run.number) is run:
                new_ways.append((old, train))
    return Effects(new_ways=tuple(new_ways))
