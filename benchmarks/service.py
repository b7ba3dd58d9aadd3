"""python -m benchmarks.service [cycle] [load] [throughput] [recovery] [restart] [border] [--write]

The real service, as a process of its own, on a real Mosquitto.
"""

from __future__ import annotations

import contextlib
import json
import os
import re
import shutil
import signal
import statistics
import tempfile
import threading
import time
import urllib.request
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import psutil

from adapter.areas import DEMO
from adapter.bus import topics
from adapter.bus.broker import Broker
from adapter.bus.client import Bus, Connection, Delivery
from adapter.bus.wire import header, place_message
from adapter.cli.options import area_folder
from adapter.journal.folder import ROTATE_RECORDS, Journal, journal_files
from adapter.journal.mcap_file import McapReader
from adapter.journal.playback import recover
from adapter.replay.findings import percentile
from adapter.simulator.on_bus import simulate_on_bus
from adapter.simulator.outcome import outcome_of
from adapter.simulator.stand_in import StandIn
from benchmarks.common import ROOT, chosen, publish, sintef_line
from benchmarks.flood import flood
from benchmarks.processes import MEETPASS, Processes, Started, wait_until
from benchmarks.railways import SIMULATED, split_line
from benchmarks.release import release
from dispatch_core import read_area
from dispatch_core.formats.area import write_area
from dispatch_core.railway.network import Place
from dispatch_core.railway.snapshot import Area
from dispatch_core.solvers import compile_kernels
from meetpass.v1 import events_pb2
from meetpass.v1.outputs_pb2 import RouteRequest

_BORDER_SPEED = 200
_VIEWS = ("graph", "graph", "graph", "platforms", "log")
_THROUGHPUT_S = 30
_RESTARTS = 2
_RESTART_SPEED = 30
"""So fast that some route falls due while the service is away."""


class Site(Processes):
    """A broker with the shipped queue settings, and the processes on it, in a folder that ends with them."""

    def __init__(self, tree: Path = ROOT) -> None:
        """`tree` is the checkout whose meetpass runs."""
        scratch = tempfile.TemporaryDirectory()
        super().__init__(Path(scratch.name))
        self.enter_context(scratch)
        other = {**os.environ, "PYTHONPATH": f"{tree}{os.pathsep}{tree / 'proto'}"}
        self._in_tree = {"cwd": tree, "env": None if tree == ROOT else other}
        self.broker = Broker.parse(self.mosquitto(more="max_inflight_messages 1000\nlog_type none\n").url)

    def saved(self, area: Area) -> str:
        write_area(area, folder := self.folder / "areas" / area.network.name)
        return str(folder)

    def journal(self, area: str) -> Path:
        return self.folder / "journals" / Path(area).name

    def serve(self, area: str, *flags: str) -> Started:
        return self.service(area, str(self.broker), "--journal", self.journal(area), *flags, **self._in_tree)

    def simulate(self, area: str, speed: int) -> None:
        self.start(*MEETPASS, "simulate", area, "--broker", self.broker, "--approve", "--speed", speed, **self._in_tree)


@contextlib.contextmanager
def running(area: str, *flags: str, speed: int) -> Iterator[tuple[Site, Started]]:
    """A service, and a simulated railway at that many times real speed."""
    with Site() as site:
        area = site.saved(sintef_line(area)) if area.startswith("Snapshot") else area
        service = site.serve(area, *flags).ready()
        site.simulate(area, speed)
        yield site, service


def _cycles(service: Started) -> list[float]:
    return [entry["seconds"] for entry in service.entries("cycle") if entry["trains"]]


def _page(address: str, number: int, stop: threading.Event) -> None:
    """What an open console does: it listens, and asks for its own chart, or for the shift log, once a second."""
    view, asked = _VIEWS[number % len(_VIEWS)], 0.0
    with urllib.request.urlopen(f"{address}/api/events") as events:
        for line in events:
            if stop.is_set():
                return
            if line.startswith(b"data:") and time.monotonic() > asked + 0.9 and (now := json.loads(line[5:])["now"]):
                asked, query = time.monotonic(), f"start={now - 2700}&end={now + 8100}&width={900 + number}&height=700"
                urllib.request.urlopen(f"{address}/api/{view}?{query}").close()


def cycle() -> None:
    """Cycles come every 3 s rather than 10, for more samples; the budget is the usual 2 s."""
    compile_kernels()  # or the service would do so during the first row
    table = []
    with running("Snapshot8", "--cycle", "3", speed=5) as (_, service):
        time.sleep(8)
        for pages in (0, 20):
            stop, before, peak = threading.Event(), len(_cycles(service)), 0
            opened = [threading.Thread(target=_page, args=(service.http, n, stop), daemon=True) for n in range(pages)]
            for page in opened:
                page.start()
            for _ in range(75):
                time.sleep(1)
                family = [parent := psutil.Process(service.process.pid), *parent.children(recursive=True)]
                peak = max(peak, sum(process.memory_info().rss for process in family))
            assert all(page.is_alive() for page in opened), "a page has failed, and so has not loaded the service"
            stop.set()
            seconds = _cycles(service)[before:]
            table.append(
                [
                    pages,
                    len(seconds),
                    f"{statistics.median(seconds):.2f} s",
                    f"{percentile(seconds, 0.99):.2f} s",
                    f"{peak / 2**20:.0f} MB",
                ]
            )
        time.sleep(1)
    publish("cycle", ["Open consoles", "Cycles", "Median", "p99", "Memory, all processes"], table)


