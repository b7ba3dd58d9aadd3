"""Trains that no plan can account for: unknown, or off their way. They take up track, so each is an obstacle."""

from __future__ import annotations

from typing import NamedTuple

from adapter.control.effects import NOTHING, URGENT, Effects
from adapter.control.events import Header
from dispatch_core.errors import InputError
from dispatch_core.railway.network import Place
from dispatch_core.railway.snapshot import Blockage

MAX_STRAYS = 1000


class Stray(NamedTuple):
    place: Place
    header: Header


class Strays:
    def __init__(self, trains: dict[str, Stray]) -> None:
        self.trains = trains

    def note(self, number: str, place: Place, header: Header) -> Effects:
        before = self.trains.get(number)
        if before is None and len(self.trains) >= MAX_STRAYS:
            raise InputError(f"more than {MAX_STRAYS} unknown trains are in the area")
        self.trains[number] = Stray(place, header)
        return NOTHING if before and before.place == place else URGENT

    def remove(self, number: str) -> Effects:
        return URGENT if self.trains.pop(number, None) else NOTHING

    def obstacles(self) -> list[Blockage]:
        return [
            Blockage(f"train {number}", (stray.place,), cause=f"train {number} is at {stray.place} unplanned")
            for number, stray in self.trains.items()
        ]
