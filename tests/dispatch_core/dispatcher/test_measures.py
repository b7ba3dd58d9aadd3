"""Diversions, short turns and partial cancellations, with prices that are worked out by hand."""

from dataclasses import replace

import pytest

from dispatch_core import InputError, Stop, compile_snapshot
from dispatch_core.dispatcher.cycle import compare
from dispatch_core.dispatcher.measures import cost_of_missed_calls, measures_for, with_likely_ends, with_measure
from dispatch_core.railway.changes import Reroute, Terminate, changed_by, renumbered, rerouted
from dispatch_core.railway.snapshot import Blockage
from dispatch_core.railway.timetable import Call
from tests.dispatch_core.solvers.test_cross_check import assert_exact
from tests.support.control import place
from tests.support.junctions import closed, network, random_junction, way
from tests.support.railways import area, at, best, calls, runs

ROUND = network("A:2 B:2 C:2 D:2 X:2", "A=B B=C C=D B-X:400 X-D:500")
DOWN = "1 local A 08:00 B 08:05/08:06 C 08:11/08:12 D 08:17"
UP = "2 local D 08:00 C 08:05/08:06 B 08:11/08:12 A 08:17"
BOTH_TRACKS, HOUR = closed("B, C", "C, B", end=None), 3600


def offers(found):
    return measures_for(found.network, found.snapshot, found.snapshot.blockages)


def price(found, measure):
    """Against waiting, each at its proven optimum."""
    without = with_likely_ends(found.network, found.snapshot)
    with_it = with_measure(found.network, without, measure)
    waiting, taken = (best(replace(found, snapshot=snapshot)) for snapshot in (without, with_it))
    trial = compare(found.network, without, with_it, Stop(60, work=3), solver="search", previous=None)
    assert (trial.baseline, trial.schedule.cost) == (waiting.cost, taken.cost)
    return taken.cost + cost_of_missed_calls(found.network, without, with_it, measure) - waiting.cost, taken


def test_a_freight_train_is_diverted_the_quickest_way_round():
    found = area(ROUND, runs("9 goods A 08:00 B 08:05 C 08:10 D 08:15"), BOTH_TRACKS)
    (measure,) = offers(found)
    cost, schedule = price(found, measure)
    # Round by X it takes 900 s from B in place of 600 s. Waiting, it leaves B at 09:00 in place of 08:05.
    assert measure.kind == "diversion" and cost == 300 - (HOUR - 300)
    assert [name for name in way(schedule, "9") if "–" in name] == ["A–B", "B–X", "X–D"]


def test_the_stops_that_a_diversion_leaves_out_are_priced():
    found = area(ROUND, runs(DOWN), BOTH_TRACKS)
    diversion, cancellation = offers(found)
    waiting = 2 * (HOUR - 360)  # it is that late at C and at D
    assert price(found, diversion)[0] == (900 - 660) + HOUR - waiting
    assert cancellation.changes == (Terminate("1", "B"),) and price(found, cancellation)[0] == 2 * HOUR - waiting


def test_two_trains_change_places_on_either_side_of_a_blockage():
    snapshot = f"trains:\n  1: {{station: A, track: 1}}\n  2: {{station: D, track: 1}}\n{BOTH_TRACKS}"
    found = area(network(), runs(DOWN, UP), snapshot)
    assert [measure.kind for measure in offers(found)] == ["short_turn", "partial_cancellation", "partial_cancellation"]
    cost, schedule = price(found, offers(found)[0])
    # Every train that runs is on time. Each misses one stop, where waiting makes each late at two.
    assert cost == 2 * HOUR - 4 * (HOUR - 360) and schedule.cost == 0
    assert calls(schedule, "2B")[0][0] == calls(schedule, "1")[-1][0]
    assert [arrival for _, arrival, _ in calls(schedule, "2B")[1:]] == [17 * 60]


def test_a_turn_takes_its_time_also_when_the_stock_is_due_after_the_departure():
    late = "1 local A 08:10 B 08:15/08:16 C 08:21/08:22 D 08:27"
    found = area(network(more="policy: {turn_s: 240}"), runs(late, UP), BOTH_TRACKS)
    takes_over = next(measure for measure in offers(found) if measure.changes == (Terminate("1", "B", "2"),))
    cost, schedule = price(found, takes_over)
    # 2 leaves B at 08:15 + 4 min in place of 08:12. Four stops are missed: C and D by 1, and C and B by 2.
    assert schedule.cost == 7 * 60 and cost == 7 * 60 + 4 * HOUR - 2 * (HOUR - 960) - 2 * (HOUR - 360)


