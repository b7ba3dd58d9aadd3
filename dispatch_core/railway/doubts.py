"""What an area may say, but probably does not mean."""

from __future__ import annotations

from collections.abc import Iterator
from difflib import get_close_matches
from itertools import pairwise

from dispatch_core.railway.borders import gate_fault
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.network import Network
from dispatch_core.railway.network_doubts import direction_doubts, kilometre_doubts
from dispatch_core.railway.running_days import EVERY_DAY, name_sample, sample_days
from dispatch_core.railway.sample_runs import LONGEST_LAYOVER_S
from dispatch_core.railway.timetable import DAY_S, Arrival, Timetable, Train

_CATEGORIES = ("passenger", "freight", "shunting")
_SHORTEST_M, _SHORTEST_LINK_M = 10, 100
_TOO_TIGHT_FACTOR, _TOO_TIGHT_S = 1.25, 120
"""A run is impossible, not just tight, if it needs this many times the time that it has, and this many seconds more."""
_LONGEST_NIGHT_S = 8 * 3600
"""A stop or a run across midnight that takes longer than this is more likely a mistyped time."""


def doubts(network: Network, timetable: Timetable) -> list[str]:
    """One for each cause: of the trains that share one, only the first is named."""
    of_network = (*_lengths(network, timetable), *kilometre_doubts(network, timetable), *direction_doubts(network))
    found = {text: text for text in (*of_network, *_prices(network, timetable))}
    for train in timetable.trains:
        for cause, text in (*_kind(network, train), *_way(network, train)):
            found.setdefault(cause, text)
        for check in (_connections, _days, _stock, _midnight):
            found |= {text: text for text in check(timetable, train)}
        if fault := gate_fault(network, train):
            found.setdefault(f"gate {train.kind.name} {train.calls[-1].location}", fault)
    return list(found.values())


def _lengths(network: Network, timetable: Timetable) -> Iterator[str]:
    lengths = {f"class {name}": kind.length_m for name, kind in network.classes.items()}
    lengths |= {f"{s.name}, track {t.name}": t.length_m or 0 for s in network.stations.values() for t in s.tracks}
    lengths |= {f"the link {link.start}–{link.end}": link.length_m or 0 for link in network.links}
    own = (train for train in timetable.trains if train.kind.length_m != lengths.get(f"class {train.kind.name}"))
    for what, length_m in (lengths | {f"train {train.id}": train.kind.length_m for train in own}).items():
        is_link = what.startswith("the link ")
        if 0 < length_m < _SHORTEST_M or (is_link and length_m < _SHORTEST_LINK_M and length_m % 1):
            yield f"{what} is {length_m:g} m long; if {length_m * 1000:g} m is meant, write it without a point"


def _prices(network: Network, timetable: Timetable) -> Iterator[str]:
    penalties = (train.penalty(call) for train in timetable.trains for call in range(len(train.calls)))
    is_priced = any(penalty and penalty.at(DAY_S) for penalty in penalties)
    if timetable.trains and not (is_priced or network.policy.regularity or network.policy.objective != "delay"):
        yield "no delay has a penalty, so a late plan is as good as a punctual one; give each class a penalty"


def _kind(network: Network, train: Train) -> Iterator[tuple[str, str]]:
    category = train.kind.category
    if category not in _CATEGORIES and (close := get_close_matches(category, _CATEGORIES, 1, 0.75)):
        yield category, f"train {train.id} has the category {category!r}; did you mean {close[0]!r}?"
    if network.classes and not train.kind.name and category == "unknown":
        yield f"class {train.id}", f"train {train.id} has no class; give it one in its first row"


