"""Worked cases on simple stations. Each optimum is derived here, and changes when its feature is off."""

from dataclasses import replace

import pytest

from dispatch_core.railway.snapshot import Hold, Pin, Waypoint
from tests.support.control import place
from tests.support.railways import CLASSES, NOW, area, best, calls, line, runs

MEET = runs("1 ore A 08:00 B 08:05 C 08:10", "2 goods C 08:02 B 08:07 A 08:12")


def with_class(old, new):
    return CLASSES.replace(old, f"{old}, {new}")


def test_the_first_to_reach_the_loop_waits_there():
    assert best(area(line("A", "B", "C"), MEET)).cost == 120
    # With no loop, 2 waits at C until 1 arrives at 08:10; the other way round would cost 12 minutes.
    assert best(area(line("A", "B:1", "C"), MEET)).cost == 480
    assert best(area(line("A", "B:1", "C", double=True), MEET)).cost == 0


def test_two_trains_that_are_too_long_for_a_station_cannot_meet_there():
    both_long = MEET.replace("goods", "ore")
    assert best(area(line("A", "B:800,400", "C"), both_long)).cost == 120
    assert best(area(line("A", "B:400,400", "C"), both_long)).cost == 480


def test_a_block_point_lets_a_train_follow_sooner():
    following = runs("1 goods A 08:00 B 08:05 C 08:10", "2 goods A 08:01 B 08:06 C 08:11")
    assert best(area(line("A", "B:0", "C"), following)).cost == 240
    assert best(area(line("A", "C"), runs("1 goods A 08:00 C 08:10", "2 goods A 08:01 C 08:11"))).cost == 540


def test_two_passenger_trains_cannot_call_at_one_platform_at_once():
    timetable = runs("1 local A 08:00 B 08:05/08:07 C 08:12", "2 local C 08:00 B 08:05/08:07 A 08:12")
    assert best(area(line("A", "B", "C"), timetable)).cost == 0
    one_platform = line("A", "B", "C").replace("B: {tracks: 2}", "B: {tracks: {1: {platform: true}, 2: {}}}")
    # They cannot meet at B at all, so one is 12 minutes late at B and at its destination.
    assert best(area(one_platform, timetable)).cost == 2 * 720


def test_running_times_come_by_class_and_direction_or_from_length_and_speed():
    network = """
        classes: {up: {speed_kmh: 60}, fast: {speed_kmh: 180}}
        stations: {A: {km: 0, tracks: 2}, B: {km: 6, tracks: 2}, C: {km: 12, tracks: 2}}
        links: [{between: [A, B], run_s: {up: [500, 400]}}, {between: [B, C], speed_kmh: 120}]
    """
    timetable = runs("1 up A 08:00 C 08:00", "2 up C 09:00 A 09:00", "3 fast B 10:00 C 10:00")
    assert best(area(network, timetable)).cost == (500 + 360) + (360 + 400) + 180


def test_a_stop_costs_braking_and_acceleration_and_a_pass_nothing():
    heavy = line("A", "B", "C", classes=with_class("700", "accelerate_s: 100, brake_s: 40, stop_s: 10"))
    assert best(area(heavy, runs("1 ore A 08:00 B 08:05 C 08:10"))).cost == 100 + 40
    assert best(area(heavy, runs("1 ore A 08:00 B 08:05/08:06 C 08:11"))).cost == 2 * (100 + 40)
    # 2 is in the loop at 420 s. 1 is there at 400 s, and loses 20 s by slowing down rather than 140 s by stopping.
    schedule = best(area(heavy, MEET))
    assert schedule.cost == 140 + 20
    assert calls(schedule, "1")[1][1:] == (420, 420)


def test_a_class_does_not_stop_where_it_may_not():
    timetable = runs("1 ore A 08:00 B 08:05 C 08:10", "2 ore C 08:02 B 08:07 A 08:12")
    assert best(area(line("A", "B", "C"), timetable)).cost == 120
    assert best(area(line("A", "B", "C", classes=with_class("700", "no_stop: [B]")), timetable)).cost == 480


def test_a_timed_blockage_is_waited_out_or_beaten():
    def blocked(start):
        window = f"start: 2025-01-06 {start}, end: 2025-01-06 08:30"
        snapshot = f"restrictions: {{works: {{places: [{{link: [B, C]}}], {window}}}}}"
        return best(area(line("A", "B", "C"), runs("1 ore A 08:00 B 08:05 C 08:10"), snapshot)).cost

    assert (blocked("08:10"), blocked("08:09")) == (0, 25 * 60)


