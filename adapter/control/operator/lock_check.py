"""Whether an intervention would lock the line."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

from adapter.control.planning.planner import Planner
from adapter.control.traffic.instructions import Intervention
from adapter.control.traffic.picture import Traffic
from dispatch_core.dispatcher.freezing import Frozen, freeze, would_lock
from dispatch_core.errors import InputError
from dispatch_core.problem.budget import Stop

_CHECK = Stop(work=3)
"""By work, not by the clock, so that a replay gives the same answer. It is a few tenths of a second."""


def deadlock_from(traffic: Traffic, planner: Planner, intervention: Intervention) -> Frozen | Literal["unknown"] | None:
    """The deadlock that the intervention would cause, apart from any that there is already."""
    snapshot = planner.snapshot(intervention)
    # A hold that was accepted earlier is not this decision's doing.
    held = intervention.train if intervention.hold else None
    trains = tuple(state if state.train.id == held else replace(state, holds=()) for state in snapshot.trains)
    snapshot = replace(snapshot, trains=trains)
    itineraries = {state.train.id: traffic.itinerary(traffic.roster.current[state.train.id]) for state in trains}
    for frozen in planner.last.plan.dispatch.frozen if planner.last else ():
        snapshot = freeze(snapshot, frozen, itineraries)
    return would_lock(traffic.network, snapshot, itineraries, _CHECK)


def require_no_deadlock(traffic: Traffic, planner: Planner, intervention: Intervention) -> None:
    deadlock = deadlock_from(traffic, planner, intervention)
    if isinstance(deadlock, Frozen):
        raise InputError(f"that would lock the line: {deadlock.reason}")
    if deadlock:
        raise InputError("the deadlock check could not prove that safe in time; try again, or take the train over")
