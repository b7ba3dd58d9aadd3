"""A journal: a folder of MCAP files. Each begins with a checkpoint, so recovery reads only the last."""

from __future__ import annotations

import fcntl
import re
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import structlog

from adapter.journal.finishing import finish_crashed
from adapter.journal.mcap_file import McapReader, McapWriter
from adapter.journal.records import START, Record
from dispatch_core.errors import InputError

ROTATE_S = 600
ROTATE_RECORDS = 25_000
"""These two bound the tail that a recovery has to replay."""
_MOST_EVIDENCE = 20
_FINISHING_S = 5
"""How long a stop waits for the files that crashes have left. The next start finishes the rest."""
log = structlog.get_logger()


def journal_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("*.mcap") if re.fullmatch(r"\d{8}-.*", path.stem))


def tail_of(folder: Path) -> Iterator[Record]:
    """It takes no lock, so it can be read beside a service."""
    for path in reversed(journal_files(folder)):
        records = iter(reader := McapReader(path))
        first = next(records, None)
        is_whole = first is not None and first.topic == START  # otherwise a crash came before its first sync
        if first and is_whole:
            yield first
            yield from records
        if reader.is_damaged:
            raise InputError(
                f"{path} is damaged, so decisions and routes in it would be lost; restore it from a backup, or "
                "start with a new journal and have the field repeat its positions and restrictions"
            )
        if is_whole:
            return


class Journal:
    def __init__(self, folder: Path, keep_days: float) -> None:
        self.folder, self.keep_days = folder, keep_days
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._lock = (folder / "lock").open("a")
        except OSError as error:
            raise InputError(f"cannot use {folder} as a journal: {error.strerror}") from error
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            self._lock.close()
            raise InputError(f"another service is using the journal {folder}; stop it first") from None
        self._left = journal_files(folder)
        """By earlier services."""
        self._number = max((int(path.stem[:8]) for path in self._left), default=0)
        self._finisher: threading.Thread | None = None
        self._is_closed = threading.Event()
        self._file: McapWriter | None = None
        self._closing: list[McapWriter] = []
        self._evidence: list[Path] = []
        self._opened = 0.0

    def tail(self) -> Iterator[Record]:
        """The newest checkpoint and all that follows it."""
        return tail_of(self.folder)

    @property
    def is_due_to_rotate(self) -> bool:
        return self._file is not None and (
            self._file.records >= ROTATE_RECORDS or time.monotonic() - self._opened >= ROTATE_S
        )

    def append(self, record: Record) -> None:
        """A start record begins a new file."""
        if record.topic == START:
            self._closing += [self._file] if self._file else []
            self._number, self._opened = self._number + 1, time.monotonic()
            when = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime(record.time))
            self._file = McapWriter(self.folder / f"{self._number:08}-{when}.mcap")
        assert self._file
        self._file.append(record)

    def keep_as_evidence(self) -> None:
        """From the next sync on, the newest file is also in the folder `evidence`, where age does not delete it."""
        if self._file:
            self._evidence.append(self._file.path)

    def _link_evidence(self) -> None:
        folder, paths, self._evidence = self.folder / "evidence", self._evidence, []
        try:
            folder.mkdir(exist_ok=True)
            for path in paths:
                if not (folder / path.name).exists():
                    (folder / path.name).hardlink_to(path)
            for path in journal_files(folder)[:-_MOST_EVIDENCE]:
                path.unlink()
        except OSError as error:  # the fault's traceback is in the log too, and dispatching matters more
            log.warning("a journal file could not be kept as evidence", folder=str(folder), cause=str(error))

    def sync(self) -> int:
        """Raises OSError if the disk will not take it; nothing is lost, and it can be called again."""
        rotated = bool(self._closing)
        while self._closing:
            self._closing[0].finish()
            del self._closing[0]
        written = self._file.sync() if self._file else 0
        if self._evidence:
            self._link_evidence()
        if rotated or (self._file and self._file.size == written):
            self.prune()
        if written and not self._finisher:  # the recovery has succeeded, and its checkpoint is on disk
            arguments = (journal_files(self.folder), self._left, self._is_closed)
            self._finisher = threading.Thread(target=finish_crashed, args=arguments, name="finisher", daemon=True)
            self._finisher.start()
        return written

    def prune(self) -> None:
        oldest = time.time() - self.keep_days * 86_400
        for path in journal_files(self.folder)[:-2]:
            if path.stat().st_mtime < oldest:
                path.unlink()

    def close(self) -> None:
        with self._lock:
            try:
                self.sync()
                if self._file:
                    self._file.finish()
            finally:
                if self._finisher:  # no other service may have the folder while that writes in it
                    self._finisher.join(_FINISHING_S)
                    self._is_closed.set()
                    self._finisher.join()
