"""Speed advice, as it is said to a driver."""

from __future__ import annotations

from datetime import datetime
from enum import StrEnum
from zoneinfo import ZoneInfo


class Withdrawal(StrEnum):
    NOT_NEEDED = "running slower no longer avoids a stop"
    WAY_IS_CLEAR = "the route ahead is requested"
    ELSEWHERE = "the train is no longer on that link"
    SPEED_LIMIT = "a lower speed limit applies"
    NO_NEWS = "the dispatching system does not know how the trains are running"
    HALTED = "the train gets no further route for now"
    SWITCHED_OFF = "speed advice is switched off"


def speed_text(location: str, reach_at: int, speed_kmh: int | None, other: str, timezone: str) -> str:
    speed = f"Run at {speed_kmh} km/h" if speed_kmh else "Run slower"
    time = datetime.fromtimestamp(reach_at, ZoneInfo(timezone))
    cause = f"train {other} is out of the way" if other else "the way is clear"
    return f"{speed}, to reach {location} at {time:%H:%M:%S}, when {cause}"


def withdrawal_text(why: Withdrawal) -> str:
    return f"Drive as usual: {why}"
