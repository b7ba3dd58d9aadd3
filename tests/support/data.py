"""The public data sets and their checkers, which are not shipped with the project."""

from benchmarks.common import ROOT, checked_cost, data

__all__ = ["ROOT", "checked_cost", "data"]
