"""Speed limits in a plan. Most cases have several on one link of 6 km, which takes 300 s at full speed."""

import random
from dataclasses import replace

import pytest

from dispatch_core import compile_snapshot
from dispatch_core.problem.train_graph import TrainGraph
from dispatch_core.railway.network import Place
from dispatch_core.railway.snapshot import Position, SpeedLimit, Waypoint
from dispatch_core.solvers.insertion import Occupancy
from tests.support.railways import NOW, area, line, runs

LINK = Place("link", "A", "B")
HOUR = 3600


@pytest.fixture(scope="module")
def found():
    return area(line("A", "B").replace("double: False", "length_m: 6000"), runs("1 ore A 08:00 B 08:05"))


def limit(kmh, start_s=0, end_s=None, length_m=None):
    return SpeedLimit(f"{kmh} {start_s}", (LINK,), kmh, NOW + start_s, end_s and NOW + end_s, length_m)


def arrival_s(found, limits, **state):
    """In seconds after 08:00."""
    trains = (replace(found.snapshot.trains[0], **state),)
    compiled = compile_snapshot(found.network, replace(found.snapshot, trains=trains, speed_limits=tuple(limits)))
    return Occupancy(compiled.problem).cheapest_route(0)[-1].time + compiled.origin - NOW


@pytest.mark.parametrize(
    ("limits", "seconds"),
    [
        ([limit(18, length_m=1000)], 200 + 250),
        ([limit(18, length_m=1000), limit(36, length_m=2000)], 200 + 200 + 150),
        ([limit(36), limit(18, length_m=1000)], 200 + 500),
        ([limit(36, length_m=4000), limit(18, length_m=4000)], 800 + 200),
        ([limit(36), limit(18)], 1200),
        ([limit(100), limit(18, length_m=1000)], 200 + 250),
    ],
)
def test_each_limit_slows_its_own_stretch_as_far_as_the_link_has_room(found, limits, seconds):
    assert arrival_s(found, limits) == seconds


def test_a_train_between_two_nights_of_a_limit_runs_at_full_speed(found):
    nights = [limit(36, -HOUR, HOUR, 2000), limit(36, 23 * HOUR, 25 * HOUR, 2000)]
    assert arrival_s(found, nights) == 400
    assert arrival_s(found, nights, ready=NOW + 2 * HOUR) == 2 * HOUR + 300
    assert arrival_s(found, nights, ready=NOW + 24 * HOUR) == 24 * HOUR + 400


def test_a_lower_limit_that_is_yet_to_begin_slows_only_the_trains_that_it_would_catch(found):
    limits = [limit(36), limit(18, start_s=HOUR)]
    assert arrival_s(found, limits) == 600
    assert arrival_s(found, limits, position=Position(Waypoint(1, LINK), NOW - 100)) == 500
    assert arrival_s(found, limits, ready=NOW + HOUR - 600) == HOUR
    assert arrival_s(found, limits, ready=NOW + HOUR - 599) == HOUR - 599 + 1200


def test_no_number_of_limits_lets_a_train_run_faster_than_one_of_them(found):
    limits = [limit(36, hour * HOUR, hour * HOUR + 1800) for hour in range(40)]
    assert arrival_s(found, limits, ready=NOW + 30 * HOUR) == 30 * HOUR + 600


def test_limits_that_come_and_go_are_carried_over_from_cycle_to_cycle_as_if_compiled_afresh(found):
    rng = random.Random(0)
    for _ in range(20):
        starts = [rng.randrange(-600, 3000, 100) for _ in range(rng.randint(2, 8))]
        limits = tuple(limit(rng.choice([18, 36, 100]), start, start + rng.choice([700, 4000])) for start in starts)
        for now in range(NOW, NOW + 3000, 100):
            (graph,) = compile_snapshot(found.network, replace(found.snapshot, now=now, speed_limits=limits)).graphs
            assert graph.operations == TrainGraph(graph.itinerary, graph.state, graph.setting).operations


def test_a_limit_on_the_tracks_of_a_simple_station_slows_a_train_that_has_yet_to_come():
    through = area(line("A", "B:800,800", "C"), runs("1 ore A 08:00 B 08:05 C 08:10"))
    crawl = SpeedLimit("crawl", (Place("track", "B"),), 10)
    assert (arrival_s(through, []), arrival_s(through, [crawl])) == (600, 600 + 288)
