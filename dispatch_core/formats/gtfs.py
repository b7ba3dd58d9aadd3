"""One day of a line, from a GTFS feed."""

from __future__ import annotations

import csv
import io
import zipfile
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise
from pathlib import Path
from typing import IO
from zoneinfo import ZoneInfo

from dispatch_core.errors import InputError, unknown
from dispatch_core.formats.corridor import InferredLine, Stay, along, kilometres
from dispatch_core.formats.imported import Imported
from dispatch_core.formats.network_schema import checked_name
from dispatch_core.formats.text import encoding_of
from dispatch_core.formats.values import parse_number, parse_time
from dispatch_core.railway.network import Network, TrainClass
from dispatch_core.railway.snapshot import Area
from dispatch_core.railway.timetable import Call, Timetable, Train, local_time

MAX_TABLE_BYTES = 4 * 2**30
MAX_RATIO = 200
"""How much a table may grow as it is unpacked. Real feeds stay below 50."""
_MAX_LINE = 2**16
_RAIL = {1, 2, 12, *range(100, 118), *range(400, 406)}
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class _Feed:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.where = str(path)
        """The table and line being read, for errors."""

    def _open(self, name: str) -> IO[bytes] | None:
        if self.path.is_dir():
            return (self.path / name).open("rb") if (self.path / name).exists() else None
        with zipfile.ZipFile(self.path) as archive:
            member = next((m for m in archive.infolist() if m.filename.rpartition("/")[2] == name), None)
            if member and member.file_size > min(MAX_TABLE_BYTES, 2**20 + MAX_RATIO * member.compress_size):
                raise InputError(f"it unpacks to {member.file_size:,} bytes, far more than a real table would")
            return archive.open(member) if member else None

    def rows(self, name: str, *, required: bool = True) -> Iterator[dict[str, str]]:
        self.where = f"{self.path}: {name}"
        file = self._open(name)
        if file is None:
            if required:
                raise InputError("the feed has no such table")
            self.where = str(self.path)
            return
        with file:
            encoding = encoding_of(file.read(4))
            file.seek(0)
            text = io.TextIOWrapper(file, encoding, newline="")
            reader = csv.reader(iter(lambda: text.readline(_MAX_LINE), ""))
            header = [column.strip().lower() for column in next(reader, [])]
            if len(header) == 1:
                raise InputError(f"the first line must name the columns, with commas between them: {header[0]!r:.60}")
            for cells in reader:
                if any(cells):
                    self.where = f"{self.path}: {name}, line {reader.line_num}"
                    yield {**dict.fromkeys(header, ""), **dict(zip(header, map(str.strip, cells), strict=False))}
        self.where = str(self.path)


def read_gtfs(path: Path | str, start: str, end: str, day: date) -> Imported:
    feed = _Feed(Path(path))
    try:
        return _read(feed, start, end, day)
    except KeyError as error:
        raise InputError(f"{feed.where}: no column or entry {error}") from error
    except OSError as error:
        raise InputError(f"{feed.where}: {error.strerror or error}") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{feed.where}: byte 0x{error.object[error.start]:02x} is not UTF-8, as GTFS asks") from error
    except (ValueError, csv.Error, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{feed.where}: {error}") from error


def _whole(row: dict[str, str], column: str) -> int:
    try:
        return int(row[column]) if row[column].isdecimal() else round(parse_number(row[column], high=2**32))
    except InputError as error:
        raise InputError(f"{column}: {error}") from error


def _services(feed: _Feed, day: date) -> set[str]:
    today = int(f"{day:%Y%m%d}")
    running = {
        row["service_id"]
        for row in feed.rows("calendar.txt", required=False)
        if _whole(row, "start_date") <= today <= _whole(row, "end_date") and _whole(row, _WEEKDAYS[day.weekday()])
    }
    days = set()
    for row in feed.rows("calendar_dates.txt", required=False):
        days.add(listed := _whole(row, "date"))
        if listed == today:
            (running.add if _whole(row, "exception_type") == 1 else running.discard)(row["service_id"])
    if not running:
        raise InputError(f"nothing runs on {day}" + (f"; its dates go from {min(days)} to {max(days)}" if days else ""))
    return running


def _trips(feed: _Feed, day: date, stops: dict[str, dict[str, str]], zone: ZoneInfo) -> dict[str, list[Stay]]:
    """The day's trains by name. A stay's location is its station's id."""
    rail = {row["route_id"] for row in feed.rows("routes.txt") if _whole(row, "route_type") in _RAIL}
    services = _services(feed, day)
    names = {
        row["trip_id"]: row.get("trip_short_name") or row["trip_id"].rpartition(":")[2]
        for row in feed.rows("trips.txt")
        if row["route_id"] in rail and row["service_id"] in services
    }
    midnight = local_time(day, 12 * 3600, zone) - 12 * 3600  # as GTFS defines it, for the days of a clock change
    calls: dict[str, list[tuple[int, Stay]]] = defaultdict(list)
    for row in feed.rows("stop_times.txt"):
        if row["trip_id"] in names and (times := list(filter(None, (row["arrival_time"], row["departure_time"])))):
            stop, (arrival, departure) = (
                stops[row["stop_id"]],
                (midnight + parse_time(times[k], zone)[0] for k in (0, -1)),
            )
            stay = Stay(stop.get("parent_station") or row["stop_id"], arrival, departure, stop.get("platform_code", ""))
            calls[row["trip_id"]].append((_whole(row, "stop_sequence"), stay))
    repeats = {trip: [0] for trip in calls}
    for row in (row for row in feed.rows("frequencies.txt", required=False) if row["trip_id"] in calls):
        _, origin = min(calls[row["trip_id"]])
        first, last = (
            midnight + parse_time(row[key], zone)[0] - origin.departure for key in ("start_time", "end_time")
        )
        earlier = repeats[row["trip_id"]] if repeats[row["trip_id"]] != [0] else []
        repeats[row["trip_id"]] = [*earlier, *range(first, last, max(60, _whole(row, "headway_secs")))]
    trips, seen = {}, Counter[str]()
    for trip, shifts in repeats.items():
        stays = [next(group) for _, group in groupby((s for _, s in sorted(calls[trip])), key=lambda s: s.location)]
        for shift in shifts:
            seen[names[trip]] += 1
            name = checked_name(names[trip][:90] + (f" ({seen[names[trip]]})" if seen[names[trip]] > 1 else ""))
            trips[name] = [s._replace(arrival=s.arrival + shift, departure=s.departure + shift) for s in stays]
    return trips


def _find(wanted: str, served: dict[str, str]) -> str:
    """A station's id, from its id, its name, or the start of its name."""
    for test in (str.__eq__, str.startswith):
        found = [key for key, name in served.items() if key == wanted or test(name.casefold(), wanted.casefold())]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"{wanted!r} could be {' or '.join(f'{served[key]} ({key})' for key in found[:5])}")
    raise InputError(unknown("station with trains that day", wanted, served.values()))


