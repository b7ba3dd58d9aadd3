"""The meets and passes of a plan: where two trains change their order on the line."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Literal, NamedTuple

from adapter.control.outputs import Forecast, PlannedCall
from dispatch_core.railway.network import Network
from dispatch_core.railway.timetable import Train


class Meet(NamedTuple):
    time: int
    """When the second train comes."""
    location: str
    kind: Literal["meet", "pass"]
    trains: tuple[str, str]
    """In the order in which they come."""

    @property
    def text(self) -> str:
        first, second = self.trains
        what = f"{first} and {second} meet" if self.kind == "meet" else f"{second} passes {first}"
        return f"{what} at {self.location}"


class _Visit(NamedTuple):
    arrival: int
    departure: float
    train: str
    comes_from: str
    goes_to: str
    """These two are empty at the ends of its way."""


def numbered_calls(train: Train, forecast: Forecast) -> Iterator[tuple[int, PlannedCall]]:
    """The forecast's calls, each with its number among the train's. A way may pass a station twice."""
    way, planned = train.way, [call.location for call in forecast.calls]
    starts = [start for start in range(len(way)) if way[start : start + len(planned)] == planned]
    if starts:
        yield from enumerate(forecast.calls, starts[-1])
    else:  # a detour, or the forecast is for a way that the train no longer takes
        yield from ((way.index(call.location), call) for call in forecast.calls if call.location in way)


def meets_in(network: Network, trains: Iterable[Train], forecasts: Iterable[Forecast], since: float = 0) -> list[Meet]:
    """In the order of time. Trains that cross on a double line do not meet, as neither depends on the other."""
    by_number, visits = {train.id: train for train in trains}, defaultdict(list)
    for forecast in forecasts:
        if train := by_number.get(forecast.train):
            way = ["", *train.way, ""]
            for number, call in numbered_calls(train, forecast):
                leaves = math.inf if call.departure is None else call.departure
                visits[call.location].append(_Visit(call.arrival, leaves, train.id, way[number], way[number + 2]))
    found = []
    for location, there in visits.items():
        has_room = location in network.stations and len(network.stations[location].tracks) > 1
        for first, second in combinations(sorted(there), 2) if has_room else ():
            if since <= second.arrival <= first.departure and (kind := _kind(network, location, first, second)):
                found.append(Meet(second.arrival, location, kind, (first.train, second.train)))
    return sorted(found)


def _kind(network: Network, location: str, first: _Visit, second: _Visit) -> Literal["meet", "pass"] | None:
    for leaving, coming in ((first, second), (second, first)):
        if leaving.goes_to and leaving.goes_to == coming.comes_from:
            link = network.link_between.get((location, leaving.goes_to))
            if link is None or not link.double:
                return "meet"
    is_same_way = first.goes_to and first.comes_from and second.comes_from and first.goes_to == second.goes_to
    return "pass" if is_same_way and second.departure < first.departure else None
