"""What a simulated train sees and uses, other trains aside: the clock, the interlocking and the bus."""

from __future__ import annotations

import heapq
import math
from collections.abc import Generator
from itertools import count
from typing import Any

from adapter.bus import topics
from adapter.bus.topics import Packet
from adapter.bus.wire import place_message
from adapter.simulator.interlocking import Interlocking
from adapter.simulator.scenario import Scenario
from adapter.simulator.transmission import DESCRIBER, Transmission
from dispatch_core.railway.network import Place
from dispatch_core.railway.snapshot import Area
from meetpass.v1 import events_pb2

Driving = Generator[float | None, None, None]
"""Yields the instant until which it sleeps, or None to wait for a route or another train."""


class Lineside:
    def __init__(self, area: Area, scenario: Scenario) -> None:
        start = area.snapshot
        assert start
        self.area, self.network, self.name, self.scenario = area, area.network, area.network.name, scenario
        self.now: float = start.now
        self.speed_limits = start.speed_limits
        self.interlocking = Interlocking()
        self.transmission = Transmission(area, scenario)
        self._order = count()
        self._agenda: list[tuple[float, int, Driving]] = []
        self._waiting: dict[Driving, None] = {}

    @property
    def next_event(self) -> float:
        return min(self._next_on_agenda, self.transmission.next_arrival)

    @property
    def _next_on_agenda(self) -> float:
        if not self._agenda:
            return math.inf
        time, _, _ = self._agenda[0]
        return time

    def advance(self, now: float) -> list[Packet]:
        """Run until then, and return what is to be published."""
        while self._agenda and self._next_on_agenda <= now:
            time, _, process = heapq.heappop(self._agenda)
            self.now = max(self.now, time)
            self.start(process)
        self.now = max(self.now, now)
        return self.transmission.arrivals(self.now)

    def start(self, process: Driving) -> None:
        """Run it until it next sleeps or waits."""
        until = next(process, math.inf)
        if until is None:
            self._waiting[process] = None
        elif until < math.inf:
            heapq.heappush(self._agenda, (math.ceil(until), next(self._order), process))

    def enqueue(self, process: Driving) -> None:
        """Run it at this instant, after those that are due already."""
        heapq.heappush(self._agenda, (self.now, next(self._order), process))

    def wake(self, process: Driving) -> None:
        """Cut its sleep short."""
        self._agenda = [entry for entry in self._agenda if entry[2] is not process]
        heapq.heapify(self._agenda)
        self._waiting.pop(process, None)
        self.enqueue(process)

    def wake_all(self) -> None:
        for process in self._waiting:
            self.enqueue(process)
        self._waiting = {}

    def send(self, source: str, topic: topics.Topic, message: Any, time: float | None = None) -> None:
        self.transmission.send(source, topic, message, self.now, time or self.now)

    def report(
        self, train: str, report: str, place: Place | None = None, time: float | None = None, **more: Any
    ) -> None:
        message = events_pb2.Position(train=train, **{report: place_message(place) if place else {}}, **more)  # type: ignore[arg-type]
        self.send(DESCRIBER, topics.POSITION, message, time)

    def announce_delay(self, train: str, seconds: float) -> None:
        change = events_pb2.TrainChange(train=train, expected_delay={"seconds": round(seconds)})
        self.send(DESCRIBER, topics.TRAIN, change)
