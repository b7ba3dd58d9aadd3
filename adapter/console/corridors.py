"""The lines of an area along which a train graph can be drawn."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate, combinations, pairwise
from statistics import median
from typing import NamedTuple

from dispatch_core.errors import InputError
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


class _Survey(NamedTuple):
    ways: list[list[str]]
    """Of the links, and of the trains: between detailed stations there may be routes and no link."""
    neighbours: dict[str, dict[str, None]]
    seconds: dict[frozenset[str], list[int]]
    """The trains' running times between neighbours."""


def _survey(network: Network, trains: Iterable[Train]) -> _Survey:
    found = _Survey([[link.start, link.end] for link in network.links], defaultdict(dict), defaultdict(list))
    for train in trains:
        found.ways.append(train.way)
        for before, after in pairwise(train.calls):
            found.seconds[frozenset((before.location, after.location))].append(after.arrival - before.departure)
    for way in found.ways:
        for one, other in pairwise(way):
            found.neighbours[one][other] = found.neighbours[other][one] = None
    return found


def corridor_through(network: Network, trains: Iterable[Train], stations: Sequence[str]) -> GraphAxis:
    """From the first station to the last, by the others, and in between by the fewest links."""
    _, neighbours, seconds = _survey(network, trains)
    path = [network.station(stations[0]).name]
    for start, end in pairwise(stations):
        if not (stretch := _path(neighbours, start, network.station(end).name)):
            raise InputError(f"no line leads from {start} to {end}")
        path += stretch[1:]
    if len(path) < 2:
        raise InputError("a corridor needs two different stations")
    if twice := [name for name, count in Counter(path).items() if count > 1]:
        raise InputError(f"that corridor would pass {twice[0]} twice; name its stations in their order")
    return _corridor(network, path, seconds)


def corridors_of(network: Network, trains: Iterable[Train]) -> list[GraphAxis]:
    """From each end of the network to each other, and by each way round; the one with the most traffic first."""
    ways, neighbours, seconds = _survey(network, trains)
    ends = [name for name in network.stations if len(neighbours[name]) == 1][:_MOST_ENDS]
    paths = [path for pair in combinations(ends, 2) if (path := _path(neighbours, *pair))]
    covered = {frozenset(pair) for path in paths for pair in pairwise(path)}
    for path in paths:  # which grows, as a way round may have one of its own
        while len(paths) < 2 * _MOST_CORRIDORS and (variant := _by_another_way(network, path, covered)):
            paths.append(variant)
            covered.update(map(frozenset, pairwise(variant)))
    for way in sorted(ways, key=len, reverse=True):  # loops, and lines that have no end
        if not covered.issuperset(map(frozenset, pairwise(way))):
            paths.append(list(dict.fromkeys(way)))
            covered.update(map(frozenset, pairwise(way)))
    traffic = Counter({pair: len(times) for pair, times in seconds.items()})
    paths.sort(key=lambda path: -sum(traffic[frozenset(pair)] for pair in pairwise(path)))
    paths = paths[:_MOST_CORRIDORS] or [list(network.stations)]
    return [_corridor(network, path, seconds)._replace(name=_name(network, path, paths)) for path in paths]


def _by_another_way(network: Network, path: list[str], covered: set[frozenset[str]]) -> list[str]:
    """The path with a stretch replaced by links that no corridor has yet. Empty if there are none such."""
    spare: dict[str, dict[str, None]] = defaultdict(dict)
    for one, other in network.link_between:
        if frozenset((one, other)) not in covered:
            spare[one][other] = None
    for leaves, joins in combinations([number for number, name in enumerate(path) if name in spare], 2):
        way_round = _path(spare, path[leaves], path[joins])
        whole = [*path[:leaves], *way_round, *path[joins + 1 :]]
        if way_round and len(set(whole)) == len(whole):
            return whole
    return []


def _name(network: Network, path: list[str], paths: list[list[str]]) -> str:
    """Its ends and, if another has the same, a station that tells them apart."""
    name = f"{path[0]} – {path[-1]}"
    rivals = [other for other in paths if other is not path and {other[0], other[-1]} == {path[0], path[-1]}]
    if not rivals:
        return name
    own = [station for station in path if any(station not in other for other in rivals)]
    own.sort(key=lambda station: (sum(station in other for other in rivals), not network.stations[station].tracks))
    return f"{name} by {own[0]}" if own else f"{name}, direct"


def _path(neighbours: dict[str, dict[str, None]], start: str, end: str) -> list[str]:
    came_from, queue = {end: end}, [end]
    for name in queue:
        for neighbour in [one for one in neighbours[name] if one not in came_from]:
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
