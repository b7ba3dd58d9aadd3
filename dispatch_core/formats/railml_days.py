"""The days on which a railML train part runs."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from datetime import date, timedelta

from dispatch_core.errors import unknown
from dispatch_core.formats.railml_values import day_of, whole_number
from dispatch_core.formats.xml_faults import Fault
from dispatch_core.formats.xml_stream import Element

_ALWAYS = Element("operatingPeriod")


class Calendar:
    def __init__(self, periods: Mapping[str, Element], timetables: Mapping[str, Element]) -> None:
        self.periods, self.timetables = periods, timetables
        self.answers: dict[tuple[int, date], bool] = {}

    def runs(self, part: Element, day: date | None) -> bool:
        if day is None:
            return True
        if not all(_within(element, day) for element in (part, *part.all("operatingPeriodRef"))):
            return False
        period = self._period(part)
        if (id(period), day) not in self.answers:
            self.answers[id(period), day] = self._includes(period, day)
        return self.answers[id(period), day]

    def day_offset(self, part: Element) -> int:
        """How many days after the days of its period it runs."""
        return whole_number(self._period(part), "dayOffset", 14)

    def only_day(self, parts: Iterable[Element]) -> date | None:
        """The one day that the file covers; or none, if every day is the same. Otherwise the user must choose."""
        parts = list(parts)
        periods = list({id(period): period for period in map(self._period, parts)}.values())
        ends = [self._ends(period) for period in periods]
        if len(days := {day for pair in ends for day in pair}) == 1 and None not in days:
            return days.pop()
        is_limited = any(
            element.get(key)
            for part in parts
            for element in (part, *part.all("operatingPeriodRef"))
            for key in ("startDate", "endDate")
        )
        if is_limited or len(set(ends)) > 1 or not all(map(_is_every_day, periods)):
            raise Fault(None, f"its trains run on different days; choose one with --date{self.validity()}")
        return None

    def validity(self) -> str:
        days = [day for period in self.periods.values() for day in self._ends(period) if day]
        return f" (the timetable is for {min(days)} to {max(days)})" if days else ""

    def _period(self, part: Element) -> Element:
        for reference in part.all("operatingPeriodRef"):
            if (key := reference.get("ref")) not in self.periods:
                raise Fault(reference, unknown("operatingPeriod", key, self.periods))
            return self.periods[key]
        return _ALWAYS

    def _timetable(self, period: Element) -> Element:
        only = next(iter(self.timetables.values())) if len(self.timetables) == 1 else _ALWAYS
        return self.timetables.get(period.get("timetablePeriodRef"), only)

    def _ends(self, period: Element) -> tuple[date | None, date | None]:
        start, end = (day_of(period, key) or day_of(self._timetable(period), key) for key in ("startDate", "endDate"))
        return start, end

    def _includes(self, period: Element, day: date) -> bool:
        timetable = self._timetable(period)
        if not (_within(period, day) and _within(timetable, day)):
            return False
        if mask := period.get("bitMask").replace(" ", ""):
            if (start := self._mask_start(period, mask)) is not None:
                return day >= start and mask[(day - start).days :].startswith("1")
        for special in period.all("specialService"):
            single = day_of(special, "singleDate")
            if day == single or (not single and _within(special, day)):
                return special.get("type") != "exclude"
        holidays = {day_of(holiday, "holidayDate") for holiday in timetable.all("holidays", "holiday")}
        rules = period.all("operatingDay")
        if not rules:
            return all(special.get("type") == "exclude" for special in period.all("specialService"))
        return any(_within(rule, day) and _weekdays(rule, day, holidays)[day.weekday()] == "1" for rule in rules)

    def _mask_start(self, period: Element, mask: str) -> date | None:
        """A mask has a digit for each day of the timetable period; some programs cover only the operating period."""
        if not re.fullmatch("[01]+", mask):
            raise Fault(period, f"bitMask has only 0 and 1, unlike {mask!r:.60}")
        own, end = day_of(period, "startDate"), day_of(period, "endDate")
        start = day_of(self._timetable(period), "startDate")
        if own and (not start or (end and len(mask) == (end - own).days + 1)):
            return own
        if not start and not period.all("operatingDay"):
            raise Fault(period, "the bitMask has no first day; give the period a startDate")
        return start


def _within(element: Element, day: date) -> bool:
    return (day_of(element, "startDate") or day) <= day <= (day_of(element, "endDate") or day)


def _weekdays(rule: Element, day: date, holidays: set[date | None]) -> str:
    """Seven digits from Monday. On and around a holiday, the deviance of the first rank counts."""
    deviances = sorted(rule.all("operatingDayDeviance"), key=lambda one: whole_number(one, "ranking", 10**6))
    near = (one for one in deviances if day - timedelta(days=whole_number(one, "holidayOffset", 366)) in holidays)
    element = next(near, rule)
    if not re.fullmatch("[01]{7}", code := element.get("operatingCode")):
        raise Fault(element, f"operatingCode has seven digits, 0 or 1, unlike {code!r:.60}")
    return code


def _is_every_day(period: Element) -> bool:
    rules = [*period.all("operatingDay"), *period.all("operatingDay", "operatingDayDeviance")]
    is_plain = all(rule.get("operatingCode") == "1111111" for rule in rules)
    return is_plain and "0" not in period.get("bitMask") and not period.all("specialService")
