"""The public data sets and their checkers, which are not shipped with the project."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("MEETPASS_DATA", ROOT.parent / "shared" / "data"))


def lacking(what):
    """Skip a test on a developer's machine; in CI nothing may be missing."""
    if os.environ.get("CI"):
        pytest.fail(f"CI must provide {what}")
    pytest.skip(f"needs {what}")


def data(name):
    if not (DATA / name).exists():
        lacking(f"{name} under $MEETPASS_DATA")
    return DATA / name


def checked_cost(checker, problem_file, plan_file):
    """The cost according to a checker that shares no code with meetpass."""
    command = [sys.executable, "-B", data(f"../tools/{checker}.py"), problem_file, plan_file]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return float(done.stdout)
