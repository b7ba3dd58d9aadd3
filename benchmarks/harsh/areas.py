"""The railway of a harsh day. The seed decides its kind, its trains and, for a small line, its layout."""

from __future__ import annotations

import random
from functools import cache
from itertools import pairwise

from adapter.areas import DEMO, built_in
from adapter.simulator.opening import excerpt, opened
from dispatch_core import read_area
from dispatch_core.railway.network import Link, Network, Place, Station, Track, TrainClass
from dispatch_core.railway.snapshot import Area, Position, Snapshot, TrainState, Waypoint
from dispatch_core.railway.timetable import Call, Timetable, Train

SMALL_LINE = "Random line of 4–6 stations, 4–6 trains"
BUILT_IN_LINE = "Built-in line, the trains that start within an hour"
TERMINAL = "Terminal, 3 trains that arrive and turn round"
KINDS = (SMALL_LINE, BUILT_IN_LINE, TERMINAL)

_MONDAY = 1_736_121_600
_CLASSES = (
    TrainClass("ore", "freight", 750, 60, accelerate_s=40, brake_s=20),
    TrainClass("goods", "freight", 350, 80),
    TrainClass("local", "passenger", 100, 100),
)
_END_TRACKS_M = ((800, 800), (800, 400))
_TRACKS_M = (*_END_TRACKS_M, (400, 400), (800,), ())
"""An ore train is too long for the short ones. No track at all makes a block point."""


def kind_of(seed: int) -> str:
    return {8: BUILT_IN_LINE, 9: TERMINAL}.get(seed % 10, SMALL_LINE)


def area_of(seed: int) -> Area:
    rng, kind = random.Random(f"{seed} area"), kind_of(seed)
    if kind == SMALL_LINE:
        return _small_line(rng)
    return _line_excerpt(rng) if kind == BUILT_IN_LINE else _terminal_excerpt(rng)


@cache
def _built_in(name: str) -> Area:
    return read_area(built_in()[name])


def _line_excerpt(rng: random.Random) -> Area:
    while True:
        area = excerpt(opened(_built_in(DEMO), _MONDAY + rng.randrange(0, 86_400, 60)), 3600)
        if len(area.timetable.trains) >= 3:
            return area


def _terminal_excerpt(rng: random.Random) -> Area:
    area = excerpt(opened(_built_in("terminal")), 7200)
    first = rng.randrange(20)
    inbound = [train for train in area.timetable.trains if not train.formed_from][first : first + 3]
    numbers = {train.id for train in inbound}
    trains = (*inbound, *(train for train in area.timetable.trains if numbers.intersection(train.formed_from)))
    return Area(area.network, Timetable(trains), Snapshot(inbound[0].start - 600, tuple(map(TrainState, trains))))


def _small_line(rng: random.Random) -> Area:
    names, now = "ABCDEF"[: rng.randint(4, 6)], _MONDAY + 8 * 3600
    stations = {}
    for name in names:
        lengths_m = rng.choice(_END_TRACKS_M if name in (names[0], names[-1]) else _TRACKS_M)
        stations[name] = Station(name, tuple(Track(str(n), m, platform=True) for n, m in enumerate(lengths_m, 1)))
    links = tuple(Link(*ends, double=rng.random() < 0.3, length_m=rng.randint(2000, 5000)) for ends in pairwise(names))
    network = Network("line", stations, links, {kind.name: kind for kind in _CLASSES})
    trains = [_train(rng, network, str(101 + number), now) for number in range(rng.randint(4, 6))]
    # Only one stands on the line at the start, so that no deadlock is there from the beginning.
    berth = Waypoint(0, Place("track", trains[0].calls[0].location, "1"))
    states = (TrainState(trains[0], Position(berth, now, arrived=True)), *map(TrainState, trains[1:]))
    return Area(network, Timetable(tuple(trains)), Snapshot(now, states))


def _train(rng: random.Random, network: Network, number: str, now: int) -> Train:
    kind, way = rng.choice(_CLASSES), list(network.stations)[:: rng.choice((1, -1))]
    clock = now + rng.randint(120, 1800)
    calls = [Call(way[0], clock, clock)]
    for start, end in pairwise(way):
        clock += round(network.link(start, end).length_m * 3.6 / kind.speed_kmh) + 30
        calls.append(Call(end, clock, clock))
    return Train(number, kind, tuple(calls))
