"""How far along its link a train is between two reports, if it drives as it was advised."""

from __future__ import annotations

from typing import NamedTuple

from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from dispatch_core.railway.snapshot import Waypoint
from dispatch_core.railway.speed_limits import limits_on, slowed


class Reckoning(NamedTuple):
    time: int
    """Now, or when the train will have made up speed after a stop."""
    done: float
    """The share of the link that lies behind it then."""
    usual_s: float
    """For the whole link."""

    @property
    def rest_s(self) -> float:
        """For the rest of it, at the usual speed."""
        return (1 - self.done) * self.usual_s


def usual_run_s(traffic: Traffic, run: Run, at: Waypoint) -> float:
    """At its class's pace, under the speed limits that are in force."""
    itinerary, now = traffic.itinerary(run), traffic.now
    block, limits = itinerary.blocks[at], traffic.restrictions.speed_limits.values()
    in_force = (limit for limit in limits if limit.start <= now and (limit.end is None or now < limit.end))
    return max(
        block.run_s * traffic.paces.of(run), slowed(itinerary, block, limits_on(itinerary, block, in_force)).run_s
    )


def reckon(traffic: Traffic, run: Run) -> Reckoning | None:
    """None unless it is running along a link. A report counts for more than what was reckoned before it."""
    position, easing = run.position, run.easing
    if position is None or position.arrived or position.at.place.kind != "link":
        return None
    if position.at not in traffic.itinerary(run).blocks or not (usual_s := usual_run_s(traffic, run, position.at)):
        return None
    since, done = max(position.since, 0 if position.done else run.under_way_at or 0), position.done
    if easing and easing.since > since:
        since, done = easing.since, easing.done
    time = max(since, traffic.now)
    lost_s = (1 - easing.share) * max(0, min(time, easing.until) - since) if easing else 0
    return Reckoning(time, min(1, done + (time - since - lost_s) / usual_s), usual_s)
