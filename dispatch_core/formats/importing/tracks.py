"""How many tracks there are, from how the trains use them: the least railway on which they could run as they do.

Actual times are held against actual ones, and planned against planned. An estimated time is evidence only beyond
the slack that it has.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from dispatch_core.errors import listed
from dispatch_core.railway.network import Link, Station, Track

_MOST_BLOCKS = 6
_MOST_NAMED = 30
_BUSY = 10
"""Trains on a link."""
_ESTIMATED_BLOCKS = 3
_LONGEST_GAP = 3
"""This many links between two double ones are taken to be double too, if only planned times are known."""


class Stay(NamedTuple):
    location: str
    arrival: int
    departure: int
    track: str = ""
    is_listed: bool = True


class _Ride(NamedTuple):
    leaves: int
    arrives: int
    slack_s: float


class Evidence:
    """Runs whose times can be held against each other."""

    def __init__(self, runs: Iterable[Sequence[Stay]], *, is_actual: bool) -> None:
        """Actual times become events, so there even the estimates between them must fit."""
        self.is_actual = is_actual
        self.stays: dict[str, list[tuple[int, int]]] = defaultdict(list)
        self.rides: dict[tuple[str, str], list[_Ride]] = defaultdict(list)
        for run in runs:
            slacks = [0.0] * len(run) if is_actual else _slacks(run)
            for stay in run:
                self.stays[stay.location].append((stay.arrival, stay.departure))
            for (one, other), slack in zip(pairwise(run), pairwise(slacks), strict=True):
                self.rides[one.location, other.location].append(_Ride(one.departure, other.arrival, max(slack)))

    def meets(self, start: str, end: str) -> int:
        """How many pairs of trains pass each other between the two."""
        rides = [(ride, side) for side, ends in enumerate([(start, end), (end, start)]) for ride in self.rides[ends]]
        under_way: list[list[_Ride]] = [[], []]
        count = 0
        for one, side in sorted(rides):
            under_way[1 - side] = [other for other in under_way[1 - side] if other.arrives > one.leaves]
            count += sum(
                min(one.arrives - other.leaves, other.arrives - one.leaves) > one.slack_s + other.slack_s
                for other in under_way[1 - side]
            )
            under_way[side].append(one)
        return count

    def times(self, start: str, end: str, *, estimates: bool) -> list[tuple[int, int]]:
        return [(ride.leaves, ride.arrives) for ride in self.rides[start, end] if estimates or not ride.slack_s]


def _slacks(run: Sequence[Stay]) -> list[float]:
    """A minute for an estimated time, and a fifth of the time to the nearest one that is published."""
    known = [stay for stay in run if stay.is_listed]

    def away_s(stay: Stay) -> float:
        return min(
            (min(abs(stay.arrival - one.departure), abs(stay.arrival - one.arrival)) for one in known), default=3600
        )

    return [0 if stay.is_listed else 60 + away_s(stay) / 5 for stay in run]


def peak(intervals: Iterable[tuple[float, float]], *, touching: bool = False) -> int:
    """The most intervals at one instant. With `touching`, one that ends as another begins counts with it."""
    edges = sorted(edge for start, end in intervals for edge in ((start, 1 - touching, 1), (end, touching, -1)))
    most = now = 0
    for _, _, change in edges:
        now += change
        most = max(most, now)
    return most


class InferredTracks:
    def __init__(
        self,
        stations: Iterable[Station],
        links: Sequence[Link],
        evidence: Sequence[Evidence],
        track_names: Mapping[str, Iterable[str]],
    ) -> None:
        """The stations have no tracks yet, and the links one each."""
        self.stations: dict[str, Station] = {}
        self.links: list[Link] = []
        self._evidence, self._bare = evidence, {station.name: station for station in stations}
        self._inserted: dict[tuple[str, str], list[Station]] = {}
        self._meets = {link: sum(one.meets(*link) for one in evidence) for link in ((k.start, k.end) for k in links)}
        self._clashes = list(self._lone_meets())
        self._meets |= dict.fromkeys(self._clashes, 0)
        self._filled = set(self._gaps())
        leaving: dict[str, list[Link]] = defaultdict(list)
        for link in links:
            leaving[link.start].append(link)
        for name, station in self._bare.items():
            count = max(2, *(peak(one.stays[name], touching=True) for one in evidence))
            self.stations[name] = replace(station, tracks=_tracks(sorted(track_names.get(name, ())), count))
            for link in leaving[name]:
                self._join(link)

    def _lone_meets(self) -> Iterator[tuple[str, str]]:
        """One planned meet on a busy link, far from any other, is more likely a slip in the timetable than a track."""
        doubled = Counter(end for link, count in self._meets.items() if count for end in link)
        for (start, end), count in self._meets.items():
            rides = sum(len(one.rides[start, end]) + len(one.rides[end, start]) for one in self._evidence)
            if count == 1 and rides >= _BUSY and doubled[start] == doubled[end] == 1:
                if not any(one.is_actual and one.meets(start, end) for one in self._evidence):
                    yield start, end

    def _gaps(self) -> Iterator[tuple[str, str]]:
        """A timetable repeats, so its trains meet at the same few places, and show no second track elsewhere."""
        at: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for link in self._meets:
            for end in link:
                at[end].append(link)

        def beyond(link: tuple[str, str], end: str) -> Iterator[tuple[str, str]]:
            for _ in range(_LONGEST_GAP):
                if len(at[end]) != 2:
                    return
                link = next(other for other in at[end] if other != link)
                end = next(other for other in link if other != end)
                yield link

        for link in self._meets:
            is_planned = not any(one.is_actual and one.rides[link] for one in self._evidence)
            sides = [[self._meets[other] > 1 for other in beyond(link, end)] for end in link]
            if is_planned and not self._meets[link] and all(map(any, sides)):
                if sum(side.index(True) for side in sides) < _LONGEST_GAP:
                    yield link

    def _join(self, link: Link) -> None:
        start, end = link.start, link.end
        flows, estimated = (
            [one.times(*ends, estimates=estimates) for one in self._evidence for ends in ((start, end), (end, start))]
            for estimates in (False, True)
        )
        blocks = _blocks_for(flows, _MOST_BLOCKS)
        is_double = bool(self._meets[start, end]) or (start, end) in self._filled or not blocks
        if blocks and is_double:  # a double line has its signals, so an express's estimated times may ask for one
            blocks = max(blocks, _blocks_for(estimated, _ESTIMATED_BLOCKS) or 2)
        at_once = max(peak(out + back, touching=True) for out, back in zip(flows[::2], flows[1::2], strict=True))
        parts, (first_km, last_km) = blocks or 2, (self._bare[name].km for name in (start, end))
        between = [
            Station(
                f"{start[:45]}~{end[:45]}~{number}",
                () if blocks else _tracks([], at_once),
                None
                if first_km is None or last_km is None
                else round(first_km + (last_km - first_km) * number / parts, 3),
            )
            for number in range(1, parts)
        ]
        self._inserted[start, end], self._inserted[end, start] = between, between[::-1]
        self.stations |= {station.name: station for station in between}
        for one, other in pairwise([self._bare[start], *between, self._bare[end]]):
            length_m = (
                (link.length_m or 0) / parts if one.km is None or other.km is None else abs(other.km - one.km) * 1000
            )
            self.links.append(Link(one.name, other.name, is_double, round(length_m, 3)))

    def refined(self, run: Sequence[Stay]) -> list[Stay]:
        """The run with the locations that were inserted between stations."""
        refined = [run[0]]
        for before, after in pairwise(run):
            refined += [*_stays_between(before, after, self._inserted[before.location, after.location]), after]
        return refined

    def notes(self) -> list[str]:
        added = [station for station in self.stations.values() if station.name not in self._bare]
        notes = [
            "Assumed, to be corrected in network.yaml:",
            "- tracks: as many as are named or in use at once, at least two; all with a platform and long enough.",
            "- lengths: straight lines between coordinates; without those, the least running time at 80 km/h.",
            "- double track where opposing trains are known to overlap, though a loop may be all there is: "
            f"{_named(link for link, count in self._meets.items() if count)}.",
        ]
        if doubtful := [link for link, count in self._meets.items() if count == 1]:
            notes.append(f"- of those, only one pair of trains shows it on {_named(doubtful)}.")
        if self._clashes:
            notes.append(
                f"- single track, although one pair of trains is timed to meet there: {_named(self._clashes)}."
            )
        if self._filled:
            notes.append(f"- double track also between those: {_named(k for k in self._meets if k in self._filled)}.")
        if blocks := [station.name for station in added if not station.tracks]:
            notes.append(f"- {len(blocks)} block points, where trains follow each other closely, such as {blocks[0]}.")
        if stretches := [station.name for station in added if station.tracks]:
            notes.append(
                f"- {len(stretches)} stretches of several tracks, written as stations, such as {stretches[0]}."
            )
        return notes


def _blocks_for(flows: list[list[tuple[int, int]]], most: int) -> int | None:
    """Into how many equal blocks a link must be cut, so that the trains of each flow can follow each other."""
    for count in range(1, most + 1):
        parts = ([_cut(ride, count)[k : k + 2] for ride in rides] for rides in flows for k in range(count))
        if all(peak((a, b) for a, b in part) <= 1 for part in parts):
            return count
    return None


def _named(links: Iterable[tuple[str, str]]) -> str:
    """Links that follow on from each other are named as one."""
    spans: list[list[str]] = []
    for start, end in links:
        if spans and spans[-1][1] == start:
            spans[-1][1] = end
        else:
            spans.append([start, end])
    names = ["–".join(span) for span in spans]
    return listed(names[:_MOST_NAMED] + ["more"] * (len(names) > _MOST_NAMED)) if names else "nowhere"


def _stays_between(before: Stay, after: Stay, between: Sequence[Station]) -> list[Stay]:
    """At the locations that were inserted into a link."""
    if between and between[0].tracks:  # several tracks side by side: the ride is spent on one of them
        return [Stay(between[0].name, before.departure, after.arrival)]
    times = _cut((before.departure, after.arrival), len(between) + 1)[1:]
    return [Stay(station.name, time, time, is_listed=False) for station, time in zip(between, times, strict=False)]


def _cut(ride: tuple[int, int], blocks: int) -> list[int]:
    leaves, arrives = ride
    return [leaves + round((arrives - leaves) * number / blocks) for number in range(blocks + 1)]


def _tracks(names: list[str], count: int) -> tuple[Track, ...]:
    spare = (str(number) for number in range(1, count + len(names) + 1) if str(number) not in names)
    return tuple(Track(name, platform=True) for name in [*names, *spare][: max(count, len(names))])
