"""From a problem to the tree's arrays: places, visits, and the rules between visits."""

from __future__ import annotations

import mmap
from collections import defaultdict
from typing import Any

import numpy as np

from dispatch_core.problem.model import Problem, Stage
from dispatch_core.solvers.benders.tree import records, tuning
from dispatch_core.solvers.benders.tree.arrays import Arrays
from dispatch_core.solvers.benders.tree.stays import number_stays
from dispatch_core.solvers.search.records import HeapRecord, layout_of
from dispatch_core.solvers.search.world import NONE, Records, World

_COPIED = (
    *("train", "min_s", "max_s", "earliest", "latest"),
    *("price", "is_priced", "reaches_back", "terms_from", "terms_to"),
)
_LAYOUTS = {record: layout_of(record) for name, record in vars(records).items() if name.endswith("Record")} | {
    HeapRecord: layout_of(HeapRecord)
}
_LARGE_BYTES = 200_000


def blank(length: int, layout: np.dtype[Any]) -> Records:
    """Zeros. A large table comes straight from the system, which clears only the pages that a walk gets to."""
    size = length * layout.itemsize
    return (
        np.zeros(length, layout)
        if size < _LARGE_BYTES
        else np.frombuffer(mmap.mmap(-1, size, access=mmap.ACCESS_COPY), layout)
    )


def _table(record: type, length: int, /, **columns: Any) -> Records:
    table = blank(length, _LAYOUTS[record])
    for name, values in columns.items():
        table[name] = values
    return table


def _slices(name: str, owners: Records, length: int) -> dict[str, Records]:
    """Each owner's slice of an array that is sorted by owner."""
    bounds = np.concatenate([[0], np.cumsum(np.bincount(owners, minlength=length))])
    return {f"{name}_from": bounds[:-1], f"{name}_to": bounds[1:]}


def _spread(starts: Records, ends: Records) -> tuple[Records, Records]:
    """For every index in every slice: the number of the slice, and the index."""
    sizes = (ends - starts).astype(np.int64)
    owners = np.repeat(np.arange(len(sizes)), sizes)
    return owners, np.arange(len(owners)) + (starts - (np.cumsum(sizes) - sizes))[owners]


def _ints(length: int) -> Records:
    return np.zeros(length, np.int32)


