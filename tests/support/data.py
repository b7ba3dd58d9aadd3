"""The public data sets and their checkers, which are not shipped with the project."""

import os

import pytest

from benchmarks.common import ROOT, Missing, checked_cost
from benchmarks.common import data as required

__all__ = ["ROOT", "checked_cost", "data", "lacking"]


def lacking(what):
    """Skip a test on a developer's machine; in CI nothing may be missing."""
    if os.environ.get("CI"):
        pytest.fail(f"CI must provide {what}")
    pytest.skip(f"needs {what}")


def data(name):
    """It skips on the spot, since a fixture that ends in any other way is left half set up."""
    try:
        return required(name)
    except Missing as missing:
        return lacking(missing.what)
