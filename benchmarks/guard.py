"""python -m benchmarks.guard [spap] [runs] [--write]"""

from __future__ import annotations

import random
from collections import Counter
from dataclasses import replace

from adapter.areas import DEMO, built_in
from adapter.cli.parallel import in_parallel
from adapter.control.events import JobResult
from adapter.control.outputs import Job, Output, RouteRequest, SafePlaces
from adapter.control.settings import Settings
from adapter.runtime.jobs import run_job
from adapter.simulator.closed_loop import Rig, run_closed_loop
from adapter.simulator.field import Field
from adapter.simulator.opening import excerpt, opened
from adapter.simulator.scenario import Incident, Scenario
from benchmarks.common import chosen, keeping_trains_out, letting_trains_in, publish, sintef_line
from benchmarks.spap import spap
from dispatch_core import read_area
from dispatch_core.railway.network import Place
from dispatch_core.railway.snapshot import OUTSIDE, Area

_STANDING_S = 1200
_LETTING_IN = "on, `wait_outside: false`"


class DisruptedRun:
    """A closed loop with a blockage of unknown length, solver time-outs and killed workers, and a watcher.

    The watcher knows only what is published and what the field does.
    """

    def __init__(self, area: Area, seed: int, *, guard: bool = True) -> None:
        assert area.snapshot
        self.rng, self.has_guard, start = random.Random(seed), guard, area.snapshot.now
        link, begins = self.rng.choice(area.network.links), start + self.rng.randint(60, 1800)
        self.incident = Incident(Place("link", link.start, link.end), begins, begins + self.rng.randint(2700, 6000))
        self.field = Field(area, Scenario(seed, incidents=(self.incident,)))
        self.rig = Rig(area, Settings(cycle_s=240, solver="search", work=1, alternatives=False), self.field)
        self.rig.solve, self.rig.latency_s = self._solve, 2
        self.rig.observers.append(self._watch)
        self.counts: Counter[str] = Counter()
        self._places: SafePlaces | None = None
        self._sent_at: dict[tuple[str, Place], int] = {}
        self._standing: dict[str, tuple[Place, float]] = {}

    def _solve(self, job: Job) -> JobResult:
        luck, network = self.rng.random(), self.field.network
        if luck < 0.08:
            self.counts["faults"] += 1
            return JobResult(job.id, None, "the solver process died")
        dispatch = run_job(network, replace(job, work=0) if luck < 0.16 else job).dispatch
        assert dispatch
        self.counts["faults"] += luck < 0.24
        if not self.has_guard and dispatch.schedule:
            dispatch = replace(dispatch, schedule=replace(dispatch.schedule, open_from=None), guard=None)
        if 0.16 <= luck < 0.24:  # it has a plan, but runs out of time before the safe places
            return JobResult(job.id, replace(dispatch, guard=None), "the solver overran its deadline")
        return JobResult(job.id, dispatch)

    def _watch(self, output: Output) -> None:
        if isinstance(output, SafePlaces):
            self._places = output
            self.counts["parked"] += bool(output.places)
        elif isinstance(output, RouteRequest) and output.action == "set":
            self._sent_at.setdefault((output.train, output.place), output.issued_at)
            place, driver = self._places and self._places.places.get(output.train), self.field.drivers[output.train]
            if place and not output.repeated:
                way = [OUTSIDE, *driver.itinerary.blocks]
                self.counts["passed"] += way.index(driver.last_set) >= way.index(place.at)

    def _look_for_pile_up(self, now: float) -> None:
        """Trains sent, after the blockage was known, to stand for long on the open line or to fill a station."""
        drivers = {name: d for name, d in self.field.drivers.items() if d.wants_route and d.at != OUTSIDE}
        self._standing = {
            name: self._standing[name] if self._standing.get(name, (None,))[0] == d.at.place else (d.at.place, now)
            for name, d in drivers.items()
        }
        if self.incident.end - 60 <= now < self.incident.end:
            long = {name: place for name, (place, since) in self._standing.items() if now - since > _STANDING_S}
            for name, place in long.items():
                tracks = self.field.network.stations[place.name].tracks
                is_full = place.kind == "link" or sum(
                    p.kind == "track" and p.name == place.name for p in long.values()
                ) >= len(tracks)
                self.counts["piled"] |= is_full and self._sent_at.get((name, place), 0) > self.incident.start

    def run(self) -> Counter[str]:
        run_closed_loop([self.rig], self.incident.end + 12 * 3600, self._look_for_pile_up)
        tally = self.field.tally
        self.counts.update(
            deadlocks=len(tally.deadlocks), unfinished=len(self.field.drivers), arrived=len(tally.finished)
        )
        return self.counts


def disrupted_area(name: str) -> Area:
    return excerpt(opened(read_area(built_in()[DEMO])), 4800) if name == DEMO else excerpt(sintef_line(name), 2400)


def _one(run: tuple[str, str, int]) -> Counter[str]:
    name, guard, seed = run
    area = (letting_trains_in if guard == _LETTING_IN else keeping_trains_out)(disrupted_area(name))
    return DisruptedRun(area, seed, guard=guard != "off").run()


def runs() -> None:
    table = []
    for name in (DEMO, "Snapshot5"):
        for guard, seeds in (("on", 100), (_LETTING_IN, 100), ("off", 20)):
            (done,) = in_parallel(_one, [[(name, guard, seed) for seed in range(seeds)]], name)
            failed = [seed for seed, run in enumerate(done) if run["piled"] + run["unfinished"] + run["passed"]]
            print(name, guard, failed)
            total = sum(done, Counter())
            counts = [total[key] for key in ("faults", "passed", "piled", "deadlocks", "arrived", "unfinished")]
            table.append([name, guard, seeds, *counts])
    header = [
        "Line",
        "Guard",
        "Runs",
        "Solver faults",
        "Past a safe place",
        "Runs that piled up",
        "Deadlocks",
        "Arrived",
        "Did not",
    ]
    publish("guard", header, table)


if __name__ == "__main__":
    for part in chosen(["spap", "runs"]):
        {"spap": spap, "runs": runs}[part]()
