"""No train stands still in silence.

For every train that has turned up, this works out when it could last have moved. Once that is long enough ago,
it asks what holds the train up, and raises an alert with the answer. It has no list of faults to look for, so a
new kind of standstill cannot slip past it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

from adapter.control.advice.book import AdviceBook
from adapter.control.facts import holdups
from adapter.control.facts.alerts import Standstill
from adapter.control.facts.holdups import Holdup, TrainHoldup
from adapter.control.facts.reasons import Reason
from adapter.control.routing.requester import RouteRequester
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from dispatch_core.railway.speed_limits import limits_on, slowed

_SLOW_RUNNING = 1.25
"""A train that takes up to this many times its usual running time is slow, not standing."""
_ROUTINE_WAIT = {(True, True): math.inf, (True, False): 5, (False, True): 2, (False, False): 1}
"""A wait for another train is routine for this many times the usual patience, by whether the train's advice names
the wait, and whether the other train is moving."""
_EARLY_S = 3600
"""A train that approaches this long before its time may be one that nobody has announced."""


class Watchdog:
    def __init__(self, traffic: Traffic, book: AdviceBook) -> None:
        self._traffic, self._book = traffic, book

    def _unknown_at_the_edge(self) -> Iterator[Standstill]:
        """A mistyped number comes once. One that keeps coming is a train."""
        traffic = self._traffic
        for number, (first, last) in traffic.strays.approaching.items():
            is_still_there = traffic.now - last <= traffic.settings.train_timeout_s
            if is_still_there and last > first and traffic.now - first > traffic.settings.standstill_s:
                yield Standstill(number, None, TrainHoldup.UNKNOWN)

    def standstills(self, requester: RouteRequester | None, holding: Reason | None) -> Iterator[Standstill]:
        """`holding` says why no route goes out. In shadow mode the trains are not this service's to move."""
        traffic = self._traffic
        if not traffic.settings.standstill_s or traffic.settings.shadow:
            return
        yield from self._unknown_at_the_edge()
        patience_s = traffic.clock.allowance(traffic.settings.standstill_s)
        waiting = (run for run in traffic.roster.runs.values() if run.is_under_way or self._is_turned_away(run))
        stood_s = {run.key: (run, self._stood_s(run, patience_s)) for run in waiting}
        standing = {run.number for run, seconds in stood_s.values() if seconds > patience_s or run.is_at_destination}
        for _, (run, seconds) in sorted(stood_s.items()):
            if seconds > patience_s:
                holdup = self._holdup(run, requester, holding)
                if isinstance(holdup, holdups.WaitsForTrain):
                    is_advised = self._is_advised(run, holdup.train, requester)
                    if seconds <= patience_s * _ROUTINE_WAIT[is_advised, holdup.train not in standing]:
                        continue
                yield Standstill(run.number, run.position.at.place if run.position else None, holdup)

    def _stood_s(self, run: Run, patience_s: float) -> float:
        """A move that is in doubt does not end a standstill. It earns the train only the time to be seen farther on."""
        now, could_move_at = self._traffic.now, self._could_move_at(run)
        if not run.is_move_in_doubt:
            run.standing_since = could_move_at if now - could_move_at > patience_s else None
        elif run.standing_since is not None and (now > could_move_at or _has_just_jumped(run)):
            return now - run.standing_since
        return now - could_move_at

    def _is_turned_away(self, run: Run) -> bool:
        """It is cancelled or has run, and yet goes on saying that it is ready."""
        return run.is_over and run.turned_away_at is not None and not self._traffic.is_silent(run)

    def _is_far_too_early(self, run: Run) -> bool:
        return run.stage == "approaching" and run.earliest_start > self._traffic.now + _EARLY_S

    def _is_advised(self, run: Run, other: str, requester: RouteRequester | None) -> bool:
        """Whether the train's published advice says that it waits for the other where it is."""
        record = self._book.records.get(run.number)
        if record is None or requester is None:
            return False
        first = requester.plan.next_passage(run)
        ahead = [passage.at for passage in requester.plan.passages(run.number)[first : first + 2]]
        return any(one.kind == "yield" and one.other == other and one.at in ahead for one in record.choices)

    def _could_move_at(self, run: Run) -> float:
        """When it was due to be seen somewhere else, had nothing but its own timetable kept it."""
        position, call = run.position, run.train.calls[run.next_call]
        times: list[float] = [run.moved_at or 0]
        if run.committed:
            # A new route earns it time to start, but it is no fresh start for one that has long been standing.
            times.append(run.routed_at - self._traffic.settings.standstill_s / 2)
        if run.next_call == 0 and not self._is_far_too_early(run):
            times.append(run.due_to_start)
        if position is None or self._is_far_too_early(run):
            return max(times)
        if run.is_at_destination:
            return times[0] + run.train.dwell_s(run.next_call)
        running_s = self._running_s(run)
        if not position.arrived:
            if easing := run.easing:
                running_s += (1 - easing.share) * max(0, easing.until - max(easing.since, position.since))
                times.append(easing.until)
            return max(*times, times[0] + running_s, call.arrival if call.listed else 0)
        holds = (*run.holds, *run.connections, *filter(None, [run.expected]))
        times += [hold.until for hold in holds if hold.call == run.next_call and hold.until]
        times += [times[0] + run.train.dwell_s(run.next_call), call.departure if call.listed else 0]
        return max(times) + running_s

    def _running_s(self, run: Run) -> float:
        """For the rest of the block that it is in."""
        traffic, itinerary = self._traffic, self._traffic.itinerary(run)
        block = itinerary.blocks.get(run.position.at) if run.position else None
        if not (block and run.position):
            return 0
        limits = limits_on(itinerary, block, traffic.restrictions.speed_limits.values())
        usual_s = slowed(itinerary, block, limits).run_s * traffic.paces.of(run)
        return (1 - run.position.done) * usual_s * _SLOW_RUNNING

    def _holdup(self, run: Run, requester: RouteRequester | None, holding: Reason | None) -> Holdup:
        traffic = self._traffic
        if run.stage in ("cancelled", "cancelled_in_area"):
            return TrainHoldup.CANCELLED
        if run.is_over:
            return TrainHoldup.HAS_RUN
        if self._is_far_too_early(run):
            return TrainHoldup.FAR_TOO_EARLY
        if traffic.roster.current[run.number] is not run:
            return TrainHoldup.NUMBER_IN_USE
        if run.is_move_in_doubt and _has_just_jumped(run):
            return TrainHoldup.JUMPED
        if run.is_at_destination:
            return self._at_destination(run)
        if why := traffic.why_halted(run):
            return why
        if run.committed and not (requester and requester.awaits_second_route(run)):
            first = run.committed[0]
            if first.state == "cancelling":
                return holdups.TrackReserved(run.number, first.at.place)
            if first.state == "requested":
                return holdups.RouteUnanswered(first.at.place)
            return holdups.RouteNotUsed(first.at.place)
        if holding:
            return holdups.NothingGoesOut(holding)
        return requester.holdup(run) if requester else TrainHoldup.NOT_PLANNED

    def _at_destination(self, run: Run) -> Holdup:
        traffic = self._traffic
        if traffic.border.bound_for(run):
            return TrainHoldup.BORDER
        heir = next(iter(traffic.heirs_of(run)), None)
        if heir and not traffic.is_stabled(run):
            return holdups.WaitsForTrain(heir.number)
        return TrainHoldup.AT_DESTINATION


def _has_just_jumped(run: Run) -> bool:
    """Nothing led it to where it is, and no second report has borne that out."""
    return bool(run.jump and run.position and run.reported and run.reported.time <= run.position.since)
