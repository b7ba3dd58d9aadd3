"""Any table of planned and actual times, with a row for each call or for each arrival and departure."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Literal

from dispatch_core.errors import InputError
from dispatch_core.formats.categories import Categories
from dispatch_core.formats.importing.source import LeftOut, Location, Service, Source, Times, Visit
from dispatch_core.formats.recording_columns import check_fields
from dispatch_core.formats.recording_rows import Row, read_rows
from dispatch_core.formats.recording_runs import EPOCH, RecordedRun, Timed, runs_of
from dispatch_core.formats.zones import Zone


def read_recording(
    path: Path | str,
    columns: Mapping[str, str] | None = None,
    timezone: str | None = None,
    day: date | None = None,
    freight: Collection[str] = (),
) -> Source:
    """`columns` has the header of each field that is not to be guessed. `day` picks one operating day, and is that of
    times without a date. `freight` names the table's own categories that are freight.
    """
    check_fields(columns or {})
    return _Reader(Path(path), Zone(timezone), day, Categories(freight)).read(columns or {})


class _Reader:
    def __init__(self, path: Path, zone: Zone, day: date | None, categories: Categories) -> None:
        self.path, self.zone, self.day, self.categories = path, zone, day, categories
        self.notes: list[str] = []
        self.assumed: Counter[str] = Counter()
        """How often each kind of guess was made, for the notes."""
        self.left_out: list[LeftOut] = []

    def read(self, columns: Mapping[str, str]) -> Source:
        rows = read_rows(self.path, columns, self.zone, self.day, self.notes)
        locations, is_daily = self._locations(rows), self._is_daily(rows)
        runs = runs_of(rows, self.day or EPOCH, Zone(None).info if is_daily else self.zone.info, self.assumed)
        runs.sort(key=lambda run: (next((one.planned for one in run.rows if one.planned), ()), run.rows[0].row.train))
        calls = [self._calls(run.rows) for run in runs]
        self.has_arrivals = any(one.times[0] or one.times[4] for found in calls for one in found[1:-1])
        self.tells_stops = any(row.stops is not None and row.event != "pass" for row in rows)
        found = (self._service(run, run_calls, is_daily) for run, run_calls in zip(runs, calls, strict=True))
        services = tuple(service for service in found if service)
        if self.day and not any(run.day == self.day for run in runs):
            days = sorted(run.day for run in runs)
            raise InputError(f"{self.path}: no train runs on {self.day}; the days are {days[0]} to {days[-1]}")
        if not any(stamp for row in rows for stamp in row.stamps[4:]):
            self.notes.append("There are no actual times, and so no events; --column names their columns.")
        counted = (f"{what} ({count})." for what, count in sorted(self.assumed.items()))
        return Source(
            services,
            locations,
            self.zone.name,
            lists_passing_points=any(visit.kind == "pass" for service in services for visit in service.visits),
            is_daily=is_daily,
            left_out=tuple(self.left_out),
            notes=tuple(dict.fromkeys([*self.notes, *self.zone.notes, *self.categories.notes(), *counted])),
        )

    def _locations(self, rows: list[Row]) -> dict[str, Location]:
        """Each row is given its location's usual spelling."""
        named = {row.code: row.location for row in rows if row.code and row.location}
        by_name: defaultdict[str, list[Row]] = defaultdict(list)
        for row in rows:
            row.location = row.location or named.get(row.code, row.code)
            by_name[row.location.casefold()].append(row)
        locations = {}
        for alike in by_name.values():
            spellings = Counter(sorted(row.location for row in alike))
            name, codes = spellings.most_common(1)[0][0], {row.code for row in alike if row.code}
            if len(spellings) > 1:
                self.assumed["Names that differ only in capitals are taken as one location"] += 1
            if len(codes) > 1:
                self.assumed["Codes that share a name are taken as one location"] += 1
            places = Counter(sorted(row.coordinates for row in alike if row.coordinates))
            aliases = tuple(sorted({*codes, name.lstrip("- ")} - {name, ""}))
            locations[name] = Location(name, places.most_common(1)[0][0] if places else None, aliases)
            for row in alike:
                row.location = name
        return locations

    def _is_daily(self, rows: list[Row]) -> bool:
        if self.day:
            return False
        timed = [row for row in rows if any(row.stamps)]
        undated = [row for row in timed if not row.day and not any(stamp and stamp.is_dated for stamp in row.stamps)]
        if undated and (len(undated) < len(timed) or any(stamp for row in rows for stamp in row.stamps[4:])):
            raise InputError(
                f"{undated[0].where}: the times have no date; name its column with --column day=HEADER, or give --date"
            )
        return bool(undated)

    def _calls(self, run: list[Timed]) -> list[Timed]:
        """The rows of one call become one."""
        calls: list[Timed] = []
        for one in run:
            if not one.row.is_valid:
                one = Timed(one.row, [*one.times[:2], None, None, None, None])
            if not calls or calls[-1].row.location != one.row.location:
                calls.append(one)
                continue
            last = calls[-1]
            pairs = list(zip(last.times, one.times, strict=True))
            is_repeated = any(old is not None and new is not None for old, new in pairs)
            times = [old if new is None else new for old, new in pairs]
            if any(old is not None and new not in (None, old) for old, new in pairs[:2]):
                self.assumed["Calls in a row at one location are one stay, from the first to the last"] += 1
                times[::2] = [new if old is None else old for old, new in pairs[::2]]
            elif is_repeated:
                self.assumed["Of a row that comes again, the last counts"] += 1
            cancelled = (last.row.cancelled[0] or one.row.cancelled[0], last.row.cancelled[1] or one.row.cancelled[1])
            stops = one.row.stops if last.row.stops is None else last.row.stops or bool(one.row.stops)
            calls[-1] = Timed(
                replace(one.row, track=one.row.track or last.row.track, stops=stops, cancelled=cancelled), times
            )
        return calls

    def _service(self, run: RecordedRun, calls: list[Timed], is_daily: bool) -> Service | None:
        rows = [one.row for one in run.rows]
        number = rows[0].train
        if self.day and run.day != self.day:
            self.left_out.append(LeftOut("train", f"{number} ({run.day})", "runs on another day"))
            return None
        category = self.categories.of(next((row.category for row in rows if row.category), ""))
        if category == "bus" or not any(row.is_valid for row in rows):
            self.left_out.append(
                LeftOut("train", number, "is a bus" if category == "bus" else "is marked as not valid")
            )
            return None
        if invalid := sum(not row.is_valid for row in rows):
            self.assumed["Rows that are marked as not valid give only their planned times"] += invalid
        if len({row.train for row in rows}) > 1:
            self.assumed["Runs that change their number on the way keep the first"] += 1
        visits = tuple(
            Visit(
                call.row.location,
                Times(*call.times[:2]),
                Times(*call.times[2:4]),
                Times(*call.times[4:]),
                self._kind(call, category, is_end=n in (0, len(calls) - 1)),
                call.row.track,
                *call.row.cancelled,
                is_listed=bool(call.planned),
            )
            for n, call in enumerate(calls)
        )
        return Service(
            number,
            visits,
            None if is_daily else run.day,
            category,
            is_cancelled=all(any(row.cancelled) for row in rows) and not any(one.actual for one in run.rows),
            length_m=max((row.length_m for row in rows if row.length_m), default=None),
        )

    def _kind(self, call: Timed, category: str, is_end: bool) -> Literal["stop", "halt", "pass"]:
        stops, waits = call.row.stops, bool(call.planned) and call.planned[0] < call.planned[1]
        if stops is None and not self.tells_stops and not is_end:
            if call.row.location.startswith("-"):
                self.assumed["Calls at a location whose name begins with - are taken as no stop"] += 1
                stops = False
            elif self.has_arrivals and call.times[0] is None and call.times[4] is None:
                self.assumed["Calls with no arrival are taken as passes"] += 1
                stops = False
            elif category != "passenger" and call.times[0] is not None and call.times[0] == call.times[1]:
                self.assumed["Where a train without passengers has no time to stop, it is taken to pass"] += 1
                stops = False
        return "stop" if stops is not False else "halt" if waits else "pass"
