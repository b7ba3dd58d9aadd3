"""Simulated days, timed. It runs on the first release too, so it uses only what that has."""

from __future__ import annotations

import statistics
import time
from pathlib import Path

from adapter.control.settings import Settings
from adapter.runtime.collector import collect_rarely
from adapter.simulator.evaluation import run_trial, scenario_for, trials_of
from adapter.simulator.opening import excerpt, opened
from dispatch_core import read_area
from dispatch_core.solvers import load_solver


def timed_days(path: str, count: int, hours: float, solver: str) -> dict[str, float]:
    """The processor seconds for the policies that both have, and the mean weighted delay under meetpass."""
    area = excerpt(opened(read_area(Path(path))), hours * 3600)
    load_solver(solver)
    collect_rarely()
    began = time.process_time()
    days = [scenario_for(area, seed, 1) for seed in range(count)]
    trials = trials_of(area, Settings(cycle_s=180, solver=solver, work=4), days)
    ran = {kind: [run_trial(trial) for trial in trials[kind]] for kind in ("meetpass", "timetable", "fcfs", "alone")}
    delay = statistics.fmean(day.weighted_delay for day in ran["meetpass"])
    return {"seconds": time.process_time() - began, "weighted_delay": delay}
