"""Why there is no plan to follow, in words."""

from __future__ import annotations

from adapter.control.facts import constraints, reasons
from adapter.control.facts.reasons import Condition, Reason

_CONDITIONS = {
    Condition.FIRST_PLAN_AWAITED: "waiting for the first plan",
    Condition.RESTARTED: "the service has restarted",
    Condition.CLOCK_SET_BACK: "the clock has jumped back",
    Condition.FEED_NOT_STARTED: "no event has come from the field yet",
    Condition.FEED_SILENT: "the feed has gone silent",
    Condition.NO_PLAN_IN_TIME: "the solver found no plan in time",
    Condition.NO_SAFE_PLACES_IN_TIME: "the safe places were not found in time",
    Condition.ONLY_A_PARTIAL_PLAN: "the solver found only a partial plan",
    Condition.FAULT: "the controller has failed, and is starting again from what it knew",
    Condition.RESTRICTION_LOST: "a restriction could not be read; enter it by hand, and confirm the picture",
    Condition.TRAINS_CHANGED: "a train has another way or number, so a new plan is being made",
    Condition.AREA_RELOADED: "the area has been reloaded, so a new plan is being made",
}


def reason_text(reason: Reason | None) -> str:
    match reason:
        case None:
            return ""
        case Condition():
            return _CONDITIONS[reason]
        case reasons.Quoted(text):
            return text
        case reasons.NotInPlan(train):
            return f"train {train} is in the area but not in the plan"
        case reasons.OffPlannedWay(train):
            return f"train {train} is not on its planned way"
        case reasons.BeyondSafePlace(train):
            return f"train {train} is beyond its safe place"
        case reasons.OutOfOrder(train, resource, other):
            return f"train {train} has taken {resource} ahead of train {other}"
        case constraints.PlacesBlocked(blockage, places):
            return f"{blockage} blocks {', '.join(map(str, places))}"
        case constraints.OrderPinned(resource, first, second):
            return f"train {first} is pinned before {second} on {resource}"
        case constraints.TrainHalted(train):
            return f"train {train} is not under automatic control"
        case constraints.TrainHeld(train, call):
            return f"train {train} is held at call {call}"
        case constraints.PlaceBarred(train, place):
            return f"train {train} may not use {place}"
        case constraints.Lapsed():
            return "a restriction has ended"


def fault_text(error: Exception) -> str:
    return (
        f"the controller failed ({type(error).__name__}: {str(error)[:200]}) and has started again from what it knew; "
        "check the picture, and report the fault with the journal's evidence"
    )
