"""python -m benchmarks.solvers [displib] [lines] [fixed-route] [deadlock] [scaling] [--write]

Every plan is priced by the independent checkers.
"""

from __future__ import annotations

import gc
import math
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections import defaultdict
from pathlib import Path

from rich.progress import track

from adapter.runtime.collector import collect_rarely
from benchmarks.common import ROOT, checked_cost, chosen, data, publish, rows_of, sintef_line
from dispatch_core import Stop, check_deadlock, compile_snapshot, read_displib, solve
from dispatch_core.formats.displib import write_displib_solution
from dispatch_core.formats.line_plan import write_line_plan
from dispatch_core.problem.decoding import schedule_of
from dispatch_core.problem.model import Cost, Problem, Train
from dispatch_core.solvers import compile_kernels, load_solver
from dispatch_core.solvers.result import Result

PLAN = Path(tempfile.gettempdir()) / f"meetpass-benchmark-{time.time_ns()}.json"
ORTOOLS = "ortools>=9.12"


def solved(path: Path, solver: str, seconds: float) -> tuple[Result, float]:
    problem = read_displib(path)
    gc.collect()
    result = solve(problem, Stop(seconds), solver=solver)
    if result.cost is None or result.plan is None:
        return result, math.inf
    write_displib_solution(result.plan, PLAN)
    return result, checked_cost("check_displib", path, PLAN)


def _cp_sat(path: Path, seconds: float) -> float:
    python = ROOT / ".venv-cpsat" / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", python.parents[1]], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", ORTOOLS], check=True)
    PLAN.unlink(missing_ok=True)
    first = solve(read_displib(path), Stop(work=0), solver="benders").plan
    assert first
    write_displib_solution(first, hint := PLAN.with_suffix(".hint"))
    subprocess.run([python, ROOT / "benchmarks" / "cpsat_model.py", path, hint, PLAN, str(seconds)], check=True)
    hint.unlink()
    return checked_cost("check_displib", path, PLAN) if PLAN.exists() else math.inf


def cost_ratio(cost: float, best: float) -> float:
    return cost / best if best else 1 + cost


def _mean(ratios: list[float]) -> str:
    found = [ratio for ratio in ratios if math.isfinite(ratio)]
    count = f" ({len(found)} of {len(ratios)})" * (len(found) < len(ratios))
    return f"{statistics.geometric_mean(found):.3f}{count}" if found else "no plan"


def displib() -> None:
    """The general-purpose solvers. `benchmarks.proofs` has `auto` on the same files."""
    families: dict[str, list[tuple[float, ...]]] = defaultdict(list)
    for name, row in track(rows_of("displib/best-known.csv").items(), "DISPLIB"):
        path, best = data(f"displib/problems/{name}.json"), float(row["best_known"])
        costs = solved(path, "milp", 10)[1], _cp_sat(path, 10)
        print(name, best, *costs, file=sys.stderr)
        families[name.partition("_")[0]].append(tuple(cost_ratio(cost, best) for cost in costs))
    table = []
    for family, runs in families.items():
        columns = [list(column) for column in zip(*runs, strict=True)]
        means = [f"cost 0 on {ratios.count(1)}" if family == "swi" else _mean(ratios) for ratios in columns]
        table.append([family, len(runs), *means])
    publish("displib", ["Family", "Files", "`milp`", "CP-SAT"], table)


def lines() -> None:
    table = []
    for solver in ("auto", "benders"):
        ratios, proven, slowest = [], 0, 0.0
        for name, row in track(rows_of("sintef-lines/reference.csv").items(), f"SINTEF lines, {solver}"):
            area = sintef_line(name)
            assert area.snapshot
            compiled = compile_snapshot(area.network, area.snapshot)
            gc.collect()
            result = solve(compiled.problem, Stop(2), solver=solver)
            assert result.plan
            write_line_plan(area.network, area.snapshot, schedule_of(compiled, result.plan), PLAN)
            cost = checked_cost("check_line_plan", data(f"sintef-lines/{name}.xml"), PLAN)
            ratios.append(cost_ratio(cost, float(row["reference_cost"])))
            proven, slowest = proven + (result.status == "optimal"), max(slowest, result.seconds)
        table.append(
            [
                f"`{solver}`",
                len(ratios),
                f"{statistics.fmean(ratios):.3f}",
                f"{max(ratios):.3f}",
                proven,
                f"{slowest:.2f} s",
            ]
        )
    publish("lines", ["Solver", "Valid plans", "Mean", "Worst", "Proven optimal", "Longest solve"], table)


