"""The simulated field: trains, an interlocking and incidents. It speaks only the public contract."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from google.protobuf.message import DecodeError

from adapter.bus import topics
from adapter.bus.topics import Packet
from adapter.bus.wire import place_of
from adapter.simulator.amendments import Amendments
from adapter.simulator.driving import Driver
from adapter.simulator.lineside import Driving
from adapter.simulator.opening import brings, trains_to_come
from adapter.simulator.route_setter import RouteSetter
from adapter.simulator.scenario import Scenario
from adapter.simulator.traffic import Traffic
from adapter.simulator.transmission import DESCRIBER, EQUIPMENT, SIMULATOR
from adapter.simulator.works import Works
from dispatch_core.errors import InputError
from dispatch_core.railway.network import Place
from dispatch_core.railway.snapshot import Area
from meetpass.v1 import events_pb2


class Field(Traffic[Driver]):
    reads = (topics.ROUTE, topics.MEASURES, topics.SPEED)

    def __init__(self, area: Area, scenario: Scenario, rate: float = 1) -> None:
        """It starts from the area's snapshot. A daily timetable runs for ever."""
        super().__init__(area, scenario)
        start = area.snapshot
        assert start
        self.rate, self.simulation = rate, f"{scenario.seed}"
        self.route_setter, self.works, self.amendments = RouteSetter(self), Works(self), Amendments(self)
        self._placed = [state for state in start.trains if state.position]
        self._timetable = trains_to_come(area)
        self._has_more = True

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
        self.start(self._supply())
        self.works.begin()
        self.amendments.begin()
        self.report_again()

    def _launch(self, driver: Driver) -> None:
        self.drivers[driver.name] = driver
        driver.set_out()

    def _supply(self) -> Driving:
        for state in self._timetable:
            sender = self._beyond(state.train.calls[0])
            if sender and not brings(sender.area, state.train):
                continue
            yield state.train.start - self.scenario.most_early_s
            while state.train.id in self.drivers:  # yesterday's is still about
                yield None
            self._launch(Driver(self, state))
        self._has_more = False

    @property
    def is_done(self) -> bool:
        return not self._has_more and not self.drivers

    def heartbeat(self) -> None:
        self.send(SIMULATOR, topics.HEARTBEAT, events_pb2.Heartbeat(clock_rate=self.rate, simulation=self.simulation))
        for source in EQUIPMENT if self.transmission.is_faulty else ():
            self.send(source, topics.HEARTBEAT, events_pb2.Heartbeat())

    def report_again(self) -> None:
        for driver in self.drivers.values():
            driver.report_again()
            for route in (*driver.routes, *driver.unfit_routes):
                self.route_setter.answer("", driver.name, route.at.place, "SET")
        self.works.report_again()
        self.send(DESCRIBER, topics.HEARTBEAT, events_pb2.Heartbeat(all_trains_reported=True))

    def receive(self, packet: Packet) -> None:
        """Take a route request, speed advice or the measures that were taken from the bus, and ignore all else."""
        address = topics.parse(packet.topic)
        if address is None or address.topic not in self.reads or address.area != self.name:
            return
        try:
            message: Any = address.topic.payload.FromString(packet.payload)
            place = place_of(message.place) if address.topic is topics.ROUTE else None
            link = place_of(message.link) if address.topic is topics.SPEED else None
        except (DecodeError, InputError):
            return
        if place:
            self.route_setter.take(message, place)
        elif link:
            if (driver := self.driver_of(message.train)) and self.now < message.expires_at.seconds:
                driver.advise(link, message.reach_at.seconds, message.expires_at.seconds)
        else:
            self.amendments.follow(message)

    def set_route(self, train: str, place: Place, request_id: str = "", not_before: float = 0) -> str:
        """Return the interlocking's objection, or set the route. It is set by hand, so any wrong line will do."""
        return self.route_setter.set_route(train, place, request_id, not_before, by_hand=True)


def couple(fields: Sequence[Field]) -> None:
    """Let trains cross between these fields."""
    for one in fields:
        one.neighbours = {other.name: other for other in fields if other is not one}
