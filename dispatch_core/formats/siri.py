"""SIRI Estimated Timetable 2.0: one delivery, from a file or a poll, with its journeys and its stations."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import IO

from dispatch_core.errors import InputError
from dispatch_core.formats.importing.source import LeftOut, Location, Source
from dispatch_core.formats.siri_journeys import JourneyReader, running_through, truth
from dispatch_core.formats.siri_news import Journey, latest_of, told_apart
from dispatch_core.formats.xml_faults import Fault
from dispatch_core.formats.xml_stream import Element, read_elements
from dispatch_core.formats.zones import Zone

_WHOLE = {"EstimatedVehicleJourney", "ResponseTimestamp", "RecordedAtTime", "MoreData", "ErrorCondition", "Fault"}
_OTHER_SERVICES = {
    f"{service}Delivery"
    for service in ("VehicleMonitoring", "StopMonitoring", "SituationExchange", "ProductionTimetable")
}
_OPENED = {"ServiceDelivery", "EstimatedTimetableDelivery", "EstimatedJourneyVersionFrame", *_OTHER_SERVICES}
_STATION_OF_QUAY = re.compile(r"(ch:1:sloid:\d+|[a-z]{2}:\d+:\d+):.*")


@dataclass(frozen=True)
class Delivery:
    source: Source
    """A journey that is cancelled may come with no visits."""
    timestamp: int | None
    """When the producer answered."""
    more_data: bool
    """The producer has more, and should be asked again at once."""
    partial: frozenset[tuple[str, date | None]] = frozenset()
    """The numbers and days of the journeys that may list only the calls that have changed: see `siri_news.updated`."""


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


class _Reader:
    def __init__(
        self,
        origin: object,
        timezone: str | None,
        known: Mapping[str, Location],
        received: int | None,
        skips_faults: bool,
    ) -> None:
        self.origin, self.zone, self.known = origin, Zone(timezone), known
        self.more_data = False
        self.assumed: Counter[str] = Counter()
        """How often each kind of guess was made, for the notes."""
        self.found = JourneyReader(self.zone, self.assumed, received, skips_faults=skips_faults)

    def read(self, data: Path | bytes | IO[bytes]) -> Delivery:
        seen: dict[str, None] = {}
        try:
            for element in read_elements(data, self.origin, _WHOLE, _OPENED):
                seen[element.tag] = None
                self._take(element)
        except Fault as error:
            raise InputError(f"{self.origin}, {error}") from error
        if not seen.keys() & {"EstimatedTimetableDelivery", "EstimatedVehicleJourney"}:
            other = next((tag for tag in seen if tag in _OTHER_SERVICES), None)
            if other or "ServiceDelivery" not in seen:
                raise InputError(f"{self.origin}: not a SIRI Estimated Timetable, but <{other or next(iter(seen))}>")
        keys, locations = self._locations()
        journeys = latest_of([self._located(journey, keys) for journey in self.found.journeys], self.assumed)
        journeys = told_apart(journeys, self.assumed)
        services = tuple(running_through(journey.service, self.assumed) for journey in journeys)
        faults = (f"{self.origin}, {fault}" for fault in self.found.faults[:10])
        notes = (*self.zone.notes, *(f"{what} ({count})." for what, count in self.assumed.items()), *faults)
        source = Source(
            services,
            locations,
            self.zone.name,
            recorded_until=self.found.now,
            left_out=tuple(dict.fromkeys(self.found.left_out)),
            notes=notes,
        )
        partial = frozenset((j.service.number, j.service.day) for j in journeys if not j.is_complete)
        return Delivery(source, self.found.now, self.more_data, partial)

    def _take(self, element: Element) -> None:
        if element.tag == "EstimatedVehicleJourney":
            self.found.take(element)
        elif element.tag == "ResponseTimestamp":
            self.found.now = self.found.instant(element) or self.found.now
        elif element.tag == "EstimatedJourneyVersionFrame":
            self.found.frame_time = None
        elif element.tag == "RecordedAtTime" and element.parent == "EstimatedJourneyVersionFrame":
            self.found.frame_time = self.found.instant(element)
        elif element.tag == "MoreData":
            self.more_data = bool(truth(element))
        elif element.tag == "Fault" or (element.tag == "ErrorCondition" and not element.all("NoInfoForTopicError")):
            raise Fault(element, f"the producer reports an error: {_all_text(element):.300}")

    def _locations(self) -> tuple[dict[str, str], dict[str, Location]]:
        """The key of each stop id, and the locations. The key is the name, since every quay has an id of its own."""
        earlier = {_station(alias): key for key, location in self.known.items() for alias in location.aliases}
        names: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for stop, counted in self.found.names.items():
            names[_station(stop)].update(counted)
        spellings = {key.casefold(): key for key in self.known}
        keys: dict[str, str] = {}
        aliases: defaultdict[str, set[str]] = defaultdict(set)
        for stop in sorted(self.found.names):
            counted = names[_station(stop)]
            name = earlier.get(_station(stop)) or max(sorted(counted), key=counted.__getitem__, default=_station(stop))
            keys[stop] = key = spellings.setdefault(name.casefold(), name)
            aliases[key] |= {stop, *counted, *(self.known[key].aliases if key in self.known else ())} - {key}
            if name == stop and not counted:
                self.assumed["Stops with no name go by their ids, so each quay may be a station of its own"] += 1
        if shared := sum(count > 1 for count in Counter(keys.values()).values()):
            self.assumed["Stop ids that share a name or a station's id are taken as one station"] = shared
        return keys, {key: Location(key, aliases=tuple(sorted(others))) for key, others in aliases.items()}

    def _located(self, journey: Journey, keys: Mapping[str, str]) -> Journey:
        visits = tuple(replace(visit, location=keys[visit.location]) for visit in journey.service.visits)
        return replace(journey, service=replace(journey.service, visits=visits))


def _station(stop: str) -> str:
    """Swiss and German ids begin with that of the station."""
    return match[1] if (match := _STATION_OF_QUAY.fullmatch(stop)) else stop


def _all_text(element: Element) -> str:
    return element.text or " ".join(_all_text(child) for child in element.children) or element.tag
