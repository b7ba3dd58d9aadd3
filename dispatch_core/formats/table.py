"""A table as a spreadsheet saves it: a workbook, or CSV in any common encoding and with any common separator."""

from __future__ import annotations

import contextlib
import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import islice
from pathlib import Path

from dispatch_core.errors import InputError, unknown
from dispatch_core.formats.text import decode, encoding_of, read_bytes
from dispatch_core.formats.workbook import RawRow, Sheet, is_workbook, read_workbook, trimmed

_MOST_TITLES = 20
_SEPARATORS = ",;\t|"
_CODE_PAGES = ("cp1252", "cp1250", "cp1257", "cp1251", "cp1254", "cp1253", "mac_roman", "cp850", "cp437")
_FORMULA_STARTS = ("=", "+", "-", "@", "'")
Row = tuple[int, dict[str, str]]
"""A line number and the cells that are not empty."""


class NoHeaderError(InputError):
    def __init__(self, missing: list[str], where: str = "") -> None:
        super().__init__(f"{where}no header row with the column{'s' * (len(missing) > 1)} {', '.join(missing)}")
        self.missing = missing


def read_raw_rows(path: Path, known_words: Iterable[str] = ()) -> list[Sheet]:
    """The rows of any CSV file or .xlsx workbook as text, titles and headers among them. A CSV file is one sheet.

    A workbook's times read `06:04:00` or `25:10:00`, and its dates `2025-02-17` or `2025-02-17 06:04:00`.
    `known_words` tell one code page from another. Where they do not, the sheet says which was assumed.
    """
    return sheets_in(read_bytes(path), path, known_words)


def sheets_in(data: bytes, path: Path, known_words: Iterable[str] = ()) -> list[Sheet]:
    """As `read_raw_rows`, from the file's bytes."""
    if is_workbook(data):
        return read_workbook(data, path)
    try:
        text, assumed = decode(data, path), ""
    except InputError:
        readings = _likeliest_readings(data, set(known_words))
        if not readings:
            raise
        text = min(readings, key=_oddities)
        code_page = next(name for name in _CODE_PAGES if data.decode(name, "replace") == text)
        assumed = f"{path} is not UTF-8, and is read as {code_page}; if names look wrong, save it as UTF-8"
    return [Sheet("", list(_csv_rows(path, text, _separator_of(text))), assumed=assumed)]


def _csv_rows(path: Path, text: str, separator: str) -> Iterator[RawRow]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if cells and "\n" in cells[-1] and cells[-1].count(separator) > 1 and text.count('"') % 2:
                line = reader.line_num - cells[-1].rstrip("\n").count("\n")
                raise InputError(f"{path}, line {line}: a quotation mark is left open")
            if texts := trimmed([_unescaped(cell.strip()) for cell in cells]):
                if reader.line_num > 1 or not texts[0].lower().startswith("sep="):
                    yield reader.line_num, texts
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}; is a quotation mark left open?") from error


def _unescaped(text: str) -> str:
    return text[1:] if text.startswith("'") and text[1:2] in _FORMULA_STARTS else text


def _separator_of(text: str) -> str:
    """The one that the file names, or else the one that cuts the most of its first rows into equally many cells."""
    if named := re.match(r'"?sep=([,;\t|])', text, re.I):
        return named[1]

    def evenness(separator: str) -> tuple[int, int]:
        widths: Counter[int] = Counter()
        with contextlib.suppress(csv.Error):
            rows = csv.reader(io.StringIO(text[:200_000], newline=None), delimiter=separator, skipinitialspace=True)
            widths.update(len(cells) for cells in islice(rows, 200) if len(cells) > 1)
        return max(((count, width) for width, count in widths.items()), default=(0, 0))

    return max(_SEPARATORS, key=evenness)


def _oddities(text: str) -> int:
    """How many characters betray a wrong code page: signs and capitals within words, and mixed alphabets."""
    count = 0
    for word in set(re.findall(r"[A-Za-z]*[^\x00-\x7f][A-Za-z\x80-\uffff]*", text[:1_000_000])):
        alphabets = {
            unicodedata.name(letter, "").partition(" ")[0] for letter in word if letter not in "½¼¾–—\u2019\xa0"
        }
        count += len(alphabets) > 1 or not (word.isupper() or word[1:] == word[1:].lower())
        count += alphabets == {"LATIN"} and len(word) > 3 and not re.search("[A-Za-z]", word)
    return count


