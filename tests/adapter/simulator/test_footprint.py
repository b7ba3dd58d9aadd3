"""What lies under a simulated train, against distances and times that are worked out here."""

import pytest

from adapter.simulator.faults import Faults
from adapter.simulator.footprint import Footprint
from adapter.simulator.running import section_times
from dispatch_core.railway.itinerary import Block, Itinerary, Section
from dispatch_core.railway.network import Network, Place, Route, Signalling, Track, TrainClass
from dispatch_core.railway.snapshot import SpeedLimit, Waypoint
from tests.support.control import place
from tests.support.field import Panel
from tests.support.railways import NOW, area, line, runs

AT_A = "trains: {1: {station: A, track: 1}}"
ORE = "1 ore A 08:00 B 08:05 C 08:10 D 08:15"


def measured(network, ends, metres):
    return network.replace(f"[{ends}], ", f"[{ends}], length_m: {metres}, ")


@pytest.mark.parametrize(("track_m", "held"), [(700, {"B/1"}), (699, {"B/1", "A–B"})])
def test_a_train_that_is_longer_than_its_track_stands_on_the_link_behind(track_m, held):
    panel = Panel(area(line("A", f"B:{track_m},800", "C", "D"), runs(ORE), AT_A))
    panel.set_routes("1", "A>B", "B/1")
    panel.run_until(400)
    assert panel.held_by("1") == held
    panel.set_routes("1", "B>C")
    assert panel.held_by("1") == {"B–C"}


def test_a_train_that_is_longer_than_its_link_stands_on_the_one_before():
    panel = Panel(area(measured(line("A", "B:0", "C:0", "D"), "B, C", 500), runs(ORE), AT_A))
    panel.set_routes("1", "A>B", "B>C")
    panel.run_until(900)
    assert panel.held_by("1") == {"A–B", "B–C"}
    panel.set_routes("1", "C>D")
    assert panel.held_by("1") == {"C–D"}


@pytest.mark.parametrize(("faults", "enters_s"), [(Faults(), 0), (Faults(waits_for_tails=True), 70)])
def test_a_route_onto_a_track_that_a_tail_is_leaving_is_counted_and_may_have_to_wait(faults, enters_s):
    """700 m of a link that is run at 10 m/s."""
    trains = runs("1 ore A 08:00 B 08:05", "2 goods A 08:00 B 08:05")
    panel = Panel(area(measured(line("A", "B"), "A, B", 3000), trains, AT_A), faults)
    panel.set_routes("1", "A>B")
    panel.set_routes("2", "A/1")
    panel.run_until(100)
    assert panel.field.tally.under_a_tail == [70] and panel.field.drivers["2"].arrivals[0] == NOW + enters_s


def test_each_metre_is_run_at_the_lowest_limit_on_it():
    found = area(measured(line("A", "B"), "A, B", 6000), runs("1 ore A 08:00 B 08:05"))
    link = Place("link", "A", "B")
    block = Itinerary(found.network, found.timetable.trains[0]).blocks[Waypoint(1, place("A>B"))]
    whole, part = SpeedLimit("whole", (link,), 36), SpeedLimit("part", (link,), 18, length_m=1000)
    too_high, over = SpeedLimit("high", (link,), 100), SpeedLimit("over", (link,), 18, end=NOW)
    times = [section_times(found.network, block, limits, NOW) for limits in ([too_high, over], [part], [whole, part])]
    assert times == [[300], [pytest.approx(200 + 250)], [pytest.approx(200 + 500)]]
    another = SpeedLimit("another", (link,), 36, length_m=2000)
    assert section_times(found.network, block, [part, another], NOW) == [pytest.approx(200 + 200 + 150)]


@pytest.mark.parametrize(
    ("sectional", "release_after", "cleared_m"),
    [
        (True, (), {"a": 250, "b": 450, "p1": 750, "p2": 750}),
        (False, (), {"a": 450, "b": 450, "p1": 900, "p2": 900, "c": 900}),
        (True, ("p2",), {"a": 450, "b": 450, "p1": 750, "p2": 750}),
        (False, ("a", "p1"), {"a": 250, "b": 450, "p1": 900, "p2": 900}),
    ],
)
def test_a_circuit_is_clear_when_the_head_is_a_train_length_beyond_it(sectional, release_after, cleared_m):
    """A train of 150 m runs over a throat, a platform of two circuits, and on."""
    lengths_m = {"a": 100, "b": 200, "p1": 150, "p2": 150, "c": 150}
    sections = tuple(Section(name, metres, 10) for name, metres in lengths_m.items())
    way_in = Route("in", "home", "exit", tuple(lengths_m), release_after=release_after)
    routes = {"in": way_in, "out": Route("out", "exit", "next", ("d",))}
    network = Network("test", {}, routes=routes, signalling=Signalling(sectional=sectional))
    footprint = Footprint(network, TrainClass("unit", length_m=150))
    footprint.enter(Block(Waypoint(1, Place("route", "in")), sections, 4, Track("1", circuits=("p1", "p2"))))
    found = footprint.clearing()
    footprint.drop(found)
    footprint.enter(Block(Waypoint(2, Place("route", "out")), (Section("d", 200, 10),)))
    found |= {name: 750 + metres for name, metres in footprint.clearing().items()}
    assert found == {"c": 900} | cleared_m
