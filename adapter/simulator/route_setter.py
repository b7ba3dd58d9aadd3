"""The simulated route-setting system. It answers every request that reaches it in time, and every cancel."""

from __future__ import annotations

import random
from typing import Any

from adapter.bus import topics
from adapter.bus.wire import place_message
from adapter.simulator.driving import Driver
from adapter.simulator.lineside import Driving
from adapter.simulator.traffic import Traffic
from adapter.simulator.train import SetRoute
from adapter.simulator.transmission import INTERLOCKING
from dispatch_core.railway.network import Place
from meetpass.v1 import events_pb2, outputs_pb2

_MOST_CANCELS_KEPT = 10_000


class RouteSetter:
    def __init__(self, field: Traffic[Driver]) -> None:
        self._field, self._faults = field, field.scenario.faults
        self._rng = random.Random(f"{field.scenario.seed} {field.name} route setter")
        self._busy_until = 0.0
        self._cancelled: dict[tuple[str, str], None] = {}
        """Train and request id, the oldest first. A request may come again after its cancel."""

    def take(self, request: outputs_pb2.RouteRequest, place: Place) -> None:
        field = self._field
        if field.scenario.is_link_broken(field.now):
            field.transmission.mishaps["request_lost"] += 1
            return
        self._busy_until = max(self._busy_until, field.now + self._rng.randint(0, self._faults.setter_delay_s))
        field.start(self._act(request, place, self._busy_until))

    def _act(self, request: outputs_pb2.RouteRequest, place: Place, due: float) -> Driving:
        if self._faults.setter_delay_s:
            yield due
        if request.action == request.ACTION_CANCEL:
            self._cancel(request.id, request.train, place)
        elif request.expires_at.seconds >= self._field.now:
            self._set(request, place)

    def _set(self, request: outputs_pb2.RouteRequest, place: Place) -> None:
        driver = self._field.drivers.get(request.train)
        if driver and request.id in driver.routes_entered:
            self.answer(request.id, request.train, place, "SET")
        elif (request.train, request.id) in self._cancelled:
            self.answer(request.id, request.train, place, "CANCELLED")
        else:
            objection = self.set_route(request.train, place, request.id, request.not_before.seconds)
            self.answer(request.id, request.train, place, "REFUSED" if objection else "SET", objection)

    def set_route(self, train: str, place: Place, request_id: str, not_before: float) -> str:
        """Return the interlocking's objection, or set the route."""
        field = self._field
        driver = field.drivers.get(train)
        if driver and _has_route(driver, place, request_id):
            return ""
        at = next((at for at in driver.itinerary.after(driver.last_set) if at.place == place), None) if driver else None
        objection = f"{place} is not next on the way of train {train}"
        if driver and at:
            resources = driver.itinerary.blocks[at].resources
            objection = field.interlocking.objection(train, resources, field.shared(driver, at))
        if objection or not (driver and at):
            field.tally.refusals.append(objection)
            return objection
        field.interlocking.lock(train, resources)
        clears_at = field.now + (field.network.signalling.formation_s if place.kind == "route" else 0)
        tail_gone_at = max(field.interlocking.tails.get(resource, 0) for resource in resources)
        if tail_gone_at > field.now:
            field.tally.under_a_tail.append(tail_gone_at - field.now)
            if self._faults.waits_for_tails:
                clears_at = max(clears_at, tail_gone_at)
        driver.routes.append(SetRoute(at, request_id, max(not_before, clears_at)))
        driver.wants_route = False
        for one in (field, *field.neighbours.values()):
            one.wake_all()
        return ""

    def _cancel(self, request_id: str, train: str, place: Place) -> None:
        driver = self._field.drivers.get(train)
        if driver and (objection := self._why_locked(driver, request_id)):
            self._field.transmission.mishaps["cancel_refused"] += 1
            self.answer(request_id, train, place, "CANCEL_REFUSED", objection)
            return
        while driver and any(route.request_id == request_id for route in driver.routes):
            route = driver.routes.pop()  # those beyond it go first
            kept = {r for other in driver.routes for r in driver.itinerary.blocks[other.at].resources}
            self._field.interlocking.free(
                train, set(driver.itinerary.blocks[route.at].resources) - {*driver.under, *kept}
            )
            self._field.wake_all()
            if route.request_id != request_id:
                self._note_cancelled(route.request_id, train, route.at.place)
        self._note_cancelled(request_id, train, place)

    def _why_locked(self, driver: Driver, request_id: str) -> str:
        if request_id in driver.routes_entered:
            return f"train {driver.name} has entered it"
        is_next = driver.routes and driver.routes[0].request_id == request_id
        locking_s = self._faults.approach_locking_s
        if is_next and locking_s and driver.due_at_signal <= self._field.now + locking_s:
            return f"train {driver.name} is too near to stop short of it"
        return ""

    def _note_cancelled(self, request_id: str, train: str, place: Place) -> None:
        if request_id:
            self._cancelled[train, request_id] = None
        if len(self._cancelled) > _MOST_CANCELS_KEPT:
            del self._cancelled[next(iter(self._cancelled))]
        self.answer(request_id, train, place, "CANCELLED")

    def answer(self, request_id: str, train: str, place: Place, state: str, reason: str = "") -> None:
        details: Any = {"place": place_message(place), "state": f"STATE_{state}", "reason": reason}
        status = events_pb2.RouteStatus(request_id=request_id, train=train, **details)
        self._field.send(INTERLOCKING, topics.ROUTE_STATUS, status)


def _has_route(driver: Driver, place: Place, request_id: str) -> bool:
    """A route that is asked for under a new id goes by that id from then on, so that its cancel finds it."""
    if driver.at.place == place:
        driver.note_entered(request_id)
        return True
    for number, route in enumerate(driver.routes):
        if route.at.place == place:
            driver.routes[number] = route._replace(request_id=request_id or route.request_id)
            return True
    return False
