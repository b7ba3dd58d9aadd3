"""The optimum by enumeration: every route, every order, and each side of every closure."""

import math
from itertools import product

import highspy

from dispatch_core.problem.model import NEVER


def orders_of_moves(problem, trains=None):
    """One sequence of moves for each distinct choice of routes and orders that obeys the untimed rules."""
    trains = range(len(problem.trains)) if trains is None else trains
    operations = [train.operations for train in problem.trains]
    coupled = {(stage.train, index) for lag in problem.lags for stage in lag[:2] for index in stage.operations}
    seen = set()

    def held(move):
        return {use.resource for use in operations[move[0]][move[1]].uses}

    def extend(at, moves):
        by_resource = sorted((r, k, m) for k, m in enumerate(moves) for r in [*held(m), *[""] * (m in coupled)])
        signature = frozenset(moves), tuple((r, m) for r, _, m in by_resource)
        if signature in seen:
            return
        seen.add(signature)
        options = [(t, s) for t in trains for s in (operations[t][at[t]].successors if t in at else [0])]
        if not options and _obeys_couplings(problem, moves, held, trains):
            yield moves
        empty_entries = [move for move in options if move[1] == 0 and not held(move) and move not in coupled]
        for train, index in empty_entries[:1] or options:
            if not any(held((train, index)) & held(other) for other in at.items() if other[0] != train):
                if operations[train][index].latest_s == 0 or not _someone_is_unplaced(operations, at, options):
                    yield from extend({**at, train: index}, [*moves, (train, index)])

    return extend({}, [])


def _someone_is_unplaced(operations, at, options):
    movers = {train for train, _ in options}
    return any(all(operations[t][i].latest_s == 0 for t, i in options if t == train) for train in movers)


def _position(moves, stage):
    return next((k for k, (t, i) in enumerate(moves) if t == stage.train and i in stage.operations), None)


def _obeys_couplings(problem, moves, held, trains):
    for first, second, _ in problem.lags:
        a, b = _position(moves, first), _position(moves, second)
        if a is not None and b is not None and b < a:
            return False
    for resource, first, second in problem.orders:
        users = [move[0] for move in moves if resource in held(move)]
        if second in users and first in users[users.index(second) :]:
            return False
    return all(
        (_position(moves, a) is None) == (_position(moves, b) is None)
        for a, b in problem.ties
        if a.train in trains and b.train in trains
    )


def is_live(problem, trains=None):
    return next(orders_of_moves(problem, trains), None) is not None


def optimum(problem):
    """The least cost, or None if there is no plan."""
    best = min((_best_timing(problem, moves) for moves in orders_of_moves(problem)), default=math.inf)
    return None if math.isinf(best) else best


def _best_timing(problem, moves):
    ops = [problem.trains[train].operations[index] for train, index in moves]
    end = {k: next((j for j in range(k + 1, len(moves)) if moves[j][0] == moves[k][0]), None) for k in range(len(ops))}
    arcs, sides = [], []  # (a, b, s): t[b] >= t[a] + s; index -1 is time zero
    for k, op in enumerate(ops):
        arcs += [(-1, k, op.earliest_s), (k, -1, -op.latest_s)]
        if end[k] is not None:
            arcs += [(k, end[k], op.min_duration_s), (end[k], k, -op.max_duration_s)]
        for resource, release in op.uses:
            users = [j for j in range(k + 1, len(ops)) if any(use.resource == resource for use in ops[j].uses)]
            arcs += [(end[k], j, release) for j in users if moves[j][0] != moves[k][0]]
            for closure in problem.closures:
                if closure.resource == resource and moves[k][0] not in closure.exempt:
                    before = [(end[k], -1, release - closure.start_s)] if end[k] is not None else []
                    sides.append([(-1, k, closure.end_s), *before])
    for first, second, seconds in problem.lags:
        a, b = _position(moves, first), _position(moves, second)
        arcs += [(a, b, seconds)] if a is not None and b is not None else []
    arcs = [arc for arc in arcs if arc[2] > -NEVER]
    price = _price_earliest if problem.is_regular else _price_by_lp
    return min(price(problem, moves, ops, [*arcs, *choice]) for choice in product(*sides))


def _price_earliest(problem, moves, ops, arcs):
    times = [0] * (len(ops) + 1)
    for _ in range(len(times) + 1):
        before = times.copy()
        for a, b, seconds in arcs:
            times[b] = max(times[b], times[a] + seconds)
        if times[-1] > 0:
            break
        if times == before:
            terms = [op.cost.at(time) for op, time in zip(ops, times, strict=False) if op.cost]
            return sum(terms) if problem.objective == "sum" else max(terms, default=0)
    return math.inf


def _price_by_lp(problem, moves, ops, arcs):
    """Convex costs only. The rows are differences, so the optimum is at whole seconds."""
    lp = highspy.Highs()
    lp.silent()
    times = [*(lp.addVariable() for _ in ops), lp.addVariable(0, 0)]
    for a, b, seconds in arcs:
        lp.addConstr(times[b] - times[a] >= seconds)
    excesses = []
    for op, time in zip(ops, times, strict=False):
        assert not (op.cost and op.cost.steps)
        excesses += [(time - at, rate) for at, rate in op.cost.slopes] if op.cost else []
        excesses += [(at - time, rate) for at, rate in op.cost.early] if op.cost else []
    for first, second, seconds, rate in problem.spacings:
        a, b = _position(moves, first), _position(moves, second)
        if a is not None and b is not None:
            excesses += [(times[b] - times[a] - seconds, rate), (times[a] - times[b] + seconds, rate)]
    for excess, rate in excesses:
        lp.addConstr(lp.addVariable(obj=rate) >= excess)
    lp.run()
    if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return math.inf
    return lp.getInfo().objective_function_value + sum(op.cost.price for op in ops if op.cost)
