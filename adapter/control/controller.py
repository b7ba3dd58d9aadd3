"""The controller. The live service, the simulation and the replay are thin drivers of it.

A driver passes in events and job results as they come, and then calls `advance`, which returns all that is
to be done. The same inputs at the same instants always give the same outputs.

It decides nothing itself. It hands each input to the part that it concerns, and passes that part's effects on.
"""

from __future__ import annotations

import math

from adapter.control import events
from adapter.control.advice.book import AdviceBook, Revision
from adapter.control.clock import CLOCK_SKEW_S
from adapter.control.effects import Effects
from adapter.control.events import Event, JobResult, Receipt
from adapter.control.facts.reasons import Condition, Reason
from adapter.control.operator import trials
from adapter.control.operator.decisions import Decisions
from adapter.control.operator.interventions import intervention_of
from adapter.control.outputs import CycleReport, DecisionResult, Output, SafePlaces
from adapter.control.planning.planner import TRIAL_SHARE, Planner
from adapter.control.planning.state import PendingSolve
from adapter.control.routing.cancels import cancel
from adapter.control.routing.requester import RouteRequester
from adapter.control.settings import Settings
from adapter.control.state import ControllerState
from adapter.control.status.reporter import StatusReporter, plan_update
from adapter.control.traffic.feed import Feed
from adapter.control.traffic.instructions import Intervention
from adapter.control.traffic.picture import Traffic
from adapter.control.wording.reasons import reason_text
from adapter.control.wording.units import minutes
from dispatch_core.dispatcher.cycle import Dispatch
from dispatch_core.errors import InputError
from dispatch_core.railway.snapshot import Area


