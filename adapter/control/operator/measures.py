"""The measures that are on offer round a blockage, and those that a dispatcher has taken.

Each is priced by a trial solve between cycles, and again every few minutes. It keeps its id for as long as it
stays the same measure for the same runs.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from datetime import date

from adapter.control.effects import UPSET, Effects
from adapter.control.facts.forecasts import forecast
from adapter.control.operator.corrections import CarriedOut
from adapter.control.operator.lock_check import deadlock_in, refuse
from adapter.control.outputs import Job, MeasuresTaken, ShownMeasure
from adapter.control.planning.active_plan import ActivePlan
from adapter.control.planning.planner import Planner
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.way_changes import change_way
from adapter.control.wording.measures import measure_text
from dispatch_core.dispatcher.cycle import Dispatch
from dispatch_core.dispatcher.measures import (
    Measure,
    cost_of_missed_calls,
    measures_for,
    with_likely_ends,
    with_measure,
)
from dispatch_core.errors import InputError
from dispatch_core.railway.changes import Add, Reroute
from dispatch_core.railway.snapshot import Blockage
from dispatch_core.railway.timetable import Train

_LOOK_AGAIN_S = 60
_PRICE_AGAIN_S = 300
_MOST_OFFERS = 12
"""For the trains that are obstructed soonest. The others' turn comes as these are dealt with."""


@dataclass
class Offer:
    id: str
    measure: Measure
    serials: dict[str, int]
    tried_at: int | None = None
    missed_cost: float = 0
    new_trains: list[Train] = field(default_factory=list)
    """These two are as of the last trial."""
    shown: ShownMeasure | None = None
    """None until it has a price."""


@dataclass
class Taken:
    shown: ShownMeasure
    days: dict[str, date]
    """The runs that it has changed or added."""


@dataclass
class MeasureState:
    offers: list[Offer] = field(default_factory=list)
    taken: list[Taken] = field(default_factory=list)
    looked_at: int | None = None
    looked_round: list[Blockage] = field(default_factory=list)


