"""python -m benchmarks.imports [real] [size] [--write]"""

from __future__ import annotations

import csv
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import chosen, data, publish

_REAL = (
    ("Israel Railways, a day", "recording", "recordings/israel-2013-01-01.csv", "Lod", "JR Malha"),
    ("Fintraffic, a night", "digitraffic", "digitraffic/trains-2025-02-17.json", "PM", "ILM"),
    ("Bane NOR, one delivery", "siri", "siri/bane-nor-2018-08.xml", "Stavanger", "Egersund"),
)
_CALLS = 20
_FIRST_DAY = datetime(2025, 1, 1, tzinfo=UTC)


class _Used(NamedTuple):
    cpu_s: float
    peak_mb: float


def _meetpass(*arguments: object) -> _Used:
    command = [sys.executable, "-m", "adapter.cli", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(command)}")
    return _Used(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def real(folder: Path) -> None:
    table = []
    for label, kind, file, start, end in _REAL:
        _meetpass("import", kind, data(file), "--from", start, "--to", end, "--output", folder / "area", "--force")
        _meetpass("replay", folder / "area", "--report", folder / "report.json")
        with (folder / "area" / "import.csv").open(encoding="utf-8") as account:
            outcomes = [row["outcome"] for row in csv.DictReader(account) if row["what"] == "train"]
        report = json.loads((folder / "report.json").read_text())
        complete = f"{report['cycles_with_trains_and_plan']:,} of {report['cycles_with_trains']:,}"
        counts = len(outcomes), outcomes.count("imported"), report["rejected_events"]
        table.append([label, f"{start} to {end}", *counts, complete])
    header = ["Source", "Line", "Trains read", "Imported", "Events rejected", "Cycles with a complete plan"]
    publish("imports-real", header, table)


def _calls(train: int) -> Iterator[tuple[str, datetime]]:
    """Two trains an hour in each direction, and five minutes between stations."""
    for number in range(_CALLS):
        station = number if train % 2 else _CALLS - 1 - number
        yield f"S{station}", _FIRST_DAY + timedelta(minutes=15 * train + 5 * number)


def _recording(trains: int) -> Iterator[str]:
    yield "train,location,track,planned_arrival,planned_departure,actual_arrival,actual_departure\n"
    for train in range(trains):
        for station, time in _calls(train):
            yield f"{train},{station},{1 + train % 2}" + f",{time:%F %R}" * 4 + "\n"


def _siri(trains: int) -> Iterator[str]:
    yield "<Siri><ServiceDelivery><EstimatedTimetableDelivery><EstimatedJourneyVersionFrame>\n"
    tags = [f"{kind}{end}Time" for kind in ("Aimed", "Actual") for end in ("Arrival", "Departure")]
    for train in range(trains):
        yield f"<EstimatedVehicleJourney><VehicleRef>{train}</VehicleRef><RecordedCalls>\n"
        for station, time in _calls(train):
            times = "".join(f"<{tag}>{time.isoformat()}</{tag}>" for tag in tags)
            yield f"<RecordedCall><StopPointRef>{station}</StopPointRef>{times}</RecordedCall>\n"
        yield "</RecordedCalls></EstimatedVehicleJourney>\n"
    yield "</EstimatedJourneyVersionFrame></EstimatedTimetableDelivery></ServiceDelivery></Siri>\n"


def _railml(trains: int) -> Iterator[str]:
    """railML has one day, so its trains are spread over lines of their own."""
    yield '<railml version="2.4"><timetable><trainParts>\n'
    for train in range(trains):
        line, number = divmod(train, 80)
        yield f'<trainPart id="{train}"><ocpsTT>\n'
        for station, time in _calls(number):
            times = f'<times scope="scheduled" arrival="{time:%T}" departure="{time:%T}"/>'
            yield f'<ocpTT ocpRef="L{line}{station}">{times}</ocpTT>\n'
        yield "</ocpsTT></trainPart>\n"
    yield "</trainParts></timetable></railml>\n"


def size(folder: Path) -> None:
    writers: dict[str, Callable[[int], Iterator[str]]] = {"recording": _recording, "siri": _siri, "railml": _railml}
    table, file = [], folder / "input"
    for kind, lines in writers.items():
        for trains in (1000, 10_000):
            with file.open("w") as out:
                out.writelines(lines(trains))
            used = _meetpass("import", kind, file, "--output", folder / "area", "--force")
            megabytes = f"{file.stat().st_size / 2**20:.0f} MB"
            table.append([f"`{kind}`", f"{trains:,}", megabytes, f"{used.cpu_s:.0f} s", f"{used.peak_mb:,.0f} MB"])
    publish("imports-size", ["Importer", "Trains", "File", "CPU time", "Peak memory"], table)


if __name__ == "__main__":
    parts = {"real": real, "size": size}
    with tempfile.TemporaryDirectory() as name:
        for part in chosen(parts):
            parts[part](Path(name))
