"""A GTFS feed through the whole import: the line that is found, its trains, and the account of them."""

import csv
import io
import random
import zipfile
from collections import defaultdict
from datetime import date

import pytest

from dispatch_core import InputError, read_area
from dispatch_core.formats.gtfs import read_gtfs_source
from dispatch_core.formats.importing.build import build
from dispatch_core.formats.network_file import read_network
from tests.dispatch_core.formats.test_area_files import mutated
from tests.dispatch_core.formats.test_importers import imported_and_reread
from tests.support.data import data
from tests.support.feeds import DAY, NORTHWARD, account, double, from_gtfs, gtfs_feed, stations, trains
from tests.support.processes import meetpass
from tests.support.railways import line

LOCAL, BACK = "1 A 08:00 B 08:10/08:12 C 08:22", "2 C 08:00 B 08:10/08:12 A 08:22"
NOWHERE = dict.fromkeys("ABCDEFGH", ("", ""))


@pytest.mark.parametrize("places", [NORTHWARD, NOWHERE])
@pytest.mark.parametrize(
    "trips",
    [
        ["1 A 08:00 E 08:30", "2 A 09:00 B 09:10 C 09:20", "3 C 10:00 D 10:10 E 10:20"],
        ["1 A 08:00 D 08:26 E 08:36", "2 E 09:00 B 09:25 A 09:35", "3 B 10:00 C 10:10 D 10:20"],
        ["1 A 08:00 B 08:10 C 08:20 E 08:38", "2 A 09:00 B 09:10 D 09:28 E 09:38"],
    ],
    ids=["express and locals", "no train lists the order", "alternating stops"],
)
def test_the_stations_are_in_their_order_and_every_train_is_kept(tmp_path, trips, places):
    built = from_gtfs(tmp_path, "AE", *trips, places=places)
    assert stations(built) == list("ABCDE") and len(trains(built)) == len(trips) and not double(built)
    imported_and_reread(built.imported, tmp_path / "area")


def test_a_station_that_only_a_short_working_serves_is_placed_by_its_coordinates_and_named(tmp_path):
    built = from_gtfs(
        tmp_path,
        "AD",
        "1 A 08:00 D 08:25",
        "2 A 09:00 B 09:10",
        "3 A 10:00 X 10:10",
        places=NORTHWARD | {"X": (59.1, 11.3)},
    )
    assert stations(built) == list("ABD") and "between A and D" in account(built, "station")["B"]
    assert account(built)["3"] == "left out touches the line, but runs over no link of it"


def test_a_second_way_is_another_line_unless_it_is_asked_for(tmp_path):
    trips = [LOCAL, BACK, "3 A 09:00 X 09:15 C 09:30"]
    places = NORTHWARD | {"X": (59.1, 11.3)}
    assert stations(from_gtfs(tmp_path, "AC", *trips, places=places)) == list("ABC")
    assert list(trains(from_gtfs(tmp_path, "AXC", *trips, places=places))) == ["3"]
    whole = from_gtfs(tmp_path, "", *trips, places=places)
    assert (
        trains(whole)["3"].way == list("AXC")
        and len(imported_and_reread(whole.imported, tmp_path / "area").network.links) == 4
    )


def test_two_stops_at_one_place_that_no_train_lists_together_make_no_spur(tmp_path):
    trips = ["1 A 08:00 B 08:10 C 08:20", "2 A 09:00 X 09:11 C 09:22"]
    built = from_gtfs(tmp_path, "AC", *trips, places=NORTHWARD | {"X": (59.101, 11)})
    assert stations(built) == list("ABXC") and list(trains(built)) == ["1", "2"]


def test_stops_for_each_direction_are_one_station_but_namesakes_far_apart_are_two(tmp_path):
    places = {f"{name}{side}": (at[0], 11 + side / 1000) for name, at in NORTHWARD.items() for side in (1, 2)}
    names = {key: f"Mill {'North' if key[1] == '1' else 'South'}bound" if key[0] in "BC" else key[0] for key in places}
    trips = "1 A1 08:00 B1 08:10 C1 08:20 D1 08:30", "2 D2 09:00 C2 09:10 B2 09:20 A2 09:30"
    built = from_gtfs(tmp_path, ["A", "D2"], *trips, places=places, names=names)
    assert stations(built) == ["A", "Mill B1", "Mill C1", "D"] and len(trains(built)) == 2


