"""A checkpoint of format 2, as the JSON document that is stored.

These classes are the format, and the controller's own may change without touching them. A field may be added
here, with a default; none is renamed or removed. Trains, positions and plans are stored as the library's
public types, whose fields are fixed in the same way.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date
from typing import Any

from adapter.control.events import BorderForecast, Decision, Header
from adapter.control.facts.choices import Choice
from adapter.control.facts.routes import RouteState
from adapter.control.outputs import (
    AdviceStatus,
    Mode,
    ShownAlternative,
    ShownMeasure,
    SpeedAdvice,
    StandingApproval,
    Status,
    TrainDelay,
)
from adapter.control.traffic.runs import Easing, Jump, Stage
from dispatch_core.dispatcher.cycle import Dispatch
from dispatch_core.dispatcher.measures import Measure
from dispatch_core.railway.network import Place
from dispatch_core.railway.schedule import Schedule
from dispatch_core.railway.snapshot import Blockage, Hold, Pin, Position, SpeedLimit, Waypoint
from dispatch_core.railway.timetable import Train


@dataclass
class Fact:
    """A constraint or a reason. `facts.py` lists the kinds."""

    kind: str
    details: dict[str, Any]


@dataclass
class Clock:
    now: float
    started: int
    rate: float
    simulation: str | None
    counter: int


@dataclass
class Source:
    name: str
    highest: int
    missing: list[tuple[int, int]]
    latest: int
    heard_at: int = 0
    is_regular: bool = False
    recent: list[tuple[int, int]] = field(default_factory=list)
    forgotten_until: int = 0
    ahead_s: int = 0
    ahead_at: int = 0
    at_stations_only: bool = False


@dataclass
class Route:
    at: Waypoint
    request_id: str
    mode: Mode
    sent_at: int
    state: RouteState
    first_sent_at: int


@dataclass
class Cancellation:
    train: str
    operating_day: date | None
    route: Route
    resources: tuple[str, ...]
    was_set: bool
    dropped_at: int
    is_refused: bool
    has_train_left: bool
    awaits_report: bool


@dataclass
class Run:
    train: Train
    serial: int
    operating_day: date | None
    stage: Stage
    position: Position | None
    routes: list[Route]
    reported: Header | None
    under_way_at: int | None
    connections: list[Hold]
    changed: Header | None
    ready: int
    expected: Hold | None
    refused: Waypoint | None
    refused_at: int
    refusal: str
    holds: list[Hold]
    barred: list[Waypoint]
    taken_over: bool
    may_cancel: bool
    offered_at: int | None
    slipping_since: int | None
    is_current: bool = True
    working: int = 0
    moved_at: int | None = None
    has_entered: bool = False
    has_arrived: bool = False
    turned_away_at: int | None = None
    routed_at: int = 0
    doubted_at: int = 0
    last_used: Route | None = None
    jump: Jump | None = None
    retimed: Header | None = None
    delayed: Header | None = None
    routes_ended: list[tuple[Place, Header]] = field(default_factory=list)
    line_is_assumed: bool = False
    rerouted: Header | None = None
    continues_as: str = ""
    renumbered_to: str = ""
    eased: Easing | None = None
    standing_since: float | None = None
    is_move_in_doubt: bool = False


@dataclass
class Stray:
    train: str
    place: Place
    header: Header


@dataclass
class Pace:
    train_class: str
    mean: float
    runs: int


@dataclass
class Solve:
    job: int
    at: float
    serials: dict[str, int]
    constraints: list[Fact]
    advice_id: str
    pins: list[Pin]
    decision_id: str | None
    measure_id: str = ""
    is_outdated: bool = False
    answer: str = ""


@dataclass
class Plan:
    dispatch: Dispatch
    solve: Solve
    void_because: Fact | None


@dataclass
class Cycles:
    next_cycle: float
    last_cycle: float
    urgent: bool
    changed: bool
    checked_at: int


@dataclass
class Alternative:
    shown: ShownAlternative
    pins: list[Pin]
    choices: list[Choice]
    schedule: Schedule
    delays: tuple[TrainDelay, ...] = ()


@dataclass
class Advice:
    train: str
    id: str
    serial: int
    status: AdviceStatus
    choices: list[Choice]
    issued_at: int
    cleared_before: int
    validated: list[Choice]
    overturned: list[Choice]
    operator: str
    alternatives: list[Alternative]
    trials: int
    may_run: bool | None = None
    """Where this is left out, the train may run if its advice is validated."""
    covered: list[Choice] = field(default_factory=list)
    dropped: list[Choice] = field(default_factory=list)
    refused: list[Choice] = field(default_factory=list)
    agreed: list[Choice] = field(default_factory=list)


@dataclass
class Answer:
    decision_id: str
    accepted: bool
    reason: str


@dataclass
class Picture:
    is_complete: bool = True
    doubted_at: int = 0
    since: int | None = None
    heard: list[str] = field(default_factory=list)
    is_mid_traffic: bool = False
    lacks_restriction: bool = False


@dataclass
class Simulators:
    real_since: dict[str, int] = field(default_factory=dict)
    followed: str = ""
    refused_at: dict[str, int] = field(default_factory=dict)


@dataclass
class Notice:
    kind: str
    text: str
    until: int


@dataclass
class Offer:
    id: str
    measure: Measure
    serials: dict[str, int]
    tried_at: int | None
    missed_cost: float
    new_trains: list[Train]
    shown: ShownMeasure | None


@dataclass
class Taken:
    shown: ShownMeasure
    days: dict[str, date]


@dataclass
class Measures:
    offers: list[Offer] = field(default_factory=list)
    taken: list[Taken] = field(default_factory=list)
    looked_at: int | None = None
    looked_round: list[Blockage] = field(default_factory=list)


@dataclass
class Intervention:
    id: str
    text: str
    operator: str
    made_at: int
    pins: list[Pin]
    train: str
    barred: list[Waypoint]
    hold: Hold | None
    takes_over: bool
    forbids_cancelling: bool


@dataclass
class Speeds:
    in_force: dict[str, SpeedAdvice] = field(default_factory=dict)
    looked_at: int = 0


@dataclass
class Followed:
    serial: int
    point: int
    time: int
    is_exact: bool
    approached_at: int | None
    terms: list[tuple[str, float, float]]
    promises: list[tuple[str, int, int, int]]
    """Each the kind of range, the call, and the earliest and the latest arrival."""
    planned_s: list[tuple[int, int]]


@dataclass
class Forecasting:
    terms: list[tuple[str, float, float]] = field(default_factory=list)
    """Each a name, a mean and a variance."""
    starts: dict[str, list[tuple[str, str, str, int, int, int | None]]] = field(default_factory=dict)
    """By class: the train, its first two locations, its booked start, its delay, and how long it approached."""
    widths: dict[str, tuple[float, float]] = field(default_factory=dict)
    on_the_minute: float = 0
    followed: list[Followed] = field(default_factory=list)


@dataclass
class Checkpoint:
    clock: Clock

    sources: list[Source]
    runs: list[Run]
    admitted_at: int | None
    strays: list[Stray]
    blockages: list[Blockage]
    speed_limits: list[SpeedLimit]
    restricted_at: dict[str, Header]
    pins: list[Pin]
    paces: list[Pace]
    last_departures: dict[str, dict[str, int]]
    from_neighbours: list[BorderForecast]

    plan: Plan | None
    no_plan_because: Fact
    pending: Solve | None
    cycles: Cycles

    advice: list[Advice]
    automation: bool
    answers: list[Answer]
    what_ifs: list[Decision]

    status: Status | None
    to_neighbours: list[BorderForecast] = field(default_factory=list)
    reference: Schedule | None = None
    """Left out if the next solve starts from the plan's own schedule."""
    stray_routes: list[Stray] = field(default_factory=list)
    imposed_at: dict[str, Header] = field(default_factory=dict)
    stamped_at: dict[str, int] = field(default_factory=dict)
    unknown_approaching: dict[str, tuple[int, int]] = field(default_factory=dict)
    restrictions_forgotten_until: int = 0
    cancellations: list[Cancellation] = field(default_factory=list)
    setter_answers_cancels: bool = False
    picture: Picture = field(default_factory=Picture)
    simulators: Simulators = field(default_factory=Simulators)
    notices: list[Notice] = field(default_factory=list)
    failures: int = 0
    possessions: dict[str, str] = field(default_factory=dict)
    reloads: list[str] = field(default_factory=list)
    speeds: Speeds = field(default_factory=Speeds)
    measures: Measures = field(default_factory=Measures)
    interventions: list[Intervention] = field(default_factory=list)
    intervention_count: int = 0
    forecasting: Forecasting = field(default_factory=Forecasting)
    standing_approval: StandingApproval | None = None
    stamped_ahead: dict[str, int] = field(default_factory=dict)
