"""From a railway and a snapshot to the one problem that every solver reads."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise, permutations

from dispatch_core.problem.carry_over import Recent
from dispatch_core.problem.model import NEVER, Closure, Cost, Lag, Order, Problem, Spacing, Stage, Tie, Train
from dispatch_core.problem.open_ends import OPEN_END_S, closed_with_no_end, distant_end, likely_end
from dispatch_core.problem.setting import Setting
from dispatch_core.problem.timing import free_running_starts
from dispatch_core.problem.train_graph import NOW, Step, TrainGraph, Unfolded
from dispatch_core.railway.handover import Handover, handovers
from dispatch_core.railway.itinerary import Itinerary, itinerary_of
from dispatch_core.railway.network import Network
from dispatch_core.railway.schedule import Prerequisite
from dispatch_core.railway.snapshot import Blockage, Snapshot, TrainState

_RULE_REACH_S = 3600
"""A priority rule pins no order between two trains if the lesser comes this long after the greater has gone."""
_RECENT = Recent[Unfolded]()


@dataclass(frozen=True)
class Compiled:
    network: Network
    snapshot: Snapshot
    problem: Problem
    """Its trains are the snapshot's, in the same order."""
    origin: int
    """The instant of the problem's time zero."""
    graphs: tuple[TrainGraph, ...]
    needs: Mapping[Stage, list[Prerequisite]]
    """The lags, in terms that can be checked against live positions."""

    @property
    def lift(self) -> int:
        return NOW + OPEN_END_S

    def step(self, train: int, operation: int) -> Step:
        return self.graphs[train].steps[operation]


def itineraries_of(network: Network, snapshot: Snapshot) -> dict[str, Itinerary]:
    return {state.train.id: itinerary_of(network, state.train) for state in snapshot.trains}


def compile_snapshot(
    network: Network,
    snapshot: Snapshot,
    itineraries: Mapping[str, Itinerary] | None = None,
    *,
    rules: bool = True,
    windows: bool = True,
    likely_ends: bool = False,
) -> Compiled:
    """`rules` and `windows` switch off the operator's priorities and the latest times of calls.

    `likely_ends` is for a plan that the guard will check: blockages with no known end then last as long as is likely.
    """
    end_of = partial(likely_end, network.policy, snapshot.now) if likely_ends else partial(distant_end, snapshot.now)
    itineraries = itineraries or itineraries_of(network, snapshot)
    return _Compiler(network, snapshot, itineraries, windows, end_of).compile(rules)


def _has_way_past(graph: TrainGraph, closed: set[str]) -> bool:
    barred, reached = closed.difference(graph.held_at_start), {0}
    for index, (op, step) in enumerate(zip(graph.operations, graph.steps, strict=True)):
        if index in reached and step.phase != "cancel" and barred.isdisjoint(use.resource for use in op.uses):
            reached.update(op.successors)
    return len(graph.operations) - 1 in reached