def test_a_train_that_is_listed_twice_is_one_and_invents_no_track(tmp_path):
    built = from_gtfs(tmp_path, "AC", LOCAL, "7 A 08:00 C 08:22", "8 A 08:01 B 08:10/08:12 C 08:22", BACK)
    assert list(trains(built)) == ["1", "2"] and stations(built) == list(built.imported.area.network.stations)
    assert all("one train (with 1)" in account(built)[name] for name in "78") and not double(built)


def test_coaches_that_run_coupled_are_a_train_of_their_own_only_where_they_run_alone(tmp_path):
    built = from_gtfs(tmp_path, "AE", "1 A 07:20 B 08:00 C 08:15 D 08:30", "2 B 08:00 C 08:15 D 08:30/08:40 E 08:50")
    assert trains(built)["2"].way == ["D", "E"] and "runs coupled" in account(built)["2"]


def test_two_trains_side_by_side_for_a_few_minutes_stay_two(tmp_path):
    assert len(trains(from_gtfs(tmp_path, "AD", "1 A 07:50 B 08:00 C 08:05", "2 B 08:00 C 08:05 D 08:15"))) == 2


@pytest.mark.parametrize(
    ("first", "second", "tables"),
    [
        ("block=x", "block=x", {}),
        ("name=40", "name=40", {}),
        ("", "", {"transfers": ["from_trip_id,to_trip_id,transfer_type", "1,2,4"]}),
    ],
)
def test_one_train_in_two_trips_keeps_its_platform(tmp_path, first, second, tables):
    built = from_gtfs(
        tmp_path, "AC", f"1 {first} A 08:00 B 08:10", f"2 {second} B 08:11 C 08:21", "3 B 08:30 A 08:40", **tables
    )
    one, other, unrelated = imported_and_reread(built.imported, tmp_path / "area").timetable.trains
    assert (other.formed_from, other.turn_s, unrelated.formed_from) == ((one.id,), 60, ())


def test_a_train_that_turns_or_takes_a_spur_goes_on_as_another(tmp_path):
    turning, spur = "3 A 09:00 B 09:10 C 09:20/09:30 A 09:48", "4 A 11:00 B 11:10 X 11:20 B 11:30 C 11:40"
    built = from_gtfs(tmp_path, "AC", LOCAL, turning, spur, places=NORTHWARD | {"X": (59.1, 11.3)})
    ways = {name: ("".join(train.way), train.formed_from) for name, train in trains(built).items() if name != "1"}
    assert ways == {"3": ("ABC", ()), "3/2": ("CBA", ("3",)), "4": ("AB", ()), "4/2": ("BC", ())}
    assert "turns back" in account(built)["3"] and "leaves the line" in account(built)["4"]


def test_the_second_part_of_a_train_does_not_take_the_number_of_another(tmp_path):
    built = from_gtfs(tmp_path, "AC", "3 A 09:00 B 09:10 C 09:20/09:30 B 09:40", "3/2 A 11:00 B 11:10 C 11:20")
    assert {name: "".join(train.way) for name, train in trains(built).items()} == {
        "3": "ABC",
        "3/3": "CB",
        "3/2": "ABC",
    }


def test_a_headway_that_no_trains_could_keep_is_named(tmp_path):
    rows = ["trip_id,start_time,end_time,headway_secs", "1,08:00:00,08:03:00,15"]
    source = read_gtfs_source(gtfs_feed(tmp_path, LOCAL, frequencies=rows), DAY)
    (note,) = source.notes
    assert len(source.services) == 3 and "frequencies.txt, line 2: headway_secs is 15" in note


def test_blank_times_are_interpolated_and_are_no_proof_of_a_second_track(tmp_path):
    built = from_gtfs(tmp_path, "AC", "1 A 08:00 B - C 08:20", "2 C 08:01 B - A 08:23")
    assert stations(built) == list("ABC") and not double(built)
    assert trains(built)["1"].calls[1].arrival - trains(built)["1"].start == 600


