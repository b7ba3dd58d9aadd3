"""The dispatcher's decisions. Each is checked for deadlock before it is accepted, and each gets an answer."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from adapter.control import events
from adapter.control.advice.book import AdviceBook
from adapter.control.clock import CLOCK_SKEW_S
from adapter.control.effects import NOTHING, URGENT, Effects
from adapter.control.operator import corrections
from adapter.control.operator.corrections import CarriedOut
from adapter.control.operator.interventions import intervention_of, unfinished_run, with_end, would_leave
from adapter.control.operator.lock_check import require_no_deadlock
from adapter.control.operator.measures import Measures, MeasureState
from adapter.control.operator.meets import moved_meet
from adapter.control.operator.register import Made, Register, RegisterState
from adapter.control.operator.validations import Validations
from adapter.control.outputs import DecisionResult, Job
from adapter.control.planning.planner import Planner
from adapter.control.traffic.instructions import Intervention
from adapter.control.traffic.picture import Traffic
from adapter.control.wording.interventions import intervention_text, standing_text, time_of_day
from adapter.control.wording.units import minutes
from dispatch_core.errors import InputError

DECISION_LIFE_S = 120
"""Real seconds. An older decision was made on a picture that no longer holds."""
_MOST_ANSWERS = 1000
_MOST_WHAT_IFS = 10


@dataclass
class OperatorState:
    answered: dict[str, tuple[bool, str]] = field(default_factory=dict)
    """Whether each of the latest decisions was accepted, and the answer, so that a repeated one gets the same."""
    what_ifs: list[events.Decision] = field(default_factory=list)
    """Waiting for a trial solve."""
    reloads: list[str] = field(default_factory=list)
    """The ids of the decisions that wait for the area's files to be read."""
    measures: MeasureState = field(default_factory=MeasureState)
    register: RegisterState = field(default_factory=RegisterState)


def _effect_of_restriction(action: events.Restriction, now: int) -> str:
    effect = f"trains are planned at {action.speed_kmh:g} km/h there" if action.speed_kmh else "no train is sent there"
    return f"{effect} once it begins" if action.start and action.start > now else effect


