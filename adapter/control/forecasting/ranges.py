"""The range round a forecast. Each side widens when a train falls beyond it, and narrows a little when none does."""

from __future__ import annotations

import math
from bisect import bisect_left
from typing import NamedTuple

from adapter.control.forecasting import tuning
from adapter.control.forecasting.steps import is_passenger
from dispatch_core.railway.timetable import Train


class Promise(NamedTuple):
    """A published range, kept until the train arrives."""

    call: int
    earliest: int
    latest: int


class Range(NamedTuple):
    kind: str
    """Ranges of one kind are learned together."""
    before_s: float
    after_s: float


class Ranges:
    def __init__(self, widths: dict[str, tuple[float, float]]) -> None:
        self._widths = widths

    def of(self, train: Train, lead_s: float, running_s: float, start_spread_s: float | None) -> Range:
        """For an arrival so far ahead, after so long under way. A train that has started has no `start_spread_s`."""
        stage = "started" if start_spread_s is None else "awaited"
        kind = f"{train.kind.name}|{stage}|{bisect_left(tuning.LEADS_S, lead_s)}"
        under_way_s = tuning.FIRST_WIDTH_S[is_passenger(train)] * ((running_s + 30) / 300) ** 0.7
        width_s = math.hypot(under_way_s, start_spread_s or 0)
        before, after = self._widths.get(kind, (1, 1))
        return Range(kind, before * width_s, after * width_s)

    def learn(self, kind: str, promise: Promise, arrival: int) -> None:
        before, after = self._widths.get(kind, (1, 1))
        self._widths[kind] = _moved(before, arrival < promise.earliest), _moved(after, arrival > promise.latest)


def is_typical(lead_s: float) -> bool:
    """The nearest arrivals of a kind of range are the easiest, so only those farther ahead may teach it."""
    short_s, long_s = tuning.LEADS_S
    return short_s / 2 <= lead_s <= short_s or 2 * short_s <= lead_s <= long_s or lead_s >= 1.5 * long_s


def _moved(width: float, was_missed: bool) -> float:
    width *= 1 + tuning.WIDTH_STEP * (was_missed - tuning.MISSED_SHARE)
    return round(min(max(width, tuning.LEAST_WIDTH), tuning.MOST_WIDTH), 4)
