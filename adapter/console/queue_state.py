"""What waits for the dispatcher, as the JSON that the page's queue draws."""

from __future__ import annotations

from typing import Any

from adapter.console.board import View
from adapter.control.outputs import Advice, Question
from adapter.control.wording.interventions import brief_delays


def _question(view: View, question: Question) -> dict[str, Any]:
    categories = {train: view.advice[train].category if train in view.advice else "" for train in question.trains}
    return {
        "id": question.id,
        "isQuestion": True,
        "train": question.trains[0],
        "trains": [{"id": train, "category": category} for train, category in categories.items()],
        "status": "rejected" if question.is_rejected else "awaiting_validation",
        "summary": question.text,
        "difference": question.difference,
        "saving": question.saving,
        "by": question.decide_by,
        "more": question.also,
        "alternatives": [
            {"number": one.number, "text": one.text, "cost": one.extra_cost, "delays": brief_delays(one.delays)}
            for one in question.alternatives
        ],
    }


def _advice(advice: Advice) -> dict[str, Any]:
    pending = [one for one in advice.choices if not one.validated and not advice.summary.startswith(one.text)]
    return {
        "id": advice.id,
        "isQuestion": False,
        "train": advice.train,
        "category": advice.category,
        "trains": [{"id": advice.train, "category": advice.category}],
        "status": advice.status,
        "summary": advice.summary,
        "by": advice.validate_by,
        "more": [choice.text for choice in pending],
        "alternatives": [{"number": a.number, "text": a.text, "cost": a.extra_cost} for a in advice.alternatives],
    }


def queue_state(view: View) -> dict[str, Any]:
    """A service that asks no questions has an entry for each train's advice instead."""
    agenda, now = view.agenda, view.now
    if agenda is None:
        waiting = [one for one in view.advice.values() if one.status in ("awaiting_validation", "rejected")]
        waiting.sort(key=lambda advice: (advice.validate_by or 0, advice.train))
        entries = [_advice(advice) for advice in waiting if advice.expires_at >= now]
        return {"queue": entries, "comingUp": [], "standing": None, "asksQuestions": False}
    questions, standing = agenda.questions if agenda.expires_at >= now else (), agenda.standing
    return {
        "queue": [_question(view, one) for one in questions if one.ask_at <= now or one.is_rejected],
        "comingUp": [_question(view, one) for one in questions if one.ask_at > now and not one.is_rejected],
        "standing": standing and {"operator": standing.operator, "until": standing.until, "holdS": standing.hold_s},
        "asksQuestions": True,
    }
