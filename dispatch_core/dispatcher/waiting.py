"""A train may lose any time on a link, so as to pass the next station at speed.

A long loss is a stand on the open line. Where a stop costs no more, a dispatcher expects the train in the station.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from dispatch_core.dispatcher import tuning
from dispatch_core.problem.compiler import Compiled
from dispatch_core.railway.schedule import Schedule


def long_waits(compiled: Compiled, schedule: Schedule) -> Iterator[tuple[str, int]]:
    """Each train, and its passage over a link, that loses long before a station at which it could stop instead."""
    for graph in compiled.graphs:
        train = graph.train
        for number, (link, track) in enumerate(pairwise(schedule.journeys[train.id].passages)):
            if track.stops or link.leave - link.enter <= tuning.LONG_WAIT_S:
                continue
            if (link.at.place.kind, track.at.place.kind) != ("link", "track"):
                continue
            lost_s = link.leave - link.enter - graph.itinerary.blocks[link.at].run_s
            may_stop = train.calls[track.at.call].location not in train.kind.no_stop
            if may_stop and lost_s > tuning.LONG_WAIT_S and link.leave < (schedule.open_from or math.inf):
                yield train.id, number


def with_stop_after(schedule: Schedule, train: str, number: int) -> Schedule:
    """The same routes and orders, with a stop at the end of that link. Its times are yet to be worked out."""
    journey = schedule.journeys[train]
    passages = (p._replace(stops=True) if n in (number, number + 1) else p for n, p in enumerate(journey.passages))
    return replace(schedule, journeys={**schedule.journeys, train: journey._replace(passages=tuple(passages))})
