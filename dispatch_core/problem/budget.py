"""When a computation must stop."""

from __future__ import annotations

import math
import time
from typing import NamedTuple


class Stop(NamedTuple):
    """A stop rule. With `work` alone, a seeded solve repeats exactly on any machine."""

    seconds: float = math.inf
    work: int | None = None
    """Rounds of the solver: a batch of moves for the search, of nodes for the tree, or one master solve in HiGHS."""


class OutOfTimeError(Exception):
    """A model is too large to be built and solved in the time that is left."""


class Budget:
    """A stop rule that has been started."""

    def __init__(self, stop: Stop) -> None:
        self.stop = stop
        self._started = time.perf_counter()
        self._cancelled = False

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining_s(self) -> float:
        return 0 if self._cancelled else max(0, self.stop.seconds - self.elapsed_s)

    def allows(self, rounds_done: int = 0) -> bool:
        return self.remaining_s > 0 and (self.stop.work is None or rounds_done < self.stop.work)

    def cancel(self) -> None:
        """Tell every thread that shares this budget to stop."""
        self._cancelled = True
