"""The trains that railML's train parts make, and the services that those run on one day."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from zoneinfo import ZoneInfo

from dispatch_core.errors import unknown
from dispatch_core.formats.categories import Categories
from dispatch_core.formats.importing.source import LeftOut, Service, Times, Visit
from dispatch_core.formats.railml_days import Calendar
from dispatch_core.formats.railml_parts import Part, not_before
from dispatch_core.formats.railml_values import flag, number, whole_number
from dispatch_core.formats.xml_faults import Fault, name_of
from dispatch_core.formats.xml_stream import Element
from dispatch_core.railway.timetable import DAY_S, local_time

_UTC = ZoneInfo("UTC")


@dataclass(frozen=True)
class Train:
    number: str
    sections: tuple[tuple[Part, ...], ...]
    """One after the other. The parts of a section run coupled, or on different days."""
    elements: tuple[Element, ...] = ()
    """The train and its sequences."""


class TrainMaker:
    def __init__(
        self,
        known: Mapping[str, Mapping[str, Element]],
        parts: Mapping[str, Part],
        clocks: ZoneInfo,
        categories: Categories,
        assumed: Counter[str],
    ) -> None:
        """`known` has the file's elements, by tag and id."""
        self.known, self.parts, self.clocks, self.categories, self.assumed = known, parts, clocks, categories, assumed
        self.calendar = Calendar(known["operatingPeriod"], known["timetablePeriod"])
        self.left_out: list[LeftOut] = []

    def trains(self) -> list[Train]:
        """Operational trains say what runs. A commercial train only adds the parts that are in none of them."""
        trains: list[Train] = []
        taken: set[str] = set()
        for is_commercial in (False, True):
            for element in self.known["train"].values():
                if (element.get("type") == "commercial") != is_commercial:
                    continue
                sequences = sorted(
                    element.all("trainPartSequence"), key=lambda one: whole_number(one, "sequence", 10**9)
                )
                sections: defaultdict[object, list[Part]] = defaultdict(list)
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
                    trains.append(Train(_number(element, first), parts, (element, *sequences)))
                elif not is_commercial:
                    self.left_out.append(LeftOut("train", _number(element), "has no train part"))
        for key, part in self.parts.items():
            if key not in taken:
                self.assumed["Train parts that belong to no train run as trains of their own"] += 1
                trains.append(Train(_number(part.element), ((part,),)))
        return trains

    def services(self, train: Train, day: date | None) -> list[Service]:
        """On the day, and those of the days before that are still under way."""
        if not day:
            return self._on(train, None, reports=True)
        times = [
            (time + DAY_S * self.calendar.day_offset(part.element))
            for section in train.sections
            for part in section
            for visit in part.visits
            for time in visit.planned
            if time is not None
        ]
        earlier = range(max(times, default=0) // DAY_S + (len(train.sections) > 1), 0, -1)
        midnight = local_time(day, 0, self.clocks)
        still_running = [
            service
            for days in earlier
            for service in self._on(train, day - timedelta(days=days), reports=False)
            if any(time and time >= midnight for visit in service.visits for time in visit.planned)
        ]
        today = self._on(train, day, reports=not still_running)
        return [*today, *still_running]

    def _on(self, train: Train, day: date | None, reports: bool) -> list[Service]:
        """More than one where its parts do not join up. With `reports`, what is left out or mended is noted."""
        running = [[part for part in section if self.calendar.runs(part.element, day)] for section in train.sections]
        is_off = any(flag(element, "cancellation") for element in train.elements[:1])
        served = [[part for part in section if not flag(part.element, "cancellation")] for section in running]
        is_cancelled = is_off or not any(served)
        if not is_cancelled and served != running and reports:
            self.assumed["Trains with a cancelled part run without it"] += 1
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
            self.assumed["Trains whose parts do not join up run as several"] += 1
        lengths = [[self._length(part) for part in section] for section in sections]
        length = max((sum(filter(None, section)) for section in lengths if all(section)), default=None)
        return [Service(train.number, tuple(way), day, category, is_cancelled, length_m=length) for way in ways]

    def _dated(self, part: Part, day: date | None) -> list[Visit]:
        shift = DAY_S * self.calendar.day_offset(part.element)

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
        if ends is not None and begins is not None and (shift := not_before(begins, ends - DAY_S // 2) - begins):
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

    def _category(self, train: Train, parts: list[Part]) -> str:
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

    def _formations(self, part: Part) -> list[Element]:
        references = (use.get("formationRef") for use in part.element.all("formationTT"))
        return [self.known["formation"][key] for key in references if key in self.known["formation"]]

    def _length(self, part: Part) -> float | None:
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


def _number(*elements: Element) -> str:
    names = (element.get(key) for key in ("trainNumber", "name", "code", "id") for element in elements)
    return name_of(elements[0], next(filter(None, names), f"line {elements[0].line}"))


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
