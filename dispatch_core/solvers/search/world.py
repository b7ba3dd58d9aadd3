"""A problem and one plan for it, as the arrays that the kernel works on.

A plan is a linked route for each train and a linked queue for each resource. Times are in ticks: a second
is 2^20 of them, and whatever must follow something else within a second is one tick later. So the times are
themselves a topological order of the plan, and no swap can hide in them.
"""

from __future__ import annotations

from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from dispatch_core.problem.model import NEVER, Problem, Stage
from dispatch_core.solvers.search import tuning
from dispatch_core.solvers.search.records import (
    Array,
    ClosureRecord,
    CountersRecord,
    HeapRecord,
    LabelRecord,
    OperationRecord,
    ResourceRecord,
    RuleRecord,
    SavedRecord,
    StageRecord,
    TermRecord,
    TrainRecord,
    UseRecord,
    layout_of,
)

TICK_BITS = 20
FOREVER = NEVER << TICK_BITS
NONE = -1
LAG_FIRST, LAG_SECOND, TIE, PIN_FIRST, PIN_SECOND = range(5)

Records = Any
"""A numpy array as Python sees it, outside the kernel."""

OPERATION = layout_of(OperationRecord)
USE = layout_of(UseRecord)
RESOURCE = layout_of(ResourceRecord)
CLOSURE = layout_of(ClosureRecord)
TERM = layout_of(TermRecord)
RULE = layout_of(RuleRecord)
STAGE = layout_of(StageRecord)
TRAIN = layout_of(TrainRecord)
LABEL = layout_of(LabelRecord)
SAVED = layout_of(SavedRecord)
HEAP = layout_of(HeapRecord)
COUNTERS = layout_of(CountersRecord)


class World(NamedTuple):
    operations: Array[OperationRecord]
    uses: Array[UseRecord]
    resources: Array[ResourceRecord]
    successors: Array[int]
    """Operations."""
    terms: Array[TermRecord]
    closures: Array[ClosureRecord]
    exempt: Array[int]
    """Trains."""
    rules: Array[RuleRecord]
    stages: Array[StageRecord]
    trains: Array[TrainRecord]
    labels: Array[LabelRecord]
    heap: Array[HeapRecord]
    saved_operations: Array[SavedRecord]
    saved_uses: Array[SavedRecord]
    scratch: Array[int]
    """The operations that are noted for the next `pull_forward`."""
    removed: Array[int]
    """The trains of the present move."""
    best_times: Array[int]
    """Each operation's `time` in the best plan so far."""
    counters: Array[CountersRecord]
    """One record."""

    def copy(self) -> World:
        return World(*(array.copy() for array in self))


class _Rule(NamedTuple):
    """A row of RULE, with the fields in its order."""

    seconds: int
    kind: int
    own: int
    other: int
    resource: int


def _array(items: Any, kind: DTypeLike) -> Records:
    return np.array(items, kind)


def _table(kind: DTypeLike, size: int, **columns: Any) -> Records:
    table = np.zeros(size, kind)
    for name, values in columns.items():
        table[name] = values
    return table


def _slices(name: str, sizes: list[int], start: int = 0) -> dict[str, Any]:
    bounds = np.cumsum([start, *sizes])
    return {f"{name}_from": bounds[:-1], f"{name}_to": bounds[1:]}


