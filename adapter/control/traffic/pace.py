"""How much longer than the least running time each class of train really takes.

Plans made at the least running times are always too hopeful, so the meets in them move as their time comes.
"""

from __future__ import annotations

from typing import NamedTuple

from adapter.control.traffic.restrictions import Restrictions
from adapter.control.traffic.roster import Roster
from adapter.control.traffic.runs import Run
from dispatch_core.railway.snapshot import Position
from dispatch_core.railway.speed_limits import limits_on

_PRIOR_RUNS = 4
"""A class starts as if this many of its runs had been seen to take the least time."""
_MOST_RUNS = 100
"""The mean is over about this many of the latest."""
_LEAST_CREDIBLE, _MOST_CREDIBLE = 0.8, 1.3
"""A run outside these shares of the least time counts as just inside them: a breakdown says nothing of the class."""


class LearnedPace(NamedTuple):
    """The running time of a class, as a multiple of the least."""

    mean: float
    runs: int


class Paces:
    def __init__(self, by_class: dict[str, LearnedPace], roster: Roster, restrictions: Restrictions) -> None:
        self._by_class, self._roster, self._restrictions = by_class, roster, restrictions

    def of(self, run: Run) -> float:
        learned = self._by_class.get(run.train.kind.name)
        return max(1, learned.mean) if learned else 1

    def note_move(self, run: Run, new: Position) -> None:
        """Call before the run takes its new position."""
        old, kind = run.position, run.train.kind
        if old and old.at == new.at:
            return
        if (share := self._share_of_least_time(run, new)) is not None:
            mean, runs = self._by_class.get(kind.name, LearnedPace(1, _PRIOR_RUNS))
            runs = min(runs + 1, _MOST_RUNS)
            share = min(max(share, _LEAST_CREDIBLE), _MOST_CREDIBLE)
            self._by_class[kind.name] = LearnedPace(mean + (share - mean) / runs, runs)
        run.under_way_at = None
        if old and old.at.place.kind == "track" and new.at.place.kind == "link" and not new.done:
            run.under_way_at = new.since if old.moving else new.since + kind.accelerate_s

    def _share_of_least_time(self, run: Run, new: Position) -> float | None:
        """None unless the train has just run from one station to the next with nothing to hold it back."""
        old, itinerary, call = run.position, self._roster.itinerary(run), run.train.calls[new.at.call]
        has_arrived_as_routed = new.arrived and run.committed and run.committed[0].at == new.at
        if old is None or run.under_way_at is None or not has_arrived_as_routed:
            return None
        link = itinerary.blocks[old.at]
        had_to_wait = run.committed[0].sent_at > run.under_way_at + link.run_s
        had_time = call.listed and new.since <= call.departure
        if had_to_wait or had_time or run.easing or not link.run_s:
            return None
        if limits_on(itinerary, link, self._restrictions.speed_limits.values()):
            return None
        braking_s = 0 if new.moving else run.train.kind.brake_s
        return (new.since - run.under_way_at - braking_s) / link.run_s
