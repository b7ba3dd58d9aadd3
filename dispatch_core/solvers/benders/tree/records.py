"""The tree's records, laid out as the search's are.

A time is in ticks unless its name ends in `_s`. Fields named x_from and x_to give a slice of the array x. An index
that points at nothing is NONE.
"""

from __future__ import annotations

from dispatch_core.solvers.search.records import Flag, Float, Int32, Int64

TIME, FLOOR, CUT, ARC = range(4)
"""The kinds of change on the trail."""


class StepRecord:
    """An operation."""

    # The problem.
    train: Int32
    min_s: Int64
    max_s: Int64
    earliest: Int64
    latest: Int64
    price: Float
    is_priced: Flag
    reaches_back: Flag  # a later end may put off its start
    terms_from: Int32
    terms_to: Int32
    edges_from: Int32  # the ways on
    edges_to: Int32
    inbound_from: Int32  # the ways in
    inbound_to: Int32
    holds_from: Int32
    holds_to: Int32

    # The guide: the plan whose routes are tried first.
    guide: Int64  # its start there; off the route, that of the last operation before it that is on the route
    guide_next: Int32  # NONE off the route
    is_guided: Flag  # it is on the route

    # What the node's decisions prove.
    time: Int64  # no plan starts it earlier; FOREVER if no plan takes it
    least: Float  # no plan pays less up to here

    # The best way here, which the trial takes.
    trial_time: Int64
    trial_cost: Float
    trial_edge: Int32

    # Work in progress.
    probe_time: Int64
    probe_cost: Float
    mark: Int64  # the scan that has marked it
    epoch: Int64  # the decision after which it was last put on the trail
    raises: Int32  # how often it was put off since then
    is_queued: Flag
    is_suspect: Flag  # of being in a deadlock


class EdgeRecord:
    """A way from one operation to the next."""

    tail: Int32
    head: Int32
    is_cut: Flag
    is_barred: Flag  # only while a probe asks what it would cost to do without it


class HoldRecord:
    """An operation's part in a visit."""

    step: Int32
    visit: Int32
    release_s: Int32


class VisitRecord:
    """One unbroken stay of a train in a place. A route takes a run of its operations, or none of them."""

    train: Int32
    place: Int32
    members_from: Int32  # its holds, by operation
    members_to: Int32
    exits_from: Int32
    exits_to: Int32
    ahead: Int32  # the visit to one track into which every way out leads
    behind: Int32  # the one from which every way in comes

    floor: Int64  # the arcs into it let it start no earlier
    epoch: Int64  # the decision after which `floor` was last put on the trail
    first_out: Int32  # arc
    first_in: Int32  # arc

    is_kept: Flag  # it keeps its place in the guide's order

    # In the trial.
    start: Int64  # FOREVER off the route
    free: Int64  # when another train may follow
    last: Int32  # the operation with which it is left
    traced: Int64  # the `version` of its train at which it was last on the route


class ProbeRecord:
    """What holding a visit back was found to cost. It holds while the train's `version` does."""

    visit: Int32
    version: Int64
    floor: Int64
    rise: Float


class ExitRecord:
    """A way out of a visit."""

    edge: Int32
    release_s: Int32


class PlaceRecord:
    """A resource; a pool, which is a few resources taken together; or a stage, which has no capacity."""

    capacity: Int32  # in trains; 0 for a stage
    closures_from: Int32
    closures_to: Int32
    queue_from: Int32
    queue_to: Int32  # the end of the visits of the trains in play
    is_unchecked: Flag  # its visits have moved, or it had a conflict


class ArcRecord:
    """The second visit starts after the first, which is sure to be made."""

    first: Int32
    second: Int32
    lag_s: Int64  # after the first one's start; NONE for after it has freed its place
    next_out: Int32
    next_in: Int32


class RuleRecord:
    """A lag, a pinned order or a tie between two visits."""

    first: Int32
    second: Int32
    lag_s: Int64  # as in an arc
    is_tie: Flag


class RunRecord:
    """A train."""

    first: Int32
    last: Int32
    visits_from: Int32
    visits_to: Int32
    rate: Float  # the price of a second's delay, by which routes are compared
    is_playing: Flag  # the others are left out of the problem
    free_from: Int32  # between these two operations it may leave the guide's route and order
    free_to: Int32
    stale_from: Int32  # the first operation that has changed since it was priced; NONE if none has
    version: Int64  # when it was last priced
    traced: Int64  # the `version` whose trial its visits show
    fault: Int32  # an operation that the trial leaves too late, for its greatest duration or for a closure
    charged: Float  # the part of its delay to come that the node's bound has counted


class ConflictRecord:
    """One more train in a place than it holds. Its parties are `size` records from `index * MOST_PARTIES` on."""

    size: Int32
    time: Int64
    rise: Float  # the least that it adds to any party's cost


class PartyRecord:
    visit: Int32
    rise: Float  # the least that is added to its train's cost if it gives way


class ChoiceRecord:
    """One branch of a node."""

    kind: Int32
    first: Int32  # a visit, or an edge
    second: Int32
    lag_s: Int64  # as in an arc; for HURRY and LINGER, the time in ticks from which an exit is slow
    bound: Float
    rank: Float  # the least is tried first


class NodeRecord:
    """A node on the path from the root. Its branches are records from `depth * MOST_CHOICES` on."""

    bound: Float
    trail: Int32  # how long the trail was
    choices: Int32
    tried: Int32
    parties: Int32  # of its conflict: visits from `depth * MOST_PARTIES` on


class ChangeRecord:
    """An entry of the trail, by which a decision is taken back."""

    kind: Int32  # TIME, FLOOR, CUT or ARC
    index: Int32  # the operation, visit or edge
    old: Int64


class StateRecord:
    ceiling: Float  # nodes with a higher bound are dropped
    saving: Float  # the least improvement that is worth looking for
    best: Float  # the cost of the plan in `best_times`
    least_dropped: Float  # the least bound of a node that was left unexplored
    plans: Int64  # found since the start
    nodes: Int64
    work: Int64
    undecided: Int64  # nodes that no branch could settle
    epoch: Int64  # the number of the present decision
    scan: Int64  # the number of the present scan
    depth: Int32  # nodes on the path
    is_blocked: Flag  # some train has no route left

    # How much of each array is in use.
    heap: Int32
    trail: Int32
    arcs: Int32
    conflicts: Int32
    playing: Int32
    places_in_play: Int32
    rules_in_play: Int32
