"""Changing a plan, re-timing only what the change reaches, and taking it all back."""

from __future__ import annotations

from dispatch_core.solvers.search import tuning
from dispatch_core.solvers.search.jit import inner, small
from dispatch_core.solvers.search.records import (
    Array,
    ClosureRecord,
    CountersRecord,
    HeapRecord,
    OperationRecord,
    UseRecord,
)
from dispatch_core.solvers.search.world import FOREVER, LAG_FIRST, LAG_SECOND, NONE, TICK_BITS, TIE, World

# The bits of an operation's `is_queued`.
_IN_HEAP = 1
_NOTED = 2


@small
def later(time: int, seconds: int) -> int:
    return ((time >> TICK_BITS) + seconds) << TICK_BITS if seconds > 0 else time + 1


@small
def heap_push(heap: Array[HeapRecord], counters: CountersRecord, key: float, item: int) -> None:
    at = counters.heap
    counters.heap += 1
    while at > 0 and heap[(at - 1) >> 1].key > key:
        heap[at].key, heap[at].item = heap[(at - 1) >> 1].key, heap[(at - 1) >> 1].item
        at = (at - 1) >> 1
    heap[at].key, heap[at].item = key, item


@small
def heap_pop(heap: Array[HeapRecord], counters: CountersRecord) -> int:
    top = heap[0].item
    counters.heap -= 1
    size, at = counters.heap, 0
    key, item = heap[size].key, heap[size].item
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and heap[child + 1].key < heap[child].key
        if heap[child].key >= key:
            break
        heap[at].key, heap[at].item = heap[child].key, heap[child].item
        at = child
    heap[at].key, heap[at].item = key, item
    return top


@small
def true_price(world: World, op: OperationRecord, seconds: int) -> float:
    total = op.price
    for index in range(op.terms_from, op.terms_to):
        term = world.terms[index]
        if seconds >= term.threshold_s:
            total += term.rate * (seconds - term.threshold_s) + term.step
    return total


@small
def price(world: World, op: OperationRecord, seconds: int) -> float:
    """Where the greatest cost counts, the search lowers the sum of cubes, which has no plateaus."""
    total = true_price(world, op, seconds)
    return total * total * total if world.counters[0].minimises_greatest else total


@small
def end_of(operations: Array[OperationRecord], index: int) -> int:
    op = operations[index]
    return operations[op.next].time if op.next != NONE else op.leaves


@small
def free_after(world: World, use: int) -> int:
    """When another train may follow this use of a resource, and its train's uses just before it."""
    uses, time = world.uses, 0
    train = uses[use].train
    while train != NONE and uses[use].train == train:
        time = max(time, later(end_of(world.operations, uses[use].operation), uses[use].release_s))
        if uses[use].is_longest:
            break
        use = uses[use].previous
    return time


@small
def follower(uses: Array[UseRecord], use: int) -> int:
    """The operation of the next train in the queue, if this use can hold it up."""
    train, use = uses[use].train, uses[use].next
    while uses[use].train == train:
        if uses[use].is_longest:
            return NONE
        use = uses[use].next
    return uses[use].operation


@small
def is_exempt(world: World, closure: ClosureRecord, train: int) -> bool:
    for index in range(closure.exempt_from, closure.exempt_to):  # noqa: SIM110 - numba has no generators here
        if world.exempt[index] == train:
            return True
    return False


@small
def save(world: World, index: int) -> None:
    op, counters = world.operations[index], world.counters[0]
    if op.saved != counters.move:
        op.saved = counters.move
        old = world.saved_operations[counters.saved_operations]
        old.index, old.previous, old.next, old.time, old.leaves = index, op.previous, op.next, op.time, op.leaves
        counters.saved_operations += 1


@small
def _account(world: World, index: int) -> None:
    op = world.operations[index]
    if op.is_priced:
        paid = 0.0 if op.time == NONE else price(world, op, op.time >> TICK_BITS)
        world.trains[op.train].paid += paid - op.paid
        world.counters[0].total += paid - op.paid
        op.paid = paid
    for number in range(op.rules_from, op.rules_to):
        if world.rules[number].kind <= TIE:
            stage = world.stages[world.rules[number].own]
            if op.time != NONE or stage.taken == index:
                stage.taken = NONE if op.time == NONE else index


