"""The rows of a recording, with each cell read as what its column holds."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from dispatch_core.errors import InputError, listed, unknown
from dispatch_core.formats.network_schema import checked_name
from dispatch_core.formats.recording_columns import TIME_FIELDS, columns_of, doubtful, lacking, plain
from dispatch_core.formats.table import sheets_in
from dispatch_core.formats.text import unpacked_bytes
from dispatch_core.formats.values import DateOrder, date_order, parse_date, parse_number, parse_time
from dispatch_core.formats.workbook import RawRow
from dispatch_core.formats.zones import Zone, split_offset

Event = Literal["arrival", "departure", "pass"]

_UTC = ZoneInfo("UTC")
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_NOTHING = {"", "-", "--", "–", "--:--", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "\\n"}
_YES = {"1", "true", "t", "yes", "y", "x", "ja", "j", "wahr", "sant", "sann", "vrai", "oui"}
_NO = {"0", "false", "f", "no", "n", "nein", "nej", "nei", "falsch", "falskt", "usann", "faux", "non"}
_EVENTS: dict[str, Event] = {
    **dict.fromkeys(("arrival", "arrive", "arr", "a", "ankomst", "ank", "ankunft", "an", "arrivee"), "arrival"),
    **dict.fromkeys(("departure", "depart", "dep", "d", "avgang", "afgang", "avg", "abfahrt", "ab"), "departure"),
    **dict.fromkeys(("pass", "passing", "passage", "passering", "p", "durchfahrt"), "pass"),
}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_COMPACT = re.compile(r"^(20\d\d)(\d\d)(\d\d)[T ]?(\d\d)(\d\d)(\d\d)?")
_NAMED_MONTH = re.compile(rf"^(\d\d?)[ -]?({'|'.join(_MONTHS)})[a-z]*[ -]?(\d{{4}}|\d\d)\b", re.I | re.ASCII)


class Stamp(NamedTuple):
    """A time as it is written."""

    clock: int
    """What the clock shows, in seconds since 1970, or else since midnight."""
    is_dated: bool
    offset: int | None = None


@dataclass(slots=True)
class Row:
    where: str
    train: str
    location: str
    code: str
    day: date | None
    run: str
    order: float | None
    event: Event | None
    stamps: list[Stamp | None]
    """Arrival and departure: planned, then expected, then actual."""
    track: str
    category: str
    stops: bool | None
    is_valid: bool
    cancelled: tuple[bool, bool]
    coordinates: tuple[float, float] | None
    length_m: float | None


def read_rows(path: Path, given: Mapping[str, str], zone: Zone, day: date | None, notes: list[str]) -> list[Row]:
    """Every sheet that has the columns is read. What was guessed or passed over is added to `notes`."""
    rows: list[Row] = []
    faults: dict[str, InputError] = {}
    for sheet in sheets_in(unpacked_bytes(path), path):
        where = f"{path}, sheet {sheet.name}" if sheet.name else str(path)
        if sheet.hidden:
            notes.append(f"The hidden sheet {sheet.name} is not read.")
        elif sheet.rows:
            try:
                table = _Table(where, sheet.rows, given, zone, day)
            except InputError as error:
                faults[sheet.name] = error
                continue
            rows += table.read()
            notes += filter(None, [sheet.assumed, *table.notes])
    if not rows:
        raise next(iter(faults.values()), InputError(f"{path}: there is no row with a train"))
    notes += [f"The sheet {name} lacks the columns of a recording, and is not read." for name in faults]
    return rows


class _Table:
    def __init__(self, where: str, rows: list[RawRow], given: Mapping[str, str], zone: Zone, day: date | None) -> None:
        self.where, self.given, self.zone = where, given, zone
        top = max(range(min(30, len(rows))), key=lambda n: (len(columns_of(rows[n][1], given)), len(rows[n][1])))
        (line, self.header), self.rows = rows[top], rows[top + 1 :]
        self.columns = columns_of(self.header, given)
        self._check_header(f"{where}, line {line}")
        orders = list(self._values("order"))
        if "order" not in given and len(set(orders)) == len(orders) and len(set(self._values("train"))) > 1:
            self.columns.pop("order", None)  # it numbers the rows of the file, and not the calls of each train
        self.date_order = self._date_order(day)
        self.stamps: dict[str, Stamp] = {}
        self.notes = self._notes()

    def _date_order(self, day: date | None) -> DateOrder | None:
        """As a date that can be read only one way shows; or else as the day that the user asks for does."""
        texts = (text for name in ("day", *TIME_FIELDS) for text in self._values(name))
        dates = {match[0] for text in texts if (match := re.match(r"\d\d?[-/]\d\d?[-/]\d+", text))}
        shown = set(filter(None, (date_order(f"{text} 00:00") for text in dates)))
        if day and not shown:
            starts = {tuple(map(int, re.split("[-/]", text)[:2])) for text in dates}
            ways: dict[DateOrder, tuple[int, int]] = {"dmy": (day.day, day.month), "mdy": (day.month, day.day)}
            shown = {order for order, start in ways.items() if start in starts}
            return shown.pop() if len(shown) == 1 else None
        return min(shown, default=None)

    def _check_header(self, where: str) -> None:
        headers = f"the headers are {', '.join(filter(None, self.header))!s:.1000}"
        for name, wanted in self.given.items():
            if wanted and name not in self.columns:
                is_twice = plain(wanted) in map(plain, self.header)
                cause = f"{wanted!r} appears twice" if is_twice else unknown("header", wanted, self.header)
                raise InputError(f"{where}: --column {name}: {cause} ({headers})")
        for name, texts in doubtful(self.header, self.columns).items():
            if name not in self.given and name in ("train", "day", "location", *TIME_FIELDS):
                raise InputError(f"{where}: {listed(texts)} could each be {name}; say which: --column {name}=HEADER")
        if missing := lacking(self.columns):
            raise InputError(
                f"{where}: no header plainly means {listed(missing)}; say which does, as in "
                f"--column {missing[0]}=HEADER ({headers})"
            )

    def _notes(self) -> list[str]:
        guessed = [
            f"{name}={self.header[n]}"
            for name, n in sorted(self.columns.items(), key=lambda column: column[1])
            if name not in self.given and plain(name) != plain(self.header[n])
        ]
        unread = [text for n, text in enumerate(self.header) if text and n not in self.columns.values()]
        notes = [f"Columns guessed, which --column corrects: {', '.join(guessed)}."] if guessed else []
        return notes + ([f"Columns not read: {', '.join(unread)!s:.1000}."] if unread else [])

    def _values(self, name: str) -> Iterator[str]:
        if (n := self.columns.get(name)) is not None:
            yield from (cells[n] for _, cells in self.rows if len(cells) > n and cells[n])

    def read(self) -> list[Row]:
        rows, passed_over, faults = [], [], Counter[str]()
        for line, cells in self.rows:
            named = {name: cells[n] for name, n in self.columns.items() if n < len(cells)}
            texts = {name: " ".join(text.split()) for name, text in named.items() if _is_something(name, text)}
            has_time = any(re.search(r"\d[:.]?\d\d", texts.get(name, "")) for name in TIME_FIELDS)
            if cells == self.header:
                continue
            if not has_time and not ("train" in texts and texts.keys() & {"location", "code"}):
                passed_over.append(str(line))
                continue
            try:
                if len(cells) > len(self.header):
                    raise InputError(f"{cells[-1]!r:.60} stands in a column with no header")
                rows.append(self._row(f"{self.where}, line {line}", texts, faults))
            except InputError as error:
                raise InputError(f"{self.where}, line {line}: {error}") from error
        if passed_over:
            lines = ", ".join(passed_over[:10]) + (" and more" if passed_over[10:] else "")
            self.notes.append(f"Lines that hold no call are passed over ({len(passed_over)}): {lines}.")
        self.notes += [f"{what} ({count})." for what, count in faults.items()]
        return rows

    def _row(self, where: str, texts: dict[str, str], faults: Counter[str]) -> Row:
        cells = _Cells(self, texts)
        if "train" not in texts or not texts.keys() & {"location", "code"}:
            raise InputError(f"the row has times, but no {'location' if 'train' in texts else 'train'}")
        event = cells.event()
        stamps: list[Stamp | None] = []
        for kind in ("planned", "expected", "actual"):
            either = cells.stamp(kind)
            stamps.append(cells.stamp(f"{kind}_arrival") or (either if event == "arrival" else None))
            stamps.append(cells.stamp(f"{kind}_departure") or (either if event != "arrival" else None))
        stops, passes, is_cancelled = cells.flag("stops"), cells.flag("passes"), bool(cells.flag("cancelled"))
        if stops is None and "passes" in self.columns:
            stops = not passes
        return Row(
            where,
            cells.name("train"),
            cells.name("location"),
            cells.name("code"),
            cells.day(),
            texts.get("run", ""),
            cells.number("order", -1e9),
            event,
            stamps,
            cells.name("track"),
            texts.get("category", ""),
            False if event == "pass" else stops,
            cells.flag("valid") is not False,
            (
                (is_cancelled and event != "departure") or bool(cells.flag("arrival_cancelled")),
                (is_cancelled and event != "arrival") or bool(cells.flag("departure_cancelled")),
            ),
            _coordinates(texts, faults),
            cells.number("length_m", 0) or None,
        )


class _Cells:
    """One row's cells by field. An error names the column."""

    def __init__(self, table: _Table, texts: Mapping[str, str]) -> None:
        self.table, self.texts = table, texts

    def _fault(self, name: str, cause: object) -> InputError:
        header = self.table.header[self.table.columns[name]]
        is_guessed = name not in self.table.given and plain(header) != plain(name)
        if "day/month" in str(cause):
            return InputError(f"{header}: {cause}, or give the day with --date")
        remedy = f" (if this column is not {name}, give --column {name}=HEADER, or no header to leave it unread)"
        return InputError(f"{header}: {cause}{remedy if is_guessed else ''}")

    def name(self, name: str) -> str:
        text = re.sub(r"^(\d+)\.0$", r"\1", self.texts.get(name, ""))  # a column with gaps is often saved as decimals
        try:
            return text and checked_name(text)
        except InputError as error:
            raise self._fault(name, error) from error

    def number(self, name: str, low: float) -> float | None:
        try:
            return parse_number(self.texts[name], low) if name in self.texts else None
        except InputError as error:
            raise self._fault(name, error) from error

    def flag(self, name: str) -> bool | None:
        if name not in self.texts:
            return None
        if (text := re.sub(r"[.,]0+$", "", self.texts[name].lower())) not in _YES | _NO:
            raise self._fault(name, f"{self.texts[name]!r:.60} is neither yes nor no")
        return text in _YES

    def event(self) -> Event | None:
        if "event" not in self.table.columns:
            return None
        if (text := plain(self.texts.get("event", ""))) not in _EVENTS:
            raise self._fault("event", f"{self.texts.get('event', '')!r:.60} is not arrival, departure or pass")
        return _EVENTS[text]

    def day(self) -> date | None:
        if "day" not in self.texts:
            return None
        if re.fullmatch(r"[3-5][0-9]{4}", self.texts["day"]):
            return _SPREADSHEET_EPOCH + timedelta(days=int(self.texts["day"]))
        try:
            text = re.sub(r"[T ]\d\d?[:.]\d\d.*", "", _with_month_in_digits(self.texts["day"]))
            return parse_date(text, self.table.date_order)
        except InputError as error:
            raise self._fault("day", error) from error

    def stamp(self, name: str) -> Stamp | None:
        if (text := self.texts.get(name)) is None:
            return None
        if text not in self.table.stamps:
            try:
                self.table.stamps[text] = _stamp(text, self.table.date_order, self.table.zone)
            except InputError as error:
                raise self._fault(name, error) from error
        return self.table.stamps[text]


