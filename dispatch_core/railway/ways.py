"""The part of a train's itinerary that is still open to it."""

from __future__ import annotations

from dispatch_core.errors import InputError
from dispatch_core.railway.itinerary import Block, Itinerary
from dispatch_core.railway.snapshot import OUTSIDE, TrainState, Waypoint


class Ways:
    """Its committed blocks, and beyond them those that are suitable, not barred, and close enough."""

    def __init__(self, itinerary: Itinerary, state: TrainState, *, must_fit_at_end: bool = False) -> None:
        self.itinerary = itinerary
        self.places = places_of(itinerary, state)
        """Where the train may be; empty while it is outside."""
        self._fixed = [*(self.places[:1] or [OUTSIDE]), *state.committed]
        self._forced = dict(zip(self._fixed, state.committed, strict=False))
        for at, following in self._forced.items():
            if following not in itinerary.after(at):
                raise InputError(f"train {state.train.id}: its route to {following.place} is not on its way")
        starts = [
            following for at in state.committed[-1:] or self.places or [OUTSIDE] for following in itinerary.after(at)
        ]
        close = wanted = itinerary.suitable
        if must_fit_at_end:
            close = wanted = frozenset(at for at in wanted if self._fits(itinerary.blocks[at]))
        if limit := itinerary.network.policy.max_ways:
            ways = itinerary.closest_ways(wanted.intersection(starts), self.reference, limit + 1)
            close = wanted & {at for way in ways for at in way}
        # A restriction that would leave no way at all gives way to the next looser one.
        for allowed, barred in ((close, state.barred), (wanted, state.barred), (wanted, None)):
            self.open = itinerary.leading_to_end(allowed - barred if barred else allowed)
            if not self.open.isdisjoint(starts):
                break
        else:
            self.open = frozenset(itinerary.blocks)

    @property
    def reference(self) -> set[Waypoint]:
        return self.itinerary.reference

    def _fits(self, block: Block) -> bool:
        if self.itinerary.is_last(block) and block.track:
            resources = block.track.circuits or block.resources
            length_m = sum(section.length_m for section in block.sections if section.resource in resources)
            return length_m >= self.itinerary.train.kind.length_m
        return True

    def after(self, at: Waypoint) -> list[Waypoint]:
        if at in self._forced:
            return [self._forced[at]]
        return [following for following in self.itinerary.after(at) if following in self.open]

    def promised(self, at: Waypoint) -> list[str]:
        """The resources of the committed blocks that still lie ahead of this one."""
        later = self._fixed[self._fixed.index(at) + 1 :] if at in self._forced else []
        return [resource for block in later for resource in self.itinerary.blocks[block].resources]

    def is_past(self, at: Waypoint, other: Waypoint) -> bool:
        return at in self.itinerary.after(other) or at.call > other.call + 1


def places_of(itinerary: Itinerary, state: TrainState) -> list[Waypoint]:
    """The block that a train is on or, if its report names a station rather than a block, each candidate."""
    position = state.position
    if position is None or position.at in itinerary.blocks:
        return [position.at] if position else []
    call, place = position.at
    found = [
        at
        for at, block in itinerary.blocks.items()
        if at.call == call and block.track and place.kind == "track" and place.part in ("", block.track.name)
    ]
    if not found:
        raise InputError(f"train {state.train.id}: {place} is not on its way")
    if state.committed:
        return [at for at in found if state.committed[0] in itinerary.after(at)][:1] or found
    return found
