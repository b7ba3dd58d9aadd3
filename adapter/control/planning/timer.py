"""When to solve, and when to check the plan in force. Every change reaches this as an `Impact`."""

from __future__ import annotations

from adapter.control.clock import ControlClock
from adapter.control.effects import Impact
from adapter.control.planning.state import CycleTimes

_URGENT_SHARE = 0.1
"""An urgent cycle starts no sooner than this share of a cycle after the last one."""


class CycleTimer:
    def __init__(self, times: CycleTimes, clock: ControlClock, cycle_s: float) -> None:
        self._times, self._clock, self._cycle_s = times, clock, cycle_s
        self.has_deviated = True

    def note(self, impact: Impact) -> None:
        self._times.changed |= impact >= Impact.NEWS
        self.has_deviated |= impact >= Impact.DEVIATION
        self._times.urgent |= impact >= Impact.URGENT

    @property
    def has_news(self) -> bool:
        return self._times.changed

    @property
    def is_check_due(self) -> bool:
        """Trains go stale by the second; anything else that could break the plan has an impact."""
        return self.has_deviated or self._times.urgent or self._times.checked_at != self._clock.now

    def note_check(self) -> None:
        self.has_deviated, self._times.checked_at = False, self._clock.now

    @property
    def next_cycle(self) -> float:
        times = self._times
        soonest = times.last_cycle + _URGENT_SHARE * self._cycle_s * self._clock.rate
        return min(times.next_cycle, soonest) if times.urgent else times.next_cycle

    @property
    def spare_s(self) -> float:
        """Real seconds until the next regular cycle."""
        return (self._times.next_cycle - self._clock.exact) / self._clock.rate

    def begin_cycle(self) -> None:
        """Keep the beat, unless a whole one was missed."""
        times, now, period = self._times, self._clock.exact, self._cycle_s * self._clock.rate
        if now >= times.next_cycle:
            late = now - times.next_cycle
            times.next_cycle = now + period - (late if late < period else 0)
        times.last_cycle, times.urgent, times.changed = now, False, False

    def start_over(self) -> None:
        self._times.next_cycle = self._times.last_cycle = self._times.checked_at = 0
