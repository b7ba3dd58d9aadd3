"""Pyomo's variables and expressions, read as the columns and coefficients of a matrix.

Pyomo's own evaluation shares one visitor among all threads, so expressions are walked here.
"""

from __future__ import annotations

from typing import Any

from pyomo.core.base.var import VarData
from pyomo.core.expr.numeric_expr import (
    DivisionExpression,
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
)

Expression = Any
"""A Pyomo variable or linear expression, or a plain number."""


class Variable(VarData):  # type: ignore[misc]
    """A Pyomo variable that knows its column, and its model's values by column."""

    __slots__ = ("column", "values")

    def __init__(self, column: int, values: list[float]) -> None:
        super().__init__()
        self.column, self.values = column, values


def collect(expression: Expression, factor: float, coefficients: dict[int, float]) -> float:
    """Add `factor` times the expression to the coefficients by column, and return its constant term."""
    kind = type(expression)
    if kind is Variable:
        coefficients[expression.column] = coefficients.get(expression.column, 0) + factor
        return 0
    if kind is LinearExpression or kind is SumExpression:
        constant = 0.0
        for term in expression.args:
            constant += collect(term, factor, coefficients)
        return constant
    if kind is MonomialTermExpression or kind is ProductExpression:
        one, other = expression.args
        number, rest = (other, one) if _has_variables(one) else (one, other)
        if _has_variables(number):
            raise ValueError("a product of variables is not linear")
        return collect(rest, factor * number, coefficients)
    if kind is NegationExpression:
        return collect(expression.args[0], -factor, coefficients)
    if kind is DivisionExpression and not _has_variables(expression.args[1]):
        return collect(expression.args[0], factor / expression.args[1], coefficients)
    if _has_variables(expression):
        raise ValueError(f"a {kind.__name__} is not linear")
    return factor * float(expression)


def _has_variables(expression: Expression) -> bool:
    return hasattr(expression, "is_potentially_variable")


def value(expression: Expression) -> float:
    """The value after a solve, or else at the start. A variable with no start begins at zero."""
    kind = type(expression)
    if kind is Variable:
        return expression.values[expression.column]  # type: ignore[no-any-return]
    if not _has_variables(expression):
        return expression  # type: ignore[no-any-return]
    return expression._apply_operation([value(term) for term in expression.args])  # type: ignore[no-any-return]
