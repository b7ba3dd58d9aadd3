"""What an importer returns."""

from __future__ import annotations

from dataclasses import replace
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


def as_new_area(area: Area, name: str) -> Area:
    """Under that name, and with the policy that a new area should have where the default is kept for old ones."""
    policy = replace(area.network.policy, wait_outside=False, run_up=True)
    return replace(area, network=replace(area.network, name=name, policy=policy))
