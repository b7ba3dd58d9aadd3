"""The kernel's entry points: load a plan, complete it, and anneal it."""

from __future__ import annotations

import math

import numpy as np

from dispatch_core.solvers.search import tuning
from dispatch_core.solvers.search.jit import entry, inner
from dispatch_core.solvers.search.moves import breaks_tie, try_move
from dispatch_core.solvers.search.records import (
    Array,
    TrainRecord,
)
from dispatch_core.solvers.search.routing import cost_ahead, random, route_train
from dispatch_core.solvers.search.timing import append, begin_move, earliest, push_back, set_time, true_price, undo_move
from dispatch_core.solvers.search.world import NONE, TICK_BITS, Records, World


@inner
def _look_ahead(world: World, train: TrainRecord) -> None:
    """For each operation, the way out that has the least fixed prices and then is quickest."""
    operations = world.operations
    for index in range(train.last, train.first - 1, -1):
        op = operations[index]
        op.next_priced, op.to_exit_s, op.paid = NONE, 0, 0.0  # `paid` is borrowed for the prices ahead
        chosen = NONE
        for position in range(op.successors_from, op.successors_to):
            other = operations[world.successors[position]]
            ahead = other.paid + (
                true_price(world, other, other.earliest >> TICK_BITS) if other.to_exit_s else other.price
            )
            if chosen == NONE or (ahead, other.to_exit_s) < (op.paid, operations[chosen].to_exit_s):
                chosen, op.paid = world.successors[position], ahead
        if chosen != NONE:
            other = operations[chosen]
            op.to_exit_s = op.min_s + other.to_exit_s
            op.next_priced, op.to_priced_s, op.priced_floor_s = chosen, op.min_s, other.earliest >> TICK_BITS
            if not other.is_priced:
                op.next_priced, op.to_priced_s = other.next_priced, op.min_s + other.to_priced_s
                op.priced_floor_s = max(other.priced_floor_s, op.priced_floor_s + other.to_priced_s)
    first = operations[train.first]
    start_s = first.earliest >> TICK_BITS
    train.priced_once = first.next_priced == NONE or operations[first.next_priced].next_priced == NONE
    train.free_running_cost = cost_ahead(world, train.first, start_s)
    start_s = max(start_s, first.priced_floor_s - first.to_priced_s)
    train.rate = (
        cost_ahead(world, train.first, start_s + tuning.RATE_SPAN_S) - train.free_running_cost
    ) / tuning.RATE_SPAN_S


@inner
def _prepare(world: World) -> None:
    counters, seconds, count = world.counters[0], 0, 1
    counters.typical_rate = 0.0
    for train in world.trains:
        _look_ahead(world, train)
        counters.typical_rate += train.rate / len(world.trains)
    for op in world.operations:
        if op.uses_from < op.uses_to and op.min_s:
            seconds, count = seconds + op.min_s + world.uses[op.uses_from].release_s, count + 1
    counters.typical_s, counters.typical_rate = max(1, seconds // count), max(counters.typical_rate, 1e-6)


@inner
def _true_cost(world: World) -> float:
    if not world.counters[0].minimises_greatest:
        return world.counters[0].total
    greatest = 0.0
    for op in world.operations:
        greatest = max(greatest, op.paid)
    return float(greatest ** (1 / 3))


@inner
def _keep_best(world: World) -> None:
    for index in range(len(world.operations)):
        world.best_times[index] = world.operations[index].time


@inner
def _load(world: World, order: Array[int], times: Array[int]) -> None:
    counters, operations = world.counters[0], world.operations
    counters.total, counters.heap = 0.0, 0
    for op in operations:
        op.time, op.previous, op.next, op.paid, op.is_queued = NONE, NONE, NONE, 0.0, 0
    for index in range(len(world.uses)):
        world.uses[index].previous = world.uses[index].next = index if index < counters.resources else NONE
        world.uses[index].before = world.uses[index].resource
    for index in range(counters.resources):
        world.resources[index].hint = index
    for stage in world.stages:
        stage.taken = NONE
    for train in world.trains:
        train.paid, train.stub = 0.0, NONE
    begin_move(world)
    for number in range(len(order)):
        index = np.int64(order[number])
        train = world.trains[operations[index].train]
        append(world, np.int64(train.stub), index, np.int64(0))
        set_time(world, index, max(earliest(world, index), times[number] << TICK_BITS))
        train.stub = index


@entry
def start(world: World, order: Records, times: Records, missing: Records) -> bool:
    """Load some trains' operations, in order and with their times, and add the missing trains as they fit."""
    counters = world.counters[0]
    if counters.typical_s == 0:
        _prepare(world)
    _load(world, order, times)
    counters.push_price, counters.reach_s = np.inf, 0
    for train in missing:
        begin_move(world)
        if not (route_train(world, train, np.inf) and push_back(world, train, np.inf)) or breaks_tie(world, train):
            return False
    counters.best, counters.to_sweep = _true_cost(world), len(world.trains)
    _keep_best(world)
    return True


@entry
def anneal(world: World, work: int, temperature: float) -> int:
    """Make moves until that much work is done, and return how many. The best plan is left in `best_times`."""
    counters = world.counters[0]
    until, moves, is_best = counters.work + work, 0, False
    while counters.work < until and counters.best > 0:
        begin_move(world)
        counters.work += tuning.WORK_PER_MOVE
        moves += 1
        before = counters.total
        if not try_move(world, before - temperature * math.log(1 - random(counters))):
            undo_move(world)
            continue
        cost = _true_cost(world)
        if is_best and cost > counters.best + 1e-9:  # copied only now, as it is about to be lost
            _keep_best(world)
            for number in range(counters.saved_operations):
                world.best_times[world.saved_operations[number].index] = world.saved_operations[number].time
            is_best = False
        elif cost < counters.best - 1e-7:
            counters.best, is_best = cost, True
    if is_best:
        _keep_best(world)
    return moves
