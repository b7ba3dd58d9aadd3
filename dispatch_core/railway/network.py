"""The fixed railway.

A station is described simply, by its tracks, or in detail, by the track circuits and routes around them.
Links join simple stations to each other and to the detailed parts.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

from dispatch_core.errors import InputError, unknown

_SEPARATOR = "\x1f"
"""No name holds a control character."""
WRONG = "wrong"
"""After a link's signal and a slash, the wrong line of a double link whose tracks have no names."""


class Place(NamedTuple):
    """Somewhere a train can be, or be sent."""

    kind: Literal["link", "track", "route", "circuit"]
    name: str
    """The station, route or circuit; for a link, the location that the train comes from."""
    part: str = ""
    """The track of a station, empty if unknown. For a link, the location that the train goes to, followed by the
    track if that must be said: make such a place with `link_place`, and read it with the properties below."""

    @property
    def towards(self) -> str:
        return self.part.partition(_SEPARATOR)[0]

    @property
    def link_track(self) -> str:
        return self.part.partition(_SEPARATOR)[2].partition(_SEPARATOR)[0]

    @property
    def wrong_line(self) -> bool:
        """On a track of a link that the other direction normally uses."""
        return _SEPARATOR in self.part and self.part.endswith(_SEPARATOR + WRONG) and self.part.count(_SEPARATOR) == 2

    def __str__(self) -> str:
        if self.kind == "link":
            track = f", track {self.link_track}" if self.link_track else ""
            return f"{self.name}–{self.towards}{track}{' (wrong line)' if self.wrong_line else ''}"
        if self.kind == "track":
            return f"{self.name}, track {self.part}" if self.part else self.name
        return f"{self.kind} {self.name}"


def link_place(start: str, end: str, track: str = "", *, wrong_line: bool = False) -> Place:
    if _SEPARATOR in end + track:
        raise InputError(f"there is no link to {end!r:.100} with a track {track!r:.100}")
    if not (track or wrong_line):
        return Place("link", start, end)
    return Place("link", start, _SEPARATOR.join((end, track, WRONG if wrong_line else "")))


class Penalty(NamedTuple):
    """The price of a delay. Each pair is (seconds of delay, amount)."""

    slopes: tuple[tuple[int, float], ...] = ()
    """From that delay on, each second costs the amount. The amounts do not fall."""
    steps: tuple[tuple[int, float], ...] = ()
    """At that delay, the cost jumps by the amount."""

    def increments(self) -> list[tuple[int, float]]:
        """The slopes as what each adds to the one before."""
        rates = [0, *(rate for _, rate in self.slopes)]
        return [(delay, rate - before) for (delay, rate), before in zip(self.slopes, rates, strict=False)]

    def at(self, delay_s: float) -> float:
        late = sum(rate * max(0, delay_s - start) for start, rate in self.increments())
        return late + sum(amount for start, amount in self.steps if delay_s >= start)


@dataclass(frozen=True)
class TrainClass:
    name: str
    category: str = "unknown"
    """`freight` is dispatched automatically. `passenger` needs platforms. `shunting` costs nothing."""
    length_m: float = 0
    speed_kmh: float | None = None
    accelerate_s: int = 0
    """Added to the link after a stop."""
    brake_s: int = 0
    """Added to the link before a stop."""
    pass_s: int = 0
    """The time to run through a simple station."""
    stop_s: int = 0
    """Added to that by a stop."""
    no_stop: frozenset[str] = frozenset()
    penalty: Penalty = Penalty(((0, 1),))  # noqa: RUF009 - immutable
    """Applies at the destination, and at each passenger stop."""
    early_cost: float = 0
    """Per second, where the timetable allows an early departure."""
    detour_cost: float = 0
    """For each track or route off the timetable's way."""
    cancel_cost: float | None = None
    """None if the train cannot be cancelled."""

    @property
    def stops_matter(self) -> bool:
        return bool(self.accelerate_s or self.brake_s or self.stop_s or self.no_stop)


