import pytest

from adapter.control.settings import Settings
from adapter.simulator.evaluation import Trial, course_under
from adapter.simulator.hindsight import best_in_hindsight, foreseen, performance_of
from adapter.simulator.scenario import Incident, Scenario
from dispatch_core.dispatcher.retiming import plan_like
from dispatch_core.problem.budget import Stop
from dispatch_core.railway.network import Place
from dispatch_core.solvers import solve
from tests.support.railways import CLASSES, NOW, area, line, outside, random_area, runs

HEAVY = CLASSES.replace("700", "700, accelerate_s: 100, brake_s: 40")
CALM = Scenario(late_share=0, noise=0)


def under(policy, found, day):
    return course_under(Trial(found, Settings(cycle_s=120), policy, day, None))


@pytest.mark.parametrize("seed", range(4))
def test_a_days_own_orders_cost_in_hindsight_what_they_cost_in_the_simulator(seed):
    timetable = runs("1 ore A 08:10 B 08:20 C 08:30 D 08:40", "2 local D 08:12 C 08:22/08:23 B 08:33/08:34 A 08:44")
    found = area(line(*"ABCD", classes=HEAVY), timetable)
    day = Scenario(seed, late_share=0.8, noise=0.2)
    course, compiled = under("fcfs", found, day), foreseen(found, day)
    plan = plan_like(compiled, course.orders)
    assert performance_of(found, day, compiled, plan).weighted_delay == pytest.approx(plan.cost, abs=10)
    assert plan.cost == pytest.approx(course.performance.weighted_delay, abs=10)


@pytest.mark.parametrize("seed", range(20))
def test_the_field_can_run_a_plan_made_in_hindsight_for_what_it_promises(seed):
    found, day = outside(random_area(seed, trains=(3, 5))), Scenario(seed, noise=0.2)
    compiled = foreseen(found, day)
    plan = solve(compiled.problem, Stop(work=1), solver="search").plan
    done = performance_of(found, day, compiled, plan)
    assert (done.unfinished, done.deadlocks, done.refusals) == (0, 0, 0)
    assert done.weighted_delay == pytest.approx(plan.cost, abs=10)


def test_a_plan_gains_nothing_by_times_that_the_trains_do_not_keep():
    found = area(line(*"AB"), runs("1 goods A 08:10 B 08:20"))
    compiled = foreseen(found, CALM)
    plan, slow = solve(compiled.problem, Stop(work=1), solver="search").plan, Scenario(late_share=0, noise=0.5)
    lost_s = 600 * (slow.stretch(found.timetable.trains[0], 1) - 1)
    assert plan.cost == 0 and lost_s > 10
    assert performance_of(found, slow, compiled, plan).weighted_delay == pytest.approx(lost_s, abs=1)


def test_it_knows_a_blockage_before_it_begins():
    """Only one train can be over the link before it closes, and the dearer one is ready a minute later."""
    dear = CLASSES.replace("length_m: 100}", "length_m: 100, penalty: 3}")
    found = area(line(*"AB", classes=dear), runs("1 goods A 08:10 B 08:20", "2 local B 08:11 A 08:21"))
    day = Scenario(late_share=0, noise=0, incidents=(Incident(Place("link", "A", "B"), NOW + 900, NOW + 3600),))
    course = under("fcfs", found, day)
    assert course.performance.weighted_delay == pytest.approx(3 * 49 * 60, abs=10)
    assert best_in_hindsight(found, day, [course], rounds=2).weighted_delay == 50 * 60


def test_it_is_never_above_a_policy():
    found = area(line(*"AB"), runs("1 goods A 08:10 B 08:20", "2 goods B 08:11 A 08:21"))
    course = under("fcfs", found, CALM)
    lucky = course._replace(performance=course.performance._replace(weighted_delay=1))
    assert best_in_hindsight(found, CALM, [course, lucky], rounds=2).weighted_delay == 1
    assert best_in_hindsight(found, CALM, [], rounds=2).weighted_delay == 9 * 60


def test_a_train_that_leaves_the_area_as_the_day_opens_keeps_nobody_waiting():
    timetable = runs("1 goods A 07:40 B 07:50", "2 goods A 08:10 B 08:20")
    found = area(line("A", "B:1"), timetable, "trains: {1: {station: B, track: 1}}")
    compiled = foreseen(found, CALM)
    plan = solve(compiled.problem, Stop(work=1), solver="search").plan
    assert performance_of(found, CALM, compiled, plan).unfinished == 0
