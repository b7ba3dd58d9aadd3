"""The live railway: which trains there are, what each holds, and a snapshot of it all for the solver."""

from __future__ import annotations

import math
from collections import defaultdict

from adapter.control.border import Border
from adapter.control.outputs import Output, RouteRequest
from adapter.control.settings import Settings
from adapter.control.state import Run, State
from dispatch_core.errors import InputError, unknown
from dispatch_core.railway.handover import handovers
from dispatch_core.railway.itinerary import Itinerary
from dispatch_core.railway.occupation import held_by
from dispatch_core.railway.snapshot import Area, Blockage, Hold, Snapshot, TrainState, Waypoint
from dispatch_core.railway.timetable import DAY_S, Train

OVERDUE_S = 300
"""A train that has not turned up this long after it was expected is left out of the plan until it does."""
REFUSAL_S = 60
"""How long a route that the interlocking refused is left alone."""
_ADMIT_EVERY_S = 600


class LiveRailway:
    def __init__(self, area: Area, settings: Settings, state: State, outbox: list[Output]) -> None:
        self.area, self.network, self.settings, self.state, self.outbox = area, area.network, settings, state, outbox
        self._itineraries: dict[str, Itinerary] = {}
        self.held: dict[str, set[str]] = {}
        """For each train in the area or with a route into it: what it stands on or has been promised."""
        self.holders: dict[str, set[str]] = defaultdict(set)
        self.border = Border(self)
        self.deviated = True
        """Whether anything has happened that the plan in force should be checked against."""
        for run in state.runs.values():
            self.refresh(run)

    @property
    def now(self) -> int:
        return math.floor(self.state.now)

    def real(self, seconds: float) -> int:
        """Real seconds on the railway's clock."""
        return math.ceil(seconds * max(1, self.state.rate))

    @property
    def expiry(self) -> int:
        """What is published now is good for three cycles."""
        return self.now + self.real(3 * self.settings.cycle_s + self.settings.solve_s)

    def run(self, name: str) -> Run:
        if name not in self.state.runs:
            raise InputError(unknown("train", name, self.state.runs))
        return self.state.runs[name]

    def itinerary(self, run: Run) -> Itinerary:
        cached = self._itineraries.get(run.train.id)
        if cached is None or cached.train is not run.train:
            cached = self._itineraries[run.train.id] = Itinerary(self.network, run.train)
        return cached

    def active(self) -> list[Run]:
        return [self.state.runs[name] for name in sorted(self.held)]

    def refresh(self, run: Run) -> None:
        """Call after any change to a run's position or commitments."""
        name = run.train.id
        for resource in self.held.pop(name, ()):
            self.holders[resource].discard(name)
        if run.position or run.committed:
            where = TrainState(run.train, run.position, tuple(commitment.at for commitment in run.committed))
            self.held[name] = held_by(self.itinerary(run), where)
            for resource in self.held[name]:
                self.holders[resource].add(name)

    def share_platform(self, one: Run, other: Run) -> bool:
        """Whether the two are parts of one turnaround, join or split."""
        if not any(run.train.formed_from for run in self.state.runs.values()):
            return False
        states = [TrainState(run.train, run.position) for run in self.state.runs.values() if not run.gone]
        return any({one.train.id, other.train.id} <= handover.ids for handover in handovers(states))

    def cancel_routes(self, run: Run, keep: int = 0) -> None:
        """Give up a run's committed routes, all but the first few, and tell the route setter."""
        for commitment in reversed(run.committed[keep:]):
            if commitment.request_id:
                details = commitment.at.place, commitment.mode, self.now, self.expiry
                self.outbox.append(RouteRequest(commitment.request_id, run.train.id, "cancel", *details))
            self.deviated = self.state.urgent = True
        del run.committed[keep:]
        self.refresh(run)

    def retire(self, run: Run) -> None:
        self.cancel_routes(run)
        run.position, run.gone, run.present = None, True, False
        self.state.pins = [pin for pin in self.state.pins if run.train.id not in pin[1:]]
        self._itineraries.pop(run.train.id, None)
        self.refresh(run)

    def add(self, train: Train) -> Run:
        earlier = self.state.runs.get(train.id)
        run = self.state.runs[train.id] = Run(train, self.state.number())
        if earlier:  # so that its late reports do not move today's train
            run.reported, run.changed = earlier.reported, earlier.changed
            self.state.pins = [pin for pin in self.state.pins if train.id not in pin[1:]]
        return run

    def keep_house(self) -> None:
        """Take in the timetable's trains for half a day around now, and forget what is long over."""
        state, now, timetable = self.state, self.now, self.area.timetable
        if state.admitted_at is not None and abs(now - state.admitted_at) < _ADMIT_EVERY_S:
            return
        state.admitted_at = now
        around = timetable.runs(now - DAY_S // 2, now + DAY_S // 2) if timetable.daily else timetable.trains
        for train in around:
            run = state.runs.get(train.id)
            is_over = run and timetable.daily and run.train.start < train.start - DAY_S // 2
            if run is None or (is_over and train.id not in self.held and not run.present):
                self.add(train)
        listed = {train.id for train in timetable.trains}
        for name, run in list(state.runs.items()):
            if name not in listed and name not in self.held and run.train.end < now - DAY_S:
                del state.runs[name]
        for restrictions in (state.blockages, state.speed_limits):
            for name in [name for name, item in restrictions.items() if item.end is not None and item.end < now]:
                del restrictions[name]
        in_force = state.blockages.keys() | state.speed_limits.keys()
        state.restricted_at = {k: h for k, h in state.restricted_at.items() if k in in_force or h.time > now - DAY_S}
        state.sources = {name: source for name, source in state.sources.items() if source.latest > now - DAY_S}

    def _is_silent(self, since: int, timeout_s: int) -> bool:
        # A fast simulated clock turns a moment's hitch into minutes.
        return self.now - since > max(timeout_s, self.real(5))

    @property
    def feed_time(self) -> int | None:
        return max((source.latest for source in self.state.sources.values()), default=None)

    @property
    def feed_is_stale(self) -> bool:
        return self.feed_time is None or self._is_silent(self.feed_time, self.settings.source_timeout_s)

    def is_stale(self, run: Run) -> bool:
        if not (run.position and run.reported):
            return False
        source = self.state.sources.get(run.reported.source)
        silent = source is None or self._is_silent(source.latest, self.settings.source_timeout_s)
        return silent or self._is_silent(run.reported.time, self.settings.train_timeout_s)

    def is_halted(self, run: Run) -> bool:
        return run.taken_over or run.cancelled or run.train.id in self.state.strays or self.is_stale(run)

    def entry_time(self, run: Run) -> int:
        return max(run.train.start - run.train.calls[0].early_s, run.ready)

    def is_overdue(self, run: Run) -> bool:
        waiting = run.gone or run.present or run.train.id in self.held
        return not waiting and (max(run.train.start, run.ready) + OVERDUE_S < self.now or self.border.is_slipping(run))

    def planned_runs(self) -> list[Run]:
        """Those in the area, those that enter within the horizon, and those that their stock goes on as."""
        runs = [run for run in self.state.runs.values() if not run.gone]
        planned = {
            run.train.id: run
            for run in runs
            if run.train.id in self.held
            or (self.entry_time(run) <= self.now + self.settings.horizon_s and not self.is_overdue(run))
        }
        formed = {
            run.train.id
            for run in runs
            if any(name in planned and planned[name].train.end <= run.train.start for name in run.train.formed_from)
        }
        return [run for run in runs if run.train.id in planned or run.train.id in formed]

    def _parked(self, run: Run) -> Waypoint | None:
        """The safe place that the train has for an obstacle's sake, unless it is already beyond it."""
        plan = self.state.plan
        place = plan.dispatch.guard.safe_places.get(run.train.id) if plan and plan.dispatch.guard else None
        if not (place and place.obstructed and self._obstacles_remain()):
            return None
        return None if run.position and run.position.at.call > place.at.call else place.at

    def train_state(self, run: Run) -> TrainState:
        refused = [run.refused] if run.refused and self.now < run.refused_at + REFUSAL_S else []
        return TrainState(
            run.train,
            run.position,
            tuple(commitment.at for commitment in run.committed),
            run.ready,
            (*self.holds_ahead(run), *run.connections, *([run.expected] if run.expected else [])),
            frozenset([*run.barred, *refused]),
            self.is_halted(run),
            self._parked(run),
            run.may_cancel and not run.present,
            self.border.crossing(run),
            self.border.approach_s(run),
            self.pace(run),
        )

    def pace(self, run: Run) -> float:
        learned = self.state.paces.get(run.train.kind.name)
        return max(1, learned.mean) if learned else 1

    def holds_ahead(self, run: Run) -> list[Hold]:
        here = run.position.at.call if run.position else 0
        return [hold for hold in run.holds if hold.call >= here and (hold.until is None or hold.until > self.now)]

    def _obstacles_remain(self) -> bool:
        return self.state.plan is not None and set(self.state.plan.asked.constraints) <= set(self.constraints())

    def blockages(self) -> list[Blockage]:
        strays = [
            Blockage(f"train {name}", (stray.place,), cause=f"train {name} is at {stray.place} unplanned")
            for name, stray in self.state.strays.items()
        ]
        return [*(b for b in self.state.blockages.values() if b.end is None or b.end > self.now), *strays]

    def snapshot(self) -> Snapshot:
        state = self.state
        departures = {(at, to): time for at, times in state.last_departures.items() for to, time in times.items()}
        trains = tuple(self.train_state(run) for run in self.planned_runs())
        limits = tuple(state.speed_limits.values())
        return Snapshot(self.now, trains, tuple(self.blockages()), limits, tuple(state.pins), departures)

    def constraints(self) -> list[str]:
        """What a plan must have been told of, if it is to be followed."""
        found = [f"{b.id} blocks {', '.join(map(str, b.places))}" for b in self.blockages() if b.end is None]
        found += [f"train {first} is pinned before {second} on {name}" for name, first, second in self.state.pins]
        for name, run in self.state.runs.items():
            if run.holds or run.barred or run.taken_over or name in self.held:
                found += [f"train {name} is not under automatic control"] * self.is_halted(run)
                found += [f"train {name} is held at call {call}" for call, until in self.holds_ahead(run) if not until]
                found += [f"train {name} may not use {at.place}" for at in run.barred if not run.gone]
        return found
