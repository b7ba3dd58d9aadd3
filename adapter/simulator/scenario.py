"""What goes wrong on a simulated day. It depends on the seed alone, so every policy meets the same day."""

from __future__ import annotations

import random
from dataclasses import dataclass
from typing import NamedTuple

from dispatch_core.railway.network import Network, Place
from dispatch_core.railway.timetable import Train


class Incident(NamedTuple):
    """A blockage that comes without warning."""

    place: Place
    start: int
    end: int
    end_is_known: bool = False
    cause: str = "obstruction"


@dataclass(frozen=True)
class Scenario:
    seed: int = 0
    late_share: float = 0.3
    mean_delay_s: float = 600
    """That share of the trains starts late, by an exponential delay with this mean."""
    noise: float = 0.04
    """Each running time is stretched by the size of a normal deviate with this spread."""
    incidents: tuple[Incident, ...] = ()

    def _random(self, train: Train, what: object) -> random.Random:
        return random.Random(f"{self.seed} {train.id} {what}")

    def entry_delay_s(self, train: Train) -> int:
        rng = self._random(train, train.start)
        return round(rng.expovariate(1 / self.mean_delay_s)) if rng.random() < self.late_share else 0

    def stretch(self, train: Train, call: int) -> float:
        return 1 + abs(self._random(train, train.calls[call].location).gauss(0, self.noise))


def random_incidents(network: Network, seed: int, start: int, end: int, count: int) -> tuple[Incident, ...]:
    """Links or circuits out of use for 15 to 75 minutes; for half of them the end is announced."""
    rng = random.Random(f"{seed} incidents")
    places = [Place("link", link.start, link.end) for link in network.links]
    places += [Place("circuit", name) for name in network.circuits]
    begins = sorted(rng.randint(start, end) for _ in range(count))
    return tuple(Incident(rng.choice(places), at, at + rng.randint(900, 4500), rng.random() < 0.5) for at in begins)
