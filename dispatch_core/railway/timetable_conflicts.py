"""Where the timetable, run to the second, would put too many trains in one place."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from dispatch_core.errors import listed
from dispatch_core.railway.network import Network, Place
from dispatch_core.railway.timetable import DAY_S, Timetable


class Conflict(NamedTuple):
    time: int
    trains: tuple[str, ...]
    text: str


class _Stay(NamedTuple):
    start: int
    end: int
    train: str
    is_sure: bool


def timetable_conflicts(network: Network, timetable: Timetable, *, estimates: bool = False) -> list[Conflict]:
    """On links, in stations and on named tracks. Estimated passing times are no promise; `estimates` counts them."""
    stays: dict[tuple[str, int], list[_Stay]] = defaultdict(list)
    for train in timetable.trains:
        for shift in (0, DAY_S) if timetable.daily else (0,):
            for before, after in pairwise(train.calls):
                link, is_sure = (
                    network.link_between.get((before.location, after.location)),
                    before.listed and after.listed,
                )
                if link and (is_sure or estimates):
                    stay = _Stay(before.departure + shift, after.arrival + shift, train.id, is_sure)
                    tracks_there = network.resources(Place("link", before.location, after.location))
                    stays[f"the line {' and '.join(tracks_there)}", len(tracks_there)].append(stay)
            for call in train.calls:
                stay = _Stay(call.arrival + shift, call.departure + shift, train.id, True)
                tracks = network.stations[call.location].tracks
                if call.listed and tracks:
                    stays[call.location, len(tracks)].append(stay)
                if call.track and len(tracks) > 1:
                    stays[f"{call.location}, track {call.track}", 1].append(stay)
    found: dict[tuple[str, tuple[str, ...]], Conflict] = {}
    for (place, room), users in stays.items():
        present: list[_Stay] = []
        for stay in sorted(users):
            present = [*(other for other in present if other.end > stay.start and other.train != stay.train), stay]
            if len(rivals := present[-room - 1 :]) > room:
                trains = tuple(rival.train for rival in rivals)
                text = f"trains {listed(trains)} need {place} at once"
                if room > 1:
                    text += f", which has {room} tracks"
                text += "" if all(rival.is_sure for rival in rivals) else ", by estimated passing times"
                time = stay.start % DAY_S if timetable.daily else stay.start
                found.setdefault((place, trains), Conflict(time, trains, text))
    return sorted(found.values())
