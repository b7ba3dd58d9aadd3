"""The search's tuning. It decides how soon good plans are found, never whether a plan is valid.

numba compiles these values into the kernel, so `cache.py` counts this file among the kernel's sources.
A *typical* time is the mean duration of an operation, and a typical price that of delaying the mean train.
"""

# The schedule.

WORK_PER_ROUND = 100_000
"""A few milliseconds. One unit is about one operation re-timed, or one gap looked at."""
WORK_PER_MOVE = 20
"""Charged for picking the trains, so that moves that fail at once still use up the round."""
STEPS_PER_ROUND = 4
"""The temperature falls this often in a round, so that a run of one round cools too."""
ROUNDS_WITHOUT_LIMIT = 1000
"""Cooling needs an end, even if the stop rule gives none."""
PHASES = (0.04, 0.2, 1.0)
"""Each cools from hot to cold and ends at this share of the budget, so good plans also come early."""
MOST_ROUNDS_IN_ONE_PHASE = 50
"""A run this short has too few rounds to cool several times."""
HOT = 0.7
"""A phase's first temperature, in typical prices of an operation: a loss of that size is often accepted."""
HOT_IN_PHASES = 1.3
"""The same in a run that is long enough to cool several times, and so can afford to melt more of the plan."""
COLD = 0.03
"""Its last temperature, at which hardly any loss is."""
EXCESS_PER_HEAT = 4
"""The unit of temperature is at most the cost of conflicts over this, or it would only melt a good plan."""
MOST_HEAT_REDUCTION = 100
"""But it shrinks by no more than this factor, so that the chain still moves."""

# Reporting. Each plan is decoded and verified, which takes time from the search.

REPORT_S = 0.01
"""With the next, a guess at how long a report takes. That much of the budget is kept for the last one."""
REPORT_S_PER_OPERATION = 5e-6
REPORT_MARGIN = 1.5
"""Once a report has been timed, this many times as long is kept."""
REPORT_INTERVAL = 15
"""In those reserves, so that reports take only a few per cent of the time."""

# Which trains a move takes.

MAX_REMOVED = 16
"""Room for a move's trains. Neighbours fill at most half, which leaves the rest for trains tied to them."""
TOURNAMENT_SIZE = 3
"""The first train is the costliest of up to this many, which favours trouble but leaves no train out."""
WEIGHT_WITHOUT_WAIT = 0.05
"""An operation's weight as the instant of the move, so that a train that never waits has one too."""
WEIGHT_OF_WAIT = 3
"""Added for a wait of one typical time, since waits are where an order can be improved."""
ONE_MORE_CHANCE = 0.55
"""Of adding another train. Most moves stay small, and so are quick and often accepted."""
NEARBY = 3
"""In typical times: a neighbour this far from the instant is half as likely to be taken."""
GAP_OFFSET = 0.2
"""In typical times. Added to the gap between two trains, so that one right behind has a finite weight."""
TIED_TOO_CHANCE = 0.7
"""Of also taking tied trains, which can change their platform only together."""

# How they are cut and put back.

CUT_MIDWAY_CHANCE = 0.8
"""Of keeping the routes up to some instant, which leaves less to route."""
CUT_EARLIER = 10
"""In typical times: how long before the trouble the cut may lie, so that a train can still avoid it."""
CLOSE_UP_FIRST_CHANCE = 0.9
"""Of letting the other trains close up first. Otherwise the old gaps stay open for the routed trains."""
CLOSE_UP_SAVING = 5
"""In typical prices of an operation: what closing up afterwards may still save, so a move is not given up early."""
PUSH_NOBODY_CHANCE = 0.15
"""Of routing a train through free gaps only, which is quick and needs no estimates."""
PUSH_REACH = 4
"""In typical times: how far a train may be pushed back. It bounds the gaps to look at."""
LEAST_PUSH_PRICE = 0.3
"""A pushed train's cost is weighed by this plus up to one, so that both bold and timid routes are tried."""
KNOCK_ON = 0.5
"""At most this share of a typical second's price, for pushing even a train that has slack: others may follow it."""
OVERESTIMATE = 1.5
"""How much too high the estimate of a route may be. Only routes that are dearer still are pruned."""

# Routing and re-timing.

MAX_LABELS = 30_000
"""Room for one routing, since the kernel allocates nothing. No label is made once it is full."""
HASTE = 0.002
"""Of equally cheap routes the quicker is taken: this share of a typical second's price."""
TIE_BREAK = 1e-7
"""In typical prices of a second: too little to outweigh any real difference between labels."""
MOST_LAG_PRICE = 4
"""In typical prices of a second. It caps the estimate for keeping a connection waiting, which may be infinite."""
MOST_TIMES_PUT_OFF = 40
"""An operation that is put off this often in one pass lies on a cycle."""
RATE_SPAN_S = 1200
"""A train's price of a second is its mean over this much delay, so that steps and thresholds count."""
