"""Trains and set routes that no plan can account for: unknown, or off their way. Each is an obstacle."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from adapter.control.effects import NOTHING, URGENT, Effects
from adapter.control.events import Header
from adapter.control.traffic.sources import no_later_than
from dispatch_core.errors import InputError
from dispatch_core.railway.network import Place
from dispatch_core.railway.snapshot import Blockage

MAX_STRAYS = 1000


class Stray(NamedTuple):
    place: Place
    header: Header


class StrayRoute(NamedTuple):
    train: str
    place: Place
    header: Header


@dataclass
class StrayState:
    trains: dict[str, Stray] = field(default_factory=dict)
    routes: list[StrayRoute] = field(default_factory=list)
    approaching: dict[str, tuple[int, int]] = field(default_factory=dict)
    """Unknown trains at the edge of the area, with when each was first and last heard. They take up no track."""


class Strays:
    def __init__(self, state: StrayState) -> None:
        self.trains, self.routes, self.approaching = state.trains, state.routes, state.approaching

    def __contains__(self, number: str) -> bool:
        return (
            number in self.trains or number in self.approaching or any(route.train == number for route in self.routes)
        )

    def note(self, number: str, place: Place, header: Header) -> Effects:
        before = self.trains.get(number)
        if before is None and len(self.trains) >= MAX_STRAYS:
            raise InputError(f"more than {MAX_STRAYS} unknown trains are in the area")
        self.trains[number] = Stray(place, header)
        self.approaching.pop(number, None)
        used = self.remove_routes(lambda route: (route.train, route.place) == (number, place))
        return used if before and before.place == place else URGENT

    def note_approach(self, number: str, now: int) -> None:
        first, _ = self.approaching.pop(number, (now, now))
        self.approaching[number] = first, now
        if len(self.approaching) > MAX_STRAYS:
            del self.approaching[next(iter(self.approaching))]

    def forget_approaches(self, heard_before: int) -> None:
        for number in [number for number, (_, last) in self.approaching.items() if last < heard_before]:
            del self.approaching[number]

    def note_route(self, number: str, place: Place, header: Header) -> Effects:
        if any((route.train, route.place) == (number, place) for route in self.routes):
            return NOTHING
        if len(self.routes) >= MAX_STRAYS:
            raise InputError(f"more than {MAX_STRAYS} routes are set for trains that no plan takes there")
        self.routes.append(StrayRoute(number, place, header))
        return URGENT

    def remove(self, number: str) -> Effects:
        self.approaching.pop(number, None)
        return URGENT if self.trains.pop(number, None) else NOTHING

    def remove_routes(self, is_gone: Callable[[StrayRoute], bool]) -> Effects:
        count = len(self.routes)
        self.routes[:] = [route for route in self.routes if not is_gone(route)]
        return URGENT if len(self.routes) < count else NOTHING

    def remove_with_routes(self, number: str) -> Effects:
        return self.remove(number) | self.remove_routes(lambda route: route.train == number)

    def renumber(self, old: str, new: str) -> None:
        """Of two reports, that under the new number is the later."""
        if stray := self.trains.pop(old, None):
            self.trains.setdefault(new, stray)
        self.routes[:] = [route._replace(train=new) if route.train == old else route for route in self.routes]

    def train_behind(self, obstacle_id: str) -> str | None:
        """The train that one of `obstacles` stands for."""
        by_id = {_train_id(number): number for number in self.trains}
        by_id |= {_route_id(route): route.train for route in self.routes}
        return by_id.get(obstacle_id)

    def obstacles(self) -> list[Blockage]:
        trains = [
            Blockage(_train_id(number), (stray.place,), cause=f"train {number} is at {stray.place} unplanned")
            for number, stray in self.trains.items()
        ]
        routes = [
            Blockage(_route_id(route), (route.place,), cause=f"a route to {route.place} is set for train {route.train}")
            for route in self.routes
        ]
        return trains + routes

    def set_clock_back(self, now: int) -> None:
        for number, stray in self.trains.items():
            self.trains[number] = stray._replace(header=no_later_than(stray.header, now))
        self.routes[:] = [route._replace(header=no_later_than(route.header, now)) for route in self.routes]
        for number, (first, last) in self.approaching.items():
            self.approaching[number] = min(first, now), min(last, now)


def _train_id(number: str) -> str:
    return f"train {number}"


def _route_id(route: StrayRoute) -> str:
    return f"route of {route.train} to {route.place}"
