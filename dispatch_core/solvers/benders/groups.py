"""A bound for a problem that is too large to prove whole, from groups of its trains.

Leaving trains out only helps the others, so a group's optimum is a cut: its trains pay at least that in any plan.
The master is a linear programme with a cost for each train, and its solution shows where the next cut is wanted.
"""

from __future__ import annotations

import math

import numpy as np

from dispatch_core import mip
from dispatch_core.problem.plan import Plan
from dispatch_core.solvers.benders import tuning
from dispatch_core.solvers.benders.tree.tree import Tree
from dispatch_core.solvers.result import Incumbent

_ROUNDING = 1e-5


class Groups:
    def __init__(self, best: Incumbent, tree: Tree, seed: int) -> None:
        self.best, self.tree = best, tree
        self.bound = 0.0
        self._rng = np.random.default_rng(seed)
        self._master = mip.Model()
        self._shares = self._alone = tree.least_costs()
        self._costs = [self._master.number(least) for least in self._alone.tolist()]
        self._size = tuning.FIRST_GROUP
        self._group: list[int] = []
        self._guide: Plan | None = None
        self._began = self._first_began = tree.work

    def advance(self, work: int) -> None:
        tree, until, cuts = self.tree, self.tree.work + work, 0
        while tree.work < until:
            if not self._group:
                self._start()
            tree.explore(until - tree.work)
            allowed = max(tuning.LEAST_GROUP_WORK, tuning.GROUP_SHARE * (self._began - self._first_began))
            is_solved = tree.is_over or tree.cost <= self._charged()
            if is_solved or tree.work - self._began > allowed:
                cuts += self._cut()
                change = tuning.GROUP_GROWTH if is_solved else tuning.GROUP_SHRINKAGE
                self._size, self._group = min(max(self._size * change, tuning.FIRST_GROUP), len(self._costs)), []
        if cuts:
            self._solve_master()

    def _charged(self) -> float:
        """What the master has the group pay. Only a higher bound makes a cut."""
        return float(self._shares[self._group].sum()) + _ROUNDING

    def _start(self) -> None:
        """Gather trains that wait for each other in the incumbent, likelier those that the master lets off."""
        tree, rng = self.tree, self._rng
        if (plan := self.best.plan) and plan is not self._guide:
            self._guide = plan
            tree.follow(plan)
        meetings, paid = tree.meetings, np.maximum(self._shares - self._alone, 0)
        appeal = 1 / (paid + paid.mean() / 2 + _ROUNDING)
        waiting = np.concatenate([meetings.leader[meetings.waits], meetings.follower[meetings.waits], range(len(paid))])
        first = int(rng.choice(waiting, p=appeal[waiting] / appeal[waiting].sum()))
        self._group = meetings.gather([first], round(self._size), slice(None), rng, appeal)
        self._began = tree.work
        tree.play(self._group, saving=tuning.GROUP_TOLERANCE * float(paid[self._group].sum()))

    def _cut(self) -> bool:
        if not self._charged() < self.tree.bound < math.inf:
            return False
        self._master.require(sum(self._costs[train] for train in self._group) >= self.tree.bound)
        self.best.counts["group_cuts"] += 1
        return True

    def _solve_master(self) -> None:
        seconds = self.best.budget.remaining_s
        if (answer := self._master.minimise(sum(self._costs), seconds, {})).status == "optimal":
            self._shares = np.array([mip.value(cost) for cost in self._costs])
            self.bound = answer.bound
            self.best.prove(self.bound - _ROUNDING)
