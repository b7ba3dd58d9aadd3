"""How far each train may run on a schedule that is partial, or that meets an obstacle with no known end.

This turns the schedule into a safe place assignment problem: its candidates (O3), orders (O1) and bypasses
(O2), in the terms of chapter 5 of Croella's thesis.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from itertools import combinations, pairwise
from typing import NamedTuple

from dispatch_core.problem.open_ends import OPEN_END_S, closed_with_no_end, likely_end
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.network import Network
from dispatch_core.railway.schedule import Prerequisite, SafePlace, Schedule
from dispatch_core.railway.snapshot import OUTSIDE, Snapshot, TrainState
from dispatch_core.safety.bypasses import Bypasses
from dispatch_core.safety.spap import Candidate, Parking, Yield, assign_safe_places

# In minutes of running time, the unit of the distance that a parked train has left to go.
_NOT_THROUGH = 1_000
_NO_PLATFORM = 200
_LEFT_OUTSIDE = _NO_PLATFORM / 2
"""So that no passenger train gives up its platform to let another train in."""
_NOT_OFFERED = 3 * _NOT_THROUGH
"""A train that is bound for a neighbour is not accepted while it stays outside."""
_SHORT_OF_BORDER = 2 * _NOT_OFFERED
"""Nor is it while it stands short of its last station. Its place there must not go to a train that is yet to come in
and will wait behind it, or each would wait for the other."""
_HALTED = 100_000
_NO_PLATFORM_BRIEFLY = 5
"""In place of `_NO_PLATFORM`, while trains run up to a blockage that is likely to end soon."""
_DRAWN_UP = _HALTED / 2
"""On top of a place's cost, if it has no way around it."""


class _Obstacle(Enum):
    """What on a train's own way keeps it from its exit."""

    NONE = auto()
    MANUAL_CONTROL = auto()
    BLOCKAGE = auto()
    HOLD = auto()
    NOT_ACCEPTED = auto()
    END_OF_PLAN = auto()


class _Limit(NamedTuple):
    """The farthest position that a train's own way allows."""

    position: int
    obstacle: _Obstacle
    resource: str = ""
    """The one that is blocked."""

    @property
    def is_disruption(self) -> bool:
        """Waiting at a border to be accepted is ordinary working."""
        return self.obstacle not in (_Obstacle.NONE, _Obstacle.NOT_ACCEPTED)


@dataclass(frozen=True)
class Guard:
    safe_places: Mapping[str, SafePlace]
    """A planned train that is not listed runs on to its exit."""
    facing: tuple[tuple[str, str], ...] = ()
    """Halted trains that face each other and could interact. A dispatcher must take these over (5.4.4)."""


def find_safe_places(
    network: Network, snapshot: Snapshot, schedule: Schedule, itineraries: Mapping[str, Itinerary], seconds: float
) -> Guard | None:
    """None if SPAP is not solved in time; then every train must hold at the end of its committed routes."""
    return _Guarding(network, snapshot, schedule, itineraries).solve(seconds)


