"""A corridor cut from a recording of Fintraffic's /trains API (digitraffic.fi, CC BY 4.0)."""

from __future__ import annotations

import csv
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from dispatch_core.errors import InputError, unknown
from dispatch_core.formats.corridor import InferredLine, Stay, along, kilometres
from dispatch_core.formats.imported import Imported, Sighting
from dispatch_core.formats.network_schema import checked_name
from dispatch_core.formats.text import read_json, read_text
from dispatch_core.railway.network import Network, Place, TrainClass
from dispatch_core.railway.snapshot import Area
from dispatch_core.railway.timetable import DAY_S, Call, Timetable, Train

_CATEGORIES = {"long-distance": "passenger", "commuter": "passenger", "cargo": "freight", "shunting": "shunting"}
_STILL_RUNNING_S = 900


class _Aimed(NamedTuple):
    arrival: int
    departure: int


class _Actual(NamedTuple):
    arrival: int | None
    departure: int | None


class _Point(NamedTuple):
    code: str
    aimed: _Aimed
    actual: _Actual
    track: str
    stops: bool
    is_commercial: bool


class _Service(NamedTuple):
    name: str
    category: str
    points: list[_Point]


def read_digitraffic(path: Path | str, start: str, end: str) -> Imported:
    path, dirt = Path(path), Counter[str]()
    services, codes = _services(path)
    spine = _spine(services, start, end)
    km = kilometres(spine, _coordinates(path.with_name("stations.csv"), codes))
    parts = [part for service in services for part in _parts(service, spine)]
    last_time = max((t for s in services for p in s.points for t in p.actual if t), default=0)
    aimed = [along(spine, [Stay(p.code, *p.aimed, p.track) for p in part.points], km) for part in parts]
    actual = [along(spine, stays, km) if (stays := _actual(part.points, dirt)) else [] for part in parts]
    tracks: dict[str, set[str]] = defaultdict(set)
    for point in (point for part in parts for point in part.points if point.track):
        tracks[point.code].add(point.track)
    # A train that is still running at the end of the recording counts as staying where it was last seen.
    ongoing = [_still_running(ran, planned, last_time) for ran, planned in zip(actual, aimed, strict=True)]
    corridor = InferredLine(spine, km, [run for run in ongoing if run] or aimed, tracks)
    classes = {name: TrainClass(name, name) for name in sorted({part.category for part in parts})}
    trains = [_train(part, corridor.refined(run), classes) for part, run in zip(parts, aimed, strict=True)]
    sightings = _sightings(
        [(t, corridor.refined(run)) for t, run in zip(trains, ongoing, strict=True) if run], last_time
    )
    network = Network(f"{start}-{end}", corridor.stations, tuple(corridor.links), classes, timezone="Europe/Helsinki")
    notes = [
        "Source: Fintraffic / digitraffic.fi, license CC 4.0 BY.",
        *corridor.notes(),
        "- trains have no length, and may leave early except from a passenger stop.",
    ]
    if "other" in classes:
        notes.append("- trains that are not passenger, cargo or shunting are of class other.")
    notes += [f"In events.mcap, {count} {what}." for what, count in dirt.items() if count]
    return Imported(Area(network, Timetable(tuple(trains), timezone=network.timezone)), tuple(notes), sightings)


def _instant(text: str | None) -> int | None:
    time = datetime.fromisoformat(text) if text else None
    return int(time.replace(tzinfo=time.tzinfo or UTC).timestamp()) if time else None


def _services(path: Path) -> tuple[list[_Service], dict[str, str]]:
    """The trains that were not cancelled, and each location's short code by its UIC code."""
    data, services, codes, names = read_json(path), [], dict[str, str](), set()
    if not isinstance(data, list):
        raise InputError(f"{path}: not a digitraffic recording: expected a list of trains")
    for number, train in enumerate(data):
        try:
            rows = [row for row in train["timeTableRows"] if not (row.get("cancelled") or train.get("cancelled"))]
            codes |= {str(row.get("stationUICCode")): row["stationShortCode"] for row in rows}
            points = [_point(list(both)) for _, both in groupby(rows, key=lambda row: row["stationShortCode"])]
            name = _train_name(train["trainNumber"])
            name = f"{name} ({train['departureDate']})" if name in names else name
            if name not in names:
                category = _CATEGORIES.get((train.get("trainCategory") or "").strip().lower(), "other")
                services.append(_Service(name, category, points))
            names.add(name)
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
            what = f"{error} is missing" if isinstance(error, KeyError) else error
            raise InputError(f"{path}: train {number + 1} of the list cannot be read: {what}") from error
    return services, codes


