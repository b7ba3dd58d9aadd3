"""Random calendars against the same days written out date by date, and the solvers on them against brute force."""

import random
from datetime import date, datetime, timedelta
from itertools import pairwise

import pytest

from adapter.simulator.opening import opened
from dispatch_core import compile_snapshot
from dispatch_core.railway.possessions import occurrences
from dispatch_core.railway.timetable import DAY_S
from dispatch_core.railway.timetable_conflicts import timetable_conflicts
from tests.dispatch_core.solvers.test_cross_check import assert_exact
from tests.support.brute_force import optimum
from tests.support.calendars import OSLO, oslo, with_files
from tests.support.railways import line, runs

NETWORK = "timezone: Europe/Oslo\n" + line("A:2", "B:2", "C:1")
KEYS = ("days", "valid_from", "valid_until", "not_on", "also_on")
JANUARY = [date(2025, 1, 1) + timedelta(days) for days in range(28)]


def random_days(rng):
    """The cells, and the dates that they mean."""
    mask = "".join(rng.choice("0111") for _ in range(6)) + "0"
    first, last, (off, extra) = rng.choice(JANUARY[:8]), rng.choice(JANUARY[-8:]), rng.sample(JANUARY, 2)
    usual = {day for day in JANUARY if mask[day.weekday()] == "1" and first <= day <= last}
    return dict(zip(KEYS, map(str, (mask, first, last, off, extra)), strict=True)), usual - {off} | {extra}


def random_calls(rng, minute):
    """Each as a station, and an arrival and a departure in minutes after midnight."""
    calls = []
    for station in "ABC"[:: rng.choice((1, -1))]:
        calls.append((station, minute, minute := minute + (station == "B") * rng.choice((0, 4, 9))))
        minute += rng.randint(2, 6)
    return calls


def hours(minutes):
    return f"{minutes // 60}:{minutes % 60:02}"


def random_timetable(rng, count, minute):
    """The file, and each train's calls and dates."""
    rows, trains = [",".join(("train,class,location,arrival,departure", *KEYS))], {}
    for number in map(str, range(count)):
        (cells, dates), calls = random_days(rng), random_calls(rng, minute + rng.randint(0, 12))
        rows += [",".join((number, "goods", at, hours(a), hours(d), *cells.values())) for at, a, d in calls]
        trains[number] = calls, dates
    return "\n".join(rows), trains


def dated(trains, days):
    """A timetable of the runs on these days, each under a name of its own."""
    return runs(
        *(
            f"{number}@{day} goods " + " ".join(f"{at} {day}T{hours(a)}/{day}T{hours(d)}" for at, a, d in calls)
            for number, (calls, dates) in trains.items()
            for day in sorted(dates.intersection(days))
        )
    )


def problem_of(area, start):
    found = opened(area, start)
    return compile_snapshot(found.network, found.snapshot).problem


def test_a_day_with_running_days_and_possessions_costs_what_it_does_written_out():
    costs = []
    for rng in map(random.Random, range(24)):
        (timetable, trains), (cells, dates), day = random_timetable(rng, 2, 480), random_days(rng), rng.choice(JANUARY)
        place = rng.choice(["{link: [A, B]}", "{link: [C, B]}", "{station: B, track: 1}"])
        what = f"places: [{place}]" + rng.choice(["", "", ", speed_kmh: 10, length_m: 1000"])
        begins, ends, eve = rng.choice((23 * 60, 24 * 60 + 485)), 24 * 60 + rng.randint(490, 505), day - timedelta(1)
        days = ", ".join(f"{key}: {text}" for key, text in cells.items())
        possession = f"possessions: {{p: {{{what}, start: '{hours(begins)}', end: '{hours(ends)}', {days}}}}}"
        once = f"possessions: {{p: {{{what}, start: {eve}T{hours(begins)}, end: {eve}T{hours(ends)}}}}}"
        ours, theirs = (
            problem_of(with_files(NETWORK, *files), oslo(f"{day}T07:50"))
            for files in ((timetable, possession), (dated(trains, [day]), once if eve in dates else None))
        )
        costs.append(assert_exact(ours, ("benders", "milp")))
        assert costs[-1] == optimum(theirs)
    assert len(set(costs)) > 4


@pytest.mark.parametrize("day", [date(2025, 3, 30), date(2025, 10, 26)])
def test_random_trains_through_a_clock_change(day):
    changed = 0
    for rng in map(random.Random, range(8)):
        listed = []
        for _ in range(2):
            (a, _, leaves), (b, arrives, _), (c, *_) = random_calls(rng, rng.randint(100, 112))
            goes_on = rng.randint(185, 192)
            listed.append([(a, leaves, leaves), (b, arrives, goes_on), (c, goes_on + 5, goes_on + 5)])
        ways = (" ".join(f"{at} {hours(a)}/{hours(d)}" for at, a, d in calls) for calls in listed)
        area = with_files(NETWORK, runs(*(f"{number} goods {way}" for number, way in enumerate(ways))))
        for train, calls in zip(area.timetable.runs(oslo(f"{day}T01:00"), oslo(f"{day}T05:00")), listed, strict=True):
            shown = [datetime.fromtimestamp(call.departure, OSLO) for call in train.calls]
            assert [time.hour * 60 + time.minute for time in shown] == [leaves for *_, leaves in calls]
            running_s = [after.arrival - before.departure for before, after in pairwise(train.calls)]
            assert running_s == [60 * (arrives - leaves) for (*_, leaves), (_, arrives, _) in pairwise(calls)]
        changed += bool(assert_exact(problem_of(area, oslo(f"{day}T01:00")), ("benders", "milp")))
    assert changed


def test_conflicts_are_those_of_the_days_written_out():
    found = 0
    for rng in map(random.Random, range(40)):
        timetable, trains = random_timetable(rng, 5, 23 * 60 + 40)
        ours, theirs = (with_files(NETWORK, text) for text in (timetable, dated(trains, JANUARY)))
        expected = {
            (tuple(name.split("@")[0] for name in conflict.trains), (conflict.time + 3600) % DAY_S)
            for conflict in timetable_conflicts(theirs.network, theirs.timetable)
        }
        assert {(one.trains, one.time) for one in timetable_conflicts(ours.network, ours.timetable)} == expected
        found += sum(len(names) > 2 for names, _ in expected)
    assert found > 10


def test_occurrences_are_those_of_the_days_written_out():
    for rng in map(random.Random, range(60)):
        (cells, dates), begins = random_days(rng), rng.randrange(24 * 60)
        ends, days = begins + rng.randint(1, 3000), ", ".join(f"{key}: {text}" for key, text in cells.items())
        text = (
            f"possessions: {{p: {{places: [{{station: B}}], start: '{hours(begins)}', end: '{hours(ends)}', {days}}}}}"
        )
        start = oslo("2025-01-01T00:00") + rng.randrange(28 * DAY_S)
        end = start + rng.randint(1, 4 * DAY_S)
        spans = {day: (oslo(f"{day}T00:00") + 60 * begins, oslo(f"{day}T00:00") + 60 * ends) for day in sorted(dates)}
        found = occurrences(with_files(NETWORK, runs(), text).possessions, "Europe/Oslo", start, end)
        assert [(one.id, one.start, one.end) for one in found] == [
            (f"possession p {day}", a, b) for day, (a, b) in spans.items() if a < end and start < b
        ]
