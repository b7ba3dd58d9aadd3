"""The feed's trains, as far as they run in the area."""

from __future__ import annotations

from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

import structlog

from adapter.bridge.metrics import Metrics
from dispatch_core.errors import InputError
from dispatch_core.formats.importing.account import Account
from dispatch_core.formats.importing.legs import Leg, legs_of
from dispatch_core.formats.importing.merging import without_duplicates
from dispatch_core.formats.importing.names import names_in
from dispatch_core.formats.importing.runs import Fitter, Run, is_stretch, train_of
from dispatch_core.formats.importing.source import Location, Service, Source, Times
from dispatch_core.formats.network_schema import MAX_NAME
from dispatch_core.formats.train_checks import check_train
from dispatch_core.railway.snapshot import Area
from dispatch_core.railway.timetable import DAY_S, Train

log = structlog.get_logger()
_ServiceKey = tuple[str, date | None]


class Key(NamedTuple):
    """As messages name a train."""

    train: str
    operating_day: str


@dataclass(frozen=True)
class Journey:
    """One run through the area, with what the feed knows of it."""

    key: Key
    train: Train
    """As the feed plans it."""
    booked: Train | None
    """As the area's timetable has it."""
    actual: tuple[Times, ...]
    expected: tuple[Times, ...]
    """For each call."""
    seen_beyond: int | None
    """Its first actual time after the area."""
    is_cancelled: bool