def test_a_speed_limit_slows_only_the_trains_within_its_time():
    network = line("A", "B").replace("double: False", "length_m: 6000")
    snapshot = "restrictions: {slow: {places: [{link: [A, B]}], speed_kmh: 30, end: 2025-01-06 09:00}}"
    assert best(area(network, runs("1 ore A 08:00 B 08:05", "2 ore A 09:00 B 09:05"), snapshot)).cost == 720 - 300
    # Two minutes before its end, waiting is quicker than crawling.
    assert best(area(network, runs("1 ore A 08:58 B 09:03"), snapshot)).cost == 120


@pytest.mark.parametrize(
    ("penalty", "cost"),
    [("1", 480), ("2", 720), ("0=1 300=2", 300 + 2 * 180), ("0=1 300=5", 720), ("400=+100", 100), ("400=+900", 720)],
)
def test_the_penalty_decides_who_waits(penalty, cost):
    """Either 2 waits 480 s, or 1 waits 720 s at a price of 1."""
    assert best(area(line("A", "B:1", "C", classes=with_class("300", f"penalty: {penalty}")), MEET)).cost == cost


def test_least_maximum_secondary_delay_shares_the_delay_out():
    timetable = runs("1 ore A 08:00 B 08:05", "2 goods A 08:02 B 08:03", "3 goods A 08:03 B 08:04")
    # Either the slow train waits 4 minutes for both others, or each of them waits 3 minutes for it.
    assert best(area(line("A:3", "B:3"), timetable)).cost == 240
    fair = line("A:3", "B:3", more="policy: {objective: max_secondary_delay}")
    assert best(area(fair, timetable)).cost == 180
    # A delay that a train brings with it is not secondary.
    assert best(area(fair, runs("1 ore A 08:00 B 08:10"), "trains: {1: {ready: 2025-01-06 08:30}}")).cost == 0


def test_a_connection_holds_the_later_train():
    timetable = """
        train,class,location,departure,waits_for
        1,goods,A,08:00,
        1,,B,08:05,
        2,goods,B,08:08,1=120
        2,,C,08:13,
    """
    late = "trains: {1: {ready: 2025-01-06 08:04}}"
    assert best(area(line("A", "B", "C"), timetable, late)).cost == 240 + 180
    assert best(area(line("A", "B", "C"), timetable.replace("1=120", ""), late)).cost == 240


def test_a_shunting_move_costs_nothing_however_long_it_waits():
    shunting = line("A", "B:1", "C", classes=CLASSES.replace("freight, length_m: 700", "shunting"))
    assert best(area(shunting, MEET)).cost == 0


def handover(*rows):
    return "\n".join(["train,class,location,departure,formed_from,turn_s", *rows])


TURN = ("1,goods,A,08:00,,", "1,,B,08:05,,", "2,goods,B,08:20,1,600", "2,,A,08:25,,")


def test_a_turnaround_keeps_its_platform_and_its_least_time():
    network, passer = line("A", "B:1", "C"), ("3,goods,C,08:05,,", "3,,B,08:10,,")
    # 3 needs B's only track at 08:10: it goes first and delays 1 by 300 s, or waits until 08:20.
    assert best(area(network, handover(*TURN, *passer))).cost == 300
    assert best(area(network, handover(*TURN, *passer).replace(",1,600", ",,"))).cost == 0
    schedule = best(area(line("A", "B:3"), handover(*TURN), "trains: {1: {ready: 2025-01-06 08:10}}"))
    assert schedule.cost == 600 + 300
    assert calls(schedule, "1")[-1][0] == calls(schedule, "2")[0][0]


def test_a_join_brings_two_trains_onto_one_track():
    rows = (
        "1,goods,A,08:00,,",
        "1,,B,08:05,,",
        "2,goods,C,08:10,,",
        "2,,B,08:15,,",
        "3,goods,B,08:17,1|2,300",
        "3,,A,08:22,,",
    )
    schedule = best(area(line("A", "B:1", "C"), handover(*rows)))
    assert schedule.cost == 180
    assert best(area(line("A", "B:1", "C"), handover(*rows).replace("1|2", "1"))).cost == 120


def test_a_split_sends_two_trains_from_one_track_in_order():
    rows = (
        "1,goods,A,08:00,,",
        "1,,B,08:05,,",
        "2,goods,B,08:06,1,240",
        "2,,C,08:11,,",
        "3,goods,B,08:07,1,120",
        "3,,A,08:12,,",
    )
    schedule = best(area(line("A", "B:2", "C"), handover(*rows)))
    assert schedule.cost == 180 + 120  # 3 is ready at 08:07, but stands behind 2 until 08:09
    assert len({calls(schedule, train)[-1 if train == "1" else 0][0] for train in "123"}) == 1


