"""The traffic picture: the parts of this folder together, and the questions that need several of them."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date

from adapter.control.clock import ControlClock
from adapter.control.effects import NOTHING, URGENT, Effects
from adapter.control.events import BorderForecast
from adapter.control.facts.holdups import TrainHoldup
from adapter.control.settings import Settings
from adapter.control.traffic.border import Border
from adapter.control.traffic.cancellations import Cancellations, CancellationState
from adapter.control.traffic.completeness import Completeness, CompletenessState
from adapter.control.traffic.instructions import Instructions
from adapter.control.traffic.occupancy import Occupancy
from adapter.control.traffic.pace import LearnedPace, Paces
from adapter.control.traffic.restrictions import Restrictions, RestrictionState
from adapter.control.traffic.roster import Roster, RosterState
from adapter.control.traffic.runs import Jump, Run, RunTrigger
from adapter.control.traffic.simulators import Simulators, SimulatorState
from adapter.control.traffic.sources import Source, Sources
from adapter.control.traffic.strays import Strays, StrayState
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.possessions import occurrences
from dispatch_core.railway.snapshot import Area, Blockage, Pin
from dispatch_core.railway.timetable import DAY_S, Train

OVERDUE_S = 300
"""A train that has not turned up this long after it was expected is left out of the plan until it does."""
STABLED = "stabled train "
"""With its number, the id of the blockage that stands for a train that stays at its destination."""
_ADMIT_EVERY_S = 600


@dataclass
class TrafficState:
    """Each field is handed to the one part that changes it."""

    sources: dict[str, Source] = field(default_factory=dict)
    roster: RosterState = field(default_factory=RosterState)
    restrictions: RestrictionState = field(default_factory=RestrictionState)
    strays: StrayState = field(default_factory=StrayState)
    cancellations: CancellationState = field(default_factory=CancellationState)
    completeness: CompletenessState = field(default_factory=CompletenessState)
    simulators: SimulatorState = field(default_factory=SimulatorState)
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
        self.simulators = Simulators(state.simulators, clock, self.sources, may_follow=settings.follow_feed)
        self.completeness = Completeness(state.completeness, self.roster, clock, settings.cold_start_s)
        self.occupancy = Occupancy(self.roster, Cancellations(state.cancellations, settings.cancel_timeout_s), clock)
        self.restrictions = Restrictions(state.restrictions, area.network, settings, clock)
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

    @property
    def request_life_s(self) -> int:
        """A route request is good for one cycle, and is then repeated."""
        return self.clock.real(self.settings.cycle_s)

    def itinerary(self, run: Run) -> Itinerary:
        return self.roster.itinerary(run)

    def active(self) -> list[Run]:
        return self.occupancy.active()

    def heirs_of(self, run: Run) -> list[Run]:
        """The runs that its stock goes on as."""
        return [one for one in self.roster.current.values() if run.number in one.train.formed_from and not one.is_over]

    def blockages(self) -> list[Blockage]:
        """All that keeps trains off a place."""
        stabled = [
            Blockage(
                STABLED + run.number,
                tuple(self.occupancy.places_under(run)),
                cause=f"train {run.number} stays at {run.train.calls[-1].location}",
            )
            for run in (self.active() if self.settings.standstill_s else ())
            if self.is_stabled(run)
        ]
        return [*self.restrictions.unexpired_blockages(), *self.strays.obstacles(), *stabled]

    def is_stabled(self, run: Run) -> bool:
        """Whether the train stays at its destination, rather than leaving the area. It is then planned around."""
        if not (self.settings.standstill_s and run.is_at_destination):
            return False
        due_out = (run.moved_at or 0) + run.train.dwell_s(run.next_call)
        stays = run.taken_over or self.now > due_out + self.clock.allowance(self.settings.standstill_s)
        return stays and not self.border.bound_for(run) and not self._awaits_handover(run)

    def _awaits_handover(self, run: Run) -> bool:
        return any(heir.position is None and heir.train.is_formed_from(run.train) for heir in self.heirs_of(run))

    def is_silent(self, run: Run) -> bool:
        """Whether the train has been reported, but not for a long time."""
        timeout_s = self.clock.allowance(self.settings.train_timeout_s)
        return run.reported is not None and self.now - run.reported.time > timeout_s

    def is_stale(self, run: Run) -> bool:
        """Whether the train is in the area, and it or its source has gone silent."""
        if not (run.position and run.reported):
            return False
        return self.sources.is_silent(run.reported.source) or (self.is_silent(run) and not self.is_presumed(run))

    def is_presumed(self, run: Run) -> bool:
        """Whether it is taken to run on between its reports. No route may rest on that, so it is for shadow mode."""
        return self.settings.shadow and bool(run.reported and self.sources.is_at_stations_only(run.reported.source))

    def why_halted(self, run: Run) -> TrainHoldup | None:
        """Why it gets no more routes until further notice; None if it does."""
        if run.taken_over:
            return TrainHoldup.TAKEN_OVER
        if run.stage == "cancelled_in_area":
            return TrainHoldup.CANCELLED
        if run.stage == "said_to_have_left":
            return TrainHoldup.SAID_TO_HAVE_LEFT
        if run.number in self.strays.trains:
            return TrainHoldup.OFF_ITS_WAY
        return TrainHoldup.SILENT if self.is_stale(run) else None

    def is_halted(self, run: Run) -> bool:
        return self.why_halted(run) is not None

    def is_overdue(self, run: Run) -> bool:
        if run.stage != "expected" or run.holds_track:
            return False
        return run.due_to_start + OVERDUE_S < self.now or self.border.is_slipping(run)

    def make_current(self, run: Run) -> None:
        """Pins name a train by its number, and do not pass to the next run under it."""
        before = self.roster.current.get(run.number)
        if before is not run:
            assert not (before and before.holds_track)
            self.instructions.unpin(run.number)
            self.roster.current[run.number] = run

    def take_turns(self, number: str) -> None:
        """Call when one of the number's runs has been added, changed or ended."""
        self.make_current(self.roster.next_in_turn(number))

    def add_run(self, train: Train, day: date | None = None, replacing: Run | None = None) -> Run:
        if replacing and replacing is self.roster.current.get(train.id):
            self.instructions.unpin(train.id)
        run = self.roster.add(train, day or self.roster.local_day(train.start), replacing)
        self.take_turns(train.id)
        return run

    def cancel_run(self, run: Run) -> Effects:
        """A train in the area takes up track until it is reported to have left."""
        if run.stage == "said_to_have_left":  # which explains it
            run.doubted_at = 0
            return self.end_run(run, "leave")
        if run.position:
            run.apply("cancel")
            return NOTHING
        return self.end_run(run, "cancel")

    def end_run(self, run: Run, how: RunTrigger) -> Effects:
        """It has left, or is cancelled outside the area."""
        effects = NOTHING
        if self.roster.current.get(run.number) is run:
            effects = self._vacate(run)
            self.instructions.unpin(run.number)
        run.apply(how)
        run.moved_at, run.turned_away_at = self.now, None
        self.take_turns(run.number)
        return effects

    def put_outside(self, run: Run) -> Effects:
        """It is not in the area after all, and is still to come."""
        effects = self._vacate(run)
        run.apply("fall_back")
        run.has_entered = run.has_arrived = False
        return effects | URGENT

    def take_back(self, run: Run, jump: Jump) -> Effects:
        """The report that moved it was another train's."""
        if jump.position:
            effects, run.jump = self.occupancy.drop_routes(run), None
            self.occupancy.move(run, jump.position)
            return effects | self.occupancy.take_routes_from_others(run, self.occupancy.held_by(run)) | URGENT
        effects = self.put_outside(run)
        if jump.was_approaching:
            run.apply("approach")
        self.take_turns(run.number)
        return effects

    def _vacate(self, run: Run) -> Effects:
        effects, run.jump, run.last_used = self.occupancy.drop_routes(run), None, None
        run.standing_since, run.is_move_in_doubt = None, False
        self.occupancy.move(run, None)
        self.occupancy.cancellations.note_left(run.number)
        return effects

    def follow_timetable(self) -> None:
        """Every few minutes, take in the trains that are coming up, and forget what is long over."""
        admitted_at = self._state.admitted_at
        if admitted_at is not None and abs(self.now - admitted_at) < _ADMIT_EVERY_S:
            return
        self._state.admitted_at = self.now
        for number in self.roster.admit_coming():
            self.take_turns(number)
        for number in self.roster.forget_old():
            self.instructions.unpin(number)
            if self.roster.runs_of(number):
                self.take_turns(number)
        self.restrictions.forget_old()
        self.restrictions.announce(
            occurrences(self.area.possessions, self.network.timezone, self.now, self.now + DAY_S)
        )
        self.sources.forget_old()
        self.strays.forget_approaches(heard_before=self.now - self.settings.train_timeout_s)

    def follow_new_timetable(self) -> None:
        self.roster.admit_dated()
        for number in sorted({run.number for run in self.roster.runs.values()}):
            self.take_turns(number)
        self._state.admitted_at = None
        self.follow_timetable()

    def set_clock_back(self, now: int) -> None:
        """Nothing may stay in the future, or all news would count as late."""
        self.roster.set_clock_back(now)
        self.restrictions.set_clock_back(now)
        self.sources.set_clock_back(now)
        self.strays.set_clock_back(now)
        self.completeness.set_clock_back(now)
        self.occupancy.cancellations.set_clock_back(now)
        if not self.settings.answers_as_first_released:
            self.border.set_clock_back(now)
