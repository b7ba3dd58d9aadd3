"""The compiled tree as Python sees it: give it trains and a ceiling, and get a bound and perhaps a plan."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dispatch_core.problem.model import Cost, Operation, Problem, Train
from dispatch_core.problem.plan import Plan
from dispatch_core.problem.timing import earliest_plan
from dispatch_core.solvers.benders.tree.arrays import Arrays
from dispatch_core.solvers.benders.tree.building import blank, build_arrays
from dispatch_core.solvers.benders.tree.cache import tree_folder
from dispatch_core.solvers.benders.tree.explore import explore
from dispatch_core.solvers.benders.tree.meetings import Meetings
from dispatch_core.solvers.search.world import NONE, TICK_BITS, Records, World, build_world


def prepare() -> None:
    """Compile the tree, or load it from its cache."""
    tree = Tree(Problem((Train("", (Operation((1,)), Operation(cost=Cost(((0, 1),))))),)))
    tree.play([0])
    tree.explore(0)
    (tree_folder() / "ready").touch()


class Window(NamedTuple):
    """The seconds of the guide in which a train may change its route and its order."""

    start_s: float = -math.inf
    end_s: float = math.inf


class Tree:
    def __init__(self, problem: Problem, world: World | None = None) -> None:
        if not problem.is_regular or problem.objective != "sum":
            raise ValueError("the tree takes only problems whose costs add up and never fall with time")
        self.problem = problem
        self._attach(build_arrays(problem, world or build_world(problem)))
        self._steps["guide"] = np.arange(len(self._steps))

    def _attach(self, arrays: Arrays) -> None:
        self._arrays = arrays
        self._meetings: Meetings | None = None
        self._steps: Records = self._arrays.steps
        self._runs: Records = self._arrays.runs
        state: Records = self._arrays.state
        self._state = state[0]
        self._is_new = False
        self.bound = 0.0
        """No plan for the trains in play, within the window, costs less."""

    @property
    def cost(self) -> float:
        """Of the best plan found for the trains in play."""
        return float(self._state["best"])

    @property
    def is_over(self) -> bool:
        return not self._is_new and not self._state["depth"]

    @property
    def work(self) -> int:
        return int(self._state["work"])

    @property
    def nodes(self) -> int:
        return int(self._state["nodes"])

    @property
    def undecided(self) -> int:
        """Nodes that were left at their bound, as when greatest durations put trains off without end."""
        return int(self._state["undecided"])

    @property
    def root_work(self) -> int:
        """About what it takes to set up a root with all trains."""
        return 10 * len(self._steps)

    @property
    def meetings(self) -> Meetings:
        self._meetings = self._meetings or Meetings(self._arrays)
        return self._meetings

    def fork(self) -> Tree:
        """Another tree for the same problem, to be walked in turns with this one."""
        other, arrays = copy.copy(self), self._arrays._asdict()
        fresh = {name: blank(len(arrays[name]), arrays[name].dtype) for name in ("trail", "choices", "arcs")}
        other._attach(Arrays(**{name: fresh[name] if name in fresh else rows.copy() for name, rows in arrays.items()}))
        return other

    def least_costs(self) -> Records:
        """What each train pays if it runs alone. This ends the present walk."""
        self.play(range(len(self._runs)), ceiling=-1)
        self.explore(0)
        return self._steps["least"][self._runs["last"]]

    def follow(self, plan: Plan) -> None:
        """Make a complete plan the guide."""
        times, trains, indices = np.array(plan.events, np.int64).reshape(-1, 3).T
        ticks = np.full(len(self._steps), NONE, np.int64)
        within_second = np.arange(len(times)) - np.searchsorted(times, times)
        ticks[self._runs["first"][trains] + indices] = (times << TICK_BITS) + within_second
        self._follow(ticks)

    def follow_own(self) -> None:
        """Make the best plan found the guide. All trains must be in play."""
        self._follow(self._arrays.best_times)

    def _follow(self, ticks: Records) -> None:
        steps, is_taken = self._steps, ticks != NONE
        route = np.flatnonzero(is_taken)
        steps["guide"], steps["is_guided"], steps["guide_next"] = ticks[route[np.cumsum(is_taken) - 1]], is_taken, NONE
        steps["guide_next"][route[:-1]] = route[1:]
        self._meetings = None

    def play(self, trains: Iterable[int], ceiling: float = math.inf, saving: float = 0.0) -> None:
        """Start on these trains alone, wholly free, for a plan that costs no more than the ceiling."""
        runs = self._runs
        runs["is_playing"], runs["free_from"], runs["free_to"] = False, runs["first"], runs["last"]
        runs["is_playing"][list(trains)] = True
        self._start(ceiling, saving)

    def reopen(self, trains: Iterable[int], window: Window, ceiling: float, saving: float) -> None:
        """Start on all trains. But for these in the window, they keep the guide's routes and order, not its times."""
        runs = self._runs
        runs["is_playing"], runs["free_from"], runs["free_to"] = True, len(self._steps), NONE
        for train in trains:
            first, last = int(runs["first"][train]), int(runs["last"][train])
            route = first + np.flatnonzero(self._steps["is_guided"][first : last + 1])
            start, end = np.searchsorted(self._steps["guide"][route] >> TICK_BITS, window)
            if end > 0 and start < len(route):
                runs["free_from"][train], runs["free_to"][train] = (
                    route[max(start - 1, 0)],
                    route[min(end, len(route) - 1)],
                )
        self._start(ceiling, saving)

    def _start(self, ceiling: float, saving: float) -> None:
        self._state["ceiling"], self._state["saving"] = min(ceiling, 1e300), max(saving, 1e-6)
        self._is_new, self.bound = True, 0.0

    def lower_ceiling(self, ceiling: float) -> None:
        self._state["ceiling"] = min(ceiling, self._state["ceiling"])

    def explore(self, work: int) -> None:
        self.bound = explore(self._arrays, work, self._is_new)
        self._is_new = False

    def plan(self) -> Plan | None:
        """The best plan found, when all trains are in play."""
        return self._plan(self._arrays.best_times) if self.cost < math.inf else None

    def guide(self) -> Plan | None:
        return self._plan(np.where(self._steps["is_guided"], self._steps["guide"], NONE))

    def _plan(self, ticks: Records) -> Plan | None:
        taken = np.flatnonzero(ticks != NONE)
        order = taken[np.argsort(ticks[taken], kind="stable")]
        trains = self._steps["train"][order]
        indices = order - self._runs["first"][trains]
        return earliest_plan(self.problem, list(zip(trains.tolist(), indices.tolist(), strict=True)))
