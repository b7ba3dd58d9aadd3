"""The simulated field: trains, an interlocking and incidents. It speaks only the public contract."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from google.protobuf.message import DecodeError

from adapter.bus import topics
from adapter.bus.topics import Packet
from adapter.bus.wire import header, place_message, place_of, stamp
from adapter.simulator.driving import Driver, Driving, SetRoute
from adapter.simulator.interlocking import Interlocking
from adapter.simulator.opening import brings, trains_to_come
from adapter.simulator.scenario import Scenario
from dispatch_core.errors import InputError
from dispatch_core.railway.network import Place
from dispatch_core.railway.snapshot import OUTSIDE, Area, Blockage, SpeedLimit, Waypoint
from dispatch_core.railway.timetable import Call
from dispatch_core.railway.ways import places_of
from meetpass.v1 import events_pb2, outputs_pb2

_WAKE_EARLY_S = 3 * 3600


@dataclass
class Tally:
    """What the field saw."""

    finished: list[Driver] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)
    deadlocks: list[frozenset[str]] = field(default_factory=list)


class Field:
    def __init__(self, area: Area, scenario: Scenario, rate: float = 1) -> None:
        """It starts from the area's snapshot. A daily timetable runs for ever."""
        start = area.snapshot
        assert start
        self.area, self.network, self.name, self.scenario = area, area.network, area.network.name, scenario
        self.now: float = start.now
        self.speed_limits = start.speed_limits
        self.interlocking, self.tally = Interlocking(), Tally()
        self.drivers: dict[str, Driver] = {}
        self.neighbours: dict[str, Field] = {}
        """The fields that trains cross to and from. Without them, a border is an ordinary end of the area."""
        self.rate, self.simulation = rate, f"{scenario.seed}"
        self._outbox: list[Packet] = []
        self._sequence, self._order = count(1), count()
        self._agenda: list[tuple[float, int, Driving]] = []
        self._waiting: dict[Driving, None] = {}
        self._announced: dict[str, Any] = {}
        self._placed = [state for state in start.trains if state.position]
        self._timetable = trains_to_come(area)
        self._has_more = True
        known: list[Blockage | SpeedLimit] = [*start.blockages, *start.speed_limits]
        self._restrictions = [(item, True, start.now) for item in known]
        for number, (place, begins, ends, is_known, cause) in enumerate(scenario.incidents):
            self._restrictions.append((Blockage(f"incident-{number}", (place,), begins, ends, cause), is_known, begins))

    def begin(self) -> None:
        self.heartbeat()
        drivers = [Driver(self, state) for state in self._placed]
        options = {d: places_of(d.itinerary, state) for d, state in zip(drivers, self._placed, strict=True)}
        for driver in sorted(drivers, key=lambda driver: len(options[driver])):
            free = (
                at
                for at in options[driver]
                if not self.interlocking.objection(driver.name, driver.itinerary.blocks[at].resources, {})
            )
            driver.place(next(free, options[driver][0]), driver.start)
            self._launch(driver)
        self.report_again()
        for process in (self._supply(), *(self._restrict(*item) for item in self._restrictions)):
            self._resume(process)

    def _launch(self, driver: Driver) -> None:
        self.drivers[driver.name] = driver
        heapq.heappush(self._agenda, (self.now, next(self._order), driver.drive()))

    def _supply(self) -> Driving:
        for state in self._timetable:
            sender = self._beyond(state.train.calls[0])
            if sender and not brings(sender.area, state.train):
                continue
            yield state.train.start - _WAKE_EARLY_S
            while state.train.id in self.drivers:  # yesterday's is still about
                yield None
            self._launch(Driver(self, state))
        self._has_more = False

    def _restrict(self, item: Blockage | SpeedLimit, end_is_known: bool, announced_at: int) -> Driving:
        yield announced_at
        message = events_pb2.Infrastructure(
            id=item.id, places=map(place_message, item.places), start=stamp(item.start or None)
        )
        if isinstance(item, SpeedLimit):
            message.speed_limit.CopyFrom(message.SpeedLimit(speed_kmh=item.speed_kmh, length_m=item.length_m))
        else:
            message.blockage.SetInParent()
            message.cause = item.cause
        if end_is_known and item.end:
            message.end.FromSeconds(item.end)
        self._announced[item.id] = message
        self._send(topics.INFRASTRUCTURE, message)
        yield item.start
        if isinstance(item, Blockage):
            both_ways = [*item.places, *(Place("link", p.part, p.name) for p in item.places if p.kind == "link")]
            self.interlocking.blocked[item.id] = {r for place in both_ways for r in self.network.resources(place)}
        if item.end:
            yield item.end
            self.interlocking.blocked.pop(item.id, None)
            del self._announced[item.id]
            self._send(topics.INFRASTRUCTURE, events_pb2.Infrastructure(id=item.id, restoration={}))

    @property
    def is_done(self) -> bool:
        return not self._has_more and not self.drivers

    @property
    def next_event(self) -> float:
        return self._agenda[0][0] if self._agenda else math.inf

    def advance(self, now: float) -> list[Packet]:
        """Run until then, and return what is to be published."""
        while self._agenda and self._agenda[0][0] <= now:
            time, _, process = heapq.heappop(self._agenda)
            self.now = max(self.now, time)
            self._resume(process)
        self.now = max(self.now, now)
        packets, self._outbox = self._outbox, []
        return packets

    def _resume(self, process: Driving) -> None:
        until = next(process, math.inf)
        if until is None:
            self._waiting[process] = None
        elif until < math.inf:
            heapq.heappush(self._agenda, (math.ceil(until), next(self._order), process))

    def wake_all(self) -> None:
        for process in self._waiting:
            heapq.heappush(self._agenda, (self.now, next(self._order), process))
        self._waiting = {}

    def _send(self, topic: topics.Topic, message: Any, key: str = "", time: float | None = None) -> None:
        message.header.CopyFrom(header("simulator", next(self._sequence), math.floor(time or self.now)))
        self._outbox.append(topics.packet(self.name, topic, message, key))

    def heartbeat(self) -> None:
        self._send(topics.HEARTBEAT, events_pb2.Heartbeat(clock_rate=self.rate, simulation=self.simulation))

    def report(
        self, train: str, report: str, place: Place | None = None, time: float | None = None, **more: Any
    ) -> None:
        message = events_pb2.Position(train=train, **{report: place_message(place) if place else {}}, **more)  # type: ignore[arg-type]
        self._send(topics.POSITION, message, train, time)

    def announce_delay(self, train: str, seconds: float) -> None:
        self._send(topics.TRAIN, events_pb2.TrainChange(train=train, expected_delay={"seconds": round(seconds)}))

    def report_again(self) -> None:
        for driver in self.drivers.values():
            driver.report_again()
            for route in driver.routes:
                self._answer("", driver.name, route.at.place, "SET")
        for message in self._announced.values():
            self._send(topics.INFRASTRUCTURE, message)

    def release(self, driver: Driver, resource: str) -> None:
        """The tail has cleared it; a circuit is free once the release time has passed."""

        def process() -> Driving:
            if resource in self.network.circuits:
                yield self.now + self.network.signalling.release_s
            self.interlocking.free(driver.name, [resource])
            links = (block.at.place for block in driver.itinerary.blocks.values() if block.resources == (resource,))
            place = Place("circuit", resource) if resource in self.network.circuits else next(links)
            self.report(driver.name, "released", place)

        self._resume(process())

    def _heirs(self, name: str) -> list[Driver]:
        return [d for d in self.drivers.values() if name in d.train.formed_from and d.at == OUTSIDE]

    def _sources(self, heirs: Iterable[Driver]) -> list[Driver]:
        pairs = ((heir, self.drivers.get(name)) for heir in heirs for name in heir.train.formed_from)
        return list({source: None for heir, source in pairs if source and source.train.end <= heir.train.start})

    def is_handed_over(self, driver: Driver) -> bool:
        return bool(self._sources([driver]))

    def _beyond(self, call: Call) -> Field | None:
        return self.neighbours.get(self.network.stations[call.location].neighbour or "")

    def comes_across(self, driver: Driver) -> bool:
        return bool(self._beyond(driver.train.calls[0]))

    def hands_on(self, driver: Driver) -> bool:
        return bool(self._beyond(driver.train.calls[-1]))

    def may_leave(self, driver: Driver) -> bool:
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
            heir.ready = max(heir.ready, math.ceil(self.now) + heir.train.turn_s)
            heir.place(next(at for at in heir.itinerary.entries if heir.itinerary.blocks[at].track == track))
            self.announce_delay(heir.name, max(0, heir.ready - heir.train.start))
        self.wake_all()
        return True

    def note_exit(self, driver: Driver) -> None:
        self.interlocking.free(
            driver.name, [r for r, owners in self.interlocking.owners.items() if driver.name in owners]
        )
        self.report(driver.name, "left")
        self.tally.finished.append(self.drivers.pop(driver.name))
        self.wake_all()

    def _shared(self, driver: Driver, at: Waypoint) -> dict[str, list[str]]:
        """The second half of a join may run onto the platform where the first stands."""
        block = driver.itinerary.blocks[at]
        if not (block.track and driver.itinerary.is_last(block)):
            return {}
        partners = [source.name for source in self._sources(self._heirs(driver.name))]
        return dict.fromkeys(block.track.circuits or block.resources, partners)

    def look_for_deadlock(self) -> None:
        wants = {
            name: [
                [r for r in d.itinerary.blocks[at].resources if r not in self._shared(d, at)]
                for at in d.itinerary.after(d.at)
            ]
            for name, d in self.drivers.items()
            if d.wants_route and d.at != OUTSIDE
        }
        stuck = frozenset(self.interlocking.deadlocked(wants))
        if stuck and not any(stuck & known for known in self.tally.deadlocks):
            self.tally.deadlocks.append(stuck)

    def receive(self, packet: Packet) -> None:
        """Take a route request from the bus; anything else is ignored."""
        address = topics.parse(packet.topic)
        if address is None or address.topic is not topics.ROUTE or address.area != self.name:
            return
        try:
            request = outputs_pb2.RouteRequest.FromString(packet.payload)
            place = place_of(request.place)
        except (DecodeError, InputError):
            return
        if request.action == request.ACTION_CANCEL:
            self._cancel(request.id, request.train)
        elif request.expires_at.seconds >= self.now:
            objection = self.set_route(request.train, place, request.id, request.not_before.seconds)
            self._answer(request.id, request.train, place, "REFUSED" if objection else "SET", objection)

    def set_route(self, train: str, place: Place, request_id: str = "", not_before: float = 0) -> str:
        """Return the interlocking's objection, or set the route."""
        driver = self.drivers.get(train)
        if driver and (driver.at.place == place or any(route.at.place == place for route in driver.routes)):
            return ""
        at = next((at for at in driver.itinerary.after(driver.last_set) if at.place == place), None) if driver else None
        objection = f"{place} is not next on the way of train {train}"
        if driver and at:
            objection = self.interlocking.objection(
                train, driver.itinerary.blocks[at].resources, self._shared(driver, at)
            )
        if objection or not (driver and at):
            self.tally.refusals.append(objection)
            return objection
        self.interlocking.lock(train, driver.itinerary.blocks[at].resources)
        formed_at = self.now + self.network.signalling.formation_s * (place.kind == "route")
        driver.routes.append(SetRoute(at, request_id, max(not_before, formed_at)))
        driver.wants_route = False
        for area in (self, *self.neighbours.values()):
            area.wake_all()
        return ""

    def _cancel(self, request_id: str, train: str) -> None:
        driver = self.drivers.get(train)
        while driver and any(route.request_id == request_id for route in driver.routes):
            route = driver.routes.pop()
            self.interlocking.free(train, set(driver.itinerary.blocks[route.at].resources) - driver.under.keys())
            self._answer(route.request_id, train, route.at.place, "CANCELLED")

    def _answer(self, request_id: str, train: str, place: Place, state: str, reason: str = "") -> None:
        details: Any = {"place": place_message(place), "state": f"STATE_{state}", "reason": reason}
        self._send(topics.ROUTE_STATUS, events_pb2.RouteStatus(request_id=request_id, train=train, **details))


def couple(fields: Sequence[Field]) -> None:
    """Let trains cross between these fields."""
    for one in fields:
        one.neighbours = {other.name: other for other in fields if other is not one}
