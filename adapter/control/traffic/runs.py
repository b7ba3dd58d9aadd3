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
from dispatch_core.railway.snapshot import Hold, Position, Waypoint
from dispatch_core.railway.timetable import Train

Stage = Literal["expected", "approaching", "running", "cancelled_in_area", "cancelled", "left"]
RunTrigger = Literal["approach", "fall_back", "enter", "cancel", "leave"]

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
    ("running", "leave"): "left",
    ("cancelled_in_area", "leave"): "left",
}
"""Any other trigger leaves the stage as it is."""

REFUSAL_S = 60
"""How long a route that the interlocking refused is left alone."""


class RunKey(NamedTuple):
    number: str
    operating_day: date


@dataclass
class Run:
    train: Train
    serial: int
    """Tells this run from every other, also from one that it has replaced."""
    operating_day: date | None = None
    """None only until the roster has seen it."""
    stage: Stage = "expected"

    # Set by `Occupancy`, which keeps track of what each train holds.
    position: Position | None = None
    committed: list[Commitment] = field(default_factory=list)

    # From position reports.
    reported: Header | None = None
    under_way_at: int | None = None
    """When it entered the link that it is on, plus the time that it lost in starting."""
    connections: list[Hold] = field(default_factory=list)
    """The time for changing from trains that have arrived. It must pass even if they have gone again."""

    # From changes to its timetable.
    changed: Header | None = None
    ready: int = 0
    """It does not leave its origin before then."""
    expected: Hold | None = None
    """A late departure that the field has announced."""

    # From the route setter.
    refused: Waypoint | None = None
    refused_at: int = 0
    refusal: str = ""

    # Set by `Instructions`, for a dispatcher.
    holds: list[Hold] = field(default_factory=list)
    barred: list[Waypoint] = field(default_factory=list)
    taken_over: bool = False
    may_cancel: bool = True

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
        return RunKey(self.number, self.operating_day)

    @property
    def is_over(self) -> bool:
        return self.stage in ("cancelled", "left")

    @property
    def has_turned_up(self) -> bool:
        """Whether it is in the area, or ready at its edge."""
        return self.stage in ("approaching", "running", "cancelled_in_area")

    @property
    def holds_track(self) -> bool:
        return bool(self.position or self.committed)

    @property
    def next_call(self) -> int:
        """The call that it is making, or else the next one ahead."""
        return self.position.at.call if self.position else 0

    @property
    def due_to_start(self) -> int:
        return max(self.train.start, self.ready)

    @property
    def earliest_start(self) -> int:
        return max(self.train.start - self.train.calls[0].early_s, self.ready)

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
