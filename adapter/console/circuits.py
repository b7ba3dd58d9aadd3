"""Which track circuits the trains are on."""

from __future__ import annotations

from itertools import accumulate
from typing import NamedTuple

from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run


class OnCircuits(NamedTuple):
    under: tuple[str, ...] = ()
    """From the first that it has not cleared to that of its head."""
    ahead: tuple[str, ...] = ()
    """The rest of the route that it is in."""


def circuits_entered(traffic: Traffic) -> dict[str, OnCircuits]:
    """By train."""
    network, found = traffic.network, {}
    for run in traffic.active() if network.circuits else ():
        places = [place for place in traffic.occupancy.places_under(run) if place.kind != "track" or place.part]
        resources = dict.fromkeys(resource for place in places for resource in network.resources(place))
        entered, beyond_head = [name for name in resources if name in network.circuits], _beyond_head(traffic, run)
        found[run.number] = OnCircuits(
            tuple(name for name in entered if name not in beyond_head),
            tuple(name for name in entered if name in beyond_head),
        )
    return found


def _beyond_head(traffic: Traffic, run: Run) -> tuple[str, ...]:
    position = run.position
    block = traffic.itinerary(run).blocks.get(position.at) if position else None
    if position is None or block is None:
        return ()
    entered_at = accumulate((section.run_s for section in block.sections), initial=0.0)
    passed = sum(1 for seconds in entered_at if seconds <= position.done * block.run_s + 1e-6)
    return block.resources[max(passed, (block.stop_after or 0) if position.arrived else 0) :]
