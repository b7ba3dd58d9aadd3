import csv
import gzip
import io
import random
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from dispatch_core.errors import InputError
from dispatch_core.formats.categories import category_of
from dispatch_core.formats.recording import read_recording
from tests.dispatch_core.formats.damaged_files import is_refused
from tests.support.damage import damaged
from tests.support.data import data
from tests.support.workbooks import write_workbook

OSLO = ZoneInfo("Europe/Oslo")
CALLS = "train,day,location,planned_arrival,planned_departure,actual_arrival,actual_departure"


@pytest.fixture
def read(tmp_path):
    def read(header, *rows, timezone="Europe/Oslo", **options):
        (tmp_path / "day.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
        return read_recording(tmp_path / "day.csv", timezone=timezone, **options)

    return read


def shown(service, kind="planned", form="%d %H:%M"):
    def text(time):
        return "" if time is None else datetime.fromtimestamp(time, OSLO).strftime(form)

    return [(visit.location, *map(text, getattr(visit, kind))) for visit in service.visits]


def way(service):
    return "".join(visit.location for visit in service.visits)


def test_a_row_for_each_call(read):
    source = read(
        f"{CALLS},track,category,stops,latitude,longitude",
        "7,2025-03-04,A,,08:00,,08:02,1,Freight,yes,60.1,10.5",
        "7,2025-03-04,B,08:10,08:10,08:13,08:13,,,no,,",
        "7,2025-03-04,C,08:20,08:25,08:22,,,,no,,",
        "7,2025-03-04,D,08:30,,,,2,,yes,,",
    )
    (train,) = source.services
    assert (train.number, train.day, train.category) == ("7", date(2025, 3, 4), "freight")
    assert shown(train, "actual")[:3] == [("A", "", "04 08:02"), ("B", "04 08:13", "04 08:13"), ("C", "04 08:22", "")]
    assert [(v.kind, v.track) for v in train.visits] == [("stop", "1"), ("pass", ""), ("halt", ""), ("stop", "2")]
    assert (source.locations["A"].coordinates, source.lists_passing_points, source.notes) == ((60.1, 10.5), True, ())


def test_a_row_for_each_arrival_and_departure(read):
    (train,) = read(
        "train,location,event,planned,actual",
        "7,C,Departure,2025-03-04 08:25,08:26",
        "7,D,Arrival,2025-03-04 08:25,08:30",
        "7,B,Departure,2025-03-04 08:10,08:11",
        "7,A,Departure,2025-03-04 08:00,08:01",
        "7,C,Arrival,2025-03-04 08:20,08:21",
    ).services
    assert shown(train, "actual", "%M") == [("A", "", "01"), ("B", "", "11"), ("C", "21", "26"), ("D", "30", "")]
    assert [visit.kind for visit in train.visits] == ["stop", "pass", "stop", "stop"]


def test_it_says_which_headers_it_guessed_and_which_it_did_not_read(read):
    source = read("Train No.,Date,Station,Sched. dep,Dep (actual),Driver", "7,2025-03-04,A,08:00,08:01,Kim")
    assert source.notes[:2] == (
        "Columns guessed, which --column corrects: train=Train No., day=Date, location=Station, "
        "planned_departure=Sched. dep, actual_departure=Dep (actual).",
        "Columns not read: Driver.",
    )


def test_the_user_names_the_headers_that_are_not_plain(read):
    table = ("Juna,Asema,Aika,Toteuma,Order", "7,A,2025-03-04 08:00,2025-03-04 08:01,urgent")
    with pytest.raises(InputError, match=r"line 1: .*--column train=HEADER \(the headers are Juna, Asema, Aika, Tot"):
        read(*table)
    columns = {"train": "juna", "location": "Asema", "planned": "Aika", "actual": "Toteuma", "order": ""}
    assert shown(read(*table, columns=columns).services[0], "actual") == [("A", "", "04 08:01")]
    with pytest.raises(InputError, match="unknown header 'Asma'; did you mean 'Asema'"):
        read(*table, columns=columns | {"location": "Asma"})
    with pytest.raises(InputError, match="unknown field 'trian'; did you mean 'train'"):
        read(*table, columns={"trian": "Juna"})


def test_two_headers_for_one_field_are_not_chosen_between(read):
    with pytest.raises(InputError, match="booked dep and planned dep could each be planned_departure"):
        read("train,station,booked dep,planned dep", "7,A,08:00,08:01")


@pytest.mark.parametrize("has_order", [False, True])
def test_midnight_without_dates(read, has_order):
    rows = [
        "7,2025-03-04,C,00:20,,00:25,,3",
        "7,2025-03-04,B,23:58,00:01,00:04,00:05,2",
        "7,2025-03-04,A,,23:50,,23:49,1",
    ]
    rows.append("8,2025-03-04,A,,00:02,,23:57,1")
    early, late = read(CALLS + (",order" if has_order else ",remark"), *rows).services
    assert shown(late) == [("A", "", "04 23:50"), ("B", "04 23:58", "05 00:01"), ("C", "05 00:20", "")]
    assert shown(late, "actual")[1] == ("B", "05 00:04", "05 00:05")
    assert shown(early, "actual") == [("A", "", "03 23:57")]


@pytest.mark.parametrize("header", ["train,date,location,planned", "train,remark,location,planned"])
def test_a_number_runs_again_each_night_whatever_date_its_rows_bear(read, header):
    calls = [(3, "A", "23:50"), (4, "B", "00:10"), (4, "A", "23:50"), (5, "B", "00:10")]
    rows = [f"7,2025-03-0{day},{name},2025-03-0{day} {clock}" for day, name, clock in calls]
    assert [(train.day.day, way(train)) for train in read(header, *rows).services] == [(3, "AB"), (4, "AB")]
    source = read(header, *rows, day=date(2025, 3, 4))
    assert (len(source.services), source.left_out) == (1, (("train", "7 (2025-03-03)", "runs on another day"),))


def test_a_run_keeps_its_first_number(read):
    source = read("run,train,location,planned", "r,7,A,08:00", "r,9,B,08:10", "s,7,B,09:00", "s,7,C,09:10")
    assert [(train.number, way(train)) for train in source.services] == [("7", "AB"), ("7", "BC")]
    assert "Runs that change their number on the way keep the first (1)." in source.notes


def test_the_hour_that_the_clocks_show_twice(read):
    rows = ["A,,01:55,,02:05", "B,02:40,02:45,02:55,02:01", "C,02:10,02:12,02:26,02:27", "D,03:05,,03:20,"]
    (train,) = read(CALLS, *(f"7,2025-10-26,{row}" for row in rows)).services
    assert shown(train, form="%H:%M%z")[1:3] == [("B", "02:40+0200", "02:45+0200"), ("C", "02:10+0100", "02:12+0100")]
    assert shown(train, "actual", "%H:%M%z")[:3] == [
        ("A", "", "02:05+0200"),
        ("B", "02:55+0200", "02:01+0100"),
        ("C", "02:26+0100", "02:27+0100"),
    ]


def test_without_a_zone(read):
    local, offset = "7,A,2025-03-04 08:00", "7,B,2025-03-04T08:10-05:00"
    assert (
        "read as UTC. Give the railway's with --timezone"
        in read("train,location,planned", local, timezone=None).notes[1]
    )
    assert read("train,location,planned", offset, timezone=None).timezone == "Etc/GMT+5"
    with pytest.raises(InputError, match=r"line 3: .* give the railway's time zone with --timezone"):
        read("train,location,planned", local, offset, timezone=None)
    with pytest.raises(InputError, match="did you mean 'Europe/Oslo'"):
        read("train,location,planned", local, timezone="Europe/Olso")


def test_without_any_date(read):
    source = read("train,location,planned", "7,A,00:00", "7,B,00:10")
    assert (source.is_daily, [visit.planned.departure for visit in source.services[0].visits]) == (True, [0, 600])
    table = ("train,location,planned,actual", "7,A,08:00,08:01")
    with pytest.raises(InputError, match=r"line 2: the times have no date.*--date"):
        read(*table)
    assert shown(read(*table, day=date(2025, 3, 4)).services[0], "actual") == [("A", "", "04 08:01")]


@pytest.mark.parametrize(("written", "month", "day"), [("03/04/2025", 4, 3), ("03/04/2025", 3, 4), ("45720", 3, 4)])
def test_the_date_that_is_asked_for_tells_day_from_month(read, written, month, day):
    (train,) = read("train,day,location,planned", f"7,{written},A,08:00", day=date(2025, month, day)).services
    assert shown(train, form="%m-%d %H:%M") == [("A", "", f"{month:02}-{day:02} 08:00")]


def test_a_time_that_a_spreadsheet_saved_as_a_count_of_days(read):
    assert shown(read("train,location,planned", '7,A,"45720,3368055556"').services[0]) == [("A", "", "04 08:05")]


def test_other_trains_tell_the_order_where_the_times_do_not(read):
    clear = [f"1,{name},08:0{minute}" for minute, name in enumerate("ABCDE")]
    tied = ["2,A,09:00", "2,C,09:01", "2,B,09:01", "2,D,09:02"]
    mistyped = ["3,A,10:00", "3,B,10:09", "3,C,10:02", "3,D,10:03", "3,E,10:04"]
    source = read("train,location,planned", *clear, *tied, *mistyped)
    assert [way(train) for train in source.services] == ["ABCDE", "ABCD", "ABCDE"]


def test_a_call_with_only_an_actual_time_finds_its_place(read):
    rows = ["B,,,08:35,08:35", "A,,08:00,,08:30", "C,08:10,,08:40,"]
    (train,) = read(CALLS, *(f"7,2025-03-04,{row}" for row in rows)).services
    assert [(visit.location, visit.is_listed) for visit in train.visits] == [("A", True), ("B", False), ("C", True)]


def test_validity_cancellation_buses_and_repeats(read):
    source = read(
        "train,location,planned,actual,valid,cancelled,category",
        *("1,A,08:00,08:01,0,0,", "1,B,08:10,08:11,0,0,"),
        *("2,A,09:00,,1,1,", "2,B,09:10,,1,1,"),
        *("3,A,10:00,10:01,1,0,X", "3,A,10:00,10:02,1,0,X", "3,B,10:10,17:00,0,0,X", "3,C,10:20,,1,1,X"),
        "4,A,11:00,,1,0,Bus",
        day=date(2025, 3, 4),
        freight=["x"],
    )
    assert source.left_out == (("train", "1", "is marked as not valid"), ("train", "4", "is a bus"))
    cancelled, cut = source.services
    assert (cancelled.is_cancelled, cut.is_cancelled, cut.category) == (True, False, "freight")
    assert shown(cut, "actual") == [("A", "", "04 10:02"), ("B", "", ""), ("C", "", "")]
    assert [visit.arrival_cancelled for visit in cut.visits] == [False, False, True]
    assert "Of a row that comes again, the last counts (1)." in source.notes


@pytest.mark.parametrize(
    ("name", "category"),
    [("Güterzug", "freight"), ("GT", "freight"), ("passenger and freight", "passenger"), ("non-freight", None)],
)
def test_only_what_plainly_is_freight_is_freight(name, category):
    assert category_of(name) == category


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("7,2025-03-04,B,soon,08:10,,,2", "line 3: planned_arrival: 'soon' is not a time"),
        ("7,03/04/2025,B,08:10,,,,2", "line 3: day: .* could be day/month or month/day.*--date"),
        (",2025-03-04,B,08:10,,,,2", "line 3: the row has times, but no train"),
        ("7,2025-03-04,B,Upper,08:10,,,,2", "line 3: '2' stands in a column with no header"),
        ("7,2025-03-04,B,08:10,,,,1", "line 3: call 1 of train 7 is at B, but at A in line 2"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(read, row, cause):
    with pytest.raises(InputError, match=rf"day\.csv, {cause}"):
        read(f"{CALLS},order", "7,2025-03-04,A,,08:00,,,1", row)


def random_day(rng):
    """Rows of train, day, location and four times. Some trains pass midnight."""
    rows = []
    for train in range(1, rng.randint(3, 6)):
        time = datetime(2025, 3, 14, rng.choice([5, 12, 23]), rng.randrange(50), tzinfo=OSLO)
        names = ["Ås", "Bø; nedre", "Øvre Eik", "Dal, N"][:: rng.choice([1, -1])]
        for name in names:
            late, dwell = timedelta(minutes=rng.randint(-3, 40)), timedelta(minutes=rng.randint(1, 5))
            times = [time, time + dwell, time + late, time + dwell + late]
            for n in (0, 2) if name == names[0] else (1, 3) if name == names[-1] else ():
                times[n] = None
            rows.append([train, date(2025, 3, 14), name, *times])
            time += timedelta(minutes=rng.randint(8, 30))
    return rows


def write_at_random(path, rows, rng):
    form = rng.choice(["%H:%M", "%H.%M", "%I:%M:%S %p", "%d.%m.%Y %H:%M", "%m/%d/%Y %H:%M", "%Y%m%d%H%M%S", "iso", "s"])
    day_form = rng.choice(["%Y-%m-%d", "%Y%m%d", "%d%b%Y", "%d.%m.%y", "%Y-%m-%d 00:00:00"])
    nothing, is_workbook = rng.choice(["", "NULL", "-"]), rng.random() < 0.15

    def cell(value):
        if isinstance(value, datetime):
            if is_workbook:
                return value.replace(tzinfo=None)
            return {"iso": value.isoformat(), "s": int(value.timestamp())}.get(form) or value.strftime(form)
        return value.strftime(day_form) if isinstance(value, date) else nothing if value is None else value

    header = rng.choice([CALLS, "Train,DATE,Station,Arr sched,Dep sched,Arr actual,Dep actual"]).split(",")
    if rng.random() < 0.4:
        header = ["train", "day", "location", "event", "planned", "actual"]
        rows = [[*row[:3], end, row[n], row[n + 2]] for row in rows for n, end in ((3, "arr"), (4, "DEP")) if row[n]]
    columns = rng.sample(range(len(header)), len(header))
    table = [[cell(row[n]) for n in columns] for row in [header, *rng.sample(rows, len(rows))]]
    table = [["Punctuality, March"], []] * rng.randint(0, 1) + table + [[], ["End of report"]] * rng.randint(0, 1)
    if is_workbook:
        write_workbook(path, {"About": [["Made on Friday"]], "Trains": table})
        return
    text = io.StringIO()
    csv.writer(text, delimiter=rng.choice(",;\t"), quoting=rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])).writerows(
        table
    )
    raw = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    path.write_bytes(gzip.compress(raw, mtime=0) if rng.random() < 0.2 else raw)


