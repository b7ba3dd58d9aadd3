"""How well a simulated day went, measured on what the trains really did."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from adapter.simulator.driving import Driver
from adapter.simulator.field import Field
from dispatch_core.railway.network import Network
from dispatch_core.railway.timetable import Train

PUNCTUAL_S = 300


class Performance(NamedTuple):
    trains: int
    unfinished: int
    weighted_delay: float
    """The sum of the area's penalties. A train that never arrives counts as arriving when the run ends."""
    punctuality: float
    """The share of trains that reach their destination within five minutes of the timetable."""
    deadlocks: int
    refusals: int


def is_at_border(network: Network, train: Train, call: int) -> bool:
    """A delay there is the neighbouring area's to count."""
    return call in (0, len(train.calls) - 1) and bool(network.stations[train.calls[call].location].neighbour)


def _penalties(driver: Driver, end: float) -> float:
    train, total = driver.train, 0.0
    for number, call in enumerate(train.calls):
        penalty = train.penalty(number)
        if penalty and number >= driver.first_call and not is_at_border(driver.field.network, train, number):
            delay = (
                driver.arrivals.get(number, end) - call.arrival
                if number
                else driver.departures.get(0, end) - call.departure
            )
            total += penalty.at(delay)
    return total


def outcome_of(fields: Sequence[Field]) -> Performance:
    drivers = [(field, driver) for field in fields for driver in (*field.tally.finished, *field.drivers.values())]
    ending = [(f, d) for f, d in drivers if not f.network.stations[d.train.calls[-1].location].neighbour]
    on_time = [d.has_left and d.arrivals[len(d.train.calls) - 1] - d.train.end <= PUNCTUAL_S for _, d in ending]
    return Performance(
        trains=len(ending),
        unfinished=sum(not driver.has_left for _, driver in ending),
        weighted_delay=sum(_penalties(driver, field.now) for field, driver in drivers),
        punctuality=sum(on_time) / len(on_time) if on_time else 1,
        deadlocks=sum(len(field.tally.deadlocks) for field in fields),
        refusals=sum(len(field.tally.refusals) for field in fields),
    )
