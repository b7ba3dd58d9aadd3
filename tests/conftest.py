import compileall

import pytest

from adapter.runtime.collector import collect_rarely
from benchmarks.common import Missing
from dispatch_core.solvers import compile_kernels
from tests.support.data import lacking
from tests.support.processes import Processes


def pytest_configure(config):
    if not hasattr(config, "workerinput"):  # once, before the workers start
        compile_kernels()
        for package in ("adapter", "dispatch_core", "proto"):  # or each process that a test starts might do it
            compileall.compile_dir(config.rootpath / package, quiet=1)
    collect_rarely()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    try:
        return (yield)
    except Missing as missing:
        lacking(missing.what)


pytest_runtest_setup = pytest_runtest_call


@pytest.fixture
def processes(tmp_path):
    with Processes(tmp_path) as started:
        yield started
