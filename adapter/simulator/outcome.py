"""How well a simulated day went, measured on what the trains really did."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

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


class Run(NamedTuple):
    """What one train did, in a simulation or in a plan."""

    train: Train
    first_call: int
    """The first call whose delay was still open at the start."""
    arrivals: Mapping[int, float]
    departures: Mapping[int, float]
    has_left: bool
    end: float
    """What it has not done counts as done then."""


def is_at_border(network: Network, train: Train, call: int) -> bool:
    """A delay there is the neighbouring area's to count."""
    return call in (0, len(train.calls) - 1) and bool(network.stations[train.calls[call].location].neighbour)


def _penalties(network: Network, run: Run) -> float:
    train, total = run.train, 0.0
    for number, call in enumerate(train.calls):
        penalty = train.penalty(number)
        if penalty and number >= run.first_call and not is_at_border(network, train, number):
            times, booked = (run.arrivals, call.arrival) if number else (run.departures, call.departure)
            total += penalty.at(times.get(number, run.end) - booked)
    return total


def score(runs: Sequence[tuple[Network, Run]]) -> Performance:
    ending = [run for network, run in runs if not is_at_border(network, run.train, len(run.train.calls) - 1)]
    on_time = [run.has_left and run.arrivals[len(run.train.calls) - 1] - run.train.end <= PUNCTUAL_S for run in ending]
    return Performance(
        trains=len(ending),
        unfinished=sum(not run.has_left for run in ending),
        weighted_delay=sum(_penalties(network, run) for network, run in runs),
        punctuality=sum(on_time) / len(on_time) if on_time else 1,
        deadlocks=0,
        refusals=0,
    )


def outcome_of(fields: Sequence[Field]) -> Performance:
    runs = [
        (field.network, Run(one.train, one.first_call, one.arrivals, one.departures, one.has_left, field.now))
        for field in fields
        for one in (*field.tally.finished, *field.drivers.values())
    ]
    return score(runs)._replace(
        deadlocks=sum(len(field.tally.deadlocks) for field in fields),
        refusals=sum(len(field.tally.refusals) for field in fields),
    )