def _is_something(name: str, text: str) -> bool:
    if name in ("train", "location", "code"):  # there are stations called Na and None
        return text not in ("", "-", "NULL", "\\N", "#N/A")
    return text.lower() not in _NOTHING and not text.startswith(("0001-01-01", "0000-00-00", "1970-01-01"))


def _with_month_in_digits(text: str) -> str:
    return _NAMED_MONTH.sub(lambda day: f"{day[1]}.{_MONTHS.index(day[2].lower()) + 1}.{day[3]}", text)


def _stamp(text: str, order: DateOrder | None, zone: Zone) -> Stamp:
    if since_1970 := re.fullmatch(r"(1[0-9]{9})([0-9]{3})?(\.0+)?", text):
        zone.see("00:00Z")
        return Stamp(int(since_1970[1]), True, 0)
    if re.fullmatch(r"[3-5][0-9]{4}[.,][0-9]*[1-9][0-9]*", text):  # a spreadsheet's count of days
        days = float(text.replace(",", ".")) - (date(1970, 1, 1) - _SPREADSHEET_EPOCH).days
        zone.see("00:00")
        return Stamp(round(days * 86_400), True)
    text = _COMPACT.sub(lambda t: f"{t[1]}-{t[2]}-{t[3]} {t[4]}:{t[5]}:{t[6] or '00'}", _with_month_in_digits(text))
    local, offset = split_offset(text)
    if re.search(r"\d\s*(Z|UTC|[+-]\d\d:?\d\d)$", local):
        raise InputError(f"{text!r:.60} has an offset that no time zone has")
    clock, is_dated = parse_time(local, _UTC, order)
    zone.see(text)
    return Stamp(clock, is_dated, offset)


def _coordinates(texts: Mapping[str, str], faults: Counter[str]) -> tuple[float, float] | None:
    if "latitude" not in texts or "longitude" not in texts:
        return None
    try:
        north, east = (
            parse_number(texts[name].replace(",", "."), -most, most)
            for name, most in (("latitude", 90), ("longitude", 180))
        )
    except InputError:
        faults["Coordinates that are not degrees are not used"] += 1
        return None
    return (north, east) if north or east else None
