"""Tell apart the rows of a train number that `timetable.csv` lists more than once, for different days or by mistake."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from dispatch_core.errors import InputError
from dispatch_core.formats.days import DAY_KEYS
from dispatch_core.formats.table import Row
from dispatch_core.formats.timetable_columns import TIME_COLUMNS
from dispatch_core.railway.running_days import EVERY_DAY, name_sample, sample_days
from dispatch_core.railway.timetable import Train

MAX_VARIANTS = 400


def day_cells(row: Row) -> dict[str, str]:
    _, cells = row
    return {key: cells[key] for key in DAY_KEYS if key in cells}


def split_variants(rows: list[Row]) -> list[list[Row]]:
    """A variant gives its days in its first row. It may repeat them in every row, and then its rows may be anywhere."""
    variants: list[list[Row]] = []
    current: list[Row] = []
    for row in rows:
        if cells := day_cells(row).items():
            repeating = (one for one in (current, *variants) if one and day_cells(one[-1]))
            current = next((one for one in repeating if cells <= day_cells(one[0]).items()), [])
        if not current:
            variants.append(current)
            if len(variants) > MAX_VARIANTS:
                raise InputError(f"it has more variants than the limit of {MAX_VARIANTS}")
        current.append(row)
    return variants


def second_beginning(rows: list[Row], after_others: Collection[int]) -> int | None:
    """The row at which another run of the same number seems to begin. `after_others` follow another train's rows."""
    for (_, before), (line, cells) in pairwise(rows[1:-1]):
        ends_and_begins = (before.keys() & TIME_COLUMNS, cells.keys() & TIME_COLUMNS) == ({"arrival"}, {"departure"})
        has_class_again = "class" in cells and "class" in rows[0][1] and "class" not in {*before, *rows[1][1]}
        if line in after_others or (before.get("location") != cells.get("location") and ends_and_begins):
            return line
        if has_class_again:
            return line
    return None


def shared_days(variants: Sequence[Train]) -> Iterator[tuple[int, int, str]]:
    """For each variant that runs on a day of an earlier one: its index, the earlier one's, and when."""
    patterns = [train.days or EVERY_DAY for train in variants]
    days = sample_days(patterns) if len(variants) > 1 else []
    running = [{day for day in days if day in pattern} for pattern in patterns]
    for later, own in enumerate(running):
        for earlier, theirs in enumerate(running[:later]):
            if both := own & theirs:
                yield later, earlier, name_sample(both, (patterns[earlier], patterns[later]))
                break
