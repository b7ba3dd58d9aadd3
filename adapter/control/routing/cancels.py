"""Tell the route setter of routes that are no longer needed."""

from __future__ import annotations

from adapter.control.facts.routes import DroppedRoute
from adapter.control.outputs import RouteRequest
from adapter.control.traffic.picture import Traffic


def cancel(traffic: Traffic, route: DroppedRoute) -> RouteRequest:
    commitment = route.commitment
    commitment.apply("drop")
    return RouteRequest(
        id=commitment.request_id,
        train=route.train,
        action="cancel",
        place=commitment.at.place,
        mode=commitment.mode,
        issued_at=traffic.now,
        expires_at=traffic.expiry,
    )