def _release_reports(broker: Broker, area: str, rate: int, seconds: int, source: str = "load") -> int:
    """Position reports, from a second source, of trains that have left: each is decoded, journalled and applied."""
    connected = threading.Event()
    bus = Bus(broker, "load", [], lambda item: isinstance(item, Connection) and connected.set())
    bus.start()
    connected.wait()
    began, place = time.monotonic(), place_message(Place("link", "Narvik", "Djupvik"))
    for number in range(rate * seconds):
        if (ahead := began + number / rate - time.monotonic()) > 0.002:
            time.sleep(ahead)
        report = events_pb2.Position(header=header(source, number + 1, 1_736_144_880), released=place)
        assert bus.publish(topics.packet(area, topics.POSITION, report, "92"))
    bus.stop()
    return rate * seconds


def load() -> None:
    table, area = [], "iron-ore-line"
    for rate, seconds, speed in ((100, 60, 120), (1000, 60, 5), (5000, 20, 5)):
        flags = ("--cycle", "3", "--time-limit", "1") if rate == 100 else ()
        with running(area, *flags, speed=speed) as (site, service):
            time.sleep(3)
            sent = _release_reports(site.broker, area, rate, seconds)
            ended = time.monotonic()
            counted = 'events_total{kind="position",outcome="applied"}'
            while service.metric(counted) < sent and time.monotonic() < ended + 60:
                time.sleep(0.1)
            behind = time.monotonic() - ended
            routes, quick = (
                service.metric(f"event_to_route_seconds_{part}") for part in ("count", 'bucket{le="0.05"}')
            )
            late, lost = (
                service.metric("missed_deadlines_total"),
                service.metric("missed_events_total") + max(0, sent - service.metric(counted)),
            )
            table.append(
                [
                    f"{rate:,}",
                    f"{seconds} s",
                    f"{lost:.0f}",
                    f"{behind:.1f} s",
                    f"{late:.0f} of {service.metric('cycles_total'):.0f}",
                    f"{quick:.0f} of {routes:.0f}",
                ]
            )
    publish(
        "load",
        ["Events a second", "For", "Lost", "Behind at the end", "Late cycles", "Route requests within 50 ms"],
        table,
    )


def _cpu_s(process: psutil.Process) -> float:
    """Of its lasting threads, and so without those that answer for the metrics."""
    return sum(thread.user_time + thread.system_time for thread in process.threads())


def _throughput_run(tree: Path, rate: int, seconds: int) -> tuple[list[str], float]:
    """The cells of a row, and the service's CPU time for each event."""
    with Site(tree) as site:
        service = site.serve(DEMO).ready()
        process = psutil.Process(service.process.pid)
        before = _cpu_s(process)
        sent = flood(site.broker, rate, seconds)
        ended, counted = time.monotonic(), 'events_total{kind="position",outcome="applied"}'
        while service.metric(counted) < sent and time.monotonic() < ended + 300:
            time.sleep(0.25)
        behind, cpu_s = time.monotonic() - ended, _cpu_s(process) - before
        lost = service.metric("missed_events_total") + sent - service.metric(counted)
        late = f"{service.metric('missed_deadlines_total'):.0f} of {service.metric('cycles_total'):.0f}"
    return [f"{lost:.0f}", f"{behind:.1f} s", late, f"{1e6 * cpu_s / sent:.0f} µs"], cpu_s / sent


def throughput() -> None:
    table, old_tree = [], release()
    for rate in (1000, 3000, 5000, 10_000):
        cells, cpu_s = _throughput_run(ROOT, rate, _THROUGHPUT_S)
        comparison = ["", ""]
        if old_tree:
            (_, behind, late, _), old_cpu_s = _throughput_run(old_tree, rate, _THROUGHPUT_S)
            comparison = [f"{behind}; {late}", f"{old_cpu_s / cpu_s:.1f}"]
        table.append([f"{rate:,}", *cells, *comparison])
    header = ["Events a second", "Lost", "Behind at the end", "Late cycles", "CPU for each"]
    publish("throughput", [*header, "`1dd012a`: behind; late", "Its CPU over today's"], table)


