"""Benders alone: in the compiled tree where that can be, and otherwise with a master in HiGHS."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from dispatch_core.problem.model import Problem
from dispatch_core.solvers.benders import tuning
from dispatch_core.solvers.benders.loop import Benders
from dispatch_core.solvers.benders.neighbourhood import improve_by_neighbourhoods
from dispatch_core.solvers.benders.tree.cache import is_compiled
from dispatch_core.solvers.construction import construct
from dispatch_core.solvers.result import Incumbent

if TYPE_CHECKING:
    from dispatch_core.solvers.benders.turns import Turns
    from dispatch_core.solvers.search.world import World


def prepare() -> None:
    if is_compiled():
        import_module("dispatch_core.solvers.benders.tree.tree").prepare()


def fits_tree(problem: Problem) -> bool:
    """The tree starts everything as early as it can, and adds up the trains' costs."""
    return problem.is_regular and problem.objective == "sum" and is_compiled()


def start_tree(best: Incumbent, seed: int, world: World | None = None) -> Turns | None:
    """None if there is no time to set it up."""
    from dispatch_core.solvers.benders.turns import Turns  # numba takes most of a second to load

    size = sum(len(train.operations) for train in best.problem.trains)
    has_time = best.budget.remaining_s > 2 * tuning.SECONDS_PER_OPERATION * size
    return Turns(best, seed, world) if has_time and best.budget.allows() and not best.settled else None


def is_hopeless(benders: Benders, fair_share: float = tuning.FAIR_SHARE) -> bool:
    """Whether a proof of the whole is out of reach. Without a time limit it never is."""
    best, budget = benders.best, benders.budget
    share = budget.elapsed_s / budget.stop.seconds if budget.stop.seconds else 1
    is_wide = best.bound < (1 - tuning.WIDE_GAP) * best.cost
    return is_wide and (
        share > fair_share
        or (
            share > 0 and benders.largest_master > tuning.LARGE_MASTER * budget.stop.seconds**tuning.LARGE_MASTER_GROWTH
        )
    )


def run(best: Incumbent, seed: int) -> None:
    if not best.plan:
        construct(best)
    if fits_tree(best.problem):
        if turns := start_tree(best, seed):
            turns.run()
        if not turns or not turns.is_stuck:
            return
    run_in_highs(best, seed)


def run_in_highs(best: Incumbent, seed: int) -> None:
    """On the whole problem while a proof is in reach, then on neighbourhoods."""
    if best.settled or not best.budget.allows():
        return
    benders = Benders(best, seed)
    can_split = len(best.problem.trains) - len(best.problem.entangled) > tuning.MOST_TRAINS_UNSPLIT
    benders.run(lambda: can_split and is_hopeless(benders, tuning.SHARE_ALONE))
    if can_split and best.budget.stop.work is None:
        improve_by_neighbourhoods(best, seed)
