"""A service as the stretches that it really runs, each with a planned time at every location."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from dispatch_core.formats.importing.account import Account
from dispatch_core.formats.importing.source import Service, Times, Visit
from dispatch_core.railway.timetable import DAY_S

_MOST_MOVED_UP_S = 900
"""A planned time that runs back by more than this is no slip: the train is taken to begin again there."""


class Point(NamedTuple):
    location: str
    arrival: int
    departure: int
    """As planned, or estimated if the visit is not listed."""
    visit: Visit


Leg = list[Point]
Distance = Callable[[str, str], float]
"""Between two neighbouring locations, in any unit."""


def legs_of(service: Service, name: str, distance: Distance, account: Account) -> list[Leg]:
    """`name` is the train's in the account."""
    stretches = list(_not_cancelled([_as_one(list(same)) for _, same in groupby(service.visits, lambda v: v.location)]))
    if any(visit.arrival_cancelled or visit.departure_cancelled for visit in service.visits):
        account.remark("train", name, "is cancelled in part")
    return [leg for visits in stretches for leg in _timed(visits, name, distance, account) if len(leg) > 1]


def _as_one(visits: list[Visit]) -> Visit:
    """Several in a row at one location, as at two of its platforms."""
    if len(visits) == 1:
        return visits[0]

    def spanning(times: list[Times]) -> Times:
        arrivals, departures = ([time for time in side if time is not None] for side in zip(*times, strict=True))
        return Times(arrivals[0] if arrivals else None, departures[-1] if departures else None)

    return replace(
        visits[0],
        planned=spanning([visit.planned for visit in visits]),
        expected=spanning([visit.expected for visit in visits]),
        actual=spanning([visit.actual for visit in visits]),
        kind="stop" if any(visit.kind == "stop" for visit in visits) else visits[0].kind,
        track=visits[-1].track or visits[0].track,
        departure_cancelled=visits[-1].departure_cancelled,
    )


def _not_cancelled(visits: list[Visit]) -> Iterator[list[Visit]]:
    """A cancelled stop between two that are served as usual is run through."""
    stretch: list[Visit] = []
    skipped: list[Visit] = []
    for number, visit in enumerate(visits):
        if (visit.arrival_cancelled or number == 0) and (visit.departure_cancelled or number == len(visits) - 1):
            skipped.append(Visit(visit.location, kind="pass", is_listed=False))
            continue
        if stretch and (stretch[-1].departure_cancelled or visit.arrival_cancelled):
            yield stretch
            stretch = []
        stretch, skipped = [*stretch, *(skipped if stretch else ()), visit], []
    yield stretch


def _timed(visits: list[Visit], name: str, distance: Distance, account: Account) -> Iterator[Leg]:
    has_plan = any(visit.planned != Times() for visit in visits)
    if visits and not has_plan:
        account.remark("train", name, "has no planned times, so its actual ones stand in")
    leg: Leg = []
    untimed: list[Visit] = []
    days_s = 0
    for visit in visits:
        times = [time for time in (visit.planned if has_plan else visit.actual) if time is not None]
        if not times:
            account.mended["missing planned times are interpolated"] += bool(leg)
            untimed.append(replace(visit, is_listed=False))
            continue
        clock = leg[-1].departure if leg else times[0]
        if DAY_S // 2 < clock - times[0] - days_s < DAY_S:
            account.remark("train", name, "runs past midnight, where its times begin again")
            days_s += DAY_S
        arrival, departure = times[0] + days_s, times[-1] + days_s
        if clock - arrival > _MOST_MOVED_UP_S:
            account.remark("train", name, f"is cut in two where its times run backwards (at {visit.location})")
            yield leg
            leg, clock = [], arrival
        if untimed and not leg:
            account.remark("train", name, "has no time at one end, and is cut short there")
        account.mended["planned times that ran backwards are moved up"] += arrival < clock or departure < arrival
        point = Point(visit.location, max(clock, arrival), max(clock, arrival, departure), visit)
        leg += [*(between(leg[-1], point, untimed, distance) if leg else ()), point]
        untimed = []
    if untimed and leg:
        account.remark("train", name, "has no time at one end, and is cut short there")
    yield leg


def between(before: Point, after: Point, visits: Sequence[Visit], distance: Distance) -> list[Point]:
    """The visits, timed by their share of the distance."""
    if not visits:
        return []
    way = [before.location, *(visit.location for visit in visits), after.location]
    reached = list(accumulate(max(distance(one, other), 1e-9) for one, other in pairwise(way)))
    times = (before.departure + round((after.arrival - before.departure) * part / reached[-1]) for part in reached)
    return [Point(visit.location, time, time, visit) for visit, time in zip(visits, times, strict=False)]


def passed(before: Point, after: Point, way: Sequence[str], distance: Distance) -> list[Point]:
    """The locations within a way from the one point to the other, which the source does not list."""
    return between(before, after, [Visit(name, kind="pass", is_listed=False) for name in way[1:-1]], distance)
