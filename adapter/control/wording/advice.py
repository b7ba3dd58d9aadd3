"""Decisions as a dispatcher would say them."""

from __future__ import annotations

from collections.abc import Sequence

from adapter.control.facts.choices import Choice
from adapter.control.outputs import ShownChoice
from adapter.control.wording.units import minutes
from dispatch_core.railway.network import Place
from dispatch_core.railway.schedule import Passage, SafePlace, Schedule
from dispatch_core.railway.snapshot import OUTSIDE
from dispatch_core.railway.timetable import Train


def show(
    choice: Choice,
    train: Train,
    schedule: Schedule,
    safe_place: SafePlace | None,
    validated: bool,
    *,
    is_wrong_way: bool = False,
    is_pass: bool = True,
    least_wait_s: int = 0,
) -> ShownChoice:
    """A train that leads without `is_pass` was ahead already. A wait under `least_wait_s` is not mentioned."""
    name, passages = train.id, schedule.journeys[train.id].passages
    number = schedule.numbers[name].get(choice.at)
    if number is None:
        text = f"Keep {name} outside the area: {safe_place.reason}" if safe_place else f"Cancel {name}"
        origin = train.calls[0].location
        return ShownChoice(
            choice.kind, text, origin, track="", other="", time=train.start, wait_s=0, validated=validated
        )
    passage = passages[number]
    location, track, wait_s = train.calls[choice.at.call].location, passage.track or "", 0
    if choice.kind == "way":
        text = _way_text(name, choice.at.place, location, track, is_wrong_way=is_wrong_way)
    elif choice.kind == "safe_place" and safe_place:
        where = f"at {location}, track {track}" if track else f"before {location}"
        text = f"{'Halt' if safe_place.halted else 'Park'} {name} {where}: {safe_place.reason}"
    else:
        behind = passages[number - 1] if number else None
        location = train.calls[behind.at.call if behind else 0].location
        track = behind.track or "" if behind else ""
        wait_s = passage.wait_s if passage.waits_for == choice.other else 0
        where, told_s = _where(behind, location), wait_s if wait_s >= least_wait_s else 0
        text = _meeting_text(choice, name, where, told_s, _are_opposed(choice, name, schedule))
        text = text if is_pass else f"Send {name} on from {location} ahead of {choice.other}"
    return ShownChoice(choice.kind, text, location, track, choice.other, passage.enter, wait_s, validated)


def _way_text(name: str, place: Place, location: str, track: str, *, is_wrong_way: bool) -> str:
    if place.wrong_line:
        on = f", on track {place.link_track}" if place.link_track else ""
        return f"Send {name} over the wrong line from {place.name} to {place.towards}{on}"
    if track:
        return f"Send {name} to {location}, track {track}{', against its direction' if is_wrong_way else ''}"
    return f"Send {name} by {place}"


def _where(behind: Passage | None, location: str) -> str:
    if behind is None or behind.at == OUTSIDE:
        return f"outside {location}"
    if behind.arrival is None:
        return f"before {location}"
    return f"at {location}, track {behind.track}," if behind.track else f"at {location}"


def _are_opposed(choice: Choice, name: str, schedule: Schedule) -> bool:
    theirs = [number for train, number in schedule.queues.get(choice.resource, ()) if train == choice.other]
    if choice.at.place.kind != "link" or not theirs:
        return False
    return schedule.journeys[choice.other].passages[min(theirs)].at.place != choice.at.place


def _meeting_text(choice: Choice, name: str, where: str, wait_s: int, opposed: bool) -> str:
    other, plain = choice.other, where.removesuffix(",")
    if choice.kind == "lead":
        return f"Run {name} past {other} {plain}"
    if wait_s:
        return f"Hold {name} {where} for {minutes(wait_s)} to {f'meet {other}' if opposed else f'let {other} go first'}"
    return f"Let {name} meet {other} {plain}" if opposed else f"Let {other} go ahead of {name} {plain}"


def headline(shown: Sequence[ShownChoice]) -> ShownChoice | None:
    """The first open decision that involves another train or stops this one; failing that, a track that has changed."""
    pending = [choice for choice in shown if not choice.validated]
    weighty = [choice for choice in pending if choice.kind != "way"]
    if weighty or (pending and len(pending) < len(shown)):
        return (weighty or pending)[0]
    return next((choice for choice in shown if choice.kind != "way"), None)


def summary(train: Train, shown: Sequence[ShownChoice]) -> str:
    first = headline(shown)
    return first.text if first else f"Run {train.id} through to {train.calls[-1].location}"


def with_saving(sentence: str, cost: float) -> str:
    return f"{sentence}; saves {minutes(cost)} overall"


def order_text(first: str, second: str) -> str:
    return f"Run {first} ahead of {second}"
