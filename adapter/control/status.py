"""What the service is doing and planning, and what needs a dispatcher's attention."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from adapter.control.execution import Execution
from adapter.control.live import REFUSAL_S, LiveRailway
from adapter.control.outputs import Alert, PlanUpdate, Status
from adapter.control.wording import forecast, minutes

_OVERDUE_SHOWN_S = 3600


def plan_update(execution: Execution) -> PlanUpdate:
    schedule, dispatch, forecasts = execution.schedule, execution.plan.dispatch, []
    for run in execution.runs():
        name = run.train.id
        advised = execution.passages(name)[: execution.advised_until(name) + 1]
        forecasts.append(forecast(run.train, advised, bool(execution.parked_at(name))))
    quality = schedule.cost, min(dispatch.bound, schedule.cost), schedule.complete, dispatch.found_by
    return PlanUpdate(tuple(forecasts), *quality, schedule.made_at, execution.live.expiry)


def news(live: LiveRailway, execution: Execution | None, holding: str) -> list[Status]:
    """The status if it has changed, or if a cycle has cleared the last one. `holding` says why no route goes out."""
    state, last = live.state, live.state.status
    same_second = last and last.issued_at == live.now
    if last and same_second and last.automation == state.automation and (last.state == "holding") == bool(holding):
        return []
    found = tuple(_alerts(live, execution))
    new = Status("holding", holding, live.now, live.expiry, found, state.automation, live.settings.shadow)
    if not holding:
        places = execution.safe_places.values() if execution else ()
        obstacle = next((place.reason for place in places if place.obstructed), "")
        new = replace(new, state="guarded" if execution and execution.is_guarded else "dispatching", reason=obstacle)
    state.status = new
    return [] if last and replace(last, issued_at=new.issued_at, expires_at=new.expires_at) == new else [new]


def _alerts(live: LiveRailway, execution: Execution | None) -> Iterator[Alert]:
    state, now = live.state, live.now
    if execution:
        dispatch = execution.plan.dispatch
        yield from (Alert(frozen.kind, frozen.reason, frozen.trains) for frozen in dispatch.frozen)
        yield from (Alert("set_aside", note) for note in dispatch.notes)
        for pair in dispatch.guard.facing if dispatch.guard else ():
            if not all(execution.safe_places[name].at_border for name in pair):
                yield Alert("take_over", f"halted trains {pair[0]} and {pair[1]} face each other; take them over", pair)
        for name, place in execution.safe_places.items():
            if place.halted and not place.at_border and execution.run_of(name):
                yield Alert("halted", f"train {name} is halted at {place.at.place}: {place.reason}", (name,))
    yield from live.border.alerts()
    if live.feed_is_stale and live.feed_time is not None:
        yield Alert("stale", "the feed has gone silent")
    for name, stray in state.strays.items():
        what = "is off its way" if name in state.runs and not state.runs[name].gone else "is not in the timetable"
        yield Alert("unknown_train", f"train {name} at {stray.place} {what}; others are kept clear of it", (name,))
    for name, run in state.runs.items():
        is_recent = now - max(run.train.start, run.ready) < _OVERDUE_SHOWN_S
        if live.is_overdue(run) and is_recent and not live.feed_is_stale:
            what = "comes no nearer to the border" if live.border.is_slipping(run) else "has not turned up"
            yield Alert("overdue", f"train {name} {what}, and is left out of the plan until it does", (name,))
        if run.position and live.is_stale(run) and not live.feed_is_stale:
            yield Alert("stale", f"train {name} has gone silent at {run.position.at.place}", (name,))
        if run.refused and now < run.refused_at + REFUSAL_S:
            why = f": {run.refusal}" if run.refusal else ""
            yield Alert("route_refused", f"the route of train {name} to {run.refused.place} was refused{why}", (name,))
    for blockage in state.blockages.values():
        if blockage.start <= now and (blockage.end is None or blockage.end > now):
            resources = [resource for place in blockage.places for resource in live.network.resources(place)]
            there = tuple(sorted({name for resource in resources for name in live.holders[resource]}))
            lasts = (
                "until further notice" if blockage.end is None else f"for {minutes(max(60, blockage.end - now))} more"
            )
            inside = f"; train {', '.join(there)} is there or has its route" if there else ""
            yield Alert("blockage", f"{blockage.cause} {lasts}{inside}", there)
