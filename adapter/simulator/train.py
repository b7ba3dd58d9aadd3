"""Where one simulated train is, and what is set for it."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from adapter.simulator.footprint import Footprint
from adapter.simulator.lineside import Lineside
from dispatch_core.errors import InputError
from dispatch_core.railway.itinerary import Block, Itinerary
from dispatch_core.railway.network import Place
from dispatch_core.railway.snapshot import OUTSIDE, Position, TrainState, Waypoint


class SetRoute(NamedTuple):
    at: Waypoint
    request_id: str
    not_before: float


class SimulatedTrain:
    def __init__(self, field: Lineside, state: TrainState) -> None:
        self.field, self.train, self.name = field, state.train, state.train.id
        self.itinerary = Itinerary(field.network, state.train)
        self.former_numbers: list[str] = []
        self.start = state.position
        entry_delay_s = 0 if self.start else field.scenario.entry_delay_s(self.train)
        self.ready = max(state.ready, self.train.start + entry_delay_s)
        self.first_call = self.start.at.call + (self.start.arrived and self.start.at.call > 0) if self.start else 0
        """The first call whose delay is still open."""
        self.at = OUTSIDE
        self.routes: deque[SetRoute] = deque()
        self.unfit_routes: dict[SetRoute, tuple[str, ...]] = {}
        """Set for a way that is no longer its own, with their resources. They stay locked until they are cancelled."""
        self.routes_entered: set[str] = set()
        """Their request ids."""
        self.due_at_signal = math.inf
        """When its head reaches the end of its block, a stop on the way aside."""
        self.held_since: float | None = None
        """Since when it has been ready to go on, with the signal against it."""
        self.under = Footprint(field.network, self.train.kind)
        self.arrivals: dict[int, float] = {}
        self.departures: dict[int, float] = {}
        self.unplanned_stops: list[Waypoint] = []
        """The stations, and the ends of links, at which it has stopped though its timetable does not."""
        self.entered: dict[Waypoint, tuple[float, bool]] = {}
        """When it entered each block, and whether it was to stop there."""
        self.is_present = self.is_stopped = self.wants_route = self.has_left = False
        self.last_link: Place | None = None
        """The track of the link that it is on, or was last on."""
        self._head: Place | None = None

    @property
    def last_set(self) -> Waypoint:
        return self.routes[-1].at if self.routes else self.at

    @property
    def is_at_its_end(self) -> bool:
        return self.at != OUTSIDE and self.itinerary.is_last(self.itinerary.blocks[self.at])

    def take_way(self, way: Itinerary) -> None:
        """It keeps its routes as far as they lead that way."""
        routes = self.routes.copy()
        self.routes.clear()
        while routes and routes[0].at in way.after(self.last_set):
            self.routes.append(routes.popleft())
        self.unfit_routes |= {route: self.itinerary.blocks[route.at].resources for route in routes}
        self.itinerary, self.train, self.name = way, way.train, way.train.id
        self.wants_route &= not self.is_at_its_end

    def note_entered(self, request_id: str) -> None:
        if request_id:
            self.routes_entered.add(request_id)

    def starting_blocks(self) -> list[Waypoint]:
        """Where the snapshot may mean it to be: one that names a station leaves the track or the route open."""
        assert self.start
        at = self.start.at
        if at in self.itinerary.blocks:
            return [at]
        berths = {
            block.at: self._berth(block)
            for block in self.itinerary.blocks.values()
            if block.track and block.at.call == at.call
        }
        if found := [way for way, berth in berths.items() if at.place in (berth, berth._replace(part=""))]:
            return found
        raise InputError(f"train {self.name}: {at.place} is not on its way")

    def place(self, at: Waypoint, position: Position | None = None) -> None:
        """Put the train there without running it in."""
        self.at, self.is_present, self.is_stopped = at, True, at.place.kind == "track"
        block = self.itinerary.blocks[at]
        for behind in position.behind if position else ():
            self.under.enter(self.itinerary.blocks[behind])
            self.under.drop(self.under.clearing())
        self.under.enter(block)
        for place in (waypoint.place for waypoint in (*(position.behind if position else ()), at)):
            self.last_link = place if place.kind == "link" else self.last_link
        self.under.drop([*self._undetected(block), *(position.cleared if position else ())])
        self.field.interlocking.lock(self.name, self.under)
        arrived = position is None or position.arrived
        self._head = self._berth(block) if arrived else at.place
        self.field.report(self.name, "at", self._head, time=position.since if position else None)

    def _undetected(self, block: Block) -> dict[str, float]:
        """What it is sure to clear in this block, where no circuit will tell when. That is given up on entering."""
        if block.at.place.kind == "route":
            return {}
        circuits = self.field.network.circuits
        return {resource: metres for resource, metres in self.under.clearing().items() if resource not in circuits}

    def _berth(self, block: Block) -> Place:
        return Place("track", self.train.calls[block.at.call].location, block.track.name if block.track else "")