def build_arrays(problem: Problem, world: World) -> Arrays:
    """The world is the search's for the same problem. Only its columns that describe the problem are read."""
    operations: Records = world.operations
    count, trains = len(operations), len(problem.trains)
    tails, _ = _spread(operations["successors_from"], operations["successors_to"])
    edges = _table(records.EdgeRecord, len(tails), tail=tails, head=world.successors)
    inbound: Records = np.argsort(edges["head"], kind="stable").astype(np.int32)
    steps = _table(
        records.StepRecord,
        count,
        guide_next=NONE,
        **{name: operations[name] for name in _COPIED},
        **_slices("edges", tails, count),
        **_slices("inbound", edges["head"], count),
    )
    stages = list(dict.fromkeys(stage for couple in problem.couples() for stage in couple))
    capacities, holder, place, release = _holds(world, stages)
    visit, holder, place, release = _visits(steps, edges, inbound, holder, place, release, capacities)
    firsts = np.flatnonzero(np.diff(visit, prepend=NONE))
    by_step = np.argsort(holder, kind="stable")
    for name, column in _slices("holds", holder, count).items():
        steps[name] = column

    holds_key = visit * count + holder
    leaving, ways_on = _spread(steps["edges_from"][holder], steps["edges_to"][holder])
    is_exit = ~np.isin(visit[leaving] * count + edges["head"][ways_on], holds_key)
    leaving, ways_on = leaving[is_exit], ways_on[is_exit]
    entering, ways_in = _spread(steps["inbound_from"][holder], steps["inbound_to"][holder])
    came_from = edges["tail"][inbound[ways_in]]
    is_entry = ~np.isin(visit[entering] * count + came_from, holds_key)
    holds = _table(
        records.HoldRecord, len(holder), step=holder[by_step], visit=visit[by_step], release_s=release[by_step]
    )
    visits = _table(
        records.VisitRecord,
        len(firsts),
        train=steps["train"][holder[firsts]],
        place=place[firsts],
        **_slices("members", visit, len(firsts)),
        **_slices("exits", visit[leaving], len(firsts)),
    )
    is_track = capacities[visits["place"]] == 1
    visits["ahead"] = _neighbours(steps, holds, is_track, visit[leaving], edges["head"][ways_on])
    visits["behind"] = _neighbours(steps, holds, is_track, visit[entering][is_entry], came_from[is_entry])
    visits["ahead"][visit[np.isin(holder, world.trains["last"])]] = NONE
    visits["behind"][visit[np.isin(holder, world.trains["first"])]] = NONE

    places = _table(records.PlaceRecord, len(capacities), capacity=capacities)
    places["queue_from"] = places["queue_to"] = _slices("queue", visits["place"], len(places))["queue_from"]
    for name in ("closures_from", "closures_to"):
        places[name][: len(world.resources)] = world.resources[name]
    rules = _rules(problem, visits, {stage: len(places) - len(stages) + at for at, stage in enumerate(stages)})
    priced, _ = _spread(steps["terms_from"], steps["terms_to"])
    return Arrays(
        steps=steps,
        edges=edges,
        inbound=inbound,
        holds=holds,
        members=holder.astype(np.int32),
        exits=_table(records.ExitRecord, len(leaving), edge=ways_on, release_s=release[leaving]),
        visits=visits,
        places=places,
        queue=_ints(len(visits)),
        terms=world.terms,
        closures=world.closures,
        exempt=world.exempt,
        rules=rules,
        runs=_table(
            records.RunRecord,
            trains,
            first=world.trains["first"],
            last=world.trains["last"],
            rate=_steepest(steps["train"][priced], world.terms["rate"], trains),
            **_slices("visits", visits["train"], trains),
        ),
        playing=_ints(trains),
        places_in_play=_ints(len(places)),
        rules_in_play=_ints(len(rules)),
        arcs=_table(records.ArcRecord, len(visits) + len(rules) + tuning.MOST_ARCS),
        trail=_table(records.ChangeRecord, tuning.TRAIL + 4 * (count + len(edges) + len(visits)) + len(rules)),
        heap=_table(HeapRecord, count + tuning.MOST_CONFLICTS),
        suspects=_ints(count),
        conflicts=_table(records.ConflictRecord, tuning.MOST_CONFLICTS + 1),
        parties=_table(records.PartyRecord, (tuning.MOST_CONFLICTS + 1) * tuning.MOST_PARTIES),
        probes=_table(records.ProbeRecord, tuning.PROBES),
        path=_table(records.NodeRecord, tuning.MOST_DEPTH),
        path_parties=_ints(tuning.MOST_DEPTH * tuning.MOST_PARTIES),
        choices=_table(records.ChoiceRecord, tuning.MOST_DEPTH * tuning.MOST_CHOICES),
        best_times=np.full(count, NONE, np.int64),
        state=_table(records.StateRecord, 1),
    )


def _steepest(owners: Records, rates: Records, trains: int) -> Records:
    """A train that pays nothing for delay still prefers the quicker of two routes."""
    steepest = np.full(trains, 1e-3)
    np.maximum.at(steepest, owners, rates)
    return steepest


def _holds(world: World, stages: list[Stage]) -> tuple[Records, Records, Records, Records]:
    """Each place's capacity; and the operation, place and release of each hold on a resource, pool or stage."""
    uses: Records = world.uses
    resources = len(world.resources)
    holder, place, release = (
        uses[name][resources:].astype(np.int64) for name in ("operation", "resource", "release_s")
    )
    pools = _pools(world)
    pairs = np.array(sorted((track, at) for at, pool in enumerate(pools) for track in pool), np.int64).reshape(-1, 2)
    pools_of = _slices("pools", pairs[:, 0], resources)
    use, pair = _spread(pools_of["pools_from"][place], pools_of["pools_to"][place])
    staged = np.array(
        [
            (world.trains["first"][stage.train] + index, resources + len(pools) + at)
            for at, stage in enumerate(stages)
            for index in stage.operations
        ],
        np.int64,
    ).reshape(-1, 2)
    return (
        np.array([1] * resources + list(map(len, pools)) + [0] * len(stages), np.int64),
        np.concatenate([holder, holder[use], staged[:, 0]]),
        np.concatenate([place, resources + pairs[pair, 1], staged[:, 1]]),
        np.concatenate([release, release[use], np.zeros(len(staged), np.int64)]),
    )


