"""Whether an intervention would lock the line."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Literal

from adapter.control.operator.register import Made
from adapter.control.planning.planner import Planner
from adapter.control.traffic.instructions import Intervention
from adapter.control.traffic.picture import Traffic
from dispatch_core.dispatcher.freezing import Frozen, freeze, would_lock
from dispatch_core.errors import InputError, listed
from dispatch_core.problem.budget import Stop
from dispatch_core.problem.compiler import itineraries_of
from dispatch_core.railway.snapshot import Snapshot

_CHECK = Stop(work=3)
"""By work, not by the clock, so that a replay gives the same answer. It is a few tenths of a second."""
_MOST_SUSPECTS = 3
"""Each costs another check."""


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


def require_no_deadlock(
    traffic: Traffic, planner: Planner, intervention: Intervention, in_force: Sequence[Made] = ()
) -> None:
    """If it is an earlier pin among those `in_force` that stands in the way, the refusal names that."""
    deadlock = deadlock_from(traffic, planner, intervention)
    if deadlock and not traffic.settings.answers_as_first_released:
        if culprits := _contradicted(traffic, planner, intervention, in_force):
            named = listed(f"“{made.text}” ({made.operator})" for made in culprits)
            why = f": {deadlock.reason}" if isinstance(deadlock, Frozen) else ""
            raise InputError(f"that would lock the line{why}. It contradicts {named}; undo that first")
    refuse(deadlock)


def _contradicted(
    traffic: Traffic, planner: Planner, intervention: Intervention, in_force: Sequence[Made]
) -> list[Made]:
    """The pins without which it would be safe: one if that is enough, those between the same trains tried first."""
    trains = {intervention.train, *(name for pin in intervention.pins for name in pin.trains)}
    standing = intervention.pins_after(traffic.instructions.pins)
    related = [made for made in in_force if trains.intersection(made.trains) and set(made.pins).intersection(standing)]
    related.sort(key=lambda made: -len(trains.intersection(made.trains)))
    for suspects in [*([made] for made in related[:_MOST_SUSPECTS]), *([related] if len(related) > 1 else [])]:
        lifted = [*intervention.replaces, *(pin for made in suspects for pin in made.pins)]
        if deadlock_from(traffic, planner, replace(intervention, replaces=lifted)) is None:
            return suspects
    return []


def refuse(deadlock: _Deadlock) -> None:
    if isinstance(deadlock, Frozen):
        raise InputError(f"that would lock the line: {deadlock.reason}")
    if deadlock:
        raise InputError("the deadlock check could not prove that safe in time; try again, or take the train over")
