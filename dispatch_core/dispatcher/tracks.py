"""Among tracks that cost the same, a solver picks any. A dispatcher expects the usual one."""

from __future__ import annotations

import math
from collections import defaultdict
from functools import cache

from dispatch_core.dispatcher import tuning
from dispatch_core.dispatcher.retiming import verified
from dispatch_core.problem.compiler import Compiled
from dispatch_core.problem.plan import Event, Plan
from dispatch_core.problem.timing import earliest_plan
from dispatch_core.railway.schedule import Schedule
from dispatch_core.railway.snapshot import Waypoint


def on_usual_tracks(compiled: Compiled, plan: Plan, previous: Schedule | None = None) -> Plan:
    """The same order of moves, on the tracks last advised, else the timetable's, else the first that fits."""
    return verified(compiled.problem, tidied(compiled, plan, previous)) or plan


def tidied(compiled: Compiled, plan: Plan, previous: Schedule | None) -> Plan:
    """The same, not yet verified: for a plan that is only a step towards the one that is used."""
    trains, events = compiled.problem.trains, list(plan.events)
    advised = {name: {p.at for p in one.passages} for name, one in previous.journeys.items()} if previous else {}
    ends, last = [len(events)] * len(events), dict[int, int]()
    rivals: dict[int, tuple[int, ...]] = {}
    unsettled: set[int] = set()
    for position, (_, train, index) in enumerate(events):
        operations = trains[train].operations
        if train in last:
            ends[last[train]] = position
            successors = operations[events[last[train]].operation].successors
            if len(successors) > 1 and train not in compiled.problem.entangled:
                rivals[position] = successors
                at = compiled.graphs[train].steps[index].at
                # No other track of a station is more usual than the one last advised.
                if not (at and at.place.kind == "track" and at in advised.get(trains[train].name, ())):
                    unsettled.add(position)
        last[train] = position
    if not unsettled:
        return plan
    users: dict[str, set[int]] = defaultdict(set)
    for position, (_, train, index) in enumerate(events):
        for resource, _ in trains[train].operations[index].uses:
            users[resource].add(position)

    @cache
    def options(position: int) -> list[int]:
        """The operations that differ from the event's only in their track, the most usual first."""
        _, train, index = events[position]
        operations = trains[train].operations
        twins = [i for i in rivals.get(position, ()) if i == index or operations[i].is_twin_of(operations[index])]
        return sorted(twins, key=lambda i: _strangeness(compiled, advised, train, i)) if len(twins) > 1 else [index]

    def resources(position: int, index: int) -> list[str]:
        return [use.resource for use in trains[events[position].train].operations[index].uses]

    def in_the_way(position: int, index: int) -> set[int]:
        end, train = ends[position], events[position].train
        there = [o for name in resources(position, index) for o in users[name] if o < end and position < ends[o]]
        return {other for other in there if events[other].train != train}

    def put(position: int, index: int) -> None:
        for resource in resources(position, events[position].operation):
            users[resource].discard(position)
        for resource in resources(position, index):
            users[resource].add(position)
        events[position] = Event(events[position].time, events[position].train, index)
        unsettled.add(position)

    def make_way(position: int, other: int, wanted: int) -> bool:
        """Exchange tracks with a train that likes the exchange too, or is only waiting there."""
        own, theirs = events[position].operation, events[other].operation
        put(position, wanted)
        free = next((i for i in options(other) if not in_the_way(other, i)), None)
        gain = [_strangeness(compiled, advised, events[p].train, i) for p, i in ((position, own), (other, theirs))]
        if free is not None:
            loss = [_strangeness(compiled, advised, events[p].train, i) for p, i in ((position, wanted), (other, free))]
            if [a + b for a, b in zip(*loss, strict=True)] < [a + b for a, b in zip(*gain, strict=True)]:
                put(other, free)
                return True
        put(position, own)
        return False

    def improve(position: int) -> None:
        for wanted in options(position)[: options(position).index(events[position].operation)]:
            others = in_the_way(position, wanted)
            if not others:
                put(position, wanted)
                return
            if len(others) == 1 and len(options(min(others))) > 1 and make_way(position, min(others), wanted):
                return

    def time_at(position: int) -> float:
        return events[position].time if position < len(events) else math.inf

    def is_close(position: int, index: int) -> bool:
        """Whether a train from elsewhere uses the track just before or after, so that its delay would carry over."""
        since, until = time_at(position) - tuning.TRACK_MARGIN_S, time_at(ends[position]) + tuning.TRACK_MARGIN_S
        return any(
            time_at(other) < until
            and since < time_at(ends[other])
            and _comes_from(compiled, events[other]) != _comes_from(compiled, events[position])
            for name in resources(position, index)
            for other in users[name]
            if events[other].train != events[position].train
        )

    def keep_apart(position: int) -> None:
        """But not by leaving the track that was advised or booked."""
        _, train, own = events[position]
        if len(options(position)) > 1 and is_close(position, own):
            kept = _strangeness(compiled, advised, train, own)[:2]
            alike = (i for i in options(position) if _strangeness(compiled, advised, train, i)[:2] <= kept)
            put(position, next((i for i in alike if not in_the_way(position, i) and not is_close(position, i)), own))

    for position in [*rivals] * 2:
        if position in unsettled:
            improve(position)
    for position in sorted(unsettled & rivals.keys(), reverse=True):
        keep_apart(position)
    if events == list(plan.events):
        return plan
    floors = None if compiled.problem.is_regular else {event.move: event.time for event in events}
    timed = earliest_plan(compiled.problem, [(train, index) for _, train, index in events], floors)
    return timed if timed and timed.cost <= plan.cost + 1e-6 else plan


def _comes_from(compiled: Compiled, event: Event) -> str | None:
    graph = compiled.graphs[event.train]
    at = graph.steps[event.operation].at
    return graph.train.calls[at.call - 1].location if at and at.call else None


def _strangeness(compiled: Compiled, advised: dict[str, set[Waypoint]], train: int, index: int) -> tuple[int, ...]:
    graph = compiled.graphs[train]
    step, op = graph.steps[index], graph.operations[index]
    track = graph.itinerary.blocks[step.at].track if step.at else None
    if step.at is None or track is None:
        return 0, 0, len(op.uses), 0
    call = graph.train.calls[step.at.call]
    is_new = graph.train.id in advised and step.at not in advised[graph.train.id]
    number = [one.name for one in compiled.network.stations[call.location].tracks].index(track.name)
    # The first track is the main one, and matters most to a train that does not stop.
    return is_new, call.track not in (None, track.name), len(op.uses), number * (1 if step.stops else 2)
