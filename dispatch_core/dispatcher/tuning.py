"""How a cycle shares out its budget, and how hard it tries."""

DEADLOCK_DIVISOR = 3
"""A deadlock check gets the time left over this, since another check and the solve may follow."""
DEADLOCK_ROUNDS = 50
"""Its limit when the stop rule counts work, so that the cycle ends and repeats."""
LIVENESS_ROUNDS = 5
"""For checking a partial plan's safe places. It is small, as the budget is spent by then."""
GUARD_SHARE = 0.25
"""Of the whole budget. The guard gets it even if the solve overran: without safe places no route is released."""
FIRST_SOLVE_SHARE = 0.8
"""The rest is kept for a second solve, with prices on changed decisions."""
SECOND_SOLVE_SHARE = 0.5
"""Of what is then left, since its plan must still be tidied and compared."""
LONG_WAIT_S = 600
"""A train that loses this long on the line is worth a re-timing, to see if it can wait in the station instead."""
TIDYING_RETIMINGS = 4
"""Tidying, steadying and decoding a solver's plan take about this many times as long as re-timing the last one."""
SECOND_SOLVE_RETIMINGS = 8
"""In the same unit: with less time left, a second solve would hardly get past setting up and tidying."""
LEAST_SOLVE_SHARE = 0.3
"""Of the time left. A solver gets it however long the rest of the cycle is expected to take."""
LARGE_PROBLEM = 10_000
"""Operations. From here on, a search without prices on changes makes so many that stability rejects its plan."""
ONE_SOLVE_PRICE_SHARE = 0.5
"""Of the prices on changes, where no solve goes without them. Stability still judges the plan at the full price."""
TRACK_MARGIN_S = 120
"""Trains from different lines that come this close at a station get tracks of their own, where that costs nothing."""
