"""What a dispatcher does to trains in a disruption: another way, an early end, a new number.

Each function takes trains and returns new ones. A train's calls up to where it is stay as they are.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from dispatch_core.errors import InputError
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.network import Network, Place
from dispatch_core.railway.passing_points import PassingPoints
from dispatch_core.railway.timetable import Call, Train

_ALIGHTING_S = 30
"""A passenger train that ends where it was to pass stands this long, and so needs a platform."""


@dataclass(frozen=True)
class Reroute:
    train: str
    calls: tuple[Call, ...]
    """From its present or next station, or a later one, to its destination."""


@dataclass(frozen=True)
class Terminate:
    train: str
    station: str
    continues_as: str = ""


@dataclass(frozen=True)
class Add:
    added: Train

    @property
    def train(self) -> str:
        return self.added.id


Change = Reroute | Terminate | Add


def changed_by(network: Network, change: Change, trains: Mapping[str, Train], next_call: int) -> dict[str, Train]:
    """The trains that differ after it: its own, and those that were or are now formed from that one.

    `next_call` is the call that the change's train is making, or else the next one ahead. Raises InputError.
    """
    if isinstance(change, Add):
        return {change.train: change.added}
    old, changed = trains[change.train], {}
    if isinstance(change, Reroute):
        new = rerouted(network, old, change.calls, next_call)
    else:
        new = ended_at(network, old, change.station, next_call)
    if new.calls[-1].location != old.calls[-1].location:
        changed = _with_other_stock(old, trains)
    if isinstance(change, Terminate) and change.continues_as in trains:
        changed[change.continues_as] = continuing(network, trains[change.continues_as], new)
    return {name: train for name, train in {old.id: new, **changed}.items() if train != trains[name]}


def rerouted(network: Network, train: Train, calls: Sequence[Call], next_call: int) -> Train:
    old, passing_points = train.calls, PassingPoints(network)
    branch = _call_at(train, calls[0].location, next_call)
    if branch is None and _call_at(train, calls[0].location, 0) is not None:
        branch, calls = next_call, _still_ahead(train, passing_points.fill(calls), next_call)
    elif branch is None:  # it begins with the first station of the new way
        branch, calls = next_call, (old[next_call], *calls)
    if len(calls) < 2:
        raise InputError(f"the new way of train {train.id} ends where it begins; to end the train there, terminate it")
    here, given = old[branch], calls[0]
    if given.departure != here.departure or given.track:
        leaves = max(given.departure, here.arrival)
        dwell_s = max(given.least_dwell_s, train.dwell_s(branch)) if branch else here.dwell_s
        arrival = here.arrival if branch else leaves
        here = here._replace(arrival=arrival, departure=leaves, dwell_s=dwell_s, track=given.track or here.track)
        here = here._replace(listed=True)
    way = passing_points.fill([here._replace(run_s=None), *(call._replace(run_s=None) for call in calls[1:])])
    onward = [_like_the_old(call, before, old[branch:]) for before, call in pairwise(way)]
    wrong_line_to = tuple(call for call in train.wrong_line_to if call <= branch)
    return checked(network, replace(train, calls=(*old[:branch], here, *onward), wrong_line_to=wrong_line_to))


def _still_ahead(train: Train, calls: Sequence[Call], next_call: int) -> Sequence[Call]:
    """Of a way that begins behind the train, as a message that has been under way may."""
    came = [call.location for call in train.calls[: next_call + 1]]
    behind = came[::-1].index(calls[0].location)
    if [call.location for call in calls[: behind + 1]] != came[-behind - 1 :]:
        raise InputError(f"train {train.id} has passed {calls[0].location}; begin its new way at {came[-1]}")
    return calls[behind:]


def _like_the_old(call: Call, before: Call, old: Sequence[Call]) -> Call:
    """Where the new way meets the old, the timetable's dwell, track, price and connections still hold."""
    for was_before, was in pairwise(old):
        if was.location == call.location:
            was = was if was_before.location == before.location else was._replace(run_s=None)
            if (was.arrival, was.departure) == (call.arrival, call.departure):
                return was._replace(track=call.track or was.track)
            times = {"arrival": call.arrival, "departure": call.departure, "dwell_s": None, "listed": call.listed}
            return was._replace(track=call.track or was.track, **times)  # type: ignore[arg-type]
    return call


