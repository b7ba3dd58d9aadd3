"""Safe places by branching on clashes.

Each train takes its cheapest place. Trains whose places clash form a group, which is solved exactly and as if it
were alone; groups whose solutions clash are joined. Leaving out trains only relaxes the problem, so once nothing
clashes, the whole is optimal.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count
from operator import attrgetter

from dispatch_core.safety.parking import Candidate, Yield

_MOST_BRANCHINGS = 1000
"""Together they take less time than the model of a problem that needs more."""

_Condition = tuple[int, Callable[[Candidate], bool]]
"""A train, and something that is true of its place."""
_Clash = list[_Condition]
"""Conditions that hold now, and in no solution hold all together."""
_Choices = dict[int, list[Candidate]]
"""The places that are left to each train of a group, the cheapest first."""


def settle_clashes(options: Sequence[Sequence[Candidate]], orders: Sequence[Yield]) -> list[Candidate] | None:
    """Each train's place in the optimum. None if there is none, or if it takes too many branchings."""
    choices = {train: sorted(places, key=attrgetter("cost")) for train, places in enumerate(options)}
    picks = {train: places[0] for train, places in choices.items()}
    group_of = {train: frozenset([train]) for train in choices}
    branching = _Branching(orders)
    while clashes := list(branching.clashes(picks)):
        for clash in clashes:
            joined = frozenset[int]().union(*(group_of[train] for train, _ in clash))
            group_of.update(dict.fromkeys(joined, joined))
        for group in dict.fromkeys(group_of[train] for clash in clashes for train, _ in clash):
            settled = branching.cheapest({train: choices[train] for train in sorted(group)})
            if settled is None:
                return None
            picks.update(settled)
    return list(picks.values())


class _Branching:
    def __init__(self, orders: Sequence[Yield]) -> None:
        self._branchings_left = _MOST_BRANCHINGS
        self._leaders: dict[int, dict[int, list[tuple[int, int]]]] = defaultdict(lambda: defaultdict(list))
        """By follower and leader: the follower's position and the leader's, the follower's nearest first."""
        for leader, position, follower, limit in sorted(orders, key=attrgetter("follower_position")):
            self._leaders[follower][leader].append((limit, position))

    def cheapest(self, whole: _Choices) -> dict[int, Candidate] | None:
        """Best first, so the first assignment without a clash is the optimum."""
        newest_first = count(0, -1)
        queue = [(0.0, 0, whole)]
        while queue and self._branchings_left:
            _, _, choices = heapq.heappop(queue)
            picks = {train: places[0] for train, places in choices.items()}
            clash = next(self.clashes(picks), None)
            if clash is None:
                return picks
            self._branchings_left -= 1
            for branch in _ways_out(choices, clash):
                heapq.heappush(queue, (sum(places[0].cost for places in branch.values()), next(newest_first), branch))
        return None

    def clashes(self, picks: Mapping[int, Candidate]) -> Iterator[_Clash]:
        standing: dict[str, int] = {}
        for train, pick in picks.items():
            for leader, orders in self._leaders[train].items():
                if leader in picks:
                    for limit, position in orders:
                        if picks[leader].position <= position:
                            if pick.position >= limit:
                                yield [_at_or_before(leader, position), _at_or_beyond(train, limit)]
                            break
        for train, pick in picks.items():
            for resource in sorted(pick.resources):
                if (other := standing.setdefault(resource, train)) != train:
                    yield [_on(other, resource), _on(train, resource)]
        for train, pick in picks.items():
            if pick.bypasses and not any(standing.keys().isdisjoint(bypass) for bypass in pick.bypasses):
                in_the_way = dict.fromkeys(min(standing.keys() & bypass) for bypass in pick.bypasses)
                yield [(train, pick.__eq__), *(_on(standing[resource], resource) for resource in in_the_way)]


def _ways_out(choices: _Choices, clash: _Clash) -> Iterator[_Choices]:
    """One for each condition: it fails, and those before it hold. So no assignment is in two of them."""
    for train, holds in clash:
        if elsewhere := [place for place in choices[train] if not holds(place)]:
            yield {**choices, train: elsewhere}
            choices = {**choices, train: [place for place in choices[train] if holds(place)]}


def _at_or_before(train: int, position: int) -> _Condition:
    return train, lambda place: place.position <= position


def _at_or_beyond(train: int, position: int) -> _Condition:
    return train, lambda place: place.position >= position


def _on(train: int, resource: str) -> _Condition:
    return train, lambda place: resource in place.resources
