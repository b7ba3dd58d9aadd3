"""Disruptions in the closed loop."""

from dataclasses import replace
from itertools import groupby

import pytest

from adapter.areas import JUNCTION, built_in
from adapter.cli import demo
from adapter.control.outputs import Advice, RouteRequest, Status
from adapter.control.settings import Settings, fail_safe
from adapter.runtime.jobs import run_job
from adapter.simulator.closed_loop import Rig, run_closed_loop
from adapter.simulator.field import Field
from adapter.simulator.opening import excerpt, opened
from adapter.simulator.scenario import Amendment, Incident, Scenario
from dispatch_core import read_area
from meetpass.v1.events_pb2 import TrainChange
from meetpass.v1.outputs_pb2 import Measure
from tests.support.disruptions import CASES, CLOSED, LINE, LOCAL, LOCAL_BACK, check, stand_in_for, ways_of
from tests.support.field import place
from tests.support.railways import NOW, area, at, line, runs

SETTINGS = fail_safe(Settings(cycle_s=120, solver="search", work=1, alternatives=False, measures=True))


class Played:
    def __init__(self, found, field, on_step=None, until=NOW + 1500):
        self.field, self.rig, self.outputs = field, Rig(found, SETTINGS, field), []
        self.rig.stand_in = stand_in_for(field)
        self.rig.observers.append(self.outputs.append)
        run_closed_loop([self.rig], until, on_step and (lambda now: on_step(self.rig, now)))
        self.finished = {driver.name: driver for driver in field.tally.finished}

    def requests(self, action="set"):
        made = [one for one in self.outputs if isinstance(one, RouteRequest) and one.action == action]
        return [(one.train, one.place) for one in made]

    @property
    def alerts(self):
        return [one for one in self.outputs if isinstance(one, Status)][-1].alerts


def play(case):
    """The line reopens once all have arrived."""
    to_load = [case.area()] * case.unknown_at_first

    def on_step(rig, now):
        if to_load and case.has_begun(rig.field):
            rig.controller.reload(to_load.pop(), "", now)
        if len(rig.field.tally.finished) == len(case.ways):
            rig.field.works.reopen()

    played = Played(case.area(reloaded=False), case.field(), on_step)
    check(case, played.field)
    assert not played.alerts
    return played


@pytest.mark.parametrize("name", ["diversion-offered", "reload"])
def test_it_runs_to_its_end_with_no_alert_left(name):
    assert play(CASES[name]).finished["1"].arrivals[3] < at("08:07")


def test_the_route_that_a_reported_diversion_leaves_unused_is_cancelled():
    assert play(CASES["diversion-reported"]).requests("cancel")[-1] == ("1", place("B>C"))


def test_after_a_short_turn_the_stock_goes_back_from_the_track_that_it_came_to():
    played = play(CASES["short-turn"])
    for arriving, leaving in (("1", "2B"), ("2", "1B")):
        came, went = played.finished[arriving], played.finished[leaving]
        assert went.departures[0] >= came.arrivals[1] + 180
        assert next(where for train, where in played.requests() if train == leaving).kind == "link"


def test_a_renumbered_train_keeps_its_routes_and_its_time_and_gets_the_rest_under_its_new_number():
    played = play(CASES["renumbering"])
    numbers = [train for train, _ in played.requests()]
    assert numbers == sorted(numbers) and set(numbers) == {"1", "7"} and len(numbers) == 6
    assert played.finished["7"].arrivals[3] == at("08:06")


def test_in_single_line_working_the_two_directions_take_turns():
    played = play(CASES["single-line"])
    down, up = played.finished["1"], played.finished["2"]
    assert ("1", place("B>C/wrong")) in played.requests()
    assert down.arrivals[2] <= up.departures[1] or up.arrivals[2] <= down.departures[1]


def test_with_no_train_to_turn_into_the_rest_of_the_run_is_cancelled():
    case = CASES["short-turn"]._replace(
        trains=(LOCAL,), ways={"1": "AB"}, measures=(Measure.KIND_PARTIAL_CANCELLATION,)
    )
    assert place("B>C") not in dict(map(reversed, play(case).requests()))


def test_the_field_turns_a_train_short_into_one_that_has_not_set_out():
    found = area(LINE, runs(LOCAL, LOCAL_BACK.replace("08:0", "08:1")))
    change = TrainChange(train="1", terminated={"station": "B", "continues_as": "2"})
    played = Played(found, Field(found, Scenario(late_share=0, noise=0, amendments=(Amendment(NOW + 100, change),))))
    assert ways_of(played.field) == {"1": "AB", "2": "BA"} and not played.field.tally.refusals
    assert played.finished["2"].arrivals[1] == at("08:16")


