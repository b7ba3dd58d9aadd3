"""What the compiler tells one train's graph about the other trains and the restrictions."""

from __future__ import annotations

from dataclasses import dataclass

from dispatch_core.railway.snapshot import SpeedLimit


@dataclass(frozen=True)
class Setting:
    """What the rest of the snapshot means for one train. Times are the problem's."""

    origin: int
    """The instant of the problem's time zero, in seconds since 1970."""
    lift: int
    """When whatever has no known end is assumed to end."""
    speed_limits: tuple[SpeedLimit, ...] = ()
    shares_origin: bool = False
    """Another train holds the platform for it at its origin."""
    shares_destination: bool = False
    hands_over: bool = False
    """Its stock goes on as another train, so it must fit its last platform."""
    leave_after: tuple[tuple[int, int], ...] = ()
    """Calls with times before which it cannot leave them."""
    keep_windows: bool = True
    """Whether the latest times of its calls bind."""
    reopening: int | None = None
    """When a parked train is assumed to go on, if that is before `lift`."""
