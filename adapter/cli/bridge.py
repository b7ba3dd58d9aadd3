"""meetpass bridge"""

from __future__ import annotations

import contextlib
import re
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from adapter.cli import options
from dispatch_core.errors import InputError

if TYPE_CHECKING:
    from adapter.bridge.polling import Polled
    from dispatch_core.railway.snapshot import Area

_POLL = options.Number(0.05, 3600)


@click.group()
def command() -> None:
    """Turn a live feed into the events of an area, for `meetpass run --shadow`.

    \b
    Example:
      meetpass bridge digitraffic my-area --broker mqtt://localhost:1883
    """


def _bridge(function: Callable[..., None]) -> click.Command:
    shared = options.stack(
        click.argument("area"),
        options.config,
        options.broker(),
        options.option("--http", metavar="HOST:PORT", help="Serve metrics and probes here."),
        options.option("--source", metavar="NAME", help="Its name on the bus. [default: the kind of feed]"),
        options.duration,
        options.log_level,
    )
    return command.command()(shared(function))


def _run(
    area: Area, feed: Polled | None, every_s: float, push_url: str | None, stop: threading.Event, values: dict[str, Any]
) -> None:
    from adapter.bridge.metrics import serving
    from adapter.bridge.process import Bridge
    from adapter.runtime.logs import configure_logging
    from dispatch_core.formats.network_schema import checked_name

    configure_logging(values["log_level"])
    source = checked_name(values["source"] or click.get_current_context().command.name or "")
    bridge = Bridge(area, options.broker_from(values), source, feed, every_s, push_url, stop)
    options.on_stop_signal(stop.set)
    with contextlib.ExitStack() as stack:
        if values["http"]:
            stack.enter_context(serving(values["http"], bridge.metrics, lambda: bridge.problem))
        bridge.run(values["duration"])
    if not bridge.has_heard and values["duration"]:
        raise InputError(f"nothing was bridged: {bridge.problem or 'the feed has sent nothing'}")


@_bridge
@options.feeds
@options.option("--poll", type=_POLL, metavar="S", help="Seconds between polls. [default: 5, or 30 beside MQTT]")
def digitraffic(area: str, feeds: tuple[str, ...], poll: float | None, **values: Any) -> None:
    """Finnish trains, from Fintraffic's public feed or one like it. With --feed, no other host is asked.

    \b
    Example:
      meetpass bridge digitraffic my-area --broker mqtt://localhost:1883
    """
    from adapter.bridge.digitraffic import Digitraffic, addresses_of

    addresses, stop = addresses_of(feeds), threading.Event()
    feed = Digitraffic(addresses.rest, stop) if addresses.rest else None
    _run(options.load_area(area), feed, poll or addresses.poll_s, addresses.mqtt, stop, values)


@_bridge
@options.option("--feed", required=True, metavar="URL", help="The Estimated Timetable endpoint.")
@options.option("--poll", type=_POLL, default=15, metavar="S", help="Seconds between polls.")
@options.option("--post", is_flag=True, help="Send a SIRI request, rather than a plain GET.")
@options.option("--requestor", metavar="NAME", help="The RequestorRef for --post, if the producer has given you one.")
@options.option("--header", multiple=True, metavar="NAME=VALUE", help="Sent with each request, and never logged.")
def siri(area: str, feed: str, poll: float, header: tuple[str, ...], **values: Any) -> None:
    """Trains from a SIRI Estimated Timetable endpoint.

    \b
    Example:
      meetpass bridge siri my-area --broker mqtt://localhost:1883 --feed https://siri.example/et
    """
    from adapter.bridge.siri import Siri

    if not all(re.fullmatch(r"[A-Za-z0-9_-]+=[ -~]*", text) for text in header):
        raise click.UsageError("--header takes NAME=VALUE, in printable ASCII")
    if values["requestor"] and not values["post"]:
        raise click.UsageError("--requestor goes with --post")
    loaded, headers = options.load_area(area), dict(text.split("=", 1) for text in header)
    polled = Siri(feed, loaded.network.timezone, headers, post=values["post"], requestor=values["requestor"])
    _run(loaded, polled, poll, None, threading.Event(), values)
