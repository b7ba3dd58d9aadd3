"""The controller and the simulated field in one process, on simulated time, over the wire contract."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from adapter.bus import pipeline, topics
from adapter.bus.encoding import encode
from adapter.bus.topics import Packet
from adapter.control.controller import Controller
from adapter.control.events import BorderForecast, JobResult
from adapter.control.outputs import (
    Advice,
    Agenda,
    CycleReport,
    Job,
    MeasuresTaken,
    Output,
    RouteRequest,
    SpeedAdvice,
    Status,
)
from adapter.control.settings import Settings
from adapter.runtime.jobs import run_job
from adapter.simulator.field import Field, couple
from adapter.simulator.stand_in import StandIn
from dispatch_core.railway.snapshot import Area

_HEARTBEAT_S = 30
_REPEAT_S = 300
_FOR_SOME_STAND_INS: dict[type, topics.Topic] = {Agenda: topics.AGENDA, Status: topics.STATUS}


class _Pending(NamedTuple):
    due: float
    result: JobResult


class Rig:
    """One area's controller, with its field and its stand-in dispatcher."""

    def __init__(self, area: Area, settings: Settings, field: Field, *, approve: bool = True) -> None:
        self.area, self.name, self.field = area, area.network.name, field
        self.controller = Controller(area, settings)
        self.stand_in = StandIn(self.name)
        self.stand_in.is_on = approve
        self.solve: Callable[[Job], JobResult] = partial(run_job, area.network)
        self.latency_s = 0.0
        """How long a solve takes on the simulated clock."""
        self.observers: list[Callable[[Output], None]] = []
        self.listeners: list[Callable[[Packet], None]] = []
        """Each is shown every message that reaches the controller, as the observers are shown every output."""
        self.counts: Counter[str] = Counter()
        self.inbox: list[Packet] = []
        self.is_down = False
        self._result: _Pending | None = None

    @property
    def next_event(self) -> float:
        wakeup = math.inf if self.is_down else self.controller.next_wakeup
        solved = self._result.due if self._result else math.inf
        return min(self.field.next_event, self.stand_in.next_event, wakeup, solved)

    def step(self, now: float) -> list[Packet]:
        """Exchange messages until this instant is quiet, and return those for the neighbours."""
        abroad: list[Packet] = []
        while True:
            self.inbox += self.field.advance(now) + self.stand_in.advance(now)
            if self.is_down:
                self._result = None
                return abroad
            packets, self.inbox = self.inbox, []
            for packet in packets:
                for listener in self.listeners:
                    listener(packet)
                receipt = pipeline.apply(self.controller, pipeline.read(self.name, packet), now)
                self.counts[f"events_{receipt.outcome}"] += 1
            if self._result and self._result.due <= now:
                self.controller.accept(self._result.result, now)
                self._result = None
            outputs = self.controller.advance(now)
            if not outputs:
                return abroad
            for output in outputs:
                abroad += self._carry_out(output, now)

    def _carry_out(self, output: Output, now: float) -> list[Packet]:
        for observer in self.observers:
            observer(output)
        if isinstance(output, Job):
            self._result = _Pending(now + self.latency_s, self.solve(output))
        elif isinstance(output, CycleReport):
            self.counts.update(
                {f"cycles_{output.outcome}": 1, "changes": output.changes, "flip_backs": output.flip_backs}
            )
        elif isinstance(output, BorderForecast):
            return [encode(self.name, output)]
        elif isinstance(output, SpeedAdvice):
            self.counts[f"speed_advice_{output.news}"] += 1
            self.field.receive(encode(self.name, output))
        elif isinstance(output, RouteRequest | Advice | MeasuresTaken):
            packet = encode(self.name, output)
            self.field.receive(packet)
            self.stand_in.receive(packet, now)
        elif _FOR_SOME_STAND_INS.get(type(output)) in self.stand_in.reads:
            self.stand_in.receive(encode(self.name, output), now)
        return []


def run_closed_loop(areas: Sequence[Rig], until: float, on_step: Callable[[float], object] | None = None) -> None:
    """Run until every train has left, or a field deadlocks, or the time is up."""
    now = beat = repeat = areas[0].field.now
    couple([area.field for area in areas])
    for area in areas:
        area.field.begin()
    while now < until and not all(area.field.is_done for area in areas):
        for area in areas:
            area.inbox += area.field.advance(now)
            if now >= beat:
                area.field.heartbeat()
            if now >= repeat:
                area.field.report_again()
            for packet in area.step(now):
                for other in areas:
                    if other is not area:
                        other.inbox.append(packet)
        if any(area.field.tally.deadlocks for area in areas):
            return
        if now >= beat:
            beat += _HEARTBEAT_S
        if now >= repeat:
            repeat += _REPEAT_S
        if on_step:
            on_step(now)
        waiting = [now + 1 for area in areas if area.inbox and not area.is_down]
        now = max(now + 1, math.ceil(min(beat, *waiting, *(area.next_event for area in areas))))
