"""What the master decides: that a train takes a way or keeps off it, and that one visit comes before another."""

from __future__ import annotations

from dispatch_core.solvers.benders.tree.arrays import Arrays
from dispatch_core.solvers.benders.tree.records import ARC, CUT
from dispatch_core.solvers.benders.tree.timing import (
    arrival,
    enqueue,
    make_stale,
    push_arcs,
    push_holds,
    raise_floor,
    remember,
)
from dispatch_core.solvers.search.jit import inner, small
from dispatch_core.solvers.search.timing import later
from dispatch_core.solvers.search.world import FOREVER, NONE


@inner
def cut(tree: Arrays, edge: int) -> None:
    way = tree.edges[edge]
    if arrival(tree, edge) < FOREVER:
        way.is_cut = True
        remember(tree, CUT, edge, 0)
        make_stale(tree, way.tail)
        enqueue(tree, way.tail)
        enqueue(tree, way.head)
        push_holds(tree, tree.steps[way.tail])


@inner
def rivals(tree: Arrays, edge: int, are_cut: bool) -> int:
    """Count, and perhaps cut, the open edges that a route takes only if it does not take this one.

    Operations are in topological order, so a route has exactly one edge from this tail or before to after it.
    """
    tail, count = tree.edges[edge].tail, 0
    for other in range(tree.steps[tree.runs[tree.steps[tail].train].first].edges_from, tree.steps[tail].edges_to):
        if tree.edges[other].head > tail and other != edge and arrival(tree, other) < FOREVER:
            count += 1
            if are_cut:
                cut(tree, other)
    return count


@inner
def bypasses(tree: Arrays, index: int, are_cut: bool) -> int:
    """Count, and perhaps cut, the open edges by which a route that could still make the visit turns away from it."""
    visit, state, count = tree.visits[index], tree.state[0], 0
    state.scan += 2
    member, leads_there = state.scan - 1, state.scan
    for at in range(visit.members_from, visit.members_to):
        tree.steps[tree.members[at]].mark = member
    for number in range(tree.members[visit.members_to - 1], tree.runs[visit.train].first - 1, -1):
        step = tree.steps[number]
        if step.mark != member and step.time < FOREVER:
            for edge in range(step.edges_from, step.edges_to):
                if tree.steps[tree.edges[edge].head].mark >= member and arrival(tree, edge) < FOREVER:
                    step.mark = leads_there
            if step.mark == leads_there or step.inbound_to == step.inbound_from:
                for edge in range(step.edges_from, step.edges_to):
                    if tree.steps[tree.edges[edge].head].mark < member and arrival(tree, edge) < FOREVER:
                        count += 1
                        if are_cut:
                            cut(tree, edge)
    state.work += (tree.members[visit.members_to - 1] - tree.runs[visit.train].first) // 2
    return count


@small
def avoid(tree: Arrays, visit: int) -> None:
    raise_floor(tree, visit, FOREVER)


@small
def insist(tree: Arrays, visit: int) -> None:
    bypasses(tree, visit, True)


@inner
def slow_exit(tree: Arrays, index: int) -> int:
    """If the trial leaves the visit for a later operation than it could, the time of that; otherwise NONE.

    A train that is to run through a station keeps the line until it can. By stopping it would clear the line sooner.
    """
    visit, taken, quickest = tree.visits[index], NONE, FOREVER
    for at in range(visit.exits_from, visit.exits_to if visit.start < FOREVER else 0):
        edge = tree.exits[at].edge
        head = tree.steps[tree.edges[edge].head]
        if arrival(tree, edge) < FOREVER:
            quickest = min(quickest, head.time)
            is_taken = head.trial_edge == edge and later(head.trial_time, tree.exits[at].release_s) == visit.free
            if is_taken and tree.edges[edge].tail == visit.last:
                taken = head.time
    return taken if taken > quickest else NONE


@inner
def cut_exits(tree: Arrays, index: int, slow: int, are_slow: bool) -> None:
    """Those to operations from the time `slow` on, or else all the others."""
    visit = tree.visits[index]
    for at in range(visit.exits_from, visit.exits_to):
        if (tree.steps[tree.edges[tree.exits[at].edge].head].time >= slow) == are_slow:
            cut(tree, tree.exits[at].edge)


@small
def has_arc(tree: Arrays, first: int, second: int, lag_s: int) -> bool:
    number = tree.visits[first].first_out
    while number != NONE and (tree.arcs[number].second != second or tree.arcs[number].lag_s != lag_s):
        number = tree.arcs[number].next_out
    return number != NONE


@inner
def add_arc(tree: Arrays, first: int, second: int, lag_s: int) -> None:
    """The first visit must be sure to be made."""
    state = tree.state[0]
    arc = tree.arcs[state.arcs]
    arc.first, arc.second, arc.lag_s = first, second, lag_s
    arc.next_out, arc.next_in = tree.visits[first].first_out, tree.visits[second].first_in
    tree.visits[first].first_out = tree.visits[second].first_in = state.arcs
    state.arcs += 1
    remember(tree, ARC, 0, 0)
    push_arcs(tree, first)


@small
def same_track(tree: Arrays, one: int, other: int) -> bool:
    return one != NONE and other != NONE and tree.visits[one].place == tree.visits[other].place


@small
def end_of_single_line(tree: Arrays, first: int, second: int) -> tuple[int, int]:
    """Where the second train must wait, if the two are head-on: the last track that the first has to clear."""
    while same_track(tree, tree.visits[first].ahead, tree.visits[second].behind):
        first, second = tree.visits[first].ahead, tree.visits[second].behind
    return first, second


@inner
def put_in_order(tree: Arrays, first: int, second: int) -> None:
    """Both visits are sure to be made. The order holds as far as the trains have no place to pass each other."""
    visits = tree.visits
    last, waiting = end_of_single_line(tree, first, second)
    add_arc(tree, last, waiting, NONE)
    if last != first:
        add_arc(tree, first, second, NONE)
    for is_forward in (True, False):
        leader, follower = first, second
        while tree.state[0].arcs < len(tree.arcs):
            leader = visits[leader].ahead if is_forward else visits[leader].behind
            follower = visits[follower].ahead if is_forward else visits[follower].behind
            if not same_track(tree, leader, follower):
                break
            add_arc(tree, leader, follower, NONE)
