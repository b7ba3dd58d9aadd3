"""In shadow mode somebody else decides the meets. So a train is walked through its timetable as like trains ran."""

from __future__ import annotations

from adapter.control.forecasting import tuning
from adapter.control.forecasting.bounds import Bounds
from adapter.control.forecasting.state import Followed
from adapter.control.forecasting.steps import Step, Times, booked_at, is_passenger, point_of, starting_point, steps_of
from adapter.control.forecasting.timings import Timings
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from dispatch_core.railway.timetable import Train


class ByTimetable:
    def __init__(self, timings: Timings, traffic: Traffic) -> None:
        self._timings, self._traffic = timings, traffic

    @staticmethod
    def steps(train: Train) -> list[Step | None]:
        return steps_of(train)

    def learn(self, run: Run, steps: list[Step | None], followed: Followed, point: int, time: int) -> None:
        """It has reached that point since it was last followed."""
        before_s, after_s = followed.time - booked_at(run.train, followed.point), time - booked_at(run.train, point)
        self._timings.learn(filter(None, steps[followed.point + 1 : point + 1]), before_s, after_s, followed.terms)

    def times(
        self, run: Run, steps: list[Step | None], followed: Followed, bounds: Bounds, start: float | None
    ) -> Times:
        """From the last point that it has reached. `start` is when it is likely to start, if it has yet to."""
        train, position, now = run.train, run.position, self._traffic.now
        first, time = followed.point, float(followed.time)
        if start is not None:
            first = starting_point(train)
            time = max(start, bounds.not_before.get(first, 0))
        elif position and first < starting_point(train):  # it got there by no report, or before anything was learned
            first, time = point_of(position), position.since
        times = {first: time}
        if first == 1 and run.next_call == 0:
            times[0] = position.since if position else time
        is_next = start is None
        for point in range(first + 1, min(2 * bounds.last_call + 2, len(steps))):
            takes_s = 0.0
            if step := steps[point]:
                delay_s = time - booked_at(train, point - 1)
                takes_s = step.booked_s + self._timings.change_s(step, delay_s, followed.terms)
            if is_next and position and point == 2 * run.next_call and _is_part_way_along_a_link(run):
                time = position.since - position.done * takes_s
            time += takes_s
            if is_next and (train.calls[point // 2].listed or not self._traffic.is_presumed(run)):
                is_next = False
                if time < now:
                    time = now + min(now - time, tuning.MOST_OVERSTAY_S[is_passenger(train)])
            times[point] = time = max(time, bounds.not_before.get(point, 0))
        return times


def _is_part_way_along_a_link(run: Run) -> bool:
    position = run.position
    return bool(position and position.done and not position.arrived and position.at.place.kind == "link")
