"""From an order of moves to a plan: the earliest times that keep that order, by longest path."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from operator import itemgetter

from dispatch_core.problem.model import NEVER, Operation, Problem, Stage
from dispatch_core.problem.plan import Event, Move, Plan

_TIME = _RESOURCE = itemgetter(0)
_new = tuple.__new__  # a named tuple's own constructor takes three times as long


def earliest_plan(problem: Problem, moves: Sequence[Move], not_before: Mapping[Move, int] | None = None) -> Plan | None:
    """Time the moves, or return None if no times fit them.

    The moves must be possible one at a time, each into free track. Trains may stop short of their exit.
    Closures and greatest durations reach backwards: they put off an operation's start on account of its
    end. Each such case raises a floor and the pass is repeated.
    """
    trains = problem.trains
    operations = [trains[train].operations[index] for train, index in moves]
    floors = [op.earliest_s for op in operations]
    if not_before:
        floors = [max(floor, not_before.get(move, 0)) for floor, move in zip(floors, moves, strict=True)]
    following, last = [-1] * len(moves), dict[int, int]()
    for position, (train, _) in enumerate(moves):
        if train in last:
            following[last[train]] = position
        last[train] = position
    waits = _waits(problem, moves, operations, following)
    if waits is None:
        return None
    closures = problem.closures_of
    reaching_back = [
        position
        for position, op in enumerate(operations)
        if op.max_duration_s < NEVER or (closures and not closures.keys().isdisjoint(map(_RESOURCE, op.uses)))
    ]
    deadlines = [(position, op.latest_s) for position, op in enumerate(operations) if op.latest_s < NEVER]
    # Between two jumps over a closure this is Bellman-Ford, which settles unless there is a positive cycle.
    patience = len(reaching_back)
    while patience >= 0:
        times = floors.copy()
        for position, earlier, seconds in waits:
            if times[earlier] + seconds > times[position]:
                times[position] = times[earlier] + seconds
        if any(times[position] > latest for position, latest in deadlines) or max(times, default=0) > NEVER:
            return None
        settled, patience = True, patience - 1
        for position in reversed(reaching_back):
            op, start = operations[position], times[position]
            end = times[following[position]] if following[position] >= 0 else NEVER
            if NEVER > end > start + op.max_duration_s:
                start = end - op.max_duration_s
            for resource, release in op.uses if closures else ():
                for closure in closures.get(resource, ()):
                    overlaps = start < closure.end_s and end + release > closure.start_s
                    if overlaps and moves[position][0] not in closure.exempt:
                        start, patience = closure.end_s, len(reaching_back)
            if start > times[position]:
                floors[position] = times[position] = start
                settled = False
        if settled:
            timed = [_new(Event, (time, train, index)) for time, (train, index) in zip(times, moves, strict=True)]
            timed.sort(key=_TIME)
            return plan_of(problem, timed)
    return None


def _waits(
    problem: Problem, moves: Sequence[Move], operations: list[Operation], following: list[int]
) -> list[tuple[int, int, int]] | None:
    """The arcs (move, earlier move, seconds) in the order of their heads; None if the order is impossible."""
    arcs: list[tuple[int, int, int]] = []
    holder: dict[str, int] = {}
    releases: dict[str, list[tuple[int, int]]] = {}  # of its last holder: (move that ends a use, seconds)
    previous = [-1] * len(problem.trains)
    for position, (train, _) in enumerate(moves):
        if (left := previous[train]) >= 0:
            arcs.append((position, left, operations[left].min_duration_s))
        previous[train] = position
        for resource, release in operations[position].uses:
            if holder.get(resource) != train:
                for end, seconds in releases.get(resource, ()):
                    if not 0 <= end < position:
                        return None
                    arcs.append((position, end, seconds))
                holder[resource], releases[resource] = train, []
            releases[resource].append((following[position], release))
    if problem.lags:
        position_of = {move: position for position, move in enumerate(moves)}
        for first, second, seconds in problem.lags:
            before, after = _lookup(position_of, first), _lookup(position_of, second)
            if before is not None and after is not None:
                if after < before:
                    return None
                arcs.append((after, before, seconds))
        arcs.sort()
    return arcs


def _lookup(values: Mapping[Move, int], stage: Stage) -> int | None:
    return next((values[stage.train, op] for op in stage.operations if (stage.train, op) in values), None)


def plan_of(problem: Problem, events: Iterable[Event]) -> Plan:
    """Price events that are timed and in order."""
    ordered = tuple(events)
    last = {train: index for _, train, index in ordered}
    finished = sum(not problem.trains[train].operations[index].successors for train, index in last.items())
    return Plan(ordered, cost_of(problem, ordered), complete=finished == len(problem.trains))


def cost_of(problem: Problem, events: Collection[Event]) -> float:
    """What these events cost; they may be those of some trains only."""
    trains = problem.trains
    terms = [cost.at(time) for time, train, index in events if (cost := trains[train].operations[index].cost)]
    if problem.spacings:
        time_of = {(train, index): time for time, train, index in events}
        for first, second, seconds, rate in problem.spacings:
            before, after = _lookup(time_of, first), _lookup(time_of, second)
            if before is not None and after is not None:
                terms.append(rate * abs(after - before - seconds))
    return sum(terms) if problem.objective == "sum" else max(terms, default=0)


def cheapest_plan(problem: Problem, moves: Sequence[Move]) -> Plan | None:
    """Time the moves as early as possible or, if it is cheaper, without running early or bunching."""
    plan = earliest_plan(problem, moves)
    if plan is None or problem.is_regular:
        return plan
    floors = {
        (train, index): max(threshold for threshold, _ in cost.early)
        for train, index in moves
        if (cost := problem.trains[train].operations[index].cost) and cost.early
    }
    for _ in range(len(problem.spacings) + 1):
        patient = earliest_plan(problem, moves, floors)
        if patient is None:
            break
        plan = min(plan, patient, key=lambda candidate: candidate.cost)
        time_of = {(train, index): time for time, train, index in patient.events}
        bunched = {
            (second.train, index): before + seconds
            for first, second, seconds, _ in problem.spacings
            if (before := _lookup(time_of, first)) is not None
            for index in second.operations
            if time_of.get((second.train, index), NEVER) < before + seconds
        }
        if not bunched:
            break
        floors |= bunched
    return plan


def free_running_starts(operations: Sequence[Operation]) -> list[int]:
    """The earliest start of each of a train's operations, were the train alone."""
    times = [0, *[NEVER] * (len(operations) - 1)]
    for index, op in enumerate(operations):
        for following in op.successors:
            reached = max(times[index] + op.min_duration_s, operations[following].earliest_s)
            times[following] = min(times[following], reached)
    return times


def horizon_of(problem: Problem) -> int:
    """No optimal plan needs a later time: the last fixed instant, then everything one after the other."""
    instants = [0, *(closure.end_s for closure in problem.closures)]
    instants += [threshold for cost in problem.costs() for threshold, _ in cost.early]
    span = sum(lag.seconds for lag in problem.lags) + sum(abs(spacing.seconds) for spacing in problem.spacings)
    for _, operations in problem.trains:
        longest = [0] * len(operations)
        for index, op in reversed(list(enumerate(operations))):
            instants.append(op.earliest_s)
            own = op.min_duration_s + max((use.release_s for use in op.uses), default=0)
            longest[index] = own + max((longest[following] for following in op.successors), default=0)
        span += longest[0]
    return max(instants) + span
