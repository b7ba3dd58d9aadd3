"""The problem without time: is there an order of moves that takes every train to its exit?

The search is depth-first and exact. It stays small by explaining its failures. A set of trains is *stuck*
if each move of each of them is barred by another of them, or leads to a state in which some of them are
stuck; then they cannot all finish, even alone on the railway. So the search starts with one train, tries
another's moves only once that one is to blame, backs out of any move that had no part in a failure, and
remembers each stuck set with its positions.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import itemgetter, or_
from typing import Literal

from dispatch_core.problem.model import Problem
from dispatch_core.problem.plan import Move
from dispatch_core.problem.walker import SETTLING, KnownWay, Stride, Walker, new_bits

_MOST_KNOWN_WAYS = 8


@dataclass(frozen=True)
class Sequencing:
    answer: Literal["found", "stuck", "unknown"]
    moves: tuple[Move, ...] = ()
    """A complete order if one was found; otherwise the longest that the search saw."""
    stuck: frozenset[int] = frozenset()
    states: int = 0


def constraining_groups(problem: Problem) -> list[list[int]]:
    """The trains that can take part in a deadlock, in groups that can be cleared one after the other.

    First come those in the area, with all that are bound to them. Trains outside can wait until the area is
    empty, so they matter only to those that a lag, tie or pinned order binds them to.
    """
    if any(train.operations[-1].uses for train in problem.trains):
        return [list(range(len(problem.trains)))]
    inside = {
        number
        for number, (_, operations) in enumerate(problem.trains)
        if operations[0].uses or any(operations[index].latest_s == 0 for index in operations[0].successors)
    }
    groups = [inside]
    for pair in problem.bound_pairs:
        touched = [group for group in groups if group.intersection(pair)] or [set()]
        groups = [group for group in groups if not any(group is other for other in touched[1:])]
        groups += [] if touched[0] else touched
        touched[0].update(pair, *touched[1:])
    return [sorted(group) for group in groups]


def clear_groups(
    problem: Problem, keep_going: Callable[[int], bool], stays: Mapping[int, frozenset[int]] | None = None
) -> Sequencing:
    """Order the moves of every train that could deadlock."""
    moves, states = tuple[Move, ...](), 0
    for group in constraining_groups(problem):
        result = find_sequence(problem, group, lambda seen, before=states: keep_going(before + seen), stays)  # type: ignore[misc]
        moves, states = moves + result.moves, states + result.states
        if result.answer != "found":
            return Sequencing(result.answer, moves, result.stuck, states)
    return Sequencing("found", moves, states=states)


def find_sequence(
    problem: Problem,
    trains: Iterable[int],
    keep_going: Callable[[int], bool],
    stays: Mapping[int, frozenset[int]] | None = None,
    guide: Sequence[Move] = (),
) -> Sequencing:
    """Order the moves of these trains. `keep_going` is asked now and then, with the states seen so far.

    A train in `stays` is finished on reaching one of those operations, and keeps what it holds there. With a
    `guide`, the search follows that order of moves wherever it can.
    """
    bits = new_bits()
    walkers = {train: Walker(problem, train, bits, (stays or {}).get(train, frozenset())) for train in trains}
    for rank, (train, index) in enumerate(guide):
        if train in walkers:
            walkers[train].ranks[index] = rank
    return _Search(walkers, is_guided=bool(guide)).run(keep_going)


_Stuck = frozenset[int] | None
_Exploration = Generator[None, _Stuck, _Stuck]


class _Search:
    def __init__(self, walkers: dict[int, Walker], *, is_guided: bool) -> None:
        self.walkers, self.is_guided = walkers, is_guided
        self.takes_any_way = False
        """Whether a train may be cleared out by a way that is known to be free, though a quicker one may be too."""
        self.at = dict.fromkeys(walkers, 0)
        self.masks = {train: walker.masks[0] for train, walker in self.walkers.items()}
        self.trail: list[Stride] = []
        self.dead: dict[int, dict[tuple[int, ...], set[tuple[int, ...]]]] = {train: {} for train in walkers}
        """For each train, the stuck sets that it is in, each with the positions at which it is stuck."""

    def run(self, keep_going: Callable[[int], bool]) -> Sequencing:
        self._take_places()
        longest, states = self.trail.copy(), 0
        stack, stuck = [self._explore()], None
        while stack:
            try:
                stack[-1].send(stuck)
            except StopIteration as done:
                stack.pop()
                stuck = done.value
                if stuck is None:
                    return Sequencing("found", self._as_moves(self.trail), states=states)
                continue
            if len(self.trail) > len(longest):
                longest = self.trail.copy()
            states += 1
            if states % 64 == 0 and not keep_going(states):
                return Sequencing("unknown", self._as_moves(longest), states=states)
            stack.append(self._explore())
            stuck = None
        return Sequencing("stuck", self._as_moves(longest), stuck or frozenset(), states)

    def _as_moves(self, trail: list[Stride]) -> tuple[Move, ...]:
        return tuple(map(itemgetter(0), trail))

    def go(self, train: int, position: int) -> None:
        walker = self.walkers[train]
        self.trail.append(((train, walker.operation_at[position]), self.at[train], position))
        self.at[train], self.masks[train] = position, walker.masks[position]

    def back_to(self, length: int) -> None:
        before = {move[0]: position for move, position, _ in reversed(self.trail[length:])}
        del self.trail[length:]
        for train, position in before.items():
            self.at[train], self.masks[train] = position, self.walkers[train].masks[position]

    def held_by_others(self, train: int) -> int:
        held = 0
        for other, mask in self.masks.items():
            if other != train:
                held |= mask
        return held

    def _take_places(self) -> None:
        """Make the moves at time zero that leave no choice."""
        for train, walker in self.walkers.items():
            while self.masks[train] & SETTLING and len(moves := walker.moves(self.at[train])) == 1:
                position, needs = moves[0]
                if needs & self.held_by_others(train) or walker.marks_at[position]:
                    break
                self.go(train, position)

    def _clear_out(self) -> None:
        """Send away each train that has a free way to its exit and leaves nothing there that others need."""
        progress = True
        while progress:
            progress = False
            for train, walker in self.walkers.items():
                if not walker.finished(self.at[train]) and (way := self._free_way(train)):
                    self.trail += way
                    _, _, end = way[-1]
                    self.at[train], self.masks[train] = end, walker.masks[end]
                    progress = True

    def _free_way(self, train: int) -> list[Stride]:
        walker, held = self.walkers[train], self.held_by_others(train)
        known = walker.known_ways[self.at[train]]
        for one in known:
            if held & one.asked == one.held:
                return one.strides
            if (self.takes_any_way and not held & one.needs) if one.strides else held & one.held == one.held:
                return one.strides
        came_from, todo, asked, is_repeatable = {self.at[train]: -1}, [self.at[train]], 0, True
        way: list[Stride] = []
        needs_of: dict[int, int] = {}
        while todo:
            position = todo.pop()
            if walker.operation_at[position] in walker.ends:
                left_behind = walker.masks[position]
                is_repeatable &= not left_behind
                if left_behind and any(
                    left_behind & other.may_need
                    for number, other in self.walkers.items()
                    if number != train and not other.finished(self.at[number])
                ):
                    continue
                while (before := came_from[position]) >= 0:
                    way.append(((train, walker.operation_at[position]), before, position))
                    position = before
                way.reverse()
                break
            for following, needs in reversed(walker.moves(position)):
                asked |= needs
                if not needs & held and following not in came_from:
                    came_from[following], needs_of[following] = position, needs
                    todo.append(following)
        if is_repeatable:
            needed = reduce(or_, [needs_of[to] for _, _, to in way], 0)
            known[:] = [KnownWay(asked, held & asked, way, needed), *known[: _MOST_KNOWN_WAYS - 1]]
        return way

    def _known_stuck(self, moved: int) -> _Stuck:
        at = self.at
        for trains, positions in self.dead[moved].items():
            if tuple([at[train] for train in trains]) in positions:
                return frozenset(trains)
        return None

    def _explore(self) -> _Exploration:
        """Finish from here and return None, or return a stuck set. A yield explores the current state."""
        entry = len(self.trail)
        if not self.is_guided:
            self._clear_out()
        running = [train for train, walker in self.walkers.items() if not walker.finished(self.at[train])]
        if not running:
            return None
        settling = [train for train in running if self.masks[train] & SETTLING]
        favourite = -1
        if entry:
            (favourite, _), _, _ = self.trail[entry - 1]
        if self.is_guided:
            favourite = min(running, key=lambda train: self.walkers[train].next_rank(self.at[train]))
        blamed = [settling[0] if settling else favourite if favourite in running else running[0]]
        for train in blamed:  # grows while it is walked
            held = self.held_by_others(train)
            for position, needs in self.walkers[train].moves(self.at[train]):
                if needs & held:
                    blockers = [other for other, mask in self.masks.items() if other != train and mask & needs]
                    if not any(other in blamed for other in blockers):
                        blamed.append(blockers[0])
                    continue
                before = len(self.trail)
                self.go(train, position)
                stuck = self._known_stuck(train) or (yield)
                if stuck is None:
                    return None
                self.back_to(before)
                if train not in stuck:
                    self.back_to(entry)
                    return stuck
                blamed.extend(sorted(stuck.difference(blamed)))
        trains = tuple(sorted(blamed))
        positions = self.dead[trains[0]].get(trains, set())
        positions.add(tuple(self.at[train] for train in trains))
        for train in trains:
            self.dead[train][trains] = positions
        self.back_to(entry)
        return frozenset(blamed)


class SafeMoves:
    """Move trains one step at a time, in any order that keeps them free of deadlock."""

    def __init__(self, problem: Problem, most_states: int) -> None:
        bits = new_bits()
        walkers = {train: Walker(problem, train, bits, frozenset()) for train in range(len(problem.trains))}
        self._search, self._most_states = _Search(walkers, is_guided=False), most_states
        self._made = 0
        self._rest = self._search.run(lambda states: states < 100 * most_states)
        self._search.back_to(0)
        self._search.takes_any_way, self._has_detours = True, False

    @property
    def can_finish(self) -> bool:
        return self._rest.answer == "found"

    @property
    def moves(self) -> tuple[Move, ...] | None:
        """Those made so far, and then some way to finish; None if there is none."""
        search = self._search
        if self._has_detours:  # any way will do as a proof, but a plan should take the quickest
            search.takes_any_way = False
            result = search.run(lambda states: states < self._most_states)
            self._rest = result if result.answer == "found" else self._rest
            search.back_to(self._made)
            search.takes_any_way, self._has_detours = True, False
        return self._rest.moves if self.can_finish else None

    def try_move(self, train: int, operation: int) -> bool:
        """Make the move if its track is free and every train can provably still finish."""
        search, walker = self._search, self._search.walkers[train]
        origin = search.at[train]
        position, needs = next((to, bits) for to, bits in walker.moves(origin) if walker.operation_at[to] == operation)
        if needs & search.held_by_others(train):
            return False
        search.go(train, position)
        if not needs & ~SETTLING & ~walker.masks[origin] and (train, operation) in self._rest.moves:
            rest = list(self._rest.moves)
            rest.remove((train, operation))  # it takes nothing new, so the known way to finish still works
            result = Sequencing("found", (*rest[: self._made], (train, operation), *rest[self._made :]))
        else:
            result = search.run(lambda states: states < self._most_states)
            self._has_detours |= result.answer == "found"
        if result.answer == "found":
            self._rest, self._made = result, self._made + 1
        search.back_to(self._made)
        return result.answer == "found"


def starts_are_fixed(problem: Problem) -> bool:
    """Whether trains that are in place at time zero are surely there before any other train moves.

    Only then does "stuck" prove that there is no plan. Otherwise a train might, in no time at all, run
    through another's place before that one takes it.
    """
    standing: dict[str, set[int]] = defaultdict(set)
    fleeting: list[tuple[int, str]] = []
    for number, (_, operations) in enumerate(problem.trains):
        at_zero = {0}
        for index, op in enumerate(operations):
            if index > max(at_zero):
                break
            if index not in at_zero or op.earliest_s > 0:
                continue
            if op.latest_s == 0:
                for use in op.uses:
                    standing[use.resource].add(number)
            if op.min_duration_s == 0 and any(operations[i].earliest_s == 0 for i in op.successors):
                at_zero.update(op.successors)
                fleeting += [(number, use.resource) for use in op.uses if use.release_s == 0]
    for lag in problem.lags:
        if any(problem.trains[lag.second.train].operations[i].latest_s == 0 for i in lag.second.operations):
            return False
    return all(standing[resource] <= {number} for number, resource in fleeting)
