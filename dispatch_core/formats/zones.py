"""The time zone of a source whose times may carry an offset, and which names no zone itself."""

from __future__ import annotations

import re
from collections import Counter
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from dispatch_core.errors import InputError, unknown

_OFFSET = re.compile(r"(.*\d[:.]\d\d[\d\s.,apm]*?)(?:Z|UTC|GMT|([+-])([01]\d):?([0-5]\d)?)", re.I | re.ASCII)


def offset_of(time: str) -> int | None:
    """The seconds east of Greenwich that a time ends with."""
    return split_offset(time)[1]


def split_offset(time: str) -> tuple[str, int | None]:
    if len(time) > 100 or not (match := _OFFSET.fullmatch(time)):
        return time, None
    offset = (int(match[3] or 0) * 3600 + int(match[4] or 0) * 60) * (-1 if match[2] == "-" else 1)
    return match[1].strip(), offset


class Zone:
    """The zone that the user gave, or else the one that the times reveal."""

    def __init__(self, name: str | None) -> None:
        self.given = name
        self.offsets: Counter[int | None] = Counter()
        try:
            self.info = ZoneInfo(name or "UTC")
        except (ZoneInfoNotFoundError, ValueError, OSError) as error:
            raise InputError(unknown("time zone", name or "", sorted(available_timezones()))) from error

    def see(self, time: str) -> int | None:
        """Take note of a time's offset, and give it."""
        offset = offset_of(time)
        if not self.given and self.offsets and (offset is None) != (None in self.offsets):
            raise InputError(
                f"{time!r:.60} has {'no' if offset is None else 'an'} offset, unlike the times before it; "
                "give the railway's time zone with --timezone"
            )
        self.offsets[offset] += 1
        return offset

    @property
    def name(self) -> str:
        if self.given:
            return self.given
        offset = max(self.offsets, key=lambda offset: (self.offsets[offset], offset), default=None)
        if not offset or offset % 3600 or not -12 <= offset // 3600 <= 14:
            return "UTC"
        return f"Etc/GMT{-offset // 3600:+}"  # these names count westwards

    @property
    def notes(self) -> tuple[str, ...]:
        if self.given:
            return ()
        if None in self.offsets or not self.offsets:
            return ("The times have no zone, and are read as UTC. Give the railway's with --timezone.",)
        shown = self.name if self.name == "UTC" else f"{self.name} (UTC{-int(self.name[7:]):+})"
        return (f"Times are shown in {shown}, which has no summer time. Give the railway's zone with --timezone.",)
