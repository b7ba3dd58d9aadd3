import json
import random

import pytest

from dispatch_core import InputError, read_area
from dispatch_core.formats.area import write_area
from dispatch_core.formats.railjson import read_railjson
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.timetable import Call, Train
from tests.support.damage import damaged_json, respelled_json
from tests.support.data import data

EAST, WEST = "START_TO_STOP", "STOP_TO_START"


def route(name, start, direction, end, position=None, releases=()):
    entry, exit_ = ({"type": "BufferStop" if one.endswith("end") else "Detector", "id": one} for one in (start, end))
    return {
        "id": name,
        "entry_point": entry,
        "entry_point_direction": direction,
        "exit_point": exit_,
        "release_detectors": list(releases),
        "switches_directions": {"fork": position} if position else {},
    }


def places(**where):
    return [{"id": name, "track": track, "position": at} for name, (track, at) in where.items()]


def fork():
    """Quay, 2 km of line with a detector halfway, and a switch into the two tracks of Hill."""
    ports = {"A": ("line", "END"), "B1": ("north", "BEGIN"), "B2": ("south", "BEGIN")}
    return {
        "version": "3.4.12",
        "track_sections": [{"id": n, "length": m} for n, m in (("line", 2550), ("north", 550), ("south", 550))],
        "switches": [
            {
                "id": "fork",
                "switch_type": "point_switch",
                "ports": {port: {"track": track, "endpoint": end} for port, (track, end) in ports.items()},
            }
        ],
        "detectors": places(
            q=("line", 500), half=("line", 1500), home=("line", 2500), n=("north", 50), s=("south", 50)
        ),
        "buffer_stops": places(q_end=("line", 0), n_end=("north", 550), s_end=("south", 550)),
        "routes": [
            route("from quay", "q_end", EAST, "q"),
            route("to north", "q", EAST, "n_end", "A_B1", ["half", "home", "n"]),
            route("to south", "q", EAST, "s_end", "A_B2", ["half", "home", "s"]),
            route("from north", "n_end", WEST, "n"),
            route("to quay", "n", WEST, "q_end", "A_B1", ["home", "half", "q"]),
        ],
        "operational_points": [
            {"id": "Quay", "parts": [{"track": "line", "position": 250}]},
            {"id": "Hill", "parts": [{"track": track, "position": 300} for track in ("north", "south")]},
        ],
        "speed_sections": [],
    }


@pytest.fixture
def read(tmp_path):
    def read(infra):
        (tmp_path / "fork.json").write_text(json.dumps(infra))
        found = read_railjson(tmp_path / "fork.json")
        write_area(found.area, tmp_path / "fork")
        assert read_area(tmp_path / "fork").network == found.area.network
        return found

    return read


def seconds_over_the_second_km(network):
    """Of a freight train, which makes 25 m/s, on each route."""
    found = {}
    for ends in (("Quay", "Hill"), ("Hill", "Quay")):
        train = Train("", network.classes["freight"], tuple(Call(end, 0, 0) for end in ends))
        for block in Itinerary(network, train).blocks.values():
            if "line.3" in block.resources:
                found[block.at.place.name] = round(block.sections[block.resources.index("line.3")].run_s)
    return found


@pytest.mark.parametrize(
    ("directions", "routes", "slowed"),
    [
        ("BOTH", None, {"to north", "to south", "to quay"}),
        (WEST, None, {"to quay"}),
        (EAST, [], {"to north", "to south"}),
        ("BOTH", ["to south"], {"to south"}),
        (WEST, ["to south"], set()),
    ],
)
def test_a_speed_limit_slows_only_its_direction_and_its_routes(read, directions, routes, slowed):
    span = {"track": "line", "begin": 1500, "end": 2500, "applicable_directions": directions}
    limit = {"id": "bridge", "speed_limit": 10, "track_ranges": [span], "on_routes": routes}
    network = read(fork() | {"speed_sections": [limit]}).area.network
    expected = {name: 100 if name in slowed else 40 for name in ("to north", "to south", "to quay")}
    assert seconds_over_the_second_km(network) == expected


@pytest.mark.parametrize(
    ("detectors", "parts"),
    [
        (["half", "home", "n"], ()),
        (["home"], ("line.3", "north.2")),
        ([], ("north.2",)),
    ],
)
def test_a_route_is_released_at_its_release_detectors(read, detectors, parts):
    infra = fork()
    infra["routes"][1]["release_detectors"] = detectors
    found = read(infra).area.network.routes["to north"]
    assert (found.circuits, found.release_after) == (("line.2", "line.3", "line.4", "north.2"), parts)