@dataclass(frozen=True)
class Track:
    name: str
    length_m: float | None = None
    """None fits any train."""
    platform: bool = False
    circuits: tuple[str, ...] = ()
    """Only in a detailed station: the circuits on which a train stands here."""
    towards: tuple[str, ...] = ()
    """The next locations of the trains that normally use it. Empty if any train does."""
    links: tuple[str, ...] = ()
    """The neighbouring locations whose links it connects to. Empty for all."""

    def connects(self, *neighbours: str | None) -> bool:
        return not self.links or all(name in self.links for name in neighbours if name)

    def is_against(self, coming_from: str | None, going_to: str | None) -> bool:
        """Whether such a train runs against the track's direction. One that reverses here has both."""
        if not self.towards or coming_from == going_to:
            return False
        return going_to not in self.towards if going_to else coming_from in self.towards


@dataclass(frozen=True)
class Station:
    """With no tracks it is a block point: a signal at which a train waits on the link behind."""

    name: str
    tracks: tuple[Track, ...] = ()
    km: float | None = None
    neighbour: str | None = None
    """The area that takes over the trains which end here, and hands over those which start here."""
    crossover: bool = False
    """For a block point: whether a train can change from one track of the line to another here."""

    @property
    def is_detailed(self) -> bool:
        return any(track.circuits for track in self.tracks)

    @property
    def keeps_side(self) -> bool:
        """Whether a train on a line of several tracks must pass it on the one that it is on."""
        return not self.tracks and not self.crossover

    def track(self, name: str) -> Track:
        for track in self.tracks:
            if track.name == name:
                return track
        raise InputError(f"{self.name}: {unknown('track', name, [track.name for track in self.tracks])}")


@dataclass(frozen=True)
class LinkTrack:
    name: str
    towards: str | None = None
    """The end to which trains normally run on it; None if they run both ways."""


@dataclass(frozen=True)
class Link:
    """The line between two locations. Each of its tracks takes one train at a time."""

    start: str
    end: str
    double: bool = False
    length_m: float | None = None
    speed_kmh: float | None = None
    run_s: Mapping[str, tuple[int, int]] = field(default_factory=dict)
    """By class: the least running time from start to end, and back."""
    reversible: bool = False
    """Whether a plan may send a train over the wrong line."""
    wrong_line_s: int = 60
    """What that adds to the running time."""
    tracks: tuple[LinkTrack, ...] = ()
    """If they have names; the link is then double too. Otherwise a double link has one for each direction."""

    def least_run_s(self, kind: TrainClass, coming_from: str) -> int | None:
        """None if only a timetable can tell."""
        if kind.name in self.run_s:
            return self.run_s[kind.name][coming_from != self.start]
        limits = [speed for speed in (self.speed_kmh, kind.speed_kmh) if speed]
        return math.ceil(self.length_m * 3.6 / min(limits)) if self.length_m and limits else None

    def resource(self, coming_from: str) -> str:
        """Of the first track that is meant for that direction."""
        return next(iter(self.ways_from(coming_from).values()))

    def ways_from(self, here: str) -> dict[Place, str]:
        """Each track as a train from that end sees it, with its resource. The wrong lines come last."""
        there, whole = self.end if here == self.start else self.start, f"{self.start}–{self.end}"
        if self.tracks:
            return {
                link_place(here, there, track.name, wrong_line=track.towards == here): f"{whole}/{track.name}"
                for track in sorted(self.tracks, key=lambda track: (track.towards == here, track.towards is None))
            }
        if not self.double:
            return {Place("link", here, there): whole}
        wrong = link_place(here, there, wrong_line=True)
        return {Place("link", here, there): f"{here}>{there}", wrong: f"{there}>{here}"}


@dataclass(frozen=True)
class Circuit:
    name: str
    length_m: float
    speed_kmh: float | None = None


