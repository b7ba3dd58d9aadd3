"""The trains and their calls. Times are seconds since 1970, or since midnight in a daily timetable."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from dispatch_core.railway.network import Penalty, TrainClass
from dispatch_core.railway.running_days import RunningDays

DAY_S = 86_400
_SHORTEST_STOP_S = 120
"""When the clocks go forward, a stop with no least dwell of its own is cut to no less than this."""


class Connection(NamedTuple):
    """Leave no sooner than this long after that train has arrived here."""

    train: str
    seconds: int


class Call(NamedTuple):
    """A location on a train's way, whether it stops there or not."""

    location: str
    arrival: int
    departure: int
    dwell_s: int | None = None
    """The least dwell, if less than the timetable's."""
    run_s: int | None = None
    """The least running time on the link that leads here, if the network does not give it."""
    track: str | None = None
    penalty: Penalty | None = None
    """Prices the arrival delay; at the origin, the departure delay. It replaces the class's."""
    early_s: int = 0
    """How early the train may leave."""
    late_s: int | None = None
    """How late it may be at most."""
    connections: tuple[Connection, ...] = ()
    listed: bool = True
    """False for a passing point that was filled in; its times are estimates and bind nobody."""

    @property
    def least_dwell_s(self) -> int:
        return self.departure - self.arrival if self.dwell_s is None else self.dwell_s


@dataclass(frozen=True)
class Train:
    id: str
    kind: TrainClass
    calls: tuple[Call, ...]
    formed_from: tuple[str, ...] = ()
    """Trains whose stock this one takes over at its origin: a turnaround, or part of a join or split."""
    turn_s: int = 0
    """The least time from their arrival to this train's departure."""
    wrong_line_to: tuple[int, ...] = ()
    """The calls to which it has been sent over the wrong line by hand, on links that are not reversible."""
    stock_late_s: int = 0
    """After a short turn or a clock change: how long after its departure the train that it is formed from is due."""
    days: RunningDays | None = None
    """In a daily timetable, the operating days on which it runs. None is every day; a dated run has none."""

    @property
    def start(self) -> int:
        return self.calls[0].departure

    @property
    def end(self) -> int:
        return self.calls[-1].arrival

    @property
    def way(self) -> list[str]:
        return [call.location for call in self.calls]

    def is_formed_from(self, other: Train) -> bool:
        """A train of that name that ends later, or elsewhere, is another day's."""
        is_in_time = other.id in self.formed_from and other.end <= self.start + self.stock_late_s
        return is_in_time and other.calls[-1].location == self.calls[0].location

    def runs_on(self, day: date) -> bool:
        return self.days is None or day in self.days

    def dwell_s(self, call: int) -> int:
        """The least dwell. At the ends of the run there is none unless the timetable says so."""
        if call in (0, len(self.calls) - 1):
            return self.calls[call].dwell_s or 0
        return self.calls[call].least_dwell_s

    def must_stop(self, call: int) -> bool:
        return call in (0, len(self.calls) - 1) or self.calls[call].least_dwell_s > 0

    def penalty(self, call: int) -> Penalty | None:
        if self.calls[call].penalty is not None or self.kind.category == "shunting":
            return self.calls[call].penalty
        passenger_stop = self.kind.category == "passenger" and self.must_stop(call)
        return self.kind.penalty if call and (passenger_stop or call == len(self.calls) - 1) else None

    def connections_from(self, feeder: Train) -> Iterator[tuple[int, int, int]]:
        """Each wait for that train: this train's call, the feeder's, and the seconds. A later visit is tomorrow's."""
        for own, call in enumerate(self.calls):
            for name, seconds in call.connections:
                for theirs, visit in enumerate(feeder.calls if name == feeder.id else ()):
                    if theirs and visit.location == call.location and visit.arrival <= call.departure:
                        yield own, theirs, seconds

    def shifted(self, seconds: int) -> Train:
        calls = (c._replace(arrival=c.arrival + seconds, departure=c.departure + seconds) for c in self.calls)
        return replace(self, calls=tuple(calls))


class Arrival(NamedTuple):
    """An arrival in a daily timetable that another train may wait for."""

    train: Train
    days_later: int
    """Its operating day, counted from that of the train that waits."""
    spare_s: int
    """From the arrival to that train's departure. Less than a day."""

    def comes_for(self, day: date) -> bool:
        return self.train.runs_on(day + timedelta(self.days_later))


