"""Each train's current advice, kept in line with the plan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from adapter.control.advice.booked import Booked
from adapter.control.advice.choices import Choices
from adapter.control.advice.pending import Pending, settle
from adapter.control.advice.records import AdviceRecord, AdviceState, Alternative
from adapter.control.advice.standing import Standing
from adapter.control.advice.statements import Statement, statement_of
from adapter.control.effects import NOTHING, Effects
from adapter.control.facts.choices import RUN, Choice
from adapter.control.outputs import Advice, AdviceCleared
from adapter.control.planning.active_plan import ActivePlan
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from adapter.control.wording import advice as wording
from adapter.control.wording.questions import saving_text
from dispatch_core.errors import InputError

_MOST_OVERTURNED = 50
_LEAST_SAVING_SHOWN = 30
_COUNTED_KINDS = ("way", "yield", "lead")
"""The decisions whose changes count against stability."""


class Revision(NamedTuple):
    changes: int
    flip_backs: int


class AdviceBook:
    def __init__(self, state: AdviceState, traffic: Traffic) -> None:
        self._state, self._traffic, self.records = state, traffic, state.records
        self._worded_plan: ActivePlan | None = None
        self._words: dict[str, tuple[tuple[object, ...], Statement]] = {}
        self._booked: tuple[ActivePlan, Booked] | None = None
        self.asks_questions = bool(traffic.settings.ask_ahead_s)
        self.standing = Standing(state, traffic)
        self.pending: dict[str, list[Pending]] = {}
        """By train, as of the last `settle`."""

    @property
    def automation(self) -> bool:
        return self._state.automation

    def choices(self, plan: ActivePlan, run: Run) -> Choices:
        itinerary = self._traffic.itinerary(run)
        first, last = plan.next_passage(run), plan.advised_until(run.number)
        return Choices(plan.schedule, itinerary, first, last, self.booked(plan) if self.asks_questions else None)

    def booked(self, plan: ActivePlan) -> Booked:
        if self._booked is None or self._booked[0] is not plan:
            self._booked = (
                plan,
                Booked(plan.schedule, {run.number: self._traffic.itinerary(run) for run in plan.runs()}),
            )
        return self._booked[1]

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
        is_void = not self.asks_questions and self.standing.end()  # it is from before a restart with questions off
        for number, record in list(self.records.items()):
            if is_void or number not in runs or runs[number].serial != record.serial:
                effects |= self.withdraw(number, clear=number not in runs)
        changes = flip_backs = 0
        for run in runs.values():
            revision, withdrawal = self._revise(plan, run)
            changes, flip_backs = changes + revision.changes, flip_backs + revision.flip_backs
            effects |= withdrawal
        return Revision(changes, flip_backs), effects | self.settle(plan)

    def settle(self, plan: ActivePlan) -> Effects:
        """Work out what is left to ask about each train, and give its advice the status that follows from that."""
        self.pending, effects = {}, NOTHING
        for run in plan.runs() if self.asks_questions else ():
            record = self.records.get(run.number)
            if record and record.serial == run.serial and record.status != "automatic":
                effects |= self._settle(plan, run, record)
        return effects

    def _settle(self, plan: ActivePlan, run: Run, record: AdviceRecord) -> Effects:
        choices = self.choices(plan, run)
        if self.runs_by_itself(run, record.choices):
            ahead = [one for one in record.choices if choices.is_open(one) and one not in record.validated]
            is_refused = record.status == "rejected"
            left = self.wrong_ways(run, ahead) or ([RUN] if is_refused else [])
            self.pending[run.number] = [Pending(one, one, one == RUN, is_refused=is_refused) for one in left]
            return NOTHING
        approval = self.standing.covering(run)
        left_open = settle(choices, record, self.standing.routine_s, is_standing=bool(approval))
        self.pending[run.number] = left_open
        others = {item.choice.other for item in left_open}
        if any(others.isdisjoint(option.pins[0].trains) for option in record.alternatives):
            record.alternatives, record.trials = [], 0
        if record.status == "rejected" and plan.plan.void_because:  # the next plan will have other advice
            return NOTHING
        if not left_open:
            record.apply("approve")
            if approval and not record.may_run:
                record.operator = approval.operator
        elif record.status == "validated":
            effects, clock = self.withdraw(run.number), self._traffic.clock
            self.records[run.number] = replace(
                record, id=clock.new_id(), status="awaiting_validation", issued_at=clock.now
            )
            return effects
        return NOTHING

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
        agreed = [choice for choice in (*kept, *new) if choice in old.agreed] if old and old.agreed else []
        if old and old.agreed:
            old.validated += [choice for choice in agreed if choice not in old.validated]
            old.covered = [choice for choice in old.covered if choice not in agreed]
        if old and not new and not overturned:
            old.choices, old.agreed = kept, []
            if self.may_be_automatic(run, kept, old.validated):  # it has been sent over the wrong line by hand
                old.apply("automation_on")
            return Revision(0, 0), NOTHING
        validated = list(filter(set(kept).__contains__, old.validated)) if old else []
        if old and self.asks_questions:  # one that comes back before anything else was validated still is
            validated += [choice for choice in new if choice in old.dropped or choice in agreed]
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
            meant = {choice.other or choice.at.call for choice in old.agreed}  # the alternative replaces these
            given_up = (one for one in overturned if one in old.by_hand and (one.other or one.at.call) not in meant)
            dropped = [*old.dropped, *given_up]
            record.dropped = [choice for choice in dropped if choice not in new][-_MOST_OVERTURNED:]
            record.may_run, record.refused = old.may_run, old.refused
            record.covered = [choice for choice in old.covered if choice in kept]
            record.operator = old.operator if self.asks_questions else ""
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
        entry.may_run, entry.covered, entry.dropped, entry.refused = True, [], [], []

    def validate_some(self, run: Run, items: Sequence[Pending], operator: str) -> None:
        """Those of a question. The status follows with the next `settle`."""
        record = self.records[run.number]
        if self.runs_by_itself(run, record.choices):
            self.validate(run, record, operator)
            return
        answered = {item.choice for item in items}
        record.validated += [i.choice for i in items if not (i.is_dropped or i.is_slight or i.choice == RUN)]
        record.dropped = [choice for choice in record.dropped if choice not in answered]
        record.refused = [choice for choice in record.refused if choice not in answered]
        record.may_run, record.operator = record.may_run or RUN in answered, operator
        if not record.alternatives:
            record.trials = 0

    def reject(self, record: AdviceRecord, operator: str, choice: Choice | None = None) -> None:
        """`choice` is the rejected decision, if plans will go on making it. A validated advice loses all validation."""
        refused = [*([choice] if choice else []), *([RUN] if record.status == "validated" else [])]
        if self.asks_questions:
            record.refused = list(dict.fromkeys([*record.refused, *refused]))[-_MOST_OVERTURNED:]
            record.validated = [one for one in record.validated if one != choice]
        if record.status == "validated":
            record.cleared_before, record.validated, record.covered = 0, [], []
        record.may_run &= RUN not in refused
        record.apply("reject")
        record.operator = operator

    def statement(self, plan: ActivePlan, run: Run) -> Statement:
        """The same advice goes out cycle after cycle, so its words are kept for as long as the plan is."""
        if plan is not self._worded_plan:
            self._worded_plan, self._words = plan, {}
        record, known, routine_s = self.records[run.number], self._words.get(run.number), self.standing.routine_s
        premises = run.train, plan.next_passage(run), tuple(record.choices), tuple(record.validated), routine_s
        if known is None or known[0] != premises:
            self._words[run.number] = known = premises, statement_of(plan, self.choices(plan, run), record, routine_s)
        return known[1]

    def message(self, plan: ActivePlan, run: Run, validate_by: int | None) -> Advice:
        record, place = self.records[run.number], plan.parked_at(run.number)
        summary, _, shown = self.statement(plan, run)
        alternatives = sorted((option.shown for option in record.alternatives), key=lambda shown: shown.extra_cost)
        if alternatives and record.status == "awaiting_validation":
            best = next(option for option in record.alternatives if option.shown is alternatives[0])
            if self.asks_questions:
                summary = "; ".join(filter(None, (summary, saving_text(best.delays))))
            elif alternatives[0].extra_cost >= _LEAST_SAVING_SHOWN:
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
            operator=record.operator if record.status in ("validated", "rejected") else "",
            by_standing_approval=self.asks_questions and record.status == "validated" and not record.may_run,
            safe_place=place,
            operating_day=run.operating_day,
        )
