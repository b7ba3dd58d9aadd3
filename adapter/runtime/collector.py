"""Python's garbage collector, tuned for solving."""

import gc


def collect_rarely() -> None:
    """A solve builds millions of small objects with few cycles. Call this once the libraries are loaded."""
    gc.freeze()
    gc.enable()
    gc.set_threshold(50_000, 20, 20)
