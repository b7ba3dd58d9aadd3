"""The dispatcher's decisions. Each is checked for deadlock before it is accepted, and each gets an answer."""

from __future__ import annotations

from dataclasses import dataclass, field

from adapter.control import events
from adapter.control.advice.book import AdviceBook
from adapter.control.clock import CLOCK_SKEW_S
from adapter.control.effects import NOTHING, URGENT, Effects
from adapter.control.facts.choices import pin_of
from adapter.control.operator import corrections
from adapter.control.operator.corrections import CarriedOut
from adapter.control.operator.interventions import intervention_of, is_open_order, opposite_of, unfinished_run
from adapter.control.operator.lock_check import deadlock_from, require_no_deadlock
from adapter.control.operator.measures import Measures, MeasureState
from adapter.control.outputs import DecisionResult
from adapter.control.planning.planner import Planner
from adapter.control.traffic.instructions import Intervention
from adapter.control.traffic.picture import Traffic
from adapter.control.wording.units import minutes
from dispatch_core.errors import InputError

DECISION_LIFE_S = 120
"""Real seconds. An older decision was made on a picture that no longer holds."""
_MOST_ANSWERS = 1000
_MOST_WHAT_IFS = 10
_MOST_OPPOSITES_TRIED = 6
"""Each costs a deadlock check."""


@dataclass
class OperatorState:
    answered: dict[str, tuple[bool, str]] = field(default_factory=dict)
    """Whether each of the latest decisions was accepted, and the answer, so that a repeated one gets the same."""
    what_ifs: list[events.Decision] = field(default_factory=list)
    """Waiting for a trial solve."""
    reloads: list[str] = field(default_factory=list)
    """The ids of the decisions that wait for the area's files to be read."""
    measures: MeasureState = field(default_factory=MeasureState)


