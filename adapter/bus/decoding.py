"""From bytes on a topic to an event.

Protobuf accepts almost anything: empty bytes, missing times, unknown enum values, NaN. So every field is
checked after parsing.
"""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Callable, Sequence
from datetime import date
from functools import cache, lru_cache
from typing import Any

from google.protobuf.message import DecodeError

from adapter.bus import topics
from adapter.bus.topics import Address
from adapter.bus.wire import place_of
from adapter.control import events
from dispatch_core.errors import InputError
from dispatch_core.formats.network_schema import checked_name
from dispatch_core.formats.train_checks import MAX_CALLS
from dispatch_core.formats.values import MAX_SECONDS
from meetpass.v1 import common_pb2, events_pb2, outputs_pb2

MAX_MESSAGE_BYTES = 64 * 1024
_MAX_TEXT = 500
_YEAR_1971, _YEAR_2200 = 31_536_000, 7_258_118_400


def decode(address: Address, payload: bytes) -> events.Event:
    """Raise InputError, with the cause, for anything that is not a well-formed event."""
    if len(payload) > MAX_MESSAGE_BYTES:
        raise InputError(f"the message has {len(payload):,} bytes; the limit is {MAX_MESSAGE_BYTES:,}")
    if not payload:
        raise InputError("the message is empty")
    message: Any = address.topic.payload()
    try:
        message.ParseFromString(payload)
    except DecodeError as error:
        raise InputError(f"the message is not a {address.topic.payload.__name__}") from error
    sent = message.header
    source = _name(sent.source, "header.source")
    if address.topic in (topics.INFRASTRUCTURE, topics.ROUTE_STATUS):  # what restricts counts, whatever the clock
        time = min(max(sent.time.seconds, _YEAR_1971), _YEAR_2200)
    else:
        time = _required_time(sent, "time")
    header = events.Header(source, sent.sequence, time)
    return _DECODERS[address.topic](header, message, address)


@lru_cache(maxsize=4096)
def _name(text: str, field: str) -> str:
    if not text:
        raise InputError(f"{field} is missing")
    return checked_name(text)


def _text(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text[:_MAX_TEXT]).split())


def _time(message: Any, field: str) -> int | None:
    if not message.HasField(field):
        return None
    seconds: int = getattr(message, field).seconds
    if not _YEAR_1971 <= seconds <= _YEAR_2200:
        raise InputError(f"{field} is {seconds} s after 1970, which is not between the years 1971 and 2200")
    return seconds


def _required_time(message: Any, field: str) -> int:
    if (seconds := _time(message, field)) is None:
        raise InputError(f"{field} is missing")
    return seconds


def _day(message: Any) -> date | None:
    text: str = message.operating_day
    if not text:
        return None
    if re.fullmatch(r"(19[7-9]|2[01][0-9])[0-9]-[0-9]{2}-[0-9]{2}", text):
        with contextlib.suppress(ValueError):
            return date.fromisoformat(text)
    raise InputError(f"operating_day is {text!r:.100}, which is no date in the form YYYY-MM-DD")


@cache
def _is_optional(kind: Any, field: str) -> bool:
    return bool(kind.DESCRIPTOR.fields_by_name[field].has_presence)


def _number(message: Any, field: str, low: float, high: float) -> float | None:
    if _is_optional(message.__class__, field) and not message.HasField(field):
        return None
    value: float = getattr(message, field)
    if not (math.isfinite(value) and low <= value <= high):
        raise InputError(f"{field} is {value:g}, which is not between {low:g} and {high:g}")
    return value


def _one_of(message: Any, group: str) -> str:
    if (which := message.WhichOneof(group)) is None:
        names = ", ".join(field.name for field in message.DESCRIPTOR.oneofs_by_name[group].fields)
        raise InputError(f"the message has none of {names}")
    return str(which)


def _position(header: events.Header, message: events_pb2.Position, address: Address) -> events.Event:
    train = _name(address.key, "the train in the topic")
    if message.train not in ("", train):
        raise InputError(f"the message names train {message.train!r:.100}, but its topic names {train!r}")
    report: Any = _one_of(message, "report")
    place = place_of(getattr(message, report)) if report in ("at", "released") else None
    offset_m, speed_kmh = _number(message, "offset_m", 0, 1e6), _number(message, "speed_kmh", 0, 1000)
    return events.Position(header, train, report, place, offset_m, speed_kmh, _day(message))


