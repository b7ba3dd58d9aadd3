"""python -m benchmarks.railways [terminal] [ras] [stability] [border] [week] [--write]"""

from __future__ import annotations

import gc
import random
import statistics
import time
from dataclasses import replace

import psutil

from adapter.areas import DEMO, built_in
from adapter.cli.parallel import in_parallel
from adapter.console.board import Board
from adapter.control.controller import Controller
from adapter.control.settings import Settings
from adapter.journal import records
from adapter.runtime.collector import collect_rarely
from adapter.simulator.closed_loop import Rig, run_closed_loop
from adapter.simulator.field import Field
from adapter.simulator.opening import excerpt, opened
from adapter.simulator.outcome import Performance, outcome_of
from adapter.simulator.scenario import Scenario
from benchmarks.common import chosen, data, publish
from dispatch_core import Stop, dispatch, read_area
from dispatch_core.dispatcher.stability import Stability
from dispatch_core.formats.ras import read_ras
from dispatch_core.railway.network import Place
from dispatch_core.railway.snapshot import Area, Blockage, Snapshot, TrainState
from dispatch_core.railway.timetable import DAY_S
from dispatch_core.solvers import load_solver

MIDNIGHT = 1_736_118_000
"""6 January 2025, in the built-in line's zone."""
SIMULATED = Settings(cycle_s=180, solver="search", work=4, alternatives=False)


