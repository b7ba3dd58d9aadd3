"""The tree on a few trains in a window of time, while all others keep their routes and order but not their times.

The first round takes the plan's waits in order, since the nearest decisions are those that will be acted on.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from dispatch_core.solvers.benders import tuning
from dispatch_core.solvers.benders.proof import least_saving
from dispatch_core.solvers.benders.tree.tree import Tree, Window
from dispatch_core.solvers.result import Incumbent


@dataclass
class _Shape:
    """A length of window, in typical holds of a track, and how many trains can be solved in it."""

    before: float
    after: float
    size: float = tuning.FIRST_SIZE


class PlanWindows:
    def __init__(self, best: Incumbent, tree: Tree, seed: int) -> None:
        self.best, self.tree = best, tree
        self._rng = np.random.default_rng(seed)
        self._shapes = [_Shape(*span) for span in tuning.WINDOWS]
        self._shape: _Shape | None = None
        self._cost, self._swept_s = math.inf, -math.inf
        self._began = self._offered = tree.work

    def advance(self, work: int) -> None:
        tree, until = self.tree, self.tree.work + work
        while tree.work < until:
            shape = self._shape or self._start()
            tree.explore(until - tree.work)
            if tree.is_over or tree.work - self._began > tuning.WINDOW_WORK + 2 * tree.root_work:
                change = tuning.GROWTH if tree.is_over else -tuning.SHRINKAGE
                shape.size = min(max(shape.size + change, tuning.LEAST_SIZE), len(self.best.problem.trains))
                self._shape = None
                self.best.counts["neighbourhoods"] += 1
                if tree.cost < self._cost - 1e-7:
                    self._cost = tree.cost
                    tree.follow_own()
        if tree.work - self._offered > tuning.WORK_PER_OFFER * tree.root_work:
            self.offer()

    def offer(self) -> None:
        """Timing and verifying a large plan takes as long as many windows, so not each gain is offered at once."""
        if self._cost < self.best.cost:
            self.best.offer(self.tree.guide(), "benders", "benders_window")
            self._offered = self.tree.work

    def _start(self) -> _Shape:
        best, tree, rng = self.best, self.tree, self._rng
        if best.plan and best.plan.cost < self._cost - 1e-7:
            self._cost = best.plan.cost
            tree.follow(best.plan)
        meetings = tree.meetings
        shape = self._shape = self._shapes[best.counts["neighbourhoods"] % len(self._shapes)]
        waits = meetings.waits
        if len(waits):
            ahead = waits[meetings.time_s[waits] > self._swept_s]
            wait = ahead[0] if len(ahead) else rng.choice(waits)
            time_s, first = meetings.time_s[wait], [int(meetings.follower[wait]), int(meetings.leader[wait])]
            self._swept_s = time_s + tuning.SWEEP * meetings.typical_s if len(ahead) else math.inf
            window = Window(time_s - shape.before * meetings.typical_s, time_s + shape.after * meetings.typical_s)
        else:
            first, window = [int(rng.integers(len(best.problem.trains)))], Window()
        size = round(shape.size)
        trains = meetings.gather(first[:size], size, slice(*np.searchsorted(meetings.time_s, window)), rng)
        self._began = tree.work
        tree.reopen(trains, window, self._cost - least_saving(best), least_saving(best))
        return shape
