"""Running days as people and spreadsheets write them, in `timetable.csv` and `possessions.yaml` alike."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from datetime import date, timedelta
from typing import TypeVar

from dispatch_core.errors import InputError
from dispatch_core.formats.values import DateOrder, date_order, parse_date, without_month_names
from dispatch_core.railway.running_days import ALL_WEEK, WEEKDAYS, RunningDays, name_dates, name_weekdays

DATE_KEYS = ("valid_from", "valid_until", "not_on", "also_on")
DAY_KEYS = ("days", *DATE_KEYS)
DAY_ALIASES = {"valid_to": "valid_until", "except": "not_on"}
MAX_DATES = 1_000
_WORDS = {
    **dict.fromkeys(("daily", "every day", "all"), ALL_WEEK),
    **dict.fromkeys(("weekday", "weekdays"), ALL_WEEK[:5]),
    **dict.fromkeys(("weekend", "weekends"), ALL_WEEK[5:]),
    "none": (),
}
_MIDNIGHT = re.compile(r"(?:T|,?\s+)(?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)?\s*AM)(?![\d:])", re.I)
_Value = TypeVar("_Value")


class FaultyDaysError(InputError):
    def __init__(self, key: str, cause: str) -> None:
        super().__init__(f"{key}: {cause}")
        self.key = key


def parse_weekdays(text: str) -> tuple[int, ...]:
    plain = " ".join(text.lower().split()).removeprefix("'")
    if plain in _WORDS:
        return _WORDS[plain]
    if mask := re.fullmatch(r"([01]{1,7})(?:[.,]0+)?", plain):
        if mask[1] == "1":
            raise InputError("'1' could be Monday, or 0000001 without its zeros; write Mo or Su")
        # A spreadsheet takes 0000011 for a number, and saves 11.
        return tuple(day for day, digit in enumerate(mask[1].zfill(7)) if digit == "1")
    days: set[int] = set()
    for part in re.split(r"[\s,;|+&/]+", re.sub(r"\s*(?:[-–—]|\.\.|\bto\b)\s*", "-", plain).strip(",;|")):
        ends = [day for name in part.split("-") if (day := weekday_named(name)) is not None]
        if len(ends) != part.count("-") + 1 or len(ends) > 2:
            raise InputError(f"{text!r:.60} names no days of the week; write Mo-Fr, Sa,Su, 1111100, daily or none")
        days.update((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
    return tuple(sorted(days))


def weekday_named(text: str) -> int | None:
    """Two letters of its English name, or more."""
    name = text.rstrip(".").capitalize()
    return next((day for day, full in enumerate(WEEKDAYS) if len(name) > 1 and f"{full}s".startswith(name)), None)


def _spans(text: str) -> list[list[str]]:
    """Each is a date, or a first and a last. A spreadsheet may have given a date the time of midnight."""
    joined = re.sub(r"\s*(?:\.{2,3}|[–—…]|\s-\s|\bto\b)\s*", "…", _MIDNIGHT.sub("", without_month_names(text)))
    return [part.split("…") for part in re.split(r"[\s,;|]+", joined) if part]


def order_of_dates(texts: Iterable[str]) -> DateOrder | None:
    """What the dates of one file reveal about the order of day and month."""
    orders = {date_order(f"{end} 0:00") for text in set(texts) for span in _spans(text) for end in span} - {None}
    return orders.pop() if len(orders) == 1 else None


def _parse_dates(text: str, order: DateOrder | None) -> tuple[date, ...]:
    days: set[date] = set()
    for span in _spans(text):
        if len(span) > 2 or not all(span):
            raise InputError(f"{'..'.join(span)!r:.60} is not a period; write 2025-12-24..2025-12-26")
        first, last = parse_date(span[0], order), parse_date(span[-1], order)
        if last < first:
            raise InputError(f"the period {first}..{last} ends before it starts")
        days.update(first + timedelta(step) for step in range(min((last - first).days, MAX_DATES) + 1))
        if len(days) > MAX_DATES:
            raise InputError(f"more than the limit of {MAX_DATES:,} dates; use valid_from and valid_until")
    return tuple(sorted(days))


def parse_running_days(given: Mapping[str, str], order: DateOrder | None = None) -> RunningDays:
    """From the texts under `DAY_KEYS`. A FaultyDaysError names the key."""

    def value(key: str, parse: Callable[[str], _Value]) -> _Value | None:
        try:
            return parse(given[key]) if key in given else None
        except InputError as error:
            raise FaultyDaysError(key, str(error)) from error

    weekdays = value("days", parse_weekdays)
    first, last = (value(key, lambda text: parse_date(_MIDNIGHT.sub("", text), order)) for key in DATE_KEYS[:2])
    not_on, also_on = (value(key, lambda text: _parse_dates(text, order)) or () for key in DATE_KEYS[2:])
    if first and last and last < first:
        raise FaultyDaysError("valid_until", f"{last} is before valid_from, {first}")
    if both := set(not_on) & set(also_on):
        raise FaultyDaysError("also_on", f"{min(both)} is in not_on too; remove one")
    if also_on and weekdays is None and not (first or last):
        raise FaultyDaysError("also_on", "without 'days' every day is meant; for these dates alone, set days to none")
    return RunningDays(ALL_WEEK if weekdays is None else weekdays, first, last, not_on, also_on)


def format_running_days(days: RunningDays) -> dict[str, str]:
    texts = {
        "days": name_weekdays(days.weekdays),
        "valid_from": str(days.valid_from or ""),
        "valid_until": str(days.valid_until or ""),
        "not_on": " | ".join(name_dates(days.not_on)),
        "also_on": " | ".join(name_dates(days.also_on)),
    }
    return {key: text for key, text in texts.items() if text}
