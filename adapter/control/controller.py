"""The controller. The live service, the simulation and the replay are thin drivers of it.

A driver passes in events and job results as they come, and then calls `advance`, which returns all that is
to be done. The same inputs at the same instants always give the same outputs.

It decides nothing itself. It hands each input to the part that it concerns, and passes that part's effects on.
"""

from __future__ import annotations

import math
from dataclasses import replace

from adapter.control import events
from adapter.control.advice.book import AdviceBook, Revision
from adapter.control.clock import CLOCK_SKEW_S
from adapter.control.effects import Effects, Impact
from adapter.control.events import Event, JobResult, Notice, Receipt
from adapter.control.facts.reasons import Condition, Reason
from adapter.control.forecasting.forecaster import Forecaster
from adapter.control.operator import trials
from adapter.control.operator.decisions import Decisions
from adapter.control.operator.questions import Questions
from adapter.control.outputs import (
    Agenda,
    CycleReport,
    DecisionResult,
    Job,
    Output,
    Rejection,
    RouteRequest,
    SafePlaces,
)
from adapter.control.planning.planner import TRIAL_SHARE, Planner
from adapter.control.planning.state import PendingSolve
from adapter.control.routing.cancels import Canceller
from adapter.control.routing.requester import RouteRequester
from adapter.control.salvage import LAST_RESORT, salvage
from adapter.control.settings import Settings
from adapter.control.speed.adviser import SpeedAdviser
from adapter.control.state import ControllerState
from adapter.control.status.reporter import StatusReporter
from adapter.control.traffic import reloading
from adapter.control.traffic.call_moves import CallMoves
from adapter.control.traffic.feed import Feed
from adapter.control.traffic.instructions import Intervention
from adapter.control.traffic.picture import Traffic
from adapter.control.wording.reasons import fault_text, reason_text
from dispatch_core.dispatcher.cycle import Dispatch
from dispatch_core.errors import InputError
from dispatch_core.railway.snapshot import Area


