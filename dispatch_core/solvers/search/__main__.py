"""Compile the kernel ahead of time: python -m dispatch_core.solvers.search"""

from dispatch_core.solvers.search.run import prepare

prepare()
