"""Snapshots from SINTEF's dispatching systems: a network, a timetable and train positions in one XML file."""

from __future__ import annotations

import re
from collections import Counter
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError
from zoneinfo import ZoneInfo

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from dispatch_core.errors import InputError, unknown
from dispatch_core.formats.imported import Imported
from dispatch_core.formats.network_schema import checked_name
from dispatch_core.formats.snapshot_file import position_at
from dispatch_core.formats.text import decode, encoding_of, read_bytes
from dispatch_core.formats.train_checks import check_train
from dispatch_core.formats.values import parse_number, parse_seconds, parse_time
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.network import Link, Network, Penalty, Place, Station, Track, TrainClass
from dispatch_core.railway.snapshot import Area, Snapshot, TrainState
from dispatch_core.railway.timetable import Call, Timetable, Train

_UTC = ZoneInfo("UTC")


def read_sintef(path: Path | str) -> Imported:
    path = Path(path)
    data = read_bytes(path)
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""", data)
    legacy = declared and encoding_of(data) == "utf-8" and not declared[1].lower().startswith(b"utf")
    text = decode(data, path, declared[1].decode() if declared and legacy else None)
    try:
        return _Reader(fromstring(text.lstrip()), path.stem).read()
    except ParseError as error:
        raise InputError(f"{path}: not valid XML: {error}") from error
    except DefusedXmlException as error:
        raise InputError(f"{path}: XML entities are not allowed; remove the DOCTYPE") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _get(element: Element, key: str) -> str:
    if not (value := element.get(key, "").strip()):
        raise InputError(f"<{element.tag} {' '.join(f'{k}={v!r:.30}' for k, v in element.items())}> has no {key}")
    return value


def _time(element: Element, key: str) -> int:
    """The files' times are local and carry no zone; one that does is read by its clock face too."""
    seconds, dated = parse_time(re.sub(r"(?<=:\d\d)(\.\d+)?(Z|[+-]\d\d:?\d\d)$", "", _get(element, key)), _UTC)
    if not dated:
        raise InputError(f"{key}={element.get(key)!r} has no date")
    return seconds


