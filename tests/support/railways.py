"""Small railways, written as a user would write them."""

import random
import tempfile
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from textwrap import dedent

from dispatch_core import Stop, compile_snapshot, read_area, solve
from dispatch_core.problem.decoding import schedule_of
from dispatch_core.railway.snapshot import Snapshot, TrainState

MIDNIGHT = 1_736_121_600
NOW = MIDNIGHT + 8 * 3600
CLASSES = """
classes:
  ore: {category: freight, length_m: 700}
  goods: {category: freight, length_m: 300}
  local: {category: passenger, length_m: 100}
"""


def at(clock):
    hours, minutes = clock.split(":")
    return MIDNIGHT + 3600 * int(hours) + 60 * int(minutes)


def line(*stations, classes=CLASSES, more="", double=False):
    """network.yaml for stations such as "A:2" (two tracks), "B:0" (a block point) or "C:800,400" (lengths)."""
    rows = []
    for station in stations:
        name, _, tracks = station.partition(":")
        if "," in tracks:
            tracks = {n + 1: {"length_m": int(metres), "platform": True} for n, metres in enumerate(tracks.split(","))}
        rows.append(f"  {name}: {{tracks: {tracks or 2}}}")
    names = [station.partition(":")[0] for station in stations]
    links = [f"  - {{between: [{a}, {b}], double: {double}}}" for a, b in pairwise(names)]
    return "\n".join(["name: test", dedent(classes), "stations:", *rows, "links:", *links, dedent(more)])


def write_area(folder, network, timetable, snapshot=None):
    folder.mkdir(exist_ok=True)
    (folder / "network.yaml").write_text(dedent(network), encoding="utf-8")
    (folder / "timetable.csv").write_text(dedent(timetable).lstrip(), encoding="utf-8")
    if snapshot is not None:
        (folder / "snapshot.yaml").write_text(f"now: 2025-01-06 08:00\n{dedent(snapshot)}", encoding="utf-8")
    return folder


def runs(*trains):
    """timetable.csv for trains such as "1 ore A 08:00 B 08:05/08:06 C 08:10"."""
    rows = ["train,class,location,arrival,departure"]
    for train in trains:
        name, kind, *calls = train.split()
        for location, times in zip(calls[::2], calls[1::2], strict=True):
            rows.append(f"{name},{kind},{location},{times.split('/')[0]},{times.split('/')[-1]}")
    return "\n".join(rows)


def area(network, timetable, snapshot=""):
    """At 08:00 on a Monday, with its timetable dated."""
    with tempfile.TemporaryDirectory() as folder:
        found = read_area(write_area(Path(folder), network, timetable, snapshot))
    trains = tuple(state.train for state in found.snapshot.trains)
    return replace(found, timetable=replace(found.timetable, trains=trains, daily=False))


def best(found, **changes):
    """The optimal schedule, on which Benders and the whole MILP must agree; None if there is none."""
    compiled = compile_snapshot(found.network, replace(found.snapshot, **changes))
    compiled.problem.check()
    ours, whole = (solve(compiled.problem, Stop(120), solver=solver) for solver in ("benders", "milp"))
    assert ours.status == whole.status and ours.status in ("optimal", "infeasible")
    if ours.status == "infeasible":
        return None
    assert abs(ours.cost - whole.cost) < 1e-4
    return schedule_of(compiled, ours.plan)


def calls(schedule, train):
    """Each call as (track, arrival, departure), in seconds after 08:00."""
    passages = schedule.journeys[train].passages
    return [(p.track, p.arrival - NOW, p.departure - NOW) for p in passages if p.arrival is not None]


def random_area(seed, stations=(3, 4), trains=(2, 3), *, placed=0.5, features=False):
    """A single line with loops of mixed lengths. Some trains stand on it, perhaps bound to deadlock."""
    rng = random.Random(seed)
    names = list("ABCDEFGH"[: rng.randint(*stations)])
    kinds = ["2", "800,400", "800,800", "1", "400,400", "0"]
    layout = [f"{name}:{rng.choice(kinds[:3] if name in (names[0], names[-1]) else kinds)}" for name in names]
    classes, more = CLASSES, ""
    if features:
        heavy = rng.choice(["", ", accelerate_s: 40, brake_s: 20", f", no_stop: [{names[1]}], stop_s: 10"])
        classes = CLASSES.replace("700", f"700{heavy}").replace("300", f"300, cancel_cost: {rng.choice([200, 900])}")
        classes = classes.replace("100", "100, detour_cost: 30, penalty: 0=1 120=3 300=+50")
        more = rng.choice(["", "policy: {objective: max_secondary_delay}", "policy: {priorities: [[local, ore]]}"])
    timetable, standing, taken = [], [], set()
    for number in range(1, rng.randint(*trains) + 1):
        way, clock = names[:: rng.choice((1, -1))], rng.randint(0, 12)
        if rng.random() < placed:
            start = rng.randrange(len(way) - 1)
            spot = way[start], rng.choice("12") if ":1" not in layout[names.index(way[start])] else "1"
            if spot not in taken and ":0" not in layout[names.index(way[start])]:
                way = way[start:]
                taken.add(spot)
                standing.append(f"  {number}: {{station: {spot[0]}, track: {spot[1]}}}")
        stops = []
        for name in way:
            stops.append(f"{name} 08:{clock:02}")
            clock += rng.randint(2, 5)
        timetable.append(f"{number} {rng.choice(['ore', 'goods', 'local'])} {' '.join(stops)}")
    snapshot = "trains:\n" + "\n".join(standing) if standing else ""
    if features and rng.random() < 0.4:
        window = "start: 2025-01-06 08:05, end: 2025-01-06 08:12"
        speed = rng.choice(["", ", speed_kmh: 30, length_m: 1000"])
        snapshot += f"\nrestrictions:\n  works: {{places: [{{link: [A, B]}}], {window}{speed}}}"
    return area(line(*layout, classes=classes, more=more), runs(*timetable), snapshot)


def outside(found):
    return replace(found, snapshot=Snapshot(NOW, tuple(TrainState(state.train) for state in found.snapshot.trains)))


def daily(network, timetable):
    """With a timetable that runs every day."""
    with tempfile.TemporaryDirectory() as folder:
        return read_area(write_area(Path(folder), network, timetable))
