"""The parts of a service that lie on a network, and the trains that they become."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import count, pairwise

from dispatch_core.errors import InputError
from dispatch_core.formats.importing.account import Account
from dispatch_core.formats.importing.legs import Leg, Point, passed
from dispatch_core.formats.importing.source import Service, Times
from dispatch_core.railway.network import Network, Station, TrainClass
from dispatch_core.railway.passing_points import PassingPoints
from dispatch_core.railway.timetable import DAY_S, Call, Train

_LONGEST_DETOUR = 3
"""A train that passes no more than this many locations off the line is on tracks beside it."""
_LONGEST_TURN_S = 120
"""The least time of a turnaround, unless its timetable allows less."""


@dataclass(frozen=True)
class Run:
    """It goes one way, and never leaves the network."""

    name: str
    service: Service
    points: tuple[Point, ...]
    """With the network's names. It enters as it leaves the first, and is gone on reaching the last."""
    formed_from: str = ""
    turn_s: int = 0

    @property
    def start(self) -> int:
        return self.points[0].departure

    @property
    def end(self) -> int:
        return self.points[-1].arrival

    def following(self, source: Run) -> Run:
        """Formed from that one."""
        return replace(self, formed_from=source.name, turn_s=min(self.start - source.end, _LONGEST_TURN_S))


def is_stretch(station: Station) -> bool:
    """Whether it stands for several tracks side by side, on which a train spends its whole ride."""
    return "~" in station.name and bool(station.tracks)


class Fitter:
    def __init__(self, network: Network, names: Mapping[str, str], account: Account, *, legs_are_whole: bool) -> None:
        """`names` has the station for each of the source's locations that is on the network.

        A whole leg lists every location, so two in a row that the network does not join are joined by another line.
        """
        self._network, self._names, self._account, self._legs_are_whole = network, names, account, legs_are_whole
        self._ways = PassingPoints(network)

    def runs(self, service: Service, name: str, legs: Iterable[Leg], taken: Container[str] = ()) -> list[Run]:
        """The first has the name, and the others a number after it. `taken` are the names of other trains."""
        later_names = (later for number in count(2) if (later := f"{name}/{number}") not in taken)
        found: list[Run] = []
        for leg in legs:
            stretches = [stretch for stretch in self._on_network(leg, name) if len(stretch) > 1]
            if len(stretches) > 1:
                self._account.remark("train", name, "leaves the line and comes back, as another train")
            for stretch in stretches:
                for number, points in enumerate(_one_way(stretch)):
                    run = Run(next(later_names) if found else name, service, _with_ends(points))
                    if number:
                        self._account.remark("train", name, f"turns back, as another train (at {points[0].location})")
                    found.append(run.following(found[-1]) if number else run)
        return found

    def _on_network(self, leg: Leg, name: str) -> Iterator[Leg]:
        stretch: Leg = []
        detour: Leg = []
        for given in leg:
            if given.location not in self._names:
                detour.append(given)
                continue
            point = given._replace(location=self._names[given.location])
            way = self._way(stretch[-1].location, point.location, detour) if stretch else None
            if way is None:
                yield stretch
                stretch = []
            elif detour:
                text = f"passes a location that the line lacks, and is taken to stay on it (at {detour[0].location})"
                self._account.remark("train", name, text)
            stretch += [*(self._passed(stretch[-1], point, way) if way else ()), point]
            detour = []
        yield stretch

    def _way(self, start: str, end: str, detour: Leg) -> list[str] | None:
        """None if the train does not go from the one to the other on the network."""
        if start == end or len({point.location for point in detour}) < len(detour):
            return None
        try:
            way = self._ways.path(start, end)
        except InputError:
            return None
        if not self._legs_are_whole:  # the network may well lack a halt, but not a whole line
            is_one_link = not any(self._network.stations[name].tracks for name in way[1:-1])
            return way if is_one_link or len(detour) <= _LONGEST_DETOUR else None
        is_beside = 0 < len(detour) <= _LONGEST_DETOUR and all(one.visit.kind == "pass" for one in detour)
        is_beside &= all(one.visit.is_listed for one in detour)
        return way if is_beside or (len(way) == 2 and not detour) else None

    def _passed(self, before: Point, after: Point, way: list[str]) -> list[Point]:
        def length_m(one: str, other: str) -> float:
            return self._network.link(one, other).length_m or 1000

        return passed(before, after, way, length_m)

    def refined(self, run: Run) -> Run:
        """On this network, which has locations between those of the run."""
        points = list(run.points[:1])
        for before, after in pairwise(run.points):
            points += [*self._passed(before, after, self._ways.path(before.location, after.location)), after]
        return replace(run, points=tuple(points))


