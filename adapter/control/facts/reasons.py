"""Why there is no plan to follow."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

from adapter.control.facts.constraints import Constraint


class Condition(Enum):
    """The reasons that name no train. Checkpoints store the values."""

    FIRST_PLAN_AWAITED = "first_plan_awaited"
    RESTARTED = "restarted"
    CLOCK_SET_BACK = "clock_set_back"
    FEED_NOT_STARTED = "feed_not_started"
    FEED_SILENT = "feed_silent"
    NO_PLAN_IN_TIME = "no_plan_in_time"
    NO_SAFE_PLACES_IN_TIME = "no_safe_places_in_time"
    ONLY_A_PARTIAL_PLAN = "only_a_partial_plan"
    FAULT = "fault"
    RESTRICTION_LOST = "restriction_lost"
    TRAINS_CHANGED = "trains_changed"
    AREA_RELOADED = "area_reloaded"


@dataclass(frozen=True)
class NotInPlan:
    train: str


@dataclass(frozen=True)
class OffPlannedWay:
    train: str


@dataclass(frozen=True)
class BeyondSafePlace:
    train: str


@dataclass(frozen=True)
class OutOfOrder:
    """The train has taken a resource that the other was to use first."""

    train: str
    resource: str
    other: str


@dataclass(frozen=True)
class Quoted:
    """A reason that came in words, from the solver process or a checkpoint of format 1. It is only ever shown."""

    text: str


Reason = Condition | NotInPlan | OffPlannedWay | BeyondSafePlace | OutOfOrder | Quoted | Constraint
"""A constraint is a reason if the plan was not told of it."""
