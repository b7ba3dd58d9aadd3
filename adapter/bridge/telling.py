"""The messages that take the bus from what it has been told to what the feed says now.

A feed gives states, not events. So the same state gives no message twice, and a gap is made up by the next state.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import structlog

from adapter.bridge.ledger import Event, Ledger, Report, Timing, Told
from adapter.bridge.line import Journey, Key
from adapter.bus.wire import header, place_message, stamp
from dispatch_core.railway.network import Network, Place
from dispatch_core.railway.timetable import Train
from meetpass.v1.common_pb2 import Call
from meetpass.v1.events_pb2 import Position, TrainChange

log = structlog.get_logger()
_AHEAD_S = 12 * 3600
"""A train is announced this long before it enters, which is more than any horizon."""
_AWAITED_S = 3600
_SAME_S = 60
_EARLY_STEP_S = 300
_LOST_ON_LINK_S, _LOST_AT_STATION_S = 1800, 7200
"""A train whose next report is this long overdue is taken off the line."""


class Moment(NamedTuple):
    now: int
    feed_time: int
    """What is overdue is judged by this, so that no train is given up while the feed is stuck."""


class Teller:
    """Its messages have their time, and as yet no source or number."""

    def __init__(self, network: Network) -> None:
        self._network = network

    def news(self, journeys: Sequence[Journey], ledger: Ledger, moment: Moment) -> list[Event]:
        """Changes to the timetable first, and then the reports of all trains in the order of their times."""
        changes: list[TrainChange] = []
        positions: list[Position] = []
        for journey in journeys:
            told = ledger.trains.get(journey.key)
            if told or _is_of_interest(journey, ledger, moment):
                changes += self._changes(journey, told or Told(), moment)
                reports = self._reports(journey, told or Told(), moment)
                positions += (_position(journey.key, *report) for report in reports)
        known = {journey.key for journey in journeys}
        for key, told in ledger.trains.items():
            if key not in known and told.is_in_area and moment.feed_time > told.latest_at + _LOST_AT_STATION_S:
                log.warning("train given up", train=key.train, reason="the feed no longer has it")
                positions.append(_position(key, Report("left"), told.latest_at))
        return [*changes, *sorted(positions, key=lambda position: position.header.time.seconds)]

    def repeats(self, journeys: Sequence[Journey], ledger: Ledger, moment: Moment) -> list[Event]:
        """All that a service needs which has heard nothing so far."""
        events: list[Event] = []
        for journey in journeys:
            told = ledger.trains.get(journey.key)
            is_awaited = journey.booked and journey.booked.end > moment.feed_time - _AWAITED_S
            if told and not told.has_left and (told.latest or _is_of_interest(journey, ledger, moment)):
                events += self._changes(journey, Told(), moment)
            if told and told.latest and (is_awaited or not told.has_left):
                events.append(_position(journey.key, told.latest, told.latest_at))
        return events

    def _changes(self, journey: Journey, told: Told, moment: Moment) -> Iterator[TrainChange]:
        def change(**what: Any) -> TrainChange:
            return TrainChange(header=header("", 0, moment.now), **journey.key._asdict(), **what)

        known = _known_calls(journey, told)
        if told.has_left and not told.is_cancelled:
            return
        if journey.is_cancelled:
            if known and not told.is_cancelled:
                yield change(cancelled={})
            return
        has_same_way = _has_way(journey.train, known, is_whole=told.calls is None)
        is_new = not known or told.is_cancelled or not (has_same_way or told.is_in_area)
        wanted = _wanted_calls(journey, is_added=is_new or told.is_added)
        if is_new:
            kind = journey.train.kind
            added = TrainChange.Added(train_class=kind.name, category=kind.category, calls=_calls(journey, wanted))
            if kind.length_m:
                added.length_m = kind.length_m
            yield change(added=added)
        elif not has_same_way:
            end = wanted[-1].location
            if _has_way(journey.train, _as_far_as(known, end), is_whole=told.calls is None):
                yield change(terminated={"station": end})
            else:
                yield change(rerouted={"calls": _calls(journey, wanted)})
        elif _are_retimed(known, wanted):
            yield change(retimed={"calls": _calls(journey, wanted)})
        delay_s = max(0, (journey.expected[0].departure or 0) - wanted[0].departure)
        has_set_out = journey.actual[0].departure or any(map(any, journey.actual[1:])) or journey.seen_beyond
        if not has_set_out and abs(delay_s - (0 if is_new else told.delay_s)) >= _SAME_S:
            yield change(expected_delay={"seconds": delay_s})

    def _steps(self, journey: Journey) -> Iterator[tuple[Report, int | None]]:
        """Every place on its way, with the time at which the feed has it get there."""
        way = journey.train.way
        for here, onward, times in zip(way, [*way[1:], ""], journey.actual, strict=True):
            yield Report("track", here), times.arrival
            if (here, onward) in self._network.link_between:
                yield Report("link", here, onward), times.departure

    def _reports(self, journey: Journey, told: Told, moment: Moment) -> Iterator[tuple[Report, int]]:
        if journey.is_cancelled:  # the feed will say no more of it
            yield from [(Report("left"), told.latest_at)] if told.is_in_area else ()
            return
        steps, untold, reached = list(self._steps(journey)), [], -1
        unmatched = Counter(told.reports)
        for number, (report, time) in enumerate(steps):
            if unmatched[report]:
                unmatched[report], reached = unmatched[report] - 1, number
            elif time:
                untold.append((number, report, min(time, moment.now)))
        if untold and told.latest is None and not (journey.booked and journey.booked.formed_from):
            yield Report("approaching"), untold[0][2]
        latest_at, is_in_area = told.latest_at, told.is_in_area
        for number, report, time in untold:
            if number < reached or (told.has_left and time <= told.latest_at):
                yield report, min(time, told.latest_at - 1)  # it fills a gap, and must not move the train back
            else:
                latest_at, reached, is_in_area = max(time, latest_at), number, True
                yield report, latest_at
        if not is_in_area:
            if journey.seen_beyond and journey.booked and told.latest is None:  # it has gone by unreported
                yield Report("left"), min(journey.seen_beyond, moment.now)
        elif reached == len(steps) - 1:
            yield Report("left"), latest_at
        elif journey.seen_beyond:
            yield Report("left"), max(latest_at, min(journey.seen_beyond, moment.now))
        elif moment.feed_time > _lost_at(journey, steps[max(reached, 0)][0], latest_at):
            log.warning("train given up", train=journey.key.train, reason="its next report is long overdue")
            yield Report("left"), latest_at


def _is_of_interest(journey: Journey, ledger: Ledger, moment: Moment) -> bool:
    actual = [time for times in journey.actual for time in times if time]
    if min([journey.train.start, *actual]) < ledger.forgotten_until:
        return False
    due = max(journey.train.end, journey.expected[-1].arrival or 0)
    is_to_come = journey.train.start <= moment.now + _AHEAD_S and due >= moment.feed_time - _AWAITED_S
    return bool(actual) or (is_to_come and bool(journey.booked or not journey.seen_beyond))


def _lost_at(journey: Journey, last: Report, since: int) -> int:
    calls = journey.train.calls
    at = journey.train.way.index(last.location)
    if last.kind == "track":
        planned, expected = calls[at].departure, journey.expected[at].departure
        return max(since + planned - calls[at].arrival, planned, expected or 0) + _LOST_AT_STATION_S
    stations = (n for n in range(at + 1, len(calls)) if calls[n].listed and "~" not in calls[n].location)
    following = next(stations, len(calls) - 1)
    arrives = since + calls[following].arrival - calls[at].departure
    return max(arrives, journey.expected[following].arrival or 0) + _LOST_ON_LINK_S


def _known_calls(journey: Journey, told: Told) -> list[Timing]:
    """As the service has them. Empty if it does not know the train."""
    booked = [Timing(*call[:3]) for call in journey.booked.calls] if journey.booked else []
    return _as_far_as(booked if told.calls is None else told.calls, told.terminates_at)


def _as_far_as(calls: list[Timing], station: str) -> list[Timing]:
    return calls[: _way(calls).index(station) + 1] if station in _way(calls) else calls


def _wanted_calls(journey: Journey, *, is_added: bool) -> list[Timing]:
    """The contract cannot let an added train leave early. So the times of one that does are moved forward."""
    train, early_s = journey.train, 0
    if is_added and train.kind.category != "passenger":
        for call, times in zip(train.calls, journey.actual, strict=True):
            early_s = max(0, call.departure - times.departure) if times.departure else early_s
    early_s -= early_s % _EARLY_STEP_S
    return [Timing(one.location, one.arrival - early_s, one.departure - early_s) for one in train.calls if one.listed]


def _way(calls: Sequence[Timing]) -> list[str]:
    return [call.location for call in calls]


def _has_way(train: Train, known: Sequence[Timing], *, is_whole: bool) -> bool:
    """The timetable has every passing point, and a message only those that are listed."""
    return _way(known) == [call.location for call in train.calls if is_whole or call.listed]


def _are_retimed(known: Sequence[Timing], wanted: Sequence[Timing]) -> bool:
    rest = iter(known)
    for call in wanted:
        old = next(one for one in rest if one.location == call.location)
        differences = abs(old.arrival - call.arrival), abs(old.departure - call.departure)
        if "~" not in call.location and max(differences) >= _SAME_S:
            return True
    return False


def _calls(journey: Journey, timings: Sequence[Timing]) -> list[Call]:
    tracks = (call.track for call in journey.train.calls if call.listed)
    return [
        Call(location=location, track=track, arrival=stamp(arrival), departure=stamp(departure))
        for (location, arrival, departure), track in zip(timings, tracks, strict=True)
    ]


def _position(key: Key, report: Report, time: int) -> Position:
    """It names no track, as a feed gives only the one that was announced."""
    what: dict[str, Any] = {report.kind: {}}
    if report.kind == "track":
        what = {"at": place_message(Place("track", report.location))}
    elif report.kind == "link":
        what = {"at": place_message(Place("link", report.location, report.towards))}
    return Position(header=header("", 0, time), **key._asdict(), **what)
