"""A connection to the broker that comes back by itself, and loses nothing in silence.

One thread of its own talks to the broker, over one `Link` after another. Other threads only fill the outbox and
ring for it. It subscribes anew on every connection, and reconnects within seconds.
"""

from __future__ import annotations

import contextlib
import math
import queue
import socket
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

from adapter.bus.broker import Broker
from adapter.bus.link import Accepted, Answered, Ended, Link, LinkEvent, Login, Opened, Received
from adapter.bus.outbox import Letter, Outbox, Undelivered
from adapter.bus.topics import Packet, printable
from dispatch_core.errors import InputError

_CONNECT_S = 10
_DRAIN_S = 2
_RECONNECT_S, _LONGEST_RECONNECT_S = 1.0, 5.0
_RETRY_S = 0.1
"""The pause after a break that a packet may have caused. It takes three to be sure, and all else waits."""
_DENIAL_S = 15
"""A denial counts until its topic is taken again, or for this long, since a topic may never be used again."""


class Delivery(NamedTuple):
    packet: Packet
    received: float
    """By `time.monotonic`."""
    ticket: tuple[int, int, int] | None = None
    """For `Bus.acknowledge`: the connection, the message id and its QoS."""


class Connection(NamedTuple):
    up: bool
    reason: str = ""


class SessionLost(NamedTuple):
    """The broker has not kept a durable client's MQTT session, nor the messages that waited in it."""

    broker: Broker


