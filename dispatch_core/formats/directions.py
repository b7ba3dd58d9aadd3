"""Check what `network.yaml` says about the directions of tracks, and about which links they connect to."""

from __future__ import annotations

from collections.abc import Iterator

from dispatch_core.errors import listed
from dispatch_core.formats.network_schema import LinkEntry, NetworkFile, StationEntry
from dispatch_core.formats.yaml_file import Location
from dispatch_core.railway.network import WRONG


def direction_faults(entry: NetworkFile) -> Iterator[tuple[Location, str]]:
    neighbours: dict[str, list[str]] = {name: [] for name in entry.stations}
    for number, link in enumerate(entry.links):
        yield from ((("links", number), fault) for fault in _of_link(link))
        for here, there in (link.between, link.between[::-1]):
            neighbours.setdefault(here, []).append(there)
    for name, station in entry.stations.items():
        yield from _of_station(name, station, neighbours[name])


def _of_link(link: LinkEntry) -> Iterator[str]:
    name, directions = "–".join(link.between), [track.towards for track in link.tracks.values()]
    if len(link.tracks) == 1:
        yield f"{name} names only one track; leave 'tracks' out for a single line"
    elif strange := [end for end in directions if end not in (None, *link.between)]:
        yield f"a track of {name} runs towards {strange[0]!r}, which is neither end of the link"
    elif link.tracks and None not in directions and len(set(directions)) == 1:
        yield f"every track of {name} runs towards {directions[0]}; give the other direction one"
    if WRONG in link.tracks:
        yield f"a track of {name} cannot be called {WRONG!r}, as that means the wrong line"
    if link.reversible and not (link.double or link.tracks):
        yield f"{name} is reversible, but has one track; add 'double: true'"


def _of_station(name: str, station: StationEntry, neighbours: list[str]) -> Iterator[tuple[Location, str]]:
    if station.crossover and station.tracks:
        yield ("stations", name), f"'crossover' is for a block point; trains can change tracks at {name} without it"
    for track_name, track in station.tracks.items():
        where = ("stations", name, "tracks", track_name)
        if track.links and track.circuits:
            yield where, f"the routes say what track {track_name} of {name} connects to; leave 'links' out"
        for key, named in (("towards", track.towards), ("links", track.links)):
            for other in (other for other in named if other not in neighbours):
                choice = f"those are {listed(neighbours)}" if neighbours else "it has none"
                yield (*where, key), f"{key} names {other!r}, which is not at the end of a link from {name}; {choice}"
        if track.links and (apart := [other for other in track.towards if other not in track.links]):
            yield where, f"track {track_name} of {name} runs towards {apart[0]}, but its links leave that out"
