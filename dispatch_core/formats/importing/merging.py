"""Runs that are one train: the same one listed twice, coaches that run coupled, and one set of vehicles."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise

from dispatch_core.formats.importing.legs import Leg
from dispatch_core.formats.importing.runs import Run

_SAME_S = 60
"""One train that is listed twice may be rounded in two ways."""
_LEAST_COUPLED_S = 1200
"""Two trains may run side by side by chance, but not for this long."""
_LONGEST_LAYOVER_S = 1800
"""Vehicles that wait longer for their next service are taken to leave the platform."""


def without_duplicates(legs: Mapping[str, list[Leg]]) -> tuple[dict[str, list[Leg]], dict[str, str]]:
    """By train: its legs, less what it runs together with a longer train; and for those that do, which train."""
    leaving: dict[tuple[str, int], list[tuple[str, Leg]]] = defaultdict(list)
    own: dict[str, list[Leg]] = {name: [] for name in legs}
    twins: dict[str, str] = {}
    all_legs = [(name, leg) for name in legs for leg in legs[name]]
    for name, leg in sorted(
        all_legs, key=lambda one: ((one[1][0].departure - one[1][-1].arrival) // 180, -len(one[1]))
    ):
        slots = [(point.location, point.departure // _SAME_S + step) for point in leg for step in (-1, 0, 1)]
        rivals = {
            id(theirs): (other, theirs) for slot in slots for other, theirs in leaving.get(slot, ()) if other != name
        }
        shared: set[int] = set()
        for other, theirs in rivals.values():
            for first, last in _together(leg, theirs):
                is_long = leg[last].arrival - leg[first].departure >= _LEAST_COUPLED_S
                is_all = (first, last) == (0, len(leg) - 1) and _are_alike(leg, theirs)
                if is_long or is_all or _number_in(name) == _number_in(other):
                    shared.update(range(first, last))
                    twins.setdefault(name, other)
        for is_shared, links in groupby(range(len(leg) - 1), key=shared.__contains__):
            if not is_shared and (numbers := list(links)):
                own[name].append(part := leg[numbers[0] : numbers[-1] + 2])
                for point in part[:-1]:
                    leaving[point.location, point.departure // _SAME_S].append((name, part))
    return {name: sorted(parts, key=lambda leg: leg[0].departure) for name, parts in own.items()}, twins


def _number_in(name: str) -> str:
    """241 for "EC 241 (2)". An id such as "1-1516-2704" holds none."""
    found = re.match(r"[^\W\d]* ?(\d+)( |$)", name)
    return found[1] if found else name


def _are_alike(leg: Leg, other: Leg) -> bool:
    """For a short train, only the very same times show that it is no other."""
    theirs = {(point.location, point.departure) for point in other}
    return all((point.location, point.departure) in theirs for point in leg[:-1] if point.visit.is_listed)


def _together(leg: Leg, other: Leg) -> Iterator[tuple[int, int]]:
    """The spans of the leg, by the numbers of its points, over which both keep the same times."""
    common = [
        (number, point, twin)
        for number, point in enumerate(leg)
        for twin in (other if point.visit.is_listed else ())
        if twin.location == point.location and twin.visit.is_listed
        if twin.arrival - 1800 <= point.arrival <= twin.departure + 1800
    ]

    def is_same(*pairs: tuple[int | None, int | None]) -> bool:
        return all(own is None or theirs is None or abs(own - theirs) <= _SAME_S for own, theirs in pairs)

    rides = [
        (
            first,
            last,
            first < last
            and is_same((a.departure, x.departure), (a.visit.actual.departure, x.visit.actual.departure))
            and is_same((b.arrival, y.arrival), (b.visit.actual.arrival, y.visit.actual.arrival))
            and x.departure <= y.arrival,
        )
        for (first, a, x), (last, b, y) in pairwise(common)
    ]
    for is_together, group in groupby(rides, key=lambda ride: ride[2]):
        if is_together and (span := list(group)):
            yield span[0][0], span[-1][1]


def with_stock_passed_on(runs: Sequence[Run]) -> list[Run]:
    """Where one set of vehicles ends a service and soon begins the next, the second is formed from the first."""
    by_stock: dict[str, list[Run]] = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.start):
        by_stock[run.service.stock].append(run)
    formed = {}
    for one, following in (pair for stock, same in by_stock.items() if stock for pair in pairwise(same)):
        stays = one.points[-1].location == following.points[0].location
        is_end = one.service is not following.service and _is_terminus(one, -1) and _is_terminus(following, 0)
        if stays and is_end and 0 <= following.start - one.end <= _LONGEST_LAYOVER_S:
            formed[following.name] = following.following(one)
    return [formed.get(run.name, run) for run in runs]


def _is_terminus(run: Run, end: int) -> bool:
    """Rather than only where it leaves or joins the line."""
    return run.points[end].visit.location == run.service.visits[end].location
