"""Put one train back: choose its route, and its place in the queue of every resource on it.

This is a best-first search over (operation, gap in the queues). Unlike a search through free time windows,
it may take a gap that is too short, and pays an estimate of what that costs the train that it pushes back.

Any such choice is free of deadlock if it can be slipped into the present order of events. So a label keeps
`after`, the latest event that the train has had to follow, and takes only gaps whose next event lies beyond
that; and `bar`, that next event, before which it must move on.
"""

from __future__ import annotations

import numpy as np

from dispatch_core.solvers.search.jit import inner, small
from dispatch_core.solvers.search.timing import (
    append,
    end_of,
    follower,
    free_after,
    heap_pop,
    heap_push,
    is_exempt,
    later,
    may_be_earlier,
    price,
)
from dispatch_core.solvers.search.world import (
    FOREVER,
    LAG_FIRST,
    LAG_SECOND,
    MAX_LABELS,
    NONE,
    PIN_SECOND,
    TICK_BITS,
    TIE,
    Records,
    World,
)

_HASTE = 0.002
"""Of equally cheap routes the quicker is taken: this share of the usual price of a second."""


@small
def mix(bits: int) -> float:
    """splitmix64's finaliser, as a number in [0, 1)."""
    z = np.uint64(bits) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11))) / 2.0**53


@small
def random(counters: Records) -> float:
    counters.random += 1
    return mix(counters.random)


@small
def cost_ahead(world: World, index: int, seconds: int) -> float:
    """What the train pays after this operation, if it starts then and nothing gets in its way."""
    total, op = 0.0, world.operations[index]
    while op.next_priced != NONE:
        seconds = max(seconds + op.to_priced_s, op.priced_floor_s)
        op = world.operations[op.next_priced]
        total += price(world, op, seconds)
    return total


@small
def _cost_from(world: World, index: int, seconds: int) -> float:
    op = world.operations[index]
    return cost_ahead(world, index, seconds) + (price(world, op, seconds) if op.is_priced else 0.0)


@small
def _push_price(world: World, index: int, seconds: int) -> float:
    """An estimate of what it costs to start another train's operation that much later."""
    counters, op = world.counters[0], world.operations[index]
    now_s, train = op.time >> TICK_BITS, world.trains[op.train]
    if counters.push_price == np.inf or (now_s + seconds) << TICK_BITS > op.latest:
        return np.inf
    # With one priced stage, what the train pays already includes the waits that would absorb the push.
    paid = train.paid if train.priced_once else _cost_from(world, index, now_s)
    own = max(0.0, _cost_from(world, index, now_s + seconds) - paid)
    whim = 0.5 + mix(counters.search * 4099 + op.train)
    estimate: float = whim * (counters.push_price * own + counters.knock_on * counters.typical_rate * seconds)
    return estimate


@small
def _leaving(world: World, label: Records, time: int) -> tuple[float, int, float]:
    """The label's cost if it moves on then, with the train that it last pushed and the charge for that."""
    seconds = (time >> TICK_BITS) - label.limit
    if seconds <= 0:
        return label.cost, label.pushed, label.charged
    train, charge = world.operations[label.blocker].train, _push_price(world, label.blocker, seconds)
    # One delay to a train shows on several resources in a row, and is paid for once.
    already = label.charged if train == label.pushed else 0.0
    return label.cost + max(0.0, charge - already), train, max(charge, already)


@small
def next_use(world: World, resource: int, cut: int) -> int:
    """The first use in the queue that starts after the cut; the queue's head if there is none."""
    uses, operations = world.uses, world.operations
    use: int = world.resources[resource].hint
    while use != resource and operations[uses[use].operation].time <= cut:
        use = uses[use].next
    while uses[use].previous != resource and operations[uses[uses[use].previous].operation].time > cut:
        use = uses[use].previous
    world.resources[resource].hint = use
    return use


@inner
def _obey_rules(world: World, index: int) -> tuple[int, int, int]:
    """The operation's earliest start, an event that it must follow, and one that it must come before."""
    op, operations, uses = world.operations[index], world.operations, world.uses
    time, after, before = 0, NONE, FOREVER
    for number in range(op.rules_from, op.rules_to):
        rule = world.rules[number]
        if rule.kind > TIE:
            use = uses[rule.resource].next
            while use != rule.resource:
                if uses[use].train == rule.other and rule.kind == PIN_SECOND:
                    after = max(after, operations[uses[use].operation].time)
                elif uses[use].train == rule.other:
                    before = min(before, operations[uses[use].operation].time)
                use = uses[use].next
            continue
        other = world.stages[rule.other]
        if rule.kind == LAG_SECOND and other.taken != NONE:
            time = max(time, later(operations[other.taken].time, rule.seconds))
            after = max(after, operations[other.taken].time)
        elif rule.kind == TIE and other.taken == NONE and operations[world.trains[other.train].last].time != NONE:
            before = NONE
    return time, after, before


