"""The track of a RailJSON file: its sections cut at the detectors, the zones that they form, and a route's way."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from dispatch_core.errors import InputError, unknown
from dispatch_core.formats.network_schema import MAX_NAME, checked_name
from dispatch_core.formats.values import parse_number

Entry = Mapping[str, Any]
_Groups = Mapping[str, list[tuple[str, str]]]
"""For each position of a switch, the ports that it joins."""
_End = tuple[str, bool]
"""A track section, and whether its far end is meant."""
_BUILT_IN: dict[str, _Groups] = {
    "link": {"STATIC": [("A", "B")]},
    "point_switch": {"A_B1": [("A", "B1")], "A_B2": [("A", "B2")]},
    "crossing": {"STATIC": [("A1", "B1"), ("A2", "B2")]},
    "single_slip_switch": {"STATIC": [("A1", "B1"), ("A2", "B2")], "A1_B2": [("A1", "B2")]},
    "double_slip_switch": {f"{a}_{b}": [(a, b)] for a in ("A1", "A2") for b in ("B1", "B2")},
}
_POINTS = {"Detector": "detectors", "BufferStop": "buffer_stops"}


class Piece(NamedTuple):
    """A track section between two neighbouring detectors, or its ends."""

    track: str
    number: int


class Step(NamedTuple):
    piece: Piece
    forward: bool


class _Switch(NamedTuple):
    name: str
    groups: _Groups
    ports: dict[str, _End]


@contextmanager
def reading(what: str) -> Iterator[None]:
    """Whatever is wrong with the shape of an entry becomes an error that names it."""
    prefix = f"{what}: " if what else ""
    try:
        yield
    except KeyError as error:
        raise InputError(f"{prefix}{error} is missing") from error
    except InputError as error:
        raise InputError(f"{prefix}{error}") from error
    except (TypeError, AttributeError) as error:
        raise InputError(f"{prefix}a value is of the wrong kind ({error})") from error


def entries(data: Entry, key: str) -> list[Entry]:
    found = data.get(key) or []
    if not isinstance(found, list) or not all(isinstance(one, dict) for one in found):
        raise InputError(f"{key} must be a list of objects")
    return found


def name_of(value: object) -> str:
    if not isinstance(value, str | int) or isinstance(value, bool):
        raise InputError(f"{value!r:.60} is no id")
    return checked_name(str(value).strip())


def by_id(data: Entry, key: str) -> dict[str, Entry]:
    found: dict[str, Entry] = {}
    for number, one in enumerate(entries(data, key), start=1):
        with reading(f"entry {number} of {key}"):
            if found.setdefault(name_of(one["id"]), one) != one:
                raise InputError(f"the id {one['id']!r} is used twice")
    return found


def number_in(entry: Entry, key: str, high: float = 1e8) -> float:
    with reading(key):
        return parse_number(str(entry.get(key)), 0, high)


def word_in(entry: Entry, key: str, *words: str) -> str:
    if (word := str(entry[key]).strip().upper()) not in words:
        raise InputError(unknown(key, word, words))
    return word


class Layout:
    def __init__(self, data: Entry) -> None:
        self.lengths: dict[str, float] = {}
        for name, section in by_id(data, "track_sections").items():
            with reading(f"track section {name}"):
                self.lengths[name] = number_in(section, "length")
        self.left_out: list[tuple[str, str]] = []
        """What cannot be used, and why."""
        self._switches: dict[_End, tuple[_Switch, str]] = {}
        for switch in self._read_switches(data):
            for port, end in switch.ports.items():
                if (other := self._switches.setdefault(end, (switch, port))) != (switch, port):
                    raise InputError(f"{other[0].name} and {switch.name} are both at one end of track {end[0]}")
        places = dict(self._read_points(data))
        self._cuts = self._cut(places)
        self.points = {key: (track, self._cut_at(track, position)) for key, (track, position) in places.items()}
        """By kind and id: the track, and the number of the piece that begins there."""
        pieces = (Piece(track, n) for track, cuts in self._cuts.items() for n in range(len(cuts) - 1))
        self._zones = {piece: {piece} for piece in pieces}
        for switch, _ in self._switches.values():
            joined = set[Piece]().union(*(self._zones[self._piece_at(end)] for end in switch.ports.values()))
            self._zones.update(dict.fromkeys(joined, joined))

    def track_in(self, entry: Entry) -> str:
        if (track := name_of(entry["track"])) not in self.lengths:
            raise InputError(unknown("track section", track, self.lengths))
        return track

    def place_in(self, entry: Entry) -> tuple[str, float]:
        track = self.track_in(entry)
        return track, number_in(entry, "position", self.lengths[track])

    def _end_in(self, entry: Entry) -> _End:
        return self.track_in(entry), word_in(entry, "endpoint", "BEGIN", "END") == "END"

    def _read_switches(self, data: Entry) -> Iterator[_Switch]:
        """Older files define every type of switch, and join plain track by links."""
        types = dict(_BUILT_IN)
        for name, kind in (by_id(data, "switch_types") | by_id(data, "extended_switch_types")).items():
            with reading(f"switch type {name}"):
                types[name] = {
                    group: [(name_of(pair["src"]), name_of(pair["dst"])) for pair in pairs]
                    for group, pairs in kind["groups"].items()
                }
        for name, switch in by_id(data, "switches").items():
            with reading(f"switch {name}"):
                if (type_name := name_of(switch["switch_type"])) not in types:
                    raise InputError(unknown("switch type", type_name, types))
                ports = {port: self._end_in(end) for port, end in switch["ports"].items()}
            yield _Switch(name, types[type_name], ports)
        for name, link in by_id(data, "track_section_links").items():
            with reading(f"link {name}"):
                ports = {"A": self._end_in(link["src"]), "B": self._end_in(link["dst"])}
            yield _Switch(name, _BUILT_IN["link"], ports)

    def _read_points(self, data: Entry) -> Iterator[tuple[tuple[str, str], tuple[str, float]]]:
        for kind, key in _POINTS.items():
            for name, point in by_id(data, key).items():
                try:
                    with reading(""):
                        place = self.place_in(point)
                except InputError as error:
                    self.left_out.append((f"{kind} {name}", str(error)))
                else:
                    yield (kind, name), place

    def _cut(self, places: Mapping[Any, tuple[str, float]]) -> dict[str, list[float]]:
        """A detector at the very end of a section still parts it from the switch there, by a piece of no length."""
        inner: dict[str, set[float]] = defaultdict(set)
        for track, position in places.values():
            if 0 < position < self.lengths[track] or (track, position > 0) in self._switches:
                inner[track].add(position)
        return {track: [0, *sorted(inner[track]), length] for track, length in self.lengths.items()}

    def _cut_at(self, track: str, position: float) -> int:
        cuts = self._cuts[track]
        return cuts.index(position, int(position in cuts[1:-1]))

    def _piece_at(self, end: _End) -> Piece:
        return Piece(end[0], len(self._cuts[end[0]]) - 2 if end[1] else 0)

    def piece_around(self, track: str, position: float) -> Piece:
        return Piece(track, min(bisect_right(self._cuts[track], position), len(self._cuts[track]) - 1) - 1)

    def pieces_beside(self, track: str, cut: int) -> list[Piece]:
        return [piece for piece in (Piece(track, cut - 1), Piece(track, cut)) if piece in self._zones]

    def span(self, piece: Piece) -> tuple[float, float]:
        return self._cuts[piece.track][piece.number], self._cuts[piece.track][piece.number + 1]

    def circuit(self, piece: Piece) -> str:
        track, number = min(self._zones[piece])
        return f"{track[-MAX_NAME + 6 :]}.{number + 1}"

    def point(self, reference: Entry) -> tuple[str, int]:
        key = name_of(reference["type"]), name_of(reference["id"])
        if key not in self.points:
            raise InputError("there is no {} {}".format(*key))
        return self.points[key]

    def way(self, route: Entry) -> list[Step]:
        (track, cut), goal = self.point(route["entry_point"]), self.point(route["exit_point"])
        forward = word_in(route, "entry_point_direction", "START_TO_STOP", "STOP_TO_START") == "START_TO_STOP"
        piece, steps = Piece(track, cut - (not forward)), list[Step]()
        while len(steps) <= len(self._zones):
            if piece not in self._zones:
                end = self._beyond((piece.track, forward), route.get("switches_directions") or {})
                piece, forward = self._piece_at(end), not end[1]
            steps.append(Step(piece, forward))
            if (piece.track, piece.number + forward) == goal:
                return steps
            piece = Piece(piece.track, piece.number + (1 if forward else -1))
        raise InputError("it runs in a circle, and never reaches its exit point")

    def _beyond(self, end: _End, positions: Entry) -> _End:
        if end not in self._switches:
            raise InputError(f"track {end[0]} ends before its exit point")
        switch, port = self._switches[end]
        if switch.name in positions:
            group = name_of(positions[switch.name])
        elif len(switch.groups) == 1 or "STATIC" in switch.groups:
            group = "STATIC" if "STATIC" in switch.groups else next(iter(switch.groups))
        else:
            raise InputError(f"it gives no position for switch {switch.name}")
        for pair in switch.groups.get(group, ()):
            if port in pair and (onward := pair[1 - pair.index(port)]) in switch.ports:
                return switch.ports[onward]
        raise InputError(f"switch {switch.name} in position {group} does not lead on from track {end[0]}")
