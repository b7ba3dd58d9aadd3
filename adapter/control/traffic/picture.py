"""The traffic picture: the parts of this folder together, and the questions that need several of them."""

from __future__ import annotations

from dataclasses import dataclass, field

from adapter.control.clock import ControlClock
from adapter.control.effects import NOTHING, Effects
from adapter.control.events import BorderForecast
from adapter.control.settings import Settings
from adapter.control.traffic.border import Border
from adapter.control.traffic.instructions import Instructions
from adapter.control.traffic.occupancy import Occupancy
from adapter.control.traffic.pace import LearnedPace, Paces
from adapter.control.traffic.restrictions import Restrictions, RestrictionState
from adapter.control.traffic.roster import Roster, RosterState
from adapter.control.traffic.runs import Run, RunTrigger
from adapter.control.traffic.sources import Source, Sources
from adapter.control.traffic.strays import Stray, Strays
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.snapshot import Area, Blockage, Pin
from dispatch_core.railway.timetable import Train

OVERDUE_S = 300
"""A train that has not turned up this long after it was expected is left out of the plan until it does."""
_ADMIT_EVERY_S = 600


@dataclass
class TrafficState:
    """Each field is handed to the one part that changes it."""

    sources: dict[str, Source] = field(default_factory=dict)
    roster: RosterState = field(default_factory=RosterState)
    restrictions: RestrictionState = field(default_factory=RestrictionState)
    strays: dict[str, Stray] = field(default_factory=dict)
    pins: list[Pin] = field(default_factory=list)
    paces: dict[str, LearnedPace] = field(default_factory=dict)
    neighbours: dict[str, BorderForecast] = field(default_factory=dict)
    last_departures: dict[str, dict[str, int]] = field(default_factory=dict)
    """By station and next location, for regular headways."""
    admitted_at: int | None = None


class Traffic:
    def __init__(self, state: TrafficState, area: Area, settings: Settings, clock: ControlClock) -> None:
        self._state = state
        self.area, self.network, self.settings, self.clock = area, area.network, settings, clock
        self.sources = Sources(state.sources, clock, settings.source_timeout_s)
        self.roster = Roster(state.roster, area, clock)
        self.occupancy = Occupancy(self.roster)
        self.restrictions = Restrictions(state.restrictions, area.network, clock)
        self.strays = Strays(state.strays)
        self.instructions = Instructions(state.pins)
        self.paces = Paces(state.paces, self.roster, self.restrictions)
        self.border = Border(state.neighbours, area.network, settings, clock, self.roster)
        self.last_departures = state.last_departures

    @property
    def now(self) -> int:
        return self.clock.now

    @property
    def expiry(self) -> int:
        """What is published now is good for three cycles."""
        return self.now + self.clock.real(3 * self.settings.cycle_s + self.settings.solve_s)

    def itinerary(self, run: Run) -> Itinerary:
        return self.roster.itinerary(run)

    def active(self) -> list[Run]:
        return self.occupancy.active()

    def blockages(self) -> list[Blockage]:
        """All that keeps trains off a place."""
        return [*self.restrictions.unexpired_blockages(), *self.strays.obstacles()]

    def is_stale(self, run: Run) -> bool:
        """Whether the train is in the area, and it or its source has gone silent."""
        if not (run.position and run.reported):
            return False
        is_silent = self.now - run.reported.time > self.clock.allowance(self.settings.train_timeout_s)
        return is_silent or self.sources.is_silent(run.reported.source)

    def is_halted(self, run: Run) -> bool:
        """Whether it gets no more routes until further notice."""
        is_stray = run.number in self.strays.trains
        return run.taken_over or run.stage == "cancelled_in_area" or is_stray or self.is_stale(run)

    def is_overdue(self, run: Run) -> bool:
        if run.stage != "expected" or run.holds_track:
            return False
        return run.due_to_start + OVERDUE_S < self.now or self.border.is_slipping(run)

    def add_run(self, train: Train) -> Run:
        self.instructions.unpin(train.id)
        return self.roster.add(train)

    def cancel_run(self, run: Run) -> Effects:
        """A train in the area takes up track until it is reported to have left."""
        if run.position:
            run.apply("cancel")
            return NOTHING
        return self.end_run(run, "cancel")

    def end_run(self, run: Run, how: RunTrigger) -> Effects:
        """It has left, or is cancelled outside the area."""
        effects = self.occupancy.drop_routes(run)
        self.occupancy.move(run, None)
        self.instructions.unpin(run.number)
        run.apply(how)
        return effects

    def follow_timetable(self) -> None:
        """Every few minutes, take in the trains that are coming up, and forget what is long over."""
        admitted_at = self._state.admitted_at
        if admitted_at is not None and abs(self.now - admitted_at) < _ADMIT_EVERY_S:
            return
        self._state.admitted_at = self.now
        for train in self.roster.due_for_admission():
            self.add_run(train)
        self.roster.forget_old()
        self.restrictions.forget_old()
        self.sources.forget_old()

    def set_clock_back(self, now: int) -> None:
        """Nothing may stay in the future, or all news would count as late."""
        self.roster.set_clock_back(now)
        self.restrictions.set_clock_back(now)
        self.sources.set_clock_back(now)
