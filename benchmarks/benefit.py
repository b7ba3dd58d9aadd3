"""python -m benchmarks.benefit [lines] [losses] [--write]

What `meetpass evaluate --seeds 5` reports on the SINTEF lines and the built-in one, and where delay is lost.
"""

from __future__ import annotations

import statistics
import sys
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple
from unittest.mock import patch

from adapter.cli.options import load_area
from adapter.cli.parallel import in_parallel
from adapter.control.settings import Settings, fail_safe
from adapter.simulator.evaluation import Desk, Trial, run_day, run_trial, scenario_for, summarise_days, trials_of
from adapter.simulator.opening import excerpt, opened
from benchmarks.common import chosen, imported_line, publish
from dispatch_core.railway.timetable import DAY_S
from dispatch_core.safety.guard import Guard
from dispatch_core.solvers import compile_kernels

_BUILT_IN = "iron-ore-line"
_SINTEF = [f"Instance{n}" for n in (1, 2, 4, 6, 8, 11, 13, 14, 16, 19, 21)] + [f"Snapshot{n}" for n in (5, 12)]
_SHORT_LINES = [f"Instance{n}" for n in (4, 6, 13, 16, 19)] + ["Snapshot12"]
_SETTINGS = fail_safe(Settings(cycle_s=180, work=4))
_DESK = Desk(approve_s=30, solve_s=2)
_DAYS = 5
_RULES = {"timetable": "timetable order", "fcfs": "first come", "priority": "priority"}

Summary = dict[str, Any]


def _percent(share: float) -> str:
    return f"{100 * share:.1f}%".replace("-0.0", "0.0").replace("-", "\N{MINUS SIGN}")


def _trials(name: str) -> list[Trial]:
    area = excerpt(opened(load_area(name) if name == _BUILT_IN else imported_line(name)), DAY_S)
    return trials_of(area, _SETTINGS, [scenario_for(area, seed, 1) for seed in range(_DAYS)])["meetpass"]


@cache
def _summary(name: str) -> Summary:
    (days,) = in_parallel(partial(run_day, desk=_DESK), [_trials(name)], name)
    return summarise_days(days)


def _best_rule(summary: Summary) -> Summary:
    rule: Summary = summary["policies"][summary["gain"]["over"]]
    return rule


def _row(label: str, summaries: list[Summary]) -> list[object]:
    """Lines price delay differently, so each counts by its shares of the best rule's delay."""
    saved = statistics.fmean(one["gain"]["share"] for one in summaries)
    possible = statistics.fmean(one["hindsight"]["gain"] for one in summaries)
    trains = [one["trains"] for one in summaries]
    ours = statistics.fmean([one["policies"]["meetpass"]["punctuality"] for one in summaries], trains)
    theirs = statistics.fmean([_best_rule(one)["punctuality"] for one in summaries], trains)
    rule = interval = ""
    if len(summaries) == 1:
        (one,) = summaries
        rule = f"{_best_rule(one)['weighted_delay']:,.0f}, {_RULES[one['gain']['over']]}"
        interval = " to ".join(map(_percent, one["gain"]["ci95"]))
    stuck = sum(one["policies"]["meetpass"][key] for one in summaries for key in ("deadlocks", "unfinished_trains"))
    share = f"{saved / possible:.0%}" if possible else "–"
    row = [label, sum(trains), rule, _percent(saved), interval, _percent(possible), share]
    row += [f"{ours:.1%} against {theirs:.1%}", stuck]
    print(*row, file=sys.stderr, flush=True)
    return row


def lines() -> None:
    rows = [_row(f"`{name}`", [_summary(name)]) for name in _SINTEF]
    rows.append(_row("**The 13 real lines**", [_summary(name) for name in _SINTEF]))
    rows.append(_row(f"`{_BUILT_IN}`", [_summary(_BUILT_IN)]))
    header = ["Line", "Trains", "Best rule's delay", "Saved", "95% interval", "Hindsight saves", "Share of that"]
    publish("benefit", [*header, "Within 5 minutes", "Stuck"], rows)


class _Change(NamedTuple):
    settings: Settings = _SETTINGS
    desk: Desk = _DESK
    policy: tuple[tuple[str, Any], ...] = ()
    has_guard: bool = True


_CHANGES = {
    "Nothing": _Change(),
    "`wait_outside: true`, and no `run_up`": _Change(policy=(("wait_outside", True), ("run_up", False))),
    "No `run_up`": _Change(policy=(("run_up", False),)),
    "No guard": _Change(has_guard=False),
    "No stability": _Change(replace(_SETTINGS, least_gain=0)),
    "Plans and approvals take no time": _Change(desk=Desk()),
    "Routes set 30 s ahead, not 90 s": _Change(replace(_SETTINGS, lead_s=30)),
    "A horizon of 6 hours, not 2": _Change(replace(_SETTINGS, horizon_s=6 * 3600)),
}


def _delay_with(change: _Change, trial: Trial) -> float:
    network = trial.area.network
    area = replace(trial.area, network=replace(network, policy=replace(network.policy, **dict(change.policy))))
    trial = trial._replace(area=area, settings=change.settings)
    if change.has_guard:
        return run_trial(trial, change.desk).weighted_delay
    with patch("dispatch_core.dispatcher.cycle.find_safe_places", return_value=Guard({})):
        return run_trial(trial, change.desk).weighted_delay


def losses() -> None:
    rules = [_best_rule(_summary(name))["weighted_delay"] for name in _SHORT_LINES]
    trials, rows = [_trials(name) for name in _SHORT_LINES], []
    for label, change in _CHANGES.items():
        delays = in_parallel(partial(_delay_with, change), trials, label)
        saved = [1 - statistics.fmean(days) / rule for days, rule in zip(delays, rules, strict=True)]
        rows.append([label, _percent(statistics.fmean(saved)), _percent(min(saved))])
        print(*rows[-1], file=sys.stderr, flush=True)
    possible = [_summary(name)["hindsight"]["gain"] for name in _SHORT_LINES]
    rows.append(["Hindsight", _percent(statistics.fmean(possible)), _percent(min(possible))])
    publish("losses", ["Changed", "Saved", "On the worst line"], rows)


if __name__ == "__main__":
    compile_kernels()
    parts = {"lines": lines, "losses": losses}
    for part in chosen(parts):
        parts[part]()
