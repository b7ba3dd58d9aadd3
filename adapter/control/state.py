"""Everything that the controller remembers, as plain data. A checkpoint is this, written as JSON.

Checkpoints of earlier releases must open: a new field needs a default, and none is renamed or removed.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from adapter.control.events import BorderForecast, Decision, Header
from adapter.control.outputs import AdviceStatus, ChoiceKind, Mode, ShownAlternative, Status
from dispatch_core.dispatcher.cycle import Dispatch
from dispatch_core.railway.network import Place
from dispatch_core.railway.schedule import Schedule
from dispatch_core.railway.snapshot import Blockage, Hold, Pin, Position, SpeedLimit, Waypoint
from dispatch_core.railway.timetable import Train


@dataclass
class Source:
    highest: int = 0
    missing: list[tuple[int, int]] = field(default_factory=list)
    """Ranges of sequence numbers below the highest that have not come."""
    latest: int = 0
    """The time of its newest event."""


@dataclass
class Commitment:
    """A route that has been requested, or set by hand, and not yet entered."""

    at: Waypoint
    request_id: str
    mode: Mode
    sent_at: int
    confirmed: bool = False


@dataclass
class Run:
    """One train on one day."""

    train: Train
    serial: int
    """Tells this run from others under the same name."""
    position: Position | None = None
    committed: list[Commitment] = field(default_factory=list)
    present: bool = False
    """It has been reported ready at the edge of the area."""
    gone: bool = False
    cancelled: bool = False
    reported: Header | None = None
    changed: Header | None = None
    """Its newest position report, and the newest change to its timetable."""
    ready: int = 0
    expected: Hold | None = None
    """A late departure that the field has announced."""
    holds: list[Hold] = field(default_factory=list)
    barred: list[Waypoint] = field(default_factory=list)
    refused: Waypoint | None = None
    refused_at: int = 0
    refusal: str = ""
    taken_over: bool = False
    may_cancel: bool = True
    offered_at: int | None = None
    """Since when it has waited for a neighbouring area to accept it."""
    connections: list[Hold] = field(default_factory=list)
    """The time for changing from trains that have arrived. It must pass even if they have gone again."""
    slipping_since: int | None = None
    """Since when a neighbouring area has put off its arrival about as fast as time passes."""
    under_way_at: int | None = None
    """When it entered the link that it is on, plus the time that it lost in starting."""

    @property
    def sent_onto(self) -> list[Waypoint]:
        """Where it is, and then its committed routes."""
        return [*([self.position.at] if self.position else []), *(commitment.at for commitment in self.committed)]


class Choice(NamedTuple):
    """A decision about one train, without its times."""

    kind: ChoiceKind
    at: Waypoint
    other: str = ""
    resource: str = ""


@dataclass
class Alternative:
    shown: ShownAlternative
    pins: list[Pin]
    choices: list[Choice]
    schedule: Schedule


@dataclass
class Entry:
    """A train's current advice."""

    id: str
    serial: int
    status: AdviceStatus
    choices: list[Choice]
    """Also those that lie behind the train, as long as the other train is about."""
    issued_at: int = 0
    cleared_before: int = 0
    """Blocks before this index in the train's itinerary are validated."""
    validated: list[Choice] = field(default_factory=list)
    overturned: list[Choice] = field(default_factory=list)
    operator: str = ""
    alternatives: list[Alternative] = field(default_factory=list)
    trials: int = 0
    """How many alternatives have been tried."""


@dataclass
class Asked:
    """What a job was told. Its answer is checked against this."""

    job: int
    at: float
    serials: dict[str, int]
    constraints: list[str]
    advice_id: str = ""
    pins: list[Pin] = field(default_factory=list)
    """Set for the trial of an alternative."""
    decision_id: str | None = None
    """Set for a what-if."""


@dataclass
class Current:
    """The plan in force."""

    dispatch: Dispatch
    asked: Asked
    void: str = ""
    """Why it can no longer be followed."""


class Stray(NamedTuple):
    """A train that no plan can account for: unknown, or off its way."""

    place: Place
    header: Header


class LearnedPace(NamedTuple):
    """The running time of a class, as a multiple of the least."""

    mean: float
    runs: int


@dataclass
class State:
    now: float = 0
    started: int = 0
    counter: int = 0
    """The last number given to a run, job, advice or request."""
    rate: float = 1
    simulation: str | None = None
    """Set while the clock is a simulator's; `rate` is then its seconds per real second."""
    sources: dict[str, Source] = field(default_factory=dict)
    runs: dict[str, Run] = field(default_factory=dict)
    admitted_at: int | None = None
    strays: dict[str, Stray] = field(default_factory=dict)
    blockages: dict[str, Blockage] = field(default_factory=dict)
    speed_limits: dict[str, SpeedLimit] = field(default_factory=dict)
    restricted_at: dict[str, Header] = field(default_factory=dict)
    """The newest event for each restriction's id, so that a late one does not undo it."""
    last_departures: dict[str, dict[str, int]] = field(default_factory=dict)
    pins: list[Pin] = field(default_factory=list)
    automation: bool = True
    neighbours: dict[str, BorderForecast] = field(default_factory=dict)
    told: dict[str, BorderForecast] = field(default_factory=dict)
    """The last forecast from each neighbour, and the last to it."""
    advice: dict[str, Entry] = field(default_factory=dict)
    answered: dict[str, tuple[bool, str]] = field(default_factory=dict)
    """The latest decisions by id, so that a repeated one gets the same answer."""
    plan: Current | None = None
    reference: Schedule | None = None
    """What the next solve starts from."""
    asked: Asked | None = None
    no_plan: str = "waiting for the first plan"
    next_cycle: float = 0
    last_cycle: float = 0
    urgent: bool = False
    """Something has happened that should not wait for the next cycle."""
    changed: bool = True
    checked_at: int = 0
    what_ifs: list[Decision] = field(default_factory=list)
    status: Status | None = None
    paces: dict[str, LearnedPace] = field(default_factory=dict)

    def number(self) -> int:
        self.counter += 1
        return self.counter

    def new_id(self) -> str:
        """Unique also across restarts without a journal, so that an old approval fits no new advice."""
        return f"{self.started:x}-{self.number()}"
