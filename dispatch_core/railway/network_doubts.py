"""Where a network's kilometres, or the names of its tracks, suggest something that it does not say."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

from dispatch_core.errors import listed
from dispatch_core.railway.network import Link, Network
from dispatch_core.railway.timetable import Timetable

_OPPOSITES = (
    ("up|u[mfsl]", "down|dn|d[mfsl]"),
    ("northbound|nb", "southbound|sb"),
    ("eastbound|eb", "westbound|wb"),
    ("inbound", "outbound"),
)
_NEAR_ORIGIN_KM = 1
"""Lines that leave a station this near to km 0 may count upwards both ways."""
_FAR_TOO_LONG_FACTOR, _FAR_TOO_LONG_S = 2, 120


def _neighbours(network: Network) -> dict[str, list[str]]:
    found: dict[str, list[str]] = defaultdict(list)
    for here, there in network.link_between:
        found[here].append(there)
    return found


def direction_doubts(network: Network) -> Iterator[str]:
    neighbours = _neighbours(network)
    for name, station in network.stations.items():
        is_open = len(neighbours[name]) > 1 and not station.is_detailed and not any(t.towards for t in station.tracks)
        if is_open and (names := _named_for_directions(track.name for track in station.tracks)):
            yield (
                f"{name}: trains of both directions may be planned on the tracks {listed(names)}; to keep each to its "
                f"own, give it 'towards' with the next location ({' or '.join(neighbours[name])})"
            )
    for link in network.links:
        if not any(t.towards for t in link.tracks) and (names := _named_for_directions(t.name for t in link.tracks)):
            yield (
                f"the link {link.start}–{link.end}: trains of both directions may be planned on the tracks "
                f"{listed(names)}; to keep each to its own, give it 'towards' with one end of the link"
            )


def _named_for_directions(tracks: Iterable[str]) -> list[str]:
    """Empty unless both directions have one."""
    names = list(tracks)
    for pair in _OPPOSITES:
        one, other = ({n for n in names if re.search(rf"(?<![a-z])({way})(?![a-z])", n.lower())} for way in pair)
        if one - other and other - one:
            return [name for name in names if name in one ^ other]
    return []


def kilometre_doubts(network: Network, timetable: Timetable) -> Iterator[str]:
    """A link without a length takes it from the kilometres of its ends, which is wrong if they count differently."""
    km = {name: station.km for name, station in network.stations.items() if station.km is not None}
    neighbours = _neighbours(network)

    def by_km(one: str, other: str) -> bool:
        length_m = network.link(one, other).length_m or math.inf
        return one in km and other in km and abs(length_m - abs(km[one] - km[other]) * 1000) < 0.01

    ways = Counter(tuple(train.way) for train in timetable.trains)
    trains: Counter[frozenset[str]] = Counter()
    for way, count in ways.items():
        trains.update(dict.fromkeys(map(frozenset, pairwise(way)), count))
    through = {(ends[0], name, ends[1]) for name, ends in neighbours.items() if len(ends) == 2}
    through |= {three for way in ways for three in zip(way, way[1:], way[2:], strict=False) if three[0] != three[2]}
    turns: dict[str, set[str]] = defaultdict(set)  # where the kilometres turn round, and between which neighbours
    for before, at, after in through:
        if not all(end in neighbours[at] and by_km(at, end) for end in (before, after)):
            continue
        if km[at] < min(km[before], km[after]):  # a branch may count on from its junction, and a line from its origin
            is_origin = km[at] == 0 or (
                abs(km[at]) < _NEAR_ORIGIN_KM and all(len(neighbours[end]) < 3 for end in (before, after))
            )
            turns[at] |= set() if is_origin or len(neighbours[at]) > 2 else {before, after}
        elif km[at] > max(km[before], km[after]):
            turns[at] |= {before, after}

    def suspicion(at: str, end: str) -> tuple[bool, bool, int, float, str]:
        is_junction = len(neighbours[end]) > 2
        return at in turns.get(end, ()), is_junction, -trains[frozenset((at, end))], -km[end], end

    suspects = {frozenset((at, max(ends, key=lambda end: suspicion(at, end)))) for at, ends in turns.items() if ends}
    for link in network.links:
        if not by_km(link.start, link.end):
            continue
        text = (
            f"the link {link.start}–{link.end} is taken to be {abs(km[link.start] - km[link.end]):g} km long, "
            f"from km {km[link.start]:g} and km {km[link.end]:g}"
        )
        branch = [end for end in (link.start, link.end) if len(neighbours[end]) < 3]
        if frozenset((link.start, link.end)) in suspects:
            yield f"{text}, but its kilometres run against the line's; if a branch has its own, give the link length_m"
        elif len(branch) == 1 and _is_timed_for(link, km[branch[0]] * 1000, timetable):
            yield f"{text}, but its trains are timed as for {km[branch[0]]:g} km; if so, give the link length_m"


def _is_timed_for(link: Link, length_m: float, timetable: Timetable) -> bool:
    """Whether every train has far too long for the link as it is, and long enough for that length."""
    times = [
        (after.arrival - before.departure, needs)
        for train in timetable.trains
        for before, after in pairwise(train.calls)
        if {before.location, after.location} == {link.start, link.end} and before.listed and after.listed
        if not link.run_s and (needs := link.least_run_s(train.kind, before.location))
    ]
    factor = length_m / (link.length_m or math.inf)
    return (
        bool(times)
        and factor > _FAR_TOO_LONG_FACTOR
        and all(has > needs * _FAR_TOO_LONG_FACTOR + _FAR_TOO_LONG_S and has >= needs * factor for has, needs in times)
    )
