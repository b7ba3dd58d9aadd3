"""The built-in areas that are generated: a terminal, and the Iron Ore Line in two halves.

python -m benchmarks.made_areas writes them into adapter/areas/.
"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from adapter.areas import DEMO, built_in
from dispatch_core.formats.area import read_area, write_area
from dispatch_core.railway.network import Circuit, Link, Network, Policy, Route, Signalling, Station, Track, TrainClass
from dispatch_core.railway.snapshot import Area
from dispatch_core.railway.timetable import Call, Timetable, Train

PLATFORMS = 17
LINES = {"North": (0, 1), "East": (2, 3), "South": (4, 5)}
"""Each line's inbound and outbound lane through the throat."""
_LANES, _COLUMNS, _APPROACH = 6, 14, 24


def _throat(lane: int, platform: int, *, early: bool) -> list[str]:
    """Across the ladder from a lane to the platform's own, changing lanes at its outer or its inner end."""
    goal, circuits = platform * _LANES // PLATFORMS, []
    first = 1 if early else _COLUMNS - abs(goal - lane) - 1
    for column in range(_COLUMNS):
        circuits.append(f"t{lane}.{column}")
        if column >= first and lane != goal:
            lane += 1 if goal > lane else -1
            circuits.append(f"t{lane}.{column}")
    return [*circuits, *(f"f{platform + 1}.{k}" for k in range(3))]


def terminal_network() -> Network:
    routes: dict[str, Route] = {}

    def route(name: str, start: str, end: str, circuits: list[str]) -> None:
        routes[name] = Route(name, start, end, tuple(circuits))

    for line, lanes in LINES.items():
        for way, lane in zip(("in", "out"), lanes, strict=True):
            signals = [f"{line}>Central", f"{line} {way} 1", f"{line} {way} 2", f"{line} {way} 3"]
            signals = signals if way == "in" else [*signals[1:], f"Central>{line}"]
            for block in range(3):
                circuits = [f"{line[0].lower()}{way[0]}{n + 1}" for n in range(_APPROACH)][block * 8 : block * 8 + 8]
                route(f"{line} {way} block {block + 1}", signals[block], signals[block + 1], circuits)
            for platform in range(PLATFORMS):
                goal, berth = platform * _LANES // PLATFORMS, [f"p{platform + 1}a", f"p{platform + 1}b"]
                for early in (True, False)[: 1 + (goal != lane)] if abs(goal - lane) <= 2 else ():
                    circuits, variant = _throat(lane, platform, early=early), "" if early else " inner"
                    if way == "in":
                        route(
                            f"{line} to {platform + 1}{variant}", signals[3], f"buffer {platform + 1}", circuits + berth
                        )
                    else:
                        route(
                            f"{platform + 1} to {line}{variant}", f"starter {platform + 1}", signals[0], circuits[::-1]
                        )
    for number in range(1, PLATFORMS + 1):
        route(f"platform {number}", f"end {number}", f"starter {number}", [f"p{number}b", f"p{number}a"])
    sizes = {"p": (160, 30), "f": (40, 30), "t": (35, 40)}
    names = sorted({name for each in routes.values() for name in each.circuits})
    circuits_by_name = {name: Circuit(name, *sizes.get(name[0], (90, 90))) for name in names}
    platforms = tuple(Track(str(n), platform=True, circuits=(f"p{n}a", f"p{n}b")) for n in range(1, PLATFORMS + 1))
    stations = {"Central": Station("Central", platforms, 0), **{line: Station(line, km=5) for line in LINES}}
    classes = {"regional": TrainClass("regional", "passenger", 150, 120, detour_cost=2)}
    links = tuple(Link(line, "Central", double=True, length_m=1500) for line in LINES)
    signalling, policy = Signalling(2, 15, 5), Policy(wait_outside=False)
    return Network("terminal", stations, links, classes, circuits_by_name, routes, signalling, policy)


def terminal() -> Area:
    """For an hour, a train arrives every 140 s and turns round in twelve minutes: 25 moves each half hour."""
    network, trains = terminal_network(), []
    platforms = {"North": (1, 2, 3, 4, 5, 6), "East": (7, 8, 9, 10, 11, 12), "South": (13, 14, 15, 16, 17)}
    kind = network.classes["regional"]
    for number in range(26):
        line, start = list(LINES)[number % 3], 7 * 3600 + 140 * number
        track, arrives = str(platforms[line][number // 3 % len(platforms[line])]), start + 270
        inbound = Call(line, start, start), Call("Central", arrives, arrives, track=track)
        outbound = Call("Central", arrives + 720, arrives + 720, track=track), Call(line, arrives + 960, arrives + 960)
        trains.append(Train(str(100 + 2 * number), kind, inbound))
        trains.append(Train(str(101 + 2 * number), kind, outbound, (trains[-1].id,), 240))
    return Area(network, Timetable(tuple(trains), daily=True))


def halves(area: Area, last_west: str, first_east: str) -> tuple[Area, Area]:
    """Split a line between two stations. The western area owns the link between them."""
    network, names = area.network, list(area.network.stations)
    border = network.stations[first_east]
    west = {name: network.stations[name] for name in names[: names.index(last_west) + 1]}
    west[first_east] = Station(first_east, km=border.km, neighbour=f"{network.name}-east")
    east = {name: network.stations[name] for name in names[names.index(first_east) :]}
    east[first_east] = replace(border, neighbour=f"{network.name}-west")
    parts = []
    for side, stations in (("west", west), ("east", east)):
        classes = {
            name: replace(kind, no_stop=kind.no_stop.intersection(stations)) for name, kind in network.classes.items()
        }
        links = tuple(link for link in network.links if {link.start, link.end} <= stations.keys())
        trains = []
        for train in area.timetable.trains:
            calls = [call for call in train.calls if call.location in stations]
            for end in (0, -1):
                if calls[end].location == first_east:  # the time at the border is an estimate, and binds nobody
                    calls[end] = calls[end]._replace(listed=True, early_s=3600 * (end == 0))
            trains.append(replace(train, kind=classes[train.kind.name], calls=tuple(calls)))
        half = replace(network, name=f"{network.name}-{side}", stations=stations, links=links, classes=classes)
        parts.append(Area(half, replace(area.timetable, trains=tuple(trains))))
    return parts[0], parts[1]


def main(folder: Path) -> None:
    note = "Written by benchmarks/made_areas.py. Every figure is illustrative."
    write_area(terminal(), folder / "terminal", f"A terminal of 17 platforms, described by its track circuits.\n{note}")
    for half in halves(read_area(built_in()[DEMO]), "Kaisepakte", "Stenbacken"):
        write_area(half, folder / half.network.name, f"One of two areas that share the built-in line.\n{note}")


if __name__ == "__main__":
    main(built_in()[DEMO].parent)
