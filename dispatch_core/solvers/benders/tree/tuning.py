"""The tree's sizes and tuning. None of them decides whether a plan or a bound is valid."""

LARGEST_POOL = 4
"""In tracks. A conflict in a pool of n has n(n+1) orders, so larger pools are left to their tracks."""
MOST_PARTIES = LARGEST_POOL + 1
MOST_CHOICES = MOST_PARTIES * MOST_PARTIES
MOST_CONFLICTS = 400
"""Weighed at one node."""
MOST_DEPTH = 4000
MOST_ARCS = 40_000
"""Beside those that keep the guide's order."""
TRAIL = 1_000_000
"""Changes that can be taken back. A node beyond this, or beyond `MOST_DEPTH`, stays undecided."""
PROBES = 4096
"""Remembered answers of `rise_if_held`. A power of two."""

WEIGHT_OF_WORST = 0.02
"""A conflict is as telling as its cheapest branch, plus this share of its dearest."""

RAISES_BEFORE_SUSPICION = 3
"""An operation that one decision puts off this often may be waiting for itself."""
RAISES_BEFORE_WIDE_SUSPICION = 8
"""Then every operation of the trains that were put off is suspected."""
MOST_RAISES = 24
"""Then timing is broken off, to see whether the cost is over the ceiling already."""
MOST_TIMINGS = 8
"""For one node."""
