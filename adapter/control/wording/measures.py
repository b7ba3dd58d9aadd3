"""A diversion, short turn or partial cancellation, as a dispatcher would say it."""

from __future__ import annotations

from collections.abc import Mapping

from dispatch_core.dispatcher.measures import Measure
from dispatch_core.errors import listed
from dispatch_core.railway.changes import Add, Reroute, Terminate
from dispatch_core.railway.timetable import Train


def measure_text(measure: Measure, trains: Mapping[str, Train]) -> str:
    """`trains` are as they run without it."""
    added = {change.train for change in measure.changes if isinstance(change, Add)}
    parts = []
    for change in measure.changes:
        if isinstance(change, Reroute):
            parts.append(_diversion(change, trains[change.train]))
        elif isinstance(change, Terminate):
            parts.append(f"end {change.train} at {change.station}{_what_follows(change, added, trains)}")
    text = "; ".join(parts)
    return text[0].upper() + text[1:]


def _diversion(change: Reroute, train: Train) -> str:
    old, new = train.way, [call.location for call in change.calls]
    via = [location for location in new if location not in old]
    rejoins = new[len(via) + 1]
    passed = range(old.index(new[0]) + 1, len(old))
    missed = [old[number] for number in passed if old[number] not in new and train.must_stop(number)]
    text = f"divert {train.id} from {new[0]} to {rejoins}" + (f" by {listed(via)}" if via else " directly")
    return text + (f", leaving out {listed(missed)}" if missed else "")


def _what_follows(change: Terminate, added: set[str], trains: Mapping[str, Train]) -> str:
    if not change.continues_as:
        return f", and cancel it from there to {trains[change.train].calls[-1].location}"
    if change.continues_as in added:
        return f", and turn it as {change.continues_as}"
    origin = trains[change.continues_as].calls[0].location
    return f", and turn it as {change.continues_as}, which is cancelled from {origin} to there"
