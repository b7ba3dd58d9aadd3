"""Trains as Fintraffic's API gives them (digitraffic.fi, CC BY 4.0).

A file holds a list of trains, one train, a GraphQL answer, or a line for each version that was polled.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from dispatch_core.errors import InputError
from dispatch_core.formats.imported import Imported
from dispatch_core.formats.importing.build import build
from dispatch_core.formats.importing.source import Location, Service, Source, Times, Visit
from dispatch_core.formats.network_schema import checked_name
from dispatch_core.formats.table import header_name, read_raw_rows
from dispatch_core.formats.text import parse_json, read_bytes, read_unpacked
from dispatch_core.formats.values import parse_number

TIMEZONE = "Europe/Helsinki"
CREDIT = "Source: Fintraffic / digitraffic.fi, license CC 4.0 BY."
_CATEGORIES = {"long-distance": "passenger", "commuter": "passenger", "cargo": "freight", "shunting": "shunting"}
_STATION_FILES = ("stations.csv", "metadata-stations.json", "stations.json")
_STATION_COLUMNS = {
    **dict.fromkeys(("id", "uic", "uiccode", "stationuiccode"), "id"),
    **dict.fromkeys(("lat", "latitude"), "lat"),
    **dict.fromkeys(("long", "lon", "longitude"), "long"),
    **dict.fromkeys(("name", "stationname"), "name"),
    **dict.fromkeys(("code", "shortcode", "stationshortcode"), "code"),
}
_FAULTS = (KeyError, TypeError, ValueError, AttributeError, OverflowError, IndexError)


def read_digitraffic(path: Path | str, start: str, end: str) -> Imported:
    return build(read_digitraffic_source(path), (start, end)).imported


def read_digitraffic_source(path: Path | str, stations: Path | None = None) -> Source:
    """Without `stations`, coordinates come from a list of them that lies beside the file, if there is one."""
    path = Path(path)
    source = source_of(_trains_in(path), str(path))
    beside = [path.with_name(name) for name in _STATION_FILES if path.with_name(name).exists()]
    locations, notes = dict(source.locations), list(source.notes)
    for file in [stations] if stations else beside:
        listed = _stations_in(file, locations, notes)
        locations |= {code: _with_both(locations[code], listed[code]) for code in locations.keys() & listed.keys()}
        count = sum(bool(listed[code].coordinates) for code in locations.keys() & listed.keys())
        notes.append(f"{file.name} has the coordinates of {count} of the {len(locations)} stations.")
    return replace(source, locations=locations, notes=tuple(notes))


def _with_both(one: Location, other: Location) -> Location:
    return Location(one.name, other.coordinates or one.coordinates, tuple(dict.fromkeys(one.aliases + other.aliases)))


def _trains_in(path: Path) -> Iterator[Any]:
    text = read_unpacked(path)
    first, _, rest = text.strip().partition("\n")
    try:
        is_lines = bool(rest) and isinstance(json.loads(first), dict | list)
    except (ValueError, RecursionError):
        is_lines = False
    for number, line in enumerate(text.split("\n"), start=1) if is_lines else [(1, text)]:
        yield from _unwrapped(parse_json(line, path, number), path) if line.strip() or not is_lines else ()


def _unwrapped(data: Any, path: Path) -> list[Any]:
    if isinstance(data, dict) and "timeTableRows" not in data:
        inner = data.get("train") or data.get("trains") or data.get("data")
        if data.get("errors") and not (any(inner.values()) if isinstance(inner, dict) else inner):
            raise InputError(f"{path}: the API answered with an error: {str(data['errors'])[:200]}")
        if isinstance(inner, dict) and "timeTableRows" not in inner:  # GraphQL, under the name of each query
            inner = [train for one in inner.values() if one for train in (one if isinstance(one, list) else [one])]
        data = inner
    trains = [data] if isinstance(data, dict) else data
    if not isinstance(trains, list):
        raise InputError(f"{path}: not a digitraffic recording: expected trains, each with its timeTableRows")
    keys = trains[0].keys() if trains and isinstance(trains[0], dict) else ()
    if "trackSection" in keys:
        raise InputError(f"{path}: these are train-tracking messages, which have no timetable; give the trains")
    if "stationName" in keys:
        raise InputError(f"{path}: this is a list of stations; give the trains, and this file with --stations")
    return [one.get("train", one) if isinstance(one, dict) and "timeTableRows" not in one else one for one in trains]


def source_of(trains: Iterable[Any], where: str) -> Source:
    """Of several versions of a train, the highest counts; of equal ones, the last."""
    latest: dict[tuple[str, date | None], Service] = {}
    locations: dict[str, Location] = {}
    count = 0
    for count, train in enumerate(trains, start=1):
        try:
            service = service_of(train, locations)
        except InputError as error:
            raise InputError(f"{where}: train {count} of the list cannot be read: {error}") from error
        key = service.number, service.day
        if key not in latest or service.version >= latest[key].version:
            latest[key] = service
    notes = [CREDIT]
    if count > len(latest):
        notes.append(f"{count - len(latest)} earlier versions of trains are replaced by their latest.")
    return Source(tuple(latest.values()), locations, TIMEZONE, lists_passing_points=True, notes=tuple(notes))


def service_of(train: Any, locations: dict[str, Location] | None = None) -> Service:
    """From one train as JSON has it. What it says of its stations is added to `locations`. Raises InputError."""
    try:
        category = train.get("trainCategory")
        if isinstance(train.get("trainType"), dict):
            category = (train["trainType"].get("trainCategory") or {}).get("name")
        return Service(
            number=_code(train["trainNumber"], "trainNumber"),
            visits=tuple(_visits(train["timeTableRows"], {} if locations is None else locations)),
            day=date.fromisoformat(train["departureDate"].strip()[:10]) if train.get("departureDate") else None,
            category=_CATEGORIES.get((category or "").strip().lower(), "other"),
            is_cancelled=_is_set(train, "cancelled") or _is_set(train, "deleted"),
            version=int(train.get("version") or 0),
        )
    except _FAULTS as error:
        raise InputError(f"{error} is missing" if isinstance(error, KeyError) else str(error)[:200]) from error


def _code(value: object, field: str) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if not isinstance(value, int | str) or isinstance(value, bool):
        raise InputError(f"its {field} is {value!r:.60}")
    return checked_name(str(value).strip())


def _is_set(row: Mapping[str, Any], key: str) -> bool:
    value = row.get(key)
    word = str(value or "false").strip().lower()
    if word not in ("true", "false", "1", "0"):
        raise InputError(f"{key} is {value!r:.60}, and neither true nor false")
    return word in ("true", "1")


def _instant(text: str | None) -> int | None:
    if not (text or "").strip():
        return None
    time = datetime.fromisoformat((text or "").strip())
    if not 1971 <= time.year <= 2200:
        raise InputError(f"{text!r:.60} is not between the years 1971 and 2200")
    return int(time.replace(tzinfo=time.tzinfo or UTC).timestamp())


def _visits(rows: list[dict[str, Any]], locations: dict[str, Location]) -> Iterator[Visit]:
    """One for each row. An arrival and its departure become one in the steps that follow."""
    for number, row in enumerate(rows):
        station = row.get("station") or {}
        code = _code(station["shortCode"] if station else row["stationShortCode"], "stationShortCode").upper()
        if code not in locations:
            longitude, latitude = station.get("location") or (None, None)
            names = filter(None, (station.get("uicCode") or row.get("stationUICCode"), station.get("name")))
            locations[code] = Location(
                code, _coordinates(latitude, longitude), tuple(_code(name, "station") for name in names)
            )
        planned, expected, actual = (
            _instant(row.get(key)) for key in ("scheduledTime", "liveEstimateTime", "actualTime")
        )
        if planned is None:
            raise InputError(f"the scheduledTime at {code} is missing")
        kind = str(row.get("type") or "").strip().upper()
        if kind not in ("ARRIVAL", "DEPARTURE", ""):
            raise InputError(f"a row at {code} has the type {kind!r:.60}")
        arrives, departs, is_cancelled = kind != "DEPARTURE", kind != "ARRIVAL", _is_set(row, "cancelled")
        planned_at, expected_at, actual_at = (
            Times(t if arrives else None, t if departs else None) for t in (planned, expected, actual)
        )
        track = str(row.get("commercialTrack") or "").strip().lstrip("0")
        stops = _is_set(row, "trainStopping") or number in (0, len(rows) - 1)
        yield Visit(
            code,
            planned_at,
            expected_at,
            actual_at,
            kind="stop" if _is_set(row, "commercialStop") else "halt" if stops else "pass",
            track=track and checked_name(track),
            arrival_cancelled=is_cancelled and arrives,
            departure_cancelled=is_cancelled and departs,
        )


def _coordinates(latitude: object, longitude: object) -> tuple[float, float] | None:
    if latitude in (None, "") or longitude in (None, ""):
        return None
    return parse_number(str(latitude).replace(",", "."), -90, 90), parse_number(
        str(longitude).replace(",", "."), -180, 180
    )


def stations_of(data: Any, where: str) -> dict[str, Location]:
    """By short code, from the metadata API's list."""
    try:
        found = {}
        for one in data:
            code = _code(one["stationShortCode"], "stationShortCode").upper()
            names = tuple(_code(one[key], key) for key in ("stationUICCode", "stationName") if one.get(key))
            found[code] = Location(code, _coordinates(one.get("latitude"), one.get("longitude")), names)
    except _FAULTS as error:
        what = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{where}: not the metadata API's list of stations: {what}") from error
    return found


