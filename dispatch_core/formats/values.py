"""Numbers, times and penalties as people and spreadsheets write them."""

from __future__ import annotations

import math
import re
from datetime import date, datetime
from itertools import pairwise
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from dispatch_core.errors import InputError
from dispatch_core.railway.network import Penalty
from dispatch_core.railway.timetable import local_time

DateOrder = Literal["dmy", "mdy"]
MAX_SECONDS = 14 * 86_400

_CLOCK = r"(?P<h>\d{1,3})[:.](?P<m>[0-5]\d)(?:[:.](?P<s>[0-5]\d)(?:[.,]\d+)?)?\s*(?P<half>[ap])?(?(half)\.?m\.?)"
_DATE = r"(?P<a>\d{1,4})(?P<mark>[-./])(?P<b>\d{1,2})(?P=mark)(?P<c>\d{1,4})"
_TIME = re.compile(rf"(?:{_DATE}(?:T|,?\s+))?{_CLOCK}\s*(?P<zone>Z|UTC|[+-]\d\d(?::?\d\d)?)?", re.I | re.ASCII)
_WORKING_TIME = re.compile(
    rf"(?P<day>{_DATE}(?:T|,? ))?(?P<h>\d\d?)(?P<parting>[:./h ]?)(?P<m>[0-5]\d)"
    r"(?: ?(?P<part>[¼½¾H]|(?<= )[13]/[24])|(?<=\d{3})\.0|(?P<s>(?<=\d{4})[0-5]\d))?",
    re.ASCII,
)
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_NAMED_DATE = re.compile(
    r"(?<![\w:])(?:(?P<d>\d\d?)\.?[ -](?P<m>[a-z]{3,9})\.?[ -](?P<y>\d{4}|\d\d)"
    r"|(?P<m2>[a-z]{3,9})\.? (?P<d2>\d\d?),? (?P<y2>\d{4}))(?![\d:]|\.\d)",
    re.I | re.ASCII,
)
_PARTS_S = {"¼": 15, "1/4": 15, "½": 30, "1/2": 30, "H": 30, "¾": 45, "3/4": 45}
_LAST_WORKING_HOUR = 47


class CallTime(NamedTuple):
    seconds: int
    is_dated: bool
    is_pass: bool


def parse_number(text: str, low: float = 0, high: float = 1e9) -> float:
    """A number with a decimal point or comma, and perhaps spaces between its thousands."""
    plain = re.sub(r"(?<=\d)[\s'](?=\d{3})", "", text.strip()).replace("−", "-")
    if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", plain):
        raise InputError(
            f"{text!r} could mean {plain.replace(',', '')} or {plain.replace(',', '.')}; write one of those"
        )
    if not re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", plain, re.I | re.ASCII):
        raise InputError(f"{text!r:.60} is not a number")
    number = float(plain.replace(",", "."))
    if not (math.isfinite(number) and low <= number <= high):
        raise InputError(f"{text!r:.60} is not between {low:g} and {high:g}")
    return number


def parse_seconds(text: str) -> int:
    return math.ceil(parse_number(text, high=MAX_SECONDS))


def without_month_names(text: str) -> str:
    """`13-Dec-25`, `13 December 2025` and `Dec 13, 2025` become `2025-12-13`."""

    def in_figures(match: re.Match[str]) -> str:
        day, name, year = (match[key] or match[f"{key}2"] for key in "dmy")
        months = [number for number, month in enumerate(_MONTHS, start=1) if month.startswith(name.lower())]
        return f"{year if len(year) == 4 else f'20{year}'}-{months[0]:02}-{int(day):02}" if months else match[0]

    return _NAMED_DATE.sub(in_figures, text)


def date_order(text: str) -> DateOrder | None:
    """What a date with slashes or dashes reveals about the order of day and month."""
    match = _TIME.fullmatch(" ".join(text.split()))
    if not match or not match["a"] or len(match["a"]) > 2:
        return None
    return "dmy" if int(match["a"]) > 12 else "mdy" if int(match["b"]) > 12 else None


