"""All invariants, under every kind of input in any order. MEETPASS_SEQUENCES and MEETPASS_SEED make a longer run."""

import os

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

from tests.support.any_disruption import AnyDisruption
from tests.support.any_order import AnyOrder
from tests.support.any_question import AnyQuestion
from tests.support.watched import COUNTS


@pytest.mark.parametrize(
    ("machine", "exercised"),
    [
        (AnyOrder, ("planned", "guarded", "automatic", "validated", "moves", "cancels", "standstills")),
        (AnyDisruption, ("guarded", "moves", "rerouted", "renumbered", "terminated", "measures", "reloads")),
        (AnyQuestion, ("moves", "questions", "under standing approval")),
    ],
)
def test_the_invariants_hold_whatever_comes_in_whatever_order(machine, exercised):
    COUNTS.clear()
    sequences = int(os.environ.get("MEETPASS_SEQUENCES", "15" if machine is AnyQuestion else "60"))
    how = settings(
        max_examples=sequences,
        stateful_step_count=40,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
        phases=[Phase.generate],
        report_multiple_bugs=False,
    )
    run_state_machine_as_test(seed(int(os.environ.get("MEETPASS_SEED", "1")))(lambda: machine()), settings=how)
    print(dict(COUNTS))
    assert all(COUNTS[what] for what in exercised)