def _stations_in(path: Path, known: Mapping[str, Location], notes: list[str]) -> dict[str, Location]:
    """By short code: from the metadata API's list, or from a table that has short codes or UIC codes."""
    if path.name.lower().endswith((".json", ".json.gz")) or read_bytes(path).lstrip().startswith(b"["):
        return stations_of(parse_json(read_unpacked(path), path), str(path))
    codes, found = {alias: code for code, location in known.items() for alias in (code, *location.aliases)}, {}
    for line, row in _station_rows(path, notes):
        keys = row.get("code", "").upper(), row.get("id", "").removesuffix(".0")
        if code := next((codes[key] for key in keys if key in codes), None):
            try:
                coordinates = _coordinates(row.get("lat"), row.get("long"))
            except InputError as error:
                raise InputError(f"{path}, line {line}: {error}") from error
            found[code] = Location(code, coordinates, (row["name"],) if row.get("name") else ())
    return found


def _station_rows(path: Path, notes: list[str]) -> list[tuple[int, dict[str, str]]]:
    for sheet in read_raw_rows(path):
        for top, (_, cells) in enumerate(sheet.rows):
            header = [_STATION_COLUMNS.get(header_name(cell).replace("_", ""), "") for cell in cells]
            if {"lat", "long"} <= set(header) and {"id", "code"} & set(header):
                notes += filter(None, [sheet.assumed])
                below = [(line, row) for line, row in sheet.rows[top + 1 :] if row != cells]
                for line, row in (one for one in below if len(one[1]) > len(header)):
                    raise InputError(f"{path}, line {line}: {row[-1]!r:.60} stands in a column with no header")
                return [(line, dict(zip(header, row, strict=False))) for line, row in below]
    raise InputError(f"{path}: no header row with the columns lat, long, and id or code")
