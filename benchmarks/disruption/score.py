"""What the simulated trains really did, set against the timetable as it was before any measure."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from adapter.simulator.driving import Driver
from dispatch_core.railway.timetable import Train


class Score(NamedTuple):
    weighted_delay: float
    """With the stops that were missed."""
    missed_cost: float
    """Their part of it."""
    stops: int
    missed: int


def _stop(train: Train, call: int) -> tuple[str, str, int]:
    """A train that runs in another's path keeps its class and its times, but not its number."""
    return train.kind.name, train.calls[call].location, train.calls[call].arrival


def score(timetable: Sequence[Train], drivers: Sequence[Driver], missed_call_s: int, end: float) -> Score:
    """A stop that no train made counts as made `missed_call_s` late, and a journey that was cut at least once so.

    A stop that a train was still to make when the day ended counts as made then.
    """
    made = {
        _stop(driver.train, call): driver.arrivals.get(call, end)
        for driver in drivers
        for call in range(1, len(driver.train.calls))
    }
    ran = {(driver.former_numbers or [driver.name])[0]: driver.train for driver in drivers}
    stops = [(train, call) for train in timetable for call in range(1, len(train.calls)) if train.penalty(call)]
    if len({_stop(*stop) for stop in stops}) < len(stops):
        raise ValueError("two trains of one class are due at a station at once, so their stops cannot be told apart")
    delay = sum(t.penalty(n).at(made[_stop(t, n)] - t.calls[n].arrival) for t, n in stops if _stop(t, n) in made)
    missed = [(train, call) for train, call in stops if _stop(train, call) not in made]
    prices = [train.penalty(call) for train, call in missed]
    for train in timetable:
        is_cut = train.id not in ran or _ends(ran[train.id]) != _ends(train)
        if is_cut and all(train is not other for other, _ in missed):
            prices.append(train.kind.penalty)
    missed_cost = sum(price.at(missed_call_s) for price in prices)
    return Score(delay + missed_cost, missed_cost, len(stops), len(missed))


def _ends(train: Train) -> tuple[str, str]:
    return train.calls[0].location, train.calls[-1].location
