"""How far to the right each circuit lies."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from adapter.console.tracks.directions import Joint


def in_order(circuits: Sequence[str], joints: Collection[Joint]) -> tuple[list[str], list[Joint]]:
    """The circuits from left to right, and the joints that agree with that.

    A crossover that is taken both ways round says nothing of the order, and a reversing loop is cut open.
    """
    kept = dict.fromkeys(joint for joint in joints if joint[::-1] not in joints)
    while True:
        sorter = TopologicalSorter[str](dict.fromkeys(circuits, ()))
        for left, right in kept:
            sorter.add(right, left)
        try:
            return list(sorter.static_order()), list(kept)
        except CycleError as error:
            del kept[list(pairwise(error.args[1]))[-1]]


def columns_of(order: Sequence[str], joints: Collection[Joint], berths: Collection[Collection[str]]) -> dict[str, int]:
    """Each of `berths` has the first circuits of one station's tracks, which lie side by side if they can."""
    before, after = defaultdict(list), defaultdict(list)
    for left, right in joints:
        before[right].append(left)
        after[left].append(right)

    def placed(least: dict[str, int]) -> dict[str, int]:
        found: dict[str, int] = {}
        for circuit in order:
            found[circuit] = max([least.get(circuit, 0), *(found[left] + 1 for left in before[circuit])])
        return found

    columns = placed({})
    for side_by_side in sorted(berths, key=lambda some: max(columns[circuit] for circuit in some)):
        aligned = placed(columns | dict.fromkeys(side_by_side, max(columns[circuit] for circuit in side_by_side)))
        if len({aligned[circuit] for circuit in side_by_side}) == 1:  # otherwise one lies behind another
            columns = aligned
    fixed, branch = {circuit for some in berths for circuit in some}, set[str]()
    for circuit in order:  # a short branch from the left begins only where it is needed
        if circuit not in fixed and all(left in branch for left in before[circuit]):
            branch.add(circuit)
    for circuit in reversed(order):
        if circuit in branch and after[circuit]:
            columns[circuit] = min(columns[right] for right in after[circuit]) - 1
    return columns
