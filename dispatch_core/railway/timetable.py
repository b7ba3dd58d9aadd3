"""The trains and their calls. Times are seconds since 1970, or since midnight in a daily timetable."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from dispatch_core.railway.network import Penalty, TrainClass

DAY_S = 86_400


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
    """After a short turn: how long after its departure the timetable brings in the train that it is formed from."""

    @property
    def start(self) -> int:
        return self.calls[0].departure

    @property
    def end(self) -> int:
        return self.calls[-1].arrival

    def is_formed_from(self, other: Train) -> bool:
        """A train of that name that ends later is tomorrow's."""
        return other.id in self.formed_from and other.end <= self.start + self.stock_late_s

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


@dataclass(frozen=True)
class Timetable:
    trains: tuple[Train, ...]
    daily: bool = False
    timezone: str = "UTC"

    def runs(self, start: int, end: int) -> Iterator[Train]:
        """The dated runs that leave their origin in [start, end).

        A daily train leaves by the local clock and then takes its usual time, also on the night when the
        clocks change.
        """
        if not self.daily:
            yield from (train for train in self.trains if start <= train.start < end)
            return
        zone = ZoneInfo(self.timezone)
        longest = max((train.start for train in self.trains), default=0)
        day = datetime.fromtimestamp(start - longest - DAY_S, zone).date()
        while local_time(day, 0, zone) < end:
            for train in self.trains:
                if start <= (leaves := local_time(day, train.start, zone)) < end:
                    yield train.shifted(leaves - train.start)
            day += timedelta(days=1)


def local_time(day: date, seconds: int, zone: ZoneInfo) -> int:
    """The instant at which the clocks show that many seconds past the day's midnight."""
    return int((datetime.combine(day, time(), zone) + timedelta(seconds=seconds)).timestamp())
