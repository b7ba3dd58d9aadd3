"""The simulated field on links of several tracks, with no controller."""

from dataclasses import replace

import pytest

from adapter.bus import topics
from adapter.bus.wire import place_of
from adapter.simulator.opening import opened
from adapter.simulator.scenario import Incident
from dispatch_core.railway.running_days import RunningDays
from dispatch_core.railway.snapshot import Possession
from tests.support.field import Panel, place
from tests.support.railways import NOW, area, line, runs

REVERSIBLE = "true, reversible: true"
THREE_TRACKS = "true, reversible: true, tracks: {Fast: {towards: B}, Slow: {towards: B}, Back: {towards: A}}"
STANDING = "trains: {1: {station: A, track: 1}, 2: {station: %s, track: 1}}"


def one_link(double, **scenario):
    trains = runs("1 goods A 08:00 B 08:05", "2 goods B 08:00 A 08:05")
    return Panel(area(line("A", "B", double=double), trains, STANDING % "B"), **scenario)


def two_links(network):
    return Panel(
        area(network, runs("1 goods A 08:00 B 08:05 C 08:10", "2 goods C 08:00 B 08:05 A 08:10"), STANDING % "C")
    )


def reports(panel, kind):
    """Of train 1."""
    own = (one for one in panel.all(topics.POSITION) if one.train == "1")
    return [place_of(getattr(one, kind)) for one in own if one.HasField(kind)]


def test_a_train_on_the_wrong_line_holds_the_other_track_says_so_and_takes_longer():
    panel = one_link(REVERSIBLE)
    panel.set_routes("1", "A>B/wrong", "B/2")
    panel.run_until(359)
    assert panel.held_by("1") == {"B>A", "B/2"} and reports(panel, "at")[-1] == place("A>B/wrong")
    panel.run_until(360)
    assert [driver.name for driver in panel.field.tally.finished] == ["1"]


@pytest.mark.parametrize(
    ("asked", "held"), [("A>B/Slow", "Slow"), ("A>B/Back", "Back"), ("A>B/wrong", "Back"), ("A>B", "Slow")]
)
def test_a_route_takes_the_track_that_it_names_or_else_the_first_free_one_of_its_direction(asked, held):
    panel = one_link(THREE_TRACKS)
    assert not panel.field.set_route("2", place("B>A/Fast"))
    panel.set_routes("1", asked)
    assert panel.held_by("1") == {f"A–B/{held}"} and reports(panel, "at")[-1].link_track == held


@pytest.mark.parametrize("asked", ["A>B/Middle", "A>Z"])
def test_a_route_onto_a_track_that_is_not_there_is_refused(asked):
    assert one_link(THREE_TRACKS).ask("set", "1", asked) == [(asked, "REFUSED")]


def test_only_a_route_set_by_hand_takes_the_wrong_line_of_a_link_that_is_not_reversible():
    panel = two_links(line("A", "B:0", "C", double=True))
    assert panel.ask("set", "1", "A>B/wrong") == [("A>B/wrong", "REFUSED")]
    assert not panel.field.set_route("1", place("A>B/wrong"))
    assert panel.ask("set", "1", "B>C") == [("B>C", "REFUSED")]
    panel.set_routes("1", "B>C/wrong", "C/2")
    panel.run_until(720)
    assert [driver.name for driver in panel.field.tally.finished] == ["1"]


def test_a_train_too_long_for_its_track_reports_the_wrong_line_clear_only_once_it_has_gone_on():
    found = area(
        line("A", "B:400,400", "C", double=REVERSIBLE),
        runs("1 ore A 08:00 B 08:05 C 08:10"),
        "trains: {1: {station: A, track: 1}}",
    )
    panel = Panel(found)
    panel.set_routes("1", "A>B/wrong", "B/1")
    panel.run_until(400)
    panel.field.report_again()
    panel.run_until(401)
    assert panel.held_by("1") == {"B>A", "B/1"} and not reports(panel, "released")
    panel.set_routes("1", "B>C")
    panel.run_until(600)
    assert panel.held_by("1") == {"B>C"}


