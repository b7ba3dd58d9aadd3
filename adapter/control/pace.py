"""How much longer than the least running time each class of train really takes.

Plans made at the least running times are always too hopeful, so the meets in them move as their time comes.
"""

from __future__ import annotations

from adapter.control.live import LiveRailway
from adapter.control.state import LearnedPace, Run
from dispatch_core.railway.occupation import limits_on
from dispatch_core.railway.snapshot import Position

_PRIOR_RUNS = 4
"""A class starts as if this many of its runs had been seen to take the least time."""
_MOST_RUNS = 100
"""The mean is over about this many of the latest."""
_CREDIBLE = 0.8, 1.3
"""A run outside these shares of the least time counts as just inside them: a breakdown says nothing of the class."""


def note_move(live: LiveRailway, run: Run, new: Position) -> None:
    """Call before the run takes its new position."""
    old = run.position
    if old and old.at == new.at:
        return
    if (share := _share_of_least_time(live, run, new)) is not None:
        mean, runs = live.state.paces.get(run.train.kind.name, LearnedPace(1, _PRIOR_RUNS))
        runs = min(runs + 1, _MOST_RUNS)
        share = min(max(share, _CREDIBLE[0]), _CREDIBLE[1])
        live.state.paces[run.train.kind.name] = LearnedPace(mean + (share - mean) / runs, runs)
    run.under_way_at = None
    if old and old.at.place.kind == "track" and new.at.place.kind == "link" and not new.done:
        run.under_way_at = new.since + run.train.kind.accelerate_s * (not old.moving)


def _share_of_least_time(live: LiveRailway, run: Run, new: Position) -> float | None:
    """None unless the train has just run from one station to the next with nothing to hold it back."""
    old, itinerary, call = run.position, live.itinerary(run), run.train.calls[new.at.call]
    if old is None or run.under_way_at is None or not new.arrived or not run.committed or run.committed[0].at != new.at:
        return None
    link = itinerary.blocks[old.at]
    had_to_wait = run.committed[0].sent_at > run.under_way_at + link.run_s
    had_time = call.listed and new.since <= call.departure
    if had_to_wait or had_time or not link.run_s or limits_on(itinerary, link, live.state.speed_limits.values()):
        return None
    return (new.since - run.under_way_at - run.train.kind.brake_s * (not new.moving)) / link.run_s
