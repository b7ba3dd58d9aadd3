"""Position reports: whose they are, and whether they are news. Each is checked in full before anything changes."""

from __future__ import annotations

from adapter.control import events
from adapter.control.effects import LATE, NEWS, NOTHING, UNKNOWN_TRAIN, URGENT, Effects, not_in_timetable
from adapter.control.traffic import tracking
from adapter.control.traffic.matching import run_for_report
from adapter.control.traffic.movement import Movement
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.roster import AWAITED_S
from adapter.control.traffic.runs import Run
from adapter.control.traffic.sources import is_older
from adapter.control.traffic.way_changes import allow_wrong_line
from dispatch_core.errors import InputError
from dispatch_core.railway.changes import on_named_line
from dispatch_core.railway.network import Place


class PositionReports:
    def __init__(self, traffic: Traffic, movement: Movement) -> None:
        self._traffic, self._movement, self._roster, self._strays = traffic, movement, traffic.roster, traffic.strays

    def apply(self, event: events.Position) -> Effects:
        if event.place:
            self._check_place(event.place, event.offset_m)
        if event.report == "released":
            return self._release(event)
        run = run_for_report(self._traffic, event)
        if run is None:
            return self._of_unknown_train(event)
        if is_older(event.header, run.reported if event.operating_day else self._roster.last_report(event.train)):
            return self._late(run, event) | LATE
        effects = self._of_run(self._roster.admit(run), event)
        run.reported = event.header
        self._traffic.occupancy.cancellations.note_report(run.number)
        return effects

    def _check_place(self, place: Place, offset_m: float | None) -> None:
        network = self._traffic.network
        network.resources(place)
        length_m = network.link(place.name, place.towards).length_m if place.kind == "link" else None
        if offset_m and length_m and offset_m > 1.1 * length_m + 100:
            raise InputError(f"the offset of {offset_m:g} m lies beyond the end of {place}, {length_m:g} m long")

    def _release(self, event: events.Position) -> Effects:
        run = self._roster.current.get(event.train)
        if run is None:
            return UNKNOWN_TRAIN
        assert event.place
        # Even if it is late: nothing else will say that the place is free.
        if run.position and event.operating_day in (None, run.operating_day):
            position = tracking.released(self._traffic.itinerary(run), run.position, event.place)
            self._traffic.occupancy.move_within_block(run, position)
        return NOTHING

    def _of_unknown_train(self, event: events.Position) -> Effects:
        # The number may be another day's train's, which must not be taken for this one.
        is_another_days = event.operating_day and event.train in self._roster.current
        name = f"{event.train} of {event.operating_day}" if is_another_days else event.train
        if (stray := self._strays.trains.get(name)) and is_older(event.header, stray.header):
            return LATE
        if event.report == "approaching":
            self._strays.note_approach(name, self._traffic.now)
            return not_in_timetable(event.train)
        return self._as_stray(name, event) | UNKNOWN_TRAIN

    def _as_stray(self, name: str, event: events.Position) -> Effects:
        if event.report == "at" and event.place:
            return self._strays.note(name, event.place, event.header)
        return self._strays.remove_with_routes(name) if event.report == "left" else NOTHING

    def _late(self, run: Run, event: events.Position) -> Effects:
        """It does not move the train. But a place ahead of the train that it names may be occupied after all,
        as the source's clock may be slow. That is kept clear until the next report.
        """
        if event.report != "at" or event.place is None or not run.is_under_way:
            return NOTHING
        is_held = self._traffic.occupancy.held_by(run).intersection(self._traffic.network.resources(event.place))
        first_ahead = run.next_call + 1 if run.position else 0
        is_ahead = tracking.is_on_way(self._traffic.itinerary(run), event.place, first_ahead)
        is_ahead |= on_named_line(self._traffic.network, run.train, event.place, first_ahead) != run.train
        if is_held or not is_ahead:
            return NOTHING
        return self._strays.note(run.number, event.place, event.header)

    def _of_run(self, run: Run, event: events.Position) -> Effects:
        current, effects = self._roster.current.get(run.number), NOTHING
        if current and current is not run and current.is_under_way:
            if not self._gives_way(current, event):
                return self._while_number_is_in_use(run, event)
            effects = self._displace(current, event.header)
        if event.report == "left":
            return effects | self._strays.remove(run.name_with_day) | self._movement.hear_left(run, event.header)
        if run.stage == "cancelled" or (event.report == "approaching" and run.stage == "left" and run.has_entered):
            return effects | self._of_finished_run(run, event)
        if event.report == "approaching":
            return effects | self._approach(run)
        assert event.place
        return effects | allow_wrong_line(self._traffic, run, event.place) | self._movement.move(run, event)

    def _gives_way(self, current: Run, event: events.Position) -> bool:
        """Whether the number's current run is over, now that another is reported under the number."""
        if event.report == "left":
            return False
        if current.stage == "said_to_have_left":
            return True
        has_made_way = current.is_at_destination or current.position is None
        return self._traffic.is_silent(current) or (event.report == "at" and has_made_way)

    def _displace(self, run: Run, header: events.Header) -> Effects:
        """At its destination, its `left` was lost. Anywhere else it may still be there, without its number."""
        effects = NOTHING
        if run.position and not run.is_at_destination and run.stage != "said_to_have_left":
            for place in self._traffic.occupancy.places_under(run)[-1:]:
                effects = self._strays.note(run.name_with_day, place, header)
        return effects | self._movement.leave(run, header) | URGENT

    def _while_number_is_in_use(self, run: Run, event: events.Position) -> Effects:
        """It cannot be planned until the earlier train has left."""
        if event.report == "approaching" and not run.has_turned_up:
            run.apply("approach")
            run.moved_at = self._traffic.now
        elif event.report == "left":
            run.apply("leave")
        return self._as_stray(run.name_with_day, event)

    def _of_finished_run(self, run: Run, event: events.Position) -> Effects:
        if event.report == "at":
            return self._as_stray(run.number, event) | UNKNOWN_TRAIN
        run.turned_away_at = self._traffic.now
        what = "is cancelled" if run.stage == "cancelled" else "has run already"
        return Effects(cause=f"train {run.number} is said to approach the area, but {what}; add it again")

    def _approach(self, run: Run) -> Effects:
        is_at_origin_in_time = run.next_call == 0 and run.earliest_start <= self._traffic.now + AWAITED_S
        if run.position and (run.jump is None or run.jump.position or is_at_origin_in_time):
            raise InputError(f"train {run.number} is said to approach the area, but is at {run.position.at.place}")
        effects = self._strays.remove(run.number)
        if run.position:  # what put it there was another train's report
            effects |= self._traffic.put_outside(run)
        elif run.has_turned_up:
            return effects
        was_left_out = run.is_over or self._traffic.is_overdue(run)
        run.apply("approach")
        run.moved_at = self._traffic.now
        self._traffic.make_current(run)
        return effects | (URGENT if was_left_out else NEWS)
