"""An import's check of its own result. What no railway looks like means that a guess was wrong."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from dispatch_core.formats.importing.account import some_of
from dispatch_core.formats.importing.runs import is_stretch
from dispatch_core.railway.network import Network
from dispatch_core.railway.timetable import Timetable
from dispatch_core.railway.timetable_conflicts import timetable_conflicts

_FASTEST_KMH, _SLOWEST_KMH = 330, 8
_ROUNDING_S = 60
_LONGEST_LINK_KM = 100
_MOST_CONFLICTS_A_TRAIN = 0.5
_MOST_STRETCHES_A_LINK = 0.2
_MOST_NAMED = 3


def warnings_about(network: Network, timetable: Timetable) -> Iterator[str]:
    yield from _speeds(network, timetable)
    if long := [k for k in network.links if (k.length_m or 0) > _LONGEST_LINK_KM * 1000]:
        names = [f"{link.start}–{link.end} is {(link.length_m or 0) / 1000:.0f} km" for link in long]
        yield f"{_some(names)}; a coordinate is wrong, or the locations between are missing"
    conflicts = timetable_conflicts(network, timetable, estimates=True)
    if len(conflicts) > max(2, _MOST_CONFLICTS_A_TRAIN * len(timetable.trains)):
        yield (
            f"the timetable has {len(conflicts)} conflicts among {len(timetable.trains)} trains, such as: "
            f"{conflicts[0].text}; the railway has more tracks or loops than this, or some trains are listed twice"
        )
    stretches = [station.name for station in network.stations.values() if is_stretch(station)]
    if len(stretches) > _MOST_STRETCHES_A_LINK * len(network.links):
        cause = "the line has more than two tracks there, or two lines are taken for one"
        yield f"trains overtake on the open line at {_some(stretches)}; {cause}"


def _speeds(network: Network, timetable: Timetable) -> Iterator[str]:
    fast: dict[frozenset[str], str] = {}
    quickest: dict[frozenset[str], tuple[float, str]] = {}
    for train in timetable.trains:
        listed_calls = [number for number, call in enumerate(train.calls) if call.listed]
        for first, last in pairwise(listed_calls):
            links = [
                network.link_between.get((a.location, b.location)) for a, b in pairwise(train.calls[first : last + 1])
            ]
            start, end = train.calls[first], train.calls[last]
            ends, km = frozenset((start.location, end.location)), sum(k.length_m or 0 for k in links if k) / 1000
            if not all(link and link.length_m for link in links) or any(is_stretch(network.stations[n]) for n in ends):
                continue
            kmh = km * 3600 / (end.arrival - start.departure + _ROUNDING_S)
            text = f"train {train.id} runs from {start.location} to {end.location} at {kmh:.0f} km/h"
            if kmh > _FASTEST_KMH:
                fast.setdefault(ends, text)
            if end.arrival - start.departure > 15 * _ROUNDING_S:
                quickest[ends] = max(quickest.get(ends, (0, "")), (kmh, text))
            else:
                quickest[ends] = _FASTEST_KMH, text
    if fast:
        yield f"{_some(list(fast.values()))}; a coordinate or a time is wrong, or it takes another way"
    if slow := [text for kmh, text in quickest.values() if kmh < _SLOWEST_KMH]:
        yield f"{_some(slow)}, and none is faster there; a coordinate or a time is wrong, or it takes a longer way"


def _some(items: list[str]) -> str:
    return some_of(items, _MOST_NAMED)
