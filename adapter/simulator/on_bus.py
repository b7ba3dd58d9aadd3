"""The simulated field, and perhaps the stand-in dispatcher, on a real broker and in real time."""

from __future__ import annotations

import queue
import secrets
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from adapter.bus import topics
from adapter.bus.broker import Broker
from adapter.bus.client import Bus, Connection, Delivery, await_connection
from adapter.bus.topics import Packet
from adapter.simulator.field import Field, couple
from adapter.simulator.stand_in import StandIn

_HEARTBEAT_S = 0.5
_REPEAT_S = 2.0


def simulate_on_bus(
    field: Field,
    stand_in: StandIn | None,
    broker: Broker,
    duration_s: float,
    stop: threading.Event,
    on_step: Callable[[], object] | None = None,
    neighbours: Sequence[Field] = (),
    on_delivery: Callable[[], object] = lambda: None,
) -> None:
    """Until the duration is over, every train has left, or `stop` is set. Trains cross to and from `neighbours`."""
    fields, simulation = [field, *neighbours], secrets.token_hex(4)
    stand_ins = [stand_in, *(stand_in.colleague(other.name) for other in neighbours)] if stand_in else []
    subscriptions = [topics.subscription(one.name, topic) for one in fields for topic in one.reads]
    subscriptions += [topics.subscription(one.area, topic) for one in stand_ins for topic in one.reads]
    inbox: queue.SimpleQueue[Delivery | Connection] = queue.SimpleQueue()
    bus = Bus(broker, f"meetpass-simulator-{simulation}", subscriptions, inbox.put)
    bus.start()
    try:
        await_connection(inbox, stop)
        origin, began = field.now, time.monotonic()
        beat = repeat = 0.0
        unsent: list[Packet] = []
        mailroom = _Mailroom(inbox, fields, stand_ins, on_delivery)
        couple(fields)
        for one in fields:
            one.simulation = simulation
            one.begin()
        while not (stop.is_set() or all(one.is_done for one in fields)):
            if (elapsed := time.monotonic() - began) >= duration_s:
                break
            now = origin + elapsed * field.rate
            for one in fields:
                unsent += one.advance(now)
                if elapsed >= beat:
                    one.heartbeat()
                if elapsed >= repeat:
                    one.report_again()
            beat = elapsed + _HEARTBEAT_S if elapsed >= beat else beat
            repeat = elapsed + _REPEAT_S if elapsed >= repeat else repeat
            mailroom.hand_out(now)
            unsent += [packet for one in fields for packet in one.advance(now)]
            unsent += [packet for dispatcher in stand_ins for packet in dispatcher.advance(now)]
            while unsent and bus.publish(unsent[0]):  # a feed keeps what it cannot send, in order
                del unsent[0]
            if on_step:
                on_step()
            stop.wait(0.01)
        for one in fields:
            for packet in one.advance(one.now):
                bus.publish(packet)
    finally:
        bus.stop()


@dataclass
class _Mailroom:
    inbox: queue.SimpleQueue[Delivery | Connection]
    fields: list[Field]
    stand_ins: list[StandIn]
    on_delivery: Callable[[], object]
    has_been_away: bool = False

    def hand_out(self, now: float) -> None:
        """Each ignores what is not for its own area."""
        while not self.inbox.empty():
            if isinstance(item := self.inbox.get(), Connection):
                self.has_been_away |= not item.up
                continue
            self.on_delivery()
            if self.has_been_away or not item.packet.retained:  # else it was kept from before this simulation
                for field in self.fields:
                    field.receive(item.packet)
            for stand_in in self.stand_ins:
                stand_in.receive(item.packet, now)
