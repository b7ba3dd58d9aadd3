"""The controller. The live service, the simulation and the replay are thin drivers of it.

A driver passes in events and job results as they come, and then calls `advance`, which returns all that is
to be done. The same inputs at the same instants always give the same outputs.
"""

from __future__ import annotations

import math

from adapter.control import events, sources, status, trials, wording
from adapter.control.advice import AdviceBook, Revision
from adapter.control.border import is_news
from adapter.control.desk import Desk, Wish
from adapter.control.events import Event, JobResult, Outcome, Receipt
from adapter.control.execution import Execution
from adapter.control.intake import Intake
from adapter.control.live import LiveRailway
from adapter.control.outputs import CycleOutcome, CycleReport, DecisionResult, Job, Output, SafePlaces
from adapter.control.release import Release
from adapter.control.settings import Settings
from adapter.control.state import Asked, Current, Source, State
from dispatch_core.dispatcher.cycle import Dispatch
from dispatch_core.errors import InputError
from dispatch_core.railway.snapshot import Area, Snapshot

CLOCK_SKEW_S = 60
DECISION_LIFE_S = 120
_URGENT_SHARE = 0.1
"""An urgent cycle starts no sooner than this share of a cycle after the last one."""
_TRIAL_SHARE = 0.25
_UNCHANGED_S = 300
_MOST_ANSWERS = 1000
_TURNED_BACK = "the clock has jumped back"


