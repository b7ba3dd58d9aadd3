"""From a log to samples of how its trains strayed from the timetable.

What one train cost another is left out, as a simulation adds that by itself: a run over a link that another train
was on too, and a stop during which another train used the link ahead.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from adapter.bus import pipeline
from adapter.console.history import History, Trace
from adapter.control.controller import Controller
from adapter.control.settings import Settings
from adapter.journal import records
from adapter.journal.playback import intake_of
from adapter.replay.drivers import inputs_of
from adapter.simulator.recorded import Recorded, Samples, Subject, origin_of, run_to, stop_at
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.network import Network
from dispatch_core.railway.snapshot import Area

_LEAST_SHARE, _MOST_SHARE = 0.25, 4
"""Of the least running time. Outside these, the time is wrong or the train broke down."""
_MOST_OVERRUN_S = 3600
_MOST_ENTRY_DELAY_S = 12 * 3600
_STOOD_S = 30
_CLEARING_S = 60
"""A train may still wait this long for one that has left the link."""


class Deviations(NamedTuple):
    recorded: Recorded
    trains: int
    left_out: Counter[str]


def deviations_in(area: Area, log: Iterable[records.Record]) -> Deviations:
    traces = _traces(area, log)
    sampler = _Sampler(area.network, traces)
    for trace in traces:
        sampler.add(trace)
    recorded = Recorded(Samples(sampler.entries), Samples(sampler.runs), Samples(sampler.dwells))
    return Deviations(recorded, len(traces), +sampler.left_out)


def _traces(area: Area, log: Iterable[records.Record]) -> list[Trace]:
    """The controller tells which run and which call each report is about. Nothing is planned."""
    name, history = area.network.name, History()
    controller = Controller(area, Settings(shadow=True))
    for record in inputs_of(name, log):
        intake = intake_of(name, record)
        if intake.kind != "heartbeat":
            pipeline.apply(controller, intake, record.time, records.packet_of(record))
            history.note(controller.traffic)
    return [trace for trace in history.traces.values() if trace.departures]


class _Sampler:
    def __init__(self, network: Network, traces: Sequence[Trace]) -> None:
        self._network = network
        self.entries: list[tuple[Subject, float]] = []
        self.runs: list[tuple[Subject, float]] = []
        self.dwells: list[tuple[Subject, float]] = []
        self.left_out: Counter[str] = Counter()
        self._uses: dict[str, list[tuple[int, int, Trace]]] = defaultdict(list)
        for trace in traces:
            for call, left in trace.departures.items():
                arrived = trace.arrivals.get(call + 1, left + run_to(trace.train, call + 1).booked_s)
                self._uses[self._line_after(trace, call)].append((left, arrived, trace))

    def add(self, trace: Trace) -> None:
        train, least_s = trace.train, self._least_times(trace)
        if 0 in trace.departures:
            delay_s = trace.departures[0] - train.start
            self._keep(self.entries, origin_of(train), delay_s, is_credible=abs(delay_s) <= _MOST_ENTRY_DELAY_S)
        for call, left in trace.departures.items():
            self._add_dwell(trace, call, left)
            if call + 1 in trace.arrivals and least_s[call + 1]:
                self._add_run(trace, call + 1, least_s[call + 1])

    def _add_run(self, trace: Trace, call: int, least_s: float) -> None:
        kind, left, arrived = trace.train.kind, trace.departures[call - 1], trace.arrivals[call]
        if self._is_used_by_another(trace, call - 1, left, arrived):
            self.left_out["hindered"] += 1
            return
        stopping_s = kind.accelerate_s * _has_stopped(trace, call - 1) + kind.brake_s * _has_stopped(trace, call)
        share = (arrived - left - stopping_s) / least_s
        self._keep(self.runs, run_to(trace.train, call), share, is_credible=_LEAST_SHARE <= share <= _MOST_SHARE)

    def _add_dwell(self, trace: Trace, call: int, left: int) -> None:
        train, subject = trace.train, stop_at(trace.train, call)
        if subject is None or call not in trace.arrivals:
            return
        this = train.calls[call]
        may_leave = this.departure - this.early_s if this.listed else -math.inf
        free = max(trace.arrivals[call] + train.dwell_s(call), may_leave)
        if self._is_used_by_another(trace, call, min(free, left) - _CLEARING_S, left):
            self.left_out["hindered"] += 1
        else:
            self._keep(self.dwells, subject, left - free, is_credible=abs(left - free) <= _MOST_OVERRUN_S)

    def _keep(self, samples: list[tuple[Subject, float]], subject: Subject, value: float, *, is_credible: bool) -> None:
        if is_credible:
            samples.append((subject, value))
        else:
            self.left_out["not_credible"] += 1

    def _least_times(self, trace: Trace) -> dict[int, float]:
        """By the call that is run to."""
        itinerary, times_s = Itinerary(self._network, trace.train), defaultdict[int, float](float)
        for at in itinerary.reference_way():
            block = itinerary.blocks[at]
            for number, section in enumerate(block.sections):
                is_beyond_call = block.stop_after is not None and number >= block.stop_after
                times_s[at.call + is_beyond_call] += section.run_s
        return times_s

    def _line_after(self, trace: Trace, call: int) -> str:
        here, onward = run_to(trace.train, call + 1).where
        link = self._network.link_between.get((here, onward))
        return link.resource(here) if link else f"{here}>{onward}"

    def _is_used_by_another(self, trace: Trace, call: int, start: float, end: float) -> bool:
        uses = self._uses[self._line_after(trace, call)]
        return any(other is not trace and left < end and start < arrived for left, arrived, other in uses)


def _has_stopped(trace: Trace, call: int) -> bool:
    stood_s = trace.departures.get(call, 0) - trace.arrivals.get(call, math.inf)
    return trace.train.must_stop(call) or stood_s > trace.train.kind.pass_s + _STOOD_S
