"""Worked cases of running days, clock changes and possessions. Each second of delay at the destination costs 1."""

from dataclasses import replace
from datetime import date

import pytest

from adapter.simulator.opening import opened
from dispatch_core.railway.doubts import doubts
from dispatch_core.railway.handover import handovers
from dispatch_core.railway.possessions import occurrences
from dispatch_core.railway.snapshot import TrainState
from dispatch_core.railway.timetable import DAY_S
from dispatch_core.railway.timetable_conflicts import timetable_conflicts
from tests.support.calendars import oslo, with_files
from tests.support.railways import at, best, daily, line, runs

LINE = line("A", "B", "C")
IN_OSLO = f"timezone: Europe/Oslo\n{LINE}"
HEADER = "train,class,location,departure,days,not_on,formed_from,turn_s,waits_for\n"
SPRING, AUTUMN = date(2025, 3, 30), date(2025, 10, 26)


def plan(area, start, **ready):
    """The best plan for the day from then on, with trains such as t1 ready only so many seconds after their time."""
    found = opened(area, start)
    late = (replace(s, ready=s.train.start + ready.get(f"t{s.train.id}", 0)) for s in found.snapshot.trains)
    return best(found, trains=tuple(late))


def week(area, **ready):
    return [plan(area, at("06:00") + day * DAY_S, **ready).cost for day in range(7)]


def test_trains_wait_for_each_other_only_on_the_days_when_both_run():
    # 1 has the single line until 08:10, so 2 leaves 4 minutes late. Were 2 first, 1 would lose 16.
    area = daily(LINE, HEADER + "1,goods,A,08:00,Mo-Fr,2025-01-09\n1,,B,08:10\n2,goods,B,08:06,We-Sa\n2,,A,08:16")
    assert week(area) == [0, 0, 240, 0, 240, 0, 0]
    (conflict,) = timetable_conflicts(area.network, area.timetable)
    assert conflict.text == "trains 1 and 2 need the line A–B at once, on Wednesday 2025-01-01, for example"


def test_a_conflict_after_midnight_is_between_trains_of_two_days():
    timetable = HEADER + "1,goods,A,23:55,Fr-Sa\n1,,B,00:10\n2,goods,B,00:05,{}\n2,,A,00:15"
    meeting, missing = (daily(LINE, timetable.format(days)) for days in ("Su-Mo", "Mo-Fr"))
    assert [one.text for one in timetable_conflicts(meeting.network, meeting.timetable)] == [
        "trains 1 and 2 need the line A–B at once, on Su"
    ]
    assert timetable_conflicts(missing.network, missing.timetable) == []


def test_a_train_whose_stock_does_not_come_starts_with_its_own():
    # 1 is 10 minutes late at B, at 08:20. With 5 to turn, 2 leaves at 08:25 and is 5 late. On Saturday 1 runs on to C.
    source = "1,goods,A,08:00,Mo-Fr\n1,,B,08:10\n1,goods,A,07:50,Sa\n1,,C,08:10\n"
    area = daily(LINE, HEADER + source + "2,goods,B,08:20,,,1,300\n2,,A,08:30")
    assert week(area, t1=600) == [600 + 300] * 5 + [600, 0]
    assert [area.timetable.run_on("2", date(2025, 1, day)).formed_from for day in (10, 11, 12)] == [("1",), (), ()]
    assert doubts(area.network, area.timetable) == [
        "train 2 starts without the stock of 1 on Sa-Su: 1 does not end at B then"
    ]
    saturdays, mondays = area.timetable.run_on("1", date(2025, 1, 11)), area.timetable.run_on("2", date(2025, 1, 13))
    assert handovers([TrainState(saturdays), TrainState(mondays)]) == []


def test_stock_that_stands_overnight_comes_from_the_day_before():
    area = daily(LINE, HEADER + "1,goods,A,22:00,Mo-Fr\n1,,B,22:10\n2,goods,B,06:00,Mo-Sa,,1\n2,,A,06:10")
    assert [bool(run.formed_from) for run in area.timetable.runs(at("0:00"), at("168:00")) if run.id == "2"] == [
        False,
        *[True] * 5,
    ]
    assert "without the stock of 1 on Mo:" in doubts(area.network, area.timetable)[0]


