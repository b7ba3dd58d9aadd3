"""One <EstimatedVehicleJourney> of SIRI, with its calls."""

from __future__ import annotations

import contextlib
import re
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import UTC, date, datetime
from itertools import groupby
from typing import Literal

from dispatch_core.errors import InputError
from dispatch_core.formats.categories import category_of
from dispatch_core.formats.importing.source import LeftOut, Service, Times, Visit
from dispatch_core.formats.siri_news import Journey, first_time, updated
from dispatch_core.formats.values import parse_time
from dispatch_core.formats.xml_faults import Fault, name_of
from dispatch_core.formats.xml_stream import Element
from dispatch_core.formats.zones import Zone, offset_of

_RAIL = re.compile(r"|unknown|all|.*rail.*|train", re.I)
_ENDS = ("Arrival", "Departure")


class JourneyReader:
    """It collects the journeys of one delivery, in the order in which they come."""

    def __init__(self, zone: Zone, assumed: Counter[str], now: int | None, *, skips_faults: bool) -> None:
        self.zone, self.assumed, self.skips_faults = zone, assumed, skips_faults
        self.now = now
        """When the producer answered."""
        self.frame_time: int | None = None
        """When the journeys that follow were recorded, unless they have a time of their own."""
        self.journeys: list[Journey] = []
        self.names: defaultdict[str, Counter[str]] = defaultdict(Counter)
        """For each stop id, the names that its calls give it."""
        self.left_out: list[LeftOut] = []
        self.faults: list[Fault] = []

    def take(self, element: Element) -> None:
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
                self.journeys.append(Journey(service, reference or number, is_complete, bool(vehicle)))
            except Fault as error:
                if not self.skips_faults:
                    raise
                self.left_out.append(LeftOut("train", number[:100], "cannot be read"))
                self.faults.append(error)

    def _service(self, element: Element, number: str, reference: str, category: str) -> Service:
        if not number:
            raise Fault(element, "the journey has no <DatedVehicleJourneyRef> or <VehicleRef>")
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
            name_of(element, number),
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
        start = self._time(element, "OriginAimedDepartureTime") or next(filter(None, map(first_time, visits)), None)
        if start is None:
            return None
        if self.zone.given:
            return datetime.fromtimestamp(start, self.zone.info).date()
        offsets = (offset_of(child.text) for call in calls for child in call.children if child.tag.endswith("Time"))
        return datetime.fromtimestamp(start + (next(offsets, 0) or 0), UTC).date()

    def _visit(self, call: Element, now: int | None) -> Visit:
        name = call.value("StopPointName")
        if not (stop := call.value("StopPointRef") or name):
            raise Fault(call, "the call has no <StopPointRef>")
        self.names[name_of(call, stop)].update([name_of(call, name)] if name else [])
        planned, expected, actual = (
            [self._time(call, f"{kind}{end}Time") for end in _ENDS] for kind in ("Aimed", "Expected", "Actual")
        )
        for end, time in enumerate(actual):
            if time and now and time > now:
                expected[end], actual[end] = expected[end] or time, None
                self.assumed["Actual times that lie after the response are taken as only expected"] += 1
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
            name_of(call, call.value("DeparturePlatformName") or call.value("ArrivalPlatformName")),
            arrival_cancelled=cancelled[0],
            departure_cancelled=cancelled[1],
            is_listed=any(planned),
        )

    def _time(self, element: Element, tag: str) -> int | None:
        return next((self.instant(child) for child in element.children if child.tag == tag), None)

    def instant(self, element: Element) -> int | None:
        if not element.text or element.text.startswith(("0001-01-01", "1970-01-01")):  # how programs write "none"
            return None
        try:
            if not re.match(r"[12]\d{3}-\d\d-\d\d[T ]([01]\d|2[0-4]):", element.text):
                raise InputError(f"{element.text!r:.60} is not a date and time such as 2025-02-17T08:05:00+01:00")
            seconds = parse_time(element.text, self.zone.info)[0]
            self.zone.see(element.text)
        except InputError as error:
            raise Fault(element, f"<{element.tag}>: {error}") from error
        return seconds


def running_through(service: Service, assumed: Counter[str]) -> Service:
    """Where a train leaves the call before and reaches the call after, only its stop is cancelled."""
    visits, start = list(service.visits), 0
    for is_cancelled, run in groupby(service.visits, lambda v: v.arrival_cancelled and v.departure_cancelled):
        end = start + len(list(run))
        if is_cancelled and start and end < len(visits) and not service.is_cancelled:
            if not visits[start - 1].departure_cancelled and not visits[end].arrival_cancelled:
                assumed["Cancelled calls between two that are served are taken as passed"] += end - start
                for index in range(start, end):
                    visits[index] = replace(
                        visits[index], kind="pass", arrival_cancelled=False, departure_cancelled=False
                    )
        start = end
    return replace(service, visits=tuple(visits))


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


def _flag(element: Element, tag: str) -> bool | None:
    return next(map(truth, element.all(tag)), None)


def truth(element: Element) -> bool | None:
    if element.text.lower() not in ("", "true", "false", "1", "0"):
        raise Fault(element, f"<{element.tag}> is true or false, not {element.text!r:.60}")
    return element.text.lower() in ("true", "1") if element.text else None
