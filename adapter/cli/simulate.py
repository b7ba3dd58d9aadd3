"""meetpass simulate"""

from __future__ import annotations

import math
import threading
import time
from typing import Any

import click

from adapter.cli import options


@click.command()
@click.argument("area")
@options.config
@options.broker()
@options.duration
@options.option(
    "--speed", type=options.Number(0.1, 1000), default=1, metavar="X", help="Railway seconds per real second."
)
@options.option("--approve", is_flag=True, help="Stand in for the dispatcher, and approve all advice.")
@options.option("--start", metavar="TIME", help="[default: the snapshot's time; for a daily timetable, now]")
@options.option("--seed", default=0, help="Decides the delays and blockages.")
@options.option("--blockages", type=click.IntRange(0, 1000), default=0, help="How many come in the first six hours.")
def command(area: str, duration: float | None, speed: float, approve: bool, seed: int, **values: Any) -> None:
    """Play the field of AREA on a broker: its trains move only on the routes that are requested.

    \b
    Example:
      meetpass simulate my-area --broker mqtt://localhost:1883 --speed 20 --approve
    """
    from rich.console import Console

    from adapter.simulator.field import Field
    from adapter.simulator.on_bus import simulate_on_bus
    from adapter.simulator.opening import opened
    from adapter.simulator.scenario import Scenario, random_incidents
    from adapter.simulator.stand_in import StandIn

    loaded, broker, stop = options.load_area(area), options.broker_from(values), threading.Event()
    today = int(time.time()) if loaded.timetable.daily and not loaded.snapshot else None
    usual = opened(loaded, today).snapshot
    assert usual
    loaded = opened(loaded, options.instant(values["start"], loaded, usual.now) or today)
    assert loaded.snapshot
    start = loaded.snapshot.now
    incidents = random_incidents(loaded.network, seed, start, start + 6 * 3600, values["blockages"])
    field = Field(loaded, Scenario(seed, incidents=incidents), speed)

    def summary() -> str:
        tally, running = field.tally, sum(driver.at.call >= 0 for driver in field.drivers.values())
        return (
            f"{(field.now - start) / 60:.0f} min simulated: {running} trains running, {len(tally.finished)} arrived, "
            f"{len(tally.refusals)} routes refused, {len(tally.deadlocks)} deadlocks"
        )

    options.on_stop_signal(stop.set)
    with Console(stderr=True).status("connecting") as status:
        stand_in = StandIn(field.name) if approve else None
        simulate_on_bus(
            field, stand_in, broker, math.inf if duration is None else duration, stop, lambda: status.update(summary())
        )
    click.echo(summary())
    for trains in field.tally.deadlocks:
        click.echo(f"deadlock: trains {', '.join(sorted(trains))}")
    for refusal in field.tally.refusals[:10]:
        click.echo(f"refused: {refusal}")
