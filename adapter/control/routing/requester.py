"""When a route request goes out.

The route is due, the train is next in the planned order on all of its resources, it lies within the train's
safe place, and there is authority for it.
"""

from __future__ import annotations

import math

from adapter.control.advice.book import AdviceBook
from adapter.control.facts.routes import Commitment
from adapter.control.outputs import RouteRequest
from adapter.control.planning.active_plan import ActivePlan
from adapter.control.routing.authority import RouteAuthority
from adapter.control.traffic.runs import REFUSAL_S, Run
from dispatch_core.railway.schedule import Passage

_LEAST_LEAD_SHARE = 1 / 3
"""A train that runs faster than planned still gets its route this share of the lead time ahead."""


class RouteRequester:
    """For one plan, once the advice has been brought in line with it."""

    def __init__(self, plan: ActivePlan, book: AdviceBook) -> None:
        self.plan, self._traffic = plan, plan.traffic
        self.authority = RouteAuthority(plan, book)
        self.next_due = math.inf

    def due_requests(self) -> list[RouteRequest]:
        """Commit to every route that may be requested now, and note when the next falls due."""
        traffic, requests = self._traffic, []
        self.next_due = math.inf
        for run in self.plan.runs():
            if run.has_turned_up and not traffic.is_halted(run) and traffic.border.may_enter(run):
                requests += self._repeat_unanswered(run)
                while more := self._request_next(run):
                    requests += more
        return requests

    def _next_group(self, run: Run) -> range:
        """The passages to request next: one, or two if the train must not be stopped between them."""
        passages, first, limit = (
            self.plan.passages(run.number),
            self.plan.next_passage(run),
            self.plan.limit(run.number),
        )
        awaits_its_stock = first == 0 and run.train.formed_from and passages and not passages[0].locks
        if first > limit or awaits_its_stock:
            return range(0)
        return range(first, first + 2 if first < limit and passages[first + 1].with_previous else first + 1)

    def _request_next(self, run: Run) -> list[RouteRequest]:
        traffic, passages, group = self._traffic, self.plan.passages(run.number), self._next_group(run)
        if not group:
            return []
        first = passages[group.start]
        due = max(first.enter - self._lead_s(run, group.start), *(self._free_from(run, passages[n]) for n in group))
        if due > traffic.now:
            self.next_due = min(self.next_due, due)
            return []
        if not all(self.plan.is_next(run.number, number) for number in group):
            return []
        modes = [self.authority.mode(run, number) for number in group]
        if not all(modes) and not (modes[0] and _may_stop_short(run, first)):
            return []
        requests = []
        for number, mode in zip(group, modes, strict=True):
            if mode:
                commitment = Commitment(passages[number].at, traffic.clock.new_id(), mode, sent_at=traffic.now)
                traffic.occupancy.commit(run, commitment)
                requests.append(self._request(run, commitment, passages[number]))
        return requests

    def _lead_s(self, run: Run, number: int) -> float:
        """The plan has the train at its class's pace. One that runs at full speed must still find its route set."""
        traffic, passages = self._traffic, self.plan.passages(run.number)
        if number == 0 or passages[number - 1].at.place.kind != "link":
            return traffic.settings.lead_s
        could_gain_s = (traffic.paces.of(run) - 1) * traffic.itinerary(run).blocks[passages[number - 1].at].run_s
        return max(traffic.settings.lead_s, could_gain_s + traffic.settings.lead_s * _LEAST_LEAD_SHARE)

    def _free_from(self, run: Run, passage: Passage) -> float:
        """When nothing but the plan holds the passage back any longer."""
        traffic, now = self._traffic, self._traffic.now
        due: float = 0
        if run.refused == passage.at:
            due = max(due, run.refused_at + REFUSAL_S)
        for hold in (*run.holds_ahead(now), *run.connections):
            if passage.at.call > hold.call:
                due = max(due, hold.until or math.inf)
        if traffic.border.is_waiting(run) and passage.at.call > traffic.border.gate(run):
            due = math.inf
        would_leave = max(now, passage.enter) + passage.leave - passage.enter
        for blockage in traffic.blockages():
            if any(not set(passage.locks).isdisjoint(traffic.network.resources(place)) for place in blockage.places):
                if would_leave > blockage.start:
                    due = max(due, blockage.end or math.inf)
        return due

    def _repeat_unanswered(self, run: Run) -> list[RouteRequest]:
        now, patience_s = self._traffic.now, self._traffic.clock.real(self._traffic.settings.cycle_s)
        first, requests = self.plan.next_passage(run) - len(run.committed), []
        for number, commitment in enumerate(run.committed, start=first):
            if commitment.state == "requested":
                if now >= commitment.sent_at + patience_s:
                    commitment.sent_at = now
                    passage = self.plan.passages(run.number)[number]
                    requests.append(self._request(run, commitment, passage, repeated=True))
                self.next_due = min(self.next_due, commitment.sent_at + patience_s)
        return requests

    def _request(self, run: Run, commitment: Commitment, passage: Passage, *, repeated: bool = False) -> RouteRequest:
        traffic, now = self._traffic, self._traffic.now
        return RouteRequest(
            id=commitment.request_id,
            train=run.number,
            action="set",
            place=passage.at.place,
            mode=commitment.mode,
            issued_at=now,
            expires_at=now + traffic.clock.real(traffic.settings.cycle_s),
            advice_id=self.authority.advice_id(run),
            planned_at=max(now, passage.enter),
            not_before=passage.not_before if passage.not_before > now else None,
            repeated=repeated,
        )


def _may_stop_short(run: Run, passage: Passage) -> bool:
    """Whether a train that was to run through may be brought up to the signal to await validation there."""
    return run.train.calls[passage.at.call].location not in run.train.kind.no_stop
