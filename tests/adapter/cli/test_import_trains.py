import json
from datetime import datetime

from dispatch_core import read_area
from tests.support.data import data
from tests.support.processes import meetpass

RECORDING = """Juna;Asema;Päivä;Tulo;Lähtö;Tuli;Lähti;Laji
1;Aho;4.3.2025;;8.00;;8.01;P
1;Koski;4.3.2025;8.10;8.14;8.11;8.15;P
1;Niemi;4.3.2025;8.24;;8.25;;P
2;Niemi;4.3.2025;;8.02;;8.02;T
2;Koski;4.3.2025;8.12;8.13;8.13;8.13;T
2;Aho;4.3.2025;8.23;;8.24;;T
"""
COLUMNS = (
    *("train=Juna", "location=Asema", "day=Päivä", "category=Laji"),
    *("planned_arrival=Tulo", "planned_departure=Lähtö", "actual_arrival=Tuli", "actual_departure=Lähti"),
)


def test_a_recording_with_headers_of_its_own(tmp_path):
    (file := tmp_path / "day.csv").write_text(RECORDING, encoding="utf-8")
    command = ["import", "recording", file, "--output", tmp_path / "area", "--timezone", "Europe/Helsinki"]
    assert "the headers are Juna, Asema, Päivä" in meetpass(*command, expect=2).stderr
    assert "FIELD=HEADER" in meetpass(*command, "--column", "Juna", expect=2).stderr
    meetpass(*command, "--freight", "T", *(word for column in COLUMNS for word in ("--column", column)))
    area = read_area(tmp_path / "area")
    assert (list(area.network.stations), area.network.timezone) == (["Aho", "Koski", "Niemi"], "Europe/Helsinki")
    assert set(area.network.classes) == {"passenger", "freight"}
    assert not any(link.double for link in area.network.links)
    assert (tmp_path / "area" / "events.mcap").exists()


OWN_NETWORK = """# Surveyed in March.
timezone: Europe/Helsinki
classes: {railcar: {category: passenger, length_m: 50}}
stations: {AHO: {tracks: 2}, Koski: {tracks: 2}, Signal: {}, Niemi: {tracks: 2}}
links: [{between: [AHO, Koski]}, {between: [Koski, Signal]}, {between: [Signal, Niemi]}]
"""


def test_the_users_network_stays_as_it_is_and_gives_the_time_zone(tmp_path):
    (file := tmp_path / "day.csv").write_text(RECORDING.replace("Niemi", "Niemi asema"), encoding="utf-8")
    (network := tmp_path / "network.yaml").write_text(OWN_NETWORK)
    columns = (word for column in COLUMNS for word in ("--column", column))
    meetpass("import", "recording", file, *columns, "--network", network, "--output", tmp_path)
    first = read_area(tmp_path).timetable.trains[0]
    assert network.read_text() == OWN_NETWORK
    assert (first.kind.name, first.way) == ("railcar", ["AHO", "Koski", "Signal", "Niemi"])
    assert first.start == datetime.fromisoformat("2025-03-04T08:00+02:00").timestamp()


def test_the_israeli_day_replays_with_a_complete_plan(tmp_path):
    file, area = data("recordings/israel-2013-01-01.csv"), tmp_path / "area"
    shown = meetpass("import", "recording", file, "--from", "Lod", "--to", "JR Malha", "--output", area).stdout
    assert "9 locations, 90 trains" in shown
    meetpass("replay", area, "--cycle", "60", "--report", tmp_path / "report.json")
    report = json.loads((tmp_path / "report.json").read_text())
    assert report["rejected_events"] == 0
    assert report["cycles_with_trains_and_plan"] >= 0.99 * report["cycles_with_trains"] > 1000


def test_a_line_from_siri(tmp_path):
    file, area = data("siri/bane-nor-2018-08.xml"), tmp_path / "area"
    shown = meetpass("import", "siri", file, "--from", "Stavanger", "--to", "Egersund", "--output", area).stdout
    assert "19 locations, 7 trains" in shown
    assert "no conflicts" in meetpass("check", area).stdout


def test_a_day_from_railml(tmp_path):
    file, area = data("railml/opentrack-2.2-timetable.railml"), tmp_path / "area"
    meetpass("import", "railml", file, "--date", "2014-04-14", "--timezone", "Europe/Zurich", "--output", area)
    assert "50 trains (50 passenger), 2014-04-14 06:44" in meetpass("check", area).stdout
