"""Small problems: one readable builder, and a seeded generator that uses every feature of the model."""

import random

from dispatch_core.problem.model import (
    NEVER,
    Closure,
    Cost,
    Lag,
    Operation,
    Order,
    Problem,
    Spacing,
    Stage,
    Tie,
    Train,
    Use,
)


def train(name, *layers, standing=False, ready=0, due=0, weight=1):
    """A train through layers such as "link:60" or "t1|t2+link:30": alternatives, resources, least seconds."""
    rows = [] if standing else [[((), 0)]]
    for layer in layers:
        options, _, seconds = layer.partition(":")
        rows.append([(tuple(map(Use, option.split("+"))), int(seconds or 0)) for option in options.split("|")])
    operations = []
    for number, row in enumerate(rows):
        first = len(operations) + len(row)
        successors = tuple(range(first, first + (len(rows[number + 1]) if number + 1 < len(rows) else 1)))
        for uses, seconds in row:
            window = {"latest_s": 0} if number == 0 else {"earliest_s": ready}
            operations.append(Operation(successors, seconds, uses, **window))
    return Train(name, (*operations, Operation(cost=Cost(slopes=((due, weight),)))))


def random_problem(seed, *, regular=True, timeless=False):
    """Two or three trains on a few resources. `timeless` leaves out whatever time alone could forbid."""
    rng = random.Random(seed)
    resources = list("abcde"[: rng.randint(3, 5)])
    free = rng.sample(resources, len(resources))
    count = rng.choice([2, 3])
    trains = tuple(_random_train(rng, str(n), 5 - count, resources, free, regular, timeless) for n in range(count))

    def stages():
        pair = rng.sample(range(count), 2)
        return [Stage(t, frozenset({rng.randrange(1, len(trains[t].operations))})) for t in pair]

    def maybe(chance, make):
        return tuple(make() for _ in range(2) if rng.random() < chance)

    def closure():
        start = rng.randint(1, 12)
        return Closure(rng.choice(resources), start, start + rng.randint(1, 9), frozenset(maybe(0.2, lambda: 0)))

    return Problem(
        trains,
        closures=() if timeless else maybe(0.2, closure),
        lags=maybe(0.12, lambda: Lag(*stages(), rng.randint(0, 5))),
        ties=maybe(0.1, lambda: Tie(*stages())),
        orders=maybe(0.12, lambda: Order(rng.choice(resources), *rng.sample(range(count), 2))),
        spacings=() if regular else maybe(0.5, lambda: Spacing(*stages(), rng.randint(0, 9), rng.randint(1, 3))),
        objective="max" if regular and rng.random() < 0.2 else "sum",
    )


def _random_train(rng, name, length, resources, free, regular, timeless):
    def uses():
        chosen = rng.sample(resources, rng.choice([1, 1, 1, 2]))
        return tuple(Use(resource, rng.choice([0, 0, 0, 2])) for resource in chosen)

    def cost(chance):
        if rng.random() > chance:
            return None
        return Cost(
            slopes=tuple((rng.randint(0, 14), rng.choice([1, 2, 3, 0.5])) for _ in range(rng.randint(0, 2))),
            steps=((rng.randint(2, 16), rng.randint(1, 6)),) if regular and rng.random() < 0.4 else (),
            price=rng.choice([0, 0, 0, 2]),
            early=() if regular or rng.random() < 0.5 else ((rng.randint(2, 16), rng.randint(1, 3)),),
        )

    def operation():
        seconds = rng.choice([0, 1, 2, 3, 5])
        return Operation(
            min_duration_s=seconds,
            uses=uses(),
            earliest_s=rng.choice([1, 1, 1, 4, 8]),
            latest_s=rng.randint(6, 20) if not timeless and rng.random() < 0.08 else NEVER,
            max_duration_s=seconds + rng.randint(0, 2) if not timeless and rng.random() < 0.12 else NEVER,
            cost=cost(0.2),
        )

    standing = (Use(free.pop()),) if rng.random() < 0.5 else ()
    layers = [[Operation(uses=standing, latest_s=0)]]
    for _ in range(length):
        first = operation()
        twins = [first._replace(uses=uses()) for _ in range(rng.choice([0, 0, 1, 1, 2]))]
        layers.append([first, *twins] if twins or rng.random() < 0.6 else [first, operation()])
    layers.append([Operation(earliest_s=1, cost=cost(1))])
    starts = [sum(map(len, layers[:k])) for k in range(len(layers) + 1)]
    operations = []
    for k, layer in enumerate(layers):
        onward = list(range(starts[k + 1], starts[k + 2])) if k + 1 < len(layers) else []
        for position, op in enumerate(layer):
            successors = onward
            if position and len(onward) > 1 and rng.random() < 0.2:
                successors = onward[1:]
            elif k + 2 < len(layers) and rng.random() < 0.1:
                successors = [*onward, starts[k + 2]]
            operations.append(op._replace(successors=tuple(successors)))
    return Train(name, tuple(operations))


def first_route(train):
    way = [0]
    while train.operations[way[-1]].successors:
        way.append(train.operations[way[-1]].successors[0])
    steps = (train.operations[index]._replace(successors=(n + 1,) * (index != way[-1])) for n, index in enumerate(way))
    return Train(train.name, tuple(steps))
