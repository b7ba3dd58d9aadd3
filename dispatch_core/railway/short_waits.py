"""Turnarounds and connections for which the timetable leaves less time than it asks for."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import timedelta

from dispatch_core.railway.running_days import EVERY_DAY, name_sample, sample_days
from dispatch_core.railway.timetable import DAY_S, Arrival, Call, Timetable, Train
from dispatch_core.railway.timetable_conflicts import Conflict


def short_waits(timetable: Timetable) -> Iterator[Conflict]:
    for train in timetable.trains:
        origin = train.calls[0]
        for name in train.formed_from:
            for arrival in timetable.arrivals_for(origin, name, ending=True):
                if arrival.spare_s < train.turn_s:
                    text = f"the turnaround from {name} to {train.id} at {origin.location} has {arrival.spare_s} s"
                    yield from _if_both_run(timetable, train, origin, arrival, f"{text}, but turn_s is {train.turn_s}")
        for call in train.calls:
            for name, seconds in call.connections:
                for arrival in timetable.arrivals_for(call, name):
                    if arrival.spare_s < seconds:
                        text = f"the connection from {name} to {train.id} at {call.location} has {arrival.spare_s} s"
                        yield from _if_both_run(timetable, train, call, arrival, f"{text}, but needs {seconds} s")


def _if_both_run(timetable: Timetable, train: Train, call: Call, arrival: Arrival, text: str) -> Iterator[Conflict]:
    trains = (arrival.train.id, train.id)
    if not timetable.daily:
        yield from [Conflict(call.departure, trains, text)] if arrival.days_later == 0 else []
        return
    patterns = [one.days or EVERY_DAY for one in (train, arrival.train)]
    later, time = divmod(call.departure, DAY_S)
    samples = sample_days(patterns, reach=abs(arrival.days_later))
    if days := [day + timedelta(later) for day in samples if train.runs_on(day) and arrival.comes_for(day)]:
        yield Conflict(time, trains, text if set(patterns) == {EVERY_DAY} else f"{text}, {name_sample(days, patterns)}")
