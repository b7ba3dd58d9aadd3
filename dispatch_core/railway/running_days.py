"""The days on which a train runs, or a possession begins."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import groupby

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
ALL_WEEK = tuple(range(7))
SOME_MONDAY = date(2025, 1, 6)
"""Stands for any week, where nothing names a date."""


@dataclass(frozen=True)
class RunningDays:
    weekdays: tuple[int, ...] = ALL_WEEK
    """Monday is 0."""
    valid_from: date | None = None
    valid_until: date | None = None
    """Both days belong to the period."""
    not_on: tuple[date, ...] = ()
    also_on: tuple[date, ...] = ()
    """Whatever the weekday and the period."""

    def __contains__(self, day: date) -> bool:
        if day in self._exceptions:
            return self._exceptions[day]
        return day.weekday() in self.weekdays and (self.valid_from or day) <= day <= (self.valid_until or day)

    @cached_property
    def _exceptions(self) -> dict[date, bool]:
        return dict.fromkeys(self.also_on, True) | dict.fromkeys(self.not_on, False)

    @property
    def dates(self) -> list[date]:
        """All that it names."""
        return [day for day in (self.valid_from, self.valid_until, *self.not_on, *self.also_on) if day]

    @property
    def is_never(self) -> bool:
        return not any(day in self for day in sample_days([self]))

    def may_come_after(self, day: date) -> bool:
        """False once its last day is surely past."""
        return bool(self.weekdays and not self.valid_until) or any(named > day for named in self.dates)

    def __str__(self) -> str:
        parts = [name_weekdays(self.weekdays)] if self.weekdays or not self.also_on else []
        parts += [f"from {self.valid_from}"] if self.valid_from else []
        parts += [f"until {self.valid_until}"] if self.valid_until else []
        exceptions = (("not on", self.not_on), ("also on" if self.weekdays else "only on", self.also_on))
        named = [f"{words} {' '.join(name_dates(days))}" for words, days in exceptions if days]
        return ", ".join(filter(None, [" ".join(parts), *named]))


EVERY_DAY = RunningDays()


def sample_days(patterns: Iterable[RunningDays], reach: int = 0) -> list[date]:
    """Days that show every way in which the patterns combine, each of them looked up as much as `reach` days off.

    Between the dates that they name, one week is like the next. So a week to each side of each date is enough.
    """
    named = {day.toordinal() for pattern in set(patterns) for day in pattern.dates}
    if not named:
        return [SOME_MONDAY + timedelta(days) for days in ALL_WEEK]
    around = {day + days for day in named for days in range(-7 - reach, 8 + reach)}
    return [date.fromordinal(day) for day in sorted(around)]


def name_sample(days: Collection[date], patterns: Iterable[RunningDays]) -> str:
    """Say when something happens that was found on these sample days of the patterns."""
    if any(pattern.dates for pattern in patterns):
        return f"on {WEEKDAYS[min(days).weekday()]} {min(days)}, for example"
    weekdays = {day.weekday() for day in days}
    return "every day" if len(weekdays) == len(ALL_WEEK) else f"on {name_weekdays(weekdays)}"


def name_weekdays(weekdays: Collection[int]) -> str:
    if len(weekdays) in (0, len(ALL_WEEK)):
        return "daily" if weekdays else "none"
    return ",".join("-".join(WEEKDAYS[day][:2] for day in ends) for ends in _stretches(weekdays))


def name_dates(days: Iterable[date]) -> list[str]:
    stretches = _stretches(day.toordinal() for day in days)
    return ["..".join(str(date.fromordinal(day)) for day in ends) for ends in stretches]


def _stretches(numbers: Iterable[int]) -> list[list[int]]:
    """The first and last of each unbroken series; or the one number, where it stands alone."""
    groups = groupby(enumerate(sorted(numbers)), key=lambda item: item[1] - item[0])
    series = ([number for _, number in group] for _, group in groups)
    return [sorted({one[0], one[-1]}) for one in series]
