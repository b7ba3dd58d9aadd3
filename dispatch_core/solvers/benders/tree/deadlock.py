"""The feasibility cut: how late operations must start that wait for each other.

Two trains that both run through a station would each wait for the other to clear the line. Timing works upwards
from the present times, and would put the two off in turn without end. So here the *suspects* are timed from the other
side. Each is assumed never to start, and its time falls only once a way to start it has been shown: one of the trains
stops in the station, say. A suspect for which no way is shown is in a deadlock.

The `_assumed` functions are those of `timing.py`, but read a suspect's `probe_time` in place of its `time`. They are
kept apart so that the usual timing, which is the innermost loop of the tree, need not ask what is a suspect.
"""

from __future__ import annotations

from dispatch_core.solvers.benders.tree.arrays import Arrays
from dispatch_core.solvers.benders.tree.records import TIME, StepRecord
from dispatch_core.solvers.search.jit import inner, small
from dispatch_core.solvers.search.timing import later
from dispatch_core.solvers.search.world import FOREVER, NONE


@small
def _is_clear(step: StepRecord) -> bool:
    return step.time < FOREVER and not step.is_suspect


@small
def _assumed(step: StepRecord) -> int:
    """A suspect cannot start until a way to do so has been shown."""
    return step.probe_time if step.is_suspect else step.time


@small
def _assumed_arrival(tree: Arrays, edge: int) -> int:
    way = tree.edges[edge]
    tail = tree.steps[way.tail]
    return FOREVER if way.is_cut else min(FOREVER, later(_assumed(tail), tail.min_s))


@small
def _assumed_floor(tree: Arrays, number: int) -> int:
    """When the arc's first visit can be out of the way."""
    arc, time = tree.arcs[number], FOREVER
    first = tree.visits[arc.first]
    if arc.lag_s == NONE:
        for at in range(first.exits_from, first.exits_to):
            edge = tree.exits[at].edge
            leaves = max(_assumed_arrival(tree, edge), _assumed(tree.steps[tree.edges[edge].head]))
            if leaves < FOREVER:
                time = min(time, later(leaves, tree.exits[at].release_s))
        return time
    for at in range(first.members_from, first.members_to):
        starts = _assumed(tree.steps[tree.members[at]])
        if starts < FOREVER:
            time = min(time, later(starts, arc.lag_s))
    return time


@small
def _assumed_start(tree: Arrays, step: StepRecord) -> int:
    time = FOREVER if step.inbound_to > step.inbound_from else step.time
    for at in range(step.inbound_from, step.inbound_to):
        time = min(time, _assumed_arrival(tree, tree.inbound[at]))
    for at in range(step.holds_from, step.holds_to):
        number = tree.visits[tree.holds[at].visit].first_in
        while time < FOREVER and number != NONE:
            time, number = max(time, _assumed_floor(tree, number)), tree.arcs[number].next_in
    return max(time, step.time)


@small
def _gather_suspects(tree: Arrays, since: int, is_wide: bool) -> int:
    state, count = tree.state[0], 0
    for at in range(since, state.trail):
        index = tree.trail[at].index
        if tree.trail[at].kind == TIME and _is_clear(tree.steps[index]):
            run = tree.runs[tree.steps[index].train]
            for other in range(run.first if is_wide else index, (run.last if is_wide else index) + 1):
                if _is_clear(tree.steps[other]):
                    tree.steps[other].is_suspect, tree.suspects[count] = True, other
                    tree.steps[other].probe_time = FOREVER
                    count += 1
    return count


@inner
def time_suspects(tree: Arrays, since: int, is_wide: bool) -> int:
    """How many operations must start later than they do. They are left in `suspects`, each with its `probe_time`.

    Suspected are those that were put off since that length of the trail or, if `is_wide`, all of their trains'.
    """
    state, count = tree.state[0], _gather_suspects(tree, since, is_wide)
    is_falling = True
    while is_falling:
        before, count, is_falling = count, 0, False
        state.work += before
        for at in range(before):
            index = tree.suspects[at]
            step = tree.steps[index]
            time = _assumed_start(tree, step)
            is_falling |= time < step.probe_time
            step.probe_time, step.is_suspect = time, time > step.time
            if step.is_suspect:
                tree.suspects[count] = index
                count += 1
    return count
