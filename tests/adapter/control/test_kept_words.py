"""What is kept from one publication to the next must be what would be worked out afresh."""

import pytest

from adapter.control.advice.book import AdviceBook
from adapter.control.settings import Settings
from adapter.control.status.reporter import plan_update
from adapter.simulator.closed_loop import Rig, run_closed_loop
from adapter.simulator.field import Field
from adapter.simulator.scenario import Scenario
from tests.support.railways import area, line, runs


@pytest.mark.parametrize("seed", range(2))
def test_advice_and_plan_updates_follow_the_trains_and_the_dispatcher(seed):
    found = area(
        line("A", "B", "C", "D"),
        runs(
            "1 local A 08:05 B 08:10 C 08:15 D 08:20",
            "2 goods D 08:04 C 08:09 B 08:14 A 08:19",
            "3 local D 08:15 C 08:20 B 08:25 A 08:30",
        ),
    )
    rig = Rig(found, Settings(cycle_s=400, solver="search", work=1, alternatives=False), Field(found, Scenario(seed)))
    rig.stand_in.patience_s = 100
    controller, seen = rig.controller, set()

    def compare(_):
        if plan := controller.planner.in_force:
            afresh = AdviceBook(controller.state.advising, controller.traffic)
            assert controller.reporter.plan_update(plan) == plan_update(plan)
            for run in (run for run in plan.runs() if run.number in afresh.records):
                advice = controller.book.message(plan, run, None)
                assert advice == afresh.message(plan, run, None)
                seen.add((plan, run.number, advice.choices))

    run_closed_loop([rig], found.snapshot.now + 7200, compare)
    assert rig.field.is_done and len(seen) > 1.5 * len({(plan, number) for plan, number, _ in seen})
