import random
from itertools import combinations, pairwise

import pytest

from dispatch_core import compile_snapshot
from dispatch_core.dispatcher.stability import Stability, price_of_changes
from dispatch_core.problem.timing import plan_of
from dispatch_core.solvers.insertion import Occupancy
from tests.support.railways import outside, random_area


def some_plan(problem, rng):
    occupancy = Occupancy(problem)
    for train in rng.sample(range(len(problem.trains)), len(problem.trains)):
        occupancy.add(occupancy.cheapest_route(train))
    events = (event for route in occupancy.routes.values() for event in route)
    return plan_of(problem, sorted(events, key=lambda event: event.time))


def taken_at(problem, plan):
    found = {}
    for train, route in plan.by_train().items():
        for event, _ in pairwise(route):
            for use in problem.trains[train].operations[event.operation].uses:
                found.setdefault((use.resource, train), event.time)
    return found


@pytest.mark.parametrize("seed", range(10))
def test_each_changed_track_and_order_is_priced_once_for_its_trains(seed):
    found, rng = outside(random_area(seed, stations=(4, 6), trains=(5, 7))), random.Random(seed)
    problem = compile_snapshot(found.network, found.snapshot).problem
    last, new = some_plan(problem, rng), some_plan(problem, rng)
    before, after = taken_at(problem, last), taken_at(problem, new)
    changed = {(train,) for resource, train in before if (resource, train) not in after}
    for one, other in combinations(sorted(before.keys() & after.keys()), 2):
        if one[0] == other[0] and (before[one] - before[other]) * (after[one] - after[other]) < 0:
            changed.add((one[1], other[1]))
    everyone = range(len(problem.trains))
    assert changed and price_of_changes(problem, last, new, everyone, Stability(1, near_factor=1)) == len(changed)
