"""The tree on the whole problem.

It first tries to beat the incumbent outright, which ends most live cycles. A walk that is broken off proves little,
so after that it works under a rising ceiling: each walk that ends proves that no plan is as cheap as its ceiling.
"""

from __future__ import annotations

import math

from dispatch_core.solvers.benders import tuning
from dispatch_core.solvers.benders.tree.tree import Tree
from dispatch_core.solvers.result import Incumbent


def least_saving(best: Incumbent) -> float:
    """A plan that saves less than this is not looked for. It is within the margin of `Incumbent.settled`."""
    return 0.99 if best.problem.has_whole_costs else 5e-5


class Proof:
    def __init__(self, best: Incumbent, tree: Tree) -> None:
        self.best, self.tree = best, tree
        self.is_over = False
        """Nothing is left to explore, though some node may have stayed undecided."""
        self._ceiling, self._rise = math.inf, 0.0
        self._began, self._last_walk = tree.work, 0
        self._start()

    def advance(self, work: int) -> None:
        best, tree = self.best, self.tree
        tree.lower_ceiling(best.cost - least_saving(best))
        tree.explore(work)
        if tree.cost < best.cost:
            best.offer(tree.plan(), "benders")
        best.prove(min(tree.bound, best.cost))
        walk = tree.work - self._began
        if tree.is_over and self._ceiling >= best.cost - least_saving(best):
            self.is_over = True
        elif tree.is_over:
            growth = walk / max(self._last_walk, 1)
            self._rise *= 2 if growth < tuning.SLOW_GROWTH else 1 / 2 if growth > tuning.FAST_GROWTH else 1
            self._last_walk = walk
            self._raise_ceiling()
        elif not self._rise and best.plan and walk > tuning.WORK_OUTRIGHT:
            self._rise, self._last_walk = tuning.FIRST_RISE * (best.cost - tree.bound), walk
            self._raise_ceiling()

    def _raise_ceiling(self) -> None:
        self._ceiling = self.tree.bound + self._rise
        if self._ceiling + self._rise / 2 >= self.best.cost:
            self._ceiling = math.inf
        self._start()

    def _start(self) -> None:
        best = self.best
        if best.plan:
            self.tree.follow(best.plan)
        self._began = self.tree.work
        self.tree.play(range(len(best.problem.trains)), self._ceiling, least_saving(best))
