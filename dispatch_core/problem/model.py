"""The dispatching problem: a superset of DISPLIB's.

A train is a DAG of operations, and a path from its first to its last is a route. An operation lasts until
the train's next one starts and holds its resources meanwhile; the last one never ends. No two trains hold a
resource at once. Times are whole seconds.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from dispatch_core.errors import InputError

NEVER = 2**40
"""Stands for "no limit" in a time or a duration."""


class Use(NamedTuple):
    """A resource that an operation holds, and how long after its end another train may take it."""

    resource: str
    release_s: int = 0


class Cost(NamedTuple):
    """The price of starting an operation at some time. Each pair is (threshold, amount)."""

    slopes: tuple[tuple[int, float], ...] = ()
    """Each adds its amount per second past its threshold: together a convex piecewise-linear curve."""
    steps: tuple[tuple[int, float], ...] = ()
    """Each adds its amount once the threshold is reached."""
    price: float = 0
    """Paid for taking the operation at all."""
    early: tuple[tuple[int, float], ...] = ()
    """Each adds its amount per second before its threshold."""

    def at(self, time: int) -> float:
        total = self.price
        for threshold, rate in self.slopes:
            if time > threshold:
                total += rate * (time - threshold)
        for threshold, amount in self.steps:
            if time >= threshold:
                total += amount
        for threshold, rate in self.early:
            if time < threshold:
                total += rate * (threshold - time)
        return total


class Operation(NamedTuple):
    successors: tuple[int, ...] = ()
    min_duration_s: int = 0
    uses: tuple[Use, ...] = ()
    earliest_s: int = 0
    latest_s: int = NEVER
    """The latest start. Zero says that the train is there already."""
    max_duration_s: int = NEVER
    cost: Cost | None = None

    # These three are `_replace`, but quicker: a cycle may call each once for every operation.
    def with_uses(self, uses: tuple[Use, ...]) -> Operation:
        successors, min_duration_s, _, earliest_s, latest_s, max_duration_s, cost = self
        return Operation(successors, min_duration_s, uses, earliest_s, latest_s, max_duration_s, cost)

    def with_successors(self, successors: tuple[int, ...]) -> Operation:
        _, min_duration_s, uses, earliest_s, latest_s, max_duration_s, cost = self
        return Operation(successors, min_duration_s, uses, earliest_s, latest_s, max_duration_s, cost)

    def with_cost(self, cost: Cost | None) -> Operation:
        return Operation(*self[:-1], cost)

    def is_twin_of(self, other: Operation) -> bool:
        """Whether the two differ at most in what they hold, as the tracks of a station do."""
        return (
            self.successors == other.successors
            and self.min_duration_s == other.min_duration_s
            and self[3:] == other[3:]
        )


class Train(NamedTuple):
    name: str
    operations: tuple[Operation, ...]
    """In topological order, from entry to exit."""


class Stage(NamedTuple):
    """Alternative operations of one train, of which a route takes at most one: "arrives at Abisko"."""

    train: int
    operations: frozenset[int]


class Closure(NamedTuple):
    """No train but the exempt ones holds the resource in [start, end)."""

    resource: str
    start_s: int
    end_s: int
    exempt: frozenset[int] = frozenset()


class Lag(NamedTuple):
    """If both stages are taken, the second starts after the first, by at least this many seconds."""

    first: Stage
    second: Stage
    seconds: int = 0


class Tie(NamedTuple):
    """Either both stages are taken or neither is: two trains on the same platform."""

    first: Stage
    second: Stage


class Order(NamedTuple):
    """Every use of the resource by the first train comes before every use by the second."""

    resource: str
    first: int
    second: int

    @property
    def trains(self) -> tuple[int, int]:
        return self.first, self.second


class Spacing(NamedTuple):
    """If both stages are taken, each second by which their distance misses `seconds` costs `rate`."""

    first: Stage
    second: Stage
    seconds: int
    rate: float


@dataclass(frozen=True)
class Problem:
    trains: tuple[Train, ...]
    closures: tuple[Closure, ...] = ()
    lags: tuple[Lag, ...] = ()
    ties: tuple[Tie, ...] = ()
    orders: tuple[Order, ...] = ()
    spacings: tuple[Spacing, ...] = ()
    objective: Literal["sum", "max"] = "sum"
    """Whether the costs of the operations and spacings add up, or only the greatest counts."""

    def couples(self) -> Iterator[tuple[Stage, Stage]]:
        """The pairs of stages that a lag, tie or spacing joins."""
        for couples in (self.lags, self.ties, self.spacings):
            yield from ((couple.first, couple.second) for couple in couples)

    def costs(self) -> Iterator[Cost]:
        return (op.cost for train in self.trains for op in train.operations if op.cost)

    @cached_property
    def is_regular(self) -> bool:
        """Whether earlier is never dearer, so that routes and orders alone fix the best times."""
        return not self.spacings and not any(cost.early for cost in self.costs())

    @cached_property
    def has_whole_costs(self) -> bool:
        """Whether every plan costs a whole number, so that a bound may be rounded up."""
        amounts = [spacing.rate for spacing in self.spacings]
        for cost in self.costs():
            amounts += [cost.price, *(amount for _, amount in cost.slopes + cost.steps + cost.early)]
        return all(amount == int(amount) for amount in amounts)

    @cached_property
    def closures_of(self) -> dict[str, list[Closure]]:
        found: dict[str, list[Closure]] = {}
        for closure in sorted(self.closures, key=lambda closure: closure.start_s):
            found.setdefault(closure.resource, []).append(closure)
        return found

    @cached_property
    def bound_pairs(self) -> list[tuple[int, int]]:
        """The trains that a lag, tie or pinned order binds to each other."""
        pairs = [(lag.first.train, lag.second.train) for lag in self.lags]
        pairs += [(tie.first.train, tie.second.train) for tie in self.ties]
        pairs += [(order.first, order.second) for order in self.orders]
        return list(dict.fromkeys(pairs))

    @cached_property
    def entangled(self) -> frozenset[int]:
        return frozenset(train for pair in self.bound_pairs for train in pair)

    def check(self) -> None:
        """Raise InputError unless the problem is well formed. Solvers take that for granted."""
        for train in self.trains:
            _check_train(train)
        couples: list[Lag | Tie | Spacing] = [*self.lags, *self.ties, *self.spacings]
        for couple in couples:
            for stage in (couple.first, couple.second):
                known = 0 <= stage.train < len(self.trains)
                if not known or not stage.operations <= set(range(len(self.trains[stage.train].operations))):
                    raise InputError(f"{couple}: no such train or operation")
            if couple.first.train == couple.second.train:
                raise InputError(f"{couple}: must join two different trains")
        if any(lag.seconds < 0 for lag in self.lags):
            raise InputError("a lag cannot be negative")
        for order in self.orders:
            if order.first == order.second or not {order.first, order.second} <= set(range(len(self.trains))):
                raise InputError(f"{order}: must name two different trains of the problem")


def _check_train(train: Train) -> None:
    last = len(train.operations) - 1
    if last < 0:
        raise InputError(f"train {train.name} has no operations")
    reached = {0}
    for index, op in enumerate(train.operations):
        fault = None
        if index not in reached:
            fault = "no operation leads to it; only the first may be an entry"
        elif op.successors and not (index < min(op.successors) and max(op.successors) <= last):
            fault = f"its successors {list(op.successors)} must lie between {index + 1} and {last}"
        elif not op.successors and index != last:
            fault = "it has no successor; only the last may be an exit"
        elif not 0 <= op.min_duration_s <= op.max_duration_s:
            fault = f"its least duration {op.min_duration_s} is negative or above its greatest"
        elif op.earliest_s < 0 or any(use.release_s < 0 for use in op.uses):
            fault = "start bounds and release times cannot be negative"
        elif op.cost and min([op.cost.price, *(a for _, a in op.cost.slopes + op.cost.steps + op.cost.early)]) < 0:
            fault = "a cost cannot be negative"
        if fault:
            raise InputError(f"train {train.name}, operation {index}: {fault}")
        reached.update(op.successors)
