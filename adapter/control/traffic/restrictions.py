"""Blockages and speed limits."""

from __future__ import annotations

from dataclasses import dataclass, field

from adapter.control import events
from adapter.control.clock import ControlClock
from adapter.control.effects import LATE, NOTHING, URGENT, Effects
from adapter.control.events import Header
from adapter.control.traffic.sources import is_older, no_later_than
from dispatch_core.errors import InputError
from dispatch_core.railway.network import Network, Place
from dispatch_core.railway.snapshot import Blockage, SpeedLimit
from dispatch_core.railway.timetable import DAY_S

MAX_RESTRICTIONS = 10_000


@dataclass
class RestrictionState:
    blockages: dict[str, Blockage] = field(default_factory=dict)
    speed_limits: dict[str, SpeedLimit] = field(default_factory=dict)
    newest: dict[str, Header] = field(default_factory=dict)
    """The newest event for each id, so that a late one does not undo it."""


class Restrictions:
    def __init__(self, state: RestrictionState, network: Network, clock: ControlClock) -> None:
        self._state, self._network, self._clock = state, network, clock
        self.blockages, self.speed_limits = state.blockages, state.speed_limits

    def __contains__(self, name: str) -> bool:
        return name in self.blockages or name in self.speed_limits

    def unexpired_blockages(self) -> list[Blockage]:
        """Those in force, and those to come."""
        return [one for one in self.blockages.values() if one.end is None or one.end > self._clock.now]

    def apply(self, event: events.Restriction | events.Restoration) -> Effects:
        newest = self._state.newest
        change = self.restriction_of(event) if isinstance(event, events.Restriction) else None
        if is_older(event.header, newest.get(event.id)):
            return LATE
        if event.id not in newest and len(newest) >= MAX_RESTRICTIONS:
            raise InputError(f"more than {MAX_RESTRICTIONS:,} restrictions within a day")
        newest[event.id] = event.header
        before = self.blockages.pop(event.id, None) or self.speed_limits.pop(event.id, None)
        if isinstance(change, Blockage):
            self.blockages[event.id] = change
        elif change:
            self.speed_limits[event.id] = change
        return NOTHING if change == before else URGENT

    def restriction_of(self, event: events.Restriction) -> Blockage | SpeedLimit:
        """Raises InputError if the event does not fit the network."""
        places = list(event.places)
        for place in event.places:
            if not self._network.resources(place):
                raise InputError(f"{place} is a block point; name the links on either side of it")
            link = self._network.link(place.name, place.part) if place.kind == "link" else None
            if link and link.double and not event.one_direction:
                places.append(Place("link", place.part, place.name))
            if event.speed_kmh and link and not (link.length_m or event.length_m):
                raise InputError(f"the length of {place} is not known, so a speed limit on it needs length_m")
        start = event.start or 0
        if event.end is not None and event.end <= start:
            raise InputError(f"restriction {event.id} ends before it starts")
        unique = tuple(dict.fromkeys(places))
        if event.speed_kmh:
            return SpeedLimit(event.id, unique, event.speed_kmh, start=start, end=event.end, length_m=event.length_m)
        cause = f"{event.places[0]} is blocked" + (f" ({event.cause})" if event.cause else "")
        return Blockage(event.id, unique, start=start, end=event.end, cause=cause)

    def forget_old(self) -> None:
        now, newest = self._clock.now, self._state.newest
        for restrictions in (self.blockages, self.speed_limits):
            for name in [name for name, one in restrictions.items() if one.end is not None and one.end < now]:
                del restrictions[name]
        for name in [name for name, header in newest.items() if name not in self and header.time <= now - DAY_S]:
            del newest[name]

    def set_clock_back(self, now: int) -> None:
        newest = self._state.newest
        newest |= {name: no_later_than(header, now) for name, header in newest.items()}
