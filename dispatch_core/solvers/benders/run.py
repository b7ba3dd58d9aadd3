"""Benders alone: on the whole problem while a proof is in reach, then on neighbourhoods."""

from __future__ import annotations

from dispatch_core.solvers.benders import tuning
from dispatch_core.solvers.benders.loop import Benders
from dispatch_core.solvers.benders.neighbourhood import improve_by_neighbourhoods
from dispatch_core.solvers.construction import construct
from dispatch_core.solvers.result import Incumbent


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
    if best.settled or not best.budget.allows():
        return
    benders = Benders(best, seed)
    can_split = len(best.problem.trains) - len(best.problem.entangled) > tuning.MOST_TRAINS_UNSPLIT
    benders.run(lambda: can_split and is_hopeless(benders, tuning.SHARE_ALONE))
    if can_split and best.budget.stop.work is None:
        improve_by_neighbourhoods(best, seed)
