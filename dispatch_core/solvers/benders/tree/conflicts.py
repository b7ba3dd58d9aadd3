"""The conflicts between the trial routes, and what they are sure to cost."""

from __future__ import annotations

import math

from dispatch_core.solvers.benders.tree import tuning
from dispatch_core.solvers.benders.tree.arrays import Arrays
from dispatch_core.solvers.benders.tree.decisions import end_of_single_line
from dispatch_core.solvers.benders.tree.records import PlaceRecord
from dispatch_core.solvers.benders.tree.timing import earliest_free
from dispatch_core.solvers.benders.tree.trial import rise_if_held
from dispatch_core.solvers.search.jit import inner, small
from dispatch_core.solvers.search.timing import heap_pop, heap_push
from dispatch_core.solvers.search.world import FOREVER, NONE, TICK_BITS

_PARTIES = tuning.MOST_PARTIES
_PRESENT = tuning.MOST_CONFLICTS * _PARTIES
"""Where in `parties` a sweep keeps the trains that are in the place."""


@small
def sort_queue(tree: Arrays, place: PlaceRecord) -> None:
    """By insertion, as little changes from one node to the next."""
    queue, visits = tree.queue, tree.visits
    for at in range(place.queue_from + 1, place.queue_to):
        visit, gap = queue[at], at
        while gap > place.queue_from and visits[queue[gap - 1]].start > visits[visit].start:
            queue[gap] = queue[gap - 1]
            gap -= 1
        queue[gap] = visit


@small
def _note(tree: Arrays, present: int, newcomer: int) -> None:
    """If the list is full, the conflict takes the place of some later one."""
    state, time = tree.state[0], tree.visits[newcomer].start
    number = state.conflicts
    if number < tuning.MOST_CONFLICTS:
        state.conflicts += 1
    else:
        number = (time >> TICK_BITS) % tuning.MOST_CONFLICTS
        if tree.conflicts[number].time <= time:
            return
    tree.conflicts[number].size, tree.conflicts[number].time = present + 1, time
    for at in range(present):
        tree.parties[number * _PARTIES + at].visit = tree.parties[_PRESENT + at].visit
    tree.parties[number * _PARTIES + present].visit = newcomer


@small
def _sweep(tree: Arrays, place: PlaceRecord) -> None:
    visits, parties, present = tree.visits, tree.parties, 0
    place.is_unchecked = False
    for position in range(place.queue_from, place.queue_to):
        index = tree.queue[position]
        visit = visits[index]
        if visit.start == FOREVER:
            break
        before, present, own, soonest = present, 0, NONE, _PRESENT
        for at in range(_PRESENT, _PRESENT + before):
            other = parties[at].visit
            if visits[other].free > visit.start:
                parties[_PRESENT + present].visit = other
                if visits[other].train == visit.train:
                    own = _PRESENT + present
                if visits[other].free < visits[parties[soonest].visit].free:
                    soonest = _PRESENT + present
                present += 1
        if own == NONE and present < place.capacity:
            parties[_PRESENT + present].visit = index
            present += 1
            continue
        if own == NONE:
            place.is_unchecked, own = True, soonest
            _note(tree, present, index)
        if visit.free > visits[parties[own].visit].free:
            parties[own].visit = index


@inner
def find_conflicts(tree: Arrays) -> None:
    state = tree.state[0]
    state.conflicts = 0
    for at in range(state.places_in_play):
        place = tree.places[tree.places_in_play[at]]
        if place.is_unchecked:
            state.work += place.queue_to - place.queue_from
            sort_queue(tree, place)
            _sweep(tree, place)


@inner
def rise_behind(tree: Arrays, first: int, second: int) -> float:
    """The least that the second visit's train adds to the objective if it lets the first pass, or keeps away."""
    last, waiting = end_of_single_line(tree, first, second)
    rise = rise_if_held(tree, waiting, earliest_free(tree, tree.visits[last]))
    # A train that keeps away from the conflict may still use the end of the line.
    return rise if waiting == second else min(rise, rise_if_avoided(tree, second))


@small
def rise_if_avoided(tree: Arrays, index: int) -> float:
    return rise_if_held(tree, index, FOREVER)


@small
def _weigh(tree: Arrays, number: int) -> None:
    conflict, base = tree.conflicts[number], number * _PARTIES
    conflict.rise = math.inf
    for at in range(base, base + conflict.size):
        party = tree.parties[at]
        if conflict.size == 2:
            party.rise = rise_behind(tree, tree.parties[2 * base + 1 - at].visit, party.visit)
        else:
            free = FOREVER
            for other in range(base, base + conflict.size):
                if other != at:
                    free = min(free, earliest_free(tree, tree.visits[tree.parties[other].visit]))
            party.rise = rise_if_held(tree, party.visit, free)
        conflict.rise = min(conflict.rise, party.rise)


@inner
def charge_conflicts(tree: Arrays) -> float:
    """The least that the conflicts add to the objective together.

    In each, some party gives way. A train that gives way in several pays only for the worst of them, so each
    conflict, from the dearest down, is charged just what its parties have not been charged (the local-ratio rule).
    """
    state, total = tree.state[0], 0.0
    for at in range(state.playing):
        tree.runs[tree.playing[at]].charged = 0.0
    for number in range(state.conflicts):
        _weigh(tree, number)
        state.work += 10
        if tree.conflicts[number].rise > 0:
            heap_push(tree.heap, state, -tree.conflicts[number].rise, number)
    while state.heap:
        number = heap_pop(tree.heap, state)
        base, size, charge = number * _PARTIES, tree.conflicts[number].size, math.inf
        for at in range(base, base + size):
            charge = min(charge, tree.parties[at].rise - tree.runs[tree.visits[tree.parties[at].visit].train].charged)
        if charge == math.inf:
            state.heap = 0
            return charge
        if charge > 0:
            total += charge
            for at in range(base, base + size):
                tree.runs[tree.visits[tree.parties[at].visit].train].charged += charge
    return total


@small
def bound_with(tree: Arrays, bound: float, visit: int, rise: float) -> float:
    """The node's bound, if the visit's train is known to add that much."""
    return bound + max(0.0, rise - tree.runs[tree.visits[visit].train].charged)
