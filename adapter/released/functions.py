"""The released functions that took the released parts."""

from __future__ import annotations

from collections.abc import Iterator

from adapter.control.advice.choices import Choices
from adapter.control.advice.records import AdviceRecord, Alternative
from adapter.control.facts.choices import Choice
from adapter.control.facts.reasons import Quoted
from adapter.control.operator import alternatives, trials
from adapter.control.outputs import DecisionResult, Forecast, PlanUpdate, Status
from adapter.control.planning.state import PendingSolve
from adapter.control.status import reporter
from adapter.control.traffic.runs import Run
from adapter.released.live import LiveRailway
from adapter.released.parts import AdviceBook, Execution, Release
from dispatch_core.dispatcher.cycle import Dispatch
from dispatch_core.railway.schedule import Schedule
from dispatch_core.railway.snapshot import Pin, Position


def note_move(live: LiveRailway, run: Run, new: Position) -> None:
    live.controller.traffic.paces.note_move(run, new)


def news(live: LiveRailway, execution: Execution | None, holding: str) -> list[Status]:
    status = live.controller.reporter.status_news(execution, Quoted(holding) if holding else None)
    return [status] if status else []


def plan_update(execution: Execution) -> PlanUpdate:
    return reporter.plan_update(execution)


def candidate_pins(execution: Execution, run: Run, choices: Choices, conflict: Choice) -> Iterator[Pin]:
    return alternatives.candidate_pins(execution, run, choices, conflict)


def differences(execution: Execution, schedule: Schedule) -> tuple[Forecast, ...]:
    return alternatives.differences(execution, schedule)


def alternative_from(
    execution: Execution, run: Run, entry: AdviceRecord, pins: list[Pin], schedule: Schedule, base_cost: float
) -> Alternative | None:
    return alternatives.alternative_from(execution, run, entry, pins, schedule, base_cost)


def next_alternative(book: AdviceBook, release: Release) -> tuple[AdviceRecord, Pin] | None:
    return trials.next_alternative(book.live.controller.book, release.authority)


def add_alternative(execution: Execution, asked: PendingSolve, trial: Dispatch | None) -> str | None:
    return trials.add_alternative(execution, execution.live.controller.book, asked, trial)


def answer_what_if(
    execution: Execution | None, decision_id: str, trial: Dispatch | None, expiry: int
) -> DecisionResult:
    return trials.answer_what_if(execution, decision_id, trial, expiry)
