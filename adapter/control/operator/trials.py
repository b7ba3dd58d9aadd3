"""Solves that change no plan: a dispatcher's what-if, and the alternatives to an advice."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice

from adapter.control.advice.book import AdviceBook
from adapter.control.advice.records import AdviceRecord
from adapter.control.operator import alternatives
from adapter.control.outputs import DecisionResult
from adapter.control.planning.active_plan import ActivePlan
from adapter.control.planning.state import PendingSolve
from adapter.control.routing.authority import RouteAuthority
from adapter.control.wording.interventions import delays_text
from dispatch_core.dispatcher.cycle import Dispatch
from dispatch_core.railway.schedule import Schedule
from dispatch_core.railway.snapshot import Pin

_MOST_TRIALS = 4
"""For one advice."""


def next_alternative(book: AdviceBook, authority: RouteAuthority) -> tuple[AdviceRecord, Pin] | None:
    """The most urgent advice that can do with another alternative, and the order to try for it."""
    plan = authority.plan
    if plan.plan.void_because or plan.is_guarded:
        return None
    waiting = [
        run
        for run in plan.runs()
        if (record := book.records.get(run.number))
        and record.status == "awaiting_validation"
        and record.trials < _MOST_TRIALS
    ]
    for run in sorted(waiting, key=lambda run: authority.validate_by(run) or 0):
        record, choices = book.records[run.number], book.choices(plan, run)
        conflict = (
            book.statement(plan, run).stated if book.asks_questions else alternatives.conflict_of(choices, record)
        )
        conflict = conflict if conflict and conflict.other and conflict not in record.validated else None
        pins = alternatives.candidate_pins(plan, run, choices, conflict) if conflict else iter(())
        pin = next(islice(pins, record.trials, None), None)
        if pin and len(record.alternatives) < alternatives.MOST_ALTERNATIVES:
            record.trials += 1
            return record, pin
        record.trials = _MOST_TRIALS
    return None


def add_alternative(plan: ActivePlan, book: AdviceBook, solve: PendingSolve, trial: Dispatch | None) -> str | None:
    """Return the train whose advice the trial was for, if that advice still stands."""
    if not (trial and (schedule := _usable(trial))) or trial.baseline is None or _waits_without_end(trial, schedule):
        return None
    for run in plan.runs():
        record = book.records.get(run.number)
        if record and record.id == solve.advice_id:
            if option := alternatives.alternative_from(plan, run, record, solve.pins, schedule, trial.baseline):
                record.alternatives.append(option)
            return run.number
    return None


def answer_what_if(plan: ActivePlan | None, decision_id: str, trial: Dispatch | None, expiry: int) -> DecisionResult:
    if not (plan and trial and (schedule := _usable(trial))):
        return DecisionResult(
            decision_id, accepted=False, reason="no plan was found for that in time", expires_at=expiry
        )
    endless = schedule.open_from is not None and plan.schedule.open_from is None
    return DecisionResult(
        decision_id,
        accepted=True,
        reason="it has no end, so neither has its cost" if endless else "nothing has been changed",
        expires_at=expiry,
        extra_cost=None if endless or trial.baseline is None else schedule.cost - trial.baseline,
        forecasts=alternatives.differences(plan, schedule, trial.guard),
    )


def with_outcome(
    result: DecisionResult, plan: ActivePlan | None, solve: PendingSolve, trial: Dispatch | None
) -> DecisionResult:
    """A what-if's answer with what would follow: how a conflict would be settled, and each train's minutes."""
    if not (result.accepted and plan and trial and trial.schedule):
        return result
    delays = alternatives.delays(plan, result.forecasts)
    first = [alternatives.settlement(plan, solve.pins[0], trial.schedule)] if solve.pins else []
    last = delays_text(delays) if delays or result.extra_cost is not None else "It has no end, so neither has the delay"
    return replace(result, reason=solve.answer or result.reason, delays=delays, outcome=". ".join([*first, last]))


def _waits_without_end(trial: Dispatch, schedule: Schedule) -> bool:
    """Whether a train waits for an obstacle that has no known end, so that the cost means nothing."""
    last = max((journey.passages[-1].enter for journey in schedule.journeys.values() if journey.passages), default=0)
    is_parked = trial.guard is not None and any(place.obstructed for place in trial.guard.safe_places.values())
    return schedule.open_from is not None and (is_parked or last >= schedule.open_from)


def _usable(trial: Dispatch) -> Schedule | None:
    """A trial that had to set something aside has not tried what was asked."""
    return trial.schedule if trial.schedule and trial.schedule.complete and not trial.notes else None
