"""Three rules that railways dispatch by, to measure the optimiser against. None can deadlock.

They plan the same snapshot, choose among the same tracks, and look ahead exactly for deadlock. Only the order
of trains comes from the rule. They run up to an obstacle rather than park, which can only flatter them.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from dispatch_core.dispatcher.cycle import Dispatch
from dispatch_core.dispatcher.line_stops import with_line_stops
from dispatch_core.dispatcher.precedence import Precedence, past_closures
from dispatch_core.dispatcher.retiming import plan_like, verified
from dispatch_core.problem.compiler import Compiled, compile_snapshot
from dispatch_core.problem.decoding import schedule_of
from dispatch_core.problem.model import Problem
from dispatch_core.problem.plan import Move, Plan
from dispatch_core.problem.sequencing import SafeMoves
from dispatch_core.problem.timing import earliest_plan
from dispatch_core.railway.network import Network
from dispatch_core.railway.schedule import Schedule
from dispatch_core.railway.snapshot import Snapshot

_MOST_STATES = 300


def timetable_order(network: Network, snapshot: Snapshot, timetable: Schedule) -> Dispatch:
    """Keep the orders and tracks of a conflict-free plan for the undisturbed day, however late a train is."""
    compiled = compile_snapshot(network, snapshot, rules=False, windows=False)
    return _outcome(compiled, plan_like(compiled, timetable), "timetable order")


def first_come_first_served(network: Network, snapshot: Snapshot, ahead_s: int) -> Dispatch:
    """Each track goes to the train that has waited longest for it. Only `ahead_s` is planned by the rule."""
    compiled = compile_snapshot(network, snapshot, rules=False, windows=False)
    moves = _first_come(compiled.problem, ahead_s)
    plan = earliest_plan(compiled.problem, moves) if moves is not None else None
    return _outcome(compiled, verified(compiled.problem, plan), "first come, first served")


def by_priority(network: Network, snapshot: Snapshot, ahead_s: int) -> Dispatch:
    """The higher class goes first, as `Precedence` tells. Within a class it is first come, first served."""
    compiled = compile_snapshot(network, snapshot, rules=False, windows=False)
    moves = _first_come(compiled.problem, ahead_s, Precedence(compiled))
    plan = verified(compiled.problem, earliest_plan(compiled.problem, moves)) if moves is not None else None
    return _outcome(compiled, plan, "priority") if plan else first_come_first_served(network, snapshot, ahead_s)


def _outcome(compiled: Compiled, plan: Plan | None, rule: str) -> Dispatch:
    if plan is None:
        return Dispatch("unknown")
    schedule = with_line_stops(compiled, schedule_of(compiled, plan))
    return Dispatch("feasible", replace(schedule, open_from=None), found_by=rule)


def _first_come(problem: Problem, ahead_s: int, precedence: Precedence | None = None) -> tuple[Move, ...] | None:
    safe, trains = SafeMoves(problem, _MOST_STATES), problem.trains
    at: dict[int, tuple[int, int]] = {}  # operation, and since when
    free_at: dict[str, int] = defaultdict(int)
    refused: set[Move] = set()
    held_until: dict[Move, int] = {}
    giving_way: set[int] = set()  # since before `ahead_s`: the rule goes on until it is clear whom they follow
    clock = 0

    def asks(train: int) -> list[tuple[int, int, int, int, int]]:
        """When it could start each next operation, and since when it has wanted to. Stopping is never wrong."""
        operations, (index, since) = trains[train].operations, at.get(train, (-1, 0))
        found = []
        for following in operations[index].successors if index >= 0 else (0,):
            op = operations[following]
            wanted = max(op.earliest_s, since + (operations[index].min_duration_s if index >= 0 else 0))
            time = max(
                clock,
                wanted,
                held_until.get((train, following), 0),
                *(free_at[use.resource] for use in op.uses if index < 0 or use not in operations[index].uses),
            )
            time = past_closures(problem, train, op, time)
            if (
                time <= op.latest_s
                and (train, following) not in refused
                and (op.uses or not op.cost or not op.successors)
            ):
                found.append((time, wanted, len(op.uses) * 10**6 - op.min_duration_s, train, following))
        return found

    while safe.can_finish and (
        asked := min((ask for train in range(len(trains)) for ask in asks(train)), default=None)
    ):
        time, _, _, train, index = asked
        if time > ahead_s and not giving_way:
            break
        if precedence and (until := precedence.hold_until(train, index, time, at)):
            for other in trains[train].operations[at[train][0]].successors:
                if other == index or precedence.is_wrong_line(train, other):
                    held_until[train, other] = until
            giving_way |= {train} if time <= ahead_s else set()
            continue
        if not safe.try_move(train, index):
            refused.add((train, index))
            continue
        if train in at:
            left, _ = at[train]
            for resource, release in trains[train].operations[left].uses:
                free_at[resource] = time + release
        at[train], clock = (index, time), time
        refused.clear()
        giving_way.discard(train)
    return safe.moves
