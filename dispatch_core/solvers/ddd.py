"""Dynamic discretization discovery (chapter 4 of Croella's thesis), for trains on fixed routes.

Each operation's time axis is cut into intervals, at first just one. An interval is priced and checked as if
the operation began at its start, so the best choice of intervals is a lower bound (Lemma 4.1). Wherever that
choice breaks a running time or puts two trains on one resource, intervals are split there and the
combination is forbidden (4.5.3). When nothing is broken, the choice is optimal.

The choice is a MaxSAT problem, as in the authors' later work, over the variables late[o, t] = "o starts at t
or later". Clauses and costs are only ever added, so one core-guided solver carries on throughout. Any
non-decreasing cost works; steps need few intervals, and that is where the method shines.
"""

from __future__ import annotations

import threading
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from itertools import count, groupby

from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

from dispatch_core.errors import InputError
from dispatch_core.problem.model import NEVER, Operation, Problem
from dispatch_core.problem.plan import Move
from dispatch_core.problem.timing import earliest_plan, horizon_of
from dispatch_core.solvers.construction import construct
from dispatch_core.solvers.result import Incumbent

_TRUE = 1
_SCALE = 10**6
"""Weights are whole numbers, so that the solver's subtractions are exact."""
_ITERATIONS_PER_ROUND = 100
"""For a stop rule that counts work."""


def obstacle(problem: Problem) -> str:
    """What in the problem this method cannot model; empty if nothing."""
    for name, operations in problem.trains:
        if any(len(op.successors) > 1 for op in operations):
            return f"train {name} has a choice of routes or tracks"
    if problem.lags or problem.ties or problem.orders:
        return "it has lags, ties or pinned orders between trains"
    if not problem.is_regular:
        return "it has a cost that falls with time"
    return "its objective is not a sum" if problem.objective != "sum" else ""


def run(best: Incumbent, seed: int) -> None:
    if reason := obstacle(best.problem):
        raise InputError(f"ddd cannot solve this problem: {reason}; use benders or auto")
    if not best.plan:
        construct(best)
    if not best.settled:
        discover(best)


def discover(best: Incumbent) -> None:
    with RC2(WCNF(), solver="g4", minz=False, exhaust=False) as solver:
        done = threading.Event()

        def watch() -> None:
            while not done.wait(0.01):
                if not best.budget.allows() or best.settled:
                    solver.interrupt()

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            _Discovery(best, solver).run()
        finally:
            done.set()
            watcher.join()


def _next_move(move: Move) -> Move:
    train, index = move
    return train, index + 1


