"""One annealing chain, and the way between plans and the kernel's arrays."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from dispatch_core.problem.model import Problem
from dispatch_core.problem.plan import Event, Move, Plan
from dispatch_core.problem.timing import cheapest_plan, plan_of
from dispatch_core.solvers.construction import entry_time
from dispatch_core.solvers.search import annealing
from dispatch_core.solvers.search.world import NONE, TICK_BITS, Records, World


class Chain:
    def __init__(self, problem: Problem, world: World, seed: int) -> None:
        self.problem, self.world = problem, world
        counters: Records = world.counters
        self._counters = counters[0]
        self._counters["random"] = (seed * 0x2545F4914F6CDD1D + 1) % 2**62
        self.moves = 0

    @property
    def best_cost(self) -> float:
        return float(self._counters["best"])

    @property
    def heat(self) -> float:
        """The price of one typical operation's delay to one typical train: the unit of temperature."""
        return float(self._counters["typical_rate"] * self._counters["typical_s"])

    @property
    def free_running_cost(self) -> float:
        """What the trains would pay if each were alone."""
        return float(self.world.trains["free_running_cost"].sum())

    @property
    def excess(self) -> float:
        """What the trains now pay for being in each other's way."""
        return float(self._counters["total"]) - self.free_running_cost

    def load(self, events: Sequence[Event]) -> bool:
        """Start from these trains' events. False if some other train cannot be fitted in."""
        times, trains, indices = np.fromiter(itertools.chain.from_iterable(events), np.int64).reshape(-1, 3).T
        present = set(trains.tolist())
        missing = [train for train in range(len(self.problem.trains)) if train not in present]
        missing.sort(key=lambda train: entry_time(self.problem, train))
        order = self.world.trains["first"][trains] + indices
        return annealing.start(self.world, order, times.copy(), np.array(missing, np.int64))

    def fork(self, seed: int) -> Chain:
        return Chain(self.problem, self.world.copy(), seed)

    def anneal(self, work: int, temperature: float) -> None:
        self.moves += annealing.anneal(self.world, work, temperature)

    def best_plan(self) -> Plan | None:
        world = self.world
        best_times: Records = world.best_times
        order = _in_order(best_times)
        trains = world.operations["train"][order]
        indices = order - world.trains["first"][trains]
        moves: list[Move] = list(zip(trains.tolist(), indices.tolist(), strict=True))
        if world.operations["reaches_back"].any() or not self.problem.is_regular:
            return cheapest_plan(self.problem, moves)  # the kernel's times are valid, but may not be the best
        times = (best_times[order] >> TICK_BITS).tolist()
        return plan_of(self.problem, map(Event, times, trains.tolist(), indices.tolist()))


def _in_order(times: Records) -> Records:
    taken = np.flatnonzero(times != NONE)
    return taken[np.argsort(times[taken], kind="stable")]
