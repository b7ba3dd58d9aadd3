"""What each train stands on or has been promised. Only this changes a run's position and commitments."""

from __future__ import annotations

from collections import defaultdict

from adapter.control.effects import NOTHING, Effects, Impact
from adapter.control.facts.routes import Commitment, DroppedRoute
from adapter.control.traffic.roster import Roster
from adapter.control.traffic.runs import Run
from dispatch_core.railway.handover import handovers
from dispatch_core.railway.occupation import held_by
from dispatch_core.railway.snapshot import Position, TrainState


class Occupancy:
    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self.held: dict[str, set[str]] = {}
        """For each train in the area or with a route into it: its resources."""
        self.holders: dict[str, set[str]] = defaultdict(set)
        """For each resource: its trains."""
        for run in roster.current.values():
            self.recount(run)

    def active(self) -> list[Run]:
        """The runs that hold track."""
        return [self._roster.current[number] for number in sorted(self.held)]

    def held_by(self, run: Run) -> set[str]:
        return self.held.get(run.number, set())

    def move(self, run: Run, position: Position | None, routes_used: int = 0) -> None:
        for commitment in run.committed[:routes_used]:
            commitment.apply("enter")
        del run.committed[:routes_used]
        run.position = position
        self.recount(run)

    def commit(self, run: Run, commitment: Commitment) -> None:
        run.committed.append(commitment)
        self.recount(run)

    def drop_routes(self, run: Run, keep: int = 0) -> Effects:
        """Give up a run's committed routes, all but the first few. The farthest is cancelled first."""
        dropped = run.committed[keep:]
        if not dropped:
            return NOTHING
        to_cancel = [DroppedRoute(run.number, one) for one in reversed(dropped) if one.request_id and one.is_open]
        del run.committed[keep:]
        self.recount(run)
        return Effects(Impact.URGENT, dropped_routes=tuple(to_cancel))

    def take_routes_from_others(self, run: Run, resources: set[str]) -> Effects:
        """The run has these resources, which shows that no other train's route over them is set."""
        effects = NOTHING
        for number in sorted({other for resource in resources for other in self.holders[resource]} - {run.number}):
            other = self._roster.current[number]
            blocks = self._roster.itinerary(other).blocks
            lost = [n for n, at in enumerate(other.routes_ahead) if resources.intersection(blocks[at].resources)]
            if lost and not self.share_platform(run, other):
                effects |= self.drop_routes(other, keep=lost[0])
        return effects

    def share_platform(self, one: Run, other: Run) -> bool:
        """Whether the two are parts of one turnaround, join or split."""
        runs = self._roster.current.values()
        if not any(run.train.formed_from for run in runs):
            return False
        states = [TrainState(run.train, run.position) for run in runs if not run.is_over]
        return any({one.number, other.number} <= handover.ids for handover in handovers(states))

    def recount(self, run: Run) -> None:
        for resource in self.held.pop(run.number, ()):
            self.holders[resource].discard(run.number)
        if run.holds_track:
            where = TrainState(run.train, run.position, tuple(run.routes_ahead))
            self.held[run.number] = held_by(self._roster.itinerary(run), where)
            for resource in self.held[run.number]:
                self.holders[resource].add(run.number)
