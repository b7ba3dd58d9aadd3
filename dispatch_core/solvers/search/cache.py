"""Where the compiled kernel is kept. Nothing here imports numba, so asking is cheap."""

from __future__ import annotations

import hashlib
import os
import platform
import subprocess
import sys
import tempfile
from functools import cache
from importlib.metadata import version
from pathlib import Path

_SOURCES = ("jit.py", "records.py", "tuning.py", "world.py", "timing.py", "routing.py", "moves.py", "annealing.py")


def _processor() -> str:
    if name := os.environ.get("NUMBA_CPU_NAME"):
        return name
    try:
        with Path("/proc/cpuinfo").open() as file:
            return next((line for line in file if line.startswith(("flags", "Features"))), "")
    except OSError:
        return platform.processor()


@cache
def cache_folder() -> Path:
    """Named for the kernel's sources, since numba overlooks a change in a function from another file."""
    digest = hashlib.sha256(f"{sys.version} {version('numba')} {_processor()} {Path(__file__).parent}".encode())
    for name in _SOURCES:
        digest.update(Path(__file__).with_name(name).read_bytes())
    name = f"kernel-{digest.hexdigest()[:16]}"
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 - cannot raise
    for root in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), f"{home}/meetpass")):
        try:
            (folder := Path(root) / name).mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):  # numba needs that even to read
                return folder
        except OSError:
            continue
    return Path(tempfile.mkdtemp(prefix="meetpass-"))


def is_compiled() -> bool:
    return (cache_folder() / "ready").exists()


@cache
def compile_in_background() -> subprocess.Popen[bytes]:
    """In another process, at low priority, so that solving goes on meanwhile. It ends with this one."""
    code = (
        "import os, sys, threading\n"
        "threading.Thread(target=lambda: (os.read(0, 1), os._exit(0)), daemon=True).start()\n"
        "getattr(os, 'nice', int)(10)\n"
        "import dispatch_core.solvers.search.__main__"
    )
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache_folder().parent)}
    return subprocess.Popen([sys.executable, "-P", "-c", code], stdin=subprocess.PIPE, env=environment)