def late_terminal(seed: int, out_of_use: tuple[str, ...] = (), trains: int = 25) -> tuple[Area, Snapshot]:
    """The terminal's first trains; a fifth of them are 5 to 15 minutes late."""
    area, rng = opened(read_area(built_in()["terminal"])), random.Random(seed)
    assert area.snapshot
    states = sorted(area.snapshot.trains, key=lambda state: state.train.start)[:trains]
    for number in rng.sample(range(trains), trains // 5):
        states[number] = replace(states[number], ready=states[number].train.start + rng.randint(300, 900))
    places = tuple(Place("circuit", name) for name in out_of_use)
    blockages = (Blockage("works", places, 0, area.snapshot.now + DAY_S // 4),) if places else ()
    return area, Snapshot(area.snapshot.now, tuple(states), blockages)


def terminal() -> None:
    table = []
    for label, circuits in (("none", ()), ("1", ("t1.3",)), ("3", ("t1.3", "t3.10", "f9.1"))):
        costs: dict[bool, list[float]] = {True: [], False: []}
        seconds = []
        for seed, sectional in ((seed, sectional) for seed in range(4) for sectional in costs):
            area, snapshot = late_terminal(seed, circuits)
            network = replace(area.network, signalling=replace(area.network.signalling, sectional=sectional))
            began, outcome = time.perf_counter(), dispatch(network, snapshot, Stop(2))
            seconds.append(time.perf_counter() - began)
            assert outcome.schedule and outcome.schedule.complete
            costs[sectional].append(outcome.schedule.cost)
        table.append(
            [label, len(seconds), f"{max(seconds):.2f} s", *(f"{statistics.fmean(c):,.0f}" for c in costs.values())]
        )
    publish(
        "terminal",
        ["Circuits out of use", "Verified plans", "Longest cycle", "Cost, sectional release", "Cost, whole-block"],
        table,
    )


def ras() -> None:
    table = []
    for name in ("RDS1", "RDS2", "RDS3"):
        area = read_ras(data(f"ras2012/{name}.txt")).area
        assert area.snapshot
        now, first = area.snapshot.now, None
        arcs = tuple(Place("circuit", arc) for arc in ("15-17", "43-45", "62-64"))
        for extra in ((), (Blockage("works", arcs, now + 3600, now + 5 * 3600),)):
            snapshot, began = replace(area.snapshot, blockages=area.snapshot.blockages + extra), time.perf_counter()
            outcome = dispatch(area.network, snapshot, Stop(10), previous=first, stability=Stability(0))
            seconds, schedule = time.perf_counter() - began, outcome.schedule
            assert schedule and schedule.complete
            ways = {train: [passage.at for passage in journey.passages] for train, journey in schedule.journeys.items()}
            changed = (
                sum(way != [p.at for p in first.journeys[train].passages] for train, way in ways.items())
                if first
                else ""
            )
            cancelled = sum(journey.cancelled for journey in schedule.journeys.values())
            gap = 1 - outcome.bound / schedule.cost
            table.append(
                [name, 3 * len(extra), f"{seconds:.1f} s", f"{schedule.cost:.1f}", changed, cancelled, f"{gap:.0%}"]
            )
            first = schedule
    publish("ras", ["File", "More arcs blocked", "Time", "Cost", "Trains rerouted", "Cancelled", "Gap"], table)


def _day(run: tuple[int, float]) -> tuple[int, int, float]:
    area = excerpt(opened(read_area(built_in()[DEMO]), MIDNIGHT), DAY_S)
    field = Field(area, Scenario(run[0], noise=0.08))
    rig = Rig(area, replace(SIMULATED, least_gain=run[1]), field)
    run_closed_loop([rig], MIDNIGHT + 2 * DAY_S)
    assert field.is_done
    return rig.counts["changes"], rig.counts["flip_backs"], outcome_of([field]).weighted_delay


def stability() -> None:
    gains, seeds = (0, Settings().least_gain, 2 * Settings().least_gain), range(4)
    days = in_parallel(_day, [[(seed, gain) for seed in seeds] for gain in gains], "days")
    means = [[statistics.fmean(column) for column in zip(*group, strict=True)] for group in days]
    table = [
        [
            f"{gain:g}",
            *(f"{on:,.0f}" + f" ({on / off - 1:+.1%})" * bool(gain) for on, off in zip(row, means[0], strict=True)),
        ]
        for gain, row in zip(gains, means, strict=True)
    ]
    publish("stability", ["`--least-gain`", "Decisions changed a day", "Flipped back", "Weighted delay"], table)


def split_line(seed: int, hours: float, settings: Settings, halves: tuple[str, ...] = ("-west", "-east")) -> list[Rig]:
    """The same trains and the same delays, in two areas or (with one empty suffix) in one."""
    names = {
        train.id for train in excerpt(opened(read_area(built_in()[DEMO]), MIDNIGHT), hours * 3600).timetable.trains
    }
    rigs = []
    for half in halves:
        area = opened(read_area(built_in()[DEMO + half]), MIDNIGHT)
        runs = [train for train in area.timetable.trains if train.id in names]
        area = replace(area, snapshot=Snapshot(MIDNIGHT, tuple(TrainState(train.shifted(MIDNIGHT)) for train in runs)))
        area = excerpt(area, 2 * DAY_S)
        rigs.append(Rig(area, settings, Field(area, Scenario(seed))))
    return rigs


def crash(rig: Rig, at: float, back_at: float, now: float) -> None:
    """The service is gone for a while, and then comes back from its checkpoint to the broker's backlog."""
    if rig.is_down and now >= back_at:
        saved = records.start_record(now, records.Start(rig.name, rig.controller.settings, rig.controller.state, True))
        rig.controller = Controller(rig.area, rig.controller.settings, records.read_start(saved).state)
        rig.controller.restart()
    rig.is_down = at <= now < back_at


def _split_day(run: tuple[int, str]) -> Performance:
    seed, kind = run
    settings = replace(SIMULATED, share_forecasts=kind != "without forecasts")
    rigs = split_line(seed, 24, settings, ("",) if kind == "one area" else ("-west", "-east"))
    killed_at = MIDNIGHT + (9 * 3600 if "killed" in kind else 9 * DAY_S)
    run_closed_loop(rigs, MIDNIGHT + 2 * DAY_S, lambda now: crash(rigs[-1], killed_at, killed_at + 1200, now))
    return outcome_of([rig.field for rig in rigs])


def border() -> None:
    kinds = ("one area", "with forecasts", "without forecasts", "with forecasts, east killed for 20 min")
    seeds = range(3)
    outcomes = in_parallel(_split_day, [[(seed, kind) for seed in seeds] for kind in kinds], "days")
    table = [
        [
            kind,
            f"{statistics.fmean(day.weighted_delay for day in days):,.0f}",
            sum(day.deadlocks for day in days),
            sum(day.unfinished for day in days),
        ]
        for kind, days in zip(kinds, outcomes, strict=True)
    ]
    publish("border", ["The line as", "Weighted delay", "Deadlocks", "Trains that never arrived"], table)


def week() -> None:
    """Over the night on which the clocks go forward."""
    start, process, table = 1_743_116_400, psutil.Process(), list[list[object]]()
    area = opened(read_area(built_in()[DEMO]), start)
    field, board = Field(area, Scenario(0)), Board(area.network)
    rig = Rig(area, replace(SIMULATED, cycle_s=600, work=1), field)
    rig.observers.append(lambda output: board.observe(rig.controller, [output]))

    def each_day(now: float) -> None:
        if now >= start + DAY_S * (len(table) + 1):
            gc.collect()
            checkpoint = records.start_record(now, records.Start("", SIMULATED, rig.controller.state, False)).payload
            table.append(
                [
                    len(table) + 1,
                    len(field.tally.finished),
                    f"{process.memory_info().rss / 2**20:.0f} MB",
                    f"{len(checkpoint) // 1024} kB",
                ]
            )
            field.tally.finished.clear()

    run_closed_loop([rig], start + 7 * DAY_S + 60, each_day)
    assert not field.tally.deadlocks and not field.tally.refusals
    publish(
        "week",
        ["Day", *map(str, range(1, 8))],
        [[title, *(row[k] for row in table)] for k, title in enumerate(("Trains arrived", "Memory", "Checkpoint"), 1)],
    )


if __name__ == "__main__":
    parts = {"terminal": terminal, "ras": ras, "stability": stability, "border": border, "week": week}
    load_solver("search")
    load_solver("auto")
    collect_rarely()
    for part in chosen(parts):
        parts[part]()
