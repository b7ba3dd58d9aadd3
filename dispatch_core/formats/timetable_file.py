"""Make trains of a timetable's rows, one for each call, and write them as `timetable.csv`."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import chain, groupby
from pathlib import Path
from typing import TypeVar
from zoneinfo import ZoneInfo

from dispatch_core.errors import InputError, unknown
from dispatch_core.formats.days import (
    DATE_KEYS,
    format_running_days,
    order_of_dates,
    parse_running_days,
    weekday_named,
)
from dispatch_core.formats.network_schema import checked_name
from dispatch_core.formats.table import Row, write_table
from dispatch_core.formats.timetable_columns import COLUMNS, TIME_COLUMNS, TRAIN_COLUMNS, Listing
from dispatch_core.formats.timetable_layouts import read_listing
from dispatch_core.formats.train_checks import MAX_TRAINS, check_train, faults_with_every_variant
from dispatch_core.formats.train_variants import day_cells, second_beginning, shared_days, split_variants
from dispatch_core.formats.units import parse_metres
from dispatch_core.formats.values import (
    CallTime,
    date_order,
    format_clock,
    format_penalty,
    format_time,
    parse_call_time,
    parse_penalty,
    parse_seconds,
)
from dispatch_core.formats.yaml_file import raise_all
from dispatch_core.railway.network import Network, Station, Track, TrainClass
from dispatch_core.railway.passing_points import PassingPoints
from dispatch_core.railway.running_days import EVERY_DAY, RunningDays
from dispatch_core.railway.timetable import DAY_S, Call, Connection, Timetable, Train

SHORT_STOP_S = 30
"""Of a stop for which a timetable that marks its passes gives only the departure."""
_PASS = re.compile(r"(?<![\d/])\d\d?/\d\d(?![\d/])")
_Value = TypeVar("_Value")


def read_timetable(
    path: Path, network: Network, *, names_only: bool = False, warnings: list[str] | None = None
) -> Timetable:
    """Raise one InputError that lists every fault. `names_only` checks the cells, and builds no train."""
    listing = read_listing(path, network)
    timetable = _Reader(listing, network, names_only).read()
    if warnings is not None:
        warnings += listing.warnings
    return timetable


class _Reader:
    def __init__(self, listing: Listing, network: Network, names_only: bool) -> None:
        self.listing, self.network, self.names_only = listing, network, names_only
        rows = list(chain.from_iterable(listing.tables))
        self.zone, self.passing = ZoneInfo(network.timezone), PassingPoints(network)
        self.faults: list[tuple[int, str]] = []
        orders = {date_order(row[key]) for _, row in rows for key in ("arrival", "departure") if key in row} - {None}
        self.order = orders.pop() if len(orders) == 1 else None
        self.day_order = order_of_dates(row[key] for _, row in rows for key in DATE_KEYS if key in row)
        self.dated: bool | None = None
        self._days_read: dict[tuple[tuple[str, str], ...], RunningDays] = {}
        self._ways_checked: set[object] = set()
        self._times_read: dict[str, CallTime] = {}
        self._after_others: set[int] = set()
        """The rows at which a train's block of rows begins."""
        self._lone_times: list[int] = []
        """The rows that give one time between a train's ends, where that could be a stop or a pass."""
        self.marks_passes = any(
            "pass" in row or _PASS.search(row.get("arrival", "")) or _PASS.search(row.get("departure", ""))
            for _, row in rows
        )

    def read(self) -> Timetable:
        listed: dict[str, list[list[Row]]] = defaultdict(list)
        for table in self.listing.tables:
            for name, rows in self._by_train(table).items():
                listed[name] += self._split(name, rows)
        if (count := sum(map(len, listed.values()))) > MAX_TRAINS:
            raise InputError(f"{self.listing.path}: {count:,} trains are more than the limit of {MAX_TRAINS:,}")
        variants = {name: trains for name, parts in listed.items() if (trains := self._variants(name, parts))}
        for name, trains in variants.items():
            for train, ((line, _), *_) in zip(trains, listed[name], strict=True):
                self.faults += [(line, fault) for fault in faults_with_every_variant(train, variants, listed.keys())]
        raise_all([self.listing.located(line, fault) for line, fault in sorted(self.faults)])
        self._warn_of_lone_times()
        return Timetable(tuple(chain.from_iterable(variants.values())), not self.dated, self.network.timezone)

    def _by_train(self, table: list[Row]) -> dict[str, list[Row]]:
        named: list[tuple[str, Row]] = []
        name = None
        for line, row in table:
            name = row.get("train", name)  # a spreadsheet often names a train in its first row only
            if name is None:
                self.faults.append((line, "the row names no train"))
            elif row.keys() - {"note"}:
                named.append((name, (line, row)))
        blocks = [(name, [row for _, row in rows]) for name, rows in groupby(named, key=lambda item: item[0])]
        # Rows that are sorted by time or by station lie apart for no reason.
        if 10 * sum(len(rows) == 1 for _, rows in blocks) < len(blocks):
            self._after_others |= {rows[0][0] for _, rows in blocks if len(rows) > 1}
        by_train: dict[str, list[Row]] = defaultdict(list)
        for name, rows in blocks:
            by_train[name] += rows
        return by_train

    def _warn_of_lone_times(self) -> None:
        if self._lone_times:
            if self.marks_passes:
                text = f"a single time that is not marked as a pass is read as leaving after a stop of {SHORT_STOP_S} s"
            else:
                text = "a single time is read as a pass; for a stop, give the arrival too"
            more = f" (and in {len(self._lone_times) - 1} more calls)" if len(self._lone_times) > 1 else ""
            self.listing.warnings.append(self.listing.located(min(self._lone_times), text + more))

    def _split(self, name: str, rows: list[Row]) -> list[list[Row]]:
        """The rows of each variant."""
        try:
            parts = split_variants(rows)
        except InputError as error:
            self.faults.append((rows[0][0], f"train {name}: {error}"))
            return []
        if len(parts) > 1 and any(len(part) == 1 for part in parts):
            faults_before = len(self.faults)
            for part in parts:  # a damaged cell is the likelier cause
                self._days(part[0])
            if len(self.faults) == faults_before:
                line, _ = next(part[0] for part in parts if len(part) == 1)
                remedy = "give a train's days in its first row, and the same or none in its other rows"
                self.faults.append((line, f"train {name} has only this row for these days; {remedy}"))
            return []
        return parts

    def _variants(self, name: str, parts: list[list[Row]]) -> list[Train]:
        """All of them; or none, if one is faulty."""
        trains = [train for rows in parts if (train := self._one_run(name, rows))]
        if len(trains) < len(parts):
            return []
        lines = [line for (line, _), *_ in parts]
        for later, earlier, when in shared_days(trains):
            text = f"train {name} runs both as here and as in {self.listing.place(lines[earlier])}"
            remedy = "; give each a number of its own" if self.dated else f" {when}; give each variant days of its own"
            self.faults.append((lines[later], text + remedy))
        return trains

    def _one_run(self, name: str, rows: list[Row]) -> Train | None:
        """Two runs under one number are refused; unless they also make sense as one, which they may be."""
        line, faults_before = second_beginning(rows, self._after_others), len(self.faults)
        train = self._train(name, rows)
        if line is None:
            return train
        text = f"train {name} seems to be listed twice, here and in {self.listing.place(rows[0][0])}"
        remedy = f"give each a number{'' if self.dated else ' or days'} of its own"
        if train:
            self.listing.warnings.append(self.listing.located(line, f"{text}, and is read as one train; {remedy}"))
        elif len(self.faults) > faults_before:
            del self.faults[faults_before:]
            halves = [row for row in rows if row[0] < line], [row for row in rows if row[0] >= line]
            for half in halves:  # a damaged cell is the likelier cause
                self._train(name, half)
            if len(self.faults) == faults_before:
                self.faults.append((line, f"{text}; {remedy}"))
        return train

    def _days(self, row: Row) -> RunningDays | None:
        (line, cells), given = row, day_cells(row)
        key = tuple(given.items())
        try:
            if given and self.dated:
                raise InputError(f"{key[0][0]}: running days are for times without a date; remove one or the other")
            if key not in self._days_read:
                self._days_read[key] = parse_running_days(given, self.day_order)
            days = self._days_read[key]
            if weekday_named(cells.get("note", "")) not in (None, *days.weekdays):
                raise InputError(f"days: {cells['note']!r} stands under note; put the list in quotation marks")
        except InputError as error:
            self.faults.append((line, str(error)))
            return None
        return None if days == EVERY_DAY else days

    def _cell(self, row: Row, column: str, parse: Callable[[str], _Value]) -> _Value | None:
        line, cells = row
        try:
            return parse(cells[column]) if column in cells else None
        except InputError as error:
            self.faults.append((line, f"{column}: {error}"))
            return None

    def _time(self, text: str) -> CallTime:
        if text not in self._times_read:
            self._times_read[text] = parse_call_time(text, self.zone, self.order)
        dated = self._times_read[text].is_dated
        self.dated = dated if self.dated is None else self.dated
        if dated != self.dated:
            raise InputError(
                f"{text!r} has {'a' if dated else 'no'} date, unlike the times above; give all or none one"
            )
        return self._times_read[text]

    def _class(self, name: str) -> TrainClass:
        if name not in self.network.classes:
            raise InputError(unknown("class", name, self.network.classes))
        return self.network.classes[name]

    def _train(self, name: str, rows: list[Row]) -> Train | None:
        faults_before = len(self.faults)
        line, _ = rows[0]
        train_cells = {"train": name}
        head: Row = (line, train_cells)
        for number, cells in rows:
            for column in cells.keys() & TRAIN_COLUMNS:
                if train_cells.setdefault(column, cells[column]) != cells[column]:
                    self.faults.append((number, f"{column}: train {name} already has {train_cells[column]!r}"))
        self._cell(head, "train", checked_name)
        kind = self._cell(head, "class", self._class) or TrainClass("")
        length_m = self._cell(head, "length_m", _length)
        kind = replace(
            kind,
            category=train_cells.get("category", kind.category).lower(),
            length_m=kind.length_m if length_m is None else length_m,
        )
        sources = tuple(part.strip() for part in train_cells.get("formed_from", "").split("|") if part.strip())
        turn_s = self._cell(head, "turn_s", parse_seconds) or 0
        calls: list[Call] = []
        for row in rows:
            for call in self._call(row, calls[-1].departure if calls else 0):
                is_lone = calls and row is not rows[-1] and call.arrival == call.departure and call.dwell_s is None
                calls.append(self._with_lone_time(row, call, calls[-1], kind) if is_lone else call)
        days = self._days(rows[0])
        if len(self.faults) > faults_before or self.names_only:
            return None
        try:
            train = Train(name, kind, self.passing.fill(calls), formed_from=sources, turn_s=turn_s, days=days)
            check_train(self.network, train, self._ways_checked)
        except InputError as error:
            self.faults.append((line, f"train {name}: {error}".replace(f": train {name} ", " ", 1)))
            return None
        _, origin = rows[0]
        if days and "departure" in origin and self._time(origin["departure"]).seconds < train.start:
            # It stands at its origin from before midnight, and its day is that of its departure.
            return train.shifted(-DAY_S)
        return train

    def _with_lone_time(self, row: Row, call: Call, before: Call, kind: TrainClass) -> Call:
        """It is a pass, unless the timetable marks those."""
        line, cells = row
        if not self.marks_passes:
            if self.listing.has_grid and kind.category not in ("freight", "shunting"):
                self._lone_times.append(line)
            return call
        times = [self._times_read.get(cells.get(key, "")) for key in TIME_COLUMNS]
        if "pass" in cells or any(time and time.is_pass for time in times):
            return call
        self._lone_times.append(line)
        return call._replace(arrival=call.arrival - min(SHORT_STOP_S, (call.arrival - before.departure) // 2))

    def _call(self, row: Row, last_departure: int) -> list[Call]:
        line, cells = row
        station = self._cell(row, "location", self.network.station)
        track = self._cell(row, "track", partial(_track, station)) if station else None
        given = [found for key in TIME_COLUMNS if (found := self._cell(row, key, self._time)) is not None]
        times = [time.seconds for time in given]
        if len(set(times)) > 1 and ("pass" in cells or any(time.is_pass for time in given)):
            self.faults.append(
                (line, "the train both passes and stops here; give a pass, or an arrival and a departure")
            )
            del times[1:]
        if "location" not in cells or not cells.keys() & TIME_COLUMNS:
            self.faults.append((line, "the row needs a location, and an arrival or a departure"))
        for number, time in enumerate(times):
            while not self.dated and last_departure - time > DAY_S // 2:  # past midnight
                times[number] = time = time + DAY_S
            if time < last_departure:
                self.faults.append((line, "this time is before the train's previous one; list its calls in order"))
            last_departure = time
        details = (
            self._cell(row, "dwell_s", parse_seconds),
            self._cell(row, "run_s", parse_seconds),
            track.name if track else None,
            self._cell(row, "penalty", parse_penalty),
            self._cell(row, "early_s", parse_seconds) or 0,
            self._cell(row, "late_s", parse_seconds),
            self._cell(row, "waits_for", _connections) or (),
        )
        return [Call(station.name, times[0], times[-1], *details)] if station and times else []


def _track(station: Station, name: str) -> Track:
    """A program that takes the column for numbers saves track 2 as `2.0`, and track 02 as `2`."""
    if all(track.name != name for track in station.tracks) and (number := re.fullmatch(r"0*(\d+)(?:[.,]0+)?", name)):
        alike = [track for track in station.tracks if re.fullmatch(f"0*{number[1]}", track.name)]
        if len(alike) == 1:
            return alike[0]
    return station.track(name)


def _length(text: str) -> float:
    if (metres := parse_metres(text)) < 0:
        raise InputError(f"{text!r:.60} is negative")
    return metres


def _connections(text: str) -> tuple[Connection, ...]:
    """`12=180 | 14` waits 180 s for train 12, and for train 14's arrival."""
    parts = [part.rpartition("=") if "=" in part else (part, "", "0") for part in text.split("|") if part.strip()]
    return tuple(Connection(train.strip(), parse_seconds(seconds)) for train, _, seconds in parts)


def write_timetable(timetable: Timetable, network: Network, path: Path) -> None:
    zone, rows = ZoneInfo(timetable.timezone), []
    for train in timetable.trains:
        usual = network.classes.get(train.kind.name, TrainClass(""))
        head: dict[str, object] = {
            "class": train.kind.name,
            "category": train.kind.category if train.kind.category != usual.category else None,
            "length_m": f"{train.kind.length_m:g}" if train.kind.length_m != usual.length_m else None,
            "formed_from": " | ".join(train.formed_from),
            "turn_s": train.turn_s or None,
            **(format_running_days(train.days) if train.days else {}),
        }
        for call in (call for call in train.calls if call.listed):
            arrival, departure = (
                format_clock(t + DAY_S if t < 0 else t) if timetable.daily else format_time(t, zone)
                for t in (call.arrival, call.departure)
            )
            row = head | {
                "train": train.id,
                "location": call.location,
                "arrival": arrival if call.arrival != call.departure else None,
                "departure": departure,
                "track": call.track,
                "dwell_s": call.dwell_s,
                "run_s": call.run_s,
                "penalty": None if call.penalty is None else format_penalty(call.penalty),
                "early_s": call.early_s or None,
                "late_s": call.late_s,
                "waits_for": " | ".join(f"{name}={seconds}" for name, seconds in call.connections),
            }
            rows.append({column: value for column, value in row.items() if value not in (None, "")})
            head = {}
    used = {"train", "location", "arrival", "departure"}.union(*rows)
    write_table(path, [column for column in COLUMNS if column in used], rows)