def _pools(world: World) -> list[tuple[int, ...]]:
    """The tracks between which some train chooses. Any set would be valid: n tracks never hold n + 1 trains."""
    operations: Records = world.operations
    starts, ends = operations["uses_from"].tolist(), operations["uses_to"].tolist()
    resource, successors = world.uses["resource"].tolist(), np.asarray(world.successors).tolist()
    forks = np.flatnonzero(operations["successors_to"] - operations["successors_from"] > 1)
    seen, found = set(), set[frozenset[int]]()
    for fork, first, last in zip(
        forks.tolist(), operations["successors_from"][forks].tolist(), operations["successors_to"][forks].tolist(),
        strict=True,
    ):  # fmt: skip
        ways = tuple(tuple(resource[starts[way] : ends[way]]) for way in successors[first:last])
        if ways not in seen:
            seen.add(ways)
            shared = set(resource[starts[fork] : ends[fork]]) | set(ways[0]).intersection(*ways)
            own = [next((track for track in way if track not in shared), NONE) for way in ways]
            if NONE not in own and 1 < len(set(own)) <= tuning.LARGEST_POOL:
                found.add(frozenset(own))
    sharing = defaultdict(list)
    for pool in found:
        for track in pool:
            sharing[track].append(pool)
    unions = {frozenset[int]().union(*pools) for pools in sharing.values()}
    return sorted(tuple(sorted(pool)) for pool in found | unions if len(pool) <= tuning.LARGEST_POOL)


def _visits(
    steps: Records, edges: Records, inbound: Records, holder: Records, place: Records, release: Records, sizes: Records
) -> tuple[Records, Records, Records, Records]:
    """Each hold's visit, operation, place and release, sorted by visit. Of two holds in a pool the longer counts."""
    group = steps["train"][holder].astype(np.int64) * len(sizes) + place
    order = np.lexsort((-release, holder, group))
    order = order[(np.diff(group[order], prepend=NONE) != 0) | (np.diff(holder[order], prepend=NONE) != 0)]
    group, holder, place, release = group[order], holder[order], place[order], release[order]
    bounds = np.append(np.flatnonzero(np.diff(group, prepend=NONE)), len(group))
    stay = _ints(len(holder))
    number_stays(steps, edges, inbound, bounds, holder, release, stay, _ints(len(steps)), _ints(len(steps)))
    stay[sizes[place] == 0] = 1  # a route takes at most one operation of a stage
    order = np.lexsort((holder, stay, group))
    is_new = (np.diff(group[order], prepend=NONE) != 0) | (np.diff(stay[order], prepend=NONE) != 0)
    return np.cumsum(is_new) - 1, holder[order], place[order], release[order]


def _neighbours(steps: Records, holds: Records, is_track: Records, visit: Records, beside: Records) -> Records:
    """For each visit to one track, such a visit that has all of the operations beside it, or NONE."""
    count = len(is_track)
    way, hold = _spread(steps["holds_from"][beside], steps["holds_to"][beside])
    pairs, shared = np.unique(visit[way] * count + holds["visit"][hold], return_counts=True)
    own, other = np.divmod(pairs, max(count, 1))
    is_whole = (shared == np.bincount(visit, minlength=count)[own]) & is_track[own] & is_track[other]
    found = np.full(count, NONE)
    found[own[is_whole]] = other[is_whole]
    return found


def _rules(problem: Problem, visits: Records, place_of: dict[Stage, int]) -> Records:
    def visits_of(train: int, place: int) -> list[int]:
        found: list[int] = np.flatnonzero((visits["train"] == train) & (visits["place"] == place)).tolist()
        return found

    def pairs(first: Stage, second: Stage) -> list[tuple[int, int]]:
        ones, others = visits_of(first.train, place_of[first]), visits_of(second.train, place_of[second])
        return [(one, other) for one in ones or [NONE] for other in others or [NONE]]

    rows = [
        (*pair, lag_s, False) for one, other, lag_s in problem.lags for pair in pairs(one, other) if NONE not in pair
    ]
    # A tie with a stage that has no operations needs no rule: the world has barred its other stage.
    rows += [(*pair, NONE, True) for one, other in problem.ties for pair in pairs(one, other) if NONE not in pair]
    if problem.orders:
        names = dict.fromkeys(use.resource for train in problem.trains for op in train.operations for use in op.uses)
        numbers = {name: number for number, name in enumerate(names)}
        for resource, leader, follower in problem.orders:
            place = numbers.get(resource, NONE)
            rows += [
                (one, other, NONE, False) for one in visits_of(leader, place) for other in visits_of(follower, place)
            ]
    first, second, lag_s, is_tie = np.array(rows, np.int64).reshape(-1, 4).T
    return _table(records.RuleRecord, len(rows), first=first, second=second, lag_s=lag_s, is_tie=is_tie)
