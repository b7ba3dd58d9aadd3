"""Published answers. How fast they are reached is for the benchmarks to say."""

import csv

import pytest

from dispatch_core import Stop, compile_snapshot, dispatch, read_displib, solve
from dispatch_core.formats.displib import write_displib_solution
from dispatch_core.formats.line_plan import write_line_plan
from dispatch_core.formats.ras import read_ras
from dispatch_core.formats.sintef import read_sintef
from dispatch_core.problem.decoding import schedule_of
from tests.support.data import checked_cost, data


def table(name):
    with data(name).open() as file:
        return {row["instance"]: row for row in csv.DictReader(file)}


@pytest.mark.parametrize("solver", ["benders", "benders-mip", "milp", "auto", "ddd"])
def test_the_five_displib_test_cases(solver):
    expected = {"headway1": 34, "swapping1": 30, "swapping2": 15, "infeasible1": None, "infeasible2": None}
    for name, cost in expected.items():
        result = solve(read_displib(data(f"displib/testing/{name}.json")), solver=solver)
        assert (result.status, result.cost) == ("infeasible" if cost is None else "optimal", cost)


@pytest.mark.parametrize(("solver", "costs"), [("benders", "_cont"), ("ddd", "_steps")])
def test_published_optima_on_fixed_routes_are_proven(solver, costs):
    for name, row in table("fixed-route/published.csv").items():
        if name.startswith("orig") and name.endswith(costs) and name not in ("origA8_cont", "origB11_cont"):
            result = solve(read_displib(data(f"fixed-route/{name}.json")), Stop(work=200), solver=solver)
            assert (result.status, result.cost) == ("optimal", int(row["best_cost"])), name


@pytest.mark.parametrize("name", ["nor1_critical_0", "nor3_1", "smi_close_6", "smi_headway_3", "swi_1", "wab_small_1"])
def test_displib_plans_pass_the_independent_checker(name, tmp_path):
    path = data(f"displib/problems/{name}.json")
    result = solve(read_displib(path), Stop(work=100), solver="search")
    write_displib_solution(result.plan, tmp_path / "plan.json")
    assert checked_cost("check_displib", path, tmp_path / "plan.json") == result.cost
    assert result.cost <= int(table("displib/best-known.csv")[name]["best_known"]) * (1.6 if "wab" in name else 1.03)


@pytest.mark.parametrize("half", [0, 1])
def test_every_sintef_line_gets_a_plan_that_the_checker_accepts(half, tmp_path):
    for name, row in list(table("sintef-lines/reference.csv").items())[half::2]:
        path = data(f"sintef-lines/{name}.xml")
        found = read_sintef(path).area
        compiled, is_small = compile_snapshot(found.network, found.snapshot), len(found.snapshot.trains) <= 8
        result = solve(compiled.problem, Stop(work=40), solver="benders" if is_small else "search")
        write_line_plan(found.network, found.snapshot, schedule_of(compiled, result.plan), tmp_path / "plan.json")
        assert checked_cost("check_line_plan", path, tmp_path / "plan.json") == pytest.approx(result.cost, abs=0.01)
        assert result.cost <= 1.05 * float(row["reference_cost"]), name
        assert result.status == "optimal" or not is_small


def test_the_contradiction_in_instance23_freezes_its_trains_and_the_rest_is_planned():
    found = read_sintef(data("sintef-lines/Instance23.xml")).area
    outcome = dispatch(found.network, found.snapshot, Stop(work=2), solver="search")
    assert [(frozen.kind, frozen.trains) for frozen in outcome.frozen] == [("contradiction", ("9", "54", "79"))]
    assert len(outcome.schedule.journeys) == 22 and outcome.guard.safe_places


@pytest.mark.parametrize("name", ["TOY", "RDS1", "RDS2", "RDS3"])
def test_each_ras_file_gets_a_plan_that_keeps_out_of_its_maintenance_window(name):
    found = read_ras(data(f"ras2012/{name}.txt")).area
    schedule = dispatch(found.network, found.snapshot, Stop(work=5), solver="search").schedule
    assert schedule.complete and found.snapshot.blockages
    for works in found.snapshot.blockages:
        passages = [p for j in schedule.journeys.values() for p in j.passages if works.places[0].name in p.locks]
        assert passages and all(p.leave <= works.start or p.enter >= works.end for p in passages)
