"""Where a train waits for a neighbouring area to accept it."""

from __future__ import annotations

import math

from dispatch_core.railway.network import Network
from dispatch_core.railway.timetable import Train


def gate_of(network: Network, train: Train) -> int:
    """The call that an outgoing train does not leave until it is accepted."""
    last = len(train.calls) - 1
    return last if network.stations[train.calls[last].location].tracks else last - 1


def gate_fault(network: Network, train: Train) -> str:
    """Why the train can never be offered to its neighbour; empty if it can, or if it crosses no border."""
    neighbour = network.stations[train.calls[-1].location].neighbour
    station = network.stations[train.calls[gate_of(network, train)].location]
    if neighbour is None or network.policy.bypasses:
        return ""
    if station.name in train.kind.no_stop:
        cause = "where its class may not stop"
    elif all((track.length_m or math.inf) < train.kind.length_m for track in station.tracks):
        cause = "whose tracks are too short for it"
    else:
        return ""
    return f"train {train.id} would have to wait for {neighbour} at {station.name}, {cause}; move the border"
