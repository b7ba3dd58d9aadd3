"""The annealing schedule, and when to report."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise

from dispatch_core.problem.model import Cost, Operation, Problem, Train
from dispatch_core.problem.timing import earliest_plan
from dispatch_core.solvers.construction import clearing_order, construct
from dispatch_core.solvers.result import Incumbent
from dispatch_core.solvers.search import tuning
from dispatch_core.solvers.search.cache import cache_folder
from dispatch_core.solvers.search.chain import Chain
from dispatch_core.solvers.search.world import World, build_world


def prepare() -> None:
    """Compile the kernel, which takes half a minute, or load it from its cache."""
    operations = (Operation((1,)), Operation(cost=Cost(((0, 1),))))
    problem = Problem((Train("", operations),))
    chain = Chain(problem, build_world(problem), 0)
    chain.load(())
    chain.anneal(0, 0.0)
    (cache_folder() / "ready").touch()


def run(best: Incumbent, seed: int) -> None:
    if chain := first_chain(best, seed):
        anneal(best, chain)


def first_chain(best: Incumbent, seed: int) -> Chain | None:
    """A chain at the incumbent, or at a first plan of its own, which is offered."""
    problem = best.problem
    chain = Chain(problem, _world(problem), seed)
    if best.plan is None:
        order = clearing_order(best)
        start = earliest_plan(problem, order.moves) if order.answer == "found" else None
        if start and chain.load(start.events):
            best.offer(chain.best_plan(), "search")
            if best.plan:
                return chain
        construct(best)
    return chain if best.plan and chain.load(best.plan.events) else None


def _world(problem: Problem) -> World:
    """Where waiting can pay, the kernel steers by a stand-in: it prices lateness against the ideal spacing."""
    if problem.is_regular:
        return build_world(problem)
    trains = [list(train.operations) for train in problem.trains]
    ideal: dict[object, int] = {}
    for first, second, seconds, rate in problem.spacings:
        leaves = min((trains[first.train][index].earliest_s for index in first.operations), default=0)
        due = ideal[second] = ideal.get(first, leaves) + seconds
        for index in second.operations:
            cost = trains[second.train][index].cost or Cost()
            late = cost._replace(slopes=(*cost.slopes, (due, rate)))
            trains[second.train][index] = trains[second.train][index]._replace(cost=late)
    stand_in = tuple(Train(train.name, tuple(ops)) for train, ops in zip(problem.trains, trains, strict=True))
    return build_world(replace(problem, trains=stand_in))


def anneal(best: Incumbent, chain: Chain, phases: tuple[float, ...] = tuning.PHASES) -> None:
    """Run until the budget is spent or the incumbent is proven, taking up better plans that others find."""
    budget, rounds = best.budget, 0
    began = budget.elapsed_s
    reserve_s = tuning.REPORT_S + tuning.REPORT_S_PER_OPERATION * len(chain.world.operations)
    offered_at, offered = began, chain.best_cost
    most_rounds = budget.stop.work
    if most_rounds is None and budget.stop.seconds == math.inf:
        most_rounds = tuning.ROUNDS_WITHOUT_LIMIT

    def progress() -> float:
        span_s = budget.stop.seconds - reserve_s - began
        by_clock = (budget.elapsed_s - began) / span_s if span_s > 0 and budget.allows() else 1
        return max(by_clock, 0 if most_rounds is None else rounds / most_rounds if most_rounds else 1)

    def report() -> None:
        nonlocal offered_at, offered, reserve_s
        if chain.best_cost < offered and (chain.best_cost < best.cost or not best.problem.is_regular):
            before = budget.elapsed_s
            best.offer(chain.best_plan(), "search")
            offered_at, offered = budget.elapsed_s, chain.best_cost
            reserve_s = max(reserve_s, tuning.REPORT_MARGIN * (offered_at - before))

    phases = phases if most_rounds is None or most_rounds > tuning.MOST_ROUNDS_IN_ONE_PHASE else (1.0,)
    hot = tuning.HOT if phases == (1.0,) else tuning.HOT_IN_PHASES
    steps, alone = tuning.STEPS_PER_ROUND, chain.free_running_cost
    for start, end in pairwise((0, *phases)):
        if start and best.plan and best.problem.is_regular:
            chain.load(best.plan.events)
        while (done := progress()) < end and not best.settled and chain.best_cost > 0:
            # Where little is left to gain, the usual heat would only melt the plan.
            left = chain.excess if best.problem.objective == "max" else chain.best_cost - alone
            heat = min(chain.heat, max(left / tuning.EXCESS_PER_HEAT, chain.heat / tuning.MOST_HEAT_REDUCTION))
            for step in range(steps):
                share = (done - start + (step / steps / most_rounds if most_rounds else 0)) / (end - start)
                chain.anneal(tuning.WORK_PER_ROUND // steps, heat * hot * (tuning.COLD / hot) ** min(1, share))
            rounds += 1
            if chain.best_cost <= best.bound or (
                most_rounds is None and budget.elapsed_s > offered_at + tuning.REPORT_INTERVAL * reserve_s
            ):
                report()
        report()
    best.counts["search_moves"] += chain.moves
