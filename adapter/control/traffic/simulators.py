"""Whether a simulator may set the clock. Following a new one wipes the state, so none may displace a real feed."""

from __future__ import annotations

from dataclasses import dataclass, field

from adapter.control.clock import ControlClock
from adapter.control.events import Header, Heartbeat
from adapter.control.traffic.sources import MAX_SOURCES, Sources
from dispatch_core.errors import InputError

_NEAR_THE_WALL_CLOCK_S = 3600
_FIRST_HEARTBEAT_S = 10
"""A service that starts in mid-simulation hears the simulator's events for up to this long before its heartbeat."""


@dataclass
class SimulatorState:
    real_since: dict[str, int] = field(default_factory=dict)
    """When each real source was first heard. It is never forgotten, as what it said may still be in force."""
    followed: str = ""
    """The source whose heartbeats set the clock."""
    refused_at: dict[str, int] = field(default_factory=dict)
    """When each simulator was last refused."""


class Simulators:
    def __init__(self, state: SimulatorState, clock: ControlClock, sources: Sources, *, may_follow: bool) -> None:
        self._state, self._clock, self._sources, self._may_follow = state, clock, sources, may_follow

    def note_event(self, header: Header, *, is_restriction: bool) -> None:
        """Events dated far from the wall clock are taken for a recording's, but no restriction is ever put at risk."""
        state = self._state
        if self._clock.simulation is None:
            is_real = is_restriction or abs(header.time - self._clock.now) <= _NEAR_THE_WALL_CLOCK_S
        else:  # the simulator has stopped, and this is none of its doing
            is_real = is_restriction and header.source != state.followed and self._sources.is_silent(state.followed)
        if is_real and len(state.real_since) < MAX_SOURCES:
            state.real_since.setdefault(header.source, self._clock.now)

    def _is_real(self, source: str) -> bool:
        return self._state.real_since.get(source, self._clock.now) < self._clock.now - _FIRST_HEARTBEAT_S

    def objection(self, heartbeat: Heartbeat) -> str:
        """Why its clock is not followed; empty if it is."""
        state, source = self._state, heartbeat.header.source
        if not self._may_follow:
            return "the service is on the wall clock"
        if heartbeat.simulation == self._clock.simulation:
            return ""
        if self._is_real(source) or state.real_since.keys() - {source}:
            return "the service has heard a real feed; give the simulator a service and a journal of its own"
        if (
            self._clock.simulation is not None
            and source != state.followed
            and not self._sources.is_silent(state.followed)
        ):
            return f"the service is following {state.followed}; stop that first"
        return ""

    def follow(self, heartbeat: Heartbeat) -> None:
        state, source = self._state, heartbeat.header.source
        if objection := self.objection(heartbeat):
            if self._may_follow and not self._is_real(source):
                state.refused_at = {name: at for name, at in state.refused_at.items() if self.is_refused(name)}
                state.refused_at[source] = self._clock.now
            raise InputError(f"a simulated clock is refused: {objection}")
        self._clock.rate, self._clock.simulation = heartbeat.clock_rate or 1, heartbeat.simulation
        state.followed = source
        state.real_since.pop(source, None)
        state.refused_at.pop(source, None)

    def is_refused(self, source: str) -> bool:
        """Whether this is a simulator that is not followed. Its trains and blockages do not exist."""
        return source in self._state.refused_at and not self._sources.is_too_long_ago(self._state.refused_at[source])
