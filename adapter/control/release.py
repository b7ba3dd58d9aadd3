"""When a route request goes out.

The route is due, the train is next in the planned order on all of its resources, it lies within the train's
safe place, and its advice is automatic or validated. A move that makes a passenger train wait or change
track is that train's decision too, and waits for its validation.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from adapter.control.execution import Execution
from adapter.control.live import REFUSAL_S
from adapter.control.outputs import Mode, RouteRequest
from adapter.control.state import Choice, Commitment, Entry, Run
from dispatch_core.railway.network import Place
from dispatch_core.railway.schedule import Passage

_LEAST_LEAD_SHARE = 1 / 3


class Imposition(NamedTuple):
    """From this passage of another train on, one of a passenger train's decisions is made for it."""

    passenger: str
    choice: Choice
    number: int


class Release:
    def __init__(self, execution: Execution) -> None:
        self.execution, self.live, self.state = execution, execution.live, execution.live.state
        self.next_due = math.inf
        self._index = {
            run.train.id: {at: index for index, at in enumerate(self.live.itinerary(run).blocks)}
            for run in execution.runs()
        }
        self.impositions: dict[str, list[Imposition]] = defaultdict(list)
        for run in execution.runs():
            if run.train.kind.category != "freight" and run.train.id in self.state.advice:
                for other, imposition in self._imposed_on(run, self.state.advice[run.train.id]):
                    self.impositions[other].append(imposition)

    def _imposed_on(self, run: Run, entry: Entry) -> Iterator[tuple[str, Imposition]]:
        name, execution, index = run.train.id, self.execution, self._index[run.train.id]
        for passage in execution.passages(name)[: execution.advised_until(name) + 1]:
            if other := passage.waits_for:
                about = [c for c in entry.choices if c.other == other and index.get(c.at, 0) <= index[passage.at]]
                taken = [n for n, p in enumerate(execution.passages(other)) if set(p.locks) & set(passage.locks)]
                if about and taken and execution.run_of(other):
                    yield other, Imposition(name, about[-1], self._last_chance(other, taken[0]))
            choice = Choice("way", passage.at)
            if passage.track and choice in entry.choices:
                yield from self._displacing(run, entry, passage, choice)

    def _displacing(self, run: Run, entry: Entry, passage: Passage, choice: Choice) -> Iterator[tuple[str, Imposition]]:
        """The trains that stand on the track that this one had, or has in the timetable, when it comes."""
        call, blocks = run.train.calls[passage.at.call], self.live.itinerary(run).blocks
        former = [blocks[c.at].track for c in entry.overturned if c.kind == "way" and c.at.call == passage.at.call]
        names = dict.fromkeys([call.track, *(track.name for track in former if track)])
        for track in (name for name in names if name and name != passage.track):
            for resource in self.live.network.resources(Place("track", call.location, track)):
                for other, number in self.execution.schedule.queues.get(resource, ()):
                    theirs = self.execution.passages(other)[number]
                    if other != run.train.id and theirs.enter <= passage.leave and passage.enter <= theirs.leave:
                        yield other, Imposition(run.train.id, choice, number)

    def _last_chance(self, name: str, number: int) -> int:
        """The passage by which the train leaves the last place where another could still get past it."""
        passages, run = self.execution.passages(name), self.state.runs[name]
        while number > 0:
            behind = passages[number - 1]
            station = self.live.network.stations[run.train.calls[behind.at.call].location]
            fits = set(behind.holds) <= set(behind.locks)
            if behind.at.place.kind == "route" or (behind.track and len(station.tracks) > 1 and fits):
                break
            number -= 1
        return number

    def _is_validated(self, imposition: Imposition) -> bool:
        entry = self.state.advice.get(imposition.passenger)
        return entry is None or imposition.choice in entry.validated or not self.execution.run_of(imposition.passenger)

    def _is_behind(self, imposition: Imposition, name: str) -> bool:
        """Whether the passenger train has nothing left to decide: this one has been sent there already."""
        return imposition.number < self._next_number(self.state.runs[name])

    def _next_number(self, run: Run) -> int:
        return (self.execution.progress(run.train.id) or 0) + 1 + len(run.committed)

    def _mode(self, run: Run, number: int) -> Mode | None:
        """On whose authority the passage may be requested; None if on nobody's."""
        name = run.train.id
        entry = self.state.advice.get(name)
        imposed = [imposition for imposition in self.impositions.get(name, ()) if imposition.number == number]
        if entry is None or not all(map(self._is_validated, imposed)):
            return None
        if entry.status == "automatic":
            return "validated" if imposed else "automatic"
        at = self.execution.passages(name)[number].at
        return "validated" if self._index[name][at] < entry.cleared_before else None

    def validate_by(self, run: Run) -> int | None:
        """When a route of this train, or one that would decide for it, is first held up for want of validation."""
        name, execution, lead_s = run.train.id, self.execution, self.live.settings.lead_s
        entry = self.state.advice[name]
        if entry.status not in ("awaiting_validation", "rejected"):
            return None
        ahead = execution.passages(name)[self._next_number(run) : execution.limit(name) + 1]
        times = [passage.enter for passage in ahead if self._index[name][passage.at] >= entry.cleared_before]
        for other, impositions in self.impositions.items():
            for imposition in impositions:
                if imposition.passenger == name and not self._is_validated(imposition) and execution.run_of(other):
                    if not self._is_behind(imposition, other):
                        times.append(execution.passages(other)[imposition.number].enter)
        return min(times, default=max(self.live.now + lead_s, self.live.entry_time(run))) - lead_s

    def request_routes(self) -> None:
        """Send every request that may go out now, and note when the next falls due."""
        self.next_due = math.inf
        for run in self.execution.runs():
            if (run.present or run.position) and not self.live.is_halted(run) and self.live.border.may_enter(run):
                self._repeat_unanswered(run)
                while self._request_next(run):
                    pass

    def _request_next(self, run: Run) -> bool:
        name, execution, now = run.train.id, self.execution, self.live.now
        passages, first, limit = execution.passages(name), self._next_number(run), execution.limit(name)
        last = first
        while last < limit and passages[last + 1].with_previous and last == first:
            last += 1
        if first > limit or (first == 0 and run.train.formed_from and not passages[0].locks):
            return False
        group = range(first, last + 1)
        due = max(passages[first].enter - self._lead_s(run, first), *(self._due(run, passages[n]) for n in group))
        if due > now:
            self.next_due = min(self.next_due, due)
            return False
        modes = [self._mode(run, number) for number in group]
        if not all(execution.is_next(name, number) for number in group):
            return False
        if not all(modes) and not (modes[0] and self._may_stop_short(run, passages[first])):
            return False
        for number, mode in zip(group, modes, strict=True):
            if mode:
                run.committed.append(Commitment(passages[number].at, self.state.new_id(), mode, now))
                self._send(run, run.committed[-1], passages[number])
        self.live.refresh(run)
        return True

    def _may_stop_short(self, run: Run, passage: Passage) -> bool:
        """Whether a train that was to run through may be brought up to the signal to await validation there."""
        return run.train.calls[passage.at.call].location not in run.train.kind.no_stop

    def _lead_s(self, run: Run, number: int) -> float:
        """The plan has the train at its class's pace. One that runs at full speed must still find its route set."""
        lead_s, passages = self.live.settings.lead_s, self.execution.passages(run.train.id)
        if number == 0 or passages[number - 1].at.place.kind != "link":
            return lead_s
        could_gain_s = (self.live.pace(run) - 1) * self.live.itinerary(run).blocks[passages[number - 1].at].run_s
        return max(lead_s, could_gain_s + lead_s * _LEAST_LEAD_SHARE)

    def _due(self, run: Run, passage: Passage) -> float:
        """When nothing but the plan holds the passage back any longer."""
        live, now = self.live, self.live.now
        due: float = 0
        if run.refused == passage.at:
            due = max(due, run.refused_at + REFUSAL_S)
        for call, until in (*live.holds_ahead(run), *run.connections):
            if passage.at.call > call:
                due = max(due, until or math.inf)
        if live.border.is_waiting(run) and passage.at.call > live.border.gate(run):
            due = math.inf
        enters = max(now, passage.enter)
        for blockage in live.blockages():
            if any(not set(passage.locks).isdisjoint(live.network.resources(place)) for place in blockage.places):
                if enters + passage.leave - passage.enter > blockage.start:
                    due = max(due, blockage.end or math.inf)
        return due

    def _repeat_unanswered(self, run: Run) -> None:
        patience = self.live.real(self.live.settings.cycle_s)
        first = self._next_number(run) - len(run.committed)
        for number, commitment in enumerate(run.committed, start=first):
            if not commitment.confirmed:
                if self.live.now >= commitment.sent_at + patience:
                    commitment.sent_at = self.live.now
                    self._send(run, commitment, self.execution.passages(run.train.id)[number], repeated=True)
                self.next_due = min(self.next_due, commitment.sent_at + patience)

    def _send(self, run: Run, commitment: Commitment, passage: Passage, *, repeated: bool = False) -> None:
        live, entry = self.live, self.state.advice.get(run.train.id)
        live.outbox.append(
            RouteRequest(
                commitment.request_id,
                run.train.id,
                "set",
                passage.at.place,
                commitment.mode,
                live.now,
                live.now + live.real(live.settings.cycle_s),
                entry.id if entry else "",
                max(live.now, passage.enter),
                passage.not_before if passage.not_before > live.now else None,
                repeated,
            )
        )
