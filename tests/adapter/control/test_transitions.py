"""The tables of states, for a run and for a route request."""

from typing import get_args

import pytest

from adapter.control import events
from adapter.control.facts import routes
from adapter.control.traffic import runs as run_table
from tests.support.control import Centre
from tests.support.railways import NOW, area, line, runs


@pytest.mark.parametrize(
    ("table", "states", "triggers", "first"),
    [
        (run_table.TRANSITIONS, run_table.Stage, run_table.RunTrigger, "expected"),
        (routes.TRANSITIONS, routes.RouteState, routes.RouteTrigger, "requested"),
    ],
)
def test_every_state_can_be_reached_and_every_trigger_does_something(table, states, triggers, first):
    reached = {first}
    while more := {after for (before, _), after in table.items() if before in reached} - reached:
        reached |= more
    assert reached == set(get_args(states))
    assert {trigger for _, trigger in table} == set(get_args(triggers))


def test_a_run_and_its_first_route_go_through_their_stages():
    centre = Centre(area(line("A", "B"), runs("1 goods A 08:00 B 08:05"))).start()
    run, stages = centre.run("1"), []
    centre.report("1", "approaching")
    route = run.committed[0]
    stages.append((run.stage, route.state))
    centre.tell(events.RouteStatus(centre.header(), "1", "set", route.request_id))
    stages.append((run.stage, route.state))
    for report in ("A/1", "left"):
        centre.report("1", report)
        stages.append((run.stage, route.state))
    assert stages == [("approaching", "requested"), ("approaching", "set"), ("running", "used"), ("left", "used")]
    assert (run.key.number, run.key.operating_day.isoformat()) == ("1", "2025-01-06")


def test_an_extra_train_that_is_never_approved_takes_its_advice_with_it_when_it_is_forgotten():
    centre = Centre(area(line("A", "B"), runs("1 goods A 08:00 B 08:05")))
    visits = (events.Visit("B", None, NOW, NOW), events.Visit("A", None, NOW + 300, NOW + 300))
    centre.tell(events.TrainAdded(centre.header(), "extra", visits, "local"))
    centre.start(textra="approaching")
    assert centre.advice("extra").status == "awaiting_validation"
    centre.now += 3 * 86_400
    centre.wait()
    assert centre.advice("extra").status == "withdrawn" and centre.status.state == "dispatching"
