"""The way from the field to the bus, on which a message may be lost, repeated, delayed, misdated or mistyped."""

from __future__ import annotations

import heapq
import math
import random
from collections import Counter
from itertools import count
from typing import Any

from adapter.bus import topics
from adapter.bus.topics import Packet
from adapter.bus.wire import header
from adapter.simulator.faults import NO_FAULTS
from adapter.simulator.scenario import Scenario
from dispatch_core.railway.snapshot import Area
from meetpass.v1 import events_pb2

SIMULATOR = "simulator"
"""The only source if there are no faults. With faults it sends just the simulated clock, which none of them touches."""
DESCRIBER, INTERLOCKING, WORKS = EQUIPMENT = ("describer", "interlocking", "works")


class Transmission:
    def __init__(self, area: Area, scenario: Scenario) -> None:
        self._area, self._scenario, self._faults = area.network.name, scenario, scenario.faults
        self._numbers = sorted({train.id for train in area.timetable.trains})
        self._rng = random.Random(f"{scenario.seed} {self._area} transmission")
        self._sequences: Counter[str] = Counter()
        self._order = count()
        self._under_way: list[tuple[float, float, Packet]] = []
        self.is_faulty = scenario.faults != NO_FAULTS
        self.mishaps: Counter[str] = Counter()
        """How often each fault has struck a message."""
        self.false_reports: set[int] = set()
        """The describer's sequence numbers of the reports that were not true."""

    @property
    def next_arrival(self) -> float:
        return self._under_way[0][0] if self._under_way else math.inf

    def arrivals(self, now: float) -> list[Packet]:
        packets = []
        while self.next_arrival <= now:
            _, _, packet = heapq.heappop(self._under_way)
            packets.append(packet)
        return packets

    def send(self, source: str, topic: topics.Topic, message: Any, now: float, happened: float) -> None:
        source = source if self.is_faulty else SIMULATOR
        self._sequences[source] += 1
        if source == SIMULATOR:
            message.header.CopyFrom(header(source, self._sequences[source], math.floor(happened)))
            # Ahead of the equipment's messages, or the service would take them for a real feed and refuse the clock.
            # Their ranks are never negative; these are, and rise in the order of sending.
            rank = -1 / (1 + next(self._order))
            heapq.heappush(self._under_way, (now, rank, self._packet(topic, message)))
            return
        if skew_s := self._scenario.skew_s(source, now):
            self.mishaps["skewed"] += 1
        if topic is topics.POSITION and self._falsify(message):
            self.false_reports.add(self._sequences[source])
        message.header.CopyFrom(header(source, self._sequences[source], math.floor(happened) + skew_s))
        packet = self._packet(topic, message)
        for delay_s in self._delays(is_position=topic is topics.POSITION and not message.HasField("left")):
            rank = self._rng.random() if self._faults.delayed_share else next(self._order)
            heapq.heappush(self._under_way, (now + delay_s, rank, packet))

    def _packet(self, topic: topics.Topic, message: Any) -> Packet:
        return topics.packet(self._area, topic, message, message.train if topic.key else "")

    def _strikes(self, fault: str, share: float) -> bool:
        strikes = self._rng.random() < share
        if strikes:
            self.mishaps[fault] += 1
        return strikes

    def _delays(self, *, is_position: bool) -> list[int]:
        """One for each copy that arrives."""
        faults = self._faults
        if self._strikes("lost", faults.lost_position_share if is_position else faults.lost_news_share):
            return []
        delays = [self._rng.randint(1, faults.delay_s) if self._strikes("delayed", faults.delayed_share) else 0]
        if self._strikes("repeated", faults.repeated_share):
            delays.append(self._rng.randint(0, faults.repeat_s))
        return delays

    def _falsify(self, report: events_pb2.Position) -> bool:
        if self._strikes("mistyped", self._faults.mistyped_share):
            report.train = self._wrong_number(report.train)
            return True
        if report.HasField("at") and self._strikes("wrong_left", self._faults.wrong_left_share):
            report.CopyFrom(events_pb2.Position(train=report.train, left={}))
            return True
        return False

    def _wrong_number(self, number: str) -> str:
        others = [other for other in self._numbers if other != number]
        if others and self._rng.random() < self._faults.real_number_share:
            return self._rng.choice(others)
        wrong = number
        while wrong == number or wrong in self._numbers:
            wrong += str(self._rng.randrange(10))
        return wrong
