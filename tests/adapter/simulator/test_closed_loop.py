from dataclasses import replace

import pytest

from adapter.areas import DEMO, built_in
from adapter.control.outputs import RouteRequest
from adapter.control.settings import Settings
from adapter.control.traffic.pace import LearnedPace
from adapter.simulator.closed_loop import Rig, run_closed_loop
from adapter.simulator.field import Field
from adapter.simulator.opening import excerpt, opened
from adapter.simulator.outcome import outcome_of
from adapter.simulator.scenario import Scenario
from benchmarks.common import keeping_trains_out, letting_trains_in
from benchmarks.guard import DisruptedRun, disrupted_area
from benchmarks.railways import MIDNIGHT
from dispatch_core import read_area
from dispatch_core.formats.railjson import read_railjson
from tests.dispatch_core.problem import test_detailed_stations as detailed
from tests.dispatch_core.problem import test_line_features as simple
from tests.support.control import place
from tests.support.data import data
from tests.support.railways import NOW, area, best, line, runs

SETTINGS = Settings(cycle_s=300, solver="search", work=1, alternatives=False)
PUNCTUAL = Scenario(late_share=0, noise=0)


def run(found, scenario=PUNCTUAL, **settings):
    rig = Rig(found, replace(SETTINGS, **settings), Field(found, scenario))
    requests = []
    rig.observers.append(lambda output: requests.append(output) if isinstance(output, RouteRequest) else None)
    run_closed_loop([rig], found.snapshot.now + 36 * 3600)
    outcome = outcome_of([rig.field])
    assert (outcome.unfinished, rig.field.tally.refusals, outcome.deadlocks) == (0, [], 0)
    return rig.field, outcome, requests


def test_trains_move_only_on_routes_and_the_interlocking_refuses_unsafe_ones_and_reports_a_deadlock():
    found = area(line("A", "B:1", "C"), simple.MEET, "trains: {1: {station: A, track: 1}, 2: {station: C, track: 1}}")
    field = Field(found, PUNCTUAL)
    field.begin()
    field.advance(NOW + 600)
    assert [driver.at.place for driver in field.drivers.values()] == [place("A/1"), place("C/1")]
    assert field.set_route("1", place("B>C")) == "B–C is not next on the way of train 1"
    assert [field.set_route(*route) for route in (("1", place("A>B")), ("1", place("B/1")), ("2", place("C>B")))] == [
        ""
    ] * 3
    assert field.set_route("2", place("B/1")) == "B/1 is taken by train 1"
    field.advance(NOW + 1200)
    assert field.tally.deadlocks == [{"1", "2"}]


def test_a_day_on_the_built_in_line_ends_with_every_train_at_its_destination():
    field, outcome, _ = run(excerpt(opened(read_area(built_in()[DEMO]), MIDNIGHT), 86_400), Scenario(5))
    assert outcome.trains == 36
    loaded = [driver for driver in field.tally.finished if driver.train.kind.no_stop]
    forbidden = [
        (d, n) for d in loaded for n, call in enumerate(d.train.calls) if call.location in d.train.kind.no_stop
    ]
    assert len(forbidden) == 36 and all(driver.departures[n] == driver.arrivals[n] for driver, n in forbidden)


HEAVY = line("A", "B", "C", classes=simple.with_class("700", "accelerate_s: 100, brake_s: 40"))
JOIN = (
    "1,goods,A,08:02,,",
    "1,,B,08:05,,",
    "2,goods,C,08:10,,",
    "2,,B,08:15,,",
    "3,goods,B,08:17,1|2,300",
    "3,,A,08:22,,",
)
SPLIT = (
    "1,goods,A,08:02,,",
    "1,,B,08:05,,",
    "2,goods,B,08:06,1,240",
    "2,,C,08:11,,",
    "3,goods,B,08:07,1,120",
    "3,,A,08:12,,",
)
CONNECTION = (
    "train,class,location,departure,waits_for\n1,goods,A,08:02,\n1,,B,08:07,\n2,goods,B,08:08,1=180\n2,,C,08:13,"
)
EARLY = "train,class,location,departure,early_s\n1,ore,A,08:10,300\n1,,B,08:15,\n2,goods,B,08:13,\n2,,A,08:18,"
LATER = runs("1 unit W 08:05 N 08:06:20", "2 unit W 08:05 S 08:06:20")
METRO = runs("1 goods A 08:05 B 08:06", "2 goods A 08:06 B 08:07")


