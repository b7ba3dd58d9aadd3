"""The railway's time as the controller was last told it, and the numbers that it gives out."""

from __future__ import annotations

import math
from dataclasses import dataclass

CLOCK_SKEW_S = 60
"""Two clocks that differ by no more than this count as agreeing."""
_HITCH_S = 5
"""Real seconds for which any process may stall. A fast simulated clock turns that into minutes."""


@dataclass
class ControlClock:
    exact: float = 0
    started: int = 0
    """When the controller was first told the time."""
    rate: float = 1
    simulation: str | None = None
    """Set while the clock is a simulator's; `rate` is then its seconds per real second."""
    counter: int = 0
    """The last number given to a run, job, advice or request."""

    @property
    def now(self) -> int:
        return math.floor(self.exact)

    def real(self, seconds: float) -> int:
        """Real seconds on the railway's clock."""
        return math.ceil(seconds * self.rate if self.rate > 1 else seconds)

    def allowance(self, seconds: int) -> int:
        """That many seconds, or more on a clock so fast that a moment's hitch would use them up."""
        if self.rate <= 1 and seconds >= _HITCH_S:
            return seconds
        return max(seconds, self.real(_HITCH_S))

    def next_number(self) -> int:
        self.counter += 1
        return self.counter

    def new_id(self) -> str:
        """Unique also across restarts without a journal, so that an old approval fits no new advice."""
        return f"{self.started:x}-{self.next_number()}"

    def has_issued(self, identifier: str) -> bool:
        return identifier.startswith(f"{self.started:x}-")