def test_an_older_file_defines_its_own_switches_and_joins_track_by_links(read):
    infra = fork()
    groups = {"LEFT": [{"src": "BASE", "dst": "L"}], "RIGHT": [{"src": "BASE", "dst": "R"}]}
    infra["switch_types"] = [{"id": "turnout", "ports": ["BASE", "L", "R"], "groups": groups}]
    (switch,) = infra["switches"]
    switch |= {"switch_type": "turnout", "ports": dict(zip(("BASE", "L", "R"), switch["ports"].values(), strict=True))}
    for one in infra["routes"]:
        one["switches_directions"] = {"fork": "RIGHT" if one["id"] == "to south" else "LEFT"}
    assert read(infra).area == read(fork()).area

    infra["track_sections"].append({"id": "pier", "length": 100})
    ends = {"src": {"track": "pier", "endpoint": "END"}, "dst": {"track": "line", "endpoint": "BEGIN"}}
    infra["track_section_links"] = [{"id": "joint", **ends}]
    infra["buffer_stops"][0]["track"] = "pier"
    assert read(infra).area.network.circuits["line.1"].length_m == 600


def test_without_operational_points_the_buffer_stops_are_the_stations(read):
    infra = fork()
    del infra["operational_points"]
    found = read(infra)
    assert list(found.area.network.stations) == ["q_end", "n_end", "s_end"]
    assert found.area.timetable.trains
    assert any("buffer stops are made stations" in note for note in found.notes)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"switches_directions": {}}, "it gives no position for switch fork"),
        ({"switches_directions": {"fork": "A_B1"}}, "track north ends before its exit point"),
        ({"switches_directions": {"fork": "A_B3"}}, "switch fork in position A_B3 does not lead on from track line"),
        ({"exit_point": {"type": "Detector", "id": "gone"}}, "there is no Detector gone"),
        ({"release_detectors": ["gone"]}, "there is no Detector gone"),
        ({"entry_point_direction": "UP"}, "unknown entry_point_direction 'UP'"),
    ],
)
def test_a_bad_route_is_left_out_and_named_with_its_cause(read, change, cause):
    infra = fork()
    infra["routes"][2] |= change
    found = read(infra)
    assert list(found.area.network.routes) == ["from quay", "to north", "from north", "to quay"]
    assert found.notes[0].startswith("Of 5 routes read, 4 are imported")
    assert found.notes[1].startswith(f"- left out: route to south: {cause}")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"routes": []}, "there is no route that can be used"),
        ({"detectors": []}, "5 left out, such as route from quay: there is no Detector q"),
        ({"routes": fork()["routes"][::3]}, "no chain of routes leads from one station to another"),
        ({"track_sections": [{"id": "line", "length": "long"}]}, "track section line: length: "),
        ({"switches": [{"id": "fork"}]}, "switch fork: 'switch_type' is missing"),
    ],
)
def test_a_file_with_nothing_to_run_on_is_refused_with_the_cause(read, change, cause):
    with pytest.raises(InputError, match=f"fork.json: .*{cause}"):
        read(fork() | change)


def test_it_reads_the_same_however_it_is_written(read, tmp_path):
    expected, rng = read(fork()).area, random.Random(1)
    for _ in range(30):
        (tmp_path / "fork.json").write_bytes(respelled_json(fork(), rng))
        assert read_railjson(tmp_path / "fork.json").area == expected


def test_a_damaged_file_is_refused_by_name_or_gives_an_area_that_opens(read):
    rng, causes = random.Random(2), []
    for _ in range(200):
        try:
            read(damaged_json(fork(), rng))
        except InputError as error:
            causes.append(str(error))
    assert 20 < len(causes) < 180
    assert all("fork.json: " in cause for cause in causes)


@pytest.mark.parametrize(
    ("name", "stations", "routes"),
    [("tiny_infra", 2, 8), ("small_infra", 8, 70), ("small_infra-3.4.1", 8, 70), ("one_line", 2, 22)],
)
def test_the_networks_of_osrd(read, name, stations, routes):
    network = read(json.loads(data(f"railjson/{name}.json").read_bytes())).area.network
    assert (len(network.stations), len(network.routes)) == (stations, routes)
    if name == "tiny_infra":  # 25 m of the station track, the 10 km line, and the 200 m at its end
        circuits = network.routes["rt.tde.foo_a-switch_foo->buffer_stop_c"].circuits
        assert sum(network.circuits[circuit].length_m for circuit in circuits) == 10_225
