"""SIRI may give a journey again and again, whole or in part. Here its news becomes one train."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace

from dispatch_core.formats.importing.source import Service, Times, Visit


@dataclass(frozen=True)
class Journey:
    service: Service
    """Its visits still go by their stop ids."""
    reference: str
    is_complete: bool | None
    """Whether it lists all its calls. None if it does not say."""
    is_named_by_vehicle: bool


def updated(service: Service, changes: Service) -> Service:
    """A journey after news that lists only some of its calls."""
    visits, start = list(service.visits), 0
    for new in changes.visits:
        same = [index for index in range(start, len(visits)) if visits[index].location == new.location]
        if same:
            start = min(same, key=lambda index: abs(first_time(visits[index]) - first_time(new)))
            old = visits[start]
            visits[start] = replace(
                new,
                planned=_either(new.planned, old.planned),
                expected=_either(new.expected, old.expected),
                actual=_either(new.actual, old.actual),
                track=new.track or old.track,
                is_listed=new.is_listed or old.is_listed,
            )
        else:
            later = (index for index in range(start, len(visits)) if first_time(visits[index]) > first_time(new))
            visits.insert(start := next(later, len(visits)), new)
        start += 1
    return replace(service, visits=tuple(visits), is_cancelled=changes.is_cancelled, version=changes.version)


def _either(new: Times, old: Times) -> Times:
    return Times(new.arrival or old.arrival, new.departure or old.departure)


def first_time(visit: Visit) -> int:
    return next(filter(None, (*visit.planned, *visit.expected, *visit.actual)), 0)


def latest_of(journeys: list[Journey], assumed: Counter[str]) -> list[Journey]:
    """One journey may come under two references; its number and its start then give it away."""
    latest: list[Journey] = []
    places: dict[object, int] = {}
    for new in sorted(journeys, key=lambda journey: journey.service.version):
        service = new.service
        starts = [(service.number, visit.location, first_time(visit)) for visit in service.visits[:1]]
        keys = [(new.reference, service.day), *starts]
        place = next((places[key] for key in keys if key in places), len(latest))
        if new.is_complete is not True and place == len(latest):
            place = _continued(latest, places.get(new.reference), service, place)
        places.update(dict.fromkeys([*keys, new.reference], place))
        if place == len(latest):
            latest.append(new)
            continue
        old = latest[place]
        assumed["Of a journey that comes again, the latest news counts"] += 1
        is_shorter = len(service.visits) < len(old.service.visits)
        if not service.visits or new.is_complete is False or (new.is_complete is None and is_shorter):
            new = replace(old, service=updated(old.service, service))
        latest[place] = new
    return latest


def told_apart(journeys: list[Journey], assumed: Counter[str]) -> list[Journey]:
    """Some producers put the train number in <VehicleRef>; others the vehicle, which makes many journeys."""
    counts = Counter((journey.service.number, journey.service.day) for journey in journeys)
    named = []
    for journey in journeys:
        service = journey.service
        if journey.is_named_by_vehicle and counts[service.number, service.day] > 1:
            assumed["Journeys that share a <VehicleRef> go by their references"] += 1
            service = replace(service, number=journey.reference, stock=service.number)
        named.append(replace(journey, service=service))
    return named


def _continued(journeys: list[Journey], place: int | None, news: Service, otherwise: int) -> int:
    """News with no date of its own, or with only the calls after midnight, is of the journey already under way."""
    if place is None:
        return otherwise
    times = [first_time(visit) for visit in journeys[place].service.visits]
    start = next(filter(None, map(first_time, news.visits)), None)
    is_same = news.day is None if start is None else any(abs(start - time) < 6 * 3600 for time in times)
    return place if is_same else otherwise
