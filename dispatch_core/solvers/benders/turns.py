"""The compiled tree's three jobs, taking turns on one core: the proof, windows of the plan, and groups of trains."""

from __future__ import annotations

from dispatch_core.solvers.benders import tuning
from dispatch_core.solvers.benders.groups import Groups
from dispatch_core.solvers.benders.plan_windows import PlanWindows
from dispatch_core.solvers.benders.proof import Proof
from dispatch_core.solvers.benders.tree.tree import Tree
from dispatch_core.solvers.result import Incumbent
from dispatch_core.solvers.search.world import World


class Turns:
    def __init__(self, best: Incumbent, seed: int, world: World | None = None) -> None:
        self.best, self._seed = best, seed
        self._proof = Proof(best, Tree(best.problem, world))
        self._windows: PlanWindows | None = None
        self._groups: Groups | None = None
        self._work = 0
        self._turns = dict.fromkeys((self._prove, self._improve, self._bound), 0.0)
        self._reserve_s = tuning.SECONDS_PER_OPERATION * sum(len(train.operations) for train in best.problem.trains)

    @property
    def is_stuck(self) -> bool:
        """The tree has been walked to its end, and some node stayed undecided."""
        return self._proof.is_over and not self.best.settled

    def run(self, most_work: float = float("inf")) -> None:
        """Until the incumbent is proven, the budget is spent, or that much has been done in all."""
        best, budget = self.best, self.best.budget
        while (
            not (best.settled or self._proof.is_over)
            and self._work < most_work
            and budget.allows(self._work // tuning.WORK_PER_ROUND)
            and budget.remaining_s > self._reserve_s
        ):
            job = min(self._turns, key=self._turns.__getitem__)
            self._turns[job] += job()
        if self._windows:
            self._windows.offer()

    @property
    def _is_early(self) -> bool:
        return self._work < tuning.WORK_ALONE or not self.best.plan

    def _advance(self, job: Proof | PlanWindows | Groups) -> int:
        work, nodes = job.tree.work, job.tree.nodes
        job.advance(tuning.TURN)
        self._work += job.tree.work - work
        self.best.counts["benders_iterations"] += job.tree.nodes - nodes
        return job.tree.work - work

    # Each job returns what its turn counts for, and the one with the least so far goes next. One that is not due
    # passes. The proof and the groups both raise the bound, so the turns of the one that is behind count double.

    def _prove(self) -> float:
        return self._advance(self._proof) * (2 if self._groups and self._groups.bound >= self.best.bound - 1 else 1)

    def _improve(self) -> float:
        if self._is_early:
            return tuning.TURN
        self._windows = self._windows or PlanWindows(self.best, self._proof.tree.fork(), self._seed)
        return self._advance(self._windows)

    def _bound(self) -> float:
        best = self.best
        if self._is_early or self._work < 2 * tuning.WORK_OUTRIGHT or best.bound >= tuning.GROUPS_BELOW * best.cost:
            return tuning.TURN
        self._groups = self._groups or Groups(best, self._proof.tree.fork(), self._seed)
        return self._advance(self._groups) * (1 if self._groups.bound >= best.bound - 1 else 2)
