"""python -m benchmarks.proofs [displib] [warm] [--plans=FOLDER] [--write]

What `auto` finds in a live budget and proves in a longer one, and which method does it. With --plans, each plan that
beats a published record is written there as a DISPLIB solution, for others to verify.
"""

from __future__ import annotations

import statistics
import sys
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

from rich.progress import track

from adapter.cli.options import load_area
from adapter.control.outputs import CycleReport, Output
from adapter.control.settings import Settings
from adapter.runtime.collector import collect_rarely
from adapter.simulator.closed_loop import Rig, run_closed_loop
from adapter.simulator.evaluation import scenario_for
from adapter.simulator.field import Field
from adapter.simulator.opening import excerpt, opened
from benchmarks.common import PAGE, chosen, data, publish, rows_of
from benchmarks.plot import cost_over_time
from benchmarks.solvers import PLAN, cost_ratio, solved
from dispatch_core.dispatcher.cycle import Dispatch
from dispatch_core.railway.timetable import DAY_S
from dispatch_core.solvers import compile_kernels
from dispatch_core.solvers.result import Result

_FAMILIES = {"nor1": "nor1 to 3", "nor2": "nor1 to 3", "nor3": "nor1 to 3"}
_METHODS = {"search": "search", "benders": "Benders on the whole", "benders_window": "Benders in a window"}
_PLANS = next((Path(word.partition("=")[2]) for word in sys.argv if word.startswith("--plans=")), None)


def _against_record(name: str, record: float, seconds: float) -> tuple[Result, float]:
    result, cost = solved(data(f"displib/problems/{name}.json"), "auto", seconds)
    if result.bound > record + 1e-6:
        raise AssertionError(f"{name}: the bound {result.bound} is above the published plan's {record}")
    if _PLANS and cost < record:
        _PLANS.mkdir(parents=True, exist_ok=True)
        (_PLANS / f"{name}-{cost:.0f}.json").write_bytes(PLAN.read_bytes())
    print(name, seconds, record, cost, result.bound, f"{result.seconds:.2f}", file=sys.stderr)
    return result, cost_ratio(cost, record)


def displib() -> None:
    families: dict[str, list[tuple[Result, float, Result, float]]] = defaultdict(list)
    curves: dict[str, list[list[tuple[float, float]]]] = defaultdict(list)
    for name, row in track(rows_of("displib/best-known.csv").items(), "DISPLIB"):
        family, record = name.partition("_")[0], float(row["best_known"])
        short = _against_record(name, record, 2)
        long = short if short[0].status == "optimal" else _against_record(name, record, 10)
        families[_FAMILIES.get(family, family)].append((*short, *long))
        if record:
            steps = [(step.seconds, cost_ratio(step.cost, record)) for step in long[0].history]
            curves[_FAMILIES.get(family, family)].append(steps)
    table = []
    for family, runs in families.items():
        _, at_two, results, at_ten = zip(*runs, strict=True)
        costs = [
            f"cost 0 on {ratios.count(1)}" if family == "swi" else f"{statistics.geometric_mean(ratios):.3f}"
            for ratios in (at_two, at_ten)
        ]
        proven = statistics.fmean(1 - result.gap for result in results)
        optimal = [result.seconds for result in results if result.status == "optimal"]
        median = f"{statistics.median(optimal):.2f} s" if optimal else "–"
        by_benders = sum(result.found_by == "benders" for result in results)
        table.append([family, len(runs), *costs, f"{proven:.1%}", len(optimal), median, by_benders])
    header = [
        "Family",
        "Files",
        "Cost at 2 s",
        "At 10 s",
        "Proven at 10 s",
        "Optimal",
        "Median proof",
        "Plan by Benders",
    ]
    publish("proofs", header, table)
    if "--write" in sys.argv:
        PAGE.with_name("cost-over-time.svg").write_text(cost_over_time(curves, 10), encoding="utf-8")


def _day(seed: int, charges_stops: bool) -> list[Dispatch]:
    """The cycles of a disturbed day on the built-in line that begin with a plan."""
    area, found = excerpt(opened(load_area("iron-ore-line")), DAY_S), []
    policy = replace(area.network.policy, charge_line_stops=charges_stops)
    area = replace(area, network=replace(area.network, policy=policy))
    field = Field(area, scenario_for(area, seed, 1))
    rig = Rig(area, Settings(cycle_s=120, alternatives=False), field)

    def note(output: Output) -> None:
        if isinstance(output, CycleReport) and output.dispatch and output.dispatch.counts.get("plans_by_warm_start"):
            found.append(output.dispatch)

    rig.observers.append(note)
    run_closed_loop([rig], field.now + 2 * DAY_S)
    return found


def _warm_row(charges_stops: bool) -> list[object]:
    cycles = _day(0, charges_stops)
    costs = [(cycle.schedule.cost, cycle.bound) for cycle in cycles if cycle.schedule]
    within = sum(bound >= 0.99 * cost for cost, bound in costs) / len(cycles)
    solves = sorted(cycle.seconds["solve"] for cycle in cycles)
    improved = Counter(method for cycle in cycles for method in _METHODS if cycle.counts.get(f"plans_by_{method}"))
    proven = sum(cycle.counts.get("proofs", 0) for cycle in cycles) / len(cycles)
    row = ["on" if charges_stops else "off", len(cycles), f"{proven:.1%}", f"{within:.1%}"]
    row += [f"{1000 * solves[int(share * len(solves))]:.0f} ms" for share in (0.5, 0.99)]
    return [*row, *(improved[method] for method in _METHODS)]


def warm() -> None:
    header = ["`charge_line_stops`", "Warm cycles", "Optimum proven", "Advice within 1% of the bound", "Median solve"]
    header += ["99th percentile", *(f"Improved by {words}" for words in _METHODS.values())]
    publish("warm-cycles", header, [_warm_row(charges_stops) for charges_stops in (False, True)])


if __name__ == "__main__":
    compile_kernels()
    collect_rarely()
    parts = {"displib": displib, "warm": warm}
    for part in chosen(parts):
        parts[part]()
    PLAN.unlink(missing_ok=True)
