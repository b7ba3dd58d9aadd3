import codecs
import json
import random
import unicodedata
from dataclasses import replace
from zoneinfo import ZoneInfo

import pytest

from adapter.areas import built_in
from dispatch_core import InputError, read_area
from dispatch_core.formats import area as area_files
from dispatch_core.formats.network_schema import NetworkFile
from dispatch_core.formats.values import parse_number, parse_time
from dispatch_core.railway.timetable import DAY_S
from dispatch_core.railway.timetable_conflicts import timetable_conflicts
from tests.support.railways import at, line, runs, write_area

NETWORK = line("Bjørnfjell", "LYÖ", "NO").replace("NO: {tracks: 2}", "NO: {tracks: {01: {platform: yes}, 1: }}")
CLEAN = """train,class,length_m,location,arrival,departure,track
IC 12/3+#,local,82.5,Bjørnfjell,,08:05,
IC 12/3+#,,,LYÖ,08:10,08:11,
IC 12/3+#,,,NO,25:10,,01
"""


def read(tmp_path, timetable=CLEAN, network=NETWORK, snapshot=None):
    folder = write_area(tmp_path / "area", network, "", snapshot)
    (folder / "timetable.csv").write_bytes(timetable if isinstance(timetable, bytes) else timetable.encode())
    return read_area(folder)


def faults(tmp_path, *files, **more):
    with pytest.raises(InputError) as error:
        read(tmp_path, *files, **more)
    return str(error.value).replace(f"{tmp_path}/area/", "")


def test_names_stay_what_they_are(tmp_path):
    found = read(tmp_path)
    assert [track.name for track in found.network.stations["NO"].tracks] == ["01", "1"]
    (train,) = found.timetable.trains
    assert (train.id, train.kind.length_m, train.end, train.calls[-1].track) == (
        "IC 12/3+#",
        82.5,
        25 * 3600 + 600,
        "01",
    )


SEMICOLONS = CLEAN.replace(",", ";").replace("82.5", "82,5")


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("cp1252"),
        CLEAN.encode("cp850"),
        f"Ruteplan våren 2025\n{CLEAN}".encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        SEMICOLONS,
        f"sep=;\n{SEMICOLONS}",
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , ").replace("\n", " \n,,,\n\n"),
        f"Timetable, winter 2025\n\n{CLEAN}",
        CLEAN.replace("train,class,length_m,location", '"Train",CLASS,Length (m),Station'),
        "\n".join(",".join(row.split(",")[::-1]) for row in CLEAN.splitlines()),
        CLEAN.replace("08:05", "8:05").replace("08:10", "08:10:00").replace("08:11", "8:11:00 AM"),
        CLEAN.replace("IC 12/3+#,,", ",,"),
        CLEAN.replace("25:10", "25.10"),
    ],
)
def test_a_timetable_reads_as_people_save_it(tmp_path, saved):
    assert read(tmp_path, saved).timetable == read(tmp_path).timetable


@pytest.mark.parametrize(
    "text",
    [
        "2025-01-13T08:05",
        "2025-01-13 8:05:00",
        "13.01.2025 08:05",
        "13/1/25 8:05",
        "1/13/2025 8:05 AM",
        "2025-01-13T07:05:00Z",
    ],
)
def test_dates_read_in_any_unambiguous_form(tmp_path, text):
    timetable = f"train,location,departure\n1,LYÖ,{text}\n1,NO,2025-01-13 09:00"
    found = read(tmp_path, timetable, f"timezone: Europe/Oslo\n{NETWORK}")
    assert found.timetable.trains[0].start == at("07:05") + 7 * DAY_S


def test_what_is_ambiguous_is_not_guessed(tmp_path):
    with pytest.raises(InputError, match="day/month or month/day"):
        parse_time("01/02/2025 08:05", ZoneInfo("UTC"))
    with pytest.raises(InputError, match=r"could mean 1234 or 1\.234"):
        parse_number("1,234")
    assert read(tmp_path, CLEAN.replace("IC", "Å").encode("cp1252")).timetable.trains[0].id == "Å 12/3+#"
    icelandic_or_turkish = CLEAN.replace("IC", "Ý").encode("cp1252")
    assert "line 2: byte 0xdd is not utf-8; save the file as UTF-8" in faults(tmp_path, icelandic_or_turkish)