def test_trains_that_are_timed_to_pass_between_two_stops_show_double_track(tmp_path):
    assert double(from_gtfs(tmp_path, "AC", LOCAL, "2 C 08:15 B 08:25 A 08:35")) == ["B–C"]


def test_a_stop_has_a_price_and_a_pass_has_none(tmp_path):
    found = trains(from_gtfs(tmp_path, "AC", "1 A 08:00 B 08:10p C 08:20", "2 A 09:00 B 09:10 C 09:20"))
    assert found["1"].penalty(1) is None and found["2"].penalty(1)


def test_buses_are_left_out_and_light_rail_is_read_if_it_is_all(tmp_path):
    assert account(from_gtfs(tmp_path, "AC", LOCAL, BACK.replace("2 ", "2 type=714 ", 1)))["2"].endswith(
        "(route type 714)"
    )
    assert len(trains(from_gtfs(tmp_path, "AC", LOCAL, route_type=900))) == 1
    with pytest.raises(InputError, match=r"no route is a railway; their route types are \[3\]"):
        from_gtfs(tmp_path, "AC", LOCAL, route_type=3)


def test_last_nights_train_is_kept_if_it_is_on_the_line_after_midnight(tmp_path):
    nights = [
        "5 runs=yesterday A 23:50 C 24:10",
        "6 runs=yesterday A 23:00 C 23:20 D 24:30",
        "7 runs=yesterday A 20:00 C 20:20",
    ]
    built = from_gtfs(tmp_path, "AC", LOCAL, *nights, "9 A 23:55 C 00:15")
    assert list(trains(built)) == ["5", "1", "9"] and set(account(built)) == {"1", "5", "6", "9"}
    assert trains(built)["9"].end - trains(built)["9"].start == 1200


def test_a_short_name_that_is_a_category_is_no_train_number(tmp_path):
    assert list(trains(from_gtfs(tmp_path, "AB", "11 name=IR A 08:00 B 08:10", "12 name=IR A 09:00 B 09:10"))) == [
        "IR 11",
        "IR 12",
    ]


@pytest.mark.parametrize(
    ("places", "trips", "warning"),
    [
        (NORTHWARD | {"B": (11, 59.1)}, [LOCAL], "a coordinate is wrong"),
        (NORTHWARD, ["1 A 08:00 B 08:01 C 08:20"], "from A to B at 334 km/h"),
        (NORTHWARD, ["1 A 08:00 B 10:00 C 10:10"], "none is faster"),
        (NORTHWARD, ["1 A 08:00 B 08:20 C 08:30", "2 A 08:05 B 08:15"], "overtake on the open line"),
    ],
)
def test_a_result_that_no_railway_looks_like_comes_with_a_warning(tmp_path, places, trips, warning):
    assert not from_gtfs(tmp_path, "AC", LOCAL, BACK).warnings
    assert warning in " ".join(from_gtfs(tmp_path, "AC", *trips, places=places).warnings)


def test_with_the_users_network_only_the_timetable_is_made(tmp_path):
    (own := tmp_path / "network.yaml").write_text(text := "# mine\n" + line("a", "Loop", "C", "Yard"))
    feed = gtfs_feed(tmp_path / "feed", LOCAL, "3 C 09:00 D 09:10")
    for output in (tmp_path / "area", tmp_path):
        done = meetpass("import", "gtfs", feed, "--date", DAY, "--network", own, "--output", output)
        (train,) = read_area(output).timetable.trains
        assert (output / "network.yaml").read_text() == text and (train.way, train.kind.name) == (
            ["a", "Loop", "C"],
            "local",
        )
        assert "station,B,left out,is not on the network" in (output / "import.csv").read_text()
        assert "No train names these stations of the network: Loop, Yard" in done.stdout
    with pytest.raises(InputError, match="no train runs between two stations of the network"):
        from_gtfs(tmp_path, "", "3 C 09:00 D 09:10", network=read_network(own))


