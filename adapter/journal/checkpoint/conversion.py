"""Between the controller's state and a checkpoint of the current format."""

from __future__ import annotations

from dataclasses import fields
from typing import Any, TypeVar

from adapter.control.advice.records import AdviceRecord, AdviceState, Alternative
from adapter.control.clock import ControlClock
from adapter.control.facts.routes import Commitment, DroppedRoute
from adapter.control.operator.decisions import OperatorState
from adapter.control.operator.measures import MeasureState, Offer, Taken
from adapter.control.operator.register import Made, RegisterState
from adapter.control.planning.state import AdoptedPlan, CycleTimes, PendingSolve, PlanningState
from adapter.control.speed.adviser import SpeedState
from adapter.control.state import ControllerState
from adapter.control.status.reporter import ReportedState
from adapter.control.traffic.cancellations import CancellationState
from adapter.control.traffic.completeness import CompletenessState
from adapter.control.traffic.pace import LearnedPace
from adapter.control.traffic.picture import TrafficState
from adapter.control.traffic.restrictions import RestrictionState
from adapter.control.traffic.roster import RosterState
from adapter.control.traffic.runs import Run
from adapter.control.traffic.simulators import SimulatorState
from adapter.control.traffic.sources import Source
from adapter.control.traffic.strays import Stray, StrayRoute, StrayState
from adapter.journal.checkpoint import format2 as stored
from adapter.journal.checkpoint.facts import live_fact, stored_fact
from adapter.journal.checkpoint.forecasting import live_forecasting, stored_forecasting

_Target = TypeVar("_Target")


def copied(kind: type[_Target], source: object, /, **differing: Any) -> _Target:
    """Every field that is not given is taken from the source's of the same name, so none can be forgotten."""
    any_kind: Any = kind
    same = {one.name: getattr(source, one.name) for one in fields(any_kind) if one.name not in differing}
    return kind(**same, **differing)


def checkpoint_of(state: ControllerState) -> stored.Checkpoint:
    traffic, planning, plan = state.traffic, state.planning, state.planning.plan
    measures = state.operator.measures
    return stored.Checkpoint(
        clock=copied(stored.Clock, state.clock, now=state.clock.exact),
        sources=[copied(stored.Source, source, name=name) for name, source in traffic.sources.items()],
        runs=_stored_runs(traffic.roster),
        admitted_at=traffic.admitted_at,
        strays=[copied(stored.Stray, stray, train=number) for number, stray in traffic.strays.trains.items()],
        blockages=list(traffic.restrictions.blockages.values()),
        speed_limits=list(traffic.restrictions.speed_limits.values()),
        restricted_at=traffic.restrictions.newest,
        pins=traffic.pins,
        paces=[copied(stored.Pace, pace, train_class=name) for name, pace in traffic.paces.items()],
        last_departures=traffic.last_departures,
        from_neighbours=list(traffic.neighbours.values()),
        plan=_stored_plan(plan) if plan else None,
        no_plan_because=stored_fact(planning.no_plan_because),
        pending=_stored_solve(planning.pending) if planning.pending else None,
        cycles=copied(stored.Cycles, planning.times),
        reference=None if plan and planning.reference is plan.dispatch.schedule else planning.reference,
        advice=[_stored_advice(number, record) for number, record in state.advising.records.items()],
        automation=state.advising.automation,
        standing_approval=state.advising.standing,
        answers=[stored.Answer(name, accepted, reason) for name, (accepted, reason) in state.operator.answered.items()],
        what_ifs=state.operator.what_ifs,
        status=state.reported.status,
        to_neighbours=list(state.reported.to_neighbours.values()),
        stray_routes=[copied(stored.Stray, route) for route in traffic.strays.routes],
        imposed_at=traffic.restrictions.imposed,
        stamped_at=traffic.restrictions.stamped,
        stamped_ahead=traffic.restrictions.stamped_ahead,
        unknown_approaching=traffic.strays.approaching,
        restrictions_forgotten_until=traffic.restrictions.forgotten_until,
        cancellations=[
            copied(stored.Cancellation, route, route=copied(stored.Route, route.commitment))
            for route in traffic.cancellations.routes
        ],
        setter_answers_cancels=traffic.cancellations.setter_answers,
        picture=copied(stored.Picture, traffic.completeness),
        simulators=copied(stored.Simulators, traffic.simulators),
        notices=[stored.Notice(kind, text, until) for kind, (text, until) in state.reported.notices.items()],
        failures=state.failures,
        forecasting=stored_forecasting(state.forecasting),
        possessions=traffic.restrictions.announced,
        reloads=state.operator.reloads,
        interventions=[copied(stored.Intervention, made) for made in state.operator.register.made],
        intervention_count=state.operator.register.count,
        speeds=copied(stored.Speeds, state.speeds),
        measures=copied(
            stored.Measures,
            measures,
            offers=[copied(stored.Offer, offer) for offer in measures.offers],
            taken=[copied(stored.Taken, one) for one in measures.taken],
        ),
    )


def _stored_runs(roster: RosterState) -> list[stored.Run]:
    """The current ones keep their order, as that is the order in which the solver is told of them."""
    others = [run for run in roster.runs.values() if roster.current.get(run.number) is not run]
    return [
        copied(
            stored.Run,
            run,
            is_current=roster.current.get(run.number) is run,
            routes=[copied(stored.Route, commitment) for commitment in run.committed],
            last_used=copied(stored.Route, run.last_used) if run.last_used else None,
            routes_ended=list(run.routes_ended.items()),
        )
        for run in (*roster.current.values(), *others)
    ]


