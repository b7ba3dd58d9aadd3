"""A train that gets its routes from the plan keeps to it, but for how like trains differed from their plans."""

from __future__ import annotations

from adapter.control.forecasting import tuning
from adapter.control.forecasting.bounds import Bounds
from adapter.control.forecasting.state import Followed
from adapter.control.forecasting.steps import Step, Times, point_of, starting_point, steps_of
from adapter.control.forecasting.timings import Timings
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from dispatch_core.railway.timetable import Train


class ByPlan:
    def __init__(self, timings: Timings, traffic: Traffic) -> None:
        self._timings, self._traffic = timings, traffic

    @staticmethod
    def steps(train: Train) -> list[Step | None]:
        """Only runs and the stops that it must make. The plan knows whether it waits anywhere else."""
        found: list[Step | None] = []
        for point, step in enumerate(steps_of(train)):
            if step and (step.kind == "run" or (point > 1 and train.must_stop(point // 2))):
                keys = tuple(f"plan|{key}" for key in step.keys)
                found.append(step._replace(keys=keys, prior=tuning.AGAINST_PLAN, waits_for_time=False))
            else:
                found.append(None)
        return found

    def learn(self, run: Run, steps: list[Step | None], followed: Followed, point: int, time: int) -> None:
        """It has reached that point since it was last followed. A planned wait on the way says nothing of others."""
        due: float = followed.time
        for passed in range(followed.point + 1, point + 1):
            if passed not in followed.planned_s:
                return
            due = _ready(run.train, passed, due) if passed % 2 else due + followed.planned_s[passed]
        self._timings.learn(filter(None, steps[followed.point + 1 : point + 1]), 0, time - due, followed.terms)

    def times(
        self, run: Run, steps: list[Step | None], followed: Followed, bounds: Bounds, start: float | None
    ) -> Times:
        """From the last point that it has reached. `start` is when it is likely to start, if it has yet to."""
        train, position, planned = run.train, run.position, bounds.planned
        reached, times = point_of(position) if position else -1, Times()
        self._keep_next_steps(train, followed, planned, reached)
        for point, time in ((point, float(time)) for point, time in planned.items() if point >= reached):
            if position and point == reached:
                times[point] = followed.time if followed.point == point else position.since
                continue
            step = steps[point] if point < len(steps) else None
            change_s = self._timings.change_s(step, 0, followed.terms) if step else 0
            if point - 1 not in times:  # the plan has already made up what a train on its way can gain
                time += max(0, change_s) * (1 - position.done if position else 1)
            elif point % 2:
                time = max(time, _ready(train, point, times[point - 1]) + change_s)
            else:
                time = times[point - 1] + max(0, time - planned[point - 1] + change_s)
            if start is not None and not run.has_turned_up and point <= starting_point(train):
                time = max(time, start)
            times[point] = max(time, self._traffic.now, bounds.not_before.get(point, 0))
        return times

    @staticmethod
    def _keep_next_steps(train: Train, followed: Followed, planned: dict[int, int], reached: int) -> None:
        """A step is held against the last plan from before it began, as later ones know how it goes."""
        kept = {
            point: seconds for point, seconds in followed.planned_s.items() if followed.point < point <= reached + 1
        }
        for point in range(reached + 2, reached + 2 + tuning.PLANNED_STEPS_KEPT):
            if point in planned and point - 1 in planned:
                if point % 2 == 0 or planned[point] <= _ready(train, point, planned[point - 1]):
                    kept[point] = planned[point] - planned[point - 1]
        followed.planned_s = kept


def _ready(train: Train, departure: int, arrived_at: float) -> float:
    """When its least dwell and its timetable let it leave."""
    call = train.calls[departure // 2]
    return max(arrived_at + train.dwell_s(departure // 2), call.departure - call.early_s if call.listed else 0)
