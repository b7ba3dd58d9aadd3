"""Whether an intervention would lock the line."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Literal

from adapter.control.planning.planner import Planner
from adapter.control.traffic.instructions import Intervention
from adapter.control.traffic.picture import Traffic
from dispatch_core.dispatcher.freezing import Frozen, freeze, would_lock
from dispatch_core.errors import InputError
from dispatch_core.problem.budget import Stop
from dispatch_core.problem.compiler import itineraries_of
from dispatch_core.railway.snapshot import Snapshot

_CHECK = Stop(work=3)
"""By work, not by the clock, so that a replay gives the same answer. It is a few tenths of a second."""


_Deadlock = Frozen | Literal["unknown"] | None


def deadlock_from(traffic: Traffic, planner: Planner, intervention: Intervention) -> _Deadlock:
    """The deadlock that the intervention would cause, apart from any that there is already."""
    return deadlock_in(
        traffic, planner, planner.snapshot(intervention), held=intervention.train if intervention.hold else ""
    )


def deadlock_in(
    traffic: Traffic, planner: Planner, snapshot: Snapshot, *, held: str = "", also: Collection[str] = ()
) -> _Deadlock:
    """Only the holds of the `held` train count: one that was accepted earlier is not this decision's doing."""
    trains = tuple(state if state.train.id == held else replace(state, holds=()) for state in snapshot.trains)
    snapshot = replace(snapshot, trains=trains)
    itineraries = itineraries_of(traffic.network, snapshot)
    for frozen in planner.last.plan.dispatch.frozen if planner.last else ():
        snapshot = freeze(snapshot, frozen, itineraries)
    return would_lock(traffic.network, snapshot, itineraries, _CHECK, also)


def require_no_deadlock(traffic: Traffic, planner: Planner, intervention: Intervention) -> None:
    refuse(deadlock_from(traffic, planner, intervention))


def refuse(deadlock: _Deadlock) -> None:
    if isinstance(deadlock, Frozen):
        raise InputError(f"that would lock the line: {deadlock.reason}")
    if deadlock:
        raise InputError("the deadlock check could not prove that safe in time; try again, or take the train over")
