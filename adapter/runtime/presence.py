"""Whether the broker really lets this service do its job, and whether it is alone in its area.

Mosquitto grants a forbidden subscription and swallows a forbidden publish, both in silence. So the service
sends a probe to each side of its topic tree and waits for it to come back. A probe with another's name on it
reveals a second service. This has a connection of its own: two services with one client id would evict each
other for ever, and neither would hear why.
"""

from __future__ import annotations

import math
import secrets
import time
from collections.abc import Callable

from adapter.bus import topics
from adapter.bus.broker import Broker
from adapter.bus.client import Bus, Connection, Delivery
from adapter.bus.outbox import Undelivered
from adapter.bus.topics import Packet
from adapter.runtime.size_check import SizeCheck

_PROBE_EVERY_S = 5
_PATIENCE_S = 12
_LISTEN_S = 1.0


class Presence:
    def __init__(
        self, broker: Broker, area: str, on_loss: Callable[[Undelivered], object] = lambda _loss: None
    ) -> None:
        self._name = secrets.token_hex(8)
        self._sizes = SizeCheck(self._name.encode(), on_loss)
        self.topics = [topics.probe(area, side) for side in ("in", "out")]
        self._bus = Bus(broker, f"meetpass-probe-{self._name}", self.topics, self._hear)
        self._connection = Connection(False, "not connected to the broker yet")
        self._connected_at = self._sent_at = -math.inf
        self._heard: dict[str, float] = {}
        self.is_active = False
        """Set once the service has listened long enough to believe that it is alone."""
        self.has_rival = False

    def start(self) -> None:
        self._bus.start()

    def stop(self) -> None:
        self._bus.stop()

    def confirm(self, packet: Packet) -> None:
        """The broker has acknowledged this. Only under MQTT 5 does that mean that it was not too large."""
        if self._bus.broker.version != "5":
            self._sizes.taken(packet)

    @property
    def _probe(self) -> bytes:
        """Of two services, the one whose probe sorts first stays."""
        return f"{'active' if self.is_active else 'starting'} {self._name}".encode()

    def _hear(self, item: Delivery | Connection) -> None:
        if isinstance(item, Connection):
            # A refusal is followed by a disconnect, whose reason says less.
            if item.up or "refused the" not in self._connection.reason:
                self._connection = item
            self._connected_at, self._sent_at = time.monotonic(), -math.inf
            self._sizes.start_over()
            if item.up:  # the main loop may still be recovering
                self._send_probes()
        elif item.packet.payload.endswith(self._name.encode()):
            self._heard[item.packet.topic] = time.monotonic()
            self._sizes.heard(item.packet.payload, time.monotonic())
        elif item.packet.topic == self.topics[1] and not item.packet.retained:
            if item.packet.payload.startswith((b"active ", b"starting ")) and item.packet.payload < self._probe:
                self.has_rival = True
            else:
                self._bus.publish(Packet(self.topics[1], self._probe))

    def _send_probes(self) -> None:
        self._sent_at = time.monotonic()
        for topic in self.topics:
            self._bus.publish(Packet(topic, self._probe))

    def poll(self) -> None:
        now = time.monotonic()
        if now >= self._sent_at + _PROBE_EVERY_S:  # also while denied, or nothing would show that it is over
            self._send_probes()
        for payload in self._sizes.probes(now) if self._connection.up else ():
            self._bus.publish(Packet(self.topics[1], payload))
        self.is_active |= not self.problem and not self.has_rival and now >= self._connected_at + _LISTEN_S

    @property
    def problem(self) -> str:
        """Empty if all is well."""
        if not self._connection.up:
            return self._connection.reason
        for topic in self.topics:
            if time.monotonic() - self._heard.get(topic, -math.inf) > _PATIENCE_S:
                if time.monotonic() < self._connected_at + 2 * _LISTEN_S:
                    return "checking the broker's permissions"
                return f"the broker denies publishing or subscribing: a probe on {topic} has not come back"
        return ""
