import pytest

from adapter.runtime.collector import collect_rarely
from dispatch_core.solvers import load_solver
from tests.support.processes import Processes


def pytest_configure(config):
    if not hasattr(config, "workerinput"):  # once, before the workers start
        load_solver("search")
    collect_rarely()


@pytest.fixture
def processes(tmp_path):
    with Processes(tmp_path) as started:
        yield started
