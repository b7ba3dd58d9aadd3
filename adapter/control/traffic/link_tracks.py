"""Which track of a link a report means."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

from adapter.control import events
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from dispatch_core.railway.network import Place

_Report = TypeVar("_Report", events.Position, events.RouteStatus)


def on_exact_track(traffic: Traffic, event: _Report) -> _Report:
    """A link that names no track means the train's own, if it has one there, or else its direction's.

    Where that leaves several, the place stays as it is. It then fits no itinerary, and all of them are kept clear.
    """
    place = event.place
    if place is None or place.kind != "link":
        return event
    run = traffic.roster.current.get(event.train)
    is_sighting = isinstance(event, events.Position) and event.report == "at"
    ways = traffic.network.link_ways.get((place.name, place.part), ())
    if len(ways) == 1 and place in ways:  # there is nothing else that it could mean
        if run and is_sighting:
            run.line_is_assumed = False
        return event
    meant = traffic.network.tracks_meant(place)
    if run:
        if is_sighting:
            assumed = _wrong_line_by_route(run, place)
            run.line_is_assumed, meant = assumed is not None, [assumed] if assumed else meant
        meant = _its_own(run, meant) or meant
    return replace(event, place=meant[0]) if len(meant) == 1 and meant[0] != place else event


def _its_own(run: Run, tracks: list[Place]) -> list[Place]:
    way = (*run.sent_onto, *(run.position.behind if run.position else ()))
    return [at.place for at in way if at.place in tracks][:1]


def _wrong_line_by_route(run: Run, place: Place) -> Place | None:
    """A train describer may not know of the wrong line, but a train goes where its route leads."""
    led = (at.place for at in (run.sent_onto if run.line_is_assumed else run.routes_ahead))
    return next((one for one in led if one.wrong_line and Place("link", one.name, one.towards) == place), None)
