"""The exact deadlock check: can every train still reach its exit, in some order, by some route?

Time plays no part: a closure ends, and a late train is still a live one.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from dispatch_core.errors import listed
from dispatch_core.problem.budget import Budget, Stop
from dispatch_core.problem.model import Problem
from dispatch_core.problem.sequencing import Sequencing, clear_groups, find_sequence, starts_are_fixed

STATES_PER_ROUND = 1000


@dataclass(frozen=True)
class Verdict:
    answer: Literal["live", "deadlock", "unknown"]
    trains: tuple[int, ...] = ()
    """Trains that cannot all finish even alone on the railway. Without any one of them, the rest can."""
    resources: tuple[str, ...] = ()
    """Where they come to face each other when they are run as far as they go."""
    minimal: bool = True
    """False if the limit came while the set was being shrunk. The verdict itself is proven."""


def check_deadlock(
    problem: Problem, stop: Stop | None = None, stays: Mapping[int, frozenset[int]] | None = None
) -> Verdict:
    """Answer `live` or `deadlock` with a proof, or `unknown` at the limit; never a guess.

    `stays` gives, for some trains, operations at which they remain for good instead of leaving.
    """
    budget, seen = Budget(stop or Stop()), 0

    def search(trains: list[int] | None) -> Sequencing:
        nonlocal seen

        def keep_going(states: int) -> bool:
            return budget.allows((seen + states) // STATES_PER_ROUND)

        result = (
            clear_groups(problem, keep_going, stays)
            if trains is None
            else find_sequence(problem, trains, keep_going, stays)
        )
        seen += result.states
        return result

    proof = search(None)
    if proof.answer == "found":
        return Verdict("live")
    if proof.answer == "unknown" or not starts_are_fixed(problem):
        return Verdict("unknown")
    minimal = True
    for train in sorted(proof.stuck):
        if train in proof.stuck and len(proof.stuck) > 1:
            without = search(sorted(proof.stuck - {train}))
            minimal &= without.answer != "unknown"
            if without.answer == "stuck":
                proof = without
    trains = sorted(proof.stuck)
    attempt = proof if {train for train, _ in proof.moves} == proof.stuck else search(trains)
    return Verdict("deadlock", tuple(trains), _meeting_place(problem, trains, attempt), minimal)


def explain(problem: Problem, verdict: Verdict) -> str:
    names = [problem.trains[train].name for train in verdict.trains]
    subject = f"trains {listed(names)} are" if len(names) > 1 else f"train {names[0]} is"
    return f"{subject} bound to deadlock" + (f" at {listed(verdict.resources[:3])}" if verdict.resources else "")


def _meeting_place(problem: Problem, trains: list[int], attempt: Sequencing) -> tuple[str, ...]:
    """The resources that one of the trains holds and another needs next, at the end of the attempt."""
    reached = dict(attempt.moves)
    held: dict[str, int] = {}
    wanted: list[tuple[str, int]] = []
    for train in trains:
        operations = problem.trains[train].operations
        current = operations[reached[train]] if train in reached else None
        held |= {use.resource: train for use in current.uses} if current else {}
        for following in current.successors if current else (0,):
            wanted += [(use.resource, train) for use in operations[following].uses]
    contested = {resource for resource, train in wanted if held.get(resource, train) != train}
    return tuple(sorted(contested or held))
