"""Trains that are added, cancelled, retimed or expected late. Each change is checked in full first."""

from __future__ import annotations

import math
from dataclasses import replace

from adapter.control import events
from adapter.control.effects import LATE, NEWS, NOTHING, UNKNOWN_TRAIN, URGENT, Effects
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.positions import PositionReports
from adapter.control.traffic.runs import Run
from adapter.control.traffic.sources import is_older
from dispatch_core.errors import InputError, unknown
from dispatch_core.formats.timetable_file import MAX_TRAINS, check_train
from dispatch_core.railway.network import Network, Place, TrainClass
from dispatch_core.railway.passing_points import PassingPoints
from dispatch_core.railway.snapshot import Hold
from dispatch_core.railway.timetable import Call, Train


class TrainChanges:
    def __init__(self, traffic: Traffic, positions: PositionReports) -> None:
        self._traffic, self._roster, self._positions = traffic, traffic.roster, positions

    def apply(self, event: events.TrainChange) -> Effects:
        run, effects = self._roster.current.get(event.train), NOTHING
        if run and is_older(event.header, run.changed):
            return LATE
        if isinstance(event, events.TrainAdded):
            run, effects = self._add(added_train(self._traffic.network, event))
        elif run is None:
            return UNKNOWN_TRAIN
        elif isinstance(event, events.TrainRetimed):
            run.train = retimed_train(self._traffic.network, run.train, event.visits)
        elif isinstance(event, events.DelayExpected):
            _expect_delay(run, event.seconds)
        else:
            effects = self._traffic.cancel_run(run)
            if run.is_over:
                effects |= URGENT
        run.changed = event.header
        return effects | NEWS

    def _add(self, train: Train) -> tuple[Run, Effects]:
        earlier = self._roster.current.get(train.id)
        if earlier and earlier.train == train:
            return earlier, NOTHING
        if earlier and earlier.holds_track:
            raise InputError(f"train {train.id} is already running; retime it, or report that it has left")
        if earlier is None and len(self._roster.current) >= 2 * MAX_TRAINS:
            raise InputError(f"more than {2 * MAX_TRAINS:,} trains")
        run, effects = self._traffic.add_run(train), NOTHING
        if stray := self._traffic.strays.trains.get(train.id):
            effects = self._positions.move(run, events.Position(stray.header, train.id, "at", stray.place))
            run.reported = stray.header
        return run, effects


def _expect_delay(run: Run, seconds: int) -> None:
    leaves = run.train.calls[run.next_call].departure + seconds
    if run.next_call == 0:
        run.ready, run.expected = leaves, None
    else:
        run.expected = Hold(run.next_call, leaves)


def added_train(network: Network, event: events.TrainAdded) -> Train:
    if event.train_class and event.train_class not in network.classes:
        raise InputError(unknown("class", event.train_class, network.classes))
    kind = network.classes.get(event.train_class, TrainClass(""))
    kind = replace(kind, category=(event.category or kind.category).lower(), length_m=event.length_m or kind.length_m)
    return _checked(network, Train(event.train, kind, PassingPoints(network).fill(_calls(network, event.visits))))


def retimed_train(network: Network, train: Train, visits: tuple[events.Visit, ...]) -> Train:
    """Calls that are not named move with the last named one before them."""
    named, shift, calls = _calls(network, visits), 0, []
    for call in train.calls:
        if named and named[0].location == call.location:
            new = named.pop(0)
            shift, track = new.departure - call.departure, new.track or call.track
            calls.append(call._replace(arrival=new.arrival, departure=new.departure, track=track, listed=True))
        else:
            calls.append(call._replace(arrival=call.arrival + shift, departure=call.departure + shift))
    if named:
        raise InputError(f"train {train.id} does not call at {named[0].location}, or not in that order")
    return _checked(network, replace(train, calls=tuple(calls)))


def _calls(network: Network, visits: tuple[events.Visit, ...]) -> list[Call]:
    for visit in visits:
        network.resources(Place("track", visit.location, visit.track or ""))
    return [Call(visit.location, visit.arrival, visit.departure, track=visit.track) for visit in visits]


def _checked(network: Network, train: Train) -> Train:
    clock = -math.inf
    for call in train.calls:
        if not clock <= call.arrival <= call.departure:
            raise InputError(f"the times of train {train.id} run backwards at {call.location}")
        clock = call.departure
    check_train(network, train)
    return train
