"""When a route request goes out.

The route is due, the train is next in the planned order on all of its resources, it lies within the train's
safe place, nothing else stands in its way, and there is authority for it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

from adapter.control.advice.book import AdviceBook
from adapter.control.facts import holdups
from adapter.control.facts.holdups import Holdup, TrainHoldup
from adapter.control.facts.routes import Commitment
from adapter.control.outputs import RouteRequest
from adapter.control.planning.active_plan import ActivePlan
from adapter.control.routing.authority import RouteAuthority
from adapter.control.traffic.runs import REFUSAL_S, Run
from dispatch_core.railway.network import Place
from dispatch_core.railway.schedule import Passage
from dispatch_core.railway.snapshot import Blockage

_LEAST_LEAD_SHARE = 1 / 3
"""A train that runs faster than planned still gets its route this share of the lead time ahead."""


class RouteRequester:
    """For one plan, once the advice has been brought in line with it."""

    def __init__(self, plan: ActivePlan, book: AdviceBook) -> None:
        self.plan, self._traffic = plan, plan.traffic
        self.authority = RouteAuthority(plan, book)
        self.next_due = math.inf
        self._blockages: list[Blockage] = []
        self._unheard: dict[str, str] = {}
        """For each resource on the way of a train that has not been heard from: that train."""

    def due_requests(self) -> list[RouteRequest]:
        """Commit to every route that may be requested now, and note when the next falls due."""
        traffic, requests = self._traffic, []
        self.next_due = math.inf
        self._blockages = traffic.blockages()
        self._unheard = {
            resource: run.number
            for run in traffic.completeness.unheard()
            for block in traffic.itinerary(run).blocks.values()
            for resource in block.resources
        }
        for run in self.plan.runs():
            if run.has_turned_up and not traffic.is_halted(run) and traffic.border.may_enter(run):
                requests += self._repeat_unanswered(run)
                while more := self._request_next(run):
                    requests += more
        return requests

    def _next_group(self, run: Run) -> range:
        """The passages to request next: one, or two if the train must not be stopped between them."""
        plan = self.plan
        passages, first, limit = plan.passages(run.number), plan.next_passage(run), plan.limit(run.number)
        awaits_its_stock = first == 0 and run.train.formed_from and passages and not passages[0].locks
        if first > limit or awaits_its_stock:
            return range(0)
        return range(first, first + 2 if first < limit and passages[first + 1].with_previous else first + 1)

    def _request_next(self, run: Run) -> list[RouteRequest]:
        traffic, passages, group = self._traffic, self.plan.passages(run.number), self._next_group(run)
        if not group:
            return []
        first = passages[group.start]
        due = first.enter - self._lead_s(run, group.start)
        if due >= self.next_due:  # which lies ahead, so it can neither be requested now nor be the next to fall due
            return []
        due = max([due, *(until for until, _ in self._obstacles(run, group))])
        if due > traffic.now:
            self.next_due = min(self.next_due, due)
            return []
        if not all(self.plan.is_next(run.number, number) for number in group):
            return []
        modes = [self.authority.mode(run, number) for number in group]
        if not all(modes) and not (modes[0] and _may_stop_at(run, first.at.call)):
            return []
        requests, now = [], traffic.now
        for number, mode in zip(group, modes, strict=True):
            if mode:
                commitment = Commitment(passages[number].at, traffic.clock.new_id(), mode, now, first_sent_at=now)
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

    def held_until(self, run: Run, group: range) -> float:
        """Before then the passages are not requested, even if no train is in their way."""
        return max((until for until, _ in self._obstacles(run, group)), default=0)

    def _obstacles(self, run: Run, group: range) -> Iterator[tuple[float, Holdup]]:
        """All that holds the passages back apart from the plan, each with when it will be over."""
        passages = self.plan.passages(run.number)
        for number in group:
            yield from self._obstacles_to(run, passages[number])
        if ending := self._train_that_must_leave(run, group):
            yield math.inf, holdups.WaitsForTrain(ending)
        for commitment in run.committed:
            if commitment.state == "cancelling":
                yield math.inf, holdups.TrackReserved(run.number, commitment.at.place)
        if self._unheard:  # anywhere on the rest of its way, as one route too many can make a deadlock certain
            resources = (resource for passage in passages[group.start :] for resource in passage.locks)
            if train := next(filter(None, map(self._unheard.get, resources)), None):
                yield math.inf, holdups.WaitsForNews(train)

    def _train_that_must_leave(self, run: Run, group: range) -> str | None:
        """A train that ends on the track which this one is to have next, when the plan needs the station's other
        tracks too. It may stay there, and a train on the line with nowhere to go would then lock the station.
        """
        traffic, plan, passages = self._traffic, self.plan, self.plan.passages(run.number)
        if (
            not traffic.settings.standstill_s
            or passages[group[-1]].at.place.kind != "link"
            or group.stop == len(passages)
        ):
            return None
        stay = passages[group.stop]
        if stay.at.place.kind != "track":
            return None
        for number in sorted(traffic.occupancy.holders[stay.locks[0]] - {run.number}):
            other = traffic.roster.current[number]
            ends_there = other.sent_onto[-1] == (len(other.train.calls) - 1, stay.at.place)
            if ends_there and not traffic.heirs_of(other) and not traffic.border.bound_for(other):
                others = set(traffic.network.resources(Place("track", stay.at.place.name))) - set(stay.locks)
                if others and all(plan.is_wanted(track, stay.enter, stay.leave) for track in others):
                    return number
        return None

    def _obstacles_to(self, run: Run, passage: Passage) -> Iterator[tuple[float, Holdup]]:
        traffic, now = self._traffic, self._traffic.now
        if run.refused == passage.at:
            yield run.refused_at + REFUSAL_S, holdups.RouteRefused(passage.at.place)
        if run.holds or run.connections:
            for holds, holdup in ((run.holds_ahead(now), TrainHoldup.HELD), (run.connections, TrainHoldup.CONNECTION)):
                yield from ((hold.until or math.inf, holdup) for hold in holds if passage.at.call > hold.call)
        if traffic.border.is_waiting(run) and passage.at.call > traffic.border.gate(run):
            yield math.inf, TrainHoldup.BORDER
        if route := traffic.occupancy.cancellations.reserving(passage.locks):
            yield math.inf, holdups.TrackReserved(route.train, route.commitment.at.place)
        would_leave = max(now, passage.enter) + passage.leave - passage.enter
        for blockage in self._blockages:
            if any(not set(passage.locks).isdisjoint(traffic.network.resources(place)) for place in blockage.places):
                if would_leave > blockage.start or now >= blockage.start:
                    yield math.inf if blockage.end is None or blockage.end_is_estimate else blockage.end, blockage

    def awaits_second_route(self, run: Run) -> bool:
        """Whether the train has its route into a station where it may not stop, but not the one out."""
        if len(run.committed) != 1 or run.committed[0].at.place.kind != "track":
            return False
        return not _may_stop_at(run, run.committed[0].at.call) and run.committed[0].at.call < len(run.train.calls) - 1

    def holdup(self, run: Run) -> Holdup:
        """Why the train's next route is not requested. It goes through the conditions of `_request_next`."""
        plan, now = self.plan, self._traffic.now
        if run.number in plan.frozen:
            return TrainHoldup.FROZEN
        if plan.run_of(run.number) is None or run.number not in plan.schedule.journeys:
            return TrainHoldup.NOT_PLANNED
        if not self._traffic.border.may_enter(run):
            return TrainHoldup.BORDER
        if not (group := self._next_group(run)):
            if place := plan.safe_places.get(run.number):
                return holdups.Parked(place.reason)
            if run.train.formed_from and run.position is None:
                return holdups.WaitsForTrain(run.train.formed_from[0])
            is_to_be_cancelled = plan.schedule.journeys[run.number].cancelled
            return holdups.AwaitingValidation(run.number) if is_to_be_cancelled else TrainHoldup.NOT_PLANNED
        if obstacle := next((holdup for until, holdup in self._obstacles(run, group) if until > now), None):
            return obstacle
        if other := next(filter(None, (plan.train_ahead(run.number, number) for number in group)), None):
            return holdups.WaitsForTrain(other)
        for number in group:
            if self.authority.mode(run, number) is None:
                return holdups.AwaitingValidation(self.authority.whose_validation(run, number))
        waits_for = (passage.waits_for for passage in plan.passages(run.number)[group.start :])
        other = next(filter(None, waits_for), None)
        return holdups.WaitsForTrain(other) if other else TrainHoldup.PLANNED_LATER

    def _repeat_unanswered(self, run: Run) -> list[RouteRequest]:
        now, patience_s = self._traffic.now, self._traffic.request_life_s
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
            expires_at=now + traffic.request_life_s,
            advice_id=self.authority.advice_id(run),
            planned_at=max(now, passage.enter),
            not_before=passage.not_before if passage.not_before > now else None,
            repeated=repeated,
            operating_day=run.operating_day,
        )


def _may_stop_at(run: Run, call: int) -> bool:
    """Whether a train that was to run through may be brought up to the signal to await validation there."""
    return run.train.calls[call].location not in run.train.kind.no_stop
