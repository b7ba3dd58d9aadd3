"""meetpass run"""

from __future__ import annotations

import signal
from pathlib import Path
from typing import Any

import click

from adapter.cli import options


@click.command()
@click.argument("area")
@options.config
@options.broker()
@options.option("--client-id", help="The MQTT session's name. [default: meetpass-AREA]")
@options.option("--http", default="127.0.0.1:8080", metavar="HOST:PORT", help="Console, metrics and probes.")
@options.tls
@options.option("--operators", type=options.FILE, help="Who may log in; `meetpass operator` writes it.")
@options.option("--proxy-header", metavar="NAME", help="Take the operator's name from this header...")
@options.option(
    "--trusted-proxy", multiple=True, metavar="ADDRESS", help="...if it comes from this address or network."
)
@options.option("--public-host", multiple=True, metavar="NAME", help="A host name under which the console is opened.")
@options.option("--journal", type=options.FOLDER, help="Record everything here, and recover from it.")
@options.option("--keep-days", type=options.Number(0.01), default=30, help="Delete journal files after this long.")
@options.option("--shadow", is_flag=True, help="Plan, advise and record, but request no route.")
@options.option(
    "--clock", type=click.Choice(["auto", "wall"]), default="auto", help="auto follows a simulator if there is one."
)
@options.cycle(10)
@options.option(
    "--time-limit", "solve_s", type=options.Number(0.01, 600), default=2, metavar="S", help="Seconds for each solve."
)
@options.dispatching()
@options.fail_safe()
@options.ask_ahead()
@options.option(
    "--measures/--no-measures", default=True, help="Offer diversions and short turns round a long blockage."
)
@options.option("--speed-advice", is_flag=True, help="Tell drivers to run slower rather than be stopped, and plan so.")
@options.forecasts
@options.log_level
def command(area: str, journal: Path | None, **values: Any) -> None:
    """Run the dispatching service for AREA. SIGHUP makes it read the area's files again.

    \b
    Example:
      meetpass run my-area --broker mqtt://localhost:1883 --journal journal
    """
    # SIGHUP would end the process. Until there is a service to act on it, it is kept.
    hangups: list[int] = []
    signal.signal(signal.SIGHUP, lambda number, _: hangups.append(number))

    import structlog

    from adapter.console.access import Access
    from adapter.console.server import serving
    from adapter.console.site import LiveSite
    from adapter.journal.folder import Journal
    from adapter.runtime.logs import configure_logging
    from adapter.runtime.service import Service
    from dispatch_core.formats.area import read_area

    configure_logging(values["log_level"])
    folder = options.area_folder(area)
    loaded, broker = read_area(folder), options.broker_from(values)
    settings = options.settings_from(values, follow_feed=values["clock"] == "auto")
    access = Access(values["operators"], values["proxy_header"], values["trusted_proxy"], values["public_host"])
    tls = options.tls_from(values)
    opened = Journal(journal, values["keep_days"]) if journal else None
    service = Service(loaded, settings, broker, opened, values["client_id"], lambda: read_area(folder), warm_up=True)
    signal.signal(signal.SIGHUP, lambda *_: service.reload())
    if hangups:
        service.reload()
    options.on_stop_signal(service.stop)
    with serving(values["http"], LiveSite(service), access, tls) as address:
        structlog.get_logger().info("starting", area=loaded.network.name, broker=str(broker), http=address)
        service.run()
    structlog.get_logger().info("stopped")
