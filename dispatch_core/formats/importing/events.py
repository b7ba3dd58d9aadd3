"""From a run's actual times to position reports."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from dispatch_core.formats.imported import Sighting
from dispatch_core.formats.importing.runs import Run, is_stretch
from dispatch_core.formats.importing.tracks import Stay
from dispatch_core.railway.network import Network, Place

NOT_YET = -1
"""The departure of a stay that has not ended."""
_STILL_RUNNING_S = 900
_APPROACH_S = 120


def actual_stays(run: Run, mended: Counter[str]) -> list[Stay]:
    """From its first actual time to its last. A gap is filled so that the delay changes evenly across it."""
    planned = [time for point in run.points for time in (point.arrival, point.departure)]
    times = [time for point in run.points for time in point.visit.actual]
    for number, point in enumerate(run.points):
        if point.visit.kind == "pass" and None in point.visit.actual:  # one time serves for both
            times[2 * number : 2 * number + 2] = [times[2 * number] or times[2 * number + 1]] * 2
    known = [(number, time) for number, time in enumerate(times) if time is not None]
    if not known:
        return []
    (first, first_time), (last, _) = known[0], known[-1]
    filled = {first: first_time}
    for (start, _), (end, reported) in pairwise(known):
        mended["times that ran backwards are moved up"] += reported < filled[start]
        mended["missing actual times are interpolated"] += sum(
            run.points[number // 2].visit.is_listed for number in range(start + 1, end)
        )
        took_s, planned_s = max(0, reported - filled[start]), planned[end] - planned[start]
        for number in range(start + 1, end + 1):
            share = (planned[number] - planned[start]) / planned_s if planned_s else 1
            filled[number] = filled[start] + round(took_s * share)
    return [
        Stay(point.location, filled[max(first, 2 * number)], filled.get(2 * number + 1, NOT_YET), point.visit.track)
        for number, point in enumerate(run.points)
        if first // 2 <= number <= last // 2
    ]


def closed(ran: list[Stay], run: Run, last_time: int) -> list[Stay]:
    """With an end, if its actual times stop before the run does. A train that is still running when the recording
    ends counts as staying where it was last seen.
    """
    if not ran:
        return []
    last, way = ran[-1], [point.location for point in run.points]
    at = next(n for n in range(len(ran) - 1, len(way)) if way[n - len(ran) + 1 : n + 1] == [s.location for s in ran])
    here = run.points[at]
    if at + 1 == len(way):
        return [*ran[:-1], last._replace(departure=last.arrival)]
    if last.departure == NOT_YET:
        is_recent = last_time - last.arrival < _STILL_RUNNING_S + here.departure - here.arrival
        return [*ran[:-1], last._replace(departure=last_time + 1 if is_recent else last.arrival)]
    arrival = last.departure + run.points[at + 1].arrival - here.departure
    if arrival <= last_time < last.departure + _STILL_RUNNING_S:  # it is overdue there, and has not been seen to arrive
        arrival = last_time + 1
    return [*ran, Stay(way[at + 1], arrival, arrival, is_listed=False)]


def with_stretches(stays: list[Stay], network: Network) -> list[Stay]:
    """A train is on a stretch of several tracks from leaving the location before until it reaches the next."""
    return [
        stay._replace(arrival=stays[number - 1].departure, departure=stays[number + 1].arrival)
        if 0 < number < len(stays) - 1 and is_stretch(network.stations[stay.location])
        else stay
        for number, stay in enumerate(stays)
    ]


def sightings_of(runs: Sequence[tuple[Run, list[Stay]]], network: Network, last_time: int) -> tuple[Sighting, ...]:
    """In the order of their times. The stays are closed, and at every location of the network on the way."""
    arrivals: dict[tuple[str, str], list[int]] = defaultdict(list)
    departures: dict[tuple[str, str], list[int]] = defaultdict(list)
    for stay in (stay for _, stays in runs for stay in stays if stay.track):
        arrivals[stay.location, stay.track].append(stay.arrival)
        departures[stay.location, stay.track].append(stay.departure)
    for times in (*arrivals.values(), *departures.values()):
        times.sort()

    def track_of(stay: Stay) -> str:
        """It is only the announced one, so it is dropped where two trains would share it."""
        track = stay.location, stay.track
        present = bisect_right(arrivals[track], stay.departure) - bisect_left(departures[track], stay.arrival)
        is_known = any(one.name == stay.track for one in network.stations[stay.location].tracks)
        return stay.track if is_known and present == 1 else ""

    def reports(run: Run, stays: list[Stay]) -> Iterator[Sighting]:
        if not run.formed_from:
            yield Sighting(stays[0].arrival - _APPROACH_S, run.name, "approaching")
        for stay, following in zip(stays, [*stays[1:], None], strict=True):
            yield Sighting(stay.arrival, run.name, "at", Place("track", stay.location, track_of(stay)))
            if following is None:
                yield Sighting(stay.departure, run.name, "left")
            elif (stay.location, following.location) in network.link_between:
                yield Sighting(stay.departure, run.name, "at", Place("link", stay.location, following.location))

    found = (one for run, stays in runs for one in reports(run, stays) if one.time <= last_time)
    return tuple(sorted(found, key=lambda sighting: sighting.time))