def test_every_fault_of_a_timetable_comes_with_its_line_value_and_remedy(tmp_path):
    timetable = (
        "train,class,location,departure\n1,lokal,LYO,08:00\n1,,NO,8.5\n2,ore,NO,09:00\n2,,LYÖ,08:00\n3,ore,NO,09:00"
    )
    assert faults(tmp_path, timetable).splitlines() == [
        "timetable.csv, line 2: class: unknown class 'lokal'; did you mean 'local'?",
        "timetable.csv, line 2: location: unknown station 'LYO'; did you mean 'LYÖ'?",
        "timetable.csv, line 3: departure: '8.5' is not a time; write 08:05, 25:10 or 2025-02-17 08:05",
        "timetable.csv, line 5: this time is before the train's previous one; list its calls in order",
        "timetable.csv, line 6: train 3: it has 1 calls; a train has 2 to 1000",
    ]


def test_every_fault_of_a_network_comes_with_its_line_value_and_remedy(tmp_path):
    network = (
        "stations:\n  Katterat: {tracks: {1: {lenght_m: 5}}}\n  Rombak: {km: far}\nlinks:\n"
        "  - {between: [Katerat, Rombak]}"
    )
    assert faults(tmp_path, network=network).splitlines()[:3] == [
        "network.yaml, line 2: unknown key 'lenght_m'; did you mean 'length_m'?",
        "network.yaml, line 3: km is 'far': 'far' is not a number",
        "network.yaml, line 5: unknown station 'Katerat'; did you mean 'Katterat'?",
    ]


def test_faults_in_both_files_are_reported_at_once(tmp_path):
    found = faults(tmp_path, CLEAN.replace("LYÖ", "LYO"), f"{NETWORK}\ntimezone: Europe/Olso")
    assert "did you mean 'Europe/Oslo'" in found and "did you mean 'LYÖ'" in found


BOMB = "a: &a [x, x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"{new}: &{new} [{', '.join([f'*{old}'] * 10)}]\n" for old, new in zip("abcdefgh", "bcdefghi", strict=True)
)


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (BOMB, "more than 2,000,000 values"),
        ("[" * 30 + "]" * 30, "nested more than 20 deep"),
        ("[" * 100_000, "nest"),
        ("stations:\n\tA: {}", "indent with spaces"),
        ("stations: {A: {}, A: {}}", "'A' appears twice"),
        ("format: 3\nnew: thing", "format 3 is newer"),
        ("", "the file is empty"),
        ("#" * 17 * 2**20, "larger than the limit of 16 MiB"),
    ],
    ids=range(8),
)
def test_hostile_or_broken_yaml_is_refused_by_name(tmp_path, network, message):
    assert message in faults(tmp_path, network=network)


def test_passing_points_are_filled_in_by_distance(tmp_path):
    network = (
        "stations: {A: {km: 0, tracks: 1}, B: {km: 9}, C: {km: 12, tracks: 1}}\n"
        "links: [{between: [A, B]}, {between: [B, C]}]"
    )
    (train,) = read(tmp_path, "train,location,departure\n1,A,23:50\n1,C,00:10", network).timetable.trains
    assert [(call.location, call.arrival - train.start, call.listed) for call in train.calls] == [
        ("A", 0, True),
        ("B", 900, False),
        ("C", 1200, True),
    ]


def test_a_daily_train_leaves_by_the_local_clock_across_a_change_to_summer_time(tmp_path):
    timetable = read(tmp_path, network=f"timezone: Europe/Oslo\n{NETWORK}").timetable
    saturday = 1_743_202_800
    first, second, third = timetable.runs(saturday, saturday + 3 * DAY_S - 3600)
    assert (second.start - first.start, third.start - second.start) == (DAY_S - 3600, DAY_S)
    assert first.end - first.start == second.end - second.start


def test_conflicts_within_the_timetable_are_found(tmp_path):
    found = read(tmp_path, runs("1 ore A 08:00 B 08:05 C 08:10", "2 ore C 08:02 B 08:07 A 08:12"), line("A", "B", "C"))
    assert [c.text for c in timetable_conflicts(found.network, found.timetable)] == [
        "trains 2 and 1 need the line B–C at once"
    ]


@pytest.mark.parametrize("name", built_in())
def test_an_area_survives_being_written_and_read(tmp_path, name):
    found = read_area(built_in()[name])
    area_files.write_area(found, tmp_path)
    assert read_area(tmp_path) == found


