"""A stand-in dispatcher who also attends to alerts: asks the field what is true, and corrects the service."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

from google.protobuf.message import DecodeError

from adapter.bus import topics
from adapter.bus.topics import Packet
from adapter.simulator.driving import Driver
from adapter.simulator.field import Field
from adapter.simulator.stand_in import StandIn
from dispatch_core.railway.snapshot import OUTSIDE
from meetpass.v1 import outputs_pb2

_ENQUIRY_S = 300
"""From an alert to the decision that it asks for."""


class AttentiveStandIn(StandIn):
    """It removes trains that are not there, lifts blockages that are over, and clears a train whose routes are gone.

    It sets no route, and moves no train.
    """

    reads = (topics.ADVICE, topics.STATUS)

    def __init__(self, field: Field, patience_s: float = 0) -> None:
        super().__init__(field.name, patience_s)
        self._field = field
        self._alerts: list[outputs_pb2.Status.Alert] = []
        self._wrong_since: dict[tuple[str, str], float] = {}
        self.corrections: Counter[str] = Counter()

    def receive(self, packet: Packet, now: float) -> None:
        super().receive(packet, now)
        if packet.topic == topics.topic_name(self.area, topics.STATUS):
            with suppress(DecodeError):
                self._alerts = list(outputs_pb2.Status.FromString(packet.payload).alerts)

    def advance(self, now: float) -> list[Packet]:
        packets = super().advance(now)
        self._wrong_since = {error: self._wrong_since.get(error, now) for error in self._errors()}
        for (action, name), since in self._wrong_since.items():
            if self.is_on and now >= since + _ENQUIRY_S:
                self._wrong_since[action, name] = now
                self.corrections[action] += 1
                packets.append(self._decide(now, **{action: {"id" if action == "lift" else "train": name}}))
        return packets

    def _errors(self) -> Iterator[tuple[str, str]]:
        """What the alerts show that the field does not have: the decision's action, and whom it names."""
        for alert in self._alerts:
            for train in alert.trains:
                driver = self._field.drivers.get(train)
                if driver is None or _is_shown_too_soon(driver, alert.kind):
                    yield "remove", train
                elif "clear the train" in alert.text and not driver.routes:
                    yield "clear", train
            if alert.kind in ("blockage", "overrun"):
                for blockage in self._field.works.lifted:
                    place = blockage.places[0]
                    if str(place) in alert.text and not self._field.interlocking.is_blocked(
                        self._field.network.resources(place)
                    ):
                        yield "lift", blockage.id


def _is_shown_too_soon(driver: Driver, alert: str) -> bool:
    """Whether such an alert has the train nearer than it is: in the area, or ready to enter it."""
    if driver.at != OUTSIDE:
        return False
    return alert in ("contradiction", "stale", "unknown_train") if driver.is_present else alert != "overdue"
