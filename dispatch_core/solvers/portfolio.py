"""`auto`: the search on one core and Benders on the other, sharing one incumbent.

The search's plans give Benders its ceiling and its guide, and Benders's proof ends the search. The kernels and
HiGHS all run without the GIL, so threads are enough.
"""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor, wait
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from dispatch_core.solvers import ddd
from dispatch_core.solvers.benders import run as benders_alone
from dispatch_core.solvers.benders import tuning
from dispatch_core.solvers.benders.loop import Benders
from dispatch_core.solvers.result import Incumbent
from dispatch_core.solvers.search.cache import is_compiled

if TYPE_CHECKING:
    from dispatch_core.solvers.benders.turns import Turns
    from dispatch_core.solvers.search.chain import Chain

_HEAD_START = 0.02
"""The share of the budget for which the exact method waits, so as to begin with a good plan."""
_OPERATIONS_PER_SECOND = 8000
"""With more operations than this for each second of the budget, Benders would only be setting up."""


def _search() -> ModuleType:
    return import_module("dispatch_core.solvers.search.run")


def prepare() -> None:
    if is_compiled():
        _search().prepare()
    benders_alone.prepare()


def run(best: Incumbent, seed: int) -> None:
    if not is_compiled():
        benders_alone.run(best, seed)
        return
    search, budget = _search(), best.budget
    chain = search.first_chain(best, seed)
    if chain is None or budget.stop.work is not None:
        _in_turn(best, seed, chain)
        return
    # Where HiGHS has to do the proving it may give up early, and a second chain then takes over its core.
    second = None if benders_alone.fits_tree(best.problem) else chain.fork(seed + 1)
    with ThreadPoolExecutor(1, "search") as pool:
        searching = pool.submit(search.anneal, best, chain)
        try:
            if second is None:
                _run_tree(best, seed, benders_alone.start_tree(best, seed, chain.world))
            else:
                wait([searching], timeout=min(0.1, _HEAD_START * budget.remaining_s))
                _prove(best, seed)
                if best.plan and not best.settled and budget.remaining_s > 0.1 and second.load(best.plan.events):
                    search.anneal(best, second, (0.5, 1.0))
        except BaseException:
            budget.cancel()
            raise
        searching.result()


def _in_turn(best: Incumbent, seed: int, chain: Chain | None) -> None:
    """One after the other, so that the run repeats. The tree has a short go first, as that often settles it."""
    fits = benders_alone.fits_tree(best.problem)
    turns = benders_alone.start_tree(best, seed, chain.world if chain else None) if fits else None
    if turns:
        turns.run(tuning.WORK_ALONE)
    if chain and best.plan and not best.settled:
        if best.cost < chain.best_cost and fits:
            chain.load(best.plan.events)
        _search().anneal(best, chain)
    if fits:
        _run_tree(best, seed, turns)
    else:
        _prove(best, seed)


def _run_tree(best: Incumbent, seed: int, turns: Turns | None) -> None:
    if turns:
        turns.run()
        if turns.is_stuck:
            _prove(best, seed)


def _prove(best: Incumbent, seed: int) -> None:
    """With HiGHS, for what the tree cannot take or could not decide."""
    problem, budget = best.problem, best.budget
    # In operations that hold one resource. Each further resource adds a quarter of one.
    size = sum(3 + len(op.uses) for train in problem.trains for op in train.operations) / 4
    if best.settled or not budget.allows() or (best.plan and size > _OPERATIONS_PER_SECOND * budget.remaining_s):
        return
    if not ddd.obstacle(problem) and not any(cost.slopes for cost in problem.costs()):
        ddd.discover(best)  # several times quicker than big-M where every cost is a step
        return
    benders = Benders(best, seed, repair=False)
    benders.run(lambda: problem.is_regular and benders_alone.is_hopeless(benders))
