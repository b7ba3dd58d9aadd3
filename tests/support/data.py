"""The public data sets and their checkers, which are not shipped with the project."""

import os

import pytest

from benchmarks import common
from benchmarks.common import DATA, ROOT

__all__ = ["ROOT", "checked_cost", "data", "lacking"]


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
    data(f"../tools/{checker}.py")
    return common.checked_cost(checker, problem_file, plan_file)
