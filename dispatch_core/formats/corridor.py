"""A line of stations with distances, and its tracks as the trains on it show them.

It is kept for programs that were written against a release. The importers use `importing/`.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from dispatch_core.formats.geography import great_circle_km
from dispatch_core.formats.importing.tracks import Evidence, InferredTracks, Stay, peak
from dispatch_core.railway.network import Link, Station

__all__ = ["InferredLine", "Run", "Stay", "along", "great_circle_km", "kilometres", "peak"]
Run = Sequence[Stay]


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


def kilometres(spine: Sequence[str], coordinates: Mapping[str, tuple[float, float]]) -> dict[str, float]:
    """As the crow flies from each known location to the next; the others are spread evenly between them."""
    known = [number for number, name in enumerate(spine) if name in coordinates]
    gaps = [5.0] * (len(spine) - 1)
    for start, end in pairwise(known):
        distance = great_circle_km(coordinates[spine[start]], coordinates[spine[end]])
        gaps[start:end] = [max(0.2, distance / (end - start))] * (end - start)
    return {name: round(sum(gaps[:number]), 2) for number, name in enumerate(spine)}


class InferredLine(InferredTracks):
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

        Without `estimates`, a time that is not listed is only rough evidence for a second track or a signal.
        """
        stations, links = [Station(name, km=km[name]) for name in spine], [Link(*ends) for ends in pairwise(spine)]
        super().__init__(stations, links, [Evidence(runs, is_actual=estimates)], tracks)
