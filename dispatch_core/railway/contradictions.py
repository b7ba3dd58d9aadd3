"""Reported positions that cannot all be true."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from dispatch_core.errors import listed
from dispatch_core.railway.handover import handovers
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.network import Place
from dispatch_core.railway.occupation import held_by
from dispatch_core.railway.snapshot import TrainState
from dispatch_core.railway.ways import places_of


class Contradiction(NamedTuple):
    trains: tuple[str, ...]
    resources: tuple[str, ...]
    reason: str


def find_contradictions(states: Iterable[TrainState], itineraries: Mapping[str, Itinerary]) -> list[Contradiction]:
    states = list(states)
    partners = {name: handover.ids for handover in handovers(states) for name in handover.ids}
    holders: dict[str, list[str]] = defaultdict(list)
    somewhere_in: dict[str, list[str]] = defaultdict(list)
    for state in states:
        name = state.train.id
        for resource in sorted(held_by(itineraries[name], state)):
            if not partners.get(name, set()).intersection(holders[resource]):
                holders[resource].append(name)
        if state.position and len(places_of(itineraries[name], state)) > 1 and not state.position.at.place.part:
            somewhere_in[state.position.at.place.name].append(name)
    shared: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for resource, names in holders.items():
        if len(names) > 1:
            shared[tuple(names)].append(resource)
    found = [
        Contradiction(names, tuple(resources), f"trains {listed(names)} are all reported on {resources[0]}")
        for names, resources in shared.items()
    ]
    for location, names in somewhere_in.items():
        network = itineraries[names[0]].network
        station = network.stations[location]
        resources = network.resources(Place("track", location))
        present = list(dict.fromkeys([*names, *(name for resource in resources for name in holders.get(resource, ()))]))
        if len(present) > len(station.tracks):
            reason = f"trains {listed(present)} are all reported in {location}, which has {len(station.tracks)} tracks"
            found.append(Contradiction(tuple(present), resources, reason))
    return found
