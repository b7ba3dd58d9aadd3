"""A checkpoint of format 1, as the JSON document that is stored. Nothing writes it any longer, so it never changes."""

from __future__ import annotations

from dataclasses import dataclass, field

from adapter.control.events import BorderForecast, Decision, Header
from adapter.control.facts.choices import Choice
from adapter.control.outputs import AdviceStatus, Mode, Status
from adapter.journal.checkpoint.format2 import Alternative
from dispatch_core.dispatcher.cycle import Dispatch
from dispatch_core.railway.network import Place
from dispatch_core.railway.schedule import Schedule
from dispatch_core.railway.snapshot import Blockage, Hold, Pin, Position, SpeedLimit, Waypoint
from dispatch_core.railway.timetable import Train


@dataclass
class Source:
    highest: int = 0
    missing: list[tuple[int, int]] = field(default_factory=list)
    latest: int = 0


@dataclass
class Commitment:
    at: Waypoint
    request_id: str
    mode: Mode
    sent_at: int
    confirmed: bool = False


@dataclass
class Run:
    train: Train
    serial: int
    position: Position | None = None
    committed: list[Commitment] = field(default_factory=list)
    present: bool = False
    gone: bool = False
    cancelled: bool = False
    reported: Header | None = None
    changed: Header | None = None
    ready: int = 0
    expected: Hold | None = None
    holds: list[Hold] = field(default_factory=list)
    barred: list[Waypoint] = field(default_factory=list)
    refused: Waypoint | None = None
    refused_at: int = 0
    refusal: str = ""
    taken_over: bool = False
    may_cancel: bool = True
    offered_at: int | None = None
    connections: list[Hold] = field(default_factory=list)
    slipping_since: int | None = None
    under_way_at: int | None = None


@dataclass
class Entry:
    id: str
    serial: int
    status: AdviceStatus
    choices: list[Choice]
    issued_at: int = 0
    cleared_before: int = 0
    validated: list[Choice] = field(default_factory=list)
    overturned: list[Choice] = field(default_factory=list)
    operator: str = ""
    alternatives: list[Alternative] = field(default_factory=list)
    trials: int = 0


@dataclass
class Asked:
    job: int
    at: float
    serials: dict[str, int]
    constraints: list[str]
    advice_id: str = ""
    pins: list[Pin] = field(default_factory=list)
    decision_id: str | None = None


@dataclass
class Current:
    dispatch: Dispatch
    asked: Asked
    void: str = ""


@dataclass
class State:
    now: float = 0
    started: int = 0
    counter: int = 0
    rate: float = 1
    simulation: str | None = None
    sources: dict[str, Source] = field(default_factory=dict)
    runs: dict[str, Run] = field(default_factory=dict)
    admitted_at: int | None = None
    strays: dict[str, tuple[Place, Header]] = field(default_factory=dict)
    blockages: dict[str, Blockage] = field(default_factory=dict)
    speed_limits: dict[str, SpeedLimit] = field(default_factory=dict)
    restricted_at: dict[str, Header] = field(default_factory=dict)
    last_departures: dict[str, dict[str, int]] = field(default_factory=dict)
    pins: list[Pin] = field(default_factory=list)
    automation: bool = True
    neighbours: dict[str, BorderForecast] = field(default_factory=dict)
    told: dict[str, BorderForecast] = field(default_factory=dict)
    advice: dict[str, Entry] = field(default_factory=dict)
    answered: dict[str, tuple[bool, str]] = field(default_factory=dict)
    plan: Current | None = None
    reference: Schedule | None = None
    asked: Asked | None = None
    no_plan: str = "waiting for the first plan"
    next_cycle: float = 0
    last_cycle: float = 0
    urgent: bool = False
    changed: bool = True
    checked_at: int = 0
    what_ifs: list[Decision] = field(default_factory=list)
    status: Status | None = None
    paces: dict[str, tuple[float, int]] = field(default_factory=dict)
