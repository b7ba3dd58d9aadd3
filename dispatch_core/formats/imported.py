"""What an importer returns."""

from __future__ import annotations

from typing import Literal, NamedTuple

from dispatch_core.railway.network import Place
from dispatch_core.railway.snapshot import Area


class Sighting(NamedTuple):
    """A position report out of a recording."""

    time: int
    train: str
    report: Literal["at", "approaching", "left"]
    place: Place | None = None


class Imported(NamedTuple):
    area: Area
    notes: tuple[str, ...] = ()
    """What was assumed, mended or left out."""
    sightings: tuple[Sighting, ...] = ()
