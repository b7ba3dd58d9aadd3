"""When the signal at the end of a train's link will clear.

The plan says who must go first. When they will have gone is worked out from where they are now, as the plan may be
a cycle old.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from adapter.control.routing.requester import RouteRequester
from adapter.control.traffic.reckoning import reckon, usual_run_s
from adapter.control.traffic.runs import Run

_SAME_MOVE_S = 10
"""Two moves that are expected this close together are one waiting for the other."""


class Opening(NamedTuple):
    time: float
    other: str
    """The last train to get out of the way; empty if something else keeps the signal at danger longer."""
    has_authority: bool
    """Whether the routes may be requested then, with no further validation."""


class Openings:
    """For one plan, at one instant."""

    def __init__(self, requester: RouteRequester) -> None:
        self._requester, self._plan, self._traffic = requester, requester.plan, requester.plan.traffic

    def ahead_of(self, run: Run) -> Iterator[Opening]:
        """The best first: for running through the station ahead, and then only for getting in."""
        plan, here = self._plan, self._plan.progress(run.number)
        if here is None or here >= plan.advised_until(run.number):
            return
        onward = plan.passages(run.number)[here + 1]
        may_pass = onward.at.place.kind == "track" and not run.train.must_stop(onward.at.call)
        if may_pass and here + 2 <= plan.advised_until(run.number):
            through = self._opening(run, here + 2)
            if through and not (onward.stops and self._is_link_wanted(run, here, through.time)):
                yield through
        if into := self._opening(run, here + 1):
            yield into

    def _opening(self, run: Run, last: int) -> Opening | None:
        """Of the routes that it lacks, up to that passage. None if it lacks none, or nobody knows when they come."""
        group = range(self._plan.next_passage(run), last + 1)
        if not group:
            return None
        times = [(self._requester.held_until(run, group), "")]
        for number in group:
            passage = self._plan.passages(run.number)[number]
            times += filter(None, (self._freed(resource, run.number, number) for resource in passage.locks))
            if passage.needs:  # a connection, whose time only the plan knows
                times.append((passage.enter, ""))
        time, other = max(times)
        has_authority = all(self._requester.authority.mode(run, number) for number in group)
        return Opening(time, other, has_authority) if time < math.inf else None

    def _freed(self, resource: str, name: str, number: int) -> tuple[float, str] | None:
        """When the train before that passage will have cleared the resource, and which it is. None if it has."""
        plan, queue = self._plan, self._plan.schedule.queues[resource]
        before = [use for use in queue[: queue.index((name, number))] if use[0] != name]
        if not before:
            return None
        other, last = before[-1]
        passages = plan.passages(other)
        while last + 1 < len(passages) and resource in passages[last + 1].holds:  # it lies under the train's tail
            last += 1
        has_reached = (plan.progress(other) or 0) >= before[-1][1]
        if has_reached and other not in self._traffic.occupancy.holders[resource]:
            return None
        signalling = self._traffic.network.signalling
        setting_s = signalling.release_s + signalling.formation_s if resource in self._traffic.network.circuits else 0
        return self._leaves_at(other, last) + setting_s, other

    def _leaves_at(self, name: str, last: int) -> float:
        """When the train will leave that passage; never, if that is not known."""
        plan, traffic = self._plan, self._traffic
        run, here, passages = plan.run_of(name), plan.progress(name), plan.passages(name)
        if run is None:
            return traffic.now
        if here is None or traffic.is_halted(run) or last >= plan.advised_until(name) + (not plan.parked_at(name)):
            return math.inf
        time: float = traffic.now
        for number in range(max(0, here), last + 1):
            passage, kind = passages[number], run.train.kind
            if number == here and (reckoned := reckon(traffic, run)):
                eased_until = run.easing.until if run.easing else 0
                time = max(reckoned.time + reckoned.rest_s, eased_until)
                time += kind.brake_s if self._brakes(run, number) else 0
                if run.committed:  # nothing keeps it on the link
                    continue
            elif number > here and passage.at.place.kind == "link":
                starts = number > 0 and passages[number - 1].at.place.kind == "track" and passages[number - 1].stops
                time += usual_run_s(traffic, run, passage.at) + (kind.accelerate_s if starts else 0)
                time += kind.brake_s if self._brakes(run, number) else 0
            time = max(time, passage.leave)
        return time

    def _brakes(self, run: Run, link: int) -> bool:
        following = self._plan.passages(run.number)[link + 1 : link + 2]
        return bool(following) and following[0].at.place.kind == "track" and following[0].stops

    def _is_link_wanted(self, run: Run, here: int, time: float) -> bool:
        """Whether the plan stops the train in the station so that another can have its link before then."""
        plan = self._plan
        for resource in plan.passages(run.number)[here].locks:
            queue = plan.schedule.queues[resource]
            for other, number in queue[queue.index((run.number, here)) + 1 :][:1]:
                theirs = plan.passages(other)[number]
                wanted_at = max(theirs.enter, self._leaves_at(other, number - 1) if number else 0)
                is_a_meet = theirs.at.place.name == plan.passages(run.number)[here].at.place.towards
                if (is_a_meet and theirs.with_previous) or wanted_at < time - _SAME_MOVE_S:
                    return True
        return False
