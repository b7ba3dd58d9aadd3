"""The restricted master of one group of trains: (8) in Bach, Mannino and Sartor, with the cuts found so far.

    min   the costs of the times t and the chosen legs x
    s.t.  t[level + 1] >= t[level] + least duration                   (2)
          y[p] = 1  =>  t[p.second] >= t[p.first] + p.seconds         (6)
          each cut, a clause over y and x                             (4), (7)
          in an open zone, x is a route and its durations hold        (10) to (12)

Only levels that a cut, a cost or an open zone mentions get a time; the stretches between them are one row.
A master grows with its group's cuts, for as long as its time windows stay valid.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, pairwise, product
from operator import le

from dispatch_core.mip import LEAN, Answer, Expression, Model, chosen, value
from dispatch_core.problem.model import NEVER, Cost, Problem
from dispatch_core.solvers.benders.course import Course
from dispatch_core.solvers.benders.cuts import ORIGIN, Cut, LegChoice, Node, Precedence, exclude_each_other
from dispatch_core.solvers.benders.inequalities import Weights, earliest_after, meet_cost, queues
from dispatch_core.solvers.benders.tentative import Decisions, MasterSchedule, Zone
from dispatch_core.solvers.benders.windows import DelayPrices, Extras
from dispatch_core.solvers.pricing import add_cost, gap_options, total_cost

_OrdersByPair = dict[tuple[int, int], list[Precedence]]
"""By leader and follower."""


@dataclass(eq=False)
class Group:
    """Trains that cuts connect. Groups are solved apart, and again only when they change."""

    trains: set[int]
    bound: float
    cuts: dict[Cut, None] = field(default_factory=dict)
    open_zones: set[Zone] = field(default_factory=set)
    decisions: Decisions | None = None
    """None while the group waits to be solved."""
    extras: Extras = field(default_factory=dict)
    """From its meets, and from the groups that it was made of."""
    master: Master | None = None

    def precedences(self) -> list[Precedence]:
        return list(dict.fromkeys(p for cut in self.cuts for p in cut.holds + cut.fails))


class Master:
    def __init__(
        self,
        problem: Problem,
        courses: Sequence[Course],
        group: Group,
        latest: dict[int, list[int]],
        start: MasterSchedule | None,
        keep_time: Callable[[], None],
        prices: Mapping[int, DelayPrices] | None = None,
    ) -> None:
        """`keep_time` is called while the model is built, and may raise."""
        self.problem, self.courses, self.group, self.latest, self.start = problem, courses, group, latest, start
        self.prices = prices or {train: DelayPrices(problem, courses[train]) for train in group.trains}
        self.model = Model()
        self.times: dict[Node, Expression] = {}
        self.legs: dict[tuple[int, int], Expression] = {}
        self.orders: dict[Precedence, Expression] = {}
        self.cost: Expression = 0
        self._cuts: set[Cut] = set()
        self._open_zones: set[Zone] = set()
        self._delay_costs: dict[int, list[Expression]] = {}
        self._spacing_costs: list[Expression] | None = None
        self._stated: set[Hashable] = set()
        self.grow(keep_time)

    def fits(self, latest: dict[int, list[int]], start: MasterSchedule | None) -> bool:
        """Whether its windows hold these, and it starts from the same timetable. A better one is worth a new master."""
        if latest.keys() != self.latest.keys() or (start is None) != (self.start is None):
            return False
        if start and self.start and not start.agrees_with(self.start, latest):
            return False
        return all(all(map(le, times, self.latest[train])) for train, times in latest.items())

    def grow(self, keep_time: Callable[[], None]) -> None:
        """Add what the group has learnt. If `keep_time` raises, the master is of no use."""
        group = self.group
        self.model.return_to_start()
        known_legs, known_orders = len(self.legs), len(self.orders)
        for zone in sorted(group.open_zones - self._open_zones):
            keep_time()
            self._choose_route(zone)
        self._order_trains([cut for cut in group.cuts if cut not in self._cuts])
        between = self._orders_between({(p.first_train, p.second_train) for p in list(self.orders)[known_orders:]})
        self._forbid_swaps(between)
        keep_time()
        self._price_delays(list(self.legs)[known_legs:])
        if self._spacing_costs is None:
            self._spacing_costs = self._price_spacings()
        self.cost = total_cost(self.model, self.problem, [*chain(*self._delay_costs.values()), *self._spacing_costs])
        if self.problem.objective == "sum":
            self._charge_meets(between)
        self._queue_trains(group.cuts)
        self._run_trains()
        keep_time()

    def solve(self, seconds: float, options: dict[str, object]) -> tuple[Answer, Decisions | None]:
        options = {**LEAN, **gap_options(self.problem), **options}
        answer = self.model.minimise(self.cost, seconds, options, warm=self.start is not None)
        if answer.status not in ("optimal", "feasible"):
            return answer, None
        decisions = Decisions([precedence for precedence, y in self.orders.items() if chosen(y)])
        for train, zone in self._open_zones:
            numbers = self.courses[train].legs_in(zone)
            decisions.legs[train, zone] = [number for number in numbers if chosen(self.legs[train, number])]
        if not self.problem.is_regular:
            decisions.times = {node: round(value(time)) for node, time in self.times.items()}
        return answer, decisions

    def _span(self, node: Node) -> tuple[int, int]:
        return self._earliest(node), self._latest(node)

    def _earliest(self, node: Node) -> int:
        train, level = node
        return 0 if node == ORIGIN else self.courses[train].earliest[level]

    def _latest(self, node: Node) -> int:
        train, level = node
        return 0 if node == ORIGIN else self.latest[train][level]

    def _time(self, node: Node) -> Expression:
        if node == ORIGIN:
            return 0
        if node not in self.times:
            train, level = node
            start = self.start.times[train][level] if self.start else None
            self.times[node] = self.model.number(*self._span(node), start, whole=not self.problem.is_regular)
        return self.times[node]

    def _taken(self, choice: LegChoice) -> Expression:
        train, legs = choice
        if self.courses[train].is_unavoidable(legs):
            return 1
        return sum(self.legs[train, number] for number in sorted(legs))

    def _is_new(self, row: Hashable) -> bool:
        """True only the first time, so that no row is stated twice."""
        is_new = row not in self._stated
        self._stated.add(row)
        return is_new

    def _run_trains(self) -> None:
        inside: dict[tuple[int, range], list[int]] = defaultdict(list)
        for train, level in sorted(self.times):
            course = self.courses[train]
            if (zone := course.durations.zone_around(level)) and (train, course.zone_of[level]) not in self._open_zones:
                inside[train, zone].append(level)
        for (train, zone), levels in inside.items():
            course = self.courses[train]
            levels = [level for level in (zone.start, *levels, zone.stop) if level < course.levels]
            for level in levels:
                self._time((train, level))
            for first, second, _ in course.durations.stretches(zone, levels):
                self._run(train, first, second)
        for (train, first), (same, second) in pairwise(sorted(self.times)):
            if train == same:
                self._run(train, first, second)

    def _run(self, train: int, first: int, second: int) -> None:
        if self._is_new((train, first, second)):
            course, distance = self.courses[train], self.times[train, second] - self.times[train, first]
            self.model.require(distance >= course.durations.between(first, second))
            if (most := course.most_until[second] - course.most_until[first]) < NEVER:
                self.model.require(distance <= most)

    def _choose_route(self, zone: Zone) -> None:
        self._open_zones.add(zone)
        train, zone_number = zone
        course, require = self.courses[train], self.model.require
        levels, numbers = course.zones[zone_number], course.legs_in(zone_number)
        x = {n: self.model.binary(n in self.start.routes[train] if self.start else None) for n in numbers}
        self.legs |= {(train, number): variable for number, variable in x.items()}
        leading_to: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for number in numbers:
            if course.legs[number].end < levels.stop:
                leading_to[tuple(course.successors[number])].append(number)
        for onward, sources in leading_to.items():
            require(sum(x[n] for n in sources) <= sum(x[n] for n in onward))
        for level in levels:
            require(sum(x[n] for n in course.covering[level]) == 1)
            starting = [(course.legs[n], x[n]) for n in course.covering[level] if course.legs[n].start == level]
            time, (low, high) = self._time((train, level)), self._span((train, level))
            require(self._time((train, level + 1)) - time >= sum(leg.like.min_duration_s * on for leg, on in starting))
            if any(leg.like.earliest_s > low for leg, _ in starting):
                require(time >= low + sum(max(0, leg.like.earliest_s - low) * on for leg, on in starting))
            if any(leg.like.latest_s < high for leg, _ in starting):
                require(time <= high - sum(max(0, high - leg.like.latest_s) * on for leg, on in starting))
            for leg, on in starting:
                if (slack := self._latest((train, leg.end)) - low - leg.like.max_duration_s) > 0:
                    require(self._time((train, leg.end)) - time <= leg.like.max_duration_s + slack * (1 - on))

    def _order(self, precedence: Precedence, y: Expression = None) -> Expression:
        """The variable that says that the precedence holds, with its rows."""
        if precedence not in self.orders:
            first, second, seconds = precedence
            (low_1, high_1), (low_2, high_2) = self._span(first), self._span(second)
            if y is None:
                possible = low_1 + seconds <= high_2
                y = self.model.binary(self.start.keeps(precedence) if self.start else None) if possible else 0
            self.orders[precedence] = y
            if (big_m := high_1 + seconds - low_2) > 0 and not (isinstance(y, int) and y == 0):
                self.model.require(self._time(second) >= self._time(first) + seconds - big_m * (1 - y))
                if low_1 + seconds > low_2 and second != ORIGIN:
                    # Implied for whole y, but it gives the relaxation a delay that the big-M row does not.
                    self.model.require(self._time(second) >= low_2 + (low_1 + seconds - low_2) * y)
        return self.orders[precedence]

    def _order_trains(self, cuts: list[Cut]) -> None:
        self._cuts.update(cuts)
        clauses = []
        for cut in cuts:
            if cut.is_either_order and not any(way in self.orders for way in cut.holds):
                one, other = sorted(
                    cut.holds, key=lambda p: self._latest(p.second) - self._earliest(p.first) - p.seconds
                )
                self._order(other, 1 - self._order(one))
            else:
                clauses.append(cut)
        for holds, fails, takes, avoids in clauses:
            reasons = [*map(self._order, holds), *map(self._taken, takes)]
            reasons += [1 - term for term in (*map(self._order, fails), *map(self._taken, avoids))]
            self.model.require(sum(reasons) >= 1)

    def _orders_between(self, pairs: set[tuple[int, int]]) -> _OrdersByPair:
        """All orders between these trains, either way round."""
        between: _OrdersByPair = defaultdict(list)
        for precedence in self.orders:
            (leader, _), (follower, _), _ = precedence
            if (leader, follower) in pairs or (follower, leader) in pairs:
                between[leader, follower].append(precedence)
        return between

    def _forbid_swaps(self, between: _OrdersByPair) -> None:
        """No two precedences close a cycle. For each, the nearest opposite ones are enough to start with."""
        pairs: dict[tuple[Precedence, ...], None] = {}
        for (one, other), precedences in between.items():
            for p in precedences:
                opposed = [q for q in between.get((other, one), ()) if exclude_each_other(p, q)]
                opposed = [q for q in opposed if Cut(tuple(sorted((p, q)))) not in self._cuts]
                nearest = -1
                for q in sorted(opposed, key=lambda q: (q.first_level, -q.second_level)):
                    if q.second_level > nearest:
                        nearest = q.second_level
                        pairs[tuple(sorted((p, q)))] = None
        for p, q in filter(self._is_new, pairs):
            self.model.require(self.orders[p] + self.orders[q] <= 1)

    def _charge_meets(self, between: _OrdersByPair) -> None:
        for (_, follower), orders in between.items():
            if follower >= 0:
                prices = self.prices[follower]
                weights = meet_cost((prices.extra(p.second_level, earliest_after(self.courses, p)), p) for p in orders)
                if weights and self._is_new(weights):
                    self.model.require(sum(self._delay_costs[follower]) >= prices.free + self._weighed(weights))

    def _queue_trains(self, cuts: Iterable[Cut]) -> None:
        for event, opens, weights in filter(self._is_new, queues(self.courses, cuts)):
            self.model.require(self._time(event) >= opens + self._weighed(weights))

    def _weighed(self, weights: Weights) -> Expression:
        return sum(weight * self.orders[precedence] for precedence, weight in weights)

    def _price_delays(self, new_legs: list[tuple[int, int]]) -> None:
        priced: dict[tuple[Node, Cost], Expression] = {}
        for train in sorted(self.group.trains - self._delay_costs.keys()):
            self._delay_costs[train] = []
            priced |= {((train, level), cost): 1 for level, cost in enumerate(self.courses[train].cost) if cost}
        for train, number in new_legs:
            leg = self.courses[train].legs[number]
            if leg.like.cost and not self.courses[train].cost[leg.start]:
                key = (train, leg.start), leg.like.cost
                priced[key] = priced.get(key, 0) + self.legs[train, number]
        for (node, cost), taken in priced.items():
            train, _ = node
            self._delay_costs[train].append(add_cost(self.model, cost, self._time(node), self._span(node), taken))

    def _price_spacings(self) -> list[Expression]:
        terms = []
        for first, second, seconds, rate in self.problem.spacings:
            if first.train not in self.group.trains:
                continue
            misses = []
            stages = (self.courses[train].stage_legs(operations).items() for train, operations in (first, second))
            for (start, own), (end, theirs) in product(*stages):
                one, other = (first.train, start), (second.train, end)
                distance = self._time(other) - self._time(one) - seconds
                big_m = max(self._latest(one), self._latest(other)) + abs(seconds)
                idle = big_m * (2 - self._taken((first.train, own)) - self._taken((second.train, theirs)))
                misses += [distance - idle, -distance - idle]
            miss = self.model.number(start=max([0, *map(value, misses)]))
            for lower in misses:
                self.model.require(miss >= lower)
            terms.append(rate * miss)
        return terms
