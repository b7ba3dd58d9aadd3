"""Where the compiled tree is kept. Nothing here imports numba, so asking is cheap."""

from __future__ import annotations

import hashlib
from functools import cache
from pathlib import Path

from dispatch_core.solvers.search.cache import cache_folder

_SOURCES = (
    "records",
    "tuning",
    "arrays",
    "stays",
    "decisions",
    "deadlock",
    "timing",
    "trial",
    "conflicts",
    "branching",
    "explore",
)


@cache
def tree_folder() -> Path:
    """Inside the search's folder, since the tree uses some of the search's functions."""
    digest = hashlib.sha256(b"".join(Path(__file__).with_name(f"{name}.py").read_bytes() for name in _SOURCES))
    (folder := cache_folder() / f"tree-{digest.hexdigest()[:16]}").mkdir(exist_ok=True)
    return folder


def is_compiled() -> bool:
    return (tree_folder() / "ready").exists()
