"""Ask a feed again and again, and less often while it fails."""

from __future__ import annotations

import random
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple, Protocol

import structlog

from adapter.bridge.metrics import Metrics
from adapter.bridge.web import FeedError
from dispatch_core.errors import InputError
from dispatch_core.formats.importing.source import Source

log = structlog.get_logger()
_LONGEST_PAUSE_S = 120
_GRACE_S = 30
"""A feed counts as alive for this long after it should have answered again."""


class Answer(NamedTuple):
    source: Source
    has_more: bool = False
    """The feed is to be asked again at once."""


class Polled(Protocol):
    def poll(self) -> Answer:
        """What is new since the last answer. Raises InputError, after which nothing may be missed."""


class BackOff:
    def __init__(self, first_s: float) -> None:
        self._first_s, self.failures = first_s, 0

    def after_failure(self) -> float:
        """It doubles. Some chance is added, so that many clients do not all come back together."""
        self.failures += 1
        pause_s = min(max(_LONGEST_PAUSE_S, self._first_s), self._first_s * 2.0 ** min(self.failures - 1, 20))
        return pause_s * random.uniform(1, 1.25)


class Allowance:
    """So many requests in any minute."""

    def __init__(self, each_minute: int, stop: threading.Event) -> None:
        self._made: deque[float] = deque(maxlen=each_minute)
        self._stop = stop

    def take(self) -> None:
        if len(self._made) == self._made.maxlen:
            if self._stop.wait(self._made[0] + 60 - time.monotonic()):
                raise FeedError("the bridge is stopping")
        self._made.append(time.monotonic())


class Poller:
    def __init__(self, feed: Polled, every_s: float, metrics: Metrics, stop: threading.Event) -> None:
        self._feed, self._every_s, self._metrics, self._stop = feed, every_s, metrics, stop
        self._hurry = threading.Event()
        self._answered_at: float | None = None
        self._failure = ""

    @property
    def problem(self) -> str:
        if self._answered_at is None:
            return self._failure or "the feed has not answered yet"
        is_alive = time.monotonic() < self._answered_at + self._every_s + _GRACE_S
        return "" if is_alive else self._failure or "the feed is slow to answer"

    def hurry(self) -> None:
        """Something may have been missed. A pause after a failure is kept all the same."""
        self._hurry.set()

    def run(self, deliver: Callable[[Source], object]) -> None:
        back_off = BackOff(min(self._every_s, 5))
        while not self._stop.is_set():
            self._hurry.clear()
            try:
                answer = self._feed.poll()
            except InputError as error:
                status, retry_after_s = (error.status, error.retry_after_s) if isinstance(error, FeedError) else (0, 0)
                self._failure, pause_s = str(error), max(back_off.after_failure(), retry_after_s)
                self._metrics.polls.labels("throttled" if status == 429 else "failed").inc()
                log.warning("poll failed", reason=self._failure, next_in_s=round(pause_s, 1))
                self._stop.wait(pause_s)
                continue
            if back_off.failures:
                log.info("the feed answers again", failures=back_off.failures)
            deliver(answer.source)
            self._metrics.polls.labels("answered").inc()
            back_off.failures, self._failure = 0, ""
            if not answer.has_more or self._answered_at:
                self._answered_at = time.monotonic()
            self._hurry.wait(min(1, self._every_s) if answer.has_more else self._every_s)
