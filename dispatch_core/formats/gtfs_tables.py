"""The tables of a GTFS feed, a zip file or a folder, read a row at a time."""

from __future__ import annotations

import csv
import io
import unicodedata
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from dispatch_core.errors import InputError
from dispatch_core.formats.text import encoding_of

MAX_TABLE_BYTES = 4 * 2**30
MAX_RATIO = 200
"""How much a table may grow as it is unpacked. Real feeds stay below 50."""
_MAX_LINE = 2**16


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
            reader = csv.reader(iter(lambda: text.readline(_MAX_LINE), ""))
            header = [column.strip().lower() for column in next(reader, [])]
            if len(header) == 1:
                raise InputError(f"the first line must name the columns, with commas between them: {header[0]!r:.60}")
            for cells in reader:
                if any(map(str.strip, cells)):
                    self.where = f"{self.path}: {name}, line {reader.line_num}"
                    yield {**dict.fromkeys(header, ""), **dict(zip(header, map(_plain, cells), strict=False))}
        self.where = str(self.path)


def _plain(cell: str) -> str:
    return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell.strip())
