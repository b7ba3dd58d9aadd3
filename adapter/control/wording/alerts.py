"""What needs a dispatcher's attention, in words."""

from __future__ import annotations

from adapter.control.events import Notice
from adapter.control.facts import alerts
from adapter.control.outputs import Alert
from adapter.control.wording.holdups import cause_and_remedy
from adapter.control.wording.lists import first_few
from adapter.control.wording.units import minutes
from dispatch_core.dispatcher.freezing import Frozen
from dispatch_core.errors import listed

_MOST_NAMED = 8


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
        case alerts.BlockageOverrun(blockage):
            return Alert("overrun", f"{blockage.cause} past its estimated end; give it a new end, or lift it")
        case alerts.LeftInDoubt(train, place):
            text = (
                f"train {train} is said to have left from {place}, short of its destination; "
                "its track is kept for a few minutes in case that is wrong, unless you remove it"
            )
            return Alert("halted", text, (train,))
        case alerts.TakenToHaveLeft(train):
            text = (
                f"train {train} is taken to have left short of its destination, and its track to be free; "
                "if it is still there, have its position reported"
            )
            return Alert("unknown_train", text, (train,))
        case alerts.StrayRoute(train, place):
            text = (
                f"a route to {place} is set for train {train}, which no plan takes there; others are kept clear of it"
            )
            return Alert("unknown_train", text, (train,))
        case alerts.SourceSilent(source, is_behind):
            what = "sends only old events: its clock is slow, or it lags" if is_behind else "has gone silent"
            return Alert("stale", f"the source {source} {what}; what it reports may have changed unseen")
        case alerts.SourceAhead(source, seconds):
            text = f"the clock of the source {source} is {minutes(seconds)} fast; its events are dated as they come"
            return Alert("stale", text)
        case alerts.TrainsUnheard(trains):
            return Alert("cold_start", _unheard_text(trains), trains)
        case alerts.CancelUnanswered(train, place, is_refused):
            what = "has refused" if is_refused else "has not answered"
            text = (
                f"the route setter {what} the cancel of the route of train {train} to {place}, so that stays reserved; "
                "once the route is released, clear the train"
            )
            return Alert("unanswered", text, (train,))
        case alerts.Standstill(train, place, holdup):
            where = f"at {place}" if place else "at the edge of the area"
            return Alert("standstill", f"train {train} is not moving {where}: {cause_and_remedy(holdup)}", (train,))
        case Notice():
            return Alert("service", concern.text)


def _unheard_text(trains: tuple[str, ...]) -> str:
    names = first_few(trains, _MOST_NAMED)
    return (
        f"nothing has been heard yet from train {listed(names)}, so routes on their way wait; "
        "if every train in the area is shown, confirm the picture"
    )


def _blockage_text(concern: alerts.LineBlocked, now: int) -> str:
    blockage = concern.blockage
    lasts = "until further notice" if blockage.end is None else f"for {minutes(max(60, blockage.end - now))} more"
    if blockage.end_is_estimate and blockage.end:
        lasts += ", by estimate"
    inside = f"; train {', '.join(concern.trains)} is there or has its route" if concern.trains else ""
    return f"{blockage.cause} {lasts}{inside}"
