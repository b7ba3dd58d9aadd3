"""Rows that whole solutions of a master keep anyway, and that lift its relaxation.

A big-M row says almost nothing while its order is half chosen. These charge each order for the waiting that it is
sure to cause.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from dispatch_core.solvers.benders.course import Course
from dispatch_core.solvers.benders.cuts import ORIGIN, Cut, Node, Precedence

_SHORTEST_QUEUE = 3
"""For two trains, the rows of their orders say as much."""

Weights = tuple[tuple[Precedence, float], ...]


def earliest_after(courses: Sequence[Course], precedence: Precedence) -> int:
    """The earliest time of its second event, if it holds."""
    if precedence.first == ORIGIN:
        return precedence.seconds
    return courses[precedence.first_train].earliest[precedence.first_level] + precedence.seconds


def meet_cost(waits: Iterable[tuple[float, Precedence]]) -> Weights:
    """Given what each order would cost one train: it pays at least these weights of the orders that hold.

    Each weight is the step down to the next cheaper order, so together they never exceed the dearest that holds.
    Where two trains meet, waiting at one station implies all the cheaper waits, and the sum is that wait's cost.
    """
    dearest_first = sorted((wait for wait in waits if wait[0] > 0), reverse=True)
    steps = pairwise([*(cost for cost, _ in dearest_first), 0])
    return tuple(
        (order, cost - lower) for (_, order), (cost, lower) in zip(dearest_first, steps, strict=True) if cost > lower
    )


class Queue(NamedTuple):
    """The single-machine inequality: the event comes after `opens`, by the weights of the orders that hold."""

    event: Node
    opens: int
    weights: Weights


class _Stay(NamedTuple):
    train: int
    start: int
    end: int


def queues(courses: Sequence[Course], cuts: Iterable[Cut]) -> Iterator[Queue]:
    """Stays that cuts keep apart, each from each, come one after the other. A train waits for all that go before."""
    before: dict[_Stay, dict[_Stay, Precedence]] = defaultdict(dict)
    for cut in cuts:
        if cut.is_either_order:
            p, q = cut.holds
            one = _Stay(p.first_train, q.second_level, p.first_level)
            other = _Stay(q.first_train, p.second_level, q.first_level)
            before[other][one], before[one][other] = p, q

    def ready(stay: _Stay) -> int:
        return courses[stay.train].earliest[stay.start]

    for stay, rivals in before.items():
        members = [stay]
        for rival in sorted(rivals, key=lambda rival: (abs(ready(rival) - ready(stay)), rival)):
            if all(member in before[rival] for member in members):
                members.append(rival)
        if len(members) < _SHORTEST_QUEUE:
            continue
        lengths = {
            rival: courses[rival.train].durations.between(rival.start, rival.end)
            + min(before[member][rival].seconds for member in members if member != rival)
            for rival in members[1:]
        }

        def sure_end(opens: int, lengths: dict[_Stay, int] = lengths) -> int:
            return opens + sum(seconds for rival, seconds in lengths.items() if ready(rival) >= opens)

        opens = max((ready(member) for member in members if ready(member) <= ready(stay)), key=sure_end)
        weights = tuple((rivals[rival], seconds) for rival, seconds in lengths.items() if ready(rival) >= opens)
        if len(weights) >= _SHORTEST_QUEUE - 1 and sure_end(opens) > ready(stay):
            yield Queue((stay.train, stay.start), opens, weights)
