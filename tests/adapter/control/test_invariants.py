"""The design's invariants, watched from outside, while events are duplicated, reordered and lost."""

import random
from dataclasses import replace

import pytest

from adapter.control.outputs import Advice, AdviceCleared, CycleReport, Job, RouteRequest, SafePlaces
from adapter.control.settings import Settings
from adapter.simulator.closed_loop import Rig, run_closed_loop
from adapter.simulator.faults import Faults
from adapter.simulator.field import Field
from adapter.simulator.scenario import Incident, Scenario
from dispatch_core import Stop, dispatch
from dispatch_core.dispatcher import cycle
from dispatch_core.problem.verifier import InvalidPlanError, verify
from dispatch_core.railway.network import Place
from dispatch_core.railway.snapshot import OUTSIDE
from dispatch_core.solvers import construction
from dispatch_core.solvers.search import run as search
from tests.support.railways import NOW, outside, random_area

UNRELIABLE = Faults(lost_position_share=0.05, delayed_share=0.2, delay_s=40, repeated_share=0.15, repeat_s=200)


class Watcher:
    def __init__(self, rig):
        self.rig, self.field = rig, rig.field
        self.validated, self.advice, self.places = {}, {}, {}
        self.requested, self.passenger_routes = {}, 0
        self.commitments_checked, self.advised_to_cancel = 0, set()

    def __call__(self, output):
        if isinstance(output, CycleReport):
            self.check_commitments(output)
        if isinstance(output, Job | CycleReport):
            return
        if not isinstance(output, AdviceCleared):  # invariant 6
            assert self.field.now <= output.expires_at <= self.field.now + 3600
        if isinstance(output, Advice) and output.status != "withdrawn":
            self.advice[output.train] = output
            if any(choice.kind == "cancel" for choice in output.choices):
                self.advised_to_cancel.add(output.train)
            if output.status == "validated":
                self.validated.setdefault(output.train, set()).update(map(self.identity, output.choices))
        elif isinstance(output, SafePlaces):
            self.places = output.places
        elif isinstance(output, RouteRequest) and not output.repeated:
            self.check_request(output)

    @staticmethod
    def identity(choice):
        return choice.kind, choice.location, choice.other, choice.track * (choice.kind == "way")

    def check_request(self, request):
        requested = self.requested.setdefault(request.train, [])
        if request.action == "cancel":
            requested.remove(request.place)
            return
        requested.append(request.place)
        driver = self.field.drivers[request.train]
        order = {at.place: index for index, at in enumerate([OUTSIDE, *driver.itinerary.blocks])}
        if request.train in self.places:  # invariant 5
            assert order[request.place] <= order[self.places[request.train].at.place]
        if driver.train.kind.category != "freight":  # invariant 2
            self.passenger_routes += 1
            assert request.mode == "validated" and request.train in self.validated
            for choice in self.advice[request.train].choices:
                leads_here = choice.location == request.place.name and (choice.kind == "way") == (
                    request.place.kind == "track"
                )
                if leads_here and choice.kind != "safe_place" and not choice.text.count(" before "):
                    assert self.identity(choice) in self.validated[request.train]

    def check_commitments(self, report):
        """Invariant 3: a new plan keeps each route that was requested and is still to be used."""
        for name, journey in (
            report.dispatch.schedule.journeys.items() if report.outcome in ("planned", "guarded") else ()
        ):
            driver = self.field.drivers.get(name)
            for route in driver.routes if driver else ():
                self.commitments_checked += 1
                assert route.at in [passage.at for passage in journey.passages]


@pytest.mark.parametrize(
    ("solver", "seed"), [*(("search", seed) for seed in range(24)), *(("auto", seed) for seed in range(6))]
)
def test_invariants_hold_under_random_event_orders(solver, seed, monkeypatch):
    search.prepare()  # `auto` does without the search until its kernel is compiled
    rng = random.Random(seed)
    area = outside(random_area(seed, stations=(4, 7), trains=(4, 6), features=seed % 2))
    link = rng.choice(area.network.links)
    incidents = (Incident(Place("link", link.start, link.end), NOW + 400, NOW + 1900),) * (seed % 3 == 0)
    area = replace(
        area, snapshot=replace(area.snapshot, trains=tuple(replace(s, may_cancel=False) for s in area.snapshot.trains))
    )
    # Invariant 4 is for any speed: trains take up to several times their planned running time.
    field = Field(
        area, Scenario(seed, noise=rng.choice([0, 0.3, 1.5]), mean_delay_s=200, incidents=incidents, faults=UNRELIABLE)
    )
    rig = Rig(area, Settings(cycle_s=90, solver=solver, work=1, alternatives=False, source_timeout_s=200), field)
    rig.latency_s, rig.stand_in.patience_s = rng.choice([0, 5, 40]), rng.choice([0, 100])
    rig.observers.append(watcher := Watcher(rig))
    decode, verified = cycle.schedule_of, []

    def verify_and_decode(compiled, plan):
        verify(compiled.problem, plan)
        verified.append(plan)
        return decode(compiled, plan)

    monkeypatch.setattr(cycle, "schedule_of", verify_and_decode)
    run_closed_loop([rig], NOW + 12 * 3600)
    assert not field.tally.deadlocks
    assert not [
        driver.name for driver in field.drivers.values() if driver.at != OUTSIDE or driver.train.kind.name != "goods"
    ]
    assert all(refusal.endswith("is blocked") or "not next" in refusal for refusal in field.tally.refusals)
    assert rig.counts["events_duplicate"] and (watcher.passenger_routes or "local" not in str(area.timetable))
    # None of that may hold merely because nothing was planned, or nothing moved.
    with_plan = rig.counts["cycles_planned"] + rig.counts["cycles_guarded"]
    assert len(verified) >= with_plan > 0 and watcher.commitments_checked and not rig.counts["cycles_no_plan"]
    assert len(field.tally.finished) + len(field.drivers) == len(area.timetable.trains)
    assert field.drivers.keys() <= watcher.advised_to_cancel and len(field.tally.finished) >= 2
    assert all(len(watcher.requested[driver.name]) >= len(driver.train.calls) for driver in field.tally.finished)


def test_a_solvers_invalid_plan_is_never_used(monkeypatch):
    """Invariant 1."""
    area, honest = outside(random_area(1)), construction.insert_missing

    def careless(problem, events):
        plan = honest(problem, events)
        return replace(plan, events=tuple(event._replace(time=0) for event in plan.events))

    monkeypatch.setattr(construction, "insert_missing", careless)
    with pytest.raises(InvalidPlanError):
        dispatch(area.network, area.snapshot, Stop(work=1), solver="benders")
