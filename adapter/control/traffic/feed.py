"""The way in for the field's events: is one news, and whose business is it?"""

from __future__ import annotations

from dataclasses import replace

from adapter.control import events
from adapter.control.effects import LATE, NOTHING, Effects
from adapter.control.events import Header, Receipt
from adapter.control.traffic.hand_routes import HandRoutes
from adapter.control.traffic.link_tracks import on_exact_track
from adapter.control.traffic.movement import Movement
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.positions import PositionReports
from adapter.control.traffic.presumptions import Presumptions
from adapter.control.traffic.renumbering import under_present_number
from adapter.control.traffic.route_reports import RouteReports
from adapter.control.traffic.sources import MAX_SOURCES
from adapter.control.traffic.train_changes import TrainChanges
from dispatch_core.errors import InputError
from dispatch_core.railway.timetable import DAY_S


class Feed:
    def __init__(self, traffic: Traffic) -> None:
        self._traffic, self._sources = traffic, traffic.sources
        hand_routes = HandRoutes(traffic)
        self.movement = movement = Movement(traffic, hand_routes)
        self.positions = PositionReports(traffic, movement)
        self.presumptions = Presumptions(traffic, movement)
        self.train_changes = TrainChanges(traffic, movement, hand_routes)
        self.route_reports = RouteReports(traffic, hand_routes)

    def receive(self, event: events.FieldEvent | events.BorderForecast, *, retained: bool) -> tuple[Receipt, Effects]:
        missed = 0
        try:
            if isinstance(event, events.BorderForecast):  # a neighbour is no sign of life from this area's field
                effects = self._traffic.border.receive(event)
            elif retained:
                effects = self._history(event)
            else:
                effects, missed = self._news(event)
        except InputError as error:
            return Receipt("rejected", str(error)), NOTHING
        return Receipt(effects.outcome, effects.cause, missed), effects

    def _news(self, event: events.FieldEvent) -> tuple[Effects, int]:
        """The effects, and how many of the source's messages were skipped just before it."""
        traffic, sources = self._traffic, self._sources
        header, restricts = sources.by_our_clock(event.header), isinstance(event, events.Restriction)
        is_repeat = sources.has_heard(event, header)
        if is_repeat is None and isinstance(event, events.Restriction):
            is_repeat = traffic.restrictions.has_had(event)
        if is_repeat is not False:
            return Effects(outcome="duplicate"), 0
        has_room = sources.has_room_for(header.source)
        if not has_room and not restricts:
            raise InputError(f"more than {MAX_SOURCES} sources")
        if traffic.simulators.is_refused(header.source) and not isinstance(event, events.Heartbeat):
            raise InputError(f"{header.source} is a simulator whose clock was refused")
        try:
            effects = self._apply(
                _dated(event, header, traffic.now), event.header, is_in_order=sources.is_in_order(header)
            )
        except InputError:
            sources.note_rejected(event, header)
            raise
        traffic.simulators.note_event(event.header, is_restriction=restricts)
        sighted = event.train if isinstance(event, events.Position) and event.report != "released" else None
        traffic.completeness.note_event(sighted)
        return effects, sources.note(event, header) if has_room else 0

    def _history(self, event: events.FieldEvent) -> Effects:
        """A broker repeats a retained message on every start, however long ago it was overtaken. It is no sign of
        life, and counts only if it could be the last word on its subject.
        """
        traffic, header = self._traffic, self._sources.by_our_clock(event.header)
        if isinstance(event, events.Heartbeat):
            return LATE
        if isinstance(event, events.Restriction | events.Restoration):
            if traffic.restrictions.has_had(event):
                return Effects(outcome="duplicate")
            if isinstance(event, events.Restriction):
                event = replace(event, cause=", ".join(filter(None, (event.cause, "from a retained message"))))
        else:
            if self._sources.has_heard_since(header):
                return Effects(outcome="duplicate")
            is_of_the_moment = isinstance(event, events.Position | events.RouteStatus)
            if traffic.now - header.time > (traffic.settings.train_timeout_s if is_of_the_moment else DAY_S):
                return Effects(outcome="late", cause="it is retained, and too old to go by; publish inputs unretained")
        effects = self._apply(_dated(event, header, traffic.now), event.header, is_in_order=False)
        if isinstance(event, events.Restriction):
            traffic.simulators.note_event(event.header, is_restriction=True)
        return replace(effects, cause="") if effects.outcome == "late" else effects

    def _apply(self, event: events.FieldEvent, sent: Header, *, is_in_order: bool) -> Effects:
        traffic = self._traffic
        match event:
            case events.Position():
                return self.positions.apply(on_exact_track(traffic, under_present_number(traffic, event)))
            case events.Restriction() | events.Restoration():
                return traffic.restrictions.apply(event, is_in_order=is_in_order, sent=sent)
            case events.RouteStatus():
                return self.route_reports.apply(on_exact_track(traffic, under_present_number(traffic, event)))
            case events.Heartbeat():
                return self._heartbeat(event)
        return self.train_changes.apply(event)

    def _heartbeat(self, heartbeat: events.Heartbeat) -> Effects:
        traffic = self._traffic
        if heartbeat.clock_rate:
            traffic.simulators.follow(heartbeat)
        return traffic.completeness.hear_all_reported(heartbeat.header) if heartbeat.all_trains_reported else NOTHING


def _dated(event: events.FieldEvent, header: Header, now: int) -> events.FieldEvent:
    """By this service's clock. A restriction that has begun by its source's clock is in force."""
    if isinstance(event, events.Restriction) and event.start and now < event.start <= event.header.time:
        event = replace(event, start=now)
    return event if header is event.header else replace(event, header=header)
