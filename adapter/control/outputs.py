"""What the controller asks for: messages to publish, jobs to solve, and a report of each cycle."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple

from adapter.control.events import BorderForecast, Header
from dispatch_core.dispatcher.cycle import Dispatch
from dispatch_core.dispatcher.measures import MeasureKind
from dispatch_core.railway.changes import Change
from dispatch_core.railway.network import Place
from dispatch_core.railway.schedule import SafePlace, Schedule
from dispatch_core.railway.snapshot import Snapshot, Waypoint

AdviceStatus = Literal["automatic", "awaiting_validation", "validated", "rejected", "withdrawn"]
QuestionKind = Literal["run", "order", "track", "wrong_line", "safe_place", "cancel"]
ChoiceKind = Literal["way", "yield", "lead", "safe_place", "cancel"]
AlertKind = Literal[
    "blockage",
    "border",
    "cold_start",
    "contradiction",
    "deadlock",
    "halted",
    "overdue",
    "overrun",
    "route_refused",
    "service",
    "set_aside",
    "stale",
    "standstill",
    "take_over",
    "unanswered",
    "unknown_train",
]
Mode = Literal["automatic", "validated"]
SpeedNews = Literal["given", "changed", "repeated", "withdrawn"]
"""A train's first speed advice on a link; another in its place; the same with a later expiry; its end."""
CycleOutcome = Literal["planned", "guarded", "kept", "unchanged", "overtaken", "no_plan"]
"""A new plan, with or without safe places; the last one, for want of a better or of any change; a plan that
the field overtook while it was being solved; none at all."""


class PlannedCall(NamedTuple):
    location: str
    track: str | None
    arrival: int
    departure: int | None


class ExpectedCall(NamedTuple):
    """What a train is likely to do, as against what is planned. Four arrivals in five are to fall within the range."""

    call: int
    location: str
    arrival: int
    earliest: int
    latest: int
    departure: int | None


class Forecast(NamedTuple):
    train: str
    category: str
    calls: tuple[PlannedCall, ...]
    delay_s: int


class TrainDelay(NamedTuple):
    train: str
    seconds: int
    """How much later it would run; below zero, earlier."""


class ShownIntervention(NamedTuple):
    id: str
    text: str
    operator: str
    made_at: int
    trains: tuple[str, ...]


class ShownChoice(NamedTuple):
    kind: ChoiceKind
    text: str
    location: str
    track: str
    other: str
    time: int
    wait_s: int
    validated: bool


class ShownAlternative(NamedTuple):
    number: int
    text: str
    extra_cost: float
    forecasts: tuple[Forecast, ...]


@dataclass(frozen=True)
class ShownMeasure:
    id: str
    kind: MeasureKind
    text: str
    extra_cost: float
    """Against waiting."""
    forecasts: tuple[Forecast, ...]
    changes: tuple[Change, ...]
    take_by: int | None = None
    operator: str = ""
    """Who took it."""


@dataclass(frozen=True)
class MeasuresTaken:
    measures: tuple[ShownMeasure, ...]
    expires_at: int


@dataclass(frozen=True)
class Advice:
    id: str
    train: str
    category: str
    status: AdviceStatus
    issued_at: int
    expires_at: int
    summary: str = ""
    choices: tuple[ShownChoice, ...] = ()
    alternatives: tuple[ShownAlternative, ...] = ()
    validate_by: int | None = None
    operator: str = ""
    safe_place: SafePlace | None = None
    operating_day: date | None = None
    measures: tuple[ShownMeasure, ...] = ()
    by_standing_approval: bool = False


@dataclass(frozen=True)
class StandingApproval:
    """Passenger trains that run as timetabled are validated."""

    operator: str
    given_at: int
    until: int
    hold_s: int
    """It covers holds that are shorter."""


@dataclass(frozen=True)
class OtherAnswer:
    """An alternative to what a question proposes."""

    number: int
    text: str
    extra_cost: float
    delays: tuple[TrainDelay, ...]
    forecasts: tuple[Forecast, ...]