@dataclass(frozen=True)
class Route:
    """A block that the interlocking sets as one, from signal to signal.

    A route from the signal "A>B" takes a train off the link from A to B; one to "A>B" puts it on that link.
    "A>B/Fast" means one named track of the link, and "A>B/wrong" its wrong line.
    """

    name: str
    start: str
    end: str
    circuits: tuple[str, ...]
    speed_kmh: float | None = None
    circuit_kmh: tuple[tuple[str, float], ...] = ()
    """Speed limits on some of its circuits, which other routes over them need not have."""
    release_after: tuple[str, ...] = ()
    """If given, it is released in parts that end with these circuits, whatever the signalling's rule."""

    def released_together(self, circuits: Sequence[str], berth: Collection[str]) -> list[list[str]]:
        """Those of its circuits in their parts. The track at which a train calls begins a part, and is never cut."""
        parts = [list(circuits[:1])]
        for before, circuit in pairwise(circuits):
            if (before not in berth) if circuit in berth else (before in self.release_after):
                parts.append([])
            parts[-1].append(circuit)
        return parts


@dataclass(frozen=True)
class Signalling:
    """How routes are locked and released. It does not apply to links and simple stations."""

    aspects: int = 2
    """With three, a train enters a route only once the next is set too, unless it is to stop there."""
    formation_s: int = 0
    release_s: int = 0
    sectional: bool = True
    """Whether each circuit is released as the train clears it, or all of a route's at once."""


class Headway(NamedTuple):
    """Departures from a station in one direction should be this far apart."""

    station: str
    headway_s: int
    cost: float = 1


@dataclass(frozen=True)
class Policy:
    """What the operator wants of a plan."""

    objective: Literal["delay", "max_secondary_delay"] = "delay"
    regularity: tuple[Headway, ...] = ()
    max_ways: int | None = None
    """Keep a train to the blocks of its timetabled way and of this many more ways, those most like it."""
    priorities: tuple[tuple[str, str], ...] = ()
    """Operating rule: a train of the first class never waits on the line for one of the second."""
    fixed_tracks: frozenset[str] = frozenset()
    """Operating rule: trains of these classes keep the timetable's tracks."""
    bypass_m: float = 3000
    """The longest way around a parked train that counts as a bypass."""
    bypasses: tuple[tuple[Place, tuple[Place, ...]], ...] = ()
    """The operator's own list: a place, and a way around it. If given, no bypass is derived."""
    wait_outside: bool = True
    """Whether a train that would meet an obstacle with no known end stays out, or comes in as far as a safe place."""
    wrong_line_cost: float = 30
    """For each link or station track that a train uses against its direction, so that none does so for nothing."""
    likely_blockage_s: int = 3600
    """Of a blockage with no known end. Diversions and short turns are priced as if it lasted this much longer."""
    missed_call_s: int = 3600
    """A stop that they leave out counts as made this late."""
    turn_s: int = 180
    """The least time in which a train that ends short goes on as another."""
    charge_line_stops: bool = False
    """Whether a wait at a signal on the open line costs a train as much time as a stop in a station."""
    run_up: bool = False
    """Whether trains run up to a blockage with no known end, until it has lasted `likely_blockage_s`: a passenger
    train may then wait in a loop with no platform, and one that has no safe place left draws up as far as it can."""


