"""A dispatcher's interventions, and what follows from them, in words."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from adapter.control import events
from adapter.control.outputs import StandingApproval, TrainDelay
from adapter.control.wording.units import minutes

_MOST_NAMED = 3


def time_of_day(time: int, zone: str) -> str:
    return f"{datetime.fromtimestamp(time, ZoneInfo(zone)):%H:%M}"


def intervention_text(action: events.Action, zone: str) -> str:
    match action:
        case events.PinOrder(first, second, place):
            return f"{first} before {second} on {place}"
        case events.MoveMeet(train, other, station):
            return f"{train} and {other} change order at {station}"
        case events.HoldTrain(train, station, until):
            return f"{train} held at {station} until {time_of_day(until, zone) if until else 'further notice'}"
        case events.FixTrack(train, station, track):
            return f"{train} on track {track} at {station}"
        case events.TakeOver(train):
            return f"{train} under manual control"
    raise ValueError(f"{action} is no intervention")


def standing_text(approval: StandingApproval, zone: str) -> str:
    return (
        f"standing approval by {approval.operator} until {time_of_day(approval.until, zone)}: passenger trains that "
        f"run as timetabled, with holds under {minutes(approval.hold_s)}"
    )


def brief_delays(delays: Sequence[TrainDelay]) -> str:
    named = [f"{train}: {'+' if by_s > 0 else '−'}{minutes(abs(by_s))}" for train, by_s in delays]
    return ", ".join([*named[:_MOST_NAMED], *(["…"] if len(named) > _MOST_NAMED else [])]) or delays_text(())


def delays_text(delays: Sequence[TrainDelay]) -> str:
    """Real minutes, not weighted ones."""
    if not delays:
        return "No train gains or loses a minute"
    named = [f"{train} runs {minutes(abs(by_s))} {'later' if by_s > 0 else 'earlier'}" for train, by_s in delays]
    rest = [f"and {len(named) - _MOST_NAMED} more by less"] if len(named) > _MOST_NAMED else []
    return ", ".join(named[:_MOST_NAMED] + rest)
