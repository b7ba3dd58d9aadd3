import json
import random
import unicodedata
import zipfile
from dataclasses import replace
from datetime import date

import pytest

from dispatch_core import InputError, Problem, read_area, read_displib, solve
from dispatch_core.formats.area import write_area
from dispatch_core.formats.digitraffic import read_digitraffic
from dispatch_core.formats.displib import read_displib_solution, write_displib, write_displib_solution
from dispatch_core.formats.gtfs import read_gtfs
from dispatch_core.formats.railjson import read_railjson
from dispatch_core.formats.ras import read_ras
from dispatch_core.formats.sintef import read_sintef
from dispatch_core.problem.model import Closure
from tests.dispatch_core.formats.test_area_files import mutated
from tests.dispatch_core.formats.test_railjson import fork
from tests.support.data import data
from tests.support.problems import train

PROBLEM = Problem((train("0", "x|y:5", "z:3", due=4), train("1", "z:2", standing=True, weight=2)))


def test_displib_problems_and_solutions_survive_writing(tmp_path):
    write_displib(PROBLEM, tmp_path / "problem.json")
    plan = solve(PROBLEM).plan
    write_displib_solution(plan, tmp_path / "plan.json")
    assert read_displib(tmp_path / "problem.json") == PROBLEM
    assert read_displib_solution(PROBLEM, tmp_path / "plan.json") == plan
    with pytest.raises(InputError, match="DISPLIB cannot express closures"):
        write_displib(replace(PROBLEM, closures=(Closure("x", 0, 1),)), tmp_path / "problem.json")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[]", "not a DISPLIB problem"),
        ('{"trains": [[{"min_duraton": 1}]], "objective": []}', "train 0, operation 0: unknown key 'min_duraton'"),
        ('{"trains": [[{"min_duration": "5"}]], "objective": []}', "'min_duration' must be a whole number"),
        ('{"trains": [[{"successors": [0]}]], "objective": []}', "its successors"),
        ('{"trains": [[{}]], "objective": [{"type": "op_delay", "train": 3, "operation": 0}]}', "does not exist"),
        ('{"trains":\n[', "line 2: not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=range(7),
)
def test_a_bad_displib_file_is_refused_with_its_cause(tmp_path, text, message):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(InputError, match=message):
        read_displib(tmp_path / "bad.json")


def test_xml_entities_are_refused(tmp_path):
    (tmp_path / "bomb.xml").write_text('<!DOCTYPE a [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><a>&b;</a>')
    with pytest.raises(InputError, match="XML entities are not allowed"):
        read_sintef(tmp_path / "bomb.xml")


def test_a_zip_bomb_is_refused_before_it_is_unpacked(tmp_path):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("agency.txt", "\n" * 50_000_000)
    with pytest.raises(InputError, match=r"agency\.txt: it unpacks to 50,000,000 bytes"):
        read_gtfs(tmp_path / "feed.zip", "A", "B", date(2025, 1, 6))


def imported_and_reread(found, folder):
    write_area(found.area, folder, "\n".join(found.notes))
    again = read_area(folder)
    assert again.network == found.area.network
    for ours, theirs in zip(again.timetable.trains, found.area.timetable.trains, strict=True):
        assert replace(ours, calls=()) == replace(theirs, calls=())
        # The times of passing points are estimates, which are not written.
        assert [c if c.listed else c.location for c in ours.calls] == [
            c if c.listed else c.location for c in theirs.calls
        ]
    return again


def test_sintef(tmp_path):
    area = imported_and_reread(read_sintef(data("sintef-lines/Snapshot5.xml")), tmp_path)
    assert sum(bool(station.tracks) for station in area.network.stations.values()) == 23
    assert (len(area.snapshot.trains), sum(bool(state.position) for state in area.snapshot.trains)) == (88, 9)


def test_ras(tmp_path):
    found = read_ras(data("ras2012/TOY.txt"))
    area = imported_and_reread(found, tmp_path)
    (works,) = area.snapshot.blockages
    assert (works.places[0].name, works.end - works.start) == ("11-12", 1200)
    assert area.network.classes["A1"].length_m == round(2.1 * 1609.344)
    assert any("Not modelled" in note for note in found.notes)


