"""meetpass replay"""

from __future__ import annotations

import contextlib
import json
import math
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

import click
from click.core import ParameterSource

from adapter.cli import options
from adapter.cli.progress import progress_bar
from adapter.runtime.collector import collect_rarely
from dispatch_core.errors import InputError
from dispatch_core.formats.values import format_time
from dispatch_core.railway.snapshot import Area
from dispatch_core.railway.timetable import DAY_S

if TYPE_CHECKING:
    from adapter.control.settings import Settings
    from adapter.journal.logs import Log
    from adapter.replay.drivers import Pace

_NO_TIMEOUT_S = 10**9
_DISORDER_S = 60


@click.command()
@click.argument("area")
@click.argument("log", type=click.Path(path_type=Path), required=False)
@options.config
@click.option("--report", type=options.FILE, metavar="FILE.json", help="Write the report as JSON.")
@click.option("--html", type=options.FILE, metavar="FILE.html", help="Write it as a page with the train graph.")
@click.option("--from", "start", metavar="TIME", help="Earlier events only build up the state.")
@click.option("--to", "end", metavar="TIME")
@click.option(
    "--speed", type=options.Number(0.1, 10_000), metavar="X", help="[default: as fast as it can; 1 on a broker]"
)
@click.option(
    "--exact", is_flag=True, help="Reproduce a journal from its own solver results. Exit code 1 if it differs."
)
@click.option("--http", metavar="HOST:PORT", help="Show the console, read-only, until Ctrl-C.")
@options.tls
@options.operators
@options.broker(required=False)
@options.cycle(10)
@click.option(
    "--work", type=click.IntRange(1), default=2, help="Rounds for each solve; counting them makes a replay repeat."
)
@options.dispatching(solver="search")
@options.forecasts
def command(area: str, log: Path | None, **values: Any) -> None:
    """Run LOG through the controller, on the log's clock. With --broker, publish its events instead.

    LOG is a journal folder, an MCAP file or JSON Lines; by default the area's events.mcap. The replay
    advises in shadow: it requests no route. Exit code 1 if it is cut short: by Ctrl-C, or by a log that
    breaks off.

    \b
    Example:
      meetpass replay my-area journal --from 06:00 --to 09:00 --html report.html
    """
    from adapter.bus import topics
    from adapter.console.access import Access
    from adapter.console.server import serving
    from adapter.console.site import Site
    from adapter.journal.logs import Log
    from adapter.replay import drivers, report
    from adapter.replay.findings import Findings

    loaded = options.load_area(area)
    records = Log(log or options.area_folder(area) / "events.mcap", loaded.network.name)
    first, last, has_heartbeats = math.inf, 0.0, False
    for record in drivers.inputs_of(loaded.network.name, records):
        first, last = min(first, record.time), record.time
        has_heartbeats |= record.topic.endswith(topics.HEARTBEAT.path)
    for note in (*records.notes(), *([] if values["exact"] else _out_of_order(records, loaded))):
        click.echo(f"note: {note}", err=True)
    if not last:
        raise InputError(f"{records.path} holds no events")
    start = _after(values["start"], loaded, first, last) or first
    end = _after(values["end"], loaded, start) or last
    if start > min(end, last) or end < first:
        span = " to ".join(format_time(int(time), ZoneInfo(loaded.network.timezone)) for time in (first, last))
        raise InputError(f"the log has no events between --from and --to; it runs from {span}")
    pace = drivers.Pace(
        start if values["start"] else -math.inf, end if values["end"] else math.inf, values["speed"] or math.inf
    )
    options.on_stop_signal(pace.stop.set)
    context = click.get_current_context()
    is_published = values["broker"] and context.get_parameter_source("broker") is ParameterSource.COMMANDLINE
    if is_published:
        for flag in (flag for flag in ("exact", "report", "html", "http") if values[flag]):
            options.warn(f"--{flag} has no effect with --broker, which only publishes the events")
    else:
        options.check_writable(values["report"], values["html"])
    findings = Findings(loaded.network)
    with contextlib.ExitStack() as stack:
        if values["http"]:
            site = Site(loaded)
            pace.observers.append(site.observe)
            pace.listeners.append(site.shift.hear)
            console = serving(values["http"], site, Access(values["operators"]), options.tls_from(values))
            click.echo(f"The console is at {stack.enter_context(console)}")
        if not (is_published or values["exact"]):
            options.load_solver(values["solver"])
        collect_rarely()
        began = time.perf_counter()
        with progress_bar("replaying", end - start) as advance:
            pace.on_time = lambda now: advance(now - start)
            if is_published:
                pace.speed = values["speed"] or 1
                count = drivers.publish(loaded.network.name, records, pace, options.broker_from(values))
                click.echo(f"{count} events published")
                _fail_if_cut_short(_cut_short(records, pace, loaded, last))
                return
            if values["exact"]:
                drivers.reproduce(loaded, records, pace, findings)
                if findings.has_other_area:
                    note = f"the journal ran with an area that differs from {area}, and is reproduced with its own"
                    click.echo(f"note: {note}", err=True)
            else:
                drivers.solve_again(loaded, _settings(values, has_heartbeats), records, pace, findings)
        result = findings.report(time.perf_counter() - began)
        if cut_short := _cut_short(records, pace, loaded, last):
            result["cut_short"] = cut_short
        parts = report.sections(result, loaded.network.timezone)
        click.echo(report.as_text(parts))
        if values["report"]:
            values["report"].write_text(json.dumps(result, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
        if values["html"]:
            values["html"].write_text(report.as_page(parts, loaded, findings, result), encoding="utf-8")
        if values["http"]:
            site.board.catch_up()
            pace.stop.wait()
    if findings.differences:
        click.echo(f"The first difference is on {findings.differences[0].topic}.", err=True)
    _fail_if_cut_short(cut_short)
    if findings.differences:
        sys.exit(1)


def _settings(values: dict[str, Any], has_heartbeats: bool) -> Settings:
    """A log without heartbeats was not a live feed, so its silences mean nothing, unless the user sets a timeout."""
    context, timeouts = click.get_current_context(), {}
    for name in ("source_timeout_s", "train_timeout_s"):
        if not has_heartbeats and context.get_parameter_source(name) is ParameterSource.DEFAULT:
            timeouts[name] = _NO_TIMEOUT_S
    return options.settings_from(values, shadow=True, skip_unchanged=True, alternatives=False, **timeouts)


def _cut_short(log: Log, pace: Pace, area: Area, last: float) -> str:
    """Why not all that was asked for has been replayed; empty if it has."""
    if pace.stopped_at is not None:
        return f"stopped at {format_time(int(pace.stopped_at), ZoneInfo(area.network.timezone))} on the log's clock"
    is_beyond_window = pace.end <= last and not log.damaged and log.cut_short == {log.files[-1]}
    return "" if is_beyond_window else "; ".join(f"{path} breaks off" for path in sorted(log.cut_short))


def _fail_if_cut_short(reason: str) -> None:
    if reason:
        click.echo(f"error: the replay was cut short: {reason}", err=True)
        sys.exit(1)


def _out_of_order(log: Log, area: Area) -> list[str]:
    """A script's log may be sorted by train, or have a mistyped date."""
    latest, late, first = 0.0, 0, ""
    for record in log if any(path.suffix != ".mcap" for path in log.files) else ():
        if record.time < latest - _DISORDER_S:
            times = (format_time(int(time), ZoneInfo(area.network.timezone)) for time in (record.time, latest))
            late, first = late + 1, first or " follows ".join(times)
        latest = max(latest, record.time)
    text = f"{log.path} is not in order of time ({first}), so {late} of its events are replayed late; sort it"
    return [text] if late else []


def _after(text: str | None, area: Area, since: float, until: float = math.inf) -> int | None:
    """A time without a date is on the day of `since`; if it is over an hour before that, the next, up to `until`."""
    same_day, next_day = (options.instant(text, area, int(since) + seconds) for seconds in (0, DAY_S))
    return next_day if same_day and next_day and same_day < since - 3600 and next_day <= until else same_day
