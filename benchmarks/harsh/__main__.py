"""python -m benchmarks.harsh [--days N] [--seed N] [--write]"""

from __future__ import annotations

import argparse
import sys
from collections import Counter

from adapter.cli.parallel import in_parallel
from benchmarks.common import publish
from benchmarks.harsh import day
from benchmarks.harsh.areas import KINDS, kind_of
from benchmarks.harsh.trace import Trace
from benchmarks.harsh.watcher import FAILURES
from dispatch_core.solvers.search import run as search

_ROWS = {
    "days": "Days",
    "auto": "Of them with solver `auto`",
    "hours": "Hours simulated",
    "faults": "Faults that struck",
    "cycles": "Cycles",
    "plans": "Cycles that published a plan with trains",
    "requests": "Routes requested",
    "arrived": "Trains that arrived",
    "never_arrived": "**Trains that did not**",
    "no_plan": "**Days without a plan**",
    "deadlock": "**Deadlocks**",
    "onto_blocked": "**Requests onto blocked track**",
    "onto_held": "**Requests onto another train's track**",
    "silent_standstill": "**Standstills without explanation**",
    "not_yet_told": "Requests onto blocked or held track before the news had come",
    "misled": "Requests onto the track of a train whose last report was false",
    "under_a_tail": "Routes onto a link or simple track that a tail was still leaving",
    "remove": "Trains that the stand-in dispatcher removed",
    "clear": "Trains that it cleared",
    "lift": "Blockages that it lifted",
}


def replay(seed: int) -> bool:
    one = day.Day(seed)
    print(f"{kind_of(seed)}; solver {one.solver}")
    Trace(one)
    counts, findings = one.run()
    for kind, time, text in findings:
        print(f"{time - one.start:6.0f} {kind}: {text}")
    return not any(counts[kind] for kind in FAILURES)


def days(count: int) -> bool:
    (verdicts,) = in_parallel(day.run_day, [range(count)], "harsh days")
    totals: dict[str, Counter[str]] = {kind: Counter() for kind in (*KINDS, "All")}
    failed = []
    for seed, (counts, _) in enumerate(verdicts):
        for kind in (kind_of(seed), "All"):
            totals[kind].update(counts)
        if failures := [f"{counts[kind]} {kind}" for kind in FAILURES if counts[kind]]:
            failed.append(seed)
            print(f"seed {seed}: {', '.join(failures)}")
    for total in totals.values():
        total["hours"] = round(total["seconds"] / 3600)
    rows = [[title, *(f"{total[key]:,}" for total in totals.values())] for key, title in _ROWS.items()]
    publish("harsh", ["", *totals], rows)
    print(f"failing seeds: {', '.join(map(str, failed)) or 'none'}")
    return not failed


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks.harsh", description=day.__doc__, allow_abbrev=False)
    parser.add_argument("--days", type=int, default=500, help="run the seeds from 0 up to this")
    parser.add_argument("--seed", type=int, help="replay one day, with a trace")
    parser.add_argument("--write", action="store_true", help="put the table into docs/benchmarks.md")
    asked = parser.parse_args()
    if asked.days < 1:
        parser.error("--days must be at least 1")
    search.prepare()  # until the kernel is compiled `auto` does without it, and a day would not repeat
    sys.exit(0 if (days(asked.days) if asked.seed is None else replay(asked.seed)) else 1)
