"""What the route setter says: its answers to requests, and routes that were set by hand."""

from __future__ import annotations

from adapter.control import events
from adapter.control.effects import DEVIATION, NOTHING, UNKNOWN_TRAIN, Effects
from adapter.control.facts.routes import Commitment
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from adapter.control.traffic.sources import is_older
from dispatch_core.railway.snapshot import OUTSIDE


class RouteReports:
    def __init__(self, traffic: Traffic) -> None:
        self._traffic, self._occupancy = traffic, traffic.occupancy

    def apply(self, event: events.RouteStatus) -> Effects:
        if event.place:
            self._traffic.network.resources(event.place)
        run = self._traffic.roster.current.get(event.train)
        if run is None:
            return UNKNOWN_TRAIN
        for number, commitment in enumerate(run.committed):
            if is_about(event, commitment):
                return self._answer(run, number, event)
        if event.state == "set" and not run.is_over and not is_older(event.header, run.reported):
            return self._set_by_hand(run, event)
        return NOTHING

    def _answer(self, run: Run, number: int, event: events.RouteStatus) -> Effects:
        commitment = run.committed[number]
        if event.state == "set":
            commitment.apply("report_set")
            return NOTHING
        if event.state == "refused":
            commitment.apply("report_refused")
            run.refused, run.refused_at, run.refusal = commitment.at, self._traffic.now, event.reason
        else:
            commitment.apply("report_cancelled")
        return self._occupancy.drop_routes(run, keep=number)

    def _set_by_hand(self, run: Run, event: events.RouteStatus) -> Effects:
        last = run.sent_onto[-1] if run.holds_track else OUTSIDE
        for at in self._traffic.itinerary(run).after(last):
            if at.place == event.place:
                self._occupancy.commit(run, Commitment(at, "", "validated", self._traffic.now, state="set"))
                return DEVIATION
        return NOTHING


def is_about(event: events.RouteStatus, commitment: Commitment) -> bool:
    """By the request's id if both have one, and otherwise by the place."""
    if commitment.request_id and event.request_id:
        return commitment.request_id == event.request_id
    return commitment.at.place == event.place
