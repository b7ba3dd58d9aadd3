"""A schedule as JSON: each train's calls ahead, with track, arrival and departure."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from dispatch_core.formats.values import format_time
from dispatch_core.railway.network import Network
from dispatch_core.railway.schedule import Schedule
from dispatch_core.railway.snapshot import Snapshot


def write_line_plan(network: Network, snapshot: Snapshot, schedule: Schedule, path: Path | str) -> None:
    zone, trains = ZoneInfo(network.timezone), []
    for state in snapshot.trains:
        journey = schedule.journeys.get(state.train.id)
        if journey is None:
            continue
        entry: dict[str, Any] = {"id": state.train.id, "calls": []}
        for passage in journey.passages:
            if passage.arrival is not None and passage.departure is not None:
                times = {"arrival": passage.arrival, "departure": passage.departure}
                entry["calls"].append(
                    {"location": state.train.calls[passage.at.call].location}
                    | ({"track": passage.track} if passage.track else {})
                    | {key: format_time(time, zone) if time < 2**36 else None for key, time in times.items()}
                )
        if routes := [passage.at.place.name for passage in journey.passages if passage.at.place.kind == "route"]:
            entry["routes"] = routes
        trains.append(entry | ({"cancelled": True} if journey.cancelled else {}))
    plan = {"cost": round(schedule.cost, 6), "complete": schedule.complete, "trains": trains}
    Path(path).write_text(json.dumps(plan, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
