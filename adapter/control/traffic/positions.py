"""Position reports. Each is checked in full before anything is changed."""

from __future__ import annotations

from adapter.control import events
from adapter.control.effects import DEVIATION, LATE, NEWS, NOTHING, UNKNOWN_TRAIN, URGENT, Effects
from adapter.control.traffic import tracking
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from adapter.control.traffic.sources import is_older
from dispatch_core.errors import InputError
from dispatch_core.railway.network import Place
from dispatch_core.railway.snapshot import Hold, Position, Waypoint


class PositionReports:
    def __init__(self, traffic: Traffic) -> None:
        self._traffic, self._occupancy, self._strays = traffic, traffic.occupancy, traffic.strays
        calls = (call for train in traffic.area.timetable.trains for call in train.calls)
        self._feeders = {connection.train for call in calls for connection in call.connections}

    def apply(self, event: events.Position) -> Effects:
        if event.place:
            self._check_place(event.place, event.offset_m)
        run, stray = self._traffic.roster.current.get(event.train), self._strays.trains.get(event.train)
        if event.report == "released":
            return self._release(run, event)
        if is_older(event.header, run.reported if run else stray.header if stray else None):
            return LATE
        if run is None or run.is_over:
            effects = self._note_stray(event)
            return effects | UNKNOWN_TRAIN if run is None or event.report == "at" else effects
        if event.report == "at":
            effects = self.move(run, event)
        elif event.report == "left":
            effects = self._leave(run, event.header)
        else:
            effects = self._approach(run)
        run.reported = event.header
        return effects

    def _check_place(self, place: Place, offset_m: float | None) -> None:
        network = self._traffic.network
        network.resources(place)
        length_m = network.link(place.name, place.part).length_m if place.kind == "link" else None
        if offset_m and length_m and offset_m > 1.1 * length_m + 100:
            raise InputError(f"the offset of {offset_m:g} m lies beyond the end of {place}, {length_m:g} m long")

    def _approach(self, run: Run) -> Effects:
        if run.position:
            raise InputError(f"train {run.number} is said to approach the area, but is at {run.position.at.place}")
        if run.has_turned_up:
            return NOTHING
        was_left_out = self._traffic.is_overdue(run)
        run.apply("approach")
        return URGENT if was_left_out else NEWS

    def _release(self, run: Run | None, event: events.Position) -> Effects:
        if run is None:
            return UNKNOWN_TRAIN
        assert event.place
        if run.position:  # even if it is late: nothing else will say that the place is free
            self._occupancy.move(run, tracking.released(self._traffic.itinerary(run), run.position, event.place))
        return NOTHING

    def _note_stray(self, event: events.Position) -> Effects:
        if event.report == "at" and event.place:
            return self._strays.note(event.train, event.place, event.header)
        return self._strays.remove(event.train) if event.report == "left" else NOTHING

    def move(self, run: Run, event: events.Position) -> Effects:
        """Put the run where an `at` report says. If that is nowhere on its way, it becomes a stray."""
        itinerary, old, routes = self._traffic.itinerary(run), run.position, run.routes_ahead
        new = tracking.locate(itinerary, old, routes, event)
        if new is None:
            return self._note_stray(event)
        effects = self._strays.remove(run.number)
        if new == old:
            return effects
        self._traffic.paces.note_move(run, new)
        run.apply("enter")
        if new.at in routes:
            self._occupancy.move(run, new, routes_used=routes.index(new.at) + 1)
        elif old and new.at == old.at:
            self._occupancy.move(run, new)
        else:
            effects |= self._move_off_its_routes(run, new)
        promised = {resource for at in run.routes_ahead for resource in itinerary.blocks[at].resources}
        effects |= self._occupancy.take_routes_from_others(run, self._occupancy.held_by(run) - promised)
        if run.number in self._feeders:
            self._start_connections(run, old, new)
        if old and new.at.call > old.at.call and self._traffic.network.policy.regularity:
            station, onward = (call.location for call in run.train.calls[old.at.call : old.at.call + 2])
            self._traffic.last_departures.setdefault(station, {})[onward] = event.header.time
        return effects | NEWS

    def _move_off_its_routes(self, run: Run, new: Position) -> Effects:
        """It has used the routes that now lie behind it. The rest are dropped unless they lead on from here."""
        self._occupancy.move(run, new, routes_used=_count_behind(run.routes_ahead, new.at))
        if run.committed and run.committed[0].at not in self._traffic.itinerary(run).after(new.at):
            return self._occupancy.drop_routes(run)
        return DEVIATION

    def _start_connections(self, feeder: Run, old: Position | None, new: Position) -> None:
        first, end = (place.at.call + place.arrived if place else 1 for place in (old, new))
        if first >= end:  # it has reached no call
            return
        for run in self._traffic.roster.current.values():
            for own, theirs, seconds in run.train.connections_from(feeder.train):
                if first <= theirs < end:
                    run.connections.append(Hold(own, new.since + seconds))

    def _leave(self, run: Run, header: events.Header) -> Effects:
        itinerary = self._traffic.itinerary(run)
        effects = self._hand_over_stock(run, header)
        if run.committed and itinerary.is_last(itinerary.blocks[run.committed[-1].at]):
            # It has used them, and the reports were skipped.
            self._occupancy.move(run, run.position, routes_used=len(run.committed))
        return effects | self._strays.remove(run.number) | self._traffic.end_run(run, "leave") | NEWS

    def _hand_over_stock(self, run: Run, header: events.Header) -> Effects:
        """If its stock goes on as other trains, they now stand where it stood."""
        position, effects = run.position, NOTHING
        block = self._traffic.itinerary(run).blocks.get(position.at) if position else None
        if not (position and block and block.track):
            return effects
        for heir in self._traffic.roster.current.values():
            if run.number in heir.train.formed_from and not heir.is_over:
                heir.ready = max(heir.ready, position.since + heir.train.turn_s)
                if heir.position is None and position.at.call == len(run.train.calls) - 1:
                    place = Place("track", heir.train.calls[0].location, block.track.name)
                    effects |= self.move(heir, events.Position(header, heir.number, "at", place))
                    heir.reported = heir.reported or header
        return effects


def _count_behind(routes: list[Waypoint], at: Waypoint) -> int:
    """How many of the routes lead to earlier calls, or are the link to this one."""
    count = sum(route.call < at.call for route in routes)
    if count < len(routes) and routes[count].call == at.call and routes[count].place.kind == "link":
        count += 1
    return count
