"""What needs a dispatcher's attention, in words."""

from __future__ import annotations

from adapter.control.facts import alerts
from adapter.control.outputs import Alert
from adapter.control.wording.units import minutes
from dispatch_core.dispatcher.freezing import Frozen


def alert_of(concern: alerts.Concern, now: int) -> Alert:
    match concern:
        case Frozen():
            return Alert(concern.kind, concern.reason, concern.trains)
        case alerts.RuleSetAside(note):
            return Alert("set_aside", note)
        case alerts.FacingTrains((one, other)):
            return Alert("take_over", f"halted trains {one} and {other} face each other; take them over", (one, other))
        case alerts.HaltedByGuard(train, place):
            return Alert("halted", f"train {train} is halted at {place.at.place}: {place.reason}", (train,))
        case alerts.NeighbourSilent(neighbour):
            return Alert("border", f"the area {neighbour} is silent, so no train is sent there")
        case alerts.NotAccepted(train, neighbour):
            return Alert("border", f"{neighbour} has not accepted train {train}", (train,))
        case alerts.CannotWaitAtBorder(train, fault):
            return Alert("border", fault, (train,))
        case alerts.FeedSilent():
            return Alert("stale", "the feed has gone silent")
        case alerts.TrainSilent(train, place):
            return Alert("stale", f"train {train} has gone silent at {place}", (train,))
        case alerts.StrayTrain(train, place, is_known):
            what = "is off its way" if is_known else "is not in the timetable"
            return Alert("unknown_train", f"train {train} at {place} {what}; others are kept clear of it", (train,))
        case alerts.TrainOverdue(train, is_at_neighbour):
            what = "comes no nearer to the border" if is_at_neighbour else "has not turned up"
            return Alert("overdue", f"train {train} {what}, and is left out of the plan until it does", (train,))
        case alerts.RouteRefused(train, place, objection):
            why = f": {objection}" if objection else ""
            return Alert("route_refused", f"the route of train {train} to {place} was refused{why}", (train,))
        case alerts.LineBlocked():
            return Alert("blockage", _blockage_text(concern, now), concern.trains)


def _blockage_text(concern: alerts.LineBlocked, now: int) -> str:
    blockage = concern.blockage
    lasts = "until further notice" if blockage.end is None else f"for {minutes(max(60, blockage.end - now))} more"
    inside = f"; train {', '.join(concern.trains)} is there or has its route" if concern.trains else ""
    return f"{blockage.cause} {lasts}{inside}"
