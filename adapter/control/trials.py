"""Solves that change no plan: a dispatcher's what-if, and the alternatives to an advice."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice

from adapter.control import alternatives
from adapter.control.advice import AdviceBook
from adapter.control.execution import Execution
from adapter.control.outputs import DecisionResult
from adapter.control.release import Release
from adapter.control.state import Asked, Entry
from dispatch_core.dispatcher.cycle import Dispatch
from dispatch_core.railway.schedule import Schedule
from dispatch_core.railway.snapshot import Pin

_MOST_TRIALS = 4


def next_alternative(book: AdviceBook, release: Release) -> tuple[Entry, Pin] | None:
    """The most urgent advice that can do with another alternative, and the order to try for it."""
    execution, entries = release.execution, book.entries
    if execution.plan.void or execution.is_guarded:
        return None
    waiting = [
        run
        for run in execution.runs()
        if (entry := entries.get(run.train.id))
        and entry.status == "awaiting_validation"
        and entry.trials < _MOST_TRIALS
    ]
    for run in sorted(waiting, key=lambda run: release.validate_by(run) or 0):
        entry, choices = entries[run.train.id], book.choices(execution, run)
        conflict = alternatives.conflict_of(choices, entry)
        pins = alternatives.candidate_pins(execution, run, choices, conflict) if conflict else iter(())
        pin = next(islice(pins, entry.trials, None), None)
        if pin and len(entry.alternatives) < alternatives.MOST_ALTERNATIVES:
            entry.trials += 1
            return entry, pin
        entry.trials = _MOST_TRIALS
    return None


def add_alternative(execution: Execution, asked: Asked, trial: Dispatch | None) -> str | None:
    """Return the train whose advice the trial was for, if that advice still stands."""
    if not (trial and (schedule := _usable(trial))) or trial.baseline is None:
        return None
    for run in execution.runs():
        entry = execution.live.state.advice.get(run.train.id)
        if entry and entry.id == asked.advice_id:
            option = alternatives.alternative_from(execution, run, entry, asked.pins, schedule, trial.baseline)
            entry.alternatives += [option] if option else []
            return run.train.id
    return None


def answer_what_if(
    execution: Execution | None, decision_id: str, trial: Dispatch | None, expiry: int
) -> DecisionResult:
    answer = DecisionResult(decision_id, False, "no plan was found for that in time", expiry)
    if not (execution and trial and (schedule := _usable(trial))):
        return answer
    endless = schedule.open_from is not None and execution.schedule.open_from is None
    return replace(
        answer,
        accepted=True,
        reason="it has no end, so neither has its cost" if endless else "nothing has been changed",
        extra_cost=None if endless or trial.baseline is None else schedule.cost - trial.baseline,
        forecasts=alternatives.differences(execution, schedule),
    )


def _usable(trial: Dispatch) -> Schedule | None:
    """A trial that had to set something aside has not tried what was asked."""
    return trial.schedule if trial.schedule and trial.schedule.complete and not trial.notes else None
