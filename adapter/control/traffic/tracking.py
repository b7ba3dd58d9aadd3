"""From a reported place to a position on the train's itinerary."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from adapter.control import events
from dispatch_core.railway.itinerary import Block, Itinerary
from dispatch_core.railway.network import Place
from dispatch_core.railway.occupation import points_at
from dispatch_core.railway.snapshot import OUTSIDE, Position, Waypoint
from dispatch_core.railway.timetable import Train


def locate(
    itinerary: Itinerary, old: Position | None, committed: Sequence[Waypoint], event: events.Position
) -> Position | None:
    """Where the report puts the train, or None if that is nowhere on its way."""
    place, time = event.place, event.header.time
    assert place
    for found in _candidates(itinerary, old, committed):
        if _matches(itinerary, found, place):
            break
    else:
        return None
    block, moving = itinerary.blocks[found], bool(event.speed_kmh)
    if old and found in old.behind and place.kind == "circuit":
        return old  # a circuit under the rest of the train
    done, arrived = _progress(block, event), place.kind == "track"
    if arrived and not place.part and block.track and found not in committed and not (old and old.at == found):
        if len(itinerary.network.stations[place.name].tracks) > 1:
            found = Waypoint(found.call, place)
    if old and old.at == found:
        if arrived and old.arrived:
            return replace(old, moving=moving)
        if not arrived and (done <= old.done or (old.arrived and block.stop_after == len(block.sections))):
            # No progress. With an offset, the train is known to be still there, and so running late.
            return replace(old, since=time) if event.offset_m is not None and not old.arrived else old
        return Position(found, time, done, arrived, moving, old.behind, old.cleared)
    since = old.since if old and old.arrived and arrived and old.at.call == found.call else time
    behind = _way_behind(itinerary, old, committed, found if found in itinerary.blocks else block.at)
    cleared = old.cleared - set(block.resources) if old else frozenset()
    position = Position(found, since, done, arrived, moving, behind, cleared)
    return _trimmed(itinerary, position, block.at)


def released(itinerary: Itinerary, position: Position, place: Place) -> Position:
    """The tail has cleared the place. What is under the head cannot have been."""
    here = position.at if position.at in itinerary.blocks else None
    under_head: tuple[str, ...] = ()
    if here:
        block = itinerary.blocks[here]
        passed = sum(1 for seconds in _entered_at(block) if seconds <= position.done * block.run_s + 1e-6)
        under_head = block.resources[max(0, passed - 1) :]
    cleared = position.cleared | (set(itinerary.network.resources(place)) - set(under_head))
    return _trimmed(itinerary, replace(position, cleared=cleared), here) if here else replace(position, cleared=cleared)


def ways_on(itinerary: Itinerary, at: Waypoint | None) -> list[Waypoint]:
    """The blocks that can come next: from outside if `at` is None, and from any track if its track is not known."""
    if at is None or at in itinerary.blocks:
        return itinerary.after(at or OUTSIDE)
    tracks = (other for other, block in itinerary.blocks.items() if other.call == at.call and block.track)
    return list(dict.fromkeys(following for track in tracks for following in itinerary.after(track)))


def ahead_of(itinerary: Itinerary, at: Waypoint) -> set[Waypoint]:
    """Every block that the train can still come to."""
    ahead = set(ways_on(itinerary, at))
    for block in itinerary.blocks:
        if block in ahead:
            ahead.update(itinerary.after(block))
    return ahead


def is_on_way(itinerary: Itinerary, place: Place, from_call: int = 0) -> bool:
    return any(at.call >= from_call and _matches(itinerary, at, place) for at in itinerary.blocks)


def calls_at(train: Train, place: Place) -> bool:
    """A rough `is_on_way` that needs no itinerary. Any train may pass a route or a circuit."""
    locations = [call.location for call in train.calls]
    if place.kind == "link":
        return (place.name, place.towards) in pairwise(locations)
    return place.kind != "track" or place.name in locations


def _candidates(itinerary: Itinerary, old: Position | None, committed: Sequence[Waypoint]) -> Iterator[Waypoint]:
    """The likeliest first: where it is, where it was sent, its tail, what lies ahead, and anywhere."""
    if old and old.at in itinerary.blocks:
        yield old.at
    yield from committed
    yield from reversed(old.behind) if old else ()
    ahead = [old.at if old else OUTSIDE]
    seen = set(ahead)
    for at in ahead:
        for following in itinerary.after(at):
            if following not in seen:
                seen.add(following)
                ahead.append(following)
                yield following
    yield from sorted(itinerary.blocks, key=lambda at: old is not None and at.call < old.at.call)


def _matches(itinerary: Itinerary, at: Waypoint, place: Place) -> bool:
    block = itinerary.blocks[at]
    if place.kind == "circuit":
        return place.name in block.resources
    if place.kind != "track":
        return at.place == place
    here = block.stop_after is not None and itinerary.train.calls[at.call].location == place.name
    return here and place.part in ("", block.track.name if block.track else "")


def _entered_at(block: Block) -> list[float]:
    return [sum(section.run_s for section in block.sections[:number]) for number in range(len(block.sections))]


def _progress(block: Block, event: events.Position) -> float:
    assert event.place
    if not (run_s := block.run_s):
        return 0
    if event.place.kind == "track":
        return sum(section.run_s for section in block.sections[: block.stop_after]) / run_s
    number = block.resources.index(event.place.name) if event.place.kind == "circuit" else 0
    section = block.sections[number]
    within = min(1, (event.offset_m or 0) / section.length_m)
    if not number:
        return min(1, within * section.run_s / run_s)
    # A moment into the circuit, so that a train just beyond its platform counts as having left it.
    return min(1, (_entered_at(block)[number] + max(within * section.run_s, 2.0)) / run_s)


def _way_behind(
    itinerary: Itinerary, old: Position | None, committed: Sequence[Waypoint], at: Waypoint
) -> tuple[Waypoint, ...]:
    """The blocks by which the train came: as reported, or else as far back as there is only one way."""
    if old and old.at in itinerary.blocks:
        way = (*old.behind, old.at, *(committed[: committed.index(at)] if at in committed else ()))
        if at in itinerary.after(way[-1]):
            return way
    behind: list[Waypoint] = []
    while len(before := [b for b in itinerary.blocks if (behind[0] if behind else at) in itinerary.after(b)]) == 1:
        behind.insert(0, before[0])
        if before[0].place.kind != "route":
            break
    return tuple(behind)


def _trimmed(itinerary: Itinerary, position: Position, at: Waypoint) -> Position:
    """Forget the blocks that the tail has left."""
    held, behind = points_at(itinerary, position, at).keys(), position.behind
    while behind and held.isdisjoint(itinerary.blocks[behind[0]].resources):
        behind = behind[1:]
    known = {resource for block in (*behind, at) for resource in itinerary.blocks[block].resources}
    return replace(position, behind=behind, cleared=position.cleared & known)
