"""A master solution turned into a tentative timetable: whole-second times, routes, and one order of events."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from dispatch_core.problem.model import NEVER
from dispatch_core.problem.plan import Plan
from dispatch_core.solvers.benders.course import Course
from dispatch_core.solvers.benders.cuts import ORIGIN, Cut, Node, Precedence

Zone = tuple[int, int]
"""A train and one of its zones."""


@dataclass
class Decisions:
    """What a master chose."""

    precedences: list[Precedence] = field(default_factory=list)
    legs: dict[Zone, list[int]] = field(default_factory=dict)
    times: dict[Node, int] = field(default_factory=dict)
    """Only where waiting can pay; otherwise the earliest times are best."""


@dataclass
class MasterSchedule:
    times: dict[int, list[int]]
    ranks: dict[int, list[int]]
    """The position of each level's event in the one order of all events."""
    routes: dict[int, list[int]]

    def keeps(self, precedence: Precedence) -> bool:
        (one, first), (other, second), seconds = precedence
        if one >= 0 and first >= len(self.times[one]):
            return False
        start = self.times[one][first] if one >= 0 else 0
        end = self.times[other][second] if other >= 0 else 0
        in_order = one < 0 or other < 0 or self.ranks[one][first] < self.ranks[other][second]
        return in_order and start + seconds <= end

    def agrees_with(self, other: MasterSchedule, trains: Iterable[int]) -> bool:
        return all(self.times[t] == other.times[t] and self.routes[t] == other.routes[t] for t in trains)


def timetable_of(courses: Sequence[Course], plan: Plan) -> MasterSchedule:
    """A plan in the master's terms."""
    table = MasterSchedule(defaultdict(list), defaultdict(list), {})
    rank = 0
    for time, train, index in plan.events:
        while len(table.times[train]) <= courses[train].level_of[index]:
            table.times[train].append(time)
            table.ranks[train].append(rank := rank + 1)
    for train, events in plan.by_train().items():
        table.routes[train] = courses[train].legs_along([event.operation for event in events])
    return table


