"""The shift log on disk, a file for each day, so that a restart loses neither it nor an acknowledgement."""

from __future__ import annotations

import contextlib
import json
import time
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import structlog
from pydantic import TypeAdapter, ValidationError

from adapter.console.shift.entries import Entry

_FILES_READ = 3
_LINE = TypeAdapter(tuple[int, Entry])

log = structlog.get_logger()


class ShiftFiles:
    """Each line has the time at which the controller began, which tells one simulation from the next."""

    def __init__(self, folder: Path, keep_days: float) -> None:
        self._folder, self._keep_days = folder, keep_days
        self._file: Path | None = None
        self.problem = ""
        """Why entries are missing from the disk, or could not be read from it."""

    def _files(self) -> list[Path]:
        return sorted(self._folder.glob("????-??-??.jsonl"))

    def read(self, started: int) -> Iterator[Entry]:
        for file in self._files()[-_FILES_READ:]:
            try:
                lines = file.read_bytes().splitlines()
            except OSError as error:
                self._complain(f"{file} cannot be read: {error.strerror}")
                continue
            for number, line in enumerate(lines, start=1):
                try:
                    of, entry = _LINE.validate_json(line) if line.strip() else (None, None)
                except ValidationError:
                    self._complain(f"{file}, line {number} is damaged, and left out")
                    continue
                if entry and of == started:
                    yield entry

    def append(self, started: int, entries: list[Entry]) -> None:
        file = self._folder / time.strftime("%Y-%m-%d.jsonl", time.gmtime())
        text = "".join(json.dumps([started, asdict(entry)]) + "\n" for entry in entries)
        try:
            if file != self._file:
                self._folder.mkdir(exist_ok=True)
                self._prune()
                text = "\n" * file.exists() + text  # a crash or a full disk may have cut its last line short
            with file.open("a", encoding="ascii") as opened:
                opened.write(text)
            self._file = file
        except OSError as error:
            self._file = None
            self._complain(f"{file} cannot be written: {error.strerror}; export the log before a restart")

    def _prune(self) -> None:
        for file in self._files():
            with contextlib.suppress(FileNotFoundError):
                if file.stat().st_mtime < time.time() - self._keep_days * 86_400:
                    file.unlink()

    def _complain(self, problem: str) -> None:
        if problem != self.problem:
            log.warning("shift log", cause=problem)
        self.problem = problem
