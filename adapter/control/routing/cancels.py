"""Take routes back: tell the route setter, and keep telling it until it answers."""

from __future__ import annotations

import math

from adapter.control.effects import NEWS, NOTHING, Effects
from adapter.control.facts.routes import DroppedRoute
from adapter.control.outputs import RouteRequest
from adapter.control.traffic.picture import Traffic


class Canceller:
    def __init__(self, traffic: Traffic) -> None:
        self._traffic, self._cancellations = traffic, traffic.occupancy.cancellations

    @property
    def next_due(self) -> float:
        routes = self._cancellations.routes
        repeats = (route.commitment.sent_at + self._traffic.request_life_s for route in routes)
        ends = (until for until in map(self._cancellations.reserved_until, routes) if until)
        return min([*repeats, *ends], default=math.inf)

    def request(self, route: DroppedRoute, *, repeated: bool = False) -> RouteRequest:
        traffic, commitment = self._traffic, route.commitment
        return RouteRequest(
            id=commitment.request_id,
            train=route.train,
            action="cancel",
            place=commitment.at.place,
            mode=commitment.mode,
            issued_at=traffic.now,
            expires_at=traffic.expiry,
            repeated=repeated,
            operating_day=route.operating_day,
            reserved_until=self._cancellations.reserved_until(route) if traffic.settings.cancel_timeout_s else None,
        )

    def follow_up(self) -> Effects:
        """Repeat the unanswered cancels, and give up on those whose time is over. The time starts again while the
        feed is silent, or after the service was away, as the route setter may not have heard them then; and
        while the train may be in the route after all.
        """
        traffic, now, effects = self._traffic, self._traffic.now, NOTHING
        for route in list(self._cancellations.routes):
            commitment = route.commitment
            was_away = now > commitment.sent_at + self._traffic.request_life_s + traffic.settings.cancel_timeout_s
            if was_away or traffic.sources.feed_is_stale or self._awaits_report(route):
                route.dropped_at = now
            until = self._cancellations.reserved_until(route)
            if until is not None and now >= until:
                effects |= traffic.occupancy.finish_cancel(route, "time_out") | NEWS
            elif now >= commitment.sent_at + self._traffic.request_life_s:
                commitment.sent_at = now
                if commitment.request_id:
                    effects |= Effects(outputs=(self.request(route, repeated=True),))
        return effects

    def _awaits_report(self, route: DroppedRoute) -> bool:
        run = self._traffic.roster.current.get(route.train)
        return route.awaits_report and run is not None and run.position is not None and not self._traffic.is_silent(run)

    def take_back_blocked(self) -> Effects:
        """Cancel each route onto a place that is blocked, or will be before the train is through, and all beyond."""
        traffic, effects = self._traffic, NOTHING
        if not traffic.settings.cancel_timeout_s:  # without a reservation, a route that stays set would be forgotten
            return effects
        closes_at: dict[str, int] = {}
        for blockage in traffic.blockages():
            for resource in (resource for place in blockage.places for resource in traffic.network.resources(place)):
                closes_at[resource] = min(blockage.start, closes_at.get(resource, blockage.start))
        for number in sorted({number for resource in closes_at for number in traffic.occupancy.holders[resource]}):
            run = traffic.roster.current[number]
            for keep, commitment in enumerate(run.committed):
                block = traffic.itinerary(run).blocks[commitment.at]
                closes = min(closes_at.get(resource, math.inf) for resource in block.resources)
                is_too_late = closes <= traffic.now or closes < traffic.now + math.floor(block.run_s)
                if is_too_late and commitment.request_id and commitment.state in ("requested", "set"):
                    effects |= traffic.occupancy.begin_cancel(run, keep)
                    break
        return effects
