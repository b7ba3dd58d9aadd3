import random

import pytest

from adapter.bus.encoding import encode
from adapter.control import events
from adapter.control.controller import Controller
from adapter.control.forecasting import tuning
from adapter.control.forecasting.ranges import Promise, Ranges
from adapter.control.outputs import PlanUpdate
from adapter.journal import records
from meetpass.v1 import outputs_pb2
from tests.support.control import Centre, place
from tests.support.railways import NOW, area, line, runs

HOUR = 3600


def hourly(kind, trains=6):
    """From 09:00, with ten minutes for each link and two at B."""
    return [f"{n} {kind} A {9 + n}:00 B {9 + n}:10/{9 + n}:12 C {9 + n}:22" for n in range(trains)]


def centre_for(*trains, **settings):
    settings = {"shadow": True, "forecasts": True, "cycle_s": 600, "train_timeout_s": 10**6} | settings
    return Centre(area(line("A", "B", "C"), runs(*trains)), source_timeout_s=10**6, **settings)


def booked(train):
    return NOW + (1 + train) * HOUR


def report_at(centre, time, train, where):
    centre.now = time
    centre.report(str(train), where)


def drive(centre, train, *, late_s=1, to_b_s=600, dwell_s=120, to_c_s=600):
    time = booked(train) + late_s
    report_at(centre, time - 30, train, "A/1")
    for seconds, where in ((0, "A>B"), (to_b_s, "B/1"), (dwell_s, "B>C"), (to_c_s, "C/1"), (5, "left")):
        report_at(centre, time := time + seconds, train, where)


def expected(centre, train, time=None):
    """By location, in the next plan."""
    centre.now = time or centre.now
    centre.controller.planner.timer.start_over()
    centre.wait(1)
    return {call.location: call for call in centre.all(PlanUpdate)[-1].expected[str(train)]}


def to_b_s(centre, train):
    calls = expected(centre, train)
    return calls["B"].arrival - calls["A"].departure


def test_a_running_time_is_learned_for_its_link_class_and_direction():
    others = "back local B 15:00 A 15:10", "G goods A 15:20 B 15:30"
    taught, fresh = (centre_for(*hourly("local"), *others) for _ in range(2))
    for train in range(5):
        drive(taught, train, to_b_s=780)
    fresh.now = taught.now = booked(5) - 1200
    calls = expected(taught, 5)
    assert to_b_s(fresh, 5) <= 600 and 700 < to_b_s(taught, 5) <= 780
    assert calls["C"].arrival - calls["B"].departure == pytest.approx(600, abs=30)
    back = expected(taught, "back")
    assert back["A"].arrival - back["B"].departure < 650
    assert to_b_s(taught, "G") == to_b_s(fresh, "G")


def test_a_dwell_is_learned():
    centre = centre_for(*hourly("local"))
    for train in range(5):
        drive(centre, train, dwell_s=260)
    at_b = expected(centre, 5)["B"]
    assert at_b.departure - at_b.arrival == pytest.approx(260, abs=30)


@pytest.mark.parametrize("late_s", [-1501, 241])
def test_how_early_freight_leaves_is_learned(late_s):
    centre = centre_for(*hourly("goods", 14))
    for train in range(13):
        drive(centre, train, late_s=late_s)
    assert expected(centre, 13, booked(13) - 1900)["A"].departure - booked(13) == pytest.approx(late_s, abs=300)


def test_one_breakdown_teaches_little():
    centre = centre_for(*hourly("local"))
    for train in range(5):
        drive(centre, train, to_b_s=2400 if train == 4 else 600)
    assert to_b_s(centre, 5) == pytest.approx(600, abs=40)


def test_a_train_under_a_speed_limit_teaches_nothing_of_that_link():
    centre = centre_for(*hourly("local"))
    centre.block("A>B", "slow", speed_kmh=20, length_m=1000)
    for train in range(5):
        drive(centre, train, to_b_s=900)
    centre.tell(events.Restoration(centre.header(), "slow"))
    assert to_b_s(centre, 5) < 630


def test_a_train_that_is_run_by_the_plan_is_expected_as_like_trains_kept_to_theirs():
    centre = centre_for(*hourly("goods"), shadow=False, cycle_s=60)
    first = expected(centre, 0)
    assert (
        first["B"].arrival - first["A"].departure == centre.calls("0")["B"].arrival - centre.calls("0")["A"].departure
    )
    for train in range(5):
        drive(centre, train, to_b_s=700)
    report_at(centre, booked(5) - 30, 5, "A/1")
    report_at(centre, booked(5), 5, "A>B")
    arrival = expected(centre, 5)["B"].arrival
    assert abs(arrival - booked(5) - 700) < abs(centre.calls("5")["B"].arrival - booked(5) - 700) - 15


