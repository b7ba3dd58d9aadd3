"""How far down each circuit lies. Circuits are strung into straight lines, which are stacked so that few cross."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate

from adapter.console.tracks.directions import Joint

_ROUNDS = 3
_STEP = 0.01
"""What it costs to lie one place farther from a neighbour, against a crossing."""


@dataclass(eq=False)
class StraightLine:
    circuits: list[str]
    first: int
    last: int
    """The columns that it takes up, with its lead to the points at either end."""
    branches: list[tuple[StraightLine, int]] = field(default_factory=list)
    """The other lines that it joins, each with the column on whose left edge it does."""

    def runs_past(self, column: int) -> bool:
        return self.first < column <= self.last

    def overlaps(self, other: StraightLine) -> bool:
        return self.first <= other.last + 1 and other.first <= self.last + 1


def lines_of(
    order: Sequence[str], straightest_first: Sequence[Joint], columns: Mapping[str, int]
) -> list[StraightLine]:
    following: dict[str, str] = {}
    continued: set[str] = set()
    for left, right in straightest_first:
        if left not in following and right not in continued:
            following[left] = right
            continued.add(right)
    lines = []
    for circuit in (circuit for circuit in order if circuit not in continued):
        circuits = [circuit]
        while circuits[-1] in following:
            circuits.append(following[circuits[-1]])
        lines.append(StraightLine(circuits, columns[circuit], columns[circuits[-1]]))
    return lines


def rows_of(lines: Sequence[StraightLine], in_this_order: Sequence[StraightLine]) -> dict[StraightLine, int]:
    """Those of `in_this_order` keep it from top to bottom, as a station's tracks are numbered."""
    stack, loose = list(in_this_order), [line for line in lines if line not in in_this_order]
    waiting, queue = set(loose), list(stack)
    for line in [*queue, *loose]:  # outwards from what is placed, so that each has a neighbour to go by
        reached = [line]
        for one in reached:
            if one in waiting:
                waiting.remove(one)
                stack.insert(_best_place(one, stack), one)
            reached += {other: None for other, _ in one.branches if other in waiting and other not in reached}
    for line in loose * _ROUNDS:
        stack.remove(line)
        stack.insert(_best_place(line, stack), line)
    return _packed(stack)


def _best_place(line: StraightLine, stack: list[StraightLine]) -> int:
    places = {other: number for number, other in enumerate(stack)}
    steps = [0] * (len(stack) + 2)
    for upper in stack:  # the branches of others that it would cut
        for lower, column in upper.branches:
            if places.get(lower, -1) > places[upper] and line.runs_past(column):
                steps[places[upper] + 1] += 1
                steps[places[lower] + 1] -= 1
    costs: list[float] = list(accumulate(steps[:-1]))
    for other, column in line.branches:  # the lines that its own would cut
        if other in places:
            cut = list(accumulate((one is not other and one.runs_past(column) for one in stack), initial=0))
            for place in range(len(costs)):
                costs[place] += abs(cut[place] - cut[places[other]]) + _STEP * abs(place - places[other] - 0.6)
    return costs.index(min(costs))


def _packed(stack: list[StraightLine]) -> dict[StraightLine, int]:
    """Each as high as it can be, and then as near to those that it joins as there is room."""
    rows: dict[StraightLine, int] = {}
    above, below = defaultdict(list), defaultdict(list)
    for line in stack:
        for other in rows:
            if other.overlaps(line):
                above[line].append(other)
                below[other].append(line)
        rows[line] = max((rows[other] + 1 for other in above[line]), default=0)
    lowest = max(rows.values())
    for line in stack[::-1] * _ROUNDS:
        if joined := sorted(rows[other] for other, _ in line.branches):
            top = max((rows[other] + 1 for other in above[line]), default=0)
            bottom = min((rows[other] - 1 for other in below[line]), default=lowest)
            rows[line] = max(top, min(bottom, joined[len(joined) // 2]))
    used = sorted(set(rows.values()))
    return {line: used.index(row) for line, row in rows.items()}
