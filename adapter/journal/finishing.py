"""Give the files that crashes have left their index and end mark, which standard MCAP tools need.

A file is copied, and the copy takes its name only once it is whole and on disk. A crash at any moment leaves either
the old file or the new one, and both hold the same records.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import IO

import structlog
from mcap import records as mcap
from mcap.writer import Writer

from adapter.journal.mcap_file import MAGIC, McapReader, sync_folder
from adapter.journal.records import START, read_start
from dispatch_core.errors import InputError

DRAFT = "finishing.tmp"
TORN_END = "torn-end"
"""The attachment that keeps the bytes after the last whole record."""

log = structlog.get_logger()


def is_followed_by_a_restart(path: Path, files: Sequence[Path]) -> bool:
    firsts = (record for later in files if later > path for record in islice(McapReader(later), 1))
    first = next(firsts, None)
    return first is not None and first.topic == START and read_start(first).restarted


def finish_crashed(files: Sequence[Path], left: Sequence[Path], stop: threading.Event) -> None:
    """`files` are a journal's, and `left` those among them that were there before this service."""
    for path in reversed(left):
        try:
            if not stop.is_set() and not _has_end_mark(path):
                _finish(path, files, is_last_left=path == left[-1])
        except FileNotFoundError:  # it has grown too old meanwhile
            continue
        except (OSError, InputError) as error:
            log.warning("a journal file stays unfinished until the next start", file=str(path), cause=str(error))


def _has_end_mark(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(len(MAGIC), path.stat().st_size - len(MAGIC)))
        return file.read() == MAGIC


def _finish(path: Path, files: Sequence[Path], *, is_last_left: bool) -> None:
    """A file that lacks records stays as it is, or nothing would show the loss."""
    reader, draft, before = McapReader(path), path.with_name(DRAFT), path.stat()
    try:
        draft.unlink(missing_ok=True)
        with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, before.st_mode & 0o777), "wb") as file:
            records = _copy(reader, file)
            file.flush()
            os.utime(draft, ns=(before.st_atime_ns, before.st_mtime_ns))  # its age decides when it is deleted
            os.fsync(file.fileno())
        may_lack_records = bool(records) and reader.ends_in_record and not is_last_left
        if reader.is_damaged or (may_lack_records and not is_followed_by_a_restart(path, files)):
            log.warning("a journal file is damaged or cut short, and is left as it is", file=str(path))
            return
        if (evidence := path.parent / "evidence" / path.name).exists() and evidence.samefile(path):
            (link := evidence.with_name(DRAFT)).unlink(missing_ok=True)
            link.hardlink_to(draft)
            link.replace(evidence)
        draft.replace(path)
        sync_folder(path.parent)
    finally:
        draft.unlink(missing_ok=True)
    log.info("finished a journal file that a crash had left", file=str(path), records=records)


def _copy(reader: McapReader, file: IO[bytes]) -> int:
    """With the file's own schemas, which may be another release's. Returns the number of records."""
    writer, records = Writer(file), 0
    schemas, channels = dict[int, int](), dict[int, int]()
    writer.start(library="meetpass")
    for item in reader.items():
        if isinstance(item, mcap.Schema) and item.id not in schemas:
            schemas[item.id] = writer.register_schema(item.name, item.encoding, item.data)
        elif isinstance(item, mcap.Channel) and item.id not in channels:
            schema = schemas.get(item.schema_id, 0)
            channels[item.id] = writer.register_channel(item.topic, item.message_encoding, schema, item.metadata)
        elif isinstance(item, mcap.Message):
            writer.add_message(channels[item.channel_id], item.log_time, item.data, item.publish_time, item.sequence)
            records += 1
    if reader.torn_end:
        writer.add_attachment(0, 0, TORN_END, "application/octet-stream", reader.torn_end)
    writer.finish()
    return records