def _spine(trips: dict[str, list[Stay]], start: str, end: str) -> list[str]:
    """Every stop that a train from end to end makes, in order."""
    order: TopologicalSorter[str] = TopologicalSorter()
    for way in ([stay.location for stay in stays] for stays in trips.values()):
        if start in way and end in way:
            way = way if way.index(start) < way.index(end) else way[::-1]
            for before, after in pairwise(way[way.index(start) : way.index(end) + 1]):
                order.add(after, before)
    try:
        spine = list(order.static_order())
    except CycleError as error:
        raise InputError("the trains between those stations stop in different orders; pick a shorter line") from error
    if not spine:
        raise InputError("no train runs between those stations on that day")
    return spine


def _read(feed: _Feed, start: str, end: str, day: date) -> Imported:
    zone = ZoneInfo(next((row["agency_timezone"] for row in feed.rows("agency.txt")), "UTC"))
    stops = {row["stop_id"]: row for row in feed.rows("stops.txt")}
    trips = _trips(feed, day, stops, zone)
    served = {stay.location: stops[stay.location]["stop_name"] for stays in trips.values() for stay in stays}
    ids = _spine(trips, _find(start, served), _find(end, served))
    twice = {name for name, count in Counter(served[key] for key in ids).items() if count > 1}
    names = {key: checked_name(f"{served[key]} {key}" if served[key] in twice else served[key]) for key in ids}
    spine = list(names.values())
    places = {
        names[key]: (parse_number(stops[key]["stop_lat"], -90, 90), parse_number(stops[key]["stop_lon"], -180, 180))
        for key in ids
        if stops[key].get("stop_lat")
    }
    km, runs = kilometres(spine, places), {}
    tracks: dict[str, set[str]] = defaultdict(set)
    for name, stays in trips.items():
        here = [stay._replace(location=names[stay.location]) for stay in stays if stay.location in names]
        steps = [spine.index(b.location) - spine.index(a.location) for a, b in pairwise(here)]
        times = [time for stay in here for time in (stay.arrival, stay.departure)]
        if steps and (min(steps) > 0 or max(steps) < 0) and times == sorted(times):
            runs[name] = along(spine, here, km)
            for stay in (stay for stay in here if stay.track):
                tracks[stay.location].add(checked_name(stay.track))
    corridor = InferredLine(spine, km, list(runs.values()), tracks, estimates=False)
    kind = TrainClass("passenger", "passenger")
    trains = []
    for name, run in sorted(runs.items(), key=lambda item: item[1][0].departure):
        calls = [
            Call(s.location, s.arrival, s.departure, track=s.track or None, listed=s.is_listed)
            for s in corridor.refined(run)
        ]
        stopping = {stay.location for stay in run[1:-1] if stay.is_listed}
        # A stop that the timetable gives no time for is a stop all the same, and is priced as one.
        priced = (
            c._replace(penalty=kind.penalty) if c.location in stopping and not c.least_dwell_s else c for c in calls
        )
        trains.append(Train(name, kind, tuple(priced)))
    network = Network(
        f"{spine[0]}-{spine[-1]}", corridor.stations, tuple(corridor.links), {kind.name: kind}, timezone=zone.key
    )
    notes = (*corridor.notes(), "- only stops are known; add the passing loops between them, and the freight trains.")
    return Imported(Area(network, Timetable(tuple(trains), timezone=zone.key)), notes)
