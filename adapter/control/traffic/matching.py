"""Which of a number's runs a message is about, where it gives no operating day or the day has several."""

from __future__ import annotations

import math

from adapter.control import events
from adapter.control.traffic import tracking
from adapter.control.traffic.picture import Traffic
from adapter.control.traffic.runs import Run
from dispatch_core.railway.network import Place
from dispatch_core.railway.timetable import DAY_S, Train

_EARLY_WEIGHT = 3
"""An hour early is as unlikely as three hours late. So a daily train is today's from 6 h early to 18 h late."""
_OTHER_DAY_S = 18 * 3600
"""A report or a new time that is less likely than this is of a day on which the train does not run."""
_LEFT_WEIGHT = 4
"""A wrong `left` is put right soon, so each hour since it counts for this many."""
_EQUALLY_LIKELY_S = 3600
"""Of the runs that are this near to their time, the earlier comes first."""
_STILL_MEANT_S = 6 * 3600
"""A change is about a run that has not turned up until this long after it should have ended; then about the next."""
_SOON_S = 3 * 3600
"""A run that starts within this, or has ended within it, is of the moment."""
_TAKES_OVER_S = 300
"""This long before its departure, the next run takes over a train that stands at its origin."""


def run_for_report(traffic: Traffic, event: events.Position) -> Run | None:
    current, time = traffic.roster.current.get(event.train), event.header.time
    if current and current.is_under_way and event.operating_day in (None, current.operating_day):
        following = _following(traffic, current, event)
        return following if following and _is_about_following(traffic, current, following, event) else current
    runs = traffic.roster.candidates(event.train, event.operating_day, time)
    if _may_be_of_a_day_off(traffic, event):
        runs = [run for run in runs if _unlikelihood(run, event) <= _OTHER_DAY_S]
    if len(runs) > 1 and event.place:
        runs = [run for run in runs if tracking.calls_at(run.train, event.place)] or runs
    return min(runs, key=lambda run: _unlikelihood(run, event), default=None)


def _may_be_of_a_day_off(traffic: Traffic, event: events.Position | events.TrainRetimed) -> bool:
    return event.operating_day is None and traffic.area.timetable.has_running_days(event.train)


def run_for_route(traffic: Traffic, event: events.RouteStatus) -> Run | None:
    current = traffic.roster.current.get(event.train)
    if current and current.is_under_way:
        return current if event.operating_day in (None, current.operating_day) else None
    report = events.Position(event.header, event.train, "at", event.place, operating_day=event.operating_day)
    return run_for_report(traffic, report)


def _following(traffic: Traffic, current: Run, event: events.Position) -> Run | None:
    for run in traffic.roster.runs_of(current.number):
        is_later = run is not current and run.train.start >= current.train.start
        if is_later and not run.is_over and event.operating_day in (None, run.operating_day):
            return run if run.earliest_start - _SOON_S <= event.header.time else None
    return None


def _is_about_following(traffic: Traffic, current: Run, following: Run, event: events.Position) -> bool:
    """The earlier run's `left` may have been lost, or the next may be ready while it is still about."""
    is_silent = traffic.is_silent(current) or current.stage == "said_to_have_left"
    if event.report == "approaching":
        return is_silent or current.next_call > 0
    place = event.place
    if event.report != "at" or place is None or not tracking.is_on_way(traffic.itinerary(following), place):
        return False
    if current.is_at_destination and _is_origin(following.train, place):
        if following.train.calls[0].location == current.train.calls[-1].location:
            return event.header.time >= following.earliest_start - _TAKES_OVER_S
    if is_silent:
        return current.position is None or not tracking.is_on_way(traffic.itinerary(current), place, current.next_call)
    return current.is_at_destination and not tracking.is_on_way(traffic.itinerary(current), place)


def _is_origin(train: Train, place: Place) -> bool:
    return place.kind == "track" and place.name == train.calls[0].location


def _unlikelihood(run: Run, event: events.Position) -> float:
    time = event.header.time
    if run.stage != "left":
        early_s, late_s = run.earliest_start - time, time - run.due_to_end
        return max(_EARLY_WEIGHT * early_s, late_s, _EQUALLY_LIKELY_S)
    since_s = _LEFT_WEIGHT * abs(time - (run.reported.time if run.reported else run.due_to_end))
    if event.report == "approaching" and run.has_entered:
        return math.inf
    # One that was seen to arrive has most likely left, so a run that is due comes before it.
    return since_s + _EQUALLY_LIKELY_S + 1 if run.has_arrived and event.report != "left" else since_s


def run_for_change(traffic: Traffic, event: events.RunChange) -> Run | None:
    time = event.header.time
    if isinstance(event, events.TrainRetimed):
        visit = event.visits[0]
        runs = traffic.roster.candidates(event.train, event.operating_day, visit.departure)
        if _may_be_of_a_day_off(traffic, event):
            runs = [run for run in runs if run.is_under_way or not _OTHER_DAY_S < _shift(run, visit) < math.inf]
        return min(runs, key=lambda run: _shift(run, visit), default=None)
    runs = traffic.roster.candidates(event.train, event.operating_day, time)
    delay_s = event.seconds if isinstance(event, events.DelayExpected) else 0
    under_way = [run for run in runs if run.is_under_way and not traffic.is_silent(run)]
    meant = [run for run in runs if time <= max(run.due_to_end, run.train.end + delay_s) + _STILL_MEANT_S]
    soon = [run for run in meant if run.stage != "left" and run.train.start <= time + DAY_S // 2]
    later = [run for run in meant if run.stage != "left"]
    just_left = [run for run in runs if run.stage == "left" and time <= (run.moved_at or 0) + _SOON_S]
    return next(iter([*under_way, *soon, *just_left, *later, *reversed(runs)]), None)


def _shift(run: Run, visit: events.Visit) -> float:
    """How far the new time would move the run."""
    times = [call.departure for call in run.train.calls if call.location == visit.location]
    if not times:
        return math.inf
    later_s = visit.departure - times[0]
    return max(later_s, -_EARLY_WEIGHT * later_s) + (_SOON_S if run.stage == "left" else 0)


def run_replaced_by(traffic: Traffic, event: events.TrainAdded, train: Train) -> Run | None:
    """Two trains cannot run under one number at once. At any other time it is a second run."""
    for run in traffic.roster.candidates(event.train, event.operating_day, train.start):
        if run.train.start == train.start or (run.train.start < train.end and train.start < run.train.end):
            return run
    return None
