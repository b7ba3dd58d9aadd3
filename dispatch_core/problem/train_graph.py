"""One train's itinerary and state, unfolded into operations.

A block becomes a chain of operations: one for each set of resources under the train, and one for the call.
The same block is unfolded once for each way of entering it: with which tail, from a stop or at speed, and
with which block ahead already locked. Once the ways of entering the blocks ahead are those of the last cycle,
the rest is carried over from it.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import Literal, NamedTuple

from dispatch_core.problem import carry_over
from dispatch_core.problem.call_times import CallTimes
from dispatch_core.problem.model import NEVER, Cost, Operation, Use
from dispatch_core.problem.setting import Setting
from dispatch_core.railway.itinerary import Block, Itinerary, Section
from dispatch_core.railway.occupation import Tail, held_by, points_at, release_points, seconds_to, tail_after
from dispatch_core.railway.snapshot import OUTSIDE, Position, TrainState, Waypoint
from dispatch_core.railway.speed_limits import limits_on, timings_from
from dispatch_core.railway.ways import Ways

NOW = carry_over.NOW


class Step(NamedTuple):
    """What an operation means."""

    phase: Literal["start", "run", "call", "cancel", "exit"]
    at: Waypoint | None = None
    stops: bool = True
    """For a call: whether the train stops. On a link: whether it stops at the end."""
    ahead: Waypoint | None = None
    """The next block, if this operation holds it already."""
    departs: int | None = None
    """The call that the train leaves as this operation starts."""
    clears: bool = False
    """It has just left the platform that it shared."""


class _Entry(NamedTuple):
    """One way of entering a block."""

    at: Waypoint
    tail: Tail = ()
    from_stop: bool = False
    stops: bool | None = None
    """Whether the link before has braked for a stop here; None if it makes no difference."""
    departs: int | None = None
    shared: frozenset[str] = frozenset()
    """The resources under the train that another train holds for it."""


class _Variant(NamedTuple):
    """One way of running through it."""

    block: Block
    window: tuple[int, int]
    """The earliest and the latest entry at which the block's running times hold."""
    stops: bool
    ahead: Waypoint | None


_Pending = dict[Waypoint, tuple[_Entry, ...]]


class _Seam(NamedTuple):
    """A place between two blocks from which the operations can be carried over. It counts back from the exit."""

    pending: _Pending
    remaining: int
    firsts: dict[_Entry, list[int]]


class Unfolded(NamedTuple):
    """What a later graph of the same train needs of this one."""

    premises: tuple[object, ...]
    """All that the operations beyond a seam depend on, other than the origin and the pace."""
    origin: int
    last_origin: int
    """After it a speed limit has begun, or the train can no longer be through some block before one does."""
    pace: float
    follows_pace: bool
    """Whether another pace changes nothing but the durations of the operations with a `link_s`."""
    operations: tuple[Operation, ...]
    steps: list[Step]
    link_s: list[float]
    """For each operation that is a whole link, its least running time; otherwise zero."""
    seams: dict[int, _Seam]
    """By the rank of the block that follows."""


