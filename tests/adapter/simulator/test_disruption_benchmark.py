from types import SimpleNamespace

from benchmarks.disruption.day import ALL_MEASURES, FAILURES, SINGLE_LINE, WAITING, run_day
from benchmarks.disruption.score import score
from dispatch_core.railway.changes import begun_at, ended_at
from tests.support.disruptions import LINE, LOCAL
from tests.support.railways import area, runs


def ran(train, late_s, name=None):
    arrivals = {number: call.arrival + late_s for number, call in enumerate(train.calls)}
    return SimpleNamespace(name=name or train.id, former_numbers=[], train=train, arrivals=arrivals)


def test_the_score_counts_delay_at_each_stop_and_a_missed_stop_or_a_cut_journey_as_very_late():
    found = area(LINE, runs(LOCAL))
    (train,) = trains = found.timetable.trains
    to_b = ran(ended_at(found.network, train, "B", 0), 10)
    assert score(trains, [ran(train, 10)], 1000, 0) == (30, 0, 3, 0)
    assert score(trains, [to_b], 1000, 0) == (10 + 2000, 2000, 3, 2)
    assert score(trains, [to_b, ran(begun_at(train, "C"), 50, "1B")], 1000, 0) == (10 + 1000 + 50, 1000, 3, 1)
    assert score(trains, [to_b, ran(begun_at(train, "B"), 50, "1B")], 1000, 0) == (10 + 100 + 1000, 1000, 3, 0)


def test_single_line_working_saves_on_a_day_with_one_track_closed_and_measures_on_one_with_both():
    waiting, single_line = (run_day((0, policy)) for policy in (WAITING, SINGLE_LINE))
    without, with_them = (run_day((11, policy)) for policy in (SINGLE_LINE, ALL_MEASURES))
    assert single_line["weighted_delay"] < waiting["weighted_delay"]
    assert with_them["weighted_delay"] < without["weighted_delay"] and with_them["diversion"]
    assert not any(day[kind] for day in (waiting, single_line, without, with_them) for kind in FAILURES)
