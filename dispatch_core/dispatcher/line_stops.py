"""What it costs to wait on the open line, under the policy `charge_line_stops`.

A solver lets a train lose any time at the end of a link, and go on at speed. That is true only of as much time as
an advised driver can lose by running slower. Any other wait is a stop. It is moved into the station ahead where
that costs no more, and is otherwise charged where it is: braking, standing and starting again.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

from dispatch_core.dispatcher.retiming import plan_like, verified
from dispatch_core.dispatcher.waiting import with_stop_after
from dispatch_core.problem.compiler import Compiled
from dispatch_core.problem.decoding import schedule_of
from dispatch_core.problem.model import NEVER
from dispatch_core.problem.plan import Event, Plan
from dispatch_core.problem.timing import earliest_plan
from dispatch_core.problem.train_graph import TrainGraph
from dispatch_core.railway.easing import longest_run_s
from dispatch_core.railway.schedule import Schedule
from dispatch_core.railway.snapshot import Waypoint


class _Stand(NamedTuple):
    """A stop at the signal at the end of a link."""

    train: int
    link: Waypoint
    longer_s: tuple[tuple[int, int], ...]
    """The operations that it lengthens, each with the seconds."""
    may_stop_in_station: bool


def with_line_stops(compiled: Compiled, schedule: Schedule) -> Schedule:
    """The same routes and orders, with the times and the cost of its stops on the line."""
    graphs = [graph for graph in compiled.graphs if graph.kind.stops_matter]
    if not (graphs and graphs[0].network.policy.charge_line_stops and schedule.complete):
        return schedule
    plan = plan_like(compiled, schedule)
    if plan is None:
        return schedule
    best, stands = _charged(compiled, plan)
    if not stands:
        return schedule
    in_stations = schedule
    for stand in stands:
        name = compiled.graphs[stand.train].train.id
        if stand.may_stop_in_station and stand.link in schedule.numbers[name]:
            in_stations = with_stop_after(in_stations, name, schedule.numbers[name][stand.link])
    if in_stations is not schedule and (other := plan_like(compiled, in_stations)):
        other, _ = _charged(compiled, other)
        best = other if other.cost <= best.cost + 1e-6 else best
    return schedule_of(compiled, best)


def _charged(compiled: Compiled, plan: Plan) -> tuple[Plan, list[_Stand]]:
    """A stop delays the train, which may spare it its next one. So each round charges only one more for each train."""
    stands: list[_Stand] = []
    timed, trains = plan, list(compiled.problem.trains)
    moves, floors = [event.move for event in plan.events], {event.move: event.time for event in plan.events}
    while more := list(_next_stands(compiled, timed, set(stands))):
        for stand in more:
            operations = list(trains[stand.train].operations)
            for index, seconds in stand.longer_s:
                op = operations[index]
                most_s = min(NEVER, op.max_duration_s + seconds)
                operations[index] = op._replace(min_duration_s=op.min_duration_s + seconds, max_duration_s=most_s)
            trains[stand.train] = trains[stand.train]._replace(operations=tuple(operations))
        later = earliest_plan(replace(compiled.problem, trains=tuple(trains)), moves, floors)
        if later is None:  # a time window leaves no room for the stop
            break
        timed, stands = later, stands + more
    return (verified(compiled.problem, timed) or plan) if stands else plan, stands


def _next_stands(compiled: Compiled, plan: Plan, known: Collection[_Stand]) -> Iterator[_Stand]:
    for train, events in plan.by_train().items():
        graph = compiled.graphs[train]
        if not graph.kind.stops_matter:
            continue
        blocks = _by_block(graph, events)
        charged_s: dict[int, int] = {}
        for number, (block, following) in enumerate(pairwise(blocks)):
            if not _may_stand(graph, block, following):
                continue
            lost_s, running_s = _lost_and_running_s(graph, block, following[0])
            if lost_s <= 0:
                continue
            stand = _stand(graph, blocks[number : number + 3])
            lost_s -= sum(charged_s.get(event.operation, 0) for event in block)
            if stand in known:
                charged_s |= stand.longer_s
            elif lost_s > (longest_run_s(running_s) - running_s if compiled.snapshot.speed_advice else 0):
                yield stand
                break


def _by_block(graph: TrainGraph, events: Iterable[Event]) -> list[list[Event]]:
    return [list(group) for _, group in groupby(events, lambda event: graph.steps[event.operation].at)]


def _may_stand(graph: TrainGraph, block: list[Event], following: list[Event]) -> bool:
    """Whether the block is a link at whose end the plan has no stop."""
    step, onward = graph.steps[block[-1].operation], graph.steps[following[0].operation].at
    if step.at is None or onward is None or step.at.place.kind != "link":
        return False
    if onward.place.kind == "track":
        return not step.stops
    return step.phase != "call" or not graph.train.must_stop(step.at.call)


def _lost_and_running_s(graph: TrainGraph, block: list[Event], leaving: Event) -> tuple[int, int]:
    """A driver knows the timetable, and does not come to a signal before the time that it allows."""
    running_s = sum(graph.operations[event.operation].min_duration_s for event in block)
    ready = max(block[0].time + running_s, graph.operations[leaving.operation].earliest_s)
    return leaving.time - ready, running_s


def _stand(graph: TrainGraph, blocks: list[list[Event]]) -> _Stand:
    """At the end of the first block."""
    kind, last = graph.kind, blocks[0][-1]
    link, onward = graph.steps[last.operation].at, graph.steps[blocks[1][0].operation].at
    assert link
    assert onward
    is_station = onward.place.kind == "track"
    braking_s = 0 if onward.place.kind == "route" and graph.steps[last.operation].phase != "call" else kind.brake_s
    restart = blocks[-1 if is_station else 1][0]
    longer_s = (last.operation, braking_s), (restart.operation, kind.stop_s + kind.accelerate_s)
    return _Stand(last.train, link, longer_s, is_station and onward.place.name not in kind.no_stop)
