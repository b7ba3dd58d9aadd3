"""The kernel's records.

numba works on numpy's structured arrays, so no class here is ever instantiated. Each gives a record's layout to
`layout_of`, and its fields to the type checker.

A time is in ticks unless its name ends in `_s`. Fields named x_from and x_to give a slice of the world's array x.
An index that points at nothing is NONE.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Any, Protocol, SupportsIndex, TypeVar, get_type_hints, overload

import numpy as np

Int32 = Annotated[int, "i4"]
Int64 = Annotated[int, "i8"]
Float = Annotated[float, "f8"]
Flag = Int32

_Item = TypeVar("_Item")


class Array(Protocol[_Item]):
    """A numpy array of numbers or records. The kernel reads a field as an attribute, and Python a column by name."""

    @overload
    def __getitem__(self, index: SupportsIndex, /) -> _Item: ...
    @overload
    def __getitem__(self, column: str, /) -> Any: ...
    def __setitem__(self, index: SupportsIndex, item: _Item, /) -> None: ...
    def __iter__(self) -> Iterator[_Item]: ...
    def __len__(self) -> int: ...
    def copy(self) -> Any: ...


def layout_of(record: type) -> np.dtype[Any]:
    """The 64-bit fields go first, so that no padding is needed between fields. Otherwise the order is kept."""
    fields = [(name, hint.__metadata__[0]) for name, hint in get_type_hints(record, include_extras=True).items()]
    return np.dtype(sorted(fields, key=lambda field: -np.dtype(field[1]).itemsize), align=True)


class OperationRecord:
    # The problem.
    train: Int32  # whose it is
    min_s: Int64  # least duration
    max_s: Int64  # greatest duration
    earliest: Int64  # earliest start
    latest: Int64  # latest start
    price: Float  # paid for taking it at all
    is_priced: Flag  # it has a cost of any kind
    reaches_back: Flag  # a later end may put off its start: it has a greatest duration, or meets a closure
    uses_from: Int32
    uses_to: Int32
    successors_from: Int32
    successors_to: Int32
    terms_from: Int32
    terms_to: Int32
    rules_from: Int32
    rules_to: Int32

    # The best way out, if nothing is in the way.
    next_priced: Int32  # the next operation on it that has a cost
    to_priced_s: Int64  # running time to that one
    priced_floor_s: Int64  # that one does not start before this
    to_exit_s: Int64  # running time to the exit

    # The plan.
    time: Int64  # its start; NONE off the route
    leaves: Int64  # its end, if it has no `next`
    previous: Int32  # on the train's route
    next: Int32  # on the train's route
    paid: Float  # its cost at `time`

    # Work in progress.
    saved: Int64  # the move in which it was last saved for undoing
    is_queued: Int32  # bits: in the heap, and noted for `pull_forward`
    last_search: Int64  # the search to which the next two fields belong
    label: Int32  # its newest label
    times_put_off: Int32  # by `push_back`


class UseRecord:
    """An operation's hold on a resource. The first few records are the heads of the resources' circular queues."""

    operation: Int32  # NONE for a head
    train: Int32  # NONE for a head
    resource: Int32  # also the index of its queue's head
    release_s: Int32  # how long after the operation's end another train may follow
    is_longest: Flag  # no release of this train on this resource is longer, so its earlier uses can be skipped
    previous: Int32  # in the queue
    next: Int32  # in the queue
    before: Int32  # the use ahead of which `append` will put it
    saved: Int64  # the move in which it was last saved for undoing


class ResourceRecord:
    hint: Int32  # a use in its queue, from which `next_use` starts looking
    closures_from: Int32
    closures_to: Int32


class ClosureRecord:
    start_s: Int64  # the first second that is closed
    end_s: Int64  # the first that is open again
    exempt_from: Int32
    exempt_to: Int32


class TermRecord:
    """One slope or step of an operation's cost."""

    threshold_s: Int64  # the start from which it is paid
    rate: Float  # for each second past the threshold
    step: Float  # paid once


class RuleRecord:
    """One operation's side of a lag, a tie or a pinned order."""

    seconds: Int64  # of a lag
    kind: Int32  # LAG_FIRST, LAG_SECOND, TIE, PIN_FIRST or PIN_SECOND
    own: Int32  # the operation's stage; NONE for a pin
    other: Int32  # the other stage; for a pin, the other train
    resource: Int32  # of a pin


class StageRecord:
    train: Int32  # whose it is
    taken: Int32  # the one of its operations that is on the route


class TrainRecord:
    first: Int32  # its entry operation
    last: Int32  # its exit operation
    is_entangled: Flag  # a lag, tie or pin binds it to another train
    priced_once: Flag  # its best way out passes at most one operation with a cost
    free_running_cost: Float  # what it would pay if it were alone
    rate: Float  # the price of a second's delay to it
    stub: Int32  # the last operation that is kept when its route is cut
    paid: Float  # its cost in the plan


class LabelRecord:
    """One way to reach an operation, in one gap of the queues of its resources."""

    operation: Int32  # the one reached
    parent: Int32  # the label from which it was reached
    time: Int64  # when the operation starts
    cut: Int64  # the gap lies just ahead of the first uses that start after this
    last_followed: Int64  # the latest event that the train has had to follow
    gap_end: Int64  # the next event in those queues, before which the train must move on
    free_until_s: Int64  # if it leaves later than this, it pushes another train back
    blocker: Int32  # the operation that it would push
    closure_deadline_s: Int64  # it must leave by then, since a closure cannot be pushed
    cost: Float  # so far, with the estimates for pushing
    pushed: Int32  # the train that it last pushed
    charged: Float  # what `cost` includes for that
    tie_break: Float  # added to its key in the heap
    rival: Int32  # the operation's next older label; while the route is laid, the next label on it
    is_dead: Flag  # dominated or too dear, so it is not extended
    owes_later_gaps: Flag  # the operation's later gaps are labelled when this one leaves the heap


class SavedRecord:
    """An operation or a use as it was before the move."""

    index: Int32  # which one
    previous: Int32
    next: Int32
    time: Int64  # of an operation only
    leaves: Int64  # of an operation only


class HeapRecord:
    key: Float  # the least comes first
    item: Int32  # a label while routing, an operation while re-timing


class CountersRecord:
    # The problem.
    resources: Int32  # how many
    minimises_greatest: Flag  # the objective is the greatest cost, not the sum
    typical_s: Int64  # the mean time for which an operation holds its track
    typical_rate: Float  # the mean price of a second's delay to a train

    # The chain.
    random: Int64  # the state of the random numbers
    work: Int64  # operations re-timed and gaps looked at
    move: Int64  # the number of the present move
    search: Int64  # the number of the present routing or pushing back
    total: Float  # the cost of the plan, as `price` counts it
    best: Float  # the true cost of the plan in `best_times`
    to_sweep: Int32  # trains that have yet to get a move of their own

    # Drawn afresh in each move.
    reach_s: Int64  # how far the train being routed may push another back
    push_price: Float  # the weight of the pushed train's own cost; infinite if nobody may be pushed
    knock_on: Float  # the price of each second of pushing, as a share of `typical_rate`

    # How much of each work array is in use.
    saved_operations: Int32
    saved_uses: Int32
    heap: Int32
    labels: Int32
    removed: Int32
    scratch: Int32
