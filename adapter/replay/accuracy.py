"""How good the forecasts were, beside the baseline: the timetable plus the delay that was last seen."""

from __future__ import annotations

import statistics
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from adapter.console.history import Trace
from adapter.control.outputs import PlanUpdate
from adapter.control.traffic.runs import Run

_OLDEST_S = 360
"""A forecast counts for a look-ahead if it was made at most this much earlier."""


class _Made(NamedTuple):
    time: int
    arrival: int
    earliest: int | None
    latest: int | None
    baseline: int
    was_seen: bool


class Miss(NamedTuple):
    """Of one arrival."""

    forecast_s: int
    baseline_s: int
    is_in_range: bool | None
    """None if the forecast had no range."""
    was_seen: bool
    """Whether the train had been in the area when the forecast was made."""


class Accuracy:
    def __init__(self) -> None:
        self._made: dict[tuple[int, int], list[_Made]] = defaultdict(list)
        """By the run's serial number and the call: the first of each minute."""
        self._minutes: dict[int, int] = {}

    def note(self, update: PlanUpdate, runs: Mapping[str, Run], traces: Mapping[int, Trace], now: int) -> None:
        for forecast in update.forecasts:
            # A train may have lost its number, or its place in the timetable, since the plan came.
            if (run := runs.get(forecast.train)) is None or self._minutes.get(run.serial, 0) >= now // 60:
                continue
            self._minutes[run.serial] = now // 60
            calls, trace = run.train.calls, traces.get(run.serial)
            delay_s, was_seen = _last_delay_s(run, trace), bool(trace and trace.points)
            found: list[tuple[int, int, int | None, int | None]]
            if forecast.train in update.expected:
                found = [(one.call, one.arrival, one.earliest, one.latest) for one in update.expected[forecast.train]]
            else:  # the plan is the only forecast
                ahead = {calls[call].location: call for call in reversed(range(run.next_call, len(calls)))}
                found = [(ahead[c.location], c.arrival, None, None) for c in forecast.calls if c.location in ahead]
            for call, arrival, earliest, latest in found:
                if call < len(calls):
                    made = _Made(now, arrival, earliest, latest, calls[call].arrival + delay_s, was_seen)
                    self._made[run.serial, call].append(made)

    def misses(self, traces: Mapping[int, Trace], ahead_s: int) -> Iterator[Miss]:
        """By the last forecast that was made at least so long before each arrival."""
        for serial, trace in traces.items():
            for call, arrival in trace.arrivals.items():
                made = self._made.get((serial, call), [])
                count = bisect_right(made, arrival - ahead_s, key=lambda one: one.time)
                if count and (last := made[count - 1]).time >= arrival - ahead_s - _OLDEST_S:
                    is_in_range = last.earliest <= arrival <= last.latest if last.earliest and last.latest else None
                    yield Miss(abs(last.arrival - arrival), abs(last.baseline - arrival), is_in_range, last.was_seen)


def share_in_range(misses: list[Miss]) -> float | None:
    checked = [miss.is_in_range for miss in misses if miss.is_in_range is not None]
    return round(statistics.fmean(checked), 3) if checked else None


def _last_delay_s(run: Run, trace: Trace | None) -> int:
    """A train that has not been seen is on time, and so is one that stands at its origin before it is due out."""
    if trace is None or not (trace.arrivals or trace.departures):
        return 0
    arrived, left = max(trace.arrivals, default=-1), max(trace.departures, default=-1)
    if left >= arrived:
        return trace.departures[left] - run.train.calls[left].departure
    call = run.train.calls[arrived]
    delay_s = trace.arrivals[arrived] - call.arrival
    return max(0, delay_s) if arrived == 0 and call.arrival == call.departure else delay_s
