"""The diversions, short turns and partial cancellations that wait for a dispatcher."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

from adapter.control.outputs import Advice, ShownMeasure
from adapter.control.wording.units import minutes

_NO_DIFFERENCE_S = 30


class Offered(NamedTuple):
    measure: ShownMeasure
    advice: list[Advice]
    """Of each train that it is offered for."""


def on_offer(advice: Iterable[Advice], taken: Collection[str], now: int) -> list[Offered]:
    """Each once, at its latest price, whatever the status of the advice. The most urgent comes first."""
    latest: dict[str, ShownMeasure] = {}
    offered_on: dict[str, list[Advice]] = {}
    for one in sorted(advice, key=lambda one: one.expires_at):
        for measure in one.measures if one.expires_at >= now else ():
            if measure.id not in taken:
                latest[measure.id] = measure
                offered_on.setdefault(measure.id, []).append(one)
    measures = sorted(latest.values(), key=lambda measure: (measure.take_by or math.inf, measure.extra_cost))
    return [Offered(measure, sorted(offered_on[measure.id], key=lambda one: one.train)) for measure in measures]


def against_waiting(extra_cost: float) -> str:
    if abs(extra_cost) < _NO_DIFFERENCE_S:
        return "costs about the same as waiting"
    if extra_cost < 0:
        return f"saves {minutes(-extra_cost)} of weighted delay against waiting"
    return f"costs {minutes(extra_cost)} more weighted delay than waiting"