class Tentative:
    """The timetable of a set of decisions, or the reason why they have none."""

    def __init__(self, courses: Sequence[Course], decisions: Decisions, preferred: MasterSchedule | None) -> None:
        self.courses = courses
        self.cycles: list[Cut] = []
        """Chosen orders that cannot all hold: trains that swap places, or wait for each other."""
        self.unfit: list[Zone] = []
        """Closed zones in which no route is as quick or as cheap as the master assumed."""
        self.table = MasterSchedule({}, {}, {})
        self._waits: dict[Node, list[Precedence]] = defaultdict(list)
        for precedence in decisions.precedences:
            if precedence.second != ORIGIN:
                self._waits[precedence.second].append(precedence)
        order = self._topological_order()
        self.is_timed = not self.cycles and self._time(order, decisions)
        if self.is_timed:
            for train in range(len(courses)):
                self._route(train, decisions, set(preferred.routes[train]) if preferred else set())
            self._rank(order)

    def _topological_order(self) -> list[Node]:
        order: list[Node] = []
        done = [0] * len(self.courses)
        waiting: dict[Node, list[int]] = defaultdict(list)
        blocked_by: dict[int, Precedence] = {}
        todo = list(range(len(self.courses)))
        while todo or blocked_by:
            if not todo:
                todo = [self._break_cycle(blocked_by)]
            train = todo.pop()
            blocked_by.pop(train, None)
            while done[train] < self.courses[train].levels:
                node = train, done[train]
                unmet = (
                    p for p in self._waits.get(node, ()) if p.first != ORIGIN and done[p.first_train] <= p.first_level
                )
                if (obstacle := next(unmet, None)) is not None:
                    blocked_by[train] = obstacle
                    waiting[obstacle.first].append(train)
                    break
                order.append(node)
                done[train] += 1
                todo += waiting.pop(node, ())
        return order

    def _break_cycle(self, blocked_by: dict[int, Precedence]) -> int:
        """Record one cycle among the blocked trains, drop an arc of it, and return the train set free."""
        chain, train = [], next(iter(blocked_by))
        while train not in chain:
            chain.append(train)
            train = blocked_by[train].first_train
        self.cycles.append(Cut(fails=tuple(sorted(blocked_by[t] for t in chain[chain.index(train) :]))))
        self._waits[blocked_by[train].second].remove(blocked_by[train])
        return train

    def _time(self, order: list[Node], decisions: Decisions) -> bool:
        """Longest path. False only if HiGHS's tolerances let an impossible choice through."""
        times = self.table.times = {train: course.earliest.copy() for train, course in enumerate(self.courses)}
        least = [course.least.copy() for course in self.courses]
        limits = [
            (train, level, level + 1, most)
            for train, course in enumerate(self.courses)
            for level, most in enumerate(course.most[:-1])
            if most < NEVER
        ]
        deadlines = [(p.first, -p.seconds) for p in decisions.precedences if p.second == ORIGIN]
        for (train, _), numbers in decisions.legs.items():
            for start, end, _, op, _ in (self.courses[train].legs[number] for number in numbers):
                least[train][start] = op.min_duration_s
                times[train][start] = max(times[train][start], op.earliest_s)
                deadlines.append(((train, start), op.latest_s))
                if op.max_duration_s < NEVER and op.successors:
                    limits.append((train, start, end, op.max_duration_s))
        for (train, level), time in decisions.times.items():
            times[train][level] = max(times[train][level], time)
        held_up = {train for train, _ in (*self._waits, *decisions.legs, *decisions.times)}
        stretches = [c.durations.stretches_to if train in held_up else {} for train, c in enumerate(self.courses)]
        for _ in range(len(limits) + 1):
            for node in order:
                train, level = node
                own = times[train]
                if level and own[level - 1] + least[train][level - 1] > own[level]:
                    own[level] = own[level - 1] + least[train][level - 1]
                for start, _, seconds in stretches[train].get(level, ()):
                    own[level] = max(own[level], own[start] + seconds)
                for (other, first), _, seconds in self._waits.get(node, ()):
                    own[level] = max(own[level], seconds + (times[other][first] if other >= 0 else 0))
            overlong = [
                (train, start, end, most)
                for train, start, end, most in limits
                if times[train][end] - times[train][start] > most
            ]
            if not overlong:
                return all(times[train][level] <= latest for (train, level), latest in deadlines) and all(
                    time <= latest
                    for train, course in enumerate(self.courses)
                    for time, latest in zip(times[train], course.latest, strict=True)
                )
            for train, start, end, most in reversed(overlong):
                times[train][start] = times[train][end] - most
        return False

    def _route(self, train: int, decisions: Decisions, preferred: set[int]) -> None:
        course = self.courses[train]
        route = self.table.routes[train] = []
        for zone, levels in enumerate(course.zones):
            if len(levels) == 1 and len(course.covering[levels[0]]) == 1:
                route += course.covering[levels[0]]
            else:
                route += decisions.legs.get((train, zone)) or self._trial_route((train, zone), preferred)

    def _trial_route(self, zone: Zone, preferred: set[int]) -> list[int]:
        """The route through a closed zone that fits the times best, and otherwise changes least."""
        train, zone_number = zone
        course, times = self.courses[train], self.table.times[train]
        onward: dict[int, tuple[int, int, list[int]]] = {}  # misfits, changes, legs
        for number in reversed(course.legs_in(zone_number)):
            start, end, _, op, _ = course.legs[number]
            fits = (
                op.earliest_s <= times[start] <= op.latest_s
                and op.min_duration_s <= times[end] - times[start] <= op.max_duration_s
                and not (op.cost and op.cost != course.cost[start] and op.cost.at(times[start]))
            )
            misfits, changes, legs = min(
                (onward[n] for n in course.successors[number] if n in onward), default=(0, 0, [])
            )
            onward[number] = misfits + (not fits), changes + (number not in preferred), [number, *legs]
        misfits, _, legs = min(onward[number] for number in course.covering[course.zones[zone_number].start])
        if misfits:
            self.unfit.append(zone)
        return legs

    def _rank(self, order: list[Node]) -> None:
        """Order the events of each second so that, where it can be done, track is freed before it is taken."""
        times, courses = self.table.times, self.courses
        ranks = self.table.ranks = {train: [-1] * course.levels for train, course in enumerate(courses)}
        entering = {
            (train, courses[train].legs[number].start): courses[train].legs[number]
            for train, route in self.table.routes.items()
            for number in route
        }
        holder: dict[str, int] = {}
        held: dict[int, Iterable[str]] = {}

        def is_ready(node: Node) -> bool:
            own_train, own_level = node
            before = [p.first for p in self._waits.get(node, ()) if p.first != ORIGIN]
            return all(ranks[train][level] >= 0 for train, level in [*before, (own_train, own_level - 1)] if level >= 0)

        def reluctance(node: Node) -> tuple[bool, bool]:
            leg = entering.get(node)
            if leg is None:
                return False, False
            train, _ = node
            return any(holder.get(resource, train) != train for resource in leg.sure), len(leg.options) > 1

        def time_of(node: Node) -> int:
            train, level = node
            return times[train][level]

        rank = 0
        order.sort(key=time_of)
        for _, simultaneous in groupby(order, key=time_of):
            batch = list(simultaneous)
            while batch:
                (first_train, _), (last_train, _) = batch[0], batch[-1]
                alone = first_train == last_train and len(batch) <= 2
                node = batch[0] if alone else min(filter(is_ready, batch), key=reluctance)
                batch.remove(node)
                train, level = node
                ranks[train][level] = rank = rank + 1
                if node in entering:
                    for resource in held.get(train, ()):
                        holder.pop(resource, None)
                    held[train] = entering[node].sure
                    holder.update(dict.fromkeys(entering[node].sure, train))
