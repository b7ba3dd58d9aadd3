"""A cost curve as rows of a mixed-integer model."""

from __future__ import annotations

from dispatch_core.mip import Expression, Model, value
from dispatch_core.problem.model import Cost, Problem


def add_cost(model: Model, cost: Cost, time: Expression, span: tuple[int, int], taken: Expression) -> Expression:
    """An expression that is at least the cost at `time` if `taken` is 1, and can be zero if it is 0.

    `span` bounds the time. New variables start at the values that `time` and `taken` start at imply.
    """
    low, high = span
    at, on = value(time), value(taken)
    total = cost.price * taken
    for threshold, rate in cost.slopes:
        if threshold <= low and isinstance(taken, int):
            total += rate * taken * (time - threshold)
        elif threshold < high:
            late = model.number(start=on * max(0, at - threshold))
            model.require(late >= time - threshold - (high - threshold) * (1 - taken))
            total += rate * late
    for threshold, rate in cost.early:
        if threshold > low:
            early = model.number(start=on * max(0, threshold - at))
            model.require(early >= threshold - time - (threshold - low) * (1 - taken))
            total += rate * early
    # One row for the whole staircase: each step that is paid for opens the time up to the next.
    steps = sorted((threshold, amount) for threshold, amount in cost.steps if low < threshold <= high)
    total += taken * sum(amount for threshold, amount in cost.steps if threshold <= low)
    if steps:
        reached = [model.binary(start=on > 0.5 and at >= threshold) for threshold, _ in steps]
        limits = [*(threshold - 1 for threshold, _ in steps), high]
        opened = sum((limits[k + 1] - limits[k]) * step for k, step in enumerate(reached))
        model.require(time <= limits[0] + opened + (high - limits[0]) * (1 - taken))
        for k, step in enumerate(reached):
            _, amount = steps[k]
            total += amount * step
            if k:
                model.require(step <= reached[k - 1])
    return total


def total_cost(model: Model, problem: Problem, terms: list[Expression]) -> Expression:
    if problem.objective == "sum":
        return sum(terms)
    greatest = model.number(start=max(map(value, terms), default=0))
    for term in terms:
        model.require(greatest >= term)
    return greatest


def gap_options(problem: Problem) -> dict[str, object]:
    """With whole costs, a gap below one is a proof."""
    return {"mip_abs_gap": 0.99 if problem.has_whole_costs else 1e-5}