@dataclass(frozen=True)
class Question:
    id: str
    kind: QuestionKind
    trains: tuple[str, ...]
    text: str
    difference: str
    """From what was approved, or else from the timetable."""
    also: tuple[str, ...]
    """All else that approving it validates."""
    ask_at: int
    decide_by: int
    is_rejected: bool = False
    saving: str = ""
    alternatives: tuple[OtherAnswer, ...] = ()


@dataclass(frozen=True)
class Agenda:
    questions: tuple[Question, ...]
    """The most urgent first."""
    standing: StandingApproval | None
    interventions: tuple[ShownIntervention, ...]
    expires_at: int


@dataclass(frozen=True)
class AdviceCleared:
    train: str


@dataclass(frozen=True)
class RouteRequest:
    id: str
    train: str
    action: Literal["set", "cancel"]
    place: Place
    mode: Mode
    issued_at: int
    expires_at: int
    advice_id: str = ""
    planned_at: int | None = None
    not_before: int | None = None
    repeated: bool = False
    operating_day: date | None = None
    reserved_until: int | None = None
    """For a cancel: without an answer, the track counts as free from then on."""


@dataclass(frozen=True)
class SpeedAdvice:
    id: str
    train: str
    operating_day: date | None
    news: SpeedNews
    link: Waypoint
    reach_at: int
    """When to reach the signal at the link's end."""
    speed_kmh: int | None
    """None if the link's length is unknown."""
    other: str
    text: str
    issued_at: int
    expires_at: int

    @property
    def is_withdrawn(self) -> bool:
        return self.news == "withdrawn"


@dataclass(frozen=True)
class PlanUpdate:
    forecasts: tuple[Forecast, ...]
    cost: float
    bound: float
    complete: bool
    found_by: str
    made_at: int
    expires_at: int
    operating_days: Mapping[str, date] = field(default_factory=dict)
    expected: Mapping[str, tuple[ExpectedCall, ...]] = field(default_factory=dict)
    """Both by train. Nothing is expected without `Settings.forecasts`."""


@dataclass(frozen=True)
class SafePlaces:
    places: Mapping[str, SafePlace]
    expires_at: int


@dataclass(frozen=True)
class DecisionResult:
    decision_id: str
    accepted: bool
    reason: str
    expires_at: int
    extra_cost: float | None = None
    forecasts: tuple[Forecast, ...] = ()
    delays: tuple[TrainDelay, ...] = ()
    outcome: str = ""
    """For a what-if: what would follow, in words."""


@dataclass(frozen=True)
class Rejection:
    topic: str
    event: Header | None
    cause: str
    issued_at: int
    expires_at: int


class Alert(NamedTuple):
    kind: AlertKind
    text: str
    trains: tuple[str, ...] = ()


@dataclass(frozen=True)
class Status:
    state: Literal["offline", "dispatching", "guarded", "holding"]
    reason: str
    issued_at: int
    expires_at: int
    alerts: tuple[Alert, ...] = ()
    automation: bool = False
    shadow: bool = False
    wants_repeat: bool = False


@dataclass(frozen=True)
class Job:
    """Dispatch this snapshot. A trial explores an alternative or a what-if, and changes no plan."""

    id: int
    snapshot: Snapshot
    previous: Schedule | None
    seconds: float
    work: int | None
    solver: str
    least_gain: float
    baseline: Snapshot | None = None
    """Set for a trial: the same instant without the intervention, to price it against."""
    solves_baseline: bool = False
    """Whether that must be solved too, as the previous schedule was not made for it."""


@dataclass(frozen=True)
class CycleReport:
    """For the log and the metrics; it is not published."""

    outcome: CycleOutcome
    reason: str
    trains: int
    dispatch: Dispatch | None = None
    changes: int = 0
    """Decisions that were advised and are now overturned."""
    flip_backs: int = 0
    """Decisions that were overturned earlier and are now advised again."""


Message = (
    Advice
    | AdviceCleared
    | RouteRequest
    | PlanUpdate
    | SafePlaces
    | DecisionResult
    | Rejection
    | Status
    | BorderForecast
    | MeasuresTaken
    | Agenda
    | SpeedAdvice
)
Output = Message | Job | CycleReport
