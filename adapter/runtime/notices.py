"""Faults of the bus and the solver, put into words for a dispatcher, and not repeated more than is useful."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

from adapter.bus import topics
from adapter.bus.client import SessionLost
from adapter.bus.outbox import Undelivered
from adapter.control.events import Notice

_REPEAT_S = 60


class Notices:
    """Any thread may add; the service's thread takes."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._waiting: list[Notice] = []
        self._told_at: dict[tuple[str, str], float] = {}

    def add(self, kind: str, text: str, cause: str = "") -> None:
        """Ignored if there was one of this kind and cause in the last minute."""
        with self._lock:
            now = self._clock()
            self._told_at = {key: at for key, at in self._told_at.items() if now < at + _REPEAT_S}
            if (kind, cause) not in self._told_at:
                self._told_at[kind, cause] = now
                self._waiting.append(Notice(kind, text))

    def add_loss(self, loss: Undelivered | SessionLost) -> None:
        if isinstance(loss, SessionLost):  # never left out: each time, other events may be missing
            text = f"the broker at {loss.broker} has lost this service's MQTT session, so events may be missing"
            with self._lock:
                self._waiting.append(Notice("session_lost", text))
            return
        # A lost plan must not hide a lost route request.
        address = topics.parse(loss.topic)
        text = f"a message of {loss.size:,} bytes on {loss.topic[:200]} was not delivered: {loss.cause}"
        self.add("undelivered", text, f"{address.topic.kind if address else ''}: {loss.cause}")

    def take(self) -> list[Notice]:
        with self._lock:
            taken, self._waiting = self._waiting, []
        return taken
