"""What the forecasts have learned, and what they have seen of the trains that are running."""

from __future__ import annotations

from dataclasses import dataclass, field

from adapter.control.forecasting.ranges import Promise
from adapter.control.forecasting.starts import Start
from adapter.control.forecasting.timings import Terms


@dataclass
class Followed:
    point: int = -1
    time: int = 0
    """The last point of its timetable that it was reported to have reached, and when."""
    is_exact: bool = False
    """False if the report came from some way beyond that point."""
    approached_at: int | None = None
    terms: Terms = field(default_factory=dict)
    promises: dict[str, Promise] = field(default_factory=dict)
    """At most one for each kind of range."""
    planned_s: dict[int, int] = field(default_factory=dict)
    """By point, how long its next few steps were planned to take. A stop with a planned wait is left out."""


@dataclass
class ForecastState:
    terms: Terms = field(default_factory=dict)
    starts: dict[str, list[Start]] = field(default_factory=dict)
    """By class, the oldest first."""
    widths: dict[str, tuple[float, float]] = field(default_factory=dict)
    """By kind of range: its two sides, as multiples of the first guess."""
    on_the_minute: float = 0
    """The share of the latest reports whose time was a whole minute."""
    followed: dict[int, Followed] = field(default_factory=dict)
    """By the run's serial number."""
