"""What the route setter says: its answers to requests and cancels, and routes that were set by hand."""

from __future__ import annotations

from adapter.control import events
from adapter.control.effects import LATE, NEWS, NOTHING, UNKNOWN_TRAIN, Effects
from adapter.control.facts.routes import Commitment, DroppedRoute
from adapter.control.traffic import tracking
from adapter.control.traffic.hand_routes import HandRoutes
from adapter.control.traffic.matching import run_for_route
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from adapter.control.traffic.sources import is_older
from adapter.control.traffic.strays import StrayRoute


class RouteReports:
    def __init__(self, traffic: Traffic, hand_routes: HandRoutes) -> None:
        self._traffic, self._occupancy, self._hand_routes = traffic, traffic.occupancy, hand_routes

    def apply(self, event: events.RouteStatus) -> Effects:
        traffic = self._traffic
        if event.place:
            traffic.network.resources(event.place)
        current = traffic.roster.current.get(event.train)
        for number, commitment in enumerate(current.committed if current else ()):
            if current and commitment.state != "cancelling" and _is_about(event, commitment):
                return self._answer(current, number, event)
        for route in self._occupancy.cancellations.routes:
            if route.train == event.train and _is_about(event, route.commitment):
                return self._answer_to_cancel(route, event)
        if event.state == "set":
            return self._set(event)
        if event.state == "cancel_refused":
            return NOTHING

        def is_ended(route: StrayRoute) -> bool:
            return (route.train, route.place) == (event.train, event.place) and not is_older(event.header, route.header)

        if current and event.place:
            current.routes_ended[event.place] = event.header
        effects = traffic.strays.remove_routes(is_ended)
        return effects if current else effects | UNKNOWN_TRAIN

    def _answer(self, run: Run, number: int, event: events.RouteStatus) -> Effects:
        commitment = run.committed[number]
        if event.state in ("set", "cancel_refused"):
            commitment.apply("report_set")
            return NOTHING
        if event.state == "refused":
            commitment.apply("report_refused")
            run.refused, run.refused_at, run.refusal = commitment.at, self._traffic.now, event.reason
        else:
            commitment.apply("report_cancelled")
        run.routes_ended[commitment.at.place] = event.header
        return self._occupancy.drop_routes(run, keep=number)

    def _answer_to_cancel(self, route: DroppedRoute, event: events.RouteStatus) -> Effects:
        run, place = self._traffic.roster.current.get(route.train), route.commitment.at.place
        if event.state == "set":
            if route.commitment.request_id:  # the answer to the request, which the cancel has crossed
                route.was_set = True
                return NOTHING
            return self._occupancy.finish_cancel(route, "time_out") | self._set(event)
        if event.state != "refused":
            self._occupancy.cancellations.note_answer()
        # A route that was set cannot be refused any more, so that refuses the cancel.
        if event.state == "cancel_refused" or (event.state == "refused" and route.was_set):
            return self._keep(run, route)
        if run:
            run.routes_ended[place] = event.header
        return self._occupancy.finish_cancel(route, "report_cancelled") | NEWS

    def _keep(self, run: Run | None, route: DroppedRoute) -> Effects:
        """The route stays set. It is the train's again if it leads on from where that has been sent."""
        route.is_refused = True
        effects = NOTHING
        while run and run.is_under_way and (kept := self._next_refused(run)):
            effects |= self._occupancy.reinstate(run, kept)
        return effects

    def _next_refused(self, run: Run) -> DroppedRoute | None:
        onward = tracking.ways_on(self._traffic.itinerary(run), run.sent_onto[-1] if run.holds_track else None)
        for route in self._occupancy.cancellations.routes:
            at = route.commitment.at
            if route.train == run.number and route.is_refused and (at in run.routes_ahead or at in onward):
                return route
        return None

    def _set(self, event: events.RouteStatus) -> Effects:
        """A route that is no commitment."""
        run = run_for_route(self._traffic, event)
        place = event.place or (run.refused.place if run and run.refused else None)
        if place is None:
            return NOTHING if run else UNKNOWN_TRAIN
        ended = run.routes_ended.get(place) if run else None
        if ended and ended.source == event.header.source and is_older(event.header, ended):
            return LATE
        if self._traffic.clock.has_issued(event.request_id):
            # A late answer to a request that has been used or cancelled since, or a refused one whose repeat was set.
            if not (event.place and run and run.refused and run.refused.place == place):
                return NOTHING
        return self._hand_routes.set(event.train, run, place, event.header)


def _is_about(event: events.RouteStatus, commitment: Commitment) -> bool:
    """By the request's id if both have one, and otherwise by the place."""
    if commitment.request_id and event.request_id:
        return commitment.request_id == event.request_id
    return commitment.at.place == event.place
