"""On whose authority a route may be requested.

A train's own advice must be automatic or validated. A move that makes a passenger train wait or change track
is that train's decision too, and waits for its validation. The wrong line needs validation for any train; a
freight train's other routes stay automatic meanwhile.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from adapter.control.advice.book import AdviceBook
from adapter.control.advice.records import AdviceRecord
from adapter.control.facts.choices import Choice
from adapter.control.outputs import Mode
from adapter.control.planning.active_plan import ActivePlan
from adapter.control.traffic.runs import Run
from dispatch_core.railway.network import Place
from dispatch_core.railway.schedule import Passage


class ImposedChoice(NamedTuple):
    """From this passage of another train on, one of a passenger train's decisions is made for it."""

    passenger: str
    choice: Choice
    number: int


class RouteAuthority:
    """For one plan, once the advice has been brought in line with it."""

    def __init__(self, plan: ActivePlan, book: AdviceBook) -> None:
        self.plan, self._traffic, self._book, self._records = plan, plan.traffic, book, book.records
        self._index = {run.number: self._traffic.itinerary(run).ranks for run in plan.runs()}
        self.imposed_by: dict[str, list[ImposedChoice]] = defaultdict(list)
        self._imposed_upon: dict[str, list[tuple[str, ImposedChoice]]] = {}
        """The same by passenger train, each with the train that imposes it."""
        for run in plan.runs():
            if run.train.kind.category != "freight" and run.number in self._records:
                self._imposed_upon[run.number] = list(self._imposed_on(run, self._records[run.number]))
                for other, imposed in self._imposed_upon[run.number]:
                    self.imposed_by[other].append(imposed)

    def _imposed_on(self, run: Run, record: AdviceRecord) -> Iterator[tuple[str, ImposedChoice]]:
        plan, index = self.plan, self._index[run.number]
        ways = {choice.at: choice for choice in record.choices if choice.kind == "way"}
        moved_at = {choice.at.call for choice in record.overturned if choice.kind == "way"}
        for passage in plan.passages(run.number)[: plan.advised_until(run.number) + 1]:
            if other := passage.waits_for:
                about = [c for c in record.choices if c.other == other and index.get(c.at, 0) <= index[passage.at]]
                taken = [n for lock in passage.locks for user, n in plan.schedule.queues[lock] if user == other]
                if about and taken and (other_run := plan.run_of(other)):
                    yield other, ImposedChoice(run.number, about[-1], self._last_chance(other_run, min(taken)))
            if passage.track and (choice := ways.get(passage.at)):
                if passage.at.call in moved_at or run.train.calls[passage.at.call].track not in (None, passage.track):
                    for other, number in self._displacing(run, record, passage):
                        yield other, ImposedChoice(run.number, choice, number)

    def _displacing(self, run: Run, record: AdviceRecord, passage: Passage) -> Iterator[tuple[str, int]]:
        """The passages of trains that stand on the track that this one had, or has in the timetable, when it comes."""
        call, blocks = run.train.calls[passage.at.call], self._traffic.itinerary(run).blocks
        former = [blocks[c.at].track for c in record.overturned if c.kind == "way" and c.at.call == passage.at.call]
        names = dict.fromkeys([call.track, *(track.name for track in former if track)])
        for track in (name for name in names if name and name != passage.track):
            for resource in self._traffic.network.resources(Place("track", call.location, track)):
                for other, number in self.plan.schedule.queues.get(resource, ()):
                    theirs = self.plan.passages(other)[number]
                    if other != run.number and theirs.enter <= passage.leave and passage.enter <= theirs.leave:
                        yield other, number

    def _last_chance(self, run: Run, number: int) -> int:
        """The passage by which the train leaves the last place where another could still get past it."""
        passages = self.plan.passages(run.number)
        while number > 0:
            behind = passages[number - 1]
            station = self._traffic.network.stations[run.train.calls[behind.at.call].location]
            fits = set(behind.holds) <= set(behind.locks)
            if behind.at.place.kind == "route" or (behind.track and len(station.tracks) > 1 and fits):
                break
            number -= 1
        return number

    def _is_validated(self, imposed: ImposedChoice) -> bool:
        record = self._records.get(imposed.passenger)
        return record is None or imposed.choice in record.validated or not self.plan.run_of(imposed.passenger)

    def _own_mode(self, run: Run, passage: Passage) -> Mode | None:
        """By the train's own advice."""
        record, is_wrong_way = self._records[run.number], self._traffic.itinerary(run).is_wrong_way(passage.at)
        if is_wrong_way and Choice("way", passage.at) not in record.validated:
            return None
        is_open = record.status == "awaiting_validation" and self._book.runs_by_itself(run, record.choices)
        if record.status == "automatic" or is_open:
            return "validated" if is_wrong_way else "automatic"
        return "validated" if self._index[run.number][passage.at] < record.cleared_before else None

    def mode(self, run: Run, number: int) -> Mode | None:
        """On whose authority the passage may be requested; None if on nobody's."""
        record = self._records.get(run.number)
        imposed = [imposed for imposed in self.imposed_by.get(run.number, ()) if imposed.number == number]
        if record is None or not all(map(self._is_validated, imposed)):
            return None
        mode = self._own_mode(run, self.plan.passages(run.number)[number])
        return "validated" if mode and imposed else mode

    def whose_validation(self, run: Run, number: int) -> str:
        """For a passage that there is no authority for: the train whose advice must be validated."""
        for imposed in self.imposed_by.get(run.number, ()):
            if imposed.number == number and not self._is_validated(imposed):
                return imposed.passenger
        return run.number

    def advice_id(self, run: Run) -> str:
        record = self._records.get(run.number)
        return record.id if record else ""

    def needed_by(self, run: Run, choice: Choice, gate: int) -> int:
        """When a route would first be held up if only that decision, from the block with that index on, were open."""
        plan, index, lead_s = self.plan, self._index[run.number], self._traffic.settings.lead_s
        ahead = plan.passages(run.number)[plan.next_passage(run) : plan.limit(run.number) + 1]
        times = list(islice((passage.enter for passage in ahead if index[passage.at] >= gate), 1))
        for other, imposed in self._imposed_upon.get(run.number, ()):
            if imposed.choice == choice and (other_run := plan.run_of(other)):
                if imposed.number >= plan.next_passage(other_run):
                    times.append(plan.passages(other)[imposed.number].enter)
        last = ahead[-1].enter if ahead else max(self._traffic.now + lead_s, run.earliest_start)
        return min(times, default=last) - lead_s

    def validate_by(self, run: Run) -> int | None:
        """When a route of this train, or one that would decide for it, is first held up for want of validation."""
        plan, lead_s = self.plan, self._traffic.settings.lead_s
        if self._records[run.number].status not in ("awaiting_validation", "rejected"):
            return None
        ahead = plan.passages(run.number)[plan.next_passage(run) : plan.limit(run.number) + 1]
        times = list(islice((passage.enter for passage in ahead if not self._own_mode(run, passage)), 1))
        for other, imposed in self._imposed_upon.get(run.number, ()):
            enters = plan.passages(other)[imposed.number].enter
            if not (times and enters >= times[-1]) and not self._is_validated(imposed):
                # Once the other train has been sent there, nothing is left to decide.
                if (other_run := plan.run_of(other)) and imposed.number >= plan.next_passage(other_run):
                    times.append(enters)
        return min(times, default=max(self._traffic.now + lead_s, run.earliest_start)) - lead_s
