"""One cycle of dispatching: compile ─► solve ─► verify ─► guard."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from dispatch_core.dispatcher import tuning
from dispatch_core.dispatcher.as_booked import events_as_booked
from dispatch_core.dispatcher.freezing import Frozen, describe, freeze, without_pins_and_barred_tracks
from dispatch_core.dispatcher.line_stops import with_line_stops
from dispatch_core.dispatcher.retiming import completed, plan_like, verified
from dispatch_core.dispatcher.stability import Comparison, Stability, with_changes_priced
from dispatch_core.dispatcher.tracks import tidied
from dispatch_core.dispatcher.usual_line import stretches_to_put_back, with_blocks
from dispatch_core.dispatcher.waiting import long_waits, with_stop_after
from dispatch_core.problem.budget import Budget, Stop
from dispatch_core.problem.compiler import Compiled, compile_snapshot, itineraries_of
from dispatch_core.problem.decoding import schedule_of
from dispatch_core.problem.model import Problem
from dispatch_core.problem.plan import Plan
from dispatch_core.problem.timing import plan_of
from dispatch_core.railway.contradictions import find_contradictions
from dispatch_core.railway.network import Network
from dispatch_core.railway.schedule import Schedule
from dispatch_core.railway.snapshot import Position, Snapshot
from dispatch_core.safety.deadlock import check_deadlock
from dispatch_core.safety.guard import Guard, find_safe_places
from dispatch_core.solvers import solve
from dispatch_core.solvers.construction import order_like
from dispatch_core.solvers.result import Result, Status


@dataclass(frozen=True)
class Dispatch:
    status: Status
    schedule: Schedule | None = None
    guard: Guard | None = None
    frozen: tuple[Frozen, ...] = ()
    """Trains that are left out of the schedule. They stay where they are."""
    notes: tuple[str, ...] = ()
    """Rules, pins and time windows that had to be set aside."""
    bound: float = 0
    found_by: str = ""
    seconds: Mapping[str, float] = field(default_factory=dict)
    """By stage: compile, deadlock, solve, guard."""
    counts: Mapping[str, int] = field(default_factory=dict)
    baseline: float | None = None
    """For a what-if: the cost of the previous schedule at the same instant, without the change."""

    @property
    def needs_guard(self) -> bool:
        return self.schedule is not None and (not self.schedule.complete or self.schedule.open_from is not None)


def dispatch(
    network: Network,
    snapshot: Snapshot,
    stop: Stop = Stop(seconds=2),  # noqa: B008 - immutable
    *,
    solver: str = "auto",
    seed: int = 0,
    previous: Schedule | None = None,
    stability: Stability = Stability(),  # noqa: B008 - immutable
    on_progress: Callable[[Dispatch], None] | None = None,
) -> Dispatch:
    """Plan every train of the snapshot to its exit, starting from the previous schedule.

    `on_progress` gets a first usable result early, for a caller that may have to give up on this one.
    """
    return _Cycle(network, snapshot, stop, previous, solver, seed).run(stability, on_progress)


def what_if(
    network: Network, snapshot: Snapshot, changed: Snapshot, stop: Stop, *, solver: str, previous: Schedule | None
) -> Dispatch:
    """Dispatch a changed snapshot, and price the previous schedule on the unchanged one for comparison."""
    cycle = _Cycle(network, snapshot, stop, previous, solver)
    compiled = cycle.compile()
    plan = cycle.last_plan(compiled)
    last = with_line_stops(compiled, schedule_of(compiled, plan)) if plan else None
    stop = stop._replace(seconds=max(cycle.budget.remaining_s, stop.seconds / 2))
    return replace(
        dispatch(network, changed, stop, solver=solver, previous=previous), baseline=last.cost if last else None
    )


def compare(
    network: Network, snapshot: Snapshot, changed: Snapshot, stop: Stop, *, solver: str, previous: Schedule | None
) -> Dispatch:
    """Like `what_if`, but the unchanged snapshot is solved too, for when the previous schedule does not suit it."""
    half, free = stop._replace(seconds=stop.seconds / 2), Stability(least_gain=0)
    first = dispatch(network, snapshot, half, solver=solver, previous=previous, stability=free)
    second = dispatch(network, changed, half, solver=solver, previous=first.schedule or previous, stability=free)
    return replace(second, baseline=first.schedule.cost if first.schedule and first.schedule.complete else None)


def retime(network: Network, snapshot: Snapshot, previous: Schedule) -> Dispatch | None:
    """The previous schedule, timed afresh and verified, with no solver at all.

    None if it cannot be followed any longer, or needs safe places: it takes a solver to assign those.
    """
    return _Cycle(network, snapshot, Stop(), previous, solver="").retimed()


class _Cycle:
    def __init__(
        self, network: Network, snapshot: Snapshot, stop: Stop, previous: Schedule | None, solver: str, seed: int = 0
    ) -> None:
        self.network, self.snapshot, self.previous = network, snapshot, previous
        self.budget, self.solver, self.seed = Budget(stop), solver, seed
        self._preparation_s = 0.0
        """How long the cycle took before its solve."""
        self._retiming_s = 0.0
        """How long the last plan took to re-time. The two tell how long the steps after the solve will take."""
        self.seconds: dict[str, float] = {}
        self.frozen: list[Frozen] = []
        self.notes: list[str] = []
        self.rules = True
        with self._stage("compile"):
            self.itineraries = itineraries_of(network, snapshot)
            for trains, _, reason in find_contradictions(snapshot.trains, self.itineraries):
                self._freeze(Frozen("contradiction", trains, reason))

    @contextmanager
    def _stage(self, name: str) -> Iterator[None]:
        began = self.budget.elapsed_s
        yield
        self.seconds[name] = self.seconds.get(name, 0) + self.budget.elapsed_s - began

    def _freeze(self, frozen: Frozen) -> None:
        self.frozen.append(frozen)
        self.snapshot = freeze(self.snapshot, frozen, self.itineraries)

    def compile(self, *, windows: bool = True) -> Compiled:
        with self._stage("compile"):
            return compile_snapshot(
                self.network, self.snapshot, self.itineraries, rules=self.rules, windows=windows, likely_ends=True
            )

    def run(self, stability: Stability, report: Callable[[Dispatch], None] | None) -> Dispatch:
        compiled = self.compile()
        last = self.last_plan(compiled)
        if last is None:  # a plan in hand is proof enough that there is no deadlock
            compiled = self._without_deadlock(compiled)
            last = self.last_plan(compiled) if self.frozen or self.notes else None
        if report and last and not self.snapshot.is_open_ended:
            report(self._outcome(Result("feasible", last, 0, 0), schedule_of(compiled, last)))
        self._preparation_s = self.budget.elapsed_s
        steadies = bool(last and stability.least_gain)
        if last and steadies and self._prices_changes_at_once(compiled.problem):
            with self._stage("solve"):
                result = self._steadied_in_one_solve(compiled, last, stability)
            assert result.plan
            return self._concluded(compiled, result, result.plan)
        with self._stage("solve"):
            result = self._solve(compiled.problem, last, tuning.FIRST_SOLVE_SHARE if steadies else 1)
        if result.cost is None and any(call.late_s is not None for s in self.snapshot.trains for call in s.train.calls):
            self.notes.append("no plan keeps every time window, so they are set aside")
            compiled = self.compile(windows=False)
            with self._stage("solve"):
                result = self._solve(compiled.problem, None)
        plan = result.plan
        if plan is None:
            return self._outcome(result, None)
        with self._stage("solve"):
            is_kept = plan is last and compiled.problem.is_regular
            if plan.complete:
                plan = tidied(compiled, plan, self.previous if stability.least_gain else None)
            if last and steadies and not is_kept:
                plan = self._steadied(compiled, last, plan, stability)
        assert result.plan
        return self._concluded(compiled, result, verified(compiled.problem, plan) or result.plan)

    def _concluded(self, compiled: Compiled, result: Result, plan: Plan) -> Dispatch:
        """Make the plan what a dispatcher expects where that costs nothing, charge its stops on the line, guard it."""
        with self._stage("solve"):
            schedule = self._as_booked(compiled, plan)
            schedule = self._waiting_in_stations(compiled, self._on_usual_lines(compiled, schedule))
            schedule = with_line_stops(compiled, schedule)
        if result.status == "optimal" and max(plan.cost, schedule.cost) > result.bound + 1e-6:
            result = replace(result, status="feasible")
        outcome = self._outcome(result, schedule)
        return self._guarded(outcome) if outcome.needs_guard else outcome

    def retimed(self) -> Dispatch | None:
        compiled = self.compile()
        last = self.last_plan(compiled)
        if last is None:
            return None
        schedule = with_line_stops(compiled, schedule_of(compiled, last))
        outcome = self._outcome(Result("feasible", last, 0, 0), schedule)
        return None if outcome.needs_guard else outcome

    def _advised(self, problem: Problem) -> set[int]:
        journeys = self.previous.journeys if self.previous else {}
        return {number for number, train in enumerate(problem.trains) if train.name in journeys}

    def _prices_changes_at_once(self, problem: Problem) -> bool:
        """Other solvers need the problem as it is, for their bound to hold."""
        size = sum(len(train.operations) for train in problem.trains)
        return self.solver == "search" and problem.objective == "sum" and size >= tuning.LARGE_PROBLEM

    def _steadied_in_one_solve(self, compiled: Compiled, last: Plan, stability: Stability) -> Result:
        """The solve with prices on changes gets the rounds of both. Its bound is for another problem."""
        problem, known = compiled.problem, self._advised(compiled.problem)
        last = verified(problem, tidied(compiled, last, self.previous)) or last
        lenient = stability._replace(least_gain=stability.least_gain * tuning.ONE_SOLVE_PRICE_SHARE)
        priced = with_changes_priced(problem, last, known, lenient)
        start = plan_of(priced, last.events)
        result, plan = self._solve(priced, start, rounds_factor=2), last
        if result.plan and result.plan is not start:
            new = tidied(compiled, plan_of(problem, result.plan.events), self.previous)
            plan = verified(problem, Comparison(problem, last, known, stability).steadied(new)) or last
        return replace(result, status="feasible" if plan.cost else "optimal", plan=plan, bound=0)

    def _steadied(self, compiled: Compiled, last: Plan, new: Plan, stability: Stability) -> Plan:
        """The new plan less the changes that do not pay, after a second solve with prices on them if there is time."""
        problem, last = compiled.problem, tidied(compiled, last, self.previous)
        known = self._advised(problem)
        comparison = Comparison(problem, last, known, stability)
        price, plans = comparison.price, [comparison.steadied(new)]
        has_time = self.budget.remaining_s > tuning.SECOND_SOLVE_RETIMINGS * self._retiming_s
        if has_time and problem.objective == "sum" and last.cost - new.cost >= stability.least_gain and price(new):
            priced = with_changes_priced(problem, last, known, stability)
            starts = sorted((plan_of(priced, plan.events) for plan in (last, new, *plans)), key=lambda plan: plan.cost)
            start = next(filter(None, (verified(priced, plan) for plan in starts)), None)
            second = self._solve(priced, start, tuning.SECOND_SOLVE_SHARE)
            if second.plan and second.plan is not start:
                calmer = tidied(compiled, plan_of(problem, second.plan.events), self.previous)
                plans.append(comparison.steadied(calmer))
            elif start and start.events is last.events:
                plans.append(last)
            return min(plans, key=lambda plan: plan.cost + price(plan))
        return plans[0]

    def _as_booked(self, compiled: Compiled, plan: Plan) -> Schedule:
        schedule, advised = schedule_of(compiled, plan), self.previous.journeys if self.previous else {}
        if plan.complete and self.budget.remaining_s > self._preparation_s:
            events = events_as_booked(compiled, plan, schedule, advised)
            order = order_like(compiled.problem, events) if events else None
            booked = completed(compiled.problem, order.moves) if order else None
            if booked and booked.complete and booked.cost <= plan.cost + 1e-6:
                return schedule_of(compiled, booked)
        return schedule

    def _on_usual_lines(self, compiled: Compiled, schedule: Schedule) -> Schedule:
        for train, usual in list(stretches_to_put_back(compiled, schedule)) if schedule.complete else ():
            plan = plan_like(compiled, with_blocks(schedule, train, usual))
            if plan and plan.cost <= schedule.cost + 1e-6:
                schedule = schedule_of(compiled, plan)
            if self.budget.remaining_s < self._preparation_s:
                break
        return schedule

    def _waiting_in_stations(self, compiled: Compiled, schedule: Schedule) -> Schedule:
        for train, number in list(long_waits(compiled, schedule)) if schedule.complete else ():
            if self.budget.remaining_s < self._preparation_s:
                break
            plan = plan_like(compiled, with_stop_after(schedule, train, number))
            if plan and plan.cost <= schedule.cost + 1e-6:
                tried = schedule_of(compiled, plan)
                old, new = (one.journeys[train].passages[number : number + 1] for one in (schedule, tried))
                if new and new[0].leave < old[0].leave:
                    schedule = tried
        return schedule

    def last_plan(self, compiled: Compiled) -> Plan | None:
        if self.previous is None:
            return None
        began = self.budget.elapsed_s
        with self._stage("solve"):
            plan = plan_like(compiled, self.previous)
        self._retiming_s = self.budget.elapsed_s - began
        return plan

    def _without_deadlock(self, compiled: Compiled) -> Compiled:
        """Give up operating rules, then pins, and only then trains, until the rest can finish."""
        while True:
            with self._stage("deadlock"):
                work = None if self.budget.stop.work is None else tuning.DEADLOCK_ROUNDS
                verdict = check_deadlock(
                    compiled.problem, Stop(self.budget.remaining_s / tuning.DEADLOCK_DIVISOR, work)
                )
            if verdict.answer != "deadlock":
                return compiled
            deadlock = describe(compiled, verdict)
            if self.rules and self.network.policy.priorities:
                self.rules = False
                self.notes.append(f"the priority rules are set aside: with them, {deadlock.reason}")
            elif (physical := without_pins_and_barred_tracks(self.snapshot, deadlock.trains)) != self.snapshot:
                self.snapshot = physical
                self.notes.append(f"pinned orders and tracks are set aside: with them, {deadlock.reason}")
            else:
                self._freeze(deadlock)
            compiled = self.compile()

    def _solve(self, problem: Problem, start: Plan | None, share: float = 1, rounds_factor: int = 1) -> Result:
        # Without a plan to compare with, what follows the solve takes about half as long as what went before it.
        reserve = max(self._preparation_s / 2, tuning.TIDYING_RETIMINGS * self._retiming_s)
        if self.snapshot.is_open_ended:
            reserve += tuning.GUARD_SHARE * self.budget.stop.seconds
        left, rounds = self.budget.remaining_s, self.budget.stop.work
        stop = Stop(
            left if math.isinf(left) else share * max(left - reserve, left * tuning.LEAST_SOLVE_SHARE),
            rounds and rounds * rounds_factor,
        )
        return solve(problem, stop, solver=self.solver, seed=self.seed, warm_start=start)

    def _outcome(self, result: Result, schedule: Schedule | None) -> Dispatch:
        found_by = result.found_by or ("warm start" if schedule else "")
        frozen, notes = tuple(self.frozen), tuple(self.notes)
        return Dispatch(
            status=result.status,
            schedule=schedule,
            guard=None,
            frozen=frozen,
            notes=notes,
            bound=result.bound,
            found_by=found_by,
            seconds=self.seconds,
            counts=result.counts,
        )

    def _guarded(self, outcome: Dispatch) -> Dispatch:
        assert outcome.schedule
        with self._stage("guard"):
            seconds = max(self.budget.remaining_s, tuning.GUARD_SHARE * self.budget.stop.seconds)
            guard = find_safe_places(self.network, self.snapshot, outcome.schedule, self.itineraries, seconds)
            if guard and not outcome.schedule.complete and not self._stays_live(outcome.schedule, guard):
                self.notes.append("the partial plan's safe places are not proven free of deadlock")
                guard = None
        return replace(outcome, guard=guard, notes=tuple(self.notes))

    def _stays_live(self, schedule: Schedule, guard: Guard) -> bool:
        """A prefix proves nothing about what comes after it, so check the state that it would leave."""
        parked = []
        for state in self.snapshot.trains:
            journey, place = schedule.journeys.get(state.train.id), guard.safe_places.get(state.train.id)
            way = [passage.at for passage in journey.passages] if journey else []
            if journey and place and place.at in way:
                here = way.index(place.at)
                behind = (*(state.position.behind if state.position else ()), *way[:here])
                position = Position(
                    place.at, self.snapshot.now, 1, journey.passages[here].arrival is not None, behind=behind
                )
                moved = here > 0 or state.position is None
                parked.append(replace(state, position=position, committed=()) if moved else state)
            elif place or journey is None:
                parked.append(state)
        after = compile_snapshot(
            self.network, replace(self.snapshot, trains=tuple(parked)), self.itineraries, rules=False
        )
        return check_deadlock(after.problem, Stop(work=tuning.LIVENESS_ROUNDS)).answer == "live"