@inner
def _lag_price(world: World, index: int, time: int) -> float:
    op, total = world.operations[index], 0.0
    for number in range(op.rules_from, op.rules_to):
        rule = world.rules[number]
        second = world.stages[rule.other].taken if rule.kind == LAG_FIRST else NONE
        if second != NONE:
            seconds = (time >> TICK_BITS) + rule.seconds - (world.operations[second].time >> TICK_BITS)
            if seconds > 0:
                total += min(_push_price(world, second, seconds), world.counters[0].typical_rate * seconds * 4)
    return total


@inner
def _closure_window(world: World, index: int, time: int) -> tuple[int, int, int]:
    """The first start from then on outside closures, the latest end in seconds, and the end of that closure."""
    op = world.operations[index]
    start_s, hard_s, resumes_s = time >> TICK_BITS, FOREVER >> TICK_BITS, FOREVER >> TICK_BITS
    for use in range(op.uses_from, op.uses_to):
        resource = world.resources[world.uses[use].resource]
        for number in range(resource.closures_from, resource.closures_to):
            closure = world.closures[number]
            leave_by_s = closure.start_s - world.uses[use].release_s
            if closure.end_s > start_s and leave_by_s < hard_s and not is_exempt(world, closure, op.train):
                hard_s, resumes_s = leave_by_s, closure.end_s
    return start_s + op.min_s <= hard_s, hard_s, resumes_s << TICK_BITS


@small
def _is_dominated(world: World, op: Records, label: Records) -> bool:
    rival = op.label if op.labelled == world.counters[0].search else NONE
    while rival != NONE:
        known = world.labels[rival]
        if known.bar == label.bar and known.hard == label.hard:
            if known.time >> TICK_BITS <= label.time >> TICK_BITS and known.cost <= label.cost + 1e-9:
                return True
            known.is_dead |= label.time <= known.time and label.cost <= known.cost
        rival = known.rival
    return False


@inner
def _enter(world: World, parent: int, index: int, cut: int, floor: int, ceiling: float) -> None:
    """Label the operation's gaps from the cut on, up to the first that is long enough.

    That one's label makes the later ones when its turn comes, as they can only be dearer.
    """
    counters, operations, uses = world.counters[0], world.operations, world.uses
    op, source = operations[index], world.labels[parent]
    ready, after, before = max(op.earliest, floor), source.after, FOREVER
    if source.operation != NONE:
        ready = max(ready, later(source.time, operations[source.operation].min_s))
    if op.rules_from < op.rules_to:
        lagged, follows, before = _obey_rules(world, index)
        ready, after = max(ready, lagged), max(after, follows)
    reach = 0 if counters.push_price == np.inf else (op.min_s + counters.reach_s) << TICK_BITS
    cut = max(cut, after, ready - reach if op.uses_from < op.uses_to else NONE)
    while counters.labels < MAX_LABELS and cut < before:
        counters.work += 1
        time, follows, bar, limit, blocker = ready, after, FOREVER, FOREVER >> TICK_BITS, NONE
        for number in range(op.uses_from, op.uses_to):
            use = next_use(world, uses[number].resource, cut)
            previous = uses[uses[use].previous]
            if previous.train != NONE and previous.train != op.train:
                follows = max(follows, end_of(operations, previous.operation))
                time = max(time, free_after(world, uses[use].previous))
            if uses[use].train != NONE:
                starts = operations[uses[use].operation].time
                bar = min(bar, starts)
                if (starts >> TICK_BITS) - uses[number].release_s < limit:
                    limit, blocker = (starts >> TICK_BITS) - uses[number].release_s, uses[use].operation
        if follows >= source.bar or time > op.latest or time >= FOREVER or time >> TICK_BITS > source.hard:
            return
        cost, pushed, charged = _leaving(world, source, time)
        seconds = time >> TICK_BITS
        cost += price(world, op, seconds) if op.is_priced else 0.0
        cost += _lag_price(world, index, time) if op.rules_from < op.rules_to else 0.0
        outlook = cost_ahead(world, index, seconds)
        if cost + outlook > ceiling or cost == np.inf:
            return
        is_exit = op.successors_from == op.successors_to
        if follows >= bar or (is_exit and bar < FOREVER):
            cut = max(bar, follows)
            continue
        fits, hard, resumes = True, FOREVER >> TICK_BITS, FOREVER
        if op.reaches_back:
            fits, hard, resumes = _closure_window(world, index, time)
            if not fits or (is_exit and resumes < FOREVER):
                ready, cut = resumes, max(cut, resumes - reach)
                continue
        label = world.labels[counters.labels]
        label.operation, label.parent, label.blocker, label.pushed = index, parent, blocker, pushed
        label.time, label.after, label.bar, label.limit, label.hard, label.cut = time, follows, bar, limit, hard, cut
        label.cost, label.charged = cost, charged
        # Deeper labels go first among equals, and equal tracks are picked at random.
        label.bias = source.bias - 1e-7 * counters.typical_rate * (1 + random(counters))
        leaving = _leaving(world, label, later(time, op.min_s))[0]
        label.has_sibling = leaving == cost
        label.is_dead = leaving + outlook > ceiling or leaving == np.inf or _is_dominated(world, op, label)
        if not label.is_dead:
            label.rival = op.label if op.labelled == counters.search else NONE
            op.label, op.labelled = counters.labels, counters.search
        if not label.is_dead or (label.has_sibling and min(bar, resumes) < FOREVER):
            haste = _HASTE * counters.typical_rate * (seconds + op.to_exit_s)
            heap_push(world.heap, counters, leaving + outlook + haste + label.bias, counters.labels)
            counters.labels += 1
        if leaving == cost or bar == FOREVER:
            return
        cut = bar


