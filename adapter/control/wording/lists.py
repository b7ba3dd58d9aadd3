"""Long lists, cut down to what a dispatcher will read."""

from __future__ import annotations

from collections.abc import Sequence


def first_few(names: Sequence[str], most: int) -> list[str]:
    """At most that many of the names, and then how many more there are."""
    return [*names[:most], f"{len(names) - most} more"] if len(names) > most else list(names)
