"""What the trains have really done, as points for the train graph."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from adapter.console.graph import Point
from adapter.control.traffic.picture import Traffic
from dispatch_core.railway.snapshot import Position
from dispatch_core.railway.timetable import Train


@dataclass
class Trace:
    train: Train
    points: list[Point] = field(default_factory=list)
    arrivals: dict[int, int] = field(default_factory=dict)
    departures: dict[int, int] = field(default_factory=dict)
    """By call."""
    position: Position | None = None
    """None once it has left."""


class History:
    def __init__(self, keep_s: float = math.inf) -> None:
        self.keep_s = keep_s
        self.traces: dict[int, Trace] = {}
        """By the run's serial number."""
        self._running: dict[int, Trace] = {}

    def note(self, live: Traffic) -> None:
        runs = {run.serial: run for run in live.active() if run.position}
        for serial, run in runs.items():
            trace, position = self._running.get(serial), run.position
            if trace is None:
                trace = self._running[serial] = self.traces.setdefault(serial, Trace(run.train))
            if position and position is not trace.position:
                trace.position, call, calls = position, position.at.call, run.train.calls
                if position.arrived and call not in trace.arrivals:
                    trace.arrivals[call] = position.since
                    trace.points.append((position.since, calls[call].location))
                elif not position.arrived and call and call - 1 not in trace.departures and call not in trace.arrivals:
                    trace.departures[call - 1] = position.since
                    trace.points.append((position.since, calls[call - 1].location))
        for serial in self._running.keys() - runs.keys():
            trace = self._running.pop(serial)
            trace.position, last = None, len(trace.train.calls) - 1
            if last not in trace.arrivals and last - 1 in trace.departures:  # it arrived and left within one turn
                trace.arrivals[last] = live.now
                trace.points.append((live.now, trace.train.calls[last].location))
            old = [
                s
                for s, t in self.traces.items()
                if not t.position and (not t.points or t.points[-1][0] < live.now - self.keep_s)
            ]
            for serial in old:
                del self.traces[serial]
