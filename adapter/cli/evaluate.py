"""meetpass evaluate"""

from __future__ import annotations

import contextlib
import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from adapter.cli import options
from adapter.cli.evaluation_report import as_text, describe_recording, what_ran
from adapter.cli.parallel import one_by_one
from dispatch_core.errors import InputError

if TYPE_CHECKING:
    from adapter.replay.deviations import Deviations
    from adapter.simulator.evaluation import Day, Trial
    from dispatch_core.railway.snapshot import Area


@click.command()
@click.argument("area")
@options.config
@click.option(
    "--seeds",
    type=click.IntRange(1, 10_000),
    metavar="N",
    help="How many disturbed days. [default: from 5, until --within or --max-seeds is reached]",
)
@click.option(
    "--within",
    type=options.Number(0, 100),
    default=3,
    metavar="POINTS",
    help="Add days until the saving is known to within this many percentage points.",
)
@click.option("--max-seeds", type=click.IntRange(1, 10_000), default=20, metavar="N", help="Add no days beyond these.")
@click.option("--first-seed", default=0)
@click.option("--hours", type=options.Number(0.1, 24), default=24, help="Run the trains that leave within this time.")
@click.option("--blockages", type=click.IntRange(0, 100), default=1, help="On each day, of 15 to 75 minutes.")
@click.option(
    "--like",
    type=click.Path(path_type=Path),
    metavar="LOG",
    help="Draw entry delays, running times and dwells from a log of AREA, or from an imported area's events.",
)
@click.option(
    "--approve-after",
    "approve_s",
    type=click.IntRange(0, 3600),
    default=30,
    metavar="S",
    help="How long the stand-in dispatcher takes over each question of meetpass.",
)
@click.option(
    "--standing-approval", is_flag=True, help="The stand-in gives one, for the passenger trains that run as timetabled."
)
@click.option("--report", type=options.FILE, metavar="FILE.json")
@click.option("--jobs", type=click.IntRange(1, 256), help="[default: one for each core]")
@options.cycle(180)
@click.option(
    "--work",
    type=click.IntRange(1),
    default=4,
    help="Rounds for each solve, so that a run repeats. A cycle with no new train or restriction gets a quarter.",
)
@click.option(
    "--hindsight-work",
    type=click.IntRange(1),
    metavar="ROUNDS",
    help="For each search of a day in hindsight. Fewer end sooner, and may find less. [default: 300]",
)
@options.advised_drivers(0, "With 0, none is given.")
@options.dispatching()
@options.fail_safe()
@options.ask_ahead()
def command(area: str, seeds: int | None, hours: float, like: Path | None, report: Path | None, **values: Any) -> None:
    """Compare meetpass with timetable order, first come first served and priority by class, in closed loop on AREA.

    Each day has late trains, noisy running times and blockages, the same for all four. It is also planned in
    hindsight, with all of that known in advance, which shows how much a dispatcher could have saved.

    \b
    Example:
      meetpass evaluate iron-ore-line --hours 6 --report benefit.json
    """
    from adapter.simulator import confidence, evaluation, hindsight
    from adapter.simulator.opening import excerpt, opened

    share = values.get("advised_share", 0)
    whole, settings = options.load_area(area), options.settings_from(values, speed_advice=share > 0)
    loaded = excerpt(opened(whole), hours * 3600)
    if not loaded.timetable.trains:
        raise InputError(f"no train of {area} runs within {hours:g} hours of the start, so there is nothing to compare")
    if values["standing_approval"] and not settings.ask_ahead_s:
        raise InputError("--standing-approval needs questions; leave out --ask-ahead 0")
    deviations = _read_recording(like, whole) if like else None
    options.check_writable(report)
    options.load_solver("search")
    numbers = range(values["first_seed"], values["first_seed"] + (seeds or values["max_seeds"]))
    days = [evaluation.scenario_for(loaded, seed, values["blockages"]) for seed in numbers]
    days = [replace(day, advised_share=share, recorded=deviations.recorded if deviations else None) for day in days]
    desk = evaluation.Desk(
        approve_s=values["approve_s"], solve_s=settings.solve_s, standing_approval=values["standing_approval"]
    )
    within = None if seeds else values["within"] / 100
    rounds = values["hindsight_work"] or hindsight.ROUNDS
    run_day = partial(evaluation.run_day, desk=desk, hindsight_rounds=rounds)
    summary = _run_days(run_day, evaluation.trials_of(loaded, settings, days)["meetpass"], within, values["jobs"])
    count = len(summary["policies"]["meetpass"]["weighted_delay_by_seed"])
    ended_by = "seeds" if within is None else "within" if confidence.is_narrow(summary, within) else "max_seeds"
    ran = what_ran(loaded, settings, desk, days[0]) | {"ended_by": ended_by, "within": within, "hindsight_work": rounds}
    ran["like"] = describe_recording(like, deviations) if like and deviations else None
    result = {"area": loaded.network.name, "seeds": count, "hours": hours, "ran": ran, **summary}
    result |= {"advised_drivers": share, "doubts": confidence.doubts(summary)}
    if report:
        report.write_text(json.dumps(result, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
    click.echo(as_text(result))
    if loaded.network.policy.wait_outside and any(not i.end_is_known for day in days[:count] for i in day.incidents):
        click.echo(
            "While a blockage has no known end, meetpass keeps trains that would meet it outside; the baselines do "
            "not.\nOn a long line that is dear. `policy: {wait_outside: false}` in network.yaml lets them in."
        )


def _run_days(
    run_day: Callable[[Trial], Day], trials: list[Trial], within: float | None, jobs: int | None
) -> dict[str, Any]:
    """The days are judged in order, so their number does not depend on that of the jobs."""
    from adapter.simulator import confidence, evaluation

    days = []
    with contextlib.closing(one_by_one(run_day, trials, "simulating days", jobs)) as done:
        for day in done:
            days.append(day)
            if within is not None and confidence.is_narrow(evaluation.summarise_days(days), within):
                break
    return evaluation.summarise_days(days)


def _read_recording(path: Path, area: Area) -> Deviations:
    from adapter.journal.logs import Log
    from adapter.replay.deviations import deviations_in

    if (path / "network.yaml").exists():
        area, path = options.load_area(str(path)), path / "events.mcap"
    log = Log(path, area.network.name)
    try:
        deviations = deviations_in(area, log)
    except InputError as error:
        remedy = "if it is a table or a feed's own format, `meetpass import` it, and give that area as --like"
        raise InputError(f"{error}\n{remedy}") from error
    for note in log.notes():
        click.echo(f"note: {note}", err=True)
    if not deviations.recorded.running_times.samples:
        raise InputError(
            f"{path} shows no train of {area.network.name} running unhindered from one location to the next; "
            "if it was recorded on another line, give that line's area, with its events.mcap, as --like"
        )
    return deviations
