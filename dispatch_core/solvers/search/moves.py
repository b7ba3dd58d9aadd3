"""One move of the annealing.

It takes a few trains that get in each other's way, cuts their routes off at some instant, lets the other
trains close up, and routes them again one by one.
"""

from __future__ import annotations

import math

import numpy as np

from dispatch_core.solvers.search import tuning
from dispatch_core.solvers.search.jit import inner, small
from dispatch_core.solvers.search.records import (
    TrainRecord,
)
from dispatch_core.solvers.search.routing import cost_ahead, random, route_train
from dispatch_core.solvers.search.timing import cut_route, end_of, later, pull_forward, push_back
from dispatch_core.solvers.search.world import NONE, TICK_BITS, TIE, World


@inner
def breaks_tie(world: World, train: int) -> bool:
    for index in range(
        world.operations[world.trains[train].first].rules_from, world.operations[world.trains[train].last].rules_to
    ):
        rule = world.rules[index]
        if rule.kind == TIE:
            own, other = world.stages[rule.own], world.stages[rule.other]
            if (own.taken == NONE) != (other.taken == NONE) and world.operations[
                world.trains[other.train].last
            ].time != NONE:
                return True
    return False


@small
def _is_removed(world: World, train: int) -> bool:
    for number in range(world.counters[0].removed):  # noqa: SIM110
        if world.removed[number] == train:
            return True
    return False


@small
def _remove(world: World, train: int) -> None:
    counters = world.counters[0]
    if train != NONE and counters.removed < tuning.MAX_REMOVED and not _is_removed(world, train):
        world.removed[counters.removed] = train
        counters.removed += 1


@small
def _excess(train: TrainRecord) -> float:
    """What it pays because of other trains."""
    return train.paid - train.free_running_cost


@inner
def _pick_trouble(world: World) -> tuple[int, int]:
    """A train, likelier a costly one, and an instant on its way, likelier one at which it waits."""
    counters, trains, operations = world.counters[0], world.trains, world.operations
    train = int(random(counters) * len(trains))
    for _ in range(int(random(counters) * tuning.TOURNAMENT_SIZE)):
        other = int(random(counters) * len(trains))
        if _excess(trains[other]) > _excess(trains[train]):
            train = other
    index, weights, instant = trains[train].first, 0.0, 0
    while index != NONE:
        op = operations[index]
        ready = (
            op.earliest
            if op.previous == NONE
            else max(op.earliest, later(operations[op.previous].time, operations[op.previous].min_s))
        )
        wait_s = (op.time >> TICK_BITS) - (ready >> TICK_BITS)
        weight = tuning.WEIGHT_WITHOUT_WAIT + math.sqrt(wait_s / counters.typical_s) * tuning.WEIGHT_OF_WAIT
        weights += weight
        if random(counters) * weights < weight:
            instant = ready
        index = op.next
    return train, instant


@inner
def _pick_neighbour(world: World, train: int, instant: int) -> int:
    """A train next to this one in some queue: likelier if it is close there, and near the instant."""
    counters, operations, uses = world.counters[0], world.operations, world.uses
    index, weights, picked = world.trains[train].first, 0.0, NONE
    scale = 1.0 / (counters.typical_s << TICK_BITS)
    while index != NONE:
        op = operations[index]
        nearness = 1 / (1 + (abs(op.time - instant) * scale / tuning.NEARBY) ** 2)
        for use in range(op.uses_from, op.uses_to):
            for side in (uses[use].previous, uses[use].next):
                other = uses[side]
                if other.train == NONE or other.train == train:
                    continue
                if side == uses[use].next:
                    gap = (
                        operations[other.operation].time
                        - end_of(operations, index)
                        - (uses[use].release_s << TICK_BITS)
                    )
                else:
                    gap = op.time - end_of(operations, other.operation) - (np.int64(other.release_s) << TICK_BITS)
                weight = nearness / (tuning.GAP_OFFSET + max(0, gap) * scale) ** 2
                if not _is_removed(world, other.train):
                    weights += weight
                    if random(counters) * weights < weight:
                        picked = other.train
        index = op.next
    return picked


