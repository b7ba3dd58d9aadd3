"""Blockages and speed limits as the JSON that the page draws."""

from __future__ import annotations

from typing import Any

from google.protobuf.json_format import MessageToDict

from adapter.bus.wire import place_message
from adapter.console.board import View
from adapter.console.pictures import station_of
from adapter.console.shift.wording import restriction_name
from adapter.control.traffic.picture import STABLED
from dispatch_core.railway.network import Network, Place
from dispatch_core.railway.snapshot import Blockage, Restriction


def on_link(network: Network, place: Place) -> dict[str, Any]:
    return {"from": place.name, "to": place.towards, "lines": network.resources(place), "wrongLine": place.wrong_line}


def _spot(network: Network, place: Place) -> dict[str, Any]:
    """For the line diagram, on which a detailed station has its tracks but no points."""
    if place.kind == "link":
        return on_link(network, place)
    if place.kind == "track":
        return {"station": place.name, "track": place.part}
    for station in network.stations.values() if place.kind == "circuit" else ():
        for track in station.tracks:
            if place.name in track.circuits:
                return {"station": station.name, "track": track.name}
    return {"station": station_of(network, place), "track": None}


def _other_places(one: Restriction, text: str) -> list[str]:
    """Those that the text does not name, as it names only the first. A link counts once for both directions."""
    names: dict[object, str] = {}
    for place in one.places:
        key = (frozenset((place.name, place.towards)), place.link_track) if place.kind == "link" else place
        names.setdefault(key, str(place))
    return [name for name in list(names.values())[1:] if name not in text]


def _report(network: Network, one: Restriction) -> dict[str, Any]:
    """The decision that reports it again, for the page to give another end."""
    report = {
        "restrictionId": one.id,
        "places": [MessageToDict(place_message(place)) for place in one.places],
        "oneDirection": not all(set(network.whole(place)) <= set(one.places) for place in one.places),
    }
    if isinstance(one, Blockage):
        _, said, cause = one.cause.replace(" is closed (", " is blocked (", 1).partition(" is blocked (")
        return report | {"cause": cause.removesuffix(")") if said else ""}
    return report | {"speedLimit": {"speedKmh": one.speed_kmh, "lengthM": one.length_m}}


def _shown(network: Network, one: Restriction, now: int) -> dict[str, Any]:
    """`start` is set only for one that has not begun, and that restricts no place as yet."""
    is_blockage, places = isinstance(one, Blockage), one.places if one.start <= now else ()
    text = restriction_name(one)
    spots = [_spot(network, place) for place in places]
    return {
        "id": one.id,
        "start": None if one.start <= now else one.start,
        "end": one.end,
        "text": text,
        "also": _other_places(one, text),
        "isBlockage": is_blockage,
        "isEstimate": isinstance(one, Blockage) and one.end_is_estimate,
        "canLift": not one.id.startswith(STABLED),
        "places": spots if is_blockage else [],
        "slowed": [] if is_blockage else spots,
        "circuits": [name for place in places for name in network.resources(place) if name in network.circuits],
        "report": _report(network, one),
    }


def restrictions_in(view: View) -> list[dict[str, Any]]:
    """Those in force, and then those to come."""
    found: list[Restriction] = [*(blockage for blockage, _ in view.blockages), *view.speed_limits]
    found = [one for one in found if one.end is None or one.end > view.now]
    return [_shown(view.network, one, view.now) for one in sorted(found, key=lambda one: max(one.start, view.now))]
