"""How real trains strayed from their timetable, for simulated ones to do the like."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from typing import NamedTuple

from dispatch_core.railway.timetable import Train

_ENOUGH = 8
"""With fewer samples than this, those of a wider group are taken."""
_NEAREST = 30


class Subject(NamedTuple):
    """What a sample is of."""

    kind: str
    category: str
    where: tuple[str, ...]
    """A station, or the two ends of a link in the direction of travel."""
    booked_s: int = 0
    """The timetable's running time or dwell."""


def origin_of(train: Train) -> Subject:
    return Subject(train.kind.name, train.kind.category, (train.calls[0].location,))


def run_to(train: Train, call: int) -> Subject:
    last, this = train.calls[call - 1], train.calls[call]
    return Subject(train.kind.name, train.kind.category, (last.location, this.location), this.arrival - last.departure)


def stop_at(train: Train, call: int) -> Subject | None:
    """None unless the timetable has a stop there, on the way."""
    this = train.calls[call]
    if not 0 < call < len(train.calls) - 1 or not (this.departure > this.arrival or train.must_stop(call)):
        return None
    return Subject(train.kind.name, train.kind.category, (this.location,), this.departure - this.arrival)


class Samples:
    """A draw is from the same class at the same place. Failing that, it is from the same class, the same category
    or any train, at the places where the booked time is most alike.
    """

    def __init__(self, samples: Sequence[tuple[Subject, float]]) -> None:
        self.samples = tuple(samples)
        self._pools: dict[Subject, list[float]] = {}

    def draw(self, subject: Subject, rng: random.Random) -> float | None:
        """None if there are no samples at all."""
        if subject not in self._pools:
            self._pools[subject] = self._pool(subject)
        return rng.choice(self._pools[subject]) if self.samples else None

    def _pool(self, subject: Subject) -> list[float]:
        of_class = [(one, value) for one, value in self.samples if one.kind == subject.kind]
        here = [value for one, value in of_class if one.where == subject.where]
        if len(here) >= _ENOUGH or not self.samples:
            return here
        of_category = [(one, value) for one, value in self.samples if one.category == subject.category]
        group = of_class if len(of_class) >= _ENOUGH else of_category or self.samples
        gaps = [abs(math.log(max(one.booked_s, 1) / max(subject.booked_s, 1))) for one, _ in group]
        widest = sorted(gaps)[:_NEAREST][-1]
        return [value for (_, value), gap in zip(group, gaps, strict=True) if gap <= widest]


class Recorded(NamedTuple):
    entry_delays: Samples
    """Seconds from the booked departure at the origin to the real one. Below zero it left early."""
    running_times: Samples
    """As multiples of the least."""
    dwell_overruns: Samples
    """Seconds from when the train was free to leave a booked stop until it did."""
