"""Put one train back: choose its route, and its place in the queue of every resource on it.

This is a best-first search over (operation, gap in the queues). Unlike a search through free time windows,
it may take a gap that is too short, and pays an estimate of what that costs the train that it pushes back.

Any such choice is free of deadlock if it can be slipped into the present order of events. So a label keeps
`last_followed`, the latest event that the train has had to follow, and takes only gaps whose next event lies
beyond that; and `gap_end`, that next event, before which it must move on.
"""

from __future__ import annotations

import numpy as np

from dispatch_core.solvers.search import tuning
from dispatch_core.solvers.search.jit import inner, small
from dispatch_core.solvers.search.records import (
    CountersRecord,
    LabelRecord,
    OperationRecord,
)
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
    NONE,
    PIN_SECOND,
    TICK_BITS,
    TIE,
    World,
)


@small
def mix(bits: int) -> float:
    """splitmix64's finaliser, as a number in [0, 1)."""
    z = np.uint64(bits) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11))) / 2.0**53


@small
def random(counters: CountersRecord) -> float:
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
    # The same for one train throughout a routing, so that its labels stay comparable.
    noise = 0.5 + mix(counters.search * 4099 + op.train)
    return noise * (counters.push_price * own + counters.knock_on * counters.typical_rate * seconds)


@small
def _leaving(world: World, label: LabelRecord, time: int) -> tuple[float, int, float]:
    """The label's cost if it moves on then, with the train that it last pushed and the charge for that."""
    seconds = (time >> TICK_BITS) - label.free_until_s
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
    use = world.resources[resource].hint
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
                most = world.counters[0].typical_rate * seconds * tuning.MOST_LAG_PRICE
                total += min(_push_price(world, second, seconds), most)
    return total


@inner
def _closure_window(world: World, index: int, time: int) -> tuple[bool, int, int]:
    """Whether a start then fits before the next closure, the latest end in seconds, and when that closure ends."""
    op = world.operations[index]
    start_s, deadline_s, resumes_s = time >> TICK_BITS, FOREVER >> TICK_BITS, FOREVER >> TICK_BITS
    for use in range(op.uses_from, op.uses_to):
        resource = world.resources[world.uses[use].resource]
        for number in range(resource.closures_from, resource.closures_to):
            closure = world.closures[number]
            leave_by_s = closure.start_s - world.uses[use].release_s
            if closure.end_s > start_s and leave_by_s < deadline_s and not is_exempt(world, closure, op.train):
                deadline_s, resumes_s = leave_by_s, closure.end_s
    return start_s + op.min_s <= deadline_s, deadline_s, resumes_s << TICK_BITS


@small
def _is_dominated(world: World, op: OperationRecord, label: LabelRecord) -> bool:
    rival = op.label if op.last_search == world.counters[0].search else NONE
    while rival != NONE:
        known = world.labels[rival]
        if known.gap_end == label.gap_end and known.closure_deadline_s == label.closure_deadline_s:
            if known.time >> TICK_BITS <= label.time >> TICK_BITS and known.cost <= label.cost + 1e-9:
                return True
            known.is_dead |= label.time <= known.time and label.cost <= known.cost
        rival = known.rival
    return False


@small
def _entry_bounds(world: World, source: LabelRecord, index: int, floor: int) -> tuple[int, int, int]:
    """Whatever the gap: the earliest start, an event that it must follow, and one that it must come before."""
    op = world.operations[index]
    ready, after, before = max(op.earliest, floor), source.last_followed, FOREVER
    if source.operation != NONE:
        ready = max(ready, later(source.time, world.operations[source.operation].min_s))
    if op.rules_from < op.rules_to:
        lagged, follows, before = _obey_rules(world, index)
        ready, after = max(ready, lagged), max(after, follows)
    return ready, after, before


@small
def _find_gap(world: World, op: OperationRecord, label: LabelRecord, ready: int, after: int) -> None:
    """Fill in when the gap at the label's cut can be entered, and what ends it."""
    operations, uses = world.operations, world.uses
    time, last_followed = ready, after
    gap_end, free_until_s, blocker = FOREVER, FOREVER >> TICK_BITS, NONE
    for number in range(op.uses_from, op.uses_to):
        use = next_use(world, uses[number].resource, label.cut)
        previous = uses[uses[use].previous]
        if previous.train != NONE and previous.train != op.train:
            last_followed = max(last_followed, end_of(operations, previous.operation))
            time = max(time, free_after(world, uses[use].previous))
        if uses[use].train != NONE:
            starts = operations[uses[use].operation].time
            gap_end = min(gap_end, starts)
            leave_by_s = (starts >> TICK_BITS) - uses[number].release_s
            if leave_by_s < free_until_s:
                free_until_s, blocker = leave_by_s, uses[use].operation
    label.time, label.last_followed = time, last_followed
    label.gap_end, label.free_until_s, label.blocker = gap_end, free_until_s, blocker


@small
def _is_too_late(op: OperationRecord, source: LabelRecord, label: LabelRecord) -> bool:
    """Whether the train cannot wait for this gap, and so for no later one either."""
    return (
        label.last_followed >= source.gap_end
        or label.time > op.latest
        or label.time >= FOREVER
        or label.time >> TICK_BITS > source.closure_deadline_s
    )


