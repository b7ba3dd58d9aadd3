"""Whether the journal can be written, has room, and can be recovered from. It takes no lock and leaves no file."""

from __future__ import annotations

import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from adapter.doctor.findings import Finding
from adapter.journal.folder import journal_files, tail_of
from adapter.journal.playback import recover
from dispatch_core.errors import InputError
from dispatch_core.railway.snapshot import Area
from dispatch_core.railway.timetable import DAY_S

_LEAST_FREE_BYTES = 100 * 10**6
_SLOW_SYNC_S = 0.1
_SYNCS = 5
_LEAST_SPAN_S = 1800
"""A younger journal says too little about how fast it grows."""


def check_journal(folder: Path | None, keep_days: float, area: Area) -> Iterator[Finding]:
    if folder is None:
        yield Finding("warning", "none: a restart would forget every blockage, validation and route", "set --journal")
        return
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        sync_s = _sync_seconds(existing)
        if (folder / "lock").exists():
            os.close(os.open(folder / "lock", os.O_WRONLY))
    except OSError as error:
        remedy = "run this as the service's user, who must be able to write there, on a disk with room"
        yield Finding("fault", f"{folder} cannot be written: {error.strerror}", remedy)
        return
    text = f"{folder} can be {'written' if existing == folder else 'made'}, and a sync takes {1000 * sync_s:.1f} ms"
    slow = "use a faster, local disk: each route request waits for a sync"
    yield Finding("ok", text) if sync_s < _SLOW_SYNC_S else Finding("warning", text, slow)
    yield _room(journal_files(folder), shutil.disk_usage(existing).free, keep_days)
    try:
        if recovered := recover(area, tail_of(folder)):
            yield Finding("ok", f"it can be recovered from, with {len(recovered.traffic.active())} trains")
    except InputError as error:
        yield Finding("fault", str(error), "the service will not start from it; restore it, or set a new --journal")


def _sync_seconds(folder: Path) -> float:
    """The median."""
    times = []
    with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
        for _ in range(_SYNCS):
            began = time.monotonic()
            file.write(bytes(4096))
            os.fsync(file.fileno())
            times.append(time.monotonic() - began)
    return sorted(times)[_SYNCS // 2]


def _room(files: list[Path], free: int, keep_days: float) -> Finding:
    text, remedy = f"{free / 10**6:,.0f} MB are free", "free some of the disk, or lower --keep-days"
    if free < _LEAST_FREE_BYTES:
        return Finding("fault", f"only {text}; when it is full, no route is requested", remedy)
    stats = [path.stat() for path in files]
    span_s = stats[-1].st_mtime - stats[0].st_mtime if stats else 0
    if span_s < _LEAST_SPAN_S:
        return Finding("ok", f"{text}; there is too little journal yet to say how much it will need")
    per_day = sum(stat.st_size for stat in stats[1:]) * DAY_S / span_s
    more = max(0, per_day * keep_days - sum(stat.st_size for stat in stats))
    text += f"; at {per_day / 10**6:,.0f} MB a day, {keep_days:g} days need {more / 10**6:,.0f} MB more"
    return Finding("ok", text) if more + _LEAST_FREE_BYTES <= free else Finding("fault", text, remedy)
