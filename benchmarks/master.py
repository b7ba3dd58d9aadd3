"""python -m benchmarks.master [--write]

The master on HiGHS by itself. It is given a good plan, and proves what it can in a fixed CPU time.
"""

from __future__ import annotations

import math
import statistics
import time
from collections.abc import Sequence

from benchmarks.common import data, publish
from benchmarks.release import call_on, release
from dispatch_core import Problem, Stop, read_displib, solve
from dispatch_core.problem.budget import Budget
from dispatch_core.problem.timing import earliest_plan
from dispatch_core.solvers.benders.loop import Benders
from dispatch_core.solvers.result import Incumbent

_CPU_S = 5
_FAMILIES = {
    "nor1": ["nor1_critical_0", "nor1_critical_2", "nor1_critical_6", "nor1_critical_8", "nor1_full_2"],
    "nor2, nor3": ["nor2_1", "nor2_3", "nor3_1", "nor3_3"],
    "smi": ["smi_close_0", "smi_close_2", "smi_close_6", "smi_headway_0", "smi_headway_3", "smi_headway_5"],
    "nor4, nor5": ["nor4_small_1", "nor4_small_3", "nor5_small_1", "nor5_small_3"],
    "wab": ["wab_small_1", "wab_small_2"],
}


def _problem(name: str) -> Problem:
    return read_displib(data(f"displib/problems/{name}.json"))


def good_plan(name: str) -> list[tuple[int, int]]:
    plan = solve(_problem(name), Stop(work=20), solver="search").plan
    assert plan
    return list(plan.moves())


def proven(name: str, moves: Sequence[Sequence[int]], cpu_s: float) -> tuple[float, float, int]:
    """The share of the cost that is proven, the CPU time taken, and the rounds."""
    problem = _problem(name)
    best = Incumbent(problem, Budget(Stop(math.inf)))
    best.offer(earliest_plan(problem, [(train, operation) for train, operation in moves]), "search")
    began = time.process_time()
    Benders(best, 0, repair=False).run(lambda: time.process_time() > began + cpu_s)
    share = min(1, best.bound / best.cost) if best.cost else 1
    return share, time.process_time() - began, best.counts["benders_iterations"]


def _cells(runs: Sequence[Sequence[float]]) -> list[str]:
    shares, seconds, _ = zip(*runs, strict=True)
    return [f"{statistics.fmean(shares):.0%}", f"{sum(share > 0.9999 for share in shares)}", f"{sum(seconds):.1f} s"]


def main() -> None:
    table, old_tree = [], release()
    for family, names in _FAMILIES.items():
        jobs = [(name, good_plan(name), _CPU_S) for name in names]
        old = _cells([call_on(old_tree, "benchmarks.master", "proven", *job) for job in jobs]) if old_tree else [""] * 3
        table.append([family, len(names), *_cells([proven(*job) for job in jobs]), *old])
    header = ["Family", "Files", "Share proven", "Optimal", "CPU", "`1dd012a`: share", "Optimal", "CPU"]
    publish("master", header, table)


if __name__ == "__main__":
    main()
