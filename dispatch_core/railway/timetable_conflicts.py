"""Where the timetable, run to the second, would put too many trains in one place."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from dispatch_core.errors import listed
from dispatch_core.railway.network import Network, Place
from dispatch_core.railway.running_days import EVERY_DAY, RunningDays, name_sample, sample_days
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
    days: RunningDays
    samples: int
    """A bit for each sample day on which the train is there."""


def timetable_conflicts(network: Network, timetable: Timetable, *, estimates: bool = False) -> list[Conflict]:
    """On links, in stations and on named tracks. Estimated passing times are no promise; `estimates` counts them."""
    stays: dict[tuple[str, int], list[_Stay]] = defaultdict(list)
    samples = sample_days((train.days for train in timetable.trains if train.days), reach=1)

    @cache
    def bits(days: RunningDays, shift: int) -> int:
        return sum(1 << bit for bit, day in enumerate(samples) if day + timedelta(seconds=shift) in days)

    for train in timetable.trains:
        for shift in (0, DAY_S) if timetable.daily else (0,):
            when = (train.days or EVERY_DAY, bits(train.days or EVERY_DAY, shift))
            for before, after in pairwise(train.calls):
                link = network.link_between.get((before.location, after.location))
                is_sure = before.listed and after.listed
                if link and (is_sure or estimates):
                    stay = _Stay(before.departure + shift, after.arrival + shift, train.id, is_sure, *when)
                    tracks_there = network.resources(Place("link", before.location, after.location))
                    stays[f"the line {' and '.join(tracks_there)}", len(tracks_there)].append(stay)
            for call in train.calls:
                stay = _Stay(call.arrival + shift, call.departure + shift, train.id, True, *when)
                tracks = network.stations[call.location].tracks
                if call.listed and tracks:
                    stays[call.location, len(tracks)].append(stay)
                if call.track and len(tracks) > 1:
                    stays[f"{call.location}, track {call.track}", 1].append(stay)
    found: dict[object, Conflict] = {}
    for (place, room), users in stays.items():
        present: list[_Stay] = []
        for stay in sorted(users, key=lambda stay: (stay.start, stay.end, stay.train, stay.is_sure)):
            present = [o for o in present if o.end > stay.start and (o.train, o.days) != (stay.train, stay.days)]
            for rivals, shared in _crowds(stay, present, room):
                trains = tuple(rival.train for rival in rivals)
                text = f"trains {listed(trains)} need {place} at once"
                if room > 1:
                    text += f", which has {room} tracks"
                text += "" if all(rival.is_sure for rival in rivals) else ", by estimated passing times"
                time = stay.start % DAY_S if timetable.daily else stay.start
                patterns = tuple(rival.days for rival in rivals)
                if set(patterns) != {EVERY_DAY}:
                    text += f", {name_sample(_days_of(shared, samples, stay), [one.days for one in (*present, stay)])}"
                found.setdefault((place, trains, patterns), Conflict(time, trains, text))
            present.append(stay)
    return sorted(found.values())


def _crowds(stay: _Stay, present: list[_Stay], room: int) -> Iterator[tuple[tuple[_Stay, ...], int]]:
    """The trains that fill the place on some days, last to come first chosen, with the newcomer; and those days."""
    growing: list[tuple[tuple[_Stay, ...], int]] = [((stay,), stay.samples)] if len(present) >= room else []
    for other in reversed(present):
        joined = [((other, *crowd), days & other.samples) for crowd, days in growing if days & other.samples]
        yield from ((crowd, days) for crowd, days in joined if len(crowd) > room)
        growing = [(crowd, days & ~other.samples) for crowd, days in growing if days & ~other.samples]
        growing += [(crowd, days) for crowd, days in joined if len(crowd) <= room]


def _days_of(bits: int, samples: list[date], stay: _Stay) -> list[date]:
    """The calendar days on which the stay begins."""
    return [day + timedelta(stay.start // DAY_S) for bit, day in enumerate(samples) if bits >> bit & 1]
