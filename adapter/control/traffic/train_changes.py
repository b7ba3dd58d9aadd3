"""Changes to the timetable: whose they are, and whether they are news. Each is checked in full first."""

from __future__ import annotations

from dataclasses import replace

from adapter.control import events
from adapter.control.effects import LATE, NEWS, NOTHING, URGENT, Effects, not_in_timetable
from adapter.control.traffic.hand_routes import HandRoutes
from adapter.control.traffic.matching import run_for_change, run_replaced_by
from adapter.control.traffic.movement import Movement
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.renumbering import renumber
from adapter.control.traffic.runs import Run
from adapter.control.traffic.sources import is_older
from adapter.control.traffic.way_changes import change_way
from dispatch_core.errors import InputError, unknown
from dispatch_core.formats.train_checks import MAX_TRAINS, check_train
from dispatch_core.railway.changes import Reroute, Terminate, check_times
from dispatch_core.railway.network import Network, Place, TrainClass
from dispatch_core.railway.passing_points import PassingPoints
from dispatch_core.railway.snapshot import Hold
from dispatch_core.railway.timetable import Call, Train

_MOST_RUNS = 4 * MAX_TRAINS
"""Two days of the largest timetable, and as many again that are added."""


class TrainChanges:
    def __init__(self, traffic: Traffic, movement: Movement, hand_routes: HandRoutes) -> None:
        self._traffic, self._roster, self._movement, self._hand_routes = traffic, traffic.roster, movement, hand_routes

    def apply(self, event: events.TrainChange) -> Effects:
        if isinstance(event, events.TrainAdded):
            return self._add(event)
        run, effects = run_for_change(self._traffic, event), NEWS
        if run is None:
            return not_in_timetable(event.train)
        if run.renumbered_to:
            if isinstance(event, events.TrainRenumbered) and event.new_number == run.renumbered_to:
                return NOTHING
            raise InputError(f"train {run.number} has been renumbered {run.renumbered_to}; use that number")
        if not run.is_over or isinstance(event, events.TrainCancelled):
            if is_older(event.header, run.changed):  # it is about the train that this one has replaced
                return LATE
        self._check_room()
        if isinstance(event, events.WayChange | events.TrainRenumbered):
            if run.is_over:
                raise InputError(f"train {run.number} has left the area or is cancelled")
            effects = (
                self._renumber(run, event) if isinstance(event, events.TrainRenumbered) else self._divert(run, event)
            )
            effects |= self._account_for_strays(run)
        elif isinstance(event, events.TrainRetimed):
            if is_older(event.header, run.retimed):
                return LATE
            run.train, run.retimed = retimed_train(self._traffic.network, run.train, event.visits), event.header
        elif isinstance(event, events.DelayExpected):
            if is_older(event.header, run.delayed):
                return LATE
            _expect_delay(run, event.seconds)
            run.delayed = event.header
        else:
            run.changed = event.header
            effects |= self._traffic.cancel_run(self._roster.admit(run))
            if run.is_over:
                effects |= URGENT
        self._traffic.take_turns(self._roster.admit(run).number)
        return effects

    def _divert(self, run: Run, event: events.WayChange) -> Effects:
        if is_older(event.header, run.rerouted):
            return LATE
        if isinstance(event, events.TrainRerouted):
            effects = change_way(
                self._traffic, run, Reroute(run.number, tuple(_calls(self._traffic.network, event.visits)))
            )
        else:
            effects = change_way(self._traffic, run, Terminate(run.number, event.station, event.continues_as))
        run.rerouted = event.header
        return effects

    def _renumber(self, run: Run, event: events.TrainRenumbered) -> Effects:
        if event.new_number == run.number:
            return NOTHING
        if run.number in self._movement.feeders:
            self._movement.feeders.add(event.new_number)
        return renumber(self._traffic, run, event.new_number, event.header)

    def _check_room(self) -> None:
        if len(self._roster.runs) >= _MOST_RUNS:
            raise InputError(f"more than {_MOST_RUNS:,} trains")

    def _add(self, event: events.TrainAdded) -> Effects:
        train = added_train(self._traffic.network, event)
        earlier = run_replaced_by(self._traffic, event, train)
        if earlier and is_older(event.header, earlier.changed):
            return LATE
        current, ended = self._roster.current.get(train.id), NOTHING
        if current and current is earlier and current.stage == "said_to_have_left" and current.train != train:
            ended = self._movement.leave(current, event.header)  # it goes on another way
            current.doubted_at = 0
        if earlier and (earlier.train == train or _reinstates_in_area(earlier, train) or _is_echo(earlier, train)):
            run, effects = self._roster.admit(earlier), URGENT if earlier.stage.startswith("cancelled") else NEWS
            run.apply("reinstate")
        elif earlier and earlier.holds_track:
            raise InputError(f"train {train.id} is already running; retime it, or report that it has left")
        else:
            self._check_room()
            run, effects = self._traffic.add_run(train, event.operating_day, replacing=earlier), NEWS
        run.changed = event.header
        self._traffic.take_turns(run.number)
        effects |= self._form(run)
        return ended | effects | (NOTHING if run.position else self._account_for_strays(run))

    def _form(self, heir: Run) -> Effects:
        """A train may have been terminated before the one that it continues as was known."""
        runs = self._roster.current.values()
        source = next((run for run in runs if run.continues_as == heir.number and not run.is_over), None)
        if source is None:
            return NOTHING
        try:
            return change_way(
                self._traffic, source, Terminate(source.number, source.train.calls[-1].location, heir.number)
            )
        except InputError as error:
            return Effects(cause=f"train {heir.number} is added, but not formed from train {source.number}: {error}")

    def _account_for_strays(self, run: Run) -> Effects:
        """It may have been reported, or given routes, before it was known by this number or on this way."""
        if run.is_over or self._roster.current.get(run.number) is not run:
            return NOTHING
        effects = NOTHING
        self._traffic.strays.approaching.pop(run.number, None)
        if stray := self._traffic.strays.trains.get(run.number):
            effects = self._movement.move(run, events.Position(stray.header, run.number, "at", stray.place))
            run.reported = run.reported if is_older(stray.header, run.reported) else stray.header
        return effects | self._hand_routes.adopt(run)


def _reinstates_in_area(run: Run, train: Train) -> bool:
    return run.stage == "cancelled_in_area" and run.train.way == train.way


def _is_echo(run: Run, train: Train) -> bool:
    """Whether it is the train that a short turn has added, as the timetable's keeper reports it back."""
    ours, theirs = ([(call.location, call.departure) for call in one.calls] for one in (run.train, train))
    return bool(run.working and run.train.formed_from) and run.train.kind == train.kind and ours == theirs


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
    check_times(train)
    check_train(network, train)
    return train
