"""How early or late trains really start, and what that says of one that has not started yet."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from adapter.control.forecasting import tuning
from adapter.control.forecasting.steps import booked_at, is_passenger, starting_point
from dispatch_core.railway.timetable import Train

_LEAST_APPROACHES = 3
_IMMINENT_S = 60


class Start(NamedTuple):
    number: str
    origin: str
    towards: str
    booked: int
    delay_s: int
    approach_s: int | None
    """How long before it started it was said to approach."""


class Estimate(NamedTuple):
    delay_s: float
    spread_s: float
    """Half the width of the range that holds most of the like starts."""


class Starts:
    def __init__(self, by_class: dict[str, list[Start]]) -> None:
        self._by_class = by_class

    def learn(self, train: Train, time: int, approached_at: int | None) -> None:
        booked, seen = booked_at(train, starting_point(train)), self._by_class.setdefault(train.kind.name, [])
        approach_s = None if approached_at is None else time - approached_at
        seen.append(Start(train.id, *_first_link(train), booked, time - booked, approach_s))
        del seen[: -tuning.MOST_STARTS]

    def estimate(self, train: Train, now: int, approached_at: int | None) -> Estimate:
        """Only those count that had not started by this time either. News of its approach is used if it says more."""
        booked, seen = booked_at(train, starting_point(train)), self._by_class.get(train.kind.name, [])
        least_s, link, for_passengers = now - booked, _first_link(train), is_passenger(train)
        delays = [one for one in tuning.FIRST_STARTS[for_passengers] if one[0] >= least_s]
        for start in seen:
            if start.delay_s >= least_s:
                weight = 1 / (1 + abs(now - start.booked - start.delay_s) / tuning.START_AGE_S)
                if (start.origin, start.towards) == link:
                    is_same_slot = start.number == train.id or (for_passengers and (start.booked - booked) % 3600 == 0)
                    weight *= (tuning.SAME_ORIGIN if for_passengers else 1) * (tuning.SAME_SLOT if is_same_slot else 1)
                delays.append((start.delay_s, weight))
        estimates = [_summary(delays)] if delays else []
        if approached_at is not None:
            times = [approached_at + start.approach_s for start in seen if start.approach_s is not None]
            if len(ahead := [(time - booked, 1.0) for time in times if time >= now]) >= _LEAST_APPROACHES:
                estimates = [min([_summary(ahead), *estimates * (len(delays) > 1)], key=lambda one: one.spread_s)]
        return estimates[0] if estimates else Estimate(least_s + _IMMINENT_S, _IMMINENT_S)


def _first_link(train: Train) -> tuple[str, str]:
    return train.calls[0].location, train.calls[:2][-1].location


def _summary(weighted: Sequence[tuple[int, float]]) -> Estimate:
    ordered = sorted(weighted)
    low, high = _mean_between(ordered, 0, 0.2), _mean_between(ordered, 0.8, 1)
    return Estimate(_mean_between(ordered, 0.35, 0.65), (high - low) / 2)


def _mean_between(ordered: Sequence[tuple[int, float]], low: float, high: float) -> float:
    """Of the values that lie between those two shares of the weight."""
    whole = sum(weight for _, weight in ordered)
    low, high, below, total = low * whole, high * whole, 0.0, 0.0
    for value, weight in ordered:
        if below >= high:
            break
        if below + weight > low:
            total += value * (min(below + weight, high) - max(below, low))
        below += weight
    return total / (high - low)
