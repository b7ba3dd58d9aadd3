"""How the kernel's functions are compiled."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba

from dispatch_core.solvers.search.cache import cache_folder

_Function = TypeVar("_Function", bound=Callable[..., Any])
_numba: Any = numba
# The kernel allocates nothing, so it can do without reference counts, which would triple its time.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def inner(function: _Function) -> _Function:
    """Called only by other kernel functions."""
    compiled: _Function = _numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)
    return compiled


def small(function: _Function) -> _Function:
    """The same, and always inlined."""
    compiled: _Function = _numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
    return compiled


def entry_in(folder: Path) -> Callable[[_Function], _Function]:
    """Called from Python, without the GIL, and cached in that folder."""

    def compile_there(function: _Function) -> _Function:
        before, _numba.config.CACHE_DIR = _numba.config.CACHE_DIR, str(folder)
        try:
            compiled: _Function = _numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
        finally:
            _numba.config.CACHE_DIR = before
        return compiled

    return compile_there


def entry(function: _Function) -> _Function:
    """The same, in the search's folder."""
    return entry_in(cache_folder())(function)
