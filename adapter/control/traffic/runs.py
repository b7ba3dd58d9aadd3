"""A run: one train number on one operating day, from its timetable until it has left.

Its stage changes only by the table below. What else is known of it, such as where it is, has one owner each:
see the fields of `Run`.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple

from adapter.control.events import Header
from adapter.control.facts.routes import Commitment
from adapter.control.traffic.sources import no_later_than
from dispatch_core.railway.network import Place
from dispatch_core.railway.snapshot import Hold, Position, Waypoint
from dispatch_core.railway.timetable import Train

Stage = Literal["expected", "approaching", "running", "said_to_have_left", "cancelled_in_area", "cancelled", "left"]
RunTrigger = Literal["approach", "fall_back", "enter", "cancel", "reinstate", "doubt_leave", "leave"]

TRANSITIONS: dict[tuple[Stage, RunTrigger], Stage] = {
    ("expected", "approach"): "approaching",
    ("expected", "enter"): "running",
    ("expected", "cancel"): "cancelled",
    ("expected", "leave"): "left",
    ("approaching", "fall_back"): "expected",  # a neighbouring area no longer offers it
    ("approaching", "enter"): "running",
    ("approaching", "cancel"): "cancelled",
    ("approaching", "leave"): "left",
    ("running", "cancel"): "cancelled_in_area",  # it takes up track until it is reported to have left
    ("running", "fall_back"): "expected",  # it was another train's report, or a dispatcher removed it
    ("running", "leave"): "left",
    ("running", "doubt_leave"): "said_to_have_left",  # but it cannot have reached its destination
    ("said_to_have_left", "enter"): "running",
    ("said_to_have_left", "fall_back"): "expected",
    ("said_to_have_left", "leave"): "left",
    ("cancelled_in_area", "reinstate"): "running",
    ("cancelled_in_area", "fall_back"): "cancelled",
    ("cancelled_in_area", "leave"): "left",
    ("cancelled", "reinstate"): "expected",
    ("left", "approach"): "approaching",  # these two put a wrong `left` right
    ("left", "enter"): "running",
}
"""Any other trigger leaves the stage as it is."""

REFUSAL_S = 60
"""How long a route that the interlocking refused is left alone."""
_AT_THE_SIGNAL = 0.98
"""The share of a block beyond which a train is at its end."""


class RunKey(NamedTuple):
    number: str
    operating_day: date
    working: int = 0
    """Zero for the timetable's run; those that are added under the number on that day count up from one."""


class Jump(NamedTuple):
    """Where a train was before a report put it somewhere that nothing led it to."""

    position: Position | None
    was_approaching: bool


class Easing(NamedTuple):
    """From `since` to `until`, the train was advised to run at this share of its usual speed."""

    link: Waypoint
    since: int
    done: float
    """The share of the link that was reckoned to lie behind it then."""
    share: float
    until: int


