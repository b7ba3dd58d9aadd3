"""A replay's report for people: as text, and as one self-contained page with the train graph."""

from __future__ import annotations

from datetime import datetime
from html import escape
from typing import Any
from zoneinfo import ZoneInfo

from adapter.console import pictures
from adapter.console.corridors import corridors_of
from adapter.console.graph import STATIC, Frame, Mark, draw
from adapter.replay.findings import Findings
from dispatch_core.railway.snapshot import Area

CAVEAT = "The recorded trains did not follow the advice, so a replay cannot show what the advice would have saved."
_STYLE = """body { font: 14px/1.5 system-ui, sans-serif; margin: 24px; background: var(--paper); color: var(--ink); }
h2 { font-size: 15px; margin: 24px 0 6px; } table { border-collapse: collapse; } .scroll { overflow-x: auto; }
td { padding: 2px 24px 2px 0; border-bottom: 1px solid var(--rule); } td:first-child { color: var(--muted); }"""
Sections = dict[str, list[tuple[str, str]]]


def _counts(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in counts.items())


def _forecast_error(row: dict[str, Any]) -> str:
    """A report that an earlier release wrote has no mean, baseline or range."""
    figures = [
        f"{label} {row[name]:.0f} s" + (f" ({row[f'baseline_{name}']:.0f})" if f"baseline_{name}" in row else "")
        for label, name in (("mean", "mean_s"), ("median", "median_s"), ("90% within", "p90_s"))
        if name in row
    ]
    in_range = "" if row.get("share_in_range") is None else f", {row['share_in_range']:.0%} in range"
    return f"{', '.join(figures)}; {row['arrivals']} arrivals{in_range}"


def sections(report: dict[str, Any], zone: str) -> Sections:
    def when(time: float) -> str:
        return f"{datetime.fromtimestamp(time, ZoneInfo(zone)):%d %b %H:%M}"

    with_trains, planned = report["cycles_with_trains"], report["cycles_with_trains_and_plan"]
    summary = [
        (
            "replayed",
            f"{when(report['start'])} to {when(report['end'])}, at {report['speed']:,} times real speed"
            if report["start"]
            else "nothing",
        ),
        ("events", f"{report['events']:,}: {_counts(report['event_outcomes'])}; {report['missed_events']} missed"),
        ("cycles", f"{report['cycles']:,}: {_counts(report['cycle_outcomes'])}"),
        ("complete plan", f"{planned:,} of {with_trains:,} cycles with trains ({planned / max(1, with_trains):.2%})"),
        (
            "solve time",
            ", ".join(f"{name} {1000 * seconds:.0f} ms" for name, seconds in report["solve_seconds"].items()),
        ),
        (
            "advice",
            f"{report['advice_issued']} issued, {report['decision_changes']} decisions changed, "
            f"{report['flip_backs']} flipped back",
        ),
    ]
    if "cut_short" in report:
        summary.insert(1, ("cut short", report["cut_short"]))
    if "outputs_compared" in report:
        summary.append(
            ("reproduced", f"{report['outputs_compared']:,} outputs compared, {report['outputs_differing']} differ")
        )
    found = {
        report["area"]: summary,
        "Reloads": [
            (when(reload["time"]), f"refused: {reload['refusal']}" if reload["refusal"] else "loaded")
            for reload in report.get("reloads", ())
        ],
        "Rejected events": [(str(count), cause) for cause, count in report["rejection_causes"].items()],
        "Error of forecast arrivals (in brackets: if the delay stays as it is)": [
            (f"{row['minutes_ahead']} min ahead", _forecast_error(row)) for row in report["forecast_error"]
        ],
        f"Meets that differed from the advice: {len(report['differing_meets'])} of {report['meets']}": [
            (
                when(meet["time"]),
                f"{' and '.join(meet['trains'])} at {meet['happened_at']}; advised: {meet['advised_at'] or 'no meet'}",
            )
            for meet in report["differing_meets"]
        ],
    }
    return {title: rows for title, rows in found.items() if rows or title.startswith("Meets")}


def as_text(parts: Sections) -> str:
    lines = []
    for title, rows in parts.items():
        lines += [title, *(f"  {label:<15}{text}" for label, text in rows[:25]), *(["  ..."] * (len(rows) > 25)), ""]
    return "\n".join([*lines, CAVEAT])


def as_page(parts: Sections, area: Area, findings: Findings, report: dict[str, Any]) -> str:
    """The graph has the stations of the last area in force."""
    area = findings.area or area
    picture = pictures.actual_picture(area.network, findings.history.traces.values())
    picture.marks = [
        Mark(
            "meet",
            (meet.time, meet.happened_at),
            f"{' and '.join(meet.trains)}; advised: {meet.advised_at or 'no meet'}",
        )
        for meet in findings.meets()
    ]
    start, end = report["start"] or 0, max(report["end"] or 0, (report["start"] or 0) + 600)
    frame = Frame(start, end, round(min(12_000, max(1300, (end - start) / 30))), 620)
    graph = draw(picture, corridors_of(area.network, area.timetable.trains)[0], frame)
    tables = [
        f"<h2>{escape(title)}</h2><table>{''.join(f'<tr><td>{escape(a)}<td>{escape(b)}' for a, b in rows)}</table>"
        for title, rows in parts.items()
    ]
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>meetpass replay: {escape(report["area"])}</title>'
        f"<style>{(STATIC / 'graph.css').read_text(encoding='utf-8')}{_STYLE}</style><h1>Replay</h1><p>{CAVEAT}</p>"
        f'{tables[0]}<h2>What the trains did</h2><div class="scroll">{graph}</div>{"".join(tables[1:])}</html>'
    )