def _one_way(points: Leg) -> Iterator[Leg]:
    turns = [n for n in range(1, len(points) - 1) if points[n - 1].location == points[n + 1].location]
    for first, last in pairwise([0, *turns, len(points) - 1]):
        yield points[first : last + 1]


def _with_ends(points: Leg) -> tuple[Point, ...]:
    def at_once(point: Point, side: int) -> Point:
        visit, time = point.visit, (point.arrival, point.departure)[side]
        expected, actual = (Times(times[side], times[side]) for times in (visit.expected, visit.actual))
        if visit.kind == "pass" and visit.actual[side] is None:
            actual = Times(visit.actual[1 - side], visit.actual[1 - side])
        return Point(point.location, time, time, replace(visit, expected=expected, actual=actual))

    return at_once(points[0], 1), *points[1:-1], at_once(points[-1], 0)


def class_for(service: Service, network: Network) -> TrainClass:
    """The one that is named after its category, or else the first of that category."""
    alike = (kind for kind in network.classes.values() if kind.category == service.category)
    kind = network.classes.get(service.category) or next(alike, None) or TrainClass("", service.category)
    return replace(kind, length_m=service.length_m) if service.length_m else kind


def train_of(run: Run, network: Network, ways: PassingPoints | None = None) -> Train:
    """It may leave early, other than from a passenger stop. A track that the network lacks is dropped.

    `ways` saves finding the network's ways again for each train.
    """
    kind, calls, last = class_for(run.service, network), [], len(run.points) - 1
    for number, (location, arrival, departure, visit) in enumerate(run.points):
        station = network.stations[location]
        track = visit.track if any(track.name == visit.track for track in station.tracks) else None
        call = Call(location, arrival, departure, track=track, listed=visit.is_listed or number in (0, last))
        if is_stretch(station) and not call.listed:
            before, after = run.points[number - 1], run.points[number + 1]
            call = Call(
                location, before.departure, after.arrival, dwell_s=after.arrival - before.departure, early_s=DAY_S
            )
        elif 0 < number < last and call.listed:
            if visit.kind != "stop" or kind.category != "passenger":
                call = call._replace(early_s=DAY_S, dwell_s=0 if departure > arrival else None)
            elif departure == arrival:  # a stop that the timetable gives no time for is priced all the same
                call = call._replace(penalty=kind.penalty)
        calls.append(call)
    formed_from = (run.formed_from,) if run.formed_from else ()
    return Train(run.name, kind, _with_its_way(calls, ways or PassingPoints(network)), formed_from, run.turn_s)


def _with_its_way(calls: list[Call], ways: PassingPoints) -> tuple[Call, ...]:
    """A timetable that is read again takes the shortest way between its calls. Any other way must be listed."""
    listed = [number for number, call in enumerate(calls) if call.listed]
    for first, last in pairwise(listed):
        way = [call.location for call in calls[first : last + 1]]
        if last > first + 1 and (way[0] == way[-1] or ways.path(way[0], way[-1]) != way):
            calls[first + 1 : last] = [call._replace(listed=True, early_s=DAY_S) for call in calls[first + 1 : last]]
    return tuple(calls)
