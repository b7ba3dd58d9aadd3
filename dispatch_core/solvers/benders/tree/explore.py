"""Setting up a root, and the depth-first walk from it, which can be broken off and taken up again."""

from __future__ import annotations

import math

from dispatch_core.solvers.benders.tree import tuning
from dispatch_core.solvers.benders.tree.arrays import Arrays
from dispatch_core.solvers.benders.tree.branching import (
    branch_on_conflict,
    branch_on_rule,
    branch_on_way,
    decide,
    give_up,
)
from dispatch_core.solvers.benders.tree.cache import tree_folder
from dispatch_core.solvers.benders.tree.conflicts import charge_conflicts, find_conflicts, sort_queue
from dispatch_core.solvers.benders.tree.decisions import add_arc, bypasses
from dispatch_core.solvers.benders.tree.records import RunRecord
from dispatch_core.solvers.benders.tree.timing import clear_heap, retime, take_back
from dispatch_core.solvers.benders.tree.trial import price_run, trace_run
from dispatch_core.solvers.search.jit import entry_in, inner, small
from dispatch_core.solvers.search.timing import heap_push
from dispatch_core.solvers.search.world import FOREVER, NONE

_SAME_COST = 1e-7
_BEFORE_ALL = 2**52
"""Taken off the keys of a root's first pass, which goes in the guide's order. A float still holds such a key."""


@small
def _reset_run(tree: Arrays, run: RunRecord) -> None:
    """Outside its free stretch, only the guide's route is left open."""
    state = tree.state[0]
    run.stale_from = run.first
    state.work += 2 * (run.last - run.first)
    for index in range(run.first, run.last + 1):
        step = tree.steps[index]
        is_free = run.free_from <= index <= run.free_to
        step.time, step.is_queued = (step.earliest, True) if is_free or step.is_guided else (FOREVER, False)
        if step.is_queued:
            heap_push(tree.heap, state, float(step.guide - _BEFORE_ALL), index)
        for edge in range(step.edges_from, step.edges_to):
            head = tree.edges[edge].head
            tree.edges[edge].is_cut = head != step.guide_next and not (is_free and head <= run.free_to)
    for index in range(run.visits_from, run.visits_to):
        visit = tree.visits[index]
        visit.floor, visit.first_out, visit.first_in, visit.start = 0, NONE, NONE, FOREVER
        for at in range(visit.members_from, visit.members_to):
            if tree.steps[tree.members[at]].is_guided:
                visit.start = min(visit.start, tree.steps[tree.members[at]].guide)
        place = tree.places[visit.place]
        is_free = (
            tree.members[visit.members_from] <= run.free_to and tree.members[visit.members_to - 1] >= run.free_from
        )
        visit.is_kept = not is_free and visit.start < FOREVER
        if place.capacity and (is_free or visit.is_kept):
            if place.queue_to == place.queue_from:
                tree.places_in_play[state.places_in_play] = visit.place
                state.places_in_play += 1
            tree.queue[place.queue_to] = index
            place.queue_to += 1
            place.is_unchecked = True


@small
def _keep_order(tree: Arrays) -> None:
    """Chain the visits outside the free stretches, track by track, as the guide has them."""
    for at in range(tree.state[0].places_in_play):
        place, previous = tree.places[tree.places_in_play[at]], NONE
        sort_queue(tree, place)
        for position in range(place.queue_from, place.queue_to if place.capacity == 1 else 0):
            index = tree.queue[position]
            if tree.visits[index].is_kept:
                if previous != NONE and tree.visits[previous].train != tree.visits[index].train:
                    add_arc(tree, previous, index, NONE)
                previous = index


@inner
def _set_up(tree: Arrays) -> None:
    state = tree.state[0]
    for at in range(state.places_in_play):
        place = tree.places[tree.places_in_play[at]]
        place.queue_to = place.queue_from
    state.playing = state.places_in_play = state.rules_in_play = state.arcs = state.trail = state.depth = 0
    state.is_blocked, state.best, state.least_dropped = False, math.inf, math.inf
    state.epoch += 1
    for train in range(len(tree.runs)):
        if tree.runs[train].is_playing:
            tree.playing[state.playing] = train
            state.playing += 1
            _reset_run(tree, tree.runs[train])
    _keep_order(tree)
    for number in range(len(tree.rules)):
        rule = tree.rules[number]
        if tree.runs[tree.visits[rule.first].train].is_playing and tree.runs[tree.visits[rule.second].train].is_playing:
            tree.rules_in_play[state.rules_in_play] = number
            state.rules_in_play += 1
            if not rule.is_tie and not bypasses(tree, rule.first, False):
                add_arc(tree, rule.first, rule.second, rule.lag_s)