def test_a_train_waits_for_no_connection_that_does_not_come():
    # 1 is 10 minutes late at B, at 08:20. 2 leaves 2 minutes after that, and is 7 late.
    area = daily(LINE, HEADER + "1,goods,A,08:00,Mo-Fr\n1,,B,08:10\n2,goods,B,08:15,,,,,1=120\n2,,C,08:25")
    assert week(area, t1=600) == [600 + 420] * 5 + [0, 0]
    assert area.timetable.run_on("2", date(2025, 1, 11)).calls[0].connections == ()
    assert doubts(area.network, area.timetable) == [
        "train 2 does not wait for 1 at B on Sa-Su: 1 does not come before it then"
    ]


@pytest.mark.parametrize(("feeder", "waiting"), [("", ""), ("Mo-Fr", "Tu-Sa")])
def test_a_connection_across_midnight_raises_no_doubt(feeder, waiting):
    area = daily(LINE, HEADER + f"1,goods,A,23:40,{feeder}\n1,,B,23:50\n2,goods,B,00:05,{waiting},,,,1\n2,,C,00:15")
    assert doubts(area.network, area.timetable) == []
    assert area.timetable.run_on("2", date(2025, 1, 11)).calls[0].connections


def test_a_train_that_never_runs_is_named():
    area = daily(LINE, HEADER + "1,goods,A,08:00,0000000\n1,,B,08:10")
    assert doubts(area.network, area.timetable) == ["train 1 runs on no day: none"]


def clock(area, day):
    """Each call's arrival and departure, in minutes after local midnight as a stopwatch counts them."""
    midnight = oslo(f"{day}T00:00")
    return [((c.arrival - midnight) / 60, (c.departure - midnight) / 60) for c in area.timetable.run_on("1", day).calls]


@pytest.mark.parametrize(
    ("times", "day", "minutes"),
    [
        ("A 01:00 B 01:20/03:30 C 03:45", SPRING, [(60, 60), (80, 150), (165, 165)]),
        ("A 01:00 B 01:20/03:30 C 03:45", AUTUMN, [(60, 60), (80, 270), (285, 285)]),
        ("A 01:00 B 03:00/03:10 C 03:45", SPRING, [(60, 60), (180, 182), (217, 217)]),
        ("A 01:00 B 03:00/03:10 C 03:45", AUTUMN, [(60, 60), (180, 250), (285, 285)]),
        ("A 01:00 B 01:50/02:10 C 03:45", SPRING, [(60, 60), (110, 130), (225, 225)]),
        ("A 01:00 C 05:00", SPRING, [(60, 60), (180, 180), (300, 300)]),
        ("A 01:00 C 05:00", AUTUMN, [(60, 60), (180, 180), (300, 300)]),
    ],
)
def test_through_a_clock_change_a_train_leaves_by_the_clock_and_runs_in_its_usual_time(times, day, minutes):
    assert clock(daily(IN_OSLO, runs(f"1 goods {times}")), day) == minutes


def test_a_least_dwell_is_kept_when_the_clocks_go_forward():
    timetable = "train,location,arrival,departure,dwell_s\n1,A,,01:00\n1,B,01:55,03:05,900\n1,C,03:30"
    assert clock(daily(IN_OSLO, timetable), SPRING)[1] == (115, 130)


@pytest.mark.parametrize(
    ("day", "stop", "late_s", "leaves", "cost"),
    [
        (SPRING, "01:20/03:30", 0, "03:30+02:00", 0),
        (AUTUMN, "01:20/03:30", 0, "03:30+01:00", 0),
        (AUTUMN, "03:30", 0, "03:30+01:00", 0),
        # The extra hour takes up 60 of its 70 minutes' delay.
        (AUTUMN, "01:20/03:30", 4200, "03:40+01:00", 600),
    ],
)
def test_the_plan_leaves_by_the_clock(day, stop, late_s, leaves, cost):
    schedule = plan(daily(IN_OSLO, runs(f"1 goods A 01:00 B {stop} C 03:45")), oslo(f"{day}T00:30"), t1=late_s)
    departures = [passage.departure for passage in schedule.journeys["1"].passages if passage.arrival is not None]
    assert (departures[1], schedule.cost) == (oslo(f"{day}T{leaves}"), cost)


