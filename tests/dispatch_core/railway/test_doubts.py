from dataclasses import replace

import pytest

from adapter.areas import built_in
from dispatch_core import read_area
from dispatch_core.railway.doubts import doubts
from dispatch_core.railway.network import Penalty
from dispatch_core.railway.timetable_conflicts import timetable_conflicts
from tests.support.railways import CLASSES, area, best, calls, daily, line, runs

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
        (NETWORK.replace("700", "2.000"), PLAIN, "class ore is 2 m long; if 2000 m is meant"),
        (NETWORK.replace("[A, B]", "[A, B], length_m: 12.500"), PLAIN, "if 12500 m is meant"),
        (NETWORK, runs("1 goods A 08:00 C 08:10", "1 goods A 09:00 C 09:10"), "train 1 turns back at C"),
        (FAR, PLAIN, "train 1 needs 60 min from A to C, but has 10"),
        (NETWORK, LATER_FEEDER, "train 2 does not wait for 1 at B"),
    ],
    ids=["category", "class", "length", "whole length", "link", "name", "time", "connection"],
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


BRANCHED = """
classes: {local: {category: passenger, speed_kmh: 60}}
stations:
  Quay: {km: 0, tracks: 2}
  Mill: {km: 5, tracks: 2}
  Fork: {km: 12, tracks: 2}
  Moor: {km: 20, tracks: 2}
  Pit: {km: PIT, tracks: 2}
  Tarn: {km: TARN, tracks: 2}
links: [{between: [Quay, Mill]}, {between: [Mill, Fork]}, {between: [Fork, Moor]}, {between: [Fork, Pit]},
  {between: [Pit, Tarn]}]
"""
BRANCH_TRAINS = runs(
    "1 local Quay 08:00 Moor 08:30",
    "2 local Quay 09:00 Fork 09:15 Pit 09:31 Tarn 09:50",
    "3 local Tarn 10:00 Moor 11:00",
)


@pytest.mark.parametrize(
    ("pit", "tarn", "cause"),
    [(7, 16, "run against the line's"), (3, 9, "run against the line's"), (14, 20, "timed as for 14 km")],
)
def test_a_branch_with_kilometres_of_its_own_needs_a_length(pit, tarn, cause):
    network = BRANCHED.replace("PIT", str(pit)).replace("TARN", str(tarn))
    found = daily(network, BRANCH_TRAINS)
    (doubt,) = doubts(found.network, found.timetable)
    assert doubt.startswith(f"the link Fork–Pit is taken to be {abs(12 - pit)} km long") and cause in doubt
    found = daily(network.replace("[Fork, Pit]", f"[Fork, Pit], length_m: {pit}000"), BRANCH_TRAINS)
    assert doubts(found.network, found.timetable) == []


def test_kilometres_may_count_on_along_a_branch_and_both_ways_from_their_origin():
    network = BRANCHED.replace("PIT", "24").replace("TARN", "30")
    for text in (network, network.replace("km: 0", "km: 2").replace("km: 5", "km: 0")):
        found = daily(text, BRANCH_TRAINS)
        assert doubts(found.network, found.timetable) == []


@pytest.mark.parametrize(("one", "other"), [("Up", "Down"), ("UP MAIN", "Dn Main"), ("Eastbound", "Westbound")])
def test_tracks_that_are_named_for_a_direction_keep_to_it_once_told(one, other):
    trains = runs("1 goods A 08:00 C 08:10", "2 goods C 09:00 A 09:10")
    found = area(NETWORK.replace("B: {tracks: 2}", f"B: {{tracks: [{one}, Bay, {other}]}}"), trains)
    (doubt,) = doubts(found.network, found.timetable)
    assert f"the tracks {one} and {other};" in doubt and "'towards' with the next location (A or C)" in doubt
    told = f"B: {{tracks: {{{one}: {{towards: A}}, {other}: {{towards: C}}}}}}"
    found = area(NETWORK.replace("B: {tracks: 2}", told), trains)
    assert doubts(found.network, found.timetable) == []
    assert [calls(best(found), train)[1][0] for train in "12"] == [other, one]


def test_a_links_tracks_may_be_named_for_a_direction_too_but_not_every_up_is_one():
    found = area(NETWORK.replace("[A, B], double: False", "[A, B], tracks: {Up: {}, Down: {}}"), PLAIN)
    assert "the link A–B: trains of both directions" in doubts(found.network, found.timetable)[0]
    found = area(NETWORK.replace("B: {tracks: 2}", "B: {tracks: [Upper, Downs]}"), PLAIN)
    assert doubts(found.network, found.timetable) == []


@pytest.mark.parametrize(
    ("rows", "doubt"),
    [
        (
            "1,goods,A,18:50\n1,,B,06:10",
            "train 1 runs from A to B for 11 hours, as 06:10 is taken to be after midnight",
        ),
        ("1,goods,A,08:00\n1,,B,08:20\n2,goods,B,08:15,1\n2,,A,08:40", "taken to be formed from the day before's"),
        ("1,goods,A,23:50\n1,,B,00:20\n2,goods,B,05:15,1\n2,,A,05:40", None),
    ],
)
def test_a_time_that_is_put_on_another_day_by_a_slip_is_named(rows, doubt):
    found = daily(NETWORK, f"train,class,location,departure,formed_from\n{rows}")
    assert [doubt in text for text in doubts(found.network, found.timetable)] == [True] * bool(doubt)
