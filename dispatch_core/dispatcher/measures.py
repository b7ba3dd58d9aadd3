"""What can be done, other than waiting, for a train whose way is blocked: divert it, turn it short, or end it.

A measure is a few changes to the trains. It is priced by solving the traffic with it and without it, as if a
blockage with no known end lasted the policy's likely time. The stops that it leaves out are added to that.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Literal

from dispatch_core.errors import InputError
from dispatch_core.railway.borders import gate_of
from dispatch_core.railway.changes import Add, Change, Reroute, Terminate, begun_at, changed_by, rerouted
from dispatch_core.railway.itinerary import itinerary_of
from dispatch_core.railway.network import Network
from dispatch_core.railway.obstruction import Obstruction, obstruction_of, quickest_ways
from dispatch_core.railway.snapshot import Blockage, Snapshot, TrainState
from dispatch_core.railway.timetable import Call, Train

MeasureKind = Literal["diversion", "short_turn", "partial_cancellation"]
LONG_BLOCKAGE_S = 900
"""No measure is looked for if the line reopens sooner."""


@dataclass(frozen=True)
class Measure:
    kind: MeasureKind
    changes: tuple[Change, ...]
    """In the order in which to make them."""
    blockage: str
    """The id of the one that it works round."""
    is_open_ended: bool = False

    @property
    def trains(self) -> list[str]:
        """Those that it changes and that exist already."""
        added = {change.train for change in self.changes if isinstance(change, Add)}
        heirs = [change.continues_as for change in self.changes if isinstance(change, Terminate)]
        names = dict.fromkeys([*(change.train for change in self.changes), *heirs])
        return [name for name in names if name and name not in added]


def with_likely_ends(network: Network, snapshot: Snapshot) -> Snapshot:
    def likely(one: Blockage) -> Blockage:
        return one if one.end else replace(one, end=max(snapshot.now, one.start) + network.policy.likely_blockage_s)

    return replace(snapshot, blockages=tuple(map(likely, snapshot.blockages)))


def with_measure(network: Network, snapshot: Snapshot, measure: Measure) -> Snapshot:
    """Raises InputError if a train has gone, or has its routes, beyond where the measure would change its way."""
    states = {state.train.id: state for state in snapshot.trains}
    for change in measure.changes:
        own = states.get(change.train)
        if own is None and not isinstance(change, Add):
            raise InputError(f"train {change.train} is no longer to be planned")
        next_call = own.position.at.call if own and own.position else 0
        trains = {name: state.train for name, state in states.items()}
        for name, train in changed_by(network, change, trains, next_call).items():
            states[name] = _on_new_way(network, states[name], train) if name in states else TrainState(train)
    return replace(snapshot, trains=tuple(states.values()))


def _on_new_way(network: Network, state: TrainState, train: Train) -> TrainState:
    blocks = itinerary_of(network, train).blocks
    same = 0
    while same < min(len(train.calls), len(state.train.calls)):
        if train.calls[same].location != state.train.calls[same].location:
            break
        same += 1
    sent = [*state.committed, *([state.position.at] if state.position else ())]
    old_blocks = itinerary_of(network, state.train).blocks
    if any(at.call >= same or (at in old_blocks and at not in blocks) for at in sent):
        raise InputError(f"train {train.id} has its routes beyond {state.train.calls[max(0, same - 1)].location}")
    if same == len(train.calls) == len(state.train.calls):
        return replace(state, train=train)
    crossing = state.crossing if train.calls[-1].location == state.train.calls[-1].location else None
    return replace(
        state,
        train=train,
        ready=state.ready if same else 0,
        holds=tuple(hold for hold in state.holds if hold.call < min(same, len(train.calls) - 1)),
        barred=frozenset(at for at in state.barred if at in blocks),
        parked=None,
        crossing=crossing and crossing._replace(call=gate_of(network, train)),
    )


def cost_of_missed_calls(network: Network, before: Snapshot, after: Snapshot, measure: Measure) -> float:
    """Each stop that no train makes any more counts as made very late. A journey that is cut counts at least once."""
    made = {stop for state in after.trains for stop in _stops(state.train)}
    cut = {change.train for change in measure.changes if isinstance(change, Terminate)}
    late_s, total = network.policy.missed_call_s, 0.0
    for train in (state.train for state in before.trains if state.train.id in measure.trains):
        missed = [train.penalty(number) for stop, number in _stops(train).items() if stop not in made]
        if not missed and train.id in cut:
            missed = [train.kind.penalty]
        total += sum(penalty.at(late_s) for penalty in missed if penalty)
    return total


def _stops(train: Train) -> dict[tuple[str, str, int], int]:
    """The arrivals that have a price, each with the number of its call."""
    calls = enumerate(train.calls)
    return {(train.kind.name, call.location, call.arrival): n for n, call in calls if n and train.penalty(n)}


def measures_for(
    network: Network, snapshot: Snapshot, blockages: Sequence[Blockage], numbers_in_use: Collection[str] = ()
) -> list[Measure]:
    """Those that work round these blockages, for the train that is obstructed soonest first. None is priced yet."""
    long = [one for one in blockages if (one.end or math.inf) >= max(snapshot.now, one.start) + LONG_BLOCKAGE_S]
    return list(_Finder(network, snapshot, long, numbers_in_use).measures()) if long else []


class _Finder:
    def __init__(
        self, network: Network, snapshot: Snapshot, blockages: Sequence[Blockage], numbers_in_use: Collection[str]
    ) -> None:
        self.network, self.snapshot = network, snapshot
        self.open_ended = {one.id for one in blockages if one.end is None}
        self.blockages = with_likely_ends(network, replace(snapshot, blockages=tuple(blockages))).blockages
        self.states: Mapping[str, TrainState] = {state.train.id: state for state in snapshot.trains}
        self.in_use = {*numbers_in_use, *self.states}
        found = {name: self._obstruction(state) for name, state in self.states.items() if not state.halted}
        self.obstructed = {name: obstruction for name, obstruction in found.items() if obstruction}

    def _obstruction(self, state: TrainState) -> Obstruction | None:
        return obstruction_of(itinerary_of(self.network, state.train), state, self.blockages, self.snapshot.now)

    def _due(self, name: str, call: int) -> int:
        return self.states[name].train.calls[call].arrival + self.obstructed[name].late_s

    def measures(self) -> Iterator[Measure]:
        seen: set[frozenset[str]] = set()
        for name in sorted(self.obstructed, key=lambda name: (self._due(name, self.obstructed[name].last_call), name)):
            blockage = self.obstructed[name].blockage.id
            for kind, changes in self._changes(name):
                measure = Measure(kind, changes, blockage, blockage in self.open_ended)
                key = frozenset(f"{kind} {type(change).__name__} {change.train}" for change in changes)
                if key not in seen and self._is_possible(measure):
                    seen.add(key)
                    yield measure

    def _is_possible(self, measure: Measure) -> bool:
        try:
            with_measure(self.network, self.snapshot, measure)
        except InputError:
            return False
        return True

    def _changes(self, name: str) -> Iterator[tuple[MeasureKind, tuple[Change, ...]]]:
        if diversion := self._diversion(self.states[name], self.obstructed[name]):
            yield "diversion", (diversion,)
        if station := self._turning_station(name):
            yield from (("short_turn", changes) for changes in self._short_turns(name, station))
            yield "partial_cancellation", (Terminate(name, station),)

    def _diversion(self, state: TrainState, obstruction: Obstruction) -> Reroute | None:
        """The way round that loses least, with the stops that it leaves out. The train never reverses for it."""
        train, calls, network = state.train, state.train.calls, self.network
        now = self.snapshot.now
        places = (
            place for one in self.blockages if one.start <= now or one is obstruction.blockage for place in one.places
        )
        closed = {resource for place in places for resource in network.resources(place)}
        beyond = {calls[n].location: n for n in reversed(range(obstruction.last_call + 1, len(calls)))}
        options = []
        for branch in range(obstruction.first_call, obstruction.last_call + 1):
            avoid = {call.location for call in calls[: obstruction.last_call + 1]}
            for way in quickest_ways(network, train.kind, calls[branch].location, closed, avoid):
                location, seconds = way[-1]
                rejoin = beyond.get(location)
                if rejoin and not any(passed in beyond for passed, _ in way[1:-1]):
                    missed = sum(bool(train.penalty(number)) for number in range(branch + 1, rejoin))
                    lost_s = seconds - (calls[rejoin].arrival - calls[branch].departure)
                    options.append((lost_s + missed * network.policy.missed_call_s, -branch, rejoin, way))
        for _, minus_branch, rejoin, way in sorted(options):
            leaves, arrives = calls[-minus_branch].departure, calls[rejoin].arrival
            times = [
                (location, leaves + (arrives - leaves) * seconds // max(1, way[-1][1])) for location, seconds in way
            ]
            new = (
                calls[-minus_branch],
                *(Call(location, time, time) for location, time in times[1:-1]),
                *calls[rejoin:],
            )
            try:
                diverted = rerouted(network, train, new, obstruction.first_call)
                if self._obstruction(_on_new_way(network, state, diverted)) is None:
                    return Reroute(train.id, new)
            except InputError:
                continue
        return None

    def _turning_station(self, name: str) -> str | None:
        """The last platform that a passenger train can reach before a blockage with no known end."""
        train, obstruction = self.states[name].train, self.obstructed[name]
        if train.kind.category != "passenger" or obstruction.blockage.id not in self.open_ended:
            return None
        for call in reversed(train.calls[max(1, obstruction.first_call) : obstruction.last_call + 1]):
            tracks = self.network.stations[call.location].tracks
            if any(track.platform for track in tracks) and call.location not in train.kind.no_stop:
                return call.location
        return None

    def _rest_from(self, name: str, station: str) -> Train | None:
        """The part of an obstructed train's run from a station beyond the blockage, if it leaves from there."""
        try:
            return begun_at(self.states[name].train, station, self.obstructed[name].last_call + 1)
        except InputError:
            return None

    def _short_turns(self, name: str, station: str) -> Iterator[tuple[Change, ...]]:
        """With the train from the other side that is due there nearest in time: the two change places or, if that
        one has not set out, it starts from there.
        """
        kind, due = self.states[name].train.kind, self._due(name, self.obstructed[name].last_call)
        rests = (self._rest_from(other, station) for other in self.obstructed if self.states[other].train.kind == kind)
        theirs = min(filter(None, rests), key=lambda rest: (abs(rest.start - due), rest.id), default=None)
        if theirs is None:
            return
        partner, far_side = self.states[theirs.id], self._turning_station(theirs.id)
        if far_side:
            turns = [(name, station, theirs), (theirs.id, far_side, self._rest_from(name, far_side))]
            turns = [(train, at, rest and self._with_new_number(rest)) for train, at, rest in sorted(turns)]
            ends = (Terminate(train, at, rest.id if rest else "") for train, at, rest in turns)
            yield *(Add(rest) for *_, rest in turns if rest), *ends
        if partner.position is None and not partner.committed and partner.may_cancel:
            yield (Terminate(name, station, theirs.id),)

    def _with_new_number(self, train: Train) -> Train:
        numbers = (f"{train.id[:90]}B{number if number > 1 else ''}" for number in count(1))
        return replace(train, id=next(number for number in numbers if number not in self.in_use))
