"""One short connection to the broker, under a name of its own, with no will and no stored session."""

from __future__ import annotations

import secrets
import socket
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from adapter.bus.broker import Broker
from adapter.bus.link import Ended, Link, LinkEvent, Login, Opened
from dispatch_core.errors import InputError

ANSWER_S = 10


class Visit:
    def __init__(self, link: Link, bell: socket.socket) -> None:
        self.link, self._bell = link, bell
        self.denied: list[str] = []
        """The subscriptions that the broker has refused openly."""
        self._unread: list[LinkEvent] = []

    def events(self, seconds: float) -> Iterator[LinkEvent]:
        """Raises InputError if the connection ends."""
        end = time.monotonic() + seconds
        while self._unread or time.monotonic() < end:
            self._unread = self._unread or self.link.poll(self._bell)
            if self._unread:
                if isinstance(event := self._unread.pop(0), Ended):
                    raise InputError(event.reason)
                yield event


@contextmanager
def visiting(broker: Broker, subscriptions: Sequence[str] = ()) -> Iterator[Visit]:
    """Raises InputError if the broker does not let it in."""
    tls = broker.tls_context() if broker.tls else None
    link = Link(Login(broker, f"meetpass-doctor-{secrets.token_hex(8)}", subscriptions, None, False, tls))
    bell, button = socket.socketpair()
    with bell, button:
        try:
            link.connect()
            visit = Visit(link, bell)
            opened = next((event for event in visit.events(ANSWER_S) if isinstance(event, Opened)), None)
            if opened is None:
                raise InputError(f"{broker} has not answered in {ANSWER_S} s")
            visit.denied = opened.denied
            yield visit
        finally:
            link.close(cleanly=True)