@pytest.mark.parametrize(
    ("double", "where", "one_track", "blocked"),
    [
        (True, "A>B", False, {"A>B", "B>A"}),
        (True, "B>A", True, {"B>A"}),
        (THREE_TRACKS, "A>B", False, {"A–B/Fast", "A–B/Slow", "A–B/Back"}),
        (THREE_TRACKS, "A>B", True, {"A–B/Fast", "A–B/Slow"}),
        (THREE_TRACKS, "A>B/Slow", True, {"A–B/Slow"}),
    ],
)
def test_an_incident_closes_a_whole_link_or_one_side_of_it(double, where, one_track, blocked):
    panel = one_link(double, **{"one_track" if one_track else "incidents": (Incident(place(where), NOW, NOW + 60),)})
    (news,) = panel.all(topics.INFRASTRUCTURE)[-1:]
    assert list(panel.field.interlocking.blocked.values()) == [blocked]
    assert (news.one_direction, place_of(news.places[0])) == (one_track, place(where))
    panel.run_until(60)
    assert not panel.field.interlocking.blocked


def test_possessions_close_the_line_and_slow_the_trains_day_after_day_and_are_not_announced():
    found = area(line("A", "B", double=True), runs("1 goods A 08:00 B 08:05"))
    closure = Possession("tamping", (place("A>B"),), 8 * 3600, 9 * 3600, RunningDays((0, 4)))
    slow = Possession("bridge", (place("A>B"),), 0, 20 * 3600, RunningDays((4,)), speed_kmh=30, length_m=500)
    panel = Panel(opened(replace(found, possessions=(closure, slow)), NOW))
    assert panel.ask("set", "1", "A/1") == [("A/1", "SET")]
    assert panel.field.set_route("1", place("A>B")) == "A>B is blocked"
    panel.run_until(4 * 86_400 - 1)
    assert not panel.field.interlocking.blocked
    panel.run_until(4 * 86_400)
    assert list(panel.field.interlocking.blocked) == ["possession tamping 2025-01-10"]
    panel.run_until(4 * 86_400 + 3600)
    panel.set_routes("1", "A>B")
    assert panel.field.drivers["1"].due_at_signal == panel.field.now + 300 + 60
    assert not panel.all(topics.INFRASTRUCTURE)


def test_a_request_onto_the_track_of_a_train_from_the_other_end_counts_once_as_head_on():
    panel = one_link(REVERSIBLE)
    panel.set_routes("1", "A>B/wrong")
    assert panel.ask("set", "2", "B>A") == panel.ask("set", "2", "B>A") == [("B>A", "REFUSED")]
    panel.set_routes("2", "B>A/wrong")
    assert panel.field.tally.head_on == ["route B>A of train 2 to B–A, against 1"]


def test_a_request_onto_the_track_of_a_train_ahead_is_not_head_on():
    trains = runs("1 goods A 08:00 B 08:05", "2 goods A 08:00 B 08:05")
    panel = Panel(area(line("A", "B"), trains, "trains: {1: {station: A, track: 1}, 2: {station: A, track: 2}}"))
    panel.set_routes("1", "A>B")
    assert panel.ask("set", "2", "A>B") == [("A>B", "REFUSED")] and not panel.field.tally.head_on


BLOCK_POINT = line("A", "B:0", "C", double=REVERSIBLE)


@pytest.mark.parametrize(
    ("network", "first", "second", "is_head_on"),
    [
        (line("A", "B:0", "C"), "A>B", "C>B", True),
        (BLOCK_POINT, "A>B/wrong", "C>B", True),
        (BLOCK_POINT, "A>B/wrong", "C>B/wrong", False),
        (BLOCK_POINT.replace("tracks: 0", "crossover: true"), "A>B/wrong", "C>B", False),
        (line("A", "B:0", "C").replace("False", "true", 1), "A>B", "C>B", False),
        (line("A", "B", "C"), "A>B", "C>B", False),
    ],
    ids=["single", "one-side", "each-its-side", "crossover", "double-to-single", "station"],
)
def test_beyond_a_block_point_a_request_is_head_on_just_if_the_trains_then_lock(network, first, second, is_head_on):
    panel = two_links(network)
    panel.set_routes("1", first)
    panel.set_routes("2", second)
    panel.run_until(600)
    assert bool(panel.field.tally.head_on) == is_head_on == bool(panel.field.tally.deadlocks)
