"""Which runs there are.

A number can have several: yesterday's that is late, today's, a second one today, tomorrow's that has been
retimed. Plans, advice and topics name a train by its number alone, so one of them is the number's *current* run.
Only that one is planned, and only that one can hold track.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from itertools import starmap
from zoneinfo import ZoneInfo

from adapter.control.clock import ControlClock
from adapter.control.events import Header
from adapter.control.traffic.runs import Run, RunKey
from adapter.control.traffic.sources import is_older
from dispatch_core.errors import InputError, unknown
from dispatch_core.railway.itinerary import Itinerary, itinerary_of
from dispatch_core.railway.snapshot import Area
from dispatch_core.railway.timetable import DAY_S, Train

AWAITED_S = 3600
"""A train that has not turned up this long after it was expected is taken not to be running, until it does."""


@dataclass
class RosterState:
    runs: dict[RunKey, Run] = field(default_factory=dict)
    current: dict[str, Run] = field(default_factory=dict)
    """By train number."""


def _timetabled_run(day: date, train: Train) -> Run:
    return Run(train, serial=0, operating_day=day)


class Roster:
    def __init__(self, state: RosterState, area: Area, clock: ControlClock) -> None:
        self.runs, self.current, self._area, self._clock = state.runs, state.current, area, clock
        self._zone = ZoneInfo(area.timetable.timezone)
        self._listed = area.timetable.variants
        self._itineraries: dict[int, Itinerary] = {}
        for run in self.current.values():
            run.operating_day = run.operating_day or self._timetabled_day(run.train)
            self.runs[run.key] = run
        self._by_number: dict[str, list[Run]] = defaultdict(list)
        for run in self.runs.values():
            self._by_number[run.number].append(run)

    def local_day(self, time: int) -> date:
        return datetime.fromtimestamp(time, self._zone).date()

    def _timetabled_day(self, train: Train) -> date:
        """The local date of its departure, or the day before for a daily train that is listed past 24:00."""
        listed = self._listed.get(train.id)
        days_after = listed[0].start // DAY_S if listed and self._area.timetable.daily else 0
        return date.fromordinal(self.local_day(train.start).toordinal() - days_after)

    def find(self, number: str) -> Run:
        if number not in self.current:
            if self._area.timetable.has_running_days(number):
                raise InputError(f"train {number} does not run today")
            raise InputError(unknown("train", number, self.current))
        return self.current[number]

    def still_running(self, number: str, serial: int | None) -> Run | None:
        """The run that a plan or an advice was made for, unless it is over or has been replaced."""
        run = self.current.get(number)
        return run if run and not run.is_over and run.serial == serial else None

    def itinerary(self, run: Run) -> Itinerary:
        cached = self._itineraries.get(run.serial)
        if cached is None or cached.train is not run.train:
            cached = self._itineraries[run.serial] = self._new_itinerary(run.train)
        return cached

    def _new_itinerary(self, train: Train) -> Itinerary:
        """Where the solver runs in this process, as in a replay, the two share it."""
        shared = itinerary_of(self._area.network, train)
        return shared if shared.train is train else Itinerary(self._area.network, train)

    def runs_of(self, number: str) -> list[Run]:
        """In the order of their departure."""
        return sorted(self._by_number.get(number, ()), key=lambda run: (run.train.start, run.serial))

    def was_renumbered(self, number: str) -> bool:
        """Whether any run under this number has gone on under another."""
        return any(run.renumbered_to for run in self._by_number.get(number, ()))

    def candidates(self, number: str, day: date | None, around: int) -> list[Run]:
        """The runs that a message could be about. Those of a daily timetable may not have been admitted yet."""
        runs, timetable = self.runs_of(number), self._area.timetable
        if timetable.daily:
            if day:
                listed = [(day, train)] if (train := timetable.run_on(number, day)) else []
            else:  # an earlier one may have run and been forgotten
                first = max(around, self._clock.now) - DAY_S + 1
                listed = list(timetable.runs_with_days(first, first + 2 * DAY_S, number))
            runs += [run for run in starmap(_timetabled_run, listed) if run.key not in self.runs]
        return sorted((run for run in runs if day in (None, run.operating_day)), key=lambda run: run.train.start)

    def last_report(self, number: str) -> Header | None:
        """The newest under this number, whichever run it was about."""
        newest = None
        for run in self._by_number.get(number, ()):
            if run.reported and not is_older(run.reported, newest):
                newest = run.reported
        return newest

    def admit(self, run: Run) -> Run:
        """Take in a candidate, unless it is in already."""
        if self.runs.get(run.key) is not run:
            run.serial = self._clock.next_number()
            self.runs[run.key] = run
            self._by_number[run.number].append(run)
        return run

    def add(self, train: Train, day: date, replacing: Run | None) -> Run:
        """A run that the timetable does not have. One that replaces another takes its place under the same key."""
        if replacing is None:
            workings = [run.working for run in self.runs_of(train.id) if run.operating_day == day]
            return self.admit(Run(train, serial=0, operating_day=day, working=max(workings, default=0) + 1))
        if replacing.key in self.runs:
            self._forget(replacing)
        run = Run(train, serial=0, operating_day=replacing.operating_day, working=replacing.working)
        run.reported = replacing.reported  # so that its late reports do not move the new train
        if self.current.get(train.id) is replacing:
            self.current[train.id] = run
        return self.admit(run)

    def renumber(self, run: Run, number: str) -> Run:
        """Return what is left under the old number. It counts as having left, and neither is current as yet."""
        left = Run(run.train, 0, run.operating_day, run.working, "left", renumbered_to=number, has_entered=True)
        self.forget(run)
        workings = [other.working for other in self.runs_of(number) if other.operating_day == run.operating_day]
        run.train, run.working = replace(run.train, id=number), max(workings, default=0) + 1
        self.runs[run.key] = run
        self._by_number[number].append(run)
        return self.admit(left)

    def successor(self, left: Run) -> Run | None:
        """The run that this one has been renumbered to, unless that is over."""
        seen = [left]
        for one in seen:
            for run in self.runs_of(one.renumbered_to):
                if run.operating_day == left.operating_day and run.working and not run.is_over:
                    return run
                if run.renumbered_to and not any(run is other for other in seen):
                    seen.append(run)
        return None

    def next_in_turn(self, number: str) -> Run:
        """Which of the number's runs should be current."""
        current, runs = self.current.get(number), self.runs_of(number)
        if current and current.is_under_way:
            return current
        to_come = [run for run in runs if not run.is_over]
        turned_up = (run for run in to_come if run.has_turned_up)
        awaited = (run for run in to_come if run.due_to_start + AWAITED_S >= self._clock.now)
        return next(turned_up, None) or next(awaited, None) or current or runs[-1]

    def admit_coming(self) -> list[str]:
        """Take in the timetable's trains for half a day around now. Return the numbers whose turn may have changed."""
        timetable, now = self._area.timetable, self._clock.now
        if timetable.daily:
            listed = timetable.runs_with_days(now - DAY_S // 2, now + DAY_S // 2)
        else:
            listed = ((self.local_day(one.start), one) for one in timetable.trains if one.id not in self.current)
        runs = starmap(_timetabled_run, listed)
        admitted = [self.admit(run).number for run in runs if run.key not in self.runs]
        return [*admitted, *sorted(number for number, runs in self._by_number.items() if len(runs) > 1)]

    def forget_old(self) -> list[str]:
        """Return the numbers that have lost their current run. A timetabled number with no days off keeps one."""
        lost, now = [], self._clock.now
        for run in sorted(self.runs.values(), key=lambda run: run.serial):
            is_current = self.current.get(run.number) is run
            is_regular = run.number in self._listed and not self._area.timetable.has_running_days(run.number)
            is_kept = run.holds_track or (is_regular and is_current)
            if not is_kept and max(run.due_to_end, run.moved_at or 0) < now - DAY_S:
                self.forget(run)
                lost += [run.number] * is_current
        under_way = {run.serial for run in self.current.values() if not run.is_over}
        self._itineraries = {serial: one for serial, one in self._itineraries.items() if serial in under_way}
        return lost

    def admit_dated(self) -> None:
        """A new dated timetable may have another day's run of a number that has one already."""
        timetable = self._area.timetable
        for train in () if timetable.daily else timetable.trains:
            run = _timetabled_run(self.local_day(train.start), train)
            if run.key not in self.runs and train.start + AWAITED_S >= self._clock.now:
                self.admit(run)

    def forget(self, run: Run) -> None:
        if self.current.get(run.number) is run:
            del self.current[run.number]
        self._forget(run)

    def _forget(self, run: Run) -> None:
        del self.runs[run.key]
        self._by_number[run.number] = [other for other in self._by_number[run.number] if other is not run]
        if not self._by_number[run.number]:
            del self._by_number[run.number]

    def set_clock_back(self, now: int) -> None:
        for run in self.runs.values():
            run.set_clock_back(now)
