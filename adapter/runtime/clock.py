"""The railway's time: the wall clock, or a simulator's as its heartbeats announce it."""

from __future__ import annotations

import time

from adapter.control.events import Heartbeat


class Clock:
    def __init__(self) -> None:
        self.simulation: str | None = None
        self.rate = 1.0
        self._base = (0.0, 0.0)

    def now(self) -> float:
        """To the millisecond, so that the journal keeps it exactly."""
        if self.simulation is None:
            return round(time.time(), 3)
        railway, wall = self._base
        return round(railway + (time.monotonic() - wall) * self.rate, 3)

    def follow(self, heartbeat: Heartbeat, received: float) -> bool:
        """Set the clock by a simulator's heartbeat. True if that begins another simulation."""
        if not heartbeat.clock_rate:
            return False
        is_new = heartbeat.simulation != self.simulation
        # A heartbeat can only be late, so one that is a little behind says nothing.
        behind_s = (self.now() - heartbeat.header.time) / self.rate
        if is_new or behind_s < 0 or behind_s > 3 or heartbeat.clock_rate != self.rate:
            self._base = heartbeat.header.time, received
        self.simulation, self.rate = heartbeat.simulation, heartbeat.clock_rate
        return is_new

    def resume(self, simulation: str, now: float, rate: float) -> None:
        """Carry on with the simulation that a journal ends in, until its next heartbeat."""
        self.simulation, self.rate, self._base = simulation, rate, (now, time.monotonic())