def fixed_route() -> None:
    published, table = rows_of("fixed-route/published.csv"), []
    runs = [("auto", "_cont", 2), ("auto", "_steps", 2), ("benders", "_cont", 2), ("ddd", "_steps", 10)]
    for solver, costs, seconds in runs:
        names = [name for name in published if name.startswith("orig") and name.endswith(costs)]
        runs_of = {
            n: solved(data(f"fixed-route/{n}.json"), solver, seconds) for n in track(names, f"orig{costs}, {solver}")
        }
        at_optimum = sum(cost == float(published[name]["best_cost"]) for name, (_, cost) in runs_of.items())
        times = [result.seconds for result, _ in runs_of.values() if result.status == "optimal"]
        table.append(
            [
                f"`orig*{costs}`",
                f"`{solver}`",
                f"{seconds} s",
                f"{at_optimum} of {len(names)}",
                len(times),
                f"{statistics.median(times):.2f} s",
                f"{max(times):.2f} s",
            ]
        )
    publish(
        "fixed-route", ["Files", "Solver", "Limit", "At the optimum", "Proven", "Median proof", "Slowest proof"], table
    )


def deadlock() -> None:
    times, right = [], 0
    for name, row in rows_of("deadlock/verdicts.csv").items():
        problem, began = read_displib(data(f"deadlock/{name}.json")), time.perf_counter()
        right += check_deadlock(problem, Stop(10)).answer == row["verdict"]
        times.append(1000 * (time.perf_counter() - began))
    publish(
        "deadlock",
        ["Verdicts reproduced", "Median", "Slowest"],
        [[f"{right} of {len(times)}", f"{statistics.median(times):.0f} ms", f"{max(times):.0f} ms"]],
    )


def _first_plan(count: int) -> tuple[int, float, float]:
    """That many trains of nor1_full_0, its day repeated as needed."""
    day = read_displib(data("displib/problems/nor1_full_0.json")).trains
    trains = []
    for number in range(count):
        shift, operations = 86_400 * (number // len(day)), day[number % len(day)].operations
        later = [
            op._replace(
                earliest_s=op.earliest_s + shift,
                cost=op.cost and Cost(tuple((at + shift, r) for at, r in op.cost.slopes)),
            )
            for op in operations[1:]
        ]
        trains.append(Train(str(number), (operations[0], *later)))
    gc.collect()
    result = solve(Problem(tuple(trains)), Stop(work=1), solver="search")
    tracemalloc.start()  # in a run of its own, as it slows Python down; it sees the kernel's arrays too
    solve(Problem(tuple(trains)), Stop(work=1), solver="search")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return sum(len(train.operations) for train in trains), result.history[0].seconds, peak / 2**20


def scaling() -> None:
    counts = (50, 100, 200, 500)
    runs = map(_first_plan, counts)
    table = [
        [n, f"{ops:,}", f"{1000 * seconds:.0f} ms", f"{megabytes:.0f} MB"]
        for n, (ops, seconds, megabytes) in zip(counts, runs, strict=True)
    ]
    publish("scaling", ["Trains", "Operations", "First plan", "Peak memory of the solve"], table)
    command = [
        sys.executable,
        "-m",
        "adapter.cli",
        "solve",
        str(data("displib/testing/swapping2.json")),
        "--time-limit",
        "0.01",
    ]
    starts = []
    for solver in ("auto", "search", "benders"):
        times = []
        for _ in range(5):
            began = time.perf_counter()
            subprocess.run([*command, "--solver", solver], check=True, capture_output=True)
            times.append(time.perf_counter() - began)
        starts.append(f"{statistics.median(times):.2f} s")
    publish("start-up", ["`auto`", "`search`", "`benders`"], [starts])


if __name__ == "__main__":
    parts = {"displib": displib, "lines": lines, "fixed-route": fixed_route, "deadlock": deadlock, "scaling": scaling}
    compile_kernels()
    for solver_name in ("search", "auto", "milp"):
        load_solver(solver_name)
    collect_rarely()
    for part in chosen(parts):
        parts[part]()
    PLAN.unlink(missing_ok=True)
