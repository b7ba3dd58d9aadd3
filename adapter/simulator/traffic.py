"""What depends on several simulated trains: handing on stock, crossing a border, and deadlock."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Generic, Self, TypeVar

from adapter.simulator.lineside import Driving, Lineside
from adapter.simulator.scenario import Scenario
from adapter.simulator.train import SimulatedTrain
from dispatch_core.railway.network import Place
from dispatch_core.railway.snapshot import OUTSIDE, Area, Waypoint
from dispatch_core.railway.timetable import Call
from meetpass.v1 import outputs_pb2

_Train = TypeVar("_Train", bound=SimulatedTrain)


@dataclass
class Tally(Generic[_Train]):
    """What the field saw."""

    finished: list[_Train] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)
    deadlocks: list[frozenset[str]] = field(default_factory=list)
    under_a_tail: list[float] = field(default_factory=list)
    """For each route onto a link or a simple track that a train was still leaving: the seconds until it had."""
    head_on: list[str] = field(default_factory=list)
    """The requests that would have sent a train against another."""
    measures: dict[str, outputs_pb2.Measure] = field(default_factory=dict)
    """Those that it has heard were taken, by their ids."""
    not_followed: list[str] = field(default_factory=list)
    """Why a measure, or a change of the scenario, could not be carried out."""


class Traffic(Lineside, Generic[_Train]):
    """The trains of one area. It knows where they are, but not how they are driven."""

    neighbours: dict[str, Self]
    """The fields that trains cross to and from. Without them, a border is an ordinary end of the area."""

    def __init__(self, area: Area, scenario: Scenario) -> None:
        super().__init__(area, scenario)
        self.drivers: dict[str, _Train] = {}
        self.tally: Tally[_Train] = Tally()
        self.neighbours = {}

    def driver_of(self, number: str) -> _Train | None:
        """Also by a number that it had before, since a request may have crossed the news of the change."""
        renumbered = (driver for driver in self.drivers.values() if number in driver.former_numbers)
        return self.drivers.get(number) or next(renumbered, None)

    def note_new_number(self, old: str, driver: _Train) -> None:
        held = self.interlocking.held_by(old)
        self.interlocking.free(old, held)
        self.interlocking.lock(driver.name, held)
        self.drivers[driver.name] = self.drivers.pop(old)
        driver.former_numbers.append(old)

    def release(self, driver: _Train, resource: str) -> None:
        """The tail has cleared it; a circuit is free once the release time has passed."""

        def process() -> Driving:
            if resource in self.network.circuits:
                yield self.now + self.network.signalling.release_s
            self.interlocking.free(driver.name, [resource])
            behind = (block for block in reversed(driver.itinerary.blocks.values()) if block.at.call <= driver.at.call)
            links = (block.at.place for block in behind if block.resources == (resource,))
            place = Place("circuit", resource) if resource in self.network.circuits else next(links)
            self.report(driver.name, "released", place)

        self.start(process())

    def _heirs(self, name: str) -> list[_Train]:
        return [d for d in self.drivers.values() if name in d.train.formed_from and d.at == OUTSIDE]

    def _sources(self, heirs: Iterable[_Train]) -> list[_Train]:
        pairs = ((heir, self.drivers.get(name)) for heir in heirs for name in heir.train.formed_from)
        return list({source: None for heir, source in pairs if source and heir.train.is_formed_from(source.train)})

    def is_handed_over(self, driver: _Train) -> bool:
        return bool(self._sources([driver]))

    def _beyond(self, call: Call) -> Self | None:
        return self.neighbours.get(self.network.stations[call.location].neighbour or "")

    def comes_across(self, driver: _Train) -> bool:
        return bool(self._beyond(driver.train.calls[0]))

    def hands_on(self, driver: _Train) -> bool:
        return bool(self._beyond(driver.train.calls[-1]))

    def may_leave(self, driver: _Train) -> bool:
        """At its destination. Stock that goes on as other trains does so once all of it has arrived."""
        if beyond := self._beyond(driver.train.calls[-1]):
            twin = beyond.drivers.get(driver.name)
            if twin is None or not twin.routes:
                return False
            twin.is_present, twin.is_stopped = True, self.now > driver.arrivals[len(driver.train.calls) - 1] + 1
            beyond.wake_all()
        heirs = self._heirs(driver.name)
        sources = self._sources(heirs)
        if driver not in sources:
            return True
        if any(len(source.train.calls) - 1 not in source.arrivals for source in sources):
            return False
        track = driver.itinerary.blocks[driver.at].track
        for heir in heirs:
            entry = next((at for at in heir.itinerary.entries if heir.itinerary.blocks[at].track == track), None)
            if entry is None:
                self.tally.not_followed.append(f"train {heir.name} has no way out of {driver.at.place}")
                continue
            heir.ready = max(heir.ready, math.ceil(self.now) + heir.train.turn_s)
            heir.place(entry)
            self.announce_delay(heir.name, max(0, heir.ready - heir.train.start))
        self.wake_all()
        return True

    def note_exit(self, driver: _Train) -> None:
        self.interlocking.free(driver.name, self.interlocking.held_by(driver.name))
        self.report(driver.name, "left")
        self.tally.finished.append(self.drivers.pop(driver.name))
        self.wake_all()

    def shared(self, driver: _Train, at: Waypoint) -> dict[str, list[str]]:
        """The second half of a join may run onto the platform where the first stands."""
        block = driver.itinerary.blocks[at]
        if not (block.track and driver.itinerary.is_last(block)):
            return {}
        partners = [source.name for source in self._sources(self._heirs(driver.name))]
        return dict.fromkeys(block.track.circuits or block.resources, partners)

    def look_for_deadlock(self) -> None:
        wants = {
            name: [
                [r for r in d.itinerary.blocks[at].resources if r not in self.shared(d, at)]
                for at in d.itinerary.after(d.at)
            ]
            for name, d in self.drivers.items()
            if d.wants_route and d.at != OUTSIDE
        }
        stuck = frozenset(self.interlocking.deadlocked(wants))
        if stuck and not any(stuck & known for known in self.tally.deadlocks):
            self.tally.deadlocks.append(stuck)
