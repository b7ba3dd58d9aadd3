"""Each different day of a timetable as a set of runs, so that it can be tried without a calendar."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from dispatch_core.railway.running_days import EVERY_DAY, sample_days
from dispatch_core.railway.timetable import DAY_S, Arrival, Timetable, Train

LONGEST_LAYOVER_S = 20 * 3600
"""Stock that would stand for longer more likely comes in just after the train that it is to form has left."""


class SampleDay(NamedTuple):
    days: list[date]
    """The sample days that have these runs. A dated timetable has none."""
    runs: list[Train]
    """In order of departure, with ids that tell yesterday's from today's. The day begins at time zero."""
    booked: list[Train]
    """Each run as the timetable has it."""


def sample_runs(timetable: Timetable) -> Iterator[SampleDay]:
    """The runs of a day come with those of earlier days that are still about, or whose stock is."""
    if not timetable.daily:
        trains = sorted(timetable.trains, key=lambda train: train.start)
        yield SampleDay([], trains, trains)
        return
    reach = max((train.end // DAY_S for train in timetable.trains), default=0) + 1
    patterns = list({train.days or EVERY_DAY for train in timetable.trains})
    alike: dict[tuple[bool, ...], list[date]] = {}
    for day in sample_days(patterns, reach):
        running = tuple(day - timedelta(back) in days for days in patterns for back in range(reach + 1))
        alike.setdefault(running, []).append(day)
    for days in sorted(alike.values(), key=len, reverse=True):
        yield _sample_day(timetable, days, reach)


def _sample_day(timetable: Timetable, days: list[date], reach: int) -> SampleDay:
    def stock(train: Train, offset: int) -> list[Arrival]:
        arrivals = (a for name in train.formed_from for a in timetable.arrivals_for(train.calls[0], name, ending=True))
        return [a for a in arrivals if a.spare_s <= LONGEST_LAYOVER_S and a.comes_for(days[0] + timedelta(offset))]

    today = [train for train in timetable.trains if train.runs_on(days[0])]
    first = min((t.start - max((a.spare_s for a in stock(t, 0)), default=0) for t in today), default=DAY_S)
    found = []
    for offset in range(-reach, 1):
        for train in timetable.trains:
            if train.runs_on(days[0] + timedelta(offset)) and train.end + offset * DAY_S >= min(first, 0):
                sources = tuple(f"{a.train.id} {offset + a.days_later}" for a in stock(train, offset))
                run = replace(train.shifted(offset * DAY_S), id=f"{train.id} {offset}", formed_from=sources, days=None)
                found.append((run, train))
    found.sort(key=lambda pair: pair[0].start)
    return SampleDay(days, [run for run, _ in found], [train for _, train in found])
