"""From a checkpoint of format 1 to one of format 2."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from adapter.control.facts import constraints
from adapter.control.facts.constraints import Constraint
from adapter.control.facts.reasons import Quoted
from adapter.control.traffic.runs import Stage
from adapter.journal.checkpoint import format1, format2
from adapter.journal.checkpoint.conversion import copied
from adapter.journal.checkpoint.facts import stored_fact


def migrated(old: format1.State) -> format2.Checkpoint:
    meanings = dict(_sentences(old))
    plan = None
    if old.plan:
        void_because = stored_fact(Quoted(old.plan.void)) if old.plan.void else None
        plan = format2.Plan(old.plan.dispatch, _solve(old.plan.asked, meanings), void_because)
    return format2.Checkpoint(
        clock=copied(format2.Clock, old),
        sources=[copied(format2.Source, source, name=name) for name, source in old.sources.items()],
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
        advice=[copied(format2.Advice, entry, train=number) for number, entry in old.advice.items()],
        automation=old.automation,
        answers=[format2.Answer(name, accepted, reason) for name, (accepted, reason) in old.answered.items()],
        what_ifs=old.what_ifs,
        status=old.status,
        to_neighbours=list(old.told.values()),
    )


def migrated_run(run: format1.Run) -> format2.Run:
    """Its operating day depends on the area's time zone, so that is left to the roster."""
    routes = [migrated_route(commitment) for commitment in run.committed]
    stage = stage_of(gone=run.gone, cancelled=run.cancelled, present=run.present, in_area=run.position is not None)
    return copied(format2.Run, run, operating_day=None, stage=stage, routes=routes)


def migrated_route(commitment: format1.Commitment) -> format2.Route:
    return copied(format2.Route, commitment, state="set" if commitment.confirmed else "requested")


def stage_of(*, gone: bool, cancelled: bool, present: bool, in_area: bool) -> Stage:
    """Format 1 does not say whether a train that is gone had left, or was cancelled before it came."""
    if gone:
        return "left"
    if in_area:
        return "cancelled_in_area" if cancelled else "running"
    return "approaching" if present else "expected"


def _solve(asked: format1.Asked, meanings: Mapping[str, Constraint]) -> format2.Solve:
    facts = [stored_fact(meanings.get(sentence, constraints.Lapsed())) for sentence in asked.constraints]
    return copied(format2.Solve, asked, constraints=facts)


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
