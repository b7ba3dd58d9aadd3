"""The decomposition of Lamorgese and Mannino, as run on the Iron Ore Line (Bach, Mannino, Sartor, figure 3).

repeat:  solve the master          its optimum is a lower bound
         time its decisions        a cycle among them is cut off
         look for conflicts        on the line directly, in stations by a subproblem
         none: the plan is optimal;  otherwise add their cuts, and repair the timetable into a plan
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable

from dispatch_core.problem.budget import OutOfTimeError
from dispatch_core.problem.timing import cost_of, earliest_plan
from dispatch_core.solvers.benders import tuning
from dispatch_core.solvers.benders.conflicts import Conflicts, neighbouring_conflicts
from dispatch_core.solvers.benders.course import Course
from dispatch_core.solvers.benders.cuts import Cut
from dispatch_core.solvers.benders.inequalities import earliest_after
from dispatch_core.solvers.benders.master import Group, Master
from dispatch_core.solvers.benders.tentative import Decisions, MasterSchedule, Tentative, Zone, timetable_of
from dispatch_core.solvers.benders.windows import DelayPrices, free_cost, group_horizon, latest_times
from dispatch_core.solvers.construction import conflict_free_prefix, insert_missing
from dispatch_core.solvers.result import Incumbent

_ROOM_TO_GROW_S = 1800
"""Each new cut may put off the horizon a little, and a master is rebuilt once that passes its own."""


class Benders:
    def __init__(self, best: Incumbent, seed: int, *, repair: bool = True) -> None:
        self.best, self.problem, self.budget = best, best.problem, best.budget
        began = self.budget.elapsed_s
        self.courses = [Course(self.problem, train) for train in range(len(self.problem.trains))]
        self.group_of = [
            Group({train}, free_cost(self.problem, course), decisions=Decisions() if self.problem.is_regular else None)
            for train, course in enumerate(self.courses)
        ]
        self._options: dict[str, object] = {"random_seed": seed}
        if self.budget.stop.work is not None:
            self._options["mip_max_nodes"] = tuning.NODES_WITHOUT_CLOCK
        self._prices: dict[int, DelayPrices] = {}
        self._repair, self._repair_s = repair, 0.0
        self._check_s = (self.budget.elapsed_s - began) / 2  # a guess, until a check has been timed
        self._gives_up: Callable[[], bool] = lambda: False
        self._combine = sum if self.problem.objective == "sum" else max
        for first, second, *_ in self.problem.spacings:
            self._merge({first.train, second.train})
            for train, operations in (first, second):
                self._open_for((train, legs) for legs in self.courses[train].stage_legs(operations).values())

    def run(self, is_hopeless: Callable[[], bool] = lambda: False) -> None:
        """Until a proof or the end of the budget; with a plan in hand, also until it looks hopeless."""
        best, rounds = self.best, 0
        self._gives_up = lambda: best.settled or not self.budget.allows() or (bool(best.plan) and is_hopeless())
        if any(low > high for c in self.courses for low, high in zip(c.earliest, c.latest, strict=True)):
            best.prove(math.inf)
        while not self._gives_up() and self.budget.allows(rounds) and self._spare_s() > 0:
            rounds += 1
            best.counts["benders_iterations"] += 1
            start = timetable_of(self.courses, best.plan) if best.plan else None
            groups = sorted(dict.fromkeys(self.group_of), key=lambda group: len(group.cuts))
            proven = [self._solve(group, start) for group in groups if group.decisions is None]
            best.prove(self._combine([0, *(group.bound for group in groups)]))
            if best.settled or any(group.decisions is None for group in groups):
                return
            began = self.budget.elapsed_s
            learnt = self._check(groups, start)
            self._check_s = max(self._check_s, self.budget.elapsed_s - began)
            if not learnt and not best.settled and not (all(proven) and self._exclude(groups)):
                return

    @property
    def largest_master(self) -> int:
        """In cuts and open zones."""
        return max(len(group.cuts) + len(group.open_zones) for group in self.group_of)

    def _spare_s(self) -> float:
        """The time left once enough is set aside to check and repair the last solution."""
        return self.budget.remaining_s - tuning.CHECK_MARGIN * self._check_s - tuning.MARGIN_S

    def _solve(self, group: Group, start: MasterSchedule | None) -> bool:
        """Solve a group's master, and say whether to optimality."""
        problem, plan = self.problem, self.best.plan
        if self._spare_s() <= 0 or self._gives_up():
            return False
        began = self.budget.elapsed_s
        prices = {train: self._prices_of(train) for train in sorted(group.trains)}
        horizon = group_horizon(problem, [self.courses[train] for train in group.trains], group.precedences())
        # The incumbent's share satisfies the master, so the master's optimum costs no more than that.
        ceiling = math.inf
        if plan and start:
            events = [event for event in plan.events if event.train in group.trains]
            ceiling, horizon = cost_of(problem, events), max(horizon, events[-1].time)
        latest = latest_times(problem, prices, ceiling, horizon, group.extras)

        def keep_time() -> None:
            if self._spare_s() < tuning.HANDOVER_FACTOR * (self.budget.elapsed_s - began) or self._gives_up():
                raise OutOfTimeError

        master, group.master = group.master, None
        try:
            if master and master.fits(latest, start):
                master.grow(keep_time)
            else:
                roomy = latest_times(problem, prices, ceiling, horizon + _ROOM_TO_GROW_S, group.extras)
                master = Master(problem, self.courses, group, roomy, start, keep_time, prices)
                self.best.counts["masters_built"] += 1
        except OutOfTimeError:
            return False
        group.master = master
        master.model.is_needless = self._gives_up
        answer, group.decisions = master.solve(self._spare_s(), self._options)
        bound = math.inf if answer.status == "infeasible" else answer.bound
        if problem.has_whole_costs and math.isfinite(bound):
            bound = math.ceil(bound - 1e-4)
        group.bound = max(group.bound, min(bound, ceiling))
        if problem.objective == "sum" and math.isfinite(group.bound):
            group.extras[frozenset(group.trains)] = group.bound - sum(train.free for train in prices.values())
        return answer.status == "optimal"

    def _prices_of(self, train: int) -> DelayPrices:
        if train not in self._prices:
            self._prices[train] = DelayPrices(self.problem, self.courses[train])
        return self._prices[train]

    def _note_meet(self, group: Group, cut: Cut) -> None:
        """One of the two trains waits, so together they pay for the cheaper wait."""
        extra = min(
            self._prices_of(p.second_train).extra(p.second_level, earliest_after(self.courses, p)) for p in cut.holds
        )
        if extra > group.extras.get(trains := frozenset(cut.trains()), 0):
            group.extras[trains] = extra

    def _check(self, groups: list[Group], start: MasterSchedule | None) -> bool:
        """Offer what plan the masters' decisions give; return whether there was something to learn."""
        decisions = Decisions()
        for group in groups:
            assert group.decisions
            decisions.precedences += group.decisions.precedences
            decisions.legs |= group.decisions.legs
            decisions.times |= group.decisions.times
        tentative = Tentative(self.courses, decisions, start)
        learnt = self._add(tentative.cycles, "cycle_cuts")
        if not tentative.is_timed:
            return bool(learnt)
        self._open(tentative.unfit)
        preferred = set(self.best.plan.moves()) if self.best.plan else set()
        conflicts = Conflicts(self.problem, self.courses, tentative.table, preferred)
        learnt = self._add(conflicts.on_line, "line_cuts") + self._add(conflicts.in_stations, "station_cuts")
        for cut in learnt:
            if not cut.avoids:
                self._add(neighbouring_conflicts(self.courses, cut, tuning.ANTICIPATED_REACH), "anticipated_cuts")
        troubled = [cut.trains() for cut in (*conflicts.on_line, *conflicts.in_stations)]
        self._offer(conflicts, troubled + [{train} for train, _ in tentative.unfit])
        return bool(learnt or tentative.unfit)

    def _offer(self, conflicts: Conflicts, troubled: list[set[int]]) -> None:
        """Keep the trains that are free of conflict with each other, and insert the rest around them."""
        problem, began = self.problem, self.budget.elapsed_s
        kept = set(range(len(problem.trains)))
        if not troubled:
            events = conflicts.events(kept)
            times = None if problem.is_regular else {event.move: event.time for event in events}
            self.best.offer(earliest_plan(problem, [event.move for event in events], times), "benders")
            return
        affordable = self.budget.stop.work is not None or self._repair_s <= tuning.REPAIR_SHARE * began
        if self.best.plan and not (self._repair and affordable):
            return
        while troubled := [trains for trains in troubled if trains <= kept]:
            involved = Counter(train for trains in troubled for train in trains)
            kept.remove(max(involved, key=lambda t: (not problem.trains[t].operations[0].uses, involved[t], t)))
        self.best.offer(insert_missing(problem, conflicts.events(kept)), "benders")
        if not self.best.plan:
            everyone = conflicts.events(set(range(len(problem.trains))))
            self.best.offer(conflict_free_prefix(problem, [event.move for event in everyone]), "benders")
        self._repair_s += self.budget.elapsed_s - began

    def _exclude(self, groups: list[Group]) -> bool:
        """Cut off decisions that HiGHS's tolerances made look possible, or cheaper than they are.

        Their true plan, if they have one, has been offered, so nothing better is lost.
        """
        if not self.problem.is_regular:
            return False
        made = [group.decisions for group in groups if group.decisions]
        legs = [(train, frozenset({n})) for d in made for (train, _), numbers in d.legs.items() for n in numbers]
        self._merge(set(range(len(self.courses))))
        cut = Cut(fails=tuple(p for decisions in made for p in decisions.precedences), avoids=tuple(legs))
        return bool(self._add([cut], "tolerance_cuts"))

    def _merge(self, trains: set[int]) -> Group:
        group, *others = dict.fromkeys(self.group_of[train] for train in sorted(trains))
        for other in others:
            group.trains |= other.trains
            group.cuts |= other.cuts
            group.open_zones |= other.open_zones
            group.extras |= other.extras
            group.master = other.master = None
            group.bound = self._combine([group.bound, other.bound])
            group.decisions = None
            for train in other.trains:
                self.group_of[train] = group
        return group

    def _add(self, cuts: Iterable[Cut], kind: str) -> list[Cut]:
        """Add cuts and return the new ones. The empty cut says that nothing can be done."""
        new = []
        for cut in cuts:
            group = self._merge(cut.trains() or set(range(len(self.courses))))
            if cut not in group.cuts:
                group.cuts[cut], group.decisions = None, None
                self._open_for(cut.takes + cut.avoids)
                if cut.is_either_order and self.problem.objective == "sum":
                    self._note_meet(group, cut)
                new.append(cut)
        self.best.counts[kind] += len(new)
        return new

    def _open_for(self, choices: Iterable[tuple[int, frozenset[int]]]) -> None:
        for train, legs in choices:
            course = self.courses[train]
            if not course.is_unavoidable(legs):
                self._open((train, course.zone_of[course.legs[number].start]) for number in legs)

    def _open(self, zones: Iterable[Zone]) -> None:
        for zone in zones:
            train, _ = zone
            group = self.group_of[train]
            if zone not in group.open_zones:
                group.open_zones.add(zone)
                group.decisions = None
                self.best.counts["opened_zones"] += 1
