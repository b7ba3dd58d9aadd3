"""Pricing a node: the least that each train can pay, and a trial route that is timed as if nobody else ran."""

from __future__ import annotations

import math

from dispatch_core.solvers.benders.tree import tuning
from dispatch_core.solvers.benders.tree.arrays import Arrays
from dispatch_core.solvers.benders.tree.decisions import rivals
from dispatch_core.solvers.benders.tree.records import RunRecord, StepRecord
from dispatch_core.solvers.benders.tree.timing import start_for
from dispatch_core.solvers.search.jit import inner, small
from dispatch_core.solvers.search.timing import later, true_price
from dispatch_core.solvers.search.world import FOREVER, NONE, TICK_BITS

_OFF_GUIDE = 1e-7
"""Of two ways that are as good, the guide's is taken, since it is likelier to be free."""
_UNFIT = 1e3
"""A way on which the train could not wait for as long as it must is taken last."""
_SAME_COST = 1e-9


@small
def price_at(tree: Arrays, step: StepRecord, time: int) -> float:
    return true_price(tree, step, time >> TICK_BITS) if step.is_priced else 0.0


@small
def _overstays(tree: Arrays, step: StepRecord, end: int) -> bool:
    return bool(step.reaches_back) and start_for(tree, step, step.trial_time, end) > step.trial_time


@inner
def price_run(tree: Arrays, run: RunRecord) -> None:
    steps, state = tree.steps, tree.state[0]
    state.work += run.last - run.stale_from + 1
    for index in range(run.stale_from, run.last + 1):
        step = steps[index]
        least = cost = 0.0 if index == run.first else math.inf
        time, chosen, best = step.time, NONE, math.inf
        if step.time == FOREVER:
            step.least = math.inf
            continue
        for at in range(step.inbound_from, step.inbound_to):
            way = tree.edges[tree.inbound[at]]
            tail = steps[way.tail]
            if not way.is_cut and tail.least < math.inf:
                least = min(least, tail.least)
                reached = max(step.time, later(tail.trial_time, tail.min_s))
                rank = tail.trial_cost + run.rate * ((reached >> TICK_BITS) - (step.time >> TICK_BITS))
                rank += (0.0 if tail.is_guided else _OFF_GUIDE) + (_OFF_GUIDE * 2 if reached > step.time else 0.0)
                if tail.reaches_back and _overstays(tree, tail, reached):
                    rank += _UNFIT
                if rank < best:
                    time, cost, chosen, best = reached, tail.trial_cost, tree.inbound[at], rank
        step.least = least + price_at(tree, step, step.time)
        step.trial_time, step.trial_cost, step.trial_edge = time, cost + price_at(tree, step, time), chosen
    state.scan += 1
    run.stale_from, run.version = NONE, state.scan


@inner
def trace_run(tree: Arrays, run: RunRecord) -> None:
    """Enter the trial route in the train's visits, and look for an operation that it cannot keep."""
    index, end, run.fault = run.last, FOREVER, NONE
    tree.state[0].work += run.visits_to - run.visits_from
    while index != NONE:
        step = tree.steps[index]
        if step.trial_time > step.latest or _overstays(tree, step, end):
            run.fault = index
        for at in range(step.holds_from, step.holds_to):
            visit = tree.visits[tree.holds[at].visit]
            place = tree.places[visit.place]
            if visit.traced != run.version:
                free = later(end, tree.holds[at].release_s)
                place.is_unchecked |= free != visit.free
                visit.traced, visit.free, visit.last = run.version, free, index
            place.is_unchecked |= step.trial_time != visit.start
            visit.start = step.trial_time
        index, end = NONE if index == run.first else tree.edges[step.trial_edge].tail, step.trial_time
    for number in range(run.visits_from, run.visits_to):
        if tree.visits[number].traced != run.version:
            tree.visits[number].start = FOREVER
    run.traced = run.version


@inner
def rise_if_held(tree: Arrays, index: int, floor: int) -> float:
    """The least that is added to the objective if the visit starts no earlier than that, or is not made.

    A floor below zero asks instead that it is not left for an operation from minus that time on.
    """
    visit, steps = tree.visits[index], tree.steps
    run = tree.runs[visit.train]
    probe = tree.probes[(index * 31 + (floor >> TICK_BITS) * 7 + (floor == FOREVER)) & (tuning.PROBES - 1)]
    if probe.visit == index and probe.version == run.version and probe.floor == floor:
        return probe.rise
    member, first = visit.members_from, tree.members[visit.members_from]
    number, reach, rise = first, tree.members[visit.members_to - 1], 0.0
    barred_to = visit.exits_to if floor < 0 else visit.exits_from
    for at in range(visit.exits_from, barred_to):
        way = tree.edges[tree.exits[at].edge]
        way.is_barred, reach = steps[way.head].time >= -floor, max(reach, way.head)
    while number <= reach:
        step = steps[number]
        time, cost = (step.time, 0.0) if number == run.first else (FOREVER, math.inf)
        for at in range(step.inbound_from, step.inbound_to):
            way = tree.edges[tree.inbound[at]]
            if not (way.is_cut or way.is_barred):
                tail = steps[way.tail]
                time = min(time, later(tail.time if way.tail < first else tail.probe_time, tail.min_s))
                cost = min(cost, tail.least if way.tail < first else tail.probe_cost)
        time = max(time, step.time)
        if member < visit.members_to and tree.members[member] == number:
            time, member = max(time, floor), member + 1
        is_lost = time >= FOREVER or time > step.latest
        step.probe_time = FOREVER if is_lost else time
        step.probe_cost = math.inf if is_lost else cost + price_at(tree, step, time)
        if step.probe_time != step.time or step.probe_cost != step.least:
            for edge in range(step.edges_from, step.edges_to):
                reach = max(reach, tree.edges[edge].head)
            if number == run.last:
                rise = step.probe_cost - step.least
        number += 1
    for at in range(visit.exits_from, barred_to):
        tree.edges[tree.exits[at].edge].is_barred = False
    tree.state[0].work += number - first
    probe.visit, probe.version, probe.floor, probe.rise = index, run.version, floor, rise
    return rise


@small
def rise_if_hurried(tree: Arrays, index: int, slow: int) -> float:
    """The least that is added if the visit is left for an operation before the time `slow`, or is not made."""
    return rise_if_held(tree, index, -slow)


@small
def _is_behind(step: StepRecord) -> bool:
    return step.trial_time > step.time or step.trial_cost > step.least + _SAME_COST


@inner
def fork_for(tree: Arrays, index: int) -> int:
    """The open choice of way that best explains why the trial ends this operation later or dearer than the bound.

    That is the edge at which the trial fell behind, or else the nearest edge that has a rival, or NONE.
    """
    run = tree.runs[tree.steps[index].train]
    after, number = NONE, run.last
    while number != run.first:
        step = tree.steps[number]
        edge, number = step.trial_edge, tree.edges[step.trial_edge].tail
        if number <= index and _is_behind(step) and not _is_behind(tree.steps[number]) and rivals(tree, edge, False):
            return edge
        if number <= index and not _is_behind(step):
            break
    number = run.last
    while number != run.first:
        edge = tree.steps[number].trial_edge
        number = tree.edges[edge].tail
        if rivals(tree, edge, False):
            if number <= index:
                return edge
            after = edge
    return after
