"""The simulated field, and perhaps the stand-in dispatcher, on a real broker and in real time."""

from __future__ import annotations

import queue
import secrets
import threading
import time
from collections.abc import Callable

from adapter.bus import topics
from adapter.bus.broker import Broker
from adapter.bus.client import Bus, Connection, Delivery, await_connection
from adapter.bus.topics import Packet
from adapter.simulator.field import Field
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
) -> None:
    """Until the duration is over, every train has left, or `stop` is set."""
    inbox: queue.SimpleQueue[Delivery | Connection] = queue.SimpleQueue()
    subscriptions = [
        topics.subscription(field.name, topic) for topic in (topics.ROUTE, topics.ADVICE)[: 1 + bool(stand_in)]
    ]
    field.simulation = secrets.token_hex(4)
    bus = Bus(broker, f"meetpass-simulator-{field.simulation}", subscriptions, inbox.put)
    bus.start()
    try:
        await_connection(inbox, stop)
        origin, began = field.now, time.monotonic()
        beat = repeat = 0.0
        unsent: list[Packet] = []
        field.begin()
        while not stop.is_set() and not field.is_done and (elapsed := time.monotonic() - began) < duration_s:
            unsent += field.advance(origin + elapsed * field.rate)
            if elapsed >= beat:
                beat = elapsed + _HEARTBEAT_S
                field.heartbeat()
            if elapsed >= repeat:
                repeat = elapsed + _REPEAT_S
                field.report_again()
            while not inbox.empty():
                if isinstance(item := inbox.get(), Delivery):
                    field.receive(item.packet)
                    if stand_in:
                        stand_in.receive(item.packet, field.now)
            unsent += field.advance(field.now) + (stand_in.advance(field.now) if stand_in else [])
            while unsent and bus.publish(unsent[0]):  # a feed keeps what it cannot send, in order
                del unsent[0]
            if on_step:
                on_step()
            stop.wait(0.01)
        for packet in field.advance(field.now):
            bus.publish(packet)
    finally:
        bus.stop()
