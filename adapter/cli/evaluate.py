"""meetpass evaluate"""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from adapter.cli import options
from adapter.cli.parallel import in_parallel


@click.command()
@click.argument("area")
@options.config
@click.option("--seeds", type=click.IntRange(1, 10_000), default=5, metavar="N", help="How many disturbed days.")
@click.option("--first-seed", default=0)
@click.option("--hours", type=options.Number(0.1, 24), default=24, help="Run the trains that leave within this time.")
@click.option("--blockages", type=click.IntRange(0, 100), default=1, help="On each day, of 15 to 75 minutes.")
@click.option("--report", type=options.FILE, metavar="FILE.json")
@click.option("--jobs", type=click.IntRange(1, 256), help="[default: one for each core]")
@options.cycle(180)
@click.option(
    "--work",
    type=click.IntRange(1),
    default=4,
    help="Rounds for each solve, so that a run repeats. A cycle with no new train or restriction gets a quarter.",
)
@options.advised_drivers(0, "With 0, none is given.")
@options.dispatching(solver="search")
def command(area: str, seeds: int, first_seed: int, hours: float, report: Path | None, **values: Any) -> None:
    """Compare meetpass with timetable order, first come first served and priority by class, in closed loop on AREA.

    Each day has late trains, noisy running times and blockages, the same for all four. All advice is
    approved at once. The same days are also run with each train alone on the line, which shows how much of the
    delay a dispatcher can save at all.

    \b
    Example:
      meetpass evaluate iron-ore-line --seeds 5 --report benefit.json
    """
    from adapter.simulator import evaluation
    from adapter.simulator.opening import excerpt, opened

    loaded, settings = excerpt(opened(options.load_area(area)), hours * 3600), options.settings_from(values)
    share = values.get("advised_share", 0)
    settings = replace(settings, speed_advice=share > 0)
    if report:
        report.touch()  # fail now rather than after the work
    options.load_solver("search")
    days = [evaluation.scenario_for(loaded, first_seed + number, values["blockages"]) for number in range(seeds)]
    days = [replace(day, advised_share=share) for day in days]
    trials = evaluation.trials_of(loaded, settings, days)["meetpass"]
    (outcomes,) = in_parallel(evaluation.run_day, [trials], "simulating days", values["jobs"])
    by_kind = {kind: [day[kind] for day in outcomes] for kind in outcomes[0]}
    result = {"area": loaded.network.name, "seeds": seeds, "hours": hours, **evaluation.summarise(by_kind)}
    result["advised_drivers"] = share
    if report:
        report.write_text(json.dumps(result, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
    _print(result)
    if loaded.network.policy.wait_outside and any(not i.end_is_known for day in days for i in day.incidents):
        click.echo(
            "While a blockage has no known end, meetpass keeps trains that would meet it outside; the baselines do "
            "not.\nOn a long line that is dear. `policy: {wait_outside: false}` in network.yaml lets them in."
        )


def _print(result: dict[str, Any]) -> None:
    def spread(interval: list[float] | None, shape: str) -> str:
        return f" ({interval[0]:{shape}} to {interval[1]:{shape}})" if interval else ""

    click.echo(f"{result['area']}: {result['seeds']} days of {result['trains']} trains; means with 95% intervals\n")
    click.echo(f"{'':<11}{'weighted delay':<36}{'within 5 minutes':<27}deadlocks")
    for policy, row in result["policies"].items():
        delay = f"{row['weighted_delay']:,.0f}{spread(row['weighted_delay_ci95'], ',.0f')}"
        punctuality = f"{row['punctuality']:.1%}{spread(row['punctuality_ci95'], '.1%')}"
        unfinished = f"  ({row['unfinished_trains']} trains never arrived)" * bool(row["unfinished_trains"])
        click.echo(f"{policy:<11}{delay:<36}{punctuality:<27}{row['deadlocks']}{unfinished}")
    gain, unavoidable = result["gain"], result["unavoidable"]
    saved = f"{gain['share']:.1%}{spread(gain['ci95'], '.1%')}"
    click.echo(f"\nWeighted delay saved against the best baseline, {gain['over']}: {saved}")
    best = result["hindsight"]
    click.echo(f"The best plan found in hindsight has {best['weighted_delay']:,.0f}, and saves {best['gain']:.1%}.")
    click.echo(
        f"Each alone on the line, the trains would still have {unavoidable['weighted_delay']:,.0f}, "
        f"so no dispatcher saves more than {unavoidable['greatest_gain']:.1%}."
    )
