"""From a plan back to the railway's terms, and from an earlier schedule to a start for the next solve."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from dispatch_core.problem.compiler import Compiled
from dispatch_core.problem.model import NEVER
from dispatch_core.problem.plan import Event, Move, Plan
from dispatch_core.problem.train_graph import NOW
from dispatch_core.railway.schedule import Journey, Passage, Prerequisite, Schedule
from dispatch_core.railway.snapshot import Waypoint


class _Done(NamedTuple):
    rank: int
    time: int
    operation: int
    waits_for: str | None
    wait_s: int
    waits_on: str | None


def schedule_of(compiled: Compiled, plan: Plan) -> Schedule:
    trains = compiled.problem.trains
    needs: dict[Move, list[Prerequisite]] = defaultdict(list)
    for stage, listed in compiled.needs.items():
        for index in stage.operations:
            needs[stage.train, index] += listed
    journeys = {}
    for train, route in _routes(compiled, plan).items():
        phases = {compiled.step(train, done.operation).phase: done.rank for done in route}
        passages = tuple(_passages(compiled, train, route, needs))
        exit_needs = tuple(needs.get((train, len(trains[train].operations) - 1), ()))
        journeys[trains[train].name] = Journey(passages, phases.get("exit"), "cancel" in phases, exit_needs)
    open_from = compiled.origin + compiled.lift - 1 if compiled.snapshot.is_open_ended else None
    return Schedule(
        made_at=compiled.snapshot.now, journeys=journeys, cost=plan.cost, complete=plan.complete, open_from=open_from
    )


def _routes(compiled: Compiled, plan: Plan) -> dict[int, list[_Done]]:
    """Each train's events, with whom it waits for and how long."""
    trains = compiled.problem.trains
    routes: dict[int, list[_Done]] = defaultdict(list)
    freed: dict[str, tuple[int, int]] = {}
    for rank, (time, train, index) in enumerate(plan.events):
        operations, route = trains[train].operations, routes[train]
        op, ready = operations[index], time
        if route:
            before = operations[route[-1].operation]
            ready = max(op.earliest_s, route[-1].time + before.min_duration_s)
            freed |= {resource: (time + release, train) for resource, release in before.uses}
        causes = ((*freed[resource], resource) for resource, _ in op.uses if resource in freed)
        cause, resource = next(
            ((trains[other].name, name) for free, other, name in causes if other != train and free == time > ready),
            (None, None),
        )
        route.append(_Done(rank, time, index, waits_for=cause, wait_s=time - ready, waits_on=resource))
    return routes


def _passages(
    compiled: Compiled, train: int, route: list[_Done], needs: dict[Move, list[Prerequisite]]
) -> Iterator[Passage]:
    graph, origin = compiled.graphs[train], compiled.origin
    steps, operations = graph.steps, graph.operations
    ends = {done.rank: following.time for done, following in pairwise(route)}
    locked_by: dict[Waypoint, _Done] = dict.fromkeys(graph.state.committed, route[0])
    for done in route:
        if ahead := steps[done.operation].ahead:
            locked_by.setdefault(ahead, done)
    for at, group in groupby(route, key=lambda done: steps[done.operation].at):
        if at is None:
            continue
        chain, block = list(group), graph.itinerary.blocks[at]
        first, lock = chain[0], locked_by.get(at, chain[0])
        call = next((done for done in chain if steps[done.operation].phase == "call"), None)
        arrival = departure = None
        if call:
            position = graph.state.position
            arrival = (
                position.since if position and position.arrived and position.at.call == at.call else origin + call.time
            )
            departure = origin + ends.get(call.rank, NEVER)
        held = {use.resource for use in operations[first.operation].uses}
        last, waits = operations[chain[-1].operation], lock.waits_on in block.resources
        ahead = steps[chain[-1].operation].ahead
        not_yet = {*graph.ways.promised(at), *(graph.itinerary.blocks[ahead].resources if ahead else ())}
        yield Passage(
            at=at,
            enter=origin + first.time,
            leave=origin + ends.get(chain[-1].rank, NEVER),
            locks=tuple(resource for resource in block.resources if resource in held),
            holds=tuple(use.resource for use in last.uses if use.resource not in not_yet),
            lock_rank=lock.rank,
            ranks=tuple(done.rank for done in chain),
            track=block.track.name if block.track else None,
            arrival=arrival,
            departure=departure,
            stops=steps[chain[-1].operation].stops,
            with_previous=lock is not first and at not in graph.state.committed,
            not_before=_not_before(compiled, train, first, needs) if steps[first.operation].departs is not None else 0,
            needs=tuple(needs.get((train, first.operation), ())),
            waits_for=lock.waits_for if waits else None,
            wait_s=lock.wait_s if waits else 0,
        )


