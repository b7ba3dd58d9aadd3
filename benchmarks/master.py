"""python -m benchmarks.master [--write]

The master on HiGHS by itself. It is given a good plan, and proves what it can in a fixed CPU time.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence

from benchmarks.common import data, publish, rows_of
from benchmarks.release import call_on, release
from dispatch_core import Problem, Stop, read_displib, solve
from dispatch_core.problem.budget import Budget
from dispatch_core.problem.timing import earliest_plan
from dispatch_core.solvers.benders.loop import Benders
from dispatch_core.solvers.result import Incumbent

_CPU_S = 4
_FILES = (
    "nor1_critical_0",
    "nor1_critical_8",
    "nor2_1",
    "nor3_1",
    "smi_close_2",
    "smi_headway_3",
    "nor4_small_1",
    "nor5_small_1",
    "wab_small_1",
)


def _problem(name: str) -> Problem:
    return read_displib(data(f"displib/problems/{name}.json"))


def good_plan(name: str) -> list[tuple[int, int]]:
    plan = solve(_problem(name), Stop(work=20), solver="search").plan
    assert plan
    return list(plan.moves())


def proven(name: str, moves: Sequence[Sequence[int]]) -> tuple[float, float, float]:
    """The bound, the plan's cost, and the CPU time taken."""
    problem = _problem(name)
    best = Incumbent(problem, Budget(Stop(math.inf)))
    best.offer(earliest_plan(problem, [(train, operation) for train, operation in moves]), "search")
    began = time.process_time()
    Benders(best, 0, repair=False).run(lambda: time.process_time() > began + _CPU_S)
    return best.bound, best.cost, time.process_time() - began


def _cell(bound: float, cost: float, seconds: float) -> str:
    return f"all, in {seconds:.1f} s" if bound >= cost else f"{bound / cost:.1%}"


def main() -> None:
    table, old_tree, records = [], release(), rows_of("displib/best-known.csv")
    for name in _FILES:
        moves = good_plan(name)
        bound, cost, seconds = proven(name, moves)
        assert bound <= float(records[name]["best_known"]), name
        old = _cell(*call_on(old_tree, "benchmarks.master", "proven", name, moves)) if old_tree else ""
        table.append([f"`{name}`", _cell(bound, cost, seconds), old])
    publish("master", ["File", "Share of the cost proven", "By `1dd012a`"], table)


if __name__ == "__main__":
    main()
