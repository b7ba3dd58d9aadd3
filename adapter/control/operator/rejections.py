"""From a rejected decision to the constraints that keep later plans from making it again."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from adapter.control.advice.book import AdviceBook
from adapter.control.advice.records import AdviceRecord
from adapter.control.facts.choices import Choice
from adapter.control.operator.interventions import opposite_of, resources_to_come
from adapter.control.operator.lock_check import deadlock_from
from adapter.control.planning.planner import Planner
from adapter.control.traffic.instructions import Intervention
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from dispatch_core.railway.snapshot import Pin

_MOST_OPPOSITES_TRIED = 6
"""Each costs a deadlock check."""

_Spot = tuple[int, str]
"""A call of a train, and a kind of place."""


def way_round(traffic: Traffic, planner: Planner, book: AdviceBook, run: Run, choice: Choice) -> Intervention | None:
    """None if nothing else is possible, or would lock the line."""
    others = _other_ways(traffic, planner, book, run, choice)
    return next((one for one in others if deadlock_from(traffic, planner, one) is None), None)


def _other_ways(
    traffic: Traffic, planner: Planner, book: AdviceBook, run: Run, choice: Choice
) -> Iterator[Intervention]:
    """The order is turned round. A meet or a pass can also be had sooner, if it cannot be had later."""
    opposite, other = opposite_of(traffic, run, choice), traffic.roster.current.get(choice.other)
    if opposite and other:
        spot = choice.at.call, choice.at.place.kind
        narrow = _pins_over(traffic, run, other, [spot], opposite.pins[0])
        wide = _pins_over(traffic, run, other, [spot, *_beside(run, other, choice)], opposite.pins[0])
        yield from (Intervention(pins=pins) for pins in ([wide, narrow] if wide != narrow else [narrow]))
    elif opposite:
        yield _off_the_track(traffic, run, choice, opposite)
    if other and (plan := planner.last) and plan.run_of(run.number):
        choices = book.choices(plan, run)
        if choices.is_swap(choice) and (before := choices.link_before(choice)):
            sooner = choice._replace(kind="lead" if before[1] else "yield", resource=before[0])
            if opposite := opposite_of(traffic, run, sooner):
                yield opposite


def _beside(run: Run, other: Run, choice: Choice) -> list[_Spot]:
    """A wait to enter a station could come back as one to leave it; behind a train that goes the same way, also
    the other way round.
    """
    call, kind = choice.at.call, choice.at.place.kind
    if kind != "link":
        return [(call + (kind == "track"), "link")]
    link = run.train.calls[call - 1].location, run.train.calls[call].location
    return [(call - 1, "track")] if link in pairwise(other.train.way) else []


def _pins_over(traffic: Traffic, run: Run, other: Run, spots: list[_Spot], pin: Pin) -> list[Pin]:
    """On every track and route there, or the same wait would come back on the next of them."""
    shared = resources_to_come(traffic, run) & resources_to_come(traffic, other)
    itinerary = traffic.itinerary(run)
    there = [at for at in itinerary.blocks if (at.call, at.place.kind) in spots and at in itinerary.suitable]
    resources = (name for at in there for name in itinerary.blocks[at].resources)
    return [pin._replace(resource=name) for name in dict.fromkeys([pin.resource, *resources]) if name in shared]


def _off_the_track(traffic: Traffic, run: Run, choice: Choice, opposite: Intervention) -> Intervention:
    """Several routes may lead to the rejected track."""
    blocks = traffic.itinerary(run).blocks
    track = blocks[choice.at].track
    same = [at for at, block in blocks.items() if track and (at.call, block.track) == (choice.at.call, track)]
    return Intervention(train=run.number, barred=[*(at for at in same if at not in opposite.barred), *opposite.barred])


def as_first_released(
    traffic: Traffic, planner: Planner, book: AdviceBook, run: Run, record: AdviceRecord
) -> tuple[Choice | None, Intervention | None]:
    """For the replay of an old journal: the first open decision that has an opposite, whichever was shown."""
    pending = [choice for choice in record.choices if choice not in record.validated] or record.choices
    wrong_ways = book.wrong_ways(run, pending)
    tracks_last = sorted(pending, key=lambda choice: (choice not in wrong_ways, choice.kind == "way"))
    for choice in tracks_last[:_MOST_OPPOSITES_TRIED]:
        opposite = opposite_of(traffic, run, choice)
        if choice.kind == "cancel" or (opposite and deadlock_from(traffic, planner, opposite) is None):
            return choice, opposite
    return None, None


def answer(traffic: Traffic, run: Run, choice: Choice | None, opposite: Intervention | None) -> str:
    if choice and choice.kind == "cancel":
        return f"train {run.number} will run"
    if choice and opposite:
        return f"later plans will {_effect_of(traffic, run, choice, opposite)}"
    return f"there is no other way for train {run.number}; it is held until this advice is approved or changes"


def _effect_of(traffic: Traffic, run: Run, choice: Choice, opposite: Intervention) -> str:
    if len(opposite.pins) > 1 and choice.at.place.kind != "link":
        pin, where = opposite.pins[0], "at" if choice.at.place.kind == "track" else "on the way to"
        return f"send {pin.first} before {pin.second} {where} {run.train.calls[choice.at.call].location}"
    if opposite.pins:
        pin = opposite.pins[0]
        return f"send {pin.first} before {pin.second} on {pin.resource}"
    track = traffic.itinerary(run).blocks[choice.at].track
    if track and choice.at.place.kind == "route" and not traffic.settings.answers_as_first_released:
        return f"keep {run.number} off {run.train.calls[choice.at.call].location}, track {track.name}"
    return f"keep {run.number} off {choice.at.place}"
