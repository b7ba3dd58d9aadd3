"""Ask for solves, judge their answers, and keep the plan in force honest."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from adapter.control.effects import Impact
from adapter.control.events import JobResult
from adapter.control.facts.reasons import Condition, Quoted, Reason
from adapter.control.outputs import CycleOutcome, Job
from adapter.control.planning.active_plan import ActivePlan
from adapter.control.planning.snapshots import constraints_of, snapshot_of, snapshot_with
from adapter.control.planning.state import AdoptedPlan, PendingSolve, PlanningState
from adapter.control.planning.timer import CycleTimer
from adapter.control.traffic.instructions import Intervention
from adapter.control.traffic.picture import Traffic
from dispatch_core.railway.schedule import Schedule
from dispatch_core.railway.snapshot import Snapshot

TRIAL_SHARE = 0.25
"""A trial gets this share of a cycle's solving time."""
_UNCHANGED_S = 300
"""Even with no news, a plan is made again once it is this old."""


class Verdict(NamedTuple):
    outcome: CycleOutcome
    reason: Reason | None

    @property
    def is_adopted(self) -> bool:
        return self.outcome in ("planned", "guarded")


class Planner:
    def __init__(self, state: PlanningState, traffic: Traffic) -> None:
        self._state, self._traffic, self._settings = state, traffic, traffic.settings
        self.timer = CycleTimer(state.times, traffic.clock, traffic.settings.cycle_s)
        self.last = ActivePlan(traffic, state.plan) if state.plan else None
        """The last plan that was adopted, also if it can no longer be followed."""

    @property
    def in_force(self) -> ActivePlan | None:
        return None if self.why_no_plan else self.last

    @property
    def why_no_plan(self) -> Reason | None:
        plan = self._state.plan
        return plan.void_because if plan else self._state.no_plan_because

    @property
    def is_solving(self) -> bool:
        return self._state.pending is not None

    def void(self, reason: Reason) -> None:
        """The first reason stands."""
        if self._state.plan and not self._state.plan.void_because:
            self._state.plan.void_because = reason

    def restart(self) -> None:
        """The job is lost, and the plan was made from positions that are now old."""
        self._state.pending = None
        self.timer.note(Impact.URGENT)
        self.void(Condition.RESTARTED)

    def start_afresh(self, reason: Reason) -> None:
        """The plan speaks of ways, numbers or places that are no more. It is kept only to start the next solve from."""
        self._state.plan, self._state.no_plan_because, self.last = None, reason, None
        if self._state.pending:
            self._state.pending.is_outdated = True
        self.timer.note(Impact.URGENT)

    def renumber(self, old: str, new: str) -> None:
        if reference := self._state.reference:
            journeys = {new if name == old else name: one for name, one in reference.journeys.items() if name != new}
            self._state.reference = replace(reference, journeys=journeys)

    def set_clock_back(self) -> None:
        self.timer.start_over()
        self.void(Condition.CLOCK_SET_BACK)

    def check(self, *, force: bool = False) -> None:
        """Void the plan in force if the traffic has overtaken it, and plan again if a constraint has ended."""
        if not (force or self.timer.is_check_due):
            return
        self.timer.note_check()
        if active := self.in_force:
            if reason := active.why_unusable():
                self.void(reason)
                self.timer.note(Impact.URGENT)
            elif not self.is_solving and len(constraints_of(self._traffic)) < len(active.plan.solve.constraints):
                self.timer.note(Impact.URGENT)

    def snapshot(self, intervention: Intervention | None = None) -> Snapshot:
        if intervention:
            return snapshot_with(self._traffic, self._state.plan, intervention)
        return snapshot_of(self._traffic, self._state.plan)

    def start_from(self, schedule: Schedule) -> None:
        """The next solve begins with this schedule, and keeps close to it."""
        self._state.reference = schedule

    def begin_cycle(self) -> Job | None:
        """None if the plan in force is kept, as nothing has changed."""
        active, has_news = self.in_force, self.timer.has_news
        self.timer.begin_cycle()
        if self._settings.skip_unchanged and active and not has_news:
            if self._traffic.clock.exact < active.plan.solve.at + _UNCHANGED_S:
                return None
        return self._ask(self.snapshot(), self._settings.solve_s, baseline=None)

    def begin_trial(
        self, intervention: Intervention, *, advice_id: str = "", decision_id: str | None = None, answer: str = ""
    ) -> Job:
        """For an alternative to that advice, or for that what-if."""
        job = self._ask(self.snapshot(intervention), self._settings.solve_s * TRIAL_SHARE, baseline=self.snapshot())
        pending = self._state.pending
        assert pending
        pending.advice_id, pending.decision_id, pending.pins = advice_id, decision_id, intervention.pins
        pending.answer = answer
        return job

    def begin_pricing(self, measure_id: str, without: Snapshot, with_it: Snapshot) -> Job:
        """Both are solved, so it takes the time of two trials."""
        job = self._ask(with_it, 2 * self._settings.solve_s * TRIAL_SHARE, baseline=without)
        assert self._state.pending
        self._state.pending.measure_id = measure_id
        return replace(job, solves_baseline=True)

    def _ask(self, snapshot: Snapshot, seconds: float, baseline: Snapshot | None) -> Job:
        traffic, settings, runs = self._traffic, self._settings, self._traffic.roster.current
        self._state.pending = pending = PendingSolve(
            job=traffic.clock.next_number(),
            at=traffic.clock.exact,
            serials={
                state.train.id: runs[state.train.id].serial for state in snapshot.trains if state.train.id in runs
            },
            constraints=constraints_of(traffic),
        )
        return Job(
            id=pending.job,
            snapshot=snapshot,
            previous=self._state.reference,
            seconds=seconds,
            work=settings.work,
            solver=settings.solver,
            least_gain=settings.least_gain,
            baseline=baseline,
        )

    def claim(self, result: JobResult) -> PendingSolve | None:
        """The solve that this answers; None if nobody waits for it any longer."""
        pending = self._state.pending
        if pending is None or pending.job != result.job:
            return None
        self._state.pending = None
        return pending

    def consider(self, solve: PendingSolve, result: JobResult) -> Verdict:
        """Adopt a cycle's plan if it can be followed from where the trains are now."""
        self.check(force=True)
        state, verdict = self._state, self._judge(solve, result)
        if verdict.is_adopted and result.dispatch:
            state.plan, state.reference = AdoptedPlan(result.dispatch, solve), result.dispatch.schedule
            self.last = ActivePlan(self._traffic, state.plan)
            return verdict
        if verdict.outcome == "no_plan" and verdict.reason:
            state.no_plan_because = verdict.reason
            if state.plan:
                state.plan.void_because = verdict.reason
        self.timer.note(Impact.URGENT if verdict.outcome == "overtaken" else Impact.NEWS)
        return verdict

    def _judge(self, solve: PendingSolve, result: JobResult) -> Verdict:
        dispatch, old = result.dispatch, self.in_force
        failure = Quoted(result.failure) if result.failure else None
        if solve.is_outdated:
            return Verdict("overtaken", self._state.no_plan_because)
        if solve.at > self._traffic.clock.exact:
            return Verdict("overtaken", Condition.CLOCK_SET_BACK)
        if dispatch is None or dispatch.schedule is None:
            return self._without_new_plan(failure or Condition.NO_PLAN_IN_TIME)
        if dispatch.needs_guard and dispatch.guard is None:
            notes = Quoted("; ".join(dispatch.notes)) if dispatch.notes else None
            return self._without_new_plan(failure or notes or Condition.NO_SAFE_PLACES_IN_TIME)
        if old and old.schedule.complete and not dispatch.schedule.complete:
            return Verdict("kept", Condition.ONLY_A_PARTIAL_PLAN)
        new = ActivePlan(self._traffic, AdoptedPlan(dispatch, solve))
        if reason := new.why_unusable():
            return Verdict("overtaken", reason)
        return Verdict("guarded" if new.is_guarded else "planned", failure)

    def _without_new_plan(self, reason: Reason) -> Verdict:
        """The guard cannot fail open: old safe places are not relied on either."""
        old = self.in_force
        return Verdict("kept" if old and not old.plan.dispatch.needs_guard else "no_plan", reason)
