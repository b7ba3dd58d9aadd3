"""What the forecasts assume before they have seen a train. docs/forecasts.md names the lines that it was fitted on."""

from __future__ import annotations

from typing import Literal, NamedTuple

StepKind = Literal["run", "stop", "pass"]


class Prior(NamedTuple):
    """For one kind of step. All but `noise_share` are seconds: see `Step.terms` for what each is multiplied by."""

    per_size: float
    when_late: float
    when_early: float
    """The change of delay that is expected at first."""
    spreads: tuple[float, ...]
    """How far each term may well be from that, in the order of `Step.keys`."""
    noise_s: float
    noise_share: float
    """What no learning explains: so many seconds, and this share of the timetable's time."""


PASSENGER: dict[StepKind, Prior] = {
    "run": Prior(-16, 13, 4, (7, 10, 22, 10, 7, 7, 4, 6, 10, 37, 6), 7, 0.05),
    "stop": Prior(0, -10, -29, (4, 5, 37, 10, 4, 6, 3, 10, 3, 5, 10), 15, 0.08),
    "pass": Prior(-10, 0, -4, (10, 10, 10, 22, 10, 10, 10, 10, 10, 10, 13), 15, 0),
}
OTHER: dict[StepKind, Prior] = {
    "run": Prior(-29, -7, -4, (4, 22, 67, 10, 4, 37, 22, 10, 7, 10, 37), 30, 0.1),
    "stop": Prior(-58, -4, -19, (10, 10, 10, 10, 7, 22, 10, 10, 8, 10, 22), 22, 0.1),
    "pass": Prior(10, -6, 10, (10,) * 11, 50, 0),
}
"""Freight beats its running times, and skips most of a stop that was planned for a meet."""
AGAINST_PLAN = Prior(0, 0, 0, (3, 8, 3, 1, 3, 8, 1, 1, 1, 1, 3), 10, 0.05)
"""For any step of a train that is run by the plan. It is not fitted, as no recorded train was."""
PLANNED_STEPS_KEPT = 4

RUN_UNIT_S = 300
LEAST_STOP_S = 30
OFF_TIME_S = {True: 360, False: 180}
"""For passenger trains and others: the delay at which a train counts as half late."""
MOST_OVERSTAY_S = {True: 120, False: 360}
"""A train that is overdue is expected to take as long again, up to this."""
FASTEST_SHARE = 0.5

OUTLIER = 1.5
"""A step that is off by more than this many standard deviations teaches no more than one that is off by that."""
FORGETTING = 0.001
"""The share of its first doubt that a term regains at each lesson, so that it follows the seasons."""
MOST_TERMS = 20_000
MOST_STEPS_UNSEEN = 16
"""Two reports that are farther apart say too little about any one link."""

MOST_STARTS = 300
"""Kept for each class."""
START_AGE_S = 15_000
"""A start that long ago counts half."""
SAME_ORIGIN, SAME_SLOT = 4, 10
"""How much more the start of a like train counts."""
FIRST_STARTS = {
    True: [(delay_s, 1.5) for delay_s in (-120, -36, 0, 10, 60, 240)],
    False: [(delay_s, 0.7) for delay_s in (-2450, -1530, -1190, -820, -380, -260, -150, -90, 40, 420)],
}
"""Delays and their weights, that stand for the starts that have not been seen yet."""

MISSED_SHARE = 0.1
"""Of the arrivals, on each side of the range."""
LEADS_S = (600, 2400)
"""Ranges are learned apart for forecasts up to each of these ahead, and beyond."""
FIRST_WIDTH_S = {True: 40, False: 100}
"""Each side of the range, five minutes ahead."""
WIDTH_STEP = 0.15
LEAST_WIDTH, MOST_WIDTH = 0.05, 20
"""As multiples of the first."""

RESOLUTION_REPORTS, ON_THE_MINUTE = 20, 0.7
"""A feed counts in whole minutes if more than this share of about so many reports does."""
