"""What every reader gives: trains with planned, expected and actual times, as their source has them.

A reader translates, and mends nothing that it does not report. Times are seconds since 1970.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple


class Times(NamedTuple):
    arrival: int | None = None
    departure: int | None = None


NO_TIMES = Times()


@dataclass(frozen=True)
class Visit:
    location: str
    """Its key in the source's locations."""
    planned: Times = NO_TIMES
    expected: Times = NO_TIMES
    actual: Times = NO_TIMES
    """Any of these may be missing, or out of order."""
    kind: Literal["stop", "halt", "pass"] = "stop"
    """A stop is for passengers or goods. At a halt the train only waits, as for a meet."""
    track: str = ""
    arrival_cancelled: bool = False
    departure_cancelled: bool = False
    is_listed: bool = True
    """False where the source gives no planned time, or does not name the location at all."""


@dataclass(frozen=True)
class Service:
    """One train on one day."""

    number: str
    visits: tuple[Visit, ...]
    day: date | None = None
    """Its operating day."""
    category: str = "passenger"
    """`passenger`, `freight`, `shunting` or `other`."""
    is_cancelled: bool = False
    version: int = 0
    """Rises as the source revises it."""
    stock: str = ""
    """Services that share this are worked one after the other by the same vehicles."""
    length_m: float | None = None


@dataclass(frozen=True)
class Location:
    name: str
    """As the area is to call it."""
    coordinates: tuple[float, float] | None = None
    """Latitude and longitude."""
    aliases: tuple[str, ...] = ()
    """Its other names and ids, by which a user may mean it."""


class LeftOut(NamedTuple):
    what: Literal["train", "station"]
    name: str
    reason: str
    """It reads on from the name, and holds nothing that is peculiar to this one: "is a replacement bus"."""


@dataclass(frozen=True)
class Source:
    services: tuple[Service, ...]
    """Each train once, in its latest version."""
    locations: Mapping[str, Location] = field(default_factory=dict)
    """By key. One that is not listed goes by its key."""
    timezone: str = "UTC"
    lists_passing_points: bool = False
    """Whether trains list the locations that they run through, and not only their stops."""
    is_daily: bool = False
    """The times have no date, and are seconds since midnight."""
    begins: int | None = None
    """A train that has left the line before then belongs to the day before."""
    recorded_until: int | None = None
    """When the recording ends, if that is not at its last actual time."""
    left_out: tuple[LeftOut, ...] = ()
    """What the reader has read and not passed on."""
    notes: tuple[str, ...] = ()
    """The source's credit, and what the reader has assumed or mended."""

    def location(self, key: str) -> Location:
        return self.locations.get(key) or Location(key)
