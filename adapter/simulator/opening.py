"""When a simulation begins, and which trains it runs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from zoneinfo import ZoneInfo

from dispatch_core.formats.snapshot_file import default_snapshot
from dispatch_core.railway.possessions import with_possessions
from dispatch_core.railway.running_days import EVERY_DAY, sample_days
from dispatch_core.railway.snapshot import Area, Snapshot, TrainState
from dispatch_core.railway.timetable import DAY_S, Timetable, Train, local_time


def opened(area: Area, start: int | None = None) -> Area:
    """The area with a snapshot: its own, or an empty line at that instant or just before the first train."""
    if area.snapshot and start is None:
        return area
    timetable = area.timetable
    if start is None:
        day = _busiest_day(timetable)
        first = min((train.start for train in timetable.trains if train.runs_on(day)), default=DAY_S) - 600
        start = local_time(day, first, ZoneInfo(timetable.timezone)) if timetable.daily else first
    trains = tuple(state for state in default_snapshot(timetable, start).trains if state.train.start >= start)
    return replace(area, snapshot=with_possessions(Snapshot(start, trains), area.possessions, timetable.timezone))


def _busiest_day(timetable: Timetable) -> date:
    """The first of the days with the most trains."""
    trains = Counter(train.days or EVERY_DAY for train in timetable.trains)
    return max(sample_days(trains), key=lambda day: sum(count for days, count in trains.items() if day in days))


def excerpt(area: Area, span_s: float) -> Area:
    """Only the trains that are under way, or leave within the span, as a dated timetable."""
    snapshot = area.snapshot
    assert snapshot
    trains = tuple(state for state in snapshot.trains if state.position or state.train.start < snapshot.now + span_s)
    timetable = Timetable(tuple(state.train for state in trains), timezone=area.timetable.timezone)
    return Area(area.network, timetable, replace(snapshot, trains=trains), possessions=area.possessions)


def trains_to_come(area: Area) -> Iterator[TrainState]:
    """The trains that are outside at the start, in the order of their departure."""
    snapshot = area.snapshot
    assert snapshot
    yield from sorted((state for state in snapshot.trains if not state.position), key=lambda state: state.train.start)
    known, day = {(state.train.id, state.train.start) for state in snapshot.trains}, snapshot.now
    while area.timetable.daily and _may_run_after(area.timetable, day):
        runs = sorted(area.timetable.runs(day, day + DAY_S), key=lambda train: train.start)
        yield from (TrainState(train) for train in runs if (train.id, train.start) not in known)
        day += DAY_S


def _may_run_after(timetable: Timetable, time: int) -> bool:
    # Two days to spare cover the time zone, and the part of a day that a train's start adds.
    today = date(1970, 1, 1) + timedelta(time // DAY_S - 2)
    return any(
        (train.days or EVERY_DAY).may_come_after(today - timedelta(train.start // DAY_S)) for train in timetable.trains
    )


def brings(sender: Area, train: Train) -> bool:
    """Whether a neighbour's simulation runs the train to the border, rather than having opened too late for it."""
    snapshot = sender.snapshot
    assert snapshot
    runs = [state.train for state in snapshot.trains]
    runs += sender.timetable.runs(max(snapshot.now, train.start - DAY_S), train.start) if sender.timetable.daily else ()
    return any(run.id == train.id and abs(run.end - train.start) < DAY_S / 2 for run in runs)