def test_a_name_that_a_spreadsheet_would_run_stays_text(tmp_path):
    found = read(tmp_path)
    timetable = replace(found.timetable, trains=(replace(found.timetable.trains[0], id="=1+1"),))
    area_files.write_area(replace(found, timetable=timetable), tmp_path / "out")
    assert "\n'=1+1," in (tmp_path / "out" / "timetable.csv").read_text()
    assert read_area(tmp_path / "out").timetable == timetable


def test_the_json_schema_lists_the_keys_and_refuses_others():
    schema = json.loads(json.dumps(NetworkFile.model_json_schema()))
    assert schema["additionalProperties"] is False and schema["required"] == ["stations"]
    assert "no_stop" in schema["$defs"]["ClassEntry"]["properties"]


def mutated(rng, data):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(data))
        piece = rng.choice(
            [
                b"",
                b"-",
                b"9" * 30,
                b"\n",
                b",",
                b":",
                b'"',
                b"[",
                b"{}",
                b"\xff",
                b"\0",
                b"null",
                data[start // 2 :][:9],
            ]
        )
        data[start : start + rng.randint(0, 9)] = piece
    return bytes(data)


@pytest.mark.parametrize("file", ["network.yaml", "timetable.csv", "snapshot.yaml"])
def test_no_damage_to_an_area_ends_in_anything_but_a_named_error(tmp_path, file):
    network, timetable = ((built_in()["example"] / name).read_text() for name in ("network.yaml", "timetable.csv"))
    snapshot = (
        "trains: {101: {link: [Westport, Mill Loop], since: 2025-01-06 07:59}}\n"
        "restrictions: {a: {places: [{station: Lakeside}]}}"
    )
    folder, rng, refused = write_area(tmp_path, network, timetable, snapshot), random.Random(1), 0
    original = (folder / file).read_bytes()
    for _ in range(400):
        (folder / file).write_bytes(mutated(rng, original))
        try:
            read_area(folder)
        except InputError as error:
            refused += 1
            assert str(folder) in str(error)
    assert 100 < refused < 400


def test_a_remarks_column_and_decomposed_accents_change_nothing(tmp_path):
    header, *rows = unicodedata.normalize("NFD", CLEAN).strip().splitlines()
    text = "\n".join([f"Remarks,{header}", *(f"checked,{row}" for row in rows)])
    assert "LYÖ" not in text and read(tmp_path, text).timetable == read(tmp_path, CLEAN).timetable


@pytest.mark.parametrize(
    ("written", "remedy"),
    [
        ("{track: 2}", "unknown key 'track'; did you mean 'tracks'?"),
        ("{tracks: {1: {lenght_m: 5}}}", "did you mean 'length_m'?"),
        ("{km: 10,5, tracks: 2}", "write a decimal number with a point"),
        ("{km:10, tracks: 2}", "put a space after the colon"),
    ],
)
def test_a_slip_in_a_station_gets_its_remedy(tmp_path, written, remedy):
    assert remedy in faults(tmp_path, network=NETWORK.replace("LYÖ: {tracks: 2}", f"LYÖ: {written}"))


def test_a_snapshot_says_what_it_ignores_and_takes_the_run_that_ready_means(tmp_path):
    timetable = runs("1 goods LYÖ 08:05 NO 08:10", "2 goods NO 23:40 LYÖ 23:50")
    found = read(tmp_path, timetable, snapshot="trains:\n  1: {track: 1}\n  2: {ready: 2025-01-06 23:45}")
    assert [state.train.start for state in found.snapshot.trains] == [at("08:05"), at("23:40")]
    assert "snapshot.yaml, line 3: 'track' is ignored; give one of link, station" in found.warnings[0]
    assert "direction of travel" in faults(tmp_path, timetable, snapshot="trains: {1: {link: [NO, LYÖ]}}")


def test_a_corrected_km_changes_the_links_of_a_written_area(tmp_path):
    area_files.write_area(read_area(built_in()["example"]), tmp_path)
    (tmp_path / "network.yaml").write_text((tmp_path / "network.yaml").read_text().replace("km: 38", "km: 40"))
    assert read_area(tmp_path).network.link("Lakeside", "Eastfield").length_m == 13_000
