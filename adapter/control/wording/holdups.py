"""Why a train does not move, and what a dispatcher can do about it."""

from __future__ import annotations

from adapter.control.facts import holdups
from adapter.control.facts.holdups import Holdup, TrainHoldup
from adapter.control.wording.reasons import reason_text
from dispatch_core.railway.snapshot import Blockage

_OF_THE_TRAIN = {
    TrainHoldup.TAKEN_OVER: ("it is taken over", "set its routes by hand, or clear it"),
    TrainHoldup.CANCELLED: ("it is cancelled", "have it added again, or take it away by hand and remove it"),
    TrainHoldup.OFF_ITS_WAY: ("it was reported off its way", "set its routes by hand until it is back, or remove it"),
    TrainHoldup.JUMPED: ("it had been standing, and no route led it here", "check where it is"),
    TrainHoldup.SAID_TO_HAVE_LEFT: ("it is said to have left short of its destination", "remove it if that is so"),
    TrainHoldup.UNKNOWN: ("it is not in the timetable", "have it added"),
    TrainHoldup.HAS_RUN: ("its run is over", "have it added again"),
    TrainHoldup.FAR_TOO_EARLY: ("it is far ahead of its timetable", "have it retimed, or added as a run of its own"),
    TrainHoldup.SILENT: ("it has gone silent", "have its position reported, or remove it if it is not there"),
    TrainHoldup.FROZEN: ("no plan can move it", "take it over, or remove it if it is not there"),
    TrainHoldup.HELD: ("a dispatcher holds it", "clear it to let it go"),
    TrainHoldup.AT_DESTINATION: ("it stays at its destination, and takes up the track", "remove it if it has gone"),
    TrainHoldup.NUMBER_IN_USE: ("an earlier train with its number is still in the area", "remove that if it has gone"),
    TrainHoldup.NOT_PLANNED: ("the plan does not take it any farther", "retime it, or take it over"),
    TrainHoldup.PLANNED_LATER: ("the plan has it go later", "pin it ahead of the others to send it sooner"),
    TrainHoldup.CONNECTION: ("it waits for passengers to change", "take it over to send it sooner"),
    TrainHoldup.BORDER: ("the neighbouring area has yet to accept or offer it", "ask the dispatcher there"),
}


def cause_and_remedy(holdup: Holdup) -> str:
    return "; ".join(words_for(holdup))


def words_for(holdup: Holdup) -> tuple[str, str]:
    """The cause, and the remedy."""
    match holdup:
        case TrainHoldup():
            return _OF_THE_TRAIN[holdup]
        case holdups.NothingGoesOut(reason):
            return f"no route goes out, as {reason_text(reason)}", "set its routes by hand meanwhile"
        case holdups.RouteUnanswered(place):
            return f"the route setter has not answered the request for {place}", "check it, and set the route by hand"
        case holdups.RouteNotUsed(place):
            return f"its route to {place} is set", "call the driver, or remove the train if it is not there"
        case holdups.RouteRefused(place):
            return f"the interlocking refuses its route to {place}", "find out why, and block the place if need be"
        case holdups.TrackReserved(train, place):
            return f"the route of train {train} to {place} is not yet cancelled", f"once it is, clear train {train}"
        case holdups.AwaitingValidation(train):
            return f"the advice for train {train} is not validated", "approve it, or one of its alternatives"
        case holdups.Parked(reason):
            return f"it is at its safe place, as {reason}", "it goes on once that is over"
        case holdups.WaitsForTrain(train):
            return f"it waits for train {train}", "see to that train, or pin this one ahead of it"
        case holdups.WaitsForNews(train):
            return f"train {train} has not been heard from yet", "confirm the picture if every train is shown"
        case Blockage():
            return holdup.cause or f"{holdup.places[0]} is blocked", "it goes on once that is lifted or over"
