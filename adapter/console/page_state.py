"""A view as the JSON that the page draws. Text from the bus stays plain data here and in the page."""

from __future__ import annotations

from typing import Any

from adapter.console.board import View
from adapter.console.corridors import GraphAxis
from adapter.console.pictures import station_of
from adapter.control.outputs import Advice
from adapter.control.traffic.picture import STABLED
from adapter.control.traffic.runs import Run
from dispatch_core.railway.network import Network, Place
from dispatch_core.railway.snapshot import Waypoint

_REJECTION_SHOWN_S = 600


def layout(network: Network, corridors: list[GraphAxis]) -> dict[str, Any]:
    """What does not change while the service runs."""
    return {
        "area": network.name,
        "zone": network.timezone,
        "corridors": [{"name": corridor.name, "locations": list(corridor.levels)} for corridor in corridors],
        "stations": [
            {"name": name, "tracks": [{"name": track.name, "platform": track.platform} for track in station.tracks]}
            for name, station in network.stations.items()
        ],
        "links": [{"ends": [link.start, link.end], "double": link.double} for link in network.links],
        "circuits": list(network.circuits),
    }


def _spot(view: View, run: Run, at: Waypoint, arrived: bool) -> dict[str, Any]:
    """A track of a station, or the line between two locations."""
    calls = run.train.calls
    here, before = calls[at.call].location, calls[max(0, at.call - 1)].location
    if at.place.kind == "track":
        return {"station": here, "track": at.place.part}
    circuits = set(view.network.resources(at.place)) if at.place.kind == "route" else set()
    track = next(
        (t for t in view.network.stations[here].tracks if t.circuits and circuits.issuperset(t.circuits)), None
    )
    return {"station": here, "track": track.name} if track and arrived else {"from": before, "to": here}


def _train(view: View, run: Run) -> dict[str, Any]:
    name, position, calls = run.train.id, run.position, run.train.calls
    advice, forecast, place = view.advice.get(name), view.forecasts.get(name), view.safe_places.get(name)
    here = position.at.call if position else 0
    return {
        "id": name,
        "category": run.train.kind.category,
        "way": [call.location for call in calls],
        "ahead": here,
        "where": str(position.at.place) if position else "outside the area",
        "spot": _spot(view, run, position.at, position.arrived) if position else None,
        "routes": [_spot(view, run, commitment.at, True) for commitment in run.committed],
        "delay": forecast.delay_s if forecast else None,
        "status": advice.status if advice else "",
        "advice": advice.id if advice else "",
        "choices": [{"text": c.text, "time": c.time} for c in advice.choices if c.kind != "way"] if advice else [],
        "parked": place.reason if place and not place.at_border else "",
        "halted": bool(place and place.halted and not place.at_border),
        "takenOver": run.taken_over,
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


def _entry(advice: Advice) -> dict[str, Any]:
    pending = [
        choice for choice in advice.choices if not choice.validated and not advice.summary.startswith(choice.text)
    ]
    return {
        "id": advice.id,
        "train": advice.train,
        "category": advice.category,
        "status": advice.status,
        "summary": advice.summary,
        "by": advice.validate_by,
        "more": [choice.text for choice in pending],
        "alternatives": [{"number": a.number, "text": a.text, "cost": a.extra_cost} for a in advice.alternatives],
    }


def _closed(view: View, place: Place) -> dict[str, Any]:
    if place.kind == "link":
        return {"from": place.name, "to": place.part}
    return {"station": station_of(view.network, place), "track": place.part if place.kind == "track" else None}


def page_state(view: View) -> dict[str, Any]:
    status, plan, cycle = view.status, view.plan, view.cycle
    waiting = [
        a for a in view.advice.values() if a.status in ("awaiting_validation", "rejected") and a.expires_at >= view.now
    ]
    blockages = [blockage for blockage, _ in view.blockages if blockage.end is None or blockage.end > view.now]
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
        "queue": [_entry(advice) for advice in sorted(waiting, key=lambda a: (a.validate_by or 0, a.train))],
        "trains": [_train(view, run) for run in view.runs],
        "restrictions": [
            *(
                {
                    "id": b.id,
                    "text": b.cause,
                    "end": b.end,
                    "isEstimate": b.end_is_estimate,
                    "canLift": not b.id.startswith(STABLED),
                    "places": [_closed(view, p) for p in b.places if b.start <= view.now],
                }
                for b in blockages
            ),
            *(
                {
                    "id": s.id,
                    "text": f"{s.speed_kmh:g} km/h on {s.places[0]}",
                    "end": s.end,
                    "canLift": True,
                    "places": [],
                }
                for s in view.speed_limits
            ),
        ],
        "activity": [{"time": time, "text": text} for time, text in reversed(view.activity[-12:])],
        "rejections": [{"time": time, "text": text} for time, text in reversed(view.rejections) if time > shown_since],
    }
