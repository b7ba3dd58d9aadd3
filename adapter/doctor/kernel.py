"""Whether the solvers' kernels are compiled and kept, and a solver process starts with them."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator

from adapter.doctor.findings import Finding
from adapter.runtime.worker import Worker
from dispatch_core.railway.network import Network
from dispatch_core.solvers import are_kernels_compiled
from dispatch_core.solvers.search.cache import cache_folder

_COMPILE = f"as the service's user, run `{sys.executable} -m dispatch_core.solvers.search`"


def check_kernel(network: Network, solver: str) -> Iterator[Finding]:
    uses_kernels = solver in ("auto", "search", "benders")
    if uses_kernels and not cache_folder().name.startswith("kernel-"):  # a temporary one, for want of a better
        cache_folder().rmdir()
        text = "no cache folder can be written, so the kernels would be compiled again at every start"
        yield Finding("fault", text, "set NUMBA_CACHE_DIR to a folder that the service's user may write")
    elif uses_kernels and not are_kernels_compiled():
        text = f"not compiled in {cache_folder()}: for about a minute after the first start, plans are poorer or late"
        yield Finding("warning", text, _COMPILE)
    else:
        began = time.monotonic()
        if trouble := _start_trouble(network, solver):
            remedy = f"delete {cache_folder()}, and {_COMPILE}" if uses_kernels else "install meetpass again"
            yield Finding("fault", f"the solver {solver} does not start: {trouble}", remedy)
        else:
            kept = f", with its kernels from {cache_folder()}" if uses_kernels else ""
            yield Finding("ok", f"the solver {solver} starts in {time.monotonic() - began:.1f} s{kept}")


def _start_trouble(network: Network, solver: str) -> str:
    """In a process of its own, as in the service: damaged machine code may crash it."""
    worker = Worker(network, solver, lambda _result: None)
    worker.start()
    try:
        while not worker.is_ready and not worker.trouble:
            time.sleep(0.05)
        return worker.trouble.removesuffix(", and is being restarted")
    finally:
        worker.stop()
