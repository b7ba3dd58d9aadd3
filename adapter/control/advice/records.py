"""The life of an advice.

An advice is a list of decisions. It keeps its id while they hold. When one changes, the advice is withdrawn
and a new one issued; whatever was validated up to the first changed decision stays validated.

Its decisions can also be validated a few at a time, by questions and by a standing approval. It is validated once
none is left; if one comes to need validation again, it is withdrawn and issued anew.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from adapter.control.facts.choices import Choice
from adapter.control.outputs import AdviceStatus, ShownAlternative, StandingApproval, TrainDelay
from dispatch_core.railway.schedule import Schedule
from dispatch_core.railway.snapshot import Pin

AdviceTrigger = Literal["approve", "reject", "automation_on", "automation_off"]

TRANSITIONS: dict[tuple[AdviceStatus, AdviceTrigger], AdviceStatus] = {
    ("automatic", "reject"): "rejected",
    ("automatic", "automation_off"): "awaiting_validation",
    ("awaiting_validation", "approve"): "validated",
    ("awaiting_validation", "reject"): "rejected",
    ("awaiting_validation", "automation_on"): "automatic",  # freight only
    ("validated", "reject"): "rejected",
    ("rejected", "approve"): "validated",
}
"""Any other trigger leaves the status as it is. Any advice is withdrawn when it is superseded."""


@dataclass
class Alternative:
    shown: ShownAlternative
    pins: list[Pin]
    choices: list[Choice]
    schedule: Schedule
    delays: tuple[TrainDelay, ...] = ()


@dataclass
class AdviceRecord:
    """A train's current advice."""

    id: str
    serial: int
    """Of the run that it is for."""
    status: AdviceStatus
    choices: list[Choice]
    """Also those that lie behind the train, as long as the other train is about."""
    issued_at: int = 0
    cleared_before: int = 0
    """Blocks before this index in the train's itinerary are validated."""
    validated: list[Choice] = field(default_factory=list)
    overturned: list[Choice] = field(default_factory=list)
    operator: str = ""
    alternatives: list[Alternative] = field(default_factory=list)
    trials: int = 0
    """How many alternatives have been tried."""
    may_run: bool = False
    """Whether a dispatcher has let this very train run, as a standing approval does not."""
    covered: list[Choice] = field(default_factory=list)
    """Those of `validated` that nobody has read. They stay validated only as long as they need no question."""
    dropped: list[Choice] = field(default_factory=list)
    """What a dispatcher validated and a later plan overturned, until that is validated in turn."""
    refused: list[Choice] = field(default_factory=list)
    """What a dispatcher rejected. Only a dispatcher validates it again."""
    agreed: list[Choice] = field(default_factory=list)
    """Validated ahead of the next plan, as part of an alternative."""

    def apply(self, trigger: AdviceTrigger) -> None:
        self.status = TRANSITIONS.get((self.status, trigger), self.status)

    def renumber_other(self, old: str, new: str) -> None:
        for choices in (self.choices, self.validated, self.overturned, *self._by_question):
            choices[:] = [choice._replace(other=new) if choice.other == old else choice for choice in choices]
        if any(old in option.schedule.journeys for option in self.alternatives):
            self.alternatives, self.trials = [], 0

    @property
    def _by_question(self) -> tuple[list[Choice], ...]:
        return self.covered, self.dropped, self.refused, self.agreed

    @property
    def by_hand(self) -> list[Choice]:
        return [choice for choice in self.validated if choice not in self.covered] if self.covered else self.validated

    @property
    def cancels_train(self) -> bool:
        return any(choice.kind == "cancel" for choice in self.choices)


@dataclass
class AdviceState:
    records: dict[str, AdviceRecord] = field(default_factory=dict)
    """By train number."""
    automation: bool = True
    """While it is off, freight advice needs validation too."""
    standing: StandingApproval | None = None