class _Reader:
    def __init__(self, root: Element, name: str) -> None:
        self.root, self.name = root, name
        self.assumed: Counter[str] = Counter()
        """How often each kind of guess was made, for the notes."""
        self.link_ids = {
            (_get(track, "StationA"), _get(track, "StationB")): _get(track, "TrackId")
            for track in root.iterfind("Network/Tracks/Track")
        }
        self.runs = {
            (_get(speed_class, "Id"), _get(track, "TrackId")): parse_seconds(_get(track, "MinimumRunningTimeInSeconds"))
            for speed_class in root.iter("SpeedClass")
            for track in speed_class.iter("Track")
        }
        self.penalties = {group.get("TrainId", "").strip(): group for group in root.iter("TrainDelayPenalties")}

    def read(self) -> Imported:
        snapshot = self.root.find(".//Snapshot")
        if snapshot is None or self.root.find("Network") is None:
            raise InputError("not a SINTEF line snapshot: it needs a <Network> and a <Snapshot>")
        network, now = self._network(), _time(snapshot, "Now")
        infos = {_get(info, "TrainId"): info for info in snapshot.iter("TrainInfo")}
        states: dict[str, TrainState] = {}
        for schedule in self.root.iterfind("TimeTable/TrainSchedules/TrainSchedule"):
            name = checked_name(_get(schedule, "TrainId"))
            info = infos.get(name, Element("TrainInfo", Position="Offline"))
            if name in states:
                raise InputError(f"train {name} has two schedules")
            if info.get("Position") == "HasLeftTheNetwork":
                self.assumed["trains that have left the network are left out"] += 1
            elif len(schedule) < 2:
                self.assumed["trains with a single call are left out"] += 1
            else:
                try:
                    states[name] = self._state(network, self._train(network, schedule), info, now)
                except InputError as error:
                    raise InputError(f"train {name}: {error}") from error
        timetable = Timetable(tuple(state.train for state in states.values()))
        notes = ["Times are read as UTC: the file has no zone.", *(f"{n} {what}." for what, n in self.assumed.items())]
        return Imported(Area(network, timetable, Snapshot(now, tuple(states.values()))), tuple(notes))

    def _network(self) -> Network:
        stations = {}
        for element in self.root.iterfind("Network/Stations/Station"):
            tracks = [
                Track(
                    checked_name(_get(track, "TrackId")),
                    max(1, parse_number(_get(track, "Length"))) if "Length" in track.attrib else None,
                    track.get("HasPlatform", "").strip().lower() in ("true", "1"),
                )
                for track in element.iter("InternalTrack")
            ]
            name = checked_name(_get(element, "StationId"))
            stations[name] = Station(name, tuple(tracks))
        for element in self.root.iter("BlockPoint"):
            stations.setdefault(name := checked_name(_get(element, "StationId")), Station(name))
        links: dict[frozenset[str], Link] = {}
        for start, end in self.link_ids:
            for name in {start, end} - stations.keys():
                raise InputError(f"track {self.link_ids[start, end]}: {unknown('station', name, stations)}")
            links.setdefault(frozenset((start, end)), Link(start, end, double=(end, start) in self.link_ids))
        types = {_get(s, "Type").lower() for s in self.root.iterfind("TimeTable/TrainSchedules/TrainSchedule")}
        classes = {name: TrainClass(name, name, penalty=Penalty()) for name in sorted(types)}
        return Network(self.name, stations, tuple(links.values()), classes)

    def _link_id(self, start: str, end: str) -> str | None:
        return self.link_ids.get((start, end)) or self.link_ids.get((end, start))

    def _train(self, network: Network, schedule: Element) -> Train:
        name, calls = _get(schedule, "TrainId"), list[Call]()
        for stop in schedule:
            location, run_s = network.station(_get(stop, "StationId")).name, None
            arrival, departure = _time(stop, "AimedArrivalTime"), _time(stop, "AimedDepartureTime")
            if departure < arrival or (calls and arrival < calls[-1].departure):
                raise InputError(f"its times run backwards at {location}")
            if calls:
                network.link(calls[-1].location, location)
                run_s = self.runs.get(
                    (schedule.get("SpeedClass", "").strip(), self._link_id(calls[-1].location, location) or "")
                )
                self.assumed["running times are missing, so the timetable's are used"] += run_s is None
            calls.append(Call(location, arrival, departure, run_s=run_s, penalty=self._penalty(name, location)))
        self.assumed = +self.assumed
        usual = network.classes[_get(schedule, "Type").lower()]
        kind = TrainClass(usual.name, usual.category, parse_number(_get(schedule, "Length")), penalty=Penalty())
        train = Train(name, kind, tuple(calls))
        check_train(network, train)
        return train

    def _penalty(self, train: str, location: str) -> Penalty | None:
        pieces = sorted(
            tuple(parse_number(_get(piece, key), low=-1e9) for key in ("FromSeconds", "FromValue", "Slope"))
            for piece in self.penalties.get(train, ())
            if piece.get("StationId", "").strip() == location
        )
        steps = []
        for (before, value, slope), (start, jumps_to, next_slope) in pairwise([(0.0, 0.0, 0.0), *pieces]):
            jump = round(jumps_to - value - slope * (start - before), 6)
            if next_slope < slope or jump < -0.01:
                raise InputError(f"its penalty at {location} is not convex at {start:g} s")
            steps += [(round(start), jump)] if jump > 0.01 else []
        slopes = tuple((round(start), slope) for start, _, slope in pieces if slope)
        return Penalty(slopes, tuple(steps)) if slopes or steps else None

    def _state(self, network: Network, train: Train, info: Element, now: int) -> TrainState:
        kind = _get(info, "Position")
        if kind == "Offline":
            return TrainState(train)
        if kind == "InStation":
            station, track = network.station(_get(info, "StationId")), f"IT{info.get('TrackId', '').strip()}"
            if track not in [candidate.name for candidate in station.tracks]:
                self.assumed["standing trains are on an unknown track"] += 1
                track = ""
            place = Place("track", station.name, track)
        elif kind == "OnConnection":
            ways = [(a.location, b.location) for a, b in pairwise(train.calls)]
            ends = next((ends for ends in ways if self._link_id(*ends) == _get(info, "TrackId")), None)
            if ends is None:
                raise InputError(f"it is on track {info.get('TrackId')!r}, which is not on its way")
            place = Place("link", *ends)
        else:
            raise InputError(unknown("position", kind, ["Offline", "InStation", "OnConnection", "HasLeftTheNetwork"]))
        return TrainState(train, position_at(Itinerary(network, train), place, min(now, _time(info, "TimeIn"))))
