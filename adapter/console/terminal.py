"""The demo's view in the terminal: trains, meets, advice and measures."""

from __future__ import annotations

from datetime import datetime
from zoneinfo import ZoneInfo

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from adapter.console.board import View
from adapter.console.offers import against_waiting
from adapter.control.traffic.runs import Run
from adapter.control.wording.units import minutes

_COLOURS = {"dispatching": "green", "guarded": "yellow", "holding": "red"}
_STATUS = {"automatic": "dim", "awaiting_validation": "bold yellow", "validated": "green", "rejected": "red"}
_MOST_MEASURES = 2


def clock(view: View, time: int) -> str:
    return f"{datetime.fromtimestamp(time, ZoneInfo(view.network.timezone)):%H:%M:%S}"


def _where(run: Run) -> Text:
    if run.position is None:
        return Text("outside", "dim")
    return Text(str(run.position.at.place), "yellow" if run.position.at.place.wrong_line else "")


def _measures(view: View) -> list[Text]:
    """The most urgent of those on offer, and the latest of those in force."""
    rows = []
    for measure, _ in view.offers[:_MOST_MEASURES]:
        by = f" by {clock(view, measure.take_by)}" if measure.take_by else ""
        rows.append((f"? decide{by}, {against_waiting(measure.extra_cost)}: {measure.text}", "bold yellow"))
    if len(view.offers) > _MOST_MEASURES:
        rows.append((f"? and {len(view.offers) - _MOST_MEASURES} more in the console", "yellow"))
    rows += [(f"in force: {measure.text}", "green") for measure in view.taken[-_MOST_MEASURES:]]
    return [Text(text, style, no_wrap=True, overflow="ellipsis") for text, style in rows]


def _row(view: View, run: Run) -> list[Text]:
    name = run.train.id
    advice, forecast = view.advice.get(name), view.forecasts.get(name)
    is_passenger = run.train.kind.category == "passenger"
    return [
        Text(name, "bold cyan" if is_passenger else ""),
        Text(run.train.calls[-1].location),
        _where(run),
        Text(f"+{minutes(forecast.delay_s)}" if forecast and forecast.delay_s >= 60 else ""),
        Text(advice.status.partition("_")[0], _STATUS[advice.status]) if advice else Text(),
        Text(advice.summary if advice else ""),
    ]


def screen(view: View, address: str, height: int) -> RenderableType:
    if view.status is None or view.plan is None:
        return Text(f"Starting. The console is at {address}")
    state = Text(f" {view.status.state} ", f"reverse {_COLOURS.get(view.status.state, '')}")
    heading = Text.assemble((view.network.name, "bold"), f"  {clock(view, view.now)}  ×{view.rate:g}  ", state)
    heading.append(f"  console: {address}  (Ctrl-C stops)")
    alerts = [Text(f"! {alert.text}", "yellow", no_wrap=True, overflow="ellipsis") for alert in view.status.alerts[:3]]
    alerts += _measures(view)
    table = Table(box=None, pad_edge=False, header_style="dim", expand=True)
    for title in ("train", "to", "where", "late", "advice"):
        table.add_column(title, no_wrap=True)
    table.add_column("next decision", no_wrap=True, overflow="ellipsis", ratio=1)
    runs = sorted(view.runs, key=lambda run: (run.position is None, run.train.start))[
        : max(4, height - 12 - len(alerts))
    ]
    for run in runs:
        table.add_row(*_row(view, run))
    activity = [
        Text(
            f"{clock(view, time)}  {text}", "" if " route for " in text else "green", no_wrap=True, overflow="ellipsis"
        )
        for time, text in view.activity[-6:]
    ]
    return Group(heading, *alerts, Text(), table, Text(), *activity)
