"""What a part of the controller returns once it has changed its own state. The controller passes it on."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from adapter.control.events import EventOutcome
from adapter.control.facts.routes import DroppedRoute
from adapter.control.outputs import Output
from dispatch_core.railway.timetable import Train


class Impact(IntEnum):
    """How much a change matters to the plan. Each level includes those before it."""

    NONE = 0
    NEWS = 1
    """The next cycle must solve again."""
    DEVIATION = 2
    """The plan in force must be checked before another route is requested on it."""
    URGENT = 3
    """It should not wait for the next cycle."""
    UPSET = 4
    """The plan in force, and any that is being made, are for trains that now have other ways or numbers."""


@dataclass(frozen=True)
class Effects:
    impact: Impact = Impact.NONE
    dropped_routes: tuple[DroppedRoute, ...] = ()
    """The route setter must be told to cancel these."""
    outputs: tuple[Output, ...] = ()
    outcome: EventOutcome = "applied"
    """What became of the event that caused them."""
    cause: str = ""
    """Why it was not acted on, if its sender should be told."""
    renumbered: tuple[tuple[str, str], ...] = ()
    """Old and new numbers, for the parts that know a train by its number."""
    new_ways: tuple[tuple[Train, Train], ...] = ()
    """Current runs' trains as they were and as they are, for the parts that know a call by its number."""

    def __or__(self, other: Effects) -> Effects:
        """Both, in this order."""
        if other is NOTHING:
            return self
        if self is NOTHING:
            return other
        return Effects(
            impact=max(self.impact, other.impact),
            dropped_routes=self.dropped_routes + other.dropped_routes,
            outputs=self.outputs + other.outputs,
            outcome=other.outcome if self.outcome == "applied" else self.outcome,
            cause=self.cause or other.cause,
            renumbered=self.renumbered + other.renumbered,
            new_ways=self.new_ways + other.new_ways,
        )


NOTHING = Effects()
NEWS = Effects(Impact.NEWS)
DEVIATION = Effects(Impact.DEVIATION)
URGENT = Effects(Impact.URGENT)
UPSET = Effects(Impact.UPSET)
LATE = Effects(outcome="late")
UNKNOWN_TRAIN = Effects(outcome="unknown_train")


def not_in_timetable(train: str) -> Effects:
    return Effects(outcome="unknown_train", cause=f"train {train} is not in the timetable for that day; add it first")
