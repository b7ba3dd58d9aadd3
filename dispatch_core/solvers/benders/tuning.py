"""Benders's tuning. It decides where the time goes, never whether a plan or a bound is valid."""

# The loop with its master in HiGHS.

NODES_WITHOUT_CLOCK = 2000
"""Branch-and-bound nodes for one master when the stop rule counts work, so that the run ends and repeats."""
MARGIN_S = 0.06
"""Kept back from each master, since HiGHS looks at its clock only now and then."""
CHECK_MARGIN = 1.5
"""This many times the longest check so far is kept back, so that the last solution can still become a plan."""
HANDOVER_FACTOR = 3
"""Handing a model to HiGHS takes about this many times as long as building it."""
ANTICIPATED_REACH = 1
"""Resources on each side of a conflict that get their cuts at once, as the conflict tends to move there next."""
REPAIR_SHARE = 0.2
"""Once there is a plan, repairs take at most this share of the time, since they do nothing for the bound."""

# When to give up on a proof of the whole.

WIDE_GAP = 0.4
"""With a narrower gap than this share of the cost, a proof is always worth going on with."""
FAIR_SHARE = 0.25
"""The share of the budget that Benders gets to close a wide gap, after which the search makes better use of it."""
SHARE_ALONE = 0.6
"""The same with no search beside it: the incumbent is then poor until late, so a wide gap says less."""
LARGE_MASTER = 300
"""In cuts and open zones: a master that is too large for a budget of one second."""
LARGE_MASTER_GROWTH = 0.3
"""That size grows only with this power of the budget, since a master's time grows much faster than its size."""
MOST_TRAINS_UNSPLIT = 8
"""With no more movable trains than this, a neighbourhood would be much of the problem anyway."""

# Neighbourhoods in HiGHS. The sizes also serve the tree's windows.

NEIGHBOURHOOD_S = 0.4
"""For each one. Many small solves gain more than a few long ones."""
NEIGHBOURHOOD_ROUNDS = 8
"""For each one, so that it also ends when there is no clock."""
FIRST_OVERHEAD_S = 0.05
"""A guess at the time to cut a neighbourhood out and put it back, until that has been timed."""
FIRST_SIZE = 3.0
"""In trains: small enough to be solved at once. The size then follows what can be proven."""
LEAST_SIZE = 2.0
"""It takes two trains to change an order."""
GROWTH = 0.3
"""Trains added after a proof. It is less than is taken off after a failure, so most solves end in a proof."""
SHRINKAGE = 1
"""Trains taken off after a solve that ran out of time."""

# The compiled tree. Its work is counted in operations timed or priced: 20 to 30 million a second.

TURN = 50_000
"""The work between two looks at the clock and the incumbent."""
WORK_PER_ROUND = 100_000
"""For a stop rule that counts work: about as long as a round of the search."""
SECONDS_PER_OPERATION = 1e-5
"""To set the tree up, and as much to hand in its last plan."""

# The proof of the whole.

WORK_ALONE = 300_000
"""The proof has this much before windows get their turns. Most live cycles need less."""
WORK_OUTRIGHT = 1_000_000
"""After this much, it gives up beating the incumbent in one walk."""
FIRST_RISE = 0.03
"""Of the ceiling, as a share of the gap."""
SLOW_GROWTH = 1.7
"""The rise doubles after a walk that took less than this many times as long as the one before it."""
FAST_GROWTH = 4
"""It halves after one that took more than this, since the walk that is broken off at the end is wasted."""

# Groups of trains.

GROUPS_BELOW = 0.6
"""Groups get turns while the bound is below this share of the cost. Above it, the whole proves more."""
FIRST_GROUP = 2.0
"""In trains. No group is smaller."""
GROUP_GROWTH = 1.03
"""A factor on the size, after a group that was solved."""
GROUP_SHRINKAGE = 0.92
"""The same, after one that ran out of work."""
LEAST_GROUP_WORK = 100_000
GROUP_SHARE = 0.04
"""One group may take this share of the work on all before it, so groups grow with the budget."""
GROUP_TOLERANCE = 0.02
"""A group is solved to within this share of what the master charges it for conflicts."""

# Windows.

WINDOWS = ((4, 4), (10, 15), (6, float("inf")), (float("inf"), float("inf")))
"""How far each kind reaches before and after a wait, in typical holds of a track."""
WINDOW_WORK = 600_000
"""For each window, beside setting it up."""
SWEEP = 6
"""In typical holds: how far the first round moves on from one window to the next."""
WORK_PER_OFFER = 20
"""In set-ups of a root: the work after which the windows' best plan is handed to the incumbent."""
