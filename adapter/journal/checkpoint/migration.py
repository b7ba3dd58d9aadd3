"""From a checkpoint of format 1 to one of format 2."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from adapter.control.facts import constraints
from adapter.control.facts.constraints import Constraint
from adapter.control.facts.reasons import Quoted
from adapter.control.facts.routes import RouteState
from adapter.control.traffic.runs import Stage
from adapter.journal.checkpoint import format1, format2
from adapter.journal.checkpoint.conversion import copied
from adapter.journal.checkpoint.facts import stored_fact
from dispatch_core.railway.timetable import DAY_S


def migrated(old: format1.State) -> format2.Checkpoint:
    meanings = dict(_sentences(old))
    real_sources = (
        [*old.sources, *(header.source for header in old.restricted_at.values())] if old.simulation is None else []
    )
    plan = None
    if old.plan:
        void_because = stored_fact(Quoted(old.plan.void)) if old.plan.void else None
        plan = format2.Plan(old.plan.dispatch, _solve(old.plan.asked, meanings), void_because)
    return format2.Checkpoint(
        clock=copied(format2.Clock, old),
        sources=[_source(name, source) for name, source in old.sources.items()],
        runs=[migrated_run(run) for run in old.runs.values()],
        admitted_at=old.admitted_at,
        strays=[format2.Stray(number, place, header) for number, (place, header) in old.strays.items()],
        blockages=list(old.blockages.values()),
        speed_limits=list(old.speed_limits.values()),
        restricted_at=old.restricted_at,
        pins=old.pins,
        paces=[format2.Pace(name, mean, runs) for name, (mean, runs) in old.paces.items()],
        last_departures=old.last_departures,
        from_neighbours=list(old.neighbours.values()),
        plan=plan,
        no_plan_because=stored_fact(Quoted(old.no_plan)),
        pending=_solve(old.asked, meanings) if old.asked else None,
        cycles=copied(format2.Cycles, old),
        reference=old.reference,
        advice=[_advice(number, entry) for number, entry in old.advice.items()],
        automation=old.automation,
        answers=[format2.Answer(name, accepted, reason) for name, (accepted, reason) in old.answered.items()],
        what_ifs=old.what_ifs,
        status=old.status,
        to_neighbours=list(old.told.values()),
        imposed_at=dict(old.restricted_at),
        stamped_at={name: header.time for name, header in old.restricted_at.items()},
        restrictions_forgotten_until=int(old.now) - DAY_S if old.started < old.now - DAY_S else 0,
        simulators=format2.Simulators(real_since=dict.fromkeys(real_sources, old.started)),
    )


def _source(name: str, source: format1.Source) -> format2.Source:
    return format2.Source(
        name, source.highest, source.missing, source.latest, heard_at=source.latest, forgotten_until=source.latest
    )


def _advice(number: str, entry: format1.Entry) -> format2.Advice:
    alternatives = [copied(format2.Alternative, one, delays=()) for one in entry.alternatives]
    unknown: dict[str, Any] = {"may_run": None, "covered": [], "dropped": [], "refused": [], "agreed": []}
    return copied(format2.Advice, entry, train=number, alternatives=alternatives, **unknown)


def migrated_run(run: format1.Run) -> format2.Run:
    """Its operating day depends on the area's time zone, so that is left to the roster."""
    routes = [migrated_route(commitment) for commitment in run.committed]
    # Format 1 does not mark a train that was cancelled before it came, but nothing has been heard of one since.
    never_came = run.gone and run.changed is not None and not (run.reported and run.reported.time >= run.changed.time)
    cancelled = never_came if run.gone else run.cancelled
    stage = stage_of(gone=run.gone, cancelled=cancelled, present=run.present, in_area=run.position is not None)
    return copied(
        format2.Run,
        run,
        operating_day=None,
        stage=stage,
        routes=routes,
        is_current=True,
        working=0,
        moved_at=run.position.since if run.position else run.reported and run.reported.time,
        has_entered=run.position is not None or (run.gone and run.reported is not None),
        has_arrived=run.gone,
        turned_away_at=None,
        routed_at=0,
        doubted_at=0,
        last_used=None,
        jump=None,
        retimed=None,
        delayed=None,
        routes_ended=[],
        line_is_assumed=False,
        rerouted=None,
        continues_as="",
        renumbered_to="",
        eased=None,
        standing_since=None,
        is_move_in_doubt=False,
    )


def migrated_route(commitment: format1.Commitment) -> format2.Route:
    state: RouteState = "set" if commitment.confirmed else "requested"
    return copied(format2.Route, commitment, state=state, first_sent_at=commitment.sent_at)


def stage_of(*, gone: bool, cancelled: bool, present: bool, in_area: bool) -> Stage:
    if gone:
        return "cancelled" if cancelled else "left"
    if in_area:
        return "cancelled_in_area" if cancelled else "running"
    return "approaching" if present else "expected"


def _solve(asked: format1.Asked, meanings: Mapping[str, Constraint]) -> format2.Solve:
    facts = [stored_fact(meanings.get(sentence, constraints.Lapsed())) for sentence in asked.constraints]
    return copied(format2.Solve, asked, constraints=facts, measure_id="", is_outdated=False, answer="")


def _sentences(old: format1.State) -> Iterator[tuple[str, Constraint]]:
    """Format 1 stores constraints as sentences, in which a name can hold any text. So none is parsed: this lists
    each constraint that could be in force, with its sentence. These sentences are part of the format.
    """
    blocked = {blockage.id: blockage.places for blockage in old.blockages.values()}
    blocked |= {f"train {number}": (place,) for number, (place, _) in old.strays.items()}
    for name, places in blocked.items():
        yield f"{name} blocks {', '.join(map(str, places))}", constraints.PlacesBlocked(name, places)
    for resource, first, second in old.pins:
        yield f"train {first} is pinned before {second} on {resource}", constraints.OrderPinned(resource, first, second)
    for number, run in old.runs.items():
        yield f"train {number} is not under automatic control", constraints.TrainHalted(number)
        for hold in run.holds:
            yield f"train {number} is held at call {hold.call}", constraints.TrainHeld(number, hold.call)
        for at in run.barred:
            yield f"train {number} may not use {at.place}", constraints.PlaceBarred(number, at.place)
