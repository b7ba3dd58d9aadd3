"""The kernel's entry points: load a plan, complete it, and anneal it.

A move takes a few trains that get in each other's way, cuts their routes off at some instant, lets the other
trains close up, and routes them again one by one.
"""

from __future__ import annotations

import math

import numpy as np

from dispatch_core.solvers.search.jit import entry, inner, small
from dispatch_core.solvers.search.routing import cost_ahead, random, route_train
from dispatch_core.solvers.search.timing import (
    append,
    begin_move,
    cut_route,
    earliest,
    end_of,
    later,
    price,
    pull_forward,
    push_back,
    set_time,
    true_price,
    undo_move,
)
from dispatch_core.solvers.search.world import FOREVER, MAX_REMOVED, NONE, TICK_BITS, TIE, Records, World


@inner
def _look_ahead(world: World, train: Records) -> None:
    """For each operation, the way out that has the least fixed prices and then is quickest."""
    operations = world.operations
    for index in range(train.last, train.first - 1, -1):
        op = operations[index]
        op.next_priced, op.to_exit_s, op.paid = NONE, 0, 0.0  # `paid` is borrowed for the prices ahead
        chosen = NONE
        for position in range(op.successors_from, op.successors_to):
            other = operations[world.successors[position]]
            ahead = other.paid + (true_price(world, other, other.earliest >> TICK_BITS) if other.to_exit_s else other.price)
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
    train.free = cost_ahead(world, train.first, start_s)
    start_s = max(start_s, first.priced_floor_s - first.to_priced_s)
    train.rate = (cost_ahead(world, train.first, start_s + 1200) - train.free) / 1200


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
    if not world.counters[0].power:
        total: float = world.counters[0].total
        return total
    greatest = 0.0
    for op in world.operations:
        greatest = max(greatest, op.paid)
    return float(greatest ** (1 / 3))


@inner
def _keep_best(world: World) -> None:
    for index in range(len(world.operations)):
        world.best_times[index] = world.operations[index].time


@inner
def _breaks_tie(world: World, train: int) -> bool:
    for index in range(world.operations[world.trains[train].first].rules_from, world.operations[world.trains[train].last].rules_to):
        rule = world.rules[index]
        if rule.kind == TIE:
            own, other = world.stages[rule.own], world.stages[rule.other]
            if (own.taken == NONE) != (other.taken == NONE) and world.operations[world.trains[other.train].last].time != NONE:
                return True
    return False


@inner
def _load(world: World, order: Records, times: Records) -> None:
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
        if not (route_train(world, train, np.inf) and push_back(world, train, np.inf)) or _breaks_tie(world, train):
            return False
    counters.best = _true_cost(world)
    _keep_best(world)
    return True


@small
def _is_removed(world: World, train: int) -> bool:
    for number in range(world.counters[0].removed):  # noqa: SIM110
        if world.removed[number] == train:
            return True
    return False


@small
def _remove(world: World, train: int) -> None:
    counters = world.counters[0]
    if train != NONE and counters.removed < MAX_REMOVED and not _is_removed(world, train):
        world.removed[counters.removed] = train
        counters.removed += 1


@inner
def _pick_trouble(world: World) -> tuple[int, int]:
    """A train, likelier a costly one, and an instant on its way, likelier one at which it waits."""
    counters, trains, operations = world.counters[0], world.trains, world.operations
    train = int(random(counters) * len(trains))
    for _ in range(int(random(counters) * world.tuning[0])):
        other = int(random(counters) * len(trains))
        if trains[other].paid - trains[other].free > trains[train].paid - trains[train].free:
            train = other
    index, weights, instant = trains[train].first, 0.0, 0
    while index != NONE:
        op = operations[index]
        ready = op.earliest if op.previous == NONE else max(op.earliest, later(operations[op.previous].time, operations[op.previous].min_s))
        weight = 0.05 + math.sqrt(((op.time >> TICK_BITS) - (ready >> TICK_BITS)) / counters.typical_s) * 3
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
        nearness = 1 / (1 + (abs(op.time - instant) * scale / world.tuning[1]) ** 2)
        for use in range(op.uses_from, op.uses_to):
            for side in (uses[use].previous, uses[use].next):
                other = uses[side]
                if other.train == NONE or other.train == train:
                    continue
                if side == uses[use].next:
                    gap = operations[other.operation].time - end_of(operations, index) - (uses[use].release_s << TICK_BITS)
                else:
                    gap = op.time - end_of(operations, other.operation) - (np.int64(other.release_s) << TICK_BITS)
                weight = nearness / (world.tuning[2] + max(0, gap) * scale) ** 2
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
    free: float = world.trains[train].free
    return free if stub == NONE else cost_ahead(world, stub, world.operations[stub].time >> TICK_BITS)


@inner
def _try_move(world: World, ceiling: float) -> bool:
    """Make a move, and say whether the plan is whole again and costs no more than the ceiling."""
    counters, removed, tuning = world.counters[0], world.removed, world.tuning
    train, instant = _pick_trouble(world)
    counters.removed = 0
    _remove(world, train)
    while counters.removed < MAX_REMOVED // 2 and random(counters) < tuning[3]:
        _remove(world, _pick_neighbour(world, np.int64(removed[int(random(counters) * counters.removed)]), instant))
    if len(world.stages) and random(counters) < 0.7:
        for number in range(counters.removed):
            _remove_tied(world, np.int64(removed[number]))
    cut = NONE
    if random(counters) < tuning[4]:
        cut = instant - (int(counters.typical_s * tuning[5] * random(counters)) << TICK_BITS)
    still_to_pay = 0.0
    for number in range(counters.removed):
        swap = int(random(counters) * (number + 1))
        removed[number], removed[swap] = removed[swap], removed[number]
    for number in range(counters.removed):
        train = np.int64(removed[number])
        cut_route(world, train, _stub_before(world, train, cut))
    closes_up = random(counters) < tuning[6]
    if closes_up:
        pull_forward(world)
    for number in range(counters.removed):
        still_to_pay += _least_ahead(world, removed[number])
    counters.reach_s = int(counters.typical_s * tuning[7] * random(counters))
    counters.knock_on = tuning[8] * random(counters) ** 2
    hope = 0.0 if closes_up else tuning[12] * counters.typical_rate * counters.typical_s
    for number in range(counters.removed):
        train = np.int64(removed[number])
        counters.push_price = np.inf if random(counters) < tuning[9] else tuning[10] + tuning[11] * random(counters)
        still_to_pay -= _least_ahead(world, train)
        room = ceiling + hope - still_to_pay
        if not route_train(world, train, (room - counters.total) * tuning[13] + 1e-6):
            return False
        if not push_back(world, train, room + tuning[14] * counters.typical_rate * counters.typical_s) or _breaks_tie(world, train):
            return False
        if closes_up:
            pull_forward(world)
    pull_forward(world)
    return bool(counters.total <= ceiling + 1e-9)


@entry
def anneal(world: World, work: int, temperature: float) -> int:
    """Make moves until that much work is done, and return how many. The best plan is left in `best_times`."""
    counters = world.counters[0]
    until, moves, is_best = counters.work + work, 0, False
    while counters.work < until and counters.best > 0:
        begin_move(world)
        counters.work += 20
        moves += 1
        before = counters.total
        if not _try_move(world, before - temperature * math.log(1 - random(counters))):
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