SMALL_FEED = {
    "agency": "agency_name,agency_timezone\nBane,Europe/Oslo",
    "routes": "route_id,route_type\nR,2",
    "calendar_dates": "service_id,date,exception_type\nS,20250106.0,1.0",
    "trips": "route_id,service_id,trip_id\nR,S,1",
    "stops": "stop_id,stop_name\nA,Klepp\nB,Nærbø",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n1,,8:00:00,A,1.0\n1,8:09:00,,B,2.0",
}


@pytest.mark.parametrize(
    ("table", "spoil", "cause"),
    [
        ("stops", lambda text: text.encode("cp1252"), "stops.txt: byte 0xe6 is not UTF-8"),
        (
            "stops",
            lambda text: text.replace("stop_name", "name").encode(),
            "stops.txt: no line of headers has stop_name",
        ),
        ("stops", lambda text: text.replace("Klepp", '"Klepp').encode(), "line 2: a quotation mark is left open"),
        ("stops", lambda text: text.replace("B,", "C,").encode(), "line 3: the stop 'B' is not in stops.txt"),
        ("trips", lambda text: text.replace("S,1", "S,01").encode(), "trips that trips.txt lacks .1, such as '1'"),
        ("trips", lambda text: text.replace("R,", "Q,").encode(), "line 2: the route 'Q' is not in routes.txt"),
        ("agency", lambda text: b"", "agency.txt has no row, and so no time zone"),
        ("agency", lambda text: text.replace("Europe/", "").encode(), "line 2: 'Oslo' is no time zone"),
        ("stop_times", lambda text: text.replace("2.0", "x").encode(), "line 3: stop_sequence: 'x' is not a number"),
        ("stops", lambda text: text.replace("Klepp", "Time").encode(), "feed: unknown station"),
    ],
)
def test_a_fault_in_a_gtfs_feed_is_named_with_its_table(tmp_path, table, spoil, cause):
    (feed := tmp_path / "feed").mkdir()
    for name, text in SMALL_FEED.items():
        (feed / f"{name}.txt").write_text(text, encoding="utf-8")
    assert len(read_gtfs(feed, "Klepp", "Nærbø", date(2025, 1, 6)).area.timetable.trains) == 1
    (feed / f"{table}.txt").write_bytes(spoil(SMALL_FEED[table]))
    with pytest.raises(InputError, match=cause):
        read_gtfs(feed, "Klepp", "Nærbø", date(2025, 1, 6))


def test_gtfs(tmp_path):
    feed = data("gtfs/nsb-2018.zip")
    area = imported_and_reread(read_gtfs(feed, "Stavanger", "Egersund", date(2018, 9, 4)), tmp_path)
    names = list(area.network.stations)
    assert (names[0], names[-1]) == ("Stavanger stasjon", "Egersund stasjon") and len(area.timetable.trains) > 100
    south = names[names.index("Ganddal stasjon") :]
    assert not any(link.double for link in area.network.links if link.start in south)
    with pytest.raises(InputError, match="did you mean 'Egersund stasjon'"):
        read_gtfs(feed, "Stavanger", "Eggersund stasjon", date(2018, 9, 4))
    with pytest.raises(InputError, match="nothing runs on 2030-01-01; its dates go from 2018"):
        read_gtfs(feed, "Stavanger", "Egersund", date(2030, 1, 1))


def recorded(number, *stops):
    rows = [
        {
            "stationShortCode": code,
            "scheduledTime": f"2025-02-17T{aimed}:00Z",
            "actualTime": actual and f"2025-02-17T{actual}:00Z",
        }
        for code, aimed, actual in stops
    ]
    return {"trainNumber": number, "departureDate": "2025-02-17", "trainCategory": "Cargo", "timeTableRows": rows}


NIGHT = [
    recorded(1, ("A", "01:00", "01:00"), ("B", "01:10", None), ("C", "01:20", "01:24")),
    recorded(2, ("A", "01:06", "01:07"), ("B", "01:16", "01:19")),
    recorded(3, ("C", "01:10", "01:10"), ("A", "01:50", "01:09")),
]


