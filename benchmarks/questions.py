"""python -m benchmarks.questions [disturbed] [undisturbed] [--write]

How often a dispatcher is asked, with and without a standing approval.
"""

from __future__ import annotations

from dataclasses import replace

from adapter.cli.options import load_area
from adapter.cli.parallel import in_parallel
from adapter.control.settings import ASK_AHEAD_S, Settings, fail_safe
from adapter.simulator.evaluation import Desk, Trial, scenario_for, workload_of
from adapter.simulator.opening import excerpt, opened
from adapter.simulator.scenario import Scenario
from benchmarks.common import chosen, imported_line, publish
from dispatch_core import Stop, dispatch
from dispatch_core.railway.schedule import Schedule
from dispatch_core.railway.snapshot import Area, TrainState
from dispatch_core.railway.timetable import DAY_S, Timetable, Train
from dispatch_core.solvers import compile_kernels

_SETTINGS = fail_safe(Settings(cycle_s=180, work=4, ask_ahead_s=ASK_AHEAD_S))
_DESK = Desk(approve_s=30, solve_s=2)
_DAYS = 2
_NO_PLAN = Schedule(0, {}, 0)
"""Only the timetable-order rule needs the undisturbed plan."""


def _day_of(name: str) -> Area:
    return excerpt(opened(imported_line(name) if name.startswith("Snapshot") else load_area(name)), DAY_S)


def as_planned(train: Train, schedule: Schedule) -> Train:
    calls = list(train.calls)
    for passage in schedule.journeys[train.id].passages:
        if passage.arrival is not None and passage.departure is not None:
            number = passage.at.call
            arrival = passage.arrival if number else passage.departure
            departure = passage.departure if number < len(calls) - 1 else arrival
            call = calls[number]._replace(arrival=arrival, departure=departure, dwell_s=train.dwell_s(number))
            calls[number] = call._replace(track=passage.track, early_s=0, listed=True)
    return replace(train, calls=tuple(calls))


def free_of_conflict(area: Area, rounds: int = 20) -> Area:
    """The trains that have yet to start, booked for the times and tracks of a plan. No possession is taken."""
    assert area.snapshot
    outside = tuple(one for one in area.snapshot.trains if not one.position)
    snapshot = replace(area.snapshot, trains=outside, blockages=(), speed_limits=())
    schedule = dispatch(area.network, snapshot, Stop(work=rounds), solver="search").schedule
    assert schedule and schedule.complete
    trains = tuple(as_planned(state.train, schedule) for state in snapshot.trains)
    timetable = Timetable(trains, timezone=area.timetable.timezone)
    return Area(area.network, timetable, replace(snapshot, trains=tuple(map(TrainState, trains))))


def _worked(task: tuple[Trial, Desk]) -> tuple[int, float]:
    return workload_of(*task)


def _counts(name: str, area: Area, days: list[Scenario], desks: dict[Desk, Settings]) -> list[tuple[int, float]]:
    """For each desk: the validations on all days, and their hours."""
    groups = [[(Trial(area, how, "meetpass", day, _NO_PLAN), desk) for day in days] for desk, how in desks.items()]
    return [(sum(n for n, _ in some), sum(h for _, h in some)) for some in in_parallel(_worked, groups, name)]


def _disturbed(name: str) -> list[object]:
    area, desks = _day_of(name), {_DESK: _SETTINGS, _DESK._replace(standing_approval=True): _SETTINGS}
    days = [scenario_for(area, seed, 1) for seed in range(_DAYS)]
    without, standing = (count / hours for count, hours in _counts(name, area, days, desks))
    return [f"`{name}`", len(area.timetable.trains), f"{without:.1f}", f"{standing:.1f}", f"{standing / without:.0%}"]


def _undisturbed(name: str) -> list[object]:
    area = free_of_conflict(_day_of(name))
    desks = {_DESK._replace(standing_approval=True): _SETTINGS}
    ((count, hours),) = _counts(name, area, [Scenario(late_share=0, noise=0)], desks)
    return [f"`{name}`", len(area.timetable.trains), f"{hours:.1f}", count]


def main() -> None:
    compile_kernels()
    parts = chosen(["disturbed", "undisturbed"])
    if "disturbed" in parts:
        header = ["Line", "Trains", "Questions an hour", "With standing approval", "Share"]
        publish("questions", header, [_disturbed(name) for name in ("Snapshot5", "Snapshot8")])
    if "undisturbed" in parts:
        names = ("iron-ore-line", "junction", "terminal", "Snapshot5", "Snapshot8")
        publish("questions-undisturbed", ["Line", "Trains", "Hours", "Questions"], map(_undisturbed, names))


if __name__ == "__main__":
    main()
