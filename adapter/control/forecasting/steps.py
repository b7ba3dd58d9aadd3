"""A train's timetable as a chain of points, and the steps between them: run, stop or pass, run, and so on.

Point 2n is the arrival at call n, and point 2n + 1 the departure from it.
"""

from __future__ import annotations

from typing import NamedTuple

from adapter.control.forecasting import tuning
from adapter.control.forecasting.tuning import Prior, StepKind
from dispatch_core.railway.snapshot import Position
from dispatch_core.railway.timetable import Train

Times = dict[int, float]
"""By point."""


def point_of(position: Position) -> int:
    """The last one that the train has reached; -1 on its way into the area."""
    return 2 * position.at.call - (not position.arrived)


def booked_at(train: Train, point: int) -> int:
    call = train.calls[point // 2]
    return call.departure if point % 2 else call.arrival


def starting_point(train: Train) -> int:
    """With no arrival booked at its origin, a train may be put there at any time, and only its leaving tells."""
    return int(train.calls[0].arrival == train.calls[0].departure and len(train.calls) > 1)


def is_passenger(train: Train) -> bool:
    return train.kind.category == "passenger"


class Step(NamedTuple):
    kind: StepKind
    booked_s: int
    is_passenger: bool
    waits_for_time: bool
    """Whether it is a passenger stop that the train may not leave early."""
    prior: Prior
    keys: tuple[str, ...]
    """The names of its terms. The last is the train's own; the others are shared with like trains."""

    def terms(self, delay_s: float) -> tuple[float, tuple[float, ...]]:
        """For a train that begins the step so late: the change of delay expected at first, and each term's factor.

        The factors are in the order of `keys`: four constant terms; then the step's size, its lateness and its
        earliness, each for the class and for the place; and last the train's own.
        """
        wait_s = max(0.0, -delay_s) if self.waits_for_time else 0.0
        delay_s += wait_s
        off_time = delay_s / (abs(delay_s) + tuning.OFF_TIME_S[self.is_passenger])
        late, early = (off_time, 0.0) if off_time > 0 else (0.0, -off_time)
        if self.kind == "stop":
            size = max(0, self.booked_s - tuning.LEAST_STOP_S) / 60
            by_late, own = min(size, max(0.0, delay_s / 60)), 1 if self.is_passenger else size
        else:
            size = own = self.booked_s / tuning.RUN_UNIT_S if self.kind == "run" else 1
            by_late = size * late
        by_early = size * early
        if self.waits_for_time:
            by_early = min(wait_s / 60, 5)
            early = by_early / 2
        prior = self.prior
        change_s = wait_s + prior.per_size * size + prior.when_late * by_late + prior.when_early * by_early
        return change_s, (1, 1, 1, 1, size, size, by_late, late, by_early, early, own)

    @property
    def most_gain_s(self) -> float:
        return self.booked_s * (1 - tuning.FASTEST_SHARE) if self.kind == "run" else self.booked_s


def steps_of(train: Train) -> list[Step | None]:
    """The one that ends at each point. None where no time passes."""
    return [None, *(_step(train, point) for point in range(1, 2 * len(train.calls) - 1))]


def _step(train: Train, point: int) -> Step | None:
    number, is_departure = divmod(point, 2)
    call, booked_s = train.calls[number], booked_at(train, point) - booked_at(train, point - 1)
    kind: StepKind = "run"
    if is_departure and call.listed:  # a stay at an unlisted point is the run over a stretch of several tracks
        kind = "stop" if booked_s else "pass"
    elif not booked_s:
        return None
    ends = train.calls[number : number + 2] if is_departure else train.calls[number - 1 : number + 1]
    stops = "" if is_departure else "".join("s" if one.listed and one.departure > one.arrival else "p" for one in ends)
    waits_for_time = kind != "run" and is_passenger(train) and not call.early_s
    group = f"{train.kind.name}|{kind}{'!' * waits_for_time}"
    place = f"{group}|{ends[0].location}{':' if is_departure else '>'}{ends[1].location}"
    keys = (
        group,
        place,
        f"{place}|{stops}{round(booked_s / 30)}",
        f"{place}|:{booked_at(train, point) // 60 % 60}",  # in a clock-face timetable, the same meets every hour
        *(f"{scope}|{factor}" for factor in ("size", "late", "early") for scope in (group, place)),
        kind,
    )
    priors = tuning.PASSENGER if is_passenger(train) else tuning.OTHER
    return Step(kind, booked_s, is_passenger(train), waits_for_time, priors[kind], keys)
