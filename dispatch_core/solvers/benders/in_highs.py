"""`benders-mip`: Benders with its master in HiGHS, even where the compiled tree could run."""

from __future__ import annotations

from dispatch_core.solvers.benders.run import run_in_highs
from dispatch_core.solvers.construction import construct
from dispatch_core.solvers.result import Incumbent


def run(best: Incumbent, seed: int) -> None:
    if not best.plan:
        construct(best)
    run_in_highs(best, seed)