def _infrastructure(header: events.Header, message: events_pb2.Infrastructure, _: Address) -> events.Event:
    name, change = _name(message.id, "id"), _one_of(message, "change")
    if change == "restoration":
        return events.Restoration(header, name)
    if not message.places:
        raise InputError("the restriction names no place")
    cause, limit = _text(message.cause), message.speed_limit
    if change == "failure":
        cause = f"{_text(message.failure.equipment) or 'equipment'} has failed" + (f": {cause}" if cause else "")
    return events.Restriction(
        header=header,
        id=name,
        places=tuple(map(place_of, message.places)),
        one_direction=message.one_direction,
        start=_time(message, "start"),
        end=_time(message, "end"),
        cause=cause,
        speed_kmh=_number(limit, "speed_kmh", 1, 1000) if change == "speed_limit" else None,
        length_m=_number(limit, "length_m", 1, 1e6),
        end_is_estimate=message.end_is_estimate,
    )


def _visits(calls: Sequence[common_pb2.Call]) -> tuple[events.Visit, ...]:
    if not 0 < len(calls) <= MAX_CALLS:
        raise InputError(f"the message has {len(calls)} calls, not 1 to {MAX_CALLS}")
    visits: list[events.Visit] = []
    for call in calls:
        times = [time for field in ("arrival", "departure") if (time := _time(call, field))]
        if not times:
            raise InputError(f"the call at {call.location!r:.100} has no time")
        if visits and abs(times[-1] - visits[0].arrival) > MAX_SECONDS:
            raise InputError(
                f"the call at {call.location!r:.100} is more than {MAX_SECONDS // 86_400} days from the first"
            )
        visits.append(events.Visit(call.location, call.track or None, times[0], times[-1]))
    return tuple(visits)


def _train_change(header: events.Header, message: events_pb2.TrainChange, _: Address) -> events.Event:
    train, added, day = _name(message.train, "train"), message.added, _day(message)
    match _one_of(message, "change"):
        case "added":
            category = _name(added.category, "category") if added.HasField("category") else None
            length_m = _number(added, "length_m", 1, 20_000)
            return events.TrainAdded(header, train, _visits(added.calls), added.train_class, category, length_m, day)
        case "retimed":
            return events.TrainRetimed(header, train, _visits(message.retimed.calls), day)
        case "expected_delay":
            seconds = int(_number(message.expected_delay, "seconds", 0, MAX_SECONDS) or 0)
            return events.DelayExpected(header, train, seconds, day)
        case "rerouted":
            return events.TrainRerouted(header, train, _visits(message.rerouted.calls), day)
        case "renumbered":
            return events.TrainRenumbered(header, train, _name(message.renumbered.train, "renumbered.train"), day)
        case "terminated":
            station, heir = _name(message.terminated.station, "terminated.station"), message.terminated.continues_as
            return events.TrainTerminated(header, train, station, heir and checked_name(heir), day)
    return events.TrainCancelled(header, train, day)


def _route_status(header: events.Header, message: events_pb2.RouteStatus, _: Address) -> events.Event:
    state: Any = {1: "set", 2: "refused", 3: "cancelled", 4: "cancel_refused"}.get(message.state)
    if state is None:
        raise InputError(f"state is {message.state}, which is not set, refused, cancelled or cancel refused")
    place = place_of(message.place) if message.HasField("place") or not message.request_id else None
    return events.RouteStatus(
        header, _name(message.train, "train"), state, message.request_id, place, _text(message.reason), _day(message)
    )


def _heartbeat(header: events.Header, message: events_pb2.Heartbeat, _: Address) -> events.Event:
    rate = _number(message, "clock_rate", 0.01, 10_000)
    return events.Heartbeat(header, rate, message.simulation, message.all_trains_reported, message.at_stations_only)


def _block(header: events.Header, block: events_pb2.Decision.Block, name: str) -> events.Restriction:
    if not block.places:
        raise InputError("the blockage names no place")
    return events.Restriction(
        header=header,
        id=_name(name, "id"),
        places=tuple(map(place_of, block.places)),
        one_direction=block.one_direction,
        start=_time(block, "start"),
        end=_time(block, "end"),
        cause=_text(block.cause),
        speed_kmh=_number(block.speed_limit, "speed_kmh", 1, 1000) if block.HasField("speed_limit") else None,
        length_m=_number(block.speed_limit, "length_m", 1, 1e6),
        end_is_estimate=block.end_is_estimate,
    )


