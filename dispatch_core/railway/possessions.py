"""The blockages and speed limits that planned possessions amount to."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from dispatch_core.railway.snapshot import Blockage, Possession, Restriction, Snapshot, SpeedLimit
from dispatch_core.railway.timetable import DAY_S, local_time

POSSESSION = "possession "
"""With its name and the day on which it begins, the id of one occurrence."""


def occurrences(possessions: Iterable[Possession], timezone: str, start: int, end: int) -> list[Restriction]:
    """Those that are in force at some time in [start, end), whole, and in the order in which they begin."""
    zone = ZoneInfo(timezone)
    found = [
        _restriction(possession, day, begins, ends)
        for possession in possessions
        for day, begins, ends in _spans(possession, zone, start, end)
        if max(start, begins) < min(end, ends)
    ]
    return sorted(found, key=lambda restriction: (restriction.start, restriction.id))


def _spans(possession: Possession, zone: ZoneInfo, start: int, end: int) -> Iterator[tuple[date, int, int]]:
    """A time that the clocks skip or show twice is read so that the possession is the longer."""
    if possession.days is None:
        yield datetime.fromtimestamp(possession.start, zone).date(), possession.start, possession.end
        return
    day = datetime.fromtimestamp(start - possession.end - DAY_S, zone).date()
    while local_time(day, 0, zone) < end + DAY_S:
        if day in possession.days:
            begins = min(local_time(day, possession.start, zone, fold) for fold in (0, 1))
            yield day, begins, max(local_time(day, possession.end, zone, fold) for fold in (0, 1))
        day += timedelta(days=1)


def _restriction(possession: Possession, day: date, start: int, end: int) -> Restriction:
    name = f"{POSSESSION}{possession.name} {day}"
    if possession.speed_kmh:
        return SpeedLimit(name, possession.places, possession.speed_kmh, start, end, possession.length_m)
    return Blockage(name, possession.places, start, end)


def with_possessions(snapshot: Snapshot, possessions: Sequence[Possession], timezone: str) -> Snapshot:
    """Add what is planned until a day after its last train is due. A restriction of the same id stays as it is."""
    last = max([snapshot.now, *(max(s.ready, s.train.start) + s.train.end - s.train.start for s in snapshot.trains)])
    known = {one.id for one in snapshot.blockages} | {one.id for one in snapshot.speed_limits}
    new = [one for one in occurrences(possessions, timezone, snapshot.now, last + DAY_S) if one.id not in known]
    return replace(
        snapshot,
        blockages=(*snapshot.blockages, *(one for one in new if isinstance(one, Blockage))),
        speed_limits=(*snapshot.speed_limits, *(one for one in new if isinstance(one, SpeedLimit))),
    )


def without_possessions(snapshot: Snapshot, possessions: Sequence[Possession], timezone: str) -> Snapshot:
    def is_own(one: Restriction) -> bool:
        return one not in occurrences(possessions, timezone, one.start, one.start + 1)

    return replace(
        snapshot,
        blockages=tuple(filter(is_own, snapshot.blockages)),
        speed_limits=tuple(filter(is_own, snapshot.speed_limits)),
    )
