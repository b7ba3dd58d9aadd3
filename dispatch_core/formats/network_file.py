"""Read and write `network.yaml`."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from dispatch_core.errors import InputError, unknown
from dispatch_core.formats.directions import direction_faults
from dispatch_core.formats.network_schema import FORMAT, NetworkFile, PlaceEntry
from dispatch_core.formats.values import format_penalty, parse_penalty
from dispatch_core.formats.yaml_file import Location, YamlFile, listed, write_yaml
from dispatch_core.railway.network import (
    Circuit,
    Headway,
    Link,
    LinkTrack,
    Network,
    Place,
    Policy,
    Route,
    Signalling,
    Station,
    Track,
    TrainClass,
    link_place,
)


class FaultyNetworkError(InputError):
    """It comes with the stations and classes, so that a timetable's names can be checked all the same."""

    def __init__(self, faults: list[str], names: Network) -> None:
        super().__init__(listed(faults))
        self.names = names


def policy_keys(path: Path) -> set[str]:
    """Those that a valid file sets, rather than leaves to their defaults."""
    return YamlFile(path).parse(NetworkFile).policy.model_fields_set


def read_network(path: Path, warnings: list[str] | None = None) -> Network:
    """Raise one InputError that lists every fault."""
    file = YamlFile(path)
    refuse_newer_format(file)
    entry = file.parse(NetworkFile)
    _check_names(file, entry)
    for where, fault in direction_faults(entry):
        file.fault(where, fault)
    if file.faults:
        raise FaultyNetworkError(file.faults, _network(entry.model_copy(update={"links": [], "timezone": "UTC"}), ""))
    network = _network(entry, path.resolve().parent.name)
    resources = [resource for link in network.links for resource in link.ways_from(link.start).values()]
    resources += [f"{s.name}/{track.name}" for s in network.stations.values() for track in s.tracks]
    seen = set(network.circuits)
    for resource in resources:
        if resource in seen:
            file.fault(("stations",), f"two different places are both written {resource!r}; rename one")
        seen.add(resource)
    for number, bypass in enumerate(entry.policy.bypasses):
        for place in (bypass.of, *bypass.via):
            try:
                network.resources(place_of(place))
            except InputError as error:
                file.fault(("policy", "bypasses", number), str(error))
    file.raise_faults()
    if warnings is not None:
        warnings += _chains_for_decimals(file)
    return network


def _chains_for_decimals(file: YamlFile) -> list[str]:
    """British diagrams write 12 miles 40 chains as 12.40."""
    given = {name: keys["miles"] for name, keys in file.data["stations"].items() if keys and keys.get("miles")}
    parts = {name: text for name, text in given.items() if not re.fullmatch(r"\d+(\.00)?", text)}
    if len(parts) < 2 or not all(re.fullmatch(r"\d+\.[0-7]\d", text) for text in parts.values()):
        return []
    name, text = next(iter(parts.items()))
    remedy = f"write {text.replace('.', 'm ')}ch if miles and chains are meant, or else {text} mi"
    return [file.located(("stations", name, "miles"), f"miles: {text} is read as a decimal; {remedy}")]


def refuse_newer_format(file: YamlFile) -> None:
    version = file.data.get("format") if isinstance(file.data, dict) else None
    if isinstance(version, str) and version.isdecimal() and int(version[:9]) > FORMAT:
        raise InputError(f"{file.path}: format {version} is newer than this meetpass reads ({FORMAT}); upgrade it")


def place_of(entry: PlaceEntry) -> Place:
    if entry.link:
        return link_place(*entry.link, wrong_line=entry.wrong_line)
    if entry.station:
        return Place("track", entry.station, entry.track or "")
    return Place("route", entry.route) if entry.route else Place("circuit", entry.circuit or "")


def place_entry(place: Place) -> dict[str, Any]:
    if place.kind == "link":
        if place.link_track:
            return {"link": [place.name, place.towards, place.link_track]}
        return {"link": [place.name, place.towards], **({"wrong_line": True} if place.wrong_line else {})}
    if place.kind == "track":
        return {"station": place.name, **({"track": place.part} if place.part else {})}
    return {place.kind: place.name}