def build_world(problem: Problem) -> World:
    """The problem must be regular; prices for running early and for spacings are not read."""
    ops = [op for train in problem.trains for op in train.operations]
    sizes = [len(train.operations) for train in problem.trains]
    firsts = [0, *accumulate(sizes)]
    train_of = np.repeat(np.arange(len(sizes)), sizes)
    following, least, used, earliest, latest, most, costs = zip(*ops, strict=True)
    numbers: dict[str, int] = {}
    resource_of = np.array([numbers.setdefault(name, len(numbers)) for uses in used for name, _ in uses], np.int64)
    release = np.array([seconds for uses in used for _, seconds in uses], np.int64)
    use_counts, successor_counts = list(map(len, used)), list(map(len, following))
    owner = np.repeat(np.arange(len(ops)), use_counts)
    _, pair = np.unique(train_of[owner] * len(numbers) + resource_of, return_inverse=True)
    longest = np.zeros(len(pair), np.int64)
    np.maximum.at(longest, pair, release)
    heads, nobody = np.arange(len(numbers)), np.full(len(numbers), NONE)
    uses = _table(
        USE,
        len(numbers) + len(owner),
        operation=np.concatenate([nobody, owner]),
        train=np.concatenate([nobody, train_of[owner]]),
        resource=np.concatenate([heads, resource_of]),
        release_s=np.concatenate([heads * 0, release]),
        is_longest=np.concatenate([heads * 0, release == longest[pair]]),
    )
    terms = [
        [*((at, rate, 0) for at, rate in cost.slopes), *((at, 0, step) for at, step in cost.steps)] if cost else ()
        for cost in costs
    ]
    closures = [problem.closures_of.get(name, []) for name in numbers]
    closed = np.zeros(len(ops), bool)
    closed[owner[np.array(list(map(bool, closures)), bool)[resource_of]]] = True
    rules, stages = _rules(problem, firsts, numbers)
    operations = _table(
        OPERATION,
        len(ops),
        train=train_of,
        min_s=least,
        max_s=most,
        earliest=np.array(earliest, np.int64) << TICK_BITS,
        latest=((np.array(latest, np.int64) + 1) << TICK_BITS) - 1,
        price=[cost.price if cost else 0 for cost in costs],
        is_priced=[cost is not None for cost in costs],
        reaches_back=closed | (np.array(most) < NEVER),
        **_slices("uses", use_counts, len(numbers)),
        **_slices("successors", successor_counts),
        **_slices("terms", list(map(len, terms))),
        **_slices("rules", [len(rules.get(index, ())) for index in range(len(ops))]),
    )
    operations["latest"][_barred(problem, firsts)] = -1
    offsets = np.repeat(np.array(firsts[:-1])[train_of], successor_counts)
    flat = [closure for listed in closures for closure in listed]
    entangled = [train in problem.entangled for train in range(len(sizes))]
    return World(
        operations=operations,
        uses=uses,
        resources=_table(RESOURCE, len(numbers), **_slices("closures", list(map(len, closures)))),
        successors=_array(np.array([index for listed in following for index in listed], np.int64) + offsets, np.int32),
        terms=_array([term for listed in terms for term in listed], TERM),
        closures=_table(
            CLOSURE,
            len(flat),
            start_s=[closure.start_s for closure in flat],
            end_s=[closure.end_s for closure in flat],
            **_slices("exempt", [len(closure.exempt) for closure in flat]),
        ),
        exempt=_array([train for closure in flat for train in closure.exempt], np.int32),
        rules=_array([rule for index in sorted(rules) for rule in rules[index]], RULE),
        stages=_table(STAGE, len(stages), train=[stage.train for stage in stages]),
        trains=_table(TRAIN, len(sizes), first=firsts[:-1], last=np.array(firsts[1:]) - 1, is_entangled=entangled),
        labels=_table(LABEL, tuning.MAX_LABELS),
        heap=_table(HEAP, max(tuning.MAX_LABELS, len(ops)) + 1),
        saved_operations=_table(SAVED, len(ops)),
        saved_uses=_table(SAVED, len(uses)),
        scratch=_table(np.int32, len(ops)),
        removed=_table(np.int32, tuning.MAX_REMOVED),
        best_times=_table(np.int64, len(ops)),
        counters=_table(COUNTERS, 1, resources=len(numbers), minimises_greatest=problem.objective == "max"),
    )


def _barred(problem: Problem, firsts: list[int]) -> list[int]:
    """The operations that no route may take, as their stage is tied to one that has none."""
    stages = (own for tie in problem.ties for own, other in (tie, tie[::-1]) if not other.operations)
    return [firsts[stage.train] + index for stage in stages for index in stage.operations]


def _rules(
    problem: Problem, firsts: list[int], resources: dict[str, int]
) -> tuple[dict[int, list[_Rule]], dict[Stage, int]]:
    """Each operation's lags, ties and pins, and the stages that they name."""
    rules: dict[int, list[_Rule]] = {}
    stages: dict[Stage, int] = {}

    def couple(kind: int, own: Stage, other: Stage, seconds: int = 0) -> None:
        own_number = stages.setdefault(own, len(stages))
        other_number = stages.setdefault(other, len(stages))
        rule = _Rule(seconds=seconds, kind=kind, own=own_number, other=other_number, resource=NONE)
        for index in own.operations:
            rules.setdefault(firsts[own.train] + index, []).append(rule)

    for first, second, seconds in problem.lags:
        couple(LAG_FIRST, first, second, seconds)
        couple(LAG_SECOND, second, first, seconds)
    for first, second in problem.ties:
        couple(TIE, first, second)
        couple(TIE, second, first)
    for resource, leader, follower in problem.orders:
        for kind, own, other in ((PIN_FIRST, leader, follower), (PIN_SECOND, follower, leader)):
            for index, op in enumerate(problem.trains[own].operations):
                if any(use.resource == resource for use in op.uses):
                    pin = _Rule(seconds=0, kind=kind, own=NONE, other=other, resource=resources[resource])
                    rules.setdefault(firsts[own] + index, []).append(pin)
    return rules, stages
