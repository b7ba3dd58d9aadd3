"""What goes on a train graph, from timetables, forecasts, schedules and bare problems."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations, pairwise

from adapter.console.corridors import GraphAxis, corridors_of
from adapter.console.graph import Band, Frame, Line, Mark, Picture, Point, draw
from adapter.console.history import Trace
from adapter.console.meets import meets_in
from adapter.control.facts import forecasts as planned
from adapter.control.outputs import Forecast
from dispatch_core.problem.model import Problem
from dispatch_core.problem.plan import Plan
from dispatch_core.railway.network import Network, Place
from dispatch_core.railway.schedule import Schedule
from dispatch_core.railway.snapshot import Blockage, Snapshot
from dispatch_core.railway.timetable import Train

_PARKED_S = 8 * 3600


def timetable_line(train: Train) -> Line:
    points = [(time, call.location) for call in train.calls for time in dict.fromkeys(call[1:3])]
    return Line(train.id, train.kind.category, "timetable", points)


def actual_picture(network: Network, traces: Iterable[Trace]) -> Picture:
    """What the trains did, beside what they were to do."""
    traces = list(traces)
    picture = Picture([timetable_line(trace.train) for trace in traces], zone=network.timezone)
    picture.lines += [Line(trace.train.id, trace.train.kind.category, "actual", trace.points) for trace in traces]
    picture.links, picture.former_numbers = network.link_between, former_numbers(traces)
    return picture


def former_numbers(traces: Iterable[Trace]) -> dict[str, str]:
    return {trace.train.id: trace.former_number for trace in traces if trace.former_number}


def forecast_points(forecast: Forecast, since: float = 0) -> list[Point]:
    """A train that is parked stays on its station's line."""
    times = ((call, (call.arrival, call.departure or call.arrival + _PARKED_S)) for call in forecast.calls)
    return [(max(time, since), call.location) for call, both in times for time in dict.fromkeys(both)]


def entry_point(train: Train, forecast: Forecast, since: float = 0) -> list[Point]:
    """A forecast has no call at an origin without tracks. The line then starts a booked running time earlier."""
    origin, following = train.calls[0], train.calls[1:2]
    if not (forecast.calls and following and forecast.calls[0].location == following[0].location):
        return []
    return [(max(since, forecast.calls[0].arrival - (following[0].arrival - origin.departure)), origin.location)]


def meets(forecasts: Iterable[Forecast], since: float = 0) -> Iterator[Mark]:
    """Where one train waits in a station while another is there. Graphs use `meets_in`, which knows the network."""
    there: dict[str, list[tuple[int, int, str]]] = defaultdict(list)
    for forecast in forecasts:
        for call in forecast.calls[1:-1] if len(forecast.calls) > 2 else forecast.calls[:-1]:
            there[call.location].append((call.arrival, call.departure or call.arrival, forecast.train))
    for location, stays in there.items():
        for (_, leaves, one), (comes, _, other) in combinations(sorted(stays), 2):
            if since <= comes <= leaves:
                yield Mark("meet", (comes, location), f"{one} and {other} meet at {location}")


def station_of(network: Network, place: Place) -> str:
    """The station that a place belongs to; for a circuit, one whose platform a route over it reaches."""
    if place.kind in ("track", "link"):
        return place.name
    routes = {route for circuit in network.resources(place) for route in network.routes_over[circuit]}
    near = {circuit for route in routes for circuit in network.routes[route].circuits}
    return next((s.name for s in network.stations.values() if any(near.intersection(t.circuits) for t in s.tracks)), "")


def bands(network: Network, blockage: Blockage, since: float) -> list[Band]:
    ends = [(p.name, p.towards) if p.kind == "link" else (station_of(network, p),) * 2 for p in blockage.places]
    unique = {frozenset(pair): pair for pair in ends}.values()
    return [
        Band((pair[0], pair[1]), blockage.start or since, blockage.end, blockage.cause or blockage.id)
        for pair in unique
    ]


