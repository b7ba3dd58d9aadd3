"""The fixed railway.

A station is described simply, by its tracks, or in detail, by the track circuits and routes around them.
Links join simple stations to each other and to the detailed parts.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from dispatch_core.errors import InputError, unknown


class Place(NamedTuple):
    """Somewhere a train can be, or be sent."""

    kind: Literal["link", "track", "route", "circuit"]
    name: str
    """The station, route or circuit; for a link, the location that the train comes from."""
    part: str = ""
    """The track of a station, empty if unknown; for a link, the location that the train goes to."""

    def __str__(self) -> str:
        if self.kind == "link":
            return f"{self.name}–{self.part}"
        if self.kind == "track":
            return f"{self.name}, track {self.part}" if self.part else self.name
        return f"{self.kind} {self.name}"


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


@dataclass(frozen=True)
class Station:
    """With no tracks it is a block point: a signal at which a train waits on the link behind."""

    name: str
    tracks: tuple[Track, ...] = ()
    km: float | None = None
    neighbour: str | None = None
    """The area that takes over the trains which end here, and hands over those which start here."""

    @property
    def is_detailed(self) -> bool:
        return any(track.circuits for track in self.tracks)

    def track(self, name: str) -> Track:
        for track in self.tracks:
            if track.name == name:
                return track
        raise InputError(f"{self.name}: {unknown('track', name, [track.name for track in self.tracks])}")


@dataclass(frozen=True)
class Link:
    """The line between two locations, for one train at a time; if double, one in each direction."""

    start: str
    end: str
    double: bool = False
    length_m: float | None = None
    speed_kmh: float | None = None
    run_s: Mapping[str, tuple[int, int]] = field(default_factory=dict)
    """By class: the least running time from start to end, and back."""

    def resource(self, coming_from: str) -> str:
        if not self.double:
            return f"{self.start}–{self.end}"
        return f"{coming_from}>{self.end if coming_from == self.start else self.start}"


@dataclass(frozen=True)
class Circuit:
    name: str
    length_m: float
    speed_kmh: float | None = None


@dataclass(frozen=True)
class Route:
    """A block that the interlocking sets as one, from signal to signal.

    A route from the signal "A>B" takes a train off the link from A to B; one to "A>B" puts it on that link.
    """

    name: str
    start: str
    end: str
    circuits: tuple[str, ...]
    speed_kmh: float | None = None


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
    """Consider only this many ways for a train, those closest to the timetable's."""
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

    def resources(self, place: Place) -> tuple[str, ...]:
        """What a place consists of; a station with no track named means all of it."""
        kind, name, part = place
        if kind == "link":
            return (self.link(name, part).resource(name),)
        if kind == "track":
            station = self.station(name)
            tracks = [station.track(part)] if part else station.tracks
            return tuple(r for track in tracks for r in track.circuits or [f"{name}/{track.name}"])
        known = self.routes if kind == "route" else self.circuits
        if name not in known:
            raise InputError(unknown(kind, name, known))
        return self.routes[name].circuits if kind == "route" else (name,)
