"""The terms of the safe place assignment problem."""

from __future__ import annotations

from typing import NamedTuple

Bypass = frozenset[str]


class Candidate(NamedTuple):
    position: int
    """How far along the train's planned route it lies."""
    resources: frozenset[str]
    cost: float
    bypasses: tuple[Bypass, ...] | None = None
    """One of these must stay free. None if the train is in nobody's way there, or is halted."""


class Yield(NamedTuple):
    """The follower reaches its position only after the leader has gone beyond its own."""

    leader: int
    leader_position: int
    follower: int
    follower_position: int


class Parking(NamedTuple):
    candidate: Candidate
    bypass: Bypass | None
