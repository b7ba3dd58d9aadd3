"""A run goes on under another number. What still comes under the old one is taken to be about it."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

from adapter.control import events
from adapter.control.effects import NEWS, Effects, Impact
from adapter.control.traffic.matching import run_for_report, run_for_route
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from dispatch_core.errors import InputError
from dispatch_core.railway.changes import renumbered

_Report = TypeVar("_Report", events.Position, events.RouteStatus)


def renumber(traffic: Traffic, run: Run, new: str, header: events.Header) -> Effects:
    roster, old, other = traffic.roster, run.number, traffic.roster.current.get(new)
    if run.is_under_way and other and other.is_under_way:
        raise InputError(f"another train {new} is in the area; if that is train {old}, remove it and renumber again")
    was_current = roster.current.get(old) is roster.admit(run)
    left = roster.renumber(run, new)
    left.changed, left.reported, left.moved_at = header, header, traffic.now
    if was_current and not (other and other.is_under_way):
        traffic.make_current(run)
        traffic.occupancy.renumber(old, run)
        traffic.instructions.renumber(old, new)
        traffic.strays.renumber(old, new)
    for number in (old, new):
        traffic.take_turns(number)
    if not was_current:
        return NEWS
    trains = {number: one.train for number, one in roster.current.items() if not one.is_over}
    for number, train in renumbered(trains, old, new).items():
        roster.current[number].train = train
    return Effects(Impact.UPSET, renumbered=((old, new),))


def under_present_number(traffic: Traffic, event: _Report) -> _Report:
    """A `left` or an `approaching` that does not fit the train is only about its old number."""
    if not traffic.roster.was_renumbered(event.train):
        return event
    left = run_for_report(traffic, event) if isinstance(event, events.Position) else run_for_route(traffic, event)
    run = traffic.roster.successor(left) if left and left.renumbered_to else None
    if run is None:
        return event
    if isinstance(event, events.Position):
        is_at_end = run.next_call == len(run.train.calls) - 1
        if (event.report == "left" and not is_at_end) or (event.report == "approaching" and run.position):
            return event
    return replace(event, train=run.number)
