"""Find what is wrong with a tentative timetable, and say it in cuts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from dispatch_core.problem.model import Problem
from dispatch_core.problem.plan import Event
from dispatch_core.solvers.benders.course import Claim, Course, holdings
from dispatch_core.solvers.benders.cuts import ORIGIN, Cut, LegChoice, Precedence, either_order, separate
from dispatch_core.solvers.benders.stations import Overlap, StationSubproblem, Stay
from dispatch_core.solvers.benders.tentative import MasterSchedule


class _Holding(NamedTuple):
    stay: Stay
    train: int
    claim: Claim
    options: int
    """Those of the stay that hold the resource, as a bit mask."""


class Conflicts:
    """The cuts that a timetable violates, by kind. With none, `events` is a valid plan."""

    def __init__(
        self, problem: Problem, courses: Sequence[Course], table: MasterSchedule, preferred: set[tuple[int, int]]
    ) -> None:
        self.problem, self.courses, self.table, self._preferred = problem, courses, table, preferred
        self.on_line: dict[Cut, None] = {}
        """Two trains, or a train and a closure, on a resource that they cannot avoid; broken lags and ties."""
        self.in_stations: dict[Cut, None] = {}
        self._picks: dict[Stay, int] = {}
        overlaps = [overlap for overlap in self._overlaps() if not self._cut_if_certain(overlap)]
        for station in self._stations(overlaps):
            self._assign_tracks(station)
        self._check_couplings()

    def events(self, trains: set[int]) -> list[Event]:
        """The events of these trains, on the tracks that were found for them."""
        stays = sorted(stay for train in trains for stay in self._stays(train))
        events = []
        for stay in stays:
            _, train, number = stay
            leg = self.courses[train].legs[number]
            option = self._picks[stay] if stay in self._picks else self._options(stay)[0]
            events.append(Event(self.table.times[train][leg.start], train, leg.options[option]))
        return events

    def _stays(self, train: int) -> list[Stay]:
        legs, ranks = self.courses[train].legs, self.table.ranks[train]
        return [(ranks[legs[number].start], train, number) for number in self.table.routes[train]]

    def _options(self, stay: Stay) -> list[int]:
        _, train, number = stay
        options = self.courses[train].legs[number].options
        return sorted(range(len(options)), key=lambda k: (train, options[k]) not in self._preferred)

    def _holdings(self) -> dict[str, list[_Holding]]:
        found: dict[str, list[_Holding]] = defaultdict(list)
        for stay in sorted(stay for train in self.table.routes for stay in self._stays(train)):
            _, train, number = stay
            course = self.courses[train]
            leg = course.legs[number]
            masks: dict[tuple[str, int], int] = defaultdict(int)
            for option, index in enumerate(leg.options):
                for use in course.operations[index].uses:
                    masks[use] |= 1 << option
            for (resource, release), mask in masks.items():
                found[resource].append(_Holding(stay, train, Claim(resource, leg.start, leg.end, release), mask))
        return found

    def _overlaps(self) -> list[Overlap]:
        found: dict[tuple[Stay, Stay, tuple[Precedence, ...]], Overlap] = {}

        def note(one: _Holding, other: _Holding, *ways: Precedence) -> None:
            if not any(map(self.table.keeps, ways)):
                overlap = found.setdefault((one.stay, other.stay, ways), Overlap(one.stay, other.stay, ways))
                overlap.clashes.append((one.claim.resource, one.options, other.options))

        held = self._holdings()
        for resource, users in held.items():
            present: list[_Holding] = []
            for user in users:
                train, claim = user.train, user.claim
                lingering = []
                for old in present:
                    ways = either_order(old.train, old.claim, train, claim)
                    if not self.table.keeps(ways[0]):
                        lingering.append(old)
                        if old.train != train:
                            note(old, user, *ways)
                present = [*lingering, user]
                for _, start_s, end_s, exempt in self.problem.closures_of.get(resource, ()):
                    if train not in exempt:
                        before = Precedence((train, claim.end), ORIGIN, claim.release_s - start_s)
                        note(user, user, before, Precedence(ORIGIN, (train, claim.start), end_s))
        for resource, first, second in self.problem.orders:
            users = held.get(resource, [])
            for one, other in product(*([u for u in users if u.train == train] for train in (first, second))):
                pinned, _ = either_order(first, one.claim, second, other.claim)
                note(one, other, pinned)
        return list(found.values())

    def _cut_if_certain(self, overlap: Overlap) -> bool:
        """Cut an overlap that clashes whichever options are taken, and so needs no subproblem."""
        all_own, all_theirs = ((1 << len(self._options(stay))) - 1 for stay in (overlap.one, overlap.other))
        certain = [
            (resource, own, theirs)
            for resource, own, theirs in overlap.clashes
            if own == all_own and theirs == all_theirs
        ]
        if certain:
            narrowed = Overlap(overlap.one, overlap.other, overlap.ways_out, certain[:1])
            whole = self._over_whole_claims(narrowed)
            self.on_line[whole or separate(self.courses, overlap.ways_out, self._conditions([narrowed]))] = None
        return bool(certain)

    def _over_whole_claims(self, overlap: Overlap) -> Cut | None:
        """The same conflict between the longest stretches on which every route holds the resource."""
        if overlap.one == overlap.other or len(overlap.ways_out) < 2:
            return None
        resource, _, _ = overlap.clashes[0]
        claims = []
        for _, train, number in (overlap.one, overlap.other):
            course = self.courses[train]
            around = course.claims_on.get(resource, ())
            claims += [claim for claim in around if claim.start <= course.legs[number].start < claim.end]
        if len(claims) < 2:
            return None
        (_, one, _), (_, other, _) = overlap.one, overlap.other
        ways = either_order(one, claims[0], other, claims[1])
        return None if any(map(self.table.keeps, ways)) else separate(self.courses, ways)

    def _conditions(self, core: list[Overlap]) -> Iterator[LegChoice]:
        """For each stay, the legs that would clash just as its own does."""
        clashing: dict[Stay, set[str]] = defaultdict(set)
        for overlap in core:
            for stay in (overlap.one, overlap.other):
                clashing[stay].update(resource for resource, _, _ in overlap.clashes)
        for (_, train, number), resources in clashing.items():
            course = self.courses[train]
            leg = course.legs[number]
            needs = [[use for use in course.operations[i].uses if use.resource in resources] for i in leg.options]
            alike = [
                other
                for other in course.covering[leg.start]
                if course.legs[other].start == leg.start
                and course.legs[other].end == leg.end
                and all(
                    any(all(held.get(name, -1) >= release for name, release in need) for need in needs)
                    for held in (holdings(course.operations[i]) for i in course.legs[other].options)
                )
            ]
            yield train, frozenset(alike)

    def _stations(self, overlaps: list[Overlap]) -> Iterator[list[Overlap]]:
        """Split the overlaps into independent subproblems. A stay with one option joins nothing."""
        touching: dict[Stay, list[Overlap]] = defaultdict(list)
        for overlap in overlaps:
            for stay in (overlap.one, overlap.other):
                if len(self._options(stay)) > 1:
                    touching[stay].append(overlap)
        while touching:
            station: dict[Overlap, None] = {}
            todo = [next(iter(touching))]
            while todo:
                for overlap in touching.pop(todo.pop(), ()):
                    station[overlap] = None
                    todo += [overlap.one, overlap.other]
            yield list(station)

    def _assign_tracks(self, overlaps: list[Overlap]) -> None:
        station = StationSubproblem(self._options)
        while (picks := station.assign(overlaps)) is None:
            core = station.minimal_infeasible(overlaps)
            ways = [way for overlap in core for way in overlap.ways_out]
            self.in_stations[separate(self.courses, ways, self._conditions(core))] = None
            last = max(max(overlap.one, overlap.other) for overlap in core)
            overlaps = [overlap for overlap in overlaps if last not in (overlap.one, overlap.other)]
        self._picks |= picks

    def _check_couplings(self) -> None:
        def taken(train: int, operations: frozenset[int]) -> list[tuple[int, frozenset[int]]]:
            stage = self.courses[train].stage_legs(operations)
            return [(level, legs) for level, legs in stage.items() if not legs.isdisjoint(self.table.routes[train])]

        for first, second, seconds in self.problem.lags:
            for (start, own), (end, theirs) in product(taken(*first), taken(*second)):
                lag = Precedence((first.train, start), (second.train, end), seconds)
                if not self.table.keeps(lag):
                    self.on_line[separate(self.courses, [lag], [(first.train, own), (second.train, theirs)])] = None
        for tie in self.problem.ties:
            if bool(taken(*tie.first)) != bool(taken(*tie.second)):
                one, other = (
                    (train, frozenset().union(*self.courses[train].stage_legs(operations).values()))
                    for train, operations in tie
                )
                self.on_line[Cut(takes=(one,), avoids=(other,))] = None
                self.on_line[Cut(takes=(other,), avoids=(one,))] = None


def neighbouring_conflicts(courses: Sequence[Course], cut: Cut, reach: int) -> Iterator[Cut]:
    """The disjunctions between a cut's trains on the resources around it, where the conflict moves next."""
    for (one, level), (other, _), _ in cut.holds:
        if one >= 0 and other >= 0:
            shared = [claim for claim in courses[one].claims if claim.resource in courses[other].claims_on]
            spans = sorted({(claim.end, claim.start) for claim in shared})
            at = sum(end < level for end, _ in spans)
            ends_here = any(end == level for end, _ in spans)
            near = spans[max(0, at - reach) : at + reach + (1 if ends_here else 0)]
            for claim in shared:
                if (claim.end, claim.start) in near:
                    for theirs in courses[other].claims_on[claim.resource]:
                        yield separate(courses, either_order(one, claim, other, theirs))