def test_leaving_the_timetables_track_has_its_price():
    timetable = """
        train,class,location,arrival,departure,track
        1,goods,A,,08:00,
        1,,B,08:05,08:10,1
        1,,C,08:15,,
        2,goods,D,,08:04,
        2,,B,08:09,,1
    """

    def cost(price):
        network = line("A", "B", "C", classes=with_class("300", f"detour_cost: {price}"))
        return best(area(network.replace("links:", "  D: {tracks: 2}\nlinks:\n  - {between: [D, B]}"), timetable)).cost

    assert [cost(0), cost(25), cost(100)] == [0, 25, 60]  # or 2 waits a minute for the track


def test_running_early_is_priced_where_it_is_allowed():
    timetable = "train,class,location,departure,early_s\n1,ore,A,08:10,{}\n1,,B,08:15,\n2,goods,B,08:13,\n2,,A,08:18,"

    def cost(early_s, price):
        return best(
            area(line("A", "B", classes=with_class("700", f"early_cost: {price}")), timetable.format(early_s))
        ).cost

    assert [cost(0, 0.25), cost(300, 0.25), cost(60, 0.25), cost(300, 2)] == [120, 30, 15 + 60, 120]


def test_a_train_is_cancelled_only_if_that_is_cheaper():
    def outcome(price):
        schedule = best(area(line("A", "B:1", "C", classes=with_class("300", f"cancel_cost: {price}")), MEET))
        return schedule.cost, schedule.journeys["2"].cancelled

    assert [outcome(400), outcome(500)] == [(400, True), (480, False)]


def test_a_time_window_binds_whatever_it_costs():
    def windows(*late_s):
        rows = ["1,ore,A,08:00,", f"1,,C,08:10,{late_s[0]}", "2,goods,C,08:02,", f"2,,A,08:12,{late_s[1]}"]
        return best(area(line("A", "C"), "\n".join(["train,class,location,departure,late_s", *rows])))

    assert (windows("", "").cost, windows("", 479).cost) == (480, 720)
    assert windows(719, 479) is None


def test_a_priority_rule_restricts_the_order():
    assert best(area(line("A", "B:1", "C", more="policy: {priorities: [[goods, ore]]}"), MEET)).cost == 720
    assert best(area(line("A", "B:1", "C", more="policy: {priorities: [[ore, goods]]}"), MEET)).cost == 480


def test_a_fixed_track_rule_forbids_the_free_track():
    timetable = (
        "train,class,location,arrival,departure,track\n1,goods,A,,08:00,\n1,,B,08:05,,1\n2,goods,B,,08:10,\n"
        "2,,C,08:15,,"
    )
    standing = "trains: {2: {station: B, track: 1}}"
    assert best(area(line("A", "B", "C"), timetable, standing)).cost == 0
    assert best(area(line("A", "B", "C", more="policy: {fixed_tracks: [goods]}"), timetable, standing)).cost == 300


def test_pins_holds_and_barred_tracks_are_kept():
    found = area(line("A", "B", "C"), MEET)
    one, two = found.snapshot.trains
    assert best(found, pins=(Pin("B–C", "1", "2"),)).cost == 480
    assert best(found, trains=(replace(one, holds=(Hold(1, NOW + 600),)), two)).cost == 300
    barred = frozenset({Waypoint(1, place("B/2"))})
    assert best(found, trains=(replace(one, barred=barred), replace(two, barred=barred))).cost == 480


def test_regularity_evens_out_the_headway_behind_a_late_train():
    timetable = runs("1 goods A 08:00 B 08:01", "2 goods A 08:05 B 08:06", "3 goods A 08:10 B 08:11")
    late = "trains: {2: {ready: 2025-01-06 08:08}}"
    assert best(area(line("A:3", "B:3"), timetable, late)).cost == 180
    regular = line("A:3", "B:3", more="policy: {regularity: [{station: A, headway_s: 300, cost: 2}]}")
    schedule = best(area(regular, timetable, late))
    # An uneven second costs 2 and a late one 1, so both others wait for the late train.
    assert schedule.cost == 3 * 180
    assert [calls(schedule, train)[0][2] for train in "123"] == [180, 480, 780]


def test_a_blockage_stops_a_train_even_on_a_link_that_takes_no_time():
    works = "restrictions: {works: {places: [{link: [A, B]}], end: 2025-01-06 08:30}}"
    found = area(line("A", "B"), runs("1 goods A 08:00 B 08:00"), f"trains: {{1: {{station: A, track: 1}}}}\n{works}")
    assert best(found).cost == 1800