@small
def set_time(world: World, index: int, time: int) -> None:
    save(world, index)
    world.operations[index].time = time
    _account(world, index)


@small
def _join(world: World, first: int, second: int) -> None:
    counters = world.counters[0]
    for index in (first, second):
        use = world.uses[index]
        if use.saved != counters.move:
            use.saved = counters.move
            old = world.saved_uses[counters.saved_uses]
            old.index, old.previous, old.next = index, use.previous, use.next
            counters.saved_uses += 1
    world.uses[first].next, world.uses[second].previous = second, first


@inner
def append(world: World, previous: int, index: int, time: int) -> None:
    """Extend a route. Each use joins its queue just ahead of the use that its `before` names."""
    op = world.operations[index]
    set_time(world, index, time)
    op.previous, op.next, op.leaves = previous, NONE, FOREVER
    if previous != NONE:
        save(world, previous)
        world.operations[previous].next = index
    for use in range(op.uses_from, op.uses_to):
        before = world.uses[use].before
        _join(world, int(world.uses[before].previous), use)
        _join(world, use, int(before))


@small
def begin_move(world: World) -> None:
    counters = world.counters[0]
    counters.move += 1
    counters.saved_operations = counters.saved_uses = counters.scratch = 0


@inner
def undo_move(world: World) -> None:
    counters = world.counters[0]
    for number in range(counters.saved_operations):
        old = world.saved_operations[number]
        op = world.operations[old.index]
        op.previous, op.next, op.time, op.leaves = old.previous, old.next, old.time, old.leaves
        op.is_queued = 0
        _account(world, old.index)
    for number in range(counters.saved_uses):
        old = world.saved_uses[number]
        use = world.uses[old.index]
        use.previous, use.next = old.previous, old.next
        if world.resources[use.resource].hint == old.index:
            world.resources[use.resource].hint = use.resource if use.previous == NONE else old.index


@small
def may_be_earlier(world: World, index: int) -> None:
    """Note an operation for the next `pull_forward`."""
    counters = world.counters[0]
    if index != NONE and not world.operations[index].is_queued & _NOTED:
        save(world, index)
        world.operations[index].is_queued |= _NOTED
        world.scratch[counters.scratch] = index
        counters.scratch += 1


@small
def _lag_partner(world: World, number: int, kind: int) -> int:
    rule = world.rules[number]
    return world.stages[rule.other].taken if rule.kind == kind else NONE


@inner
def cut_route(world: World, train: int, stub: int) -> None:
    """Remove what follows the stub, which goes on holding its place for as long as it did."""
    operations, uses = world.operations, world.uses
    index = world.trains[train].first
    world.trains[train].stub = stub
    if stub != NONE:
        save(world, stub)
        index = operations[stub].next
        operations[stub].leaves, operations[stub].next = operations[index].time, NONE
    while index != NONE:
        op = operations[index]
        for use in range(op.uses_from, op.uses_to):
            previous, following = int(uses[use].previous), int(uses[use].next)
            _join(world, use, use)
            _join(world, previous, following)
            uses[use].previous = NONE
            world.resources[uses[use].resource].hint = following
            if uses[following].train != train:
                may_be_earlier(world, uses[following].operation)
        for number in range(op.rules_from, op.rules_to):
            may_be_earlier(world, _lag_partner(world, number, LAG_FIRST))
        set_time(world, index, NONE)
        index, op.next = op.next, NONE


@small
def earliest(world: World, index: int) -> int:
    """The longest path to the operation, from the times of those just before it."""
    op, uses = world.operations[index], world.uses
    time = op.earliest
    if op.previous != NONE:
        time = max(time, later(world.operations[op.previous].time, world.operations[op.previous].min_s))
    for use in range(op.uses_from, op.uses_to):
        if uses[uses[use].previous].train != op.train:
            time = max(time, free_after(world, uses[use].previous))
    for number in range(op.rules_from, op.rules_to):
        first = _lag_partner(world, number, LAG_SECOND)
        if first != NONE:
            time = max(time, later(world.operations[first].time, world.rules[number].seconds))
    return time


