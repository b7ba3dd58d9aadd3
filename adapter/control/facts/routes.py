"""The life of a route request.

A request is a commitment from the moment it goes out: every later plan keeps it. It stays one until the train
enters the route, the route setter refuses or cancels it, or meetpass drops it because the train has gone
another way.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

from adapter.control.outputs import Mode
from dispatch_core.railway.snapshot import Waypoint

RouteState = Literal["requested", "set", "used", "refused", "cancelled"]
RouteTrigger = Literal["report_set", "report_refused", "report_cancelled", "enter", "drop"]

TRANSITIONS: dict[tuple[RouteState, RouteTrigger], RouteState] = {
    ("requested", "report_set"): "set",
    ("requested", "report_refused"): "refused",
    ("requested", "report_cancelled"): "cancelled",
    ("requested", "enter"): "used",  # some route setters never answer
    ("requested", "drop"): "cancelled",
    ("set", "report_refused"): "refused",
    ("set", "report_cancelled"): "cancelled",
    ("set", "enter"): "used",
    ("set", "drop"): "cancelled",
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

    def apply(self, trigger: RouteTrigger) -> None:
        self.state = TRANSITIONS.get((self.state, trigger), self.state)

    @property
    def is_open(self) -> bool:
        """Whether the route setter may still hold it for the train."""
        return self.state in ("requested", "set")


class DroppedRoute(NamedTuple):
    """A requested route that its train no longer needs."""

    train: str
    commitment: Commitment
