"""Whether every train in the area is known. After a start, or a break in the feed, some may not have reported yet."""

from __future__ import annotations

from dataclasses import dataclass, field

from adapter.control.clock import CLOCK_SKEW_S, ControlClock
from adapter.control.effects import NEWS, NOTHING, Effects
from adapter.control.events import Header
from adapter.control.traffic.roster import Roster
from adapter.control.traffic.runs import Run

_NEAR_S = 300, 7200
"""A train is waited for from this long before it can start, until this long after it should have left the area."""
_FAR_S = 3600, 43_200
"""The same once a train has been found on the line, which shows that the service has started in mid-traffic."""


@dataclass
class CompletenessState:
    is_complete: bool = False
    doubted_at: int = 0
    since: int | None = None
    """When the first event came that could complete it."""
    heard: list[str] = field(default_factory=list)
    """The trains that have reported since."""
    is_mid_traffic: bool = False
    lacks_restriction: bool = False
    """One was sent, and could not be read. Reports of trains do not make up for that."""


class Completeness:
    def __init__(self, state: CompletenessState, roster: Roster, clock: ControlClock, patience_s: int) -> None:
        self._state, self._roster, self._clock, self._patience_s = state, roster, clock, patience_s

    @property
    def is_complete(self) -> bool:
        state = self._state
        has_waited = state.since is not None and self._clock.now >= state.since + self._patience_s
        return state.is_complete or has_waited or not self._patience_s

    @property
    def lacks_restriction(self) -> bool:
        return self._state.lacks_restriction and not self.is_complete

    def doubt(self, *, lacks_restriction: bool = False) -> None:
        """Events may have been lost."""
        state = self._state
        state.lacks_restriction = lacks_restriction or self.lacks_restriction
        state.is_complete, state.since, state.heard = False, None, []
        state.doubted_at = self._clock.now - CLOCK_SKEW_S

    def confirm(self) -> Effects:
        state, was_complete = self._state, self.is_complete
        state.is_complete, state.lacks_restriction, state.heard = True, False, []
        state.is_mid_traffic = False
        return NOTHING if was_complete else NEWS

    def hear_all_reported(self, header: Header) -> Effects:
        """A heartbeat from before the doubt arose says nothing of what was lost since."""
        is_old = header.time < self._state.doubted_at
        return NOTHING if is_old or self.lacks_restriction else self.confirm()

    def note_event(self, reported_train: str | None) -> None:
        state = self._state
        if self.is_complete:
            self.confirm()
            return
        state.since = state.since or self._clock.now
        if reported_train and reported_train in self._roster.current and reported_train not in state.heard:
            state.heard.append(reported_train)

    def note_traffic(self) -> None:
        """A train has been found on the line."""
        self._state.is_mid_traffic = not self.is_complete

    def unheard(self) -> list[Run]:
        """The runs that could be anywhere on their way."""
        if self.is_complete:
            return []
        since, heard = self._state.since or self._clock.now, set(self._state.heard)
        early_s, late_s = _FAR_S if self._state.is_mid_traffic else _NEAR_S
        found = [
            run
            for run in self._roster.runs.values()
            if not run.is_over
            and run.number not in heard
            and (run.position or run.earliest_start - early_s <= since <= run.due_to_end + late_s)
        ]
        return sorted(found, key=lambda run: run.key)

    def set_clock_back(self, now: int) -> None:
        state = self._state
        state.doubted_at, state.since = min(state.doubted_at, now), state.since and min(state.since, now)
