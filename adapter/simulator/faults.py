"""How badly the simulated field's equipment behaves. Each fault is off unless it is given."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Faults:
    # The route setter
    setter_delay_s: int = 0
    """It acts on each request up to this late, in the order in which they came."""
    break_share: float = 0
    break_s: int = 60
    """In that share of all ten minutes its link breaks for up to this long, and requests are lost."""
    approach_locking_s: int = 0
    """It refuses to cancel a route whose train is at the signal, or will be within this time."""
    waits_for_tails: bool = False
    """A signal onto a link or a simple track clears only once the tail of the train before has left it."""

    # Blockages
    overrun_share: float = 0
    overrun_s: int = 1200
    """That share of the announced ends are estimates, and the blockage lasts up to this much longer."""

    # Messages
    lost_position_share: float = 0
    """Of the position reports other than `left`."""
    lost_news_share: float = 0
    """Of all other messages. Some of them, such as `left` and a restoration, are never sent again."""
    delayed_share: float = 0
    delay_s: int = 40
    """That share comes up to this late. Messages of one instant then come in any order, too."""
    repeated_share: float = 0
    repeat_s: int = 200
    """That share comes a second time, up to this much later."""
    skewed_share: float = 0
    skew_s: int = 180
    """In that share of all ten minutes a source's clock is fast or slow, by up to this much."""
    mistyped_share: float = 0
    """Of the position reports: the train's number is wrong."""
    real_number_share: float = 0.25
    """Of the wrong numbers: it is another train's."""
    wrong_left_share: float = 0
    """Of the `at` reports: the train is said to have left instead."""


NO_FAULTS = Faults()
HARSH = Faults(
    setter_delay_s=8,
    break_share=0.2,
    approach_locking_s=120,
    waits_for_tails=True,
    overrun_share=0.7,
    lost_position_share=0.03,
    lost_news_share=0.03,
    delayed_share=0.1,
    repeated_share=0.05,
    skewed_share=0.1,
    mistyped_share=0.01,
    wrong_left_share=0.003,
)
