import compileall

import pytest

from adapter.runtime.collector import collect_rarely
from dispatch_core.solvers import compile_kernels
from tests.support.processes import Processes


def pytest_configure(config):
    if not hasattr(config, "workerinput"):  # once, before the workers start
        compile_kernels()
        for package in ("adapter", "dispatch_core", "proto"):  # or each process that a test starts might do it
            compileall.compile_dir(config.rootpath / package, quiet=1)
    collect_rarely()


@pytest.fixture
def processes(tmp_path):
    with Processes(tmp_path) as started:
        yield started
