"""The simulated field: trains, an interlocking and incidents. It speaks only the public contract."""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from typing import Any

from google.protobuf.message import DecodeError

from adapter.bus import topics
from adapter.bus.topics import Packet
from adapter.bus.wire import place_message, place_of, stamp
from adapter.simulator.driving import Driver
from adapter.simulator.lineside import Driving
from adapter.simulator.opening import brings, trains_to_come
from adapter.simulator.scenario import Scenario
from adapter.simulator.traffic import Traffic
from adapter.simulator.train import SetRoute
from dispatch_core.errors import InputError
from dispatch_core.railway.network import Place
from dispatch_core.railway.snapshot import Area, Blockage, SpeedLimit
from meetpass.v1 import events_pb2, outputs_pb2

_WAKE_EARLY_S = 3 * 3600


class Field(Traffic[Driver]):
    def __init__(self, area: Area, scenario: Scenario, rate: float = 1) -> None:
        """It starts from the area's snapshot. A daily timetable runs for ever."""
        super().__init__(area, scenario)
        start = area.snapshot
        assert start
        self.rate, self.simulation = rate, f"{scenario.seed}"
        self._announced: dict[str, Any] = {}
        self._placed = [state for state in start.trains if state.position]
        self._timetable = trains_to_come(area)
        self._has_more = True
        known: list[Blockage | SpeedLimit] = [*start.blockages, *start.speed_limits]
        self._restrictions = [(item, True, start.now) for item in known]
        for number, (place, begins, ends, is_known, cause) in enumerate(scenario.incidents):
            self._restrictions.append(
                (
                    Blockage(id=f"incident-{number}", places=(place,), start=begins, end=ends, cause=cause),
                    is_known,
                    begins,
                )
            )

    def begin(self) -> None:
        self.heartbeat()
        drivers = [Driver(self, state) for state in self._placed]
        options = {driver: driver.starting_blocks() for driver in drivers}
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

    def heartbeat(self) -> None:
        self._send(topics.HEARTBEAT, events_pb2.Heartbeat(clock_rate=self.rate, simulation=self.simulation))

    def report_again(self) -> None:
        for driver in self.drivers.values():
            driver.report_again()
            for route in driver.routes:
                self._answer("", driver.name, route.at.place, "SET")
        for message in self._announced.values():
            self._send(topics.INFRASTRUCTURE, message)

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
        formed_at = self.now + (self.network.signalling.formation_s if place.kind == "route" else 0)
        driver.routes.append(SetRoute(at, request_id, max(not_before, formed_at)))
        driver.wants_route = False
        self.wake_all()
        for neighbour in self.neighbours.values():
            neighbour.wake_all()
        return ""

    def _cancel(self, request_id: str, train: str) -> None:
        driver = self.drivers.get(train)
        while driver and any(route.request_id == request_id for route in driver.routes):
            route = driver.routes.pop()
            self.interlocking.free(train, set(driver.itinerary.blocks[route.at].resources) - set(driver.under))
            self._answer(route.request_id, train, route.at.place, "CANCELLED")

    def _answer(self, request_id: str, train: str, place: Place, state: str, reason: str = "") -> None:
        details: Any = {"place": place_message(place), "state": f"STATE_{state}", "reason": reason}
        self._send(topics.ROUTE_STATUS, events_pb2.RouteStatus(request_id=request_id, train=train, **details))


def couple(fields: Sequence[Field]) -> None:
    """Let trains cross between these fields."""
    for one in fields:
        one.neighbours = {other.name: other for other in fields if other is not one}
