"""From a plan back to the railway's terms, and from an earlier schedule to a start for the next solve."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from dispatch_core.problem.compiler import Compiled
from dispatch_core.problem.model import NEVER
from dispatch_core.problem.plan import Event, Move, Plan
from dispatch_core.problem.train_graph import NOW, TrainGraph
from dispatch_core.railway.schedule import Journey, Passage, Prerequisite, Schedule
from dispatch_core.railway.snapshot import Waypoint

_new = tuple.__new__  # a named tuple's own constructor takes three times as long
_FAR_LATER_S = 600
"""An operation that cannot begin until this long after the old passage ended is not the one that it stood for."""


class _Wait(NamedTuple):
    """The train that keeps another from an operation that it is ready for."""

    train: str
    seconds: int
    resource: str


def schedule_of(compiled: Compiled, plan: Plan) -> Schedule:
    needs: dict[int, dict[int, list[Prerequisite]]] = defaultdict(dict)
    for stage, listed in compiled.needs.items():
        for index in stage.operations:
            needs[stage.train].setdefault(index, []).extend(listed)
    routes, waits = _routes(compiled, plan)
    journeys = {}
    for train, route in routes.items():
        graph = compiled.graphs[train]
        phases = {graph.steps[plan.events[rank].operation].phase: rank for rank in route[-2:]}
        passages = tuple(_passages(compiled, plan, route, waits, needs[train]))
        exit_needs = tuple(needs[train].get(len(graph.steps) - 1, ()))
        journeys[graph.train.id] = Journey(passages, phases.get("exit"), "cancel" in phases, exit_needs)
    open_from = compiled.origin + compiled.lift - 1 if compiled.snapshot.is_open_ended else None
    return Schedule(
        made_at=compiled.snapshot.now, journeys=journeys, cost=plan.cost, complete=plan.complete, open_from=open_from
    )


def _routes(compiled: Compiled, plan: Plan) -> tuple[dict[int, list[int]], dict[int, _Wait]]:
    """The ranks of each train's events, and by rank those events that come later than the train is ready for."""
    trains, events = compiled.problem.trains, plan.events
    routes: dict[int, list[int]] = defaultdict(list)
    waits: dict[int, _Wait] = {}
    freed: dict[str, tuple[int, int]] = {}
    for rank, (time, train, index) in enumerate(events):
        route = routes[train]
        if route:
            operations = trains[train].operations
            since, _, left = events[route[-1]]
            op, before = operations[index], operations[left]
            for resource, release in before.uses:
                freed[resource] = time + release, train
            if time > op.earliest_s and time > since + before.min_duration_s:
                seconds = time - max(op.earliest_s, since + before.min_duration_s)
                for resource, _ in op.uses:
                    free, other = freed.get(resource, (None, train))
                    if other != train and free == time:
                        waits[rank] = _Wait(trains[other].name, seconds, resource)
                        break
        route.append(rank)
    return routes, waits


def _passages(
    compiled: Compiled, plan: Plan, route: list[int], waits: dict[int, _Wait], needs: dict[int, list[Prerequisite]]
) -> Iterator[Passage]:
    events, origin = plan.events, compiled.origin
    graph, is_regular = compiled.graphs[events[route[0]].train], compiled.problem.is_regular
    blocks, position, committed = graph.itinerary.blocks, graph.state.position, graph.state.committed
    indices = [events[rank].operation for rank in route]
    steps, operations = [graph.steps[index] for index in indices], [graph.operations[index] for index in indices]
    times = [*(origin + events[rank].time for rank in route), origin + NEVER]
    locked_by = dict.fromkeys(committed, route[0])
    for rank, step in zip(route, steps, strict=True):
        if step.ahead:
            locked_by.setdefault(step.ahead, rank)
    starts = [n for n, step in enumerate(steps) if not n or step.at != steps[n - 1].at]
    for first, end in pairwise([*starts, len(steps)]):
        at, last = steps[first].at, steps[end - 1]
        if at is None:
            continue
        block, op, lock = blocks[at], operations[first], locked_by.get(at, route[first])
        arrival = departure = None
        for number in range(first, end):
            if steps[number].phase == "call":
                arrival, departure = times[number], times[number + 1]
                if position and position.arrived and position.at.call == at.call:
                    arrival = position.since
                break
        held = holds = tuple([use.resource for use in op.uses])
        if end > first + 1:
            holds = tuple([use.resource for use in operations[end - 1].uses])
        if last.ahead or committed:
            not_yet = (*graph.ways.promised(at), *(blocks[last.ahead].resources if last.ahead else ()))
            holds = tuple([resource for resource in holds if resource not in not_yet]) if not_yet else holds
        resources = block.resources
        locks = held if held == resources else tuple([resource for resource in resources if resource in held])
        needed, not_before = needs.get(indices[first]), 0
        if steps[first].departs is not None:
            # A departure keeps its planned time where that is a decision; otherwise only its own lower bound.
            not_before = origin + op.earliest_s if is_regular and needed is None else times[first]
        waits_for, wait_s = None, 0
        if (wait := waits.get(lock)) and wait.resource in resources:
            waits_for, wait_s = wait.train, wait.seconds
        track, with_previous = block.track and block.track.name, lock != route[first] and at not in committed
        ranks, prerequisites = tuple(route[first:end]), tuple(needed or ())
        way = at, times[first], times[end], locks, holds, lock, ranks, track, arrival, departure, last.stops
        yield _new(Passage, (*way, with_previous, not_before, prerequisites, waits_for, wait_s))


