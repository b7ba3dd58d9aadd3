"""python -m benchmarks.inputs [--write]"""

from __future__ import annotations

import gc
import json
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

from adapter.journal.logs import Log
from adapter.runtime.collector import collect_rarely
from benchmarks.common import data, publish
from dispatch_core import read_area, read_displib

Reader = Callable[[], object]


def _area(folder: Path, stations: int, trains: int) -> Reader:
    names = [f"S{number}" for number in range(stations)]
    network = ["classes: {goods: {speed_kmh: 80}}", "stations:"]
    network += [f"  {name}: {{km: {8 * number}, tracks: 2}}" for number, name in enumerate(names)]
    network += ["links:", *(f"  - {{between: [{names[n]}, {names[n + 1]}]}}" for n in range(stations - 1))]
    rows = [f"{train},goods,{names[call]},8:{2 * call:02}" for train in range(trains) for call in range(20)]
    (folder / "network.yaml").write_text("\n".join(network))
    (folder / "timetable.csv").write_text("\n".join(["train,class,location,departure", *rows]))
    return lambda: read_area(folder)


def _displib(folder: Path, times: int) -> Reader:
    problem = json.loads(data("displib/problems/nor1_full_0.json").read_text())
    (folder / "problem.json").write_text(json.dumps(problem | {"trains": problem["trains"] * times}))
    return lambda: read_displib(folder / "problem.json")


def _json_lines(folder: Path, events: int) -> Reader:
    message = {"header": {"source": "feed", "time": "2025-01-06T08:00:00Z"}, "at": {"track": {"station": "S1"}}}
    (folder / "log.jsonl").write_text((json.dumps({"topic": "in/position/1", "message": message}) + "\n") * events)
    return lambda: sum(1 for _ in Log(folder / "log.jsonl"))


def _measured(read: Reader) -> tuple[float, float]:
    gc.collect()
    began = time.perf_counter()
    read()
    seconds = time.perf_counter() - began
    tracemalloc.start()
    read()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return seconds, peak / 2**20


if __name__ == "__main__":
    collect_rarely()  # as every command does
    with tempfile.TemporaryDirectory() as name:
        folder, table = Path(name), []
        inputs: dict[str, Callable[[int], Reader]] = {
            "`network.yaml`, 300 stations": lambda times: _area(folder, 300 * times, 1),
            "`timetable.csv`, 300 trains of 20 calls": lambda times: _area(folder, 20, 300 * times),
            "DISPLIB, `nor1_full_0`": lambda times: _displib(folder, times),
            "JSON Lines, 5,000 events": lambda times: _json_lines(folder, 5000 * times),
        }
        for label, make in inputs.items():
            make(1)()
            (seconds, peak), (longer, higher) = _measured(make(1)), _measured(make(10))
            table.append(
                [label, f"{seconds:.2f} s", f"×{longer / seconds:.1f}", f"{peak:.1f} MB", f"×{higher / peak:.1f}"]
            )
    publish("inputs", ["Input", "Time", "At ten times", "Peak memory", "At ten times"], table)
