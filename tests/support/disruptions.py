"""Small disruptions that are played to their end, in the closed loop and on a broker alike.

The line is A = B = C = D, all reversible double track. Where a case has a way round, that is B - X - C.
"""

from collections.abc import Callable
from typing import NamedTuple

from adapter.simulator.field import Field
from adapter.simulator.scenario import Amendment, Incident, Scenario
from adapter.simulator.stand_in import StandIn
from meetpass.v1.events_pb2 import TrainChange
from meetpass.v1.outputs_pb2 import Measure
from tests.support.field import place
from tests.support.railways import NOW, area, at, line, runs

LINE = line("A", "B", "C", "D", double="true, reversible: true, wrong_line_s: 10")
WAY_ROUND = LINE.replace("links:", "  X: {tracks: 2}\nlinks:") + "\n".join(
    f"  - {{between: [{end}, X], run_s: {{goods: 50, local: 50}}}}" for end in "BC"
)
_POLICY = "\npolicy: {wait_outside: false, missed_call_s: 900}"
_EVENING = "9 goods A 20:00 B 20:01"
"""It keeps the field going once the other trains have arrived."""
GOODS = "1 goods A 08:01 B 08:02 C 08:03 D 08:04"
GOODS_BACK = "2 goods D 08:01 C 08:02 B 08:03 A 08:04"
LOCAL = "1 local A 08:01 B 08:02/08:03 C 08:04/08:05 D 08:06"
LOCAL_BACK = "2 local D 08:01 C 08:02/08:03 B 08:04/08:05 A 08:06"
ROUND_BY_X = {
    "calls": [
        {"location": location, "departure": {"seconds": at(clock)}}
        for location, clock in zip("BXCD", ("08:02", "08:03", "08:04", "08:05"), strict=True)
    ]
}
CLOSED = (Incident(place("B>C"), NOW, at("19:00")),)
"""With no known end."""


class Case(NamedTuple):
    network: str
    trains: tuple[str, ...]
    has_begun: Callable[[Field], object]
    """True from the middle of the run."""
    ways: dict[str, str]
    """The stations that each train comes to in the end."""
    scenario: dict
    measures: tuple[int, ...] = ()
    unknown_at_first: int = 0
    """The service has the last so many trains only once it has reloaded its area."""

    def files(self, *, reloaded=True):
        known = self.trains if reloaded else self.trains[: len(self.trains) - self.unknown_at_first]
        return self.network + _POLICY, runs(*known, _EVENING)

    def area(self, **which):
        standing = {train.split()[0]: {"station": train.split()[2], "track": 1} for train in self.trains}
        return area(
            *self.files(**which), f"trains: {dict(list(standing.items())[: len(standing) - self.unknown_at_first])}"
        )

    def field(self, rate=1):
        return Field(self.area(), Scenario(late_share=0, noise=0, **self.scenario), rate)


def _is_on_the_wrong_line(field):
    return any(d.last_link and d.last_link.wrong_line for d in (*field.drivers.values(), *field.tally.finished))


def _has_measure(field):
    return field.tally.measures


CASES = {
    "diversion-offered": Case(
        WAY_ROUND, (GOODS,), _has_measure, {"1": "ABXCD"}, {"incidents": CLOSED}, (Measure.KIND_DIVERSION,)
    ),
    "diversion-reported": Case(
        WAY_ROUND,
        (GOODS,),
        lambda field: len(field.drivers["1"].train.calls) == 5,
        {"1": "ABXCD"},
        {"amendments": (Amendment(NOW + 110, TrainChange(train="1", rerouted=ROUND_BY_X)),)},
    ),
    "short-turn": Case(
        LINE,
        (LOCAL, LOCAL_BACK),
        _has_measure,
        {"1": "AB", "2B": "BA", "2": "DC", "1B": "CD"},
        {"incidents": CLOSED},
        (Measure.KIND_SHORT_TURN,),
    ),
    "renumbering": Case(
        LINE,
        (LOCAL,),
        lambda field: "7" in field.drivers,
        {"7": "ABCD"},
        {"amendments": (Amendment(NOW + 110, TrainChange(train="1", renumbered={"train": "7"})),)},
    ),
    "single-line": Case(
        LINE, (GOODS, GOODS_BACK), _is_on_the_wrong_line, {"1": "ABCD", "2": "DCBA"}, {"one_track": CLOSED}
    ),
    "reload": Case(
        LINE,
        (LOCAL, "3 goods D 08:08 C 08:09 B 08:10"),
        lambda field: field.drivers["1"].at.call,
        {"1": "ABCD", "3": "DCB"},
        {},
        unknown_at_first=1,
    ),
}


def stand_in_for(field):
    stand_in = StandIn(field.name)
    stand_in.takes_measures = True
    return stand_in


def ways_of(field):
    """Where the trains that have finished have really been."""
    return {
        driver.name: "".join(driver.train.calls[call].location for call in sorted({0, *driver.arrivals}))
        for driver in field.tally.finished
    }


def check(case, field):
    tally = field.tally
    assert ways_of(field) == case.ways
    assert tuple(measure.kind for measure in tally.measures.values()) == case.measures
    assert tally.refusals + tally.head_on + tally.not_followed + tally.deadlocks == []
    assert not any(field.interlocking.owners.values())
