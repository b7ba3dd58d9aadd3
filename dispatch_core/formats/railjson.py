"""OSRD's RailJSON infrastructure, as circuits, routes and stations."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from dispatch_core.errors import InputError
from dispatch_core.formats.imported import Imported
from dispatch_core.formats.network_schema import MAX_NAME, checked_name
from dispatch_core.formats.railjson_sample import CLASSES, sample_trains
from dispatch_core.formats.railjson_track import (
    Entry,
    Layout,
    Step,
    by_id,
    entries,
    name_of,
    number_in,
    reading,
    word_in,
)
from dispatch_core.formats.text import parse_json, read_unpacked
from dispatch_core.railway.network import Circuit, Network, Route, Signalling, Station, Track
from dispatch_core.railway.snapshot import Area
from dispatch_core.railway.timetable import Timetable

_FASTEST_KMH = 1000
_ASSUMED = (
    "Each zone between detectors is a circuit, as long as its longest passage; each route is one block, so the",
    "block signals within a route are not used. Every track of an operational point has a platform.",
    "A route is released at its release detectors, at its end, and before a track at which the train calls.",
    "A speed limit holds for the whole of each circuit that it touches.",
    "Assumed: 10 s to form a route and 5 s to release a circuit. Gradients and electrification are ignored.",
    "RailJSON has no trains: timetable.csv is a made-up sample, to be replaced by your own.",
)


def read_railjson(path: Path | str) -> Imported:
    path = Path(path)
    data = parse_json(read_unpacked(path), path)
    if not isinstance(data, dict) or "track_sections" not in data:
        raise InputError(f"{path}: not RailJSON: expected an object with 'track_sections' and 'routes'")
    with reading(str(path)):
        reader = _Reader(data)
        network = reader.network(path.stem[:MAX_NAME])
        if not (trains := sample_trains(network)):
            raise InputError(f"no chain of routes leads from one station to another{reader.first_fault()}")
    return Imported(Area(network, Timetable(tuple(trains), daily=True)), (*reader.notes, *_ASSUMED))


class _Limit(NamedTuple):
    begin: float
    end: float
    kmh: float
    directions: str
    routes: frozenset[str]
    """Empty for all."""


class _Passage(NamedTuple):
    """A route's way through one circuit."""

    length_m: float
    kmh: float
    is_released: bool
    """Whether a release detector is at its end."""