class Controller:
    def __init__(self, area: Area, settings: Settings, state: State | None = None) -> None:
        self.settings, self.state = settings, state or State()
        self._outbox: list[Output] = []
        self.live = LiveRailway(area, settings, self.state, self._outbox)
        self._intake, self._book = Intake(self.live), AdviceBook(self.live)
        self._desk = Desk(self.live, self._book)
        self.execution = Execution(self.live, self.state.plan) if self.state.plan else None
        self._release = Release(self.execution) if self.execution else None

    def restart(self) -> None:
        """After a crash: the job is lost, and no route goes out until there is a plan from fresh positions."""
        self.state.asked, self.state.urgent, self.state.changed, self.state.status = None, True, True, None
        self._void("the service has restarted")

    def handle(self, event: Event, now: float) -> Receipt:
        self._set_clock(now)
        header, state = event.header, self.state
        if header.time > now + max(CLOCK_SKEW_S, self.live.real(5)):
            cause = f"its time is {wording.minutes(header.time - now)} in the future"
            if isinstance(event, events.Decision):
                self.refuse(event.id, cause)
            return Receipt("rejected", cause)
        if isinstance(event, events.Decision):
            return self._decide(event)
        if isinstance(event, events.BorderForecast):  # a neighbour is no sign of life from this area's field
            try:
                return Receipt(self.live.border.receive(event))
            except InputError as error:
                return Receipt("rejected", str(error))
        source = state.sources.get(header.source, Source())
        if sources.is_duplicate(source, header):
            return Receipt("duplicate")
        if header.source not in state.sources and len(state.sources) >= sources.MAX_SOURCES:
            return Receipt("rejected", f"more than {sources.MAX_SOURCES} sources")
        try:
            outcome = self._apply(event)
        except InputError as error:
            source.highest += header.sequence == source.highest + 1  # it did come, so it is no gap
            return Receipt("rejected", str(error))
        state.sources[header.source] = source
        return Receipt(outcome, missed=sources.record(source, header))

    def would_follow(self, heartbeat: events.Heartbeat) -> bool:
        """A stray simulator must not take the clock from a real feed."""
        state, own = self.state, heartbeat.header.source
        real = state.simulation is None and not self.live.feed_is_stale and state.sources.keys() - {own}
        return bool(heartbeat.clock_rate) and self.settings.follow_feed and not real

    def refuse(self, decision_id: str, reason: str) -> None:
        self._outbox.append(DecisionResult(decision_id, False, reason, self.live.expiry))

    def _apply(self, event: Event) -> Outcome:
        match event:
            case events.Position():
                return self._intake.position(event)
            case events.Restriction() | events.Restoration():
                return self._intake.restriction(event)
            case events.RouteStatus():
                return self._intake.route_status(event)
            case events.TrainAdded() | events.TrainCancelled() | events.TrainRetimed() | events.DelayExpected():
                return self._intake.train_change(event)
            case events.Heartbeat(clock_rate=rate) if rate:
                if not self.would_follow(event):
                    raise InputError("a simulated clock is refused: the service is on the wall clock")
                self.state.rate, self.state.simulation = rate, event.simulation
        return "applied"

    def _set_clock(self, now: float) -> None:
        state = self.state
        if not state.started:
            state.started = math.floor(now)
        if now < state.now - max(CLOCK_SKEW_S, self.live.real(5)):
            self._turn_back(math.floor(now))
        elif now < state.now:
            return
        state.now = now
        self.live.keep_house()

    def _turn_back(self, now: int) -> None:
        """The clock has been set back. Nothing may stay in the future, or all news would count as late."""
        state = self.state
        for run in state.runs.values():
            run.reported, run.changed = (h and h._replace(time=min(h.time, now)) for h in (run.reported, run.changed))
        state.restricted_at = {name: h._replace(time=min(h.time, now)) for name, h in state.restricted_at.items()}
        for source in state.sources.values():
            source.latest = min(source.latest, now)
        state.next_cycle = state.last_cycle = state.checked_at = 0
        self._void(_TURNED_BACK)

    def _decide(self, event: events.Decision) -> Receipt:
        state, live = self.state, self.live
        if event.id in state.answered:
            self._outbox.append(DecisionResult(event.id, *state.answered[event.id], live.expiry))
            return Receipt("duplicate")
        self._check_plan()
        try:
            if live.now - event.header.time > live.real(DECISION_LIFE_S):
                raise InputError(f"it was made {wording.minutes(live.now - event.header.time)} ago; decide again")
            if event.what_if:
                self._desk.checked(self._desk.wish_of(event.action))
                state.what_ifs = [*state.what_ifs[-9:], event]
                return Receipt("applied")
            accepted, reason = True, self._desk.decide(event.action, event.operator)
        except InputError as error:
            accepted, reason = False, str(error)
        if event.id:
            state.answered = dict([*state.answered.items(), (event.id, (accepted, reason))][-_MOST_ANSWERS:])
        self._outbox.append(DecisionResult(event.id, accepted, reason, live.expiry))
        if accepted:
            self._check_plan(force=True)
            self._publish_advice()
        return Receipt("applied") if accepted else Receipt("rejected", reason)

    def accept(self, result: JobResult, now: float) -> None:
        self._set_clock(now)
        asked = self.state.asked
        if asked is None or asked.job != result.job:
            return
        self.state.asked = None
        if asked.advice_id or asked.decision_id is not None:
            self._accept_trial(asked, result.dispatch)
            return
        self._check_plan(force=True)
        outcome, reason = self._judge(asked, result)
        revision = Revision(0, 0)
        if outcome in ("planned", "guarded") and result.dispatch:
            self.state.plan, self.state.reference = Current(result.dispatch, asked), result.dispatch.schedule
            self.execution = Execution(self.live, self.state.plan)
            revision = self._book.revise(self.execution)
            self._release = Release(self.execution)
        elif outcome == "no_plan":
            self.state.no_plan = reason
            self._void(reason, replace_reason=True)
        self.state.urgent |= outcome == "overtaken"
        self.state.changed |= outcome not in ("planned", "guarded")
        self._end_cycle(CycleReport(outcome, reason, len(asked.serials), result.dispatch, *revision))

    def _judge(self, asked: Asked, result: JobResult) -> tuple[CycleOutcome, str]:
        dispatch, plan = result.dispatch, self.state.plan
        whole = plan and not plan.void and plan.dispatch.schedule and plan.dispatch.schedule.complete
        if asked.at > self.state.now:
            return "overtaken", _TURNED_BACK
        if dispatch is None or dispatch.schedule is None:
            reason = result.failure or "the solver found no plan in time"
        elif dispatch.needs_guard and dispatch.guard is None:
            reason = result.failure or "; ".join(dispatch.notes) or "the safe places were not found in time"
        elif whole and not dispatch.schedule.complete:
            return "kept", "the solver found only a partial plan"
        elif fault := self._fault(Execution(self.live, Current(dispatch, asked))):
            return "overtaken", fault
        else:
            places = dispatch.guard.safe_places.values() if dispatch.guard else ()
            return "planned" if all(place.at_border for place in places) else "guarded", result.failure
        # The guard cannot fail open: old safe places are not relied on either.
        return ("kept", reason) if whole and plan and not plan.dispatch.needs_guard else ("no_plan", reason)

    def _fault(self, execution: Execution) -> str:
        unheard = [item for item in self.live.constraints() if item not in execution.plan.asked.constraints]
        return unheard[0] if unheard else execution.fault()

    def _void(self, reason: str, *, replace_reason: bool = False) -> None:
        if self.state.plan and (replace_reason or not self.state.plan.void):
            self.state.plan.void = reason

    def _check_plan(self, *, force: bool = False) -> None:
        """Trains go stale by the second; anything else that could break the plan raises a flag."""
        state, live = self.state, self.live
        if force or live.deviated or state.urgent or state.checked_at != live.now:
            live.deviated, state.checked_at = False, live.now
            if self.execution and not self.execution.plan.void:
                if fault := self._fault(self.execution):
                    self._void(fault)
                    state.urgent = state.changed = True
                elif len(live.constraints()) < len(self.execution.plan.asked.constraints) and state.asked is None:
                    state.urgent = state.changed = True

    def _holding(self) -> str:
        """Why no route may be requested at all; empty if they may."""
        if self.live.feed_is_stale:
            return "no event has come from the field yet" if self.live.feed_time is None else "the feed has gone silent"
        return self.state.plan.void if self.state.plan else self.state.no_plan

    def advance(self, now: float) -> list[Output]:
        self._set_clock(now)
        self._check_plan()
        for name in [name for name in self.state.advice if self.state.runs[name].gone]:
            self._book.withdraw(name, clear=True)
        if self._release and not self._holding() and not self.settings.shadow:
            self._release.request_routes()
        if self.state.asked is None:
            self._start_job()
        self._publish_border()
        self._outbox += status.news(self.live, self.execution, self._holding())
        outputs = self._outbox.copy()
        self._outbox.clear()
        return outputs

    @property
    def next_wakeup(self) -> float:
        """If no input comes, `advance` has nothing to do before then, apart from noticing silence."""
        due = self._release.next_due if self._release and not self._holding() else math.inf
        return min(due, math.inf if self.state.asked else self._next_cycle())

    def _next_cycle(self) -> float:
        state = self.state
        soonest = state.last_cycle + _URGENT_SHARE * self.settings.cycle_s * state.rate
        return min(state.next_cycle, soonest) if state.urgent else state.next_cycle

    def _start_job(self) -> None:
        state, settings = self.state, self.settings
        period, trial_s = settings.cycle_s * state.rate, settings.solve_s * _TRIAL_SHARE
        if state.now >= self._next_cycle():
            if state.now >= state.next_cycle:  # keep the beat, unless a whole one was missed
                late = state.now - state.next_cycle
                state.next_cycle = state.now + period - (late if late < period else 0)
            state.last_cycle, state.urgent = state.now, False
            plan = state.plan
            if (
                settings.skip_unchanged
                and plan
                and not (plan.void or state.changed)
                and state.now < plan.asked.at + _UNCHANGED_S
            ):
                self._end_cycle(CycleReport("unchanged", "", len(plan.asked.serials)))
            else:
                state.changed = False
                self._ask(self.live.snapshot(), settings.solve_s)
        elif state.what_ifs:
            self._try_what_if(state.what_ifs.pop(0), trial_s)
        elif settings.alternatives and state.next_cycle - state.now > 2 * trial_s * state.rate:
            self._try_alternative(trial_s)

    def _ask(self, snapshot: Snapshot, seconds: float, *, is_trial: bool = False) -> Asked:
        state, settings = self.state, self.settings
        serials = {train.train.id: state.runs[train.train.id].serial for train in snapshot.trains}
        state.asked = Asked(state.number(), state.now, serials, self.live.constraints())
        details = (
            seconds,
            settings.work,
            settings.solver,
            settings.least_gain,
            self.live.snapshot() if is_trial else None,
        )
        self._outbox.append(Job(state.asked.job, snapshot, state.reference, *details))
        return state.asked

    def _try_what_if(self, decision: events.Decision, seconds: float) -> None:
        try:
            snapshot = self._desk.snapshot_with(self._desk.wish_of(decision.action))
            self._ask(snapshot, seconds, is_trial=True).decision_id = decision.id
        except InputError as error:
            self.refuse(decision.id, str(error))

    def _try_alternative(self, seconds: float) -> None:
        if self._release and (found := trials.next_alternative(self._book, self._release)):
            entry, pin = found
            asked = self._ask(self._desk.snapshot_with(Wish([pin])), seconds, is_trial=True)
            asked.advice_id, asked.pins = entry.id, [pin]

    def _accept_trial(self, asked: Asked, trial: Dispatch | None) -> None:
        if asked.decision_id is not None:
            self._outbox.append(trials.answer_what_if(self.execution, asked.decision_id, trial, self.live.expiry))
        elif self.execution and (train := trials.add_alternative(self.execution, asked, trial)):
            self._publish_advice(train)

    def _publish_advice(self, only: str | None = None) -> None:
        if self.execution and self._release and not self.execution.plan.void:
            for run in self.execution.runs():
                if run.train.id in self.state.advice and only in (None, run.train.id):
                    self._book.publish(self.execution, run, self._release.validate_by(run))

    def _end_cycle(self, report: CycleReport) -> None:
        execution, live = self.execution, self.live
        if execution and not execution.plan.void:
            self._outbox.append(status.plan_update(execution))
            self._outbox.append(SafePlaces(execution.safe_places, live.expiry))
            self._publish_advice()
        self.state.status = None
        self._outbox.append(report)

    def _publish_border(self) -> None:
        """After every cycle, and at once when a train is offered or accepted."""
        state, live = self.state, self.live
        if live.border.neighbours and not self.settings.shadow and not live.feed_is_stale:
            for forecast in live.border.forecasts(self.execution):
                if state.status is None or is_news(state.told.get(forecast.neighbour), forecast):
                    state.told[forecast.neighbour] = forecast
                    self._outbox.append(forecast)
