"""Decisions and reports as the shift log words them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from adapter.control import events
from adapter.control.outputs import Advice, Question
from adapter.control.wording.units import minutes
from dispatch_core.errors import listed
from dispatch_core.railway.snapshot import Blockage, Restriction

Clock = Callable[[int], str]


class Said(NamedTuple):
    text: str
    """Empty if the controller's answer says it all."""
    trains: tuple[str, ...] = ()


def restriction_name(one: Restriction) -> str:
    return (one.cause or one.id) if isinstance(one, Blockage) else f"{one.speed_kmh:g} km/h on {one.places[0]}"


def restriction_text(event: events.Restriction, clock: Clock) -> str:
    what = f"speed limit of {event.speed_kmh:g} km/h" if event.speed_kmh else "blockage"
    start = f" from {clock(event.start)}" if event.start else ""
    end = f"{'about ' * event.end_is_estimate}{clock(event.end)}" if event.end else "further notice"
    cause = f" ({event.cause})" if event.cause else ""
    return f"{what} at {listed(map(str, event.places))}{start} until {end}{cause}"


def decided(action: events.Action, advice: Mapping[str, Advice], restrictions: Mapping[str, str], clock: Clock) -> Said:
    """`advice` and `restrictions` are by id, as they were shown when the dispatcher decided."""
    match action:
        case events.Approve() | events.Reject():
            return _of_advice(action, advice.get(action.advice_id))
        case events.TakeMeasure(measure_id):
            offers = [(one.train, m.text) for one in advice.values() for m in one.measures if m.id == measure_id]
            return Said(f"take: {offers[0][1]}" if offers else "take a measure", tuple(train for train, _ in offers))
        case events.PinOrder(first, second, place):
            return Said(f"send {first} before {second} on {place}", (first, second))
        case events.MoveMeet(train, other, station):
            return Said(f"move the meet of {train} and {other} to {station}", (train, other))
        case events.HoldTrain(train, station, for_s=int(seconds)):
            return Said(f"hold {train} at {station} for {minutes(seconds)} more than planned", (train,))
        case events.HoldTrain(train, station, until):
            return Said(f"hold {train} at {station} until {clock(until) if until else 'further notice'}", (train,))
        case events.FixTrack(train, station, track):
            return Said(f"send {train} to {station}, track {track}", (train,))
        case events.RevokeStandingApproval():
            return Said("revoke the standing approval")
        case events.TakeOver(train):
            return Said(f"take over {train}", (train,))
        case events.Clear(train):
            return Said(f"clear all interventions on {train}", (train,))
        case events.RemoveTrain(train):
            return Said(f"remove {train}", (train,))
        case events.Restriction():
            return Said(f"{'change' if action.id in restrictions else 'report'} a {restriction_text(action, clock)}")
        case events.Restoration():
            return Said(f"lift: {restrictions.get(action.id, action.id)}")
    return Said("")


def answered(action: events.Action, questions: Mapping[str, Question]) -> Said | None:
    """None unless the decision is about questions. `questions` are by id, as they were shown."""
    match action:
        case events.Reject(question_id=name) if name:
            verb, names, chosen = "reject", [name], 0
        case events.ApproveQuestions():
            verb, names, chosen = "approve", list(action.question_ids), action.alternative
        case _:
            return None
    known = [questions[name] for name in names if name in questions]
    texts = (next((one.text for one in asked.alternatives if one.number == chosen), asked.text) for asked in known)
    trains = tuple(dict.fromkeys(train for asked in known for train in asked.trains))
    return Said(f"{verb}: {'; '.join(texts)}" if known else f"{verb} a question", trains)


def _of_advice(action: events.Approve | events.Reject, advice: Advice | None) -> Said:
    verb = "approve" if isinstance(action, events.Approve) else "reject"
    if advice is None:
        return Said(f"{verb} advice {action.advice_id}")
    chosen = action.alternative if isinstance(action, events.Approve) else 0
    text = next((one.text for one in advice.alternatives if one.number == chosen), advice.summary)
    return Said(f"{verb}: {text}", (advice.train,))


def reported(event: events.Event, restrictions: Mapping[str, str], clock: Clock) -> Said | None:
    """None for what is too frequent for the log."""
    match event:
        case events.Restriction():
            return Said(restriction_text(event, clock))
        case events.Restoration():
            return Said(f"lifted: {restrictions.get(event.id, event.id)}")
        case events.TrainAdded() | events.TrainRerouted():
            what = "is added" if isinstance(event, events.TrainAdded) else "is rerouted"
            text = f"{what}: {'–'.join(visit.location for visit in event.visits)}"
        case events.TrainCancelled():
            text = "is cancelled"
        case events.TrainTerminated():
            text = f"ends at {event.station}" + (f", and goes on as {event.continues_as}" if event.continues_as else "")
        case events.TrainRenumbered():
            return Said(f"train {event.train} goes on as {event.new_number}", (event.train, event.new_number))
        case events.DelayExpected() if event.seconds >= 60:
            text = f"will leave {minutes(event.seconds)} late"
        case _:
            return None
    return Said(f"train {event.train} {text}", (event.train,))
