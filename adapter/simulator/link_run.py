"""A simulated train's run along one link, at its own speed or slower as advised."""

from __future__ import annotations

import math

from dispatch_core.railway.easing import SLOWEST_SHARE, can_slow_down


class LinkRun:
    """Its own times are those at which things would happen with no advice."""

    def __init__(self, entered: float, seconds: float, length_m: float, brake_s: float) -> None:
        self._entered, self._seconds, self.length_m, self._brake_s = entered, seconds, length_m, brake_s
        self.ends_at = entered + seconds
        self._since = self._until = -math.inf
        self._share, self._lost_s = 1.0, 0.0
        """Between those two it runs at this share of its speed, and before them it had lost so much time."""

    def offset_m(self, now: float) -> float:
        return self.length_m * min(1, max(0, self._own_time(now) - self._entered) / max(self._seconds, 1))

    def time_of(self, own_time: float) -> float:
        """When it really happens, if that is still to come."""
        time = own_time + self._lost_s
        if self._share == 1 or time <= self._since:
            return time
        slow_s = min((time - self._since) / self._share, self._until - self._since)
        return round(time + (1 - self._share) * slow_s, 6)

    def aim_at(self, now: float, reach_at: float, until: float) -> None:
        """Keep the speed that brings it to the link's end at that time, as far as it can. After `until`, its own."""
        present = self._share if now < self._until else 1
        self._lost_s, self._since = now - self._own_time(now), max(now, self._entered)
        rest_s = self.ends_at + self._lost_s - self._since
        slowest = SLOWEST_SHARE if can_slow_down(rest_s, present, self._brake_s) else present
        self._share = min(1, max(slowest, rest_s / (reach_at - self._since))) if reach_at > self._since else 1
        self._until = max(self._since, until)

    def _own_time(self, now: float) -> float:
        slow_s = max(0, min(now, self._until) - self._since) if self._share < 1 else 0
        return now - self._lost_s - (1 - self._share) * slow_s
