"""The systems that send events: which of their messages are new, which never came, and how their clocks stand."""

from __future__ import annotations

import zlib
from dataclasses import dataclass, field

from adapter.control.clock import CLOCK_SKEW_S, ControlClock
from adapter.control.events import FieldEvent, Header, Heartbeat, Position
from dispatch_core.railway.timetable import DAY_S

MAX_SOURCES = 1000
_MAX_GAPS = 100
_MOST_RECENT = 500
_FAST_FOR_S = 120
"""A source's clock counts as fast for this long after its last event from the future."""
_SAME_ERROR_S = 600
"""An event that is less far ahead than the last, by up to this, was slow to come. Beyond it, the clock was set."""


@dataclass
class Source:
    highest: int = 0
    missing: list[tuple[int, int]] = field(default_factory=list)
    """Ranges of sequence numbers below the highest that have not come."""
    latest: int = 0
    """The time of its newest event."""
    heard_at: int = 0
    """When its last event came."""
    is_regular: bool = False
    """It has sent a heartbeat or a position, so its silence means something."""
    recent: list[tuple[int, int]] = field(default_factory=list)
    """The time and the digest of its last few hundred messages."""
    forgotten_until: int = 0
    """Messages up to this time may be missing from `recent`."""
    ahead_s: int = 0
    ahead_at: int = 0
    """How fast its clock was when it was last seen to be, and when that was."""
    at_stations_only: bool = False
    """By its last heartbeat."""


def is_duplicate(source: Source, header: Header) -> bool:
    """By its number alone."""
    has_restarted = header.time > source.latest
    if not header.sequence or header.sequence > source.highest or has_restarted:
        return False
    return not _fills_a_gap(source, header)


def _fills_a_gap(source: Source, header: Header) -> bool:
    return header.sequence <= source.highest and any(low <= header.sequence <= high for low, high in source.missing)


def record(source: Source, header: Header) -> int:
    """Note a message that is no duplicate, and return how many were skipped just before it."""
    sequence, missed = header.sequence, 0
    if _fills_a_gap(source, header):
        low, high = gap = next((low, high) for low, high in source.missing if low <= sequence <= high)
        at = source.missing.index(gap)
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


def _digest(event: FieldEvent) -> int:
    if isinstance(event, Position):  # by far the commonest, and plain values are much quicker to write out
        place, day = event.place or (), event.operating_day
        values = (*event.header, event.train, event.report, *place, event.offset_m, event.speed_kmh, day)
        return zlib.crc32(ascii(values).encode())
    return zlib.crc32(ascii(event).encode())


class Sources:
    """Its methods take an event as it was sent, and its `header` by this service's clock."""

    def __init__(self, known: dict[str, Source], clock: ControlClock, timeout_s: int) -> None:
        self.known, self._clock, self._timeout_s = known, clock, timeout_s

    def by_our_clock(self, sent: Header) -> Header:
        """News cannot come from the future. A fast clock's events are all moved back alike, and so keep their order."""
        ahead_s, source = sent.time - self._clock.now, self.known.get(sent.source)
        known_s = source.ahead_s if source and self.is_fast(source) else 0
        if ahead_s > self._clock.allowance(CLOCK_SKEW_S):
            error_s = known_s if 0 < known_s - ahead_s <= _SAME_ERROR_S else ahead_s
        else:
            is_straggler = source and ahead_s > 0 and 0 < sent.sequence <= source.highest
            error_s = known_s if is_straggler else 0
        return sent._replace(time=sent.time - error_s) if error_s else sent

    def is_fast(self, source: Source) -> bool:
        return source.ahead_s > 0 and self._clock.now <= source.ahead_at + self._clock.allowance(_FAST_FOR_S)

    def has_heard(self, event: FieldEvent, header: Header) -> bool | None:
        """Whether this very message has come before; None if that would be too long ago to tell. A sequence number
        that was seen before proves nothing by itself, as the source may have begun again.
        """
        source = self.known.get(header.source)
        if source is None or not is_duplicate(source, header):
            return False
        if isinstance(event, Heartbeat) or _digest(event) in (digest for _, digest in source.recent):
            return True
        return None if header.time <= source.forgotten_until else False

    def is_in_order(self, header: Header) -> bool:
        """Whether the numbering shows that a new message has not been overtaken by another of its source."""
        source = self.known.get(header.source)
        return bool(header.sequence) and not (source and _fills_a_gap(source, header))

    def has_heard_since(self, header: Header) -> bool:
        return header.source in self.known and self.known[header.source].latest >= header.time

    def has_room_for(self, name: str) -> bool:
        return name in self.known or len(self.known) < MAX_SOURCES

    def note(self, event: FieldEvent, header: Header) -> int:
        """Return how many of the source's messages were skipped just before this one."""
        source = self.known.get(header.source) or self.known.setdefault(header.source, Source())
        source.heard_at = self._clock.now
        source.is_regular |= isinstance(event, (Heartbeat, Position))
        if isinstance(event, Heartbeat):
            source.at_stations_only = event.at_stations_only
        if header.time < event.header.time:
            source.ahead_s, source.ahead_at = event.header.time - header.time, self._clock.now
        _remember(source, event, header)
        return record(source, header)

    def note_rejected(self, event: FieldEvent, header: Header) -> None:
        """It did come, so it leaves no gap."""
        if source := self.known.get(header.source):
            _remember(source, event, header)
            if header.sequence == source.highest + 1:
                source.highest += 1

    def is_silent(self, name: str) -> bool:
        return name not in self.known or self.is_too_long_ago(self.known[name].latest)

    def is_at_stations_only(self, name: str) -> bool:
        return name in self.known and self.known[name].at_stations_only

    @property
    def any_at_stations_only(self) -> bool:
        return any(source.at_stations_only for source in self.known.values())

    @property
    def feed_time(self) -> int | None:
        """The time of the newest event from any of them."""
        return max((source.latest for source in self.known.values()), default=None)

    @property
    def feed_is_stale(self) -> bool:
        return (time := self.feed_time) is None or self.is_too_long_ago(time)

    def is_too_long_ago(self, time: int) -> bool:
        return self._clock.now - time > self._clock.allowance(self._timeout_s)

    def forget(self, name: str) -> None:
        del self.known[name]

    def forget_old(self) -> None:
        for name, source in list(self.known.items()):
            if max(source.latest, source.heard_at) <= self._clock.now - DAY_S:
                self.forget(name)

    def set_clock_back(self, now: int) -> None:
        for source in self.known.values():
            source.latest, source.heard_at, source.ahead_s = min(source.latest, now), min(source.heard_at, now), 0
            source.forgotten_until = min(source.forgotten_until, now)


def _remember(source: Source, event: FieldEvent, header: Header) -> None:
    if header.sequence and not isinstance(event, Heartbeat):
        source.recent.append((header.time, _digest(event)))
        if len(source.recent) > _MOST_RECENT:
            time, _ = source.recent.pop(0)
            source.forgotten_until = max(source.forgotten_until, time)
