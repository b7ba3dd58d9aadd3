"""The released records of the controller's state. Each takes its old arguments and gives today's record."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

from adapter.control.facts import routes
from adapter.control.facts.reasons import Quoted
from adapter.control.planning.state import AdoptedPlan
from adapter.control.state import ControllerState
from adapter.control.traffic import runs
from adapter.control.wording.reasons import reason_text
from adapter.journal.checkpoint import format1
from adapter.journal.checkpoint.conversion import copied, run_of
from adapter.journal.checkpoint.migration import migrated_route, migrated_run, stage_of


def _released_class(layout: type, today: type, upgraded: Callable[[Any], object]) -> Any:
    """A class with the layout's name and arguments, whose instances are today's."""

    class Forwarding(type):
        __signature__ = inspect.signature(layout)

        def __call__(cls, *arguments: Any, **keywords: Any) -> object:
            return upgraded(layout(*arguments, **keywords))

        def __instancecheck__(cls, instance: object) -> bool:
            return isinstance(instance, today)

    return Forwarding(layout.__name__, (), {})


def _state(old: format1.State) -> ControllerState:
    state = ControllerState()
    for name, value in vars(old).items():
        setattr(state, name, value)
    return state


State = _released_class(format1.State, ControllerState, _state)
Run = _released_class(format1.Run, runs.Run, lambda old: run_of(migrated_run(old)))
Commitment = _released_class(
    format1.Commitment, routes.Commitment, lambda old: copied(routes.Commitment, migrated_route(old))
)
Current = _released_class(
    format1.Current, AdoptedPlan, lambda old: AdoptedPlan(old.dispatch, old.asked, _quoted(old.void))
)


def _quoted(text: str) -> Quoted | None:
    return Quoted(text) if text else None


def _flags(run: runs.Run) -> dict[str, bool]:
    return {"gone": run.is_over, "cancelled": run.stage == "cancelled_in_area", "present": run.has_turned_up}


def _stage_flag(name: str) -> property:
    def set_flag(run: runs.Run, value: bool) -> None:
        run.stage = stage_of(**(_flags(run) | {name: value}), in_area=run.position is not None)

    return property(lambda run: _flags(run)[name], set_flag)


gone, cancelled, present = _stage_flag("gone"), _stage_flag("cancelled"), _stage_flag("present")
confirmed = property(
    lambda commitment: commitment.state == "set",
    lambda commitment, value: setattr(commitment, "state", "set" if value else "requested"),
)
void = property(
    lambda plan: reason_text(plan.void_because), lambda plan, text: setattr(plan, "void_because", _quoted(text))
)
no_plan = property(
    lambda state: reason_text(state.planning.no_plan_because),
    lambda state, text: setattr(state.planning, "no_plan_because", Quoted(text)),
)
