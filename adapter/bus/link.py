"""One connection to the broker, from CONNECT to its end. One thread makes every call.

Each has a paho client of its own. A client that reconnects sends all its unacknowledged packets again, however
stale, and also the one for which the broker hung up.
"""

from __future__ import annotations

import contextlib
import select
import socket
import ssl
from collections.abc import Sequence
from typing import Any, NamedTuple

from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from adapter.bus.broker import Broker
from adapter.bus.buffered import BufferedSocket
from adapter.bus.outbox import Limits
from adapter.bus.topics import Packet

_SESSION_EXPIRY_S = 3600
_KEEPALIVE_S = 10
_POLL_S = 0.5


class Login(NamedTuple):
    broker: Broker
    client_id: str
    subscriptions: Sequence[str]
    will: Packet | None
    durable: bool
    tls: ssl.SSLContext | None


class Accepted(NamedTuple):
    session_present: bool


class Opened(NamedTuple):
    """The subscriptions are answered, so the link is known to work both ways."""

    limits: Limits
    denied: list[str]


class Received(NamedTuple):
    packet: Packet
    message_id: int
    qos: int


class Answered(NamedTuple):
    message_id: int
    refusal: str
    """Empty if the broker took the packet. Only MQTT 5 says otherwise."""


class Ended(NamedTuple):
    reason: str


LinkEvent = Accepted | Opened | Received | Answered | Ended


class _Client(mqtt.Client):
    def _create_socket(self) -> Any:
        """paho has no public way to be given a socket."""
        sock: Any = super()._create_socket()
        with contextlib.suppress(OSError):  # without it, a round trip takes 40 ms
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return BufferedSocket(sock)

    def _handle_pubrec(self) -> MQTTErrorCode:
        """Only `send_unreleased` uses QoS 2. paho would ignore the broker's verdict, and release the message."""
        answer = self._in_packet["packet"]
        verdict = ReasonCode(PacketTypes.PUBREC, identifier=answer[2] if len(answer) > 2 else 0)
        on_publish: Any = self.on_publish
        on_publish(self, None, int.from_bytes(answer[:2]), verdict, None)
        return MQTTErrorCode.MQTT_ERR_SUCCESS


class Link:
    def __init__(self, login: Login) -> None:
        self._login, broker = login, login.broker
        self._is_v5 = broker.version == "5"
        self._limits = Limits()
        self._events: list[LinkEvent] = []
        self._client = client = _Client(
            CallbackAPIVersion.VERSION2,
            login.client_id,
            clean_session=None if self._is_v5 else not login.durable,
            protocol=mqtt.MQTTv5 if self._is_v5 else mqtt.MQTTv311,
            manual_ack=login.durable,
        )
        client.max_inflight_messages_set(0)  # the outbox keeps the window
        if broker.username:
            client.username_pw_set(broker.username, broker.password)
        if login.tls:
            client.tls_set_context(login.tls)
        if login.will:
            client.will_set(login.will.topic, login.will.payload, qos=1, retain=login.will.retained)
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_message, client.on_publish = self._on_message, self._on_publish
        client.on_disconnect = self._on_disconnect

    def connect(self) -> None:
        options: dict[str, Any] = {}
        broker, durable = self._login.broker, self._login.durable
        if self._is_v5:
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval = _SESSION_EXPIRY_S if durable else 0
            options = {"clean_start": not durable, "properties": properties}
        try:
            self._client.connect(broker.host, broker.port, _KEEPALIVE_S, **options)
        except (OSError, ValueError) as error:
            self._events.append(Ended(f"cannot connect to {broker}: {error}"))

    def send(self, packet: Packet) -> int:
        """The message id. Raises ValueError for a packet that MQTT cannot carry."""
        return self._client.publish(packet.topic, packet.payload, qos=1, retain=packet.retained).mid

    def send_unreleased(self, packet: Packet) -> int:
        """The first half of QoS 2. The broker answers whether it takes the packet, and is never told to pass it on."""
        return self._client.publish(packet.topic, packet.payload, qos=2).mid

    def acknowledge(self, message_id: int, qos: int) -> None:
        self._client.ack(message_id, qos)

    def poll(self, bell: socket.socket) -> list[LinkEvent]:
        """What has happened. If nothing has, wait a little for the broker, or until the bell can be read."""
        try:
            if not self._events:
                self._exchange(bell)
        except Exception as error:  # paho raises whatever its parser meets in an answer that it does not expect
            self._lose(f"its answer cannot be read ({type(error).__name__}: {error})")
        events, self._events = self._events, []
        return events

    def close(self, *, cleanly: bool) -> None:
        """After a clean end the broker sends no will."""
        if cleanly:
            self._client.disconnect()
        if sock := self._client.socket():
            sock.close()

    def _exchange(self, bell: socket.socket) -> None:
        client = self._client
        sock: Any = client.socket()
        if sock is None:
            self._lose("the socket is closed")
            return
        sock.flush()
        if not sock.is_readable:
            readable, _, _ = select.select([sock, bell], [sock] if sock.has_unsent else [], [], _POLL_S)
            if sock in readable:
                sock.fill()
        while sock.is_readable and client.socket():
            client.loop_read()
        if client.want_write():
            client.loop_write()
        client.loop_misc()

    def _lose(self, cause: object) -> None:
        self._events.append(Ended(f"the connection to {self._login.broker} was lost: {cause}"))

    def _on_connect(self, client: mqtt.Client, _data: Any, flags: Any, reason: Any, properties: Any) -> None:
        if reason.is_failure:
            self._events.append(Ended(f"the broker refused the connection: {reason}"))
            return
        usual = Limits()
        self._limits = Limits(
            in_flight=min(usual.in_flight, getattr(properties, "ReceiveMaximum", usual.in_flight)),
            packet_bytes=getattr(properties, "MaximumPacketSize", usual.packet_bytes),
        )
        self._events.append(Accepted(flags.session_present))
        if self._login.subscriptions:
            client.subscribe([(topic, 1) for topic in self._login.subscriptions])
        else:
            self._events.append(Opened(self._limits, []))

    def _on_subscribe(self, _client: Any, _data: Any, _mid: int, reasons: Any, _properties: Any) -> None:
        answers = zip(self._login.subscriptions, reasons, strict=False)
        self._events.append(Opened(self._limits, [topic for topic, reason in answers if reason.is_failure]))

    def _on_publish(self, _client: Any, _data: Any, mid: int, reason: Any, _properties: Any) -> None:
        self._events.append(Answered(mid, str(reason) if reason.is_failure else ""))

    def _on_disconnect(self, _client: Any, _data: Any, _flags: Any, reason: Any, _properties: Any) -> None:
        self._lose(reason)

    def _on_message(self, _client: Any, _data: Any, message: mqtt.MQTTMessage) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = ""
        self._events.append(Received(Packet(topic, bytes(message.payload), message.retain), message.mid, message.qos))
