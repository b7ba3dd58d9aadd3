"""The best plan found for a simulated day, had every disturbance been known before it began.

It knows what nobody could, even a blockage before it happens, and no approval, operating rule or time window binds
it. But its plan is run in the simulated field and scored there, as the policies are, so the trains can really do it.
It is no lower bound: a search finds it, and a longer one may find a better.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from adapter.simulator.enactment import enact
from adapter.simulator.field import Field
from adapter.simulator.outcome import Performance, is_at_border, outcome_of
from adapter.simulator.scenario import Scenario
from adapter.simulator.train import SimulatedTrain
from dispatch_core.dispatcher.line_stops import with_line_stops
from dispatch_core.dispatcher.retiming import plan_like
from dispatch_core.problem.budget import Stop
from dispatch_core.problem.compiler import Compiled, compile_snapshot
from dispatch_core.problem.decoding import schedule_of
from dispatch_core.problem.model import Closure, Cost, Problem, Train
from dispatch_core.problem.plan import Plan
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.schedule import Journey, Passage, Schedule
from dispatch_core.railway.snapshot import Area, Snapshot, TrainState, Waypoint
from dispatch_core.railway.timetable import Call
from dispatch_core.railway.timetable import Train as BookedTrain
from dispatch_core.solvers import solve
from dispatch_core.solvers.benders.run import fits_tree

ROUNDS = 300
"""Of the search, from each of the two best starts."""
_STARTS = 2
_SHORT_SEARCHES, _SHORT_SHARE = 10, 0.1


class Course(NamedTuple):
    """How a day went under one policy."""

    performance: Performance
    orders: Schedule
    """The trains' ways, and the order in which they took them."""


def course_of(field: Field) -> Course:
    drivers = field.tally.finished
    # Within one instant, a train clears the line into a station before another takes it.
    entries = sorted(
        (time, at.place.kind != "track", number, driver.name, at)
        for driver in drivers
        for number, (at, (time, _)) in enumerate(driver.entered.items())
    )
    ranks = {(name, at): rank for rank, (*_, name, at) in enumerate(entries)}
    journeys = {driver.name: _journey(driver, ranks) for driver in drivers}
    return Course(outcome_of([field]), Schedule(0, journeys, 0))


def _journey(driver: SimulatedTrain, ranks: dict[tuple[str, Waypoint], int]) -> Journey:
    passes = {at.call for at, (_, stops) in driver.entered.items() if at.place.kind == "track" and not stops}
    passages = []
    for at, (time, _) in driver.entered.items():
        rank, runs_through = ranks[driver.name, at], driver.train.kind.stops_matter and at.call in passes
        passages.append(Passage(at, int(time), int(time), (), (), rank, (rank,), stops=not runs_through))
    return Journey(tuple(passages), passages[-1].lock_rank if passages else 0)


def best_in_hindsight(area: Area, scenario: Scenario, courses: Sequence[Course], rounds: int = ROUNDS) -> Performance:
    """The search starts from what the policies did. The result is never worse than the best of them."""
    compiled = foreseen(area, scenario)
    starts = sorted(filter(None, (plan_like(compiled, course.orders) for course in courses)), key=lambda one: one.cost)
    plans = [*starts, *_searched(compiled.problem, starts, rounds)]
    if area.network.policy.charge_line_stops:  # no solver sees that cost, so it takes many plans to choose from
        stop, start = Stop(work=math.ceil(rounds * _SHORT_SHARE)), starts[0] if starts else None
        for seed in range(_SHORT_SEARCHES):
            plans.append(solve(compiled.problem, stop, solver="search", seed=seed, warm_start=start).plan)
    found = [course.performance for course in courses]
    found += [performance_of(area, scenario, compiled, plan) for plan in plans if plan and plan.complete]
    return min(found, key=lambda one: (bool(one.deadlocks or one.unfinished), one.weighted_delay))


def _searched(problem: Problem, starts: Sequence[Plan], rounds: int) -> Iterator[Plan | None]:
    """Benders joins in once, where its compiled tree can. It often proves a short day at once."""
    for seed, start in enumerate([*starts[:_STARTS]] or [None]):
        solver = "auto" if seed == 0 and fits_tree(problem) else "search"
        result = solve(problem, Stop(work=rounds), solver=solver, seed=seed, warm_start=start)
        yield result.plan
        if result.status == "optimal":
            return


def performance_of(area: Area, scenario: Scenario, compiled: Compiled, plan: Plan) -> Performance:
    field = _begun(area, scenario)
    enact(field, with_line_stops(compiled, schedule_of(compiled, plan)))
    return outcome_of([field])


