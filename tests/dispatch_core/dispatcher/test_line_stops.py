"""A wait on the open line costs as much in a plan as it does in the simulator."""

from dataclasses import replace

import pytest

from dispatch_core import Stop
from dispatch_core.dispatcher.baselines import first_come_first_served, timetable_order
from dispatch_core.dispatcher.cycle import dispatch, retime, what_if
from tests.support.field import Panel, place
from tests.support.meets import closed_ahead
from tests.support.railways import NOW, calls

LAYOUTS = {"loop": {}, "block point": {"tracks": 0}, "no stop in the loop": {"no_stop": "[B]"}}


def planned(found, **changes):
    return dispatch(found.network, replace(found.snapshot, **changes), Stop(work=20), solver="milp")


def arrival(outcome):
    return calls(outcome.schedule, "1")[-1][1]


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_a_wait_costs_the_restart_only_where_the_policy_says_so(layout):
    free, charged = (planned(closed_ahead("08:14", charged=charged, **layout)) for charged in (False, True))
    assert arrival(free) == 840 + 600 + 60
    assert arrival(charged) - arrival(free) in (120, 130)  # it stands its 10 s in the loop, or after the signal
    assert charged.schedule.cost - free.schedule.cost == arrival(charged) - arrival(free)
    assert charged.status == "feasible"


def test_the_train_waits_in_the_loop_rather_than_before_it():
    assert calls(planned(closed_ahead("08:14")).schedule, "1")[0][1:] == (660, 840)


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_an_advised_driver_loses_a_short_wait_by_running_slower_but_not_a_long_one(layout):
    assert arrival(planned(closed_ahead("08:14", **layout), speed_advice=True)) == 840 + 660
    assert arrival(planned(closed_ahead("08:40", **layout), speed_advice=True)) >= 2400 + 660 + 120


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_the_rules_and_a_retiming_pay_the_same(layout):
    found, ours = closed_ahead("08:14", **layout), arrival(planned(closed_ahead("08:14", **layout)))
    network, snapshot, undisturbed = found.network, found.snapshot, planned(found, blockages=()).schedule
    assert arrival(timetable_order(network, snapshot, undisturbed)) == ours
    assert arrival(first_come_first_served(network, snapshot, 3600)) == ours
    assert arrival(retime(network, snapshot, undisturbed)) == ours
    unchanged = what_if(network, snapshot, snapshot, Stop(work=20), solver="milp", previous=undisturbed)
    assert unchanged.baseline == unchanged.schedule.cost


def driven(found, seconds, *places):
    """Train 1, with no route until then."""
    panel = Panel(replace(found, snapshot=replace(found.snapshot, blockages=())))
    driver = panel.field.drivers["1"]
    panel.run_until(seconds)
    assert not any(panel.field.set_route("1", place(where)) for where in places)
    panel.run_until(4000)
    return driver.arrivals[2] - NOW, len(driver.unplanned_stops)


@pytest.mark.parametrize(("tracks", "way"), [(2, ("B/1", "B>C", "C/1")), (0, ("B>C", "C/1"))])
def test_a_simulated_train_that_is_kept_at_the_signal_brakes_stands_and_starts_again(tracks, way):
    charged, free = (closed_ahead("08:14", charged=charged, tracks=tracks) for charged in (True, False))
    assert driven(charged, 500, *way) == (1260, 0)
    assert driven(charged, 610, *way) == (1260 + 60 + 10 + 120, 1)
    assert driven(charged, 840, *way) == (1500 + 10 + 120, 1)
    assert driven(free, 840, *way) == (1500, 0)
