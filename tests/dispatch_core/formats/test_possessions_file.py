import random
from datetime import date

import pytest

from dispatch_core import InputError, read_area
from dispatch_core.formats import area as area_files
from dispatch_core.railway.network import Place
from dispatch_core.railway.running_days import RunningDays
from dispatch_core.railway.snapshot import Possession
from tests.dispatch_core.formats.test_area_files import mutated
from tests.support.calendars import with_files
from tests.support.railways import at, line, runs, write_area

NETWORK, TIMETABLE = line("A", "B", "C"), runs("1 goods A 08:00 C 08:10")
POSSESSIONS = """possessions:
  tamping:
    places: [{link: [A, B]}, {station: B, track: 2}]
    start: 23:30
    end: 04:30
    days: [Mo, We-Th]
    valid_to: 2025-03-27
    except: [2025-02-17..2025-02-18, 2025-03-03]
  bridge: {places: [{link: [B, C]}], start: 2025-01-06 06:00, end: 2025-02-14 18:00, speed_kmh: 40, length_m: 300}
  weekend: {places: [{station: C}], start: "22:00", end: "53:00", days: 0000010}
"""


def test_possessions_are_read():
    tamping, bridge, weekend = with_files(NETWORK, TIMETABLE, POSSESSIONS).possessions
    off = (date(2025, 2, 17), date(2025, 2, 18), date(2025, 3, 3))
    places = (Place("link", "A", "B"), Place("track", "B", "2"))
    assert tamping == Possession(
        "tamping", places, 84_600, 102_600, RunningDays((0, 2, 3), None, date(2025, 3, 27), off)
    )
    assert (bridge.start, bridge.days, bridge.speed_kmh, bridge.length_m) == (at("06:00"), None, 40, 300)
    assert (weekend.end - weekend.start, weekend.days.weekdays) == (31 * 3600, (5,))


def test_a_file_may_list_none_but_may_not_be_empty():
    assert with_files(NETWORK, TIMETABLE, "possessions:").possessions == ()
    with pytest.raises(InputError, match="the file is empty"):
        with_files(NETWORK, TIMETABLE, "")


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("[A, B]", "[A, C]", "line 2: possession tamping: there is no link between 'A' and 'C'"),
        ("We-Th", "We-Tx", "line 6: possession tamping: days: 'Mo,We-Tx' names no days"),
        ("04:30", "23:30", "line 2: possession tamping: it does not end after it starts; count the hours on"),
        ("04:30", "2025-01-07 04:30", "line 2: possession tamping: give both start and end a date"),
        ("    end: 04:30\n", "", "line 2: 'end' is missing"),
        ("valid_to", "valid_til", "line 7: unknown key 'valid_til'; did you mean 'valid_until'?"),
        ("    except", "    not_on: 2025-01-01\n    except", "line 9: possession tamping: except: it means the same"),
        ("2025-02-14 18:00", "2025-01-05 18:00", "line 9: possession bridge: it does not end after it starts"),
        ("speed_kmh: 40", "days: Mo, speed_kmh: 40", "line 9: possession bridge: days: a possession that repeats"),
        ("speed_kmh: 40, ", "", "line 9: possession bridge: length_m is the stretch of a speed limit"),
        ("[{station: C}]", "[]", "line 10: places is"),
        ("weekend", "w" * 79, "its name is longer than 78 characters"),
        ("possessions:", "format: 99\npossessions:", "format 99 is newer"),
    ],
)
def test_a_fault_is_refused_with_its_line_and_cause(right, wrong, message):
    with pytest.raises(InputError, match=r"possessions\.yaml") as error:
        with_files(NETWORK, TIMETABLE, POSSESSIONS.replace(right, wrong))
    assert message in str(error.value)


def test_what_has_no_effect_gets_a_warning():
    text = POSSESSIONS.replace("0000010", "none").replace("[B, C]}", "[B, C], route: r}")
    ignored, never = with_files(NETWORK, TIMETABLE, text).warnings
    assert "line 9: 'route' is ignored" in ignored and "line 10: possession weekend is taken on no day" in never


def test_they_are_in_the_snapshot_but_are_written_only_to_their_own_file(tmp_path):
    own = "restrictions: {possession of B: {places: [{station: B, track: 1}]}}"
    found = with_files(NETWORK, TIMETABLE, POSSESSIONS, own)
    assert [one.id for one in (*found.snapshot.blockages, *found.snapshot.speed_limits)] == [
        "possession of B",
        "possession tamping 2025-01-06",
        "possession bridge 2025-01-06",
    ]
    area_files.write_area(found, tmp_path)
    assert read_area(tmp_path) == found
    assert (tmp_path / "snapshot.yaml").read_text().count("possession") == 1
    area_files.write_area(with_files(NETWORK, TIMETABLE), tmp_path)
    assert not (tmp_path / "possessions.yaml").exists()


def test_the_snapshot_may_replace_one_occurrence(tmp_path):
    overrun = "restrictions: {possession tamping 2025-01-06: {places: [{link: [A, B]}], end: 2025-01-07 06:00}}"
    found = with_files(NETWORK, TIMETABLE, POSSESSIONS, overrun)
    assert [blockage.end for blockage in found.snapshot.blockages] == [at("30:00")]
    area_files.write_area(found, tmp_path)
    assert read_area(tmp_path) == found


def test_no_damage_to_the_file_ends_in_anything_but_a_named_error(tmp_path):
    folder, rng, refused = write_area(tmp_path, NETWORK, TIMETABLE, ""), random.Random(1), 0
    for _ in range(400):
        (folder / "possessions.yaml").write_bytes(mutated(rng, POSSESSIONS.encode()))
        try:
            read_area(folder)
        except InputError as error:
            refused += 1
            assert "possessions.yaml" in str(error)
    assert 100 < refused < 400
