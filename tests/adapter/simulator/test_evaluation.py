import pytest

from adapter.control.settings import Settings, fail_safe
from adapter.simulator.confidence import doubts, is_narrow
from adapter.simulator.evaluation import RULES, Desk, Trial, run_day, summarise, summarise_days, undisturbed_plan
from adapter.simulator.outcome import Performance
from adapter.simulator.scenario import Scenario
from tests.support.railways import area, line, runs


def test_only_meetpass_waits_for_a_slow_dispatcher():
    found = area(line(*"AB"), runs("1 local A 08:05 B 08:15"))
    settings = fail_safe(Settings(cycle_s=180, work=1))
    trial = Trial(found, settings, "meetpass", Scenario(late_share=0, noise=0), undisturbed_plan(found))
    quick, slow = (run_day(trial, Desk(approve_s, solve_s=2)) for approve_s in (30, 437))
    assert quick.outcomes["meetpass"].weighted_delay == 0
    assert slow.outcomes["meetpass"].weighted_delay == 2 + 437 - 300
    assert [slow.outcomes[kind].weighted_delay for kind in (*RULES, "hindsight")] == [0] * 4
    assert summarise_days([quick])["policies"]["meetpass"]["validations_per_hour"] == pytest.approx(4, abs=0.2)


def summary(ours, theirs, best=None, unfinished=0):
    def days(delays, unfinished=0):
        return [Performance(10, unfinished, delay, 1, 0, 0) for delay in delays]

    return summarise(
        {
            "meetpass": days(ours, unfinished),
            "fcfs": days([2 * delay + 1 for delay in theirs]),
            "priority": days(theirs),
            "hindsight": days(best or list(map(min, ours, theirs))),
        }
    )


def test_the_share_of_hindsights_saving_is_counted_from_the_best_rule():
    found = summary([80, 90], [100, 100], [70, 90])
    assert found["gain"]["over"] == "priority"
    assert [found["hindsight"][key] for key in ("gain", "share_achieved", "days_ahead_of_all")] == [0.2, 0.75, 1]


@pytest.mark.parametrize(
    ("found", "doubt"),
    [
        (summary([80] * 4, [100] * 4), "at least 5 days"),
        (summary([60, 130, 90, 110, 95], [100] * 5), "includes zero"),
        (summary([100, 101, 100, 100, 100], [100] * 5), "next to no choice"),
        (summary([0] * 5, [0] * 5), "none to save"),
        (summary([80] * 5, [100] * 5, unfinished=1), "never arrived"),
    ],
)
def test_it_says_why_a_result_means_nothing(found, doubt):
    (said,) = doubts(found)
    assert doubt in said


def test_a_clear_gain_or_loss_is_not_doubted_and_is_narrow_only_with_enough_days():
    assert doubts(summary([80, 82, 78, 81, 79], [100] * 5)) == doubts(summary([120] * 5, [100] * 5)) == []
    assert is_narrow(summary([80, 82, 78, 81, 79], [100] * 5), 0.03)
    assert not is_narrow(summary([80, 82, 78, 81, 79], [100] * 5), 0.01)
    assert not is_narrow(summary([80] * 4, [100] * 4), 0.03)