def read_table(
    path: Path, required: Collection[str], columns: Mapping[str, str], known_words: Iterable[str] = ()
) -> list[Row]:
    """`columns` maps each accepted header to its column. `known_words` tell one code page from another."""
    data = read_bytes(path)
    try:
        text = decode(data, path)
    except InputError:
        # The code pages that remain may differ in a title or a note, but in nothing that is used.
        tables = [_rows(path, text, required, columns) for text in _likeliest_readings(data, set(known_words))]
        used = [[(line, cells | {"note": ""}) for line, cells in rows] for rows in tables]
        if not tables or any(rows != used[0] for rows in used):
            raise
        return tables[0]
    return _rows(path, text, required, columns)


def _rows(path: Path, text: str, required: Collection[str], columns: Mapping[str, str]) -> list[Row]:
    misses = []
    for separator in _SEPARATORS:
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
        rows = ((reader.line_num, [_unescaped(cell.strip()) for cell in cells]) for cells in reader)
        try:
            return rows_under_header(f"{path}, line", rows, required, columns)
        except NoHeaderError as error:
            misses.append(error.missing)
        except csv.Error as error:
            raise InputError(f"{path}, line {reader.line_num}: {error}; is a quotation mark left open?") from error
    raise NoHeaderError(min(misses, key=len), f"{path}: ")


def header_name(cell: str) -> str:
    return re.sub(r"[\W_]+", "_", cell.strip().lower()).strip("_")


def rows_under_header(
    where: str, rows: Iterable[RawRow], required: Collection[str], columns: Mapping[str, str]
) -> list[Row]:
    """The header is among the first rows, and may be repeated, as on each printed page. `where` precedes a number."""
    missing, rows = list(required), iter(rows)
    for line, cells in islice(rows, _MOST_TITLES + 1):
        header = [columns.get(name, name) for name in map(header_name, cells)]
        missing = min(missing, [name for name in required if name not in header], key=len)
        if not missing:
            _check_header(f"{where} {line}", header, columns)
            found = ((number, _cells(where, number, header, row)) for number, row in rows if row != cells)
            return [(number, row) for number, row in found if row]
    raise NoHeaderError(missing)


def _check_header(where: str, header: list[str], columns: Mapping[str, str]) -> None:
    for name in filter(None, header):
        if name not in columns.values():
            raise InputError(f"{where}: {unknown('column', name, dict.fromkeys(columns.values()))}")
        if header.count(name) > 1 and name != "note":
            raise InputError(f"{where}: the column {name!r} appears twice")


def _cells(where: str, line: int, header: list[str], row: list[str]) -> dict[str, str]:
    cells = {}
    for number, text in enumerate(row):
        if text:
            if number >= len(header) or not header[number]:
                raise InputError(f"{where} {line}: {text!r:.60} stands in a column with no header")
            cells[header[number]] = text
    return cells


def _likeliest_readings(data: bytes, known_words: set[str]) -> list[str]:
    """The file under each of the code pages that turn the most cells into known words, and keep half minutes."""
    known: dict[str, tuple[int, bool]] = {}
    for code_page in _CODE_PAGES if encoding_of(data) == "utf-8" and b"\0" not in data else ():
        with contextlib.suppress(UnicodeDecodeError):
            text = data.decode(code_page)
            count = len(known_words.intersection(map(str.strip, re.split(r'[,;\t|\r\n"]', text))))
            known[text] = count, bool(re.search(r"\d\d ?[¼½¾]", text))
    return [text for text, count in known.items() if count == max(known.values())]


def write_table(path: Path, header: list[str], rows: Iterable[Mapping[str, object]]) -> None:
    """A cell that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        for row in rows:
            cells = [str(row.get(name, "")) for name in header]
            writer.writerow([f"'{cell}" if cell.startswith(_FORMULA_STARTS) else cell for cell in cells])
