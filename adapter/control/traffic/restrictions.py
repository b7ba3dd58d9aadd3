"""Blockages and speed limits.

A restriction is taken in whatever its time or number, unless its own source is known to have overtaken it. Only a
restoration that is newer, a plain end or a dispatcher ends it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from adapter.control import events
from adapter.control.clock import CLOCK_SKEW_S, ControlClock
from adapter.control.effects import NOTHING, URGENT, Effects
from adapter.control.events import Header
from adapter.control.settings import Settings
from adapter.control.traffic.sources import is_older, no_later_than
from dispatch_core.errors import InputError
from dispatch_core.railway.network import Network, Place
from dispatch_core.railway.snapshot import Blockage, SpeedLimit
from dispatch_core.railway.timetable import DAY_S

MAX_RESTRICTIONS = 10_000
_LONGEST_ON_THE_WAY_S = 3600
"""A message that is older by more than this was not overtaken: its source has restarted with a wrong clock."""


@dataclass
class RestrictionState:
    blockages: dict[str, Blockage] = field(default_factory=dict)
    speed_limits: dict[str, SpeedLimit] = field(default_factory=dict)
    newest: dict[str, Header] = field(default_factory=dict)
    """The newest event for each id, so that a late one does not undo it."""
    imposed: dict[str, Header] = field(default_factory=dict)
    """The same without restorations."""
    stamped: dict[str, int] = field(default_factory=dict)
    """The latest time that any event for each id bore, by its source's own clock."""
    stamped_ahead: dict[str, int] = field(default_factory=dict)
    """Those of these times that came to lie in the future when the service's clock was set back."""
    forgotten_until: int = 0
    """Restrictions up to this time may have come, ended and been forgotten."""
    announced: dict[str, str] = field(default_factory=dict)
    """The possessions that were taken from the area's files, each as it was, so that a lifted one stays lifted."""


