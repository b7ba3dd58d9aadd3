"""Among plans that cost the same, a solver picks any, and stability then keeps it. A dispatcher expects the timetable.

So before a train is first advised, it is tried on its booked tracks and at its booked times. Trains may have taken
each other's tracks or turns, so all are tried together.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import chain, groupby

from dispatch_core.problem.compiler import Compiled
from dispatch_core.problem.decoding import previous_moves
from dispatch_core.problem.plan import Event, Plan
from dispatch_core.problem.timing import cost_of
from dispatch_core.problem.train_graph import TrainGraph
from dispatch_core.railway.schedule import Passage, Schedule


def events_as_booked(compiled: Compiled, plan: Plan, schedule: Schedule, advised: Collection[str]) -> list[Event]:
    """The plan's events, with those trains on their booked ways and times. They may conflict. Empty if no train
    is off its booked track, or behind its time at no cost.
    """
    routes, changed, journeys = dict[int, list[Event]](), dict[int, list[Event]](), dict(schedule.journeys)
    for number, graph in enumerate(compiled.graphs):
        if graph.train.id not in advised and (journey := journeys.get(graph.train.id)):
            routes = routes or plan.by_train()
            is_held_for_free = _is_held(graph, journey.passages) and not cost_of(compiled.problem, routes[number])
            if is_held_for_free or _is_off_booked_track(graph, journey.passages):
                booked = (_with_booked_stop(graph, one) for one in _on_booked_way(graph, journey.passages))
                journeys[graph.train.id], changed[number] = journey._replace(passages=tuple(booked)), []
    if not changed:
        return []
    for train, index in previous_moves(compiled, replace(schedule, journeys=journeys)):
        if (route := changed.get(train)) is not None:
            operations = compiled.problem.trains[train].operations
            ready = route[-1].time + operations[route[-1].operation].min_duration_s if route else 0
            due = _booked_arrival(compiled, train, index)
            route.append(Event(max(ready, operations[index].earliest_s, due), train, index))
    return [*(event for event in plan.events if event.train not in changed), *chain(*changed.values())]


def _booked_arrival(compiled: Compiled, train: int, operation: int) -> int:
    """Zero unless the operation begins with one."""
    step, calls = compiled.step(train, operation), compiled.graphs[train].train.calls
    is_arrival = step.phase == "call" and step.at and step.at.call and calls[step.at.call].listed
    return calls[step.at.call].arrival - compiled.origin if is_arrival and step.at else 0


def _is_held(graph: TrainGraph, passages: tuple[Passage, ...]) -> bool:
    calls = graph.train.calls
    return any(one.wait_s for one in passages) and any(
        one.arrival > calls[one.at.call].arrival for one in passages if one.arrival and one.at.call
    )


def _with_booked_stop(graph: TrainGraph, passage: Passage) -> Passage:
    call = graph.train.calls[passage.at.call]
    if passage.arrival is None:
        return passage
    return passage._replace(stops=graph.train.must_stop(passage.at.call) or call.departure > call.arrival)


def _is_off_booked_track(graph: TrainGraph, passages: tuple[Passage, ...]) -> bool:
    sent, calls = {*graph.ways.places, *graph.state.committed}, graph.train.calls
    return any(
        one.track and calls[one.at.call].track not in (None, one.track) for one in passages if one.at not in sent
    )


def _on_booked_way(graph: TrainGraph, passages: tuple[Passage, ...]) -> Iterator[Passage]:
    """Only at the calls that have a booked track. Each block there takes the turn of the one in whose place it is."""
    sent, calls = {*graph.ways.places, *graph.state.committed}, graph.train.calls
    way = [at for at in graph.itinerary.blocks if at in graph.itinerary.reference]
    for spot, some in groupby(passages, key=lambda one: (one.at.call, one.at.place.kind)):
        planned, booked = list(some), [at for at in way if (at.call, at.place.kind) == spot]
        call, kind = spot
        is_booked = calls[call].track or (kind == "route" and call and calls[call - 1].track)
        if kind == "link" or not (is_booked and booked) or any(one.at in sent for one in planned):
            yield from planned
        else:
            yield from (planned[min(number, len(planned) - 1)]._replace(at=at) for number, at in enumerate(booked))
