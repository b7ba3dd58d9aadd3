"""Each train's advice, and who may act on it.

An advice is a list of decisions. It keeps its id while they hold. When one changes, the advice is withdrawn
and a new one issued; whatever was validated up to the first changed decision stays validated.
"""

from __future__ import annotations

from typing import Literal, NamedTuple

from adapter.control import wording
from adapter.control.choices import Choices
from adapter.control.execution import Execution
from adapter.control.live import LiveRailway
from adapter.control.outputs import Advice, AdviceCleared, AdviceStatus
from adapter.control.state import Choice, Entry, Run
from dispatch_core.errors import InputError

Trigger = Literal["approve", "reject", "automation_on", "automation_off"]

TRANSITIONS: dict[tuple[AdviceStatus, Trigger], AdviceStatus] = {
    ("automatic", "reject"): "rejected",
    ("automatic", "automation_off"): "awaiting_validation",
    ("awaiting_validation", "approve"): "validated",
    ("awaiting_validation", "reject"): "rejected",
    ("awaiting_validation", "automation_on"): "automatic",  # freight only
    ("validated", "reject"): "rejected",
    ("rejected", "approve"): "validated",
}
"""Any other trigger leaves the status as it is. Any advice is withdrawn when it is superseded."""

_MOST_OVERTURNED = 50


class Revision(NamedTuple):
    changes: int
    flip_backs: int


class AdviceBook:
    def __init__(self, live: LiveRailway) -> None:
        self.live, self.state, self.entries = live, live.state, live.state.advice

    def choices(self, execution: Execution, run: Run) -> Choices:
        name = run.train.id
        first = (execution.progress(name) or 0) + 1 + len(run.committed)
        return Choices(execution.schedule, self.live.itinerary(run), first, execution.advised_until(name))

    def may_be_automatic(self, run: Run, choices: list[Choice]) -> bool:
        cancels = any(choice.kind == "cancel" for choice in choices)
        return run.train.kind.category == "freight" and self.state.automation and not cancels

    def revise(self, execution: Execution) -> Revision:
        """Bring every advice in line with a new plan."""
        runs = {run.train.id: run for run in execution.runs()}
        for name in list(self.entries):
            if name not in runs or runs[name].serial != self.entries[name].serial:
                self.withdraw(name, clear=name not in runs)
        revisions = [self._revise(execution, run) for run in runs.values()]
        return Revision(sum(r.changes for r in revisions), sum(r.flip_backs for r in revisions))

    def _revise(self, execution: Execution, run: Run) -> Revision:
        name, choices = run.train.id, self.choices(execution, run)
        old = self.entries.get(name)
        known = old.choices if old else []
        current = choices.derive(known, execution.parked_at(name))
        verdicts = {choice: choices.still_holds(choice, current) for choice in known}
        overturned = [choice for choice, holds in verdicts.items() if holds is False]
        new = [choice for choice in current if choice not in verdicts]
        kept = [
            choice
            for choice, holds in verdicts.items()
            if holds or (holds is None and choice.other in execution.schedule.journeys and choices.is_behind(choice))
        ]
        if old and not new and not overturned:
            old.choices = kept
            return Revision(0, 0)
        status: AdviceStatus = "automatic" if self.may_be_automatic(run, current) else "awaiting_validation"
        entry = Entry(self.state.new_id(), run.serial, status, sorted(kept + new, key=choices.gate), self.live.now)
        if old:
            self.withdraw(name)
            entry.cleared_before = min(old.cleared_before, *map(choices.gate, new + overturned))
            entry.validated = [choice for choice in old.validated if choice in kept]
            entry.overturned = [*old.overturned, *overturned][-_MOST_OVERTURNED:]
        self.entries[name] = entry
        decided = ("way", "yield", "lead")
        return Revision(
            sum(choice.kind in decided for choice in overturned),
            sum(choice.kind in decided and choice in entry.overturned for choice in new),
        )

    def withdraw(self, name: str, *, clear: bool = False) -> None:
        entry, run, live = self.entries.pop(name), self.state.runs.get(name), self.live
        category = run.train.kind.category if run else ""
        live.outbox.append(Advice(entry.id, name, category, "withdrawn", live.now, live.expiry))
        if clear:
            live.outbox.append(AdviceCleared(name))

    def find(self, advice_id: str) -> tuple[Run, Entry]:
        for name, entry in self.entries.items():
            if entry.id == advice_id and not self.state.runs[name].gone:
                return self.state.runs[name], entry
        raise InputError(f"advice {advice_id} has been superseded, or never existed; decide on the current one")

    def apply(self, entry: Entry, trigger: Trigger) -> None:
        entry.status = TRANSITIONS.get((entry.status, trigger), entry.status)

    def validate(self, run: Run, entry: Entry, operator: str) -> None:
        self.apply(entry, "approve")
        blocks = list(self.live.itinerary(run).blocks)
        parked = [choice.at for choice in entry.choices if choice.kind == "safe_place"]
        # Nothing beyond a safe place has been shown, so nothing beyond it is validated.
        beyond = [blocks.index(at) for place in parked for at in self.live.itinerary(run).after(place)]
        entry.cleared_before = min(beyond, default=len(blocks))
        entry.validated, entry.operator = list(entry.choices), operator

    def publish(self, execution: Execution, run: Run, validate_by: int | None) -> None:
        name, live = run.train.id, self.live
        entry, choices = self.entries[name], self.choices(execution, run)
        place = execution.parked_at(name)
        shown = [
            wording.show(choice, run.train, execution.schedule, place, choice in entry.validated)
            for choice in entry.choices
            if choices.is_open(choice)
        ]
        summary = wording.summary(run.train, shown)
        alternatives = tuple(sorted((option.shown for option in entry.alternatives), key=lambda a: a.extra_cost))
        if alternatives and entry.status == "awaiting_validation" and alternatives[0].extra_cost >= 30:
            summary += f"; saves {wording.minutes(alternatives[0].extra_cost)} overall"
        details = summary, tuple(shown), alternatives, validate_by, entry.operator, place
        live.outbox.append(
            Advice(entry.id, name, run.train.kind.category, entry.status, entry.issued_at, live.expiry, *details)
        )
