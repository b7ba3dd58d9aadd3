"""meetpass simulate"""

from __future__ import annotations

import math
import threading
import time
from dataclasses import replace
from typing import Any

import click

from adapter.cli import options
from dispatch_core.errors import InputError


@click.command()
@click.argument("area")
@options.config
@options.broker()
@options.duration
@options.option(
    "--speed", type=options.Number(0.1, 1000), default=1, metavar="X", help="Railway seconds per real second."
)
@options.option("--approve", is_flag=True, help="Stand in for the dispatcher, and approve all advice.")
@options.option("--take-measures", is_flag=True, help="With --approve: also divert or turn trains where that saves.")
@options.option("--start", metavar="TIME", help="[default: the snapshot's time; for a daily timetable, now]")
@options.option("--seed", default=0, help="Decides the delays and blockages.")
@options.option("--blockages", type=click.IntRange(0, 1000), default=0, help="How many come in the first six hours.")
@options.option("--harsh", is_flag=True, help="Lose, delay and falsify messages, and let blockages overrun.")
@options.advised_drivers(1, "The service gives it with --speed-advice.")
@click.option("--neighbour", multiple=True, metavar="AREA", help="Play this area too, so that trains cross to it.")
def command(area: str, duration: float | None, speed: float, approve: bool, seed: int, **values: Any) -> None:
    """Play the field of AREA on a broker: its trains move only on the routes that are requested.

    \b
    Example:
      meetpass simulate my-area --broker mqtt://localhost:1883 --speed 20 --approve
    """
    from rich.console import Console

    from adapter.bus import topics
    from adapter.bus.rights import ReadCheck
    from adapter.simulator.attentive import AttentiveStandIn
    from adapter.simulator.faults import HARSH, NO_FAULTS
    from adapter.simulator.field import Field
    from adapter.simulator.on_bus import simulate_on_bus
    from adapter.simulator.opening import opened
    from adapter.simulator.scenario import Scenario, random_incidents
    from adapter.simulator.stand_in import StandIn

    if values.get("take_measures") and not approve:
        raise InputError("--take-measures is for the stand-in dispatcher; give --approve too")
    loaded, broker, stop = options.load_area(area), options.broker_from(values), threading.Event()
    today = int(time.time()) if loaded.timetable.daily and not loaded.snapshot else None
    usual = opened(loaded, today).snapshot
    assert usual
    loaded = opened(loaded, options.instant(values["start"], loaded, usual.now) or today)
    assert loaded.snapshot
    start = loaded.snapshot.now
    others = [options.load_area(name) for name in values["neighbour"]]
    names = [one.network.name for one in (loaded, *others)]
    for other in others:
        if names.count(other.network.name) > 1:
            raise InputError(f"the area {other.network.name} is given twice")
        if not set(other.network.neighbours) & set(names):
            raise InputError(f"--neighbour {other.network.name}: its network.yaml names none of the other areas as one")
    day = Scenario(
        seed, faults=HARSH if values.get("harsh") else NO_FAULTS, advised_share=values.get("advised_share", 1)
    )
    neighbours = [
        Field(other if other.snapshot and other.snapshot.now == start else opened(other, start), day, speed)
        for other in others
    ]
    incidents = random_incidents(loaded.network, seed, start, start + 6 * 3600, values["blockages"])
    field = Field(loaded, replace(day, incidents=incidents), speed)
    fields = [field, *neighbours]

    def summary() -> str:
        running = sum(driver.at.call >= 0 for one in fields for driver in one.drivers.values())
        arrived = sum(not one.hands_on(driver) for one in fields for driver in one.tally.finished)
        return (
            f"{(field.now - start) / 60:.0f} min simulated: {running} trains running, {arrived} arrived, "
            f"{sum(len(one.tally.refusals) for one in fields)} routes refused, "
            f"{sum(len(one.tally.deadlocks) for one in fields)} deadlocks"
        )

    options.on_stop_signal(stop.set)
    rights = ReadCheck(broker, topics.probe(field.name, "simulator"), "simulator", options.warn)
    with Console(stderr=True).status("connecting") as status:
        rights.probe(stop)
        dispatcher = AttentiveStandIn(field) if day.faults == HARSH else StandIn(field.name)
        dispatcher.takes_measures = bool(values.get("take_measures"))
        stand_in, duration_s = dispatcher if approve else None, math.inf if duration is None else duration
        simulate_on_bus(
            field,
            stand_in,
            broker,
            duration_s,
            stop,
            lambda: status.update(summary()),
            neighbours,
            rights.note_delivery,
        )
    rights.conclude()
    click.echo(summary())
    driven = (train for one in fields for train in (*one.tally.finished, *one.drivers.values()))
    if stops := sum(len(train.unplanned_stops) for train in driven if train.train.kind.stops_matter):
        click.echo(f"stops that the timetable does not have: {stops}")
    for one in fields:
        if mishaps := sorted(one.transmission.mishaps.items()) if day.faults == HARSH else []:
            click.echo("faults: " + ", ".join(f"{count} {fault.replace('_', ' ')}" for fault, count in mishaps))
        for trains in one.tally.deadlocks:
            click.echo(f"deadlock: trains {', '.join(sorted(trains))}")
        for measure in one.tally.measures.values():
            click.echo(f"measure taken: {measure.text}")
        for cause in one.tally.not_followed:
            click.echo(f"not followed: {cause}")
        for request in one.tally.head_on[:10]:
            click.echo(f"head-on: {request}")
        for refusal in one.tally.refusals[:10]:
            click.echo(f"refused: {refusal}")
