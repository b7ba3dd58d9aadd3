"""Routes that are being cancelled. The train may yet use one, so its track stays reserved until that is settled."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from adapter.control.facts.routes import DroppedRoute


@dataclass
class CancellationState:
    routes: list[DroppedRoute] = field(default_factory=list)
    setter_answers: bool = False
    """The route setter has answered a cancel, so it is one that does."""


class Cancellations:
    def __init__(self, state: CancellationState, timeout_s: int) -> None:
        self._state, self._timeout_s, self.routes = state, timeout_s, state.routes

    def begin(self, route: DroppedRoute) -> None:
        route.commitment.apply("drop")
        if self._timeout_s:
            self.routes.append(route)

    def end(self, is_over: Callable[[DroppedRoute], bool]) -> list[DroppedRoute]:
        ended = [route for route in self.routes if is_over(route)]
        if ended:
            self.routes[:] = [route for route in self.routes if not is_over(route)]
        return ended

    def note_answer(self) -> None:
        self._state.setter_answers = True

    def note_report(self, train: str) -> None:
        for route in self.routes:
            route.awaits_report &= route.train != train

    def note_left(self, train: str) -> None:
        for route in self.routes:
            route.has_train_left |= route.train == train

    def reserved_until(self, route: DroppedRoute) -> int | None:
        """None if only an answer frees the track. Even a route setter that answers may keep quiet about a route
        that it never set, or a train that it no longer knows; and one that was set by hand cannot be asked for.
        """
        will_answer = self._state.setter_answers and route.was_set and route.commitment.request_id
        if route.is_refused or (will_answer and not route.has_train_left):
            return None
        return route.dropped_at + self._timeout_s

    def reserving(self, resources: Iterable[str]) -> DroppedRoute | None:
        return next((route for route in self.routes if not set(resources).isdisjoint(route.resources)), None)

    def set_clock_back(self, now: int) -> None:
        for route in self.routes:
            route.dropped_at, route.commitment.sent_at = min(route.dropped_at, now), min(route.commitment.sent_at, now)
