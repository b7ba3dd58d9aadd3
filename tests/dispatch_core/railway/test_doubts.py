from dataclasses import replace

import pytest

from adapter.areas import built_in
from dispatch_core import read_area
from dispatch_core.railway.doubts import doubts
from dispatch_core.railway.network import Penalty
from dispatch_core.railway.timetable_conflicts import timetable_conflicts
from tests.support.railways import CLASSES, area, line, runs

NETWORK = line("A", "B", "C")
PLAIN = runs("1 goods A 08:00 C 08:10")
FAR = NETWORK.replace("[A, B]", "[A, B], length_m: 90000, speed_kmh: 90")
LATER_FEEDER = "train,class,location,departure,waits_for\n1,goods,A,08:02,\n1,,B,08:20,\n2,goods,B,08:08,1\n2,,C,08:13,"


@pytest.mark.parametrize(
    ("network", "timetable", "doubt"),
    [
        (NETWORK.replace(CLASSES, CLASSES.replace("freight", "frieght")), PLAIN, "'frieght'; did you mean 'freight'?"),
        (NETWORK, PLAIN.replace("goods", ""), "train 1 has no class"),
        (NETWORK.replace("700", "1.200"), PLAIN, "class ore is 1.2 m long; if 1200 m is meant"),
        (NETWORK, runs("1 goods A 08:00 C 08:10", "1 goods A 09:00 C 09:10"), "train 1 turns back at C"),
        (FAR, PLAIN, "train 1 needs 60 min from A to C, but has 10"),
        (NETWORK, LATER_FEEDER, "train 2 does not wait for 1 at B"),
    ],
    ids=["category", "class", "length", "name", "time", "connection"],
)
def test_what_is_probably_not_meant_is_named(network, timetable, doubt):
    found = area(network, timetable)
    assert doubt in doubts(found.network, found.timetable)[0]


def test_an_area_in_which_delay_is_free_is_named():
    found = area(line("A", "B"), runs("1 goods A 08:00 B 08:10"))
    free = tuple(replace(train, kind=replace(train.kind, penalty=Penalty())) for train in found.timetable.trains)
    assert doubts(found.network, found.timetable) == []
    assert "no delay has a penalty" in doubts(found.network, replace(found.timetable, trains=free))[0]


@pytest.mark.parametrize("name", built_in())
def test_the_built_in_areas_raise_no_doubt(name):
    found = read_area(built_in()[name])
    assert (doubts(found.network, found.timetable), found.warnings) == ([], ())


def test_a_conflict_between_passing_points_counts_as_an_estimate():
    found = area(line("A", "B:0", "C"), runs("1 goods A 08:00 C 08:10", "2 goods C 08:02 A 08:12"))
    assert timetable_conflicts(found.network, found.timetable) == []
    (conflict,) = timetable_conflicts(found.network, found.timetable, estimates=True)
    assert conflict.text == "trains 2 and 1 need the line B–C at once, by estimated passing times"