class Controller:
    def __init__(self, area: Area, settings: Settings, state: ControllerState | None = None) -> None:
        self.settings, self.state = settings, state or ControllerState()
        self.clock = self.state.clock
        self.traffic = Traffic(self.state.traffic, area, settings, self.clock)
        self.feed = Feed(self.traffic)
        self.planner = Planner(self.state.planning, self.traffic)
        self.book = AdviceBook(self.state.advising, self.traffic)
        self.requester = RouteRequester(self.planner.last, self.book) if self.planner.last else None
        self.decisions = Decisions(self.state.operator, self.traffic, self.planner, self.book)
        self.reporter = StatusReporter(self.state.reported, self.traffic, self.book)
        self.outbox: list[Output] = []

    def restart(self) -> None:
        """After a crash: the job is lost, and no route goes out until there is a plan from fresh positions."""
        self.planner.restart()
        self.reporter.repeat_everything()

    def pass_on(self, effects: Effects) -> None:
        self.planner.timer.note(effects.impact)
        self.outbox += effects.outputs
        self.outbox += [cancel(self.traffic, route) for route in effects.dropped_routes]

    def _set_clock(self, now: float) -> None:
        clock = self.clock
        clock.started = clock.started or math.floor(now)
        if now < clock.exact - clock.allowance(CLOCK_SKEW_S):
            self.traffic.set_clock_back(math.floor(now))
            self.planner.set_clock_back()
        elif now < clock.exact:
            return
        clock.exact = now
        self.traffic.follow_timetable()

    # Events

    def handle(self, event: Event, now: float) -> Receipt:
        self._set_clock(now)
        if event.header.time > now + self.clock.allowance(CLOCK_SKEW_S):
            cause = f"its time is {minutes(event.header.time - now)} in the future"
            if isinstance(event, events.Decision):
                self.refuse(event.id, cause)
            return Receipt("rejected", cause)
        if isinstance(event, events.Decision):
            return self._decide(event)
        receipt, effects = self.feed.receive(event)
        self.pass_on(effects)
        return receipt

    def would_follow(self, heartbeat: events.Heartbeat) -> bool:
        """Whether this heartbeat's simulated clock is to become the railway's."""
        return self.feed.would_follow(heartbeat)

    def refuse(self, decision_id: str, reason: str) -> None:
        self.outbox.append(DecisionResult(decision_id, accepted=False, reason=reason, expires_at=self.traffic.expiry))

    def _decide(self, decision: events.Decision) -> Receipt:
        if earlier := self.decisions.earlier_answer(decision):
            self.outbox.append(earlier)
            return Receipt("duplicate")
        self.planner.check()
        result, effects = self.decisions.decide(decision)
        self.pass_on(effects)
        if result is None:
            return Receipt("applied")
        self.outbox.append(result)
        if not result.accepted:
            return Receipt("rejected", result.reason)
        self.planner.check(force=True)
        self._publish_advice()
        return Receipt("applied")

    # Solver results

    def accept(self, result: JobResult, now: float) -> None:
        self._set_clock(now)
        solve = self.planner.claim(result)
        if solve is None:
            return
        if solve.is_trial:
            self._accept_trial(solve, result.dispatch)
            return
        verdict, revision = self.planner.consider(solve, result), Revision(0, 0)
        if verdict.is_adopted and self.planner.last:
            revision, effects = self.book.revise(self.planner.last)
            self.pass_on(effects)
            self.requester = RouteRequester(self.planner.last, self.book)
        report = CycleReport(
            outcome=verdict.outcome,
            reason=reason_text(verdict.reason),
            trains=len(solve.serials),
            dispatch=result.dispatch,
            changes=revision.changes,
            flip_backs=revision.flip_backs,
        )
        self._end_cycle(report)

    def _accept_trial(self, solve: PendingSolve, trial: Dispatch | None) -> None:
        plan = self.planner.last
        if solve.decision_id is not None:
            self.outbox.append(trials.answer_what_if(plan, solve.decision_id, trial, self.traffic.expiry))
        elif plan and (train := trials.add_alternative(plan, self.book, solve, trial)):
            self._publish_advice(only=train)

    def _end_cycle(self, report: CycleReport) -> None:
        if plan := self.planner.in_force:
            self.outbox += [plan_update(plan), SafePlaces(plan.safe_places, self.traffic.expiry)]
            self._publish_advice()
        self.reporter.repeat_everything()
        self.outbox.append(report)

    def _publish_advice(self, only: str | None = None) -> None:
        if (plan := self.planner.in_force) and self.requester:
            for run in plan.runs():
                if run.number in self.book.records and only in (None, run.number):
                    self.outbox.append(self.book.message(plan, run, self.requester.authority.validate_by(run)))

    # Time

    def advance(self, now: float) -> list[Output]:
        self._set_clock(now)
        self.planner.check()
        self.pass_on(self.book.withdraw_finished())
        if self.requester and not self._why_holding() and not self.settings.shadow:
            self.outbox += self.requester.due_requests()
        if not self.planner.is_solving:
            self._start_job()
        self.outbox += self.reporter.border_news(self.planner.last)
        if status := self.reporter.status_news(self.planner.last, self._why_holding()):
            self.outbox.append(status)
        outputs = self.outbox.copy()
        self.outbox.clear()
        return outputs

    @property
    def next_wakeup(self) -> float:
        """If no input comes, `advance` has nothing to do before then, apart from noticing silence."""
        route = self.requester.next_due if self.requester and not self._why_holding() else math.inf
        return min(route, math.inf if self.planner.is_solving else self.planner.timer.next_cycle)

    def _why_holding(self) -> Reason | None:
        """Why no route may be requested at all; None if they may."""
        sources = self.traffic.sources
        if sources.feed_is_stale:
            return Condition.FEED_NOT_STARTED if sources.feed_time is None else Condition.FEED_SILENT
        return self.planner.why_no_plan

    def _start_job(self) -> None:
        """A cycle if one is due; otherwise a what-if, or an alternative if it leaves the next cycle undisturbed."""
        planner = self.planner
        if self.clock.exact >= planner.timer.next_cycle:
            if job := planner.begin_cycle():
                self.outbox.append(job)
            elif planner.last:
                self._end_cycle(CycleReport("unchanged", reason="", trains=len(planner.last.plan.solve.serials)))
        elif what_if := self.decisions.next_what_if():
            try:
                intervention = intervention_of(self.traffic, what_if.action)
                self.outbox.append(planner.begin_trial(intervention, decision_id=what_if.id))
            except InputError as error:
                self.refuse(what_if.id, str(error))
        elif self.settings.alternatives and planner.timer.spare_s > 2 * TRIAL_SHARE * self.settings.solve_s:
            if self.requester and (found := trials.next_alternative(self.book, self.requester.authority)):
                record, pin = found
                self.outbox.append(planner.begin_trial(Intervention([pin]), advice_id=record.id))
