"""paho-mqtt, with its pitfalls covered.

It subscribes anew on every connection, reconnects within seconds, and publishes only while connected, since
paho would queue a route request without limit and deliver it however stale. Its callbacks only pass things
on: an exception in one would silently kill the network thread.
"""

from __future__ import annotations

import contextlib
import queue
import socket
import sys
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from adapter.bus.broker import Broker
from adapter.bus.topics import Packet
from dispatch_core.errors import InputError

_SESSION_EXPIRY_S = 3600
_KEEPALIVE_S = 10
_CONNECT_S = 10


class Delivery(NamedTuple):
    packet: Packet
    received: float
    """By `time.monotonic`."""
    ticket: tuple[int, int, int] | None = None
    """For `Bus.acknowledge`: the connection, the message id and its QoS."""


class Connection(NamedTuple):
    up: bool
    reason: str = ""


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
    ) -> None:
        """A `durable` client has a persistent session and acknowledges each message itself."""
        self.broker, self._subscriptions, self._deliver, self._durable = broker, subscriptions, deliver, durable
        self._is_v5 = broker.version == "5"
        self._connection = 0
        self._last: mqtt.MQTTMessageInfo | None = None
        self._client = client = mqtt.Client(
            CallbackAPIVersion.VERSION2,
            client_id,
            clean_session=None if self._is_v5 else not durable,
            protocol=mqtt.MQTTv5 if self._is_v5 else mqtt.MQTTv311,
            manual_ack=durable,
        )
        client.reconnect_delay_set(1, 5)
        client.max_inflight_messages_set(0 if not self._is_v5 else 20)
        if broker.username:
            client.username_pw_set(broker.username, broker.password)
        if broker.tls:
            client.tls_set_context(broker.tls_context())
        if will:
            client.will_set(will.topic, will.payload, qos=1, retain=will.retained)
        client.on_socket_open = self._on_socket_open
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_connect_fail, client.on_disconnect = self._on_connect_fail, self._on_disconnect
        client.on_message, client.on_publish = self._on_message, self._on_publish

    def start(self) -> None:
        options: dict[str, Any] = {}
        if self._is_v5:
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval = _SESSION_EXPIRY_S if self._durable else 0
            options = {"clean_start": not self._durable, "properties": properties}
        self._client.connect_async(self.broker.host, self.broker.port, _KEEPALIVE_S, **options)
        self._client.loop_start()

    def stop(self) -> None:
        """Give what was published a moment to arrive; a clean disconnect sends no will."""
        if self._last and self._client.is_connected():
            with contextlib.suppress(RuntimeError, ValueError):
                self._last.wait_for_publish(2)
        self._client.disconnect()
        self._client.loop_stop()

    def publish(self, packet: Packet) -> bool:
        if not self._client.is_connected():
            return False
        self._last = self._client.publish(packet.topic, packet.payload, qos=1, retain=packet.retained)
        return self._last.rc == mqtt.MQTT_ERR_SUCCESS

    def acknowledge(self, delivery: Delivery) -> None:
        """An id from an earlier connection means nothing now; the broker sends that message again."""
        if delivery.ticket and delivery.ticket[0] == self._connection and delivery.ticket[2]:
            self._client.ack(*delivery.ticket[1:])

    def _on_socket_open(self, _client: Any, _data: Any, sock: Any) -> None:
        with contextlib.suppress(OSError):  # without it, a round trip takes 40 ms
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _on_connect(self, client: mqtt.Client, _data: Any, _flags: Any, reason: Any, _properties: Any) -> None:
        if reason.is_failure:
            self._deliver(Connection(False, f"the broker refused the connection: {reason}"))
        elif self._subscriptions:
            client.subscribe([(topic, 1) for topic in self._subscriptions])
        else:
            self._deliver(Connection(True))

    def _on_subscribe(self, _client: Any, _data: Any, _mid: int, reasons: Any, _properties: Any) -> None:
        denied = [topic for topic, reason in zip(self._subscriptions, reasons, strict=False) if reason.is_failure]
        self._deliver(Connection(not denied, f"the broker denied the subscription to {denied[0]}" if denied else ""))

    def _on_publish(self, _client: Any, _data: Any, _mid: int, reason: Any, _properties: Any) -> None:
        if reason.is_failure:  # only MQTT 5 says so
            self._deliver(Connection(False, f"the broker denied a message: {reason}"))

    def _on_connect_fail(self, _client: Any, _data: Any) -> None:
        # paho calls this while it handles the error, and does not pass it.
        self._deliver(Connection(False, f"cannot connect to {self.broker}: {sys.exception() or 'no answer'}"))

    def _on_disconnect(self, _client: Any, _data: Any, _flags: Any, reason: Any, _properties: Any) -> None:
        self._connection += 1
        self._deliver(Connection(False, f"the connection to {self.broker} was lost: {reason}"))

    def _on_message(self, _client: Any, _data: Any, message: mqtt.MQTTMessage) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = ""
        ticket = self._connection, message.mid, message.qos
        self._deliver(Delivery(Packet(topic, bytes(message.payload), message.retain), time.monotonic(), ticket))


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
