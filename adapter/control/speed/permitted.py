"""The speed that advice never exceeds."""

from __future__ import annotations

import math

from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from dispatch_core.railway.snapshot import Waypoint
from dispatch_core.railway.speed_limits import limits_on


def permitted_kmh(traffic: Traffic, run: Run, at: Waypoint, until: float) -> float:
    """The lowest limit anywhere on the link, from now until then. Nobody says where on it a short one lies."""
    itinerary, link = traffic.itinerary(run), traffic.network.link(at.place.name, at.place.towards)
    temporary = limits_on(itinerary, itinerary.blocks[at], traffic.restrictions.speed_limits.values())
    limits = [one.speed_kmh for one in temporary if one.start <= until and traffic.now < (one.end or math.inf)]
    return min(filter(None, (link.speed_kmh, run.train.kind.speed_kmh, *limits)), default=math.inf)
