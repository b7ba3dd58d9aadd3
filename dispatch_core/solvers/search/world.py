"""A problem and one plan for it, as the arrays that the kernel works on.

A plan is a linked route for each train and a linked queue for each resource. Times are in ticks: a second
is 2^20 of them, and whatever must follow something else within a second is one tick later. So the times are
themselves a topological order of the plan, and no swap can hide in them.
"""

from __future__ import annotations

from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from dispatch_core.problem.model import NEVER, Problem, Stage

TICK_BITS = 20
FOREVER = NEVER << TICK_BITS
NONE = -1
LAG_FIRST, LAG_SECOND, TIE, PIN_FIRST, PIN_SECOND = range(5)
MAX_LABELS = 30_000
MAX_REMOVED = 16

Records = Any
"""A numpy array of records, whose fields the kernel reads as attributes."""


def _record(index: str = "", whole: str = "", real: str = "") -> np.dtype[Any]:
    groups = ((whole, "i8"), (real, "f8"), (index, "i4"))
    return np.dtype([(name, kind) for names, kind in groups for name in names.split()], align=True)


# Fields named x_from and x_to give a slice of the array x.
OPERATION = _record(
    "previous next train uses_from uses_to successors_from successors_to terms_from terms_to rules_from rules_to "
    "is_priced reaches_back next_priced is_queued raised label",
    "time leaves min_s max_s earliest latest to_priced_s priced_floor_s to_exit_s saved labelled",
    "paid price",
)
"""`time` is NONE off the route. An operation with no `next` ends at `leaves`. `next_priced` is the next one
with a cost on the best way out: it is `to_priced_s` away, and does not start before `priced_floor_s`."""
USE = _record("previous next operation train resource release_s is_longest before", "saved")
"""The first few are the heads of the resources' circular queues. `is_longest`: no release of this train on
this resource is longer, so its earlier uses need not be looked at."""
RESOURCE = _record("hint closures_from closures_to")
CLOSURE = _record("exempt_from exempt_to", "start_s end_s")
TERM = _record(whole="threshold_s", real="rate step")
RULE = _record("kind own other resource", "seconds")
"""For a lag or tie, `own` and `other` are stages; for a pin, `other` is a train."""
STAGE = _record("train taken")
TRAIN = _record("first last is_entangled priced_once stub", real="paid free rate")
LABEL = _record(
    "operation parent blocker pushed rival is_dead has_sibling", "time after bar limit hard cut", "cost charged bias"
)
SAVED = _record("index previous next", "time leaves")
HEAP = _record("item", real="key")
COUNTERS = _record(
    "resources saved_operations saved_uses heap labels removed power lowered to_sweep",
    "move search random typical_s reach_s work",
    "total best typical_rate push_price knock_on",
)


class World(NamedTuple):
    operations: Records
    uses: Records
    resources: Records
    successors: Records
    terms: Records
    closures: Records
    exempt: Records
    rules: Records
    stages: Records
    trains: Records
    labels: Records
    heap: Records
    saved_operations: Records
    saved_uses: Records
    scratch: Records
    """Room for a list of operations."""
    removed: Records
    best_times: Records
    counters: Records
    """One record."""

    def copy(self) -> World:
        return World(*(array.copy() for array in self))


def _table(kind: np.dtype[Any], size: int, **columns: Any) -> Records:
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
    offsets = np.repeat(np.array(firsts[:-1])[train_of], successor_counts)
    flat = [closure for listed in closures for closure in listed]
    entangled = [train in problem.entangled for train in range(len(sizes))]
    return World(
        operations,
        uses,
        _table(RESOURCE, len(numbers), **_slices("closures", list(map(len, closures)))),
        (np.array([index for listed in following for index in listed], np.int64) + offsets).astype(np.int32),
        np.array([term for listed in terms for term in listed], TERM),
        _table(
            CLOSURE,
            len(flat),
            start_s=[closure.start_s for closure in flat],
            end_s=[closure.end_s for closure in flat],
            **_slices("exempt", [len(closure.exempt) for closure in flat]),
        ),
        np.array([train for closure in flat for train in closure.exempt], np.int32),
        np.array([rule for index in sorted(rules) for rule in rules[index]], RULE),
        _table(STAGE, len(stages), train=[stage.train for stage in stages]),
        _table(TRAIN, len(sizes), first=firsts[:-1], last=np.array(firsts[1:]) - 1, is_entangled=entangled),
        np.zeros(MAX_LABELS, LABEL),
        np.zeros(max(MAX_LABELS, len(ops)) + 1, HEAP),
        np.zeros(len(ops), SAVED),
        np.zeros(len(uses), SAVED),
        np.zeros(len(ops), np.int32),
        np.zeros(MAX_REMOVED, np.int32),
        np.zeros(len(ops), np.int64),
        _table(COUNTERS, 1, resources=len(numbers), power=problem.objective == "max"),
    )


def _rules(
    problem: Problem, firsts: list[int], resources: dict[str, int]
) -> tuple[dict[int, list[tuple[int, ...]]], dict[Stage, int]]:
    """Each operation's lags, ties and pins, with fields in the order of RULE; and the stages that they name."""
    rules: dict[int, list[tuple[int, ...]]] = {}
    stages: dict[Stage, int] = {}

    def couple(kind: int, own: Stage, other: Stage, seconds: int = 0) -> None:
        rule = seconds, kind, stages.setdefault(own, len(stages)), stages.setdefault(other, len(stages)), NONE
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
                    rules.setdefault(firsts[own] + index, []).append((0, kind, NONE, other, resources[resource]))
    return rules, stages
