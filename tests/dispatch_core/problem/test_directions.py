"""Wrong lines, tracks with directions, and links of several tracks. Each optimum is worked out by hand."""

from dataclasses import replace
from itertools import pairwise

import pytest

from dispatch_core import InputError, Stop, compile_snapshot, read_area, solve
from dispatch_core.formats.area import write_area
from dispatch_core.problem.decoding import schedule_of
from tests.dispatch_core.solvers.test_cross_check import assert_exact
from tests.support.junctions import closed, network, random_junction, way
from tests.support.railways import CLASSES, area, best, calls, runs

UP_AND_DOWN = "{tracks: {Up: {towards: A, platform: true}, Down: {towards: C, platform: true}}}"
MEETING = runs("1 goods A 08:00 B 08:05", "2 goods B 08:02 A 08:07")
WRONG_LINE_S, PRICE = 60, 30


def test_with_one_track_closed_both_directions_share_the_other():
    schedule = best(area(network("A:2 B:2", "A~B"), MEETING, closed("A, B")))
    # 1 first: it loses the wrong line's minute, and 2 waits from 120 s to 360 s. 2 first would cost 1 480 s.
    assert schedule.cost == WRONG_LINE_S + PRICE + 240
    assert "A–B (wrong line)" in way(schedule, "1") and "B–A" in way(schedule, "2")
    assert [arrival for _, arrival, _ in calls(schedule, "2")][-1] == 360 + 300


def test_a_link_that_is_not_reversible_makes_that_direction_wait():
    assert best(area(network("A:2 B:2", "A=B"), MEETING, closed("A, B"))).cost == 2 * 3600


def test_no_train_takes_the_wrong_line_for_nothing_whatever_the_objective():
    for more in ("", "policy: {objective: max_secondary_delay}"):
        schedule = best(area(network("A:2 B:2", "A~B", AB="wrong_line_s: 0", more=more), MEETING))
        assert schedule.cost == 0 and not any("wrong" in place for train in "12" for place in way(schedule, train))


@pytest.mark.parametrize(("gap_min", "overtakes"), [(1, True), (4, False)])
def test_a_train_overtakes_on_the_wrong_line_where_that_pays(gap_min, overtakes):
    timetable = runs("1 goods A 08:00 B 08:05", f"2 local A 08:0{gap_min} B 08:0{gap_min + 5}")
    schedule = best(area(network("A:2 B:2", "A~B"), timetable))
    assert schedule.cost == min(300 - 60 * gap_min, WRONG_LINE_S + PRICE)
    assert any("wrong" in place for train in "12" for place in way(schedule, train)) == overtakes


@pytest.mark.parametrize(("middle", "wrong_links"), [("{}", 2), ("{crossover: true}", 1), ("{tracks: 2}", 1)])
def test_a_train_changes_back_only_at_a_station_or_a_crossover(middle, wrong_links):
    found = area(network("A:2 B:0 C:2", "A~B B~C", B=middle), runs("1 goods A 08:00 C 08:10"), closed("A, B"))
    assert best(found).cost == wrong_links * (WRONG_LINE_S + PRICE)


def test_each_direction_keeps_to_its_own_station_track():
    timetable = runs("1 local A 08:00 B 08:05/08:15 C 08:20", "2 local A 08:05 B 08:10/08:11 C 08:16")
    free, directed = (
        best(area(network("A:2 B:2 C:2", "A=B B=C", **more), timetable)) for more in ({}, {"B": UP_AND_DOWN})
    )
    # 2 passes 1 on the other platform, and keeps it a minute. Without that, it follows 1 from B at 08:20.
    assert free.cost == 60 and directed.cost == (15 - 10) * 60 + (25 - 16) * 60
    assert [calls(directed, train)[1][0] for train in "12"] == ["Down", "Down"]
    back = best(
        area(
            network("A:2 B:2 C:2", "A=B B=C", B=UP_AND_DOWN), runs("3 local C 08:00 B 08:05", "4 local B 08:20 C 08:25")
        )
    )
    assert (calls(back, "3")[-1][0], calls(back, "4")[0][0]) == ("Up", "Down")


def test_beside_a_reversible_link_the_other_platform_is_used_at_a_price():
    timetable = runs("1 local A 08:00 B 08:05/08:25 C 08:30", "2 local A 08:05 B 08:10/08:11 C 08:16")
    schedule = best(area(network("A:2 B:2 C:2", "A~B B=C", B=UP_AND_DOWN), timetable))
    assert schedule.cost == PRICE and {calls(schedule, train)[1][0] for train in "12"} == {"Up", "Down"}


def test_a_bay_takes_only_the_trains_of_its_own_link():
    station = "{tracks: {Bay: {links: A}, Main: {}}}"
    timetable = runs(
        "1 goods A 08:00 B 08:05/08:15 C 08:20", "2 goods C 08:05 B 08:10 A 08:15", "3 goods A 08:05 B 08:10"
    )
    schedule = best(area(network("A:3 B:2 C:2", "A=B B=C", B=station), timetable))
    # 1 and 2 both need Main. 2 waits 5 minutes for it, or 1 waits outside, and 3 behind it for 5 minutes.
    assert schedule.cost == 300 and [calls(schedule, train)[1][0] for train in "12"] == ["Main", "Main"]


