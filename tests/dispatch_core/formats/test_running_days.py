"""Running days in timetable.csv: how they are written, and what is refused."""

import random
from datetime import date

import pytest

from dispatch_core import InputError, read_area
from dispatch_core.formats import area as area_files
from dispatch_core.formats.days import parse_running_days, parse_weekdays
from dispatch_core.railway.running_days import RunningDays
from tests.dispatch_core.formats.test_area_files import mutated
from tests.support.railways import at, daily, line, write_area

NETWORK = line("A", "B", "C")
MONDAY = date(2025, 1, 6)
VARIANTS = """train,class,location,departure,days,valid_from,valid_until,not_on,also_on
1,local,A,08:00,Mo-Fr,2025-01-01,2025-12-13,2025-04-17..2025-04-18 | 2025-05-01,
1,,C,08:10,,,,,
1,goods,A,09:00,Sa-Su,,,,2025-05-01
1,,B,09:05,,,,,
"""


def one_train(columns, cells):
    return f"train,location,departure,{columns}\n1,A,08:00,{cells}\n1,B,08:05"


def faults(timetable):
    with pytest.raises(InputError) as error:
        daily(NETWORK, timetable)
    return str(error.value).split("timetable.csv, ", 1)[1]


@pytest.mark.parametrize(
    ("texts", "weekdays"),
    [
        (["Mo-Fr", "mon – fri", "Monday to Friday", "MO..FR", "1111100", "1111100.0", "Weekdays"], (0, 1, 2, 3, 4)),
        (["Mo,We,Fr", "Fr We Mo", "Mo | We | Fr", "Mon., Wed. & Fri.", "1010100"], (0, 2, 4)),
        (["Sa-Su", "Sa+Su", "0000011", "11", "'0000011", "weekends", "Saturdays, Sundays"], (5, 6)),
        (["Fr-Mo", "Mo,Fr-Su"], (0, 4, 5, 6)),
        (["daily", "Mo-Su", "We-Tu", "1111111"], (0, 1, 2, 3, 4, 5, 6)),
        (["none", "0000000", "0"], ()),
        (["Su", "0000001", "Su-Su"], (6,)),
    ],
)
def test_days_read_as_people_and_spreadsheets_write_them(texts, weekdays):
    assert {text: parse_weekdays(text) for text in texts} == dict.fromkeys(texts, weekdays)


@pytest.mark.parametrize(
    "text",
    [
        "2025-12-24..2025-12-26",
        "2025-12-26 | 2025-12-24, 2025-12-25",
        "24.12.2025 - 26.12.2025",
        "12/24/25 to 12/26/25",
        "20251224–20251226",
        "2025-12-24 00:00:00; 2025-12-25T00:00; 12/26/2025 12:00:00 AM",
    ],
)
def test_dates_and_periods_read_in_any_unambiguous_form(text):
    (train,) = daily(NETWORK, one_train("except", f'"{text}"')).timetable.trains
    assert train.days == RunningDays(not_on=tuple(date(2025, 12, day) for day in (24, 25, 26)))


def test_one_date_settles_the_order_of_day_and_month_for_the_others():
    (train,) = daily(NETWORK, one_train("Valid from,Valid to", "03/04/2025,13/12/2025")).timetable.trains
    assert train.days == RunningDays(valid_from=date(2025, 4, 3), valid_until=date(2025, 12, 13))


@pytest.mark.parametrize(
    ("columns", "cells", "message"),
    [
        ("days", "Mo-Fx", "days: 'Mo-Fx' names no days of the week; write Mo-Fr"),
        ("days", "12345", "days: '12345' names no days"),
        ("days", "T", "days: 'T' names no days"),
        ("days", "1.11E+06", "days: '1.11E+06' names no days"),
        ("days", "1", "days: '1' could be Monday, or 0000001 without its zeros"),
        ("days,note", "Mo,We", "days: 'We' stands under note; put the list in quotation marks"),
        ("valid_from", "03/04/2025", "valid_from: '03/04/2025' could be day/month or month/day"),
        ("valid_from", "45658", "valid_from: '45658' is not a date; write 2025-02-17"),
        ("valid_from,valid_until", "2025-02-01,2025-01-31", "valid_until: 2025-01-31 is before valid_from"),
        ("not_on", "2025-02-30", "not_on: '2025-02-30' is not a date"),
        ("not_on", "2025-02-03..", "not_on: '2025-02-03..' is not a period"),
        ("not_on", "2025-02-03..2025-02-01", "not_on: the period 2025-02-03..2025-02-01 ends before it starts"),
        ("not_on", "2025-02-03..2125-02-01", "not_on: more than the limit of 1,000 dates"),
        ("days,not_on,also_on", "Mo,2025-02-03,2025-02-03", "also_on: 2025-02-03 is in not_on too"),
        ("also_on", "2025-02-03", "also_on: without 'days' every day is meant"),
    ],
)
def test_faulty_days_are_refused_with_their_line_and_cause(columns, cells, message):
    assert faults(one_train(columns, cells)).startswith(f"line 2: {message}")


def test_a_dated_train_has_no_running_days():
    assert "days: running days are for times without a date" in faults(
        one_train("days", "Mo").replace("08:0", "2025-01-06 08:0")
    )


