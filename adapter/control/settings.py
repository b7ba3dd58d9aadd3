"""What an operator can set about the controller."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    cycle_s: float = 10
    solve_s: float = 2
    """These two are real seconds, also when a simulator runs the railway's clock faster."""
    horizon_s: int = 7200
    lead_s: int = 90
    """A route is due this long before the train is to enter it."""
    source_timeout_s: int = 60
    train_timeout_s: int = 900
    """A source, or a train in the area, that is silent for so long is stale."""
    least_gain: float = 60
    solver: str = "auto"
    work: int | None = None
    """Stop each solve after this many rounds instead of by the clock, so that a run repeats exactly."""
    alternatives: bool = True
    shadow: bool = False
    skip_unchanged: bool = False
    """Keep the plan without a solve while no event has changed anything."""
    share_forecasts: bool = True
    """Whether to plan with the neighbouring areas' forecasts, rather than with the timetable."""
    follow_feed: bool = True
    """Whether a simulator's heartbeats may set the clock."""
