"""Holds and bars name a call by its number in the train's way. On a new way, they go with their stations."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import SequenceMatcher

from dispatch_core.railway.snapshot import Hold, Waypoint
from dispatch_core.railway.timetable import Train


class CallMoves:
    def __init__(self, old: Train, new: Train) -> None:
        self.old, self.new = old, new
        matcher = SequenceMatcher(a=old.way, b=new.way, autojunk=False)
        self._moved = {a + step: b + step for a, b, size in matcher.get_matching_blocks() for step in range(size)}

    def waits(self, holds: Iterable[Hold]) -> list[Hold]:
        """A wait lapses if the train no longer calls at its station, or now ends there."""
        moved, last = self._moved, len(self.new.calls) - 1
        return [hold._replace(call=moved[hold.call]) for hold in holds if moved.get(hold.call, last) < last]

    def dispatchers_holds(self, holds: Iterable[Hold]) -> list[Hold]:
        """A train that no longer calls where it is held is held where it turns off."""
        return self.waits(hold._replace(call=self._last_kept(hold.call)) for hold in holds)

    def _last_kept(self, call: int) -> int:
        return max((earlier for earlier in self._moved if earlier <= call), default=call)

    def bars(self, barred: Iterable[Waypoint]) -> list[Waypoint]:
        return [Waypoint(self._moved[at.call], at.place) for at in barred if at.call in self._moved]
