"""Safe place assignment on random instances, for `python -m benchmarks.guard spap`."""

from __future__ import annotations

import math
import random
import statistics
import time
from itertools import pairwise

from benchmarks.common import publish
from benchmarks.release import call_on, release
from dispatch_core.safety.spap import Candidate, Yield, assign_safe_places

_TRAINS, _INSTANCES = 59, 30


def spap_instance(
    seed: int, trains: int = 59, stations: int = 300, places: int = 11
) -> tuple[list[list[Candidate]], list[Yield]]:
    """Trains in both directions on a line of two-track stations, each able to reach some places ahead.

    The orders come from running them one step at a time into free track, so they form a partial plan.
    """
    rng = random.Random(seed)
    starts = rng.sample(range(places, stations - places), trains)
    ways = []
    for start in starts:
        step = rng.choice((-1, 1))
        way = [f"{start}/{step}"]
        for station in range(start + step, start + places * step, step):
            way += [f"link {min(station, station - step)}", f"{station}/{step}"]
        ways.append(way)
    reached, users = [0] * trains, {way[0]: [(train, 0)] for train, way in enumerate(ways)}
    for _ in range(places):
        for train in rng.sample(range(trains), trains):
            ahead = ways[train][reached[train] + 1 : reached[train] + 3]
            if ahead and not any(way[at] in ahead for way, at in zip(ways, reached, strict=True)):
                for resource in ahead:
                    reached[train] += 1
                    users.setdefault(resource, []).append((train, reached[train]))
    candidates = [[Candidate(0, frozenset(way[:1]), 100_000)] for way in ways]
    for train, way in enumerate(ways):
        for position in range(0, reached[train] + 1, 2):
            station, _, side = way[position].partition("/")
            bypass = frozenset([f"{station}/{-int(side)}"])
            candidates[train].append(
                Candidate(position, frozenset([way[position]]), (len(way) - position) * rng.uniform(3, 4), (bypass,))
            )
    return candidates, [Yield(*first, *second) for queue in users.values() for first, second in pairwise(queue)]


def queue_instance(seed: int, trains: int = 59, places: int = 11) -> tuple[list[list[Candidate]], list[Yield]]:
    """Trains that follow each other toward a blockage, three stations apart on average, and all want to go on."""
    rng, stations = random.Random(seed), 3 * trains
    starts = sorted(rng.sample(range(stations), trains), reverse=True)
    candidates, users = [], dict[int, list[tuple[int, int]]]()
    for train, start in enumerate(starts):
        candidates.append([Candidate(0, frozenset([f"{start}/0"]), 100_000)])
        for position, station in enumerate(range(start, min(start + places, stations))):
            track = rng.randrange(2) if position else 0
            cost = (places - position) * rng.uniform(3, 4) + rng.choice((0, 0, 200))
            bypass = frozenset([f"{station}/{1 - track}"])
            candidates[-1].append(Candidate(position, frozenset([f"{station}/{track}"]), cost, (bypass,)))
            users.setdefault(station, []).append((train, position))
    return candidates, [Yield(*first, *second) for queue in users.values() for first, second in pairwise(queue)]


def solved(stations: int | None) -> list[tuple[float, float]]:
    """The CPU time in milliseconds and the cost of each instance. Without `stations`, of the queues."""
    assign_safe_places(*queue_instance(0), 60)
    results = []
    for seed in range(_INSTANCES):
        instance = spap_instance(seed, _TRAINS, stations) if stations else queue_instance(seed, _TRAINS)
        began = time.process_time()
        parkings = assign_safe_places(*instance, 60)
        assert parkings
        results.append((1000 * (time.process_time() - began), sum(parking.candidate.cost for parking in parkings)))
    return results


def spap() -> None:
    table, old_tree = [], release()
    for name, stations in (("Both ways, 300 stations", 300), ("Both ways, 90 stations", 90), ("One queue", None)):
        times, costs = zip(*solved(stations), strict=True)
        median, comparison = statistics.median(times), ["", ""]
        if old_tree:
            old_times, old_costs = zip(*call_on(old_tree, __name__, "solved", stations), strict=True)
            assert all(map(math.isclose, costs, old_costs))
            comparison = [f"{statistics.median(old_times):.0f} ms", f"{statistics.median(old_times) / median:.0f}"]
        table.append([name, f"{median:.0f} ms", f"{max(times):.0f} ms", *comparison])
    publish("spap", ["Traffic", "Median", "Slowest", "Median of `1dd012a`", "Times faster"], table)
