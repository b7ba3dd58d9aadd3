"""A short solve may leave a train off its booked track for no gain, and stability would then keep it there.

That needs a dispatcher's word, so before a train is first advised it is put on its booked tracks if that costs no
more. Trains may have taken each other's tracks, so all are put back together.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import groupby

from dispatch_core.problem.compiler import Compiled
from dispatch_core.problem.train_graph import TrainGraph
from dispatch_core.railway.schedule import Passage, Schedule


def on_booked_tracks(compiled: Compiled, schedule: Schedule, advised: Collection[str]) -> Schedule | None:
    """The same order of moves, with times and resources yet to be worked out. None if no train would change."""
    changed = {
        graph.train.id: journey._replace(passages=tuple(_on_booked_way(graph, journey.passages)))
        for graph in compiled.graphs
        if graph.train.id not in advised and (journey := schedule.journeys.get(graph.train.id))
        if _is_off_booked_track(graph, journey.passages)
    }
    return replace(schedule, journeys={**schedule.journeys, **changed}) if changed else None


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
