"""The safe place assignment problem: (5.1) to (5.7) in Croella's thesis.

    z[i, P] = 1 if train i parks on P,  h[i] = 1 if it is halted,  y[Q] = 1 if bypass Q is reserved

    min   sum of halt costs * h  +  place costs * z                                    (5.7)
    s.t.  h[i] + sum of z[i, P] = 1                                                    (5.1)
          at most one parked or halted train on each resource                          (5.2), (5.3)
          if i is at or before P, then j is before P', for each order (i on P, j on P') (5.4)
          z[i, P] <= sum of y[Q] over the bypasses of P                                (5.5)
          y[Q] + the trains on any one resource of Q <= 1                              (5.6)

Unlike in the thesis, (5.6) counts halted trains too: a bypass through one is of no use to a work train.

Where few trains contend for the same places, `clashes.py` finds the optimum sooner than the model is built.
"""

from __future__ import annotations

import time
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence

from dispatch_core.mip import LEAN, Expression, Model, chosen
from dispatch_core.safety.clashes import settle_clashes
from dispatch_core.safety.parking import Bypass, Candidate, Parking, Yield

__all__ = ["Bypass", "Candidate", "Parking", "Yield", "assign_safe_places"]


def assign_safe_places(
    trains: Sequence[Sequence[Candidate]], orders: Sequence[Yield], seconds: float
) -> list[Parking] | None:
    """The cheapest assignment, or None if it is not proven in time.

    Each train's candidates come in the order of their positions. The first is where it is halted, and needs
    no bypass; so there is always a solution (Corollary 5.1).
    """
    deadline = time.perf_counter() + seconds
    options = _reachable([[c for c in train if c.bypasses != ()] for train in trains], orders)
    picked = settle_clashes(options, orders) or solve_model(options, orders, deadline)
    if picked is None:
        return None
    taken = frozenset().union(*(candidate.resources for candidate in picked))
    return [Parking(c, next(q for q in c.bypasses if taken.isdisjoint(q)) if c.bypasses else None) for c in picked]


def solve_model(options: list[list[Candidate]], orders: Sequence[Yield], deadline: float) -> list[Candidate] | None:
    """Each train's place in the optimum. The deadline is by `time.perf_counter`."""
    model = Model()
    z = [[model.binary() for _ in train] if len(train) > 1 else [1] for train in options]
    on: dict[str, dict[int, list[Expression]]] = defaultdict(lambda: defaultdict(list))
    for number, train in enumerate(options):
        model.require(sum(z[number]) == 1)
        for candidate, variable in zip(train, z[number], strict=True):
            for resource in candidate.resources:
                on[resource][number].append(variable)
    _keep_apart(model, on)
    _keep_orders(model, options, z, orders)
    _reserve_bypasses(model, options, z, on)
    cost = sum(
        c.cost * variable for train, row in zip(options, z, strict=True) for c, variable in zip(train, row, strict=True)
    )
    if any(len(train) > 1 for train in options):
        if model.minimise(cost, deadline - time.perf_counter(), {**LEAN, "mip_rel_gap": 0}).status != "optimal":
            return None
    return [
        next(c for c, v in zip(train, row, strict=True) if chosen(v)) for train, row in zip(options, z, strict=True)
    ]


def _reachable(options: list[list[Candidate]], orders: Sequence[Yield]) -> list[list[Candidate]]:
    """Drop the candidates that lie beyond a train which cannot make way."""
    followers: dict[int, list[Yield]] = defaultdict(list)
    for order in orders:
        followers[order.leader].append(order)
    todo = set(range(len(options)))
    while todo:
        leader = todo.pop()
        for _, position, follower, limit in followers[leader]:
            if options[leader][-1].position <= position and options[follower][-1].position >= limit:
                options[follower] = [c for c in options[follower] if c.position < limit] or options[follower][:1]
                if options[follower][-1].position < limit:
                    todo.add(follower)
    return options


def _keep_apart(model: Model, on: dict[str, dict[int, list[Expression]]]) -> None:
    rows = {tuple(map(id, _all(users))): _all(users) for users in on.values() if len(users) > 1}
    for variables in rows.values():
        model.require(sum(variables) <= 1)


def _all(users: dict[int, list[Expression]]) -> list[Expression]:
    return [variable for variables in users.values() for variable in variables]


def _strongest_first(row: tuple[int, int]) -> tuple[int, int]:
    behind, beyond = row
    return -behind, beyond


def _keep_orders(
    model: Model, options: list[list[Candidate]], z: list[list[Expression]], orders: Sequence[Yield]
) -> None:
    positions = [[candidate.position for candidate in train] for train in options]
    between: dict[tuple[int, int], set[tuple[int, int]]] = defaultdict(set)
    for leader, position, follower, limit in orders:
        behind, beyond = bisect_right(positions[leader], position), bisect_left(positions[follower], limit)
        if behind and beyond < len(positions[follower]):
            between[leader, follower].add((behind, beyond))
    for (leader, follower), rows in between.items():
        strongest = len(positions[follower])
        for behind, beyond in sorted(rows, key=_strongest_first):
            if beyond < strongest:  # otherwise a row already added implies it
                strongest = beyond
                model.require(sum(z[leader][:behind]) + sum(z[follower][beyond:]) <= 1)


def _reserve_bypasses(
    model: Model, options: list[list[Candidate]], z: list[list[Expression]], on: dict[str, dict[int, list[Expression]]]
) -> None:
    y: dict[Bypass, Expression] = {}
    for number, train in enumerate(options):
        for candidate, variable in zip(train, z[number], strict=True):
            bypasses = candidate.bypasses or ()
            if not bypasses or any(
                q.isdisjoint(candidate.resources) and all(on.get(r, {}).keys() <= {number} for r in q) for q in bypasses
            ):
                continue  # no other train can come to stand on that one
            for bypass in bypasses:
                if bypass not in y:
                    y[bypass] = model.binary()
                    for resource in sorted(bypass & on.keys()):
                        model.require(y[bypass] + sum(_all(on[resource])) <= 1)
            model.require(variable <= sum(y[bypass] for bypass in bypasses))
