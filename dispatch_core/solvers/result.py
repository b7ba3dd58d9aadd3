"""What a solve returns, and the best plan so far, which solvers that run side by side share."""

from __future__ import annotations

import math
import threading
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from dispatch_core.problem.budget import Budget
from dispatch_core.problem.model import Problem
from dispatch_core.problem.plan import Plan
from dispatch_core.problem.verifier import verify

Status = Literal["optimal", "feasible", "partial", "infeasible", "unknown"]


class Improvement(NamedTuple):
    seconds: float
    cost: float
    found_by: str


@dataclass(frozen=True)
class Result:
    status: Status
    plan: Plan | None
    """Verified. With status `partial`, and perhaps `infeasible`, it is the longest conflict-free prefix."""
    bound: float
    """No complete plan costs less."""
    seconds: float
    history: tuple[Improvement, ...] = ()
    counts: dict[str, int] = field(default_factory=dict)
    """Work done, such as `benders_iterations`, and the cheaper plans by method, such as `plans_by_search`."""

    @property
    def cost(self) -> float | None:
        return self.plan.cost if self.plan and self.plan.complete else None

    @property
    def gap(self) -> float | None:
        """The share of the cost that a better plan might still save."""
        return None if self.cost is None else (self.cost - self.bound) / self.cost if self.cost else 0

    @property
    def found_by(self) -> str | None:
        return self.history[-1].found_by if self.history else None


class Incumbent:
    """The best plan and bound. Every plan passes the verifier on its way in."""

    def __init__(self, problem: Problem, budget: Budget, on_plan: Callable[[Plan], None] | None = None) -> None:
        self.problem = problem
        self.budget = budget
        self.plan: Plan | None = None
        self.prefix: Plan | None = None
        self.bound = 0.0
        self.counts: Counter[str] = Counter()
        self._history: list[Improvement] = []
        self._on_plan = on_plan
        self._lock = threading.Lock()

    @property
    def cost(self) -> float:
        return self.plan.cost if self.plan else math.inf

    @property
    def settled(self) -> bool:
        """Whether the plan is proven optimal, or the problem infeasible."""
        return self.bound >= self.cost - 1e-4 - 1e-6 * self.bound if self.plan else math.isinf(self.bound)

    def offer(self, plan: Plan | None, found_by: str, method: str = "") -> None:
        """Keep the plan if it is cheaper, or the prefix if it is longer. `method` may say more exactly who found it."""
        with self._lock:
            if plan and plan.complete and plan.cost < self.cost - 1e-7:
                verify(self.problem, plan)
                self.plan = plan
                self._history.append(Improvement(self.budget.elapsed_s, plan.cost, found_by))
                self.counts[f"plans_by_{method or found_by.replace(' ', '_')}"] += 1
                if self._on_plan:
                    self._on_plan(plan)
            elif plan and not plan.complete and (not self.prefix or len(plan.events) > len(self.prefix.events)):
                verify(self.problem, plan)
                self.prefix = plan

    def prove(self, bound: float) -> None:
        """Record a lower bound; infinity says that there is no plan, or none better than the present one."""
        if self.problem.has_whole_costs and math.isfinite(bound):
            bound = math.ceil(bound - 1e-4)
        with self._lock:
            self.bound = max(self.bound, bound)

    def result(self) -> Result:
        status: Status
        if self.plan:
            status = "optimal" if self.settled else "feasible"
        else:
            status = "infeasible" if self.settled else "partial" if self.prefix else "unknown"
        bound = self.cost if self.settled else self.bound
        seconds = self.budget.elapsed_s
        return Result(
            status=status,
            plan=self.plan or self.prefix,
            bound=bound,
            seconds=seconds,
            history=tuple(self._history),
            counts={**self.counts, "proofs": int(self.settled)},
        )