@inner
def _least_cost(tree: Arrays) -> float:
    """Time and price the node."""
    state, total = tree.state[0], 0.0
    for _ in range(tuning.MOST_TIMINGS):
        retime(tree)
        total = math.inf if state.is_blocked else 0.0
        for at in range(0 if state.is_blocked else state.playing):
            run = tree.runs[tree.playing[at]]
            if run.stale_from != NONE:
                price_run(tree, run)
            total += tree.steps[run.last].least
        if not state.heap or total > state.ceiling:
            break
    clear_heap(tree)
    return total


@small
def _keep_plan(tree: Arrays, cost: float) -> None:
    state = tree.state[0]
    state.best, state.ceiling = cost, min(state.ceiling, cost - state.saving)
    state.plans += 1
    for at in range(state.playing):
        run = tree.runs[tree.playing[at]]
        on_route = run.last
        for index in range(run.last, run.first - 1, -1):
            step = tree.steps[index]
            tree.best_times[index] = step.trial_time if index == on_route else NONE
            if index == on_route and index != run.first:
                on_route = tree.edges[step.trial_edge].tail


@inner
def _branch_on_trial(tree: Arrays, bound: float) -> None:
    """The trial has no conflict. It is a plan unless a train overstays, and the node's best unless one is too dear."""
    state, cost, dearest, excess = tree.state[0], 0.0, NONE, 0.0
    for at in range(state.playing):
        run = tree.runs[tree.playing[at]]
        if run.fault != NONE:
            if not branch_on_way(tree, run.fault, bound):
                give_up(tree, bound)
            return
        last = tree.steps[run.last]
        cost += last.trial_cost
        if last.trial_cost - last.least > excess:
            dearest, excess = run.last, last.trial_cost - last.least
    if cost < state.best - _SAME_COST:
        _keep_plan(tree, cost)
    if bound > state.ceiling or excess < _SAME_COST:
        state.least_dropped = min(state.least_dropped, bound)
    elif not branch_on_way(tree, dearest, bound):
        give_up(tree, bound)


@inner
def _open_node(tree: Arrays, inherited: float) -> None:
    """Bound the node that the decisions so far define, and put it on the path if it has branches."""
    state = tree.state[0]
    state.nodes += 1
    state.work += state.playing + 20
    bound = _least_cost(tree)
    if bound <= state.ceiling and bound < math.inf:
        for at in range(state.playing):
            run = tree.runs[tree.playing[at]]
            if run.traced != run.version:
                trace_run(tree, run)
        find_conflicts(tree)
        bound += charge_conflicts(tree)
    if bound > state.ceiling or bound == math.inf:
        state.least_dropped = min(state.least_dropped, bound)
        return
    if state.depth == tuning.MOST_DEPTH or state.trail > tuning.TRAIL or state.arcs + 2 > len(tree.arcs):
        give_up(tree, max(bound, inherited))
        return
    node = tree.path[state.depth]
    node.trail, node.choices, node.tried, node.parties, node.bound = state.trail, 0, 0, 0, max(bound, inherited)
    if not branch_on_rule(tree, bound):
        if state.conflicts:
            branch_on_conflict(tree, bound)
        else:
            _branch_on_trial(tree, bound)
    state.depth += node.choices > 0


@entry_in(tree_folder())
def explore(tree: Arrays, work: int, is_new: bool) -> float:
    """Go on for about that much work, and return a bound on all the root's plans. At depth 0 the walk is over."""
    state = tree.state[0]
    until, inherited = state.work + work, 0.0
    if is_new:
        _set_up(tree)
    while is_new or (state.depth and state.work < until):
        if not is_new:
            node = tree.path[state.depth - 1]
            if node.tried == node.choices:
                state.depth -= 1
                continue
            choice = tree.choices[(state.depth - 1) * tuning.MOST_CHOICES + node.tried]
            node.tried += 1
            inherited = max(node.bound, choice.bound)
            if inherited > state.ceiling:
                state.least_dropped = min(state.least_dropped, inherited)
                continue
            take_back(tree, node.trail)
            decide(tree, state.depth - 1, choice)
        _open_node(tree, inherited)
        if is_new and state.depth:
            state.trail = tree.path[0].trail = 0  # the root is never taken back
        is_new = False
    bound = min(state.best, state.least_dropped)
    for depth in range(state.depth):
        for at in range(tree.path[depth].tried, tree.path[depth].choices):
            bound = min(bound, max(tree.path[depth].bound, tree.choices[depth * tuning.MOST_CHOICES + at].bound))
    return bound
