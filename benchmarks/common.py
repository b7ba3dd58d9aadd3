"""What the benchmarks share: the data, and the tables that they write into the docs."""

from __future__ import annotations

import csv
import os
import re
import subprocess
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from dispatch_core.formats.imported import as_new_area
from dispatch_core.formats.sintef import read_sintef
from dispatch_core.railway.snapshot import Area

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("MEETPASS_DATA", ROOT.parent / "shared" / "data"))
PAGE = ROOT / "docs" / "benchmarks.md"


class Missing(SystemExit, Exception):
    """A data set or a program is not on this machine. That ends a benchmark, and skips a test.

    It is an `Exception` too, since pytest leaves a fixture half set up if anything else ends it.
    """

    def __init__(self, what: str) -> None:
        super().__init__(f"this needs {what}")
        self.what = what


def data(name: str) -> Path:
    if not (DATA / name).exists():
        raise Missing(f"{name} under $MEETPASS_DATA, which is {DATA}")
    return DATA / name


def rows_of(name: str) -> dict[str, dict[str, str]]:
    with data(name).open(encoding="utf-8") as file:
        return {row["instance"]: row for row in csv.DictReader(file)}


def sintef_line(name: str) -> Area:
    return read_sintef(data(f"sintef-lines/{name}.xml")).area


def imported_line(name: str) -> Area:
    """With the policy that `meetpass import sintef` writes."""
    return as_new_area(sintef_line(name), name)


def keeping_trains_out(area: Area) -> Area:
    """The area with the policy `wait_outside: true`."""
    return replace(area, network=replace(area.network, policy=replace(area.network.policy, wait_outside=True)))


def letting_trains_in(area: Area) -> Area:
    """The area with the policy `wait_outside: false`."""
    return replace(area, network=replace(area.network, policy=replace(area.network.policy, wait_outside=False)))


def checked_cost(checker: str, problem: Path, plan: Path) -> float:
    """The cost according to a checker that shares no code with meetpass. An invalid plan ends the run."""
    command = [sys.executable, "-B", str(data(f"../tools/{checker}.py")), str(problem), str(plan)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise AssertionError(f"{problem.name}: {done.stderr}")
    return float(done.stdout)


def publish(section: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table; with --write, also put it between its markers in docs/benchmarks.md."""
    lines = [f"| {' | '.join(map(str, row))} |" for row in (header, ["---"] * len(header), *rows)]
    table = f"<!-- {section} -->\n" + "\n".join(lines) + "\n<!-- end -->"
    print(f"{table}\n", flush=True)
    if "--write" in sys.argv:
        text = re.sub(rf"(?s)<!-- {section} -->.*?<!-- end -->", lambda _: table, PAGE.read_text(encoding="utf-8"))
        PAGE.write_text(text, encoding="utf-8")


def chosen(names: Iterable[str]) -> list[str]:
    """The parts named on the command line; all of them if none is."""
    names, asked = list(names), [argument for argument in sys.argv[1:] if not argument.startswith("--")]
    if unknown := set(asked) - set(names):
        sys.exit(f"unknown part {min(unknown)}; choose from {', '.join(names)}")
    return asked or names
