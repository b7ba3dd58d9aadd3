"""Cycles solved by the clock on recorded traffic. It runs on the first release too, so it uses only what that has."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Any
from unittest.mock import patch

from adapter.control.outputs import CycleReport
from adapter.control.settings import Settings
from adapter.journal.logs import Log
from adapter.replay import drivers
from adapter.replay.findings import Findings
from adapter.runtime.collector import collect_rarely
from adapter.runtime.jobs import run_job
from dispatch_core import read_area
from dispatch_core.solvers import load_solver

_NO_TIMEOUT_S = 10**9


def timed_cycles(path: str, start: int, count: int, budget_s: float) -> list[dict[str, float]]:
    """For each cycle from that instant on: its trains, and the seconds to a first plan and to its advice."""
    folder = Path(path)
    area, pace = read_area(folder), drivers.Pace(start)
    cycles: list[dict[str, float]] = []

    def solve(network: Any, job: Any) -> Any:
        cycle = {"trains": len(job.snapshot.trains), "began": time.perf_counter()}
        cycles.append(cycle)
        return run_job(network, job, lambda _: cycle.update(first_plan=time.perf_counter() - cycle["began"]))

    def note_advice(_: object, outputs: list[Any]) -> None:
        if any(isinstance(output, CycleReport) and output.dispatch for output in outputs):
            cycles[-1]["advice"] = time.perf_counter() - cycles[-1]["began"]
            if len(cycles) >= count:
                pace.stop.set()

    settings = Settings(
        solve_s=budget_s, shadow=True, alternatives=False, source_timeout_s=_NO_TIMEOUT_S, train_timeout_s=_NO_TIMEOUT_S
    )
    load_solver("search")
    load_solver(settings.solver)
    collect_rarely()
    pace.observers.append(note_advice)
    with patch.object(drivers, "run_job", solve):
        log = Log(folder / "events.mcap", area.network.name)
        drivers.solve_again(area, settings, log, pace, Findings(area.network))
    return cycles
