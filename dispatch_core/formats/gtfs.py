"""One day's trains, from a GTFS feed."""

from __future__ import annotations

import csv
import lzma
import re
import zipfile
import zlib
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from dispatch_core.errors import InputError
from dispatch_core.formats.geography import great_circle_km
from dispatch_core.formats.gtfs_tables import Feed, id_among
from dispatch_core.formats.imported import Imported
from dispatch_core.formats.importing.build import build
from dispatch_core.formats.importing.names import folded
from dispatch_core.formats.importing.source import LeftOut, Location, Service, Source, Times, Visit
from dispatch_core.formats.train_checks import MAX_TRAINS
from dispatch_core.formats.values import parse_number, parse_time
from dispatch_core.railway.timetable import local_time

_Row = dict[str, str]
_RAIL = {1, 2, 12, *range(100, 118), *range(300, 500), *range(500, 700)}
_LIGHT_RAIL = {0, 5, 7, *range(900, 907)}
"""Read only if the feed has no other rail, as a city's trams would be joined to its railway at each station."""
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAYS_BEFORE = 2
"""A trip of this many days earlier may still be running."""
_LEAST_HEADWAY_S = 60
_SAME_STATION_KM = 0.5
_MOST_TRIPS_A_NUMBER = 4
"""A short name that more trips share is a category or a line, and not a train's number."""
_SIDE = re.compile(
    r"[\s,(-]+((north|south|east|west|in|out)bound|[NSEW]B|(platform|track|gleis|spor|voie)\s*\w{1,3})\)?$",
    re.IGNORECASE,
)


def read_gtfs(path: Path | str, start: str, end: str, day: date) -> Imported:
    source = read_gtfs_source(path, day)
    try:
        return build(source, (start, end)).imported
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def read_gtfs_source(path: Path | str, day: date) -> Source:
    """With the trips of the days before that run on into it."""
    feed = Feed(Path(path))
    try:
        return _Reader(feed, day).source()
    except KeyError as error:
        raise InputError(f"{feed.where}: there is no column {error}") from error
    except OSError as error:
        raise InputError(f"{feed.where}: {error.strerror or error}") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{feed.where}: byte 0x{error.object[error.start]:02x} is not UTF-8, as GTFS asks") from error
    except (ValueError, csv.Error, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError) as error:
        raise InputError(f"{feed.where}: {error}") from error


def _whole(row: _Row, column: str) -> int:
    try:
        return int(row[column]) if row[column].isdecimal() else round(parse_number(row[column], high=2**32))
    except InputError as error:
        raise InputError(f"{column}: {error}") from error


def _zone(feed: Feed) -> ZoneInfo:
    for row in feed.rows("agency.txt"):
        try:
            return ZoneInfo(row["agency_timezone"])
        except (ZoneInfoNotFoundError, ValueError, OSError) as error:
            raise InputError(f"{row['agency_timezone']!r:.60} is no time zone; write one like Europe/Oslo") from error
    raise InputError("agency.txt has no row, and so no time zone")


def _services(feed: Feed, days: list[date]) -> tuple[dict[date, set[str]], set[str]]:
    """Those of each day, and all that there are."""
    known: set[str] = set()
    numbers, dates = {int(f"{day:%Y%m%d}"): day for day in days}, set[int]()
    running: dict[date, set[str]] = {day: set() for day in days}
    for row in feed.rows("calendar.txt", required=False):
        known.add(row["service_id"])
        dates.update(span := (_whole(row, "start_date"), _whole(row, "end_date")))
        for number, day in numbers.items():
            if span[0] <= number <= span[1] and _whole(row, _WEEKDAYS[day.weekday()]):
                running[day].add(row["service_id"])
    for row in feed.rows("calendar_dates.txt", required=False):
        known.add(service := id_among(row["service_id"], known))
        dates.add(number := _whole(row, "date"))
        if number in numbers:
            services = running[numbers[number]]
            (services.add if _whole(row, "exception_type") == 1 else services.discard)(service)
    if not running[days[0]]:
        raise InputError(
            f"nothing runs on {days[0]}" + (f"; its dates go from {min(dates)} to {max(dates)}" if dates else "")
        )
    return running, known