class Restrictions:
    def __init__(self, state: RestrictionState, network: Network, settings: Settings, clock: ControlClock) -> None:
        self._state, self._network, self._clock = state, network, clock
        self._words_as_first_released = settings.answers_as_first_released
        self.blockages, self.speed_limits = state.blockages, state.speed_limits

    def __contains__(self, name: str) -> bool:
        return name in self.blockages or name in self.speed_limits

    def _has_ended(self, restriction: Blockage | SpeedLimit) -> bool:
        is_estimate = isinstance(restriction, Blockage) and restriction.end_is_estimate
        return restriction.end is not None and restriction.end <= self._clock.now and not is_estimate

    def has_overrun(self, blockage: Blockage) -> bool:
        return blockage.end_is_estimate and (blockage.end is None or blockage.end <= self._clock.now)

    def unexpired_blockages(self) -> list[Blockage]:
        """Those in force, and those to come. One that has overrun its estimate has no known end."""
        blockages = (one for one in self.blockages.values() if not self._has_ended(one))
        return [replace(one, end=None) if self.has_overrun(one) else one for one in blockages]

    def has_had(self, event: events.Restriction | events.Restoration) -> bool:
        """Whether a message that may be an old one again is no newer than what has been taken in under its id.

        Once the clock has been set back, the same times come round twice. In doubt, a restriction is then taken for
        new and a restoration for old.
        """
        state, time = self._state, event.header.time
        if time <= state.stamped.get(event.id, state.forgotten_until):
            return True
        is_from_the_future = time > self._clock.now + self._clock.allowance(CLOCK_SKEW_S)
        may_be_old = time <= state.stamped_ahead.get(event.id, 0)
        return may_be_old and (is_from_the_future or isinstance(event, events.Restoration))

    def apply(
        self, event: events.Restriction | events.Restoration, *, is_in_order: bool = False, sent: Header | None = None
    ) -> Effects:
        """`is_in_order` if its source's numbering shows that it has not been overtaken, whatever its time says.
        `sent` is its header before that was put on this service's clock.
        """
        if isinstance(event, events.Restoration):
            effects = self._restore(event, is_in_order=is_in_order)
        else:
            effects = self._restrict(event, is_in_order=is_in_order)
        if effects.outcome == "applied":
            self._state.stamped[event.id] = max(self._state.stamped[event.id], (sent or event.header).time)
        return effects

    def _restore(self, event: events.Restoration, *, is_in_order: bool) -> Effects:
        header, newest = event.header, self._state.newest.get(event.id)
        if newest and is_older(header, newest):
            is_next = is_in_order and header.source == newest.source and header.sequence > newest.sequence
            if not (is_next and newest.time - header.time <= CLOCK_SKEW_S):  # its clock may have been put right
                cause = f"restriction {event.id} stands, as it is dated after this; lift it" if event.id in self else ""
                return Effects(outcome="late", cause=cause)
        return self.put(event.id, None, header)

    def _restrict(self, event: events.Restriction, *, is_in_order: bool) -> Effects:
        restriction, before = self.restriction_of(event), self.blockages.get(event.id)
        if is_older(event.header, self._state.newest.get(event.id)):
            if not is_in_order and self._is_overtaken(event):
                return Effects(outcome="late", cause=f"later news of restriction {event.id} has overtaken it")
            if before and not self._has_ended(before):  # the clocks leave open which is the newer, so both hold
                restriction = _covering(before, restriction) if isinstance(restriction, Blockage) else before
        effects = self.put(event.id, restriction, event.header)
        if self._has_ended(restriction) and (restriction.end or 0) > event.header.time:
            return effects | Effects(cause=f"restriction {event.id} was over when it came; check its source's clock")
        return effects

    def _is_overtaken(self, event: events.Restriction) -> bool:
        """Whether later news from its own source has overtaken it. If the source does not number its messages, only
        an exact repeat of a lifted restriction has been: any other may be new, and dated by a clock that was set back.
        """
        header, imposed = event.header, self._state.imposed.get(event.id)
        if not header.sequence and imposed and event.id not in self:
            return header == imposed
        own = (one for one in (self._state.newest[event.id], imposed) if one and one.source == header.source)
        return any(not is_older(one, header) and one.time - header.time <= _LONGEST_ON_THE_WAY_S for one in own)

    def put(self, name: str, restriction: Blockage | SpeedLimit | None, header: Header) -> Effects:
        """Impose or lift it, whatever is known."""
        state = self._state
        if name not in state.newest and len(state.newest) >= MAX_RESTRICTIONS:
            ended = next((other for other in state.newest if other not in self), None)
            if ended is None:
                raise InputError(f"more than {MAX_RESTRICTIONS:,} restrictions are in force")
            self._forget(ended)
        state.newest[name], state.stamped[name] = header, max(state.stamped.get(name, 0), header.time)
        before = self.blockages.pop(name, None) or self.speed_limits.pop(name, None)
        if restriction:
            state.imposed[name] = header
        if isinstance(restriction, Blockage):
            self.blockages[name] = restriction
        elif restriction:
            self.speed_limits[name] = restriction
        return NOTHING if restriction == before else URGENT

    def restriction_of(self, event: events.Restriction) -> Blockage | SpeedLimit:
        """Raises InputError if the event does not fit the network."""
        places = list(event.places)
        for place in event.places:
            if not self._network.resources(place):
                raise InputError(f"{place} is a block point; name the links on either side of it")
            link = self._network.link(place.name, place.towards) if place.kind == "link" else None
            if not event.one_direction:
                places += self._network.whole(place)
            if event.speed_kmh and link and not (link.length_m or event.length_m):
                raise InputError(f"the length of {place} is not known, so a speed limit on it needs length_m")
        start = event.start or 0
        if event.end is not None and event.end <= start:
            raise InputError(f"restriction {event.id} ends before it starts")
        unique = tuple(dict.fromkeys(places))
        if event.speed_kmh:
            return SpeedLimit(event.id, unique, event.speed_kmh, start=start, end=event.end, length_m=event.length_m)
        cause = f"{self._name_of(unique)} is blocked" + (f" ({event.cause})" if event.cause else "")
        is_estimate = event.end_is_estimate and event.end is not None
        return Blockage(event.id, unique, start=start, end=event.end, cause=cause, end_is_estimate=is_estimate)

    def _name_of(self, places: Sequence[Place]) -> str:
        """The first of them. If that is one direction of a double link, the name says which."""
        place = places[0]
        is_one_side = not set(self._network.whole(place)) <= set(places)
        if is_one_side and not self._words_as_first_released:
            return f"the line from {place.name} towards {place.towards}"
        return str(place)

    def announce(self, possessions: Sequence[Blockage | SpeedLimit]) -> None:
        """These are all that are planned for the time ahead. One that is dropped after it has begun runs its course."""
        announced, header = self._state.announced, Header("possessions.yaml", 0, self._clock.now)
        planned = {one.id: one for one in possessions}
        for name in [name for name in announced if name not in planned]:
            del announced[name]
            if (one := self.blockages.get(name) or self.speed_limits.get(name)) and one.start > self._clock.now:
                self.put(name, None, header)
        for name, one in planned.items():
            if announced.get(name) != (digest := _digest(one)):
                announced[name], cause = digest, f"{self._name_of(one.places)} is closed ({name})"
                self.put(name, replace(one, cause=cause) if isinstance(one, Blockage) else one, header)

    def outlasting_a_reload(self) -> list[Blockage | SpeedLimit]:
        """All but those that are over, and the possessions that have not begun."""
        both: list[Blockage | SpeedLimit] = [*self.blockages.values(), *self.speed_limits.values()]
        to_come = {one.id for one in both if one.start > self._clock.now}.intersection(self._state.announced)
        return [one for one in both if not self._has_ended(one) and one.id not in to_come]

    def forget_old(self) -> None:
        for restrictions in (self.blockages, self.speed_limits):
            for name in [name for name, one in restrictions.items() if self._has_ended(one)]:
                del restrictions[name]
        for name, header in list(self._state.newest.items()):
            if name not in self and header.time <= self._clock.now - DAY_S:
                self._forget(name)

    def _forget(self, name: str) -> None:
        state = self._state
        newest = state.newest.pop(name)
        stamped = state.stamped.pop(name, newest.time)
        state.imposed.pop(name, None)
        state.stamped_ahead.pop(name, None)
        # A clock that is years ahead must not make every later restriction look old.
        state.forgotten_until = max(state.forgotten_until, min(stamped, newest.time + DAY_S // 2))

    def set_clock_back(self, now: int) -> None:
        state, before_any_news = self._state, now - CLOCK_SKEW_S
        for headers in (state.newest, state.imposed):
            headers |= {name: no_later_than(header, now) for name, header in headers.items()}
        for name, time in state.stamped.items():
            if time > before_any_news:
                state.stamped[name] = before_any_news
                state.stamped_ahead[name] = max(time, state.stamped_ahead.get(name, 0))
        state.forgotten_until = min(state.forgotten_until, before_any_news)


def _digest(one: Blockage | SpeedLimit) -> str:
    speed = (one.speed_kmh, one.length_m) if isinstance(one, SpeedLimit) else None
    return repr((one.start, one.end, [tuple(place) for place in one.places], speed))


def _covering(one: Blockage, other: Blockage) -> Blockage:
    return replace(
        one,
        places=tuple(dict.fromkeys(one.places + other.places)),
        start=min(one.start, other.start),
        end=max(one.end, other.end) if one.end and other.end else None,
        end_is_estimate=bool(one.end and other.end) and (one.end_is_estimate or other.end_is_estimate),
    )
