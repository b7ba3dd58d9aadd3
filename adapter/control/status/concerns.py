"""Find what needs a dispatcher's attention."""

from __future__ import annotations

from collections.abc import Iterator

from adapter.control.facts import alerts
from adapter.control.facts.alerts import Concern
from adapter.control.planning.active_plan import ActivePlan
from adapter.control.planning.snapshots import planned_runs
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.roster import AWAITED_S
from dispatch_core.railway.borders import gate_fault


def concerns(traffic: Traffic, plan: ActivePlan | None) -> Iterator[Concern]:
    if plan:
        yield from _of_plan(plan)
    yield from border_concerns(traffic)
    yield from _of_sources(traffic)
    yield from _of_trains(traffic)
    yield from _of_blockages(traffic)
    yield from _of_routes(traffic)


def _of_plan(plan: ActivePlan) -> Iterator[Concern]:
    dispatch = plan.plan.dispatch
    yield from dispatch.frozen
    yield from map(alerts.RuleSetAside, dispatch.notes)
    for pair in dispatch.guard.facing if dispatch.guard else ():
        if not all(plan.safe_places[number].at_border for number in pair):
            yield alerts.FacingTrains(pair)
    for number, place in plan.safe_places.items():
        if place.halted and not place.at_border and plan.run_of(number):
            yield alerts.HaltedByGuard(number, place)


def border_concerns(traffic: Traffic) -> Iterator[Concern]:
    border = traffic.border
    if not border.neighbours:
        return
    for neighbour in border.neighbours:
        if border.forecast_from(neighbour) is None:
            yield alerts.NeighbourSilent(neighbour)
    for run in traffic.active():
        if border.has_waited_too_long(run) and border.is_waiting(run):
            yield alerts.NotAccepted(run.number, border.bound_for(run) or "")
    for run in traffic.roster.current.values():
        if run.has_turned_up and not run.offered_at and border.is_waiting(run):
            if fault := gate_fault(traffic.network, run.train):
                yield alerts.CannotWaitAtBorder(run.number, fault)


def _of_sources(traffic: Traffic) -> Iterator[Concern]:
    sources = traffic.sources
    if sources.feed_is_stale and sources.feed_time is not None:
        yield alerts.FeedSilent()
    for name, source in sources.known.items():
        if sources.is_fast(source):
            yield alerts.SourceAhead(name, source.ahead_s)
        elif traffic.settings.standstill_s and source.is_regular and sources.is_silent(name):
            yield alerts.SourceSilent(name, is_behind=not sources.is_too_long_ago(source.heard_at))
    if sources.feed_time is not None and not traffic.settings.shadow and (unheard := traffic.completeness.unheard()):
        yield alerts.TrainsUnheard(tuple(run.number for run in unheard))


def _of_routes(traffic: Traffic) -> Iterator[Concern]:
    for stray in traffic.strays.routes:
        yield alerts.StrayRoute(stray.train, stray.place)
    for route in traffic.occupancy.cancellations.routes:
        has_no_time_limit = traffic.occupancy.cancellations.reserved_until(route) is None
        if has_no_time_limit and traffic.now > route.dropped_at + traffic.settings.cancel_timeout_s:
            yield alerts.CancelUnanswered(route.train, route.commitment.at.place, route.is_refused)


def _of_trains(traffic: Traffic) -> Iterator[Concern]:
    runs, now, feed_is_alive = traffic.roster.current, traffic.now, not traffic.sources.feed_is_stale
    for number, stray in traffic.strays.trains.items():
        yield alerts.StrayTrain(number, stray.place, is_known=number in runs and not runs[number].is_over)
    for number, run in runs.items():
        is_expected = run.stage == "expected" and (run.slipping_since is not None or run.due_to_start < now)
        if not (is_expected or run.position or run.refused):
            continue
        is_awaited = now - run.due_to_start < AWAITED_S or (run.reported and not traffic.is_silent(run))
        if feed_is_alive and is_awaited and traffic.is_overdue(run):
            if not (run.train.formed_from and run in planned_runs(traffic)):  # then it only waits for its stock
                yield alerts.TrainOverdue(number, is_at_neighbour=traffic.border.is_slipping(run))
        if feed_is_alive and run.position and traffic.is_stale(run):
            yield alerts.TrainSilent(number, run.position.at.place)
        if run.position and run.stage == "said_to_have_left":
            yield alerts.LeftInDoubt(number, run.position.at.place)
        if run.refused and (refused := run.recently_refused(now)):
            yield alerts.RouteRefused(number, refused.place, run.refusal)
    for run in traffic.roster.runs.values() if traffic.settings.standstill_s else ():
        if run.doubted_at and run.stage == "left" and now < run.doubted_at + traffic.settings.train_timeout_s:
            yield alerts.TakenToHaveLeft(run.number)


def _of_blockages(traffic: Traffic) -> Iterator[Concern]:
    for blockage in traffic.restrictions.unexpired_blockages():
        if blockage.start <= traffic.now:
            resources = [resource for place in blockage.places for resource in traffic.network.resources(place)]
            there = {number for resource in resources for number in traffic.occupancy.holders[resource]}
            yield alerts.LineBlocked(blockage, tuple(sorted(there)))
            if traffic.restrictions.has_overrun(blockage):
                yield alerts.BlockageOverrun(blockage)