class _Reader:
    def __init__(self, data: Entry) -> None:
        self.data, self.layout = data, Layout(data)
        self.left_out = list(self.layout.left_out)
        self.notes: list[str] = []
        self.limits: dict[str, list[_Limit]] = defaultdict(list)
        sections = by_id(data, "speed_sections")
        for name, section in sections.items():
            with reading(f"speed section {name}"):
                self._add_limits(name, section)
        if tagged := [name for name, section in sections.items() if section.get("speed_limit_by_tag")]:
            self.notes.append(
                f"Limits for a kind of train are not read, in {len(tagged)} speed sections such as {tagged[0]}."
            )

    def _add_limits(self, name: str, section: Entry) -> None:
        if section.get("speed_limit") in (None, ""):
            return
        kmh = max(1, round(number_in(section, "speed_limit") * 3.6))
        if not isinstance(routes := section.get("on_routes") or [], list):
            raise InputError("on_routes must be a list")
        for span in entries(section, "track_ranges"):
            if (track := name_of(span["track"])) not in self.layout.lengths:
                self.left_out.append((f"a part of speed section {name}", f"there is no track section {track}"))
            elif kmh <= _FASTEST_KMH:
                begin, end = sorted(number_in(span, key) for key in ("begin", "end"))
                key = "applicable_directions"
                directions = word_in(span, key, "BOTH", "START_TO_STOP", "STOP_TO_START") if span.get(key) else "BOTH"
                self.limits[track].append(_Limit(begin, end, kmh, directions, frozenset(map(name_of, routes))))

    def first_fault(self) -> str:
        return "".join(f"; {len(self.left_out)} left out, such as {what}: {why}" for what, why in self.left_out[:1])

    def network(self, name: str) -> Network:
        listed, found = by_id(self.data, "routes"), []
        for key, entry in listed.items():
            try:
                with reading(""):
                    found.append(self._route(key, entry))
            except InputError as error:
                self.left_out.append((f"route {key}", str(error)))
        if not found:
            raise InputError(f"there is no route that can be used{self.first_fault()}")
        circuits = _circuits([passages for _, passages in found])
        routes = {route.name: _with_details(route, passages, circuits) for route, passages in found}
        points = by_id(self.data, "operational_points")
        stations = {station.name: station for station in self._stations(points, circuits)}
        self.notes[:0] = [
            f"Of {len(listed)} routes read, {len(routes)} are imported; of {len(points)} operational points, "
            f"{len(stations)}.",
            *(f"- left out: {what}: {why}." for what, why in self.left_out),
        ]
        if len(stations) < 2:
            stations |= self._ends_of_track(stations, circuits)
        signalling = Signalling(formation_s=10, release_s=5)
        return Network(name, stations, (), CLASSES, circuits, routes, signalling)

    def _route(self, name: str, entry: Entry) -> tuple[Route, dict[str, _Passage]]:
        steps, passages = self.layout.way(entry), {}
        if not isinstance(detectors := entry.get("release_detectors") or [], list):
            raise InputError("release_detectors must be a list")
        releases = {self.layout.point({"type": "Detector", "id": detector}) for detector in detectors}
        for circuit, group in groupby(steps, lambda step: self.layout.circuit(step.piece)):
            if circuit in passages:
                raise InputError(f"it passes the zone {circuit} twice")
            within = list(group)
            (track, number), forward = within[-1]
            passages[circuit] = _Passage(
                sum(end - start for start, end in (self.layout.span(step.piece) for step in within)),
                min(self._limit_kmh(name, step) for step in within),
                (track, number + forward) in releases,
            )
        start, end = (
            checked_name(f"{name_of(entry[key]['id'])}{'+' if step.forward else '-'}")
            for key, step in (("entry_point", steps[0]), ("exit_point", steps[-1]))
        )
        return Route(name, start, end, tuple(passages)), passages

    def _limit_kmh(self, route: str, step: Step) -> float:
        (start, end), direction = self.layout.span(step.piece), "START_TO_STOP" if step.forward else "STOP_TO_START"
        limits = (
            limit.kmh
            for limit in self.limits[step.piece.track]
            if limit.begin < end and start < limit.end and limit.directions in ("BOTH", direction)
            if not limit.routes or route in limit.routes
        )
        return min(limits, default=math.inf)

    def _stations(self, points: dict[str, Entry], circuits: dict[str, Circuit]) -> Iterator[Station]:
        for name, point in points.items():
            tracks: dict[str, Track] = {}
            with reading(f"operational point {name}"):
                parts = entries(point, "parts")
            for part in parts:
                try:
                    with reading(""):
                        track, position = self.layout.place_in(part)
                    if (circuit := self.layout.circuit(self.layout.piece_around(track, position))) not in circuits:
                        raise InputError(f"no route runs over track {track} there")
                    if track in tracks or any(circuit in other.circuits for other in tracks.values()):
                        raise InputError(f"another part lies on track {track}, or in its zone")
                    tracks[track] = Track(track, platform=True, circuits=(circuit,))
                except InputError as error:
                    self.left_out.append((f"a part of operational point {name}", str(error)))
            if tracks:
                yield Station(name, tuple(tracks.values()))
            else:
                self.left_out.append((f"operational point {name}", "it has no part on a route"))

    def _ends_of_track(self, stations: dict[str, Station], circuits: dict[str, Circuit]) -> dict[str, Station]:
        """Trains need somewhere to begin and to end."""
        taken = {track.circuits[0] for station in stations.values() for track in station.tracks}
        ends = {}
        for (kind, name), (track, cut) in self.layout.points.items():
            beside = map(self.layout.circuit, self.layout.pieces_beside(track, cut))
            free = [circuit for circuit in beside if circuit in circuits and circuit not in taken]
            if kind == "BufferStop" and free and name not in stations:
                ends[name] = Station(name, (Track(track, platform=True, circuits=(free[0],)),))
                taken.add(free[0])
        if len(stations) + len(ends) < 2:
            raise InputError(f"fewer than two operational points or buffer stops lie on a route{self.first_fault()}")
        self.notes.append(f"Trains need two stations, so these buffer stops are made stations: {', '.join(ends)}.")
        return ends


def _circuits(routes: list[dict[str, _Passage]]) -> dict[str, Circuit]:
    """Each with the limit that no route over it exceeds."""
    over: dict[str, list[_Passage]] = defaultdict(list)
    for name, passage in (item for passages in routes for item in passages.items()):
        over[name].append(passage)
    circuits = {}
    for name, passages in over.items():
        length_m, kmh = max(1, *(one.length_m for one in passages)), max(one.kmh for one in passages)
        circuits[name] = Circuit(name, round(length_m, 1), kmh if math.isfinite(kmh) else None)
    return circuits


def _with_details(route: Route, passages: dict[str, _Passage], circuits: dict[str, Circuit]) -> Route:
    """Only where the route differs from its circuits, and from sectional release."""
    slower = ((name, one.kmh) for name, one in passages.items() if one.kmh < (circuits[name].speed_kmh or math.inf))
    released = tuple(name for name, one in passages.items() if one.is_released or name == route.circuits[-1])
    return replace(route, circuit_kmh=tuple(slower), release_after=() if released == route.circuits else released)
