"""SIRI Estimated Timetable 2.0: journeys with their aimed, expected and actual times, from a file or a poll."""

from __future__ import annotations

import contextlib
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from itertools import groupby
from pathlib import Path
from typing import IO, Literal

from dispatch_core.errors import InputError
from dispatch_core.formats.categories import category_of
from dispatch_core.formats.importing.source import LeftOut, Location, Service, Source, Times, Visit
from dispatch_core.formats.network_schema import checked_name
from dispatch_core.formats.values import parse_time
from dispatch_core.formats.xml_stream import Element, read_elements
from dispatch_core.formats.zones import Zone, offset_of

_WHOLE = {"EstimatedVehicleJourney", "ResponseTimestamp", "RecordedAtTime", "MoreData", "ErrorCondition", "Fault"}
_OTHER_SERVICES = {
    f"{service}Delivery"
    for service in ("VehicleMonitoring", "StopMonitoring", "SituationExchange", "ProductionTimetable")
}
_OPENED = {"ServiceDelivery", "EstimatedTimetableDelivery", "EstimatedJourneyVersionFrame", *_OTHER_SERVICES}
_RAIL = re.compile(r"|unknown|all|.*rail.*|train", re.I)
_STATION_OF_QUAY = re.compile(r"(ch:1:sloid:\d+|[a-z]{2}:\d+:\d+):.*")
_ENDS = ("Arrival", "Departure")


@dataclass(frozen=True)
class Delivery:
    source: Source
    """A journey that is cancelled may come with no visits."""
    timestamp: int | None
    """When the producer answered."""
    more_data: bool
    """The producer has more, and should be asked again at once."""
    partial: frozenset[tuple[str, date | None]] = frozenset()
    """The numbers and days of the journeys that may list only the calls that have changed: see `updated`."""


def read_siri(path: Path | str, timezone: str | None = None) -> Source:
    delivery = _Reader(path, timezone, {}, None, skips_faults=False).read(Path(path))
    source = delivery.source
    if not source.services and not source.left_out:
        raise InputError(f"{path}: the delivery has no <EstimatedVehicleJourney>")
    empty = [LeftOut("train", service.number, "has no calls") for service in source.services if not service.visits]
    more = ["The response says that the producer has more journeys than these."] if delivery.more_data else []
    return replace(
        source,
        services=tuple(service for service in source.services if service.visits),
        left_out=(*source.left_out, *empty),
        notes=(*source.notes, *more),
    )


def read_delivery(
    data: bytes | IO[bytes],
    origin: str = "the response",
    timezone: str | None = None,
    known: Mapping[str, Location] | None = None,
    received: int | None = None,
) -> Delivery:
    """One answer to a poll. A journey that cannot be read is left out, so that it does not hold up the others.

    `known` are the locations of earlier answers, whose keys are kept. `received` stands in for a missing timestamp.
    """
    return _Reader(origin, timezone, known or {}, received, skips_faults=True).read(data)


def updated(service: Service, changes: Service) -> Service:
    """A journey after news that lists only some of its calls."""
    visits, start = list(service.visits), 0
    for new in changes.visits:
        same = [index for index in range(start, len(visits)) if visits[index].location == new.location]
        if same:
            start = min(same, key=lambda index: abs(_first_time(visits[index]) - _first_time(new)))
            old = visits[start]
            visits[start] = replace(
                new,
                planned=_either(new.planned, old.planned),
                expected=_either(new.expected, old.expected),
                actual=_either(new.actual, old.actual),
                track=new.track or old.track,
                is_listed=new.is_listed or old.is_listed,
            )
        else:
            later = (index for index in range(start, len(visits)) if _first_time(visits[index]) > _first_time(new))
            visits.insert(start := next(later, len(visits)), new)
        start += 1
    return replace(service, visits=tuple(visits), is_cancelled=changes.is_cancelled, version=changes.version)


def _either(new: Times, old: Times) -> Times:
    return Times(new.arrival or old.arrival, new.departure or old.departure)


def _first_time(visit: Visit) -> int:
    return next(filter(None, (*visit.planned, *visit.expected, *visit.actual)), 0)


@dataclass(frozen=True)
class _Journey:
    service: Service
    """Its visits still go by their stop ids."""
    reference: str
    is_complete: bool | None
    is_named_by_vehicle: bool


class _Fault(InputError):
    def __init__(self, element: Element, cause: object) -> None:
        super().__init__(f"line {element.line}: {cause}")