def _check_names(file: YamlFile, entry: NetworkFile) -> None:
    def expect(where: Location, what: str, names: Collection[str], known: Collection[str]) -> None:
        for name in names:
            if name not in known:
                file.fault(where, unknown(what, name, known))

    try:
        ZoneInfo(entry.timezone)
    except (KeyError, ValueError, OSError):
        file.fault(("timezone",), unknown("time zone", entry.timezone, sorted(available_timezones())))
    for name, kind in entry.classes.items():
        expect(("classes", name, "no_stop"), "station", kind.no_stop, entry.stations)
    joined: set[frozenset[str]] = set()
    for number, link in enumerate(entry.links):
        expect(("links", number, "between"), "station", link.between, entry.stations)
        expect(("links", number, "run_s"), "class", link.run_s, entry.classes)
        if link.between[0] == link.between[1]:
            file.fault(("links", number), f"the link joins {link.between[0]!r} to itself")
        elif frozenset(link.between) in joined:
            file.fault(
                ("links", number), f"{' and '.join(link.between)} are joined twice; use one link with 'double: true'"
            )
        joined.add(frozenset(link.between))
    for name, station in entry.stations.items():
        for track, details in station.tracks.items():
            expect(("stations", name, "tracks", track), "circuit", details.circuits, entry.circuits)
        links = [link.between for link in entry.links if name in link.between] if station.neighbour else []
        ends = [end for between in links for end in between if end != name]
        last_stop = station if station.tracks or len(ends) != 1 else entry.stations.get(ends[0], station)
        if station.neighbour and len(last_stop.tracks) < 2:
            file.fault(
                ("stations", name), f"trains wait before the border at {name!r}, so the last station needs two tracks"
            )
        if len({bool(details.circuits) for details in station.tracks.values()}) > 1:
            file.fault(("stations", name), f"give circuits for all tracks of {name!r}, or for none")
    for name, route in entry.routes.items():
        expect(("routes", name, "circuits"), "circuit", route.circuits, entry.circuits)
        if len(set(route.circuits)) < len(route.circuits):
            file.fault(("routes", name), f"route {name!r} lists a circuit twice")
        for key in ("circuit_kmh", "release_after"):
            expect(("routes", name, key), "circuit of this route", getattr(route, key), route.circuits)
    policy = entry.policy
    expect(("policy", "regularity"), "station", [headway.station for headway in policy.regularity], entry.stations)
    expect(("policy", "priorities"), "class", [name for pair in policy.priorities for name in pair], entry.classes)
    expect(("policy", "fixed_tracks"), "class", policy.fixed_tracks, entry.classes)


def _km_apart_m(stations: Mapping[str, Station], start: str, end: str) -> float | None:
    one, other = stations[start].km, stations[end].km
    return None if one is None or other is None else round(abs(one - other) * 1000, 3) or None


def _network(entry: NetworkFile, default_name: str) -> Network:
    stations = {
        name: Station(
            name,
            tuple(
                Track(track, t.length_m, t.platform, tuple(t.circuits), tuple(t.towards), tuple(t.links))
                for track, t in station.tracks.items()
            ),
            station.km,
            station.neighbour,
            station.crossover,
        )
        for name, station in entry.stations.items()
    }

    policy, signalling = entry.policy, entry.signalling
    return Network(
        name=entry.name or default_name,
        stations=stations,
        links=tuple(
            Link(
                *k.between,
                double=k.double or bool(k.tracks),
                length_m=k.length_m or _km_apart_m(stations, *k.between),
                speed_kmh=k.speed_kmh,
                run_s=k.run_s,
                reversible=k.reversible,
                wrong_line_s=k.wrong_line_s,
                tracks=tuple(LinkTrack(name, track.towards) for name, track in k.tracks.items()),
            )
            for k in entry.links
        ),
        classes={
            name: TrainClass(
                name,
                **kind.model_dump(exclude={"no_stop", "penalty", "category", "speed_mph"}),
                category=kind.category.lower(),
                no_stop=frozenset(kind.no_stop),
                penalty=parse_penalty(kind.penalty),
            )
            for name, kind in entry.classes.items()
        },
        circuits={name: Circuit(name, circuit.length_m, circuit.speed_kmh) for name, circuit in entry.circuits.items()},
        routes={
            name: Route(
                name,
                r.start,
                r.end,
                tuple(r.circuits),
                r.speed_kmh,
                tuple(r.circuit_kmh.items()),
                tuple(r.release_after),
            )
            for name, r in entry.routes.items()
        },
        signalling=Signalling(
            signalling.aspects, signalling.formation_s, signalling.release_s, signalling.release == "sectional"
        ),
        policy=Policy(
            objective=policy.objective,
            regularity=tuple(
                Headway(headway.station, headway.headway_s, headway.cost) for headway in policy.regularity
            ),
            max_ways=policy.max_ways,
            priorities=tuple(policy.priorities),
            fixed_tracks=frozenset(policy.fixed_tracks),
            bypass_m=policy.bypass_m,
            bypasses=tuple((place_of(bypass.of), tuple(map(place_of, bypass.via))) for bypass in policy.bypasses),
            wait_outside=policy.wait_outside,
            run_up=policy.run_up,
            wrong_line_cost=policy.wrong_line_cost,
            likely_blockage_s=policy.likely_blockage_s,
            missed_call_s=policy.missed_call_s,
            turn_s=policy.turn_s,
            charge_line_stops=policy.charge_line_stops,
        ),
        timezone=entry.timezone,
    )


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | frozenset):
        return [_plain(item) for item in (sorted(value) if isinstance(value, frozenset) else value)]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _changed(thing: Any, *without: str) -> dict[str, Any]:
    """The fields of a dataclass that differ from their defaults."""
    return {
        field.name: _plain(value)
        for field in fields(thing)
        if field.name not in ("name", *without) and (value := getattr(thing, field.name)) != field.default
    }


