"""python -m benchmarks.speed_advice [--write]

The ore trains' stops on the built-in line, with and without speed advice, and how often a driver is told something new.
"""

from __future__ import annotations

import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from adapter.cli.options import load_area
from adapter.cli.parallel import in_parallel
from adapter.control.outputs import Output, SpeedAdvice
from adapter.control.settings import Settings
from adapter.simulator.closed_loop import Rig, run_closed_loop
from adapter.simulator.evaluation import scenario_for
from adapter.simulator.field import Field
from adapter.simulator.opening import excerpt, opened
from adapter.simulator.outcome import outcome_of
from adapter.simulator.train import SimulatedTrain
from benchmarks.common import publish
from dispatch_core.railway.timetable import DAY_S
from dispatch_core.solvers import load_solver

_SEEDS = range(1000, 1006)
_SHARES = (None, 0, 0.5, 1)
_SETTINGS = Settings(cycle_s=180, solver="search", work=1, alternatives=False)
_HEADER = [
    *("Drivers who follow", "Stops of ore trains", "Fewer", "Other than one at each meet of two", "On the open line"),
    *("Weighted delay", "Change", "Advised runs over a link", "Changes for each", "Withdrawn"),
]
_T_95 = 2.57
"""Student's t for six days."""


class Day(NamedTuple):
    seed: int
    share: float | None
    """None if no advice is given."""


class Stay(NamedTuple):
    origin: str
    station: str
    came: float
    left: float


def _is_ore(train: SimulatedTrain) -> bool:
    return train.train.kind.name.startswith("ore")


def _meets(trains: Sequence[SimulatedTrain]) -> int:
    """How often two that run opposite ways were in one station together, other than at the line's ends."""
    stays = [
        Stay(train.train.calls[0].location, train.train.calls[call].location, arrival, train.departures[call])
        for train in trains
        for call, arrival in train.arrivals.items()
        if not train.train.must_stop(call)
    ]
    return sum(
        one.origin != other.origin
        and one.station == other.station
        and one.came <= other.left
        and other.came <= one.left
        for one, other in combinations(stays, 2)
    )


def run_day(day: Day) -> Counter[str]:
    load_solver("search")
    area = excerpt(opened(load_area("iron-ore-line")), DAY_S / 2)
    field = Field(area, replace(scenario_for(area, day.seed, 1), advised_share=day.share or 0))
    rig, counts = Rig(area, replace(_SETTINGS, speed_advice=day.share is not None), field), Counter[str]()

    def count(output: Output) -> None:
        if isinstance(output, SpeedAdvice):
            counts[output.news] += 1

    rig.observers.append(count)
    run_closed_loop([rig], field.now + 2 * DAY_S)
    assert field.is_done, f"{day}: not every train has arrived"
    ore = [train for train in field.tally.finished if _is_ore(train)]
    stops = [stop for train in ore for stop in train.unplanned_stops]
    counts.update(stops=len(stops), on_the_line=sum(stop.place.kind == "link" for stop in stops), meets=_meets(ore))
    counts.update(delay=round(outcome_of([field]).weighted_delay))
    return counts


def _change(days: Sequence[Counter[str]], without: Sequence[Counter[str]], key: str, sign: int) -> str:
    """As a share of the mean without advice, with the 95% interval of the differences on each day."""
    if days is without:
        return ""
    scale = sign * statistics.fmean(day[key] for day in without)
    shares = [(ours[key] - theirs[key]) / scale for ours, theirs in zip(days, without, strict=True)]
    mean, half = statistics.fmean(shares), _T_95 * statistics.stdev(shares) / len(shares) ** 0.5
    return f"{mean:.0%} ({mean - half:.0%} to {mean + half:.0%})".replace("-", "\N{MINUS SIGN}")


def _row(share: float | None, days: Sequence[Counter[str]], without: Sequence[Counter[str]]) -> list[object]:
    total, count = sum(days, Counter[str]()), len(days)
    given = total["given"]
    return [
        "No advice" if share is None else f"{share:.0%}",
        f"{total['stops'] / count:.1f}",
        _change(days, without, "stops", -1),
        f"{(total['stops'] - total['meets']) / count:.1f}",
        f"{total['on_the_line'] / count:.1f}",
        f"{total['delay'] / count:,.0f}",
        _change(days, without, "delay", 1),
        f"{given / count:.1f}" if given else "",
        f"{total['changed'] / given:.2f}" if given else "",
        f"{total['withdrawn'] / given:.0%}" if given else "",
    ]


def main() -> None:
    results = in_parallel(run_day, [[Day(seed, share) for seed in _SEEDS] for share in _SHARES], "simulating days")
    rows = [_row(share, days, results[0]) for share, days in zip(_SHARES, results, strict=True)]
    publish("speed-advice", _HEADER, rows)


if __name__ == "__main__":
    main()
