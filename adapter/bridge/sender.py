"""Sends each message once, also across a crash, with the broker as its only store.

The ledger is a retained message, renewed after every few events. The bridge also subscribes to its own events in a
durable session, and acknowledges one only when a ledger that has it is stored. So after a crash, whatever the broker
took is either in that ledger or still waits in the session.
"""

from __future__ import annotations

import contextlib
import math
import queue
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence

import structlog
from google.protobuf.message import DecodeError

from adapter.bridge.ledger import Event, Ledger
from adapter.bridge.metrics import Metrics
from adapter.bus import topics
from adapter.bus.broker import Broker
from adapter.bus.client import Bus, Connection, Delivery, SessionLost
from adapter.bus.outbox import Undelivered
from adapter.bus.topics import Packet
from adapter.bus.wire import header
from dispatch_core.errors import InputError
from meetpass.v1.events_pb2 import Heartbeat, Position, TrainChange
from meetpass.v1.outputs_pb2 import Rejection, Status

log = structlog.get_logger()
_BATCH = 100
"""Events between two ledgers. A broker must be willing to queue this many for the bridge."""
_PATIENCE_S = 12
_LISTEN_S = 0.5
"""For the answer of another bridge."""
_REPEAT_AFTER_S = 10
"""A status that comes sooner after `all_trains_reported` may not know of it yet."""


