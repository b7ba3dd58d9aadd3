"""Gauges that must not keep an old value."""

from adapter.control.controller import Controller
from adapter.control.settings import Settings
from adapter.runtime.metrics import Metrics
from adapter.runtime.reporting import Reporter
from dispatch_core import read_area
from tests.support.control import Centre
from tests.support.railways import line, runs, write_area


def test_a_lost_broker_shows_while_another_problem_hides_it():
    metrics = Metrics("test", Settings())
    reporter = Reporter(metrics, Settings())
    for connected in (True, False, True):
        reporter.readiness("the journal cannot be written", connected=connected, restarts=0)
        assert metrics.registry.get_sample_value("meetpass_broker_connected") == connected


def test_a_simulators_new_run_does_not_count_the_advice_of_the_last(tmp_path):
    area = read_area(write_area(tmp_path, line("A", "B"), runs("1 goods A 08:00 B 08:10")))
    centre, metrics = Centre(area), Metrics("test", Settings())
    reporter = Reporter(metrics, Settings())
    centre.start(t1="A/1")
    reporter.turned(centre.controller, centre.outputs, None)
    assert metrics.registry.get_sample_value("meetpass_advice", {"status": "automatic"}) == 1
    reporter.turned(Controller(area, Settings()), [], None)
    assert metrics.registry.get_sample_value("meetpass_advice", {"status": "automatic"}) == 0
