"""railML 2 timetables: operation control points, train parts and the trains that they make, on one day."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from typing import Literal
from zoneinfo import ZoneInfo

from dispatch_core.errors import InputError, unknown
from dispatch_core.formats.categories import Categories
from dispatch_core.formats.importing.source import NO_TIMES, LeftOut, Location, Service, Source, Times, Visit
from dispatch_core.formats.railml_days import Calendar
from dispatch_core.formats.railml_values import Fault, flag, name_of, number, whole_number
from dispatch_core.formats.values import parse_time
from dispatch_core.formats.xml_stream import Element, read_elements
from dispatch_core.formats.zones import Zone, split_offset
from dispatch_core.railway.timetable import local_time

DAY = 86_400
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
_PLANNED_SCOPES = ("scheduled", "published", "calculated", "earliest", "latest")
_UTC = ZoneInfo("UTC")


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


@dataclass(frozen=True)
class _Part:
    element: Element
    """Without its calls."""
    visits: tuple[Visit, ...]
    """Their times are seconds since the midnight of its operating day."""
    lines: tuple[int, ...]
    offset: int | None
    """The offset that its times are written with."""


@dataclass(frozen=True)
class _Train:
    number: str
    sections: tuple[tuple[_Part, ...], ...]
    """One after the other. The parts of a section run coupled, or on different days."""
    elements: tuple[Element, ...] = ()
    """The train and its sequences."""


class _Reader:
    def __init__(self, day: date | None, zone: Zone, categories: Categories) -> None:
        self.day, self.zone, self.categories = day, zone, categories
        self.known: dict[str, dict[str, Element]] = {tag: {} for tag in _PARENTS}
        self.track_names: dict[str, str] = {}
        self.parts: dict[str, _Part] = {}
        self.offsets: set[int | None] = set()
        """Those of the part that is being read."""
        self.dirt: Counter[str] = Counter()
        self.left_out: list[LeftOut] = []

    def take(self, element: Element) -> None:
        if not element.parent:
            _check_root(element)
        elif element.tag == "track" and element.get("id"):
            self.track_names[element.get("id")] = element.get("name") or element.get("code")
        elif element.parent == _PARENTS.get(element.tag):
            known = self.known[element.tag]
            key = element.get("id") or f"line {element.line}, {len(known)}"
            if key in known:
                raise Fault(element, f"the id {key!r:.60} is that of the <{element.tag}> in line {known[key].line} too")
            known[key] = element
            if element.tag == "trainPart":
                self.parts[key] = self._part(element)
            elif element.tag == "vehicle":
                element.children.clear()

    def _part(self, element: Element) -> _Part:
        calls = element.all("ocpsTT", "ocpTT")
        if all(call.get("sequence") for call in calls):
            calls.sort(key=lambda call: whole_number(call, "sequence", 10**9))
        element.children = [child for child in element.children if child.tag != "ocpsTT"]
        self.offsets.clear()
        visits = self._past_midnight([self._visit(call) for call in calls])
        if len(self.offsets) > 1:
            raise Fault(element, "its times have different offsets; write them all in local time")
        return _Part(element, tuple(visits), tuple(call.line for call in calls), next(iter(self.offsets), None))

    def _visit(self, call: Element) -> Visit:
        scopes = {times.get("scope") or "scheduled": self._times(times) for times in call.all("times")}
        scope = next((scope for scope in _PLANNED_SCOPES if scopes.get(scope, NO_TIMES) != NO_TIMES), None)
        if scope and scope != "scheduled":
            self.dirt[f"Calls with no scheduled time take the {scope} one"] += 1
        planned = scopes[scope] if scope else NO_TIMES
        stops = call.all("stopDescription")
        kind: Literal["stop", "halt", "pass"] = "stop"
        if call.get("ocpType") not in ("", "stop", "pass", "begin", "end"):
            raise Fault(call, f"ocpType is stop or pass, not {call.get('ocpType')!r:.60}")
        if call.get("ocpType") == "pass" or not (call.get("ocpType") or stops or scope):
            kind = "pass"
        elif any(flag(stop, "commercial") is False for stop in stops):
            kind = "halt"
        own_track = call.get("trackInfo") or next((one.get("description") for one in call.all("trackInfo")), "")
        is_cancelled = bool(flag(call, "cancellation"))
        return Visit(
            call.get("ocpRef"),
            planned,
            scopes.get("expected", NO_TIMES),
            scopes.get("actual", NO_TIMES),
            kind,
            name_of(call, own_track or self.track_names.get(call.get("trackRef"), "")),
            is_cancelled,
            is_cancelled,
            is_listed=scope is not None,
        )

    def _times(self, element: Element) -> Times:
        times: list[int | None] = []
        for end in ("arrival", "departure"):
            if not (text := element.get(end)):
                times.append(None)
                continue
            try:
                local, offset = split_offset(text)
                if not re.fullmatch(r"[0-4]?\d:\d\d(:\d\d([.,]\d+)?)?", local):
                    raise InputError(f"{text!r:.60} is not a time such as 08:05:00")
                seconds = parse_time(local, _UTC)[0]
                self.zone.see(text)
            except InputError as error:
                raise Fault(element, f"{end}: {error}") from error
            self.offsets.add(offset)
            times.append(seconds + DAY * whole_number(element, f"{end}Day", 14))
        return Times(*times)

    def _past_midnight(self, visits: list[Visit]) -> list[Visit]:
        """Many programs leave out the day offsets."""
        last, mended = None, []
        for visit in visits:
            planned = []
            for time in visit.planned:
                if time is not None:
                    last = time = time if last is None else _not_before(time, last - DAY // 2)
                planned.append(time)
            near = next((time for time in planned if time is not None), last)
            expected, actual = (_near(times, near) for times in (visit.expected, visit.actual))
            mended.append(replace(visit, planned=Times(*planned), expected=expected, actual=actual))
        if mended != visits:
            self.dirt["Train parts that pass midnight without a day offset go on into the next day"] += 1
        return mended

    def source(self) -> Source:
        if not self.parts:
            raise Fault(None, "there is no <trainPart>; export the timetable, and not only the infrastructure")
        self.calendar = Calendar(self.known["operatingPeriod"], self.known["timetablePeriod"])
        self.clocks = ZoneInfo(self.zone.name)
        locations, trains = self._locations(), self._trains()
        parts = [part for train in trains for section in train.sections for part in section]
        self.day = self.day or self.calendar.only_day(part.element for part in parts)
        if not self.day and any(visit.actual != NO_TIMES for part in parts for visit in part.visits):
            raise Fault(None, "it has actual times, but no date for them; give it with --date")
        services = [service for train in trains for service in self._services(train)]
        if self.day and not any(service.day == self.day for service in services):
            raise Fault(None, f"no train runs on {self.day}{self.calendar.validity()}")
        used = {visit.location for service in services for visit in service.visits}
        self.left_out += [
            LeftOut("station", location.name, "is on no train's way")
            for key, location in locations.items()
            if key not in used
        ]
        counted = (f"{what} ({count})." for what, count in self.dirt.items())
        daily = () if self.day else ("The timetable is read as running every day; --date picks one.",)
        return Source(
            tuple(services),
            {key: location for key, location in locations.items() if key in used},
            self.zone.name,
            lists_passing_points=any(visit.kind == "pass" for service in services for visit in service.visits),
            is_daily=not self.day,
            begins=local_time(self.day, 0, self.clocks) if self.day else None,
            left_out=tuple(self.left_out),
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
                    self.dirt["The file has no infrastructure, so locations go by their ids"] += 1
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
                self.dirt["Coordinates with no epsgCode are read as latitude and then longitude"] += 1
            return (north, east) if north or east else None
        self.dirt["Coordinates that are not degrees of WGS 84 are not used"] += 1
        return None

    def _trains(self) -> list[_Train]:
        """Operational trains say what runs. A commercial train only adds the parts that are in none of them."""
        trains: list[_Train] = []
        taken: set[str] = set()
        for is_commercial in (False, True):
            for element in self.known["train"].values():
                if (element.get("type") == "commercial") != is_commercial:
                    continue
                sequences = sorted(
                    element.all("trainPartSequence"), key=lambda one: whole_number(one, "sequence", 10**9)
                )
                sections: defaultdict[object, list[_Part]] = defaultdict(list)
                for sequence in sequences:
                    for reference in sequence.all("trainPartRef"):
                        if (key := reference.get("ref")) not in self.parts:
                            raise Fault(reference, unknown("trainPart", key, self.parts))
                        if not (is_commercial and key in taken):
                            sections[sequence.get("sequence") or id(sequence)].append(self.parts[key])
                            taken.add(key)
                if sections:
                    first = next(iter(sections.values()))[0].element
                    parts = tuple(map(tuple, sections.values()))
                    trains.append(_Train(_number(element, first), parts, (element, *sequences)))
                elif not is_commercial:
                    self.left_out.append(LeftOut("train", _number(element), "has no train part"))
        for key, part in self.parts.items():
            if key not in taken:
                self.dirt["Train parts that belong to no train run as trains of their own"] += 1
                trains.append(_Train(_number(part.element), ((part,),)))
        return trains

    def _services(self, train: _Train) -> list[Service]:
        """On the day, and those of the days before that are still under way."""
        if not self.day:
            return self._on(train, None, reports=True)
        times = [
            (time + DAY * self.calendar.day_offset(part.element))
            for section in train.sections
            for part in section
            for visit in part.visits
            for time in visit.planned
            if time is not None
        ]
        earlier = range(max(times, default=0) // DAY + (len(train.sections) > 1), 0, -1)
        midnight = local_time(self.day, 0, self.clocks)
        still_running = [
            service
            for days in earlier
            for service in self._on(train, self.day - timedelta(days=days), reports=False)
            if any(time and time >= midnight for visit in service.visits for time in visit.planned)
        ]
        today = self._on(train, self.day, reports=not still_running)
        return [*today, *still_running]

    def _on(self, train: _Train, day: date | None, reports: bool) -> list[Service]:
        """More than one where its parts do not join up."""
        running = [[part for part in section if self.calendar.runs(part.element, day)] for section in train.sections]
        is_off = any(flag(element, "cancellation") for element in train.elements[:1])
        served = [[part for part in section if not flag(part.element, "cancellation")] for section in running]
        is_cancelled = is_off or not any(served)
        if not is_cancelled and served != running and reports:
            self.dirt["Trains with a cancelled part run without it"] += 1
        sections = [section for section in (running if is_cancelled else served) if section]
        category = self._category(train, [part for section in sections for part in section]) if sections else ""
        if not sections or category == "bus":
            if reports:
                self.left_out.append(
                    LeftOut("train", train.number, "is a bus" if sections else "does not run that day")
                )
            return []
        ways: list[list[Visit]] = []
        for section in sections:
            longest = max(section, key=lambda part: len(part.visits))
            self._extend(ways, self._dated(longest, day))
            for part in section:
                if not {visit.location for visit in part.visits} <= {visit.location for visit in longest.visits}:
                    self._extend(ways, self._dated(part, day))
        if len(ways) > 1 and reports:
            self.dirt["Trains whose parts do not join up run as several"] += 1
        lengths = [[self._length(part) for part in section] for section in sections]
        length = max((sum(filter(None, section)) for section in lengths if all(section)), default=None)
        return [Service(train.number, tuple(way), day, category, is_cancelled, length_m=length) for way in ways]

    def _dated(self, part: _Part, day: date | None) -> list[Visit]:
        shift = DAY * self.calendar.day_offset(part.element)

        def instant(seconds: int | None) -> int | None:
            if seconds is None:
                return None
            if not day:
                return seconds + shift
            if part.offset is None:
                return local_time(day, seconds + shift, self.clocks)
            return local_time(day, seconds + shift, _UTC) - part.offset

        return [
            replace(
                visit,
                planned=Times(*map(instant, visit.planned)),
                expected=Times(*map(instant, visit.expected)),
                actual=Times(*map(instant, visit.actual)),
            )
            for visit in part.visits
        ]

    def _extend(self, ways: list[list[Visit]], visits: list[Visit]) -> None:
        """The call at which one part ends and the next begins is one call."""
        if not ways or not visits or not ways[-1] or ways[-1][-1].location != visits[0].location:
            ways.append(visits)
            return
        ends, begins = max(_planned(ways[-1]), default=None), min(_planned(visits), default=None)
        if ends is not None and begins is not None and (shift := _not_before(begins, ends - DAY // 2) - begins):
            visits = [_shifted(visit, shift) for visit in visits]
        old, new = ways[-1].pop(), visits[0]
        joined = replace(
            new,
            planned=_joined(old.planned, new.planned),
            expected=_joined(old.expected, new.expected),
            actual=_joined(old.actual, new.actual),
            kind=next(kind for kind in ("stop", "halt", "pass") if kind in (old.kind, new.kind)),
            track=new.track or old.track,
            arrival_cancelled=old.arrival_cancelled,
            is_listed=old.is_listed or new.is_listed,
        )
        ways[-1] += [joined, *visits[1:]]

    def _category(self, train: _Train, parts: list[_Part]) -> str:
        """If any part carries passengers, the train does."""
        found = []
        for part in parts:
            references = [one.get("categoryRef") for one in (part.element, *train.elements) if one.get("categoryRef")]
            category = self.known["category"].get(next(iter(references), ""), Element("category"))
            names = [category.get(key) for key in ("name", "code", "abbrevation", "description")] + references[:1]
            names += [formation.get("name") for formation in self._formations(part)]
            stated = {"goods": "freight", "passenger": "passenger", "mixed": "passenger"}.get(
                category.get("trainUsage")
            )
            if flag(category, "deadrun") or flag(category, "deadRun"):
                stated = "other"
            found.append(self.categories.of(*names, stated=stated))
        return next(one for one in ("passenger", "other", "shunting", "freight", "bus") if one in found)

    def _formations(self, part: _Part) -> list[Element]:
        references = (use.get("formationRef") for use in part.element.all("formationTT"))
        return [self.known["formation"][key] for key in references if key in self.known["formation"]]

    def _length(self, part: _Part) -> float | None:
        for element in (*part.element.all("formationTT"), *self._formations(part)):
            if length := number(element, "length"):
                return length
        lengths = [
            number(self.known["vehicle"].get(use.get("vehicleRef"), Element("vehicle")), "length")
            * (whole_number(use, "vehicleCount", 1000) or 1)
            for formation in self._formations(part)
            for use in formation.all("trainOrder", "vehicleRef")
        ]
        return sum(lengths) if lengths and min(lengths) > 0 else None


def _check_root(root: Element) -> None:
    if root.tag.lower() != "railml":
        raise Fault(root, f"not railML, but <{root.tag:.60}>")
    version = root.get("version")
    if any("railml.org/schemas/3" in value for value in root.attributes.values()) and not version:
        version = "3"
    if version[:1] not in ("", "2"):
        raise Fault(root, f"this is railML {version:.20}, and only 2.x is read; export the timetable as railML 2")


def _number(*elements: Element) -> str:
    names = (element.get(key) for key in ("trainNumber", "name", "code", "id") for element in elements)
    return name_of(elements[0], next(filter(None, names), f"line {elements[0].line}"))


def _not_before(time: int, earliest: int) -> int:
    return max(time, earliest + (time - earliest) % DAY)


def _near(times: Times, planned: int | None) -> Times:
    if planned is None:
        return times
    return Times(*(None if time is None else _not_before(time, planned - DAY // 2) for time in times))


def _planned(visits: Iterable[Visit]) -> list[int]:
    return [time for visit in visits for time in visit.planned if time is not None]


def _shifted(visit: Visit, seconds: int) -> Visit:
    planned, expected, actual = (
        Times(*(None if time is None else time + seconds for time in times))
        for times in (visit.planned, visit.expected, visit.actual)
    )
    return replace(visit, planned=planned, expected=expected, actual=actual)


def _joined(ending: Times, beginning: Times) -> Times:
    return Times(
        beginning.arrival if ending.arrival is None else ending.arrival,
        ending.departure if beginning.departure is None else beginning.departure,
    )
