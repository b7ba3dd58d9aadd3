"""Fintraffic's MQTT broker, which sends a whole train at each change, and keeps nothing for a client that is away."""

from __future__ import annotations

import secrets
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any
from urllib.parse import urlsplit

import structlog
from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion

from adapter.bridge.digitraffic import source_from
from adapter.bridge.metrics import Metrics
from adapter.bridge.polling import Allowance, BackOff
from adapter.bridge.web import shown
from adapter.bus.topics import escape
from dispatch_core.errors import InputError
from dispatch_core.formats.importing.source import Source

log = structlog.get_logger()
_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}
_CONNECTIONS_A_MINUTE = 2
"""Fintraffic allows five requests. A connection and its subscription may count as two."""
_STEADY_S = 60


class Push:
    def __init__(self, url: str, metrics: Metrics, stop: threading.Event) -> None:
        self._url, self._metrics, self._stop = url, metrics, stop
        self._recent: deque[int] = deque(maxlen=100)
        """A train comes once for each of its stations."""
        self.problem = "not connected to the feed's broker yet"

    def run(self, codes: Sequence[str], deliver: Callable[[Source], object], on_connect: Callable[[], object]) -> None:
        back_off, allowance = BackOff(1), Allowance(_CONNECTIONS_A_MINUTE, self._stop)
        while not self._stop.is_set():
            began = time.monotonic()
            try:
                allowance.take()
                reason = self._listen(codes, deliver, on_connect)
            except Exception as error:  # paho raises whatever its parser meets in an answer that it does not expect
                reason = str(error) or type(error).__name__
            if self._stop.is_set():
                return
            if time.monotonic() > began + _STEADY_S:
                back_off.failures = 0
            self.problem, pause_s = f"no connection to {shown(self._url)}: {reason}", back_off.after_failure()
            log.warning("the feed's broker is away", reason=self.problem, next_in_s=round(pause_s, 1))
            self._stop.wait(pause_s)

    def _listen(self, codes: Sequence[str], deliver: Callable[[Source], object], on_connect: Callable[[], Any]) -> str:
        """Until the connection ends, and then say why."""
        parts = urlsplit(self._url)
        is_websocket = parts.scheme.startswith("ws")
        client = mqtt.Client(
            CallbackAPIVersion.VERSION2,
            f"meetpass-{secrets.token_hex(6)}",
            transport="websockets" if is_websocket else "tcp",
        )
        if is_websocket:
            client.ws_set_options(parts.path or "/mqtt")
        if parts.scheme in ("mqtts", "wss"):
            client.tls_set()

        def connected(_client: Any, _data: Any, _flags: Any, reason: Any, _properties: Any) -> None:
            if reason.is_failure:
                raise InputError(f"it refuses the connection: {reason}")
            client.subscribe([(f"trains-by-station/{escape(code)}", 0) for code in codes])

        def subscribed(_client: Any, _data: Any, _mid: int, reasons: Any, _properties: Any) -> None:
            if any(reason.is_failure for reason in reasons):
                raise InputError("it denies the subscription")
            self.problem = ""
            log.info("connected to the feed's broker")
            on_connect()

        client.on_connect, client.on_subscribe = connected, subscribed
        client.on_message = lambda _client, _data, message: self._read(bytes(message.payload), deliver)
        client.connect(parts.hostname or "", parts.port or _PORTS[parts.scheme], keepalive=30)
        try:
            while not self._stop.is_set():
                if failure := client.loop(0.5):
                    return mqtt.error_string(failure)
            return ""
        finally:
            client.disconnect()

    def _read(self, payload: bytes, deliver: Callable[[Source], object]) -> None:
        if hash(payload) in self._recent:
            return
        self._recent.append(hash(payload))
        try:
            deliver(source_from(payload, "a message from the feed"))
            self._metrics.pushes.labels("read").inc()
        except InputError as error:
            self._metrics.pushes.labels("unreadable").inc()
            log.warning("message left out", reason=str(error))