def previous_events(compiled: Compiled, schedule: Schedule) -> list[Event]:
    """The moves of the trains that the schedule knows, on its routes as far as they are open, in its order.

    The times are only rough: those at which the schedule reached that point of its order.
    """
    entered = sorted((p.ranks[0], p.enter) for journey in schedule.journeys.values() for p in journey.passages)

    def reached(rank: int) -> int:
        if not entered:
            return NOW
        _, enter = entered[max(0, bisect_right(entered, (rank, NEVER)) - 1)]
        return max(NOW, enter - compiled.origin)

    ranked = _ranked_moves(compiled, schedule)
    return [Event(reached(rank) if is_ahead else 0, train, index) for is_ahead, rank, train, index in ranked]


def previous_moves(compiled: Compiled, schedule: Schedule) -> list[Move]:
    """The same without times."""
    return [(train, index) for _, _, train, index in _ranked_moves(compiled, schedule)]


def _ranked_moves(compiled: Compiled, schedule: Schedule) -> list[tuple[bool, int, int, int]]:
    ranked: list[tuple[bool, int, int, int]] = []  # those that are in place already sort first
    for train, graph in enumerate(compiled.graphs):
        journey = schedule.journeys.get(graph.train.id)
        if journey is None or journey.exit_rank is None:
            continue
        passages: dict[Waypoint | None, Passage] = {passage.at: passage for passage in journey.passages}
        steps, operations = graph.steps, graph.operations
        route, rank = _closest_route(graph, passages, journey.cancelled), -1
        ats = [steps[index].at for index in route]
        lefts = [1] * len(route)  # how many operations of its block remain, itself included
        for number in reversed(range(len(route) - 1)):
            if ats[number] == ats[number + 1]:
                lefts[number] += lefts[number + 1]
        for index, at, left in zip(route, ats, lefts, strict=True):
            phase = steps[index].phase
            if phase == "exit":
                rank = max(rank, journey.exit_rank)
            elif phase != "start" and (old := passages.get(at)) and old.ranks:
                then = old.ranks[-left if left <= len(old.ranks) else 0]
                rank = then if then > rank else rank
            ranked.append((operations[index].latest_s > 0, rank, train, index))
    ranked.sort()
    return ranked


def _closest_route(graph: TrainGraph, passages: dict[Waypoint | None, Passage], cancelled: bool) -> list[int]:
    """The route that differs least from the passages, and then is quickest."""
    steps, operations, origin = graph.steps, graph.operations, graph.setting.origin

    def differences(index: int) -> int:
        phase, at, stops = steps[index][:3]
        if at is None:
            return len(steps) if phase == "cancel" and not cancelled else 0
        old = passages.get(at)
        if old is None or phase == "start":
            return 0 if old else 2
        op = operations[index]
        is_too_soon = op.earliest_s > max(0, old.leave - origin) + _FAR_LATER_S
        return (old.stops != stops) + (old.enter - origin > op.latest_s and op.latest_s < NEVER) + is_too_soon

    # Dijkstra's order by differences looks only at the operations that some closest route could take.
    own, near, rounds, exit_index = dict[int, int](), set[int](), [[0]], len(steps) - 1
    for total, reached in enumerate(rounds):  # both grow while they are walked
        for index in reached:
            near.add(index)
            for following in operations[index].successors:
                if following not in own:
                    own[following] = more = differences(following)
                    while len(rounds) <= total + more:
                        rounds.append([])
                    rounds[total + more].append(following)
        if exit_index in near:
            break
    to_exit = {exit_index: (own.get(exit_index, 0), 0, -1)}  # differences, seconds, and the next operation
    for index in sorted(near, reverse=True):
        op, best = operations[index], None
        for following in op.successors:
            if (onward := to_exit.get(following)) and (best is None or (onward[0], onward[1], following) < best):
                best = onward[0], onward[1], following
        if best:
            to_exit[index] = own.get(index, 0) + best[0], op.min_duration_s + best[1], best[2]
    route = [0]
    while (following := to_exit[route[-1]][2]) >= 0:
        route.append(following)
    return route
