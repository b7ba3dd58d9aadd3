"""A dispatcher approves or rejects: a train's whole advice, or a question."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from adapter.control import events
from adapter.control.advice.book import AdviceBook
from adapter.control.advice.records import Alternative
from adapter.control.effects import NOTHING, Effects
from adapter.control.facts.choices import RUN, Choice, pin_of
from adapter.control.operator import rejections
from adapter.control.operator.alternatives import choices_in
from adapter.control.operator.corrections import CarriedOut
from adapter.control.operator.interventions import is_open_order
from adapter.control.operator.lock_check import require_no_deadlock
from adapter.control.operator.matters import Item, Matter, station_of
from adapter.control.operator.questions import Questions, stated
from adapter.control.operator.register import Made, Register
from adapter.control.planning.planner import Planner
from adapter.control.routing.authority import RouteAuthority
from adapter.control.traffic.instructions import Intervention
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from adapter.control.wording.lists import first_few
from dispatch_core.errors import InputError, listed
from dispatch_core.railway.snapshot import Pin

_MOST_NAMED = 3


class Rejected(NamedTuple):
    run: Run
    text: str
    choice: Choice | None
    """What the text states. None if it only says that the train is to run."""
    as_recorded: Choice


class Validations:
    def __init__(self, traffic: Traffic, planner: Planner, book: AdviceBook, register: Register) -> None:
        self._traffic, self._planner, self._book, self._register = traffic, planner, book, register

    def _questions(self) -> Questions:
        """As they were last published, since the book is settled before that."""
        if not self._book.asks_questions:
            raise InputError("questions are off; decide on a train's advice, or start with --ask-ahead 600")
        if (plan := self._planner.last) is None:
            raise InputError("a new plan is being made, and its questions follow")
        return Questions(self._book, RouteAuthority(plan, self._book))

    def _require_no_deadlock(self, pins: list[Pin]) -> None:
        require_no_deadlock(self._traffic, self._planner, Intervention(pins), self._register.in_force())

    def _take(self, option: Alternative, made: Made) -> Effects:
        self._require_no_deadlock(option.pins)
        self._planner.start_from(option.schedule)
        return self._register.lay_down(Intervention(option.pins), replace(made, text=option.shown.text))

    def approve(self, action: events.Approve, made: Made) -> CarriedOut:
        traffic, effects = self._traffic, NOTHING
        run, record = self._book.find(action.advice_id)
        if action.alternative:
            option = next((one for one in record.alternatives if one.shown.number == action.alternative), None)
            if option is None:
                raise InputError(f"advice {record.id} has no alternative {action.alternative}")
            effects = self._take(option, made) | self._book.replace_with(run, option)
            record = self._book.records[run.number]
        elif self._planner.in_force is None:  # otherwise the plan itself is the proof
            self._require_no_deadlock([pin_of(run.number, c) for c in record.choices if is_open_order(traffic, run, c)])
        self._book.validate(run, record, made.operator)
        if record.cancels_train:
            return CarriedOut(f"train {run.number} is cancelled", effects | traffic.cancel_run(run))
        return CarriedOut(f"the routes of train {run.number} are validated", effects)

    def approve_questions(self, action: events.ApproveQuestions, made: Made) -> CarriedOut:
        """Of several, those that still stand are approved, and the answer says if any did not."""
        questions, asked = self._questions(), list(dict.fromkeys(action.question_ids))
        if action.alternative and len(asked) > 1:
            raise InputError("an alternative is approved by itself, not among several questions")
        found = [questions.matters[name] for name in asked if name in questions.matters] or [questions.find(asked[0])]
        if action.alternative:
            return self._approve_alternative(questions, found[0], action.alternative, made)
        items, texts = [item for matter in found for item in matter.all_items], list(map(questions.text, found))
        if self._planner.in_force is None:
            orders = ((item.run, item.pending.in_effect) for item in items)
            self._require_no_deadlock([pin_of(r.number, c) for r, c in orders if is_open_order(self._traffic, r, c)])
        self._validate(items, made.operator)
        effects = NOTHING
        for matter in (matter for matter in found if matter.kind == "cancel"):
            effects |= self._traffic.cancel_run(matter.lead.run)
        quoted = [f"“{text}”" for text in texts]
        answer = f"approved: {listed(first_few(quoted, _MOST_NAMED))}"
        if missed := len(asked) - len(found):
            answer += f"; not approved, as settled or superseded meanwhile: {missed} of the {len(asked)}"
        return CarriedOut(answer, effects)

    def _validate(self, items: list[Item], operator: str) -> None:
        for run in {item.run.number: item.run for item in items}.values():
            self._book.validate_some(run, [item.pending for item in items if item.run is run], operator)

    def _approve_alternative(self, questions: Questions, matter: Matter, number: int, made: Made) -> CarriedOut:
        """What it decides between the two trains, and their tracks there, will not be asked about again."""
        plan, options = self._planner.last, questions.alternatives(matter)
        option = next((one for one in options if one.shown.number == number), None)
        if option is None or plan is None:
            raise InputError(f"that question has no alternative {number}")
        effects, pair = self._take(option, made), option.pins[0].trains
        runs = [run for name in pair if (run := plan.run_of(name)) and name in self._book.records]
        tried = [
            (run, one.derive([], None))
            for run in runs
            if (one := choices_in(plan, run, option.schedule, against_timetable=True))
        ]
        old_stations = {station_of(item.run, item.pending.in_effect) for item in matter.items}
        stations = old_stations | {station_of(run, one) for run, some in tried for one in some if one.other in pair}
        replaced = [item for item in matter.along if station_of(item.run, item.pending.choice) in stations]
        kept = [item for item in matter.along if item.pending.choice == RUN or not any(item is one for one in replaced)]
        self._validate([*kept, *(item for item in matter.all_items if item.pending.is_dropped)], made.operator)
        for run, some in tried:
            record, wrong_ways = self._book.records[run.number], self._book.wrong_ways(run, some)
            tracks = [one for one in some if one.kind == "way" and station_of(run, one) in stations]
            record.agreed = [one for one in some if one.other in pair or (one in tracks and one not in wrong_ways)]
            record.operator = made.operator
        return CarriedOut(f"approved: “{option.shown.text}”", effects)

    def rejected(self, action: events.Reject) -> Rejected:
        """The decision that was shown."""
        if action.question_id:
            questions = self._questions()
            matter = questions.find(action.question_id)
            return Rejected(matter.lead.run, questions.text(matter), stated(matter), matter.lead.pending.choice)
        run, _ = self._book.find(action.advice_id)
        plan = self._planner.last
        text, choice, _ = self._book.statement(plan, run) if plan and plan.run_of(run.number) else ("", None, ())
        return Rejected(run, text, choice, choice or RUN)

    def preview(self, action: events.Reject) -> tuple[str, Intervention | None]:
        """The answer that the rejection would get, and what it would lay down."""
        run, _, choice, _ = self.rejected(action)
        opposite = rejections.way_round(self._traffic, self._planner, self._book, run, choice) if choice else None
        return rejections.answer(self._traffic, run, choice, opposite), opposite

    def reject(self, action: events.Reject, made: Made) -> CarriedOut:
        traffic, (run, text, choice, as_recorded) = self._traffic, self.rejected(action)
        record, made, effects = self._book.records[run.number], replace(made, text=f"Rejected: {text}"), NOTHING
        if traffic.settings.answers_as_first_released:
            choice, opposite = rejections.as_first_released(traffic, self._planner, self._book, run, record)
        else:
            opposite = rejections.way_round(traffic, self._planner, self._book, run, choice) if choice else None
        self._book.reject(record, made.operator, None if opposite else as_recorded)
        if choice and choice.kind == "cancel":
            effects = traffic.instructions.insist_on(run)
            self._register.enter(replace(made, train=run.number, forbids_cancelling=True))
        elif opposite:
            effects = self._register.lay_down(opposite, made)
        return CarriedOut(rejections.answer(traffic, run, choice, opposite), effects)
