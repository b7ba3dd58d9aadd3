"""The tests on a machine that lacks a program or a data set."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support.data import ROOT

NEEDS_A_PROGRAM = """
import pytest
from tests.support.processes import tool

@pytest.fixture(scope="module")
def program():
    return tool("no-such-program")

@pytest.mark.parametrize("number", [1, 2])
def test_with_a_shared_fixture(program, number):
    pytest.fail(program)
"""


@pytest.mark.parametrize(("ci", "outcome"), [("", "2 skipped"), ("true", "2 errors")])
def test_each_test_that_needs_it_is_skipped_except_in_ci(tmp_path, ci, outcome):
    shutil.copy(ROOT / "tests" / "conftest.py", tmp_path)
    (tmp_path / "test_needs.py").write_text(NEEDS_A_PROGRAM)
    command = [sys.executable, "-m", "pytest", "-q", "-ra", "--basetemp", tmp_path / "temp", tmp_path]
    done = subprocess.run(command, cwd=ROOT, env={**os.environ, "CI": ci}, capture_output=True, text=True)
    assert f"{outcome} in" in done.stdout and "no-such-program" in done.stdout, done.stdout
