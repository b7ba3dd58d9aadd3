"""python -m benchmarks.disruption [--days N] [--jobs N] [--write]"""

from __future__ import annotations

import argparse
import statistics
import sys
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from adapter.cli.parallel import in_parallel
from benchmarks.common import publish
from benchmarks.disruption import day
from benchmarks.disruption.day import FAILURES, POLICIES, day_of
from dispatch_core.solvers import load_solver

_ROWS = {
    "trains": "Trains in the timetable",
    "stops": "Their stops and destinations",
    "missed": "Of those, missed",
    "diversion": "Diversions",
    "short_turn": "Short turns",
    "partial_cancellation": "Partial cancellations",
    "refusals": "Routes refused",
    "deadlocks": "**Deadlocks**",
    "unfinished": "**Trains that did not finish**",
    "head_on": "**Head-on requests**",
    "not_followed": "**Measures that the field could not follow**",
}


def _mean(days: Sequence[Counter[str]], key: str = "weighted_delay") -> float:
    return statistics.fmean(counts[key] for counts in days)


def _delay_row(title: str, results: Sequence[Sequence[Counter[str]]]) -> list[object]:
    """The mean under each policy, and how the days went against the policy before it."""
    waiting, cells = _mean(results[0]), []
    for before, days in pairwise(results):
        gains = [one["weighted_delay"] - other["weighted_delay"] for one, other in zip(before, days, strict=True)]
        change = f"{_mean(days) / (waiting or 1) - 1:+.0%}".replace("-", "\N{MINUS SIGN}")
        cells += [f"{_mean(days):,.0f} ({change})", f"{sum(g > 0 for g in gains)} / {sum(g < 0 for g in gains)}"]
    return [title, len(results[0]), f"{waiting:,.0f}", *cells]


def main(count: int, jobs: int | None) -> bool:
    """Return whether nothing went wrong."""
    load_solver("search")
    tasks = [[(seed, policy) for seed in range(count)] for policy in POLICIES]
    results, kinds = in_parallel(day.run_day, tasks, "disrupted days", jobs), [day_of(s).kind for s in range(count)]
    rows = [
        _delay_row(kind, [[one for one, its in zip(days, kinds, strict=True) if its == kind] for days in results])
        for kind in dict.fromkeys(kinds)
    ]
    header = ["Closure", "Days", POLICIES[0], *(title for name in POLICIES[1:] for title in (name, "Better / worse"))]
    publish("disruption-delay", header, [*rows, _delay_row("All", results)])
    shares = (_mean(days, "missed_cost") / (_mean(days) or 1) for days in results)
    rows = [[title, *(f"{sum(one[key] for one in days):,}" for days in results)] for key, title in _ROWS.items()]
    rows.insert(3, ["Share of the weighted delay that is missed stops and cut journeys", *(f"{s:.0%}" for s in shares)])
    publish("disruption-counts", ["", *POLICIES], rows)
    failures = [
        f"seed {seed}, {policy.lower()}: {counts[kind]} {kind}"
        for policy, days in zip(POLICIES, results, strict=True)
        for seed, counts in enumerate(days)
        for kind in FAILURES
        if counts[kind]
    ]
    print("\n".join(failures) or "no failures")
    return not failures


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks.disruption", description=day.__doc__, allow_abbrev=False)
    parser.add_argument("--days", type=int, default=100, help="run the seeds from 0 up to this")
    parser.add_argument("--jobs", type=int, help="how many cores to use; by default all")
    parser.add_argument("--write", action="store_true", help="put the tables into docs/benchmarks.md")
    asked = parser.parse_args()
    if asked.days < 1 or (asked.jobs is not None and asked.jobs < 1):
        parser.error("--days and --jobs must be at least 1")
    sys.exit(0 if main(asked.days, asked.jobs) else 1)
