"""One harsh day.

A day is not 24 hours. It is one small timetable, run from before its first train until its last has arrived. It ends
sooner in a deadlock, and at the latest four hours after the last train was due. One or two blockages come meanwhile.
The controller plans every two minutes and on urgent news, with one round of its solver, and each solve takes two
seconds of the railway's time.
"""

from __future__ import annotations

import random
from collections import Counter
from typing import NamedTuple

from adapter.control.settings import Settings, fail_safe
from adapter.simulator.attentive import AttentiveStandIn
from adapter.simulator.closed_loop import Rig, run_closed_loop
from adapter.simulator.faults import HARSH, Faults
from adapter.simulator.field import Field
from adapter.simulator.scenario import Scenario, random_incidents
from benchmarks.harsh.areas import area_of
from benchmarks.harsh.watcher import Finding, Watcher

_OVERTIME_S = 4 * 3600
_AUTO_EVERY = 11
"""It shares no factor with the ten days in which the kinds of area repeat, so each kind gets its share."""


class Verdict(NamedTuple):
    counts: Counter[str]
    findings: list[Finding]


class Day:
    def __init__(self, seed: int, faults: Faults = HARSH) -> None:
        area, rng = area_of(seed), random.Random(f"{seed} day")
        self.start, self._last_due = area.snapshot.now, max(train.end for train in area.timetable.trains)
        incidents = random_incidents(area.network, seed, self.start, self._last_due, rng.randint(1, 2))
        self.field = Field(area, Scenario(seed, noise=0.1, incidents=incidents, faults=faults))
        self.solver = "search" if seed % _AUTO_EVERY else "auto"
        settings = fail_safe(Settings(cycle_s=120, solver=self.solver, work=1, alternatives=False))
        self.rig, self.watcher = Rig(area, settings, self.field), Watcher(self.field)
        self.rig.latency_s = 2
        self.rig.stand_in = self._dispatcher = AttentiveStandIn(self.field, patience_s=rng.choice([0, 60]))
        self.rig.observers.append(self.watcher.see)
        self.rig.listeners.append(self.watcher.hearsay.hear)

    def run(self) -> Verdict:
        run_closed_loop([self.rig], self._last_due + _OVERTIME_S, self.watcher.look)
        self.watcher.close()
        counts = self.watcher.counts + self._dispatcher.corrections
        counts.update(
            days=1,
            auto=int(self.solver == "auto"),
            seconds=round(self.field.now - self.start),
            cycles=sum(count for name, count in self.rig.counts.items() if name.startswith("cycles_")),
            faults=self.field.transmission.mishaps.total(),
            under_a_tail=len(self.field.tally.under_a_tail),
        )
        return Verdict(counts, self.watcher.findings)


def run_day(seed: int) -> Verdict:
    try:
        return Day(seed).run()
    except Exception as error:
        error.add_note(f"on the harsh day with seed {seed}")
        raise
