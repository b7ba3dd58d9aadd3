"""python -m benchmarks.forecasts [recorded] [simulated] [--write]"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from adapter.cli.options import load_area
from adapter.console.history import History
from adapter.control.outputs import Output, PlanUpdate
from adapter.control.settings import Settings
from adapter.replay.accuracy import Accuracy, share_in_range
from adapter.simulator.closed_loop import Rig, run_closed_loop
from adapter.simulator.evaluation import scenario_for
from adapter.simulator.field import Field
from adapter.simulator.opening import excerpt, opened
from benchmarks.common import chosen, data, publish
from dispatch_core.railway.timetable import DAY_S

_MINUTES = (5, 15, 30, 60)
_AHEAD = [f"{minutes} min" for minutes in _MINUTES]
_RECORDED = {
    ("Finland", "digitraffic", "digitraffic/trains-2025-02-17.json"): (
        ("PM", "ILM"),
        ("ILM", "KON"),
        ("TPE", "JY"),
        ("RI", "TPE"),
        ("KE", "RI"),
        ("SK", "OL"),
        ("OL", "ROI"),
    ),
    ("Israel", "recording", "recordings/israel-2013-01-01.csv"): (
        ("Lod", "JR Malha"),
        ("BS Center", "Ramle"),
        ("Yavna West", "TA Hagana"),
        ("Modiin Center", "TA Hagana"),
    ),
}
"""None of these lines was used to fit `forecasting/tuning.py`."""

_Errors = dict[int, dict[str, Any]]
"""A report's `forecast_error`, by minutes ahead."""


def _meetpass(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "adapter.cli", *map(str, arguments)], stdout=subprocess.DEVNULL, check=True)


def _replayed(kind: str, file: str, start: str, end: str) -> _Errors:
    with tempfile.TemporaryDirectory() as name:
        area, report = Path(name) / "area", Path(name) / "report.json"
        _meetpass("import", kind, data(file), "--from", start, "--to", end, "--output", area)
        _meetpass("replay", area, "--report", report)
        return {row["minutes_ahead"]: row for row in json.loads(report.read_text())["forecast_error"]}


def _mean(rows: Sequence[dict[str, Any]], figure: str) -> float:
    return float(sum(row[figure] * row["arrivals"] for row in rows) / sum(row["arrivals"] for row in rows))


def _pooled(label: str, lines: Sequence[_Errors]) -> list[object]:
    by_lead = [[line[minutes] for line in lines if line.get(minutes)] for minutes in _MINUTES]
    cells = []
    for rows in by_lead:
        own_s, baseline_s = (_mean(rows, "mean_s"), _mean(rows, "baseline_mean_s")) if rows else (0, 0)
        cells.append(f"{own_s / baseline_s:.2f} ({own_s:.0f} s)" if baseline_s else "")
    arrivals = " / ".join(f"{sum(row['arrivals'] for row in rows):,}" for rows in (by_lead[0], by_lead[-1]))
    in_range = _mean([row for rows in by_lead for row in rows], "share_in_range")
    return [label, arrivals, *cells, f"{in_range:.0%}"]


def recorded() -> None:
    table = []
    for (country, kind, file), ends in _RECORDED.items():
        lines = [_replayed(kind, file, start, end) for start, end in ends]
        table += [_pooled(f"{start} to {end}", [line]) for (start, end), line in zip(ends, lines, strict=True)]
        in_area = [{minutes: row["in_area"] for minutes, row in line.items()} for line in lines]
        table += [_pooled(f"**{country}, pooled**", lines), _pooled("Of those, trains in the area", in_area)]
    publish("forecasts-recorded", ["Line", "Arrivals, at 5 / 60 min", *_AHEAD, "In range"], table)


def simulated() -> None:
    """Here meetpass decides the meets itself, so its plan is a forecast too."""
    area = excerpt(opened(load_area("iron-ore-line")), DAY_S)
    field = Field(area, scenario_for(area, 0, 1))
    rig = Rig(area, Settings(cycle_s=120, solver="search", work=2, alternatives=False, forecasts=True), field)
    history, learned, planned = History(), Accuracy(), Accuracy()

    def observe(output: Output) -> None:
        traffic = rig.controller.traffic
        if isinstance(output, PlanUpdate):
            history.note(traffic)
            learned.note(output, traffic.roster.current, history.traces, traffic.now)
            planned.note(replace(output, expected={}), traffic.roster.current, history.traces, traffic.now)

    rig.observers.append(observe)
    run_closed_loop([rig], field.now + 2 * DAY_S, lambda _: history.note(rig.controller.traffic))
    table = []
    for label, accuracy in (("The plan's times", planned), ("Expected times", learned)):
        by_lead = [list(accuracy.misses(history.traces, 60 * minutes)) for minutes in _MINUTES]
        errors = [(sum(m.forecast_s for m in some), sum(m.baseline_s for m in some), len(some)) for some in by_lead]
        in_range = share_in_range([miss for some in by_lead for miss in some])
        cells = [f"{own_s / baseline_s:.2f} ({own_s / count:.0f} s)" for own_s, baseline_s, count in errors]
        table.append([label, *cells, "" if in_range is None else f"{in_range:.0%}"])
    publish("forecasts-simulated", ["Forecast", *_AHEAD, "In range"], table)


if __name__ == "__main__":
    parts = {"recorded": recorded, "simulated": simulated}
    for part in chosen(parts):
        parts[part]()
