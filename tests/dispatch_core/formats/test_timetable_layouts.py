"""Timetables as railways keep them: workbooks, grids, working times and miles."""

import csv
import io
import random
from datetime import time

import pytest

from dispatch_core import InputError, read_area
from tests.support.damage import damaged
from tests.support.railways import line, write_area
from tests.support.workbooks import write_workbook

STATIONS = ["Ash", "Beck Foot", "Cray", "Dale"]
NETWORK = line(*STATIONS)
CALLS = """train,class,location,arrival,departure,track
1K10,local,Ash,,06:00,
1K10,,Beck Foot,06:04,06:05,2
1K10,,Dale,06:20,,
6M20,goods,Ash,,07:00,
6M20,,Cray,07:15,,
"""
GRID = """Dale branch
Train,,1K10,6M20
Class,,local,goods
Ash,dep,06:00,07:00
Beck Foot,arr,06:04,..
,plat,2,
,dep,06:05,..
Cray,arr,|,07:15
Dale,arr,06:20,
"""


def read(tmp_path, timetable, network=NETWORK, **more):
    folder = write_area(tmp_path / "area", network, "")
    (folder / "timetable.xlsx").unlink(missing_ok=True)
    if isinstance(timetable, dict):
        (folder / "timetable.csv").unlink()
        write_workbook(folder / "timetable.xlsx", timetable, **more)
    else:
        (folder / "timetable.csv").write_bytes(timetable if isinstance(timetable, bytes) else timetable.encode())
    return read_area(folder)


def cells(text):
    return list(csv.reader(io.StringIO(text)))


def as_csv(rows, separator=","):
    out = io.StringIO()
    csv.writer(out, delimiter=separator).writerows(rows)
    return out.getvalue()


def listed_calls(found):
    return {
        train.id: [(call.location, call.arrival, call.departure) for call in train.calls if call.listed]
        for train in found.timetable.trains
    }


@pytest.mark.parametrize(
    "saved",
    [GRID, {"Calls": cells(CALLS)}, {"Down": cells(GRID)}, CALLS.replace("track", "Platform"), CALLS.replace(":", "")],
    ids=["grid", "workbook", "grid in a workbook", "platform", "no colons"],
)
def test_each_layout_gives_the_same_trains(tmp_path, saved):
    found = read(tmp_path, saved)
    assert (found.timetable, found.warnings) == (read(tmp_path, CALLS).timetable, ())


@pytest.mark.parametrize(
    ("text", "seconds"), [("0604", 240), ("604", 240), ("06:04½", 270), ("0604H", 270), ("06 04¾", 285), ("6h04", 240)]
)
def test_working_times(tmp_path, text, seconds):
    assert listed_calls(read(tmp_path, CALLS.replace("06:04", text)))["1K10"][1][1] == 6 * 3600 + seconds


def test_where_passes_are_marked_any_other_single_time_is_a_stop(tmp_path):
    found = read(tmp_path, "Station,1\nClass,local\nAsh,0600\nBeck Foot,06/05\nCray,0612\nDale,0620\n")
    assert [found.timetable.trains[0].must_stop(call) for call in (1, 2)] == [False, True]
    assert "line 5, column B: a single time that is not marked as a pass" in found.warnings[0]


def test_a_grid_of_departures_says_that_its_termini_have_no_times(tmp_path):
    found = read(tmp_path, "Station,1,2\nAsh,06:00,07:00\nBeck Foot,06:05,\nCray,06:12,\nDale,,\n")
    assert listed_calls(found).keys() == {"1"}
    assert "train 2 has only a time at Ash, and is left out" in found.warnings[0]
    assert "no train has a time at Dale" in found.warnings[1]


def test_a_heading_that_names_days_is_not_dropped_in_silence(tmp_path):
    (warning,) = read(tmp_path, GRID.replace("Dale branch", "Saturdays only")).warnings
    assert "names days, but the trains run every day" in warning


def test_sheets_that_are_not_read_are_named(tmp_path):
    found = read(tmp_path, {"Cover": [["Winter"]], "Down": cells(GRID), "Old": cells(GRID)}, hidden=["Old"])
    assert [warning.partition("sheet ")[2] for warning in found.warnings] == [
        "Cover holds no timetable, and is not read",
        "Old is hidden, and is not read",
    ]


def test_a_workbook_beside_the_csv_file_is_named_and_left_alone(tmp_path):
    before = read(tmp_path, CALLS)
    write_workbook(tmp_path / "area/timetable.xlsx", {"Other": [["x"]]})
    found = read_area(tmp_path / "area")
    assert found.timetable == before.timetable and "timetable.xlsx is not read" in found.warnings[0]


@pytest.mark.parametrize(
    ("saved", "fault"),
    [
        (GRID.replace("Cray", "Crey"), "line 8: unknown station or row 'Crey'; did you mean 'Cray'"),
        (GRID.replace("06:20,", "06:20,,09:00"), "line 9, column E: '09:00' stands in a column with no train"),
        ({"Down": cells(GRID.replace("06:20", "06:70"))}, "sheet Down, cell C9: arrival: '06:70'"),
        (CALLS.replace("06:04", "4"), "if a spreadsheet has dropped its zeros, write 00:04"),
        (CALLS.replace("06:04", "06-May"), "format the cell as text"),
        (CALLS.replace("06:04", "06/04"), "both passes and stops"),
        ({"Cover": [["Winter"]]}, "no sheet has a header row"),
    ],
)
def test_a_fault_names_its_cell(tmp_path, saved, fault):
    with pytest.raises(InputError) as error:
        read(tmp_path, saved)
    assert fault in str(error.value)