class Controller:
    def __init__(self, area: Area, settings: Settings, state: ControllerState | None = None) -> None:
        self.settings, self.state, self.area = settings, state or ControllerState(), area
        self.clock = self.state.clock
        self.outbox: list[Output] = []
        self._assemble()

    def _assemble(self) -> None:
        state = self.state
        self.traffic = Traffic(state.traffic, self.area, self.settings, self.clock)
        self.feed = Feed(self.traffic)
        self.planner = Planner(state.planning, self.traffic)
        self.book = AdviceBook(state.advising, self.traffic)
        self.requester = RouteRequester(self.planner.last, self.book) if self.planner.last else None
        self.canceller = Canceller(self.traffic)
        self.decisions = Decisions(state.operator, self.traffic, self.planner, self.book)
        self.forecaster = Forecaster(state.forecasting, self.traffic)
        self.reporter = StatusReporter(state.reported, self.traffic, self.book)
        self.speeds = SpeedAdviser(state.speeds, self.traffic)

    def restart(self) -> None:
        """After a crash: the job is lost, and no route goes out until there is a plan from fresh positions."""
        self.planner.restart()
        self.reporter.repeat_everything()

    def note(self, notice: Notice, now: float) -> None:
        """Tell the dispatcher of trouble in the service. After a lost MQTT session, events may be missing."""
        self._set_clock(now)
        self.reporter.note(notice)
        if notice.kind == "session_lost":
            self.traffic.completeness.doubt()

    @property
    def wants_reload(self) -> bool:
        """Whether a dispatcher has asked for the area's files to be read again."""
        return bool(self.state.operator.reloads)

    def reload(self, area: Area | None, fault: str, now: float) -> str:
        """Go on with that area, or return why not. Without one, `fault` says why its files could not be read."""
        self._set_clock(now)
        try:
            if area is None:
                raise InputError(fault)
            outcomes = reloading.outcomes_under(area, self.traffic, self.book.records)
        except InputError as error:
            self.reporter.note(Notice("reload", f"the area is not reloaded, and stays as it was: {error}"))
            self.outbox += self.decisions.answer_reloads(str(error), accepted=False)
            return str(error)
        self._start_afresh(Condition.AREA_RELOADED)
        self.decisions.measures.forget_offers()
        self.pass_on(reloading.carry_out(self.traffic, outcomes))
        self.area = area
        self._assemble()
        self.traffic.follow_new_timetable()
        self.reporter.withdraw("reload")
        self.outbox += self.decisions.answer_reloads("the area is reloaded", accepted=True)
        return ""

    def recover(self, error: Exception, event: Event | None = None) -> None:
        """After a step has raised: hold, say so, and start again from what is sound. An event that caused the
        failure is gone, so only the failures of other steps count toward giving up more of the state.
        """
        if event is None:
            self.state.failures += 1
        for decision_id in self._unanswered_what_ifs():
            self.refuse(decision_id, "the controller failed before it had tried that; ask again")
        try:
            salvage(self.state, self.area.network, max(1, self.state.failures))
            self._assemble()
        except Exception:  # what was kept is not sound after all
            salvage(self.state, self.area.network, LAST_RESORT)
            self._assemble()
        self.traffic.completeness.doubt(lacks_restriction=isinstance(event, events.Restriction))
        self.reporter.note(Notice("fault", fault_text(error)))
        self.outbox[:] = [one for one in self.outbox if not isinstance(one, Job | RouteRequest)]

    def _unanswered_what_ifs(self) -> list[str]:
        solve, waiting = self.state.planning.pending, [decision.id for decision in self.state.operator.what_ifs]
        return [solve.decision_id, *waiting] if solve and solve.decision_id is not None else waiting

    def pass_on(self, effects: Effects) -> None:
        self.planner.timer.note(effects.impact)
        self.outbox += effects.outputs
        self.outbox += [self.canceller.request(route) for route in effects.dropped_routes]
        for old, new in effects.renumbered:
            self.planner.renumber(old, new)
            self.decisions.register.renumber(old, new)
            self.outbox += self.book.renumber(old, new).outputs
        for old_train, new_train in effects.new_ways:
            self.decisions.register.carry_over(CallMoves(old_train, new_train))
        if effects.impact >= Impact.UPSET:
            self._start_afresh(Condition.TRAINS_CHANGED)

    def _start_afresh(self, reason: Reason) -> None:
        self.planner.start_afresh(reason)
        self.requester = None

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

    def handle(self, event: Event, now: float, *, retained: bool = False) -> Receipt:
        """`retained` if the broker had kept the message from some earlier time."""
        self._set_clock(now)
        if isinstance(event, events.Decision):
            self.forecaster.note(event)
            return Receipt("rejected", "a retained decision is not acted on") if retained else self._decide(event)
        receipt, effects = self.feed.receive(event, retained=retained)
        self.forecaster.note(event)
        self.pass_on(effects)
        return receipt

    def would_follow(self, heartbeat: events.Heartbeat) -> bool:
        """Whether this heartbeat's simulated clock is to become the railway's."""
        return bool(heartbeat.clock_rate) and not self.traffic.simulators.objection(heartbeat)

    def reject(self, topic: str, header: events.Header | None, cause: str, now: float) -> None:
        """Tell the sender of a message that it was not acted on."""
        self._set_clock(now)
        self.outbox.append(Rejection(topic, header, cause, issued_at=self.clock.now, expires_at=self.traffic.expiry))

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
        self._publish_validation()
        return Receipt("applied")

    def _publish_validation(self) -> None:
        """After anything that may have changed what is validated."""
        if self.planner.last:
            self.pass_on(self.book.settle(self.planner.last))
        self._publish_advice()
        self._publish_agenda()

    def _publish_agenda(self) -> None:
        if self.book.asks_questions:
            questions = Questions(self.book, self.requester.authority).shown() if self.requester else ()
            interventions = self.decisions.register.shown()
            self.outbox.append(Agenda(questions, self.book.standing.approval, interventions, self.traffic.expiry))

    # Solver results

    def accept(self, result: JobResult, now: float) -> None:
        self._set_clock(now)
        solve = self.planner.claim(result)
        if solve is None:
            return
        if solve.is_trial:
            self._accept_trial(solve, None if solve.is_outdated else result.dispatch)
            return
        verdict, revision = self.planner.consider(solve, result), Revision(0, 0)
        if verdict.is_adopted and self.planner.last:
            revision, effects = self.book.revise(self.planner.last)
            self.pass_on(effects)
            self.requester = RouteRequester(self.planner.last, self.book)
            self.decisions.measures.look()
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
            answer = trials.answer_what_if(plan, solve.decision_id, trial, self.traffic.expiry)
            is_plain = self.settings.answers_as_first_released
            self.outbox.append(answer if is_plain else trials.with_outcome(answer, plan, solve, trial))
        elif solve.measure_id:
            for number in self.decisions.measures.note_price(solve.measure_id, trial):
                self._publish_advice(only=number)
        elif plan and (train := trials.add_alternative(plan, self.book, solve, trial)):
            self._publish_advice(only=train)
            self._publish_agenda()

    def _end_cycle(self, report: CycleReport) -> None:
        if plan := self.planner.in_force:
            update = replace(self.reporter.plan_update(plan), expected=self.forecaster.expected(plan))
            self.outbox += [update, SafePlaces(plan.safe_places, self.traffic.expiry)]
            if report.outcome not in ("planned", "guarded"):  # a new plan has been settled already
                self.pass_on(self.book.settle(plan))
            self._publish_advice()
            self._publish_agenda()
        self.outbox += self.decisions.measures.taken()
        self.reporter.repeat_everything()
        self.outbox.append(report)

    def _publish_advice(self, only: str | None = None) -> None:
        if (plan := self.planner.in_force) and self.requester:
            for run in plan.runs():
                if run.number in self.book.records and only in (None, run.number):
                    advice = self.book.message(plan, run, self.requester.authority.validate_by(run))
                    measures = self.decisions.measures.on_offer(plan, run.number)
                    self.outbox.append(replace(advice, measures=measures) if measures else advice)

    # Time

    def advance(self, now: float) -> list[Output]:
        self._set_clock(now)
        self.pass_on(self.feed.movement.believe_doubted())
        self.pass_on(self.feed.presumptions.move_on())
        self.planner.check()
        self.pass_on(self.book.withdraw_finished())
        if self.book.standing.has_run_out and self.book.asks_questions:
            self.book.standing.end()
            self._publish_validation()
        if not self.settings.shadow:
            self.pass_on(self.canceller.take_back_blocked() | self.canceller.follow_up())
            if self.planner.timer.has_deviated:
                self.planner.check()
            if self.requester and not self._why_holding():
                self.outbox += self.requester.due_requests()
        is_blind = self.traffic.sources.feed_is_stale or self.traffic.completeness.lacks_restriction
        self.outbox += self.speeds.news(self.requester if self.planner.in_force else None, is_blind=is_blind)
        if not self.planner.is_solving:
            self._start_job()
        self.outbox += self.reporter.border_news(self.planner.last)
        if status := self.reporter.status_news(self.planner.last, self._why_holding(), self.requester):
            self.outbox.append(status)
        if self.planner.in_force:
            self.state.failures = 0
        outputs = self.outbox.copy()
        self.outbox.clear()
        return outputs

    @property
    def next_wakeup(self) -> float:
        """If no input comes, `advance` has nothing to do before then, apart from noticing silence."""
        route = self.requester.next_due if self.requester and not self._why_holding() else math.inf
        cancel = math.inf if self.settings.shadow else self.canceller.next_due
        cycle = math.inf if self.planner.is_solving else self.planner.timer.next_cycle
        return min(route, cancel, cycle, self.speeds.next_due)

    def _why_holding(self) -> Reason | None:
        """Why no route may be requested at all; None if they may."""
        sources = self.traffic.sources
        if sources.feed_is_stale:
            return Condition.FEED_NOT_STARTED if sources.feed_time is None else Condition.FEED_SILENT
        if self.traffic.completeness.lacks_restriction:
            return Condition.RESTRICTION_LOST
        return self.planner.why_no_plan

    def _start_job(self) -> None:
        """A cycle if one is due, or else a what-if. Measures and alternatives must leave the next cycle undisturbed."""
        planner, trial_s = self.planner, TRIAL_SHARE * self.settings.solve_s
        if self.clock.exact >= planner.timer.next_cycle:
            if job := planner.begin_cycle():
                self.outbox.append(job)
            elif planner.last:
                self._end_cycle(CycleReport("unchanged", reason="", trains=len(planner.last.plan.solve.serials)))
        elif what_if := self.decisions.next_what_if():
            self.outbox.append(self.decisions.begin_what_if(what_if))
        elif (
            planner.in_force
            and planner.timer.spare_s > 3 * trial_s
            and (job := self.decisions.measures.begin_pricing())
        ):
            self.outbox.append(job)
        elif self.settings.alternatives and planner.timer.spare_s > 2 * trial_s:
            if self.requester and (found := trials.next_alternative(self.book, self.requester.authority)):
                record, pin = found
                self.outbox.append(planner.begin_trial(Intervention([pin]), advice_id=record.id))
