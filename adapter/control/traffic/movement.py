"""What follows when a train moves on, or leaves."""

from __future__ import annotations

from adapter.control import events
from adapter.control.effects import DEVIATION, NEWS, NOTHING, URGENT, Effects
from adapter.control.traffic import tracking
from adapter.control.traffic.hand_routes import HandRoutes
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Jump, Run
from dispatch_core.railway.network import Place
from dispatch_core.railway.snapshot import Hold, Position, Waypoint

_DOUBT_S = 300
"""A train that is still there should repeat its position within this."""
_FASTEST_SHARE = 0.5
"""No train takes less than this share of its least running time, however rough the area's figures are."""


class Movement:
    def __init__(self, traffic: Traffic, hand_routes: HandRoutes) -> None:
        self._traffic, self._occupancy, self._strays = traffic, traffic.occupancy, traffic.strays
        self._hand_routes = hand_routes
        trains = (*traffic.area.timetable.trains, *(run.train for run in traffic.roster.current.values()))
        self.feeders = {connection.train for train in trains for call in train.calls for connection in call.connections}

    def move(self, run: Run, event: events.Position) -> Effects:
        """Put the run where an `at` report says. If that is nowhere on its way, it becomes a stray."""
        assert event.place
        old = run.position
        new = tracking.locate(self._traffic.itinerary(run), old, run.routes_ahead, event)
        if new is None:
            return self._strays.note(run.number, event.place, event.header)
        effects = self._strays.remove(run.number)
        if self._strays.trains or self._strays.approaching:
            effects |= self._strays.remove(run.name_with_day)
        effects |= self._weigh(run, new, event.header)
        may_have_stood_since = run.doubted_at if run.stage == "left" and new.arrived else 0
        if run.stage in ("left", "said_to_have_left"):  # that was wrong
            run.apply("enter")
            run.doubted_at = 0
            effects |= URGENT
        if new == old:
            return effects
        run.is_move_in_doubt = run.standing_since is not None and not _shows_it_moving(run, new, event)
        effects |= self._take_position(run, new, event.header)
        run.moved_at = may_have_stood_since or run.moved_at
        self._note_for_others(run, old, new, event.header.time)
        return effects | self._take_track(run) | NEWS

    def _weigh(self, run: Run, new: Position, header: events.Header) -> Effects:
        """Note whether the report may be another train's, or shows that an earlier one was this train's."""
        if self._traffic.settings.shadow and self._traffic.sources.is_at_stations_only(header.source):
            return NOTHING  # such a source skips places, and is late with the train that was here before
        passed = self._way_to(run, new.at)
        is_unconfirmed = run.jump and run.position and run.position.at == new.at
        has_claim = passed is not None and (not is_unconfirmed or run.routed_at > 0)
        way, moves = passed or [new.at], new != run.position
        effects = self._put_right_mistyped(run, way, header, has_claim=has_claim, moves=moves)
        if passed is None:
            run.jump = Jump(run.position, was_approaching=run.stage == "approaching")
        elif not is_unconfirmed:
            run.jump = None
        return effects

    def _take_position(self, run: Run, new: Position, header: events.Header) -> Effects:
        traffic, old, routes, effects = self._traffic, run.position, run.routes_ahead, NOTHING
        if not run.holds_track and new.at.call > 0:
            traffic.completeness.note_traffic()
        traffic.make_current(run)
        traffic.paces.note_move(run, new)
        block = traffic.itinerary(run).blocks.get(new.at)
        run.note_progress(new, block.run_s if block else 0, traffic.now)
        run.apply("enter")
        repeated = [one for one in run.committed if one.state == "requested" and one.sent_at > one.first_sent_at]
        if new.at in routes:
            self._occupancy.move(run, new, routes_used=routes.index(new.at) + 1)
        elif old and new.at == old.at:
            self._occupancy.move_within_block(run, new)
        else:
            effects = self._move_off_its_routes(run, new, header)
        if traffic.settings.cancel_timeout_s and (repeated or run.last_used):
            effects |= self._occupancy.cancel_crossed_repeats(run, repeated, traffic.request_life_s)
        if old is None or new.at != old.at:
            effects |= self._hand_routes.after_move(run)
        return effects

    def _take_track(self, run: Run) -> Effects:
        """A train on track that was promised to another shows that the other's route is not set."""
        if not self._occupancy.is_shared(self._occupancy.held_by(run), run):
            return NOTHING
        blocks = self._traffic.itinerary(run).blocks
        promised = {resource for at in run.routes_ahead for resource in blocks[at].resources}
        effects = self._occupancy.take_routes_from_others(run, self._occupancy.held_by(run) - promised)
        for route in effects.dropped_routes:
            route.awaits_report = True
        return effects

    def _note_for_others(self, run: Run, old: Position | None, new: Position, time: int) -> None:
        """Its arrival starts the time for changing trains, and its departure the next headway."""
        if run.number in self.feeders:
            self._start_connections(run, old, new)
        if old and new.at.call > old.at.call and self._traffic.network.policy.regularity:
            station, onward = (call.location for call in run.train.calls[old.at.call : old.at.call + 2])
            self._traffic.last_departures.setdefault(station, {})[onward] = time

    def _move_off_its_routes(self, run: Run, new: Position, header: events.Header) -> Effects:
        """It has used the routes that now lie behind it. The rest are dropped unless they lead on from here."""
        self._occupancy.move(run, new, routes_used=_count_behind(run.routes_ahead, new.at))
        if not run.committed or run.committed[0].at in self._traffic.itinerary(run).after(new.at):
            return DEVIATION
        for commitment in run.committed:  # nobody will cancel these, and they may yet lead on
            if not commitment.request_id and commitment.at.call > new.at.call:
                self._strays.note_route(run.number, commitment.at.place, header)
        return self._occupancy.drop_routes(run)

    def _put_right_mistyped(
        self, run: Run, way: list[Waypoint], header: events.Header, *, has_claim: bool, moves: bool
    ) -> Effects:
        """Two trains cannot be in one block. So whatever was seen on the way that this one has just come was this
        one under a wrong number: an unknown one or, if this has the better claim, one that could not have got there.
        """
        traffic, blocks = self._traffic, self._traffic.itinerary(run).blocks
        resources = {resource for at in way if at in blocks for resource in blocks[at].resources}
        if not self._strays.trains and not self._occupancy.is_shared(resources, run):
            return NOTHING
        stations = {Place("track", at.place.name) for at in way if at.place.kind == "track" and moves}
        effects = NOTHING
        for number, stray in list(self._strays.trains.items()):
            there = set(traffic.network.resources(stray.place))
            if ((there and there <= resources) or stray.place in stations) and stray.header.time <= header.time:
                effects |= self._strays.remove(number)
        for number in sorted({other for resource in resources for other in self._occupancy.holders[resource]}):
            other = traffic.roster.current[number]
            if other is run or other.position is None or other.reported is None or other.reported.time > header.time:
                continue
            head = traffic.itinerary(other).blocks.get(other.position.at)
            if other.stage == "said_to_have_left" and other.position.at.place == way[-1].place:
                effects |= self.leave(other, header)  # it goes on under this number
                other.doubted_at = 0
            elif other.jump and has_claim and head and resources.issuperset(head.resources):
                if not self._occupancy.share_platform(run, other):
                    effects |= traffic.take_back(other, other.jump)
        return effects

    def _way_to(self, run: Run, at: Waypoint) -> list[Waypoint] | None:
        """The blocks by which the train has come there, as far as they are known. None if nothing led it there."""
        itinerary, way = self._traffic.itinerary(run), run.sent_onto
        if at in way:
            return way[: way.index(at) + 1]
        first = run.next_call if run.position else -1
        if not run.has_turned_up or not first <= at.call <= first + 1:
            return None
        links = [link for link in itinerary.blocks if link.place.kind == "link" and first < link.call == at.call]
        if len(links) > 1:  # which track it came by is not known
            links = [link for link in links if link in way]
        used = [route for route in self._being_cancelled(run) if route.call < at.call]
        return [*way[: 1 if run.position else 0], *used, *links, at]

    def _being_cancelled(self, run: Run) -> list[Waypoint]:
        """A report under a wrong number makes the train's routes look taken, though it goes on to use them."""
        return [route.commitment.at for route in self._occupancy.cancellations.routes if route.train == run.number]

    def _start_connections(self, feeder: Run, old: Position | None, new: Position) -> None:
        first, end = (place.at.call + place.arrived if place else 1 for place in (old, new))
        if first >= end:  # it has reached no call
            return
        for run in self._traffic.roster.current.values():
            for own, theirs, seconds in run.train.connections_from(feeder.train):
                if first <= theirs < end:
                    run.connections.append(Hold(own, new.since + seconds))

    def hear_left(self, run: Run, header: events.Header) -> Effects:
        """A wrong `left` would free track with a train on it. So one that comes too soon is doubted at first: the
        train keeps its track and gets no routes, until it is reported again, the `left` is repeated, or time passes.
        """
        if run.stage != "running" or not self._traffic.settings.standstill_s or self._could_have_left(run, header.time):
            effects = NOTHING
            if run.position and run.next_call == len(run.train.calls) - 1:
                way = [*run.sent_onto, *self._being_cancelled(run)]
                effects = self._put_right_mistyped(run, way, header, has_claim=run.jump is None, moves=True)
            return effects | self.leave(run, header)
        run.apply("doubt_leave")
        run.doubted_at = self._traffic.now
        return URGENT

    def _could_have_left(self, run: Run, time: int) -> bool:
        position, blocks = run.position, self._traffic.itinerary(run).blocks
        if position is None or run.is_at_destination or run.taken_over or run.number in self._strays.trains:
            return True
        way = [blocks[at] for at in run.sent_onto if at in blocks]
        if not way or way[-1].at.call < len(run.train.calls) - 1:
            return False
        running_s = sum(block.run_s for block in way) - position.done * way[0].run_s
        return time >= (run.moved_at or position.since) + _FASTEST_SHARE * running_s

    def believe_doubted(self) -> Effects:
        """Trains that were said to have left, and have not been heard from since."""
        effects, patience_s = NOTHING, self._traffic.clock.allowance(_DOUBT_S)
        for run in self._traffic.active() if self._traffic.settings.standstill_s else ():
            if run.stage == "said_to_have_left" and run.reported and self._traffic.now > run.doubted_at + patience_s:
                effects |= self.leave(run, run.reported) | URGENT
        return effects

    def leave(self, run: Run, header: events.Header) -> Effects:
        effects = self._strays.remove_with_routes(run.number)
        if run.is_over:
            return effects
        itinerary = self._traffic.itinerary(run)
        effects |= self._hand_over_stock(run, header)
        if run.committed and itinerary.is_last(itinerary.blocks[run.committed[-1].at]):
            # It has used them, and the reports were skipped.
            self._occupancy.move(run, run.position, routes_used=len(run.committed))
        return effects | self._traffic.end_run(run, "leave") | NEWS

    def _hand_over_stock(self, run: Run, header: events.Header) -> Effects:
        """If its stock goes on as other trains, they now stand where it stood."""
        position, effects = run.position, NOTHING
        block = self._traffic.itinerary(run).blocks.get(position.at) if position else None
        if not (position and block and block.track):
            return effects
        for heir in self._traffic.heirs_of(run):
            heir.ready = max(heir.ready, position.since + heir.train.turn_s)
            if heir.position is None and position.at.call == len(run.train.calls) - 1:
                place = Place("track", heir.train.calls[0].location, block.track.name)
                effects |= self.move(heir, events.Position(header, heir.number, "at", place))
                heir.reported = heir.reported or header
        return effects


def _shows_it_moving(run: Run, new: Position, event: events.Position) -> bool:
    """A train that is found standing may have stood there for long, if the report of its arrival was lost. And a
    report from where it had no route may be another train's. Either is believed once the train goes on from there.
    """
    if run.jump:
        return False
    return run.is_move_in_doubt or (new.at in run.sent_onto and event.speed_kmh != 0)


def _count_behind(routes: list[Waypoint], at: Waypoint) -> int:
    """How many of the routes lead to earlier calls, or are the link to this one."""
    count = sum(route.call < at.call for route in routes)
    if count < len(routes) and routes[count].call == at.call and routes[count].place.kind == "link":
        count += at.place.kind != "link"  # otherwise the train is on another track of that link
    return count
