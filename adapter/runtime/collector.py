"""Python's garbage collector, tuned for solving."""

import gc


def collect_rarely() -> None:
    """Reading and solving build millions of small objects with few cycles. What exists now is never looked at again."""
    gc.freeze()
    gc.enable()
    gc.set_threshold(50_000, 20, 20)
