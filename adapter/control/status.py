"""What the service is doing, and what needs a dispatcher's attention."""

from __future__ import annotations

from collections.abc import Iterator

from adapter.control.execution import Execution
from adapter.control.live import REFUSAL_S, LiveRailway
from adapter.control.outputs import Alert
from adapter.control.wording import minutes

_OVERDUE_SHOWN_S = 3600


def alerts(live: LiveRailway, execution: Execution | None) -> Iterator[Alert]:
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
        if live.is_overdue(run) and now - max(run.train.start, run.ready) < _OVERDUE_SHOWN_S:
            yield Alert(
                "overdue", f"train {name} has not turned up, and is left out of the plan until it does", (name,)
            )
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