class Decisions:
    def __init__(self, state: OperatorState, traffic: Traffic, planner: Planner, book: AdviceBook) -> None:
        self._state, self._traffic, self._planner, self._book = state, traffic, planner, book
        self.measures = Measures(state.measures, traffic, planner)
        self.register = Register(state.register, traffic)
        self.validations = Validations(traffic, planner, book, self.register)

    def earlier_answer(self, decision: events.Decision) -> DecisionResult | None:
        if decision.id not in self._state.answered:
            return None
        accepted, reason = self._state.answered[decision.id]
        return DecisionResult(decision.id, accepted, reason, self._traffic.expiry)

    def decide(self, decision: events.Decision) -> tuple[DecisionResult | None, Effects]:
        """A what-if has no answer until it has been tried, nor a reload until the files have been read."""
        effects = NOTHING
        try:
            self._check_time_and_day(decision)
            if decision.what_if:
                if isinstance(decision.action, events.Reject) and not self._is_as_first_released:
                    self.validations.rejected(decision.action)
                else:
                    self._require_no_deadlock(self._intervention_of(decision.action))
                return None, self._queue_what_if(decision)
            if isinstance(decision.action, events.Reload):
                self._state.reloads = [*dict.fromkeys([*self._state.reloads, decision.id])][-_MOST_ANSWERS:]
                return None, NOTHING
            answer, effects = self.carry_out(decision.action, decision.operator, decision.id)
            accepted = True
        except InputError as error:
            accepted, answer = False, str(error)
        return self._answer(decision.id, answer, accepted=accepted), effects

    def _queue_what_if(self, decision: events.Decision) -> Effects:
        """The latest is the one that a dispatcher is looking at, so in a full queue the oldest gives way."""
        self._state.what_ifs.append(decision)
        if len(self._state.what_ifs) <= _MOST_WHAT_IFS:
            return NOTHING
        oldest, why = self._state.what_ifs.pop(0), f"{_MOST_WHAT_IFS} later what-ifs are waiting; ask again"
        answer = DecisionResult(oldest.id, accepted=False, reason=why, expires_at=self._traffic.expiry)
        return NOTHING if self._is_as_first_released else Effects(outputs=(answer,))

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

    def begin_what_if(self, decision: events.Decision) -> Job | DecisionResult:
        """The answer comes at once if there is nothing to try."""
        action, answer, expiry = decision.action, "", self._traffic.expiry
        try:
            if isinstance(action, events.Reject):
                answer, intervention = self.validations.preview(action)
                if intervention is None:
                    return DecisionResult(decision.id, accepted=True, reason=answer, expires_at=expiry)
            else:
                intervention = self._intervention_of(action)
        except InputError as error:
            return DecisionResult(decision.id, accepted=False, reason=str(error), expires_at=expiry)
        return self._planner.begin_trial(intervention, decision_id=decision.id, answer=answer)

    @property
    def _is_as_first_released(self) -> bool:
        return self._traffic.settings.answers_as_first_released

    def _intervention_of(self, action: events.Action) -> Intervention:
        if isinstance(action, events.MoveMeet):
            return moved_meet(self._traffic, self._planner.last, action)
        if isinstance(action, events.HoldTrain):
            action = with_end(self._traffic, self._planner.last, action)
        return intervention_of(self._traffic, action)

    def _require_no_deadlock(self, intervention: Intervention) -> None:
        require_no_deadlock(self._traffic, self._planner, intervention, self.register.in_force())

    def carry_out(self, action: events.Action, operator: str, decision_id: str = "") -> CarriedOut:
        """Raises InputError with why not, and then nothing has changed."""
        traffic = self._traffic
        made, zone = Made(decision_id, "", operator, traffic.now), traffic.network.timezone
        match action:
            case events.Approve():
                return self.validations.approve(action, made)
            case events.ApproveQuestions():
                return self.validations.approve_questions(action, made)
            case events.Reject():
                return self.validations.reject(action, made)
            case events.GiveStandingApproval(for_s, hold_s, name):
                approval = self._book.standing.give(f"{name} ({operator})" if name else operator, for_s, hold_s)
                return CarriedOut(standing_text(approval, zone), NOTHING)
            case events.RevokeStandingApproval():
                if not self._book.standing.end():
                    raise InputError("there is no standing approval to revoke")
                return CarriedOut("the standing approval is revoked; routes that are requested already stand", NOTHING)
            case events.Undo(intervention_id):
                undone, effects = self.register.undo(intervention_id)
                return CarriedOut(f"it is undone: {undone.text}", effects)
            case events.Restriction():  # never refused for deadlock: it is a fact
                intervention_of(traffic, action)
                if traffic.clock.simulation is None:
                    traffic.simulators.note_event(action.header, is_restriction=True)
                return CarriedOut(_effect_of_restriction(action, traffic.now), self._restrict(action))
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
                self.register.enter(replace(made, text=intervention_text(action, zone), train=train, takes_over=True))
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
        answer = "the next plan will keep it"
        if isinstance(action, events.HoldTrain) and not self._is_as_first_released:
            action = with_end(traffic, self._planner.last, action)
            if action.until and action.until <= (leaves := would_leave(traffic, self._planner.last, action)):
                answer += f", but train {action.train} is not due to leave before {time_of_day(leaves, zone)} anyway"
        intervention = self._intervention_of(action)
        self._require_no_deadlock(intervention)
        return CarriedOut(
            answer, self.register.lay_down(intervention, replace(made, text=intervention_text(action, zone)))
        )

    def lay_down(self, intervention: Intervention) -> Effects:
        return self._traffic.instructions.lay_down(intervention, self._traffic.roster.current.get(intervention.train))

    def _restrict(self, action: events.Restriction | events.Restoration) -> Effects:
        """The dispatcher's word is newer than anything that has been reported."""
        restrictions, header = self._traffic.restrictions, action.header._replace(time=self._traffic.now + 1)
        restriction = restrictions.restriction_of(action) if isinstance(action, events.Restriction) else None
        return restrictions.put(action.id, restriction, header) | URGENT