def test_a_train_waits_for_stock_that_the_clock_change_brings_in_after_its_time():
    # 1 takes its 90 minutes, and arrives at 04:00 summer time. With 5 to turn, 2 leaves 55 minutes late.
    area = daily(IN_OSLO, HEADER + "1,goods,A,01:30\n1,,B,03:00\n2,goods,B,03:10,,,1,300\n2,,C,03:20")
    assert [plan(area, oslo(f"2025-03-{day}T01:00")).cost for day in (29, 30, 31)] == [0, 55 * 60, 0]


def possession(details, place="{link: [A, B]}"):
    return f"possessions: {{works: {{places: [{place}], {details}}}}}"


def test_a_train_waits_for_a_possession_on_its_days():
    # Each is lifted at 08:15 on the morning after it begins; the train then leaves 15 minutes late.
    text = possession("start: '22:00', end: '08:15', days: Su-We, not_on: 2025-01-07, also_on: 2025-01-10")
    assert week(with_files(LINE, runs("1 goods A 08:00 B 08:10"), text)) == [900, 900, 0, 900, 0, 900, 0]


def test_the_order_of_trains_changes_to_get_one_through_before_a_possession():
    # Ore pays 1.25 a second. If 1 goes first, 2 loses 8 minutes; if 2 does, 1 loses 12. On Monday only one gets through
    # before 08:15, and the other leaves at 09:00: 2 would lose 58 minutes, and 1 loses 60.
    network = LINE.replace("length_m: 700", "length_m: 700, penalty: 1.25")
    area = with_files(
        network,
        runs("1 goods A 08:00 B 08:10", "2 ore B 08:02 A 08:12"),
        possession("start: '08:15', end: '09:00', days: Mo"),
    )
    assert week(area)[:2] == [60 * 60, 1.25 * 8 * 60]


def test_a_possession_may_be_a_speed_limit():
    # 6 km take 5 minutes at 72 km/h, and 12 at 30 km/h.
    network = LINE.replace("[A, B]", "[A, B], length_m: 6000, speed_kmh: 72")
    text = possession("start: 2025-01-07 07:00, end: 2025-01-08 12:00, speed_kmh: 30")
    assert week(with_files(network, runs("1 goods A 08:00 B 08:05"), text)) == [0, 420, 420, 0, 0, 0, 0]


def test_occurrences_are_those_that_overlap_the_span():
    found = with_files(LINE, runs(), possession("start: '22:00', end: '53:00', days: Sa")).possessions
    ends = at("05:00")
    (last,) = occurrences(found, "UTC", ends - 1, ends)
    assert (last.id, last.start, last.end) == ("possession works 2025-01-04", ends - 31 * 3600, ends)
    assert occurrences(found, "UTC", ends, last.start + 7 * DAY_S) == []
    assert len(occurrences(found, "UTC", ends - 1, last.start + 7 * DAY_S + 1)) == 2


@pytest.mark.parametrize(
    ("times", "day", "begins", "ends"),
    [
        ("start: '01:00', end: '05:00'", SPRING, "01:00+01:00", "05:00+02:00"),
        ("start: '02:30', end: '03:15'", SPRING, "01:30+01:00", "03:15+02:00"),
        ("start: '02:10', end: '02:50'", AUTUMN, "02:10+02:00", "02:50+01:00"),
    ],
)
def test_a_possession_covers_its_hours_by_the_local_clock(times, day, begins, ends):
    found = with_files(IN_OSLO, runs(), possession(times)).possessions
    (one,) = occurrences(found, "Europe/Oslo", oslo(f"{day}T00:00"), oslo(f"{day}T12:00"))
    assert (one.start, one.end) == (oslo(f"{day}T{begins}"), oslo(f"{day}T{ends}"))
