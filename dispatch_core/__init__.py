"""Train dispatching as a library: no bus, no clock, no metrics. docs/library.md shows how to use it."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from dispatch_core import forwarding

if TYPE_CHECKING:
    from dispatch_core.dispatcher.cycle import Dispatch, dispatch
    from dispatch_core.errors import InputError
    from dispatch_core.formats.area import read_area
    from dispatch_core.formats.displib import read_displib
    from dispatch_core.problem.budget import Stop
    from dispatch_core.problem.compiler import compile_snapshot
    from dispatch_core.problem.model import Problem
    from dispatch_core.problem.plan import Plan
    from dispatch_core.problem.verifier import verify
    from dispatch_core.safety.deadlock import check_deadlock
    from dispatch_core.solvers import solve
    from dispatch_core.solvers.result import Result

__all__ = [
    "Dispatch",
    "InputError",
    "Plan",
    "Problem",
    "Result",
    "Stop",
    "check_deadlock",
    "compile_snapshot",
    "dispatch",
    "read_area",
    "read_displib",
    "solve",
    "verify",
]

forwarding.install()

# Each is loaded on first use, so that a command pays only for the libraries that it needs.
_HOMES = {
    "dispatcher.cycle": ("Dispatch", "dispatch"),
    "errors": ("InputError",),
    "formats.area": ("read_area",),
    "formats.displib": ("read_displib",),
    "problem.budget": ("Stop",),
    "problem.compiler": ("compile_snapshot",),
    "problem.model": ("Problem",),
    "problem.plan": ("Plan",),
    "problem.verifier": ("verify",),
    "safety.deadlock": ("check_deadlock",),
    "solvers": ("solve",),
    "solvers.result": ("Result",),
}

if not TYPE_CHECKING:

    def __getattr__(name):
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
