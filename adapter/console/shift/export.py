"""The shift log for a spreadsheet. Text from the bus or an operator must never become a formula there."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator
from datetime import datetime
from zoneinfo import ZoneInfo

from adapter.console.shift.entries import Entry

_WIDTHS = {"time": 20, "kind": 10, "by": 16, "trains": 16, "text": 120}
_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def _rows(entries: Iterable[Entry], zone: str) -> Iterator[tuple[datetime, list[str]]]:
    for entry in entries:
        cells = entry.kind, entry.by, ", ".join(entry.trains), entry.text
        local = datetime.fromtimestamp(entry.time, ZoneInfo(zone)).replace(tzinfo=None)
        yield local, ["".join(one if one.isprintable() else " " for one in cell) for cell in cells]


def _defused(cell: str) -> str:
    """A spreadsheet that expects semicolons begins a cell after each of them too."""
    parts = cell.split(";")
    return ";".join(f"'{part}" if part.lstrip(' "').startswith(_FORMULA_STARTS) else part for part in parts)


def as_csv(entries: Iterable[Entry], zone: str) -> bytes:
    """With a byte order mark, without which Excel misreads names such as Bjørnfjell."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    writer.writerow(_WIDTHS)
    writer.writerows([str(time), *map(_defused, cells)] for time, cells in _rows(entries, zone))
    return text.getvalue().encode("utf-8-sig")


def as_workbook(entries: Iterable[Entry], zone: str) -> bytes:
    """Its cells are typed, so a train such as 007 or 1E23 stays as it is too."""
    from openpyxl import Workbook
    from openpyxl.cell import Cell, WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("Shift log")
    sheet.freeze_panes = "A2"
    for column, width in zip("ABCDE", _WIDTHS.values(), strict=True):
        sheet.column_dimensions[column].width = width

    def as_text(value: str) -> Cell:
        cell = WriteOnlyCell(sheet, value)
        cell.data_type, cell.number_format = "s", "@"
        return cell

    sheet.append(list(_WIDTHS))
    for time, cells in _rows(entries, zone):
        sheet.append([time, *map(as_text, cells)])
    book.save(file := io.BytesIO())
    return file.getvalue()
