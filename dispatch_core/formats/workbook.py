"""The sheets of an Excel workbook, with each cell as the text that a CSV file would hold."""

from __future__ import annotations

import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from dispatch_core.errors import InputError
from dispatch_core.formats.text import MAX_FILE_BYTES

MAX_CELLS = 10_000_000
MAX_SHEETS = 1_000
MAX_PACKING = 200
"""How many times its own size a workbook may unpack to."""
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MERGE_OR_FORMULA = re.compile(rb"<(?:\w+:)?(?:mergeCell|f)[\s/>]")

RawRow = tuple[int, list[str]]
"""A line number, and the cells without the spaces around them. The last cell is not empty."""


class Sheet(NamedTuple):
    name: str
    """Empty for a CSV file."""
    rows: list[RawRow]
    """Those that are not empty."""
    hidden: bool = False
    assumed: str = ""
    """What had to be guessed to read it, in words for the user."""

    def place(self, line: int, column: int | None = None) -> str:
        """As a spreadsheet names it. The first column is 0."""
        letters, rest = "", 0 if column is None else column + 1
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("A") + letter) + letters
        if self.name:
            return f"sheet {self.name}, {f'cell {letters}' if letters else 'row '}{line}"
        return f"line {line}, column {letters}" if letters else f"line {line}"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(data: bytes, path: Path) -> list[Sheet]:
    """Each cell of a merged range holds the range's value."""
    import openpyxl  # it takes a tenth of a second, which most commands need not spend

    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path}: an .xls workbook, or one with a password; save it as .xlsx without one")
    try:
        _check_archive(data, path)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions that it would not keep
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            if len(book.sheetnames) > MAX_SHEETS:
                raise InputError(f"{path}: more sheets than the limit of {MAX_SHEETS:,}")
            if missing := _sheets_lost(data, book.sheetnames):
                raise InputError(f"{path}: the sheet {missing[0]!r} is missing from the file; save it again")
            reader = _Reader(path, book.epoch)
            return [reader.sheet(sheet) for sheet in book.worksheets]
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error of its own: a damaged part raises whatever it trips over
        cause = " ".join(str(error).split()) or type(error).__name__
        raise InputError(f"{path}: the workbook is damaged ({cause:.150}); open it and save it again") from error


def _check_archive(data: bytes, path: Path) -> None:
    """zipfile unpacks no more than a part's stated size, so those can be trusted."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{path}: a zip file, but no .xlsx workbook; save it as .xlsx or CSV")
        size = sum(part.file_size for part in archive.infolist())
    if size > min(MAX_FILE_BYTES, MAX_PACKING * len(data)):
        limit = f"{MAX_FILE_BYTES // 2**20} MiB, and {MAX_PACKING} times its packed size"
        raise InputError(f"{path}: it unpacks to {size:,} bytes; the limit is {limit}")


def _sheets_lost(data: bytes, found: list[str]) -> list[str]:
    """openpyxl passes over a sheet that the workbook lists but does not hold."""
    from defusedxml.ElementTree import fromstring

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        listed = fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    return [name for sheet in listed if (name := sheet.get("name", "")) not in found]


class _Reader:
    def __init__(self, path: Path, epoch: datetime) -> None:
        self.path, self.epoch, self._cells = path, epoch, 0

    def sheet(self, sheet: Any) -> Sheet:
        sheet.reset_dimensions()  # some programs state a size that is too small, and rows would be lost
        rows: dict[int, list[str]] = {}
        for line, cells in enumerate(sheet.iter_rows(), start=1):
            self._count(len(cells) or 1)
            texts = ["" if cell.value is None else self._text(cell.value, cell.number_format) for cell in cells]
            if any(texts):
                rows[line] = trimmed(texts)
        width, height = max(map(len, rows.values()), default=0), max(rows, default=0)
        for left, top, right, bottom in self._merged_ranges(sheet):
            if len(rows.get(top, ())) >= left and (text := rows[top][left - 1]):
                right = min(right, width)
                # Its last row may hold nothing else, as that of the departures from a terminus.
                for line in range(top, min(bottom, height + 1) + 1):
                    self._count(right)
                    row = rows.setdefault(line, [])
                    row += [""] * (right - len(row))
                    row[left - 1 : right] = [text] * (right - left + 1)
        return Sheet(sheet.title, sorted(rows.items()), sheet.sheet_state != "visible")

    def _count(self, cells: int) -> None:
        self._cells += cells
        if self._cells > MAX_CELLS:
            raise InputError(f"{self.path}: more cells than the limit of {MAX_CELLS:,}")

    def _merged_ranges(self, sheet: Any) -> Iterator[tuple[Any, ...]]:
        """openpyxl gives these only for a sheet that it holds whole, with an object for every cell of each range.

        A formula that was never worked out is refused on the way, as it would read as an empty cell.
        """
        from defusedxml.ElementTree import iterparse
        from openpyxl.utils import range_boundaries

        with sheet._get_source() as source:
            xml = source.read()
        for _, element in iterparse(io.BytesIO(xml)) if _MERGE_OR_FORMULA.search(xml) else ():
            tag = element.tag.rpartition("}")[2]
            if tag == "mergeCell":
                yield range_boundaries(element.get("ref", ""))
            elif tag == "row":
                element.clear()
            elif tag == "c" and element.find("{*}f") is not None:
                if not element.findtext("{*}v") and element.get("t") not in ("str", "inlineStr"):
                    where = f"{self.path}, sheet {sheet.title}, cell {element.get('r')}"
                    raise InputError(f"{where}: the formula has no saved result; open the workbook and save it again")

    def _text(self, value: object, number_format: str | None) -> str:
        from openpyxl.utils.datetime import to_excel

        shown = re.sub(r'"[^"]*"|\[[^]]*]|\\.', "", number_format or "").lower()
        if isinstance(value, time | timedelta) or (isinstance(value, datetime) and value.year <= 1904):
            # Past 24:00, a time is a date in the first days of the workbook's calendar.
            seconds = round(to_excel(value, self.epoch) * 86_400)  # type: ignore[no-untyped-call]
            hours, rest = divmod(abs(seconds), 3600)
            return f"{'-' if seconds < 0 else ''}{hours:02}:{rest // 60:02}:{rest % 60:02}"
        if isinstance(value, datetime):
            whole = (value + timedelta(seconds=0.5)).replace(microsecond=0)
            return str(whole) if "h" in shown or whole.time() != time() else str(whole.date())
        if isinstance(value, bool | date):
            return str(value).upper()
        if isinstance(value, int | float):
            return _number(value, shown)
        return " ".join(unicodedata.normalize("NFC", str(value)).strip().splitlines())


def _number(value: float, shown: str) -> str:
    """With the zeros that its format adds, as in the track 01 and the times 0604 and 6.10. It is never rounded."""
    plain = f"{value:.15g}"
    if zeros := re.fullmatch(r"(0+)(?:\.(0+))?", shown):
        padded = f"{value:0{len(shown)}.{len(zeros[2] or '')}f}"
        return padded if float(padded) == float(plain) else plain
    return plain


def trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells
