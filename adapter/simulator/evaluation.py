"""meetpass against three rule-bound dispatchers, in closed loop, on the same disturbed days."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from adapter.control.events import JobResult
from adapter.control.outputs import Job
from adapter.control.settings import Settings
from adapter.runtime.jobs import run_job
from adapter.simulator.closed_loop import Rig, run_closed_loop
from adapter.simulator.field import Field
from adapter.simulator.hindsight import ROUNDS, Course, best_in_hindsight, course_of
from adapter.simulator.opening import excerpt
from adapter.simulator.outcome import Performance, outcome_of
from adapter.simulator.questioned import QuestionedStandIn
from adapter.simulator.scenario import Scenario, random_incidents
from dispatch_core.dispatcher.baselines import by_priority, first_come_first_served, timetable_order
from dispatch_core.dispatcher.cycle import dispatch
from dispatch_core.errors import InputError
from dispatch_core.problem.budget import Stop
from dispatch_core.railway.network import Network
from dispatch_core.railway.schedule import Schedule
from dispatch_core.railway.snapshot import Area, Snapshot

RULES = ("timetable", "fcfs", "priority")
POLICIES = ("meetpass", *RULES)
HINDSIGHT = "hindsight"
"""In place of a policy: the best plan found with the whole day known in advance."""
ALONE = "alone"
"""In place of a policy: each train has the line to itself, and so only the delay that no dispatcher can prevent."""
_NOTICE_S = 600
_OVERTIME_S = 24 * 3600
_TIMETABLE_ROUNDS = 300
_ROUTINE_SHARE = 0.25
# Student's t for a two-sided 95% interval, by degrees of freedom.
_T = (12.71, 4.3, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26, 2.23, 2.2, 2.18, 2.16, 2.14, 2.13, 2.12, 2.11, 2.1, 2.09)


class Trial(NamedTuple):
    area: Area
    settings: Settings
    policy: str
    scenario: Scenario
    timetable: Schedule


class Desk(NamedTuple):
    """What meetpass waits for. A dispatcher who works by a rule decides for themselves, and waits for neither."""

    approve_s: float = 0
    """How long a dispatcher takes over each advice."""
    solve_s: float = 0
    """How long a solve takes on the simulated clock."""
    standing_approval: bool = False
    """Whether the dispatcher gives one at the start, and renews it for each shift."""


class Day(NamedTuple):
    outcomes: dict[str, Performance]
    """Under each policy, with each train alone, and in hindsight."""
    approvals: int
    """Of meetpass's questions or, if those are off, of its advice."""
    hours: float
    """Until its last train had left."""


_AT_ONCE = Desk()


def undisturbed_plan(area: Area) -> Schedule:
    """The orders that the timetable means: its own where it is free of conflict, and otherwise the best."""
    assert area.snapshot
    outcome = dispatch(area.network, area.snapshot, Stop(work=_TIMETABLE_ROUNDS), solver="search")
    if outcome.schedule is None or outcome.frozen or not outcome.schedule.complete:
        reason = outcome.frozen[0].reason if outcome.frozen else "no plan was found"
        raise InputError(f"the area cannot be run even without delays: {reason}")
    return outcome.schedule


def scenario_for(area: Area, seed: int, blockages: int) -> Scenario:
    assert area.snapshot
    start, last = area.snapshot.now, max((state.train.start for state in area.snapshot.trains), default=0)
    return Scenario(seed, incidents=random_incidents(area.network, seed, start, max(start, last), blockages))


def trials_of(area: Area, settings: Settings, days: Sequence[Scenario]) -> dict[str, list[Trial]]:
    """The days under each policy, and with each train alone."""
    timetable = undisturbed_plan(area)
    return {
        kind: [Trial(area=area, settings=settings, policy=kind, scenario=day, timetable=timetable) for day in days]
        for kind in (*POLICIES, ALONE)
    }


def run_trial(trial: Trial, desk: Desk = _AT_ONCE) -> Performance:
    return outcome_of([_run(one, desk).field for one in (_each_train(trial) if trial.policy == ALONE else [trial])])


def run_day(trial: Trial, desk: Desk = _AT_ONCE, hindsight_rounds: int = ROUNDS) -> Day:
    """The trial's day under every policy, whichever it names."""
    rig = _run(trial._replace(policy="meetpass"), desk)
    courses = {"meetpass": course_of(rig.field)} | {rule: course_under(trial._replace(policy=rule)) for rule in RULES}
    outcomes = {policy: course.performance for policy, course in courses.items()} | {
        ALONE: run_trial(trial._replace(policy=ALONE)),
        HINDSIGHT: best_in_hindsight(trial.area, trial.scenario, list(courses.values()), hindsight_rounds),
    }
    return Day(outcomes, *_workload(rig))


def workload_of(trial: Trial, desk: Desk = _AT_ONCE) -> tuple[int, float]:
    """How many approvals the day took, and its hours."""
    return _workload(_run(trial, desk))


def _workload(rig: Rig) -> tuple[int, float]:
    assert rig.area.snapshot
    return rig.stand_in.approvals, (rig.field.now - rig.area.snapshot.now) / 3600


def course_under(trial: Trial, desk: Desk = _AT_ONCE) -> Course:
    return course_of(_run(trial, desk).field)


def _each_train(trial: Trial) -> Iterator[Trial]:
    """The same day, were each train the only one on the line."""
    snapshot = trial.area.snapshot
    assert snapshot
    for state in snapshot.trains:
        opens = state.train.start - state.train.calls[0].early_s - _NOTICE_S
        now = snapshot.now if state.position else max(snapshot.now, opens)
        area = excerpt(replace(trial.area, snapshot=replace(snapshot, now=now, trains=(state,))), math.inf)
        incidents = tuple(incident for incident in trial.scenario.incidents if incident.end > now)
        yield trial._replace(area=area, policy="fcfs", scenario=replace(trial.scenario, incidents=incidents))


class _Solver:
    """Spends the rounds where there is something new to decide.

    A decision is searched again in every cycle for two hours, each time with another seed. So a cycle that only
    follows the same trains, under the same restrictions, gets a share of the rounds.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._last: Snapshot | None = None

    def solve(self, job: Job) -> JobResult:
        last, self._last = self._last, job.snapshot
        if job.work and job.previous and job.previous.complete and last and _is_routine(last, job.snapshot):
            job = replace(job, work=math.ceil(job.work * _ROUTINE_SHARE))
        return run_job(self._network, job)


def _is_routine(last: Snapshot, new: Snapshot) -> bool:
    if (last.blockages, last.speed_limits, last.pins) != (new.blockages, new.speed_limits, new.pins):
        return False
    known, now = (
        {(one.train.id, one.ready, one.holds, one.halted, one.parked) for one in s.trains} for s in (last, new)
    )
    return now <= known


def _run(trial: Trial, desk: Desk) -> Rig:
    area, settings, policy, scenario, timetable = trial
    network, field = area.network, Field(area, scenario)
    ask_ahead_s = settings.ask_ahead_s if policy == "meetpass" else 0
    rig = Rig(area, replace(settings, alternatives=False, ask_ahead_s=ask_ahead_s), field)
    if ask_ahead_s:
        rig.stand_in = QuestionedStandIn(rig.name, gives_standing_approval=desk.standing_approval)
    if policy == "meetpass":
        rig.solve, rig.stand_in.rereads = _Solver(network).solve, True
    elif policy == "timetable":
        rig.solve = lambda job: JobResult(job.id, timetable_order(network, job.snapshot, timetable))
    else:
        rule = {"fcfs": first_come_first_served, "priority": by_priority}[policy]
        ahead_s = round(2 * settings.cycle_s) + 2 * settings.lead_s
        rig.solve = lambda job: JobResult(job.id, rule(network, job.snapshot, ahead_s))

    def take_time(_: float) -> None:
        """Trains that are under way as the day opens had their advice before, so only later advice takes time."""
        if policy == "meetpass":
            rig.latency_s, rig.stand_in.patience_s = desk.solve_s, desk.approve_s

    if not (area.snapshot and any(state.position for state in area.snapshot.trains)):
        take_time(field.now)
    last = max((train.end for train in area.timetable.trains), default=0)
    run_closed_loop([rig], max(last, field.now) + _OVERTIME_S, take_time)
    return rig


def _interval(values: Sequence[float], low: float = -math.inf, high: float = math.inf) -> list[float] | None:
    if len(values) < 2:
        return None
    half = _T[min(len(values) - 1, len(_T)) - 1] * statistics.stdev(values) / math.sqrt(len(values))
    return [round(min(high, max(low, statistics.fmean(values) + side * half)), 4) for side in (-1, 1)]


def summarise(outcomes: Mapping[str, Sequence[Performance]]) -> dict[str, Any]:
    """Means by day, with 95% intervals. The gain's interval is from the differences on each day."""
    delays = {policy: [outcome.weighted_delay for outcome in days] for policy, days in outcomes.items()}
    policies = {
        policy: {
            "weighted_delay": round(statistics.fmean(delays[policy]), 2),
            "weighted_delay_ci95": _interval(delays[policy], 0),
            "punctuality": round(statistics.fmean(outcome.punctuality for outcome in days), 4),
            "punctuality_ci95": _interval([outcome.punctuality for outcome in days], 0, 1),
            "deadlocks": sum(outcome.deadlocks for outcome in days),
            "unfinished_trains": sum(outcome.unfinished for outcome in days),
            "weighted_delay_by_seed": [round(delay, 2) for delay in delays[policy]],
        }
        for policy, days in outcomes.items()
        if policy not in (ALONE, HINDSIGHT)
    }
    baseline = min((rule for rule in RULES if rule in delays), key=lambda policy: sum(delays[policy]))
    scale = statistics.fmean(delays[baseline]) or 1
    gains = [(theirs - ours) / scale for ours, theirs in zip(delays["meetpass"], delays[baseline], strict=True)]
    gain = {"over": baseline, "share": round(statistics.fmean(gains), 4), "ci95": _interval(gains, high=1)}
    summary = {"trains": outcomes["meetpass"][0].trains, "policies": policies, "gain": gain}
    if ALONE in delays:
        unavoidable = statistics.fmean(delays[ALONE])
        summary["unavoidable"] = {
            "weighted_delay": round(unavoidable, 2),
            "weighted_delay_by_seed": [round(delay, 2) for delay in delays[ALONE]],
            "greatest_gain": round(max(0, statistics.fmean(delays[baseline]) - unavoidable) / scale, 4),
        }
    if HINDSIGHT in delays:
        best = statistics.fmean(delays[HINDSIGHT])
        possible = statistics.fmean(delays[baseline]) - best
        saved = statistics.fmean(delays[baseline]) - statistics.fmean(delays["meetpass"])
        summary["hindsight"] = {
            "weighted_delay": round(best, 2),
            "weighted_delay_by_seed": [round(delay, 2) for delay in delays[HINDSIGHT]],
            "punctuality": round(statistics.fmean(day.punctuality for day in outcomes[HINDSIGHT]), 4),
            "gain": round(possible / scale, 4),
            "share_achieved": round(saved / possible, 4) if possible > 0 else None,
            "days_ahead_of_all": sum(
                delay < min(delays[policy][day] for policy in policies) for day, delay in enumerate(delays[HINDSIGHT])
            ),
        }
    return summary


def summarise_days(days: Sequence[Day]) -> dict[str, Any]:
    summary = summarise({kind: [day.outcomes[kind] for day in days] for kind in days[0].outcomes})
    approvals, hours = sum(day.approvals for day in days), sum(day.hours for day in days)
    summary["policies"]["meetpass"]["validations_per_hour"] = round(approvals / hours, 2) if hours else 0
    return summary