@dataclass(frozen=True)
class Timetable:
    trains: tuple[Train, ...]
    """A daily timetable may have several variants of one number, of which no two run on the same day."""
    daily: bool = False
    timezone: str = "UTC"

    @cached_property
    def variants(self) -> dict[str, list[Train]]:
        """By number."""
        found: dict[str, list[Train]] = {}
        for train in self.trains:
            found.setdefault(train.id, []).append(train)
        return found

    def has_running_days(self, number: str) -> bool:
        return any(train.days for train in self.variants.get(number, ()))

    def run_on(self, number: str, day: date) -> Train | None:
        """The dated run of that number on that operating day, if it has one."""
        zone, listed = ZoneInfo(self.timezone), self.variants.get(number, ())
        if not self.daily:
            return next((train for train in listed if datetime.fromtimestamp(train.start, zone).date() == day), None)
        return next((self._dated(train, day, zone) for train in listed if train.runs_on(day)), None)

    def runs(self, start: int, end: int) -> Iterator[Train]:
        """The dated runs that leave their origin in [start, end)."""
        return (train for _, train in self.runs_with_days(start, end))

    def runs_with_days(self, start: int, end: int, number: str | None = None) -> Iterator[tuple[date, Train]]:
        """Those runs, or the ones of one number, each with its operating day."""
        zone, trains = ZoneInfo(self.timezone), self.trains if number is None else self.variants.get(number, ())
        if not self.daily:
            leaving = (train for train in trains if start <= train.start < end)
            yield from ((datetime.fromtimestamp(train.start, zone).date(), train) for train in leaving)
            return
        longest = max((train.start for train in trains), default=0)
        day = datetime.fromtimestamp(start - longest - DAY_S, zone).date()
        while local_time(day, 0, zone) < end:
            for train in trains:
                if train.runs_on(day) and start <= local_time(day, train.start, zone) < end:
                    yield day, self._dated(train, day, zone)
            day += timedelta(days=1)

    def arrivals_for(self, call: Call, number: str, *, ending: bool = False) -> list[Arrival]:
        """Each variant's last arrival there before that departure. `ending` counts only those at its destination."""
        return [
            Arrival(train, *divmod(call.departure - visit.arrival, DAY_S))
            for train in self.variants.get(number, ())
            for visit in train.calls[-1 if ending else 1 :]
            if visit.location == call.location
        ]

    def _dated(self, train: Train, day: date, zone: ZoneInfo) -> Train:
        """It takes no stock from a train that does not come that day, and waits for none."""

        def comes(number: str, call: Call, *, ending: bool = False) -> bool:
            if not self.has_running_days(number):
                return True
            return any(arrival.comes_for(day) for arrival in self.arrivals_for(call, number, ending=ending))

        calls = tuple(
            call._replace(connections=tuple(one for one in call.connections if comes(one.train, call)))
            if call.connections
            else call
            for call in train.calls
        )
        sources = tuple(number for number in train.formed_from if comes(number, calls[0], ending=True))
        run = _by_the_clock(replace(train, calls=calls, formed_from=sources, days=None), day, zone)
        stock_due = [
            _by_the_clock(arrival.train, day + timedelta(arrival.days_later), zone).end
            for number in sources
            for arrival in self.arrivals_for(calls[0], number, ending=True)
            if arrival.comes_for(day)
        ]
        late_s = max(stock_due, default=run.start) - run.start
        return replace(run, stock_late_s=late_s) if late_s > 0 else run


def _by_the_clock(train: Train, day: date, zone: ZoneInfo) -> Train:
    """It leaves each listed call by the local clock, or as soon as it can. Between calls it takes its usual time."""
    midnight, last = local_time(day, train.start, zone) - train.start, train.calls[-1]
    if local_time(day, last.departure, zone) == midnight + last.departure:
        return train.shifted(midnight)
    calls = [train.shifted(midnight).calls[0]]
    for before, call in pairwise(train.calls):
        arrival, usual_s = calls[-1].departure + call.arrival - before.departure, call.departure - call.arrival
        departure, dwell_s = arrival + usual_s, call.dwell_s
        if call.listed and call is not last:
            least_s = min(usual_s, _SHORTEST_STOP_S if dwell_s is None else dwell_s)
            departure = max(arrival + least_s, local_time(day, call.departure, zone))
            if dwell_s is None and departure - arrival > usual_s:  # a late train need not stand for the extra hour
                dwell_s = usual_s
        calls.append(call._replace(arrival=arrival, departure=departure, dwell_s=dwell_s))
    return replace(train, calls=tuple(calls))


def local_time(day: date, seconds: int, zone: ZoneInfo, fold: int = 0) -> int:
    """The instant at which the clocks show that many seconds past the day's midnight.

    A time that they skip or show twice is read as before the change; with `fold=1`, as after it.
    """
    return int((datetime.combine(day, time(), zone) + timedelta(seconds=seconds)).replace(fold=fold).timestamp())
