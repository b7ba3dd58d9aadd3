"""meetpass demo"""

from __future__ import annotations

import contextlib
import math
import os
import sys
import threading
import webbrowser
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from adapter.cli import options

if TYPE_CHECKING:
    from adapter.bus.broker import Broker
    from adapter.console.board import Board
    from adapter.control.settings import Settings
    from adapter.simulator.scenario import Scenario
    from adapter.simulator.stand_in import StandIn
    from dispatch_core.railway.snapshot import Area

_READING_S = 90
"""Real seconds that a question leaves, however fast the clock runs."""
_PATIENCE_S = 8
"""Real seconds for which the stand-in leaves an advice to the visitor."""
_FOR_A_SIMULATED_LINE = {"area": "--area", "speed": "--speed", "seed": "--seed", "advised_share": "--advised-drivers"}


@click.command()
@options.option(
    "--speed", type=options.Number(0.1, 200), default=30, metavar="X", help="Railway seconds per real second."
)
@options.duration
@options.option(
    "--http", default="127.0.0.1:0", metavar="HOST:PORT", help="The console's address; port 0 is a free one."
)
@options.tls
@options.operators
@click.option("--open/--no-open", "open_page", default=True, help="Open the console in a browser, if on a terminal.")
@click.option("--stand-in/--no-stand-in", default=True, help="Decide on the advice that you leave for a while.")
@click.option("--journal", type=options.FOLDER, help="Record the run here.")
@click.option("--area", help="Another area than the built-in line.")
@click.option("--seed", default=1, help="Decides the delays.")
@options.advised_drivers(1, "With 0, none is given.")
@click.option("--live", nargs=2, metavar="FROM TO", help="Advise in shadow on a real Finnish line, by station codes.")
@options.feeds
@options.ask_ahead(None)
def command(speed: float, duration: float | None, journal: Path | None, **values: Any) -> None:
    """Watch meetpass dispatch the built-in line: broker, simulator, service and console in one.

    A rockfall closes the line after a while, so that you see the guard park trains. With
    `--area junction` one track of a double line closes and then both, so that you see single-line
    working, diversions and short turns. With `--live` the trains are real, from digitraffic.fi.

    \b
    Example:
      meetpass demo --speed 60
      meetpass demo --area junction
      meetpass demo --live PM ILM
    """
    if values["live"]:
        _live(duration, journal, values)
        return
    if _is_given("feeds"):
        raise click.UsageError("--feed goes with --live")
    from adapter.areas import DEMO
    from adapter.control.settings import ASK_AHEAD_S, Settings
    from adapter.runtime.logs import configure_logging
    from adapter.simulator.field import Field
    from adapter.simulator.on_bus import simulate_on_bus
    from adapter.simulator.opening import opened
    from adapter.simulator.questioned import QuestionedStandIn
    from adapter.simulator.stand_in import StandIn

    configure_logging("error")
    area = opened(options.load_area(values["area"] or DEMO))
    day = replace(_scenario(area, values["area"], values["seed"]), advised_share=values.get("advised_share", 1))
    field = Field(area, day, speed)
    if (ask_ahead_s := values["ask_ahead_s"]) is None:
        ask_ahead_s = max(ASK_AHEAD_S, round(_READING_S * speed))
    stand_in = (QuestionedStandIn if ask_ahead_s else StandIn)(field.name, _PATIENCE_S * speed)
    stand_in.is_on, stand_in.takes_measures = values["stand_in"], True
    settings = Settings(
        cycle_s=max(2, min(10, 60 / speed)),
        solve_s=0.5 if speed > 10 else 2,
        lead_s=max(90, round(3 * speed)),
        measures=True,
        ask_ahead_s=ask_ahead_s,
        speed_advice=day.advised_share > 0,
        forecasts=True,
        horizon_s=3600 if field.scenario.one_track else Settings.horizon_s,  # so that there is time to price them
    )

    def simulate(broker: Broker, stop: threading.Event) -> None:
        simulate_on_bus(field, stand_in, broker, math.inf if duration is None else duration, stop)

    _show(area, settings, simulate, stand_in, journal, values)
    tally = field.tally
    click.echo(
        f"{len(tally.finished)} trains arrived, {len(tally.refusals)} routes refused, {len(tally.deadlocks)} deadlocks"
        + (f", {len(tally.measures)} measures taken" if tally.measures else "")
    )