def _stored_solve(solve: PendingSolve) -> stored.Solve:
    return copied(stored.Solve, solve, constraints=[stored_fact(constraint) for constraint in solve.constraints])


def _stored_plan(plan: AdoptedPlan) -> stored.Plan:
    void_because = stored_fact(plan.void_because) if plan.void_because else None
    return stored.Plan(plan.dispatch, _stored_solve(plan.solve), void_because)


def _stored_advice(number: str, record: AdviceRecord) -> stored.Advice:
    alternatives = [copied(stored.Alternative, alternative) for alternative in record.alternatives]
    return copied(stored.Advice, record, train=number, alternatives=alternatives)


def state_of(checkpoint: stored.Checkpoint) -> ControllerState:
    return ControllerState(
        clock=copied(ControlClock, checkpoint.clock, exact=checkpoint.clock.now),
        traffic=_traffic(checkpoint),
        planning=_planning(checkpoint),
        speeds=copied(SpeedState, checkpoint.speeds),
        advising=AdviceState(
            {advice.train: _advice(advice) for advice in checkpoint.advice},
            checkpoint.automation,
            checkpoint.standing_approval,
        ),
        operator=OperatorState(
            answered={answer.decision_id: (answer.accepted, answer.reason) for answer in checkpoint.answers},
            what_ifs=checkpoint.what_ifs,
            reloads=checkpoint.reloads,
            register=RegisterState(
                [copied(Made, made) for made in checkpoint.interventions], checkpoint.intervention_count
            ),
            measures=copied(
                MeasureState,
                checkpoint.measures,
                offers=[copied(Offer, offer) for offer in checkpoint.measures.offers],
                taken=[copied(Taken, one) for one in checkpoint.measures.taken],
            ),
        ),
        reported=ReportedState(
            status=checkpoint.status,
            to_neighbours={told.neighbour: told for told in checkpoint.to_neighbours},
            notices={notice.kind: (notice.text, notice.until) for notice in checkpoint.notices},
        ),
        failures=checkpoint.failures,
        forecasting=live_forecasting(checkpoint.forecasting),
    )


def _traffic(checkpoint: stored.Checkpoint) -> TrafficState:
    return TrafficState(
        sources={source.name: copied(Source, source) for source in checkpoint.sources},
        roster=_roster(checkpoint.runs),
        restrictions=RestrictionState(
            blockages={blockage.id: blockage for blockage in checkpoint.blockages},
            speed_limits={limit.id: limit for limit in checkpoint.speed_limits},
            newest=checkpoint.restricted_at,
            imposed=checkpoint.imposed_at,
            stamped=checkpoint.stamped_at,
            stamped_ahead=checkpoint.stamped_ahead,
            forgotten_until=checkpoint.restrictions_forgotten_until,
            announced=checkpoint.possessions,
        ),
        strays=StrayState(
            trains={stray.train: Stray(stray.place, stray.header) for stray in checkpoint.strays},
            routes=[StrayRoute(route.train, route.place, route.header) for route in checkpoint.stray_routes],
            approaching=checkpoint.unknown_approaching,
        ),
        cancellations=CancellationState(
            routes=[
                copied(DroppedRoute, one, commitment=copied(Commitment, one.route)) for one in checkpoint.cancellations
            ],
            setter_answers=checkpoint.setter_answers_cancels,
        ),
        completeness=copied(CompletenessState, checkpoint.picture),
        simulators=copied(SimulatorState, checkpoint.simulators),
        pins=checkpoint.pins,
        paces={pace.train_class: LearnedPace(pace.mean, pace.runs) for pace in checkpoint.paces},
        neighbours={forecast.neighbour: forecast for forecast in checkpoint.from_neighbours},
        last_departures=checkpoint.last_departures,
        admitted_at=checkpoint.admitted_at,
    )


def _roster(stored_runs: list[stored.Run]) -> RosterState:
    roster = RosterState()
    for one in stored_runs:
        run = run_of(one)
        if run.operating_day:
            roster.runs[run.key] = run
        if one.is_current:
            roster.current[run.number] = run
    return roster


def run_of(run: stored.Run) -> Run:
    committed = [copied(Commitment, route) for route in run.routes]
    last_used = copied(Commitment, run.last_used) if run.last_used else None
    return copied(Run, run, committed=committed, last_used=last_used, routes_ended=dict(run.routes_ended))


def _planning(checkpoint: stored.Checkpoint) -> PlanningState:
    plan = _plan(checkpoint.plan) if checkpoint.plan else None
    return PlanningState(
        plan=plan,
        no_plan_because=live_fact(checkpoint.no_plan_because),
        reference=checkpoint.reference or (plan.dispatch.schedule if plan else None),
        pending=_solve(checkpoint.pending) if checkpoint.pending else None,
        times=copied(CycleTimes, checkpoint.cycles),
    )


def _solve(solve: stored.Solve) -> PendingSolve:
    return copied(PendingSolve, solve, constraints=[live_fact(fact) for fact in solve.constraints])


def _plan(plan: stored.Plan) -> AdoptedPlan:
    return AdoptedPlan(plan.dispatch, _solve(plan.solve), live_fact(plan.void_because) if plan.void_because else None)


def _advice(advice: stored.Advice) -> AdviceRecord:
    alternatives = [copied(Alternative, one) for one in advice.alternatives]
    may_run = advice.status == "validated" if advice.may_run is None else advice.may_run
    return copied(AdviceRecord, advice, alternatives=alternatives, may_run=may_run)
