"""A solution to a problem."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

Move = tuple[int, int]
"""A train, and the operation that it starts."""


class Event(NamedTuple):
    time: int
    train: int
    operation: int

    @property
    def move(self) -> Move:
        return self.train, self.operation


@dataclass(frozen=True)
class Plan:
    """Operation starts in the order in which they happen, also within one second.

    That order fixes each train's route and the order of use of each resource.
    """

    events: tuple[Event, ...]
    cost: float
    complete: bool = True
    """False for a prefix: some train stops short of its exit and keeps what it holds there."""

    def moves(self) -> list[Move]:
        return [(train, operation) for _, train, operation in self.events]

    def by_train(self) -> dict[int, list[Event]]:
        routes: dict[int, list[Event]] = defaultdict(list)
        for event in self.events:
            routes[event.train].append(event)
        return dict(routes)
