"""How much time a train can lose by running slower, rather than by stopping."""

SLOWEST_SHARE = 1 / 3
"""No driver is advised to run at less than this share of the usual speed."""


def longest_run_s(usual_s: float) -> float:
    """The most that a train can take, without stopping, over a stretch that usually takes this long."""
    return usual_s / SLOWEST_SHARE


def can_slow_down(rest_s: float, share: float, brake_s: float) -> bool:
    """Whether a train at that share of its usual speed has yet to begin braking for a signal, which it would reach in
    `rest_s` at the usual speed. The braking distance goes with the square of the speed.
    """
    return rest_s > brake_s * share**2
