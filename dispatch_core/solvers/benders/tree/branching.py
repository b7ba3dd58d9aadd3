"""The master: what is wrong with a node's trial, and the branches that put it right.

Between them, the branches of a node leave out none of its plans.
"""

from __future__ import annotations

import math

from dispatch_core.solvers.benders.tree import tuning
from dispatch_core.solvers.benders.tree.arrays import Arrays
from dispatch_core.solvers.benders.tree.conflicts import bound_with, rise_behind, rise_if_avoided
from dispatch_core.solvers.benders.tree.decisions import (
    add_arc,
    avoid,
    cut,
    cut_exits,
    has_arc,
    insist,
    put_in_order,
    rivals,
    slow_exit,
)
from dispatch_core.solvers.benders.tree.records import ChoiceRecord
from dispatch_core.solvers.benders.tree.trial import fork_for, rise_if_held, rise_if_hurried
from dispatch_core.solvers.search.jit import inner, small
from dispatch_core.solvers.search.timing import later
from dispatch_core.solvers.search.world import FOREVER, NONE, TICK_BITS

AVOID, ORDER, RULE, LEAVE, TAKE, NEITHER, BOTH, HURRY, LINGER = range(9)
"""The kinds of branch: keep away from a visit, order two, leave or take an edge, the two ways to keep a tie, and leave
a visit by a quick exit or by a slow one."""
_PARTIES = tuning.MOST_PARTIES
_DEAREST, _EARLIER, _IDLE = 1e9, 1e-9, 1e3
"""Scales that keep the three classes of conflict apart, and let time break a tie within one."""
_PER_SECOND = 1e-6
"""Of two orders that cost the same, the one with the shorter wait is tried first."""


@inner
def _offer(tree: Arrays, kind: int, first: int, second: int, lag_s: int, bound: float, rank: float) -> None:
    state = tree.state[0]
    if bound > state.ceiling:
        state.least_dropped = min(state.least_dropped, bound)
        return
    node, base = tree.path[state.depth], state.depth * tuning.MOST_CHOICES
    gap = base + node.choices
    node.choices += 1
    while gap > base and tree.choices[gap - 1].rank > rank:
        tree.choices[gap] = tree.choices[gap - 1]
        gap -= 1
    choice = tree.choices[gap]
    choice.kind, choice.first, choice.second, choice.lag_s = kind, first, second, lag_s
    choice.bound, choice.rank = bound, rank


@inner
def branch_on_way(tree: Arrays, step: int, bound: float) -> bool:
    """False if the train has no choice of way left."""
    edge = fork_for(tree, step)
    if edge != NONE:
        _offer(tree, TAKE, edge, NONE, NONE, bound, 0.0)
        _offer(tree, LEAVE, edge, NONE, NONE, bound, 1.0)
    return edge != NONE


@inner
def _branch_on_either_way(tree: Arrays, first: int, second: int, bound: float) -> None:
    """The arc is there, but the trial breaks it, since it is on a slower way than the bound's."""
    slow = slow_exit(tree, first)
    if slow != NONE:
        stops = rise_if_hurried(tree, first, slow)
        waits = rise_if_held(tree, second, slow) if has_arc(tree, first, second, NONE) else 0.0
        _offer(tree, HURRY, first, NONE, slow, bound_with(tree, bound, first, stops), stops)
        _offer(tree, LINGER, first, NONE, slow, bound_with(tree, bound, second, waits), waits)
    elif not branch_on_way(tree, tree.visits[first].last, bound) and not branch_on_way(
        tree, tree.visits[second].last, bound
    ):
        give_up(tree, bound)


@small
def give_up(tree: Arrays, bound: float) -> None:
    state = tree.state[0]
    state.undecided += 1
    state.least_dropped = min(state.least_dropped, bound)


@small
def _offer_to_avoid(tree: Arrays, visit: int, bound: float) -> None:
    state = tree.state[0]
    node = tree.path[state.depth]
    tree.path_parties[state.depth * _PARTIES + node.parties] = visit
    node.parties += 1
    rise = rise_if_avoided(tree, visit)
    _offer(tree, AVOID, visit, NONE, NONE, bound_with(tree, bound, visit, rise), rise)


