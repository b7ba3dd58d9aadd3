"""Routes that meetpass did not request. The interlocking has set them, so none is ignored for its time or its train.

One that leads on from where its train has been sent is a commitment like any other. Any other is an obstacle, until
it does lead on, the train has used it, or it is reported cancelled.
"""

from __future__ import annotations

from adapter.control.clock import CLOCK_SKEW_S
from adapter.control.effects import DEVIATION, LATE, NOTHING, UNKNOWN_TRAIN, Effects
from adapter.control.events import Header
from adapter.control.facts.routes import Commitment
from adapter.control.traffic import tracking
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from adapter.control.traffic.way_changes import allow_wrong_line
from dispatch_core.railway.network import Place
from dispatch_core.railway.snapshot import Waypoint


class HandRoutes:
    def __init__(self, traffic: Traffic) -> None:
        self._traffic, self._occupancy, self._strays = traffic, traffic.occupancy, traffic.strays

    def set(self, number: str, run: Run | None, place: Place, header: Header) -> Effects:
        if run is None or run.is_over:
            stray = self._strays.trains.get(number)
            was_its_way = run and tracking.is_on_way(self._traffic.itinerary(run), place)
            if (stray and stray.place == place) or (run and was_its_way and _may_have_used(run, header)):
                return LATE
            return self._strays.note_route(number, place, header) | UNKNOWN_TRAIN
        return allow_wrong_line(self._traffic, run, place) | self._set_for(run, place, header)

    def _set_for(self, run: Run, place: Place, header: Header) -> Effects:
        itinerary = self._traffic.itinerary(run)
        if run.position and run.position.at.place == place:
            return NOTHING
        if fork := self._fork_to(run, place):
            keep, at = fork
            rival = run.committed[keep] if keep < len(run.committed) else None
            if rival and rival.state == "set" and header.time + CLOCK_SKEW_S < rival.first_sent_at:
                return LATE  # another route has been set from the same signal since
            self._traffic.make_current(self._traffic.roster.admit(run))
            return self._occupancy.drop_routes(run, keep) | self._commit(run, at) | self.adopt(run)
        if self._is_behind(run, place) and _may_have_used(run, header):
            return LATE
        effects = self._strays.note_route(run.number, place, header)
        return effects if tracking.is_on_way(itinerary, place) else effects | UNKNOWN_TRAIN

    def _fork_to(self, run: Run, place: Place) -> tuple[int, Waypoint] | None:
        """After how many of the run's committed routes the place can come next, and its waypoint."""
        itinerary = self._traffic.itinerary(run)
        starts = [run.position.at if run.position else None, *run.routes_ahead]
        for keep in reversed(range(len(starts))):
            for at in tracking.ways_on(itinerary, starts[keep]):
                if at.place == place:
                    return keep, at
        return None

    def _is_behind(self, run: Run, place: Place) -> bool:
        """Whether the place is on the train's way, but behind it or beside it, so that it cannot come there."""
        itinerary = self._traffic.itinerary(run)
        if run.position is None or not tracking.is_on_way(itinerary, place):
            return False
        return all(at.place != place for at in tracking.ahead_of(itinerary, run.position.at))

    def _commit(self, run: Run, at: Waypoint) -> Effects:
        now, resources = self._traffic.now, set(self._traffic.itinerary(run).blocks[at].resources)
        self._occupancy.commit(run, Commitment(at, "", "validated", now, state="set", first_sent_at=now))
        return self._occupancy.take_routes_from_others(run, resources) | DEVIATION

    def adopt(self, run: Run) -> Effects:
        """Make commitments of the train's obstacles that now lead on."""
        effects = NOTHING
        while True:
            forks = (
                (route, self._fork_to(run, route.place)) for route in self._strays.routes if route.train == run.number
            )
            found = next(((route, fork[1]) for route, fork in forks if fork and fork[0] == len(run.committed)), None)
            if found is None:
                return effects
            route, at = found
            effects |= self._strays.remove_routes(route.__eq__) | self._commit(run, at)

    def after_move(self, run: Run) -> Effects:
        if not self._strays.routes:
            return NOTHING
        used = self._strays.remove_routes(lambda route: route.train == run.number and self._is_behind(run, route.place))
        return used | self.adopt(run)


def _may_have_used(run: Run, header: Header) -> bool:
    """Whether the route was set before the train last moved, as far as two clocks can tell."""
    return run.moved_at is not None and header.time <= run.moved_at + CLOCK_SKEW_S
