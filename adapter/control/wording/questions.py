"""What a question says beside its decision: how that differs from the timetable, and what it saves."""

from __future__ import annotations

from collections.abc import Sequence

from adapter.control.outputs import TrainDelay
from adapter.control.wording.lists import first_few
from adapter.control.wording.units import minutes
from dispatch_core.errors import listed

_MOST_NAMED = 3
_LEAST_LATE_S = 120


def _some(names: Sequence[str]) -> str:
    return listed(first_few(names, _MOST_NAMED))


def saving_text(delays: Sequence[TrainDelay]) -> str:
    """`delays` are those of the next best alternative, in real minutes. Empty if it would delay no train."""
    saved = [f"{minutes(seconds)} for {train}" for train, seconds in delays if seconds > 0]
    lost = [f"{minutes(-seconds)} for {train}" for train, seconds in delays if seconds < 0]
    return f"saves {_some(saved)}{f', costs {_some(lost)}' if lost else ''}" if saved else ""


def run_text(train: str, destination: str) -> str:
    return f"Run {train} to {destination}"


def run_difference(*, is_timetabled: bool, as_far_as: str) -> str:
    if not is_timetabled:
        return "Not in the timetable as it runs now"
    return f"Booked tracks and order as far as {as_far_as}" if as_far_as else "Booked tracks and order"


def tracks_text(train: str, tracks: Sequence[tuple[str, str]]) -> str:
    return f"Tracks for {train}: {', '.join(f'{station} {track}' for station, track in tracks)}"


def go_on_text(train: str, station: str) -> str:
    return f"Let {train} go on from {station}" if station else f"Let {train} into the area"


def parking_text(trains: Sequence[str], reason: str) -> str:
    return f"Keep {_some(trains)} at safe places: {reason}"


def resuming_text(trains: Sequence[str]) -> str:
    return f"Let {_some(trains)} go on from their safe places"


def order_difference(booked_at: str | None, booked_first: str, *, is_in_turn: bool, hold_s: int) -> str:
    """`booked_first` is empty if the two trains meet or pass."""
    if is_in_turn:
        return f"Booked order, but held {minutes(hold_s)} beyond its time" if hold_s >= 60 else "Booked order"
    if booked_at:
        return f"Booked to cross at {booked_at}"
    return f"The timetable has {booked_first} first" if booked_first else "Not booked to cross"


def with_others_ahead(difference: str, others: Sequence[str], late: str) -> str:
    return f"{difference}. This also sends {_some(others)} ahead of {late}" if others else difference


def approved_order(first: str, second: str, station: str) -> str:
    return f"Approved before: {first} ahead of {second} at {station}"


def track_difference(approved: str | None, booked: str | None) -> str:
    if approved:
        return f"Approved before: track {approved}"
    return f"Booked: track {booked}" if booked else "Another way than before"


def with_lateness(difference: str, lateness: Sequence[TrainDelay]) -> str:
    late = [f"{train} is {minutes(seconds)} late" for train, seconds in lateness if seconds >= _LEAST_LATE_S]
    return ". ".join(filter(None, (difference, _some(late) if late else "")))
