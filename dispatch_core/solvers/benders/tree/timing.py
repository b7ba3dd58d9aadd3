"""The subproblem: the earliest time at which any plan that keeps the node's decisions can start each operation.

This is a longest path through the arcs, and a shortest one through each train's choice of routes. Times only rise
on the way down the tree, and the trail takes them back.
"""

from __future__ import annotations

from dispatch_core.solvers.benders.tree import tuning
from dispatch_core.solvers.benders.tree.arrays import Arrays
from dispatch_core.solvers.benders.tree.deadlock import time_suspects
from dispatch_core.solvers.benders.tree.records import CUT, FLOOR, TIME, StepRecord, VisitRecord
from dispatch_core.solvers.search.jit import inner, small
from dispatch_core.solvers.search.timing import heap_pop, heap_push, is_exempt, later
from dispatch_core.solvers.search.world import FOREVER, NONE, TICK_BITS


@small
def remember(tree: Arrays, kind: int, index: int, old: int) -> None:
    state = tree.state[0]
    change = tree.trail[state.trail]
    change.kind, change.index, change.old = kind, index, old
    state.trail += 1


@small
def make_stale(tree: Arrays, index: int) -> None:
    run = tree.runs[tree.steps[index].train]
    if run.stale_from == NONE or index < run.stale_from:
        run.stale_from = index


@small
def enqueue(tree: Arrays, index: int) -> None:
    step = tree.steps[index]
    if not step.is_queued and step.time < FOREVER:
        step.is_queued = True
        heap_push(tree.heap, tree.state[0], float(step.time), index)


@small
def arrival(tree: Arrays, edge: int) -> int:
    """The earliest start of the edge's head for a train that comes this way."""
    way = tree.edges[edge]
    tail = tree.steps[way.tail]
    return FOREVER if way.is_cut else min(FOREVER, max(tree.steps[way.head].time, later(tail.time, tail.min_s)))


@small
def earliest_free(tree: Arrays, visit: VisitRecord) -> int:
    """No other train follows this visit earlier, if it is made."""
    time = FOREVER
    for at in range(visit.exits_from, visit.exits_to):
        time = min(time, later(arrival(tree, tree.exits[at].edge), tree.exits[at].release_s))
    return time


@small
def _earliest_start(tree: Arrays, visit: VisitRecord) -> int:
    time = FOREVER
    for at in range(visit.members_from, visit.members_to):
        time = min(time, tree.steps[tree.members[at]].time)
    return time


@inner
def raise_floor(tree: Arrays, index: int, floor: int) -> None:
    visit, state = tree.visits[index], tree.state[0]
    if floor > visit.floor:
        if visit.epoch != state.epoch:
            visit.epoch = state.epoch
            remember(tree, FLOOR, index, visit.floor)
        visit.floor = floor
        for at in range(visit.members_from, visit.members_to):
            if tree.steps[tree.members[at]].time < floor:
                enqueue(tree, tree.members[at])


@inner
def push_arcs(tree: Arrays, index: int) -> None:
    """Hold back the visits that follow this one."""
    visit = tree.visits[index]
    free, number = earliest_free(tree, visit), visit.first_out
    while number != NONE:
        arc = tree.arcs[number]
        floor = free if arc.lag_s == NONE else min(FOREVER, later(_earliest_start(tree, visit), arc.lag_s))
        if floor > tree.visits[arc.second].floor:
            raise_floor(tree, arc.second, floor)
        number = arc.next_out


@small
def push_holds(tree: Arrays, step: StepRecord) -> None:
    for at in range(step.holds_from, step.holds_to):
        if tree.visits[tree.holds[at].visit].first_out != NONE:
            push_arcs(tree, tree.holds[at].visit)


@small
def start_for(tree: Arrays, step: StepRecord, time: int, end: int) -> int:
    """The first start from `time` on that suits an end at `end` or later: its greatest duration, and closures."""
    end_s = end >> TICK_BITS
    if step.edges_to > step.edges_from:
        time = max(time, (end_s - step.max_s) << TICK_BITS)
    for at in range(step.holds_from, step.holds_to):
        place = tree.places[tree.visits[tree.holds[at].visit].place]
        for number in range(place.closures_from, place.closures_to):
            closure = tree.closures[number]
            overlaps = time >> TICK_BITS < closure.end_s and end_s + tree.holds[at].release_s > closure.start_s
            if overlaps and not is_exempt(tree, closure, step.train):
                time = min(closure.end_s, FOREVER >> TICK_BITS) << TICK_BITS
    return time


