"""What the controller could know: the messages that have reached it, set against the truth."""

from __future__ import annotations

from adapter.bus import topics
from adapter.bus.topics import Packet
from adapter.simulator.field import Field
from meetpass.v1 import events_pb2


class Hearsay:
    def __init__(self, field: Field) -> None:
        self._field = field
        self.blockages: set[str] = set()
        """The ids of those that it has been told of."""
        self.located: set[str] = set()
        """The trains of which it has had a true `at`."""
        self._misreported: dict[str, int] = {}
        """For each train whose last word was false: that report's sequence number."""

    def hear(self, packet: Packet) -> None:
        address = topics.parse(packet.topic)
        if address and address.topic is topics.INFRASTRUCTURE:
            news = events_pb2.Infrastructure.FromString(packet.payload)
            if news.HasField("blockage"):
                self.blockages.add(news.id)
        elif address and address.topic is topics.POSITION:
            self._hear_position(events_pb2.Position.FromString(packet.payload))

    def _hear_position(self, report: events_pb2.Position) -> None:
        train, sequence = report.train, report.header.sequence
        if sequence in self._field.transmission.false_reports:
            if not report.HasField("approaching"):  # which moves no train
                self._misreported[train] = max(sequence, self._misreported.get(train, 0))
        elif report.HasField("at"):
            self.located.add(train)
            if sequence > self._misreported.get(train, sequence):
                del self._misreported[train]

    def is_misled_about(self, train: str) -> bool:
        """From a false report under the train's number until a true `at` that was sent after it."""
        return train in self._misreported
