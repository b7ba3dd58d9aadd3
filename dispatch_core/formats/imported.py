"""What an importer returns."""

from __future__ import annotations

from typing import NamedTuple

from dispatch_core.railway.snapshot import Area


class Imported(NamedTuple):
    area: Area
    notes: tuple[str, ...] = ()
    """What was assumed, mended or left out."""
