"""What goes wrong on a simulated day. It depends on the seed alone, so every policy meets the same day."""

from __future__ import annotations

import random
from dataclasses import dataclass
from typing import NamedTuple

from adapter.simulator.faults import NO_FAULTS, Faults
from adapter.simulator.recorded import Recorded, origin_of, run_to, stop_at
from dispatch_core.railway.network import Network, Place
from dispatch_core.railway.timetable import Train
from meetpass.v1 import events_pb2

_SPELL_S = 600
"""A clock is wrong, or a link breaks, in some spells of this length and not in others."""


class Incident(NamedTuple):
    """A blockage that comes without warning."""

    place: Place
    start: int
    end: int
    end_is_known: bool = False
    cause: str = "obstruction"


class Amendment(NamedTuple):
    """At that time the field adds, reroutes, terminates or renumbers a train, and reports it."""

    time: int
    change: events_pb2.TrainChange


@dataclass(frozen=True)
class Scenario:
    seed: int = 0
    late_share: float = 0.3
    mean_delay_s: float = 600
    """That share of the trains starts late, by an exponential delay with this mean."""
    noise: float = 0.04
    """Each running time is stretched by the size of a normal deviate with this spread."""
    incidents: tuple[Incident, ...] = ()
    faults: Faults = NO_FAULTS
    one_track: tuple[Incident, ...] = ()
    """Like `incidents`, but each closes only the track that its link names, or else those of its direction."""
    amendments: tuple[Amendment, ...] = ()
    advised_share: float = 1
    """The share of drivers who follow speed advice, if there is any."""
    recorded: Recorded | None = None
    """If given, entry delays, running times and dwells are drawn from it, in place of `late_share` and `noise`."""

    def _random(self, train: Train, what: object) -> random.Random:
        return random.Random(f"{self.seed} {train.id} {what}")

    def entry_delay_s(self, train: Train) -> int:
        """Below zero only after a recording, and no more so than the timetable allows."""
        rng = self._random(train, train.start)
        if self.recorded:
            return max(round(self.recorded.entry_delays.draw(origin_of(train), rng) or 0), -train.calls[0].early_s)
        return round(rng.expovariate(1 / self.mean_delay_s)) if rng.random() < self.late_share else 0

    def stretch(self, train: Train, call: int) -> float:
        rng = self._random(train, train.calls[call].location)
        if self.recorded:
            return self.recorded.running_times.draw(run_to(train, max(call, 1)), rng) or 1
        return 1 + abs(rng.gauss(0, self.noise))

    def dwell_overrun_s(self, train: Train, call: int) -> int:
        """How long it stays at a stop once it is free to leave. Below zero, it makes do with a shorter dwell."""
        if self.recorded and (stop := stop_at(train, call)):
            return round(self.recorded.dwell_overruns.draw(stop, self._random(train, f"dwell {stop.where}")) or 0)
        return 0

    @property
    def most_early_s(self) -> int:
        """No train turns up longer than this before its time."""
        return (13 if self.recorded else 3) * 3600

    def follows_advice(self, train: Train) -> bool:
        return self._random(train, "speed advice").random() < self.advised_share

    def overrun_s(self, blockage: str) -> int:
        rng = random.Random(f"{self.seed} {blockage} overrun")
        return rng.randint(1, self.faults.overrun_s) if rng.random() < self.faults.overrun_share else 0

    def skew_s(self, source: str, now: float) -> int:
        """How fast the source's clock is."""
        rng, most_s = random.Random(f"{self.seed} {source} {int(now // _SPELL_S)}"), self.faults.skew_s
        return rng.randint(-most_s, most_s) if rng.random() < self.faults.skewed_share else 0

    def is_link_broken(self, now: float) -> bool:
        """Whether requests fail to reach the route setter."""
        rng = random.Random(f"{self.seed} link {int(now // _SPELL_S)}")
        if rng.random() >= self.faults.break_share:
            return False
        return 0 <= now % _SPELL_S - rng.randrange(_SPELL_S) < rng.randint(1, self.faults.break_s)


def random_incidents(network: Network, seed: int, start: int, end: int, count: int) -> tuple[Incident, ...]:
    """Links or circuits out of use for 15 to 75 minutes; for half of them the end is announced."""
    rng = random.Random(f"{seed} incidents")
    places = [Place("link", link.start, link.end) for link in network.links]
    places += [Place("circuit", name) for name in network.circuits]
    begins = sorted(rng.randint(start, end) for _ in range(count))
    return tuple(Incident(rng.choice(places), at, at + rng.randint(900, 4500), rng.random() < 0.5) for at in begins)
