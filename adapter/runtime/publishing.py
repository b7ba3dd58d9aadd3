"""The controller's outputs on their way to the broker: how long each may wait, and which go first."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from adapter.bus.client import Bus
from adapter.bus.encoding import encode
from adapter.bus.topics import Packet
from adapter.control.controller import Controller
from adapter.control.outputs import AdviceCleared, CycleReport, Job, Message, Output, RouteRequest, SpeedAdvice, Status
from adapter.runtime.clock import Clock
from adapter.runtime.faults import Faults
from adapter.runtime.notices import Notices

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
    elif isinstance(message, SpeedAdvice):
        if life_s >= 0:
            bus.publish(packet, keep_s=life_s, urgent=True, subject="speed")
    else:
        bus.publish(packet, keep_s=max(life_s, _LEAST_KEEP_S))


class Publisher:
    def __init__(self, area: str, bus: Bus, clock: Clock, faults: Faults, notices: Notices) -> None:
        self._area, self._bus, self._clock, self._faults, self._notices = area, bus, clock, faults, notices

    def encoded(self, outputs: list[Output]) -> list[tuple[Message, Packet]]:
        """One that cannot be encoded does not take the others with it."""
        packets = []
        for output in outputs:
            if not isinstance(output, Job | CycleReport):
                if packet := self._faults.survive_outside(partial(encode, self._area, output)):
                    packets.append((output, packet))
                else:
                    self._notices.add("undelivered", f"a message ({type(output).__name__}) could not be encoded")
        return packets

    def send(self, packets: list[tuple[Message, Packet]]) -> None:
        for message, packet in packets:
            publish(self._bus, self._clock, message, packet)

    def clear_advice(self, controller: Controller) -> None:
        for train in controller.book.records:
            self._bus.publish(encode(self._area, AdviceCleared(train)))

    def say_holding(self, controller: Controller, reason: str) -> Status:
        """For when the controller's own status cannot go out."""
        now = int(self._clock.now())
        status = replace(
            controller.state.reported.status or Status("holding", "", now, now),
            state="holding",
            reason=reason,
            automation=False,
            issued_at=now,
            expires_at=now + controller.clock.real(5),
        )
        self._bus.publish(encode(self._area, status))
        return status

    def say_stopped(self) -> None:
        now = int(self._clock.now())
        self._bus.publish(encode(self._area, Status("offline", "the service was stopped", now, now)))
