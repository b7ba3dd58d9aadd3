"""From the controller's messages to bytes on a topic."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from datetime import date

from adapter.bus import topics
from adapter.bus.topics import Packet, packet
from adapter.bus.wire import header, place_message, stamp
from adapter.control import outputs
from adapter.control.events import BorderForecast
from dispatch_core.railway.changes import Add, Change, Reroute, Terminate
from dispatch_core.railway.schedule import SafePlace
from dispatch_core.railway.snapshot import OUTSIDE
from dispatch_core.railway.timetable import Call
from meetpass.v1 import common_pb2, events_pb2
from meetpass.v1 import outputs_pb2 as pb


def encode(area: str, message: outputs.Message) -> Packet:
    match message:
        case outputs.Advice():
            return packet(area, topics.ADVICE, _advice(message), message.train)
        case outputs.AdviceCleared():
            return Packet(topics.topic_name(area, topics.ADVICE, message.train), b"", retained=True)
        case outputs.RouteRequest():
            return packet(area, topics.ROUTE, _route(message), message.train)
        case outputs.SpeedAdvice():
            return packet(area, topics.SPEED, _speed(message), message.train)
        case outputs.PlanUpdate():
            return packet(area, topics.PLAN, _plan(message))
        case outputs.SafePlaces():
            places = [_safe_place(train, place) for train, place in message.places.items()]
            return packet(area, topics.SAFE_PLACES, pb.SafePlaces(places=places, expires_at=stamp(message.expires_at)))
        case outputs.DecisionResult():
            return packet(area, topics.DECISION_RESULT, _decision_result(message))
        case outputs.Rejection():
            return packet(area, topics.REJECTED, _rejection(message))
        case outputs.Status():
            return packet(area, topics.STATUS, _status(message))
        case outputs.MeasuresTaken():
            taken = pb.Measures(taken=map(_measure, message.measures), expires_at=stamp(message.expires_at))
            return packet(area, topics.MEASURES, taken)
        case outputs.Agenda():
            return packet(area, topics.AGENDA, _agenda(message))
        case BorderForecast():
            return packet(area, topics.BORDER, _border(message), message.neighbour)


def _day(day: date | None) -> str:
    return day.isoformat() if day else ""


def _expected(call: outputs.ExpectedCall) -> pb.ExpectedCall:
    return pb.ExpectedCall(
        location=call.location,
        arrival=stamp(call.arrival),
        earliest_arrival=stamp(call.earliest),
        latest_arrival=stamp(call.latest),
        departure=stamp(call.departure),
    )


def _journey(
    forecast: outputs.Forecast, day: date | None = None, expected: tuple[outputs.ExpectedCall, ...] = ()
) -> pb.Journey:
    calls = [
        common_pb2.Call(location=location, track=track, arrival=stamp(arrival), departure=stamp(departure))
        for location, track, arrival, departure in forecast.calls
    ]
    delay_s = max(-(2**31), min(2**31 - 1, forecast.delay_s))
    return pb.Journey(
        train=forecast.train,
        category=forecast.category,
        calls=calls,
        delay_s=delay_s,
        operating_day=_day(day),
        expected=map(_expected, expected),
    )


def _safe_place(train: str, place: SafePlace) -> pb.SafePlace:
    where = None if place.at == OUTSIDE else place_message(place.at.place)
    return pb.SafePlace(train=train, place=where, reason=place.reason, halted=place.halted, bypass=place.bypass)


def _advice(advice: outputs.Advice) -> pb.Advice:
    return pb.Advice(
        id=advice.id,
        train=advice.train,
        category=advice.category,
        status=f"STATUS_{advice.status.upper()}",
        summary=advice.summary,
        choices=[
            pb.Advice.Choice(
                kind=f"KIND_{choice.kind.upper()}",
                text=choice.text,
                location=choice.location,
                track=choice.track,
                other_train=choice.other,
                time=stamp(choice.time),
                wait_s=min(choice.wait_s, 2**31),
                validated=choice.validated,
            )
            for choice in advice.choices
        ],
        alternatives=[
            pb.Advice.Alternative(number=number, text=text, extra_cost=cost, journeys=map(_journey, forecasts))
            for number, text, cost, forecasts in advice.alternatives
        ],
        validate_by=stamp(advice.validate_by),
        operator=advice.operator,
        safe_place=_safe_place(advice.train, advice.safe_place) if advice.safe_place else None,
        issued_at=stamp(advice.issued_at),
        expires_at=stamp(advice.expires_at),
        operating_day=_day(advice.operating_day),
        measures=map(_measure, advice.measures),
        by_standing_approval=advice.by_standing_approval,
    )


def _question(question: outputs.Question) -> pb.Question:
    return pb.Question(
        id=question.id,
        kind=f"KIND_{question.kind.upper()}",
        trains=question.trains,
        text=question.text,
        difference=question.difference,
        also=question.also,
        ask_at=stamp(question.ask_at),
        decide_by=stamp(question.decide_by),
        rejected=question.is_rejected,
        saving=question.saving,
        alternatives=[
            pb.Question.Alternative(
                number=one.number, text=one.text, extra_cost=one.extra_cost, delays=map(_delay, one.delays)
            )
            for one in question.alternatives
        ],
    )


def _agenda(agenda: outputs.Agenda) -> pb.Agenda:
    standing = None
    if given := agenda.standing:
        standing = pb.Agenda.StandingApproval(
            operator=given.operator, given_at=stamp(given.given_at), until=stamp(given.until), hold_s=given.hold_s
        )
    return pb.Agenda(
        questions=map(_question, agenda.questions),
        standing_approval=standing,
        interventions=[
            pb.Agenda.Intervention(id=name, text=text, operator=operator, made_at=stamp(made_at), trains=trains)
            for name, text, operator, made_at, trains in agenda.interventions
        ],
        expires_at=stamp(agenda.expires_at),
    )


def _measure(measure: outputs.ShownMeasure) -> pb.Measure:
    return pb.Measure(
        id=measure.id,
        kind=f"KIND_{measure.kind.upper()}",
        text=measure.text,
        extra_cost=measure.extra_cost,
        journeys=map(_journey, measure.forecasts),
        changes=map(change_message, measure.changes),
        operator=measure.operator,
        take_by=stamp(measure.take_by),
    )


def change_message(change: Change) -> events_pb2.TrainChange:
    """Without a header."""

    def calls(listed: Iterable[Call]) -> Iterator[common_pb2.Call]:
        for call in listed:
            arrival, departure = stamp(call.arrival), stamp(call.departure)
            yield common_pb2.Call(location=call.location, track=call.track, arrival=arrival, departure=departure)

    message = events_pb2.TrainChange(train=change.train)
    match change:
        case Reroute():
            message.rerouted.calls.extend(calls(change.calls))
        case Terminate():
            message.terminated.station, message.terminated.continues_as = change.station, change.continues_as
        case Add(train):
            message.added.calls.extend(calls(train.calls))
            message.added.train_class, message.added.category = train.kind.name, train.kind.category
            if train.kind.length_m:
                message.added.length_m = train.kind.length_m
    return message


def _route(request: outputs.RouteRequest) -> pb.RouteRequest:
    return pb.RouteRequest(
        id=request.id,
        train=request.train,
        action=f"ACTION_{request.action.upper()}",
        place=place_message(request.place),
        mode=f"MODE_{request.mode.upper()}",
        advice_id=request.advice_id,
        planned_at=stamp(request.planned_at),
        not_before=stamp(request.not_before),
        issued_at=stamp(request.issued_at),
        expires_at=stamp(request.expires_at),
        operating_day=_day(request.operating_day),
        reserved_until=stamp(request.reserved_until),
    )


def _speed(advice: outputs.SpeedAdvice) -> pb.SpeedAdvice:
    return pb.SpeedAdvice(
        id=advice.id,
        train=advice.train,
        operating_day=_day(advice.operating_day),
        state="STATE_WITHDRAWN" if advice.is_withdrawn else "STATE_IN_FORCE",
        link=place_message(advice.link.place),
        location=advice.link.place.towards,
        reach_at=None if advice.is_withdrawn else stamp(advice.reach_at),
        speed_kmh=None if advice.is_withdrawn else advice.speed_kmh,
        other_train=advice.other,
        text=advice.text,
        issued_at=stamp(advice.issued_at),
        expires_at=stamp(advice.expires_at),
    )


def _plan(plan: outputs.PlanUpdate) -> pb.Plan:
    return pb.Plan(
        journeys=[
            _journey(forecast, plan.operating_days.get(forecast.train), plan.expected.get(forecast.train, ()))
            for forecast in plan.forecasts
        ],
        cost=plan.cost,
        bound=plan.bound,
        complete=plan.complete,
        found_by=plan.found_by,
        made_at=stamp(plan.made_at),
        expires_at=stamp(plan.expires_at),
    )


def _decision_result(result: outputs.DecisionResult) -> pb.DecisionResult:
    return pb.DecisionResult(
        decision_id=result.decision_id,
        accepted=result.accepted,
        reason=result.reason,
        extra_cost=result.extra_cost,
        journeys=map(_journey, result.forecasts),
        expires_at=stamp(result.expires_at),
        delays=map(_delay, result.delays),
        outcome=result.outcome,
    )


def _delay(delay: outputs.TrainDelay) -> pb.TrainDelay:
    return pb.TrainDelay(train=delay.train, seconds=max(-(2**31), min(2**31 - 1, delay.seconds)))


def _rejection(rejection: outputs.Rejection) -> pb.Rejection:
    return pb.Rejection(
        topic=rejection.topic,
        event=header(*rejection.event) if rejection.event else None,
        cause=rejection.cause,
        issued_at=stamp(rejection.issued_at),
        expires_at=stamp(rejection.expires_at),
    )


def _status(status: outputs.Status) -> pb.Status:
    return pb.Status(
        state=f"STATE_{status.state.upper()}",
        reason=status.reason,
        alerts=[pb.Status.Alert(kind=kind, text=text, trains=trains) for kind, text, trains in status.alerts],
        automation=status.automation,
        shadow=status.shadow,
        wants_repeat=status.wants_repeat,
        issued_at=stamp(status.issued_at),
        expires_at=stamp(status.expires_at),
    )


def _border(forecast: BorderForecast) -> pb.BorderForecast:
    return pb.BorderForecast(
        header=header(*forecast.header),
        offers=[
            pb.BorderForecast.Offer(train=train, leaves_at=stamp(leaves), arrives_at=stamp(arrives), ready=ready)
            for train, leaves, arrives, ready in forecast.offers
        ],
        answers=[
            pb.BorderForecast.Answer(train=train, accepted=accepted, expected_at=stamp(expected))
            for train, accepted, expected in forecast.answers
        ],
        expires_at=stamp(forecast.expires_at),
    )
