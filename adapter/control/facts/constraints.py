"""What a plan must have been told of, if it is to be followed. None of these has a known end."""

from __future__ import annotations

from dataclasses import dataclass

from dispatch_core.railway.network import Place


@dataclass(frozen=True)
class PlacesBlocked:
    blockage: str
    places: tuple[Place, ...]


@dataclass(frozen=True)
class OrderPinned:
    resource: str
    first: str
    second: str


@dataclass(frozen=True)
class TrainHalted:
    """It is not under automatic control."""

    train: str


@dataclass(frozen=True)
class TrainHeld:
    train: str
    call: int


@dataclass(frozen=True)
class PlaceBarred:
    train: str
    place: Place


@dataclass(frozen=True)
class Lapsed:
    """Stands for a constraint that had ended when a checkpoint of format 1 named it. It equals none in force."""


Constraint = PlacesBlocked | OrderPinned | TrainHalted | TrainHeld | PlaceBarred | Lapsed
