"""The whole big-M model at once: the baseline, and a cross-check that shares no structure with Benders.

    x[o] = 1 if operation o is taken, f[o, s] = 1 if it is followed by s      (a unit flow per train)
    t[o], e[o]: its start and end;   e[o] = t[s] where f[o, s] = 1
    for o, p of two trains on one resource:  x[o] + x[p] - 1 <= y[o, p] + y[p, o]
                                             y[o, p] = 1  =>  t[p] >= e[o] + release

This is (1) to (6) of Bach, Mannino and Sartor with routing added. Events also have ranks that rise along
every chosen arc, which rules out swaps within one second.
"""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import combinations

from dispatch_core.mip import Expression, Model, chosen, value
from dispatch_core.problem.budget import OutOfTimeError
from dispatch_core.problem.model import NEVER, Stage
from dispatch_core.problem.plan import Move
from dispatch_core.problem.timing import earliest_plan, horizon_of
from dispatch_core.solvers.pricing import add_cost, gap_options, total_cost
from dispatch_core.solvers.result import Incumbent

_NODES_PER_ROUND = 1000


def run(best: Incumbent, seed: int) -> None:
    problem, budget = best.problem, best.budget
    try:
        whole = _WholeModel(best)
    except OutOfTimeError:
        return
    options = {**gap_options(problem), "random_seed": seed}
    if budget.stop.work is not None:
        options["mip_max_nodes"] = budget.stop.work * _NODES_PER_ROUND
    answer = whole.model.minimise(whole.cost, budget.remaining_s * 0.98, options)
    best.prove(math.inf if answer.status == "infeasible" else answer.bound)
    if answer.status in ("optimal", "feasible"):
        times = {move: round(value(whole.start[move])) for move, x in whole.taken.items() if chosen(x)}
        moves = sorted(times, key=lambda move: value(whole.rank[move]))
        best.offer(earliest_plan(problem, moves, None if problem.is_regular else times), "milp")


