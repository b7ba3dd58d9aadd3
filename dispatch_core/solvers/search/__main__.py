"""Compile the kernels ahead of time: python -m dispatch_core.solvers.search"""

from dispatch_core.solvers import compile_kernels

compile_kernels()
