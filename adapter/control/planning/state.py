"""What planning remembers."""

from __future__ import annotations

from dataclasses import dataclass, field

from adapter.control.facts.constraints import Constraint
from adapter.control.facts.reasons import Condition, Reason
from dispatch_core.dispatcher.cycle import Dispatch
from dispatch_core.railway.schedule import Schedule
from dispatch_core.railway.snapshot import Pin


@dataclass
class PendingSolve:
    """What a job was told. Its answer is checked against this."""

    job: int
    at: float
    serials: dict[str, int]
    """Which run each train number stood for."""
    constraints: list[Constraint]
    advice_id: str = ""
    pins: list[Pin] = field(default_factory=list)
    """These two are set for the trial of an alternative."""
    decision_id: str | None = None
    """Set for a what-if."""
    measure_id: str = ""
    """Set for the pricing of a measure."""
    is_outdated: bool = False
    """The trains or the area that it was told of have changed since."""
    answer: str = ""
    """For the what-if of a rejection: what later plans would do."""

    @property
    def is_trial(self) -> bool:
        return bool(self.advice_id or self.measure_id) or self.decision_id is not None


@dataclass
class AdoptedPlan:
    dispatch: Dispatch
    solve: PendingSolve
    """The solve that it answered."""
    void_because: Reason | None = None
    """Set once it can no longer be followed."""


@dataclass
class CycleTimes:
    next_cycle: float = 0
    last_cycle: float = 0
    urgent: bool = False
    """Something has happened that should not wait for the next cycle."""
    changed: bool = True
    """Something has happened since the last solve began."""
    checked_at: int = 0
    """When the plan in force was last held against the traffic."""


@dataclass
class PlanningState:
    plan: AdoptedPlan | None = None
    no_plan_because: Reason = Condition.FIRST_PLAN_AWAITED
    reference: Schedule | None = None
    """What the next solve starts from."""
    pending: PendingSolve | None = None
    times: CycleTimes = field(default_factory=CycleTimes)