@pytest.mark.parametrize("shadow", [True, False])
def test_no_train_is_expected_to_pass_a_blockage_or_a_hold_before_it_ends(shadow):
    centre = centre_for(*hourly("goods")[:1], shadow=shadow)
    centre.block("A>B", end=booked(0) + 1800)
    report_at(centre, booked(0) - 30, 0, "approaching")
    assert centre.decide(events.HoldTrain("0", "B", until=booked(0) + HOUR)).accepted
    calls = expected(centre, 0)
    assert calls["A"].departure >= booked(0) + 1800 and calls["B"].departure >= booked(0) + HOUR


@pytest.mark.parametrize("shadow", [True, False])
def test_an_overdue_train_is_not_expected_in_the_past(shadow):
    centre = centre_for(*hourly("local")[:1], shadow=shadow)
    report_at(centre, booked(0), 0, "A>B")
    at_b = expected(centre, 0, booked(0) + 1500)["B"]
    assert centre.now <= at_b.earliest <= at_b.arrival < at_b.latest


@pytest.mark.parametrize(("late_s", "is_rounded"), [(0, True), (7, False)])
def test_forecasts_are_whole_minutes_only_if_the_feed_is(late_s, is_rounded):
    centre = centre_for(*hourly("local"))
    for train in range(5):
        time = booked(train) + late_s
        for seconds, where in ((-60, "A/1"), (0, "A>B"), (660, "B/1"), (780, "B>C"), (1380, "C/1"), (1440, "left")):
            report_at(centre, time + seconds, train, where)
    assert all(call.arrival % 60 == 0 for call in expected(centre, 5).values()) == is_rounded


@pytest.mark.parametrize("shadow", [True, False])
def test_what_was_learned_outlasts_a_restart(shadow):
    steady, restarted = centres = [centre_for(*hourly("local"), shadow=shadow, cycle_s=60) for _ in range(2)]
    for train in range(3):
        drive(steady, train, late_s=200, to_b_s=700)
    report_at(steady, booked(3) - 30, 3, "A/1")
    report_at(steady, booked(3) + 100, 3, "A>B")
    state = steady.controller.state
    saved = records.start_record(0, records.Start("test", steady.controller.settings, state, False))
    assert state.forecasting.terms and records.read_start(saved).state.forecasting == state.forecasting
    restarted.controller = Controller(steady.area, steady.controller.settings, records.read_start(saved).state)
    restarted.controller.restart()
    for centre in centres:
        centre.now = booked(3) + 850
        centre.tell(events.Position(events.Header("other", 0, centre.now), "3", "at", place("B/1")))
    assert expected(restarted, 4) == expected(steady, 4) and expected(restarted, 3) == expected(steady, 3)


def test_a_report_from_the_future_teaches_nothing():
    centre = centre_for(*hourly("local"))
    report_at(centre, booked(0), 0, "A>B")
    centre.now += 500
    centre.report("0", "B/1", time=centre.now + 20)
    assert centre.run("0").position.arrived and not centre.controller.state.forecasting.terms


@pytest.mark.parametrize("forecasts", [True, False])
def test_the_plan_on_the_bus_has_each_forecast_with_its_range(forecasts):
    centre = centre_for(*hourly("local")[:1], forecasts=forecasts)
    report_at(centre, booked(0), 0, "A>B")
    (journey,) = outputs_pb2.Plan.FromString(encode("test", centre.all(PlanUpdate)[-1]).payload).journeys
    assert [call.location for call in journey.expected] == (["B", "C"] if forecasts else [])
    for call in journey.expected:
        assert call.earliest_arrival.seconds < call.arrival.seconds < call.latest_arrival.seconds
        assert call.HasField("departure") == (call.location == "B")


@pytest.mark.parametrize("spread_s", [15, 200])
def test_a_range_comes_to_miss_one_arrival_in_ten_on_each_side(spread_s):
    train = centre_for(*hourly("local")).area.timetable.trains[0]
    ranges, rng, early, late = Ranges({}), random.Random(1), [], []
    for _ in range(3000):
        kind, before_s, after_s = ranges.of(train, 300, 300, None)
        promise, off_s = Promise(1, -round(before_s), round(after_s)), round(spread_s * (rng.expovariate(1) - 0.7))
        ranges.learn(kind, promise, off_s)
        early.append(off_s < promise.earliest)
        late.append(off_s > promise.latest)
    assert [sum(side[500:]) / 2500 for side in (early, late)] == pytest.approx([tuning.MISSED_SHARE] * 2, abs=0.02)
