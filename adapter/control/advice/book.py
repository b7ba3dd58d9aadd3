"""Each train's current advice, kept in line with the plan."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from adapter.control.advice.choices import Choices
from adapter.control.advice.records import AdviceRecord, AdviceState, Alternative
from adapter.control.effects import NOTHING, Effects
from adapter.control.facts.choices import Choice
from adapter.control.outputs import Advice, AdviceCleared, ShownChoice
from adapter.control.planning.active_plan import ActivePlan
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from adapter.control.wording import advice as wording
from dispatch_core.errors import InputError

_MOST_OVERTURNED = 50
_LEAST_SAVING_SHOWN = 30
_COUNTED_KINDS = ("way", "yield", "lead")
"""The decisions whose changes count against stability."""


class Revision(NamedTuple):
    changes: int
    flip_backs: int


class _Worded(NamedTuple):
    premises: tuple[object, ...]
    summary: str
    stated: Choice | None
    choices: tuple[ShownChoice, ...]


class AdviceBook:
    def __init__(self, state: AdviceState, traffic: Traffic) -> None:
        self._state, self._traffic, self.records = state, traffic, state.records
        self._worded_plan: ActivePlan | None = None
        self._words: dict[str, _Worded] = {}

    @property
    def automation(self) -> bool:
        return self._state.automation

    def choices(self, plan: ActivePlan, run: Run) -> Choices:
        itinerary = self._traffic.itinerary(run)
        return Choices(plan.schedule, itinerary, plan.next_passage(run), plan.advised_until(run.number))

    def may_be_automatic(self, run: Run, choices: list[Choice], validated: Sequence[Choice] = ()) -> bool:
        return self.runs_by_itself(run, choices) and set(self.wrong_ways(run, choices)).issubset(validated)

    def runs_by_itself(self, run: Run, choices: list[Choice]) -> bool:
        """Whether it needs no validation, other than for the wrong line."""
        may = run.train.kind.category == "freight" and self.automation
        return may and not any(choice.kind == "cancel" for choice in choices)

    def wrong_ways(self, run: Run, choices: list[Choice]) -> list[Choice]:
        itinerary = self._traffic.itinerary(run)
        if not itinerary.has_wrong_ways:
            return []
        return [choice for choice in choices if choice.kind == "way" and itinerary.is_wrong_way(choice.at)]

    def revise(self, plan: ActivePlan) -> tuple[Revision, Effects]:
        """Bring every advice in line with a new plan."""
        runs, effects = {run.number: run for run in plan.runs()}, NOTHING
        for number, record in list(self.records.items()):
            if number not in runs or runs[number].serial != record.serial:
                effects |= self.withdraw(number, clear=number not in runs)
        changes = flip_backs = 0
        for run in runs.values():
            revision, withdrawal = self._revise(plan, run)
            changes, flip_backs = changes + revision.changes, flip_backs + revision.flip_backs
            effects |= withdrawal
        return Revision(changes, flip_backs), effects

    def _revise(self, plan: ActivePlan, run: Run) -> tuple[Revision, Effects]:
        choices, old = self.choices(plan, run), self.records.get(run.number)
        known = old.choices if old else []
        current = choices.derive(known, plan.parked_at(run.number))
        verdicts = {choice: choices.still_holds(choice, current) for choice in known}
        overturned = [choice for choice, holds in verdicts.items() if holds is False]
        new = [choice for choice in current if choice not in verdicts]
        kept = [
            choice
            for choice, holds in verdicts.items()
            if holds or (holds is None and choice.other in plan.schedule.journeys and choices.is_behind(choice))
        ]
        if old and not new and not overturned:
            old.choices = kept
            if self.may_be_automatic(run, kept, old.validated):  # it has been sent over the wrong line by hand
                old.apply("automation_on")
            return Revision(0, 0), NOTHING
        validated = list(filter(set(kept).__contains__, old.validated)) if old else []
        record = AdviceRecord(
            id=self._traffic.clock.new_id(),
            serial=run.serial,
            status="automatic" if self.may_be_automatic(run, current, validated) else "awaiting_validation",
            validated=validated,
            choices=sorted(kept + new, key=choices.gate),
            issued_at=self._traffic.now,
        )
        effects = NOTHING
        if old:
            effects = self.withdraw(run.number)
            record.cleared_before = min(old.cleared_before, *map(choices.gate, new + overturned))
            record.overturned = [*old.overturned, *overturned][-_MOST_OVERTURNED:]
        self.records[run.number] = record
        changes = sum(choice.kind in _COUNTED_KINDS for choice in overturned)
        flip_backs = sum(choice.kind in _COUNTED_KINDS and choice in record.overturned for choice in new)
        return Revision(changes, flip_backs), effects

    def withdraw(self, number: str, *, clear: bool = False) -> Effects:
        """`clear` if no new advice follows."""
        record, traffic = self.records.pop(number), self._traffic
        its_own = (run for run in traffic.roster.runs_of(number) if run.serial == record.serial)
        run = next(its_own, traffic.roster.current.get(number))
        withdrawn = Advice(
            id=record.id,
            train=number,
            category=run.train.kind.category if run else "",
            status="withdrawn",
            issued_at=traffic.now,
            expires_at=traffic.expiry,
            operating_day=run.operating_day if run else None,
        )
        return Effects(outputs=(withdrawn, AdviceCleared(number)) if clear else (withdrawn,))

    def renumber(self, old: str, new: str) -> Effects:
        """The advice is issued again under the new number, with all that was validated."""
        effects = self.withdraw(new) if new in self.records else NOTHING
        if record := self.records.get(old):
            effects |= self.withdraw(old, clear=True)
            record.id, self.records[new] = self._traffic.clock.new_id(), record
        for record in self.records.values():
            record.renumber_other(old, new)
        return effects

    def withdraw_finished(self) -> Effects:
        """No advice outlives its run."""
        effects = NOTHING
        for number in [number for number in self.records if self.run_of(number) is None]:
            effects |= self.withdraw(number, clear=True)
        return effects

    def run_of(self, number: str) -> Run | None:
        """The run that the train's advice is for, unless that is over."""
        return self._traffic.roster.still_running(number, self.records[number].serial)

    def find(self, advice_id: str) -> tuple[Run, AdviceRecord]:
        for number, record in self.records.items():
            if record.id == advice_id and (run := self.run_of(number)):
                return run, record
        raise InputError(f"advice {advice_id} has been superseded, or never existed; decide on the current one")

    def switch_automation(self, *, enabled: bool) -> None:
        self._state.automation = enabled
        for number, record in self.records.items():
            if not enabled:
                record.apply("automation_off")
            elif (run := self.run_of(number)) and self.may_be_automatic(run, record.choices, record.validated):
                record.apply("automation_on")

    def replace_with(self, run: Run, alternative: Alternative) -> Effects:
        effects, clock = self.withdraw(run.number), self._traffic.clock
        self.records[run.number] = AdviceRecord(
            clock.new_id(), run.serial, "awaiting_validation", alternative.choices, issued_at=clock.now
        )
        return effects

    def validate(self, run: Run, entry: AdviceRecord, operator: str) -> None:
        entry.apply("approve")
        itinerary = self._traffic.itinerary(run)
        parked = [choice.at for choice in entry.choices if choice.kind == "safe_place"]
        # Nothing beyond a safe place has been shown, so nothing beyond it is validated.
        beyond = [itinerary.ranks[at] for place in parked for at in itinerary.after(place)]
        entry.cleared_before = min(beyond, default=len(itinerary.blocks))
        entry.validated, entry.operator = list(entry.choices), operator

    def reject(self, record: AdviceRecord, operator: str) -> None:
        if record.status == "validated":
            record.cleared_before, record.validated = 0, []
        record.apply("reject")
        record.operator = operator

    def _worded(self, plan: ActivePlan, run: Run) -> _Worded:
        """The same advice goes out cycle after cycle, so its words are kept for as long as the plan is."""
        if plan is not self._worded_plan:
            self._worded_plan, self._words = plan, {}
        record, known = self.records[run.number], self._words.get(run.number)
        premises = run.train, plan.next_passage(run), tuple(record.choices), tuple(record.validated)
        if known and known.premises == premises:
            return known
        choices, place, validated = self.choices(plan, run), plan.parked_at(run.number), set(record.validated)
        open_choices = [choice for choice in record.choices if choices.is_open(choice)]
        if not self._traffic.settings.answers_as_first_released:
            open_choices = [choice for choice in open_choices if not choices.is_implied(choice, record.choices)]
        wrong_ways = self.wrong_ways(run, open_choices)
        shown = [
            wording.show(one, run.train, plan.schedule, place, one in validated, is_wrong_way=one in wrong_ways)
            for one in open_choices
        ]
        first = [shown[open_choices.index(choice)] for choice in wrong_ways if choice not in validated]
        summary = first[0].text if first else wording.summary(run.train, shown)
        line = first[0] if first else wording.headline(shown)
        stated = open_choices[shown.index(line)] if line else None
        self._words[run.number] = worded = _Worded(premises, summary, stated, tuple(shown))
        return worded

    def stated(self, plan: ActivePlan, run: Run) -> tuple[str, Choice | None]:
        """The advice's summary, and the decision that it states. None if it only says that the train is to run."""
        worded = self._worded(plan, run)
        return worded.summary, worded.stated

    def message(self, plan: ActivePlan, run: Run, validate_by: int | None) -> Advice:
        record, place, (_, summary, _, shown) = (
            self.records[run.number],
            plan.parked_at(run.number),
            self._worded(plan, run),
        )
        alternatives = sorted((option.shown for option in record.alternatives), key=lambda shown: shown.extra_cost)
        if alternatives and record.status == "awaiting_validation":
            if alternatives[0].extra_cost >= _LEAST_SAVING_SHOWN:
                summary = wording.with_saving(summary, alternatives[0].extra_cost)
        return Advice(
            id=record.id,
            train=run.number,
            category=run.train.kind.category,
            status=record.status,
            issued_at=record.issued_at,
            expires_at=self._traffic.expiry,
            summary=summary,
            choices=shown,
            alternatives=tuple(alternatives),
            validate_by=validate_by,
            operator=record.operator,
            safe_place=place,
            operating_day=run.operating_day,
        )