@dataclass(frozen=True)
class Network:
    name: str
    stations: Mapping[str, Station]
    links: tuple[Link, ...] = ()
    classes: Mapping[str, TrainClass] = field(default_factory=dict)
    circuits: Mapping[str, Circuit] = field(default_factory=dict)
    routes: Mapping[str, Route] = field(default_factory=dict)
    signalling: Signalling = field(default_factory=Signalling)
    policy: Policy = field(default_factory=Policy)
    timezone: str = "UTC"

    @property
    def neighbours(self) -> list[str]:
        return sorted({station.neighbour for station in self.stations.values() if station.neighbour})

    @cached_property
    def link_between(self) -> dict[tuple[str, str], Link]:
        return {ends: link for link in self.links for ends in ((link.start, link.end), (link.end, link.start))}

    @cached_property
    def link_signals(self) -> dict[str, tuple[str, str]]:
        return {f"{start}>{end}": (start, end) for start, end in self.link_between}

    @cached_property
    def link_ways(self) -> dict[tuple[str, str], dict[Place, str]]:
        return {ends: link.ways_from(ends[0]) for ends, link in self.link_between.items()}

    @cached_property
    def signal_places(self) -> dict[str, tuple[Place, ...]]:
        """For each signal at an end of a link, the tracks of the link that it stands for."""
        found = {}
        for signal, ends in self.link_signals.items():
            ways = self.link_ways[ends]
            found[signal] = tuple(place for place in ways if not place.wrong_line)
            if len(ways) > 1:
                found[f"{signal}/{WRONG}"] = tuple(place for place in ways if place.wrong_line)
            found |= {f"{signal}/{place.link_track}": (place,) for place in ways if place.link_track}
        return found

    @cached_property
    def routes_off(self) -> dict[Place, list[Route]]:
        """For each track of a link, the routes that take a train off it."""
        found: dict[Place, list[Route]] = {}
        for route in self.routes.values():
            for place in self.signal_places.get(route.start, ()):
                found.setdefault(place, []).append(route)
        return found

    @cached_property
    def routes_from(self) -> dict[str, list[Route]]:
        found: dict[str, list[Route]] = {}
        for route in self.routes.values():
            found.setdefault(route.start, []).append(route)
        return found

    @cached_property
    def routes_over(self) -> dict[str, frozenset[str]]:
        found: dict[str, set[str]] = {name: set() for name in self.circuits}
        for route in self.routes.values():
            for circuit in route.circuits:
                found[circuit].add(route.name)
        return {circuit: frozenset(routes) for circuit, routes in found.items()}

    def station(self, name: str) -> Station:
        if name not in self.stations:
            raise InputError(unknown("station", name, self.stations))
        return self.stations[name]

    def link(self, start: str, end: str) -> Link:
        if (self.station(start).name, self.station(end).name) not in self.link_between:
            raise InputError(f"there is no link between {start!r} and {end!r}")
        return self.link_between[start, end]

    def tracks_meant(self, place: Place) -> list[Place]:
        """The tracks of a link that a place can mean: the one that it names, or else those of its direction."""
        link, name = self.link(place.name, place.towards), place.link_track
        ways = self.link_ways[place.name, place.towards]
        if name and all(track.name != name for track in link.tracks):
            whole = Place("link", place.name, place.towards)
            if not link.tracks:
                raise InputError(f"the tracks of {whole} have no names, so none is {name!r:.100}")
            raise InputError(f"{whole}: {unknown('track', name, [track.name for track in link.tracks])}")
        found = [way for way in ways if (way.link_track == name if name else way.wrong_line == place.wrong_line)]
        if not found:
            raise InputError(f"{place.name}–{place.towards} has no wrong line, as no track is the other direction's")
        return found

    def whole(self, place: Place) -> tuple[Place, ...]:
        """What a restriction on the place covers: a link that names no track means all of them."""
        if place.kind == "link" and place.part == place.towards and self.link(place.name, place.part).double:
            return place, Place("link", place.part, place.name)
        return (place,)

    def resources(self, place: Place) -> tuple[str, ...]:
        """What a place consists of; a station with no track named means all of it."""
        kind, name, part = place
        if kind == "link":
            ways = self.link_ways.get((name, place.towards), {})
            return (ways[place],) if place in ways else tuple(ways[way] for way in self.tracks_meant(place))
        if kind == "track":
            station = self.station(name)
            tracks = [station.track(part)] if part else station.tracks
            return tuple(r for track in tracks for r in track.circuits or [f"{name}/{track.name}"])
        known = self.routes if kind == "route" else self.circuits
        if name not in known:
            raise InputError(unknown(kind, name, known))
        return self.routes[name].circuits if kind == "route" else (name,)
