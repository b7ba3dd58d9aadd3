"""The systems that send events: which of their messages are new, which never came, and who has gone silent."""

from __future__ import annotations

from dataclasses import dataclass, field

from adapter.control.clock import ControlClock
from adapter.control.events import Header
from dispatch_core.railway.timetable import DAY_S

MAX_SOURCES = 1000
_MAX_GAPS = 100


@dataclass
class Source:
    highest: int = 0
    missing: list[tuple[int, int]] = field(default_factory=list)
    """Ranges of sequence numbers below the highest that have not come."""
    latest: int = 0
    """The time of its newest event."""


def is_duplicate(source: Source, header: Header) -> bool:
    has_restarted = header.time > source.latest
    if not header.sequence or header.sequence > source.highest or has_restarted:
        return False
    return not any(low <= header.sequence <= high for low, high in source.missing)


def record(source: Source, header: Header) -> int:
    """Note a message that is no duplicate, and return how many were skipped just before it."""
    sequence, missed = header.sequence, 0
    gap = next(((low, high) for low, high in source.missing if low <= sequence <= high), None)
    if gap:
        at, (low, high) = source.missing.index(gap), gap
        source.missing[at : at + 1] = [(a, b) for a, b in ((low, sequence - 1), (sequence + 1, high)) if a <= b]
    elif sequence > source.highest:
        if sequence > source.highest + 1:
            source.missing = [*source.missing[-_MAX_GAPS:], (source.highest + 1, sequence - 1)]
            missed = sequence - source.highest - 1 if source.highest else 0
        source.highest = sequence
    elif sequence:  # it has begun its numbering again
        source.highest = sequence
        source.missing = [(1, sequence - 1)] if sequence > 1 else []
    source.latest = max(source.latest, header.time)
    return missed


def is_older(header: Header, than: Header | None) -> bool:
    """Within one second, a source's own numbering decides."""
    if than is None or header.time != than.time:
        return than is not None and header.time < than.time
    return header.source == than.source and 0 < header.sequence < than.sequence


def no_later_than(header: Header, now: int) -> Header:
    return header._replace(time=min(header.time, now))


class Sources:
    def __init__(self, known: dict[str, Source], clock: ControlClock, timeout_s: int) -> None:
        self.known, self._clock, self._timeout_s = known, clock, timeout_s

    def has_heard(self, header: Header) -> bool:
        return header.source in self.known and is_duplicate(self.known[header.source], header)

    def has_room_for(self, name: str) -> bool:
        return name in self.known or len(self.known) < MAX_SOURCES

    def note(self, header: Header) -> int:
        """Return how many of the source's messages were skipped just before this one."""
        return record(self.known.setdefault(header.source, Source()), header)

    def note_rejected(self, header: Header) -> None:
        """It did come, so it leaves no gap."""
        source = self.known.get(header.source)
        if source and header.sequence == source.highest + 1:
            source.highest += 1

    def is_silent(self, name: str) -> bool:
        return name not in self.known or self._is_too_long_ago(self.known[name].latest)

    @property
    def feed_time(self) -> int | None:
        """The time of the newest event from any of them."""
        return max((source.latest for source in self.known.values()), default=None)

    @property
    def feed_is_stale(self) -> bool:
        return (time := self.feed_time) is None or self._is_too_long_ago(time)

    def _is_too_long_ago(self, time: int) -> bool:
        return self._clock.now - time > self._clock.allowance(self._timeout_s)

    def forget_old(self) -> None:
        for name in [name for name, source in self.known.items() if source.latest <= self._clock.now - DAY_S]:
            del self.known[name]

    def set_clock_back(self, now: int) -> None:
        for source in self.known.values():
            source.latest = min(source.latest, now)
