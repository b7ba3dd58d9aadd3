"""One train as the untimed search in `sequencing.py` sees it: its positions, and the bits that each move needs free.

Each resource is a bit. Lags, ties and pinned orders become *marks*: pseudo-resources that a train takes
and never gives back.
"""

from __future__ import annotations

from collections import defaultdict
from functools import reduce
from operator import or_
from typing import NamedTuple

from dispatch_core.problem.model import Problem, Stage
from dispatch_core.problem.plan import Move

SETTLING = 1
"""Held by a train that has yet to take its place at time zero. No ordinary move is made meanwhile."""


def new_bits() -> dict[object, int]:
    """Gives each resource or mark a bit of its own when it is first looked up. The walkers of a search share one."""
    bits: dict[object, int] = defaultdict(lambda: SETTLING << (len(bits) + 1))
    return bits


Stride = tuple[Move, int, int]
"""A move, with the positions from and to which it takes its train."""


class KnownWay(NamedTuple):
    """A look for a free way to the exit finds the same again, while the same of the bits that it asked for are held."""

    asked: int
    held: int
    strides: list[Stride]
    """Empty if there is no way."""
    needs: int


class Walker:
    """One train's positions. A position is an operation with the marks collected on the way to it."""

    def __init__(self, problem: Problem, train: int, bits: dict[object, int], stays: frozenset[int]) -> None:
        self.operations = operations = problem.trains[train].operations
        self.ends = stays | {len(operations) - 1}
        masks = dict.fromkeys([op.uses for op in operations], 0)
        for uses in masks:
            for resource, _ in uses:
                masks[uses] |= bits[resource]
        self.holds = [masks[op.uses] for op in operations]
        self.needs = [
            held | SETTLING if op.latest_s > 0 else held for held, op in zip(self.holds, operations, strict=True)
        ]
        self.marks = [0] * len(operations)
        self.owed = [0] * len(operations)
        """Held while the train is bound to do something that another must wait for."""
        self.ranks: dict[int, int] = {}
        self.ties: list[tuple[int, set[int], int, int]] = []
        self._add_rules(problem, train, bits)
        self.may_need = reduce(or_, [*self.needs, *(barred for *_, barred in self.ties)]) & ~SETTLING
        self.to_exit = to_exit = [0] * len(operations)
        for index in reversed(range(len(operations) - 1)):
            op = operations[index]
            to_exit[index] = op.min_duration_s + min(map(to_exit.__getitem__, op.successors))
        self.operation_at = [-1]
        self.marks_at = [0]
        self.masks = [SETTLING if operations[0].latest_s == 0 else 0]
        self._numbers: dict[tuple[int, int], int] = {}
        self._moves: dict[int, list[tuple[int, int]]] = {}
        self.known_ways: dict[int, list[KnownWay]] = defaultdict(list)
        """By the position that they begin at."""

    def _add_rules(self, problem: Problem, train: int, bits: dict[object, int]) -> None:
        def apply(stage: Stage, mark: int = 0, barred_by: int = 0) -> None:
            for index in stage.operations if stage.train == train else ():
                self.marks[index] |= mark
                self.needs[index] |= barred_by

        def precede(rule: object, first: Stage, second: Stage) -> None:
            apply(second, mark=bits[rule], barred_by=bits[rule, "owed"])
            apply(first, barred_by=bits[rule])
            bound_to: set[int] = set()
            for index, op in reversed(list(enumerate(self.operations))) if first.train == train else ():
                if op.successors and all(i in first.operations or i in bound_to for i in op.successors):
                    bound_to.add(index)
                    self.owed[index] |= bits[rule, "owed"]

        for lag in problem.lags:
            if train in (lag.first.train, lag.second.train):
                precede(lag, lag.first, lag.second)
        for order in problem.orders:
            if train in (order.first, order.second):
                using = frozenset(i for i, held in enumerate(self.holds) if held & bits[order.resource])
                precede(order, Stage(order.first, using), Stage(order.second, using))
        for tie in problem.ties:
            for own, other in ((tie.first, tie.second), (tie.second, tie.first)):
                if own.train == train:
                    apply(own, mark=bits[own, "taken"], barred_by=bits[other, "passed"])
                    open_at = set(own.operations)
                    for index in reversed(range(len(self.operations))):
                        if not open_at.isdisjoint(self.operations[index].successors):
                            open_at.add(index)
                    self.ties.append((bits[own, "taken"], open_at, bits[own, "passed"], bits[other, "taken"]))

    def finished(self, position: int) -> bool:
        return self.operation_at[position] in self.ends

    def moves(self, position: int) -> list[tuple[int, int]]:
        """Each next position with the bits that must be free to go there, the quickest way first."""
        if position not in self._moves:
            index, marks = self.operation_at[position], self.marks_at[position]
            successors = () if index in self.ends else self.operations[index].successors if index >= 0 else (0,)
            preferred = sorted(successors, key=self._preference) if len(successors) > 1 else successors
            self._moves[position] = [self._move(following, marks) for following in preferred]
        return self._moves[position]

    def _preference(self, index: int) -> tuple[bool, int]:
        return index not in self.ranks, self.to_exit[index]

    def next_rank(self, position: int) -> int:
        """Where its next move stands in the guide. A train that has left the guide's way hurries back to it."""
        following, _ = self.moves(position)[0]
        return self.ranks.get(self.operation_at[following], -1)

    def _move(self, index: int, marks: int) -> tuple[int, int]:
        needs, marks = self.needs[index], marks | self.marks[index]
        for taken, open_at, passed, barred_by in self.ties:
            if index not in open_at and not marks & (taken | passed):
                needs, marks = needs | barred_by, marks | passed
        if (index, marks) not in self._numbers:
            self._numbers[index, marks] = len(self.operation_at)
            self.operation_at.append(index)
            self.marks_at.append(marks)
            successors = self.operations[index].successors
            settling = bool(successors) and self.operations[successors[0]].latest_s == 0
            settling = settling and all(self.operations[i].latest_s == 0 for i in successors)
            self.masks.append(self.holds[index] | self.owed[index] | marks | (SETTLING if settling else 0))
        return self._numbers[index, marks], needs
