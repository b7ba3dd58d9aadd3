"""Every way that one train can take through its calls, as a DAG of blocks.

A block is what one route request asks for: a link, a track of a simple station, or a route.
"""

from __future__ import annotations

import heapq
import math
import threading
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from dispatch_core.errors import InputError
from dispatch_core.railway.network import Link, Network, Place, Route, Station, Track
from dispatch_core.railway.snapshot import OUTSIDE, Waypoint
from dispatch_core.railway.timetable import Train

DEFAULT_SPEED_KMH = 60
_MOST_KEPT = 500
_RECENT: dict[str, Itinerary] = {}
_RECENT_LOCK = threading.Lock()


class Section(NamedTuple):
    resource: str
    length_m: float
    """Infinite where it is not known: any train fits."""
    run_s: float


class Block(NamedTuple):
    at: Waypoint
    sections: tuple[Section, ...]
    stop_after: int | None = None
    """How many sections lie before the point at which it reaches its call; None if it does not."""
    track: Track | None = None

    @property
    def resources(self) -> tuple[str, ...]:
        return tuple([section.resource for section in self.sections])

    @property
    def run_s(self) -> float:
        return sum([section.run_s for section in self.sections])


class Itinerary:
    def __init__(self, network: Network, train: Train) -> None:
        self.network, self.train = network, train
        self.blocks: dict[Waypoint, Block] = {}
        """In topological order."""
        self.successors: dict[Waypoint, list[Waypoint]] = {}
        self._leading_to_end: tuple[frozenset[Waypoint], frozenset[Waypoint]] | None = None
        self._links: dict[tuple[str, int], list[Block]] = {}
        self._tracks: dict[int, list[Block]] = {}
        """Both by the call that they lead to, as each is reached from every block before it."""
        starts = list(self._origin_blocks())
        self._explore(starts)
        self.entries = [block.at for block in starts if block.at in self.blocks]
        if not self.entries:
            reached = train.calls[min(self._farthest_call, len(train.calls) - 1)].location
            raise InputError(f"train {train.id} has no way from {train.calls[0].location} to {reached}")

    def after(self, at: Waypoint) -> list[Waypoint]:
        return self.entries if at == OUTSIDE else self.successors.get(at, [])

    @cached_property
    def order(self) -> list[Waypoint]:
        return list(self.blocks)

    @cached_property
    def ranks(self) -> dict[Waypoint, int]:
        """Each block's place in the topological order."""
        return {at: rank for rank, at in enumerate(self.blocks)}

    @cached_property
    def suitable(self) -> frozenset[Waypoint]:
        return frozenset(at for at, block in self.blocks.items() if self.is_suitable(block))

    @cached_property
    def reference(self) -> set[Waypoint]:
        return set(self.reference_way())

    @cached_property
    def forks(self) -> set[Waypoint]:
        """The blocks after which there is a choice other than the wrong line; `OUTSIDE` if there is one of entry."""
        return {at for at in (OUTSIDE, *self.blocks) if sum(not one.place.wrong_line for one in self.after(at)) > 1}

    def leading_to_end(self, allowed: frozenset[Waypoint]) -> frozenset[Waypoint]:
        """Those of the blocks from which the destination can be reached without any other."""
        known = self._leading_to_end
        if known and (known[0] is allowed or known[0] == allowed):
            return known[1]
        found: set[Waypoint] = set()
        for at, block in reversed(self.blocks.items()):
            if at in allowed and (self.is_last(block) or not found.isdisjoint(self.successors[at])):
                found.add(at)
        self._leading_to_end = known = allowed, frozenset(found)
        return known[1]

    def is_last(self, block: Block) -> bool:
        return block.stop_after is not None and block.at.call == len(self.train.calls) - 1

    def is_suitable(self, block: Block) -> bool:
        """Whether a plan may send the train here. It may turn up on any block."""
        call, kind = self.train.calls[block.at.call], self.train.kind
        if block.track is None:
            return not block.at.place.wrong_line or self._may_plan_wrong_line(block.at)
        if call.track and kind.name in self.network.policy.fixed_tracks:
            return block.track.name == call.track
        if self.is_wrong_way(block.at) and not any(link.reversible for link in self._links_at(block.at.call)):
            return False
        needs_platform = kind.category == "passenger" and call.least_dwell_s > 0
        tracks = self.network.stations[call.location].tracks
        return block.track.platform or not needs_platform or not any(track.platform for track in tracks)

    def is_wrong_way(self, at: Waypoint) -> bool:
        """Whether it is the wrong line, or a station track against its direction that the train is not booked for."""
        return at in self._wrong_ways

    @property
    def has_wrong_ways(self) -> bool:
        return bool(self._wrong_ways)

    @cached_property
    def _wrong_ways(self) -> set[Waypoint]:
        found = set()
        for at, block in self.blocks.items():
            track, has_no_choice = block.track, at.call == 0 and self.train.formed_from
            is_booked = track is None or has_no_choice or track.name == self.train.calls[at.call].track
            if at.place.wrong_line or (track and not is_booked and track.is_against(*self._neighbours(at.call))):
                found.add(at)
        return found

    def _neighbours(self, call: int) -> tuple[str | None, str | None]:
        """The locations before and after a call."""
        calls = self.train.calls
        return calls[call - 1].location if call else None, calls[call + 1].location if call + 1 < len(calls) else None

    def _links_at(self, call: int) -> list[Link]:
        here, links = self.train.calls[call].location, self.network.link_between
        return [links[here, there] for there in self._neighbours(call) if there and (here, there) in links]

    def _may_plan_wrong_line(self, at: Waypoint) -> bool:
        """Also where a train that was sent that way by hand cannot get back before the next station."""
        is_under_way = at.call - 1 in self.train.wrong_line_to and self.network.stations[at.place.name].keeps_side
        return is_under_way or self.network.link(at.place.name, at.place.towards).reversible

    def closest_ways(self, starts: Iterable[Waypoint], reference: set[Waypoint], count: int) -> list[list[Waypoint]]:
        """The ways on from some blocks that leave the reference least, and then are quickest."""
        onward: dict[Waypoint, list[tuple[int, float, list[Waypoint]]]] = {}
        for at, block in reversed(self.blocks.items()):
            usable = [s for s in self.successors[at] if s in self.suitable]
            ways = [way for following in usable for way in onward[following]] if usable else []
            if not ways and self.is_last(block):
                ways = [(0, 0.0, [])]
            onward[at] = [
                (off + (at not in reference), seconds + block.run_s, [at, *way])
                for off, seconds, way in heapq.nsmallest(count, ways)
            ]
        return [way for *_, way in heapq.nsmallest(count, (way for at in starts for way in onward[at]))]

    def reference_way(self) -> list[Waypoint]:
        """The quickest way over the timetable's tracks."""
        calls = self.train.calls
        on_track = {
            at
            for at, block in self.blocks.items()
            if (not block.track or calls[at.call].track in (None, block.track.name)) and not self.is_wrong_way(at)
        }
        entries = [at for at in self.entries if self.is_suitable(self.blocks[at])]
        return next(iter(self.closest_ways(entries, on_track, 1)), [])

    def _explore(self, starts: list[Block]) -> None:
        """Depth first, keeping the blocks that lead to the destination and no arc that would close a loop."""
        self._farthest_call = 1
        finished: list[Block] = []
        seen: set[Waypoint] = set()
        for start in starts:
            seen.add(start.at)
            stack: list[tuple[Block, Iterator[Block], list[Waypoint]]] = [(start, self._onward(start), [])]
            while stack:
                block, candidates, tried = stack[-1]
                if (following := next(candidates, None)) is not None:
                    tried.append(following.at)
                    if following.at not in seen:
                        seen.add(following.at)
                        stack.append((following, self._onward(following), []))
                    continue
                stack.pop()
                if (alive := [at for at in tried if at in self.successors]) or self.is_last(block):
                    self.successors[block.at] = alive[::-1]
                    finished.append(block)
        self.blocks = {block.at: block for block in reversed(finished)}

    def _origin_blocks(self) -> Iterator[Block]:
        network, calls = self.network, self.train.calls
        station = network.station(calls[0].location)
        if not station.tracks:
            yield from self._link_blocks(station.name, 1)
        elif not station.is_detailed:
            yield from self._track_blocks(station, 0)
        for track in station.tracks if station.is_detailed else ():
            for name in sorted(network.routes_over[track.circuits[0]]):
                block = self._route_block(network.routes[name], 0)
                if block.track is track and block.stop_after:
                    # The train appears on the track, so what lies before it is no part of its way.
                    first = min(map(block.resources.index, track.circuits))
                    standing = [section._replace(run_s=0) for section in block.sections[first : block.stop_after]]
                    yield Block(block.at, (*standing, *block.sections[block.stop_after :]), len(standing), track)

    def _onward(self, block: Block) -> Iterator[Block]:
        """Last choice first, so that the topological order lists the first choice first."""
        network, (call, place) = self.network, block.at
        if self.is_last(block):
            return
        call += block.stop_after is not None
        self._farthest_call = max(self._farthest_call, call)
        target = network.station(self.train.calls[call].location)
        if place.kind == "route":
            signal = network.routes[place.name].end
            if places := network.signal_places.get(signal):
                links = reversed(self._link_blocks(places[0].name, call))
                yield from (link for link in links if link.at.place in places)
                return
            routes = network.routes_from.get(signal, [])
        elif block.stop_after is not None:
            links = reversed(self._link_blocks(self.train.calls[call - 1].location, call))
            yield from (link for link in links if place.kind != "link" or _joins(network, place, link.at.place))
            return
        elif target.is_detailed:
            routes = network.routes_off.get(place, [])
        else:
            yield from reversed(self._track_blocks(target, call))
            return
        yield from (self._route_block(route, call) for route in reversed(routes))

    def _track_blocks(self, station: Station, call: int) -> list[Block]:
        if call not in self._tracks:
            self._tracks[call] = list(self._new_track_blocks(station, call))
        return self._tracks[call]

    def _link_blocks(self, start: str, call: int) -> list[Block]:
        if (start, call) not in self._links:
            self._links[start, call] = self._new_link_blocks(start, call)
        return self._links[start, call]

    def _new_track_blocks(self, station: Station, call: int) -> Iterator[Block]:
        neighbours = self._neighbours(call)
        for track in (track for track in station.tracks if track.connects(*neighbours)):
            place = Place("track", station.name, track.name)
            section = Section(self.network.resources(place)[0], track.length_m or math.inf, 0)
            yield Block(Waypoint(call, place), (section,), 1, track)

    def _new_link_blocks(self, start: str, call: int) -> list[Block]:
        this, previous = self.train.calls[call], self.train.calls[call - 1]
        link = self.network.link_between.get((start, this.location))
        if link is None:
            return []
        run_s = link.least_run_s(self.train.kind, start) if this.run_s is None else this.run_s
        if run_s is None:
            run_s = this.arrival - previous.departure
        stop_after = None if self.network.station(this.location).tracks else 1
        blocks = []
        for place, resource in self.network.link_ways[start, this.location].items():
            if not place.wrong_line or link.reversible or call in self.train.wrong_line_to:
                section = Section(resource, link.length_m or math.inf, run_s + link.wrong_line_s * place.wrong_line)
                blocks.append(Block(Waypoint(call, place), (section,), stop_after))
        return blocks

    def _route_block(self, route: Route, call: int) -> Block:
        sections, own_kmh = [], dict(route.circuit_kmh)
        for circuit in (self.network.circuits[name] for name in route.circuits):
            limits = (circuit.speed_kmh, own_kmh.get(circuit.name), route.speed_kmh, self.train.kind.speed_kmh)
            run_s = circuit.length_m * 3.6 / min(filter(None, limits), default=DEFAULT_SPEED_KMH)
            sections.append(Section(circuit.name, circuit.length_m, run_s))
        at = Waypoint(call, Place("route", route.name))
        for track in self.network.station(self.train.calls[call].location).tracks:
            if track.circuits and all(circuit in route.circuits for circuit in track.circuits):
                return Block(at, tuple(sections), 1 + max(map(route.circuits.index, track.circuits)), track)
        return Block(at, tuple(sections))


def _joins(network: Network, one: Place, following: Place) -> bool:
    """Whether a train can pass a block point from the one track of the line to the following."""
    behind, ahead = (network.link_ways[place.name, place.towards] for place in (one, following))
    if not network.stations[following.name].keeps_side or len(behind) == 1 or len(ahead) == 1:
        return True
    if one.link_track and any(place.link_track == one.link_track for place in ahead):
        return following.link_track == one.link_track
    return following.wrong_line == one.wrong_line or not any(place.wrong_line for place in ahead)


def itinerary_of(network: Network, train: Train) -> Itinerary:
    """The same trains are planned cycle after cycle, so the last few hundred itineraries are kept."""
    with _RECENT_LOCK:
        known = _RECENT.pop(train.id, None)
        if known is None or known.network is not network or (known.train is not train and known.train != train):
            known = Itinerary(network, train)
        _RECENT[train.id] = known
        if len(_RECENT) > _MOST_KEPT:
            del _RECENT[next(iter(_RECENT))]
    return known