class _Discovery:
    def __init__(self, best: Incumbent, solver: RC2) -> None:
        self.best, self.problem, self.solver = best, best.problem, solver
        self._variables = count(_TRUE + 1)
        solver.add_clause([_TRUE])
        self.horizon = horizon_of(self.problem)
        self.points: dict[Move, list[int]] = {}
        self.late: dict[Move, list[int]] = {}
        self.users: dict[str, list[tuple[Move, int]]] = defaultdict(list)
        self.base = 0.0
        for train, (_, operations) in enumerate(self.problem.trains):
            time = 0
            for index, op in enumerate(operations):
                time = max(time, op.earliest_s)
                self.points[train, index], self.late[train, index] = [time], [_TRUE]
                self.base += op.cost.at(time) if op.cost else 0
                time += op.min_duration_s
                for resource, release in op.uses:
                    self.users[resource].append(((train, index), release))
        for move in list(self.points):
            cost = self._operation(move).cost
            for threshold, _ in sorted(cost.steps) if cost else ():
                self._from(move, threshold)

    def _operation(self, move: Move) -> Operation:
        train, index = move
        return self.problem.trains[train].operations[index]

    def _from(self, move: Move, time: int) -> int:
        """The literal "it starts then or later", splitting an interval if need be."""
        op, points, late = self._operation(move), self.points[move], self.late[move]
        if time > min(op.latest_s, self.horizon):
            return -_TRUE
        at = bisect_left(points, time)
        if at == 0 or (at < len(points) and points[at] == time):
            return late[at]
        literal, beyond = next(self._variables), late[at : at + 1]
        self.solver.add_clause([-literal, late[at - 1]])
        for later in beyond:
            self.solver.add_clause([-later, literal])
        if op.cost and (extra := round(_SCALE * (op.cost.at(time) - op.cost.at(points[at - 1])))):
            # From the next point on, this is paid for already.
            self.solver.add_clause([-literal, *beyond], weight=extra)
        points.insert(at, time)
        late.insert(at, literal)
        return literal

    def _push(self, move: Move, time: int) -> int:
        """The same, with what it means for the rest of the train's run (the propagation of 4.5.3)."""
        first = literal = self._from(move, time)
        while (op := self._operation(move)).successors and abs(literal) != _TRUE:
            move, time = _next_move(move), time + op.min_duration_s
            is_known = time in self.points[move] or time < self.points[move][0]
            following = self._from(move, time)
            self.solver.add_clause([-literal, following])
            if is_known:
                break
            literal = following
        return first

    def run(self) -> None:
        best, rounds = self.best, 0
        if any(points[0] > self._operation(move).latest_s for move, points in self.points.items()):
            best.prove(float("inf"))
        while not best.settled and best.budget.allows(rounds // _ITERATIONS_PER_ROUND):
            rounds += 1
            best.counts["ddd_iterations"] += 1
            model = self.solver.compute(expect_interrupt=True)
            best.prove(self.base + self.solver.cost / _SCALE)
            if model is None:
                if best.budget.allows() and not best.settled:  # so it was not interrupted
                    best.prove(float("inf"))
                return
            times = self._times(set(model))
            clauses = [*self._running_times(times), *self._conflicts(times)]
            if not clauses:
                order, clauses = self._order(times)
                if not clauses:
                    best.offer(earliest_plan(self.problem, order), "ddd")
                    return
            for clause in clauses:
                self.solver.add_clause(clause)

    def _times(self, true: set[int]) -> dict[Move, int]:
        return {
            move: points[0] if len(points) == 1 else points[sum(literal in true for literal in self.late[move]) - 1]
            for move, points in self.points.items()
        }

    def _running_times(self, times: dict[Move, int]) -> Iterator[list[int]]:
        for move, time in times.items():
            op, following = self._operation(move), _next_move(move)
            if op.successors and times[following] < time + op.min_duration_s:
                yield [-self._from(move, time), self._push(following, time + op.min_duration_s)]
            elif op.successors and times[following] > time + op.max_duration_s:
                yield [-self._from(following, times[following]), self._push(move, times[following] - op.max_duration_s)]

    def _conflicts(self, times: dict[Move, int]) -> Iterator[list[int]]:
        def ends_sooner(move: Move) -> list[int]:
            end = _next_move(move)
            return [-self._from(end, times[end])] if end in times else []

        for resource, users in self.users.items():
            stays = sorted((times[move], times.get(_next_move(move), NEVER) + release, move) for move, release in users)
            for number, (start, free, move) in enumerate(stays):
                train, _ = move
                for other_start, other_free, other in stays[number + 1 :]:
                    if other_start >= free:
                        break
                    other_train, _ = other
                    if other_train != train and start < other_free:
                        yield [
                            *ends_sooner(move),
                            *ends_sooner(other),
                            self._push(other, free),
                            self._push(move, other_free),
                        ]
                for _, closes, opens, exempt in self.problem.closures_of.get(resource, ()):
                    if start < opens and free > closes and train not in exempt:
                        yield [*ends_sooner(move), self._push(move, opens)]

    def _order(self, times: dict[Move, int]) -> tuple[list[Move], list[list[int]]]:
        """Order the moves within each second; if some would have to swap, forbid just that coincidence."""
        order: list[Move] = []
        at: dict[int, int] = {}
        for time, simultaneous in groupby(sorted(times, key=times.__getitem__), key=times.__getitem__):
            last = dict(simultaneous)
            moves = self._untangle({train: at.get(train, -1) for train in last}, last, set())
            if moves is None:
                clause = []
                for train, index in last.items():
                    first = at.get(train, -1) + 1
                    clause += [-self._from((train, first), time), self._push((train, index), time + 1)]
                    clause += [self._push((train, first - 1), time)] if first else []
                    clause += [-self._from((train, index + 1), time + 1)] if (train, index + 1) in times else []
                return [], [clause]
            order += moves
            at |= last
        return order, []

    def _untangle(self, at: dict[int, int], last: dict[int, int], dead: set[tuple[int, ...]]) -> list[Move] | None:
        if at == last:
            return []
        if tuple(at.values()) not in dead:
            dead.add(tuple(at.values()))
            held = {
                u.resource: train
                for train, index in at.items()
                if index >= 0
                for u in self._operation((train, index)).uses
            }
            for train, index in at.items():
                wanted = self._operation((train, index + 1)).uses if index < last[train] else None
                if wanted is not None and all(held.get(resource, train) == train for resource, _ in wanted):
                    rest = self._untangle({**at, train: index + 1}, last, dead)
                    if rest is not None or not wanted:  # a move that takes nothing cannot be the wrong one
                        return None if rest is None else [(train, index + 1), *rest]
        return None