@inner
def _put_off(world: World, index: int, time: int) -> int:
    """The first start from then on that suits the operation's end: its greatest duration, and closures."""
    op = world.operations[index]
    end_s = end_of(world.operations, index) >> TICK_BITS
    if op.next != NONE:
        time = max(time, (end_s - op.max_s) << TICK_BITS)
    for use in range(op.uses_from, op.uses_to):
        resource = world.resources[world.uses[use].resource]
        for number in range(resource.closures_from, resource.closures_to):
            closure = world.closures[number]
            overlaps = time >> TICK_BITS < closure.end_s and end_s + world.uses[use].release_s > closure.start_s
            if overlaps and not is_exempt(world, closure, op.train):
                time = closure.end_s << TICK_BITS
    return time


@small
def enqueue(world: World, index: int) -> None:
    if index != NONE and not world.operations[index].is_queued & _IN_HEAP:
        world.operations[index].is_queued |= _IN_HEAP
        heap_push(world.heap, world.counters[0], float(world.operations[index].time), index)


@small
def _enqueue_dependants(world: World, index: int, time: int, lowering: bool) -> None:
    """Those that the operation held up at that time, if it is being lowered; otherwise those it now overruns."""
    operations, uses = world.operations, world.uses
    op = operations[index]
    if op.next != NONE and later(time, op.min_s) + lowering > operations[op.next].time:
        enqueue(world, op.next)
    if op.previous != NONE:
        previous = operations[op.previous]
        if previous.reaches_back:
            enqueue(world, op.previous)
        for use in range(previous.uses_from, previous.uses_to):
            other = follower(uses, use)
            if other != NONE and later(time, uses[use].release_s) + lowering > operations[other].time:
                enqueue(world, other)
    for number in range(op.rules_from, op.rules_to):
        enqueue(world, _lag_partner(world, number, LAG_FIRST))


@inner
def pull_forward(world: World) -> None:
    """Let the noted operations, and all that they held up, start as early as they now can."""
    counters, operations = world.counters[0], world.operations
    for number in range(counters.scratch):
        operations[world.scratch[number]].is_queued = 0
        if operations[world.scratch[number]].time != NONE:
            enqueue(world, world.scratch[number])
    counters.scratch = 0
    while counters.heap:
        index = heap_pop(world.heap, counters)
        op = operations[index]
        op.is_queued = 0
        counters.work += 1
        old, time = op.time, earliest(world, index)
        if op.reaches_back and time < old:
            time = _put_off(world, index, time)  # by its present end, so this errs on the late side
        if time < old:
            set_time(world, index, time)
            _enqueue_dependants(world, index, old, True)


@inner
def push_back(world: World, train: int, ceiling: float) -> bool:
    """Put off whatever a train's new route overruns. False if that breaks a rule, or the ceiling on the cost."""
    counters, operations = world.counters[0], world.operations
    counters.search += 1
    stub = world.trains[train].stub
    index = world.trains[train].first if stub == NONE else stub
    while index != NONE:
        enqueue(world, index)
        _enqueue_dependants(world, index, operations[index].time, False)
        index = operations[index].next
    is_sound = True
    while counters.heap:
        index = heap_pop(world.heap, counters)
        op = operations[index]
        op.is_queued &= _NOTED
        if not is_sound:
            continue
        counters.work += 1
        time = max(op.time, earliest(world, index))
        if op.reaches_back:
            time = _put_off(world, index, time)
        if time > op.time:
            op.times_put_off = op.times_put_off + 1 if op.last_search == counters.search else 1
            op.last_search = counters.search
            set_time(world, index, time)
            is_sound = (
                time <= op.latest
                and time < FOREVER
                and op.times_put_off < tuning.MOST_TIMES_PUT_OFF
                and counters.total <= ceiling
            )
            _enqueue_dependants(world, index, time, False)
            if op.reaches_back:
                enqueue(world, index)
    return is_sound
