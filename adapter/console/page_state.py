"""A view as the JSON that the page draws. Text from the bus stays plain data here and in the page."""

from __future__ import annotations

from typing import Any

from adapter.console.board import View
from adapter.console.circuits import OnCircuits
from adapter.console.corridors import GraphAxis
from adapter.console.offers import Offered, against_waiting
from adapter.console.punctuality import punctuality, why_held
from adapter.console.queue_state import queue_state
from adapter.console.restrictions import on_link, restrictions_in
from adapter.control.outputs import ShownChoice
from adapter.control.traffic.runs import Run
from dispatch_core.railway.network import Link, Network, Place
from dispatch_core.railway.snapshot import Waypoint

_REJECTION_SHOWN_S = 600


def layout(network: Network, corridors: list[GraphAxis]) -> dict[str, Any]:
    """What changes only with a reload."""
    return {
        "area": network.name,
        "zone": network.timezone,
        "corridors": [{"name": corridor.name, "locations": list(corridor.levels)} for corridor in corridors],
        "stations": [
            {"name": name, "tracks": [{"name": track.name, "platform": track.platform} for track in station.tracks]}
            for name, station in network.stations.items()
        ],
        "links": [_link(link) for link in network.links],
        "circuits": list(network.circuits),
    }


def _link(link: Link) -> dict[str, Any]:
    """A track's `id` is what the `lines` of a train, route or blockage refer to."""
    ways = link.ways_from(link.start)
    towards = {track.name: track.towards for track in link.tracks}
    places = sorted(ways, key=lambda place: list(towards).index(place.link_track)) if towards else list(ways)

    def normal_end(place: Place) -> str | None:
        if towards or not link.double:
            return towards.get(place.link_track)
        return link.start if place.wrong_line else link.end

    return {
        "ends": [link.start, link.end],
        "double": link.double,
        "reversible": link.reversible,
        "tracks": [{"id": ways[place], "name": place.link_track, "towards": normal_end(place)} for place in places],
    }


def _spot(view: View, run: Run, at: Waypoint, arrived: bool) -> dict[str, Any]:
    """A track of a station, or the line between two locations."""
    calls = run.train.calls
    here, before = calls[at.call].location, calls[max(0, at.call - 1)].location
    if at.place.kind == "track":
        return {"station": here, "track": at.place.part}
    if at.place.kind == "link":
        return on_link(view.network, at.place)
    circuits = set(view.network.resources(at.place)) if at.place.kind == "route" else set()
    track = next(
        (t for t in view.network.stations[here].tracks if t.circuits and circuits.issuperset(t.circuits)), None
    )
    return {"station": here, "track": track.name} if track and arrived else {"from": before, "to": here}


def _is_worth_listing(choice: ShownChoice) -> bool:
    return choice.kind != "way" or " over the wrong line " in choice.text


def _train(view: View, run: Run) -> dict[str, Any]:
    name, position, calls = run.train.id, run.position, run.train.calls
    advice, place = view.advice.get(name), view.safe_places.get(name)
    here = position.at.call if position else 0
    spot = _spot(view, run, position.at, position.arrived) if position else None
    at = (
        Place("track", spot["station"], spot["track"]) if spot and "station" in spot else position and position.at.place
    )
    return {
        "id": name,
        "formerId": view.former_numbers.get(name, ""),
        "category": run.train.kind.category,
        "way": [call.location for call in calls],
        "ahead": here,
        "where": str(at) if at else "outside the area",
        "spot": spot,
        "routes": [_spot(view, run, commitment.at, True) for commitment in run.committed],
        "status": advice.status if advice else "",
        "advice": advice.id if advice else "",
        "choices": [{"text": c.text, "time": c.time} for c in advice.choices if _is_worth_listing(c)] if advice else [],
        "parked": place.reason if place and not place.at_border else "",
        "halted": bool(place and place.halted and not place.at_border),
        "takenOver": run.taken_over,
        "held": why_held(view, run),
        **punctuality(view, run),
        "circuits": view.on_circuits.get(name, OnCircuits())._asdict(),
        "signalled": [
            {"route": one.at.place.name, "isSet": one.state in ("set", "locked")}
            for one in run.committed
            if one.at.place.kind == "route"
        ],
        "restraints": [
            *(f"held at {calls[call].location}" for call, _ in run.holds),
            *(
                f"{first} before {second} on {resource}"
                for resource, first, second in view.pins
                if name in (first, second)
            ),
            *(f"kept off {at.place}" for at in run.barred if at.call >= here),
        ],
    }


def _offer(offered: Offered) -> dict[str, Any]:
    measure = offered.measure
    return {
        "id": measure.id,
        "kind": measure.kind,
        "trains": [{"id": advice.train, "category": advice.category} for advice in offered.advice],
        "summary": measure.text,
        "cost": measure.extra_cost,
        "verdict": against_waiting(measure.extra_cost),
        "by": measure.take_by,
    }


def page_state(view: View) -> dict[str, Any]:
    status, plan, cycle = view.status, view.plan, view.cycle
    shown_since = view.now - _REJECTION_SHOWN_S * max(1, view.rate)
    return {
        "now": view.now,
        "rate": view.rate,
        "state": status.state if status else "holding",
        "reason": status.reason if status else "starting",
        "automation": bool(status and status.automation),
        "shadow": bool(status and status.shadow),
        "alerts": [alert._asdict() for alert in status.alerts] if status else [],
        "plan": plan and {"at": plan.made_at, "cost": plan.cost, "bound": plan.bound, "trains": len(plan.forecasts)},
        "solveSeconds": sum(cycle.dispatch.seconds.values()) if cycle and cycle.dispatch else None,
        **queue_state(view),
        "trains": [_train(view, run) for run in view.runs],
        "measures": [_offer(offered) for offered in view.offers],
        "interventions": [
            {"id": one.id, "text": one.text, "operator": one.operator, "time": one.made_at, "trains": one.trains}
            for one in view.interventions
        ],
        "taken": [{"id": measure.id, "text": measure.text, "operator": measure.operator} for measure in view.taken],
        "restrictions": restrictions_in(view),
        "meets": [meet._asdict() | {"text": meet.text} for meet in view.picture.meets],
        "activity": [{"time": time, "text": text} for time, text in reversed(view.activity[-12:])],
        "rejections": [{"time": time, "text": text} for time, text in reversed(view.rejections) if time > shown_since],
    }