def parse_time(text: str, zone: ZoneInfo, order: DateOrder | None = None) -> tuple[int, bool]:
    """Seconds since midnight, or since 1970 if the text has a date; and whether it has."""
    plain = " ".join(text.split())
    match = _TIME.fullmatch(plain) or _TIME.fullmatch(without_month_names(plain))
    if not match:
        raise InputError(f"{text!r:.60} is not a time; write 08:05, 25:10 or 2025-02-17 08:05")
    hour = int(match["h"])
    if match["half"]:
        hour = hour % 12 + (12 if match["half"].lower() == "p" else 0)
    seconds = hour * 3600 + int(match["m"]) * 60 + int(match["s"] or 0)
    if not match["a"]:
        if match["zone"]:
            raise InputError(f"{text!r} has a time zone but no date; drop the zone and set 'timezone' in network.yaml")
        return seconds, False
    when = _date(match, text, order)
    if not match["zone"]:
        return local_time(when, seconds, zone), True
    digits = re.sub(r"\D", "", match["zone"]).ljust(4, "0")
    offset = (int(digits[:2]) * 3600 + int(digits[2:]) * 60) * (-1 if match["zone"][0] == "-" else 1)
    return local_time(when, seconds, ZoneInfo("UTC")) - offset, True


def parse_call_time(text: str, zone: ZoneInfo, order: DateOrder | None = None) -> CallTime:
    """Also as a working timetable has it: `0604`, `06:04½`, and `06/05` for a pass. A spreadsheet saves `604`."""
    match = _WORKING_TIME.fullmatch(" ".join(text.split()))
    if match and int(match["h"]) <= _LAST_WORKING_HOUR and match["part"] in (None, *_PARTS_S):
        seconds = int(match["s"] or _PARTS_S.get(match["part"], 0))
        plain = f"{match['day'] or ''}{match['h']}:{match['m']}:{seconds:02}"
        return CallTime(*parse_time(plain, zone, order), is_pass=match["parting"] == "/")
    if re.fullmatch(r"\d\d?", text):
        raise InputError(f"{text!r} is not a time; if a spreadsheet has dropped its zeros, write 00:{text:0>2}")
    if re.fullmatch(rf"{_DATE}|\d\d?[- ][A-Za-z]{{3}}|[A-Za-z]{{3}}[- ]\d\d", text):
        raise InputError(f"{text!r} is a date with no time; if a pass such as 06/05 was typed, format the cell as text")
    return CallTime(*parse_time(text, zone, order), is_pass=False)


def parse_date(text: str, order: DateOrder | None = None) -> date:
    plain = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", without_month_names(text.strip()))
    match = re.fullmatch(_DATE, plain, re.ASCII)
    if not match:
        raise InputError(f"{text!r:.60} is not a date; write 2025-02-17")
    return _date(match, text, order)


def _date(match: re.Match[str], text: str, order: DateOrder | None) -> date:
    first, second, third = (int(match[key]) for key in "abc")
    if len(match["a"]) == 4:
        year, month, day = first, second, third
    elif match["mark"] == "." or order == "dmy" or first == second:
        day, month, year = first, second, third
    elif order == "mdy":
        month, day, year = first, second, third
    else:
        raise InputError(f"{text!r} could be day/month or month/day; write it as year-month-day")
    try:
        when = date(year + 2000 if year < 100 else year, month, day)
    except ValueError as error:
        raise InputError(f"{text!r} is not a date: {error}") from error
    if not 1971 <= when.year <= 2200:
        raise InputError(f"{text!r} is not between the years 1971 and 2200")
    return when


def format_time(instant: int, zone: ZoneInfo) -> str:
    """Local time; with its offset only in the hour that the clocks show twice."""
    local = datetime.fromtimestamp(instant, zone)
    twice = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
    return (local if twice else local.replace(tzinfo=None)).isoformat()


def format_clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}" + (f":{seconds % 60:02}" if seconds % 60 else "")


def parse_penalty(text: str) -> Penalty:
    """`2` is 2 per second; `0=1 180=3 600=+50` is 1 per second, 3 from 180 s on, and 50 more at 600 s."""
    slopes: list[tuple[int, float]] = []
    steps: list[tuple[int, float]] = []
    for piece in text.split():
        delay, _, amount = piece.rpartition("=")
        at = math.ceil(parse_number(delay or "0", -MAX_SECONDS, MAX_SECONDS))
        (steps if amount.startswith("+") else slopes).append((at, parse_number(amount)))
    slopes.sort()
    if any(next_rate < rate or next_at == at for (at, rate), (next_at, next_rate) in pairwise(slopes)):
        raise InputError(f"in the penalty {text!r:.60}, the price per second must not fall as the delay grows")
    return Penalty(tuple((at, rate) for at, rate in slopes if rate), tuple(sorted(steps)))


def format_penalty(penalty: Penalty) -> str:
    slopes = [f"{delay}={rate:.10g}" for delay, rate in penalty.slopes]
    return " ".join([*slopes, *(f"{delay}=+{amount:.10g}" for delay, amount in penalty.steps)]) or "0"