class Bus:
    def __init__(
        self,
        broker: Broker,
        client_id: str,
        subscriptions: Sequence[str],
        deliver: Callable[[Delivery | Connection], object],
        *,
        will: Packet | None = None,
        durable: bool = False,
        on_loss: Callable[[Undelivered | SessionLost], object] = lambda _loss: None,
        on_taken: Callable[[Packet], object] = lambda _packet: None,
    ) -> None:
        """A `durable` client has a persistent session and acknowledges each message itself.

        `on_loss` may be called on any thread, and must not call the bus. `on_taken` hears of each packet that the
        broker has acknowledged.
        """
        self.broker, self._deliver, self._on_loss, self._on_taken = broker, deliver, on_loss, on_taken
        tls = broker.tls_context() if broker.tls else None
        self._login = Login(broker, printable(client_id), subscriptions, will, durable, tls)
        self._lock = threading.Condition()
        """Guards the outbox and `_instead_of_will`."""
        self._outbox = Outbox(on_loss)
        self._instead_of_will: Letter | None = None
        """The latest on the will's topic. A break sets off the will, so this goes out again."""
        self._tickets: deque[tuple[int, int, int]] = deque()
        self._connection = 0
        self._expects_session = False
        self._denied_subscription = ""
        self._denials: dict[str, float] = {}
        """When the broker last denied a message, by topic."""
        self._button: socket.socket | None = None
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._stay_connected, name="bus", daemon=True)

    def start(self, *, expect_session: bool = False) -> None:
        """With `expect_session`, the broker should still know this client from an earlier run."""
        self._expects_session = expect_session
        self._thread.start()

    def stop(self) -> None:
        """Let what was published arrive, for as long as the broker takes some; a clean disconnect sends no will."""
        with self._lock:
            left = math.inf
            while self._outbox.is_open and 0 < len(self._outbox) < left:
                left = len(self._outbox)
                self._lock.wait_for(lambda: not (self._outbox.is_open and len(self._outbox)), _DRAIN_S)
        self._stopping.set()
        self._ring()
        if self._thread.is_alive() and threading.current_thread() is not self._thread:
            self._thread.join()

    def publish(self, packet: Packet, *, keep_s: float | None = None, urgent: bool = False, subject: str = "") -> bool:
        """False if the packet is not taken, since the link is down or far behind; the caller may try again.

        A packet that is retained, or has `keep_s`, is always taken. It waits for the link that long, or until
        there is a later one on its topic with the same `subject`. All retained packets of a topic have one subject.
        """
        expires = math.inf if keep_s is None else time.monotonic() + keep_s
        letter = Letter(packet, expires, urgent, "retained" if packet.retained else subject)
        with self._lock:
            if keep_s is None and not packet.retained and (not self._outbox.is_open or self._outbox.is_full):
                return False
            self._outbox.add(letter)
            if self._login.will and packet.retained and packet.topic == self._login.will.topic:
                self._instead_of_will = letter
        self._ring()
        return True

    def acknowledge(self, delivery: Delivery) -> None:
        self.acknowledge_all([delivery])

    def acknowledge_all(self, deliveries: Sequence[Delivery]) -> None:
        if tickets := [delivery.ticket for delivery in deliveries if delivery.ticket and delivery.ticket[2]]:
            self._tickets.extend(tickets)
            self._ring()

    def _ring(self) -> None:
        with contextlib.suppress(OSError):  # it has been rung enough, or the thread has ended
            if self._button:
                self._button.send(b"!")

    def _stay_connected(self) -> None:
        bell, self._button = socket.socketpair()
        with bell, self._button:
            bell.setblocking(False)
            self._button.setblocking(False)
            pause_s = 0.0
            while not self._stopping.wait(pause_s):
                link = Link(self._login)
                link.connect()
                reason = self._converse(link, bell)
                link.close(cleanly=not reason)
                self._connection += 1
                with self._lock:
                    if self._outbox.is_open:
                        pause_s = 0
                    was_busy = self._outbox.close(time.monotonic())
                    if (last := self._instead_of_will) and time.monotonic() < last.expires:
                        self._outbox.add(Letter(last.packet, last.expires, last.is_urgent, last.subject))
                    self._lock.notify_all()
                self._deliver(Connection(False, reason or f"the connection to {self.broker} was closed"))
                pause_s = _RETRY_S if was_busy else min(_LONGEST_RECONNECT_S, max(_RECONNECT_S, 2 * pause_s))

    def _converse(self, link: Link, bell: socket.socket) -> str:
        """Why the link ended; empty if the bus was stopped."""
        self._denials.clear()
        while not self._stopping.is_set():
            for event in link.poll(bell):
                if isinstance(event, Ended):
                    return event.reason
                self._hear(event)
            with contextlib.suppress(BlockingIOError):
                bell.recv(4096)
            self._send(link)
            if self._denials:
                self._end_denials([t for t, at in self._denials.items() if time.monotonic() > at + _DENIAL_S])
        self._send(link)
        return ""

    def _send(self, link: Link) -> None:
        with self._lock:
            while letter := self._outbox.take(time.monotonic()):
                try:
                    self._outbox.sent(letter, link.send(letter.packet))
                except ValueError as error:
                    self._outbox.give_up(letter, f"MQTT cannot carry it: {error}")
            if not len(self._outbox):
                self._lock.notify_all()
        while self._tickets:
            connection, message_id, qos = self._tickets.popleft()
            # An id from an earlier connection means nothing now; the broker sends that message again.
            if connection == self._connection:
                link.acknowledge(message_id, qos)

    def _hear(self, event: LinkEvent) -> None:
        match event:
            case Received(packet, message_id, qos):
                self._deliver(Delivery(packet, time.monotonic(), (self._connection, message_id, qos)))
            case Accepted(session_present):
                if self._expects_session and not session_present:
                    self._on_loss(SessionLost(self.broker))
                self._expects_session = self._login.durable
            case Opened(limits, denied):
                with self._lock:
                    self._outbox.open(limits)
                self._denied_subscription = f"the broker denied the subscription to {denied[0]}" if denied else ""
                self._deliver(Connection(not denied, self._denied_subscription))
            case Answered(message_id, refusal):
                with self._lock:
                    letter = self._outbox.answered(message_id, refusal)
                if letter and not refusal:
                    self._on_taken(letter.packet)
                if letter and refusal == "Not authorized":
                    self._deny(letter.packet.topic, refusal)
                elif letter and letter.packet.topic in self._denials:
                    self._end_denials([letter.packet.topic])

    def _deny(self, topic: str, refusal: str) -> None:
        if not self._denials:
            self._deliver(Connection(False, f"the broker denied a message on {topic}: {refusal}"))
        self._denials[topic] = time.monotonic()

    def _end_denials(self, topics: list[str]) -> None:
        for topic in topics:
            del self._denials[topic]
        if not self._denials:
            self._deliver(Connection(not self._denied_subscription, self._denied_subscription))


def await_connection(inbox: queue.SimpleQueue[Delivery | Connection], stop: threading.Event) -> None:
    """For a command that has nothing to do without the broker: wait a little, then raise InputError."""
    deadline, reason = time.monotonic() + _CONNECT_S, "the broker does not answer"
    while time.monotonic() < deadline and not reason.startswith(("the broker refused", "the broker denied")):
        with contextlib.suppress(queue.Empty):
            if isinstance(item := inbox.get(timeout=0.1), Connection):
                if item.up:
                    return
                reason = item.reason
        if stop.is_set():
            return
    raise InputError(reason)
