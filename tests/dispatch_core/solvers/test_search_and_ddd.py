import pytest

from dispatch_core import InputError, Problem, Stop, compile_snapshot, solve
from dispatch_core.problem.model import Cost, Operation, Train, Use
from dispatch_core.solvers import portfolio
from tests.support.problems import train
from tests.support.railways import outside, random_area


def line_problem(seed, size):
    found = outside(random_area(seed, stations=(size, size), trains=(size, size), features=True))
    return compile_snapshot(found.network, found.snapshot).problem


def test_the_search_finds_a_first_plan_when_trains_start_nose_to_nose():
    east, west = train("e", "x:5", "p|q:5", "y:5", standing=True), train("w", "y:5", "p|q:5", "x:5", standing=True)
    result = solve(Problem((east, west)), Stop(work=0), solver="search")
    assert (result.cost, result.found_by) == (30, "search")


@pytest.mark.parametrize("seed", range(6))
def test_the_search_reaches_the_proven_optimum_of_a_small_line(seed):
    problem = line_problem(seed, 4)
    proven = solve(problem, Stop(120), solver="benders")
    assert proven.status == "optimal"
    assert solve(problem, Stop(work=10), solver="search").cost == pytest.approx(proven.cost)


def test_with_a_seed_and_a_work_limit_the_search_repeats_exactly():
    problem = line_problem(1, 8)
    first, again, other = (solve(problem, Stop(work=2), solver="search", seed=seed) for seed in (1, 1, 2))
    assert first.plan == again.plan
    assert first.counts != other.counts


def test_each_better_plan_is_streamed_and_auto_stops_on_a_proof():
    seen = []
    result = solve(line_problem(2, 4), Stop(seconds=3600), on_plan=lambda plan: seen.append(plan.cost))
    assert (result.status, result.gap) == ("optimal", 0)
    assert seen == sorted(seen, reverse=True) and seen[-1] == result.cost
    assert result.found_by in ("search", "benders")


def test_auto_goes_by_benders_alone_until_the_kernel_is_compiled(monkeypatch):
    monkeypatch.setattr(portfolio, "is_compiled", lambda: False)
    result = solve(line_problem(2, 4), Stop(120))
    assert result.status == "optimal" and "search_moves" not in result.counts


def test_ddd_solves_the_example_of_the_thesis():
    """Section 4.6. Its trains may wait between segments, and each entry time is a cost."""
    seconds = dict(zip("abcdefg", (6, 3, 4, 9, 10, 5, 8), strict=True))
    trains = []
    for way in ("abg", "cb", "dbf", "ef"):
        steps = [
            op for name in way for op in (Operation((), seconds[name], (Use(name),), cost=Cost(((0, 1),))), Operation())
        ]
        trains.append(
            Train(way, tuple(op._replace(successors=(n + 1,) * (n + 1 < len(steps))) for n, op in enumerate(steps)))
        )
    result = solve(Problem(tuple(trains)), solver="ddd")
    assert (result.status, result.cost) == ("optimal", 56)


def test_ddd_refuses_what_it_cannot_model():
    with pytest.raises(InputError, match="train a has a choice of routes or tracks; use benders"):
        solve(Problem((train("a", "p|q:1"),)), solver="ddd")