@pytest.mark.parametrize(
    ("layout", "restrictions", "kinds"),
    [
        (ROUND.replace("[B, C], run", "[B, C], reversible: true, run"), closed("B, C", end=None), []),
        (ROUND, closed("B, C", end=None), ["diversion", "partial_cancellation"]),
        (ROUND, closed("B, C", end="2025-01-06 08:14"), []),
        (ROUND, closed("B, C", end="2025-01-06 09:30"), ["diversion"]),
        (ROUND, closed("B, C", "X, D", end="2025-01-06 09:30"), []),
        (ROUND, f"trains:\n  1: {{link: [B, C]}}\n{closed('C, D', end=None)}", ["partial_cancellation"]),
        (ROUND, f"trains:\n  1: {{station: C, track: 1}}\n{BOTH_TRACKS}", []),
    ],
)
def test_what_is_offered_depends_on_the_blockage_and_on_where_the_train_is(layout, restrictions, kinds):
    assert [measure.kind for measure in offers(area(layout, runs(DOWN), restrictions))] == kinds


def stops(text):
    words = text.split()
    return tuple(Call(location, at(time), at(time)) for location, time in zip(words[::2], words[1::2], strict=True))


@pytest.mark.parametrize("given", ["B 08:06 X 08:13 D 08:21", "X 08:13 D 08:21", "A 08:00 B 08:06 X 08:13 D 08:21"])
def test_a_new_way_may_begin_at_the_next_station_beyond_it_or_behind_the_train(given):
    found = area(ROUND, runs(DOWN))
    (train,) = found.timetable.trains
    new = rerouted(found.network, train, stops(given), next_call=1)
    assert new.way == ["A", "B", "X", "D"] and new.calls[:2] == train.calls[:2] and new.end == at("08:21")


@pytest.mark.parametrize(
    ("change", "next_call", "message"),
    [
        (Reroute("1", stops("B 08:06 X 08:13 D 08:21")), 2, "has passed B; begin its new way at C"),
        (Reroute("1", stops("B 08:06")), 1, "terminate it"),
        (Reroute("1", stops("B 08:06 X 08:01")), 1, "run backwards at X"),
        (Terminate("1", "A"), 0, "cancel it instead"),
        (Terminate("1", "B"), 2, "B is not ahead"),
        (Terminate("1", "B", "1"), 1, "cannot continue as itself"),
        (Terminate("1", "B", "3"), 1, "train 3 does not leave from B"),
    ],
)
def test_a_change_that_cannot_be_made_says_why(change, next_call, message):
    found = area(ROUND, runs(DOWN, "3 local A 08:30 B 08:35"))
    with pytest.raises(InputError, match=message):
        changed_by(found.network, change, {train.id: train for train in found.timetable.trains}, next_call)


def test_the_next_working_is_formed_from_the_train_that_comes_in_place_of_its_own():
    found = area(network(), runs(DOWN, UP, "4 local D 08:30 A 08:45"), BOTH_TRACKS)
    formed = [
        replace(s, train=replace(s.train, formed_from=("1",))) if s.train.id == "4" else s
        for s in found.snapshot.trains
    ]
    found = replace(found, snapshot=replace(found.snapshot, trains=tuple(formed)))
    sources = {}
    for measure in (measure for measure in offers(found) if "1" in measure.trains):
        trains = {state.train.id: state.train for state in with_measure(found.network, found.snapshot, measure).trains}
        sources[len(measure.changes), measure.kind] = trains["4"].formed_from
    assert sources[4, "short_turn"] == ("1B",) and sources[1, "partial_cancellation"] == ()


def test_on_random_junctions_three_methods_agree_after_each_measure_and_a_new_number_changes_nothing():
    kinds = set()
    for seed in range(14):
        found = random_junction(seed, opposed_locals=seed % 2)
        blockage = Blockage("both", (place("B>C"), place("C>B")))
        snapshot = replace(found.snapshot, blockages=(blockage,))
        for measure in measures_for(found.network, snapshot, [blockage]):
            changed = with_measure(found.network, with_likely_ends(found.network, snapshot), measure)
            cost = assert_exact(compile_snapshot(found.network, changed).problem, ("benders", "milp"))
            kinds.add(measure.kind)
            trains, old = {state.train.id: state.train for state in changed.trains}, measure.trains[0]
            trains |= renumbered(trains, old, "77") | {old: replace(trains[old], id="77")}
            renamed = tuple(replace(state, train=trains[state.train.id]) for state in changed.trains)
            assert best(replace(found, snapshot=changed), trains=renamed).cost == pytest.approx(cost)
    assert kinds == {"diversion", "short_turn", "partial_cancellation"}
