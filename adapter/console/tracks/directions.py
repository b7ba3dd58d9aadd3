"""Which routes run to the right, and so which circuit follows which."""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from dispatch_core.railway.network import Network, Route

Joint = tuple[str, str]
"""Two circuits that adjoin, in an order."""
_AT_A_SIGNAL = 3
"""A signal faces one way, which says more than a shared joint: a crossover may be taken either way round."""


def joints_of(network: Network, route: Route) -> Iterator[Joint]:
    """In its own order, with those to the routes that follow it."""
    yield from pairwise(route.circuits)
    for first in dict.fromkeys(following.circuits[0] for following in _following(network, route)):
        yield route.circuits[-1], first


def _following(network: Network, route: Route) -> list[Route]:
    """One that begins by running back over it is for a train that reverses."""
    if route.end in network.signal_places:  # a link lies between
        return []
    return [one for one in network.routes_from.get(route.end, ()) if one.circuits[0] not in route.circuits]


def directions_of(network: Network) -> dict[str, int]:
    """For each route, 1 or -1. Routes vote on their joints and signals, and the clearest vote is settled first."""
    uses: dict[str, Counter[object]] = {name: Counter() for name in network.routes}
    for name, route in network.routes.items():
        for one, other in joints_of(network, route):
            uses[name][frozenset((one, other))] += 1 if one < other else -1
        is_reversal = any(one.circuits[0] in route.circuits for one in network.routes_from.get(route.end, ()))
        for signal in (route.start,) if is_reversal else (route.start, route.end):
            ends = network.link_signals.get(signal.partition("/")[0])
            if ends:  # into a station and out of it by the same line are opposite ways
                uses[name][frozenset(("link", *ends))] += _AT_A_SIGNAL * (1 if ends[0] < ends[1] else -1)
            else:
                uses[name][signal] += _AT_A_SIGNAL
    users = defaultdict(list)
    for name, used in uses.items():
        for what in used:
            users[what].append(name)
    directions: dict[str, int] = {}
    votes: Counter[str] = Counter()
    has_voted: set[object] = set()
    for seed in network.routes:
        waiting = [(0, seed)]
        while waiting:
            _, name = heapq.heappop(waiting)
            if name in directions:
                continue
            directions[name] = -1 if votes[name] < 0 else 1
            for what in [what for what in uses[name] if what not in has_voted]:
                has_voted.add(what)
                for other in users[what]:
                    votes[other] += directions[name] * (1 if uses[name][what] > 0 else -1) * uses[other][what]
                    heapq.heappush(waiting, (-abs(votes[other]), other))
    return directions


def joints_rightwards(network: Network, directions: dict[str, int]) -> Counter[Joint]:
    """Each from left to right, with how many routes use it so."""
    found: Counter[Joint] = Counter()
    for name, route in network.routes.items():
        found.update(joint if directions[name] > 0 else joint[::-1] for joint in joints_of(network, route))
    return Counter({(one, other): count for (one, other), count in found.items() if one != other})
