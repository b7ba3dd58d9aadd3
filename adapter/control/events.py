"""What the controller can be told. The codec has checked each event's form, but not its names."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

from dispatch_core.dispatcher.cycle import Dispatch
from dispatch_core.railway.network import Place


class Header(NamedTuple):
    source: str
    sequence: int
    time: int


@dataclass(frozen=True)
class Position:
    header: Header
    train: str
    report: Literal["at", "released", "approaching", "left"]
    place: Place | None = None
    offset_m: float | None = None
    speed_kmh: float | None = None
    operating_day: date | None = None


@dataclass(frozen=True)
class Restriction:
    """A blockage, a failure or, with a speed, a speed limit."""

    header: Header
    id: str
    places: tuple[Place, ...]
    one_direction: bool = False
    start: int | None = None
    end: int | None = None
    cause: str = ""
    speed_kmh: float | None = None
    length_m: float | None = None
    end_is_estimate: bool = False


@dataclass(frozen=True)
class Restoration:
    header: Header
    id: str


class Visit(NamedTuple):
    location: str
    track: str | None
    arrival: int
    departure: int


@dataclass(frozen=True)
class TrainAdded:
    header: Header
    train: str
    visits: tuple[Visit, ...]
    train_class: str = ""
    category: str | None = None
    length_m: float | None = None
    operating_day: date | None = None


@dataclass(frozen=True)
class TrainCancelled:
    header: Header
    train: str
    operating_day: date | None = None


@dataclass(frozen=True)
class TrainRetimed:
    header: Header
    train: str
    visits: tuple[Visit, ...]
    operating_day: date | None = None


@dataclass(frozen=True)
class DelayExpected:
    header: Header
    train: str
    seconds: int
    operating_day: date | None = None


@dataclass(frozen=True)
class TrainRerouted:
    header: Header
    train: str
    visits: tuple[Visit, ...]
    operating_day: date | None = None


@dataclass(frozen=True)
class TrainRenumbered:
    header: Header
    train: str
    new_number: str
    operating_day: date | None = None


@dataclass(frozen=True)
class TrainTerminated:
    header: Header
    train: str
    station: str
    continues_as: str = ""
    operating_day: date | None = None


@dataclass(frozen=True)
class RouteStatus:
    header: Header
    train: str
    state: Literal["set", "refused", "cancelled", "cancel_refused"]
    request_id: str = ""
    place: Place | None = None
    reason: str = ""
    operating_day: date | None = None


@dataclass(frozen=True)
class Heartbeat:
    header: Header
    clock_rate: float | None = None
    simulation: str = ""
    all_trains_reported: bool = False
    at_stations_only: bool = False


@dataclass(frozen=True)
class Approve:
    advice_id: str
    alternative: int = 0


@dataclass(frozen=True)
class Reject:
    advice_id: str
    question_id: str = ""
    """One of the two is set."""


@dataclass(frozen=True)
class ApproveQuestions:
    question_ids: tuple[str, ...]
    alternative: int = 0


@dataclass(frozen=True)
class GiveStandingApproval:
    for_s: int
    hold_s: int | None = None
    name: str = ""


@dataclass(frozen=True)
class RevokeStandingApproval:
    pass


@dataclass(frozen=True)
class PinOrder:
    first: str
    second: str
    place: Place


@dataclass(frozen=True)
class HoldTrain:
    train: str
    station: str
    until: int | None = None
    for_s: int | None = None
    """Instead of `until`: counted from when the train would leave."""


@dataclass(frozen=True)
class MoveMeet:
    train: str
    other: str
    station: str


@dataclass(frozen=True)
class Undo:
    intervention_id: str


@dataclass(frozen=True)
class FixTrack:
    train: str
    station: str
    track: str


@dataclass(frozen=True)
class TakeOver:
    train: str


@dataclass(frozen=True)
class Clear:
    train: str


@dataclass(frozen=True)
class Automation:
    enabled: bool


@dataclass(frozen=True)
class RemoveTrain:
    train: str


@dataclass(frozen=True)
class RemoveSource:
    source: str


@dataclass(frozen=True)
class ConfirmPicture:
    pass


@dataclass(frozen=True)
class TakeMeasure:
    measure_id: str


@dataclass(frozen=True)
class Reload:
    pass


TrainAction = HoldTrain | MoveMeet | FixTrack | TakeOver | Clear | RemoveTrain
AreaAction = Automation | RemoveSource | TakeMeasure | ConfirmPicture | Reload | Undo
Validation = Approve | ApproveQuestions | Reject
Standing = GiveStandingApproval | RevokeStandingApproval
Action = Restriction | Restoration | Validation | Standing | PinOrder | TrainAction | AreaAction


@dataclass(frozen=True)
class Decision:
    header: Header
    id: str
    operator: str
    action: Action
    what_if: bool = False
    operating_day: date | None = None


class Offer(NamedTuple):
    train: str
    leaves_at: int
    arrives_at: int
    ready: bool


class Answer(NamedTuple):
    train: str
    accepted: bool
    expected_at: int | None


@dataclass(frozen=True)
class BorderForecast:
    """An input from a neighbouring area, and an output to it."""

    header: Header
    neighbour: str
    """The other area, seen from here."""
    offers: tuple[Offer, ...]
    answers: tuple[Answer, ...]
    expires_at: int


WayChange = TrainRerouted | TrainTerminated
RunChange = TrainCancelled | TrainRetimed | DelayExpected | WayChange | TrainRenumbered
TrainChange = TrainAdded | RunChange
FieldEvent = Position | Restriction | Restoration | TrainChange | RouteStatus | Heartbeat
Event = FieldEvent | Decision | BorderForecast


@dataclass(frozen=True)
class JobResult:
    """A worker's answer to a job. After a failure, `dispatch` is whatever it had reported by then."""

    job: int
    dispatch: Dispatch | None
    failure: str = ""


class Notice(NamedTuple):
    """Trouble in the service itself."""

    kind: str
    """One of session_lost, undelivered, solver, reload and fault."""
    text: str


EventOutcome = Literal["applied", "duplicate", "late", "unknown_train", "rejected"]


class Receipt(NamedTuple):
    outcome: EventOutcome
    cause: str = ""
    """Set if the sender should be told that it was not acted on."""
    missed: int = 0
    """How many of the source's messages were skipped just before this one."""
