"""Benders in HiGHS on a few trains at a time, for problems too large to take whole.

The other trains keep their times and become closures. They close each resource a second early, so that the
free trains cannot swap places with them.
"""

from __future__ import annotations

import math
import random
from collections import Counter, defaultdict
from collections.abc import Callable
from itertools import pairwise

from dispatch_core.problem.budget import Budget, Stop
from dispatch_core.problem.model import NEVER, Closure, Problem
from dispatch_core.problem.plan import Event, Plan
from dispatch_core.problem.timing import cheapest_plan, cost_of
from dispatch_core.solvers.benders import tuning
from dispatch_core.solvers.benders.loop import Benders
from dispatch_core.solvers.construction import construct
from dispatch_core.solvers.result import Incumbent


def improve_by_neighbourhoods(best: Incumbent, seed: int, until: Callable[[], bool] = lambda: False) -> None:
    problem, budget, rng = best.problem, best.budget, random.Random(seed)
    movable = sorted(set(range(len(problem.trains))) - problem.entangled)
    size, rounds, overhead_s = tuning.FIRST_SIZE, 0, tuning.FIRST_OVERHEAD_S
    while best.plan and movable and not best.settled and budget.allows(rounds) and not until():
        if budget.remaining_s < 2 * overhead_s:
            return
        rounds, plan, began = rounds + 1, best.plan, budget.elapsed_s
        free = _pick(problem, plan, movable, round(size), rng)
        seconds = min(tuning.NEIGHBOURHOOD_S, budget.remaining_s - overhead_s) if budget.stop.work is None else math.inf
        part = _part(problem, plan, free)
        local = Incumbent(part, Budget(Stop(seconds, tuning.NEIGHBOURHOOD_ROUNDS)))
        construct(local)
        Benders(local, seed).run()
        solving_s = local.budget.elapsed_s
        if local.settled:
            size = min(len(movable), size + tuning.GROWTH)
        else:
            size = max(tuning.LEAST_SIZE, size - tuning.SHRINKAGE)
        best.counts["neighbourhoods"] += 1
        if local.plan and local.cost <= cost_of(problem, [event for event in plan.events if event.train in free]):
            events = [event for event in plan.events if event.train not in free]
            events += [Event(time, free[train], index) for time, train, index in local.plan.events]
            best.offer(
                cheapest_plan(problem, [event.move for event in sorted(events, key=lambda e: e.time)]), "benders"
            )
        overhead_s = max(overhead_s, budget.elapsed_s - began - solving_s)


def _pick(problem: Problem, plan: Plan, movable: list[int], size: int, rng: random.Random) -> list[int]:
    """A costly train, and trains that hand a resource straight to one already picked, or take one from it."""
    routes = plan.by_train()
    touching: dict[int, Counter[int]] = defaultdict(Counter)
    for users in _stays(problem, routes).values():
        for (_, free, one), (start, _, other) in pairwise(sorted(users)):
            if one != other and start <= free + 1:
                touching[one][other] += 1
                touching[other][one] += 1
    picked = rng.choices(movable, [cost_of(problem, routes[train]) + 1e-3 for train in movable])
    while len(picked) < size:
        around = sum((touching[train] for train in picked), Counter())
        if not (candidates := sorted(set(around).intersection(movable).difference(picked))):
            break
        picked += rng.choices(candidates, [around[train] for train in candidates])
    return picked


def _stays(problem: Problem, routes: dict[int, list[Event]]) -> dict[str, list[tuple[int, int, int]]]:
    found = defaultdict(list)
    for train, route in routes.items():
        for event, end in zip(route, [*(event.time for event in route[1:]), NEVER], strict=True):
            for resource, release in problem.trains[train].operations[event.operation].uses:
                found[resource].append((event.time, end + release, train))
    return found


def _part(problem: Problem, plan: Plan, free: list[int]) -> Problem:
    trains = tuple(problem.trains[train] for train in free)
    wanted = {use.resource for train in trains for op in train.operations for use in op.uses}
    fixed = {train: route for train, route in plan.by_train().items() if train not in free}
    closures = [
        closure._replace(exempt=frozenset(free.index(train) for train in closure.exempt if train in free))
        for closure in problem.closures
    ]
    for resource, stays in _stays(problem, fixed).items():
        closures += [Closure(resource, start - 1, min(end, 2**31)) for start, end, _ in stays if resource in wanted]
    return Problem(trains, tuple(closures), objective=problem.objective)
