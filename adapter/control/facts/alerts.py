"""What needs a dispatcher's attention."""

from __future__ import annotations

from dataclasses import dataclass

from adapter.control.events import Notice
from adapter.control.facts.holdups import Holdup
from dispatch_core.dispatcher.freezing import Frozen
from dispatch_core.railway.network import Place
from dispatch_core.railway.schedule import SafePlace
from dispatch_core.railway.snapshot import Blockage


@dataclass(frozen=True)
class RuleSetAside:
    note: str
    """As the solver process put it."""


@dataclass(frozen=True)
class FacingTrains:
    trains: tuple[str, str]


@dataclass(frozen=True)
class HaltedByGuard:
    train: str
    place: SafePlace


@dataclass(frozen=True)
class NeighbourSilent:
    neighbour: str


@dataclass(frozen=True)
class NotAccepted:
    train: str
    neighbour: str


@dataclass(frozen=True)
class CannotWaitAtBorder:
    train: str
    fault: str
    """As `meetpass check` puts it."""


@dataclass(frozen=True)
class FeedSilent:
    pass


@dataclass(frozen=True)
class TrainSilent:
    train: str
    place: Place


@dataclass(frozen=True)
class StrayTrain:
    train: str
    place: Place
    is_known: bool
    """A known train strays when it is off its way."""


@dataclass(frozen=True)
class TrainOverdue:
    train: str
    is_at_neighbour: bool


@dataclass(frozen=True)
class RouteRefused:
    train: str
    place: Place
    objection: str


@dataclass(frozen=True)
class LineBlocked:
    blockage: Blockage
    trains: tuple[str, ...]
    """Those that are there, or have a route onto it."""


@dataclass(frozen=True)
class BlockageOverrun:
    blockage: Blockage


@dataclass(frozen=True)
class LeftInDoubt:
    train: str
    place: Place


@dataclass(frozen=True)
class TakenToHaveLeft:
    train: str


@dataclass(frozen=True)
class StrayRoute:
    train: str
    place: Place


@dataclass(frozen=True)
class SourceSilent:
    source: str
    is_behind: bool
    """Its events do come, but they are dated long ago."""


@dataclass(frozen=True)
class SourceAhead:
    source: str
    seconds: int


@dataclass(frozen=True)
class TrainsUnheard:
    trains: tuple[str, ...]


@dataclass(frozen=True)
class CancelUnanswered:
    train: str
    place: Place
    is_refused: bool


@dataclass(frozen=True)
class Standstill:
    train: str
    place: Place | None
    """None at the edge of the area."""
    holdup: Holdup


Concern = (
    Frozen
    | Notice
    | BlockageOverrun
    | LeftInDoubt
    | TakenToHaveLeft
    | StrayRoute
    | SourceSilent
    | SourceAhead
    | TrainsUnheard
    | CancelUnanswered
    | Standstill
    | RuleSetAside
    | FacingTrains
    | HaltedByGuard
    | NeighbourSilent
    | NotAccepted
    | CannotWaitAtBorder
    | FeedSilent
    | TrainSilent
    | StrayTrain
    | TrainOverdue
    | RouteRefused
    | LineBlocked
)
