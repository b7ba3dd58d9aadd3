"""A first plan that cannot deadlock.

The trains in the area are put in some order that takes them all out, which the untimed search finds if
there is one. Each is then taken out and put back on its cheapest free way. Last, the trains outside are
inserted one by one; they can always wait where they are.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from dispatch_core.problem.model import NEVER, Problem
from dispatch_core.problem.plan import Event, Move, Plan
from dispatch_core.problem.sequencing import (
    Sequencing,
    clear_groups,
    constraining_groups,
    find_sequence,
    starts_are_fixed,
)
from dispatch_core.problem.timing import cheapest_plan, cost_of, earliest_plan
from dispatch_core.solvers.insertion import Occupancy
from dispatch_core.solvers.result import Incumbent

_STATES_WITHOUT_CLOCK = 200_000


def construct(best: Incumbent) -> None:
    """Offer a first plan; failing that, a prefix, and a proof of deadlock if there is one."""
    problem = best.problem
    order = clearing_order(best)
    plan = earliest_plan(problem, order.moves) if order.answer == "found" else None
    if plan:
        best.offer(insert_missing(problem, _reinsert_each(problem, plan).events), "construction")
    if order.answer != "stuck" and not best.plan:
        best.offer(insert_missing(problem, ()), "construction")
    if not best.plan:
        best.offer(conflict_free_prefix(problem, order.moves), "construction")


def clearing_order(best: Incumbent) -> Sequencing:
    """Order the moves of the trains that could deadlock, and record the proof if they must."""
    problem, budget = best.problem, best.budget
    # Half of the time, so that a hard case leaves Benders its chance.
    until = budget.elapsed_s + budget.remaining_s / 2
    states = math.inf if budget.stop.work is None else _STATES_WITHOUT_CLOCK
    order = order_like(problem, ()) if problem.entangled else None
    order = order or clear_groups(problem, lambda seen: seen < states and budget.elapsed_s < until)
    if order.answer == "stuck" and starts_are_fixed(problem):
        best.prove(math.inf)
    return order


def order_like(problem: Problem, events: Sequence[Event]) -> Sequencing | None:
    """An order free of deadlock that stays close to the events, if one is found quickly.

    Trains that could deadlock and have no events join in by the times at which they would run alone.
    """
    trains = {train for _, train, _ in events}
    missing = sorted({train for group in constraining_groups(problem) for train in group} - trains)
    alone = [event for train in missing for event in Occupancy(problem).cheapest_route(train) or ()]
    guide = _in_order([*events, *alone])
    order = find_sequence(problem, sorted(trains.union(missing)), lambda seen: seen < 3 * len(guide) + 500, guide=guide)
    return order if order.answer == "found" else None


def entry_time(problem: Problem, train: int) -> int:
    return next((op.earliest_s for op in problem.trains[train].operations if op.uses), 0)


def _reinsert_each(problem: Problem, plan: Plan) -> Plan:
    """Take each train out and put it back on its cheapest free way, twice over. Tied trains stay as they are."""
    tied = {stage.train for tie in problem.ties for stage in tie}
    untied = [train for train in plan.by_train() if train not in tied]
    for train in untied * 2:
        others = [event for event in plan.events if event.train != train]
        routes = plan.by_train()
        old = routes.pop(train)
        new = Occupancy(problem, routes.values()).cheapest_route(train)
        if new and (cost_of(problem, new), new[-1].time) < (cost_of(problem, old), old[-1].time):
            plan = earliest_plan(problem, _in_order([*others, *new])) or plan
    return plan


def _in_order(events: Iterable[Event]) -> list[Move]:
    return [(train, operation) for _, train, operation in sorted(events, key=lambda event: event.time)]


def insert_missing(problem: Problem, events: Sequence[Event]) -> Plan | None:
    """Complete the conflict-free events of some trains with all the others, in their order of entry."""
    routes = Plan(tuple(events), 0).by_train()
    missing = sorted(set(range(len(problem.trains))) - routes.keys(), key=lambda t: entry_time(problem, t))
    standing = {train: stay for train in missing if (stay := _shortest_stay(problem, train))}
    occupancy, placed = Occupancy(problem, routes.values()), list(events)
    for train in sorted(missing, key=lambda train: train not in standing):
        view = occupancy
        if standing.pop(train, None) and standing:
            view = Occupancy(problem, occupancy.routes.values())
            for stay in standing.values():
                view.add(stay)
                del view.routes[stay[0].train]
        route = view.cheapest_route(train)
        if route is None:
            return None
        occupancy.add(route)
        placed += route
    return cheapest_plan(problem, _in_order(placed))


def _shortest_stay(problem: Problem, train: int) -> list[Event]:
    """For a train that stands in the area, a make-believe route that vanishes as soon as it could move."""
    operations = problem.trains[train].operations
    first = operations[0]
    if not first.uses or first.latest_s == NEVER or not first.successors or operations[-1].uses:
        return []
    leaves = max(first.min_duration_s, min(operations[index].earliest_s for index in first.successors))
    return [Event(first.earliest_s, train, 0), Event(leaves, train, len(operations) - 1)]


def conflict_free_prefix(problem: Problem, moves: Sequence[Move]) -> Plan | None:
    """Make the moves in order, and leave each train where it first meets an obstacle."""
    coupled = {(lag.second.train, index) for lag in problem.lags for index in lag.second.operations}
    pinned = {(order.second, order.resource) for order in problem.orders}
    holder: dict[str, int] = {}
    at: dict[int, int] = {}
    made: list[Move] = []

    def starts_in_place(move: Move) -> bool:
        train, index = move
        return problem.trains[train].operations[index].latest_s == 0

    entries = [(train, 0) for train in range(len(problem.trains)) if starts_in_place((train, 0))]
    for train, index in sorted(dict.fromkeys([*entries, *moves]), key=lambda move: not starts_in_place(move)):
        operations = problem.trains[train].operations
        wanted = [use.resource for use in operations[index].uses]
        follows_on = index in operations[at[train]].successors if train in at else index == 0
        barred = (train, index) in coupled or any((train, resource) in pinned for resource in wanted)
        if not follows_on or barred or any(holder.get(resource, train) != train for resource in wanted):
            if index == 0 and starts_in_place((train, 0)):
                return None
            continue
        for use in operations[at[train]].uses if train in at else ():
            holder.pop(use.resource, None)
        holder |= dict.fromkeys(wanted, train)
        at[train] = index
        made.append((train, index))
    plan = earliest_plan(problem, made)
    return plan if plan and not plan.complete else None
