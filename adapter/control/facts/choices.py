"""A decision about one train."""

from __future__ import annotations

from typing import NamedTuple

from adapter.control.outputs import ChoiceKind
from dispatch_core.railway.snapshot import OUTSIDE, Pin, Waypoint


class Choice(NamedTuple):
    """It has no times, so it stays the same decision while they drift."""

    kind: ChoiceKind
    at: Waypoint
    other: str = ""
    resource: str = ""
    """The other train, and what they both want, if it is about who goes first."""


RUN = Choice("way", OUTSIDE)
"""Stands for the decision that the train runs at all, which no advice lists."""


def pin_of(name: str, choice: Choice) -> Pin:
    """The order that a decision about the named train stands for."""
    if choice.kind == "lead":
        return Pin(choice.resource, first=name, second=choice.other)
    return Pin(choice.resource, first=choice.other, second=name)
