"""The columns of a timetable, under every header that they may have, and the cells that were found for them."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from dispatch_core.formats.days import DAY_ALIASES, DAY_KEYS
from dispatch_core.formats.table import Row

REQUIRED = ("train", "location", "departure")
TRAIN_COLUMNS = ("class", "category", "length_m", "formed_from", "turn_s")
TIME_COLUMNS = ("arrival", "departure", "pass")
COLUMNS = (
    *("train", "class", "category", "length_m", "location", "arrival", "departure", "track", "dwell_s", "run_s"),
    *("penalty", "early_s", "late_s", "waits_for", "formed_from", "turn_s", *DAY_KEYS, "note", "pass"),
)
HEADERS = {
    **{name: name for name in COLUMNS},
    "station": "location",
    **dict.fromkeys(("train_id", "train_number", "train_no", "headcode"), "train"),
    **dict.fromkeys(("arr", "arrive", "arrives", "arrival_time"), "arrival"),
    **dict.fromkeys(("dep", "depart", "departs", "departure_time"), "departure"),
    **dict.fromkeys(("platform", "plat", "platform_no", "platform_number"), "track"),
    **DAY_ALIASES,
    **dict.fromkeys(("notes", "remark", "remarks", "comment", "comments"), "note"),
}


@dataclass
class Listing:
    """A row for each call, whatever the file's layout."""

    path: Path
    tables: list[list[Row]] = field(default_factory=list)
    """Each is a sheet, or a column of a grid. No train goes on from one into the next."""
    places: list[str] = field(default_factory=list)
    """Where each row stands, by its number. Empty if the numbers are the file's lines."""
    warnings: list[str] = field(default_factory=list)
    has_grid: bool = False

    def row(self, place: str, cells: dict[str, str]) -> Row:
        self.places.append(place)
        return len(self.places) - 1, cells

    def place(self, number: int) -> str:
        return self.places[number] if self.places else f"line {number}"

    def located(self, number: int, text: str) -> str:
        return f"{self.path}, {self.place(number)}: {text}"
