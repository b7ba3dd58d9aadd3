"""OSRD's RailJSON infrastructure: track sections, switches, detectors, routes and operational points."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import defaultdict
from itertools import permutations
from pathlib import Path
from typing import Any

from dispatch_core.errors import InputError
from dispatch_core.formats.imported import Imported
from dispatch_core.formats.network_schema import checked_name
from dispatch_core.formats.text import read_json
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.network import Circuit, Network, Route, Signalling, Station, Track, TrainClass
from dispatch_core.railway.snapshot import Area
from dispatch_core.railway.timetable import Call, Timetable, Train

_Piece = tuple[str, int]
"""A track section, and which stretch of it between detectors."""
_STATIC = {"A": "B", "B": "A", "A1": "B1", "B1": "A1", "A2": "B2", "B2": "A2"}
_CLASSES = {
    "passenger": TrainClass("passenger", "passenger", 150, 140),
    "freight": TrainClass("freight", "freight", 400, 90),
}
_SAMPLE_TRAINS = 24
_NOTES = (
    "Each zone between detectors is a circuit, as long as its longest passage; each route is one block, so the",
    "block signals within a route are not used. Every track of an operational point has a platform.",
    "Assumed: 10 s to form a route and 5 s to release a circuit. Gradients and electrification are ignored.",
    "RailJSON has no trains: timetable.csv is a made-up sample, to be replaced by your own.",
)


def read_railjson(path: Path | str) -> Imported:
    path = Path(path)
    data = read_json(path)
    if not isinstance(data, dict) or "track_sections" not in data:
        raise InputError(f"{path}: not RailJSON: expected an object with 'track_sections' and 'routes'")
    try:
        network = _Infrastructure(data).network(path.stem)
    except KeyError as error:
        raise InputError(f"{path}: {error} is missing, or names nothing in the file") from error
    except (TypeError, ValueError, AttributeError, IndexError) as error:
        raise InputError(f"{path}: {error}") from error
    return Imported(Area(network, Timetable(tuple(_sample_trains(network)), daily=True)), _NOTES)


class _Infrastructure:
    def __init__(self, data: dict[str, Any]) -> None:
        self.data = data
        self.cuts = {track["id"]: [0.0, float(track["length"])] for track in data["track_sections"]}
        self.points = {
            (kind, point["id"]): (point["track"], float(point["position"]))
            for kind, key in (("Detector", "detectors"), ("BufferStop", "buffer_stops"))
            for point in data.get(key, ())
        }
        for track, position in self.points.values():
            self.cuts[track] = sorted({*self.cuts[track], position})
        self.zone: dict[_Piece, set[_Piece]] = {
            (track, number): {(track, number)} for track, cuts in self.cuts.items() for number in range(len(cuts) - 1)
        }
        self.ports: dict[tuple[str, bool], tuple[dict[str, Any], str]] = {}
        for switch in data.get("switches", ()):
            joined: set[_Piece] = set()
            for name, port in switch["ports"].items():
                self.ports[port["track"], port["endpoint"] == "END"] = switch, name
                joined |= self.zone[self._end_piece(port)]
            self.zone.update(dict.fromkeys(joined, joined))
        self.limits: dict[str, list[tuple[float, float, float]]] = defaultdict(list)
        for section in data.get("speed_sections", ()):
            for span in section["track_ranges"] if section.get("speed_limit") else ():
                self.limits[span["track"]].append((span["begin"], span["end"], section["speed_limit"] * 3.6))

    def _end_piece(self, port: dict[str, Any]) -> _Piece:
        return port["track"], len(self.cuts[port["track"]]) - 2 if port["endpoint"] == "END" else 0

    def _circuit(self, piece: _Piece) -> str:
        track, number = min(self.zone[piece])
        return checked_name(f"{track}.{number + 1}")

    def _walk(self, route: dict[str, Any]) -> tuple[list[_Piece], bool]:
        """The route's pieces, and whether it ends going with its last track's direction."""
        track, position = self.points[route["entry_point"]["type"], route["entry_point"]["id"]]
        goal = self.points[route["exit_point"]["type"], route["exit_point"]["id"]]
        forward = route["entry_point_direction"] == "START_TO_STOP"
        number, pieces = self.cuts[track].index(position) - (not forward), list[tuple[str, int]]()
        while len(pieces) <= len(self.zone):
            if (track, number) not in self.zone:
                switch, name = self.ports.get((track, forward), ({}, ""))
                group = route.get("switches_directions", {}).get(switch.get("id"), "STATIC").split("_")
                onward = (
                    _STATIC.get(name)
                    if group == ["STATIC"]
                    else group[1 - group.index(name)]
                    if name in group
                    else None
                )
                if onward not in switch.get("ports", ()):
                    break
                port = switch["ports"][onward]
                (track, number), forward = self._end_piece(port), port["endpoint"] == "BEGIN"
            pieces.append((track, number))
            if (track, self.cuts[track][number + forward]) == goal:
                return pieces, forward
            number += 1 if forward else -1
        raise InputError(f"route {route['id']} does not reach its exit point")

    def network(self, name: str) -> Network:
        lengths: dict[str, float] = {}
        speeds: dict[str, float] = {}
        routes = {}
        for route in self.data["routes"]:
            pieces, ends_forward = self._walk(route)
            passage: dict[str, float] = defaultdict(float)
            for track, number in pieces:
                circuit, (start, end) = self._circuit((track, number)), self.cuts[track][number : number + 2]
                passage[circuit] += end - start
                limits = (kmh for begin, until, kmh in self.limits[track] if begin < end and start < until)
                speeds[circuit] = min([speeds.get(circuit, math.inf), *limits])
            lengths |= {circuit: max(metres, lengths.get(circuit, 1)) for circuit, metres in passage.items()}
            start_signal = (
                f"{route['entry_point']['id']}{'+' if route['entry_point_direction'] == 'START_TO_STOP' else '-'}"
            )
            end_signal = f"{route['exit_point']['id']}{'+' if ends_forward else '-'}"
            routes[route["id"]] = Route(checked_name(route["id"]), start_signal, end_signal, tuple(passage))
        circuits = {
            name: Circuit(name, round(metres, 1), max(1, round(speeds[name])) if speeds[name] <= 1000 else None)
            for name, metres in lengths.items()
        }
        stations = {}
        for point in self.data.get("operational_points", ()):
            tracks = {}
            for part in point["parts"]:
                cuts = self.cuts[part["track"]]
                circuit = self._circuit(
                    (part["track"], min(len(cuts) - 1, max(1, bisect_right(cuts, part["position"]))) - 1)
                )
                if circuit in circuits:
                    tracks[part["track"]] = Track(checked_name(part["track"]), platform=True, circuits=(circuit,))
            if tracks:
                stations[point["id"]] = Station(checked_name(point["id"]), tuple(tracks.values()))
        if not stations:
            raise InputError("no operational point lies on a route, so there would be no station")
        return Network(
            name=name,
            stations=stations,
            links=(),
            classes=_CLASSES,
            circuits=circuits,
            routes=routes,
            signalling=Signalling(formation_s=10, release_s=5),
        )


def _sample_trains(network: Network) -> list[Train]:
    """The longest runs there are, one every ten minutes from six o'clock, calling at each station on the way."""
    ways = []
    for origin, destination in permutations(list(network.stations)[:30], 2):
        try:
            itinerary = Itinerary(
                network, Train("", _CLASSES["freight"], (Call(origin, 0, 0), Call(destination, 0, 0)))
            )
        except InputError:
            continue
        ways.append([itinerary.blocks[at] for at in itinerary.reference_way()])
    ways.sort(key=lambda blocks: -sum(block.run_s for block in blocks))
    at_circuit = {track.circuits[0]: station.name for station in network.stations.values() for track in station.tracks}
    trains = []
    for number, blocks in enumerate((ways[:6] * _SAMPLE_TRAINS)[:_SAMPLE_TRAINS]):
        kind, clock, calls = (
            _CLASSES["freight" if number % 4 == 3 else "passenger"],
            6 * 3600.0 + 600 * number,
            list[Call](),
        )
        for block in blocks:
            here = [
                at_circuit[name]
                for name in block.resources
                if name in at_circuit and at_circuit[name] not in [c.location for c in calls]
            ]
            for section in block.sections:
                clock += section.run_s * (1.05 if kind.category == "freight" else 0.8)
                if here and at_circuit.get(section.resource) == here[-1 if block is blocks[-1] else 0]:
                    arrival = math.ceil(clock / 30) * 30
                    dwells = kind.category == "passenger" and len(calls) > 0 and block is not blocks[-1]
                    clock = arrival + 60 if dwells else arrival
                    calls.append(Call(at_circuit[section.resource], arrival, int(clock)))
                    here = []
        if len(calls) > 1:
            trains.append(Train(str(101 + number), kind, tuple(calls)))
    return trains
