"""The simulated route-setting system. It answers every request that reaches it in time, and every cancel."""

from __future__ import annotations

import random
from typing import Any

from adapter.bus import topics
from adapter.bus.wire import place_message
from adapter.simulator.driving import Driver
from adapter.simulator.head_on import opposing
from adapter.simulator.lineside import Driving
from adapter.simulator.traffic import Traffic
from adapter.simulator.train import SetRoute
from adapter.simulator.transmission import INTERLOCKING
from dispatch_core.errors import InputError
from dispatch_core.railway.changes import on_named_line
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.network import Network, Place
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
        if request.action != request.ACTION_CANCEL:
            self._look_for_head_on(request, place)
        if field.scenario.is_link_broken(field.now):
            field.transmission.mishaps["request_lost"] += 1
            return
        self._busy_until = max(self._busy_until, field.now + self._rng.randint(0, self._faults.setter_delay_s))
        field.start(self._act(request, place, self._busy_until))

    def _look_for_head_on(self, request: outputs_pb2.RouteRequest, place: Place) -> None:
        """As the request comes, when the routes before it may not be set yet."""
        field, driver = self._field, self._field.driver_of(request.train)
        if driver is None or request.id in driver.routes_entered:
            return
        meant = _places_meant(field.network, place)
        at = next((at for at in driver.itinerary.blocks if at.place in meant and at.call >= driver.at.call), None)
        if at and at != driver.at and (others := opposing(driver, at, field.drivers.values())):
            text = f"route {request.id} of train {request.train} to {place}, against {', '.join(sorted(others))}"
            if text not in field.tally.head_on:
                field.tally.head_on.append(text)

    def _act(self, request: outputs_pb2.RouteRequest, place: Place, due: float) -> Driving:
        if self._faults.setter_delay_s:
            yield due
        driver = self._field.driver_of(request.train)
        train = driver.name if driver else request.train
        if request.action == request.ACTION_CANCEL:
            self._cancel(request.id, train, place)
        elif request.expires_at.seconds >= self._field.now:
            self._set(request, train, place)

    def _set(self, request: outputs_pb2.RouteRequest, train: str, place: Place) -> None:
        driver = self._field.drivers.get(train)
        numbers = [train, *(driver.former_numbers if driver else ())]
        if driver and request.id in driver.routes_entered:
            self.answer(request.id, train, place, "SET")
        elif any((number, request.id) in self._cancelled for number in numbers):
            self.answer(request.id, train, place, "CANCELLED")
        else:
            objection = self.set_route(train, place, request.id, request.not_before.seconds)
            self.answer(request.id, train, place, "REFUSED" if objection else "SET", objection)

    def set_route(self, train: str, place: Place, request_id: str, not_before: float, *, by_hand: bool = False) -> str:
        """Return the interlocking's objection, or set the route. Of several tracks, it takes the first that is free."""
        field, meant = self._field, _places_meant(self._field.network, place)
        driver, objection = field.drivers.get(train), f"{place} is not next on the way of train {train}"
        if driver:
            if any(_has_route(driver, one, request_id) for one in meant):
                return ""
            way = _way_by_hand(driver, meant[0]) if by_hand and meant else driver.itinerary
            for at in (at for at in way.after(driver.last_set) if at.place in meant):
                shared = field.shared(driver, at) if at in driver.itinerary.blocks else {}
                if not (objection := field.interlocking.objection(train, way.blocks[at].resources, shared)):
                    driver.take_way(way)
                    self._lock(driver, SetRoute(at, request_id, not_before))
                    return ""
        field.tally.refusals.append(objection)
        return objection

    def _lock(self, driver: Driver, route: SetRoute) -> None:
        field, resources = self._field, driver.itinerary.blocks[route.at].resources
        field.interlocking.lock(driver.name, resources)
        clears_at = field.now + (field.network.signalling.formation_s if route.at.place.kind == "route" else 0)
        tail_gone_at = max(field.interlocking.tails.get(resource, 0) for resource in resources)
        if tail_gone_at > field.now:
            field.tally.under_a_tail.append(tail_gone_at - field.now)
            if self._faults.waits_for_tails:
                clears_at = max(clears_at, tail_gone_at)
        driver.routes.append(route._replace(not_before=max(route.not_before, clears_at)))
        driver.wants_route = False
        for one in (field, *field.neighbours.values()):
            one.wake_all()

    def _cancel(self, request_id: str, train: str, place: Place) -> None:
        driver = self._field.drivers.get(train)
        if driver and (objection := self._why_locked(driver, request_id)):
            self._field.transmission.mishaps["cancel_refused"] += 1
            self.answer(request_id, train, place, "CANCEL_REFUSED", objection)
            return
        while driver and any(route.request_id == request_id for route in driver.routes):
            route = driver.routes.pop()  # those beyond it go first
            self._unlock(driver, driver.itinerary.blocks[route.at].resources)
            if route.request_id != request_id:
                self._note_cancelled(route.request_id, train, route.at.place)
        for route in list(driver.unfit_routes) if driver else ():
            if driver and route.at.place == place and (route.request_id == request_id or not request_id):
                self._unlock(driver, driver.unfit_routes.pop(route))
        self._note_cancelled(request_id, train, place)

    def _unlock(self, driver: Driver, resources: tuple[str, ...]) -> None:
        others = [*(driver.itinerary.blocks[r.at].resources for r in driver.routes), *driver.unfit_routes.values()]
        self._field.interlocking.free(driver.name, set(resources).difference(driver.under, *others))
        self._field.wake_all()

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


def _places_meant(network: Network, place: Place) -> list[Place]:
    """Empty if the network has no such link, or the link no such track."""
    try:
        return network.tracks_meant(place) if place.kind == "link" else [place]
    except InputError:
        return []


def _way_by_hand(driver: Driver, place: Place) -> Itinerary:
    """With the place in it, if that is a wrong line which no plan may use."""
    network = driver.field.network
    train = on_named_line(network, driver.train, place, max(0, driver.last_set.call))
    return driver.itinerary if train == driver.train else Itinerary(network, train)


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