class _WholeModel:
    def __init__(self, best: Incumbent) -> None:
        self.problem, self.budget = best.problem, best.budget
        self.model = Model()
        self.horizon = horizon_of(self.problem)
        self.events = sum(len(train.operations) for train in self.problem.trains)
        self.taken: dict[Move, Expression] = {}
        self.start: dict[Move, Expression] = {}
        self.rank: dict[Move, Expression] = {}
        self.end: dict[Move, Expression] = {}
        self.end_rank: dict[Move, Expression] = {}
        self.users: dict[str, list[tuple[Move, int]]] = defaultdict(list)
        for train in range(len(self.problem.trains)):
            self._run_train(train)
        self._share_resources()
        self._avoid_closures()
        self._couple_trains()
        self.cost = self._price()

    def _keep_time(self) -> None:
        """Handing the model to HiGHS takes about twice as long again as building it."""
        if self.budget.remaining_s < 2 * self.budget.elapsed_s:
            raise OutOfTimeError

    def _after(self, later: Expression, earlier: Expression, gap: int, switch: Expression, span: int) -> None:
        self.model.require(later >= earlier + gap - (span + max(gap, 0)) * (1 - switch))

    def _run_train(self, train: int) -> None:
        self._keep_time()
        model, operations = self.model, self.problem.trains[train].operations
        for index, op in enumerate(operations):
            move = train, index
            self.taken[move] = 1 if index in (0, len(operations) - 1) else model.binary()
            self.start[move] = model.number(op.earliest_s, self.horizon, whole=not self.problem.is_regular)
            self.rank[move] = model.number(0, self.events)
            if op.latest_s < self.horizon:
                self._after(op.latest_s, self.start[move], 0, self.taken[move], self.horizon - op.latest_s)
            for resource, release in op.uses:
                self.users[resource].append((move, release))
        inflow: dict[int, list[Expression]] = defaultdict(list)
        for index, op in enumerate(operations):
            move = train, index
            if index:
                model.require(sum(inflow[index]) == self.taken[move])
            if not op.successors:
                continue
            end, end_rank = model.number(0, self.horizon), model.number(0, self.events)
            self.end[move], self.end_rank[move] = end, end_rank
            arcs = [model.binary() for _ in op.successors] if len(op.successors) > 1 else [self.taken[move]]
            if len(arcs) > 1:
                model.require(sum(arcs) == self.taken[move])
            self._after(end, self.start[move], op.min_duration_s, self.taken[move], self.horizon)
            if op.max_duration_s < NEVER:
                self._after(self.start[move], end, -op.max_duration_s, self.taken[move], self.horizon)
            for following, arc in zip(op.successors, arcs, strict=True):
                inflow[following].append(arc)
                self._after(end, self.start[train, following], 0, arc, self.horizon)
                self._after(self.start[train, following], end, 0, arc, self.horizon)
                self._after(self.rank[train, following], self.rank[move], 1, arc, self.events)
                self._after(end_rank, self.rank[train, following], 0, arc, self.events)

    def _goes_first(self, first: Move, second: Move, release: int) -> Expression:
        if first not in self.end:  # an exit never lets go
            return 0
        switch = self.model.binary()
        self._after(self.start[second], self.end[first], release, switch, self.horizon)
        self._after(self.rank[second], self.end_rank[first], 1, switch, self.events)
        return switch

    def _share_resources(self) -> None:
        releases: dict[tuple[Move, Move], int] = defaultdict(int)
        barred: set[tuple[Move, Move]] = set()
        pins = set(self.problem.orders)
        for resource, users in self.users.items():
            self._keep_time()
            for pair in combinations(users, 2):
                for (one, release), (other, _) in (pair, pair[::-1]):
                    (leader, _), (follower, _) = one, other
                    if leader == follower:
                        break
                    releases[one, other] = max(releases[one, other], release)
                    if (resource, follower, leader) in pins:
                        barred.add((one, other))
        for one, other in releases:
            if one < other:
                self._keep_time()
                ways = [way for way in ((one, other), (other, one)) if way not in barred]
                orders = sum(self._goes_first(*way, releases[way]) for way in ways)
                self.model.require(orders >= self.taken[one] + self.taken[other] - 1)

    def _avoid_closures(self) -> None:
        for resource, start_s, end_s, exempt in self.problem.closures:
            for move, release in self.users.get(resource, ()):
                train, _ = move
                if train in exempt:
                    continue
                after = self.model.binary()
                before = self.model.binary() if move in self.end else 0
                self._after(self.start[move], 0, end_s, after, 0)
                if move in self.end:
                    self._after(start_s, self.end[move], release, before, self.horizon + abs(start_s))
                self.model.require(before + after >= self.taken[move])

    def _pairs(self, first: Stage, second: Stage) -> list[tuple[Move, Move, Expression]]:
        """Each operation of one stage with each of the other, and a term that is 1 only if both are taken."""
        return [
            ((first.train, a), (second.train, b), self.taken[first.train, a] + self.taken[second.train, b] - 1)
            for a in sorted(first.operations)
            for b in sorted(second.operations)
        ]

    def _couple_trains(self) -> None:
        for first, second, seconds in self.problem.lags:
            for one, other, both in self._pairs(first, second):
                self._after(self.start[other], self.start[one], seconds, both, self.horizon)
                self._after(self.rank[other], self.rank[one], 1, both, self.events)
        for tie in self.problem.ties:
            own, theirs = (sum(self.taken[train, index] for index in indices) for train, indices in tie)
            self.model.require(own == theirs)

    def _price(self) -> Expression:
        terms = []
        for move, taken in self.taken.items():
            train, index = move
            op = self.problem.trains[train].operations[index]
            if op.cost:
                terms.append(add_cost(self.model, op.cost, self.start[move], (op.earliest_s, self.horizon), taken))
        for first, second, seconds, rate in self.problem.spacings:
            miss = self.model.number()
            for one, other, both in self._pairs(first, second):
                distance = self.start[other] - self.start[one] - seconds
                self._after(miss, distance, 0, both, self.horizon + abs(seconds))
                self._after(miss, -distance, 0, both, self.horizon + abs(seconds))
            terms.append(rate * miss)
        return total_cost(self.model, self.problem, terms)
