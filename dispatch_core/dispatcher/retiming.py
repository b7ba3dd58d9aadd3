"""A verified plan from an earlier schedule, or from an order of moves, without a solver."""

from __future__ import annotations

from collections.abc import Sequence

from dispatch_core.problem.compiler import Compiled
from dispatch_core.problem.decoding import previous_events, previous_moves
from dispatch_core.problem.model import Problem
from dispatch_core.problem.plan import Move, Plan
from dispatch_core.problem.timing import earliest_plan
from dispatch_core.problem.verifier import InvalidPlanError, verify
from dispatch_core.railway.schedule import Schedule
from dispatch_core.solvers.construction import insert_missing, order_like


def plan_like(compiled: Compiled, previous: Schedule) -> Plan | None:
    """An earlier schedule's routes and orders, timed afresh, with the trains that it lacks fitted in."""
    problem, moves = compiled.problem, previous_moves(compiled, previous)
    if not problem.entangled or problem.entangled <= {train for train, _ in moves}:
        if plan := completed(problem, moves):
            return plan
    # Something has broken the old order. Keep as much of it as leads to no deadlock.
    order = order_like(problem, previous_events(compiled, previous))
    return completed(problem, order.moves) if order else None


def completed(problem: Problem, moves: Sequence[Move]) -> Plan | None:
    """The moves timed, with the trains that have none fitted in around them."""
    kept = earliest_plan(problem, moves)
    if kept and kept.complete and problem.is_regular:
        return verified(problem, kept)
    return verified(problem, insert_missing(problem, kept.events)) if kept else None


def verified(problem: Problem, plan: Plan | None) -> Plan | None:
    """For a plan that was pieced together from others, and so may well be invalid."""
    try:
        if plan:
            verify(problem, plan)
    except InvalidPlanError:
        return None
    return plan