@inner
def _most_telling(tree: Arrays, bound: float) -> int:
    """The conflict to branch on.

    First comes one that leaves no choice, then the dearest, and last one that another track would settle for free.
    """
    state, chosen, best = tree.state[0], 0, -math.inf
    for number in range(state.conflicts):
        conflict, base = tree.conflicts[number], number * _PARTIES
        open_ways, worst = 0, 0.0
        for at in range(base, base + conflict.size):
            party = tree.parties[at]
            open_ways += bound_with(tree, bound, party.visit, party.rise) <= state.ceiling
            worst = max(worst, min(party.rise, state.ceiling - bound, _DEAREST))
        if open_ways == 0:
            return number
        score = (conflict.rise + tuning.WEIGHT_OF_WORST * worst) / (conflict.size - 1)
        if open_ways == 1 and conflict.size == 2:
            score += _DEAREST
        earliness = -(conflict.time >> TICK_BITS) * _EARLIER
        if score + earliness > best:
            for at in range(base, base + conflict.size):
                if tree.parties[at].rise == 0 and rise_if_avoided(tree, tree.parties[at].visit) == 0:
                    score = -_IDLE
            if score + earliness > best:
                chosen, best = number, score + earliness
    return chosen


@inner
def branch_on_conflict(tree: Arrays, bound: float) -> None:
    number = _most_telling(tree, bound)
    first, last = number * _PARTIES, number * _PARTIES + tree.conflicts[number].size
    for one in range(first, last):
        for other in range(first, last):
            if has_arc(tree, tree.parties[one].visit, tree.parties[other].visit, NONE):
                _branch_on_either_way(tree, tree.parties[one].visit, tree.parties[other].visit, bound)
                return
    for other in range(last - 1, first - 1, -1):
        follower = tree.parties[other].visit
        _offer_to_avoid(tree, follower, bound)
        for one in range(first, last):
            if one != other:
                leader = tree.parties[one].visit
                rise = rise_behind(tree, leader, follower)
                wait_s = min((tree.visits[leader].free - tree.visits[follower].start) >> TICK_BITS, 10**6) + 1
                rank = rise + _PER_SECOND * wait_s
                _offer(tree, ORDER, leader, follower, NONE, bound_with(tree, bound, follower, rise), rank)


@inner
def branch_on_rule(tree: Arrays, bound: float) -> bool:
    """False if the trial keeps every lag, pinned order and tie."""
    for at in range(tree.state[0].rules_in_play):
        rule = tree.rules[tree.rules_in_play[at]]
        first, second = tree.visits[rule.first], tree.visits[rule.second]
        if rule.is_tie:
            if (first.start == FOREVER) != (second.start == FOREVER):
                _offer(tree, BOTH, rule.first, rule.second, NONE, bound, 0.0)
                _offer(tree, NEITHER, rule.first, rule.second, NONE, bound, 1.0)
                return True
        elif first.start < FOREVER and second.start < FOREVER:
            if second.start >= (first.free if rule.lag_s == NONE else later(first.start, rule.lag_s)):
                continue
            if has_arc(tree, rule.first, rule.second, rule.lag_s):
                _branch_on_either_way(tree, rule.first, rule.second, bound)
            else:
                _offer_to_avoid(tree, rule.second, bound)
                _offer_to_avoid(tree, rule.first, bound)
                _offer(tree, RULE, rule.first, rule.second, rule.lag_s, bound, _PER_SECOND)
            return True
    return False


@inner
def decide(tree: Arrays, depth: int, choice: ChoiceRecord) -> None:
    if choice.kind == LEAVE:
        cut(tree, choice.first)
    elif choice.kind == TAKE:
        rivals(tree, choice.first, True)
    elif choice.kind in (HURRY, LINGER):
        cut_exits(tree, choice.first, choice.lag_s, choice.kind == HURRY)
    elif choice.kind == NEITHER:
        avoid(tree, choice.first)
        avoid(tree, choice.second)
    elif choice.kind == BOTH:
        insist(tree, choice.first)
        insist(tree, choice.second)
    else:
        for at in range(depth * _PARTIES, depth * _PARTIES + tree.path[depth].parties):
            if choice.kind == AVOID and tree.path_parties[at] == choice.first:
                avoid(tree, choice.first)
                return
            insist(tree, tree.path_parties[at])
        if choice.kind == ORDER:
            put_in_order(tree, choice.first, choice.second)
        else:
            add_arc(tree, choice.first, choice.second, choice.lag_s)
