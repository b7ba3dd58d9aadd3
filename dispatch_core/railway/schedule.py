"""A verified plan in the railway's own terms. Times are seconds since 1970."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from dispatch_core.railway.snapshot import Waypoint


class Prerequisite(NamedTuple):
    """Another train must have arrived at one of its calls or, if `departed`, have left it."""

    train: str
    call: int
    departed: bool = False


class Passage(NamedTuple):
    """One train's use of one link, track or route."""

    at: Waypoint
    enter: int
    leave: int
    locks: tuple[str, ...]
    """The resources that it takes."""
    holds: tuple[str, ...]
    """What lies under the train when it stands at the end of this block: its blocking path."""
    lock_rank: int
    """Where, in the order of all the plan's moves, it takes them."""
    ranks: tuple[int, ...]
    """The same for each of its steps, so that the next solve can start from this order."""
    track: str | None = None
    arrival: int | None = None
    """Set if the train reaches its call here; so is `departure`."""
    departure: int | None = None
    stops: bool = True
    with_previous: bool = False
    """It is set together with the passage before it, as the train must not be stopped in between."""
    not_before: int = 0
    needs: tuple[Prerequisite, ...] = ()
    waits_for: str | None = None
    """The train whose use of the resources keeps this one waiting."""
    wait_s: int = 0


class Journey(NamedTuple):
    passages: tuple[Passage, ...]
    """From the train's position on."""
    exit_rank: int | None
    """None if the plan stops short of the train's exit."""
    cancelled: bool = False
    exit_needs: tuple[Prerequisite, ...] = ()
    """Trains that must leave its last platform before it counts as free."""


@dataclass(frozen=True)
class Schedule:
    made_at: int
    journeys: Mapping[str, Journey]
    cost: float
    complete: bool = True
    open_from: int | None = None
    """Set if an obstacle has no known end. Times from here on only stand for "once it is gone"."""

    @cached_property
    def queues(self) -> dict[str, list[tuple[str, int]]]:
        """For each resource, its users in order: a train, and which of its passages."""
        users = sorted(
            (passage.lock_rank, train, number, passage.locks)
            for train, journey in self.journeys.items()
            for number, passage in enumerate(journey.passages)
        )
        queues: dict[str, list[tuple[str, int]]] = {}
        for _, train, number, locks in users:
            for resource in locks:
                queues.setdefault(resource, []).append((train, number))
        return queues

    @cached_property
    def last_turns(self) -> dict[str, dict[str, int]]:
        """For each resource, each user's last place in its queue."""
        return {name: {train: turn for turn, (train, _) in enumerate(queue)} for name, queue in self.queues.items()}

    @cached_property
    def numbers(self) -> dict[str, dict[Waypoint, int]]:
        """For each train, which of its passages is at each waypoint."""
        return {
            train: {passage.at: number for number, passage in enumerate(journey.passages)}
            for train, journey in self.journeys.items()
        }


class SafePlace(NamedTuple):
    """As far as a train may go for now."""

    at: Waypoint
    reason: str
    halted: bool = False
    """It stays at the end of its committed routes although no bypass is free there."""
    bypass: tuple[str, ...] = ()
    """The resources that are kept free beside it."""
    obstructed: bool = False
    """Its own way is barred; otherwise it only waits for trains whose way is."""
    at_border: bool = False
    """Nothing is in the way but a neighbouring area that has yet to accept this train or one ahead of it."""
