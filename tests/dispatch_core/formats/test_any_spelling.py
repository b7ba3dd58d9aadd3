"""Whatever an area's files say reads back the same, however it was typed and saved."""

import random
import unicodedata
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import pytest
import yaml

from dispatch_core import InputError, read_area
from dispatch_core.railway.network import Place
from tests.support.damage import damaged
from tests.support.railways import line, runs, write_area
from tests.support.workbooks import rewrite_part, write_workbook

NAMES = ["Ås", "NO", "Mill Loop", "01", "Łódź", "St. Mary's", "Yes", "1e3", "東京"]
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%d-%b-%y", "%d %B %Y", "%b %d, %Y"]
NETWORK, TIMETABLE = line("A", "B", "C"), runs("1 goods A 08:00 C 08:10")


def save(path, document, rng):
    text = yaml.safe_dump(
        document,
        default_flow_style=rng.choice([True, False, None]),
        default_style=rng.choice([None, '"']),
        allow_unicode=rng.random() < 0.8,
        indent=rng.choice([2, 4]),
        explicit_start=rng.random() < 0.3,
    )
    text = unicodedata.normalize(rng.choice(["NFC", "NFD"]), f"# edited by hand\n{text}")
    path.write_bytes(
        text.replace("\n", rng.choice(["\n", "\r\n"])).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    )


def spelled(time, rng):
    return time.strftime(f"{rng.choice(DATES)} {rng.choice(['%H:%M', '%H:%M:%S', '%I:%M %p', '%H:%M+00:00'])}")


@pytest.mark.parametrize("seed", range(40))
def test_any_network_snapshot_and_possession_reads_back(tmp_path, seed):
    rng = random.Random(seed)
    names, metres = rng.sample(NAMES, 4), sorted(rng.sample(range(0, 90_000, 250), 4))
    now = datetime(2025, 1, 1, 8, 5, tzinfo=UTC) + timedelta(rng.randrange(365))
    since, ends, last_day = now - timedelta(minutes=3), now + timedelta(hours=rng.randint(1, 99)), now + timedelta(40)
    stations = {
        name: {"km": rng.choice([at / 1000, str(at / 1000).replace(".", ",")]), "tracks": rng.choice([2, ["1", "2"]])}
        for name, at in zip(names, metres, strict=True)
    }
    links = [{"between": list(ends)} for ends in pairwise(names)]
    save(tmp_path / "network.yaml", {"stations": stations, "links": links}, rng)
    track = rng.choice(["2", "2.0", "02"])
    rows = f"train,location,departure,track\n7,{names[0]},08:00,{track}\n7,{names[3]},09:30,"
    (tmp_path / "timetable.csv").write_text(rows, encoding="utf-8")
    slip = {"places": [{"station": names[2], "track": 1}], "end": spelled(ends, rng)}
    trains = {7: {"link": names[:2], "since": spelled(since, rng)}}
    save(tmp_path / "snapshot.yaml", {"now": spelled(now, rng), "trains": trains, "restrictions": {"slip": slip}}, rng)
    days_off = [(now + timedelta(days)).date() for days in (3, 20)]
    nightly = {"start": "23:30", "end": rng.choice(["4:30", "28:30"]), "valid_until": f"{last_day:{rng.choice(DATES)}}"}
    nightly |= {"places": [{"link": names[2:]}], "not_on": [f"{day:{rng.choice(DATES)}}" for day in days_off]}
    save(tmp_path / "possessions.yaml", {"possessions": {"tamping": nightly}}, rng)

    area = read_area(tmp_path)
    assert {name: station.km * 1000 for name, station in area.network.stations.items()} == dict(
        zip(names, metres, strict=True)
    )
    (state,), (blockage, *_), (possession,) = area.snapshot.trains, area.snapshot.blockages, area.possessions
    assert (state.train.way, state.train.calls[0].track, area.warnings) == (names, "2", ())
    assert (area.snapshot.now, state.position.since, blockage.end) == tuple(t.timestamp() for t in (now, since, ends))
    assert (state.position.at.place, blockage.places) == (Place("link", *names[:2]), (Place("track", names[2], "1"),))
    assert (possession.start, possession.end, possession.places) == (84_600, 102_600, (Place("link", *names[2:]),))
    assert (possession.days.valid_until, list(possession.days.not_on)) == (last_day.date(), days_off)


@pytest.mark.parametrize("part", ["xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/styles.xml", None])
def test_a_damaged_workbook_is_read_or_refused(tmp_path, part):
    (tmp_path / "network.yaml").write_text(NETWORK)
    rows = [["train", "location", "departure"], [1, "A", (1 / 3, "hh:mm")], [1, "C", "08:10"]]
    path, refused = write_workbook(tmp_path / "timetable.xlsx", {"Down": rows}), 0
    whole = path.read_bytes()
    for rng in map(random.Random, range(100)):
        path.write_bytes(whole if part else damaged(whole, rng))
        if part:
            rewrite_part(path, part, lambda data, rng=rng: damaged(data.replace(b"><", b">\n<"), rng))
        try:
            read_area(tmp_path)
        except InputError as error:
            assert "timetable.xlsx" in str(error)
            refused += 1
    assert refused


@pytest.mark.parametrize(
    ("snapshot", "warning"),
    [
        ("trains: {1: {station: A, since: 2025-01-07 07:59}}", "'since' is after 'now'"),
        ("trains: {1: {since: 2025-01-06 07:59}}", "'since' is ignored"),
        ("restrictions: {dip: {places: [{link: [A, B]}], length_m: 200}}", "dip has no speed_kmh, so it is a blockage"),
        ("restrictions: {dip: {places: []}}", "dip has no places"),
    ],
)
def test_a_snapshot_names_what_it_does_not_take_as_written(tmp_path, snapshot, warning):
    (said,) = read_area(write_area(tmp_path, NETWORK, TIMETABLE, snapshot)).warnings
    assert f"snapshot.yaml, line 2: {warning}" in said


def test_a_space_that_only_looks_like_one_is_named(tmp_path):
    with pytest.raises(InputError, match="line 1 has a no-break"):
        read_area(write_area(tmp_path, NETWORK.replace("name: ", "name:\xa0"), TIMETABLE))