def _train_name(number: object) -> str:
    if isinstance(number, float) and number.is_integer():
        number = int(number)
    if not isinstance(number, int | str):
        raise InputError(f"its trainNumber is {number!r:.60}")
    return checked_name(str(number))


def _point(rows: list[dict[str, Any]]) -> _Point:
    first, last = rows[0], rows[-1]
    arrival, departure = (_instant(row["scheduledTime"]) for row in (first, last))
    if arrival is None or departure is None:
        raise InputError("a scheduledTime is empty")
    track = str(last.get("commercialTrack") or "").strip().lstrip("0")
    return _Point(
        code=checked_name(first["stationShortCode"]),
        aimed=_Aimed(arrival, max(arrival, departure)),
        actual=_Actual(_instant(first.get("actualTime")), _instant(last.get("actualTime"))),
        track=track and checked_name(track),
        stops=bool(first.get("trainStopping")),
        is_commercial=bool(first.get("commercialStop")),
    )


def _spine(services: list[_Service], start: str, end: str) -> list[str]:
    """The way that most trains take from one end to the other; if none runs through, the busiest chain."""
    traffic = Counter(frozenset((a.code, b.code)) for s in services for a, b in pairwise(s.points))
    known = sorted({code for pair in traffic for code in pair})
    for code in {start, end} - set(known):
        raise InputError(unknown("station code", code, known))
    if start == end:
        raise InputError("--from and --to must differ")
    through: Counter[tuple[str, ...]] = Counter()
    for codes in ([point.code for point in service.points] for service in services):
        if start in codes and end in codes:
            one, other = codes.index(start), codes.index(end)
            way = codes[one : other + 1] if one < other else codes[other : one + 1][::-1]
            through[tuple(way)] += len(set(way)) == len(way)
    if +through:
        return list(max(through, key=lambda way: (through[way], len(way))))
    ways, queue = {start: [start]}, [start]
    for code in queue:
        for pair, _ in traffic.most_common():
            for following in pair - ways.keys() if code in pair else ():
                ways[following] = [*ways[code], following]
                queue.append(following)
    if end not in ways:
        raise InputError(f"no train of the recording links {start} with {end}")
    return ways[end]


def _coordinates(path: Path, codes: dict[str, str]) -> dict[str, tuple[float, float]]:
    if not path.exists():
        return {}
    try:
        rows = csv.DictReader(read_text(path).splitlines())
        return {codes[row["id"]]: (float(row["lat"]), float(row["long"])) for row in rows if row["id"] in codes}
    except (KeyError, TypeError, ValueError, csv.Error) as error:
        raise InputError(f"{path}: expected the columns id, lat and long ({error})") from error


def _parts(service: _Service, spine: list[str]) -> Iterator[_Service]:
    """Its runs along the corridor. One ends where it turns back, or leaves the corridor for a stop."""
    runs: list[list[_Point]] = [[]]
    detour: list[_Point] = []
    for point in service.points:
        if point.code not in spine:
            detour.append(point)
            continue
        run = runs[-1]
        steps = [spine.index(b.code) - spine.index(a.code) for a, b in pairwise([*run[-2:], point])]
        if (
            len(detour) > 3
            or any(p.stops for p in detour)
            or 0 in steps
            or (run and point.aimed.arrival < run[-1].aimed.departure)
        ):
            runs.append([])
        elif len(steps) == 2 and steps[0] * steps[1] < 0:
            runs.append([run[-1]])
        runs[-1].append(point)
        detour = []
    for number, run in enumerate(run for run in runs if len(run) > 1):
        first, last = run[0], run[-1]  # it enters as it leaves its first point, and is gone on reaching its last
        run[0] = first._replace(
            aimed=_Aimed(first.aimed.departure, first.aimed.departure),
            actual=_Actual(first.actual.departure, first.actual.departure),
        )
        run[-1] = last._replace(
            aimed=_Aimed(last.aimed.arrival, last.aimed.arrival),
            actual=_Actual(last.actual.arrival, last.actual.arrival),
        )
        yield _Service(f"{service.name}/{number + 1}" if number else service.name, service.category, run)


