"""The decisions that a schedule makes about one train: its tracks, and whom it meets, passes or waits for."""

from __future__ import annotations

from collections.abc import Sequence

from adapter.control.advice.booked import Booked
from adapter.control.facts.choices import Choice
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.schedule import Passage, SafePlace, Schedule
from dispatch_core.railway.snapshot import OUTSIDE, Waypoint


class Choices:
    """One train's decisions between two of its passages."""

    def __init__(
        self, schedule: Schedule, itinerary: Itinerary, first: int, last: int, booked: Booked | None = None
    ) -> None:
        """With `booked`, it is a decision too that the train goes ahead of one that the timetable has first."""
        self.booked = booked
        self.schedule, self.itinerary, self.name = schedule, itinerary, itinerary.train.id
        self.journey = schedule.journeys[self.name]
        self.open = range(first, last + 1)
        self.number, self._index = schedule.numbers[self.name], itinerary.ranks

    def gate(self, choice: Choice) -> int:
        """The index, in the itinerary, of the first block that the decision concerns."""
        if choice.kind == "safe_place":
            return min((self._index[at] for at in self.itinerary.after(choice.at)), default=len(self._index))
        return self._index.get(choice.at, 0)

    def index(self, at: Waypoint) -> int:
        return self._index[at]

    def is_open(self, choice: Choice) -> bool:
        return choice.kind in ("safe_place", "cancel") or self.number.get(choice.at, -1) in self.open

    def _turn(self, number: int, resource: str) -> int:
        """The passage's place in the resource's queue."""
        queue, last = self.schedule.queues[resource], self.schedule.last_turns[resource][self.name]
        return last if queue[last][1] == number else queue.index((self.name, number))

    def _leads(self, number: int, resource: str, other: str) -> bool | None:
        """Whether this train goes before the other; None if that does not use the resource."""
        theirs = self.schedule.last_turns[resource].get(other)
        return None if theirs is None or other == self.name else theirs > self._turn(number, resource)

    def still_holds(self, choice: Choice, current: Sequence[Choice]) -> bool | None:
        """None if the decision lies behind, or no longer arises."""
        if choice.kind in ("safe_place", "cancel"):
            return choice in current
        number = self.number.get(choice.at)
        if choice.kind == "way":
            if number is None:
                taken = self.journey.passages[self.open.start : self.open.stop]
                in_range = taken and taken[0].at.call <= choice.at.call <= taken[-1].at.call
                return False if in_range and not self.is_behind(choice) else None
            return number in self.open or None
        if number is None or number not in self.open or choice.resource not in self.journey.passages[number].locks:
            return None
        leads = self._leads(number, choice.resource, choice.other)
        return None if leads is None else leads == (choice.kind == "lead")

    def is_behind(self, choice: Choice) -> bool:
        """Whether the train has been sent as far as the block that the decision concerns."""
        return self.has_passed(self._index.get(choice.at, -1))

    def link_before(self, choice: Choice) -> tuple[str, bool] | None:
        """The last link before the decision that the other train uses too, and whether this one leads there."""
        for number in reversed(range(self.number.get(choice.at, 0))):
            passage = self.journey.passages[number]
            for link in passage.locks if passage.at.place.kind == "link" else ():
                if (leads := self._leads(number, link, choice.other)) is not None:
                    return link, leads
        return None

    def is_swap(self, choice: Choice) -> bool:
        """Whether the two trains change order there: they meet, or one passes the other."""
        before = self.link_before(choice) if choice.at.place.kind == "link" else None
        return before is not None and before[1] != (choice.kind == "lead")

    def waits(self, choice: Choice, among: Sequence[Choice]) -> list[Passage]:
        """Where it has yet to wait for the other train, from this decision up to its next about that train."""
        if choice.kind != "yield":
            return []
        gate, ahead = self.gate(choice), self.journey.passages[self.open.start : self.open.stop]
        later = (self.gate(one) for one in among if one.other == choice.other and self.gate(one) > gate)
        stretch = range(gate, min(later, default=len(self._index)))
        return [one for one in ahead if one.waits_for == choice.other and self._index[one.at] in stretch]

    def wait_at(self, passage: Passage, other: str) -> Choice | None:
        """The decision that the train lets the other go first there."""
        shared = (name for name in passage.locks if self._leads(self.number[passage.at], name, other) is False)
        resource = next(shared, None)
        return Choice("yield", passage.at, other, resource) if resource else None

    def has_passed(self, gate: int) -> bool:
        """Whether the train has been sent as far as the block with that index."""
        sent = self.journey.passages[: self.open.start]
        return bool(sent) and gate <= self._index[sent[-1].at]

    def is_implied(self, choice: Choice, among: Sequence[Choice]) -> bool:
        """Whether the order still holds there, but nothing happens there: the meet has moved to an earlier station."""
        if not choice.other or self.waits(choice, among) or (choice.kind == "lead" and choice in self._out_of_turn([])):
            return False
        return choice.at.place.kind != "link" or (self.link_before(choice) is not None and not self.is_swap(choice))

    def derive(self, known: Sequence[Choice], safe_place: SafePlace | None) -> list[Choice]:
        """`known` are the earlier decisions: waiting again for a train that it already follows is no new one."""
        if self.journey.cancelled:
            return [Choice("cancel", OUTSIDE)]
        found: list[Choice] = []
        led: dict[str, bool] = {}
        before, forks, has_wrong_ways = OUTSIDE, self.itinerary.forks, self.itinerary.has_wrong_ways
        last_order: tuple[int, dict[str, int]] | None = None
        for number, passage in enumerate(self.journey.passages[: self.open.stop]):
            fresh: list[Choice] = []
            if before in forks or (has_wrong_ways and self.itinerary.is_wrong_way(passage.at)):
                fresh.append(Choice("way", passage.at))
            before = passage.at
            for link in passage.locks if passage.at.place.kind == "link" else ():
                own, turns = order = self._turn(number, link), self.schedule.last_turns[link]
                for other, turn in turns.items() if order != last_order else ():
                    leads = turn > own
                    if led.setdefault(other, leads) != leads and other != self.name:
                        fresh.append(Choice("lead" if leads else "yield", passage.at, other, link))
                        led[other] = leads
                last_order = order
            other = passage.waits_for or ""
            if other and not self._follows(other, passage.at, [*known, *found, *fresh], found):
                if wait := self.wait_at(passage, other):
                    fresh.append(wait)
            if number in self.open:
                found += fresh
        found += [choice for choice in self._out_of_turn(known) if choice not in found]
        if safe_place:
            found.append(Choice("safe_place", safe_place.at))
        return found

    def _out_of_turn(self, known: Sequence[Choice]) -> list[Choice]:
        """Where each stretch begins on which it leads against the timetable. Freight does so by itself."""
        if self.booked is None or self.itinerary.train.kind.category == "freight":
            return []
        behind = {choice.other: choice.kind for choice in known if choice.other and self.is_behind(choice)}
        found, leading = [], {other for other, kind in behind.items() if kind == "lead"}
        for number in self.open:
            passage = self.journey.passages[number]
            for link in passage.locks if passage.at.place.kind == "link" else ():
                passed = self.booked.out_of_turn(link).get((self.name, number), [])
                found += [Choice("lead", passage.at, other, link) for other in passed if other not in leading]
                leading = {other for other in leading if other not in self.schedule.last_turns[link]}.union(passed)
        return found

    def _follows(self, other: str, at: Waypoint, choices: list[Choice], current: list[Choice]) -> bool:
        earlier = [
            choice
            for choice in choices
            if choice.other == other
            and self.gate(choice) <= self._index[at]
            and self.still_holds(choice, current) is not False
        ]
        return bool(earlier) and max(earlier, key=self.gate).kind == "yield"