def add_blockages(picture: Picture, network: Network, blockages: Iterable[tuple[Blockage, float]]) -> None:
    """Each comes with when it was first seen. A line is drawn as blocked only while all of its tracks are."""
    by_link: dict[tuple[str, str], list[tuple[Band, set[str]]]] = defaultdict(list)
    for blockage, since in blockages:
        closed = {resource for place in blockage.places for resource in network.resources(place)}
        for band in bands(network, blockage, since):
            link = network.link_between.get(band.ends)
            if picture.now is not None and blockage.start > picture.now:
                picture.planned_bands.append(band._replace(text=f"planned: {band.text}"))
            elif link is None or closed.issuperset(network.link_ways[band.ends].values()):
                picture.bands.append(band)
            else:
                by_link[link.start, link.end].append((band, closed))
    for ends, parts in by_link.items():
        times = sorted({time for band, _ in parts for time in (band.start, band.end or math.inf)})
        for start, end in pairwise(times):
            during = [(band, closed) for band, closed in parts if band.start <= start < (band.end or math.inf)]
            if during:
                is_whole = all(any(track in shut for _, shut in during) for track in network.link_ways[ends].values())
                band = Band(ends, start, None if end == math.inf else end, "; ".join(one.text for one, _ in during))
                (picture.bands if is_whole else picture.one_track_bands).append(band)


def _whole(picture: Picture) -> Frame:
    times = [time for line in picture.lines if line.kind != "timetable" for time, _ in line.points] or [0]
    margin = 0.02 * (max(times) - min(times)) + 1
    hours = (max(times) - min(times)) / 3600
    return Frame(max(0, min(times) - margin), max(times) + margin, round(min(6000, max(1500, 200 * hours))))


def forecasts_of(snapshot: Snapshot, schedule: Schedule) -> list[Forecast]:
    trains = (state.train for state in snapshot.trains if state.train.id in schedule.journeys)
    return [planned.forecast(train, schedule.journeys[train.id].passages) for train in trains]


def schedule_svg(network: Network, snapshot: Snapshot, schedule: Schedule, corridor: GraphAxis | None = None) -> str:
    """Along the corridor with the most traffic, unless one is given."""
    trains, forecasts = [state.train for state in snapshot.trains], forecasts_of(snapshot, schedule)
    picture = Picture([timetable_line(train) for train in trains], now=snapshot.now, zone=network.timezone)
    outside = {state.train.id: state.train for state in snapshot.trains if not state.position}
    for one in forecasts:
        entry = entry_point(outside[one.train], one, snapshot.now) if one.train in outside else []
        picture.lines.append(Line(one.train, one.category, "plan", [*entry, *forecast_points(one, snapshot.now)]))
    picture.meets, picture.links = meets_in(network, trains, forecasts), network.link_between
    add_blockages(picture, network, ((blockage, snapshot.now) for blockage in snapshot.blockages))
    return draw(picture, corridor or corridors_of(network, trains)[0], _whole(picture), standalone=True)


def problem_svg(problem: Problem, plan: Plan) -> str:
    """A bare problem has no geography, so the rows are the steps of its longest route."""
    routes = plan.by_train()
    row_of: dict[str, str] = {}
    for _, train, index in max(routes.values(), key=len, default=[]):
        operations = problem.trains[train].operations
        rivals = [operations[i] for op in operations if index in op.successors for i in op.successors]
        new = [use.resource for op in (operations[index], *rivals) for use in op.uses if use.resource not in row_of]
        row_of |= dict.fromkeys(new, new[0] if new else "")
    rows = list(dict.fromkeys(row_of.values())) or [""]
    picture = Picture()
    for train, events in routes.items():
        points: list[Point] = []
        held: set[str] = set()
        for time, _, index in events:
            uses = [use.resource for use in problem.trains[train].operations[index].uses]
            if taken := [resource for resource in uses if resource not in held]:
                points.append((time, next((row_of[resource] for resource in taken if resource in row_of), "")))
            held = set(uses)
        picture.lines.append(Line(problem.trains[train].name, "", "plan", points))
    corridor = GraphAxis("", {row: number / max(1, len(rows) - 1) for number, row in enumerate(rows)})
    return draw(
        picture, corridor, _whole(picture)._replace(height=min(2400, max(400, 12 * len(rows)))), standalone=True
    )