def _actual(points: list[_Point], dirt: Counter[str]) -> list[Stay]:
    """From its first actual time to its last. A gap is filled so that the delay changes evenly across it."""
    aimed = [time for point in points for time in point.aimed]
    times = [time for point in points for time in point.actual]
    known = [(number, time) for number, time in enumerate(times) if time is not None]
    if not known:
        return []
    (first, first_time), (last, _) = known[0], known[-1]
    filled = {first: first_time}
    for (start, _), (end, time) in pairwise(known):
        dirt["times that ran backwards are moved up"] += time < filled[start]
        dirt["missing actual times are interpolated"] += end - start - 1
        time = max(time, filled[start])
        for number in range(start + 1, end + 1):
            share = (aimed[number] - aimed[start]) / (aimed[end] - aimed[start]) if aimed[end] > aimed[start] else 1
            filled[number] = filled[start] + round((time - filled[start]) * share)
    return [
        Stay(point.code, filled[max(first, 2 * number)], filled.get(2 * number + 1, -1), point.track)
        for number, point in enumerate(points)
        if first // 2 <= number <= last // 2
    ]


def _still_running(ran: list[Stay], aimed: Sequence[Stay], last_time: int) -> list[Stay]:
    """Close a run whose actual times end before the corridor does."""
    if not ran:
        return []
    last, way = ran[-1], [stay.location for stay in aimed]
    at = way.index(last.location)
    if at + 1 == len(way):
        return [*ran[:-1], last._replace(departure=last.arrival)]
    if last.departure < 0:
        is_recent = last_time - last.arrival < _STILL_RUNNING_S + aimed[at].departure - aimed[at].arrival
        return [*ran[:-1], last._replace(departure=last_time + 1 if is_recent else last.arrival)]
    arrival = last.departure + aimed[at + 1].arrival - aimed[at].departure
    return [*ran, Stay(way[at + 1], arrival, arrival, is_listed=False)]


def _train(part: _Service, stays: list[Stay], classes: dict[str, TrainClass]) -> Train:
    points, calls = {point.code: point for point in part.points}, []
    for number, stay in enumerate(stays):
        point = points.get(stay.location)
        call = Call(stay.location, stay.arrival, stay.departure, track=stay.track or None, listed=stay.is_listed)
        if number and not (point and point.is_commercial and part.category == "passenger") and stay.is_listed:
            call = call._replace(early_s=DAY_S, dwell_s=0 if point and stay.departure > stay.arrival else None)
        calls.append(call)
    return Train(part.name, classes[part.category], tuple(calls))


def _sightings(runs: list[tuple[Train, list[Stay]]], last_time: int) -> tuple[Sighting, ...]:
    on_track: dict[tuple[str, str], list[Stay]] = defaultdict(list)
    for stay in (stay for _, stays in runs for stay in stays):
        on_track[stay.location, stay.track].append(stay)
    found = []
    for train, stays in runs:
        found.append(Sighting(stays[0].arrival - 120, train.id, "approaching"))
        for stay, following in zip(stays, [*stays[1:], None], strict=True):
            # The track is the announced one, so it is dropped where two trains would share it.
            rivals = sum(
                o.arrival <= stay.departure and stay.arrival <= o.departure for o in on_track[stay.location, stay.track]
            )
            found.append(
                Sighting(stay.arrival, train.id, "at", Place("track", stay.location, stay.track if rivals == 1 else ""))
            )
            place = Place("link", stay.location, following.location) if following else None
            found.append(Sighting(stay.departure, train.id, "at" if place else "left", place))
    return tuple(sorted((sighting for sighting in found if sighting.time <= last_time), key=lambda s: s.time))
