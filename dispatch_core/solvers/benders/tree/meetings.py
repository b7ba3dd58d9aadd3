"""Which trains meet in a plan: the ground for choosing those that are solved together."""

from __future__ import annotations

import numpy as np

from dispatch_core.problem.model import NEVER
from dispatch_core.solvers.benders.tree.arrays import Arrays
from dispatch_core.solvers.search.world import TICK_BITS, Records


class Meetings:
    """Each time that one train follows another onto a track in the guide, by time."""

    def __init__(self, arrays: Arrays) -> None:
        steps: Records = arrays.steps
        holds: Records = arrays.holds
        places = arrays.visits["place"][holds["visit"]]
        is_held = (steps["is_guided"][holds["step"]] != 0) & (arrays.places["capacity"][places] == 1)
        step, release_s, place = holds["step"][is_held], holds["release_s"][is_held], places[is_held]
        order = np.lexsort((steps["guide"][step], place))
        step, release_s, place = step[order], release_s[order], place[order]
        train, start_s = steps["train"][step], steps["guide"][step] >> TICK_BITS
        held_s = np.clip((steps["guide"][steps["guide_next"][step]] >> TICK_BITS) - start_s, 0, NEVER) + release_s
        at = np.flatnonzero((place[1:] == place[:-1]) & (train[1:] != train[:-1]))
        at = at[np.argsort(start_s[at + 1], kind="stable")]
        self.trains = len(arrays.runs)
        self.leader, self.follower, self.time_s = train[at], train[at + 1], start_s[at + 1]
        self.gap_s = np.maximum(self.time_s - start_s[at] - held_s[at], 0)
        self.typical_s = max(1.0, float(np.mean(held_s))) if len(held_s) else 1.0
        """How long a train holds a track."""

    @property
    def waits(self) -> Records:
        """The meetings in which the follower comes as soon as it may."""
        return np.flatnonzero(self.gap_s == 0)

    def gather(
        self, first: list[int], size: int, span: slice, rng: np.random.Generator, appeal: Records = 1.0
    ) -> list[int]:
        """Add trains up to that size: the closer they pass to those picked, within the span, the likelier."""
        leader, follower = self.leader[span], self.follower[span]
        closeness = 1 / (0.2 + self.gap_s[span] / self.typical_s) ** 2
        picked, pull = list(first), np.zeros(self.trains)
        counted = 0
        while len(picked) < size:
            for train in picked[counted:]:
                np.add.at(pull, follower[leader == train], closeness[leader == train])
                np.add.at(pull, leader[follower == train], closeness[follower == train])
            counted, chances = len(picked), pull * appeal
            chances[picked] = 0
            sums = np.cumsum(chances)
            if sums[-1] <= 0:
                break
            picked.append(int(np.searchsorted(sums, rng.random() * sums[-1], "right")))
        return picked
