"""The life of a route request.

A request is a commitment from the moment it goes out: every later plan keeps it. It stays one until the train
enters the route, or the route setter refuses or cancels it. meetpass itself drops a route when the train has gone
another way or the place is blocked, but the track stays reserved until the route setter has answered.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import Literal

from adapter.control.outputs import Mode
from dispatch_core.railway.snapshot import Waypoint

RouteState = Literal["requested", "set", "cancelling", "locked", "used", "refused", "cancelled"]
RouteTrigger = Literal["report_set", "report_refused", "report_cancelled", "refuse_cancel", "enter", "drop", "time_out"]

TRANSITIONS: dict[tuple[RouteState, RouteTrigger], RouteState] = {
    ("requested", "report_set"): "set",
    ("requested", "report_refused"): "refused",
    ("requested", "report_cancelled"): "cancelled",
    ("requested", "enter"): "used",  # some route setters never answer
    ("requested", "drop"): "cancelling",
    ("set", "report_refused"): "refused",
    ("set", "report_cancelled"): "cancelled",
    ("set", "enter"): "used",
    ("set", "drop"): "cancelling",
    ("cancelling", "report_cancelled"): "cancelled",
    ("cancelling", "time_out"): "cancelled",
    ("cancelling", "refuse_cancel"): "locked",  # the train is too near to stop short of it
    ("cancelling", "enter"): "used",
    ("used", "drop"): "cancelling",  # a repeat of the request may have set it again behind the train
    ("locked", "report_refused"): "refused",
    ("locked", "report_cancelled"): "cancelled",
    ("locked", "enter"): "used",
    ("locked", "drop"): "cancelling",
}
"""Any other trigger leaves the state as it is."""


@dataclass
class Commitment:
    """A route that has been requested, or set by hand, and not yet entered."""

    at: Waypoint
    request_id: str
    """Empty if it was set by hand."""
    mode: Mode
    sent_at: int
    state: RouteState = "requested"
    first_sent_at: int = 0
    """`sent_at` moves on with each repeat."""

    def apply(self, trigger: RouteTrigger) -> None:
        self.state = TRANSITIONS.get((self.state, trigger), self.state)

    @property
    def is_open(self) -> bool:
        """Whether the route setter may hold it for the train, and has not been told to cancel it."""
        return self.state in ("requested", "set", "locked")


@dataclass
class DroppedRoute:
    """A route that is being cancelled. Until that is over, nobody else gets its track."""

    train: str
    operating_day: date | None
    commitment: Commitment
    resources: tuple[str, ...]
    was_set: bool
    dropped_at: int
    is_refused: bool = False
    """The route setter has said that it cannot be cancelled, yet it does not lead on from where the train is."""
    has_train_left: bool = False
    awaits_report: bool = False
    """Another train was reported on its track. That may have been this one under a wrong number."""
