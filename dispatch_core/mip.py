"""Pyomo expressions on HiGHS, with the settings and precautions that every model here needs.

Rows go straight to highspy, since Pyomo's solver interfaces redirect the whole process's output. Any number
of models can be built and solved at once, each in one thread at a time.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from highspy import Highs, HighsModelStatus, HighsSolution, HighsStatus, SolutionStatus
from pyomo.core.expr.relational_expr import EqualityExpression, InequalityExpression

from dispatch_core.linear import Expression, Variable, collect, value

__all__ = ["LEAN", "Answer", "Expression", "Model", "chosen", "value"]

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


class _NewRows:
    """Rows that HiGHS does not have yet, in its compressed form."""

    def __init__(self) -> None:
        self.lows: list[float] = []
        self.uppers: list[float] = []
        self.starts: list[int] = []
        self.columns: list[int] = []
        self.coefficients: list[float] = []

    def add(self, low: float, coefficients: dict[int, float], high: float) -> None:
        self.lows.append(low)
        self.uppers.append(high)
        self.starts.append(len(self.columns))
        self.columns += coefficients
        self.coefficients += coefficients.values()


class Model:
    """A minimisation model, which may grow between solves. A variable's value is its warm start."""

    def __init__(self) -> None:
        self._highs: Any = Highs()  # type: ignore[no-untyped-call]
        self._highs.setOptionValue("output_flag", False)
        self._lows: list[float] = []
        self._uppers: list[float] = []
        self._whole: list[bool] = []
        self._starts: list[float] = []
        self._values: list[float] = []
        self._new_rows = _NewRows()
        self._contradictory = False
        self.is_needless: Callable[[], bool] | None = None
        """Asked now and then during branch and bound; if it says so, HiGHS stops with what it has."""
        self.number(0, 0)  # HiGHS has no answer for a model without columns

    def binary(self, start: bool | None = None) -> Expression:
        return self.number(0, 1, start, whole=True)

    def number(
        self, low: float = 0, high: float | None = None, start: float | None = None, *, whole: bool = False
    ) -> Expression:
        self._lows.append(low)
        self._uppers.append(math.inf if high is None else high)
        self._whole.append(whole)
        self._starts.append(start or 0)
        self._values.append(start or 0)
        return Variable(len(self._values) - 1, self._values)

    def return_to_start(self) -> None:
        """Forget the last solution: each variable has the value that it started with."""
        self._values[:] = self._starts

    def require(self, row: Expression) -> None:
        """Add a row. One in which every term is a plain number is decided on the spot."""
        coefficients: dict[int, float] = {}
        if type(row) is InequalityExpression:
            lesser, greater = row.args
            constant = collect(greater, 1, coefficients) + collect(lesser, -1, coefficients)
            self._new_rows.add(-constant, coefficients, math.inf)
        elif type(row) is EqualityExpression:
            left, right = row.args
            constant = collect(left, 1, coefficients) + collect(right, -1, coefficients)
            self._new_rows.add(-constant, coefficients, -constant)
        else:
            self._contradictory |= not row

    def minimise(
        self, objective: Expression, seconds: float, options: dict[str, object], *, warm: bool = False
    ) -> Answer:
        """Solve, and leave the best solution in the variables. If `warm`, their values are the start."""
        deadline = time.perf_counter() + seconds
        if self._contradictory or any(low > high for low, high in zip(self._lows, self._uppers, strict=True)):
            return Answer("infeasible")
        is_linear = not any(self._whole)
        self._hand_over(objective)
        answer = self._run(deadline, options, warm, is_linear)
        if answer.status == "infeasible":  # presolve is known to err that way with large coefficients
            self._highs.clearSolver()
            answer = self._run(deadline, {**options, "presolve": "off"}, warm, is_linear)
        return answer

    def _hand_over(self, objective: Expression) -> None:
        """Give HiGHS the new columns and rows, and each column's kind and cost."""
        highs, rows, count = self._highs, self._new_rows, len(self._values)
        known, columns = highs.getNumCol(), np.arange(count, dtype=np.int32)
        lows, uppers = np.array(self._lows, float), np.array(self._uppers, float)
        prices: dict[int, float] = {}
        offset, costs = collect(objective, 1, prices), np.zeros(count)
        costs[list(prices)] = list(prices.values())
        whole = np.array(self._whole, np.uint8)
        statuses = [
            highs.addVars(count - known, lows[known:], uppers[known:]),
            highs.changeColsIntegrality(count, columns, whole),
            highs.changeColsCost(count, columns, costs),
            highs.changeObjectiveOffset(offset),
            highs.addRows(
                len(rows.lows), rows.lows, rows.uppers, len(rows.columns), rows.starts, rows.columns, rows.coefficients
            ),
        ]
        if HighsStatus.kError in statuses:
            raise ValueError("HiGHS refused the model: a bound or a coefficient is out of its range")
        self._new_rows = _NewRows()

    def _run(self, deadline: float, options: dict[str, object], warm: bool, is_linear: bool) -> Answer:
        highs = self._highs
        highs.resetOptions()
        for name, setting in {**_ALWAYS, **options}.items():
            highs.setOptionValue(name, setting)
        # HiGHS takes a negative limit for none, and its clock for linear programmes runs on from solve to solve.
        seconds = max(deadline - time.perf_counter(), 0.001)
        highs.setOptionValue("time_limit", seconds + (highs.getRunTime() if is_linear else 0))
        if not is_linear:
            highs.clearSolver()
            if warm:
                start = HighsSolution()
                start.col_value = self._values
                highs.setSolution(start)
        if is_needless := self.is_needless:
            highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(is_needless()))
        try:
            highs.run()
        finally:
            highs.cbMipInterrupt.clear()
        return self._answer(is_linear)

    def _answer(self, is_linear: bool) -> Answer:
        ending, info = self._highs.getModelStatus(), self._highs.getInfo()
        if ending in (HighsModelStatus.kInfeasible, HighsModelStatus.kUnboundedOrInfeasible):
            return Answer("infeasible")
        is_optimal = ending == HighsModelStatus.kOptimal
        if is_linear:
            bound = info.objective_function_value if is_optimal else -math.inf
        else:
            bound = info.mip_dual_bound if info.valid else -math.inf
        if not is_optimal and info.primal_solution_status != SolutionStatus.kSolutionStatusFeasible:
            return Answer("unknown", bound=bound)
        self._values[:] = self._highs.getSolution().col_value
        return Answer("optimal" if is_optimal else "feasible", info.objective_function_value, bound)


def chosen(expression: Expression) -> bool:
    return value(expression) > 0.5
