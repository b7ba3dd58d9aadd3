"""Apply the field's events to the live railway. Each is checked in full before anything is changed."""

from __future__ import annotations

import math
from dataclasses import replace

from adapter.control import events, pace, tracking
from adapter.control.events import Outcome, Visit
from adapter.control.live import LiveRailway
from adapter.control.sources import is_older
from adapter.control.state import Commitment, Run, Stray
from dispatch_core.errors import InputError, unknown
from dispatch_core.formats.timetable_file import MAX_TRAINS, check_train
from dispatch_core.railway.network import Place, TrainClass
from dispatch_core.railway.passing_points import PassingPoints
from dispatch_core.railway.snapshot import OUTSIDE, Blockage, Hold, Position, SpeedLimit
from dispatch_core.railway.timetable import Call, Train

MAX_STRAYS = 1000
MAX_RESTRICTIONS = 10_000


class Intake:
    def __init__(self, live: LiveRailway) -> None:
        self.live, self.state, self.network = live, live.state, live.network
        calls = (call for train in live.area.timetable.trains for call in train.calls)
        self._feeders = {connection.train for call in calls for connection in call.connections}

    def position(self, event: events.Position) -> Outcome:
        if event.place:
            self._check_place(event.place, event.offset_m)
        run, stray = self.state.runs.get(event.train), self.state.strays.get(event.train)
        if event.report == "released":
            return self._release(run, event)
        if is_older(event.header, run.reported if run else stray.header if stray else None):
            return "late"
        if run is None or run.gone:
            self._note_stray(event)
            return "unknown_train" if run is None or event.report == "at" else "applied"
        if event.report == "at":
            self._move(run, event)
        elif event.report == "left":
            self._leave(run, event.header)
        elif run.position:
            raise InputError(f"train {event.train} is said to approach the area, but is at {run.position.at.place}")
        elif not run.present:
            self.state.urgent |= self.live.is_overdue(run)
            run.present = self.state.changed = True
        run.reported = event.header
        return "applied"

    def _check_place(self, place: Place, offset_m: float | None = None) -> None:
        self.network.resources(place)
        length_m = self.network.link(place.name, place.part).length_m if place.kind == "link" else None
        if offset_m and length_m and offset_m > 1.1 * length_m + 100:
            raise InputError(f"the offset of {offset_m:g} m lies beyond the end of {place}, {length_m:g} m long")

    def _release(self, run: Run | None, event: events.Position) -> Outcome:
        if run is None:
            return "unknown_train"
        assert event.place
        if run.position:  # even if it is late: nothing else will say that the place is free
            run.position = tracking.released(self.live.itinerary(run), run.position, event.place)
            self.live.refresh(run)
        return "applied"

    def _note_stray(self, event: events.Position) -> None:
        """A train that cannot be planned still takes up track, so it becomes an obstacle."""
        strays, before = self.state.strays, self.state.strays.get(event.train)
        if event.report == "at" and event.place:
            if before is None and len(strays) >= MAX_STRAYS:
                raise InputError(f"more than {MAX_STRAYS} unknown trains are in the area")
            strays[event.train] = Stray(event.place, event.header)
            if before is None or before.place != event.place:
                self.state.urgent = self.state.changed = True
        elif event.report == "left" and event.train in strays:
            del strays[event.train]
            self.state.urgent = self.state.changed = True

    def _move(self, run: Run, event: events.Position) -> None:
        live, itinerary, old = self.live, self.live.itinerary(run), run.position
        committed = [commitment.at for commitment in run.committed]
        position = tracking.locate(itinerary, old, committed, event)
        if position is None:
            self._note_stray(event)
            return
        if self.state.strays.pop(event.train, None):
            self.state.urgent = True
        if position == old:
            return
        pace.note_move(live, run, position)
        run.position, run.present, self.state.changed = position, True, True
        if position.at in committed:
            del run.committed[: committed.index(position.at) + 1]
        elif old is None or position.at != old.at:
            live.deviated = True
            run.committed = [commitment for commitment in run.committed if commitment.at.call >= position.at.call]
            if (
                run.committed
                and run.committed[0].at.call == position.at.call
                and run.committed[0].at.place.kind == "link"
            ):
                del run.committed[0]
            if run.committed and run.committed[0].at not in itinerary.after(position.at):
                live.cancel_routes(run)
        live.refresh(run)
        self._take_routes_from_others(run)
        if run.train.id in self._feeders:
            self._start_connections(run, old, position)
        if old and position.at.call > old.at.call and self.network.policy.regularity:
            station, onward = (call.location for call in run.train.calls[old.at.call : old.at.call + 2])
            self.state.last_departures.setdefault(station, {})[onward] = event.header.time

    def _start_connections(self, feeder: Run, old: Position | None, new: Position) -> None:
        first, end = (place.at.call + place.arrived if place else 1 for place in (old, new))
        if first >= end:  # it has reached no call
            return
        for run in self.state.runs.values():
            for own, theirs, seconds in run.train.connections_from(feeder.train):
                if first <= theirs < end:
                    run.connections.append(Hold(own, new.since + seconds))

    def _take_routes_from_others(self, run: Run) -> None:
        """A train on track that was promised to another shows that the other's route is not set."""
        live, name = self.live, run.train.id
        promised = {r for commitment in run.committed for r in live.itinerary(run).blocks[commitment.at].resources}
        under = live.held[name] - promised
        for other_name in sorted({other for resource in under for other in live.holders[resource]} - {name}):
            other = self.state.runs[other_name]
            if live.share_platform(run, other):
                continue
            blocks = live.itinerary(other).blocks
            lost = [
                n for n, commitment in enumerate(other.committed) if under.intersection(blocks[commitment.at].resources)
            ]
            if lost:
                live.cancel_routes(other, keep=lost[0])

    def _leave(self, run: Run, header: events.Header) -> None:
        """If its stock goes on as other trains, they now stand where it stood."""
        live, position = self.live, run.position
        track = (
            live.itinerary(run).blocks[position.at].track
            if position and position.at in live.itinerary(run).blocks
            else None
        )
        for heir in self.state.runs.values():
            if run.train.id in heir.train.formed_from and position and track and not heir.gone:
                heir.ready = max(heir.ready, position.since + heir.train.turn_s)
                place = Place("track", heir.train.calls[0].location, track.name)
                if heir.position is None and position.at.call == len(run.train.calls) - 1:
                    self._move(heir, events.Position(header, heir.train.id, "at", place))
                    heir.reported = heir.reported or header
        if run.committed and live.itinerary(run).is_last(live.itinerary(run).blocks[run.committed[-1].at]):
            run.committed.clear()  # it has used them, and the reports were skipped
        self.state.strays.pop(run.train.id, None)
        self.state.changed = True
        live.retire(run)

    def restriction(self, event: events.Restriction | events.Restoration) -> Outcome:
        state = self.state
        if isinstance(event, events.Restoration):
            change: Blockage | SpeedLimit | None = None
        else:
            change = self.restriction_of(event)
        if is_older(event.header, state.restricted_at.get(event.id)):
            return "late"
        if event.id not in state.restricted_at and len(state.restricted_at) >= MAX_RESTRICTIONS:
            raise InputError(f"more than {MAX_RESTRICTIONS:,} restrictions within a day")
        state.restricted_at[event.id] = event.header
        before = state.blockages.pop(event.id, None) or state.speed_limits.pop(event.id, None)
        if isinstance(change, Blockage):
            state.blockages[event.id] = change
        elif change:
            state.speed_limits[event.id] = change
        if change != before:
            state.urgent = state.changed = True
        return "applied"

    def restriction_of(self, event: events.Restriction) -> Blockage | SpeedLimit:
        places = list(event.places)
        for place in event.places:
            if not self.network.resources(place):
                raise InputError(f"{place} is a block point; name the links on either side of it")
            link = self.network.link(place.name, place.part) if place.kind == "link" else None
            if link and link.double and not event.one_direction:
                places.append(Place("link", place.part, place.name))
            if event.speed_kmh and link and not (link.length_m or event.length_m):
                raise InputError(f"the length of {place} is not known, so a speed limit on it needs length_m")
        start = event.start or 0
        if event.end is not None and event.end <= start:
            raise InputError(f"restriction {event.id} ends before it starts")
        unique = tuple(dict.fromkeys(places))
        if event.speed_kmh:
            return SpeedLimit(event.id, unique, event.speed_kmh, start, event.end, event.length_m)
        cause = f"{event.places[0]} is blocked" + (f" ({event.cause})" if event.cause else "")
        return Blockage(event.id, unique, start, event.end, cause)

    def train_change(self, event: events.TrainChange) -> Outcome:
        run = self.state.runs.get(event.train)
        if run and is_older(event.header, run.changed):
            return "late"
        if isinstance(event, events.TrainAdded):
            run = self._add(event)
        elif run is None:
            return "unknown_train"
        elif isinstance(event, events.TrainRetimed):
            run.train = self._retimed(run.train, event.visits)
        elif isinstance(event, events.DelayExpected):
            call = run.position.at.call if run.position else 0
            leaves = run.train.calls[call].departure + event.seconds
            run.ready, run.expected = (leaves, None) if call == 0 else (run.ready, Hold(call, leaves))
        elif run.position:
            run.cancelled = True
        else:
            self.live.retire(run)
            self.state.urgent = True
        run.changed, self.state.changed = event.header, True
        return "applied"

    def _calls(self, visits: tuple[Visit, ...]) -> list[Call]:
        for location, track, *_ in visits:
            self.network.resources(Place("track", location, track or ""))
        return [Call(location, arrival, departure, track=track) for location, track, arrival, departure in visits]

    def _add(self, event: events.TrainAdded) -> Run:
        network, earlier = self.network, self.state.runs.get(event.train)
        if event.train_class and event.train_class not in network.classes:
            raise InputError(unknown("class", event.train_class, network.classes))
        kind = network.classes.get(event.train_class, TrainClass(""))
        kind = replace(
            kind, category=(event.category or kind.category).lower(), length_m=event.length_m or kind.length_m
        )
        train = Train(event.train, kind, PassingPoints(network).fill(self._calls(event.visits)))
        _check_times(train)
        check_train(network, train)
        if earlier and earlier.train == train:
            return earlier
        if event.train in self.live.held:
            raise InputError(f"train {event.train} is already running; retime it, or report that it has left")
        if earlier is None and len(self.state.runs) >= 2 * MAX_TRAINS:
            raise InputError(f"more than {2 * MAX_TRAINS:,} trains")
        run = self.live.add(train)
        if stray := self.state.strays.get(event.train):
            self._move(run, events.Position(stray.header, event.train, "at", stray.place))
            run.reported = stray.header
        return run

    def _retimed(self, train: Train, visits: tuple[Visit, ...]) -> Train:
        """Calls that are not named move with the last named one before them."""
        named, shift, calls = self._calls(visits), 0, []
        for call in train.calls:
            if named and named[0].location == call.location:
                new = named.pop(0)
                shift = new.departure - call.departure
                calls.append(
                    call._replace(
                        arrival=new.arrival, departure=new.departure, track=new.track or call.track, listed=True
                    )
                )
            else:
                calls.append(call._replace(arrival=call.arrival + shift, departure=call.departure + shift))
        if named:
            raise InputError(f"train {train.id} does not call at {named[0].location}, or not in that order")
        retimed = replace(train, calls=tuple(calls))
        _check_times(retimed)
        check_train(self.network, retimed)
        return retimed

    def route_status(self, event: events.RouteStatus) -> Outcome:
        if event.place:
            self._check_place(event.place)
        run, live = self.state.runs.get(event.train), self.live
        if run is None:
            return "unknown_train"
        for number, commitment in enumerate(run.committed):
            by_id = commitment.request_id and event.request_id
            if commitment.request_id == event.request_id if by_id else commitment.at.place == event.place:
                if event.state == "set":
                    commitment.confirmed = True
                    return "applied"
                commitment.request_id = ""  # the route setter knows already
                live.cancel_routes(run, keep=number)
                if event.state == "refused":
                    run.refused, run.refused_at, run.refusal = commitment.at, live.now, event.reason
                self.state.changed = True
                return "applied"
        if event.state == "set" and not run.gone and not is_older(event.header, run.reported):
            last = run.committed[-1].at if run.committed else run.position.at if run.position else OUTSIDE
            for at in live.itinerary(run).after(last):
                if at.place == event.place:
                    run.committed.append(Commitment(at, "", "validated", live.now, confirmed=True))
                    live.refresh(run)
                    live.deviated = self.state.changed = True
        return "applied"


def _check_times(train: Train) -> None:
    clock = -math.inf
    for call in train.calls:
        if not clock <= call.arrival <= call.departure:
            raise InputError(f"the times of train {train.id} run backwards at {call.location}")
        clock = call.departure