def _begun(area: Area, scenario: Scenario) -> Field:
    field = Field(area, scenario)
    field.begin()
    return field


def foreseen(area: Area, scenario: Scenario) -> Compiled:
    """The whole day as one problem, with the times that the trains will really need, and the score as its cost."""
    start = area.snapshot
    assert start
    network = replace(area.network, policy=replace(area.network.policy, objective="delay", regularity=()))
    placed = {name: driver.at for name, driver in _begun(area, scenario).drivers.items()}
    states = tuple(_as_it_will_start(state, scenario, placed) for state in start.trains)
    itineraries = {
        state.train.id: _as_it_will_run(Itinerary(network, state.train), booked.train, scenario)
        for state, booked in zip(states, start.trains, strict=True)
    }
    snapshot = Snapshot(start.now, states, start.blockages, start.speed_limits)
    compiled = compile_snapshot(network, snapshot, itineraries, rules=False, windows=False)
    trains = tuple(_priced_as_scored(compiled, number) for number in range(len(states)))
    closures = (*compiled.problem.closures, *_closures(compiled, scenario))
    return replace(compiled, problem=replace(compiled.problem, trains=trains, closures=closures))


def _as_it_will_start(state: TrainState, scenario: Scenario, placed: Mapping[str, Waypoint]) -> TrainState:
    """Where the snapshot leaves a train's track open, the field has chosen one."""
    train, position = state.train, state.position
    ready = max(state.ready, train.start + (0 if position else scenario.entry_delay_s(train)))
    if position:
        position = replace(position, at=placed[train.id])
    elif ready == train.start and not scenario.recorded:
        ready -= min(train.calls[0].early_s, scenario.most_early_s)
    calls = tuple(_overrun(call, scenario.dwell_overrun_s(train, number)) for number, call in enumerate(train.calls))
    return TrainState(replace(train, calls=calls), position, ready=ready, may_cancel=False)


def _overrun(call: Call, seconds: int) -> Call:
    """A stop stays one, however short."""
    if not seconds:
        return call
    dwell_s = max(call.least_dwell_s + seconds, min(1, call.least_dwell_s))
    return call._replace(dwell_s=dwell_s, early_s=call.early_s - max(0, seconds))


def _as_it_will_run(itinerary: Itinerary, booked: BookedTrain, scenario: Scenario) -> Itinerary:
    for at, block in itinerary.blocks.items():
        if block.run_s:  # the simulator, too, comes to the end of a block in whole seconds
            factor = math.ceil(block.run_s * scenario.stretch(booked, at.call)) / block.run_s
            sections = tuple(section._replace(run_s=section.run_s * factor) for section in block.sections)
            itinerary.blocks[at] = block._replace(sections=sections)
    return itinerary


def _priced_as_scored(compiled: Compiled, number: int) -> Train:
    """Detours, early running and delay at a border count for nothing in the score."""
    graph, operations = compiled.graphs[number], []
    for op, step in zip(graph.operations, graph.steps, strict=True):
        call = 0 if step.departs == 0 or step.at is None else step.at.call
        counts = op.cost and (op.cost.slopes or op.cost.steps) and not is_at_border(compiled.network, graph.train, call)
        operations.append(op.with_cost(Cost(op.cost.slopes, op.cost.steps) if op.cost and counts else None))
    return Train(graph.train.id, tuple(operations))


def _closures(compiled: Compiled, scenario: Scenario) -> Iterator[Closure]:
    """As in the simulator, a train that is on the track when it is blocked may run on."""
    network, everyone = compiled.network, frozenset(range(len(compiled.graphs)))
    closed = [(incident, network.whole(incident.place)) for incident in scenario.incidents]
    closed += [(incident, (incident.place,)) for incident in scenario.one_track]
    for incident, places in closed:
        start, end = incident.start - compiled.origin, incident.end - compiled.origin
        for resource in dict.fromkeys(name for place in places for name in network.resources(place)):
            by_running_time: dict[int, set[int]] = defaultdict(set)
            for train, graph in enumerate(compiled.graphs):
                times_s = [block.run_s for block in graph.itinerary.blocks.values() if resource in block.resources]
                if times_s and resource not in graph.held_at_start:
                    by_running_time[round(min(times_s))].add(train)
            for run_s, trains in by_running_time.items():
                yield Closure(resource, min(start + run_s, end - 1), end, everyone - trains)
