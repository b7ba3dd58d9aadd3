"""Whether a train can run on a network, and with the trains that it names: from a file, an import or the bus."""

from __future__ import annotations

from collections.abc import Collection

from dispatch_core.errors import InputError, unknown
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.network import Network
from dispatch_core.railway.timetable import Train

MAX_TRAINS = 20_000
MAX_CALLS = 1_000


def check_train(network: Network, train: Train, checked: set[object] | None = None) -> None:
    """Raise InputError unless the train can run. `checked` remembers the ways that are known to be good."""
    if not 2 <= len(train.calls) <= MAX_CALLS:
        raise InputError(f"it has {len(train.calls)} calls; a train has 2 to {MAX_CALLS}")
    for number, call in enumerate(train.calls[1:-1], start=1):
        if call.location in train.kind.no_stop and train.must_stop(number):
            raise InputError(f"it dwells at {call.location}, where class {train.kind.name} may not stop")
    way = tuple(call.location for call in train.calls)
    if checked is None or way not in checked:
        Itinerary(network, train)
        if checked is not None:
            checked.add(way)


def coupling_faults(train: Train, trains: dict[str, Train], names: Collection[str]) -> list[str]:
    faults = []
    for source in train.formed_from:
        if source not in names or source == train.id:
            faults.append(f"formed_from: {unknown('train', source, set(names) - {train.id})}")
        elif source in trains and trains[source].calls[-1].location != train.calls[0].location:
            faults.append(f"formed_from: train {source} does not end at {train.calls[0].location}")
    for call in train.calls:
        for feeder, _ in call.connections:
            if feeder not in names or feeder == train.id:
                faults.append(f"waits_for: {unknown('train', feeder, set(names) - {train.id})}")
            elif feeder in trains and call.location not in [visit.location for visit in trains[feeder].calls[1:]]:
                faults.append(f"waits_for: train {feeder} does not come to {call.location}")
    return faults


def faults_with_every_variant(train: Train, variants: dict[str, list[Train]], names: Collection[str]) -> set[str]:
    """A partner that fits on some days only is no fault."""
    named = {*train.formed_from, *(feeder for call in train.calls for feeder, _ in call.connections)}
    partners = {name: variants[name] for name in named if name in variants}
    choices = (
        {name: trains[turn % len(trains)] for name, trains in partners.items()}
        for turn in range(max(map(len, partners.values()), default=1))
    )
    return set.intersection(*(set(coupling_faults(train, choice, names)) for choice in choices))