def random_trains(rng):
    trains = {}
    for number in range(rng.randint(1, 5)):
        way = sorted(rng.sample(STATIONS, rng.randint(2, 4)), reverse=rng.random() < 0.4)
        clock, calls = rng.randrange(61, 24 * 60) * 60, []
        for station in way:
            dwell_s = 0 if station in (way[0], way[-1]) else rng.choice((30, 60, 300))
            calls.append((station, clock, clock + dwell_s))
            clock += dwell_s + rng.randint(4, 40) * 30
        trains[f"2C{number}"] = calls
    return trains


SPELLINGS = [
    lambda h, m, s: f"{h:02}:{m:02}:{s:02}",
    lambda h, m, s: f"{h:02}{m:02}{'½' * bool(s)}",
    lambda h, m, s: f"{h}.{m:02}{'½' * bool(s)}",
]


@pytest.mark.parametrize("seed", range(60))
def test_any_timetable_reads_back_from_any_layout(tmp_path, seed):
    rng = random.Random(seed)
    trains, is_workbook = random_trains(rng), seed % 3 == 0
    spell = rng.choice([*SPELLINGS, *[time] * 3 * is_workbook])
    times = {
        (name, station, side): spell(clock // 3600 % 24, clock // 60 % 60, clock % 60)
        for name, calls in trains.items()
        for station, *both in calls
        for side, clock in zip(("arr", "dep"), both, strict=True)
        if (station, side) not in ((calls[0][0], "arr"), (calls[-1][0], "dep"))
    }
    if seed % 2:
        rows, nothing = [["Train", "", *trains]], rng.choice(["", "..", "-"])
        for station, side in ((station, side) for station in STATIONS for side in ("arr", "dep")):
            rows.append([station, side, *(times.get((name, station, side), nothing) for name in trains)])
    else:
        rows = [["Headcode", "Station", "Arr", "Dep"]]
        for name, station in ((name, call[0]) for name, calls in trains.items() for call in calls):
            rows.append([name, station, *(times.get((name, station, side), "") for side in ("arr", "dep"))])
    rows = [["Working timetable"], []][: rng.randint(0, 2)] + rows
    text = "" if is_workbook else as_csv(rows, rng.choice(",;\t"))
    saved = {"Times": rows} if is_workbook else text.encode(rng.choice(["utf-8", "utf-16", "cp1252"]))
    assert listed_calls(read(tmp_path, saved)) == trains


@pytest.mark.parametrize("text", [CALLS, GRID], ids=["calls", "grid"])
def test_a_damaged_timetable_is_read_or_refused(tmp_path, text):
    refused = 0
    for seed in range(200):
        try:
            read(tmp_path, damaged(text.encode(), random.Random(seed)))
        except InputError as error:
            assert "timetable.csv" in str(error)
            refused += 1
    assert 0 < refused < 200


MILES = """
classes: {local: {category: passenger, length_m: 100 yd, speed_mph: 75}}
stations:
  Ash: {miles: 0, tracks: 2}
  Beck Foot: {miles: 2m 40ch, tracks: {2: {length_m: 1000 ft, platform: true}}}
  Cray: {miles: 5¼, tracks: 2}
  Dale: {km: 10 mi, tracks: 2}
links:
  - {between: [Ash, Beck Foot], speed_kmh: 50 mph}
  - {between: [Beck Foot, Cray]}
  - {between: [Cray, Dale], length_m: 1.5 km}
"""
LOCALS = CALLS.replace("goods", "local")


def test_miles_chains_and_mph(tmp_path):
    network = read(tmp_path, LOCALS, MILES).network
    assert [link.length_m for link in network.links] == [4023.36, 4425.696, 1500]
    assert (network.classes["local"].speed_kmh, network.classes["local"].length_m) == (120.7008, 91.44)
    assert (network.links[0].speed_kmh, network.stations["Dale"].km) == (80.4672, 16.09344)


def test_mileages_that_may_be_miles_and_chains_get_a_warning(tmp_path):
    (warning,) = read(tmp_path, LOCALS, MILES.replace("2m 40ch", "2.40").replace("5¼", "5.20")).warnings
    assert "write 2m 40ch if miles and chains are meant" in warning


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("10 mi", "10 m", "could be metres or miles"),
        ("40ch", "90ch", "a mile or more"),
        ("miles: 0", "miles: 1, km: 1", "give km or miles, not both"),
        ("50 mph", "50 knots", "unknown unit"),
    ],
)
def test_a_doubtful_unit_is_refused(tmp_path, old, new, fault):
    with pytest.raises(InputError, match=fault):
        read(tmp_path, LOCALS, MILES.replace(old, new))


def test_a_damaged_network_is_read_or_refused(tmp_path):
    folder = write_area(tmp_path, "", LOCALS)
    for seed in range(200):
        (folder / "network.yaml").write_bytes(damaged(MILES.encode(), random.Random(seed)))
        try:
            read_area(folder)
        except InputError as error:
            assert "network.yaml" in str(error) or "timetable.csv" in str(error)
