"""Which runs there are. Plans, advice and topics name a train by its number, so each number has one current run."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date, datetime
from zoneinfo import ZoneInfo

from adapter.control.clock import ControlClock
from adapter.control.traffic.runs import Run, RunKey
from adapter.control.traffic.sources import no_later_than
from dispatch_core.errors import InputError, unknown
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.snapshot import Area
from dispatch_core.railway.timetable import DAY_S, Train


@dataclass
class RosterState:
    current: dict[str, Run] = field(default_factory=dict)
    """By train number."""


class Roster:
    def __init__(self, state: RosterState, area: Area, clock: ControlClock) -> None:
        self.current, self._area, self._clock = state.current, area, clock
        self._listed = {train.id: train for train in area.timetable.trains}
        self._itineraries: dict[str, Itinerary] = {}
        for run in self.current.values():
            run.operating_day = run.operating_day or self.operating_day_of(run.train)
        self.runs: dict[RunKey, Run] = {run.key: run for run in self.current.values()}

    def operating_day_of(self, train: Train) -> date:
        """The local date of its departure, or the day before for a daily train that is listed past 24:00."""
        timetable, listed = self._area.timetable, self._listed.get(train.id)
        days_after = listed.start // DAY_S if listed and timetable.daily else 0
        return datetime.fromtimestamp(train.start - days_after * DAY_S, ZoneInfo(timetable.timezone)).date()

    def find(self, number: str) -> Run:
        if number not in self.current:
            raise InputError(unknown("train", number, self.current))
        return self.current[number]

    def still_running(self, number: str, serial: int | None) -> Run | None:
        """The run that a plan or an advice was made for, unless it is over or has been replaced."""
        run = self.current.get(number)
        return run if run and not run.is_over and run.serial == serial else None

    def itinerary(self, run: Run) -> Itinerary:
        cached = self._itineraries.get(run.number)
        if cached is None or cached.train is not run.train:
            cached = self._itineraries[run.number] = Itinerary(self._area.network, run.train)
        return cached

    def add(self, train: Train) -> Run:
        """It replaces the run that has the number."""
        run = Run(train, self._clock.next_number(), self.operating_day_of(train))
        if earlier := self.current.get(train.id):  # so that its late reports do not move today's train
            run.reported, run.changed = earlier.reported, earlier.changed
            del self.runs[earlier.key]
        self.current[train.id] = self.runs[run.key] = run
        return run

    def due_for_admission(self) -> list[Train]:
        """The timetable's trains for half a day around now, unless their number is in use."""
        timetable, now = self._area.timetable, self._clock.now
        around = timetable.runs(now - DAY_S // 2, now + DAY_S // 2) if timetable.daily else timetable.trains
        due = []
        for train in around:
            run = self.current.get(train.id)
            is_an_earlier_days = run and timetable.daily and run.train.start < train.start - DAY_S // 2
            if run is None or (is_an_earlier_days and not run.holds_track and not run.has_turned_up):
                due.append(train)
        return due

    def forget_old(self) -> None:
        """The timetable's runs stay until the next day's replace them."""
        for number, run in list(self.current.items()):
            if number not in self._listed and not run.holds_track and run.train.end < self._clock.now - DAY_S:
                del self.current[number], self.runs[run.key]
            if run.is_over or number not in self.current:
                self._itineraries.pop(number, None)

    def set_clock_back(self, now: int) -> None:
        for run in self.runs.values():
            run.reported = run.reported and no_later_than(run.reported, now)
            run.changed = run.changed and no_later_than(run.changed, now)
