"""railML 2 timetables: the file's elements, its operation control points, and its trains on one day."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection
from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo

from dispatch_core.errors import InputError, unknown
from dispatch_core.formats.categories import Categories
from dispatch_core.formats.importing.source import NO_TIMES, LeftOut, Location, Source
from dispatch_core.formats.railml_parts import Part, PartReader
from dispatch_core.formats.railml_trains import TrainMaker
from dispatch_core.formats.xml_faults import Fault, name_of
from dispatch_core.formats.xml_stream import Element, read_elements
from dispatch_core.formats.zones import Zone
from dispatch_core.railway.timetable import local_time

_PARENTS = {
    "ocp": "operationControlPoints",
    "vehicle": "vehicles",
    "formation": "formations",
    "category": "categories",
    "timetablePeriod": "timetablePeriods",
    "operatingPeriod": "operatingPeriods",
    "trainPart": "trainParts",
    "train": "trains",
}


def read_railml(
    path: Path | str, day: date | None = None, timezone: str | None = None, freight: Collection[str] = ()
) -> Source:
    """Without `day`, all trains must run on the same days. `freight` names the file's categories that are freight."""
    reader = _Reader(day, Zone(timezone), Categories(freight))
    try:
        for element in read_elements(Path(path), path, _PARENTS, {"track"}):
            reader.take(element)
        return reader.source()
    except Fault as error:
        raise InputError(f"{path}{', ' if error.line else ': '}{error}") from error


class _Reader:
    def __init__(self, day: date | None, zone: Zone, categories: Categories) -> None:
        self.day, self.zone, self.categories = day, zone, categories
        self.known: dict[str, dict[str, Element]] = {tag: {} for tag in _PARENTS}
        self.parts: dict[str, Part] = {}
        self.assumed: Counter[str] = Counter()
        """How often each kind of guess was made, for the notes."""
        self.part_reader = PartReader(zone, self.assumed)

    def take(self, element: Element) -> None:
        if not element.parent:
            _check_root(element)
        elif element.tag == "track" and element.get("id"):
            self.part_reader.track_names[element.get("id")] = element.get("name") or element.get("code")
        elif element.parent == _PARENTS.get(element.tag):
            known = self.known[element.tag]
            key = element.get("id") or f"line {element.line}, {len(known)}"
            if key in known:
                raise Fault(element, f"the id {key!r:.60} is that of the <{element.tag}> in line {known[key].line} too")
            known[key] = element
            if element.tag == "trainPart":
                self.parts[key] = self.part_reader.read(element)
            elif element.tag == "vehicle":
                element.children.clear()

    def source(self) -> Source:
        if not self.parts:
            raise Fault(None, "there is no <trainPart>; export the timetable, and not only the infrastructure")
        clocks = ZoneInfo(self.zone.name)
        maker = TrainMaker(self.known, self.parts, clocks, self.categories, self.assumed)
        locations, trains = self._locations(), maker.trains()
        parts = [part for train in trains for section in train.sections for part in section]
        day = self.day or maker.calendar.only_day(part.element for part in parts)
        if not day and any(visit.actual != NO_TIMES for part in parts for visit in part.visits):
            raise Fault(None, "it has actual times, but no date for them; give it with --date")
        services = [service for train in trains for service in maker.services(train, day)]
        if day and not any(service.day == day for service in services):
            raise Fault(None, f"no train runs on {day}{maker.calendar.validity()}")
        used = {visit.location for service in services for visit in service.visits}
        unused = [
            LeftOut("station", location.name, "is on no train's way")
            for key, location in locations.items()
            if key not in used
        ]
        counted = (f"{what} ({count})." for what, count in self.assumed.items())
        daily = () if day else ("The timetable is read as running every day; --date picks one.",)
        return Source(
            tuple(services),
            {key: location for key, location in locations.items() if key in used},
            self.zone.name,
            lists_passing_points=any(visit.kind == "pass" for service in services for visit in service.visits),
            is_daily=not day,
            begins=local_time(day, 0, clocks) if day else None,
            left_out=(*maker.left_out, *unused),
            notes=(*daily, *self.zone.notes, *self.categories.notes(), *counted),
        )

    def _locations(self) -> dict[str, Location]:
        locations = {key: self._location(key, ocp) for key, ocp in self.known["ocp"].items()}
        has_list = bool(locations)
        for part in self.parts.values():
            for visit, line in zip(part.visits, part.lines, strict=True):
                if visit.location not in locations:
                    if has_list or not visit.location:
                        raise Fault(Element("ocpTT", line), unknown("ocp", visit.location, locations))
                    locations[visit.location] = Location(name_of(Element("ocpTT", line), visit.location))
                    self.assumed["The file has no infrastructure, so locations go by their ids"] += 1
        return locations

    def _location(self, key: str, ocp: Element) -> Location:
        codes = [ocp.get(name) for name in ("code", "abbrevation", "abbreviation", "number")]
        codes += [one.get("entry") for one in ocp.all("designator")]
        name, description = ocp.get("name"), ocp.get("description")
        if description and (not name or name in codes) and len(description) <= 60:
            name = description
        name = name_of(ocp, name or next(filter(None, codes), key))
        others = [ocp.get("name"), *codes, *(one.get("name") for one in ocp.all("additionalName")), key]
        aliases = tuple(dict.fromkeys(other for other in others if other and other != name))
        return Location(name, next(map(self._coordinates, ocp.all("geoCoord")), None), aliases)

    def _coordinates(self, element: Element) -> tuple[float, float] | None:
        """EPSG puts the latitude first."""
        system = re.search(r"\d+$", element.get("epsgCode"))
        try:
            north, east = (float(text.replace(",", ".")) for text in element.get("coord").split()[:2])
        except ValueError:
            north = east = float("nan")
        if (not system or system[0] in ("4326", "4258")) and abs(north) <= 90 and abs(east) <= 180:
            if not system:
                self.assumed["Coordinates with no epsgCode are read as latitude and then longitude"] += 1
            return (north, east) if north or east else None
        self.assumed["Coordinates that are not degrees of WGS 84 are not used"] += 1
        return None


def _check_root(root: Element) -> None:
    if root.tag.lower() != "railml":
        raise Fault(root, f"not railML, but <{root.tag:.60}>")
    version = root.get("version")
    if any("railml.org/schemas/3" in value for value in root.attributes.values()) and not version:
        version = "3"
    if version[:1] not in ("", "2"):
        raise Fault(root, f"this is railML {version:.20}, and only 2.x is read; export the timetable as railML 2")
