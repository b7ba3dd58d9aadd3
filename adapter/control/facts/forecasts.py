"""A train's planned calls."""

from __future__ import annotations

from collections.abc import Sequence

from adapter.control.outputs import Forecast, PlannedCall
from dispatch_core.railway.schedule import Passage
from dispatch_core.railway.timetable import Train


def forecast(train: Train, passages: Sequence[Passage], parked: bool = False) -> Forecast:
    calls, delay_s = [], 0
    for passage in passages:
        if passage.arrival is not None:
            call = train.calls[passage.at.call]
            leaves = None if parked and passage is passages[-1] else passage.departure
            calls.append(PlannedCall(call.location, passage.track, passage.arrival, leaves))
            delay_s = passage.arrival - call.arrival if passage.at.call else (leaves or call.departure) - call.departure
    return Forecast(train.id, train.kind.category, tuple(calls), delay_s)
