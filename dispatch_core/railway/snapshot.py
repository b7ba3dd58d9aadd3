"""The railway at one instant: where the trains are, what is promised to them, and what is out of use."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from dispatch_core.railway.network import Network, Place
from dispatch_core.railway.running_days import RunningDays
from dispatch_core.railway.timetable import Timetable, Train


class Waypoint(NamedTuple):
    """A place on one train's way. The call tells two visits to the same place apart."""

    call: int
    """The call that is made there, or else the next one ahead."""
    place: Place


OUTSIDE = Waypoint(-1, Place("track", ""))
"""Where a train waits that has not entered the area."""


@dataclass(frozen=True)
class Position:
    at: Waypoint
    since: int
    """When the train had come as far as `done` says; if it has arrived, when it did."""
    done: float = 0
    """The share of this link's or route's running time that lay behind it then."""
    arrived: bool = False
    """Whether it has reached the waypoint's call."""
    moving: bool = False
    behind: tuple[Waypoint, ...] = ()
    """Where its tail may still be, the farthest first."""
    cleared: frozenset[str] = frozenset()
    """Resources here and behind that are reported free."""


class Hold(NamedTuple):
    call: int
    until: int | None = None
    """None holds the train until further notice."""


class Crossing(NamedTuple):
    """The train does not leave this call until a neighbouring area accepts it."""

    call: int
    expected: int | None
    """When that is likely to be; None if nobody knows."""


@dataclass(frozen=True)
class TrainState:
    train: Train
    position: Position | None = None
    """None while it is outside the area, where it can wait."""
    committed: tuple[Waypoint, ...] = ()
    """The routes ahead that have been requested, in order. Every plan keeps them."""
    ready: int = 0
    """It does not leave its origin before then."""
    holds: tuple[Hold, ...] = ()
    barred: frozenset[Waypoint] = frozenset()
    """Tracks and routes that a dispatcher or the interlocking has ruled out."""
    halted: bool = False
    """It goes no farther than its committed routes until further notice."""
    parked: Waypoint | None = None
    """Its present safe place. Other traffic is planned on the assumption that it stays there."""
    may_cancel: bool = True
    crossing: Crossing | None = None
    approach_s: int = 0
    """Its first route must be set this long before it can come, as it starts from a neighbouring area."""
    pace: float = 1
    """It is expected to take this many times the least running time on links."""


@dataclass(frozen=True)
class Blockage:
    """No train is sent onto these places. One that is there already, or has its route, may leave."""

    id: str
    places: tuple[Place, ...]
    start: int = 0
    end: int | None = None
    cause: str = ""
    end_is_estimate: bool = False
    """Plans go by the end, but no route is set onto the places until the blockage is lifted."""


@dataclass(frozen=True)
class SpeedLimit:
    id: str
    places: tuple[Place, ...]
    speed_kmh: float
    start: int = 0
    end: int | None = None
    length_m: float | None = None
    """The restricted stretch of each place, if not all of it."""


Restriction = Blockage | SpeedLimit


@dataclass(frozen=True)
class Possession:
    """A planned closure or speed limit. `possessions.py` turns it into restrictions."""

    name: str
    places: tuple[Place, ...]
    start: int
    end: int
    """If it repeats, both are seconds since local midnight of the day on which it begins; otherwise since 1970."""
    days: RunningDays | None = None
    """The days on which it begins. None if it is taken once."""
    speed_kmh: float | None = None
    """None closes the places."""
    length_m: float | None = None


class Pin(NamedTuple):
    """The first train uses the resource before the second."""

    resource: str
    first: str
    second: str

    @property
    def trains(self) -> tuple[str, str]:
        return self.first, self.second


@dataclass(frozen=True)
class Snapshot:
    now: int
    trains: tuple[TrainState, ...]
    blockages: tuple[Blockage, ...] = ()
    speed_limits: tuple[SpeedLimit, ...] = ()
    pins: tuple[Pin, ...] = ()
    last_departures: Mapping[tuple[str, str], int] = field(default_factory=dict)
    """By station and next location, for regular headways."""
    speed_advice: bool = False
    """Whether drivers are told to run slower, so as not to be stopped at a signal."""

    @property
    def is_open_ended(self) -> bool:
        """Whether some obstacle has no known end."""
        return any(blockage.end is None for blockage in self.blockages) or any(
            state.halted or state.crossing or any(hold.until is None for hold in state.holds) for state in self.trains
        )


@dataclass(frozen=True)
class Area:
    network: Network
    timetable: Timetable
    snapshot: Snapshot | None = None
    """Where the simulator and `solve` start. The service learns positions from the bus alone."""
    warnings: tuple[str, ...] = ()
    """What its files say that had to be ignored."""
    possessions: tuple[Possession, ...] = ()
