"""A new timetable, network or list of possessions, while trains are running."""

import tempfile
from dataclasses import replace
from pathlib import Path

import pytest

from adapter.control import events
from adapter.control.outputs import DecisionResult
from dispatch_core import compile_snapshot, read_area
from tests.adapter.control.test_changes_of_way import DOWN, GOODS, UP
from tests.dispatch_core.solvers.test_cross_check import assert_exact
from tests.support.control import GuardedCentre, place
from tests.support.junctions import network, random_junction
from tests.support.railways import area, at, best, daily, runs, write_area


def reload(control, new):
    refusal = control.controller.reload(new, "", control.now)
    control.wait()
    return refusal


@pytest.mark.parametrize("make", [area, daily])
def test_trains_come_go_and_are_retimed_but_what_the_field_has_changed_stays(make):
    others = [f"{number} goods D 09:{number}0 A 09:{number}9" for number in (3, 4, 5)]
    control = GuardedCentre(make(network(), runs(DOWN, UP, *others))).start(t1="A/1")
    control.approve("1")
    control.tell(events.TrainCancelled(control.header(), "3"))
    control.tell(events.TrainRetimed(control.header(), "4", (events.Visit("D", None, at("09:44"), at("09:44")),)))
    routes, advice = control.run("1").routes_ahead, control.advice("1").id
    later = DOWN.replace("D 08:17", "D 08:19")
    assert not reload(control, make(network(), runs(later, GOODS, *others[:2], "5 goods C 09:00 A 09:20")))
    runs_now = control.traffic.roster.current
    assert set(runs_now) == {"1", "3", "4", "5", "9"} and control.advice("2").status == "withdrawn"
    assert (runs_now["1"].train.end, runs_now["1"].routes_ahead) == (at("08:19"), routes)
    assert (control.advice("1").id, control.advice("1").status) == (advice, "validated")
    assert runs_now["3"].stage == "cancelled" and runs_now["4"].train.start == at("09:44")
    assert list(control.calls("5")) == ["C", "B", "A"]


@pytest.mark.parametrize("standing", [{}, {"t1": "A/1"}])
def test_a_freight_train_that_becomes_a_passenger_train_needs_validation(standing):
    calls = "A 08:30 B 08:35 C 08:40"
    control = GuardedCentre(area(network(), runs(f"1 goods {calls}"))).start(**standing)
    assert control.advice("1").status == "automatic"
    assert not reload(control, area(network(), runs(f"1 local {calls}")))
    assert control.advice("1").status == "awaiting_validation"


def test_a_running_train_that_the_new_timetable_lacks_runs_to_its_end():
    control = GuardedCentre(area(network(), runs(GOODS, UP))).start(t9="A>B")
    assert not reload(control, area(network(), runs(UP))) and list(control.calls("9")) == ["B", "C", "D"]


def test_a_link_that_becomes_reversible_is_used_at_once():
    timetable = runs("1 goods A 08:01 B 08:06")
    control = GuardedCentre(area(network("A:2 B:2", "A=B"), timetable))
    control.block("A>B", one_direction=True, end=at("10:00"))
    control.start(t1="A/1")
    assert not reload(control, new := area(network("A:2 B:2", "A~B"), timetable))
    assert (
        control.controller.planner.last.schedule.cost == best(new, **vars(control.controller.planner.snapshot())).cost
    )
    assert control.controller.planner.last.schedule.cost == 60 + 30 and "wrong line" in control.advice("1").summary


@pytest.mark.parametrize(
    ("layout", "cause"),
    [
        (network("A:1 B:2 C:2 D:2"), "train 9 is at A, track 2"),
        (network("A:2 B:2 C:2 D:2", "A=B B-C C=D"), "restriction works is on B–C and C–B"),
        (network("A:2 B:2 C:2 D:2", "A=B B=C C-D"), "train 9 is pinned before 1 on C>D"),
        (network(AB="tracks: {1: {towards: A}, 2: {towards: B}}"), "train 9 has a route to A–B"),
        (network().replace("name: test", "name: other"), "name has changed"),
        (network(D="{tracks: 2, neighbour: east}"), "needs a restart"),
    ],
)
def test_a_network_that_the_traffic_does_not_fit_changes_nothing_and_says_why(layout, cause):
    later = "1 local A 08:30 D 08:45"
    control = GuardedCentre(old := area(network(), runs(GOODS, later))).start(t9="A/2")
    control.block("B>C", end=at("08:03"))
    control.decide(events.PinOrder("9", "1", place("C>D")))
    control.tell(events.Decision(events.Header("desk", 0, control.now), "again", "night shift", events.Reload()))
    assert control.controller.wants_reload
    assert cause in reload(control, area(layout, runs(GOODS, later, UP)))
    assert control.controller.area is old and "2" not in control.traffic.roster.current
    assert cause in control.alerts("service")[0].text and cause in control.all(DecisionResult)[-1].reason
    assert not control.controller.wants_reload and control.status.state == "dispatching"


def test_on_random_junctions_a_reloaded_area_has_the_optimum_of_one_that_began_so():
    costs = []
    for seed in range(10):
        old, new = random_junction(seed), random_junction(seed + 100)
        control = GuardedCentre(old).start()
        assert not reload(control, new)
        reloaded = compile_snapshot(new.network, control.controller.planner.snapshot()).problem
        costs.append(assert_exact(reloaded, ("benders",)))
        assert costs[-1] == best(new, now=control.now, blockages=()).cost
    assert any(costs)


def with_possessions(text):
    with tempfile.TemporaryDirectory() as name:
        folder = write_area(Path(name), network(), runs(GOODS))
        (folder / "possessions.yaml").write_text(f"possessions: {{{text}}}")
        return replace(read_area(folder), snapshot=None)


TAMPING = "tamping: {places: [{link: [B, C]}], start: 08:08, end: 08:30}"


def test_a_possession_is_planned_around_every_day_and_one_that_is_lifted_stays_lifted():
    control = GuardedCentre(with_possessions(TAMPING)).start(t9="A/1")
    assert control.calls("9")["B"].departure == at("08:30") and not control.status.alerts
    assert control.traffic.blockages()[0].places == (place("B>C"), place("C>B"))
    assert control.decide(events.Restoration(control.header(), "possession tamping 2025-01-06")).accepted
    control.restart()
    assert not reload(control, with_possessions(TAMPING))
    control.stand(700, t9="A/1")
    assert [one.id for one in control.traffic.blockages()] == ["possession tamping 2025-01-07"]


def test_a_reload_drops_the_possessions_to_come_but_not_one_that_has_begun():
    control = GuardedCentre(with_possessions(TAMPING.replace("start", "one_direction: true, start")))
    control.jump(at("08:10"))
    assert "from B towards C is closed (possession tamping 2025-01-06)" in control.alerts("blockage")[0].text
    assert not reload(control, with_possessions("other: {places: [{station: D}], start: 12:00, end: 13:00}"))
    assert [(one.id.split()[1], len(one.places)) for one in control.traffic.blockages()] == [
        ("tamping", 1),
        ("other", 1),
    ]


def test_a_hold_can_still_be_undone_when_the_new_timetable_starts_its_train_farther_back():
    control = GuardedCentre(area(network(), runs("1 goods B 08:35 C 08:40 D 08:45"))).start()
    held = control.decide(events.HoldTrain("1", "C"))
    assert not reload(control, area(network(), runs("1 goods A 08:30 B 08:35 C 08:40 D 08:45")))
    assert [hold.call for hold in control.run("1").holds] == [2]
    assert control.decide(events.Undo(held.decision_id)).accepted and not control.run("1").holds
