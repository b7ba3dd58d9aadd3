"""Changes to the simulated trains: the measures that a dispatcher has taken, and those of the scenario."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from adapter.bus import topics
from adapter.simulator.driving import Driver
from adapter.simulator.lineside import Driving
from adapter.simulator.scenario import Amendment
from adapter.simulator.traffic import Traffic
from adapter.simulator.transmission import DESCRIBER
from dispatch_core.errors import InputError, unknown
from dispatch_core.railway.changes import Reroute, Terminate, changed_by, checked, renumbered
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.network import TrainClass
from dispatch_core.railway.passing_points import PassingPoints
from dispatch_core.railway.snapshot import OUTSIDE, TrainState
from dispatch_core.railway.timetable import Call, Train
from meetpass.v1 import common_pb2, events_pb2, outputs_pb2


class Amendments:
    def __init__(self, field: Traffic[Driver]) -> None:
        self._field = field

    def begin(self) -> None:
        for amendment in self._field.scenario.amendments:
            self._field.start(self._amend(amendment))

    def _amend(self, amendment: Amendment) -> Driving:
        yield amendment.time
        if self._make([amendment.change], "the scenario"):
            report = events_pb2.TrainChange()
            report.CopyFrom(amendment.change)
            self._field.send(DESCRIBER, topics.TRAIN, report)

    def follow(self, measures: outputs_pb2.Measures) -> None:
        """Each is carried out once, however often it is listed."""
        heard = self._field.tally.measures
        for measure in measures.taken:
            if measure.id not in heard:
                heard[measure.id] = measure
                self._make(measure.changes, f"measure {measure.id}")

    def _make(self, changes: Iterable[events_pb2.TrainChange], origin: str) -> bool:
        """As far as the first that cannot be made. Return whether there was none such."""
        try:
            for change in changes:
                self._apply(change)
        except InputError as error:
            self._field.tally.not_followed.append(f"{origin}: {error}")
            return False
        finally:
            self._field.wake_all()
        return True

    def _apply(self, change: events_pb2.TrainChange) -> None:
        match change.WhichOneof("change"):
            case "added":
                self._add(change.train, change.added)
            case "rerouted":
                self._send_another_way(Reroute(change.train, self._calls(change.rerouted.calls)))
            case "terminated":
                end = change.terminated
                self._send_another_way(Terminate(change.train, end.station, end.continues_as))
            case "renumbered":
                self._renumber(self._driver(change.train), change.renumbered.train)
            case _:
                raise InputError(f"train {change.train} is not added, rerouted, terminated or renumbered")

    def _driver(self, number: str) -> Driver:
        if number not in self._field.drivers:
            raise InputError(f"train {number} is not running, nor about to")
        return self._field.drivers[number]

    def _require_unused(self, number: str) -> None:
        if not number or number in self._field.drivers:
            raise InputError(f"the number {number!r} is not free")

    def _calls(self, messages: Iterable[common_pb2.Call]) -> tuple[Call, ...]:
        calls = []
        for call in messages:
            location = self._field.network.station(call.location).name
            times = [time.seconds for time in (call.arrival, call.departure) if time.seconds]
            if not times:
                raise InputError(f"the call at {location} has no time")
            calls.append(Call(location, times[0], times[-1], track=call.track or None))
        if not calls:
            raise InputError("the way has no calls")
        return tuple(calls)

    def _add(self, number: str, added: events_pb2.TrainChange.Added) -> None:
        field, classes = self._field, self._field.network.classes
        self._require_unused(number)
        if added.train_class and added.train_class not in classes:
            raise InputError(unknown("class", added.train_class, classes))
        kind = classes.get(added.train_class, TrainClass(""))
        kind = replace(kind, category=added.category or kind.category, length_m=added.length_m or kind.length_m)
        calls = PassingPoints(field.network).fill(self._calls(added.calls))
        if len(calls) < 2:
            raise InputError(f"train {number} ends where it begins")
        driver = field.drivers[number] = Driver(field, TrainState(checked(field.network, Train(number, kind, calls))))
        driver.ready = driver.train.start  # the day's delays are those of the timetable's trains
        driver.set_out()

    def _send_another_way(self, change: Reroute | Terminate) -> None:
        field, own = self._field, self._driver(change.train)
        if isinstance(change, Terminate) and change.continues_as:
            if self._driver(change.continues_as).at != OUTSIDE:
                raise InputError(f"train {change.continues_as} has set out already")
        changed = changed_by(field.network, change, self._trains(), max(0, own.at.call))
        ways = {field.drivers[number]: Itinerary(field.network, train) for number, train in changed.items()}
        for driver, way in ways.items():
            if driver.at != OUTSIDE and driver.at not in way.blocks:
                raise InputError(f"the new way of train {driver.name} does not lead on from {driver.at.place}")
        for driver, way in ways.items():
            old, new = driver.train, way.train
            driver.take_way(way)
            if driver.at == OUTSIDE and (old.calls[0], old.formed_from) != (new.calls[0], new.formed_from):
                driver.start_afresh(old)

    def _renumber(self, driver: Driver, number: str) -> None:
        field, old = self._field, driver.name
        self._require_unused(number)
        changed = {old: replace(driver.train, id=number), **renumbered(self._trains(), old, number)}
        for name, train in changed.items():
            field.drivers[name].take_way(Itinerary(field.network, train))
        field.note_new_number(old, driver)

    def _trains(self) -> dict[str, Train]:
        return {number: driver.train for number, driver in self._field.drivers.items()}
