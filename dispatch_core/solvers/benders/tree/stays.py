"""Telling apart the stays of a train that may come to one place more than once."""

from __future__ import annotations

from dispatch_core.solvers.benders.tree.cache import tree_folder
from dispatch_core.solvers.benders.tree.records import EdgeRecord, StepRecord
from dispatch_core.solvers.search.jit import entry_in
from dispatch_core.solvers.search.records import Array
from dispatch_core.solvers.search.world import NONE


@entry_in(tree_folder())
def number_stays(
    steps: Array[StepRecord],
    edges: Array[EdgeRecord],
    inbound: Array[int],
    groups: Array[int],
    holders: Array[int],
    releases: Array[int],
    stays: Array[int],
    count_at: Array[int],
    hold_at: Array[int],
) -> None:
    """Give each hold the greatest number of stays that a route has begun by then.

    Each group is one train's holds on one place, by operation. Holds with the same number are unbroken on every
    route. A stay also ends where the next hold would free the place sooner, so its last hold always frees it.
    """
    for group in range(len(groups) - 1):
        hold, first = groups[group], holders[groups[group]]
        for index in range(first, holders[groups[group + 1] - 1] + 1):
            step, is_held = steps[index], holders[hold] == index
            count = 1 if is_held else 0
            for at in range(step.inbound_from, step.inbound_to):
                tail = edges[inbound[at]].tail
                if tail >= first:
                    before = hold_at[tail]
                    goes_on = before != NONE and releases[before] <= step.min_s + releases[hold]
                    count = max(count, count_at[tail] + (1 if is_held and not goes_on else 0))
            count_at[index], hold_at[index] = count, hold if is_held else NONE
            if is_held:
                stays[hold] = count
                hold += 1