@dataclass
class Run:
    train: Train
    serial: int
    """Tells this run from every other, also from one that it has replaced."""
    operating_day: date | None = None
    """None only until the roster has seen it."""
    working: int = 0
    stage: Stage = "expected"

    # Set by `Occupancy`, which keeps track of what each train holds.
    position: Position | None = None
    committed: list[Commitment] = field(default_factory=list)
    last_used: Commitment | None = None
    """The route that it is in, if a repeat of the request for that may still be on its way."""
    routed_at: int = 0
    """When it was first given a route since it last moved."""

    # From position reports.
    reported: Header | None = None
    moved_at: int | None = None
    """When it was last heard to have turned up, got farther or left."""
    has_entered: bool = False
    has_arrived: bool = False
    """Whether it has been seen in the area, and at its destination. Both outlast its leaving."""
    doubted_at: int = 0
    """When it was said to have left, if that is doubted and nothing has borne it out."""
    turned_away_at: int | None = None
    """When it was last said to approach although it is cancelled or has run."""
    jump: Jump | None = None
    """Set until it moves on from there, as the report may have been another train's."""
    is_move_in_doubt: bool = False
    """It was standing still, and the report that put it elsewhere does not show that it is moving again."""
    under_way_at: int | None = None
    """When it entered the link that it is on, plus the time that it lost in starting."""
    line_is_assumed: bool = False
    """It is on the wrong line by its route alone, as its reports name no track."""
    connections: list[Hold] = field(default_factory=list)
    """The time for changing from trains that have arrived. It must pass even if they have gone again."""

    # From changes to its timetable.
    changed: Header | None = None
    retimed: Header | None = None
    delayed: Header | None = None
    """The newest news of whether it runs, of its times, and of its delay. Each overtakes only its own kind."""
    ready: int = 0
    """It does not leave its origin before then."""
    expected: Hold | None = None
    """A late departure that the field has announced."""
    rerouted: Header | None = None
    """The newest news of its way, or of where it ends."""
    continues_as: str = ""
    """The train that its stock is to go on as, until that one is known."""
    renumbered_to: str = ""
    """Set on what is left under the old number, so that late messages find the train."""

    # From the route setter.
    refused: Waypoint | None = None
    refused_at: int = 0
    refusal: str = ""
    routes_ended: dict[Place, Header] = field(default_factory=dict)
    """The newest news that a route is not set, so that older news that it is does not count."""

    # Set by `Instructions`, for a dispatcher.
    holds: list[Hold] = field(default_factory=list)
    barred: list[Waypoint] = field(default_factory=list)
    taken_over: bool = False
    may_cancel: bool = True

    # Set by `Watchdog`.
    standing_since: float | None = None
    """When it could have moved, if that is so long ago that it counts as standing still."""

    # Set by `SpeedAdviser`.
    eased: Easing | None = None

    # Set by `Border`.
    offered_at: int | None = None
    """Since when it has waited for a neighbouring area to accept it."""
    slipping_since: int | None = None
    """Since when a neighbouring area has put off its arrival about as fast as time passes."""

    def apply(self, trigger: RunTrigger) -> None:
        self.stage = TRANSITIONS.get((self.stage, trigger), self.stage)

    @property
    def number(self) -> str:
        return self.train.id

    @property
    def key(self) -> RunKey:
        assert self.operating_day
        return RunKey(self.number, self.operating_day, self.working)

    @property
    def name_with_day(self) -> str:
        """For when another run has its number."""
        return f"{self.number} of {self.operating_day}"

    @property
    def is_over(self) -> bool:
        return self.stage in ("cancelled", "left")

    @property
    def has_turned_up(self) -> bool:
        """Whether it is in the area, or ready at its edge."""
        return self.stage in ("approaching", "running", "said_to_have_left", "cancelled_in_area")

    @property
    def holds_track(self) -> bool:
        return bool(self.position or self.committed)

    @property
    def is_under_way(self) -> bool:
        return self.has_turned_up or self.holds_track

    @property
    def is_at_destination(self) -> bool:
        return self.position is not None and self.position.arrived and self.next_call == len(self.train.calls) - 1

    @property
    def next_call(self) -> int:
        """The call that it is making, or else the next one ahead."""
        return self.position.at.call if self.position else 0

    @property
    def due_to_start(self) -> int:
        start = self.train.start
        return start if start > self.ready else self.ready

    @property
    def due_to_end(self) -> int:
        return self.train.end + self.due_to_start - self.train.start

    @property
    def earliest_start(self) -> int:
        return max(self.train.start - self.train.calls[0].early_s, self.ready)

    @property
    def easing(self) -> Easing | None:
        """Set if it has had speed advice on the link that it is on."""
        is_there = self.eased and self.position and self.position.at == self.eased.link and not self.position.arrived
        return self.eased if is_there else None

    @property
    def routes_ahead(self) -> list[Waypoint]:
        return [commitment.at for commitment in self.committed]

    @property
    def sent_onto(self) -> list[Waypoint]:
        """Where it is, and then its committed routes."""
        return [self.position.at, *self.routes_ahead] if self.position else self.routes_ahead

    def holds_ahead(self, now: int) -> list[Hold]:
        return [hold for hold in self.holds if hold.call >= self.next_call and (hold.until is None or hold.until > now)]

    def recently_refused(self, now: int) -> Waypoint | None:
        return self.refused if now < self.refused_at + REFUSAL_S else None

    def note_progress(self, new: Position, run_s: float, now: int) -> None:
        """Call before it takes the new position, with the running time of the block there."""
        old = self.position
        if old and old.at == new.at and not new.arrived and new.done >= _AT_THE_SIGNAL and self.moved_at:
            # It may have stood at the end of the block for long before this report.
            self.moved_at = min(now, self.moved_at + round((new.done - old.done) * run_s))
        elif old is None or (old.at, old.done, old.arrived) != (new.at, new.done, new.arrived):
            self.moved_at = now
        self.has_entered = True
        self.has_arrived = new.arrived and new.at.call == len(self.train.calls) - 1

    def set_clock_back(self, now: int) -> None:
        self.reported, self.changed, self.retimed, self.delayed, self.rerouted = (
            header and no_later_than(header, now)
            for header in (self.reported, self.changed, self.retimed, self.delayed, self.rerouted)
        )
        self.eased, self.standing_since = None, self.standing_since and min(self.standing_since, now)
        self.routed_at, self.doubted_at = min(self.routed_at, now), min(self.doubted_at, now)
        self.routes_ended = {place: no_later_than(header, now) for place, header in self.routes_ended.items()}
        self.moved_at, self.refused_at = self.moved_at and min(self.moved_at, now), min(self.refused_at, now)
        for commitment in self.committed:
            commitment.sent_at = min(commitment.sent_at, now)
            commitment.first_sent_at = min(commitment.first_sent_at, now)
