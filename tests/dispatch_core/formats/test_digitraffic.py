"""Fintraffic's trains, in each form that they come in, through the whole import."""

import gzip
import json
import random

import pytest

from dispatch_core import InputError
from dispatch_core.formats.digitraffic import read_digitraffic_source
from dispatch_core.formats.importing.build import build
from tests.dispatch_core.formats.test_importers import imported_and_reread
from tests.support.damage import damaged_json
from tests.support.data import data
from tests.support.feeds import account, double, finnish_train, stations, trains

OUT = finnish_train("1 A 01:00=01:01 B 01:10=01:11/01:12=01:14 C 01:20=01:22")
BACK = finnish_train("2 C 01:00=01:00 B 01:10=01:09/01:13=01:15 A 01:25=01:27")


def imported(folder, content, line="AC"):
    (folder / "trains").write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    return build(read_digitraffic_source(folder / "trains"), line)


def events(built, train):
    return [
        (one.time % 3600 // 60, str(one.place or one.report)) for one in built.imported.sightings if one.train == train
    ]


def as_graphql(train):
    rows = [
        {**row, "stationShortCode": None, "station": {"shortCode": row["stationShortCode"]}}
        for row in train["timeTableRows"]
    ]
    return train | {"trainCategory": None, "trainType": {"trainCategory": {"name": "Cargo"}}, "timeTableRows": rows}


def respelt(rng, train):
    """As other programs pass it on."""
    rows = [
        row
        | {
            "stationShortCode": rng.choice(["{}", " {} "]).format(
                rng.choice([str, str.lower])(row["stationShortCode"])
            ),
            "cancelled": rng.choice([False, None, "false", 0]),
            "scheduledTime": row["scheduledTime"].replace(".000Z", rng.choice(["Z", "", "+00:00"])),
        }
        for row in train["timeTableRows"]
    ]
    return train | {"trainNumber": rng.choice([int, float, str])(train["trainNumber"]), "timeTableRows": rows}


@pytest.mark.parametrize("seed", range(20))
def test_every_form_of_the_same_trains_gives_the_same_area(tmp_path, seed):
    rng, stale = random.Random(seed), finnish_train("1 A 01:00=01:03 B 01:10/01:12 C 01:20", version=0)
    versions = [respelt(rng, train) for train in rng.sample([OUT, BACK, stale, BACK], 4)]
    text = rng.choice(
        [
            json.dumps(versions, indent=1),
            json.dumps({"data": {"trainsByDepartureDate": list(map(as_graphql, versions))}}),
            "\r\n".join(json.dumps({"received": "", "train": train}) for train in versions),
            json.dumps([{"received": "", "train": train} for train in versions]),
            json.dumps({"data": {f"query{n}": as_graphql(train) for n, train in enumerate(versions)}}),
            "\n".join(json.dumps([train]) for train in versions) + "\n\n",
        ]
    )
    content = rng.choice([bytes, gzip.compress])(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
    found, plain = imported(tmp_path, content), imported(tmp_path, [OUT, BACK])
    assert trains(found) == trains(plain) and found.imported.area.network == plain.imported.area.network
    assert sorted(found.imported.sightings, key=repr) == sorted(plain.imported.sightings, key=repr)


def test_one_train_alone_gives_each_of_its_moves(tmp_path):
    assert events(imported(tmp_path, OUT), "1") == [
        (59, "approaching"), (1, "A"), (1, "A–B"), (11, "B"), (14, "B–C"), (22, "C"), (22, "left"),
    ]  # fmt: skip


def test_a_train_that_is_cancelled_in_the_middle_is_two_with_no_event_between(tmp_path):
    cut = finnish_train("3 A 02:00=02:00 B 02:10=02:10/02:11x C 02:20x D 02:30x/02:31=02:33 E 02:40=02:42")
    whole = finnish_train("4 A 03:00 B 03:10 C 03:20 D 03:30 E 03:40")
    built = imported(tmp_path, [cut, whole, BACK | {"cancelled": True}], "AE")
    assert [trains(built)[name].way for name in ("3", "3/2")] == [["A", "B"], ["D", "E"]]
    assert events(built, "3")[-1] == (10, "left") and events(built, "3/2")[:2] == [(31, "approaching"), (33, "D")]
    assert account(built) == {"3": "imported is cancelled in part", "4": "imported", "2": "left out is cancelled"}


def test_a_train_that_reverses_is_formed_from_itself_and_does_not_approach_again(tmp_path):
    built = imported(tmp_path, finnish_train("1 A 01:00=01:00 B 01:10=01:10/01:20=01:25 A 01:30=01:35"), "AB")
    assert imported_and_reread(built.imported, tmp_path / "area").timetable.trains[1].formed_from == ("1",)
    assert events(built, "1/2")[0] == (25, "B")


def test_planned_times_show_the_tracks_only_where_there_are_no_actual_ones(tmp_path):
    plans = "1 A 01:00{} B 01:10{}", "2 B 01:05{} A 01:15{}"
    unseen = [finnish_train(plan.format("", "")) for plan in plans]
    apart = [finnish_train(plans[0].format("=01:00", "=01:10")), finnish_train(plans[1].format("=01:11", "=01:21"))]
    assert double(imported(tmp_path, unseen, "AB")) == ["A–B"] and not double(imported(tmp_path, apart, "AB"))
    assert double(imported(tmp_path, [*unseen, finnish_train("3 A 00:10=00:10 B 00:20=00:20")], "AB")) == ["A–B"]


@pytest.mark.parametrize(("arrives", "shown"), [("01:14", ["B", "B"]), ("01:15", ["B, track 3"] * 2)])
def test_an_announced_track_is_reported_unless_two_trains_would_share_it(tmp_path, arrives, shown):
    both = [OUT, finnish_train(f"2 C 01:00=01:00 B 01:10={arrives}/01:13=01:16 A 01:25=01:27")]
    both = [one | {"timeTableRows": [row | {"commercialTrack": "003"} for row in one["timeTableRows"]]} for one in both]
    built = imported(tmp_path, both)
    assert [events(built, train)[3][1] for train in "12"] == shown


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("stations.csv", "Stations\nname;ID;Lat;Long\nAla;A;60,0;25\nBee;B;60,1;25\nCee;C;60,3;25"),
        (
            "stations.csv",
            "Short code\tName\tLat\tLon\tOwner\na\tAla asema\t60\t25\tus\nB\tAlapiha\t60,1\t25\nC\tCee\t60.3\t25",
        ),
        (
            "metadata-stations.json",
            json.dumps(
                [
                    {"stationShortCode": code, "stationName": name, "latitude": at, "longitude": 25}
                    for code, name, at in (("A", "Ala", 60), ("B", "Bee", 60.1), ("C", "Cee", 60.3))
                ]
            ),
        ),
    ],
)
def test_a_list_of_stations_beside_the_file_gives_distances_and_names(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    found = imported(tmp_path, OUT, ["Ala", "Cee"]).imported
    assert [round(station.km) for station in found.area.network.stations.values()] == [0, 11, 33]
    assert f"{name} has the coordinates of 3 of the 3 stations." in found.notes
    (tmp_path / name).write_text(text.replace("60,1", "inf").replace("60.1", "1e999"))
    with pytest.raises(InputError, match=rf"{name}.*'inf' is not a number"):
        imported(tmp_path, OUT)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ([{"trainNumber": "1", "trackSection": "B"}], "train-tracking messages"),
        ({"errors": [{"message": "too deep"}], "data": None}, "answered with an error.*too deep"),
        ({"errors": [{"message": "too deep"}], "data": {"train": None}}, "answered with an error.*too deep"),
        ([{"stationName": "Ala", "stationShortCode": "A"}], "a list of stations.*--stations"),
        (b" ", "it is empty"),
        (OUT | {"cancelled": True}, "1 left out, as each is cancelled"),
        (OUT | {"cancelled": "perhaps"}, "neither true nor false"),
        (gzip.compress(b"[]" * 100, mtime=0)[:-9], "damaged gzip"),
        (b'{"train": []}\n{"train": \n', "line 1|line 2|expected trains"),
    ],
)
def test_what_is_no_recording_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        imported(tmp_path, content)