def ended_at(network: Network, train: Train, station: str, next_call: int) -> Train:
    has_tracks, last = bool(network.station(station).tracks), _call_at(train, station, max(next_call, 1))
    if last is None and next_call == 0 and train.calls[0].location == station:
        raise InputError(f"train {train.id} starts at {station}; cancel it instead")
    if last is None:
        raise InputError(f"{station} is not ahead of train {train.id}")
    if last == len(train.calls) - 1:
        return train
    if not has_tracks or station in train.kind.no_stop:
        raise InputError(f"train {train.id} cannot end at {station}, as it cannot stop on a track there")
    call = train.calls[last]
    dwell_s = call.least_dwell_s or (_ALIGHTING_S if train.kind.category == "passenger" else None)
    end = call._replace(departure=call.arrival, dwell_s=dwell_s, early_s=0, connections=(), listed=True)
    wrong_line_to = tuple(number for number in train.wrong_line_to if number <= last)
    return checked(network, replace(train, calls=(*train.calls[:last], end), wrong_line_to=wrong_line_to))


def begun_at(train: Train, station: str, first_call: int = 0) -> Train:
    """The rest of its run. It keeps its times, so its delay is still counted against the timetable."""
    first = _call_at(train, station, first_call)
    if first is None or first == len(train.calls) - 1:
        raise InputError(f"train {train.id} does not leave from {station}")
    if first == 0:
        return train
    call = train.calls[first]
    origin = Call(station, call.departure, call.departure, connections=call.connections)
    return replace(train, calls=(origin, *train.calls[first + 1 :]), formed_from=(), turn_s=0, wrong_line_to=())


def continuing(network: Network, heir: Train, source: Train) -> Train:
    """The heir, formed from that train where it ends."""
    if heir.id == source.id:
        raise InputError(f"train {source.id} cannot continue as itself; give its stock another number")
    heir = begun_at(heir, source.calls[-1].location)
    if heir.is_formed_from(source):
        return heir
    turn_s, late_s = heir.turn_s or network.policy.turn_s, max(0, source.end - heir.start)
    return checked(network, replace(heir, formed_from=(source.id,), turn_s=turn_s, stock_late_s=late_s))


def _with_other_stock(lost: Train, trains: Mapping[str, Train]) -> dict[str, Train]:
    """The trains that were to be formed from one that will not come. One that arrives in its path takes its place."""
    heirs = [train for train in trains.values() if train.is_formed_from(lost)]
    path = lost.calls[-1].location, lost.end
    instead = [t.id for t in (trains.values() if heirs else ()) if (t.calls[-1].location, t.end) == path]
    instead = [name for name in instead if name != lost.id and not any(name in t.formed_from for t in trains.values())]
    return {
        heir.id: replace(heir, formed_from=(*(name for name in heir.formed_from if name != lost.id), *instead[:1]))
        for heir in heirs
    }


def renumbered(trains: Mapping[str, Train], old: str, new: str) -> dict[str, Train]:
    """The other trains that are formed from that one or wait for it, now that it has a new number."""
    changed = {}
    for train in trains.values():
        if old in train.formed_from or any(link.train == old for call in train.calls for link in call.connections):
            calls = (
                call._replace(
                    connections=tuple(c._replace(train=new) if c.train == old else c for c in call.connections)
                )
                for call in train.calls
            )
            sources = tuple(new if name == old else name for name in train.formed_from)
            changed[train.id] = replace(train, calls=tuple(calls), formed_from=sources)
    return changed


def on_named_line(network: Network, train: Train, place: Place, next_call: int) -> Train:
    """If the place is a wrong line ahead that no plan may use, the train that has been sent over it by hand.

    It cannot change back at a block point, so it then has the wrong line as far as the next station.
    """
    ends = [(one.location, other.location) for one, other in pairwise(train.calls)]
    calls = [
        call for call in range(max(next_call, 1), len(train.calls)) if ends[call - 1] == (place.name, place.towards)
    ]
    if place.kind != "link" or not calls or not network.tracks_meant(place)[0].wrong_line:
        return train
    first = last = calls[0]
    while first > 1 and network.stations[train.calls[first - 1].location].keeps_side:
        first -= 1
    while last < len(train.calls) - 1 and network.stations[train.calls[last].location].keeps_side:
        last += 1
    links = (network.link_between.get(ends[call - 1]) for call in range(first, last + 1))
    if all(link is None or link.reversible or not link.double for link in links):
        return train
    return replace(train, wrong_line_to=tuple(sorted({*train.wrong_line_to, *range(first, last + 1)})))


def check_times(train: Train) -> None:
    for before, call in zip((None, *train.calls), train.calls, strict=False):
        if call.arrival > call.departure or (before and before.departure > call.arrival):
            raise InputError(f"the times of train {train.id} run backwards at {call.location}")


def checked(network: Network, train: Train) -> Train:
    """Raise InputError unless its times run forwards and it has a way."""
    check_times(train)
    Itinerary(network, train)
    return train


def _call_at(train: Train, location: str, first: int) -> int | None:
    return next((n for n in range(first, len(train.calls)) if train.calls[n].location == location), None)
