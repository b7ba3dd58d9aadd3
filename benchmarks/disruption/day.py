"""One disrupted day on the built-in junction.

A day is not 24 hours. It is the trains that start within one hour of a weekday, run until the last has arrived. After
10 to 30 minutes one link of the main line closes for 30 to 90 minutes: one track or both, with an announced end or
none. The controller plans every five minutes and on urgent news, with one round of its search.
"""

from __future__ import annotations

import random
from collections import Counter
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from adapter.areas import JUNCTION, built_in
from adapter.control.settings import Settings, fail_safe
from adapter.simulator.closed_loop import Rig, run_closed_loop
from adapter.simulator.field import Field
from adapter.simulator.opening import excerpt, opened
from adapter.simulator.scenario import Incident, Scenario
from benchmarks.disruption.score import score
from dispatch_core import read_area
from dispatch_core.railway.network import link_place
from dispatch_core.railway.snapshot import Area

WAITING, SINGLE_LINE, ALL_MEASURES = POLICIES = ("Waiting only", "Single-line working", "All measures")
FAILURES = ("deadlocks", "unfinished", "head_on", "not_followed")
_SETTINGS = fail_safe(Settings(cycle_s=300, solver="search", work=1, alternatives=False))
_MONDAY = 1_736_121_600
_SPAN_S = 3600
_OVERTIME_S = 6 * 3600


class Day(NamedTuple):
    area: Area
    scenario: Scenario

    @property
    def closure(self) -> Incident:
        return (*self.scenario.incidents, *self.scenario.one_track)[0]

    @property
    def kind(self) -> str:
        tracks = "One track" if self.scenario.one_track else "Both tracks"
        return f"{tracks}, {'end known' if self.closure.end_is_known else 'no known end'}"


@cache
def _junction() -> Area:
    return read_area(built_in()[JUNCTION])


def day_of(seed: int) -> Day:
    """The four kinds of closure take turns."""
    rng, is_one_track, end_is_known = random.Random(f"{seed} disruption"), seed % 4 < 2, seed % 2 == 0
    start = _MONDAY + 60 * rng.randrange(6 * 60, 17 * 60)
    area = excerpt(opened(_junction(), start), _SPAN_S)
    link = rng.choice([link for link in area.network.links if link.double])
    place = link_place(link.start, link.end, rng.choice(link.tracks).name if is_one_track else "")
    begins = start + 60 * rng.randint(10, 30)
    closure = (Incident(place, begins, begins + 60 * rng.randint(30, 90), end_is_known),)
    return Day(area, Scenario(seed, one_track=closure) if is_one_track else Scenario(seed, incidents=closure))


def rig_for(day: Day, policy: str) -> Rig:
    area = day.area
    if policy == WAITING:
        links = tuple(replace(link, reversible=False) for link in area.network.links)
        area = replace(area, network=replace(area.network, links=links))
    rig = Rig(area, replace(_SETTINGS, measures=policy == ALL_MEASURES), Field(area, day.scenario))
    rig.stand_in.takes_measures = policy == ALL_MEASURES
    return rig


def run(rig: Rig) -> Counter[str]:
    field, trains = rig.field, rig.area.timetable.trains
    run_closed_loop([rig], max(train.end for train in trains) + _OVERTIME_S)
    tally, drivers = field.tally, [*field.tally.finished, *field.drivers.values()]
    counts = Counter(m.Kind.Name(m.kind).removeprefix("KIND_").lower() for m in tally.measures.values())
    counts.update(score(trains, drivers, field.network.policy.missed_call_s, field.now)._asdict())
    counts.update(
        days=1,
        trains=len(trains),
        deadlocks=len(tally.deadlocks),
        unfinished=len(field.drivers),
        refusals=len(tally.refusals),
        head_on=len(tally.head_on),
        not_followed=len(tally.not_followed),
    )
    return counts


def run_day(task: tuple[int, str]) -> Counter[str]:
    seed, policy = task
    try:
        return run(rig_for(day_of(seed), policy))
    except Exception as error:
        error.add_note(f"on the disrupted day with seed {seed}: {policy}")
        raise
