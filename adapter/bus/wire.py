"""The small values of the contract: times and places, in both directions."""

from __future__ import annotations

from google.protobuf.timestamp_pb2 import Timestamp

from dispatch_core.errors import InputError
from dispatch_core.railway.network import Place, link_place
from meetpass.v1 import common_pb2


def stamp(seconds: float | None) -> Timestamp | None:
    if seconds is None:
        return None
    return Timestamp(seconds=int(seconds), nanos=int(seconds % 1 * 1e9))


def header(source: str, sequence: int, time: float) -> common_pb2.Header:
    return common_pb2.Header(source=source, sequence=sequence, time=stamp(time))


def place_message(place: Place) -> common_pb2.Place:
    kind, name, part = place
    if kind == "link":
        link = common_pb2.Link(
            from_location=name, to_location=place.towards, wrong_line=place.wrong_line, track=place.link_track
        )
        return common_pb2.Place(link=link)
    if kind == "track":
        return common_pb2.Place(track=common_pb2.StationTrack(station=name, track=part))
    return common_pb2.Place(route=name) if kind == "route" else common_pb2.Place(circuit=name)


def place_of(message: common_pb2.Place) -> Place:
    match message.WhichOneof("kind"):
        case "link":
            link = message.link
            return link_place(link.from_location, link.to_location, link.track, wrong_line=link.wrong_line)
        case "track":
            return Place("track", message.track.station, message.track.track)
        case "route":
            return Place("route", message.route)
        case "circuit":
            return Place("circuit", message.circuit)
    raise InputError("the place names no link, track, route or circuit")
