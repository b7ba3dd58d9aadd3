"""Read and write `snapshot.yaml`: the instant at which a simulation or `solve` starts."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from dispatch_core.errors import InputError, unknown
from dispatch_core.formats.network_file import format_needed, place_entry, place_of, refuse_newer_format
from dispatch_core.formats.network_schema import FORMAT, Name, PlaceEntry, Positive, Speed
from dispatch_core.formats.values import date_order, format_time, parse_time
from dispatch_core.formats.yaml_file import Location, Section, YamlFile, write_yaml
from dispatch_core.railway.changes import on_named_line
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.network import Network, Place
from dispatch_core.railway.running_days import EVERY_DAY
from dispatch_core.railway.snapshot import (
    Blockage,
    Position,
    Possession,
    Restriction,
    Snapshot,
    SpeedLimit,
    TrainState,
    Waypoint,
)
from dispatch_core.railway.timetable import DAY_S, Timetable, Train


class TrainEntry(PlaceEntry):
    since: str | None = None
    ready: str | None = None


class RestrictionEntry(Section):
    places: list[PlaceEntry]
    one_direction: bool | None = None
    """Left out, a link means only the direction that it names, as it always has in this file."""
    start: str | None = None
    end: str | None = None
    speed_kmh: Speed | None = None
    length_m: Positive | None = None


class SnapshotFile(Section):
    format: int = FORMAT
    now: str
    trains: dict[Name, TrainEntry] = {}
    restrictions: dict[Name, RestrictionEntry] = {}


def position_at(itinerary: Itinerary, place: Place, since: int) -> Position:
    """A train that is first seen at a place; its tail is taken to be clear of what lies behind."""
    itinerary.network.resources(place)
    if place.kind == "link":
        place, *others = itinerary.network.tracks_meant(place)
        if others:
            raise InputError(f"{place.name}–{place.towards} has several tracks that way; name one, as a third name")
    for at, block in itinerary.blocks.items():
        if at.place == place:
            return Position(at, since, arrived=place.kind == "track")
        if place.kind == "track" and block.stop_after and itinerary.train.calls[at.call].location == place.name:
            if not block.track:
                return Position(at, since, arrived=True)
            if not place.part or block.track.circuits:
                return Position(Waypoint(at.call, place), since, arrived=True)
    is_reversed = any(
        (at.place.kind, at.place.name, at.place.towards) == ("link", place.towards, place.name)
        for at in itinerary.blocks
    )
    hint = "; give the link in the direction of travel" if is_reversed else ""
    raise InputError(f"{place} is not on the way of train {itinerary.train.id}{hint}")


def read_places(entries: list[PlaceEntry], network: Network, *, one_direction: bool) -> tuple[Place, ...]:
    """What a restriction covers. Without `one_direction`, a double link means both its tracks."""
    places = tuple(map(place_of, entries))
    for place in places:
        network.resources(place)
    return places if one_direction else _both_directions(places, network)


def _both_directions(places: tuple[Place, ...], network: Network) -> tuple[Place, ...]:
    return tuple(dict.fromkeys(part for place in places for part in network.whole(place)))


def place_keys(places: tuple[Place, ...], network: Network) -> dict[str, Any]:
    """The keys from which `read_places` gives them back."""
    direction = {} if set(_both_directions(places, network)) == set(places) else {"one_direction": True}
    return {"places": list(map(place_entry, places)), **direction}


def places_without_effect(restriction: Restriction | Possession, network: Network) -> Iterator[str]:
    """The bus refuses these."""
    needs_length = not isinstance(restriction, Blockage) and restriction.speed_kmh and not restriction.length_m
    named: set[Place] = set()
    for place in restriction.places:
        if place in named:
            continue
        named.update(network.whole(place))
        if not network.resources(place):
            yield f"it has no effect at {place}, which is a block point; name the links on either side of it"
        elif needs_length and place.kind == "link" and not network.link(place.name, place.towards).length_m:
            yield f"it has no effect on {place}, whose length is not known; a speed limit there needs length_m"


def default_snapshot(timetable: Timetable, now: int) -> Snapshot:
    """Every train outside: all of a dated timetable's, or the next day's worth of a daily one."""
    trains = timetable.runs(now, now + DAY_S) if timetable.daily else timetable.trains
    return Snapshot(now, tuple({train.id: TrainState(train) for train in reversed(list(trains))}.values())[::-1])


def read_snapshot(path: Path, network: Network, timetable: Timetable, warnings: list[str] | None = None) -> Snapshot:
    file, zone = YamlFile(path), ZoneInfo(network.timezone)
    refuse_newer_format(file)
    entry = file.parse(SnapshotFile)

    def instant(text: str) -> int:
        seconds, dated = parse_time(text, zone, date_order(text))
        if not dated:
            raise InputError(f"{text!r} needs a date")
        return seconds

    try:
        now = instant(entry.now)
    except InputError as error:
        file.fault(("now",), str(error))
        file.raise_faults()
    states = {state.train.id: state for state in default_snapshot(timetable, now).trains}

    @cache
    def running(instant: int) -> dict[str, Train]:
        return {train.id: train for train in timetable.runs(instant - DAY_S * 3 // 4, instant + DAY_S // 4)}

    for name, where in entry.trains.items():
        try:
            if name not in timetable.variants:
                raise InputError(unknown("train", name, timetable.variants))
            place, position, ready = place_of(where), None, instant(where.ready) if where.ready else 0
            day_of = ready // 3600 * 3600 if ready and not place.name else now
            train = running(day_of).get(name)
            if train is None:
                if name not in states or timetable.has_running_days(name):
                    days = "; ".join(str(one.days or EVERY_DAY) for one in timetable.variants[name])
                    raise InputError(f"train {name} has no run around {format_time(day_of, zone)}; its days: {days}")
                train = states[name].train
            if place.kind == "link":
                train = on_named_line(network, train, place, next_call=0)
            if place.name:
                since = min(now, instant(where.since)) if where.since else now
                position = position_at(Itinerary(network, train), place, since)
            states[name] = TrainState(train, position, ready=ready)
        except InputError as error:
            file.fault(("trains", name), str(error))
    blockages, limits = [], []
    for name, item in entry.restrictions.items():
        try:
            places = read_places(item.places, network, one_direction=item.one_direction is not False)
            start, end = instant(item.start) if item.start else 0, instant(item.end) if item.end else None
            if end is not None and end <= start:
                raise InputError("it ends before it starts")
            if item.speed_kmh:
                limits.append(
                    SpeedLimit(
                        id=name, places=places, speed_kmh=item.speed_kmh, start=start, end=end, length_m=item.length_m
                    )
                )
            else:
                blockages.append(Blockage(name, places, start, end))
        except InputError as error:
            file.fault(("restrictions", name), str(error))
    file.raise_faults()
    if warnings is not None:
        warnings += _ignored_keys(file, entry)
        restrictions: list[Restriction] = [*blockages, *limits]
        for one in restrictions:
            causes = list(places_without_effect(one, network))
            if entry.restrictions[one.id].one_direction is None:
                causes += _directions_left_out(one.places, network)
            warnings += (file.located(("restrictions", one.id), f"{one.id}: {cause}") for cause in causes)
        for name, where in entry.trains.items():
            if where.since and not states[name].position:
                warnings.append(file.located(("trains", name), "'since' is ignored, as the train has no place"))
            elif where.since and instant(where.since) > now:
                warnings.append(file.located(("trains", name, "since"), "'since' is after 'now', and is read as now"))
    return Snapshot(now, tuple(states.values()), tuple(blockages), tuple(limits))


def _directions_left_out(places: tuple[Place, ...], network: Network) -> Iterator[str]:
    for other in _both_directions(places, network):
        if other not in places:
            yield (
                f"it does not cover the track from {other.name} to {other.towards}; "
                "write one_direction: false to cover both tracks, or true if one is meant"
            )


def _ignored_keys(file: YamlFile, entry: SnapshotFile) -> Iterator[str]:
    named: list[tuple[Location, PlaceEntry]] = [(("trains", name), where) for name, where in entry.trains.items()]
    named += [(("restrictions", name), place) for name, item in entry.restrictions.items() for place in item.places]
    yield from ignored_place_keys(file, named)
    for name, item in entry.restrictions.items():
        if not item.places:
            yield file.located(("restrictions", name), f"{name} has no places, and so no effect")
        elif item.length_m and not item.speed_kmh:
            yield file.located(
                ("restrictions", name), f"{name} has no speed_kmh, so it is a blockage of all its length"
            )


def ignored_place_keys(file: YamlFile, named: list[tuple[Location, PlaceEntry]]) -> Iterator[str]:
    for location, given in named:
        used = place_entry(place_of(given))
        if ignored := [key for key in PlaceEntry.model_fields if getattr(given, key) and key not in used]:
            remedy = "give one of link, station (with track), route or circuit"
            yield file.located(location, f"{ignored[0]!r} is ignored; {remedy}")


def write_snapshot(snapshot: Snapshot, network: Network, path: Path) -> None:
    zone = ZoneInfo(network.timezone)
    trains: dict[str, Any] = {}
    for state in snapshot.trains:
        if position := state.position:
            call, place = position.at
            if position.arrived and place.kind == "link":
                place = Place("track", state.train.calls[call].location)
            trains[state.train.id] = {**place_entry(place), "since": format_time(position.since, zone)}
        elif state.ready:
            trains[state.train.id] = {"ready": format_time(state.ready, zone)}
    restrictions: dict[str, Any] = {}
    both: list[Restriction] = [*snapshot.blockages, *snapshot.speed_limits]
    for item in both:
        times = {key: format_time(time, zone) for key, time in (("start", item.start), ("end", item.end)) if time}
        sizes = {key: size for key in ("speed_kmh", "length_m") if (size := getattr(item, key, None))}
        restrictions[item.id] = {**place_keys(item.places, network), **times, **sizes}
    now = format_time(snapshot.now, zone)
    version = FORMAT if any("one_direction" in keys for keys in restrictions.values()) else format_needed(network)
    write_yaml(path, {"format": version, "now": now, "trains": trains, "restrictions": restrictions})
