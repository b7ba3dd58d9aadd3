"""python -m benchmarks.speed [evaluate] [replay] [cycle] [--whole] [--write]

This checkout beside the first release, in one run. With --whole, `evaluate` runs three whole days and the replay
the whole night.
"""

from __future__ import annotations

import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.common import ROOT, chosen, data, publish
from benchmarks.release import call_on
from benchmarks.release import release as find_release

RELEASE = "1dd012a"
BUDGET_S = 2
_MORNING = 1_739_764_800
"""06:00 in Helsinki on the recorded day, when the horizon holds the most trains."""
_CYCLES = 8
_IS_WHOLE = "--whole" in sys.argv

Row = list[str]


def _python(tree: Path, *arguments: object) -> float:
    """The processor seconds that it takes, with its children."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    environment = {**os.environ, "PYTHONPATH": f"{tree}{os.pathsep}{tree / 'proto'}"}
    command = [sys.executable, "-P", *map(str, arguments)]
    done = subprocess.run(command, cwd=tree, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed in {tree}:\n{done.stderr}")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def _reported(tree: Path, folder: Path, *arguments: object) -> tuple[float, Any]:
    seconds = _python(tree, "-m", "adapter.cli", *arguments, "--report", folder / "report.json")
    return seconds, json.loads((folder / "report.json").read_text(encoding="utf-8"))


def _helsinki_oulu(release: Path, folder: Path) -> Path:
    """As the release imports it, so that both replay the same files."""
    area, trains = folder / "helsinki-oulu", data("digitraffic/trains-2025-02-17.json").resolve()
    if not area.exists():
        command = "import", "digitraffic", trains, "--from", "HKI", "--to", "OL", "--output", area
        _python(release, "-m", "adapter.cli", *command)
    return area


def _row(label: str, old: float, new: float, shape: str) -> Row:
    return [label, shape.format(old), shape.format(new), f"{old / new:.2f}" if new else "–"]


def evaluate(release: Path, folder: Path) -> Iterator[Row]:
    """Each with the solver that its `evaluate` takes, on the release's files of the built-in line."""
    days, hours = (3, 24) if _IS_WHOLE else (2, 12)
    given = str(release / "adapter" / "areas" / "iron-ore-line"), days, hours
    old, new = (
        call_on(tree, "benchmarks.timed_days", "timed_days", *given, solver)
        for tree, solver in ((release, "search"), (ROOT, "auto"))
    )
    yield _row(f"{days} days of {hours} hours: processor time", old["seconds"], new["seconds"], "{:.0f} s")
    yield _row("Their weighted delay under meetpass", old["weighted_delay"], new["weighted_delay"], "{:,.0f}")


def replay(release: Path, folder: Path) -> Iterator[Row]:
    window = () if _IS_WHOLE else ("--from", "2025-02-17 00:30", "--to", "2025-02-17 01:00")
    command = "replay", _helsinki_oulu(release, folder), *window
    (old_s, old), (new_s, new) = (_reported(tree, folder, *command) for tree in (release, ROOT))
    yield _row(
        f"Replay of Helsinki–Oulu{', 00:30 to 01:00' if window else ''}: processor time", old_s, new_s, "{:.0f} s"
    )
    yield _row("Its cycles with a complete plan", old["cycles_with_plan"], new["cycles_with_plan"], "{:,}")
    yield _row("Its changed decisions", old["decision_changes"], new["decision_changes"], "{:,}")


def cycle(release: Path, folder: Path) -> Iterator[Row]:
    given = str(_helsinki_oulu(release, folder)), _MORNING, _CYCLES, BUDGET_S
    old, new = (call_on(tree, "benchmarks.timed_cycles", "timed_cycles", *given) for tree in (release, ROOT))
    label = f"A cycle of {new[-1]['trains']} trains with a {BUDGET_S} s budget: from a cold start to advice"
    yield _row(label, old[0]["advice"], new[0]["advice"], "{:.2f} s")
    for key, label, summary in (
        ("first_plan", "Later cycles: to a first plan, median", statistics.median),
        ("advice", "Later cycles: to advice, median", statistics.median),
        ("advice", "Later cycles: to advice, longest", max),
    ):
        old_s, new_s = (summary([one[key] for one in cycles[1:] if key in one]) for cycles in (old, new))
        yield _row(label, old_s, new_s, "{:.2f} s")


def main() -> None:
    parts = {"evaluate": evaluate, "replay": replay, "cycle": cycle}
    names, release = chosen(parts), find_release()
    if release is None:
        sys.exit(2)
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for tree in (release, ROOT):
            _python(tree, "-m", "dispatch_core.solvers.search")  # compiling the kernel is no part of any figure
        for name in names:
            publish(f"speed-{name}", ["Measure", RELEASE, "Now", "Ratio"], list(parts[name](release, folder)))


if __name__ == "__main__":
    main()