def test_digitraffic_infers_the_least_line_that_fits_and_says_what_it_mended(tmp_path):
    (tmp_path / "night.json").write_text(json.dumps(NIGHT[:2]))
    found = read_digitraffic(tmp_path / "night.json", "A", "C")
    assert list(imported_and_reread(found, tmp_path / "area").network.stations) == ["A", "A~B~1", "B", "C"]
    assert "In events.mcap, 2 missing actual times are interpolated." in found.notes
    assert [s.time % 3600 for s in found.sightings if s.train == "1" and s.place == ("track", "B", "")] == [720]


SINTEF_LINE = """<Line><Network><Stations>
<Station StationId="Ås"><InternalTrack TrackId="IT1" Length="600" HasPlatform="true"/></Station>
<Station StationId="Bø"><InternalTrack TrackId="IT1"/><InternalTrack TrackId="IT2" Length="450"/></Station>
</Stations><Tracks><Track TrackId="T1" StationA="Ås" StationB="Bø"/></Tracks></Network>
<SpeedClass Id="slow"><Track TrackId="T1" MinimumRunningTimeInSeconds="420"/></SpeedClass>
<TimeTable><TrainSchedules><TrainSchedule TrainId="7" Type="Freight" Length="400" SpeedClass="slow">
<ScheduledStop StationId="Ås" AimedArrivalTime="2025-01-08T08:00:00" AimedDepartureTime="2025-01-08T08:00:00"/>
<ScheduledStop StationId="Bø" AimedArrivalTime="2025-01-08T08:10:00" AimedDepartureTime="2025-01-08T08:10:00"/>
</TrainSchedule></TrainSchedules></TimeTable>
<Snapshot Now="2025-01-08T08:03:00">
<TrainInfo TrainId="7" Position="OnConnection" TrackId="T1" TimeIn="2025-01-08T08:01:00"/>
</Snapshot></Line>
"""
RAS_LINE = """DEFAULT SPEED of WEST -> EAST: 60 mph
DEFAULT SPEED of EAST -> WEST: 50 mph
MAXIMUM SPEED on SIDINGS: 25 mph
MAXIMUM SPEED on CROSSOVERS: 10 mph
MOW: between nodes 2 and 3, from 30 to 45 minutes.
ARC ID: (1,2) (2,3)
TRACKTYPE (0 or S): 0 S
LENGTH (miles): 7.5 2
TRAINS: 1
HEADER: Coal
ENTRY TIME: 5
ORIGIN NODE: 1
DESTINATION NODE: 3
DIRECTION: EASTBOUND
SPEED MULTIPLIER: 0.5
TRAIN LENGTH: 1
SCHEDULED ARRIVAL: 3: 25
"""


@pytest.mark.parametrize(("read", "text", "length_m"), [(read_sintef, SINTEF_LINE, 400), (read_ras, RAS_LINE, 1609)])
def test_it_reads_the_same_however_an_editor_has_saved_it(tmp_path, read, text, length_m):
    (path := tmp_path / "line").write_text(text, encoding="utf-8")
    expected, rng = read(path).area, random.Random(6)
    assert [one.kind.length_m for one in expected.timetable.trains] == [length_m]
    for _ in range(30):
        saved = text.replace(" ", rng.choice([" ", "  ", "\t", "\xa0" if read is read_ras else "\n"]))
        saved = unicodedata.normalize(rng.choice(["NFC", "NFD"]), rng.choice(["", "\n\n"]) + saved)
        saved = saved.replace("\n", rng.choice(["\n", " \r\n", "\r", "\n\n"]))
        path.write_bytes(saved.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
        assert read(path).area == expected


@pytest.mark.parametrize("kind", ["displib", "digitraffic", "sintef", "ras", "railjson"])
def test_no_damage_to_a_file_ends_in_anything_but_a_named_error(tmp_path, kind):
    path, rng, refused = tmp_path / "file", random.Random(2), 0
    write_displib(PROBLEM, path)
    read, original = {
        "displib": (read_displib, path.read_bytes()),
        "digitraffic": (lambda file: read_digitraffic(file, "A", "C"), json.dumps(NIGHT).encode()),
        "sintef": (read_sintef, SINTEF_LINE.encode()),
        "ras": (read_ras, RAS_LINE.encode()),
        "railjson": (read_railjson, json.dumps(fork()).encode()),
    }[kind]
    for _ in range(150):
        path.write_bytes(mutated(rng, original))
        try:
            read(path)
        except InputError:
            refused += 1
    assert refused > 10
