"""Whether an evaluation has run enough days, and whether its result says anything."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

LEAST_DAYS = 5
_LEAST_SAVING = 0.01
"""Of the best rule's delay. If hindsight saves less, the day left nothing to decide."""


def is_narrow(summary: dict[str, Any], within: float) -> bool:
    """Whether the gain is known to within that share of the best rule's delay, either way."""
    gain = summary["gain"]
    return _days(summary) >= LEAST_DAYS and gain["share"] - gain["ci95"][0] <= within + 1e-9


def doubts(summary: dict[str, Any]) -> list[str]:
    """Each reason for which the gain shows nothing. Empty if it can be relied on."""
    return list(_doubts(summary))


def _doubts(summary: dict[str, Any]) -> Iterator[str]:
    policies, gain = summary["policies"], summary["gain"]
    for name in ("meetpass", gain["over"]):
        if policies[name]["deadlocks"] or policies[name]["unfinished_trains"]:
            yield f"under {name}, some trains never arrived, so their delay is only what it was when the day was ended"
    if not policies[gain["over"]]["weighted_delay"]:
        yield f"no delay that has a penalty arose under {gain['over']}, so there was none to save"
    elif _days(summary) < LEAST_DAYS:
        yield f"it takes at least {LEAST_DAYS} days to judge how much they vary"
    elif gain["ci95"][0] <= 0 <= gain["ci95"][1]:
        if "hindsight" in summary and summary["hindsight"]["gain"] < _LEAST_SAVING:
            yield f"even hindsight saves under {_LEAST_SAVING:.0%}, so these days leave a dispatcher next to no choice"
        else:
            yield f"the interval includes zero, so meetpass may be better or worse than {gain['over']}"


def _days(summary: dict[str, Any]) -> int:
    return len(summary["policies"]["meetpass"]["weighted_delay_by_seed"])
