"""The track diagram, the platform chart, and the meets of a plan."""

import json
import random
import re
from dataclasses import replace
from itertools import combinations, pairwise
from xml.etree import ElementTree

import pytest

from adapter.cli.options import load_area
from adapter.console.graph import Frame
from adapter.console.platforms import bars_of, stays_in
from adapter.console.tracks.diagram import track_diagrams
from dispatch_core.railway.network import Circuit, Network, Route, Station, Track
from tests.adapter.console.desk import Desk
from tests.adapter.console.junction import DETAILED
from tests.support.processes import meetpass
from tests.support.railways import NOW, area, at, line, runs, write_area


def assert_is_whole_and_clear(network):
    """Every circuit, track and signal is drawn once, no circuit lies on another, and no route has a gap."""
    diagrams = track_diagrams(network)["diagrams"]
    assert sorted(one["name"] for diagram in diagrams for one in diagram["circuits"]) == sorted(network.circuits)
    tracks = [(one["station"], one["name"]) for diagram in diagrams for one in diagram["tracks"]]
    assert sorted(tracks) == sorted((s.name, t.name) for s in network.stations.values() for t in s.tracks if t.circuits)
    signals = {one["name"] for diagram in diagrams for one in diagram["signals"] if one["kind"] == "signal"}
    assert signals == set(network.routes_from)
    joints = {frozenset(joint) for diagram in diagrams for joint in diagram["joints"]}
    assert joints >= {frozenset(pair) for route in network.routes.values() for pair in pairwise(route.circuits)}
    for diagram in diagrams:
        assert all(one["from"] < one["to"] for one in diagram["circuits"])
        for one, other in combinations(diagram["circuits"], 2):
            assert one["row"] != other["row"] or one["to"] <= other["from"] or other["to"] <= one["from"]
    return diagrams


def test_the_terminal_has_its_17_tracks_side_by_side_in_their_order():
    (diagram,) = assert_is_whole_and_clear(load_area("terminal").network)
    placed = {one["name"]: one for one in diagram["circuits"]}
    assert [placed[f"p{number}a"]["row"] for number in range(1, 18)] == list(range(17))
    assert len({placed[f"p{number}a"]["from"] for number in range(1, 18)}) == 1
    faces = {one["name"]: one["faces"] for one in diagram["signals"]}
    assert {faces[f"{name} in 2"] for name in ("North", "East", "South")} == {-faces["starter 9"]}


def test_a_loop_lies_between_its_points():
    (diagram,) = assert_is_whole_and_clear(area(DETAILED, runs("1 goods A 08:00 C 08:10")).network)
    assert {one["name"]: (one["from"], one["row"]) for one in diagram["circuits"]} == {
        "west": (0, 0),
        "b1": (1, 0),
        "b2": (1, 1),
        "east": (2, 0),
    }


@pytest.mark.parametrize("seed", range(40))
def test_any_tangle_of_routes_is_drawn_even_with_rings_and_unused_circuits(seed):
    rng = random.Random(seed)
    names = [f"c{number}" for number in range(rng.randint(4, 14))]
    routes = {
        f"r{n}": Route(
            f"r{n}", f"s{rng.randrange(6)}", f"s{rng.randrange(6)}", tuple(rng.sample(names, rng.randint(1, 4)))
        )
        for n in range(rng.randint(0, 10))
    }
    station = Station("S", tuple(Track(name, circuits=(name,)) for name in rng.sample(names, 3)))
    circuits = {name: Circuit(name, 100) for name in names}
    assert_is_whole_and_clear(Network("test", {"S": station}, circuits=circuits, routes=routes))


def test_a_stay_has_its_real_arrival_and_track_and_then_its_real_departure():
    timetable = "train,class,location,arrival,departure,track\n1,goods,A,,08:00,\n1,,B,08:05,08:10,1\n1,,C,08:15,,"
    desk = Desk(area(line("A", "B", "C"), timetable)).start(t1="A>B")

    def at_b():
        (stay,) = [stay for stay in stays_in(desk.site.board.view) if stay.station == "B"]
        return stay.track, stay.arrival, stay.departure

    assert at_b() == ("1", at("08:05"), at("08:10"))
    desk.now = at("08:06")
    desk.start(t1="B/2")
    assert at_b()[:2] == ("2", at("08:06")) and at_b()[2] >= at("08:10")
    assert "booked for track 1" in desk.site.platforms("B", Frame(NOW, NOW + 3600))
    desk.now = at("08:13")
    desk.start(t1="B>C")
    assert at_b() == ("2", at("08:06"), at("08:13"))


def test_a_train_that_is_overdue_at_a_platform_is_not_drawn_as_there():
    desk = Desk(area(line("A", "B", "C"), runs("1 goods A 08:00 B 08:01 C 08:05"))).start(t1="A>B")
    desk.wait(45)
    desk.solves_at_once = False
    desk.wait(20)
    assert desk.site.board.view.forecasts["1"].calls[0].arrival < desk.now
    assert 'class="train stay freight coming"' in desk.site.platforms("B", Frame(NOW, NOW + 3600))


def test_a_train_that_is_formed_from_a_late_one_shares_its_bar():
    found = area(line("A", "B"), runs("1 local A 08:20 B 08:25", "2 local B 08:30 A 08:35"))
    first, second = found.timetable.trains
    trains = first, replace(second, formed_from=("1",))
    desk = Desk(replace(found, timetable=replace(found.timetable, trains=trains)))
    desk.now = at("08:29")
    desk.start(t1="A/1")
    (bar,) = bars_of(stay for stay in stays_in(desk.site.board.view) if stay.station == "B")
    assert [stay.train.id for stay in bar.stays] == ["1", "2"] and bar.arrival >= at("08:34")


@pytest.mark.parametrize(("double", "expected"), [(False, ["1 and 2 meet at B"]), (True, [])])
def test_trains_meet_only_where_the_line_is_single(double, expected):
    trains = runs("1 goods A 08:00 B 08:04/08:06 C 08:10", "2 goods C 08:00 B 08:05/08:06 A 08:10")
    desk = Desk(area(line("A", "B", "C", double=double), trains)).start(t1="A/1", t2="C/1")
    assert [meet["text"] for meet in desk.page["meets"]] == expected


def test_solve_gives_its_meets_and_delays_and_draws_the_corridor_that_is_asked_for(tmp_path):
    network = line("A", "B", "C").replace("links:", '  "D, east": {tracks: 2}\nlinks:\n  - {between: [B, "D, east"]}')
    timetable = runs("1 goods A 08:00 B 08:05 C 08:10", "2 goods C 08:02 B 08:08 A 08:13")
    folder, plot = write_area(tmp_path / "area", network, timetable, ""), tmp_path / "plan.svg"
    text = meetpass("solve", folder, "--plot", plot, "--corridor", '"D, east", C').stdout
    assert "08:08  1 and 2 meet at B" in text and re.search(r"1  \+3 min  at C 08:13  waits 3 min for 2", text)
    assert [one.get("data-name") for one in ElementTree.parse(plot).iter() if one.get("data-name")] == [
        "D, east",
        "B",
        "C",
    ]
    report = json.loads(meetpass("solve", folder, "--json").stdout)
    assert report["meets"] == [{"time": "2025-01-06T08:08:00", "location": "B", "kind": "meet", "trains": ["1", "2"]}]
    assert [(one["train"], one["delay_s"]) for one in report["delays"]] == [("1", 180), ("2", 0)]
    assert "pass B twice" in meetpass("solve", folder, "--plot", plot, "--corridor", "A,C,B", expect=2).stderr
