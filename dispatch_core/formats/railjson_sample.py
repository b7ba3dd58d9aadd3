"""A made-up timetable for an imported infrastructure, so that it can be tried at once."""

from __future__ import annotations

import math
from itertools import permutations

from dispatch_core.errors import InputError
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.network import Network, TrainClass
from dispatch_core.railway.timetable import Call, Train

CLASSES = {
    "passenger": TrainClass("passenger", "passenger", 150, 140),
    "freight": TrainClass("freight", "freight", 400, 90),
}
_SAMPLE_TRAINS = 24


def sample_trains(network: Network) -> list[Train]:
    """The longest runs there are, one every ten minutes from six o'clock, calling at each station on the way."""
    ways = []
    for origin, destination in permutations(list(network.stations)[:30], 2):
        try:
            itinerary = Itinerary(network, Train("", CLASSES["freight"], (Call(origin, 0, 0), Call(destination, 0, 0))))
        except InputError:
            continue
        ways.append([itinerary.blocks[at] for at in itinerary.reference_way()])
    ways.sort(key=lambda blocks: -sum(block.run_s for block in blocks))
    at_circuit = {track.circuits[0]: station.name for station in network.stations.values() for track in station.tracks}
    trains = []
    for number, blocks in enumerate((ways[:6] * _SAMPLE_TRAINS)[:_SAMPLE_TRAINS]):
        kind, clock, calls = (
            CLASSES["freight" if number % 4 == 3 else "passenger"],
            6 * 3600.0 + 600 * number,
            list[Call](),
        )
        for block in blocks:
            here = [
                at_circuit[name]
                for name in block.resources
                if name in at_circuit and at_circuit[name] not in [c.location for c in calls]
            ]
            for section in block.sections:
                clock += section.run_s * (1.05 if kind.category == "freight" else 0.8)
                if here and at_circuit.get(section.resource) == here[-1 if block is blocks[-1] else 0]:
                    arrival = math.ceil(clock / 30) * 30
                    dwells = kind.category == "passenger" and len(calls) > 0 and block is not blocks[-1]
                    clock = arrival + 60 if dwells else arrival
                    calls.append(Call(at_circuit[section.resource], arrival, int(clock)))
                    here = []
        if len(calls) > 1:
            trains.append(Train(str(101 + number), kind, tuple(calls)))
    return trains
