"""Where the timetable, run to the second, would put too many trains in one place."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from dispatch_core.errors import listed
from dispatch_core.railway.network import Network
from dispatch_core.railway.timetable import DAY_S, Timetable


class Conflict(NamedTuple):
    time: int
    trains: tuple[str, ...]
    text: str


def timetable_conflicts(network: Network, timetable: Timetable) -> list[Conflict]:
    """On links, in stations and on named tracks. Estimated passing times are no promise, so they are left out."""
    stays: dict[tuple[str, int], list[tuple[int, int, str]]] = defaultdict(list)
    for train in timetable.trains:
        for shift in (0, DAY_S) if timetable.daily else (0,):
            for before, after in pairwise(train.calls):
                link = network.link_between.get((before.location, after.location))
                if link and before.listed and after.listed:
                    name = f"the line {link.resource(before.location)}"
                    stays[name, 1].append((before.departure + shift, after.arrival + shift, train.id))
            for call in train.calls:
                stay, tracks = (
                    (call.arrival + shift, call.departure + shift, train.id),
                    network.stations[call.location].tracks,
                )
                if call.listed and tracks:
                    stays[call.location, len(tracks)].append(stay)
                if call.track and len(tracks) > 1:
                    stays[f"{call.location}, track {call.track}", 1].append(stay)
    found: dict[tuple[str, tuple[str, ...]], Conflict] = {}
    for (place, room), users in stays.items():
        present: list[tuple[int, str]] = []
        for start, end, name in sorted(users):
            present = [*((leaves, other) for leaves, other in present if leaves > start and other != name), (end, name)]
            if len(present) > room:
                trains = tuple(other for _, other in present[-room - 1 :])
                text = f"trains {listed(trains)} need {place} at once" + (f", which has {room} tracks" * (room > 1))
                found.setdefault((place, trains), Conflict(start % DAY_S if timetable.daily else start, trains, text))
    return sorted(found.values())
