"""Everything that the master learns is a clause over precedences and choices of legs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dispatch_core.solvers.benders.course import Claim, Course

Node = tuple[int, int]
"""A train and one of its levels."""
ORIGIN: Node = (-1, 0)
"""Time zero. A precedence to or from it is a plain bound on a time."""
Choice = tuple[int, frozenset[int]]
"""A train takes one of these legs."""


class Precedence(NamedTuple):
    """The second event happens after the first, at least `seconds` later."""

    first: Node
    second: Node
    seconds: int


class Cut(NamedTuple):
    """At least one of these is so: a precedence holds, one fails, a choice is taken, one is avoided."""

    holds: tuple[Precedence, ...] = ()
    fails: tuple[Precedence, ...] = ()
    takes: tuple[Choice, ...] = ()
    avoids: tuple[Choice, ...] = ()

    def trains(self) -> set[int]:
        named = {node[0] for p in self.holds + self.fails for node in (p.first, p.second) if node != ORIGIN}
        return named | {train for train, _ in self.takes + self.avoids}


def separate(courses: Sequence[Course], ways: Iterable[Precedence], given: Iterable[Choice] = ()) -> Cut:
    """If all these choices are taken, one of the precedences holds. An exit never ends, so it is no way."""
    possible = {way for way in ways if way.first == ORIGIN or way.first[1] < courses[way.first[0]].levels}
    conditions = {choice for choice in given if not courses[choice[0]].is_unavoidable(choice[1])}
    return Cut(tuple(sorted(possible)), avoids=tuple(sorted(conditions, key=lambda c: (c[0], sorted(c[1])))))


def either_order(one: int, first: Claim, other: int, second: Claim) -> tuple[Precedence, Precedence]:
    return (
        Precedence((one, first.end), (other, second.start), first.release_s),
        Precedence((other, second.end), (one, first.start), second.release_s),
    )


def exclude_each_other(p: Precedence, q: Precedence) -> bool:
    """Whether the two close a cycle through their two trains."""
    return (
        p.first[0] == q.second[0] >= 0
        and p.second[0] == q.first[0] >= 0
        and p.second[1] <= q.first[1]
        and q.second[1] <= p.first[1]
    )
