"""The way in for the field's events: is one new, and whose business is it?"""

from __future__ import annotations

from adapter.control import events
from adapter.control.effects import NOTHING, Effects
from adapter.control.events import Receipt
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.positions import PositionReports
from adapter.control.traffic.route_reports import RouteReports
from adapter.control.traffic.sources import MAX_SOURCES
from adapter.control.traffic.train_changes import TrainChanges
from dispatch_core.errors import InputError


class Feed:
    def __init__(self, traffic: Traffic) -> None:
        self._traffic, self._sources = traffic, traffic.sources
        self.positions = PositionReports(traffic)
        self.train_changes = TrainChanges(traffic, self.positions)
        self.route_reports = RouteReports(traffic)

    def receive(self, event: events.FieldEvent | events.BorderForecast) -> tuple[Receipt, Effects]:
        try:
            if isinstance(event, events.BorderForecast):  # a neighbour is no sign of life from this area's field
                effects = self._traffic.border.receive(event)
                return Receipt(effects.outcome), effects
            return self._receive(event)
        except InputError as error:
            return Receipt("rejected", str(error)), NOTHING

    def _receive(self, event: events.FieldEvent) -> tuple[Receipt, Effects]:
        if self._sources.has_heard(event.header):
            return Receipt("duplicate"), NOTHING
        if not self._sources.has_room_for(event.header.source):
            raise InputError(f"more than {MAX_SOURCES} sources")
        try:
            effects = self._apply(event)
        except InputError:
            self._sources.note_rejected(event.header)
            raise
        return Receipt(effects.outcome, missed=self._sources.note(event.header)), effects

    def _apply(self, event: events.FieldEvent) -> Effects:
        match event:
            case events.Position():
                return self.positions.apply(event)
            case events.Restriction() | events.Restoration():
                return self._traffic.restrictions.apply(event)
            case events.RouteStatus():
                return self.route_reports.apply(event)
            case events.Heartbeat():
                return self._heartbeat(event)
        return self.train_changes.apply(event)

    def _heartbeat(self, heartbeat: events.Heartbeat) -> Effects:
        if heartbeat.clock_rate:
            if not self.would_follow(heartbeat):
                raise InputError("a simulated clock is refused: the service is on the wall clock")
            self._traffic.clock.rate, self._traffic.clock.simulation = heartbeat.clock_rate, heartbeat.simulation
        return NOTHING

    def would_follow(self, heartbeat: events.Heartbeat) -> bool:
        """A stray simulator must not take the clock from a real feed."""
        others = self._sources.known.keys() - {heartbeat.header.source}
        has_real_feed = self._traffic.clock.simulation is None and not self._sources.feed_is_stale and others
        return bool(heartbeat.clock_rate) and self._traffic.settings.follow_feed and not has_real_feed
