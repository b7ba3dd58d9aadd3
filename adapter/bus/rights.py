"""What the broker lets a user read. Mosquitto grants a forbidden subscription, and then delivers nothing.

Only a message that arrives proves the right. So a command sends itself a probe, on a topic that its role may use and
on which nobody acts. The probe has a connection of its own, as some brokers hang up on a forbidden message.
"""

from __future__ import annotations

import contextlib
import queue
import secrets
import threading
import time
from collections.abc import Callable

from adapter.bus.broker import Broker
from adapter.bus.client import Bus, Connection, Delivery, await_connection
from adapter.bus.topics import Packet
from dispatch_core.errors import InputError

_RETURN_S = 3
_SILENCE_S = 60
"""By default, a source that is silent for so long is stale."""


def comes_back(broker: Broker, topic: str, stop: threading.Event) -> bool:
    """Whether this user may both write and read the topic. Raises InputError if there is no connection."""
    name = f"meetpass-check-{secrets.token_hex(8)}"
    inbox: queue.SimpleQueue[Delivery | Connection] = queue.SimpleQueue()
    bus = Bus(broker, name, [topic], inbox.put)
    bus.start()
    try:
        await_connection(inbox, stop)
        bus.publish(Packet(topic, name.encode()))
        end = time.monotonic() + _RETURN_S
        while not stop.is_set() and (time.monotonic() < end or not inbox.empty()):
            with contextlib.suppress(queue.Empty):
                if isinstance(item := inbox.get(timeout=0.1), Delivery) and item.packet.payload == name.encode():
                    return True
    except InputError as error:
        if not str(error).startswith("the broker denied"):
            raise
    finally:
        bus.stop()
    return False


class ReadCheck:
    """A failed probe is only a doubt, since a site's own role may read all it needs and write nothing.

    The doubt is told at once. It becomes an error if nothing arrives either.
    """

    def __init__(self, broker: Broker, probe_topic: str, role: str, warn: Callable[[str], object]) -> None:
        self._broker, self._topic, self._warn = broker, probe_topic, warn
        self._user = repr(broker.username) if broker.username else "a client with no login"
        self._remedy = f"log in as a user with the rights of `{role}` in the shipped ACL"
        self._doubted_at: float | None = None

    def probe(self, stop: threading.Event) -> None:
        if not comes_back(self._broker, self._topic, stop) and not stop.is_set():
            self._doubted_at = time.monotonic()
            self._warn(
                f"the broker may deny {self._user} some or all of the subscriptions, as a probe on {self._topic} "
                f"has not come back; {self._remedy}"
            )

    def note_delivery(self) -> None:
        self._doubted_at = None

    def poll(self) -> None:
        """Raises InputError once the silence has lasted too long."""
        if self._doubted_at is not None and time.monotonic() > self._doubted_at + _SILENCE_S:
            self.conclude()

    def conclude(self) -> None:
        """Raises InputError if nothing has shown that the user may read."""
        if self._doubted_at is not None:
            raise InputError(
                f"the broker seems to deny {self._user} the subscriptions: neither the probe nor any other message "
                f"has come; {self._remedy}"
            )
