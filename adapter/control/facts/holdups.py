"""Why a train that is ready does not move."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

from adapter.control.facts.reasons import Reason
from dispatch_core.railway.network import Place
from dispatch_core.railway.snapshot import Blockage


class TrainHoldup(Enum):
    """Those that concern the train alone."""

    TAKEN_OVER = auto()
    CANCELLED = auto()
    OFF_ITS_WAY = auto()
    JUMPED = auto()
    SAID_TO_HAVE_LEFT = auto()
    UNKNOWN = auto()
    HAS_RUN = auto()
    FAR_TOO_EARLY = auto()
    SILENT = auto()
    FROZEN = auto()
    HELD = auto()
    AT_DESTINATION = auto()
    NUMBER_IN_USE = auto()
    NOT_PLANNED = auto()
    PLANNED_LATER = auto()
    CONNECTION = auto()
    BORDER = auto()


@dataclass(frozen=True)
class NothingGoesOut:
    """No train gets a route."""

    reason: Reason


@dataclass(frozen=True)
class RouteUnanswered:
    place: Place


@dataclass(frozen=True)
class RouteNotUsed:
    place: Place


@dataclass(frozen=True)
class RouteRefused:
    place: Place


@dataclass(frozen=True)
class TrackReserved:
    """For a route that is being cancelled."""

    train: str
    place: Place


@dataclass(frozen=True)
class AwaitingValidation:
    train: str
    """Whose advice: the train's own, or that of a passenger train that its move would decide for."""


@dataclass(frozen=True)
class Parked:
    reason: str
    """As the guard put it."""


@dataclass(frozen=True)
class WaitsForTrain:
    train: str


@dataclass(frozen=True)
class WaitsForNews:
    """Of a train that has not been heard from since the start."""

    train: str


Holdup = (
    TrainHoldup
    | NothingGoesOut
    | RouteUnanswered
    | RouteNotUsed
    | RouteRefused
    | TrackReserved
    | AwaitingValidation
    | Parked
    | WaitsForTrain
    | WaitsForNews
    | Blockage
)
