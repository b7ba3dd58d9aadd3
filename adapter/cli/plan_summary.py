"""The meets and delays of a plan, as `solve` gives them."""

from __future__ import annotations

from collections import Counter
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from adapter.console.meets import Meet, meets_in
from adapter.console.pictures import forecasts_of
from adapter.control.wording.units import minutes
from dispatch_core.formats.values import format_time
from dispatch_core.railway.network import Network
from dispatch_core.railway.schedule import Schedule
from dispatch_core.railway.snapshot import Snapshot

_LATE_S = 60


def meets_and_delays(network: Network, snapshot: Snapshot, schedule: Schedule) -> dict[str, list[dict[str, Any]]]:
    """A train's delay is that at the last call of its plan. The latest comes first."""
    zone, forecasts = ZoneInfo(network.timezone), forecasts_of(snapshot, schedule)
    meets = meets_in(network, (state.train for state in snapshot.trains), forecasts)
    delays = []
    for forecast in sorted(forecasts, key=lambda forecast: -forecast.delay_s):
        waits: Counter[str] = Counter()
        for passage in schedule.journeys[forecast.train].passages:
            if passage.waits_for and passage.wait_s:
                waits[passage.waits_for] += passage.wait_s
        if forecast.calls and not schedule.journeys[forecast.train].cancelled:
            last = forecast.calls[-1]
            where = {"train": forecast.train, "location": last.location, "arrival": format_time(last.arrival, zone)}
            delays.append(where | {"delay_s": forecast.delay_s, "waits_s": dict(waits.most_common())})
    return {"meets": [meet._asdict() | {"time": format_time(meet.time, zone)} for meet in meets], "delays": delays}


def as_text(meets: list[dict[str, Any]], delays: list[dict[str, Any]]) -> str:
    lines = ["", "Meets and passes" if meets else "No meets or passes"]
    lines += [f"  {_clock(meet['time'])}  {Meet(**meet).text}" for meet in meets]
    rows = [
        (
            one["train"],
            f"+{minutes(one['delay_s'])}",
            f"at {one['location']} {_clock(one['arrival'])}",
            ", ".join(f"{minutes(seconds)} for {other}" for other, seconds in one["waits_s"].items()),
        )
        for one in delays
        if one["delay_s"] >= _LATE_S
    ]
    lines += ["", f"Late by a minute or more: {len(rows)} of {len(delays)} trains"]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for train, late, where, waits in rows:
        line = f"  {train:<{widths[0]}}  {late:>{widths[1]}}  {where:<{widths[2]}}"
        lines.append(f"{line}  waits {waits}" if waits else line.rstrip())
    return "\n".join(lines)


def _clock(time: str) -> str:
    return f"{datetime.fromisoformat(time):%H:%M}"
