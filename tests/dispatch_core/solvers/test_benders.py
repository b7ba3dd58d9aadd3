import pytest

from dispatch_core import Problem, Stop, compile_snapshot, solve
from dispatch_core.mip import LEAN, Model
from dispatch_core.problem.budget import Budget
from dispatch_core.solvers.benders.neighbourhood import improve_by_neighbourhoods
from dispatch_core.solvers.benders.stations import Overlap, StationSubproblem
from dispatch_core.solvers.construction import construct
from dispatch_core.solvers.result import Incumbent
from tests.support.problems import train
from tests.support.railways import outside, random_area


def busy_line(seed=3):
    found = outside(random_area(seed, stations=(6, 6), trains=(6, 6)))
    return compile_snapshot(found.network, found.snapshot).problem


def test_a_chain_of_stays_can_be_unassignable_although_every_instant_fits():
    """The middle train overlaps one that needs track p, and then one that needs q."""
    trains = [train("1", "p:10", ready=0), train("2", "p|q:10", ready=5), train("3", "q:10", ready=12)]
    result = solve(Problem(tuple(trains)), solver="benders-mip")
    assert (result.status, result.cost) == ("optimal", 10 + 15 + 22 + 3)
    assert result.counts["station_cuts"] >= 1


def test_a_stations_failure_is_shrunk_to_a_minimal_set():
    stays = [(number, number, 0) for number in range(6)]
    clashes = [("p", 1, 1), ("q", 2, 2)]
    pairs = [(0, 1), (1, 2), (2, 3), (2, 4), (3, 4), (4, 5)]
    core = StationSubproblem(lambda _: [0, 1]).minimal_infeasible(
        [Overlap(stays[a], stays[b], (), clashes) for a, b in pairs]
    )
    assert {(overlap.one[0], overlap.other[0]) for overlap in core} == {(2, 3), (2, 4), (3, 4)}


def test_a_large_station_with_one_train_too_many_is_seen_through():
    stays, clashes = [(n, n, 0) for n in range(19)], [(str(track), 1 << track, 1 << track) for track in range(18)]
    overlaps = [Overlap(one, other, (), clashes) for one in stays for other in stays if one < other]
    assert StationSubproblem(lambda _: list(range(18))).assign(overlaps) is None
    assert StationSubproblem(lambda _: list(range(18))).assign([o for o in overlaps if o.other != stays[-1]])


def test_at_any_deadline_there_is_a_plan_and_a_valid_bound():
    problem = busy_line()
    optimum = solve(problem, Stop(120), solver="benders-mip")
    results = [solve(problem, Stop(work=rounds), solver="benders-mip") for rounds in range(4)]
    assert optimum.status == "optimal" and results[0].cost > optimum.cost
    assert all(result.bound <= optimum.cost <= result.cost for result in results)
    assert results[-1].bound > results[1].bound
    assert solve(problem, Stop(seconds=0), solver="benders-mip").cost is not None


def test_a_warm_start_is_never_lost():
    problem = busy_line()
    good = solve(problem, Stop(work=5), solver="search").plan
    result = solve(problem, Stop(work=0), solver="benders-mip", warm_start=good)
    assert (result.cost, result.found_by) == (good.cost, "warm start")


def test_neighbourhoods_improve_on_the_construction():
    best = Incumbent(busy_line(), Budget(Stop(work=6)))
    construct(best)
    first = best.cost
    improve_by_neighbourhoods(best, 0)
    assert best.cost < first


@pytest.mark.parametrize("name", [*LEAN, "parallel", "mip_abs_gap", "mip_max_nodes", "random_seed"])
def test_highs_knows_each_option_since_a_misspelt_one_is_silent(name):
    import highspy

    assert highspy.Highs().getOptionType(name)[0] == highspy.HighsStatus.kOk


def test_highs_stops_when_its_answer_is_no_longer_needed():
    model, weights = Model(), [(7919 * n * n + 104_729 * n) % 99_991 + 10**5 for n in range(40)]
    model.require(sum(weight * model.binary() for weight in weights) == sum(weights) // 2 + 1)
    model.is_needless = lambda: True
    assert model.minimise(0, 600, {**LEAN, "presolve": "off"}).status == "unknown"