class Measures:
    def __init__(self, state: MeasureState, traffic: Traffic, planner: Planner) -> None:
        self._state, self._traffic, self._planner = state, traffic, planner

    def _stands(self, offer: Offer) -> bool:
        runs_on = all(self._traffic.roster.still_running(*run) for run in offer.serials.items())
        return runs_on and offer.measure.blockage in self._traffic.restrictions

    def forget_offers(self) -> None:
        self._state.offers, self._state.looked_at = [], None

    def look(self) -> None:
        """Call with each new plan."""
        traffic, state = self._traffic, self._state
        blockages = traffic.restrictions.unexpired_blockages() if traffic.settings.measures else []
        is_recent = state.looked_at is not None and 0 <= traffic.now - state.looked_at < _LOOK_AGAIN_S
        if is_recent and blockages == state.looked_round and all(map(self._stands, state.offers)):
            return
        if blockages != state.looked_round:
            for offer in state.offers:
                offer.tried_at = None
        runs, known = traffic.roster.current, [offer for offer in state.offers if self._stands(offer)]
        found = measures_for(traffic.network, self._planner.snapshot(), blockages, runs) if blockages else []
        state.offers = [
            next((offer for offer in known if offer.measure == measure), None)
            or Offer(traffic.clock.new_id(), measure, {number: runs[number].serial for number in measure.trains})
            for measure in found[:_MOST_OFFERS]
        ]
        state.looked_at, state.looked_round = traffic.now if blockages else None, blockages

    def begin_pricing(self) -> Job | None:
        """For the first offer that has no price, or else the one whose price is oldest."""
        traffic, network = self._traffic, self._traffic.network
        due = (o for o in self._state.offers if o.tried_at is None or abs(traffic.now - o.tried_at) >= _PRICE_AGAIN_S)
        for offer in sorted(filter(self._stands, due), key=lambda offer: offer.tried_at or 0):
            offer.tried_at, snapshot = traffic.now, with_likely_ends(network, self._planner.snapshot())
            without = replace(snapshot, trains=tuple(replace(state, parked=None) for state in snapshot.trains))
            try:
                with_it = with_measure(network, without, offer.measure)
            except InputError:  # a train has gone too far since
                offer.shown = None
                continue
            named = {*offer.measure.trains, *(change.train for change in offer.measure.changes)}
            offer.missed_cost = cost_of_missed_calls(network, without, with_it, offer.measure)
            offer.new_trains = [state.train for state in with_it.trains if state.train.id in named]
            return self._planner.begin_pricing(offer.id, without, with_it)
        return None

    def note_price(self, measure_id: str, trial: Dispatch | None) -> list[str]:
        """Return the trains whose advice shows it. One that no complete plan was found for is not shown."""
        offer = next((offer for offer in self._state.offers if offer.id == measure_id and self._stands(offer)), None)
        if offer is None:
            return []
        plan, schedule, measure, offer.shown = self._planner.last, trial and trial.schedule, offer.measure, None
        if plan and trial and schedule and schedule.complete and trial.baseline is not None:
            if {name for frozen in trial.frozen for name in frozen.trains} <= plan.frozen.difference(measure.trains):
                trains = {number: self._traffic.roster.current[number].train for number in measure.trains}
                offer.shown = ShownMeasure(
                    id=offer.id,
                    kind=measure.kind,
                    text=measure_text(measure, trains),
                    extra_cost=schedule.cost + offer.missed_cost - trial.baseline,
                    forecasts=tuple(forecast(one, schedule.journeys[one.id].passages) for one in offer.new_trains),
                    changes=measure.changes,
                )
        return measure.trains

    def on_offer(self, plan: ActivePlan, number: str) -> tuple[ShownMeasure, ...]:
        """Cheapest first. If the blockage's end is known, so is the cost of waiting, and only a saving is shown."""
        shown = (
            replace(offer.shown, take_by=self._take_by(plan, offer))
            for offer in self._state.offers
            if number in offer.serials and offer.shown and self._stands(offer)
            if offer.measure.is_open_ended or offer.shown.extra_cost < 0
        )
        return tuple(sorted(shown, key=lambda measure: measure.extra_cost))

    def _take_by(self, plan: ActivePlan, offer: Offer) -> int | None:
        """When the first route is due that leads one of its trains on from where it would turn off or end."""
        times = []
        for change in offer.measure.changes:
            if not isinstance(change, Add) and (run := plan.run_of(change.train)):
                station = change.calls[0].location if isinstance(change, Reroute) else change.station
                passages = plan.passages(run.number)[: plan.advised_until(run.number) + 1]
                calls = [one.at.call for one in passages if run.train.calls[one.at.call].location == station]
                times += [one.enter for one in passages if calls and one.at.call > calls[0]][:1]
        return min(times) - self._traffic.settings.lead_s if times else None

    def take(self, measure_id: str, operator: str) -> CarriedOut:
        """Raises InputError with why not, and then nothing has changed."""
        traffic = self._traffic
        offer = next((offer for offer in self._state.offers if offer.id == measure_id and self._stands(offer)), None)
        if offer is None or offer.shown is None:
            raise InputError(f"measure {measure_id} is no longer on offer, or never was; decide on a current one")
        if traffic.settings.shadow:
            raise InputError("no measure is carried out in shadow mode, as the trains would not follow it")
        added = [change.train for change in offer.measure.changes if isinstance(change, Add)]
        if in_use := [number for number in added if number in traffic.roster.current]:
            raise InputError(f"the number {in_use[0]} has come into use; wait for the measure to be offered again")
        numbers, effects = [*offer.measure.trains, *added], UPSET
        changed = with_measure(traffic.network, self._planner.snapshot(), offer.measure)
        refuse(deadlock_in(traffic, self._planner, changed, also=numbers))
        for change in offer.measure.changes:
            if isinstance(change, Add):
                traffic.add_run(change.added)
            else:
                effects |= change_way(traffic, traffic.roster.current[change.train], change)
        days = {number: traffic.roster.current[number].key.operating_day for number in numbers}
        self._state.taken.append(Taken(replace(offer.shown, operator=operator), days))
        self._state.offers.remove(offer)
        self._state.looked_at = None
        for other in self._state.offers:  # their prices were for the traffic without it
            other.tried_at = other.shown = None
        answer = "it is carried out; the advice for its trains follows"
        return CarriedOut(answer, effects | Effects(outputs=self.taken()))

    def taken(self) -> tuple[MeasuresTaken, ...]:
        """To be published: nothing, unless there is one or the last has just run out."""
        state = self._state
        if not state.taken:
            return ()
        state.taken = [one for one in state.taken if any(self._is_running(*run) for run in one.days.items())]
        return (MeasuresTaken(tuple(one.shown for one in state.taken), self._traffic.expiry),)

    def _is_running(self, number: str, day: date) -> bool:
        return any(run.operating_day == day and not run.is_over for run in self._traffic.roster.runs_of(number))
