"""Runs that are one train: the same one listed twice, coaches that run coupled, and one set of vehicles."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from dispatch_core.formats.importing.account import Account
from dispatch_core.formats.importing.runs import Run

_Ride = tuple[str, int, str, int]
_SAME_MINUTE_S = 60
_LEAST_COUPLED_S = 600
"""Two trains may leave and arrive side by side by chance, but not for this long."""
_LONGEST_LAYOVER_S = 1800
"""Vehicles that wait longer for their next service are taken to leave the platform."""


def without_duplicates(
    runs: Sequence[Run], owners: Mapping[str, str], account: Account
) -> tuple[list[Run], dict[str, str]]:
    """Also which run each one that is dropped is the same as. `owners` has each run's train in the account."""
    ridden: dict[_Ride, Run] = {}
    kept: dict[str, Run] = {}
    same_as = {}
    for run in sorted(runs, key=lambda run: (run.start - run.end, -len(run.points))):
        rides = _rides(run)
        twins = [twin if (twin := ridden.get(ride)) and not _ran_apart(run, twin) else None for _, _, ride in rides]
        if rides and all(twins):
            same_as[run.name] = next(twin.name for twin in twins if twin)
            continue
        own = [ride for ride, twin in zip(rides, twins, strict=True) if twin is None]
        first, last = (
            (own[0][0] if twins[0] else 0, own[-1][1] if twins[-1] else len(run.points) - 1) if rides else (0, 0)
        )
        kept[run.name] = run
        if (
            any(twins)
            and run.end - run.start - run.points[last].arrival + run.points[first].departure >= _LEAST_COUPLED_S
        ):
            twin = twins[0] or twins[-1]
            text = (
                f"runs coupled to another for part of its way, and is imported for the rest (with {twin and twin.name})"
            )
            account.remark("train", owners[run.name], text)
            kept[run.name] = _cut(run, first, last)
        ridden |= {ride: run for _, _, ride in own}
    return [_if_still_formed(kept[run.name], kept) for run in runs if run.name in kept], same_as


def _rides(run: Run) -> list[tuple[int, int, _Ride]]:
    """From each published time to the next, with the numbers of its points."""
    listed = [(number, point) for number, point in enumerate(run.points) if point.visit.is_listed]
    listed = listed if len(listed) > 1 else [(0, run.points[0]), (len(run.points) - 1, run.points[-1])]
    return [(n, m, (a.location, a.departure, b.location, b.arrival)) for (n, a), (m, b) in pairwise(listed)]


def _ran_apart(one: Run, other: Run) -> bool:
    theirs = {point.location: point.visit.actual for point in other.points}
    pairs = (
        pair
        for p in one.points
        if p.location in theirs
        for pair in zip(p.visit.actual, theirs[p.location], strict=True)
    )
    return any(own and their and abs(own - their) > _SAME_MINUTE_S for own, their in pairs)


def _cut(run: Run, first: int, last: int) -> Run:
    start, end = run.points[first], run.points[last]
    points = start._replace(arrival=start.departure), *run.points[first + 1 : last], end._replace(departure=end.arrival)
    return replace(run, points=points)


def _if_still_formed(run: Run, kept: Mapping[str, Run]) -> Run:
    source = kept.get(run.formed_from)
    if source and source.points[-1].location == run.points[0].location:
        return run
    return replace(run, formed_from="", turn_s=0)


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
