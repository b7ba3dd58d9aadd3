"""An advice's decisions as they are shown, and the one that its summary states."""

from __future__ import annotations

from typing import NamedTuple

from adapter.control.advice.choices import Choices
from adapter.control.advice.pending import SLIGHT_HOLD_S, weigh
from adapter.control.advice.records import AdviceRecord
from adapter.control.facts.choices import Choice
from adapter.control.outputs import ShownChoice
from adapter.control.planning.active_plan import ActivePlan
from adapter.control.wording import advice as wording


class Statement(NamedTuple):
    summary: str
    stated: Choice | None
    """None if the summary only says that the train is to run."""
    choices: tuple[ShownChoice, ...]


def show(plan: ActivePlan, choices: Choices, choice: Choice, *, validated: bool = False) -> ShownChoice:
    asks_questions = bool(plan.traffic.settings.ask_ahead_s)
    return wording.show(
        choice,
        choices.itinerary.train,
        plan.schedule,
        plan.parked_at(choices.name),
        validated,
        is_wrong_way=_is_wrong_way(choices, choice),
        is_pass=not asks_questions or choice.kind != "lead" or choices.is_swap(choice),
        least_wait_s=SLIGHT_HOLD_S if asks_questions else 0,
    )


def _is_wrong_way(choices: Choices, choice: Choice) -> bool:
    return choice.kind == "way" and choices.itinerary.is_wrong_way(choice.at)


def statement_of(plan: ActivePlan, choices: Choices, record: AdviceRecord, routine_s: int) -> Statement:
    """The wrong line comes first. With questions, so does what differs from the timetable, and nothing slight does."""
    settings, validated = plan.traffic.settings, set(record.validated)
    ahead = [choice for choice in record.choices if choices.is_open(choice)]
    if not settings.answers_as_first_released:
        ahead = [choice for choice in ahead if not choices.is_implied(choice, record.choices)]
    shown = {choice: show(plan, choices, choice, validated=choice in validated) for choice in ahead}
    orders = [choice for choice in ahead if choice.other and settings.ask_ahead_s]
    weighed = [item for choice in orders if (item := weigh(choices, record, choice, routine_s))]
    unusual = [choice for choice in ahead if _is_wrong_way(choices, choice)]
    unusual += [item.choice for item in weighed if not item.is_routine]
    stated = next((choice for choice in unusual if choice not in validated), None)
    if stated is None:
        slight = {item.choice for item in weighed if item.is_slight}
        line = wording.headline([line for choice, line in shown.items() if choice not in slight])
        stated = next((choice for choice in shown if shown[choice] is line), None)
    summary = shown[stated].text if stated else wording.summary(choices.itinerary.train, [])
    return Statement(summary, stated, tuple(shown[choice] for choice in ahead))
