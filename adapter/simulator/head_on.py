"""Whether a route would send a simulated train against another. It goes by the field's truth, and by no plan."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from adapter.simulator.train import SimulatedTrain
from dispatch_core.railway.network import Network, Place
from dispatch_core.railway.snapshot import Waypoint


class _Line(NamedTuple):
    """One track of a link, in one direction."""

    resource: str
    start: str
    end: str

    @property
    def from_the_other_end(self) -> _Line:
        return _Line(self.resource, self.end, self.start)


def opposing(train: SimulatedTrain, at: Waypoint, others: Iterable[SimulatedTrain]) -> list[str]:
    """The trains that it would meet head-on: on that track, or beyond block points at which neither has a choice."""
    if at.place.kind != "link":
        return []
    against = [line.from_the_other_end for line in _bound_for(train, at)]
    found = []
    for other in others:
        theirs = list(_bound_for(other, other.last_set))
        if other is not train and (against[0] in _held(other) or (against[0] in theirs and theirs[0] in against)):
            found.append(other.name)
    return found


def _line(network: Network, place: Place) -> _Line:
    return _Line(network.resources(place)[0], place.name, place.towards)


def _held(train: SimulatedTrain) -> list[_Line]:
    """What lies under it, and what is set for it."""
    network = train.field.network
    places = [train.at.place, *(route.at.place for route in (*train.routes, *train.unfit_routes))]
    if train.last_link and network.resources(train.last_link)[0] in train.under:
        places.append(train.last_link)
    return [_line(network, place) for place in places if place.kind == "link"]


def _bound_for(train: SimulatedTrain, at: Waypoint) -> Iterator[_Line]:
    """That track of a link, and those that the train must then take before it comes to a station or a choice."""
    onward = [at]
    while len(onward) == 1 and onward[0].place.kind == "link":
        yield _line(train.field.network, onward[0].place)
        onward = train.itinerary.after(onward[0])
