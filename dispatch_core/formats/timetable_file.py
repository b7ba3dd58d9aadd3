"""Read and write `timetable.csv`: one row for each call of each train."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import TypeVar
from zoneinfo import ZoneInfo

from dispatch_core.errors import InputError, unknown
from dispatch_core.formats.days import (
    DATE_KEYS,
    DAY_ALIASES,
    DAY_KEYS,
    format_running_days,
    order_of_dates,
    parse_running_days,
    weekday_named,
)
from dispatch_core.formats.network_schema import checked_name
from dispatch_core.formats.table import Row, read_table, write_table
from dispatch_core.formats.train_variants import day_cells, shared_days, split_variants
from dispatch_core.formats.values import (
    date_order,
    format_clock,
    format_penalty,
    format_time,
    parse_number,
    parse_penalty,
    parse_seconds,
    parse_time,
)
from dispatch_core.formats.yaml_file import raise_all
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.network import Network, TrainClass
from dispatch_core.railway.passing_points import PassingPoints
from dispatch_core.railway.running_days import EVERY_DAY, RunningDays
from dispatch_core.railway.timetable import DAY_S, Call, Connection, Timetable, Train

MAX_TRAINS = 20_000
MAX_CALLS = 1_000
_TRAIN_COLUMNS = ("class", "category", "length_m", "formed_from", "turn_s")
_COLUMNS = (
    *("train", "class", "category", "length_m", "location", "arrival", "departure", "track", "dwell_s", "run_s"),
    *("penalty", "early_s", "late_s", "waits_for", "formed_from", "turn_s", *DAY_KEYS, "note"),
)
_ALIASES = {
    "station": "location",
    "train_id": "train",
    "train_number": "train",
    "arr": "arrival",
    "dep": "departure",
    **DAY_ALIASES,
    **dict.fromkeys(("notes", "remark", "remarks", "comment", "comments"), "note"),
}
_Value = TypeVar("_Value")


def read_timetable(path: Path, network: Network, *, names_only: bool = False) -> Timetable:
    """Raise one InputError that lists every fault. `names_only` checks the cells, and builds no train."""
    words = [*network.stations, *network.classes, *(t.name for s in network.stations.values() for t in s.tracks)]
    rows = read_table(path, ("train", "location", "departure"), {n: n for n in _COLUMNS} | _ALIASES, words)
    return _Reader(path, network, rows, names_only).read()


class _Reader:
    def __init__(self, path: Path, network: Network, rows: list[Row], names_only: bool) -> None:
        self.path, self.network, self.rows, self.names_only = path, network, rows, names_only
        self.zone, self.passing = ZoneInfo(network.timezone), PassingPoints(network)
        self.faults: list[tuple[int, str]] = []
        orders = {date_order(row[key]) for _, row in rows for key in ("arrival", "departure") if key in row} - {None}
        self.order = orders.pop() if len(orders) == 1 else None
        self.day_order = order_of_dates(row[key] for _, row in rows for key in DATE_KEYS if key in row)
        self.dated: bool | None = None
        self._days_read: dict[tuple[tuple[str, str], ...], RunningDays] = {}
        self._ways_checked: set[object] = set()

    def read(self) -> Timetable:
        by_train: dict[str, list[Row]] = defaultdict(list)
        name = None
        for line, row in self.rows:
            name = row.get("train", name)  # a spreadsheet often names a train in its first row only
            if name is None:
                self.faults.append((line, "the row names no train"))
            elif row.keys() - {"note"}:
                by_train[name].append((line, row))
        listed = {name: self._split(name, rows) for name, rows in by_train.items()}
        if (count := sum(map(len, listed.values()))) > MAX_TRAINS:
            raise InputError(f"{self.path}: {count:,} trains are more than the limit of {MAX_TRAINS:,}")
        variants = {name: trains for name, parts in listed.items() if (trains := self._variants(name, parts))}
        for name, trains in variants.items():
            for train, ((line, _), *_) in zip(trains, listed[name], strict=True):
                self.faults += [(line, fault) for fault in _faults_with_every_variant(train, variants, listed.keys())]
        raise_all([f"{self.path}, line {line}: {fault}" for line, fault in sorted(self.faults)])
        return Timetable(tuple(chain.from_iterable(variants.values())), not self.dated, self.network.timezone)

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
        trains = [train for rows in parts if (train := self._train(name, rows))]
        if len(trains) < len(parts):
            return []
        lines = [line for (line, _), *_ in parts]
        for later, earlier, when in shared_days(trains):
            text = f"train {name} runs both as here and as in line {lines[earlier]} {when}"
            self.faults.append((lines[later], f"{text}; give each variant days of its own"))
        return trains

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

    def _time(self, text: str) -> int:
        seconds, dated = parse_time(text, self.zone, self.order)
        self.dated = dated if self.dated is None else self.dated
        if dated != self.dated:
            raise InputError(
                f"{text!r} has {'a' if dated else 'no'} date, unlike the times above; give all or none one"
            )
        return seconds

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
            for column in cells.keys() & _TRAIN_COLUMNS:
                if train_cells.setdefault(column, cells[column]) != cells[column]:
                    self.faults.append((number, f"{column}: train {name} already has {train_cells[column]!r}"))
        self._cell(head, "train", checked_name)
        kind = self._cell(head, "class", self._class) or TrainClass("")
        length_m = self._cell(head, "length_m", parse_number)
        kind = replace(
            kind,
            category=train_cells.get("category", kind.category).lower(),
            length_m=kind.length_m if length_m is None else length_m,
        )
        sources = tuple(part.strip() for part in train_cells.get("formed_from", "").split("|") if part.strip())
        turn_s = self._cell(head, "turn_s", parse_seconds) or 0
        calls: list[Call] = []
        for row in rows:
            calls += self._call(row, calls[-1].departure if calls else 0)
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
        if days and "departure" in origin and self._time(origin["departure"]) < train.start:
            return train.shifted(
                -DAY_S
            )  # it stands at its origin from before midnight; its day is that of its departure
        return train

    def _call(self, row: Row, last_departure: int) -> list[Call]:
        line, cells = row
        station = self._cell(row, "location", self.network.station)
        track = self._cell(row, "track", station.track) if station else None
        times = [time for key in ("arrival", "departure") if (time := self._cell(row, key, self._time)) is not None]
        if "location" not in cells or not cells.keys() & {"arrival", "departure"}:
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


def _connections(text: str) -> tuple[Connection, ...]:
    """`12=180 | 14` waits 180 s for train 12, and for train 14's arrival."""
    parts = [part.rpartition("=") if "=" in part else (part, "", "0") for part in text.split("|") if part.strip()]
    return tuple(Connection(train.strip(), parse_seconds(seconds)) for train, _, seconds in parts)