@inner
def _first_label(world: World, stub: int) -> None:
    label, uses = world.labels[0], world.uses
    label.operation, label.parent, label.blocker, label.pushed = stub, NONE, NONE, NONE
    label.time = label.after = NONE if stub == NONE else world.operations[stub].time
    label.bar, label.limit, label.hard = FOREVER, FOREVER >> TICK_BITS, FOREVER >> TICK_BITS
    label.cost = label.charged = label.bias = 0.0
    if stub != NONE:
        op = world.operations[stub]
        for use in range(op.uses_from, op.uses_to):
            other = uses[uses[use].next].operation
            if other != NONE:
                starts = world.operations[other].time
                label.bar = min(label.bar, starts)
                if (starts >> TICK_BITS) - uses[use].release_s < label.limit:
                    label.limit, label.blocker = (starts >> TICK_BITS) - uses[use].release_s, other


@inner
def _lay_route(world: World, train: int, last: int) -> None:
    """Link the labels' operations. All places are found first, while the queues are still in order of time."""
    labels, operations, uses = world.labels, world.operations, world.uses
    child = NONE
    while last != 0:
        op = operations[labels[last].operation]
        for use in range(op.uses_from, op.uses_to):
            uses[use].before = next_use(world, uses[use].resource, labels[last].cut)
        labels[last].rival, child, last = child, last, labels[last].parent
    previous = int(world.trains[train].stub)
    earlier = previous
    while earlier != NONE and (earlier == previous or operations[earlier].next == previous):
        for use in range(operations[earlier].uses_from, operations[earlier].uses_to):
            may_be_earlier(world, follower(uses, use))
        earlier = operations[earlier].previous
    while child != NONE:
        append(world, previous, int(labels[child].operation), labels[child].time)
        previous, child = int(labels[child].operation), labels[child].rival


@inner
def route_train(world: World, train: int, ceiling: float) -> bool:
    """Complete the train from its stub, if some way is estimated to cost no more than the ceiling."""
    counters, operations, labels = world.counters[0], world.operations, world.labels
    stub = world.trains[train].stub
    counters.search += 1
    counters.labels = 1
    _first_label(world, stub)
    nowhere = np.int64(NONE)
    if stub == NONE:
        _enter(world, np.int64(0), np.int64(world.trains[train].first), nowhere, nowhere, ceiling)
    else:
        labels[0].is_dead = labels[0].has_sibling = 0
        heap_push(world.heap, counters, 0.0, 0)
    while counters.heap:
        number = np.int64(heap_pop(world.heap, counters))
        label = labels[number]
        index = np.int64(label.operation)
        op = operations[index]
        if not label.is_dead:
            if op.successors_from == op.successors_to:
                counters.heap = 0
                _lay_route(world, train, number)
                return True
            for position in range(op.successors_from, op.successors_to):
                _enter(world, number, np.int64(world.successors[position]), nowhere, nowhere, ceiling)
        if label.has_sibling:
            resumes = _closure_window(world, index, label.time)[2] if op.reaches_back else FOREVER
            if label.hard < label.limit:
                _enter(world, np.int64(label.parent), index, label.cut, resumes, ceiling)
            elif label.bar < FOREVER:
                _enter(world, np.int64(label.parent), index, label.bar, label.time, ceiling)
    return False