@small
def _earliest(tree: Arrays, step: StepRecord) -> int:
    time = FOREVER if step.inbound_to > step.inbound_from else step.time
    for at in range(step.inbound_from, step.inbound_to):
        time = min(time, arrival(tree, tree.inbound[at]))
    for at in range(step.holds_from, step.holds_to):
        time = max(time, tree.visits[tree.holds[at].visit].floor)
    end = FOREVER
    for edge in range(step.edges_from, step.edges_to):
        end = min(end, arrival(tree, edge))
    if end == FOREVER and step.edges_to > step.edges_from:
        return FOREVER
    if step.reaches_back:
        time = start_for(tree, step, time, end)
    return time if time <= step.latest and time < FOREVER else FOREVER


@inner
def put_off(tree: Arrays, index: int, time: int) -> None:
    step, state = tree.steps[index], tree.state[0]
    if step.epoch != state.epoch:
        step.epoch, step.raises = state.epoch, 0
        remember(tree, TIME, index, step.time)
    step.raises += 1
    step.time = time
    make_stale(tree, index)
    if time == FOREVER and (step.edges_to == step.edges_from or step.inbound_to == step.inbound_from):
        state.is_blocked = True
    for edge in range(step.edges_from, step.edges_to):
        if later(time, step.min_s) > tree.steps[tree.edges[edge].head].time:
            enqueue(tree, tree.edges[edge].head)
    if step.reaches_back:
        enqueue(tree, index)
    push_holds(tree, step)
    for at in range(step.inbound_from, step.inbound_to):
        way = tree.edges[tree.inbound[at]]
        if not way.is_cut:
            if time == FOREVER or tree.steps[way.tail].reaches_back:
                enqueue(tree, way.tail)
            push_holds(tree, tree.steps[way.tail])


@inner
def _strike_deadlocked(tree: Arrays, since: int, is_wide: bool) -> None:
    """Put off operations that wait for each other until one has another way to start, or else for ever."""
    for at in range(time_suspects(tree, since, is_wide)):
        step = tree.steps[tree.suspects[at]]
        step.is_suspect = False
        if not tree.state[0].is_blocked:
            put_off(tree, tree.suspects[at], step.probe_time if step.probe_time <= step.latest else FOREVER)


@inner
def retime(tree: Arrays) -> None:
    """Work off the heap. If an operation is put off without end, stop, and leave the heap for another call."""
    state = tree.state[0]
    since, suspicion = state.trail, tuning.RAISES_BEFORE_SUSPICION
    state.epoch += 1
    while state.heap and not state.is_blocked:
        index = heap_pop(tree.heap, state)
        step = tree.steps[index]
        step.is_queued = False
        state.work += 4
        time = _earliest(tree, step)
        if time > step.time:
            put_off(tree, index, time)
            if step.raises >= suspicion:
                if suspicion == tuning.MOST_RAISES:
                    return
                is_wide = suspicion == tuning.RAISES_BEFORE_WIDE_SUSPICION
                _strike_deadlocked(tree, since, is_wide)
                suspicion = tuning.MOST_RAISES if is_wide else tuning.RAISES_BEFORE_WIDE_SUSPICION


@inner
def clear_heap(tree: Arrays) -> None:
    state = tree.state[0]
    for at in range(state.heap):
        tree.steps[tree.heap[at].item].is_queued = False
    state.heap = 0


@inner
def take_back(tree: Arrays, length: int) -> None:
    """Undo the changes beyond that length of the trail."""
    state = tree.state[0]
    state.work += state.trail - length
    while state.trail > length:
        state.trail -= 1
        change = tree.trail[state.trail]
        if change.kind == TIME:
            tree.steps[change.index].time = change.old
            make_stale(tree, change.index)
        elif change.kind == FLOOR:
            tree.visits[change.index].floor = change.old
        elif change.kind == CUT:
            tree.edges[change.index].is_cut = False
            make_stale(tree, tree.edges[change.index].tail)
        else:
            state.arcs -= 1
            arc = tree.arcs[state.arcs]
            tree.visits[arc.first].first_out, tree.visits[arc.second].first_in = arc.next_out, arc.next_in
    state.is_blocked = False
    state.epoch += 1
