"""How long each of the controller's messages may wait for the broker, and which go first."""

from __future__ import annotations

from adapter.bus.client import Bus
from adapter.bus.topics import Packet
from adapter.control.outputs import AdviceCleared, Message, RouteRequest
from adapter.runtime.clock import Clock

_LEAST_KEEP_S = 1.0
"""News that something is over may expire as it is issued, and must still go out."""


def publish(bus: Bus, clock: Clock, message: Message, packet: Packet) -> None:
    if isinstance(message, AdviceCleared):
        bus.publish(packet)
        return
    life_s = (message.expires_at - clock.now()) / clock.rate
    if isinstance(message, RouteRequest):
        if life_s >= 0:  # otherwise the clock has jumped, and the controller repeats it
            bus.publish(packet, keep_s=life_s, urgent=True, subject=message.id)
    else:
        bus.publish(packet, keep_s=max(life_s, _LEAST_KEEP_S))
