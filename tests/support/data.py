"""The public data sets and their checkers, which are not shipped with the project."""

import os

import pytest

from benchmarks.common import ROOT, checked_cost, data

__all__ = ["ROOT", "checked_cost", "data", "lacking"]


def lacking(what):
    """Skip a test on a developer's machine; in CI nothing may be missing."""
    if os.environ.get("CI"):
        pytest.fail(f"CI must provide {what}")
    pytest.skip(f"needs {what}")