def _live(duration: float | None, journal: Path | None, values: dict[str, Any]) -> None:
    from adapter.bridge.digitraffic import addresses_of
    from adapter.bridge.live_line import live_line
    from adapter.control.settings import Settings
    from adapter.runtime.logs import configure_logging

    for name, flag in _FOR_A_SIMULATED_LINE.items():
        if _is_given(name):
            raise click.UsageError(f"{flag} is for a simulated line, and does not go with --live")
    configure_logging("error")
    addresses = addresses_of(values["feeds"])
    click.echo(f"Fetching the trains of three days from {addresses.rest or 'the feed'}")
    line = live_line(addresses, *values["live"])
    click.echo("\n".join(line.notes))

    def follow(broker: Broker, stop: threading.Event) -> None:
        line.bridge(broker, stop).run(duration)

    settings = Settings(shadow=True, follow_feed=False, forecasts=True, ask_ahead_s=values["ask_ahead_s"] or 0)
    _show(line.area, settings, follow, None, journal, values)


def _show(
    area: Area,
    settings: Settings,
    field: Callable[[Broker, threading.Event], None],
    stand_in: StandIn | None,
    journal: Path | None,
    values: dict[str, Any],
) -> None:
    """Run a broker, the service and its console, until the field or the visitor stops."""
    from adapter.bus.embedded import embedded_broker
    from adapter.console.access import Access
    from adapter.console.server import serving
    from adapter.console.site import LiveSite
    from adapter.control.settings import fail_safe
    from adapter.journal.folder import Journal
    from adapter.runtime.service import Service

    stop, tls = threading.Event(), options.tls_from(values)
    options.on_stop_signal(stop.set)
    with contextlib.ExitStack() as stack:
        broker = stack.enter_context(embedded_broker())
        service = Service(area, fail_safe(settings), broker, Journal(journal, math.inf) if journal else None)
        site = LiveSite(service, stand_in)
        address = stack.enter_context(serving(values["http"], site, Access(values["operators"]), tls))
        click.echo(f"The console is at {address} and the broker at {broker}")
        pool = stack.enter_context(ThreadPoolExecutor(2))
        stack.callback(service.stop)
        stack.callback(stop.set)
        running = [pool.submit(service.run)]
        running[0].add_done_callback(lambda _: stop.set())
        while service.problem and not stop.wait(0.05):
            pass
        running.append(pool.submit(field, broker, stop))
        running[1].add_done_callback(lambda _: stop.set())
        if values["open_page"]:
            _open_page(address)
        _watch(site.board, address, stop)
    for future in running:
        future.result()


def _is_given(name: str) -> bool:
    return click.get_current_context().get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE


def _open_page(address: str) -> None:
    if sys.stdout.isatty() and (sys.platform != "linux" or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY"}):
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()


def _scenario(area: Area, name: str | None, seed: int) -> Scenario:
    """Only the default line and the built-in junction have incidents. A folder of that name is the user's own."""
    from adapter.areas import JUNCTION
    from adapter.simulator.scenario import Incident, Scenario
    from dispatch_core.railway.network import link_place

    assert area.snapshot
    start = area.snapshot.now
    if not name:
        rockfall = Incident(link_place("Kaisepakte", "Stenbacken"), start + 1500, start + 3900, cause="rockfall")
        return Scenario(seed, incidents=(rockfall,))
    if name != JUNCTION or Path(name).exists():
        return Scenario(seed)
    down, up = (link_place("Dunhollow", "Ellerwick", track) for track in ("Down", "Up"))
    slip = Incident(down, start + 600, start + 7200, cause="landslip")
    return Scenario(seed, one_track=(slip, Incident(up, start + 2400, start + 6300, cause="the landslip has spread")))


def _watch(board: Board, address: str, stop: threading.Event) -> None:
    """A live table on a terminal; anywhere else, a line for each thing that happens."""
    from rich.console import Console
    from rich.live import Live

    from adapter.console.terminal import clock, screen

    console = Console()
    if console.is_terminal:
        with Live(console=console, auto_refresh=False) as live:
            while not stop.wait(0.25):
                live.update(screen(board.view, address, console.height), refresh=True)
        return
    shown: set[object] = set()
    while not stop.wait(0.25):
        view = board.view
        news: dict[object, str] = {
            (a.id, a.status): f"{a.status} advice for {a.train}: {a.summary}" for a in view.advice.values()
        }
        offers = (measure for advice in view.advice.values() for measure in advice.measures if measure.extra_cost < 0)
        news |= {measure.id: f"on offer: {measure.text}" for measure in offers}
        news |= {item: item[1] for item in view.activity}
        news |= {alert: f"alert: {alert.text}" for alert in view.status.alerts} if view.status else {}
        for key, text in news.items():
            if key not in shown:
                click.echo(f"{clock(view, view.now)}  {text}")
        shown = set(news)
