"""Infer a line's tracks from the trains that run on it, for sources that have times but no infrastructure.

The result is the least railway on which those trains could have run as they did.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from dispatch_core.errors import listed
from dispatch_core.railway.network import Link, Station, Track

_MOST_BLOCKS = 6


class Stay(NamedTuple):
    location: str
    arrival: int
    departure: int
    track: str = ""
    is_listed: bool = True


Run = Sequence[Stay]


def peak(intervals: Iterable[tuple[float, float]], *, touching: bool = False) -> int:
    """The most intervals at one instant. With `touching`, one that ends as another begins counts with it."""
    edges = sorted(edge for start, end in intervals for edge in ((start, 1 - touching, 1), (end, touching, -1)))
    most = now = 0
    for _, _, change in edges:
        now += change
        most = max(most, now)
    return most


def along(spine: Sequence[str], stays: Run, weights: Mapping[str, float]) -> list[Stay]:
    """A run with the spine's locations that it does not list, timed by their share of the distance."""
    filled = [stays[0]]
    for before, after in pairwise(stays):
        start, end = spine.index(before.location), spine.index(after.location)
        for name in spine[start : end : 1 if end > start else -1][1:]:
            share = (weights[name] - weights[before.location]) / (weights[after.location] - weights[before.location])
            time = before.departure + round((after.arrival - before.departure) * share)
            filled.append(Stay(name, time, time, is_listed=False))
        filled.append(after)
    return filled


def great_circle_km(one: tuple[float, float], other: tuple[float, float]) -> float:
    lat1, lon1, lat2, lon2 = map(math.radians, (*one, *other))
    chord = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 12_742 * math.asin(math.sqrt(min(1, max(0, chord))))


def kilometres(spine: Sequence[str], coordinates: Mapping[str, tuple[float, float]]) -> dict[str, float]:
    """As the crow flies from each known location to the next; the others are spread evenly between them."""
    known = [number for number, name in enumerate(spine) if name in coordinates]
    gaps = [5.0] * (len(spine) - 1)
    for start, end in pairwise(known):
        distance = great_circle_km(coordinates[spine[start]], coordinates[spine[end]])
        gaps[start:end] = [max(0.2, distance / (end - start))] * (end - start)
    return {name: round(sum(gaps[:number]), 2) for number, name in enumerate(spine)}


class InferredLine:
    def __init__(
        self,
        spine: Sequence[str],
        km: Mapping[str, float],
        runs: Sequence[Run],
        tracks: Mapping[str, Iterable[str]],
        *,
        estimates: bool = True,
    ) -> None:
        """`runs` go along the spine without gaps, and `tracks` are the names known for each location.

        Without `estimates`, only a ride between two published times is evidence for a second track or a signal.
        """
        self.stations: dict[str, Station] = {}
        self.links: list[Link] = []
        self._inserted: dict[tuple[str, str], list[Station]] = {}
        stays: dict[str, list[tuple[int, int]]] = defaultdict(list)
        rides: dict[tuple[str, str], list[tuple[int, int]]] = defaultdict(list)
        for run in runs:
            for stay in run:
                stays[stay.location].append((stay.arrival, stay.departure))
            for before, after in pairwise(run):
                if estimates or (before.is_listed and after.is_listed):
                    rides[before.location, after.location].append((before.departure, after.arrival))
        for name, following in zip(spine, [*spine[1:], None], strict=True):
            count = max(2, peak(stays[name], touching=True))
            self.stations[name] = Station(name, _tracks(sorted(tracks.get(name, ())), count), km[name])
            if following:
                self._join(name, following, km, rides[name, following], rides[following, name])

    def _join(
        self, start: str, end: str, km: Mapping[str, float], out: list[tuple[int, int]], back: list[tuple[int, int]]
    ) -> None:
        def fits(blocks: int) -> bool:
            parts = ([_cut(ride, blocks)[k : k + 2] for ride in rides] for rides in (out, back) for k in range(blocks))
            return all(peak((a, b) for a, b in part) <= 1 for part in parts)

        is_double = any(a < d and c < b for a, b in out for c, d in back)
        blocks = next((count for count in range(1, _MOST_BLOCKS + 1) if fits(count)), None)
        shares = [number / blocks for number in range(1, blocks)] if blocks else [0.5]
        tracks = () if blocks else _tracks([], peak(out + back, touching=True))
        between = [
            Station(f"{start}~{end}~{number + 1}", tracks, round(km[start] + (km[end] - km[start]) * share, 3))
            for number, share in enumerate(shares)
        ]
        self._inserted[start, end], self._inserted[end, start] = between, between[::-1]
        self.stations |= {station.name: station for station in between}
        names = [start, *(station.name for station in between), end]
        self.links += [
            Link(a, b, is_double or not blocks, round(abs(self._km(b, km) - self._km(a, km)) * 1000, 3))
            for a, b in pairwise(names)
        ]

    def _km(self, name: str, km: Mapping[str, float]) -> float:
        return km[name] if name in km else self.stations[name].km or 0

    def refined(self, run: Run) -> list[Stay]:
        """The run with the locations that were inserted between stations."""
        refined = [run[0]]
        for before, after in pairwise(run):
            between = self._inserted[before.location, after.location]
            if between and between[0].tracks:  # several tracks side by side: the ride is spent on one of them
                refined.append(Stay(between[0].name, before.departure, after.arrival))
            else:
                times = _cut((before.departure, after.arrival), len(between) + 1)[1:]
                refined += [Stay(s.name, t, t, is_listed=False) for s, t in zip(between, times, strict=False)]
            refined.append(after)
        return refined

    def notes(self) -> list[str]:
        added = [station for station in self.stations.values() if "~" in station.name]
        double = [f"{link.start}–{link.end}" for link in self.links if link.double]
        notes = [
            "Assumed, to be corrected in network.yaml:",
            "- tracks: as many as are named or in use at once, at least two; all with a platform and long enough.",
            "- km: straight lines between coordinates; 5 km a link where there are none.",
            f"- double track where opposing trains are known to overlap: {listed(double[:30]) if double else 'nowhere'}"
            + (" and more." if len(double) > 30 else "."),
        ]
        if blocks := [station.name for station in added if not station.tracks]:
            notes.append(f"- {len(blocks)} block points, where trains follow each other closely, such as {blocks[0]}.")
        if open_line := [station.name for station in added if station.tracks]:
            notes.append(
                f"- {len(open_line)} stretches of several tracks, written as stations, such as {open_line[0]}."
            )
        return notes


def _cut(ride: tuple[int, int], blocks: int) -> list[int]:
    leaves, arrives = ride
    return [leaves + round((arrives - leaves) * number / blocks) for number in range(blocks + 1)]


def _tracks(names: list[str], count: int) -> tuple[Track, ...]:
    spare = (str(number) for number in range(1, count + len(names) + 1) if str(number) not in names)
    return tuple(Track(name, platform=True) for name in [*names, *spare][: max(count, len(names))])
