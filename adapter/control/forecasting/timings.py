"""How a train's delay changes over a step, learned by class, link and direction.

The change is a sum of terms, from one for the whole class to one for this link at this minute of the hour. Each has a
mean and a variance, and a Kalman filter shares every surprise out among them by how unsure each is. So the first train
over a link is forecast by its class, and later ones more and more by that link.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

from adapter.control.forecasting import tuning
from adapter.control.forecasting.steps import Step

Terms = dict[str, tuple[float, float]]
"""By name, the mean and the variance. The one that has gone longest without a lesson comes first."""


class Timings:
    def __init__(self, shared: Terms) -> None:
        self._shared = shared

    def change_s(self, step: Step, delay_s: float, own: Terms) -> float:
        """`own` has the terms of this one train."""
        change_s, factors = step.terms(delay_s)
        for key, factor in zip(step.keys, factors, strict=True):
            if factor and (term := self._shared.get(key) or own.get(key)):
                change_s += factor * term[0]
        return max(change_s, -step.most_gain_s)

    def learn(self, steps: Iterable[Step], delay_before_s: float, delay_after_s: float, own: Terms) -> None:
        """From the steps between two reports of a train."""
        factors: dict[str, float] = {}
        terms: Terms = {}
        expected_s, variance, own_keys = delay_before_s, 0.0, set()
        for step in steps:
            for key, factor, spread in zip(step.keys, step.terms(expected_s)[1], step.prior.spreads, strict=True):
                if factor:
                    mean, doubt = self._shared.get(key) or own.get(key) or (0, spread**2)
                    terms[key] = mean, doubt + tuning.FORGETTING * (spread**2 - doubt)
                    factors[key] = factors.get(key, 0) + factor
            own_keys.add(step.keys[-1])
            variance += (step.prior.noise_s + step.prior.noise_share * step.booked_s) ** 2
            expected_s += self.change_s(step, expected_s, own)
        if not terms:
            return
        surprise_s = delay_after_s - expected_s
        variance += sum(factor * factor * terms[key][1] for key, factor in factors.items())
        variance *= max(1, abs(surprise_s) / math.sqrt(variance) / tuning.OUTLIER)
        for key, factor in factors.items():
            (mean, doubt), kept = terms[key], own if key in own_keys else self._shared
            gain = doubt * factor / variance
            kept.pop(key, None)
            kept[key] = round(mean + gain * surprise_s, 2), round(doubt * (1 - gain * factor), 2)
        while len(self._shared) > tuning.MOST_TERMS:
            del self._shared[next(iter(self._shared))]
