"""What an operator can set about the controller."""

from __future__ import annotations

from dataclasses import dataclass, replace

ASK_AHEAD_S = 600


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

    # Zero switches each of these off. That is the default here, as programs and journals that do not know them
    # expect it. The commands start from `fail_safe`.
    cold_start_s: int = 0
    """How long after a start routes wait for the trains that have not been heard from."""
    standstill_s: int = 0
    """A train that could have moved this long ago, and has not, gets an alert."""
    cancel_timeout_s: int = 0
    """How long a cancelled route's track stays reserved, if the route setter is one that does not answer."""
    measures: bool = False
    """Whether to look for diversions and short turns round a long blockage, and price them between cycles."""
    ask_ahead_s: int = 0
    """How long before a train would be held up its question is asked. Without, there is only each train's advice."""
    speed_advice: bool = False
    """Whether to tell drivers to run slower rather than be stopped. Plans then count on their doing so."""

    answers_as_first_released: bool = False
    """Set only for a journal that lacks this setting, so that its replay gives the answers that its service did."""
    forecasts: bool = False
    """Whether to learn how the trains really run, and publish with the plan when each is expected."""

    @property
    def advises_speeds(self) -> bool:
        return self.speed_advice and not self.shadow


def fail_safe(settings: Settings) -> Settings:
    """With the guards on that a real railway needs."""
    return replace(settings, cold_start_s=300, standstill_s=180, cancel_timeout_s=120)