def recovery() -> None:
    """Only the newest file is read, so the worst case is one that is just about to rotate."""
    area = "iron-ore-line"
    with running(area, "--cycle", "1", "--time-limit", "0.2", speed=120) as (site, service):
        time.sleep(2)
        _release_reports(site.broker, area, 330, 30)
        service.process.kill()
        service.process.wait()
        loaded, folder = read_area(Path(topics.__file__).parents[1] / "areas" / area), site.journal(area)
        (newest,) = journal_files(folder)[-1:]
        for number in range(144):  # a day's worth of older files
            shutil.copy(newest, folder / f"{0:08}-{number}.mcap")
        began = time.perf_counter()
        tail = list(Journal(folder, 30).tail())
        assert recover(loaded, tail)
        seconds = time.perf_counter() - began
    publish(
        "recovery",
        ["Files", "Records after the checkpoint", "Of at most", "Recovery"],
        [[145, f"{len(tail):,}", f"{ROTATE_RECORDS:,}", f"{seconds:.1f} s"]],
    )


def _records_in_newest(journal: Path) -> int:
    return sum(1 for _ in McapReader(journal_files(journal)[-1]))


def _restart_run(area: str, *, is_full: bool, delay_s: float) -> tuple[int, float, float]:
    """The records to recover, and the seconds from the kill until they are recovered and until a new route."""
    with Site() as site:
        area = site.saved(sintef_line(area)) if area.startswith("Snapshot") else area
        name, journal = read_area(area_folder(area)).network.name, site.journal(area)
        heard: dict[str, float] = {}

        def hear(item: Delivery | Connection) -> None:
            if isinstance(item, Delivery):
                request = RouteRequest.FromString(item.packet.payload)
                if request.action != request.ACTION_CANCEL:
                    heard.setdefault(request.id, item.received)

        (setter := Bus(site.broker, "route-setter", [topics.subscription(name, topics.ROUTE)], hear)).start()
        site.callback(setter.stop)
        # Quick cycles put as many plans into the file as ten minutes at the default would.
        service = site.serve(area, *(("--cycle", "0.5", "--time-limit", "0.2") if is_full else ())).ready()
        site.simulate(area, _RESTART_SPEED)
        wait_until(lambda: heard, "the first route")
        while is_full and (room := ROTATE_RECORDS - _records_in_newest(journal)) > 0.08 * ROTATE_RECORDS:
            _release_reports(site.broker, name, 400, max(1, room // 2000), source=f"load {room}")
        killed, killed_at = time.monotonic(), time.time()
        service.stop(signal.SIGKILL)
        newest = journal_files(journal)[-1]
        time.sleep(max(0, killed + delay_s - time.monotonic()))
        old, service = set(heard), site.serve(area)
        wait_until(lambda: heard.keys() - old, "a new route")
        routed = min(heard[request] for request in heard.keys() - old)
        recovered = datetime.fromisoformat(service.entries("recovered from the journal")[0]["timestamp"]).timestamp()
        return sum(1 for _ in McapReader(newest)), recovered - killed_at, routed - killed


def restart() -> None:
    """The service is started again as its systemd unit would do it, with the default settings."""
    (delay,) = re.findall(r"(?m)^RestartSec=([\d.]+)$", (ROOT / "deploy/systemd/meetpass@.service").read_text())
    table = []
    for area, is_full in ((DEMO, False), (DEMO, True), ("Snapshot8", False), ("Snapshot8", True)):
        runs = [_restart_run(area, is_full=is_full, delay_s=float(delay)) for _ in range(_RESTARTS)]
        records, recovered, routed = zip(*runs, strict=True)
        seconds = (float(delay), max(recovered), min(routed), max(routed))
        table.append([f"`{area}`", f"{min(records):,} to {max(records):,}", *(f"{one:.1f} s" for one in seconds)])
    header = ["Area", "Records in the file", "Started again", "Recovered, latest", "New route, soonest", "Latest"]
    publish("restart", header, table)


def border() -> None:
    """The eastern service is killed at 09:00, and started again 20 minutes later."""
    west, east = (rig.field for rig in split_line(0, 24, SIMULATED))
    west.rate = east.rate = _BORDER_SPEED
    flags = ("--cycle", "1", "--time-limit", "0.25", "--lead", "300")
    with Site() as site:
        areas = [site.saved(field.area) for field in (west, east)]
        services = [site.serve(area, *flags).ready() for area in areas]

        def kill_and_restart() -> None:
            services[1].process.kill()
            time.sleep(1200 / _BORDER_SPEED)
            services.append(site.serve(areas[1], *flags))

        threading.Timer(9 * 3600 / _BORDER_SPEED, kill_and_restart).start()
        longest_s = 32 * 3600 / _BORDER_SPEED
        simulate_on_bus(west, StandIn(west.name), site.broker, longest_s, threading.Event(), neighbours=[east])
        recoveries = sum(len(service.entries("recovered from the journal")) for service in services)
    day = outcome_of([west, east])
    row = [recoveries, f"{day.trains - day.unfinished} of {day.trains}", day.deadlocks, day.refusals]
    header = ["Recoveries", "Trains arrived", "Deadlocks", "Routes refused", "Weighted delay"]
    publish("two-services", header, [[*row, f"{day.weighted_delay:,.0f}"]])


if __name__ == "__main__":
    parts = {"cycle": cycle, "load": load, "throughput": throughput, "recovery": recovery}
    parts |= {"restart": restart, "border": border}
    for part in chosen(parts):
        parts[part]()
