"""python -m benchmarks.benefit [LINE ...] [--write]

What `meetpass evaluate` reports with its defaults, on the built-in line and the SINTEF snapshots.
"""

from __future__ import annotations

from typing import Any

from adapter.cli.options import load_area
from adapter.cli.parallel import in_parallel
from adapter.control.settings import Settings
from adapter.simulator.evaluation import POLICIES, run_trial, scenario_for, summarise, trials_of
from adapter.simulator.opening import excerpt, opened
from benchmarks.common import chosen, letting_trains_in, publish, sintef_line
from dispatch_core.railway.snapshot import Area
from dispatch_core.railway.timetable import DAY_S
from dispatch_core.solvers import load_solver

_BUILT_IN = "iron-ore-line"
_SINTEF = [f"Instance{n}" for n in (1, 2, 4, 6, 8, 11, 13, 14, 16, 19, 21)] + [f"Snapshot{n}" for n in (5, 12)]
_SETTINGS = Settings(cycle_s=180, solver="search", work=4)
_DAYS = 5
_HEADER = [
    *("Line", "Trains", "Timetable order", "First come", "meetpass", "Saved", "With `wait_outside: false`"),
    *("If the end is known", "At most", "Within 5 minutes", "Deadlocks"),
]


def _percent(share: float) -> str:
    return f"{round(100 * share)}%".replace("-", "\N{MINUS SIGN}")


def _saved(summary: dict[str, Any]) -> str:
    share, (low, high) = summary["gain"]["share"], summary["gain"]["ci95"]
    return f"{_percent(share)} ({_percent(low)} to {_percent(high)})"


def _row(name: str, area: Area) -> list[object]:
    days = [scenario_for(area, seed, 1) for seed in range(_DAYS)]
    trials = trials_of(area, _SETTINGS, days)
    admitting = letting_trains_in(area)
    groups = [*trials.values(), [trial._replace(area=admitting) for trial in trials["meetpass"]]]
    *results, admitted = in_parallel(run_trial, groups, name)
    outcomes = dict(zip(trials, results, strict=True))
    announced = [number for number, day in enumerate(days) if all(i.end_is_known for i in day.incidents)]
    foreseen = summarise({policy: [outcomes[policy][number] for number in announced] for policy in POLICIES})
    summary = summarise(outcomes)
    policies = summary["policies"]
    return [
        f"`{name}`",
        summary["trains"],
        *(f"{policies[policy]['weighted_delay']:,.0f}" for policy in ("timetable", "fcfs", "meetpass")),
        _saved(summary),
        _saved(summarise(outcomes | {"meetpass": admitted})),
        _percent(foreseen["gain"]["share"]),
        f"{summary['unavoidable']['greatest_gain']:.0%}",
        " against ".join(f"{policies[policy]['punctuality']:.0%}" for policy in ("meetpass", summary["gain"]["over"])),
        sum(day.deadlocks for group in (*results, admitted) for day in group),
    ]


def main() -> None:
    load_solver("search")
    rows = []
    for name in chosen([_BUILT_IN, *_SINTEF]):
        area = load_area(name) if name == _BUILT_IN else sintef_line(name)
        rows.append(_row(name, excerpt(opened(area), DAY_S)))
    publish("benefit", _HEADER, rows)


if __name__ == "__main__":
    main()
