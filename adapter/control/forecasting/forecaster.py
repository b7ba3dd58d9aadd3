"""Learns from each position report as it comes, and says when each planned train is expected."""

from __future__ import annotations

from collections.abc import Iterator

from adapter.control import events
from adapter.control.forecasting import tuning
from adapter.control.forecasting.bounds import Bounds, bounds_of, closures, is_slowed
from adapter.control.forecasting.by_plan import ByPlan
from adapter.control.forecasting.by_timetable import ByTimetable
from adapter.control.forecasting.ranges import Promise, Ranges, is_typical
from adapter.control.forecasting.starts import Starts
from adapter.control.forecasting.state import Followed, ForecastState
from adapter.control.forecasting.steps import Step, Times, booked_at, point_of, starting_point
from adapter.control.forecasting.timings import Timings
from adapter.control.outputs import ExpectedCall
from adapter.control.planning.active_plan import ActivePlan
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from dispatch_core.railway.timetable import Train

Expected = dict[str, tuple[ExpectedCall, ...]]
"""By train."""
_REFRESH_S = 30
"""Where a plan stands until there is news, its forecasts stand for this long."""
_JUST_LEFT = 0.05
"""A train that is first reported farther along a link than this share of it left at a time that nobody knows."""


class Forecaster:
    def __init__(self, state: ForecastState, traffic: Traffic) -> None:
        self._state, self._followed, self._traffic = state, state.followed, traffic
        self._starts, self._ranges = Starts(state.starts), Ranges(state.widths)
        self._method = (ByTimetable if traffic.settings.shadow else ByPlan)(Timings(state.terms), traffic)
        self._steps: dict[int, tuple[Train, list[Step | None]]] = {}
        self._last: tuple[tuple[object, ...], Expected] | None = None

    # Learning

    def note(self, event: events.Event) -> None:
        """Call with every event; with a report, once it has been applied. No presumption or plan teaches."""
        if not self._traffic.settings.forecasts or isinstance(event, events.Heartbeat):
            return
        self._last = None
        run = self._traffic.roster.current.get(event.train) if isinstance(event, events.Position) else None
        if not isinstance(event, events.Position) or run is None or run.reported != event.header:
            return
        time = min(event.header.time, self._traffic.now)
        if event.report == "approaching" and run.stage == "approaching":
            followed = self._followed.setdefault(run.serial, Followed())
            followed.approached_at = followed.approached_at or time
        elif event.report == "at" and run.position and run.number not in self._traffic.strays.trains:
            is_exact = run.position.arrived or run.position.done <= _JUST_LEFT
            self._note_point(run, point_of(run.position), time, is_exact=is_exact and time == event.header.time)

    def _note_point(self, run: Run, point: int, time: int, *, is_exact: bool) -> None:
        followed, train = self._followed.setdefault(run.serial, Followed()), run.train
        if point == followed.point:
            return
        if train.calls[point // 2].listed:
            self._state.on_the_minute += ((time % 60 == 0) - self._state.on_the_minute) / tuning.RESOLUTION_REPORTS
        start = starting_point(train)
        if is_exact and followed.point < point == start:
            self._starts.learn(train, time, followed.approached_at)
        elif is_exact and followed.is_exact and start <= followed.point < point and not self._was_held_back(run):
            if point - followed.point <= tuning.MOST_STEPS_UNSEEN:
                self._method.learn(run, self._steps_of(run), followed, point, time)
        for kind, promise in list(followed.promises.items()):
            if 2 * promise.call <= point:
                del followed.promises[kind]
                if 2 * promise.call == point:
                    self._ranges.learn(kind, promise, time)
        followed.point, followed.time, followed.is_exact = point, time, is_exact

    def _was_held_back(self, run: Run) -> bool:
        """By a speed limit, speed advice or a dispatcher, which says nothing of the next train."""
        assert run.position
        call, traffic = run.next_call, self._traffic
        if not run.position.arrived:
            return any(hold.call == call - 1 for hold in run.holds)
        if run.eased and run.eased.link.call == call:
            return True
        blocks = traffic.itinerary(run).blocks if traffic.restrictions.speed_limits else ()
        return any(is_slowed(traffic, run, at) for at in blocks if at.call == call)

    def _steps_of(self, run: Run) -> list[Step | None]:
        if run.serial not in self._steps or self._steps[run.serial][0] is not run.train:
            self._steps[run.serial] = run.train, self._method.steps(run.train)
        return self._steps[run.serial][1]

    # Forecasting

    def expected(self, plan: ActivePlan) -> Expected:
        if not self._traffic.settings.forecasts:
            return {}
        runs, now = plan.runs(), self._traffic.now
        premises = plan, now // _REFRESH_S, [(run.serial, run.position) for run in runs]
        if self._last is None or self._last[0] != premises or not self._traffic.settings.skip_unchanged:
            self._forget_finished()
            closed, found = closures(self._traffic), Expected()
            for run in sorted(runs, key=lambda run: run.train.start):  # so a train's stock comes before it
                bounds = bounds_of(plan, run, closed)
                bounds.not_before[1] = max([bounds.not_before[1], *self._stock_ready(run, found)])
                found[run.number] = tuple(self._calls(run, bounds, now))
            self._last = premises, found
        return self._last[1]

    def _forget_finished(self) -> None:
        running = {run.serial for run in self._traffic.roster.runs.values() if not run.is_over}
        for kept in (self._followed, self._steps):
            for serial in kept.keys() - running:
                del kept[serial]

    def _stock_ready(self, run: Run, found: Expected) -> Iterator[int]:
        for number in run.train.formed_from:
            if found.get(number) and run.train.is_formed_from(self._traffic.roster.current[number].train):
                yield found[number][-1].arrival + run.train.turn_s

    def _calls(self, run: Run, bounds: Bounds, now: int) -> Iterator[ExpectedCall]:
        """Those that it has yet to reach, and the one that it is at."""
        train, followed = run.train, self._followed.setdefault(run.serial, Followed())
        if run.position is None:  # if it was thought to be in the area, that was another train
            followed.point = -1
        start, start_spread_s = self._start(run, followed)
        times = self._method.times(run, self._steps_of(run), followed, bounds, start)
        if self._state.on_the_minute > tuning.ON_THE_MINUTE:
            times = _on_the_minute(times, followed.point, bounds)
        under_way_from = max(now, min(times.values(), default=now))
        for call in range(run.next_call, bounds.last_call + 1):
            if 2 * call not in times:
                continue
            arrival = earliest = latest = round(times[2 * call])
            if 2 * call > followed.point:
                running_s = max(0, arrival - under_way_from)
                kind, before_s, after_s = self._ranges.of(train, arrival - now, running_s, start_spread_s)
                earliest, latest = min(arrival, max(now, round(arrival - before_s))), round(arrival + after_s)
                if kind not in followed.promises and is_typical(arrival - now):
                    followed.promises[kind] = Promise(call, earliest, latest)
            leaves = 2 * call + 1 in times and not (bounds.is_parked and call == bounds.last_call)
            departure = round(times[2 * call + 1]) if leaves else None
            yield ExpectedCall(call, train.calls[call].location, arrival, earliest, latest, departure)

    def _start(self, run: Run, followed: Followed) -> tuple[float | None, float | None]:
        """When it is likely to start, and how unsure that is. None if it has started."""
        point = starting_point(run.train)
        if followed.point >= point or (run.position and point_of(run.position) >= point):
            return None, None
        delay_s, spread_s = self._starts.estimate(run.train, self._traffic.now, followed.approached_at)
        return booked_at(run.train, point) + delay_s, spread_s


def _on_the_minute(times: Times, reached: int, bounds: Bounds) -> Times:
    """As the feed will report them, but still in order, and none sooner than it can be."""
    rounded, last = {}, 0.0
    for point, time in sorted(times.items()):
        if point > reached:
            time = max(round(time / 60) * 60, min(time, bounds.not_before.get(point, 0)))
        rounded[point] = last = max(last, time)
    return rounded