def check_train(network: Network, train: Train, checked: set[object] | None = None) -> None:
    """Raise InputError unless the train can run. `checked` remembers the ways that are known to be good."""
    if not 2 <= len(train.calls) <= MAX_CALLS:
        raise InputError(f"it has {len(train.calls)} calls; a train has 2 to {MAX_CALLS}")
    for number, call in enumerate(train.calls[1:-1], start=1):
        if call.location in train.kind.no_stop and train.must_stop(number):
            raise InputError(f"it dwells at {call.location}, where class {train.kind.name} may not stop")
    way = tuple(call.location for call in train.calls)
    if checked is None or way not in checked:
        Itinerary(network, train)
        if checked is not None:
            checked.add(way)


def coupling_faults(train: Train, trains: dict[str, Train], names: Collection[str]) -> list[str]:
    faults = []
    for source in train.formed_from:
        if source not in names or source == train.id:
            faults.append(f"formed_from: {unknown('train', source, set(names) - {train.id})}")
        elif source in trains and trains[source].calls[-1].location != train.calls[0].location:
            faults.append(f"formed_from: train {source} does not end at {train.calls[0].location}")
    for call in train.calls:
        for feeder, _ in call.connections:
            if feeder not in names or feeder == train.id:
                faults.append(f"waits_for: {unknown('train', feeder, set(names) - {train.id})}")
            elif feeder in trains and call.location not in [visit.location for visit in trains[feeder].calls[1:]]:
                faults.append(f"waits_for: train {feeder} does not come to {call.location}")
    return faults


def _faults_with_every_variant(train: Train, variants: dict[str, list[Train]], names: Collection[str]) -> set[str]:
    """A partner that fits on some days only is no fault."""
    named = {*train.formed_from, *(feeder for call in train.calls for feeder, _ in call.connections)}
    partners = {name: variants[name] for name in named if name in variants}
    choices = (
        {name: trains[turn % len(trains)] for name, trains in partners.items()}
        for turn in range(max(map(len, partners.values()), default=1))
    )
    return set.intersection(*(set(coupling_faults(train, choice, names)) for choice in choices))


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
    write_table(path, [column for column in _COLUMNS if column in used], rows)