class Line:
    def __init__(self, area: Area, metrics: Metrics) -> None:
        self._area, self._metrics, self._zone = area, metrics, ZoneInfo(area.network.timezone)
        self._locations: dict[str, Location] = {}
        self._stations: dict[str, str] = {}
        """The area's station for each of the feed's locations that has one."""
        self._services: dict[_ServiceKey, Service] = {}
        """Those that touch the area."""
        self._legs: dict[_ServiceKey, list[Leg]] = {}
        self._journeys: dict[_ServiceKey, list[Journey]] = {}
        self._warned: set[tuple[_ServiceKey, str]] = set()
        self._known_ways: set[object] = set()
        self.feed_time = 0
        """How far the feed has got, by the latest actual time of any train on the whole railway."""

    def update(self, source: Source, now: int) -> None:
        self._learn_locations(source)
        for service in source.services:
            actual = (time for visit in service.visits for time in visit.actual if time and time <= now)
            self.feed_time = max(self.feed_time, max(actual, default=0))
            self._take(service)
        self.feed_time = max(self.feed_time, min(now, source.recorded_until or 0))

    def _learn_locations(self, source: Source) -> None:
        listed = dict.fromkeys(visit.location for service in source.services for visit in service.visits)
        locations = {key: Location(key) for key in listed} | self._locations
        for key, location in source.locations.items():
            known = locations.get(key, location)
            locations[key] = replace(location, aliases=tuple(dict.fromkeys(known.aliases + location.aliases)))
        if locations != self._locations:
            self._locations = locations
            self._stations = names_in(self._area.network, Source((), locations), locations)

    @property
    def unknown_stations(self) -> list[str]:
        """Those of the area that the feed has not named."""
        named, stations = set(self._stations.values()), self._area.network.stations
        return [name for name, one in stations.items() if one.tracks and name not in named and not is_stretch(one)]

    @property
    def codes(self) -> list[str]:
        """What the feed calls the area's stations, or may call them."""
        return [*self._stations, *self.unknown_stations]

    def _take(self, service: Service) -> None:
        key = service.number, service.day
        old = self._services.get(key)
        if old is None and not any(visit.location in self._stations for visit in service.visits):
            self._metrics.trains.labels("elsewhere").inc()
        elif old and (service.version < old.version or service == old):
            self._metrics.trains.labels("no_news").inc()
        else:
            self._metrics.trains.labels("taken").inc()
            self._metrics.rewritten.inc(self._rewritten(old, service) if old else 0)
            self._services[key] = service
            self._legs[key] = legs_of(service, service.number, lambda *_: 1, Account())
            journeys = list(self._fitted(service, self._legs[key]))
            gone = (one for one in self._journeys.get(key, ()) if all(one.key != new.key for new in journeys))
            self._journeys[key] = [*journeys, *(replace(one, is_cancelled=True) for one in gone)]

    def _rewritten(self, old: Service, new: Service) -> int:
        """How many actual times in the area have been changed or withdrawn."""

        def times(service: Service) -> set[tuple[str, int, int]]:
            here = (visit for visit in service.visits if visit.location in self._stations)
            return {(visit.location, side, time) for visit in here for side, time in enumerate(visit.actual) if time}

        return len(times(old) - times(new))

    def _fitted(self, service: Service, legs: list[Leg]) -> Iterator[Journey]:
        """A train that is cancelled altogether keeps its way, so that the timetable's can be found."""
        network, number = self._area.network, service.number[: MAX_NAME - 20]
        fitter = Fitter(network, self._stations, Account(), legs_are_whole=False)
        runs = fitter.runs(service, number, legs)
        is_cancelled = service.is_cancelled or not runs
        if not runs:
            visits = (replace(one, arrival_cancelled=False, departure_cancelled=False) for one in service.visits)
            legs = legs_of(replace(service, visits=tuple(visits)), number, lambda *_: 1, Account())
            runs = fitter.runs(service, number, legs)
        for run in runs:
            try:
                check_train(network, train := train_of(run, network), self._known_ways)
            except InputError as error:
                self._warn(service, f"it cannot run on the network: {error}")
                continue
            key, booked = self._named(run, number)
            actual, seen_beyond = self._actual_times(run, legs)
            expected = tuple(point.visit.expected for point in run.points)
            yield Journey(key, train, booked, actual, expected, seen_beyond, is_cancelled)

    def _named(self, run: Run, number: str) -> tuple[Key, Train | None]:
        """An import tells the second day's train of a number from the first by its date."""
        timetable = self._area.timetable
        for name in (run.name.replace(number, f"{number} ({run.service.day})", 1), run.name):
            near = timetable.runs_with_days(run.start - DAY_S // 2, run.start + DAY_S // 2, name)
            if found := min(near, key=lambda one: abs(one[1].start - run.start), default=None):
                return Key(name, found[0].isoformat()), found[1]
        day = run.service.day or datetime.fromtimestamp(run.start, self._zone).date()
        return Key(run.name, day.isoformat()), None

    def _actual_times(self, run: Run, legs: list[Leg]) -> tuple[tuple[Times, ...], int | None]:
        """As the feed has them: a run has one time at each end, which stands for both its arrival and its departure."""
        first, last = run.points[0], run.points[-1]
        actual = [point.visit.actual for point in run.points]
        points = [point._replace(location=self._stations.get(point.location, "")) for leg in legs for point in leg]
        entry = next(one for one in points if (one.location, one.departure) == (first.location, first.departure))
        end = next(n for n, one in enumerate(points) if (one.location, one.arrival) == (last.location, last.arrival))
        actual[0] = Times(None, entry.visit.actual.departure) if run.formed_from else entry.visit.actual
        actual[-1] = Times(points[end].visit.actual.arrival)
        beyond = [points[end].visit.actual.departure, *(time for one in points[end + 1 :] for time in one.visit.actual)]
        return tuple(actual), next(filter(None, beyond), None)

    def _warn(self, service: Service, reason: str) -> None:
        if (entry := ((service.number, service.day), reason)) not in self._warned:
            self._warned.add(entry)
            self._metrics.trains.labels("left_out").inc()
            log.warning("train left out", train=service.number, day=str(service.day), reason=reason)

    def journeys(self, begun: Container[Key]) -> list[Journey]:
        """Of two that are one train, the second is left out, unless it is timetabled or has `begun` to be reported."""
        found: dict[Key, Journey] = {}
        for key, journeys in self._journeys.items():
            for journey in journeys:
                if not journey.booked and journey.key not in begun and (twin := self._twin_of(key, journey)):
                    self._warn(self._services[key], f"it is one train with {twin}")
                elif journey.key not in found or found[journey.key].is_cancelled:
                    found[journey.key] = journey
                elif not journey.is_cancelled:
                    self._warn(self._services[key], "another train has its number on that day")
        return list(found.values())

    def _twin_of(self, key: _ServiceKey, journey: Journey) -> str:
        """The train that stands for this one all through the area, as in an import."""
        first, legs = journey.train.calls[0], {}
        for other, journeys in sorted(self._journeys.items(), key=lambda item: item[0][0]):
            trains = (one.train for one in journeys if not one.is_cancelled and one.train.start - 60 <= first.departure)
            calls = (call for train in trains if first.departure <= train.end for call in train.calls)
            if any(call.location == first.location and abs(call.departure - first.departure) <= 60 for call in calls):
                legs[other[0]] = self._legs[other]
        if len(legs) < 2 or key[0] not in legs:
            return ""
        own, twins = without_duplicates(legs)
        links = (pair for leg in own[key[0]] for pair in pairwise(leg))
        has_own_part = any(all(point.location in self._stations for point in pair) for pair in links)
        return "" if has_own_part else twins.get(key[0], "")

    def forget(self, before: int) -> None:
        for key, service in list(self._services.items()):
            if last_time(service) < before:
                del self._services[key], self._legs[key], self._journeys[key]
        self._warned = {entry for entry in self._warned if entry[0] in self._services}


def last_time(service: Service) -> int:
    return max((time or 0 for visit in service.visits for time in (*visit.planned, *visit.actual)), default=0)
