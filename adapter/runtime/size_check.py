"""Whether the large messages that the broker acknowledges really get through.

MQTT 3.1.1 has no way to refuse a message, so Mosquitto acknowledges one over its `message_size_limit` and drops
it. After a message larger than any known to pass, a probe of that size is sent, and then a small one. A broker
keeps their order: if the small one comes back alone, so large a message is being dropped.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable

from adapter.bus import topics
from adapter.bus.outbox import Undelivered
from adapter.bus.topics import Packet

_SMALL_BYTES = 1024
_EVERY_S = 5
_AFTER_A_LOSS_S = 60
_PADDED, _LAST = b"size", b"size end "


class SizeCheck:
    """Any thread may call it."""

    def __init__(self, name: bytes, report: Callable[[Undelivered], object]) -> None:
        self._name, self._report = name, report
        self._lock = threading.Lock()
        self._passes = _SMALL_BYTES
        self._doubted: dict[str, Packet] = {}
        """The largest of each kind of topic that is not known to pass."""
        self._probed: list[Packet] = []
        self._next_at = -math.inf

    def taken(self, packet: Packet) -> None:
        with self._lock:
            if len(packet.payload) > self._passes and (address := topics.parse(packet.topic)):
                largest = self._doubted.get(address.topic.kind, packet)
                self._doubted[address.topic.kind] = max(packet, largest, key=lambda one: len(one.payload))

    def start_over(self) -> None:
        """For a new connection: the broker may have another limit, and a probe may be lost for other reasons."""
        with self._lock:
            self._passes, self._probed = _SMALL_BYTES, []

    def probes(self, now: float) -> list[bytes]:
        """The payloads to send now, in this order."""
        with self._lock:
            if now < self._next_at or not self._doubted:
                return []
            self._probed, self._doubted, self._next_at = list(self._doubted.values()), {}, now + _EVERY_S
            padded = [_PADDED.ljust(len(packet.payload) - len(self._name)) + self._name for packet in self._probed]
            return [*padded, _LAST + self._name]

    def heard(self, payload: bytes, now: float) -> None:
        """One of this service's own probes has come back."""
        with self._lock:
            self._passes = max(self._passes, len(payload))
            if not payload.startswith(_LAST):
                return
            for packet in self._probed:
                if (size := len(packet.payload)) > self._passes:
                    self._next_at = now + _AFTER_A_LOSS_S
                    self._report(Undelivered(packet.topic, "the broker drops a message over its size limit", size))
            self._probed = []