class _Reader:
    def __init__(
        self,
        origin: object,
        timezone: str | None,
        known: Mapping[str, Location],
        received: int | None,
        skips_faults: bool,
    ) -> None:
        self.origin, self.zone, self.known, self.skips_faults = origin, Zone(timezone), known, skips_faults
        self.now, self.more_data = received, False
        self.frame_time: int | None = None
        self.journeys: list[_Journey] = []
        self.names: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self.left_out: list[LeftOut] = []
        self.faults: list[str] = []
        self.dirt: Counter[str] = Counter()

    def read(self, data: Path | bytes | IO[bytes]) -> Delivery:
        seen: dict[str, None] = {}
        try:
            for element in read_elements(data, self.origin, _WHOLE, _OPENED):
                seen[element.tag] = None
                self._take(element)
        except _Fault as error:
            raise InputError(f"{self.origin}, {error}") from error
        if not seen.keys() & {"EstimatedTimetableDelivery", "EstimatedVehicleJourney"}:
            other = next((tag for tag in seen if tag in _OTHER_SERVICES), None)
            if other or "ServiceDelivery" not in seen:
                raise InputError(f"{self.origin}: not a SIRI Estimated Timetable, but <{other or next(iter(seen))}>")
        keys, locations = self._locations()
        journeys = self._told_apart(self._latest([self._located(journey, keys) for journey in self.journeys]))
        services = tuple(self._running_through(journey.service) for journey in journeys)
        notes = (*self.zone.notes, *(f"{what} ({count})." for what, count in self.dirt.items()), *self.faults[:10])
        source = Source(
            services,
            locations,
            self.zone.name,
            recorded_until=self.now,
            left_out=tuple(dict.fromkeys(self.left_out)),
            notes=notes,
        )
        partial = frozenset((j.service.number, j.service.day) for j in journeys if not j.is_complete)
        return Delivery(source, self.now, self.more_data, partial)

    def _take(self, element: Element) -> None:
        if element.tag == "EstimatedVehicleJourney":
            self._take_journey(element)
        elif element.tag == "ResponseTimestamp":
            self.now = self._instant(element) or self.now
        elif element.tag == "EstimatedJourneyVersionFrame":
            self.frame_time = None
        elif element.tag == "RecordedAtTime" and element.parent == "EstimatedJourneyVersionFrame":
            self.frame_time = self._instant(element)
        elif element.tag == "MoreData":
            self.more_data = bool(_truth(element))
        elif element.tag == "Fault" or (element.tag == "ErrorCondition" and not element.all("NoInfoForTopicError")):
            raise _Fault(element, f"the producer reports an error: {_all_text(element):.300}")

    def _take_journey(self, element: Element) -> None:
        reference = (
            element.value("FramedVehicleJourneyRef", "DatedVehicleJourneyRef")
            or element.value("DatedVehicleJourneyRef")
            or element.value("EstimatedVehicleJourneyCode")
        )
        own = element.value("TrainNumbers", "TrainNumberRef") or element.value(
            "JourneyParts", "JourneyPartInfo", "TrainNumberRef"
        )
        vehicle = "" if own else element.value("VehicleRef")
        number = own or vehicle or reference
        features = [category_of(feature.text) for feature in element.all("ServiceFeatureRef")]
        mode = element.value("VehicleMode")
        if "bus" in features or "replacement" in mode.lower():
            self.left_out.append(LeftOut("train", number, "is a replacement bus"))
        elif not _RAIL.fullmatch(mode):
            self.left_out.append(LeftOut("train", number, f"has the vehicle mode {mode:.40}"))
        else:
            try:
                service = self._service(element, number, reference, next(filter(None, features), "passenger"))
                is_complete = _flag(element, "IsCompleteStopSequence")
                self.journeys.append(_Journey(service, reference or number, is_complete, bool(vehicle)))
            except _Fault as error:
                if not self.skips_faults:
                    raise
                self.left_out.append(LeftOut("train", number[:100], "cannot be read"))
                self.faults.append(f"{self.origin}, {error}")

    def _service(self, element: Element, number: str, reference: str, category: str) -> Service:
        if not number:
            raise _Fault(element, "the journey has no <DatedVehicleJourneyRef> or <VehicleRef>")
        recorded_at = self._time(element, "RecordedAtTime") or self.frame_time
        calls = [*element.all("RecordedCalls", "RecordedCall"), *element.all("EstimatedCalls", "EstimatedCall")]
        visits: list[Visit] = []
        last = None
        for call in _in_order(calls):
            visit = self._visit(call, self.now or recorded_at)
            if last and (last.tag, call.tag) == ("RecordedCall", "EstimatedCall") and _is_same(visits[-1], visit):
                # A train that stands at a station has arrived in one list, and is yet to leave in the other.
                visit = updated(Service(number, (visits.pop(),)), Service(number, (visit,))).visits[0]
            visits.append(visit)
            last = call
        return Service(
            _name(element, number),
            tuple(visits),
            self._day(element, reference, calls, visits),
            category,
            is_cancelled=bool(_flag(element, "Cancellation")),
            version=recorded_at or self.now or 0,
        )

    def _day(self, element: Element, reference: str, calls: list[Element], visits: list[Visit]) -> date | None:
        for text in (element.value("FramedVehicleJourneyRef", "DataFrameRef"), reference):
            if written := re.search(r"(?<!\d)20\d\d-\d\d-\d\d(?!\d)", text):
                with contextlib.suppress(ValueError):
                    return date.fromisoformat(written[0])
        start = self._time(element, "OriginAimedDepartureTime") or next(filter(None, map(_first_time, visits)), None)
        if start is None:
            return None
        if self.zone.given:
            return datetime.fromtimestamp(start, self.zone.info).date()
        offsets = (offset_of(child.text) for call in calls for child in call.children if child.tag.endswith("Time"))
        return datetime.fromtimestamp(start + (next(offsets, 0) or 0), UTC).date()

    def _visit(self, call: Element, now: int | None) -> Visit:
        name = call.value("StopPointName")
        if not (stop := call.value("StopPointRef") or name):
            raise _Fault(call, "the call has no <StopPointRef>")
        self.names[_name(call, stop)].update([_name(call, name)] if name else [])
        planned, expected, actual = (
            [self._time(call, f"{kind}{end}Time") for end in _ENDS] for kind in ("Aimed", "Expected", "Actual")
        )
        for end, time in enumerate(actual):
            if time and now and time > now:
                expected[end], actual[end] = expected[end] or time, None
                self.dirt["Actual times that lie after the response are taken as only expected"] += 1
        statuses = [call.value(f"{end}Status").lower() for end in _ENDS]
        cancelled = [status == "cancelled" for status in statuses]
        if _flag(call, "Cancellation") and not (any(cancelled) and all(statuses)):
            cancelled = [True, True]
        activities = {call.value(f"{end}BoardingActivity").lower() for end in _ENDS}
        kind: Literal["stop", "halt", "pass"] = "stop"
        if "passthru" in activities:
            kind = "pass"
        elif activities == {"noalighting", "noboarding"} and not any(cancelled):
            kind = "halt" if all(planned) and planned[0] != planned[1] else "pass"
        return Visit(
            stop,
            Times(*planned),
            Times(*expected),
            Times(*actual),
            kind,
            _name(call, call.value("DeparturePlatformName") or call.value("ArrivalPlatformName")),
            arrival_cancelled=cancelled[0],
            departure_cancelled=cancelled[1],
            is_listed=any(planned),
        )

    def _time(self, element: Element, tag: str) -> int | None:
        return next((self._instant(child) for child in element.children if child.tag == tag), None)

    def _instant(self, element: Element) -> int | None:
        if not element.text or element.text.startswith(("0001-01-01", "1970-01-01")):  # how programs write "none"
            return None
        try:
            if not re.match(r"[12]\d{3}-\d\d-\d\d[T ]([01]\d|2[0-4]):", element.text):
                raise InputError(f"{element.text!r:.60} is not a date and time such as 2025-02-17T08:05:00+01:00")
            instant = parse_time(element.text, self.zone.info)[0]
            self.zone.see(element.text)
        except InputError as error:
            raise _Fault(element, f"<{element.tag}>: {error}") from error
        return instant

    def _locations(self) -> tuple[dict[str, str], dict[str, Location]]:
        """The key of each stop id, and the locations. The key is the name, since every quay has an id of its own."""
        earlier = {_station(alias): key for key, location in self.known.items() for alias in location.aliases}
        names: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for stop, counted in self.names.items():
            names[_station(stop)].update(counted)
        spellings = {key.casefold(): key for key in self.known}
        keys: dict[str, str] = {}
        aliases: defaultdict[str, set[str]] = defaultdict(set)
        for stop in sorted(self.names):
            counted = names[_station(stop)]
            name = earlier.get(_station(stop)) or max(sorted(counted), key=counted.__getitem__, default=_station(stop))
            keys[stop] = key = spellings.setdefault(name.casefold(), name)
            aliases[key] |= {stop, *counted, *(self.known[key].aliases if key in self.known else ())} - {key}
            if name == stop and not counted:
                self.dirt["Stops with no name go by their ids, so each quay may be a station of its own"] += 1
        if shared := sum(count > 1 for count in Counter(keys.values()).values()):
            self.dirt["Stop ids that share a name or a station's id are taken as one station"] = shared
        return keys, {key: Location(key, aliases=tuple(sorted(others))) for key, others in aliases.items()}

    def _located(self, journey: _Journey, keys: Mapping[str, str]) -> _Journey:
        visits = tuple(replace(visit, location=keys[visit.location]) for visit in journey.service.visits)
        return replace(journey, service=replace(journey.service, visits=visits))

    def _latest(self, journeys: list[_Journey]) -> list[_Journey]:
        """One journey may come under two references; its number and its start then give it away."""
        latest: list[_Journey] = []
        places: dict[object, int] = {}
        for new in sorted(journeys, key=lambda journey: journey.service.version):
            service = new.service
            starts = [(service.number, visit.location, _first_time(visit)) for visit in service.visits[:1]]
            keys = [(new.reference, service.day), *starts]
            place = next((places[key] for key in keys if key in places), len(latest))
            if new.is_complete is not True and place == len(latest):
                place = _continued(latest, places.get(new.reference), service, place)
            places.update(dict.fromkeys([*keys, new.reference], place))
            if place == len(latest):
                latest.append(new)
                continue
            old = latest[place]
            self.dirt["Of a journey that comes again, the latest news counts"] += 1
            is_shorter = len(service.visits) < len(old.service.visits)
            if not service.visits or new.is_complete is False or (new.is_complete is None and is_shorter):
                new = replace(old, service=updated(old.service, service))
            latest[place] = new
        return latest

    def _told_apart(self, journeys: list[_Journey]) -> list[_Journey]:
        """Some producers put the train number in <VehicleRef>; others the vehicle, which makes many journeys."""
        counts = Counter((journey.service.number, journey.service.day) for journey in journeys)
        named = []
        for journey in journeys:
            service = journey.service
            if journey.is_named_by_vehicle and counts[service.number, service.day] > 1:
                self.dirt["Journeys that share a <VehicleRef> go by their references"] += 1
                service = replace(service, number=journey.reference, stock=service.number)
            named.append(replace(journey, service=service))
        return named

    def _running_through(self, service: Service) -> Service:
        """Where a train leaves the call before and reaches the call after, only its stop is cancelled."""
        visits, start = list(service.visits), 0
        for is_cancelled, run in groupby(service.visits, lambda v: v.arrival_cancelled and v.departure_cancelled):
            end = start + len(list(run))
            if is_cancelled and start and end < len(visits) and not service.is_cancelled:
                if not visits[start - 1].departure_cancelled and not visits[end].arrival_cancelled:
                    self.dirt["Cancelled calls between two that are served are taken as passed"] += end - start
                    for index in range(start, end):
                        visits[index] = replace(
                            visits[index], kind="pass", arrival_cancelled=False, departure_cancelled=False
                        )
            start = end
        return replace(service, visits=tuple(visits))