class _Reader:
    def __init__(self, feed: Feed, day: date) -> None:
        self.feed, self.day = feed, day
        self.zone = _zone(feed)
        self.notes: list[str] = []
        self.left_out: list[LeftOut] = []
        self.stops = {row["stop_id"]: row | {"where": feed.where} for row in feed.rows("stops.txt")}
        self.listed_trips: set[str] = set()

    def source(self) -> Source:
        days = [self.day - timedelta(before) for before in range(_DAYS_BEFORE + 1)]
        running, known = _services(self.feed, days)
        trips = self._rail_trips(running, known)
        calls = self._calls(trips)
        stations, locations = self._stations({visit.location for visits in calls.values() for visit in visits})
        repeats, begins, services = self._repeats(calls), self._midnight(self.day), []
        for day in days:
            today = {trip: row for trip, row in trips.items() if row["service_id"] in running[day]}
            numbers, stock = _numbers(today), self._stock(today)
            for trip, shift in [(one, seconds) for one in today for seconds in repeats.get(one, [0])]:
                visits = tuple(_dated(visit, stations, self._midnight(day) + shift) for visit in calls.get(trip, ()))
                if day == self.day or any(time and time >= begins for visit in visits for time in visit.planned):
                    block = f"{day} {stock[trip]}" if stock[trip] and trip not in repeats else ""
                    services.append(Service(numbers[trip], visits, day, stock=block))
                if len(services) > 10 * MAX_TRAINS:
                    raise InputError(f"more than {10 * MAX_TRAINS:,} trains run on {self.day}")
        left_out, notes = tuple(self.left_out), tuple(self.notes)
        return Source(tuple(services), locations, self.zone.key, begins=begins, left_out=left_out, notes=notes)

    def _midnight(self, day: date) -> int:
        """As GTFS defines it, for the days of a clock change."""
        return local_time(day, 12 * 3600, self.zone) - 12 * 3600

    def _rail_trips(self, running: dict[date, set[str]], known: set[str]) -> dict[str, _Row]:
        kinds = {row["route_id"]: _whole(row, "route_type") for row in self.feed.rows("routes.txt")}
        wanted = _RAIL if _RAIL.intersection(kinds.values()) else _LIGHT_RAIL
        if wanted.isdisjoint(kinds.values()):
            raise InputError(f"no route is a railway; their route types are {sorted(set(kinds.values()))}")
        if wanted is _LIGHT_RAIL:
            self.notes.append("The feed has no heavy rail, so its light rail is read.")
        trips: dict[str, _Row] = {}
        services, undated = set().union(*running.values()), []
        for row in self.feed.rows("trips.txt"):
            self.listed_trips.add(row["trip_id"])
            row["service_id"], route = id_among(row["service_id"], known), id_among(row["route_id"], kinds)
            if row["service_id"] not in known:
                undated.append(row["trip_id"])
            if row["service_id"] not in services:
                continue
            # A replacement bus may keep its line's route, and give a type of its own.
            own_type = next((key for key in ("route_type", "trip_route_type") if row.get(key)), None)
            if not own_type and route not in kinds:
                raise InputError(f"the route {route!r:.60} is not in routes.txt")
            kind = _whole(row, own_type) if own_type else kinds[route]
            if kind in wanted:
                if trips.setdefault(row["trip_id"], row) != row:
                    raise InputError(f"two different trips have the id {row['trip_id']!r:.60}")
            elif row["service_id"] in running[self.day]:
                self.left_out.append(LeftOut("train", _short_name(row), f"is no train (route type {kind})"))
        if undated:
            self.notes.append(
                f"Trips whose service is in no calendar never run ({len(undated)}, such as {undated[0]})."
            )
        return trips

    def _calls(self, trips: dict[str, _Row]) -> dict[str, list[Visit]]:
        """By trip, with the stops' own ids, and times from midnight."""
        numbered: dict[str, dict[int, Visit]] = defaultdict(dict)
        strays: set[str] = set()
        for row in self.feed.rows("stop_times.txt"):
            if (trip := id_among(row["trip_id"], self.listed_trips)) not in self.listed_trips:
                strays.add(trip)
            if trip not in trips:
                continue
            if (stop := self.stops.get(id_among(row["stop_id"], self.stops))) is None:
                raise InputError(f"the stop {row['stop_id']!r:.60} is not in stops.txt")
            sequence = _whole(row, "stop_sequence")
            times = Times(
                *(self._seconds(row[key]) if row[key] else None for key in ("arrival_time", "departure_time"))
            )
            is_closed = all(row.get(key) and _whole(row, key) == 1 for key in ("pickup_type", "drop_off_type"))
            waits = None not in times and times.arrival != times.departure
            visit = Visit(stop["stop_id"], times, track=_name(stop.get("platform_code", "")))
            if is_closed:
                visit = replace(visit, kind="halt" if waits else "pass")
            if numbered[trip].setdefault(sequence, visit) != visit:
                raise InputError(f"trip {trip} has two different calls with the stop_sequence {sequence}")
        if strays:
            text = f"stop_times.txt has trips that trips.txt lacks ({len(strays)}, such as {min(strays)!r:.60})"
            if not numbered:
                raise InputError(text)
            self.notes.append(f"{text}; they are not read.")
        return {trip: [visit for _, visit in sorted(visits.items())] for trip, visits in numbered.items()}

    def _seconds(self, text: str) -> int:
        seconds, is_dated = parse_time(text, self.zone)
        if is_dated:
            raise InputError(f"{text!r} has a date, which a spreadsheet may have added; write it as 25:10:00")
        return seconds

    def _repeats(self, calls: dict[str, list[Visit]]) -> dict[str, list[int]]:
        """For each trip that runs at intervals: by how much its times are shifted."""
        repeats: dict[str, list[int]] = defaultdict(list)
        too_short = []
        for row in self.feed.rows("frequencies.txt", required=False):
            if (trip := id_among(row["trip_id"], self.listed_trips)) not in calls:
                continue
            origin = calls[trip][0].planned
            first, last = (
                self._seconds(row[key]) - (origin.departure or origin.arrival or 0)
                for key in ("start_time", "end_time")
            )
            if (headway_s := _whole(row, "headway_secs")) < _LEAST_HEADWAY_S:
                too_short.append(f"{self.feed.where}: headway_secs is {headway_s}")
            repeats[trip] += range(first, last, max(_LEAST_HEADWAY_S, headway_s))
        if too_short:
            self.notes.append(f"Headways under {_LEAST_HEADWAY_S} s are raised to that, as in {too_short[0]}.")
        return dict(repeats)

    def _stock(self, trips: dict[str, _Row]) -> dict[str, str]:
        """A block says so. So does a transfer on which passengers stay in their seats, and a number of two trips."""
        numbers = _numbers(trips)
        stock = {trip: row.get("block_id") or f"number {numbers[trip]}" for trip, row in trips.items()}
        for row in self.feed.rows("transfers.txt", required=False):
            first, second = (id_among(row.get(key, ""), self.listed_trips) for key in ("from_trip_id", "to_trip_id"))
            if _name(row["transfer_type"]) == "4" and {first, second} <= stock.keys():
                old, new = stock[second], stock[first]
                stock = {trip: new if name == old else name for trip, name in stock.items()}
        return stock

    def _stations(self, used: set[str]) -> tuple[dict[str, str], dict[str, Location]]:
        """The key of each stop's station, and the stations. Stops of one name side by side are one station."""
        keys: dict[str, str] = {}
        stations: dict[str, Location] = {}
        by_name: dict[str, list[str]] = defaultdict(list)
        joined: set[str] = set()
        for stop in (stop for stop in self.stops if stop in used):
            parent = id_among(self.stops[stop].get("parent_station", ""), self.stops)
            key = parent if parent and parent in self.stops else stop
            name = " ".join(self.stops[key]["stop_name"].split()) or key
            place = self._place(key) or self._place(stop)
            plain = _SIDE.sub("", name) or name
            twin = next(
                (other for other in by_name[folded(plain)] if _is_near(place, stations[other].coordinates)), None
            )
            if twin is None and key not in stations:
                by_name[folded(plain)].append(key)
                stations[key] = Location(plain, place)
            keys[stop] = own = key if key in stations else twin or key
            joined.update([stations[own].name] if own != key else ())
            stations[own] = replace(
                stations[own], aliases=tuple(dict.fromkeys((*stations[own].aliases, name, key, stop)))
            )
        if joined:
            self.notes.append(
                f"Stops of one name side by side are taken as one station, at {len(joined)} such as {min(joined)}."
            )
        unused = {key: Location(row["stop_name"]) for key, row in self.stops.items() if key not in used}
        return keys, unused | stations

    def _place(self, key: str) -> tuple[float, float] | None:
        """A feed that does not know a place may put it at 0, 0."""
        stop = self.stops[key]
        if not (stop.get("stop_lat") and stop.get("stop_lon")):
            return None
        self.feed.where = stop["where"]
        latitude, longitude = (
            parse_number(stop[column].replace(",", "."), -limit, limit)
            for column, limit in (("stop_lat", 90), ("stop_lon", 180))
        )
        return (latitude, longitude) if latitude or longitude else None


def _name(text: str) -> str:
    """A column of numbers with gaps is often saved as decimals."""
    return text[:-2] if text.endswith(".0") and text[:-2].isdecimal() else text


def _is_near(one: tuple[float, float] | None, other: tuple[float, float] | None) -> bool:
    return one is None or other is None or great_circle_km(one, other) <= _SAME_STATION_KM


def _short_name(trip: _Row) -> str:
    return _name(trip.get("trip_short_name", "")) or trip["trip_id"].rpartition(":")[2] or trip["trip_id"]


def _numbers(trips: dict[str, _Row]) -> dict[str, str]:
    counts = Counter(map(_short_name, trips.values()))

    def number(trip: str, name: str) -> str:
        is_number = counts[name] == 1 or (counts[name] <= _MOST_TRIPS_A_NUMBER and any(map(str.isdigit, name)))
        return name if is_number else f"{name} {trip[-60:]}"

    return {trip: number(trip, _short_name(row)) for trip, row in trips.items()}


def _dated(visit: Visit, stations: dict[str, str], midnight: int) -> Visit:
    planned = Times(*(None if time is None else midnight + time for time in visit.planned))
    return Visit(stations[visit.location], planned, kind=visit.kind, track=visit.track)
