"""Pyomo models on HiGHS, with the settings and precautions that every model here needs.

Pyomo redirects the whole process's output during a solve, so a service calls this in a worker process.
"""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from pyomo.contrib.appsi.base import TerminationCondition
from pyomo.contrib.appsi.solvers.highs import Highs
from pyomo.core import Binary, ConcreteModel, ConstraintList, Integers, Objective, Reals, VarList

# Pyomo warns of the status "interrupted", which it does not know.
logging.getLogger("pyomo.contrib.appsi.solvers.highs").setLevel(logging.ERROR)

Expression = Any
"""A Pyomo variable or linear expression, or a plain number."""

LEAN: dict[str, object] = {
    # The models are small and come with a good start; these cost more than they find.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
}
# Not `threads`: HiGHS refuses to solve if that differs from the first solve in the process, ours or not.
_ALWAYS: dict[str, object] = {"output_flag": False, "parallel": "off", "mip_rel_gap": 1e-7}


@dataclass(frozen=True)
class Answer:
    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    objective: float = math.inf
    bound: float = -math.inf


class Model:
    """A minimisation model under construction. A variable's first value is its warm start."""

    def __init__(self) -> None:
        self._model = ConcreteModel()
        self._model.variables = VarList()
        self._model.rows = ConstraintList()
        self._contradictory = False
        self.is_needless: Callable[[], bool] | None = None
        """Asked now and then during a solve; if it says so, HiGHS stops with what it has."""

    def binary(self, start: bool | None = None) -> Expression:
        variable = self._model.variables.add()
        variable.domain = Binary
        variable.set_value(None if start is None else int(start), skip_validation=True)
        return variable

    def number(
        self, low: float = 0, high: float | None = None, start: float | None = None, *, whole: bool = False
    ) -> Expression:
        variable = self._model.variables.add()
        variable.domain = Integers if whole else Reals
        variable.bounds = (low, high)
        variable.set_value(start, skip_validation=True)
        self._contradictory |= high is not None and low > high
        return variable

    def require(self, row: Expression) -> None:
        """Add a row. One in which every term is a plain number is decided on the spot."""
        if isinstance(row, bool):
            self._contradictory |= not row
        else:
            self._model.rows.add(row)

    def minimise(
        self, objective: Expression, seconds: float, options: dict[str, object], *, warm: bool = False
    ) -> Answer:
        """Solve, and leave the best solution in the variables."""
        if self._contradictory:
            return Answer("infeasible")
        # HiGHS has no answer for a model without columns.
        self._model.cost = Objective(expr=objective + self.number(0, 0, 0))
        deadline = time.perf_counter() + seconds
        answer = self._run(deadline, options, warm)
        if answer.status == "infeasible":  # presolve is known to err that way with large coefficients
            answer = self._run(deadline, {**options, "presolve": "off"}, warm)
        return answer

    def _run(self, deadline: float, options: dict[str, object], warm: bool) -> Answer:
        solver = Highs()
        solver.config.load_solution = False
        solver.config.warmstart = warm
        solver.set_instance(self._model)
        for check in solver.update_config:  # the model is handed over once, and does not change
            solver.update_config[check] = False
        if math.isfinite(deadline):  # HiGHS takes a negative limit for none
            solver.config.time_limit = max(deadline - time.perf_counter(), 0.001)
        solver.highs_options = {**_ALWAYS, **options}
        if is_needless := self.is_needless:  # Pyomo has no way of its own to this callback
            solver._solver_model.cbMipInterrupt.subscribe(lambda event: event.interrupt(is_needless()))
        results = solver.solve(self._model)
        ending = results.termination_condition
        if ending in (TerminationCondition.infeasible, TerminationCondition.infeasibleOrUnbounded):
            return Answer("infeasible")
        bound = -math.inf if results.best_objective_bound is None else results.best_objective_bound
        if results.best_feasible_objective is None or math.isinf(results.best_feasible_objective):
            return Answer("unknown", bound=bound)
        results.solution_loader.load_vars()
        status: Any = "optimal" if ending == TerminationCondition.optimal else "feasible"
        return Answer(status, results.best_feasible_objective, bound)


def value(expression: Expression) -> float:
    """The value after a solve; zero for a variable that no row mentions and that had no start."""
    return expression if isinstance(expression, int | float) else expression(exception=False) or 0


def chosen(expression: Expression) -> bool:
    return value(expression) > 0.5