@pytest.mark.parametrize(
    ("tracks", "kind", "cost"),
    [
        ("{DF: {towards: B}, UF: {towards: A}}", "=", 300 + 600),
        ("{DF: {towards: B}, Middle: {}, UF: {towards: A}}", "=", 300),
        ("{DF: {towards: B}, DS: {towards: B}, UF: {towards: A}, US: {towards: A}}", "=", 300),
        ("{DF: {towards: B}, DS: {towards: B}, UF: {towards: A}, US: {towards: A}}", "~", WRONG_LINE_S + PRICE),
    ],
)
def test_three_trains_at_once_on_a_link_of_several_tracks(tracks, kind, cost):
    timetable = runs(*(f"{number} goods A 08:00 B 08:05" for number in "123"))
    assert best(area(network("A:3 B:3", f"A{kind}B", AB=f"tracks: {tracks}"), timetable)).cost == cost


def test_a_detailed_station_has_routes_from_the_wrong_line():
    routes = """
circuits: {p: 100, q: 100, b1: 300}
routes:
  usual: {from: A>B, to: end, circuits: [p, b1]}
"""
    details = {"B": "{tracks: {1: {circuits: [b1]}}}", "classes": CLASSES.replace("300}", "300, speed_kmh: 36}")}
    timetable, wrong = runs("1 goods A 08:00 B 08:05"), "  across: {from: A>B/wrong, to: end, circuits: [q, b1]}"
    without, with_it = (
        best(area(network("A:2 B:1", "A~B", more=more, **details), timetable, closed("A, B")))
        for more in (routes, routes + wrong)
    )
    assert without.cost == 2 * 3600 + 40 and with_it.cost == WRONG_LINE_S + PRICE + 40
    assert way(with_it, "1")[-1] == "route across"


def test_a_snapshot_can_put_a_train_on_the_wrong_line_of_any_double_link():
    snapshot = "trains:\n  1: {link: [A, B], wrong_line: true}"
    assert best(area(network("A:2 B:2", "A=B"), MEETING, snapshot)).cost == WRONG_LINE_S + 240


@pytest.mark.parametrize(
    ("details", "message"),
    [
        ({"AB": "tracks: {1: {}}"}, "names only one track"),
        ({"AB": "tracks: {1: {towards: C}, 2: {}}"}, "'C', which is neither end"),
        ({"AB": "tracks: {1: {towards: B}, 2: {towards: B}}"}, "give the other direction one"),
        ({"AB": "tracks: {wrong: {}, 2: {}}"}, "cannot be called 'wrong'"),
        ({"BC": "reversible: true"}, "add 'double: true'"),
        ({"A": "{tracks: {1: {towards: C}}}"}, "towards names 'C'.*those are B"),
        ({"B": "{tracks: {1: {towards: C, links: [A]}}}"}, "its links leave that out"),
        ({"B": "{tracks: 2, crossover: true}"}, "is for a block point"),
        ({"B": "{tracks: {1: {links: [A]}}}"}, "train 1 has no way"),
    ],
)
def test_directions_that_make_no_sense_are_refused_with_their_line(details, message):
    with pytest.raises(InputError, match=rf"(?s)\.(yaml|csv).*\d.*{message}"):
        area(network("A:2 B:2 C:2", "A=B B-C", **details), runs("1 goods A 08:00 C 08:10"))


@pytest.mark.parametrize("seed", range(12))
def test_an_area_is_written_as_it_was_read_in_the_oldest_format_that_can_say_it(seed, tmp_path):
    found = random_junction(seed)
    write_area(found, tmp_path)
    assert read_area(tmp_path).network == found.network and "format: 2" in (tmp_path / "network.yaml").read_text()
    write_area(area(network(), MEETING), tmp_path)
    assert "format: 1" in (tmp_path / "network.yaml").read_text()


def test_on_random_junctions_three_methods_agree_and_the_wrong_line_never_does_harm():
    gains = []
    for found in map(random_junction, range(24)):
        compiled = compile_snapshot(found.network, found.snapshot)
        cost = assert_exact(compiled.problem, ("benders", "milp"))
        plain = replace(found.network, links=tuple(replace(link, reversible=False) for link in found.network.links))
        gains.append(solve(compile_snapshot(plain, found.snapshot).problem, Stop(120), solver="benders").cost - cost)
        schedule = schedule_of(compiled, solve(compiled.problem, Stop(120), solver="benders").plan)
        for journey in schedule.journeys.values():
            for one, following in pairwise(passage.at.place for passage in journey.passages):
                assert not one.wrong_line or found.network.link(one.name, one.towards).reversible
                if one.kind == following.kind == "link" and not found.network.stations["B"].crossover:
                    assert one.wrong_line == following.wrong_line
    assert min(gains) >= 0 and sum(gain > 0 for gain in gains) >= 5