def _continued(journeys: list[_Journey], place: int | None, news: Service, otherwise: int) -> int:
    """News with no date of its own, or with only the calls after midnight, is of the journey already under way."""
    if place is None:
        return otherwise
    times = [_first_time(visit) for visit in journeys[place].service.visits]
    start = next(filter(None, map(_first_time, news.visits)), None)
    is_same = news.day is None if start is None else any(abs(start - time) < 6 * 3600 for time in times)
    return place if is_same else otherwise


def _in_order(calls: list[Element]) -> list[Element]:
    """By <Order> if every call has one of its own; else as they come."""
    orders = [call.value("Order") for call in calls]
    if not all(re.fullmatch(r"[0-9]{1,9}", order) for order in orders):
        return calls
    places = {(int(order), call.tag) for order, call in zip(orders, calls, strict=True)}
    recorded = [order for order, tag in places if tag == "RecordedCall"]
    estimated = [order for order, tag in places if tag == "EstimatedCall"]
    if len(places) < len(calls):
        return calls
    if recorded and estimated and min(estimated) <= min(recorded):  # each list counts from 1
        return sorted(calls, key=lambda call: (call.tag == "EstimatedCall", int(call.value("Order"))))
    return sorted(calls, key=lambda call: int(call.value("Order")))


def _is_same(first: Visit, second: Visit) -> bool:
    return first.location == second.location and first.actual.departure is None


def _station(stop: str) -> str:
    """Swiss and German ids begin with that of the station."""
    return match[1] if (match := _STATION_OF_QUAY.fullmatch(stop)) else stop


def _name(element: Element, name: str) -> str:
    try:
        return name and checked_name(name)
    except InputError as error:
        raise _Fault(element, error) from error


def _flag(element: Element, tag: str) -> bool | None:
    return next(map(_truth, element.all(tag)), None)


def _truth(element: Element) -> bool | None:
    if element.text.lower() not in ("", "true", "false", "1", "0"):
        raise _Fault(element, f"<{element.tag}> is true or false, not {element.text!r:.60}")
    return element.text.lower() in ("true", "1") if element.text else None


def _all_text(element: Element) -> str:
    return element.text or " ".join(_all_text(child) for child in element.children) or element.tag
