"""What the solver is told: the traffic at one instant, and the constraints that its plan will be held to."""

from __future__ import annotations

from dataclasses import replace

from adapter.control.facts.constraints import (
    Constraint,
    OrderPinned,
    PlaceBarred,
    PlacesBlocked,
    TrainHalted,
    TrainHeld,
)
from adapter.control.planning.state import AdoptedPlan
from adapter.control.traffic.instructions import Intervention
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.reckoning import reckon
from adapter.control.traffic.runs import Run
from adapter.control.traffic.tracking import ahead_of, ways_on
from dispatch_core.problem.open_ends import closed_with_no_end
from dispatch_core.railway.snapshot import Position, Snapshot, TrainState, Waypoint


def snapshot_of(traffic: Traffic, plan: AdoptedPlan | None) -> Snapshot:
    """`plan` is the last one. Trains that it has parked stay parked, unless one need not have been."""
    runs = planned_runs(traffic)
    if plan and plan.dispatch.guard and any(_is_parked_beside_an_open_track(traffic, plan, run) for run in runs):
        plan = None
    return Snapshot(
        now=traffic.now,
        trains=tuple(train_state(traffic, plan, run) for run in runs),
        blockages=tuple(traffic.blockages()),
        speed_limits=tuple(traffic.restrictions.speed_limits.values()),
        pins=tuple(traffic.instructions.pins),
        last_departures={
            (station, onward): time
            for station, times in traffic.last_departures.items()
            for onward, time in times.items()
        },
        speed_advice=traffic.settings.advises_speeds,
    )


def snapshot_with(traffic: Traffic, plan: AdoptedPlan | None, intervention: Intervention) -> Snapshot:
    """As if the intervention had been made. The trains that it names are included, however far off they are."""
    snapshot = snapshot_of(traffic, plan)
    states = {state.train.id: state for state in snapshot.trains}
    for number in (intervention.train, *(name for pin in intervention.pins for name in pin.trains)):
        if number and number not in states:
            states[number] = train_state(traffic, plan, traffic.roster.current[number])
    if state := states.get(intervention.train):
        holds, barred = intervention.holds_after(state.holds), intervention.barred_after(list(state.barred))
        states[intervention.train] = replace(state, holds=tuple(holds), barred=frozenset(barred))
    replaced = {one.id for some in (intervention.blockages, intervention.speed_limits) for one in some}
    return replace(
        snapshot,
        trains=tuple(states.values()),
        pins=tuple(intervention.pins_after(snapshot.pins)),
        blockages=(*(one for one in snapshot.blockages if one.id not in replaced), *intervention.blockages),
        speed_limits=(*(one for one in snapshot.speed_limits if one.id not in replaced), *intervention.speed_limits),
    )


def planned_runs(traffic: Traffic) -> list[Run]:
    """Those in the area, those that enter within the horizon, and those that their stock goes on as.

    One that stays at its destination is a blockage instead.
    """
    horizon = traffic.now + traffic.settings.horizon_s
    runs = [run for run in traffic.roster.current.values() if not run.is_over and not traffic.is_stabled(run)]
    due = {
        run.number: run.train
        for run in runs
        if run.holds_track or (run.earliest_start <= horizon and not traffic.is_overdue(run))
    }
    return [
        run
        for run in runs
        if run.number in due
        or any(name in due and run.train.is_formed_from(due[name]) for name in run.train.formed_from)
    ]


def train_state(traffic: Traffic, plan: AdoptedPlan | None, run: Run) -> TrainState:
    holds, barred = [*run.holds_ahead(traffic.now), *run.connections], list(run.barred)
    if run.expected:
        holds.append(run.expected)
    if refused := run.recently_refused(traffic.now):
        barred.append(refused)
    return TrainState(
        train=run.train,
        position=_position(traffic, run),
        committed=tuple(run.routes_ahead),
        ready=run.ready,
        holds=tuple(holds),
        barred=frozenset(barred),
        halted=traffic.is_halted(run),
        parked=_parked_at(traffic, plan, run) if plan else None,
        may_cancel=run.may_cancel and not run.has_turned_up,
        crossing=traffic.border.crossing(run),
        approach_s=traffic.border.approach_s(run),
        pace=traffic.paces.of(run),
    )


def _position(traffic: Traffic, run: Run) -> Position | None:
    """A plan takes a train to have kept its usual speed since its last report, which an advised one has not."""
    if run.position and run.easing and (reckoned := reckon(traffic, run)):
        return replace(run.position, since=traffic.now, done=reckoned.done)
    return run.position


def _parked_at(traffic: Traffic, plan: AdoptedPlan, run: Run) -> Waypoint | None:
    """The safe place that the train has for an obstacle's sake, unless it is already beyond it."""
    place = plan.dispatch.guard.safe_places.get(run.number) if plan.dispatch.guard else None
    if not (place and place.obstructed):
        return None
    obstacles_remain = set(plan.solve.constraints) <= set(constraints_of(traffic))
    is_beyond = run.position and run.position.at.call > place.at.call
    return place.at if obstacles_remain and not is_beyond else None


def _is_parked_beside_an_open_track(traffic: Traffic, plan: AdoptedPlan, run: Run) -> bool:
    """A solve that was cut short may have it wait for a closed track of a link, though it has a way past."""
    journey = plan.dispatch.schedule.journeys.get(run.number) if plan.dispatch.schedule else None
    if journey is None or _parked_at(traffic, plan, run) is None:
        return False
    closed = set(closed_with_no_end(traffic.network, traffic.blockages()))
    itinerary, sent = traffic.itinerary(run), run.sent_onto[-1] if run.holds_track else None
    ahead = ahead_of(itinerary, sent) if sent else itinerary.blocks
    links = (one for one in journey.passages if one.at.place.kind == "link" and one.at in ahead)
    if all(closed.isdisjoint(one.locks) for one in links):
        return False
    reached = set(ways_on(itinerary, sent))
    for at, block in itinerary.blocks.items():
        if (
            at in reached
            and at not in run.barred
            and itinerary.is_suitable(block)
            and closed.isdisjoint(block.resources)
        ):
            if itinerary.is_last(block):
                return True
            reached.update(itinerary.after(at))
    return False


def constraints_of(traffic: Traffic) -> list[Constraint]:
    found: list[Constraint] = [PlacesBlocked(one.id, one.places) for one in traffic.blockages() if one.end is None]
    found += [OrderPinned(pin.resource, pin.first, pin.second) for pin in traffic.instructions.pins]
    for number, run in traffic.roster.current.items():
        if run.position or run.committed or run.holds or run.barred or run.taken_over:
            if traffic.is_halted(run):
                found.append(TrainHalted(number))
            found += [TrainHeld(number, hold.call) for hold in run.holds_ahead(traffic.now) if not hold.until]
            if not run.is_over:
                found += [PlaceBarred(number, at.place) for at in run.barred]
    return found
