"""Stability keeps a decision until another is much better. The wrong line deserves no such loyalty.

It needs a dispatcher's word, so a train is put back on its own line as soon as that costs no more.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from dispatch_core.problem.compiler import Compiled
from dispatch_core.problem.train_graph import TrainGraph
from dispatch_core.railway.schedule import Passage, Schedule
from dispatch_core.railway.snapshot import Waypoint


def stretches_to_put_back(compiled: Compiled, schedule: Schedule) -> Iterator[tuple[str, dict[Waypoint, Waypoint]]]:
    """Each train, and for one stretch that it is to run the wrong way, the usual block in place of each."""
    for graph in (graph for graph in compiled.graphs if graph.itinerary.has_wrong_ways):
        sent = {*graph.ways.places, *graph.state.committed}
        ahead = (passage for passage in schedule.journeys[graph.train.id].passages if passage.at not in sent)
        for is_wrong, stretch in groupby(ahead, key=lambda passage: graph.itinerary.is_wrong_way(passage.at)):
            usual = {one.at: at for one in (stretch if is_wrong else ()) if (at := _usual(compiled, graph, one))}
            if usual:
                yield graph.train.id, usual


def _usual(compiled: Compiled, graph: TrainGraph, passage: Passage) -> Waypoint | None:
    """None if there is none that is open at the time."""
    itinerary, enters = graph.itinerary, passage.enter - compiled.origin
    for at, block in itinerary.blocks.items():
        is_beside = (at.call, at.place.kind) == (passage.at.call, passage.at.place.kind)
        if is_beside and bool(block.track) == bool(passage.track) and not itinerary.is_wrong_way(at):
            closures = (one for name in block.resources for one in compiled.problem.closures_of.get(name, ()))
            if itinerary.is_suitable(block) and not any(one.start_s <= enters < one.end_s for one in closures):
                return at
    return None


def with_blocks(schedule: Schedule, train: str, instead: dict[Waypoint, Waypoint]) -> Schedule:
    """The same order of moves over other blocks. Its times and resources are yet to be worked out."""
    journey = schedule.journeys[train]
    passages = tuple(passage._replace(at=instead.get(passage.at, passage.at)) for passage in journey.passages)
    return replace(schedule, journeys={**schedule.journeys, train: journey._replace(passages=passages)})
