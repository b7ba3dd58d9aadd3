"""The solvers, behind one call."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from importlib import import_module

from dispatch_core.errors import InputError
from dispatch_core.problem.budget import Budget, Stop
from dispatch_core.problem.model import Problem
from dispatch_core.problem.plan import Plan
from dispatch_core.solvers.result import Incumbent, Result

# Imported on first use: Pyomo and numba each take most of a second to load.
_MODULES = {
    "auto": "portfolio",
    "benders": "benders.run",
    "search": "search.run",
    "ddd": "ddd",
    "milp": "milp",
    "benders-mip": "benders.in_highs",
}
SOLVERS = tuple(_MODULES)


def are_kernels_compiled() -> bool:
    """Asking is cheap: it does not load numba."""
    return all(import_module(f"{__name__}.{kernel}.cache").is_compiled() for kernel in ("search", "benders.tree"))


def compile_kernels() -> None:
    """Compile the search and Benders's tree, which takes about a minute, or load them from their cache."""
    for module in ("search.run", "benders.tree.tree"):
        import_module(f"{__name__}.{module}").prepare()


@cache
def load_solver(solver: str) -> Callable[[Incumbent, int], None]:
    """Load a solver now, so that the first solve does not pay for it.

    `search` compiles its kernel if need be. `auto` and `benders` do not: until `compile_kernels` has run, they go by
    Benders with its master in HiGHS.
    """
    if solver not in _MODULES:
        raise InputError(f"unknown solver {solver!r}; choose from {', '.join(SOLVERS)}")
    module = import_module(f"{__name__}.{_MODULES[solver]}")
    if hasattr(module, "prepare"):
        module.prepare()
    run: Callable[[Incumbent, int], None] = module.run
    return run


def solve(
    problem: Problem,
    stop: Stop = Stop(seconds=10),  # noqa: B008 - immutable
    *,
    solver: str = "auto",
    seed: int = 0,
    warm_start: Plan | None = None,
    on_plan: Callable[[Plan], None] | None = None,
) -> Result:
    """Find the cheapest plan that the stop rule allows. `on_plan` hears of each better one."""
    run = load_solver(solver)
    best = Incumbent(problem, Budget(stop), on_plan)
    best.offer(warm_start if problem.trains else Plan((), 0), "warm start")
    if not best.settled:
        run(best, seed)
    return best.result()