def _not_before(compiled: Compiled, train: int, done: _Done, needs: dict[Move, list[Prerequisite]]) -> int:
    """A departure keeps its planned time where that is a decision; otherwise only its own lower bound."""
    decided = not compiled.problem.is_regular or (train, done.operation) in needs
    earliest = compiled.problem.trains[train].operations[done.operation].earliest_s
    return compiled.origin + (done.time if decided else earliest)


def previous_events(compiled: Compiled, schedule: Schedule) -> list[Event]:
    """The moves of the trains that the schedule knows, on its routes as far as they are open, in its order.

    The times are only rough: those at which the schedule reached that point of its order.
    """
    ranked: list[tuple[bool, int, int, int]] = []  # those that are in place already sort first
    for train, graph in enumerate(compiled.graphs):
        journey = schedule.journeys.get(graph.train.id)
        if journey is None or journey.exit_rank is None:
            continue
        passages = {passage.at: passage for passage in journey.passages}
        route, rank = _closest_route(compiled, train, passages, journey.cancelled), -1
        for at, group in groupby(route, key=lambda index: graph.steps[index].at):
            chain = list(group)
            old = passages[at].ranks if at in passages else ()
            for left, index in zip(range(len(chain), 0, -1), chain, strict=True):
                if graph.steps[index].phase == "exit":
                    rank = max(rank, journey.exit_rank)
                elif graph.steps[index].phase != "start" and old:
                    rank = max(rank, old[max(0, len(old) - left)])
                ranked.append((graph.operations[index].latest_s > 0, rank, train, index))
    entered = sorted((p.ranks[0], p.enter) for journey in schedule.journeys.values() for p in journey.passages)

    def reached(rank: int) -> int:
        if not entered:
            return NOW
        _, enter = entered[max(0, bisect_right(entered, (rank, NEVER)) - 1)]
        return max(NOW, enter - compiled.origin)

    return [Event(reached(rank) if is_ahead else 0, train, index) for is_ahead, rank, train, index in sorted(ranked)]


def _closest_route(compiled: Compiled, train: int, passages: dict[Waypoint, Passage], cancelled: bool) -> list[int]:
    graph = compiled.graphs[train]
    to_exit = [(0, 0)] * len(graph.steps)  # differences and seconds on the best way from each operation
    best_next = [-1] * len(graph.steps)
    for index in reversed(range(len(graph.steps))):
        step, op = graph.steps[index], graph.operations[index]
        differences = len(graph.steps) if step.phase == "cancel" and not cancelled else 0
        if step.at:
            old = passages.get(step.at)
            differences = 2 if old is None else step.phase != "start" and old.stops != step.stops
            if old and step.phase != "start" and op.latest_s < NEVER:
                differences += old.enter - compiled.origin > op.latest_s
            if old and step.phase != "start":
                differences += op.earliest_s > max(old.leave - compiled.origin, 0) + 600
        (differences_ahead, seconds_ahead), best_next[index] = min(
            ((to_exit[following], following) for following in op.successors), default=((0, 0), -1)
        )
        to_exit[index] = differences + differences_ahead, op.min_duration_s + seconds_ahead
    route = [0]
    while best_next[route[-1]] >= 0:
        route.append(best_next[route[-1]])
    return route
