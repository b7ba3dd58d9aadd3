"""The lines of an area along which a train graph can be drawn."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import accumulate, combinations, pairwise
from statistics import median
from typing import NamedTuple

from dispatch_core.railway.network import Network
from dispatch_core.railway.timetable import Train

_MOST_CORRIDORS = 12
_MOST_ENDS = 30


class GraphAxis(NamedTuple):
    name: str
    levels: dict[str, float]
    """Each location in order, with how far down the graph it lies, from 0 to 1."""
    minor: frozenset[str] = frozenset()
    """Those where trains cannot meet."""


def corridors_of(network: Network, trains: Iterable[Train]) -> list[GraphAxis]:
    """From each end of the network to each other; the one with the most traffic first."""
    seconds: dict[frozenset[str], list[int]] = defaultdict(list)
    ways = [[link.start, link.end] for link in network.links]
    for train in trains:
        ways.append([call.location for call in train.calls])
        for before, after in pairwise(train.calls):
            seconds[frozenset((before.location, after.location))].append(after.arrival - before.departure)
    neighbours: dict[str, dict[str, None]] = defaultdict(dict)
    for way in ways:
        for one, other in pairwise(way):
            neighbours[one][other] = neighbours[other][one] = None
    ends = [name for name in network.stations if len(neighbours[name]) == 1][:_MOST_ENDS]
    paths = [path for pair in combinations(ends, 2) if (path := _path(neighbours, *pair))]
    covered = {frozenset(pair) for path in paths for pair in pairwise(path)}
    for way in sorted(ways, key=len, reverse=True):  # loops, and lines that have no end
        if not covered.issuperset(map(frozenset, pairwise(way))):
            paths.append(list(dict.fromkeys(way)))
            covered.update(map(frozenset, pairwise(way)))
    traffic = Counter({pair: len(times) for pair, times in seconds.items()})
    paths.sort(key=lambda path: -sum(traffic[frozenset(pair)] for pair in pairwise(path)))
    return [_corridor(network, path, seconds) for path in paths[:_MOST_CORRIDORS] or [list(network.stations)]]


def _path(neighbours: dict[str, dict[str, None]], start: str, end: str) -> list[str]:
    came_from, queue = {end: end}, [end]
    for name in queue:
        for neighbour in neighbours[name].keys() - came_from.keys():
            came_from[neighbour] = name
            queue.append(neighbour)
    path = [start] if start in came_from else []
    while path and path[-1] != end:
        path.append(came_from[path[-1]])
    return path


def _corridor(network: Network, path: list[str], seconds: dict[frozenset[str], list[int]]) -> GraphAxis:
    """Spaced by distance, or by running time if distances are unknown; but never too close to be labelled."""
    lengths = [link.length_m if (link := network.link_between.get(pair)) else None for pair in pairwise(path)]
    timed = [max(1.0, median(seconds.get(frozenset(pair)) or [120])) for pair in pairwise(path)]
    gaps = [length or 0 for length in lengths] if all(lengths) else timed
    least = 0.62 * sum(gaps) / max(1, len(gaps))
    levels = [0, *accumulate(max(gap, least) for gap in gaps)]
    minor = frozenset(name for name in path if len(network.stations[name].tracks) < 2)
    placed = {name: level / (levels[-1] or 1) for name, level in zip(path, levels, strict=True)}
    return GraphAxis(f"{path[0]} – {path[-1]}", placed, minor)