def _action(header: events.Header, message: events_pb2.Decision) -> events.Action:
    match _one_of(message, "action"):
        case "approve":
            return events.Approve(_name(message.approve.advice_id, "advice_id"), message.approve.alternative)
        case "approve_questions":
            if not (named := message.approve_questions.question_ids):
                raise InputError("question_ids is empty")
            names = tuple(_name(name, "question_ids") for name in named)
            return events.ApproveQuestions(names, message.approve_questions.alternative)
        case "give_standing_approval":
            given = message.give_standing_approval
            hold_s = given.hold_s if given.HasField("hold_s") else None
            return events.GiveStandingApproval(given.for_s, hold_s, given.name and checked_name(given.name))
        case "revoke_standing_approval":
            return events.RevokeStandingApproval()
        case "reject" if message.reject.question_id:
            if message.reject.advice_id:
                raise InputError("a rejection names either an advice or a question, not both")
            return events.Reject("", _name(message.reject.question_id, "question_id"))
        case "reject":
            return events.Reject(_name(message.reject.advice_id, "advice_id"))
        case "pin":
            return events.PinOrder(message.pin.first_train, message.pin.second_train, place_of(message.pin.place))
        case "hold":
            hold, for_s = message.hold, _number(message.hold, "for_s", 1, MAX_SECONDS)
            if for_s and hold.HasField("until"):
                raise InputError("a hold has either until or for_s, not both")
            return events.HoldTrain(hold.train, hold.station, _time(hold, "until"), int(for_s) if for_s else None)
        case "move_meet":
            meet = message.move_meet
            trains = _name(meet.train, "train"), _name(meet.other_train, "other_train")
            return events.MoveMeet(*trains, _name(meet.station, "station"))
        case "undo":
            return events.Undo(_name(message.undo.intervention_id, "intervention_id"))
        case "fix_track":
            return events.FixTrack(
                message.fix_track.train, message.fix_track.track.station, message.fix_track.track.track
            )
        case "take_over":
            return events.TakeOver(message.take_over.train)
        case "block":
            return _block(header, message.block, message.block.restriction_id or message.id)
        case "lift":
            return events.Restoration(header, _name(message.lift.id, "lift.id"))
        case "clear":
            return events.Clear(message.clear.train)
        case "remove" if _one_of(message.remove, "what") == "train":
            return events.RemoveTrain(message.remove.train[:_MAX_TEXT])
        case "remove":
            return events.RemoveSource(message.remove.source[:_MAX_TEXT])
        case "confirm_picture":
            return events.ConfirmPicture()
        case "reload":
            return events.Reload()
        case "take_measure":
            return events.TakeMeasure(_name(message.take_measure.measure_id, "measure_id"))
    return events.Automation(message.automation.enabled)


def _decision(header: events.Header, message: events_pb2.Decision, _: Address) -> events.Event:
    name = _name(message.id, "id") if message.id else ""
    return events.Decision(
        header, name, _name(message.operator, "operator"), _action(header, message), message.what_if, _day(message)
    )


def decision_id(payload: bytes) -> str:
    """The caller's id in a decision that is otherwise unusable, so that it can still be answered."""
    try:
        return events_pb2.Decision.FromString(payload).id[:100] if len(payload) <= MAX_MESSAGE_BYTES else ""
    except DecodeError:
        return ""


def header_of(address: Address, payload: bytes) -> events.Header | None:
    """As far as it can be read in a message that is otherwise unusable, so that its sender can tell which it was."""
    if len(payload) > MAX_MESSAGE_BYTES or "header" not in address.topic.payload.DESCRIPTOR.fields_by_name:
        return None
    try:
        message: Any = address.topic.payload.FromString(payload)
    except DecodeError:
        return None
    time = min(max(message.header.time.seconds, 0), _YEAR_2200)
    return (
        events.Header(_text(message.header.source), message.header.sequence, time)
        if message.HasField("header")
        else None
    )


def _border(header: events.Header, message: outputs_pb2.BorderForecast, address: Address) -> events.Event:
    offers = (
        events.Offer(o.train, _required_time(o, "leaves_at"), _required_time(o, "arrives_at"), o.ready)
        for o in message.offers
    )
    answers = (events.Answer(a.train, a.accepted, _time(a, "expected_at")) for a in message.answers)
    return events.BorderForecast(
        header, address.area, tuple(offers), tuple(answers), _required_time(message, "expires_at")
    )


_DECODERS: dict[topics.Topic, Callable[[events.Header, Any, Address], events.Event]] = {
    topics.POSITION: _position,
    topics.INFRASTRUCTURE: _infrastructure,
    topics.TRAIN: _train_change,
    topics.ROUTE_STATUS: _route_status,
    topics.HEARTBEAT: _heartbeat,
    topics.DECISION: _decision,
    topics.BORDER: _border,
}