@inner
def _remove_tied(world: World, train: int) -> None:
    first, last = world.operations[world.trains[train].first], world.operations[world.trains[train].last]
    for index in range(first.rules_from, last.rules_to):
        if world.rules[index].kind == TIE:
            _remove(world, world.stages[world.rules[index].other].train)


@inner
def _stub_before(world: World, train: int, instant: int) -> int:
    """The last operation to keep. A train that starts in place keeps at least that."""
    operations, first = world.operations, world.trains[train].first
    stub = first if operations[first].latest >> TICK_BITS == 0 and first != world.trains[train].last else NONE
    index = first
    while not world.trains[train].is_entangled and operations[index].next != NONE and operations[index].time < instant:
        stub, index = index, operations[index].next
    return int(stub)


@small
def _least_ahead(world: World, train: int) -> float:
    stub = world.trains[train].stub
    if stub == NONE:
        return world.trains[train].free_running_cost
    return cost_ahead(world, stub, world.operations[stub].time >> TICK_BITS)


@inner
def try_move(world: World, ceiling: float) -> bool:
    """Make a move, and say whether the plan is whole again and costs no more than the ceiling."""
    counters, removed = world.counters[0], world.removed
    train, instant = _pick_trouble(world)
    counters.removed = 0
    # A train that holds up many others pays nothing itself, so each gets a turn alone, to fit in around the rest.
    is_sweep = counters.to_sweep > 0 and counters.move % 2 == 0
    if is_sweep:
        counters.to_sweep -= 1
        train, instant = np.int64(counters.to_sweep), np.int64(0)
    _remove(world, train)
    while not is_sweep and counters.removed < tuning.MAX_REMOVED // 2 and random(counters) < tuning.ONE_MORE_CHANCE:
        _remove(world, _pick_neighbour(world, np.int64(removed[int(random(counters) * counters.removed)]), instant))
    if len(world.stages) and random(counters) < tuning.TIED_TOO_CHANCE:
        for number in range(counters.removed):
            _remove_tied(world, np.int64(removed[number]))
    cut = NONE
    if random(counters) < tuning.CUT_MIDWAY_CHANCE:
        cut = instant - (int(counters.typical_s * tuning.CUT_EARLIER * random(counters)) << TICK_BITS)
    still_to_pay = 0.0
    for number in range(counters.removed):
        swap = int(random(counters) * (number + 1))
        removed[number], removed[swap] = removed[swap], removed[number]
    for number in range(counters.removed):
        train = np.int64(removed[number])
        cut_route(world, train, _stub_before(world, train, cut))
    closes_up = is_sweep or random(counters) < tuning.CLOSE_UP_FIRST_CHANCE
    if closes_up:
        pull_forward(world)
    for number in range(counters.removed):
        still_to_pay += _least_ahead(world, removed[number])
    counters.reach_s = int(counters.typical_s * tuning.PUSH_REACH * random(counters))
    counters.knock_on = tuning.KNOCK_ON * random(counters) ** 2
    saving_to_come = 0.0 if closes_up else tuning.CLOSE_UP_SAVING * counters.typical_rate * counters.typical_s
    for number in range(counters.removed):
        train = np.int64(removed[number])
        pushes_nobody = is_sweep or random(counters) < tuning.PUSH_NOBODY_CHANCE
        counters.push_price = np.inf if pushes_nobody else tuning.LEAST_PUSH_PRICE + random(counters)
        still_to_pay -= _least_ahead(world, train)
        room = ceiling + saving_to_come - still_to_pay
        if not route_train(world, train, (room - counters.total) * tuning.OVERESTIMATE + 1e-6):
            return False
        if not push_back(world, train, room) or breaks_tie(world, train):
            return False
        if closes_up:
            pull_forward(world)
    pull_forward(world)
    return bool(counters.total <= ceiling + 1e-9)