class Decisions:
    def __init__(self, state: OperatorState, traffic: Traffic, planner: Planner, book: AdviceBook) -> None:
        self._state, self._traffic, self._planner, self._book = state, traffic, planner, book
        self.measures = Measures(state.measures, traffic, planner)

    def earlier_answer(self, decision: events.Decision) -> DecisionResult | None:
        if decision.id not in self._state.answered:
            return None
        accepted, reason = self._state.answered[decision.id]
        return DecisionResult(decision.id, accepted, reason, self._traffic.expiry)

    def decide(self, decision: events.Decision) -> tuple[DecisionResult | None, Effects]:
        """A what-if has no answer until it has been tried, nor a reload until the files have been read."""
        traffic, effects = self._traffic, NOTHING
        try:
            self._check_time_and_day(decision)
            if decision.what_if:
                require_no_deadlock(traffic, self._planner, intervention_of(traffic, decision.action))
                self._state.what_ifs = [*self._state.what_ifs, decision][-_MOST_WHAT_IFS:]
                return None, NOTHING
            if isinstance(decision.action, events.Reload):
                self._state.reloads = [*dict.fromkeys([*self._state.reloads, decision.id])][-_MOST_ANSWERS:]
                return None, NOTHING
            answer, effects = self.carry_out(decision.action, decision.operator)
            accepted = True
        except InputError as error:
            accepted, answer = False, str(error)
        return self._answer(decision.id, answer, accepted=accepted), effects

    def answer_reloads(self, answer: str, *, accepted: bool) -> list[DecisionResult]:
        waiting, self._state.reloads = self._state.reloads, []
        return [self._answer(name, answer, accepted=accepted) for name in waiting]

    def _answer(self, decision_id: str, answer: str, *, accepted: bool) -> DecisionResult:
        if decision_id:
            self._state.answered[decision_id] = accepted, answer
            if len(self._state.answered) > _MOST_ANSWERS:
                del self._state.answered[next(iter(self._state.answered))]
        return DecisionResult(decision_id, accepted, answer, self._traffic.expiry)

    def _check_time_and_day(self, decision: events.Decision) -> None:
        traffic, action = self._traffic, decision.action
        age_s = traffic.now - decision.header.time
        if not isinstance(action, events.Restriction):  # a blockage is news whenever it was reported
            if age_s > traffic.clock.real(DECISION_LIFE_S):
                raise InputError(f"it was made {minutes(age_s)} ago; decide again")
            if -age_s > traffic.clock.allowance(CLOCK_SKEW_S):
                raise InputError(f"its time is {minutes(-age_s)} in the future")
        if decision.operating_day and isinstance(action, events.TrainAction):
            run = traffic.roster.current.get(action.train)
            if run and run.operating_day != decision.operating_day:
                raise InputError(
                    f"train {run.number} is on its run of {run.operating_day}; decide when that day's is due"
                )

    def next_what_if(self) -> events.Decision | None:
        return self._state.what_ifs.pop(0) if self._state.what_ifs else None

    def carry_out(self, action: events.Action, operator: str) -> CarriedOut:
        """Raises InputError with why not, and then nothing has changed."""
        traffic = self._traffic
        match action:
            case events.Approve():
                return self._approve(action, operator)
            case events.Reject():
                return self._reject(action, operator)
            case events.Restriction():  # never refused for deadlock: it is a fact
                intervention_of(traffic, action)
                if traffic.clock.simulation is None:
                    traffic.simulators.note_event(action.header, is_restriction=True)
                return CarriedOut("no train is sent there", self._restrict(action))
            case events.Restoration():
                if action.id in traffic.restrictions:
                    return CarriedOut("it is lifted", self._restrict(action))
                if stray := traffic.strays.train_behind(action.id):
                    return CarriedOut(
                        f"others are no longer kept clear of {stray}", traffic.strays.remove_with_routes(stray)
                    )
                raise InputError(f"there is no restriction {action.id!r} to lift")
            case events.TakeOver(train):
                effects = traffic.instructions.take_over(unfinished_run(traffic, train))
                return CarriedOut(f"train {train} is yours; no route is requested for it", effects)
            case events.Clear(train):
                return corrections.clear(traffic, train)
            case events.RemoveTrain(train):
                return corrections.remove_train(traffic, train)
            case events.RemoveSource(source):
                return corrections.remove_source(traffic, source)
            case events.TakeMeasure(measure_id):
                return self.measures.take(measure_id, operator)
            case events.ConfirmPicture():
                return corrections.confirm_picture(traffic)
            case events.Automation(enabled):
                self._book.switch_automation(enabled=enabled)
                answer = "automation is on" if enabled else "automation is off; freight advice needs validation"
                return CarriedOut(answer, NOTHING)
        intervention = intervention_of(traffic, action)
        require_no_deadlock(traffic, self._planner, intervention)
        return CarriedOut("the next plan will keep it", self.lay_down(intervention))

    def lay_down(self, intervention: Intervention) -> Effects:
        return self._traffic.instructions.lay_down(intervention, self._traffic.roster.current.get(intervention.train))

    def _restrict(self, action: events.Restriction | events.Restoration) -> Effects:
        """The dispatcher's word is newer than anything that has been reported."""
        restrictions, header = self._traffic.restrictions, action.header._replace(time=self._traffic.now + 1)
        restriction = restrictions.restriction_of(action) if isinstance(action, events.Restriction) else None
        return restrictions.put(action.id, restriction, header) | URGENT

    def _approve(self, action: events.Approve, operator: str) -> CarriedOut:
        traffic, effects = self._traffic, NOTHING
        run, record = self._book.find(action.advice_id)
        if action.alternative:
            option = next((one for one in record.alternatives if one.shown.number == action.alternative), None)
            if option is None:
                raise InputError(f"advice {record.id} has no alternative {action.alternative}")
            require_no_deadlock(traffic, self._planner, Intervention(option.pins))
            effects = self.lay_down(Intervention(option.pins)) | self._book.replace_with(run, option)
            self._planner.start_from(option.schedule)
            record = self._book.records[run.number]
        elif self._planner.in_force is None:  # otherwise the plan itself is the proof
            orders = [pin_of(run.number, choice) for choice in record.choices if is_open_order(traffic, run, choice)]
            require_no_deadlock(traffic, self._planner, Intervention(orders))
        self._book.validate(run, record, operator)
        if record.cancels_train:
            return CarriedOut(f"train {run.number} is cancelled", effects | traffic.cancel_run(run))
        return CarriedOut(f"the routes of train {run.number} are validated", effects)

    def _reject(self, action: events.Reject, operator: str) -> CarriedOut:
        traffic = self._traffic
        run, record = self._book.find(action.advice_id)
        pending = [choice for choice in record.choices if choice not in record.validated] or record.choices
        self._book.reject(record, operator)
        wrong_ways = self._book.wrong_ways(run, pending)
        tracks_last = sorted(pending, key=lambda choice: (choice not in wrong_ways, choice.kind == "way"))
        for choice in tracks_last[:_MOST_OPPOSITES_TRIED]:
            if choice.kind == "cancel":
                return CarriedOut(f"train {run.number} will run", traffic.instructions.insist_on(run))
            opposite = opposite_of(traffic, run, choice)
            if opposite and deadlock_from(traffic, self._planner, opposite) is None:
                return CarriedOut(f"later plans will {_effect_of(opposite)}", self.lay_down(opposite))
        answer = f"there is no other way for train {run.number}; it is held until this advice is approved or changes"
        return CarriedOut(answer, NOTHING)


def _effect_of(opposite: Intervention) -> str:
    if opposite.pins:
        pin = opposite.pins[0]
        return f"send {pin.first} before {pin.second} on {pin.resource}"
    return f"keep {opposite.train} off {opposite.barred[-1].place}"