def test_a_train_is_not_said_to_be_overdue_while_its_stock_is_on_the_way():
    """Train 2 was due to leave B at 08:05. Train 1, which is to form it, is held at A until 08:15."""
    found = area(LINE, runs(LOCAL, "2 local C 08:04 B 08:05 A 08:06"), "trains: {1: {station: A, track: 1}}")
    turn = Amendment(NOW + 10, TrainChange(train="1", terminated={"station": "B", "continues_as": "2"}))
    closed = Incident(place("A>B"), NOW, at("08:15"), end_is_known=True)
    played = Played(found, Field(found, Scenario(late_share=0, incidents=(closed,), amendments=(turn,))))
    kinds = {alert.kind for one in played.outputs if isinstance(one, Status) for alert in one.alerts}
    assert ways_of(played.field) == {"1": "AB", "2": "BA"} and "blockage" in kinds and "overdue" not in kinds


@pytest.mark.parametrize("finds_the_wrong_line", [True, False])
def test_an_alternative_that_waits_for_a_closed_track_with_no_known_end_is_not_priced(finds_the_wrong_line):
    """A trial that is cut short may find no better. Its cost would only say how far off the planner puts that end."""
    found = CASES["short-turn"].area()
    field = Field(found, Scenario(late_share=0, one_track=CLOSED))
    rig, shown = Rig(found, replace(SETTINGS, alternatives=True), field, approve=False), []
    links = tuple(replace(link, reversible=finds_the_wrong_line) for link in found.network.links)

    def solve(job):
        if job.baseline is None:
            return run_job(found.network, job)
        trial = replace(job, snapshot=replace(job.snapshot, pins=job.snapshot.pins * finds_the_wrong_line))
        result = run_job(replace(found.network, links=links), replace(trial, baseline=None, previous=None))
        return replace(result, dispatch=replace(result.dispatch, baseline=0))

    rig.solve = solve
    rig.observers.append(lambda one: shown.extend(one.alternatives if isinstance(one, Advice) else ()))
    run_closed_loop([rig], NOW + 50)
    assert bool(shown) == finds_the_wrong_line


def test_a_train_that_a_poor_plan_has_parked_before_a_closed_track_goes_on_by_the_open_one():
    """The first solve is one that ends before it has found the wrong line."""
    case = CASES["single-line"]
    found, field = case.area(), case.field()
    links = tuple(replace(link, reversible=False) for link in found.network.links)
    rig, networks = Rig(found, SETTINGS, field), iter([replace(found.network, links=links)])
    rig.solve = lambda job: run_job(next(networks, found.network), job)
    run_closed_loop([rig], NOW + 1500)
    assert rig.counts["cycles_guarded"] and ways_of(field) == case.ways


def test_no_train_is_sent_against_one_that_was_put_on_the_wrong_line_by_hand():
    """The line is not reversible, and train 1 cannot get back at the block point B."""
    trains = runs("1 goods A 08:04 B 08:06 C 08:08", "2 goods C 08:05 B 08:07 A 08:09")
    found = area(line("A", "B:0", "C", double=True), trains, "trains: {1: {station: A, track: 1}}")

    def by_hand(rig, now):
        if now == NOW:
            assert not rig.field.set_route("1", place("A>B/wrong"))
            rig.field.report_again()

    played = Played(found, Field(found, Scenario(late_share=0, noise=0)), by_hand)
    assert ("1", place("B>C/wrong")) in played.requests() and not played.field.tally.head_on
    assert played.finished["2"].departures[0] >= played.finished["1"].arrivals[2]


@pytest.mark.parametrize(("day", "tracks"), [(0, {"Up"}), (4, {"Up", "Down"})], ids=["Monday", "Friday"])
def test_on_the_junction_the_last_trains_pass_the_nights_possession_on_the_other_track(day, tracks):
    found = excerpt(opened(read_area(built_in()[JUNCTION]), at("19:55") + day * 86_400), 900)
    played = Played(found, Field(found, Scenario(late_share=0)), until=found.snapshot.now + 3600)
    used = {
        where.link_track for _, where in played.requests() if {where.name, where.towards} == {"Ellerwick", "Farrowby"}
    }
    assert used == tracks and len(played.finished) == 2 and not played.field.tally.refusals


def test_the_junction_demo_closes_one_track_and_then_both_and_then_reopens():
    found = opened(read_area(built_in()[JUNCTION]))
    field, closed = Field(found, demo._scenario(found, JUNCTION, seed=1)), []
    field.begin()
    for minutes in range(0, 150, 5):
        field.advance(found.snapshot.now + 60 * minutes)
        closed.append(sorted(resource for resources in field.interlocking.blocked.values() for resource in resources))
    down, up = "Dunhollow–Ellerwick/Down", "Dunhollow–Ellerwick/Up"
    assert [tracks for tracks, _ in groupby(closed)] == [[], [down], [down, up], [down], []]