class Sender:
    """One thread makes every call, but `problem` may be read from any."""

    def __init__(self, broker: Broker, area: str, source: str, metrics: Metrics, stop: threading.Event) -> None:
        self._area, self._source, self._metrics, self._stop = area, source, metrics, stop
        self._ledger_topic = f"{topics.prefix(area)}/bridge/{topics.escape(source)}/ledger"
        self._probe_topic = f"{topics.prefix(area)}/bridge/{topics.escape(source)}/probe"
        self._name = secrets.token_hex(8)
        self._inbox: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        watched = [topics.subscription(area, topic) for topic in (topics.STATUS, topics.REJECTED)]
        self._watch = Bus(
            broker,
            f"meetpass-bridge-{self._name}",
            [self._ledger_topic, self._probe_topic, *watched],
            lambda item: self._inbox.put(lambda: self._hear_watched(item)),
        )
        """A second connection, since in the durable one the ledger would wait behind unacknowledged events."""
        self._bus = Bus(
            broker,
            f"meetpass-bridge-{area}-{source}",
            [self._probe_topic, *(topics.subscription(area, topic) for topic in (topics.POSITION, topics.TRAIN))],
            lambda item: self._inbox.put(lambda: self._hear_own(item)),
            durable=True,
            on_loss=lambda loss: self._inbox.put(lambda: self._hear_loss(loss)),
            on_taken=lambda packet: self._inbox.put(lambda: self._hear_taken(packet)),
        )
        self.ledger = Ledger()
        self.wants_repeat = False
        self.problem = "not connected to the broker yet"
        self._connections: dict[Bus, Connection] = {}
        self._has_ledger = self._is_recovered = self._is_active = False
        self._probes_heard: set[tuple[Bus, bytes]] = set()
        self._unacknowledged: deque[tuple[int, Delivery]] = deque()
        self._stored = 0
        """The sequence number of the ledger that the broker has."""
        self._storing: tuple[int, bytes] | None = None
        self._complete_at = -math.inf

    def open(self) -> None:
        """Wait for the broker, and find out what it has been told. Raises InputError if it will not do."""
        self._watch.start()
        self._round_trip(self._watch, "starting")
        end = time.monotonic() + _LISTEN_S
        self._wait(lambda: time.monotonic() > end)
        self._has_ledger = self._is_active = True
        self._stored = self.ledger.sequence
        if not self._stop.is_set():
            self._bus.start()
            self._round_trip(self._bus, "recovering")
            self._wait(lambda: self._stored == self.ledger.sequence)
        self._is_recovered = True

    def close(self) -> None:
        self._bus.stop()
        self._watch.stop()

    def _round_trip(self, bus: Bus, word: str) -> None:
        """When the probe is back, so is all that the broker had waiting. Mosquitto denies a topic in silence."""
        probe, deadline, sent_on = f"{word} {self._name}".encode(), math.inf, None
        while (bus, probe) not in self._probes_heard and not self._stop.is_set():
            connection = self._connections.get(bus, Connection(False))
            if connection.reason.startswith(("the broker refused", "the broker denied")):
                raise InputError(connection.reason)
            if connection.up and connection is not sent_on:
                bus.publish(Packet(self._probe_topic, probe))
                sent_on = connection
            if self.attend(0.1) or not connection.up:
                deadline = time.monotonic() + _PATIENCE_S
            elif time.monotonic() > deadline:
                raise InputError(f"the broker denies {self._probe_topic}; log in as a user with the bridge's role")

    def _wait(self, condition: Callable[[], bool]) -> None:
        while not condition() and not self._stop.is_set():
            self.attend(0.1)

    def attend(self, wait_s: float = 0) -> bool:
        """Deal with what the broker has sent. False if there was nothing."""
        try:
            self._inbox.get(timeout=wait_s)()
        except queue.Empty:
            return False
        while not self._inbox.empty():
            self._inbox.get()()
        if not self._is_recovered and self._has_ledger and self._stored < self.ledger.sequence and not self._storing:
            self._store()  # a broker sends only so many before it wants them acknowledged
        while self._unacknowledged and self._unacknowledged[0][0] <= self._stored:
            self._bus.acknowledge(self._unacknowledged.popleft()[1])
        return True

    def send(self, events: Sequence[Event]) -> None:
        """It returns when the broker has them all, however long it is away, or when the bridge is stopped."""
        for first in range(0, len(events), _BATCH):
            if self._stop.is_set():
                return
            for event in events[first : first + _BATCH]:
                event.header.sequence = self.ledger.sequence + 1
                self._publish(event)
                self.ledger.note(event)
                self._metrics.messages.labels("position" if isinstance(event, Position) else "train").inc()
            self._store()
            self._wait(lambda: self._storing is None)

    def repeat(self, events: Sequence[Event]) -> None:
        """They have no number, which tells them from news."""
        for event in events:
            self._publish(event)
        self._metrics.messages.labels("repeat").inc(len(events))

    def beat(self, *, all_trains_reported: bool = False) -> None:
        heartbeat = Heartbeat(
            header=header(self._source, 0, time.time()), at_stations_only=True, all_trains_reported=all_trains_reported
        )
        if self._bus.publish(topics.packet(self._area, topics.HEARTBEAT, heartbeat)):
            self._metrics.messages.labels("heartbeat").inc()
        if all_trains_reported:
            self.wants_repeat, self._complete_at, self.ledger.has_told_all = False, time.monotonic(), True
            self._store()

    def _publish(self, event: Event) -> None:
        event.header.source = self._source
        topic = topics.POSITION if isinstance(event, Position) else topics.TRAIN
        self._bus.publish(topics.packet(self._area, topic, event, event.train), keep_s=math.inf)

    def _store(self) -> None:
        self._storing = self.ledger.sequence, self.ledger.packed()
        self._bus.publish(Packet(self._ledger_topic, self._storing[1], retained=True))

    def _hear_taken(self, packet: Packet) -> None:
        if self._storing and packet.payload == self._storing[1]:
            self._stored, self._storing = self._storing[0], None

    def _hear_loss(self, loss: Undelivered | SessionLost) -> None:
        if isinstance(loss, SessionLost):
            log.warning("the broker has lost the bridge's session; its ledger is stored again")
            self._store()
        elif loss.topic == self._ledger_topic:
            raise InputError(f"the broker does not store {loss.topic}, of {loss.size:,} bytes: {loss.cause}")
        else:
            self._metrics.refused.labels("broker").inc()
            log.error("message not delivered", topic=loss.topic, cause=loss.cause)

    def _hear_connection(self, bus: Bus, connection: Connection) -> None:
        before = self._connections.get(bus)
        if not connection.up and before and "refused the" in before.reason:
            return  # a refusal is followed by a disconnect, whose reason says less
        self._connections[bus] = connection
        if bus is self._bus or not (self._has_ledger or connection.up):
            if connection.reason and connection.reason != self.problem:
                log.warning("no broker", reason=connection.reason)
            elif self.problem and not connection.reason:
                log.info("connected")
            self.problem = connection.reason

    def _hear_own(self, item: Delivery | Connection) -> None:
        if isinstance(item, Connection):
            self._hear_connection(self._bus, item)
            return
        sequence, address = 0, topics.parse(item.packet.topic)
        if item.packet.topic == self._probe_topic and item.packet.payload.endswith(self._name.encode()):
            self._probes_heard.add((self._bus, item.packet.payload))
        elif address and address.area == self._area and address.topic in (topics.POSITION, topics.TRAIN):
            with contextlib.suppress(DecodeError):
                event = (Position if address.topic is topics.POSITION else TrainChange).FromString(item.packet.payload)
                if event.header.source == self._source and not item.packet.retained:
                    if event.header.sequence > self.ledger.sequence and not self._is_recovered:
                        self.ledger.note(event)
                    sequence = min(event.header.sequence, self.ledger.sequence)
        self._unacknowledged.append((sequence, item))

    def _hear_watched(self, item: Delivery | Connection) -> None:
        if isinstance(item, Connection):
            self._hear_connection(self._watch, item)
            return
        topic, payload, is_retained = item.packet
        if topic == self._probe_topic:
            self._hear_probe(payload)
        elif topic == self._ledger_topic and payload and not self._has_ledger:
            try:
                self.ledger = Ledger.unpacked(payload)
            except InputError as error:
                raise InputError(f"{topic} holds no ledger ({error}); clear that retained topic") from error
        elif not is_retained:
            with contextlib.suppress(DecodeError):
                self._hear_service(item)

    def _hear_probe(self, payload: bytes) -> None:
        """Of two bridges that start together, the one whose probe sorts first stays."""
        own = f"{'active' if self._is_active else 'starting'} {self._name}".encode()
        if payload.endswith(self._name.encode()):
            self._probes_heard.add((self._watch, payload))
        elif payload.startswith((b"active ", b"starting ")):
            if payload < own:
                raise InputError(f"another bridge is sending {self._source} to {self._area}; stop that first")
            self._watch.publish(Packet(self._probe_topic, own))

    def _hear_service(self, item: Delivery) -> None:
        if item.packet.topic == topics.topic_name(self._area, topics.STATUS):
            is_later = item.received > self._complete_at + _REPEAT_AFTER_S
            self.wants_repeat = is_later and Status.FromString(item.packet.payload).wants_repeat
        elif item.packet.topic == topics.topic_name(self._area, topics.REJECTED):
            rejection = Rejection.FromString(item.packet.payload)
            if rejection.event.source == self._source:
                self._metrics.refused.labels("service").inc()
                log.warning("the service rejected a message", topic=rejection.topic, cause=rejection.cause)
