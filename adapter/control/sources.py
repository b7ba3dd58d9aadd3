"""Tell a source's new messages from its repeated ones, and notice those that never came."""

from __future__ import annotations

from adapter.control.events import Header
from adapter.control.state import Source

MAX_SOURCES = 1000
_MAX_GAPS = 100


def is_duplicate(source: Source, header: Header) -> bool:
    _, sequence, time = header
    if not sequence or sequence > source.highest or time > source.latest:  # the last: it has restarted
        return False
    return not any(low <= sequence <= high for low, high in source.missing)


def record(source: Source, header: Header) -> int:
    """Note a message that is no duplicate, and return how many were skipped just before it."""
    _, sequence, time = header
    missed = 0
    gap = next(((low, high) for low, high in source.missing if low <= sequence <= high), None)
    if gap:
        at = source.missing.index(gap)
        source.missing[at : at + 1] = [(a, b) for a, b in ((gap[0], sequence - 1), (sequence + 1, gap[1])) if a <= b]
    elif sequence > source.highest:
        if sequence > source.highest + 1:
            source.missing = [*source.missing[-_MAX_GAPS:], (source.highest + 1, sequence - 1)]
            missed = sequence - source.highest - 1 if source.highest else 0
        source.highest = sequence
    elif sequence:
        source.highest, source.missing = sequence, [(1, sequence - 1)] * (sequence > 1)
    source.latest = max(source.latest, time)
    return missed


def is_older(header: Header, than: Header | None) -> bool:
    """Within one second, a source's own numbering decides."""
    if than is None or header.time != than.time:
        return than is not None and header.time < than.time
    return header.source == than.source and 0 < header.sequence < than.sequence