def random_line(rng):
    """A line with a branch, and trains that skip stops, work a part of it, or turn off. One calls everywhere."""
    names, minutes = list("ABCDEFGH"), [0]
    for _ in names[1:]:
        minutes.append(minutes[-1] + rng.randint(4, 12))
    places = {name: (59 + at / 100, 11 + rng.uniform(0, 0.02)) for name, at in zip(names, minutes, strict=True)}
    fork, trips = rng.randrange(1, 7), []
    places["X"] = places[names[fork]][0], 11.3
    for number in range(12):
        first, last = (0, 7) if number == 0 else sorted(rng.sample(range(8), 2))
        calls = [
            (names[n], minutes[n])
            for n in range(first, last + 1)
            if n in (first, last) or number == 0 or rng.random() < 0.5
        ]
        calls += [("X", minutes[fork] + 15)] if last == fork else []
        pace, start = rng.uniform(0.75, 1), 60 + 100 * number
        timed = [(name, round(at * pace)) for name, at in calls]
        timed = [(name, 90 - at) for name, at in reversed(timed)] if rng.random() < 0.5 else timed
        trips.append(
            " ".join([f"{number + 10}", *(f"{name} {(start + at) // 60}:{(start + at) % 60:02}" for name, at in timed)])
        )
    return trips, places


@pytest.mark.parametrize("seed", range(40))
def test_on_a_random_line_the_order_is_found_and_every_train_is_kept_whole(tmp_path, seed):
    trips, places = random_line(random.Random(seed))
    built = from_gtfs(tmp_path, "AH", *trips, places=places if seed % 2 else dict.fromkeys(places, ("", "")))
    assert stations(built) == list("ABCDEFGH") and not double(built) and not built.warnings
    for number, *calls in map(str.split, trips):
        listed = [call.location for call in trains(built)[number].calls if call.listed]
        assert listed == [name for name in calls[::2] if name != "X"]


def as_saved(text, rng):
    """By a spreadsheet, or by a program that takes ids for numbers."""
    header, *rows = (line.split(",") for line in text.splitlines())
    if rng.random() < 0.5:
        rows = [[f"{cell}.0" if cell.isdecimal() else cell for cell in row] for row in rows]
    header = [rng.choice([name, name.upper(), name.replace("_", " ").title()]) for name in header]
    order, separator, out = rng.sample(range(len(header)), len(header)), rng.choice(",;\t"), io.StringIO()
    out.write(rng.choice(["", f"sep={separator}\n", "Winter timetable\n\n"]))
    writer = csv.writer(out, delimiter=separator, quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    writer.writerows([*([row[n] for n in order] for row in [header, *rng.sample(rows, len(rows))]), [""] * len(order)])
    return out.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))


def test_a_feed_reads_the_same_however_its_tables_are_saved(tmp_path):
    trips = "1 name=71 10 08:00 20 08:10/08:12 30 08:20", "2 name=72 30 08:00 21 08:09/08:13 10 08:25"
    stops = [
        "stop_id,stop_name,stop_lat,stop_lon,parent_station,platform_code",
        *("10,Ås,59,11,,", "2,Bø,59.1,11,,", "20,West,59.1,11,2,1", "21,East,59.1,11,2,2", "30,Eik,59.2,11,,"),
        "40,Bus stop,unknown,unknown,,",
    ]
    expected, rng = from_gtfs(tmp_path, ["Ås", "Eik"], *trips, stops=stops), random.Random(4)
    assert stations(expected) == ["Ås", "Bø", "Eik"] and trains(expected)["72"].calls[1].track == "2"
    for _ in range(30):
        for table in sorted(gtfs_feed(tmp_path / "feed", *trips, stops=stops).iterdir()):
            table.write_bytes(as_saved(table.read_text(encoding="utf-8"), rng))
        found = build(read_gtfs_source(tmp_path / "feed", DAY), ["Ås", "Eik"])
        assert (found.imported.area.network, trains(found)) == (expected.imported.area.network, trains(expected))


def test_trips_that_the_other_tables_do_not_know_are_named(tmp_path):
    feed = gtfs_feed(tmp_path, LOCAL, "8 runs=never A 09:00 B 09:10")
    with (feed / "stop_times.txt").open("a") as file:
        file.write("9,10:00:00,10:00:00,A,1,0,0\n")
    assert read_gtfs_source(feed, DAY).notes == (
        "Trips whose service is in no calendar never run (1, such as 8).",
        "stop_times.txt has trips that trips.txt lacks (1, such as '9'); they are not read.",
    )


