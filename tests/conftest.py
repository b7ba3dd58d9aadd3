import compileall
import os

import pytest

from adapter.runtime.collector import collect_rarely
from benchmarks.common import Missing
from dispatch_core.solvers import compile_kernels
from tests.support.processes import Processes


def pytest_configure(config):
    if not hasattr(config, "workerinput"):  # once, before the workers start
        compile_kernels()
        for package in ("adapter", "dispatch_core", "proto"):  # or each process that a test starts might do it
            compileall.compile_dir(config.rootpath / package, quiet=1)
    collect_rarely()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """Skip a test whose program or data is not on a developer's machine. In CI nothing may be missing."""
    try:
        return (yield)
    except Missing as missing:
        if os.environ.get("CI"):
            pytest.fail(f"CI must provide {missing.what}")
        pytest.skip(f"needs {missing.what}")


pytest_runtest_setup = pytest_runtest_call


@pytest.fixture
def processes(tmp_path):
    with Processes(tmp_path) as started:
        yield started
