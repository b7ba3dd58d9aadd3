"""One simulated train. It moves only on routes that are set, and reports what it does."""

from __future__ import annotations

import math
from itertools import accumulate

from adapter.simulator.lineside import Driving
from adapter.simulator.link_run import LinkRun
from adapter.simulator.running import section_times, time_to
from adapter.simulator.traffic import Traffic
from adapter.simulator.train import SimulatedTrain
from dispatch_core.railway.itinerary import Block
from dispatch_core.railway.network import Place
from dispatch_core.railway.snapshot import OUTSIDE, TrainState, Waypoint
from dispatch_core.railway.timetable import Train

_NOTICE_S = 1800
_APPROACH_S = 300


class Driver(SimulatedTrain):
    field: Traffic[Driver]

    def __init__(self, field: Traffic[Driver], state: TrainState) -> None:
        super().__init__(field, state)
        self._given_up: dict[str, float] = {}
        """What is to be freed behind it, and how far into its block the head is once the tail is really clear."""
        self._link: LinkRun | None = None
        self._restart_s = 0
        """What it will lose in the next block, as it has stood at that block's signal."""
        self._journey = self.drive()

    def set_out(self) -> None:
        self.field.enqueue(self._journey)

    def start_afresh(self, booked: Train) -> None:
        """It has not entered the area, and its origin, its departure or its stock is no longer as booked."""
        self._journey.close()
        is_same_origin = booked.calls[0].location == self.train.calls[0].location
        self.ready = max(self.ready if is_same_origin and self.ready > booked.start else 0, self.train.start)
        self.is_present, self.wants_route, self.held_since = False, False, None
        self._journey = self.drive()
        self.set_out()

    def advise(self, link: Place, reach_at: float, expires_at: float) -> None:
        """Speed advice. With a time that has passed, it goes back to its own speed."""
        is_running_there = self.at.place == link and self.field.now < self.due_at_signal
        if self._link and is_running_there and self.field.scenario.follows_advice(self.train):
            self._link.aim_at(self.field.now, reach_at, expires_at)
            self.due_at_signal = self._link.time_of(self._link.ends_at)
            self.field.wake(self._journey)

    def report_again(self) -> None:
        """For a service that has only just started, and to show that the train is still heard from."""
        field = self.field
        if self._head:
            offset_m, is_held = None, self.held_since is not None and self.held_since < field.now
            if self._link and math.isfinite(self._link.length_m):
                offset_m = self._link.offset_m(field.now)
            field.report(
                self.name,
                "at",
                self._head,
                offset_m=offset_m,
                speed_kmh=None if self._link else 0 if self.is_stopped or is_held else 60,
            )
            self._report_clear_behind()
        elif self.is_present and not field.comes_across(self):
            field.report(self.name, "approaching")

    def _report_clear_behind(self) -> None:
        calls, (call, place) = self.train.calls, self.at
        if call and place.kind == "track":
            network = self.field.network
            link = self.last_link or next(iter(network.link_ways[calls[call - 1].location, place.name]))
            is_long = self.train.kind.length_m > self.itinerary.blocks[self.at].sections[0].length_m
            if is_long and network.resources(link)[0] not in self.under:
                self.field.report(self.name, "released", link)

    def drive(self) -> Driving:
        if self.at == OUTSIDE:
            yield from self._turn_up()
        if self.at == OUTSIDE:
            yield from self._enter()
        while True:
            yield from self._run(self.itinerary.blocks[self.at])
            came_from = self.at
            yield from self._enter()
            if self.at == came_from:
                break
        while not self.field.may_leave(self):
            yield None
        self.leave()

    def _until(self, time: float) -> Driving:
        while self.field.now < time:
            yield time

    def _turn_up(self) -> Driving:
        field, call = self.field, self.train.calls[0]
        if field.comes_across(self):
            self.ready = 0
        if field.is_handed_over(self) or field.comes_across(self):
            while self.at == OUTSIDE and not self.is_present:
                yield None
            return
        if self.ready > self.train.start:
            yield from self._until(self.train.start - _NOTICE_S)
            field.announce_delay(self.name, self.ready - self.train.start)
        elif not field.scenario.recorded:  # which says how early it is
            self.ready -= call.early_s
        yield from self._until(self.ready - _APPROACH_S - self.train.dwell_s(0))
        self.is_present = True
        field.report(self.name, "approaching")

    def _leaves_from(self, call: int) -> float:
        this = self.train.calls[call]
        return max(this.departure - this.early_s if this.listed else 0, self.ready if call == 0 else 0)

    def _await_route(self, count: int = 1) -> Driving:
        """Or the news that the train ends where it is."""
        self.held_since = self.field.now
        while not self.is_at_its_end and (len(self.routes) < count or self.field.now < self.routes[0].not_before):
            self.wants_route = not (self.routes or self.unfit_routes)
            if self.wants_route:
                self.field.look_for_deadlock()
            yield self.routes[0].not_before if len(self.routes) >= count else None
        self.wants_route, self.held_since = False, None

    def _enter(self) -> Driving:
        """Wait for the next route, and pass its signal. At its destination it stays where it is."""
        field, kind = self.field, self.train.kind
        if self.at == OUTSIDE:
            yield from self._until(self._leaves_from(0) - self.train.dwell_s(0))
        came_at = field.now
        expected_at = max(came_at, self.routes[0].not_before if self.routes else 0)  # it was told that in time
        yield from self._await_route()
        if self.is_at_its_end:
            return
        call, place = self.routes[0].at
        if place.kind == "track" and call and kind.stops_matter:
            yield from self._approach(call, expected_at)
        elif self.at.place.kind == "track" and field.now > came_at:
            self._stop(self.at.call)
        elif self._has_stood(expected_at):
            yield from self._stand(expected_at)
            self._restart_s = kind.stop_s + kind.accelerate_s
        if self.is_at_its_end:
            return
        if self.at == OUTSIDE or self.itinerary.blocks[self.at].stop_after:
            self.departures.setdefault(call - 1, field.now)
        self.at, request_id, _ = self.routes.popleft()
        self.note_entered(request_id)
        self.entered[self.at] = field.now, self.is_stopped
        place = self.at.place  # its route may have been changed on the approach
        self.last_link = place if place.kind == "link" else self.last_link
        block = self.itinerary.blocks[self.at]
        self.under.enter(block)
        self._given_up = self._undetected(block)
        self.under.drop(self._given_up)
        self._link, self.start = None, None
        if place.kind != "track":
            self._head = place if place.kind == "link" else Place("circuit", block.resources[0])
            field.report(self.name, "at", self._head)

    def _approach(self, call: int, came_at: float) -> Driving:
        """Run through if the way out is set, slowing down so as not to be early; otherwise brake for a stop."""
        kind, onward = self.train.kind, self.routes
        may_pass = not self.train.must_stop(call)
        if may_pass and self.train.calls[call].location in kind.no_stop:
            yield from self._await_route(2)
        self.is_stopped = False
        if self._has_stood(came_at):
            self.is_stopped = True
            yield from self._stand(came_at)
        elif may_pass and len(onward) > 1:
            yield from self._until(max(self._leaves_from(call), onward[1].not_before) - kind.pass_s)
        else:
            self._stop(call)
            yield from self._until(self.field.now + kind.brake_s)
        yield from self._await_route()

    def _has_stood(self, came_at: float) -> bool:
        """Whether the signal at the end of its link has stopped it, where that costs time."""
        call, place = self.at
        if not (self.field.network.policy.charge_line_stops and self.train.kind.stops_matter and place.kind == "link"):
            return False
        if not self.train.must_stop(call):  # the driver knows the timetable, and does not come before its time
            came_at = max(came_at, self._leaves_from(call) - self.train.kind.pass_s)
        elif self.itinerary.blocks[self.at].stop_after:  # it has called at this very signal
            return False
        return self.field.now > math.ceil(came_at)

    def _stand(self, came_at: float) -> Driving:
        """It brakes once, also if it then draws into the station to stop again."""
        if not self.train.must_stop(self.at.call):
            self.unplanned_stops.append(self.at)
        yield from self._until(came_at + self.train.kind.brake_s)
        yield from self._await_route()

    def _stop(self, call: int) -> None:
        """In the station."""
        if not (self.is_stopped or self.train.must_stop(call)):
            self.unplanned_stops.append(Waypoint(call, Place("track", self.train.calls[call].location)))
        self.is_stopped = True

    def _run(self, block: Block) -> Driving:
        """From the signal at the block's start to the one at its end, calling on the way."""
        field, kind, start, (call, place) = self.field, self.train.kind, self.start, block.at
        times_s, lengths_m = section_times(field.network, block, field.speed_limits, field.now), self.under.lengths_m
        stretch = field.scenario.stretch(self.train, call)
        zero, self._restart_s = (start.since if start else field.now) + self._restart_s, 0
        if place.kind == "link":
            if self.is_stopped:
                zero += kind.accelerate_s
            self._link = LinkRun(zero, sum(times_s) * stretch, block.sections[0].length_m, kind.brake_s)
            self.is_stopped = False
        ends = list(accumulate(times_s))
        stop_m = sum(lengths_m[: block.stop_after or 0])
        # What happens on the way: at which running time, in which order within that second, and to what.
        marks: list[tuple[float, float, str]] = [(ends[-1], 3, "")]
        marks += [(ends[block.stop_after - 1], 1, "")] if block.stop_after else []
        has_called = start.arrived if start else call == 0  # it starts at its berth
        skipped = (block.stop_after or 1) - 1 if has_called else 0
        marks += [(ends[n], 2, name) for n, name in enumerate(block.resources[1:]) if n >= skipped]
        for resource, metres in self.under.clearing().items():
            limit = ends[block.stop_after - 1] if block.stop_after and metres <= stop_m else ends[-1]
            seconds = min(time_to(metres, lengths_m, times_s), limit)
            marks.append((seconds, 0 if metres <= stop_m or not block.stop_after else 2.5, resource))
        for resource, metres in self._given_up.items():
            field.interlocking.tails[resource] = zero + time_to(metres, lengths_m, times_s) * stretch
        if place.kind != "track":
            self._free_behind()
        if has_called:
            zero -= ends[(block.stop_after or 1) - 1] * stretch
        self.due_at_signal = zero + ends[-1] * stretch
        for seconds, order, resource in sorted(marks):
            yield from self._run_until(zero + seconds * stretch)
            if order == 1:
                yield from self._call(block, start.since if start and start.arrived else field.now)
                zero = field.now - seconds * stretch
                if self.itinerary.is_last(block):
                    return
            elif order == 2:
                self._head = Place("circuit", resource)
                field.report(self.name, "at", self._head)
            elif resource:
                self.under.drop([resource])
                field.release(self, resource)

    def _run_until(self, own_time: float) -> Driving:
        """Speed advice may put that off, and its withdrawal bring it forward again."""
        while self.field.now < (time := self._link.time_of(own_time) if self._link else own_time):
            yield time

    def _free_behind(self) -> None:
        self.field.interlocking.free(self.name, self._given_up)
        self._given_up = {}

    def _call(self, block: Block, since: float) -> Driving:
        field, kind, call = self.field, self.train.kind, block.at.call
        self.arrivals[call], self._link = since, None
        self.is_stopped |= self.train.must_stop(call) and block.at.place.kind == "track"
        if self._head != self._berth(block):
            self._head = self._berth(block)
            field.report(self.name, "at", self._head, speed_kmh=0 if self.is_stopped or not kind.stops_matter else 60)
        self._free_behind()
        overrun_s = field.scenario.dwell_overrun_s(self.train, call)
        self.is_stopped |= overrun_s > 0 and block.at.place.kind == "track"
        seconds = self.train.dwell_s(call) + min(0, overrun_s)
        if block.at.place.kind == "track" and 0 < call < len(self.train.calls) - 1:
            seconds = max(seconds, kind.pass_s + (kind.stop_s if self.is_stopped else 0))
        yield from self._until(since + seconds)
        while not self.itinerary.is_last(block) and field.now < self._leaves_from(call):
            yield self._leaves_from(call)
        yield from self._until(field.now + overrun_s)

    def leave(self) -> None:
        if not self.has_left:
            self.has_left = True
            self.field.interlocking.free(self.name, self.under)
            self.field.note_exit(self)