def test_a_damaged_recording_is_refused_or_has_every_train_in_the_account(tmp_path):
    rng, refused = random.Random(5), 0
    for _ in range(300):
        versions = damaged_json([OUT, as_graphql(BACK)], rng)
        try:
            built = imported(tmp_path, versions, ())
        except InputError:
            refused += 1
        else:
            assert len(account(built)) == len(versions)
            assert len(imported_and_reread(built.imported, tmp_path / "area").timetable.trains) >= 1
    assert 30 < refused < 270


@pytest.mark.parametrize(
    ("file", "line", "is_double"),
    [
        ("trains-2025-02-17.json", ("PM", "ILM"), False),
        ("polls-2025-02-17.jsonl.gz", ("KV", "PM"), False),
        ("live-2019-01-17.json", ("TKU", "HKI"), True),
        ("graphql-2024-12-26.json", ("Helsinki asema", "Tampere asema"), True),
    ],
)
def test_each_real_form_imports_with_every_train_in_the_account(tmp_path, file, line, is_double):
    source = read_digitraffic_source(data(f"digitraffic/{file}"))
    built = build(source, line)
    assert len(account(built)) == len(source.services) and bool(double(built)) == is_double and not built.warnings
    assert len(stations(built)) > 15 and imported_and_reread(built.imported, tmp_path).timetable.trains
