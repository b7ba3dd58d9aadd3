"""A problem and a path in its tree, as the arrays that the kernel works on."""

from __future__ import annotations

from typing import NamedTuple

from dispatch_core.solvers.benders.tree.records import (
    ArcRecord,
    ChangeRecord,
    ChoiceRecord,
    ConflictRecord,
    EdgeRecord,
    ExitRecord,
    HoldRecord,
    NodeRecord,
    PartyRecord,
    PlaceRecord,
    ProbeRecord,
    RuleRecord,
    RunRecord,
    StateRecord,
    StepRecord,
    VisitRecord,
)
from dispatch_core.solvers.search.records import Array, ClosureRecord, HeapRecord, TermRecord


class Arrays(NamedTuple):
    steps: Array[StepRecord]
    edges: Array[EdgeRecord]
    """By tail."""
    inbound: Array[int]
    """Edges, by head."""
    holds: Array[HoldRecord]
    """By operation."""
    members: Array[int]
    """Operations, by visit."""
    exits: Array[ExitRecord]
    visits: Array[VisitRecord]
    """By train."""
    places: Array[PlaceRecord]
    queue: Array[int]
    """Visits, by place and then by their start in the trial."""
    terms: Array[TermRecord]
    closures: Array[ClosureRecord]
    exempt: Array[int]
    rules: Array[RuleRecord]
    runs: Array[RunRecord]
    playing: Array[int]
    """The trains in play."""
    places_in_play: Array[int]
    rules_in_play: Array[int]
    arcs: Array[ArcRecord]
    trail: Array[ChangeRecord]
    heap: Array[HeapRecord]
    """Operations while timing, conflicts while charging."""
    suspects: Array[int]
    conflicts: Array[ConflictRecord]
    parties: Array[PartyRecord]
    probes: Array[ProbeRecord]
    """A hash table, in which a newcomer takes the place."""
    path: Array[NodeRecord]
    path_parties: Array[int]
    choices: Array[ChoiceRecord]
    best_times: Array[int]
    """Each operation's start in the best plan so far, or NONE."""
    state: Array[StateRecord]
    """One record."""
