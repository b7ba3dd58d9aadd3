"""How much time a train can lose by running slower, rather than by stopping."""

SLOWEST_SHARE = 1 / 3
"""No driver is advised to run at less than this share of the usual speed."""


def longest_run_s(usual_s: float) -> float:
    """The most that a train can take, without stopping, over a stretch that usually takes this long."""
    return usual_s / SLOWEST_SHARE