@small
def _price_entry(world: World, index: int, source: LabelRecord, label: LabelRecord) -> None:
    """Fill in the cost of staying at the source until the label's time, and of starting the operation then."""
    op = world.operations[index]
    cost, label.pushed, label.charged = _leaving(world, source, label.time)
    if op.is_priced:
        cost += price(world, op, label.time >> TICK_BITS)
    if op.rules_from < op.rules_to:
        cost += _lag_price(world, index, label.time)
    label.cost = cost


@small
def _keep_if_useful(
    world: World, op: OperationRecord, label: LabelRecord, outlook: float, ceiling: float, resumes: int
) -> None:
    """Put the label in the heap if it may be extended, or if there are later gaps that it owes."""
    counters = world.counters[0]
    # Deeper labels go first among equals, and equal tracks are picked at random.
    nudge = tuning.TIE_BREAK * counters.typical_rate * (1 + random(counters))
    label.tie_break = world.labels[label.parent].tie_break - nudge
    leaving, _, _ = _leaving(world, label, later(label.time, op.min_s))
    label.owes_later_gaps = leaving == label.cost
    label.is_dead = leaving + outlook > ceiling or leaving == np.inf or _is_dominated(world, op, label)
    if not label.is_dead:
        label.rival = op.label if op.last_search == counters.search else NONE
        op.label, op.last_search = counters.labels, counters.search
    if not label.is_dead or (label.owes_later_gaps and min(label.gap_end, resumes) < FOREVER):
        haste = tuning.HASTE * counters.typical_rate * ((label.time >> TICK_BITS) + op.to_exit_s)
        heap_push(world.heap, counters, leaving + outlook + haste + label.tie_break, counters.labels)
        counters.labels += 1


@inner
def _enter(world: World, parent: int, index: int, cut: int, floor: int, ceiling: float) -> None:
    """Label the operation's gaps from the cut on, up to the first that is long enough.

    That one's label makes the later ones when its turn comes, as they can only be dearer.
    """
    counters, op, source = world.counters[0], world.operations[index], world.labels[parent]
    is_exit = op.successors_from == op.successors_to
    ready, after, before = _entry_bounds(world, source, index, floor)
    reach = 0 if counters.push_price == np.inf else (op.min_s + counters.reach_s) << TICK_BITS
    cut = max(cut, after, ready - reach if op.uses_from < op.uses_to else NONE)
    while counters.labels < tuning.MAX_LABELS and cut < before:
        counters.work += 1
        label = world.labels[counters.labels]  # a draft, which the next overwrites unless it is kept
        label.operation, label.parent, label.cut = index, parent, cut
        _find_gap(world, op, label, ready, after)
        if _is_too_late(op, source, label):
            return
        _price_entry(world, index, source, label)
        outlook = cost_ahead(world, index, label.time >> TICK_BITS)
        if label.cost + outlook > ceiling or label.cost == np.inf:
            return
        if label.last_followed >= label.gap_end or (is_exit and label.gap_end < FOREVER):
            cut = max(label.gap_end, label.last_followed)
            continue
        label.closure_deadline_s, resumes = FOREVER >> TICK_BITS, FOREVER
        if op.reaches_back:
            fits, label.closure_deadline_s, resumes = _closure_window(world, index, label.time)
            if not fits or (is_exit and resumes < FOREVER):
                ready, cut = resumes, max(cut, resumes - reach)
                continue
        _keep_if_useful(world, op, label, outlook, ceiling, resumes)
        if label.owes_later_gaps or label.gap_end == FOREVER:
            return
        cut = label.gap_end


@inner
def _first_label(world: World, stub: int) -> None:
    label, uses = world.labels[0], world.uses
    label.operation, label.parent, label.blocker, label.pushed = stub, NONE, NONE, NONE
    label.time = label.last_followed = NONE if stub == NONE else world.operations[stub].time
    label.gap_end, label.free_until_s, label.closure_deadline_s = FOREVER, FOREVER >> TICK_BITS, FOREVER >> TICK_BITS
    label.cost = label.charged = label.tie_break = 0.0
    if stub != NONE:
        op = world.operations[stub]
        for use in range(op.uses_from, op.uses_to):
            other = uses[uses[use].next].operation
            if other != NONE:
                starts = world.operations[other].time
                label.gap_end = min(label.gap_end, starts)
                if (starts >> TICK_BITS) - uses[use].release_s < label.free_until_s:
                    label.free_until_s, label.blocker = (starts >> TICK_BITS) - uses[use].release_s, other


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
        labels[0].is_dead = labels[0].owes_later_gaps = 0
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
        if label.owes_later_gaps:
            resumes = FOREVER
            if op.reaches_back:
                _, _, resumes = _closure_window(world, index, label.time)
            if label.closure_deadline_s < label.free_until_s:
                _enter(world, np.int64(label.parent), index, label.cut, resumes, ceiling)
            elif label.gap_end < FOREVER:
                _enter(world, np.int64(label.parent), index, label.gap_end, label.time, ceiling)
    return False