class TrainGraph:
    def __init__(
        self, itinerary: Itinerary, state: TrainState, setting: Setting, earlier: Unfolded | None = None
    ) -> None:
        """The result is the same with and without `earlier`."""
        self.itinerary, self.state, self.setting = itinerary, state, setting
        self.train, self.kind, self.network = state.train, state.train.kind, itinerary.network
        signalling = self.network.signalling
        self._release_s = signalling.formation_s + signalling.release_s
        self.ways = Ways(itinerary, state, must_fit_at_end=setting.hands_over)
        self.operations: list[Operation] = []
        self.steps: list[Step] = []
        self._uses: dict[tuple[str, ...], tuple[Use, ...]] = {}
        self._onward: dict[int, list[int | _Entry]] = defaultdict(list)
        self._firsts: dict[_Entry, list[int]] = {}
        self._pending: dict[Waypoint, dict[_Entry, None]] = defaultdict(dict)
        self._finals: list[int] = []
        self._link_s: list[float] = []
        self._call_times = CallTimes(self.network, state, setting)
        self._last_origin, self._follows_pace = NEVER, state.pace >= 1
        self._start()
        self.held_at_start = {use.resource for op in self.operations if op.latest_s == 0 for use in op.uses}
        self.unfolded = self._unfold_blocks(earlier)

    def _premises(self) -> tuple[object, ...]:
        state, setting = self.state, self.setting
        waits_for_lift = state.halted or state.parked or any(hold.until is None for hold in state.holds)
        return (
            self.itinerary,
            self.ways.open,
            (state.train, state.ready, state.holds, state.approach_s, state.halted, state.parked),
            (setting.speed_limits, setting.shares_origin, setting.shares_destination, setting.keep_windows),
            [(call, setting.origin + time) for call, time in setting.leave_after],
            (setting.origin, setting.lift, setting.reopening) if waits_for_lift else None,
        )

    def _suits(self, earlier: Unfolded) -> bool:
        pace = self.state.pace
        is_in_time = earlier.origin <= self.setting.origin <= earlier.last_origin
        return is_in_time and (pace == earlier.pace or (earlier.follows_pace and pace >= 1))

    def _unfold_blocks(self, earlier: Unfolded | None) -> Unfolded:
        premises, ranks, order = self._premises(), self.itinerary.ranks, self.itinerary.order
        if earlier and not (earlier.premises == premises and self._suits(earlier)):
            earlier = None
        last_fixed = max((ranks[at] for at in (*self.ways.places, *self.state.committed)), default=-1)
        passed: dict[int, tuple[_Pending, int]] = {}
        seams: dict[int, _Seam] = {}
        stretch = None
        while self._pending:
            rank = min(map(ranks.__getitem__, self._pending))
            at = order[rank]
            if rank > last_fixed and stretch != (at.call, at.place.kind):
                pending = {block: tuple(entries) for block, entries in self._pending.items()}
                if earlier and (seam := earlier.seams.get(rank)) and seam.pending == pending:
                    self._carry_over(earlier, seam)
                    seams = {later: one for later, one in earlier.seams.items() if later >= rank}
                    break
                passed[rank] = pending, len(self.operations)
            stretch = at.call, at.place.kind
            for entry in self._pending.pop(at):
                self._firsts[entry] = [self._unfold(entry, variant) for variant in self._variants(entry)]
        else:
            self._add_exit()
        self._join_up()
        size = len(self.operations)
        for rank, (pending, count) in passed.items():
            firsts = {one: [size - i for i in self._firsts[one]] for entries in pending.values() for one in entries}
            seams[rank] = _Seam(pending, size - count, firsts)
        return Unfolded(
            premises=premises,
            origin=self.setting.origin,
            last_origin=self._last_origin,
            pace=self.state.pace,
            follows_pace=self._follows_pace,
            operations=tuple(self.operations),
            steps=self.steps,
            link_s=self._link_s,
            seams=seams,
        )

    def _carry_over(self, earlier: Unfolded, seam: _Seam) -> None:
        size, start = len(self.operations) + seam.remaining, len(earlier.operations) - seam.remaining
        link_s, longer_s = earlier.link_s[start:], {}
        if self.state.pace != earlier.pace:
            extra = {s: _link_time_s(s, self.state.pace) - _link_time_s(s, earlier.pace) for s in set(link_s)}
            longer_s = {index: extra[run_s] for index, run_s in enumerate(link_s) if extra[run_s]}
        self.operations += carry_over.shifted(
            earlier.operations[start:], size - len(earlier.operations), self.setting.origin - earlier.origin, longer_s
        )
        self.steps += earlier.steps[start:]
        self._link_s += link_s
        self._firsts |= {entry: [size - back for back in firsts] for entry, firsts in seam.firsts.items()}
        self._last_origin = min(self._last_origin, earlier.last_origin)
        self._follows_pace &= earlier.follows_pace

    def _add(self, op: Operation, step: Step, holds: list[str] | set[str]) -> int:
        names = tuple(holds)
        if names not in self._uses:
            circuits = self.network.circuits
            self._uses[names] = tuple([Use(one, self._release_s * (one in circuits)) for one in sorted(set(names))])
        self.operations.append(op.with_uses(self._uses[names]))
        self.steps.append(step)
        self._link_s.append(0)
        return len(self.operations) - 1

    def _shared(self, block: Block) -> frozenset[str]:
        at_origin = self.setting.shares_origin and block.at.call == 0
        at_destination = self.setting.shares_destination and self.itinerary.is_last(block)
        return (
            frozenset(block.track.circuits or block.resources)
            if block.track and (at_origin or at_destination)
            else frozenset()
        )

    def _start(self) -> None:
        state, itinerary, position = self.state, self.itinerary, self.state.position
        places = self.ways.places
        shared = {name for at in (*places, *state.committed) for name in self._shared(itinerary.blocks[at])}
        if position is None:
            start = self._add(Operation(latest_s=0), Step("start"), held_by(itinerary, state) - shared)
            from_block_point = not self.network.stations[self.train.calls[0].location].tracks
            for at in self.ways.after(OUTSIDE):
                self._link(start, _Entry(at, departs=0 if from_block_point else None))
            if self.kind.cancel_cost is not None and state.may_cancel and not state.committed:
                cancel = Operation(earliest_s=NOW, cost=Cost(price=self.kind.cancel_cost))
                self._finals.append(self._add(cancel, Step("cancel"), []))
                self._onward[start].append(self._finals[-1])
            return
        if len(places) > 1:
            self._add(Operation(latest_s=0), Step("start"), [])
        placed = []
        for at in places:
            holds = {*points_at(itinerary, position, at), *self.ways.promised(at)} - shared
            placed.append((at, self._add(Operation(latest_s=0), Step("start", at), holds)))
        self._onward[0] += [index for _, index in placed if index]
        for at, index in placed:
            behind = [self._shared(itinerary.blocks[waypoint]) for waypoint in (*position.behind, at)]
            entry = _Entry(at, shared=frozenset().union(*behind))
            self._onward[index] += [self._unfold(entry, v, position) for v in self._variants(entry, position)]

    def _link(self, index: int, entry: _Entry) -> None:
        self._onward[index].append(entry)
        self._pending[entry.at][entry] = None

    def _stop_choices(self, call: int) -> list[bool]:
        held = any(hold.call == call for hold in self.state.holds)
        parked = self.state.parked and self.state.parked.call == call and self.state.parked.place.kind == "track"
        if self.train.must_stop(call) or held:
            return [True]
        return [False] if self.train.calls[call].location in self.kind.no_stop else [True] if parked else [False, True]

    def _variants(self, entry: _Entry, position: Position | None = None) -> Iterator[_Variant]:
        block, call = self.itinerary.blocks[entry.at], entry.at.call
        onward, kind = self.ways.after(entry.at), entry.at.place.kind
        stops = [entry.stops is not False]
        aheads: list[Waypoint | None] = [None]
        if kind == "link" and self.kind.stops_matter and onward and onward[0].place.kind == "track":
            stops = self._stop_choices(call)
        elif kind == "track" and entry.stops is False:
            aheads = [*onward]  # a train passes at speed only with its way out set
        elif kind == "route" and self.network.signalling.aspects > 2 and position is None:
            if onward and not (block.stop_after and self.train.must_stop(call)):
                aheads = [at if at.place.kind == "route" else None for at in onward]
        timings = self._timings(block, position)
        for (timed, window), stop, ahead in product(timings, stops, dict.fromkeys(aheads)):
            yield _Variant(timed, window, stop, ahead)

    def _timings(self, block: Block, position: Position | None) -> list[tuple[Block, tuple[int, int]]]:
        """The block with each running time that its speed limits allow, and the window in which to enter it."""
        origin = self.setting.origin
        if self.state.pace != 1 and block.at.place.kind == "link":
            resource, length_m, run_s = block.sections[0]
            section = Section(resource, length_m, round(run_s * self.state.pace))
            block = Block(block.at, (section,), block.stop_after, block.track)
        limits = limits_on(self.itinerary, block, self.setting.speed_limits) if self.setting.speed_limits else []
        if not limits:
            return [(block, (NOW, NEVER))]
        if position:
            timings = timings_from(self.itinerary, block, limits, position.since)
            quickest = [one.block for one in timings if one.opens == position.since][-1]
            return [(quickest, (NOW, NEVER))]
        if block.at.place.kind == "link":
            self._follows_pace = False
        timings = timings_from(self.itinerary, block, limits, origin + NOW)
        valid_until = [one.closes for one in timings if one.closes is not None]
        valid_until += [limit.start - 1 for limit in limits if limit.start > origin + NOW]
        self._last_origin = min(self._last_origin, min(valid_until, default=NEVER) - NOW)
        return [
            (one.block, (one.opens - origin, NEVER if one.closes is None else one.closes - origin)) for one in timings
        ]

    def _unfold(self, entry: _Entry, variant: _Variant, position: Position | None = None) -> int:
        """Add the chain of one block and return its first operation."""
        itinerary, block, at = self.itinerary, variant.block, entry.at
        points = points_at(itinerary, position, at) if position else release_points(itinerary, block, entry.tail)
        extra = [*self.ways.promised(at), *(itinerary.blocks[variant.ahead].resources if variant.ahead else ())]
        shared = entry.shared
        if self.setting.shares_origin or self.setting.shares_destination:
            shared |= self._shared(block) | (self._shared(itinerary.blocks[variant.ahead]) if variant.ahead else set())
        departs, first, previous = entry.departs, len(self.operations), None
        sharing = bool(entry.shared)
        for phase, seconds, under in self._phases(entry, variant, points, position):
            if previous is None and position is None:
                op = self._entering(seconds, entry, variant)
            else:
                op = Operation((), seconds, (), NOW)
            call = at.call if phase == "call" else None
            if departs is not None or call is not None:
                op = self._call_times.applied_to(op, departs, call, variant.stops, position)
            clears = sharing and shared.isdisjoint(under)
            sharing = not shared.isdisjoint(under)
            step = Step(phase, at, variant.stops, variant.ahead, departs, clears)
            index = self._add(op, step, [name for name in (*under, *extra) if name not in shared])
            if previous is not None:
                self._onward[previous].append(index)
            elif at.place.kind == "link" and position is None:
                self._link_s[index] = run_s = itinerary.blocks[at].run_s
                # Circuits behind cut a link into several operations, and a link of no time has none of its own.
                self._follows_pace &= len(points) == 1 and not 0 < run_s < 1
            previous, departs = index, call
            if phase == "call" and itinerary.is_last(block):
                self._finals.append(index)
                return first
        assert previous is not None
        tail = tail_after(itinerary, block, points)
        from_stop = at.place.kind == "track" and variant.stops and not (position and position.moving)
        stops = variant.stops if self.kind.stops_matter and at.place.kind == "link" else None
        for following in self.ways.after(at):
            if following == variant.ahead or (variant.ahead is None and self._is_unannounced(at, following, position)):
                braked = stops if following.place.kind == "track" else None
                still = shared if sharing else frozenset()
                restarts = from_stop and self.kind.stops_matter
                self._link(
                    previous, _Entry(following, tail, from_stop=restarts, stops=braked, departs=departs, shared=still)
                )
        return first

    def _is_unannounced(self, at: Waypoint, following: Waypoint, position: Position | None) -> bool:
        """Whether the train may go on to a block that it did not lock on entering this one."""
        if position or at.place.kind != "route" or following.place.kind != "route":
            return True
        if self.network.signalling.aspects == 2:
            return True
        return bool(self.itinerary.blocks[at].stop_after and self.train.must_stop(at.call))

    def _phases(
        self, entry: _Entry, variant: _Variant, points: dict[str, float], position: Position | None
    ) -> Iterator[tuple[Literal["run", "call"], int, list[str]]]:
        """Cut the block wherever a resource comes free: each piece with its least seconds and its resources."""
        block, kind = variant.block, self.kind
        if position is None and block.at.place.kind == "track" and not block.run_s:
            yield "call", 0, list(points)  # only a speed limit makes it take time, and nothing comes free in it
            return
        total = math.ceil(block.run_s - 1e-6)
        if block.at.place.kind == "link":
            brakes = variant.stops and block.stop_after is None and kind.stops_matter
            total += kind.accelerate_s * entry.from_stop + kind.brake_s * brakes
            if position is None and total and len(points) == 1 and block.stop_after is None:
                yield "run", total, list(points)
                return
        frees = {name: seconds_to(self.itinerary, block, metres) for name, metres in points.items()}
        call_at = None
        if block.stop_after is not None:
            before = math.ceil(sum(section.run_s for section in block.sections[: block.stop_after]) - 1e-6)
            call_at = total if block.stop_after == len(block.sections) else before
            stop_m = sum(section.length_m for section in block.sections[: block.stop_after])
            frees |= {name: max(frees[name], call_at + 1) for name, metres in points.items() if metres > stop_m}
        clock = 0
        if position:
            clock = math.floor(position.done * block.run_s)
            if position.arrived and call_at is not None:
                clock = call_at
            elif call_at is not None and clock > call_at:
                call_at = None
            else:
                elapsed = max(0, self.setting.origin + NOW - position.since)
                clock = min(clock + elapsed, total if call_at is None else call_at)
        marks = sorted(
            {mark for mark in (*frees.values(), call_at, total) if mark is not None and clock < mark <= total}
        )
        emitted = False
        for mark in [*marks, None]:
            under = [name for name, free in frees.items() if free > clock]
            if clock == call_at:
                yield "call", 0, under
            elif mark is None and not (emitted and all(free != clock for free in frees.values())):
                yield "run", 0, under  # at the signal, with what came free on the last stretch given up
            if mark is not None:
                yield "run", int(mark) - clock, under
                clock, emitted = int(mark), True

    def _entering(self, seconds: int, entry: _Entry, variant: _Variant) -> Operation:
        at, state, setting = entry.at, self.state, self.setting
        opens, closes = variant.window
        earliest = max(NOW, opens)
        if at.call == 0:
            earliest = max(earliest, self._call_times.leaves_from(0, with_holds=False) - self._call_times.dwell_s(0))
        if at not in state.committed:
            if state.halted:
                earliest = max(earliest, setting.lift)
            elif state.parked and self.ways.is_past(at, state.parked):
                earliest = max(earliest, (setting.reopening or setting.lift) - 1)
        price = self.kind.detour_cost if self.kind.detour_cost and self.is_detour(at) else 0
        if self.itinerary.is_wrong_way(at):
            price += self.network.policy.wrong_line_cost
        return Operation((), seconds, (), earliest, closes, NEVER, Cost(price=price) if price else None)

    def is_detour(self, at: Waypoint) -> bool:
        """Whether the block lies off the timetable's way. Where that names no track, any is right."""
        named = at.place.kind == "route" or (at.place.kind == "track" and self.train.calls[at.call].track)
        return bool(named) and at not in self.ways.reference

    def _add_exit(self) -> None:
        last = len(self.train.calls) - 1
        stays_until = max([NOW, *(time for call, time in self.setting.leave_after if call == last)])
        self._add(Operation(earliest_s=stays_until), Step("exit"), [])

    def _join_up(self) -> None:
        for index in self._finals:
            self._onward[index].append(len(self.operations) - 1)
        for index, onward in self._onward.items():
            successors = [i for item in onward for i in ([item] if isinstance(item, int) else self._firsts[item])]
            self.operations[index] = self.operations[index].with_successors(tuple(successors))


def _link_time_s(run_s: float, pace: float) -> int:
    return math.ceil(run_s - 1e-6) if pace == 1 else round(run_s * pace)