def test_it_reads_the_same_however_it_is_written(tmp_path):
    for seed in range(150):
        rng = random.Random(seed)
        write_at_random(tmp_path / "day", rows := random_day(rng), rng)
        trains = sorted(read_recording(tmp_path / "day", timezone="Europe/Oslo").services, key=lambda t: t.number)
        found = [[int(t.number), t.day, v.location, *v.planned, *v.actual] for t in trains for v in t.visits]
        assert found == [[*row[:3], *(time and time.timestamp() for time in row[3:])] for row in rows], seed


def test_a_damaged_file_is_imported_or_refused_by_name(tmp_path):
    path, refused = tmp_path / "day", 0
    for seed in range(400):
        rng = random.Random(seed)
        write_at_random(path, random_day(rng), rng)
        path.write_bytes(damaged(path.read_bytes(), rng))
        refused += is_refused(read_recording, path, seed, timezone=rng.choice([None, "Europe/Oslo"]))
    assert 50 < refused < 350


def test_the_israeli_day():
    source = read_recording(data("recordings/israel-2013-01-01.csv"))
    assert (len(source.services), source.left_out) == (397, (("train", "680", "is marked as not valid"),))
    visits = [visit for train in source.services for visit in train.visits]
    assert len(visits) == 8869
    assert all((visit.kind == "stop") != visit.location.startswith("-") for visit in visits)


def test_the_swedish_day_in_any_order(tmp_path):
    path = data("recordings/sweden-freight-2024-04-10.csv")
    source = read_recording(path, timezone="Europe/Stockholm")
    assert (len(source.services), {train.category for train in source.services}) == (294, {"freight"})
    header, *rows = path.read_text(encoding="utf-8").splitlines()
    random.Random(1).shuffle(rows)
    (tmp_path / "shuffled.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    assert set(read_recording(tmp_path / "shuffled.csv", timezone="Europe/Stockholm").services) == set(source.services)
