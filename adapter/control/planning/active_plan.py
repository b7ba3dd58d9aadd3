"""The plan in force, held against where the trains really are.

A plan stays executable as long as every train is on its planned way and is first in line for all that it
holds. What is left of the plan's order is then still free of cycles, so following it cannot deadlock,
however late any train runs.
"""

from __future__ import annotations

from adapter.control.facts.reasons import BeyondSafePlace, NotInPlan, OffPlannedWay, OutOfOrder, Reason
from adapter.control.planning.snapshots import constraints_of
from adapter.control.planning.state import AdoptedPlan
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from dispatch_core.railway.schedule import Passage, Prerequisite, SafePlace

GONE = 1 << 30
"""The progress of a train that has left: beyond any passage."""


class ActivePlan:
    def __init__(self, traffic: Traffic, plan: AdoptedPlan) -> None:
        assert plan.dispatch.schedule
        self.traffic, self.plan, self.schedule = traffic, plan, plan.dispatch.schedule
        self.safe_places: dict[str, SafePlace] = dict(plan.dispatch.guard.safe_places) if plan.dispatch.guard else {}
        self.is_guarded = not all(place.at_border for place in self.safe_places.values())
        self.frozen = {name for frozen in plan.dispatch.frozen for name in frozen.trains}
        self._first_blocks = {
            name: journey.passages[0].at
            for name, journey in self.schedule.journeys.items()
            if journey.passages and not journey.cancelled
        }
        self._numbers = self.schedule.numbers

    def run_of(self, name: str) -> Run | None:
        """The planned train's run, unless it is over."""
        return self.traffic.roster.still_running(name, self.plan.solve.serials.get(name))

    def runs(self) -> list[Run]:
        return [run for name in self.schedule.journeys if (run := self.run_of(name))]

    def passages(self, name: str) -> tuple[Passage, ...]:
        return self.schedule.journeys[name].passages

    def progress(self, name: str) -> int | None:
        """The number of the passage that the train is on: -1 outside, None if it is off its planned way."""
        run = self.run_of(name)
        if run is None or run.position is None:
            return -1 if run else GONE
        at = run.position.at
        if at in self._numbers[name] or at in self.traffic.itinerary(run).blocks:
            return self._numbers[name].get(at)
        # Its track is not known, and the plan has assumed one.
        return 0 if self.passages(name) and self.passages(name)[0].at.call == at.call else None

    def next_passage(self, run: Run) -> int:
        """The number of the first passage that the train has no route for."""
        return (self.progress(run.number) or 0) + 1 + len(run.committed)

    def limit(self, name: str) -> int:
        """The number of the last passage that the train may be sent onto."""
        if name in self.safe_places:
            return self._numbers[name].get(self.safe_places[name].at, -1)
        return len(self.passages(name)) - 1

    def parked_at(self, name: str) -> SafePlace | None:
        """Its safe place, unless that is only the routine one of a train that has a border ahead."""
        place = self.safe_places.get(name)
        return None if place is None or place.at_border else place

    def advised_until(self, name: str) -> int:
        """The number of the last passage whose times and orders mean something."""
        if self.parked_at(name):
            return self.limit(name)
        passages, open_from = self.passages(name), self.schedule.open_from
        return (sum(passage.enter < open_from for passage in passages) if open_from else len(passages)) - 1

    def why_unusable(self) -> Reason | None:
        """Why the plan cannot be followed from here; None if it can."""
        for constraint in constraints_of(self.traffic):
            if constraint not in self.plan.solve.constraints:
                return constraint
        return self.deviation()

    def deviation(self) -> Reason | None:
        """How the trains have left the plan, if they have."""
        for name, first in self._first_blocks.items():
            if (run := self.run_of(name)) and run.position is None:
                itinerary = self.traffic.itinerary(run)
                if first in itinerary.blocks and first not in itinerary.entries:  # it was not in the area after all
                    return OffPlannedWay(name)
        for run in self.traffic.active():
            name = run.number
            if name in self.frozen or self.traffic.is_stabled(run):
                continue
            if name not in self.schedule.journeys or self.run_of(name) is None:
                return NotInPlan(name)
            here, passages = self.progress(name), self.passages(name)
            committed = run.routes_ahead
            if here is None or committed != [passage.at for passage in passages[here + 1 : here + 1 + len(committed)]]:
                return OffPlannedWay(name)
            if here + len(committed) > self.limit(name):
                return BeyondSafePlace(name)
            for number in range(here + len(committed) + 1):
                for resource in sorted(self.traffic.occupancy.held[name].intersection(passages[number].locks)):
                    if other := self._first_before(resource, name, number):
                        return OutOfOrder(name, resource, other)
        return None

    def _first_before(self, resource: str, name: str, number: int) -> str | None:
        """A train that is to use the resource before this passage, and has yet to enter it."""
        for user, passage in self.schedule.queues[resource]:
            if (user, passage) == (name, number):
                break
            if user != name and ((there := self.progress(user)) is None or there < passage):
                return user
        return None

    def is_wanted(self, resource: str, start: int, end: int) -> bool:
        """Whether the plan has a train on the resource at some time between the two."""
        uses = (self.passages(user)[number] for user, number in self.schedule.queues.get(resource, ()))
        return any(use.enter <= end and start <= use.leave for use in uses)

    def train_ahead(self, name: str, number: int) -> str | None:
        """A train that the passage must wait for: it holds a resource, is to use one first, or is a prerequisite."""
        passage = self.passages(name)[number]
        for resource in passage.locks:
            if others := self.traffic.occupancy.holders[resource] - {name}:
                return min(others)
            if other := self._first_before(resource, name, number):
                return other
        return next((need.train for need in passage.needs if not self._is_met(need)), None)

    def is_next(self, name: str, number: int) -> bool:
        """Whether the train is first in the planned order on all of the passage's resources, and they are free."""
        return self.train_ahead(name, number) is None

    def _is_met(self, need: Prerequisite) -> bool:
        run = self.run_of(need.train)
        if run is None or run.position is None:
            return run is None
        call = run.position.at.call
        return call > need.call or (call == need.call and run.position.arrived and not need.departed)
