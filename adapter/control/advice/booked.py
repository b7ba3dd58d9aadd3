"""A schedule held against the timetable: who is booked to go first, and how late a train is."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise

from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.schedule import Schedule
from dispatch_core.railway.timetable import Call, Train


class Booked:
    def __init__(self, schedule: Schedule, itineraries: Mapping[str, Itinerary]) -> None:
        """Trains that have no itinerary here are over, and so in nobody's way."""
        self._schedule, self._itineraries = schedule, itineraries
        self._out_of_turn: dict[str, dict[tuple[str, int], list[str]]] = {}

    def _span(self, name: str, number: int) -> tuple[int, int]:
        """When the timetable lets the train be on that passage. A route is part of the departure or the arrival."""
        passages, calls = self._schedule.journeys[name].passages, self._itineraries[name].train.calls
        call, place = passages[number].at
        if place.kind == "track" or call == 0:
            return _earliest(calls, call, leaving=False), _latest(calls, call, leaving=True)
        if place.kind == "link":
            return _earliest(calls, call - 1, leaving=True), _latest(calls, call, leaving=False)
        is_way_out = any(one.at.call == call and one.at.place.kind == "link" for one in passages[number + 1 :])
        station = call - 1 if is_way_out else call
        return _earliest(calls, station, leaving=is_way_out), _latest(calls, station, leaving=is_way_out)

    def _is_booked_first(self, one: tuple[str, int], other: tuple[str, int]) -> bool:
        """Where the timetable lets two opposed trains be on the same track at once, it books neither first."""
        own, theirs = self._span(*one), self._span(*other)
        ways = [self._schedule.journeys[name].passages[number].at.place for name, number in (one, other)]
        if ways[0].kind == ways[1].kind == "link" and ways[0].name != ways[1].name:
            return own[1] <= theirs[0]
        return own != theirs and own[0] <= theirs[0] and own[1] <= theirs[1]

    def out_of_turn(self, resource: str) -> dict[tuple[str, int], list[str]]:
        """For each passage over the resource: the trains that it goes ahead of, though they are booked before it.

        A train that waits for an obstacle with no known end has no turn.
        """
        if resource not in self._out_of_turn:
            schedule, end = self._schedule, self._schedule.open_from
            queue = [
                (name, number)
                for name, number in schedule.queues.get(resource, ())
                if name in self._itineraries and not (end and schedule.journeys[name].passages[number].enter >= end)
            ]
            times = [sum(self._span(*use)) for use in queue]
            self._out_of_turn[resource] = found = {}
            for turn, use in enumerate(queue if times != sorted(times) else ()):
                later = (one for at, one in enumerate(queue) if at > turn and times[at] < times[turn])
                found[use] = [one[0] for one in later if one[0] != use[0] and self._is_booked_first(one, use)]
        return self._out_of_turn[resource]

    def is_in_turn(self, resource: str, one: str, other: str) -> bool:
        """Whether the two use the resource in the timetable's order."""
        pairs = ((name, passed) for (name, _), some in self.out_of_turn(resource).items() for passed in some)
        return not any(pair in ((one, other), (other, one)) for pair in pairs)

    def keep_their_order(self, one: str, other: str) -> bool:
        """On every link that both have yet to use."""
        links = (p.locks for p in self._schedule.journeys[one].passages if p.at.place.kind == "link")
        return all(self.is_in_turn(link, one, other) for locks in links for link in locks)

    def late_s(self, name: str, number: int) -> int:
        """At the departure with which the passage begins, or else at the next arrival."""
        passages, calls = self._schedule.journeys[name].passages, self._itineraries[name].train.calls
        passage = passages[number]
        if passage.at.call == 0 or (number and passages[number - 1].arrival is not None):
            return passage.enter - calls[max(0, passage.at.call - 1)].departure
        arrival = next((one.arrival for one in passages[number:] if one.arrival is not None), passage.leave)
        return arrival - calls[passage.at.call].arrival


def _earliest(calls: Sequence[Call], number: int, *, leaving: bool) -> int:
    """The times at a passing point that is not listed are estimates, so the listed call before it counts."""
    if calls[number].listed and not leaving and number:
        return calls[number].arrival - calls[number - 1].early_s
    last = next((call for call in reversed(calls[: number + 1]) if call.listed), calls[0])
    return last.departure - last.early_s


def _latest(calls: Sequence[Call], number: int, *, leaving: bool) -> int:
    if calls[number].listed and leaving:
        return calls[number].departure
    return next((call for call in calls[number:] if call.listed), calls[-1]).arrival


def booked_meet(one: Train, other: Train) -> str | None:
    """The station at which the timetable has the two change order, if it does."""
    theirs = {frozenset((a.location, b.location)): a.departure + b.arrival for a, b in pairwise(other.calls)}
    orders = [
        (a.location, a.departure + b.arrival < theirs[link])
        for a, b in pairwise(one.calls)
        if (link := frozenset((a.location, b.location))) in theirs
    ]
    return next((station for (_, before), (station, after) in pairwise(orders) if before != after), None)