def test_each_day_has_the_variant_that_runs_on_it():
    timetable = daily(NETWORK, VARIANTS).timetable
    days = ["2024-12-31", "2025-01-01", "2025-01-04", "2025-04-18", "2025-05-01", "2025-12-12", "2025-12-15"]
    runs = [timetable.run_on("1", date.fromisoformat(day)) for day in days]
    assert [run and run.kind.name for run in runs] == [None, "local", "goods", None, "goods", "local", None]
    assert (timetable.run_on("1", MONDAY).start, timetable.run_on("1", MONDAY).days) == (at("08:00"), None)
    assert timetable.run_on("2", MONDAY) is None


def test_variants_that_repeat_their_days_may_be_sorted_by_time():
    rows = ["1,A,08:00,Mo-Fr", "1,B,08:05,Mo-Fr", "1,A,08:02,Sa", "1,B,08:07,Sa"]
    header = "train,location,departure,days"
    together, mixed = (daily(NETWORK, "\n".join([header, *(rows[n] for n in o)])) for o in ((0, 1, 2, 3), (0, 2, 1, 3)))
    assert together == mixed and len(mixed.timetable.trains) == 2


@pytest.mark.parametrize(
    ("first", "second", "when"),
    [
        ("Mo-Fr,", "Fr-Su,", "on Fr"),
        (",", "Sa-Su,", "on Sa-Su"),
        ("Sa,", "Sa,", "on Sa"),
        ("Mo-Fr,", "Su,2025-05-01", "on Thursday 2025-05-01, for example"),
    ],
)
def test_variants_that_share_a_day_are_refused_and_the_day_is_named(first, second, when):
    timetable = f"train,location,departure,days,also_on\n1,A,08:00,{first}\n1,B,08:05\n1,A,09:00,{second}\n1,B,09:05"
    assert faults(timetable).startswith(f"line 4: train 1 runs both as here and as in line 2 {when};")


def test_days_that_are_not_in_the_first_row_are_refused():
    assert "give a train's days in its first row" in faults("train,location,departure,days\n1,A,08:00\n1,B,08:05,Sa")


def test_a_damaged_cell_in_a_later_row_is_named():
    assert faults("train,location,departure,not_on\n1,A,08:00\n1,B,08:05,#N/A").startswith("line 3: not_on: '#N/A' is")


def test_a_number_has_a_limit_of_variants():
    rows = (f"1,A,08:00,none,{date.fromordinal(MONDAY.toordinal() + n)}\n1,B,08:05" for n in range(401))
    assert "the limit of 400" in faults("\n".join(["train,location,departure,days,also_on", *rows]))


def test_a_source_must_end_at_the_origin_on_some_day():
    source = "train,location,departure,days,formed_from\n1,A,08:00,Mo\n1,B,08:05\n1,A,08:00,Tu\n1,C,08:10\n"
    heir = source + "2,{},09:00,,1\n2,{},09:10"
    assert daily(NETWORK, heir.format("C", "A")).timetable.trains[-1].formed_from == ("1",)
    assert faults(heir.format("A", "C")) == "line 6: formed_from: train 1 does not end at A"


BEFORE_MIDNIGHT = "train,location,arrival,departure,days\n1,A,23:58,00:02,Tu\n1,B,00:10,\n2,A,,24:02,Tu\n2,B,24:10,"


def test_the_day_is_that_of_the_first_departure_and_hours_past_24_count_on_from_it():
    timetable = daily(NETWORK, BEFORE_MIDNIGHT).timetable
    assert [(run.id, run.start) for run in timetable.runs(at("0:00"), at("160:00"))] == [
        ("1", at("24:02")),
        ("2", at("48:02")),
    ]


@pytest.mark.parametrize("timetable", [VARIANTS, BEFORE_MIDNIGHT, one_train("days,also_on", "none,2025-01-06")])
def test_running_days_survive_being_written_and_read(tmp_path, timetable):
    found = daily(NETWORK, timetable)
    area_files.write_area(found, tmp_path)
    assert read_area(tmp_path) == found


def test_daily_is_the_same_as_no_days():
    assert daily(NETWORK, one_train("days", "daily")) == daily(NETWORK, one_train("days", ""))
    assert str(parse_running_days({"days": "Fr-Mo", "valid_until": "2025-06-01", "not_on": "2025-05-02"})) == (
        "Mo,Fr-Su until 2025-06-01, not on 2025-05-02"
    )


def test_a_snapshot_has_the_trains_of_its_day_and_places_no_other(tmp_path):
    timetable = (
        "train,location,departure,days\n1,A,23:00,Su\n1,B,23:05\n2,A,09:00,Mo\n2,B,09:05\n3,A,07:00,Tu\n3,B,07:05"
    )
    found = read_area(write_area(tmp_path, NETWORK, timetable, "trains: {1: {link: [A, B]}}"))
    starts = {state.train.id: state.train.start for state in found.snapshot.trains}
    assert starts == {"1": at("0:00") - 3600, "2": at("09:00"), "3": at("31:00")}
    with pytest.raises(InputError, match="line 2: train 3 has no run around 2025-01-06T08:00:00; its days: Tu"):
        read_area(write_area(tmp_path, NETWORK, timetable, "trains: {3: {link: [A, B]}}"))


def test_no_damage_to_running_days_ends_in_anything_but_a_named_error(tmp_path):
    folder, rng, refused = write_area(tmp_path, NETWORK, VARIANTS), random.Random(1), 0
    for _ in range(400):
        (folder / "timetable.csv").write_bytes(mutated(rng, VARIANTS.encode()))
        try:
            read_area(folder)
        except InputError as error:
            refused += 1
            assert "timetable.csv" in str(error)
    assert 100 < refused < 400