class _Compiler:
    def __init__(
        self,
        network: Network,
        snapshot: Snapshot,
        itineraries: Mapping[str, Itinerary],
        windows: bool,
        end_of: Callable[[Blockage], int],
    ) -> None:
        self.network, self.snapshot = network, snapshot
        self.origin = snapshot.now - NOW
        self.number = {state.train.id: number for number, state in enumerate(snapshot.trains)}
        self.handovers = handovers(snapshot.trains)
        self.end_of = end_of
        ends = (end_of(one) - self.origin for one in snapshot.blockages if one.end is None)
        self.reopening = min(max(ends, default=NOW + OPEN_END_S), NOW + OPEN_END_S)
        self.lags: list[Lag] = []
        self.needs: dict[Stage, list[Prerequisite]] = defaultdict(list)
        in_handover = {name for handover in self.handovers for name in handover.ids}
        self.graphs = [
            TrainGraph(
                itineraries[state.train.id],
                replace(state, may_cancel=False) if state.train.id in in_handover else state,
                self._setting(state, windows),
                _RECENT.get(itineraries[state.train.id]),
            )
            for state in snapshot.trains
        ]
        _RECENT.keep({graph.itinerary: graph.unfolded for graph in self.graphs})

    def compile(self, rules: bool) -> Compiled:
        ties = [tie for handover in self.handovers for tie in self._hand_over(handover)]
        self._keep_connections()
        objective = self.network.policy.objective
        if objective == "max_secondary_delay":
            self._price_secondary_delay()
        spacings = list(self._regular_headways())
        pins = [
            Order(resource, self.number[first], self.number[second])
            for resource, first, second in self.snapshot.pins
            if first in self.number and second in self.number
        ]
        problem = Problem(
            trains=tuple(Train(graph.train.id, tuple(graph.operations)) for graph in self.graphs),
            closures=tuple(self._closures()),
            lags=tuple(self.lags),
            ties=tuple(ties),
            orders=tuple(dict.fromkeys([*pins, *(self._priorities(pins) if rules else ())])),
            spacings=tuple(spacings),
            objective="max" if objective == "max_secondary_delay" else "sum",
        )
        return Compiled(
            network=self.network,
            snapshot=self.snapshot,
            problem=problem,
            origin=self.origin,
            graphs=tuple(self.graphs),
            needs=self.needs,
        )

    def _waits(self, state: TrainState) -> Iterator[tuple[int, TrainState, int, int]]:
        """Each arrival that the train waits for: its own call, the other train and its call, and the seconds."""
        for handover in self.handovers:
            if state in handover.departures:
                yield from ((0, a, len(a.train.calls) - 1, state.train.turn_s) for a in handover.arrivals)
        for name in dict.fromkeys(name for call in state.train.calls for name, _ in call.connections):
            if name in self.number:
                feeder = self.snapshot.trains[self.number[name]]
                for own, theirs, seconds in state.train.connections_from(feeder.train):
                    yield own, feeder, theirs, seconds

    def _setting(self, state: TrainState, windows: bool) -> Setting:
        leave_after = [
            (call, other.position.since + seconds - self.origin)
            for call, other, theirs, seconds in self._waits(state)
            if other.position and other.position.arrived and other.position.at.call == theirs
        ]
        leaves = next((handover for handover in self.handovers if state in handover.departures), None)
        arrives = next((handover for handover in self.handovers if state in handover.arrivals), None)
        if arrives and arrives.host is state:
            goes = [d.train.start - d.train.calls[0].early_s for d in arrives.departures]
            leave_after.append((len(state.train.calls) - 1, max(goes) - self.origin))
        if state.crossing:
            call, expected = state.crossing
            leave_after.append((call, NOW + OPEN_END_S if expected is None else expected - self.origin))
        return Setting(
            self.origin,
            NOW + OPEN_END_S,
            tuple(limit for limit in self.snapshot.speed_limits if limit.end is None or limit.end > self.snapshot.now),
            shares_origin=bool(leaves and leaves.host is not state),
            shares_destination=bool(arrives and arrives.host is not state),
            hands_over=bool(arrives),
            leave_after=tuple(leave_after),
            keep_windows=windows,
            reopening=self.reopening,
        )

    def _stage(self, state: TrainState, test: Callable[[Step], object]) -> Stage:
        train = self.number[state.train.id]
        return Stage(train, frozenset(index for index, step in enumerate(self.graphs[train].steps) if test(step)))

    def _calls(self, state: TrainState, call: int, track: str | None = None) -> Stage:
        blocks = self.graphs[self.number[state.train.id]].itinerary.blocks

        def test(step: Step) -> bool:
            if step.phase != "call" or step.at is None or step.at.call != call:
                return False
            on = blocks[step.at].track
            return track is None or (on is not None and on.name == track)

        return self._stage(state, test)

    def _departs(self, state: TrainState, call: int) -> Stage:
        return self._stage(state, lambda step: step.departs == call)

    def _lag(self, first: Stage, second: Stage, seconds: int = 0, need: Prerequisite | None = None) -> None:
        if first.operations and second.operations:
            self.lags.append(Lag(first, second, seconds))
            self.needs[second] += [need] if need else []

    def _keep_connections(self) -> None:
        for state in self.snapshot.trains:
            for call, other, theirs, seconds in self._waits(state):
                position = other.position
                if not position or (position.at.call, position.arrived) < (theirs, True):
                    self._lag(
                        self._calls(other, theirs),
                        self._departs(state, call),
                        seconds,
                        Prerequisite(other.train.id, theirs),
                    )

    def _hand_over(self, handover: Handover) -> Iterator[Tie]:
        """The host comes first and goes last, and all of them use its track."""
        host, arrivals, departures = handover.host, handover.arrivals, handover.departures
        last = {state.train.id: len(state.train.calls) - 1 for state in arrivals}
        host_call = last.get(host.train.id, 0)
        host_goes = self._stage(host, lambda step: step.phase == "exit") if arrivals else self._departs(host, 0)
        for guest in arrivals[1:]:
            graph = self.graphs[self.number[guest.train.id]]
            final = {at for at, block in graph.itinerary.blocks.items() if graph.itinerary.is_last(block)}
            inside = {index for index, step in enumerate(graph.steps) if step.at in final}
            outside = (op for index, op in enumerate(graph.operations) if index not in inside)
            enters = frozenset(index for op in outside for index in op.successors if index in inside)
            stage = Stage(self.number[guest.train.id], enters)
            if not (guest.position and guest.position.at in final):
                self._lag(self._calls(host, host_call), stage, need=Prerequisite(host.train.id, host_call))
            self._lag(self._calls(guest, last[guest.train.id]), host_goes)
        for earlier, later in pairwise(departures):
            self._lag(
                self._departs(earlier, 0),
                self._departs(later, 0),
                need=Prerequisite(earlier.train.id, 0, departed=True),
            )
        for guest in arrivals[1:] + departures:
            if guest is not host:
                self._lag(
                    self._stage(guest, lambda step: step.clears),
                    host_goes,
                    need=Prerequisite(guest.train.id, 0, departed=True),
                )
                call = last.get(guest.train.id, 0)
                if self._calls(guest, call).operations and self._calls(host, host_call).operations:
                    for track in self.network.stations[guest.train.calls[call].location].tracks:
                        tie = Tie(self._calls(host, host_call, track.name), self._calls(guest, call, track.name))
                        yield from [tie] if tie.first.operations or tie.second.operations else []

    def _closures(self) -> Iterator[Closure]:
        for blockage in self.snapshot.blockages:
            # One that is in force starts before now, or a train could pass a link with no running time at this instant.
            start = 0 if blockage.start <= self.snapshot.now else blockage.start - self.origin
            end, distant = self.end_of(blockage) - self.origin, distant_end(self.snapshot.now, blockage) - self.origin
            for resource in dict.fromkeys(r for place in blockage.places for r in self.network.resources(place)):
                there = frozenset(train for train, graph in enumerate(self.graphs) if resource in graph.held_at_start)
                if end > NOW:
                    yield Closure(resource, start, end, there)
                if end < distant and len(self._cut_off) < len(self.graphs):
                    yield Closure(resource, start, distant, there | self._cut_off)

    @cached_property
    def _cut_off(self) -> frozenset[int]:
        """The trains with no way past the blockages of unknown end. Only they may count on a likely one."""
        closed = set(closed_with_no_end(self.network, self.snapshot.blockages))
        return frozenset(train for train, graph in enumerate(self.graphs) if not _has_way_past(graph, closed))

    def _price_secondary_delay(self) -> None:
        """Only the delay at the destination that the train would not have had alone (Pellegrini et al., (6))."""
        wrong_line_cost = self.network.policy.wrong_line_cost
        for state, graph in zip(self.snapshot.trains, self.graphs, strict=True):
            arrives = self._calls(state, len(state.train.calls) - 1).operations
            times = free_running_starts(graph.operations)
            aimed = max(state.train.end - self.origin, min((times[index] for index in arrives), default=0))
            for index, step in enumerate(graph.steps):
                priced = index in arrives and state.train.kind.category != "shunting"
                op = graph.operations[index]
                is_wrong_way = op.cost and op.cost.price and step.at and graph.itinerary.is_wrong_way(step.at)
                cost = Cost(((aimed, 1),) if priced else (), price=wrong_line_cost if is_wrong_way else 0)
                if step.phase != "cancel":
                    graph.operations[index] = op._replace(cost=cost if any(cost) else None)

    def _regular_headways(self) -> Iterator[Spacing]:
        for station, headway_s, rate in self.network.policy.regularity:
            by_direction: dict[str, list[tuple[int, Stage]]] = defaultdict(list)
            for state in self.snapshot.trains:
                for number, (call, following) in enumerate(pairwise(state.train.calls)):
                    if call.location == station and (stage := self._departs(state, number)).operations:
                        by_direction[following.location].append((call.departure, stage))
            for direction, departures in by_direction.items():
                stages = [stage for _, stage in sorted(departures, key=lambda departure: departure[0])]
                yield from (Spacing(first, second, headway_s, rate) for first, second in pairwise(stages))
                if (left := self.snapshot.last_departures.get((station, direction))) is not None:
                    due = ((left + headway_s - self.origin, rate),)
                    operations = self.graphs[stages[0].train].operations
                    for index in stages[0].operations:
                        cost = operations[index].cost or Cost()
                        priced = cost._replace(slopes=cost.slopes + due, early=cost.early + due)
                        operations[index] = operations[index]._replace(cost=priced)

    def _priorities(self, pins: list[Order]) -> Iterator[Order]:
        """On each link that the lesser train could not clear in time, it lets the greater go first."""
        ranked = set(self.network.policy.priorities)
        spans: dict[int, dict[str, tuple[int, int]]] = {}
        for train, graph in enumerate(self.graphs):
            if any(graph.kind.name in pair for pair in ranked):
                times, spans[train] = free_running_starts(graph.operations), {}
                for index, (op, step) in enumerate(zip(graph.operations, graph.steps, strict=True)):
                    if step.at and step.at.place.kind == "link" and step.phase == "run":
                        (link,) = graph.itinerary.blocks[step.at].resources
                        enters, clears = spans[train].get(link, (NEVER, NEVER))
                        spans[train][link] = (min(enters, times[index]), min(clears, times[index] + op.min_duration_s))
        decided = {frozenset(pin.trains) for pin in pins}
        for high, low in permutations(spans, 2):
            outranks = (self.graphs[high].kind.name, self.graphs[low].kind.name) in ranked
            if outranks and frozenset((high, low)) not in decided:
                has = self.graphs[low].held_at_start
                for link, (enters, clears) in spans[low].items():
                    wanted, done = spans[high].get(link, (NEVER, NEVER))
                    if link not in has and wanted < clears and enters < done + _RULE_REACH_S:
                        yield Order(link, high, low)