def format_needed(network: Network) -> int:
    """The oldest format that can say all of it, so that an earlier release reads what it is able to."""
    stations, policy = network.stations.values(), _changed(network.policy)
    uses_more = (
        any(station.crossover or any(track.towards or track.links for track in station.tracks) for station in stations)
        or any(_changed(link).keys() & {"reversible", "wrong_line_s", "tracks"} for link in network.links)
        or policy.keys() & {"wrong_line_cost", "likely_blockage_s", "missed_call_s", "turn_s"}
        or policy.keys() & {"run_up", "charge_line_stops"}
        or any(route.circuit_kmh or route.release_after for route in network.routes.values())
        or any(place.wrong_line for of, via in network.policy.bypasses for place in (of, *via))
    )
    return FORMAT if uses_more else 1


def write_network(network: Network, path: Path, heading: str = "") -> None:
    classes = {name: _changed(kind) for name, kind in network.classes.items()}
    for name, entry in classes.items():
        if "penalty" in entry:
            entry["penalty"] = format_penalty(network.classes[name].penalty)
    stations = {name: _changed(station, "tracks") for name, station in network.stations.items()}
    for name, station in network.stations.items():
        stations[name] |= (
            {"tracks": {track.name: _changed(track) for track in station.tracks}} if station.tracks else {}
        )
    links = []
    for link in network.links:
        links.append({"between": [link.start, link.end], **_changed(link, "start", "end", "run_s")})
        if link.tracks:
            links[-1]["tracks"] = {track.name: _changed(track) for track in link.tracks}
        if link.length_m == _km_apart_m(network.stations, link.start, link.end):  # so that a corrected km counts
            links[-1].pop("length_m", None)
        if link.run_s:
            links[-1]["run_s"] = {name: out if out == back else [out, back] for name, (out, back) in link.run_s.items()}
    routes = {n: {"from": r.start, "to": r.end, **_changed(r, "start", "end")} for n, r in network.routes.items()}
    for entry in (entry for entry in routes.values() if "circuit_kmh" in entry):
        entry["circuit_kmh"] = dict(entry["circuit_kmh"])
    signalling, policy = _changed(network.signalling, "sectional"), _changed(network.policy, "bypasses")
    if not network.signalling.sectional:
        signalling["release"] = "whole-block"
    if network.policy.regularity:
        policy["regularity"] = [headway._asdict() for headway in network.policy.regularity]
    if network.policy.bypasses:
        policy["bypasses"] = [
            {"of": place_entry(place), "via": list(map(place_entry, via))} for place, via in network.policy.bypasses
        ]
    data = {
        "format": format_needed(network),
        "name": network.name,
        "timezone": network.timezone,
        "classes": classes,
        "stations": stations,
        "links": links,
        "circuits": {n: _changed(c) if c.speed_kmh else _plain(c.length_m) for n, c in network.circuits.items()},
        "routes": routes,
        "signalling": signalling,
        "policy": policy,
    }
    write_yaml(path, data, heading)