@pytest.mark.parametrize(
    "make",
    [
        lambda: area(HEAVY, runs("1 ore A 08:02 B 08:07 C 08:12", "2 goods C 08:04 B 08:09 A 08:14")),
        lambda: area(HEAVY, runs("1 ore A 08:02 B 08:07/08:08 C 08:13")),
        lambda: area(line("A", "B:3"), simple.handover(*simple.TURN), "trains: {1: {ready: 2025-01-06 08:10}}"),
        lambda: area(line("A", "B:1", "C"), simple.handover(*JOIN)),
        lambda: area(line("A", "B", "C"), simple.handover(*SPLIT)),
        lambda: area(line("A", "B", "C"), CONNECTION),
        lambda: area(line("A", "B"), EARLY),
        lambda: area(
            line("A", "B"),
            runs("1 ore A 08:02 B 08:07"),
            "restrictions: {slow: {places: [{link: [A, B]}], speed_kmh: 30, length_m: 500}}",
        ),
        lambda: detailed.junction("", LATER),
        lambda: detailed.junction("release: whole-block", LATER),
        lambda: detailed.junction("aspects: 3, formation_s: 12, release_s: 5", LATER),
        lambda: area(
            detailed.LOOPS.replace(", detour_cost: 1", ""),
            runs("1 unit A 08:02 B 08:04"),
            "restrictions: {x: {places: [{circuit: main}]}}",
        ),
    ],
    ids=[
        "pass",
        "stop",
        "turn",
        "join",
        "split",
        "connection",
        "early",
        "slow",
        "sectional",
        "whole",
        "aspects",
        "mixed",
    ],
)
def test_the_field_and_the_service_deliver_what_the_optimal_plan_promises(make):
    found = make()
    assert run(found, cycle_s=30)[1].weighted_delay == pytest.approx(best(found).cost, abs=2)


def test_the_service_holds_a_departure_for_a_regular_headway():
    found = area(line("A", "B", more="policy: {regularity: [{station: A, headway_s: 300, cost: 2}]}"), METRO)
    first, second = run(found, cycle_s=30, solver="benders", work=5)[0].tally.finished
    assert second.departures[0] - first.departures[0] == 300


def test_trains_run_over_imported_small_infra_on_the_interlockings_routes():
    found = excerpt(opened(read_railjson(data("railjson/small_infra.json")).area), 2 * 3600)
    _, outcome, requests = run(found, Scenario(1))
    assert outcome.trains == 11 and {request.place.name for request in requests} <= found.network.routes.keys()


def test_trains_turn_round_in_the_terminal():
    field, outcome, _ = run(excerpt(opened(read_area(built_in()["terminal"])), 1900), Scenario(1), cycle_s=240)
    by_name = {driver.name: driver for driver in field.tally.finished}
    turned = [(by_name[d.train.formed_from[0]], d) for d in by_name.values() if d.train.formed_from]
    assert outcome.trains == 13 and all(out.departures[0] >= back.arrivals[1] + 240 for back, out in turned)


@pytest.mark.parametrize(
    ("name", "seed", "wait_outside"),
    [
        (DEMO, 0, True),
        (DEMO, 1, True),
        (DEMO, 2, True),
        (DEMO, 0, False),
        ("Snapshot5", 0, True),
        ("Snapshot5", 1, True),
    ],
)
def test_with_blockages_and_solver_faults_no_train_passes_its_safe_place_and_all_arrive(name, seed, wait_outside):
    if name != DEMO:
        data("sintef-lines")
    line = disrupted_area(name)
    counts = DisruptedRun(keeping_trains_out(line) if wait_outside else letting_trains_in(line), seed).run()
    assert [counts[key] for key in ("passed", "piled", "deadlocks", "unfinished")] == [0] * 4
    assert counts["parked"] and counts["faults"] and counts["arrived"]


def test_without_the_guard_trains_pile_up():
    assert any(DisruptedRun(disrupted_area(DEMO), seed, guard=False).run()["piled"] for seed in range(6))


class Slow(Scenario):
    def stretch(self, train, call):
        return 1.1 if train.kind.name == "ore" else 1


def test_the_service_learns_each_classs_pace_and_forecasts_with_it():
    """An ore train takes 330 s for a link of 300. Starting, braking and waiting for a meet are no part of that."""
    trains = [f"{n} ore A {8 + n:02}:00 G {8 + n:02}:30" for n in range(1, 5)] + ["9 goods G 09:02 A 09:32"]
    found = area(line(*"ABCDEFG", classes=simple.with_class("700", "accelerate_s: 100, brake_s: 40")), runs(*trains))
    rig = Rig(found, SETTINGS, Field(found, Slow(late_share=0)))
    run_closed_loop([rig], NOW + 4 * 3600 + 60)
    paces, passages = rig.controller.state.traffic.paces, rig.controller.planner.last.passages("4")
    assert paces["goods"].mean == 1 and paces["ore"] == (pytest.approx((4 + 18 * 1.1) / 22), 22)
    assert passages[-4].leave - passages[-4].enter in range(320, 330)


def test_a_train_that_is_quicker_than_its_class_finds_its_route_set_and_corrects_the_pace():
    found = area(line("A", "B", "C"), runs("1 goods A 08:02 C 08:42"))
    rig = Rig(found, replace(SETTINGS, cycle_s=60), Field(found, PUNCTUAL))
    rig.controller.state.traffic.paces["goods"] = LearnedPace(1.25, 9)
    run_closed_loop([rig], NOW + 7200)
    assert outcome_of([rig.field]).weighted_delay == 0 and rig.controller.state.traffic.paces["goods"].mean < 1.25
