"""The simulator's own safety layer. It knows nothing of plans, and refuses whatever is unsafe."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping


class Interlocking:
    def __init__(self) -> None:
        self.owners: dict[str, set[str]] = defaultdict(set)
        self.blocked: dict[str, set[str]] = {}
        """The resources of each blockage that is in force."""
        self.tails: dict[str, float] = {}
        """For a link or a simple track that was freed as a train's head left it: when the tail is clear too."""

    def objection(self, train: str, resources: Iterable[str], shared: Mapping[str, Collection[str]]) -> str:
        """Why the route cannot be set; empty if it can. `shared` names partners for a platform's resources."""
        for resource in resources:
            if others := self.owners[resource] - {train, *shared.get(resource, ())}:
                return f"{resource} is taken by train {min(others)}"
            if self.is_blocked([resource]):
                return f"{resource} is blocked"
        return ""

    def is_blocked(self, resources: Collection[str]) -> bool:
        return any(not blocked.isdisjoint(resources) for blocked in self.blocked.values())

    def lock(self, train: str, resources: Iterable[str]) -> None:
        for resource in resources:
            self.owners[resource].add(train)

    def free(self, train: str, resources: Iterable[str]) -> None:
        for resource in resources:
            self.owners[resource].discard(train)

    def held_by(self, train: str) -> list[str]:
        return [resource for resource, owners in self.owners.items() if train in owners]

    def deadlocked(self, wants: Mapping[str, list[list[str]]]) -> set[str]:
        """Of the trains that stand without a route, those whose every way on is taken by others of them."""
        stuck = set(wants)
        while free := {
            train
            for train in stuck
            if any(all(stuck.isdisjoint(self.owners[resource] - {train}) for resource in way) for way in wants[train])
        }:
            stuck -= free
        return stuck
