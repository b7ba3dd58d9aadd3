"""What `meetpass evaluate` says about its set-up and its result."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from adapter.control.settings import Settings
    from adapter.replay.deviations import Deviations
    from adapter.simulator.evaluation import Desk
    from adapter.simulator.recorded import Samples
    from adapter.simulator.scenario import Scenario
    from dispatch_core.railway.snapshot import Area

_WIDTH = 100
_NOT_SIMULATED = ("alternatives", "shadow", "skip_unchanged", "share_forecasts", "follow_feed")


def what_ran(area: Area, settings: Settings, desk: Desk, first_day: Scenario) -> dict[str, Any]:
    made_up = {name: getattr(first_day, name) for name in ("late_share", "mean_delay_s", "noise")}
    return {
        **{name: value for name, value in asdict(settings).items() if name not in _NOT_SIMULATED},
        **desk._asdict(),
        "wait_outside": area.network.policy.wait_outside,
        "charge_line_stops": area.network.policy.charge_line_stops,
        "first_seed": first_day.seed,
        "blockages": len(first_day.incidents),
        "disturbances": None if first_day.recorded else made_up,
    }


def describe_recording(path: Path, deviations: Deviations) -> dict[str, Any]:
    parts = {name: _spread(samples) for name, samples in deviations.recorded._asdict().items()}
    return {"log": str(path), "trains": deviations.trains, **parts, "left_out": dict(deviations.left_out)}


def _spread(samples: Samples) -> dict[str, Any]:
    from adapter.replay.findings import percentile

    values = [value for _, value in samples.samples]
    shares = {"p10": 0.1, "p50": 0.5, "p90": 0.9} if values else {}
    return {"samples": len(values), **{name: round(percentile(values, share), 2) for name, share in shares.items()}}


def as_text(result: dict[str, Any]) -> str:
    days = f"{result['seeds']} day{'s' * (result['seeds'] != 1)}"
    title = f"{result['area']}: {days} of {result['trains']} trains; means with 95% intervals"
    paragraphs = (_table(result), _findings(result), _set_up(result["ran"], result["advised_drivers"]))
    return "\n\n".join([title, *("\n".join(lines) for lines in paragraphs)])


def _interval(ends: list[float] | None, shape: str) -> str:
    return f" ({ends[0]:{shape}} to {ends[1]:{shape}})" if ends else ""


def _table(result: dict[str, Any]) -> Iterator[str]:
    yield f"{'':<11}{'weighted delay':<36}{'within 5 minutes':<27}deadlocks"
    for policy, row in result["policies"].items():
        delay = f"{row['weighted_delay']:,.0f}{_interval(row['weighted_delay_ci95'], ',.0f')}"
        punctuality = f"{row['punctuality']:.1%}{_interval(row['punctuality_ci95'], '.1%')}"
        unfinished = f"  ({row['unfinished_trains']} trains never arrived)" if row["unfinished_trains"] else ""
        yield f"{policy:<11}{delay:<36}{punctuality:<27}{row['deadlocks']}{unfinished}"
    best = result["hindsight"]
    yield f"{'hindsight':<11}{best['weighted_delay']:<36,.0f}{best['punctuality']:.1%}"


def _findings(result: dict[str, Any]) -> Iterator[str]:
    gain, best, unavoidable, ran = (result[name] for name in ("gain", "hindsight", "unavoidable", "ran"))
    saved = f"{gain['share']:.1%}{_interval(gain['ci95'], '.1%')}"
    yield f"Weighted delay saved against the best baseline, {gain['over']}: {saved}"
    for doubt in result["doubts"]:
        yield _wrapped(f"This result means nothing: {doubt}.")
    if ran["ended_by"] == "max_seeds":
        yield f"It stopped at --max-seeds, before the saving was known to within {100 * ran['within']:g} points."
    share = "" if best["share_achieved"] is None else f", and meetpass gets {best['share_achieved']:.0%} of that"
    yield f"The best plan found in hindsight saves {best['gain']:.1%}{share}."
    yield (
        f"Each alone on the line, the trains would still have {unavoidable['weighted_delay']:,.0f}, "
        f"so no dispatcher saves more than {unavoidable['greatest_gain']:.1%}."
    )
    asked = result["policies"]["meetpass"]["validations_per_hour"]
    standing = "with" if ran["standing_approval"] else "without"
    yield f"The dispatcher was asked {asked:.1f} times an hour, {standing} a standing approval."


def _set_up(ran: dict[str, Any], advised_share: float) -> Iterator[str]:
    advice = f"Under each policy, {advised_share:.0%} of the drivers followed" if advised_share else "No driver had"
    yield _wrapped(
        f"meetpass planned every {ran['cycle_s']:g} s and on urgent news, with the solver {ran['solver']} stopped "
        f"after {ran['work']} rounds, or a quarter of them if nothing was new. Each plan came {ran['solve_s']:g} s "
        f"later, and a dispatcher took {ran['approve_s']:g} s over each approval. The rules waited for neither. "
        f"Nobody diverted or turned a train. {advice} speed advice."
    )
    blockages = f"Each day had {ran['blockages']} blockage{'s' * (ran['blockages'] != 1)}."
    if like := ran["like"]:
        yield f"{blockages} The rest was drawn from {like['trains']} trains in {like['log']}:"
        yield _drawn("entry delays", like["entry_delays"], "{:,.0f} s")
        yield _drawn("running times", like["running_times"], "{:.0%}") + " of the least"
        yield _drawn("dwell overruns", like["dwell_overruns"], "{:,.0f} s")
        hindered, wrong = (like["left_out"].get(cause, 0) for cause in ("hindered", "not_credible"))
        yield f"  left out: {hindered} with another train in the way, and {wrong} that are not credible"
    else:
        made_up = ran["disturbances"]
        yield _wrapped(
            f"{blockages} {made_up['late_share']:.0%} of the trains started late, by {made_up['mean_delay_s']:g} s on "
            f"average, and running times had {made_up['noise']:.0%} of noise. Real trains stray more: see --like."
        )


def _drawn(what: str, spread: dict[str, Any], shape: str) -> str:
    if not spread["samples"]:
        return f"  no {what}, so none was simulated"
    return f"  {spread['samples']} {what}, 80% from {shape.format(spread['p10'])} to {shape.format(spread['p90'])}"


def _wrapped(text: str) -> str:
    return textwrap.fill(text, _WIDTH, break_on_hyphens=False)
