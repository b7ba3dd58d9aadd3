"""The tables of a GTFS feed, a zip file or a folder, read a row at a time."""

from __future__ import annotations

import csv
import io
import unicodedata
import zipfile
from collections.abc import Container, Iterator
from itertools import islice
from pathlib import Path
from typing import IO

from dispatch_core.errors import InputError, listed
from dispatch_core.formats.table import header_name
from dispatch_core.formats.text import encoding_of

MAX_TABLE_BYTES = 4 * 2**30
MAX_RATIO = 200
"""How much a table may grow as it is unpacked. Real feeds stay below 50."""
_MAX_LINE = 2**16
_MOST_TITLE_LINES = 20
_REQUIRED = {
    "agency.txt": ("agency_timezone",),
    "calendar.txt": ("service_id", "start_date", "end_date"),
    "calendar_dates.txt": ("service_id", "date", "exception_type"),
    "frequencies.txt": ("trip_id", "start_time", "end_time", "headway_secs"),
    "routes.txt": ("route_id", "route_type"),
    "stop_times.txt": ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"),
    "stops.txt": ("stop_id", "stop_name"),
    "transfers.txt": ("transfer_type",),
    "trips.txt": ("trip_id", "route_id", "service_id"),
}


class Feed:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.where = str(path)
        """The table and line being read, for errors."""

    def _open(self, name: str) -> IO[bytes] | None:
        if self.path.is_dir():
            return (self.path / name).open("rb") if (self.path / name).exists() else None
        with zipfile.ZipFile(self.path) as archive:
            member = next((m for m in archive.infolist() if m.filename.rpartition("/")[2] == name), None)
            if member and member.file_size > min(MAX_TABLE_BYTES, 2**20 + MAX_RATIO * member.compress_size):
                raise InputError(f"it unpacks to {member.file_size:,} bytes, far more than a real table would")
            return archive.open(member) if member else None

    def rows(self, name: str, *, required: bool = True) -> Iterator[dict[str, str]]:
        self.where = f"{self.path}: {name}"
        file = self._open(name)
        if file is None:
            if required:
                raise InputError("the feed has no such table")
            self.where = str(self.path)
            return
        with file:
            encoding = encoding_of(file.read(4))
            file.seek(0)
            text = io.TextIOWrapper(file, encoding, newline="")
            lines = iter(lambda: text.readline(_MAX_LINE), "")
            above, separator, header = _header(lines, _REQUIRED[name])
            reader, last = csv.reader(lines, delimiter=separator, skipinitialspace=True), 0
            for cells in reader:
                first, last = last + 1, reader.line_num
                if any(map(str.strip, cells)):
                    self.where = f"{self.path}: {name}, line {above + first}"
                    if last > first and any(_holds_a_row(cell, separator, len(header)) for cell in cells):
                        raise InputError("a quotation mark is left open")
                    yield {**dict.fromkeys(header, ""), **dict(zip(header, map(_plain, cells), strict=False))}
        self.where = str(self.path)


def _header(lines: Iterator[str], required: tuple[str, ...]) -> tuple[int, str, list[str]]:
    """Its line, its separator and its columns. A spreadsheet may have put a title above it, and used semicolons."""
    missing, is_empty = list(required), True
    for number, line in enumerate(islice(lines, _MOST_TITLE_LINES), start=1):
        is_empty &= not line.strip()
        for separator in ",;\t|":
            cells = next(csv.reader([line], delimiter=separator), [])
            header = list(map(header_name, cells))
            missing = min(missing, [column for column in required if column not in header], key=len)
            if not missing:
                return number, separator, header
    if is_empty:
        return 0, ",", []
    raise InputError(f"no line of headers has {listed(missing)}")


def _holds_a_row(cell: str, separator: str, width: int) -> bool:
    return any(line.count(separator) >= max(1, width - 1) for line in cell.splitlines()[1:])


def _plain(cell: str) -> str:
    return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell.strip())


def id_among(text: str, known: Container[str]) -> str:
    """As the other table writes it: a program that takes ids for numbers saves 12 as 12.0."""
    if text in known:
        return text
    other = text.removesuffix(".0") if text.endswith(".0") else f"{text}.0"
    return other if other in known else text