def test_no_damage_to_a_feed_ends_in_anything_but_a_named_error_or_a_full_account(tmp_path):
    rng, refused = random.Random(3), 0
    for _ in range(200):
        feed = gtfs_feed(tmp_path, LOCAL, BACK, "3 block=x A 09:00 B - C 09:20", "4 block=x C 09:30 A 09:50")
        table = rng.choice(sorted(feed.iterdir()))
        table.write_bytes(mutated(rng, table.read_bytes()))
        try:
            source = read_gtfs_source(feed, DAY)
            built = build(source, "AC")
        except InputError:
            refused += 1
        else:
            assert sum(entry.what == "train" for entry in built.account) == len(source.services) + len(source.left_out)
    assert 20 < refused < 180


def counted_apart(path, day, on_line):
    """The day's trips, those of them that call at two stations of the line, and those stations."""
    with zipfile.ZipFile(path) as archive:
        members = {name.rpartition("/")[2][:-4]: name for name in archive.namelist()}

        def rows(table):
            text = archive.read(members[table]).decode("utf-8-sig") if table in members else ""
            return [
                {key.strip(): value.strip() for key, value in row.items() if key}
                for row in csv.DictReader(io.StringIO(text), restval="")
            ]

        today, weekday = f"{day:%Y%m%d}", f"{day:%A}".lower()
        running = {
            row["service_id"]
            for row in rows("calendar")
            if row["start_date"] <= today <= row["end_date"] and row[weekday] == "1"
        }
        changes = {row["service_id"]: row["exception_type"] for row in rows("calendar_dates") if row["date"] == today}
        running = {name for name in running | changes.keys() if changes.get(name, "1") == "1"}
        trips = {row["trip_id"] for row in rows("trips") if row["service_id"] in running}
        stops = {row["stop_id"]: row for row in rows("stops")}
        rail = {row["route_id"] for row in rows("routes") if row["route_type"] == "2" or row["route_type"][:1] == "1"}
        is_train = {row["trip_id"]: row["route_id"] in rail for row in rows("trips")}
        calls = defaultdict(set)
        for row in rows("stop_times"):
            name = stops.get(stops[row["stop_id"]].get("parent_station"), stops[row["stop_id"]])["stop_name"]
            if row["trip_id"] in trips and is_train[row["trip_id"]] and name in on_line:
                calls[row["trip_id"]].add(name)
    return len(trips), sum(len(names) > 1 for names in calls.values()), set().union(*calls.values())


@pytest.mark.parametrize(
    ("feed", "start", "end", "day", "count"),
    [
        ("caltrain-2023", "San Francisco", "Gilroy", date(2023, 10, 4), 29),
        ("caltrain-2017", "San Francisco", "San Jose", date(2017, 7, 26), 23),
        ("septa-rail-2023", "Airport Terminal E", "Temple", date(2023, 3, 8), 10),
        ("romania-2024", "Braşov", "Sibiu", date(2024, 3, 6), 37),
        ("zssk-2025", "Žilina", "Košice", date(2025, 3, 5), 59),
        ("nsb-2018", "Stavanger", "Egersund", date(2018, 9, 4), 19),
        ("wkd-2023", "Warszawa Śródmieście", "Grodzisk Mazowiecki Radońska", date(2023, 6, 14), 26),
    ],
)
def test_a_separate_count_of_a_real_feed_equals_what_is_imported_and_left_out(tmp_path, feed, start, end, day, count):
    source = read_gtfs_source(path := data(f"gtfs/{feed}.zip"), day)
    built = build(source, (start, end))
    all_trips, on_line, served = counted_apart(path, day, stations(built))
    entries = [entry for entry in built.account if entry.what == "train"][len(source.left_out) :]
    todays = [(entry, service) for entry, service in zip(entries, source.services, strict=True) if service.day == day]
    assert len(todays) + len(source.left_out) == all_trips
    kept = [service for entry, service in todays if entry.outcome == "imported" or "one train" in entry.detail]
    # A train that calls at only one station of the line may run over it too, and is then kept as well.
    calling = [one for one in kept if len(served & {source.location(visit.location).name for visit in one.visits}) > 1]
    assert len(calling) == on_line and set(stations(built)) == served and len(served) == count
    imported_and_reread(built.imported, tmp_path)