def _way(network: Network, train: Train) -> Iterator[tuple[str, str]]:
    calls = train.calls
    for before, at, after in zip(calls, calls[1:], calls[2:], strict=False):
        if before.location == after.location:
            yield f"turn {train.id}", f"train {train.id} turns back at {at.location}; do two trains share its name?"
    blocks = Itinerary(network, train).blocks
    run_s = {
        at.call: block.run_s for at, block in blocks.items() if at.place.kind == "link" and not at.place.wrong_line
    }
    for start, end in pairwise(number for number, call in enumerate(calls) if call.listed):
        needs = sum(run_s.get(number, 0) for number in range(start + 1, end + 1))
        has, stretch = calls[end].arrival - calls[start].departure, (calls[start].location, calls[end].location)
        if needs > has * _TOO_TIGHT_FACTOR + _TOO_TIGHT_S:
            text = f"train {train.id} needs {needs / 60:.0f} min from {' to '.join(stretch)}, but has {has / 60:.0f}"
            yield f"time {sorted(stretch)}", f"{text}; check the times, the km and the speeds"


def _connections(timetable: Timetable, train: Train) -> Iterator[str]:
    for number, call in enumerate(train.calls):
        for name, _ in call.connections:
            feeders = timetable.variants.get(name, [])
            in_time = [one for one in feeders if any(own == number for own, *_ in train.connections_from(one))]
            arrivals = [
                arrival
                for arrival in (timetable.arrivals_for(call, name) if timetable.daily else ())
                if arrival.spare_s <= DAY_S // 2 or (arrival.train in in_time and arrival.days_later >= 0)
            ]
            text = f"train {train.id} does not wait for {name} at {call.location}"
            if feeders and not (in_time or arrivals):
                yield f"{text}, which is timed to arrive later"
            elif timetable.has_running_days(name) and (when := _days_without(train, arrivals)):
                yield f"{text} {when}: {name} does not come before it then"


def _days(timetable: Timetable, train: Train) -> Iterator[str]:
    if train.days and train.days.is_never:
        yield f"train {train.id} runs on no day: {train.days}"
    for name in filter(timetable.has_running_days, train.formed_from):
        if when := _days_without(train, timetable.arrivals_for(train.calls[0], name, ending=True)):
            origin = train.calls[0].location
            yield f"train {train.id} starts without the stock of {name} {when}: {name} does not end at {origin} then"


def _stock(timetable: Timetable, train: Train) -> Iterator[str]:
    for name in train.formed_from:
        arrivals = timetable.arrivals_for(train.calls[0], name, ending=True)
        text = f"train {train.id} leaves {train.calls[0].location} before {name} arrives"
        if not timetable.daily and arrivals and all(arrival.days_later < 0 for arrival in arrivals):
            yield f"{text}, so it starts without its stock"
        elif timetable.daily and arrivals and all(arrival.spare_s > LONGEST_LAYOVER_S for arrival in arrivals):
            yield f"{text}, so it is taken to be formed from the day before's; check both times"


def _midnight(timetable: Timetable, train: Train) -> Iterator[str]:
    """A time that lies far before the one above it is read as the next day's."""
    times = [(time, call.location) for call in train.calls if call.listed for time in (call.arrival, call.departure)]
    for (before, start), (after, end) in pairwise(times if timetable.daily else ()):
        if before // DAY_S < after // DAY_S and after - before > _LONGEST_NIGHT_S:
            what = f"stands at {end}" if start == end else f"runs from {start} to {end}"
            clock = f"{after % DAY_S // 3600:02}:{after // 60 % 60:02}"
            yield (
                f"train {train.id} {what} for {(after - before) / 3600:.0f} hours, as {clock} is taken to be after "
                "midnight; check that time"
            )


def _days_without(train: Train, arrivals: list[Arrival]) -> str:
    """When the train runs and none of these arrivals comes for it; empty if never."""
    patterns = [one.days or EVERY_DAY for one in (train, *(arrival.train for arrival in arrivals))]
    samples = sample_days(patterns, reach=max((abs(arrival.days_later) for arrival in arrivals), default=0))
    days = [day for day in samples if train.runs_on(day) and not any(one.comes_for(day) for one in arrivals)]
    return name_sample(days, patterns) if days else ""
