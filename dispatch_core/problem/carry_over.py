"""The part of a train's operations that carries over from one cycle to the next.

A little way ahead of a train, its operations no longer depend on where it is. They are those of the last cycle,
with other numbers, counted from a later origin, and at the pace learned since. Places in them are counted from
the exit, which moves with none of that.
"""

from __future__ import annotations

import threading
from collections.abc import Mapping, Sequence
from typing import Generic, TypeVar

from dispatch_core.problem.model import NEVER, Cost, Operation

NOW = 1
"""The snapshot's instant. Trains take their places a second before it, so nothing can slip in ahead."""
_KEPT_FOR = 8
"""Compilations. A cycle may make several, and a process may serve several areas."""

_Kept = TypeVar("_Kept")
_new = tuple.__new__  # a named tuple's own constructor takes three times as long


def shifted(
    operations: Sequence[Operation], numbers: int, seconds: int, longer_s: Mapping[int, int]
) -> list[Operation]:
    """With numbers that much higher, and an origin that much later. It cannot be earlier: the past is not kept.

    `longer_s` is added to the least duration of the operations at those places in the sequence.
    """
    moved = list(operations)
    if numbers or seconds:
        old_successors = new_successors = tuple[int, ...]()
        old_cost = new_cost = None
        soon = NOW + seconds
        for index, (successors, least, uses, earliest, latest, most, cost) in enumerate(operations):
            if not numbers:
                if earliest == NOW and latest == NEVER and cost is None:
                    continue
                new_successors = successors
            elif successors != old_successors:  # a station's tracks come one after the other, and are much alike
                old_successors, new_successors = successors, tuple([number + numbers for number in successors])
            if cost is not None and cost != old_cost:
                old_cost, new_cost = cost, _sooner(cost, seconds)
            opens = earliest - seconds if earliest > soon else NOW
            closes = latest if latest == NEVER else max(NOW, latest - seconds)
            moved[index] = _new(Operation, (new_successors, least, uses, opens, closes, most, cost and new_cost))
    for index, extra_s in longer_s.items():
        op = moved[index]
        moved[index] = _new(Operation, (op.successors, op.min_duration_s + extra_s, *op[2:]))
    return moved


def _sooner(cost: Cost, seconds: int) -> Cost:
    slopes, steps, price, early = cost
    return Cost(
        slopes and tuple([(threshold - seconds, rate) for threshold, rate in slopes]),
        steps and tuple([(threshold - seconds, amount) for threshold, amount in steps]),
        price,
        early and tuple([(threshold - seconds, rate) for threshold, rate in early]),
    )


class Recent(Generic[_Kept]):
    """What the last few compilations made for each train. Threads may share it, as nothing in it is changed."""

    def __init__(self) -> None:
        self._kept: dict[object, tuple[int, _Kept]] = {}
        self._compilations = 0
        self._lock = threading.Lock()

    def get(self, key: object) -> _Kept | None:
        found = self._kept.get(key)
        return found[1] if found else None

    def keep(self, made: Mapping[object, _Kept]) -> None:
        """Call once for each compilation."""
        with self._lock:
            self._compilations = count = self._compilations + 1
            kept = {key: entry for key, entry in self._kept.items() if entry[0] > count - _KEPT_FOR}
            self._kept = kept | {key: (count, one) for key, one in made.items()}
