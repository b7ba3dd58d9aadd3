"""What a check has found, and what to do about it."""

from __future__ import annotations

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    level: Literal["ok", "note", "warning", "fault"]
    """A `note` is about what no check can prove. With a `fault` the service would not do its job."""
    text: str
    remedy: str = ""
