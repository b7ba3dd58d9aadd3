"""Areas whose days differ."""

import tempfile
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from dispatch_core import read_area
from tests.support.railways import write_area

OSLO = ZoneInfo("Europe/Oslo")


def oslo(text):
    """The instant of a local time, or of one with its offset."""
    time = datetime.fromisoformat(text)
    return int((time if time.tzinfo else time.replace(tzinfo=OSLO)).timestamp())


def with_files(network, timetable, possessions=None, snapshot=None):
    with tempfile.TemporaryDirectory() as name:
        folder = write_area(Path(name), network, timetable, snapshot)
        if possessions is not None:
            (folder / "possessions.yaml").write_text(possessions, encoding="utf-8")
        return read_area(folder)
