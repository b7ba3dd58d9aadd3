"""Everything that the master learns is a clause over precedences and choices of legs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dispatch_core.solvers.benders.course import Claim, Course

Node = tuple[int, int]
"""A train and one of its levels."""
ORIGIN: Node = (-1, 0)
"""Time zero. A precedence to or from it is a plain bound on a time."""
LegChoice = tuple[int, frozenset[int]]
"""A train takes one of these legs."""


class Precedence(NamedTuple):
    """The second event happens after the first, at least `seconds` later."""

    first: Node
    second: Node
    seconds: int

    @property
    def first_train(self) -> int:
        train, _ = self.first
        return train

    @property
    def first_level(self) -> int:
        _, level = self.first
        return level

    @property
    def second_train(self) -> int:
        train, _ = self.second
        return train

    @property
    def second_level(self) -> int:
        _, level = self.second
        return level


class Cut(NamedTuple):
    """At least one of these is so: a precedence holds, one fails, a choice is taken, one is avoided."""

    holds: tuple[Precedence, ...] = ()
    fails: tuple[Precedence, ...] = ()
    takes: tuple[LegChoice, ...] = ()
    avoids: tuple[LegChoice, ...] = ()

    @property
    def is_either_order(self) -> bool:
        """Whether it says only that one of two trains goes first. Then exactly one of its precedences holds."""
        return (
            len(self.holds) == 2 and not (self.fails or self.takes or self.avoids) and exclude_each_other(*self.holds)
        )

    def trains(self) -> set[int]:
        named = {train for p in self.holds + self.fails for train, _ in (p.first, p.second) if train >= 0}
        return named | {train for train, _ in self.takes + self.avoids}


def separate(courses: Sequence[Course], ways: Iterable[Precedence], given: Iterable[LegChoice] = ()) -> Cut:
    """If all these choices are taken, one of the precedences holds. An exit never ends, so it is no way."""
    possible = {way for way in ways if way.first == ORIGIN or way.first_level < courses[way.first_train].levels}
    conditions = {
        (train, tuple(sorted(legs))): legs for train, legs in given if not courses[train].is_unavoidable(legs)
    }
    avoids = tuple((train, conditions[train, numbers]) for train, numbers in sorted(conditions))
    return Cut(tuple(sorted(possible)), avoids=avoids)


def either_order(one: int, first: Claim, other: int, second: Claim) -> tuple[Precedence, Precedence]:
    return (
        Precedence((one, first.end), (other, second.start), first.release_s),
        Precedence((other, second.end), (one, first.start), second.release_s),
    )


def exclude_each_other(p: Precedence, q: Precedence) -> bool:
    """Whether the two close a cycle through their two trains."""
    (p_leader, p_from), (p_follower, p_to), _ = p
    (q_leader, q_from), (q_follower, q_to), _ = q
    return p_leader == q_follower >= 0 and p_follower == q_leader >= 0 and p_to <= q_from and q_to <= p_from
