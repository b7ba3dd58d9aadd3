"""What the trains have really done, as points for the train graph and stays for the platform chart."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from adapter.console.graph import Point
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run, RunKey
from dispatch_core.railway.snapshot import Position
from dispatch_core.railway.timetable import Train

_MOST_STAYS = 10_000


@dataclass
class Trace:
    train: Train
    points: list[Point] = field(default_factory=list)
    arrivals: dict[int, int] = field(default_factory=dict)
    departures: dict[int, int] = field(default_factory=dict)
    """By call."""
    position: Position | None = None
    """None once it has left, or goes on in another trace."""
    former_number: str = ""
    """The one that it had before it was last renumbered."""

    def follow(self, position: Position) -> None:
        self.position, call, calls = position, position.at.call, self.train.calls
        if position.arrived and call not in self.arrivals:
            self.arrivals[call] = position.since
            self.points.append((position.since, calls[call].location))
        elif not position.arrived and call and call - 1 not in self.departures and call not in self.arrivals:
            self.departures[call - 1] = position.since
            self.points.append((position.since, calls[call - 1].location))

    def end(self, now: int) -> None:
        self.position, last = None, len(self.train.calls) - 1
        if last not in self.arrivals and last - 1 in self.departures:  # it arrived and left within one turn
            self.arrivals[last] = now
            self.points.append((now, self.train.calls[last].location))

    def continued(self, train: Train) -> Trace:
        """For its new way. It repeats the last link, so that the line has no gap and no meet falls between the two."""
        self.position, call = None, max(self.departures, default=-1)
        departures = {call: self.departures[call]} if self.departures else {}
        arrivals = {later: time for later, time in self.arrivals.items() if later > call}
        points = self.points[max(0, len(self.points) - len(departures) - len(arrivals)) :]
        return Trace(train, points, arrivals, departures, former_number=self.former_number)


class Stay(NamedTuple):
    """A train on a track of a station."""

    train: Train
    call: int
    track: str
    """Empty if it is not known."""
    arrival: int
    departure: int | None
    """None if it is still there, with no time to leave."""

    @property
    def station(self) -> str:
        return self.train.calls[self.call].location


class _Followed(NamedTuple):
    run: Run
    traces: list[Trace]
    """One for each way that it has had."""


class History:
    def __init__(self, keep_s: float = math.inf) -> None:
        self.keep_s = keep_s
        self.traces: dict[int, Trace] = {}
        """By the run's serial number, which changes with its way."""
        self._running: dict[int, _Followed] = {}
        self._standing: dict[RunKey, Stay] = {}
        self._stays_over: deque[Stay] = deque(maxlen=_MOST_STAYS)

    @property
    def stays(self) -> tuple[Stay, ...]:
        return (*self._stays_over, *self._standing.values())

    def note(self, live: Traffic) -> None:
        runs = {run.serial: run for run in live.active() if run.position}
        gone = [self._running.pop(serial) for serial in self._running.keys() - runs.keys()]
        has_ended = bool(gone)
        for serial, run in runs.items():
            if serial not in self._running:
                self._running[serial] = self._take_up(run, gone)
            traces = self._running[serial].traces
            if traces[-1].train.id != run.number:
                for trace in traces:
                    trace.former_number, trace.train = trace.train.id, replace(trace.train, id=run.number)
            if run.position and run.position is not traces[-1].position:
                traces[-1].follow(run.position)
                self._note_stay(live, run, run.position)
        for key in self._standing.keys() - {run.key for run in runs.values()} if has_ended else ():
            self._stays_over.append(self._standing.pop(key)._replace(departure=live.now))
        for run, traces in gone:
            late_report = run.reported if run.stage == "left" and live.is_presumed(run) else None
            traces[-1].end(late_report.time if late_report else live.now)
        if has_ended:
            self._forget_before(live.now - self.keep_s)

    def _note_stay(self, live: Traffic, run: Run, position: Position) -> None:
        stay, call = self._standing.pop(run.key, None), position.at.call
        if stay and not (position.arrived and stay.station == run.train.calls[call].location):
            self._stays_over.append(stay._replace(departure=max(stay.arrival, position.since)))
            stay = None
        if position.arrived:
            block = live.itinerary(run).blocks.get(position.at)
            track = block.track.name if block and block.track else ""
            self._standing[run.key] = Stay(run.train, call, track, stay.arrival if stay else position.since, None)

    def _take_up(self, run: Run, gone: list[_Followed]) -> _Followed:
        """A run that has only got another way is taken out of `gone`."""
        for number, (earlier, traces) in enumerate(gone):
            if earlier.key == run.key:
                del gone[number]
                self.traces[run.serial] = traces[-1].continued(replace(run.train, id=traces[-1].train.id))
                return _Followed(run, [*traces, self.traces[run.serial]])
        return _Followed(run, [self.traces.setdefault(run.serial, Trace(run.train))])

    def _forget_before(self, time: float) -> None:
        for serial, trace in list(self.traces.items()):
            if not trace.position and (not trace.points or trace.points[-1][0] < time):
                del self.traces[serial]
