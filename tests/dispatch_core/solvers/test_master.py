"""What strengthens the master never cuts off the optimum."""

import random
from collections import Counter
from itertools import combinations, product

import pytest

from dispatch_core import Problem, Stop
from dispatch_core.problem.budget import Budget
from dispatch_core.problem.model import Cost, Operation, Train, Use
from dispatch_core.solvers.benders import loop, master
from dispatch_core.solvers.benders.course import Course
from dispatch_core.solvers.benders.inequalities import meet_cost
from dispatch_core.solvers.construction import construct
from dispatch_core.solvers.result import Incumbent
from tests.support.brute_force import optimum


def cost_curve(rng):
    steps = ((rng.randint(5, 25), rng.randint(1, 9)),) * rng.randrange(2)
    return Cost(slopes=((rng.randint(0, 15), rng.choice([0.5, 1, 3])),), steps=steps)


def skipping_train(rng, length, resources=""):
    """From each operation it goes on to the next, and perhaps past it."""
    operations = []
    for index in range(length):
        onward = sorted({index + 1, min(length, index + rng.randint(1, 3))})
        uses = (Use(rng.choice(resources)),) if resources and index else ()
        operations.append(Operation(tuple(onward), rng.randint(1, 9), uses))
    return Train(str(rng.random()), (*operations, Operation(cost=cost_curve(rng))))


def plain_train(rng, resources):
    steps = [
        Operation((index + 2,), rng.randint(1, 9), (Use(name, rng.choice([0, 0, 2])),), rng.randint(1, 8))
        for index, name in enumerate(resources)
    ]
    return Train(str(rng.random()), (Operation((1,)), *steps, Operation(cost=cost_curve(rng))))


def queue_problem(rng):
    return Problem(tuple(plain_train(rng, "a") for _ in range(4)))


def meet_problem(rng):
    return Problem((plain_train(rng, "abc"), plain_train(rng, "cba"), plain_train(rng, rng.choice("abc"))))


def skip_problem(rng):
    return Problem(tuple(skipping_train(rng, 5, "abc") for _ in range(2)))


def times_on_each_route(course, number=0, times=(0,)):
    start, end, _, op, _ = course.legs[number]
    times += (times[-1] + op.min_duration_s,) * (end - start)
    if not course.successors[number]:
        yield times
    for following in course.successors[number]:
        yield from times_on_each_route(course, following, times)


def test_the_time_between_two_levels_is_that_of_the_quickest_route():
    longer_than_its_parts = 0
    for seed in range(60):
        course = Course(Problem((skipping_train(random.Random(seed), 9),)), 0)
        routes = [times for first in course.covering[0] for times in times_on_each_route(course, first)]
        for start, end in combinations(range(course.levels + 1), 2):
            quickest = min(times[end] - times[start] for times in routes)
            assert course.durations.between(start, end) == course.durations.until(end)[start] == quickest
            longer_than_its_parts += quickest > course.least_until[end] - course.least_until[start]
        for start in range(course.levels):
            reached = {start: 0}
            for end in range(start + 1, course.levels + 1):
                stretches = [(end - 1, end, course.least[end - 1]), *course.durations.stretches_to.get(end, ())]
                reached[end] = max(reached[first] + seconds for first, _, seconds in stretches if first >= start)
                assert reached[end] == course.durations.between(start, end)
    assert longer_than_its_parts > 100


def test_a_meet_cost_never_exceeds_the_dearest_wait_and_is_exact_along_a_line():
    costs = {"a": 9, "b": 4, "c": 3, "d": 1, "e": 0}
    weights = dict(meet_cost((cost, order) for order, cost in costs.items()))
    for holds in product([False, True], repeat=len(costs)):
        held = [order for order, on in zip(costs, holds, strict=True) if on]
        charged, dearest = sum(weights.get(order, 0) for order in held), max(map(costs.get, held), default=0)
        assert charged <= dearest
        if holds == tuple(sorted(holds)):  # each wait brings all the cheaper ones with it
            assert charged == dearest


@pytest.fixture
def used(monkeypatch):
    """How often each means did something."""
    counts = Counter()

    def watch(owner, name, did_something):
        function = getattr(owner, name)

        def watched(*arguments):
            result = function(*arguments)
            result = list(result) if name == "queues" else result
            counts[name] += did_something(result, *arguments)
            return result

        monkeypatch.setattr(owner, name, watched)

    latest_times = loop.latest_times
    watch(master, "queues", lambda rows, *_: bool(rows))
    watch(master, "meet_cost", lambda weights, *_: bool(weights))
    watch(master.Master, "fits", lambda fits, *_: fits)
    watch(
        master.Master,
        "_run",
        lambda _, own, t, a, b: own.courses[t].durations.between(a, b) > sum(own.courses[t].least[a:b]),
    )
    watch(loop, "latest_times", lambda latest, *arguments: latest != latest_times(*arguments[:-1], {}))
    return counts


@pytest.mark.parametrize(
    ("make", "means"),
    [(queue_problem, ["queues", "latest_times"]), (meet_problem, ["meet_cost", "fits"]), (skip_problem, ["_run"])],
)
def test_each_means_keeps_the_optimum_of_brute_force(make, means, used):
    for seed in range(40):
        problem = make(random.Random(seed))
        expected = optimum(problem)
        for has_start in (False, True):
            best = Incumbent(problem, Budget(Stop(120)))
            if has_start:
                construct(best)
            loop.Benders(best, seed, repair=False).run()
            assert best.settled and best.cost == pytest.approx(expected), seed
    assert all(used[name] >= 5 for name in means), used