class _Guarding:
    """A train's position is the number of its passage; -1 is outside, and one past the last is the exit."""

    def __init__(
        self, network: Network, snapshot: Snapshot, schedule: Schedule, itineraries: Mapping[str, Itinerary]
    ) -> None:
        self.schedule, self.itineraries, self.wait_outside = schedule, itineraries, network.policy.wait_outside
        self.states = [state for state in snapshot.trains if state.train.id in schedule.journeys]
        self.names = [state.train.id for state in self.states]
        self.number = {name: number for number, name in enumerate(self.names)}
        policy, now = network.policy, snapshot.now
        self.causes: dict[str, str] = {}
        """For each resource that is closed with no known end, the reason to give a dispatcher."""
        self.reopens: dict[str, int] = {}
        """When the schedule has each of those resources back in use, at the earliest."""
        for resource, closed_by in closed_with_no_end(network, snapshot.blockages).items():
            blockage, place = closed_by[-1]
            self.causes[resource] = blockage.cause or f"{place} is blocked"
            self.reopens[resource] = min(now + OPEN_END_S, *(likely_end(policy, now, one) for one, _ in closed_by))
        lasted_s = max((now - one.start for one in snapshot.blockages if one.end is None), default=math.inf)
        self.runs_up = policy.run_up and schedule.complete and lasted_s < policy.likely_blockage_s

    def solve(self, seconds: float) -> Guard | None:
        limits = [self._limit(state) for state in self.states]
        orders = list(self._orders())
        affected = {number for number, limit in enumerate(limits) if limit.obstacle is not _Obstacle.NONE}
        affected = _with_followers(affected, orders)
        disrupted = {number for number, limit in enumerate(limits) if limit.is_disruption}
        disrupted = _with_followers(disrupted, orders)
        candidates = [
            self._candidates(
                state,
                limit,
                may_enter=limit.obstacle is _Obstacle.NOT_ACCEPTED or not self.wait_outside,
                is_disrupted=number in disrupted,
            )
            if number in affected
            else [Candidate(limit.position, frozenset(), 0)]
            for number, (state, limit) in enumerate(zip(self.states, limits, strict=True))
        ]
        parkings = assign_safe_places(candidates, orders, seconds)
        if parkings is None:
            return None
        places = {}
        for number, (name, parking) in enumerate(zip(self.names, parkings, strict=True)):
            passages, position = self.schedule.journeys[name].passages, parking.candidate.position
            if position < len(passages):
                places[name] = SafePlace(
                    at=passages[position].at if position >= 0 else OUTSIDE,
                    reason=self._reason(number, limits[number], orders, parkings),
                    halted=position >= 0 and parking.bypass is None and parking.candidate.cost >= _DRAWN_UP,
                    bypass=tuple(sorted(parking.bypass or ())),
                    obstructed=limits[number].is_disruption,
                    at_border=number not in disrupted,
                )
        halted = [name for name, place in places.items() if place.halted]
        return Guard(places, tuple(pair for pair in combinations(halted, 2) if self._face(*pair)))

    def _limit(self, state: TrainState) -> _Limit:
        journey, open_from = self.schedule.journeys[state.train.id], self.schedule.open_from
        settled = _end_of_commitments(state)
        waits_at = {hold.call for hold in state.holds if hold.until is None}
        for number, passage in enumerate(journey.passages):
            if number > settled:
                if state.halted:
                    return _Limit(settled, _Obstacle.MANUAL_CONTROL)
                for resource in sorted(self.causes.keys() & set(passage.locks)) if open_from else ():
                    if passage.leave >= self.reopens[resource]:
                        return _Limit(number - 1, _Obstacle.BLOCKAGE, resource)
            if passage.arrival is not None and passage.at.call in waits_at:
                return _Limit(max(number, settled), _Obstacle.HOLD)
            if passage.arrival is not None and state.crossing and passage.at.call == state.crossing.call:
                return _Limit(max(number, settled), _Obstacle.NOT_ACCEPTED)
        if journey.exit_rank is None:
            return _Limit(len(journey.passages) - 1, _Obstacle.END_OF_PLAN)
        return _Limit(len(journey.passages), _Obstacle.NONE)

    def _candidates(self, state: TrainState, own: _Limit, *, may_enter: bool, is_disrupted: bool) -> list[Candidate]:
        limit, runs_up = own.position, self.runs_up and own.obstacle is _Obstacle.BLOCKAGE
        journey, itinerary = self.schedule.journeys[state.train.id], self.itineraries[state.train.id]
        passages, start, kind = journey.passages, _end_of_commitments(state), state.train.kind
        runs_through = [Candidate(limit, frozenset(), 0)] if limit == len(passages) else []
        if not passages or (start < 0 and not may_enter):
            return [Candidate(-1, frozenset(), _NOT_THROUGH), *runs_through]
        start = min(start, len(passages) - 1)
        candidates = [Candidate(start, frozenset(passages[start].holds), _HALTED)]
        bypasses = Bypasses(itinerary, [passage.at for passage in passages], frozenset(self.causes))
        minutes_left = sum(itinerary.blocks[passage.at].run_s for passage in passages[max(start, 0) :]) / 60
        if start < 0:  # it may come in as far as there is a safe place
            outside = _NOT_THROUGH + minutes_left + _LEFT_OUTSIDE if is_disrupted else _NOT_OFFERED
            candidates, start = [Candidate(-1, frozenset(), outside)], 0
        # A train is offered to a neighbour only from its last station, so it must go there, platform or not.
        stays_long = is_disrupted or not state.crossing or state.crossing.expected is None
        for position, passage in list(enumerate(passages))[start : limit + 1]:
            block, holds = itinerary.blocks[passage.at], frozenset(passage.holds)
            minutes_left -= block.run_s / 60
            may_stop = not (block.track and state.train.calls[passage.at.call].location in kind.no_stop)
            if may_stop and (journey.exit_needs or state.crossing or not itinerary.is_last(block)):
                stranded = stays_long and kind.category == "passenger" and not (block.track and block.track.platform)
                cost = _NOT_THROUGH + minutes_left + (len(passages) - position) / 100
                if stranded:
                    cost += _NO_PLATFORM_BRIEFLY if runs_up else _NO_PLATFORM
                candidates.append(
                    Candidate(position, holds, cost, bypasses.around(passage.at, holds) if holds else None)
                )
        if runs_up and candidates[0].position >= 0 and all(one.bypasses == () for one in candidates[1:]):
            # It closes the line wherever it stands, so it may as well stand near the blockage, or at a platform.
            candidates[1:] = [one._replace(cost=one.cost + _DRAWN_UP, bypasses=None) for one in candidates[1:]]
        if not stays_long and own.obstacle is _Obstacle.NOT_ACCEPTED:
            candidates = [
                one._replace(cost=one.cost + _SHORT_OF_BORDER) if one.position < limit else one for one in candidates
            ]
        return candidates + runs_through

    def _orders(self) -> Iterator[Yield]:
        journeys, number = self.schedule.journeys, self.number
        tails = {
            resource: (name, 0)
            for name, journey in journeys.items()
            for passage in journey.passages[:1]
            for resource in set(passage.holds) - set(passage.locks)
        }
        for resource, queue in self.schedule.queues.items():
            for (leader, start), (follower, position) in pairwise(
                [tails[resource], *queue] if resource in tails else queue
            ):
                if leader != follower:
                    passages, last = journeys[leader].passages, start - 1
                    while last + 1 < len(passages) and resource in passages[last + 1].holds:
                        last += 1
                    yield Yield(number[leader], last, number[follower], position)
        for name, journey in journeys.items():
            for position, needs in enumerate([*(passage.needs for passage in journey.passages), journey.exit_needs]):
                for need in needs:
                    if need.train in number:
                        yield Yield(number[need.train], self._short_of(need), number[name], position)

    def _short_of(self, need: Prerequisite) -> int:
        """The last position at which the need is not yet met."""
        passages = self.schedule.journeys[need.train].passages
        calls = (
            n for n, passage in enumerate(passages) if passage.at.call == need.call and passage.arrival is not None
        )
        return next(calls, -1) - (not need.departed)

    def _reason(self, train: int, limit: _Limit, orders: list[Yield], parkings: list[Parking]) -> str:
        """Why the train is held, in the words that a dispatcher reads."""
        match limit.obstacle:
            case _Obstacle.MANUAL_CONTROL:
                return "it is not under automatic control"
            case _Obstacle.BLOCKAGE:
                return self.causes[limit.resource]
            case _Obstacle.HOLD:
                return "a dispatcher holds it"
            case _Obstacle.NOT_ACCEPTED:
                return "the neighbouring area has yet to accept it"
            case _Obstacle.END_OF_PLAN:
                return "the plan ends there"
            case _Obstacle.NONE:
                leader = _held_leader(train, orders, parkings)
                if leader is None:
                    return "the line ahead is needed"
                return f"train {self.names[leader]} goes first and is held"

    def _face(self, one: str, other: str) -> bool:
        own_way, their_way = (self.schedule.journeys[name].passages for name in (one, other))
        theirs = {resource: (number, passage) for number, passage in enumerate(their_way) for resource in passage.locks}
        shared = [
            (passage, *theirs[resource]) for passage in own_way for resource in passage.locks if resource in theirs
        ]
        head_on = any(own.at.place.kind == "link" and own.at.place != their.at.place for own, _, their in shared)
        return head_on or any(later < earlier for earlier, later in pairwise(number for _, number, _ in shared))


def _held_leader(train: int, orders: list[Yield], parkings: list[Parking]) -> int | None:
    """Of the trains that go before this one and are parked short of that, the one that it meets first."""
    waits = [
        (order.follower_position, order.leader)
        for order in orders
        if order.follower == train and parkings[order.leader].candidate.position <= order.leader_position
    ]
    if not waits:
        return None
    _, leader = min(waits)
    return leader


def _with_followers(trains: set[int], orders: list[Yield]) -> set[int]:
    while behind := {order.follower for order in orders if order.leader in trains} - trains:
        trains = trains | behind
    return trains


def _end_of_commitments(state: TrainState) -> int:
    return len(state.committed) - (state.position is None)
