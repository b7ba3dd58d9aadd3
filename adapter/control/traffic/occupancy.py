"""What each train stands on or has been promised. Only this changes a run's position and commitments."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from adapter.control.clock import ControlClock
from adapter.control.effects import DEVIATION, NOTHING, URGENT, Effects
from adapter.control.facts.routes import Commitment, DroppedRoute, RouteTrigger
from adapter.control.traffic.cancellations import Cancellations
from adapter.control.traffic.roster import Roster
from adapter.control.traffic.runs import Run
from dispatch_core.railway.handover import handovers
from dispatch_core.railway.network import Place
from dispatch_core.railway.occupation import held_by
from dispatch_core.railway.snapshot import Position, TrainState, Waypoint


class Occupancy:
    def __init__(self, roster: Roster, cancellations: Cancellations, clock: ControlClock) -> None:
        self._roster, self.cancellations, self._clock = roster, cancellations, clock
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
        return self.held.get(run.number, set()) if run.holds_track else set()

    def places_under(self, run: Run) -> list[Place]:
        """What the train stands on, with the place of its head last."""
        itinerary, position, held = self._roster.itinerary(run), run.position, self.held_by(run)
        if position is None:
            return []
        places: list[Place] = []
        for at in (*position.behind, position.at):
            if at not in itinerary.blocks:  # its track is not known
                places.append(at.place)
            elif at.place.kind == "route":
                places += [Place("circuit", name) for name in itinerary.blocks[at].resources if name in held]
            elif held.intersection(itinerary.blocks[at].resources):
                places.append(at.place)
        return places

    def move(self, run: Run, position: Position | None, routes_used: int = 0) -> None:
        used = run.routes_ahead[:routes_used]
        for commitment in run.committed[:routes_used]:
            commitment.apply("enter")
        del run.committed[:routes_used]
        run.position = position
        self.recount(run)
        if position:
            self._end_cancels_of_used(run, position, used)

    def move_within_block(self, run: Run, position: Position) -> None:
        """The same for a train that is in that block already. It holds what it held, unless its tail has moved."""
        old, run.position = run.position, position
        assert old
        if old.behind != position.behind or old.cleared != position.cleared:
            self.recount(run)
        self._end_cancels_of_used(run, position, [])

    def _end_cancels_of_used(self, run: Run, position: Position, used: list[Waypoint]) -> None:
        def is_used(route: DroppedRoute) -> bool:
            at = route.commitment.at
            is_entered = at == position.at or at in used
            is_passed = at.call < position.at.call or (at.call == position.at.call and position.arrived)
            return route.train == run.number and (is_entered or (route.is_refused and is_passed))

        if self.cancellations.routes:
            self.cancellations.end(is_used)

    def commit(self, run: Run, commitment: Commitment) -> None:
        if run.routed_at < (run.moved_at or self._clock.now):
            run.routed_at = self._clock.now
        run.committed.append(commitment)
        self.recount(run)

    def begin_cancel(self, run: Run, keep: int) -> Effects:
        """Have the run's committed routes cancelled, all but the first few and the farthest first. They stay
        commitments until the route setter has answered, as the train may be too near to stop short of them.
        """
        dropped = [self._cancel(run, commitment) for commitment in reversed(run.committed[keep:]) if commitment.is_open]
        return Effects(dropped_routes=tuple(route for route in dropped if route.commitment.request_id))

    def _cancel(self, run: Run, commitment: Commitment) -> DroppedRoute:
        route = DroppedRoute(
            train=run.number,
            operating_day=run.operating_day,
            commitment=replace(commitment, sent_at=self._clock.now),
            resources=self._roster.itinerary(run).blocks[commitment.at].resources,
            was_set=commitment.state in ("set", "locked"),
            dropped_at=self._clock.now,
        )
        commitment.apply("drop")
        self.cancellations.begin(route)
        return route

    def cancel_crossed_repeats(self, run: Run, repeated: list[Commitment], life_s: int) -> Effects:
        """Call after a move, with the routes whose requests had been repeated before it. A repeat that reaches the
        route setter once the train has gone by would set the route again, behind the train and for good.
        """
        candidates, run.last_used, dropped = [*filter(None, [run.last_used]), *repeated], None, []
        for commitment in candidates:
            if commitment.state == "used" and self._clock.now <= commitment.sent_at + life_s:
                if run.position and run.position.at == commitment.at:
                    run.last_used = commitment
                else:
                    dropped.append(self._cancel(run, commitment))
        return Effects(dropped_routes=tuple(dropped)) if dropped else NOTHING

    def drop_routes(self, run: Run, keep: int = 0) -> Effects:
        """The same for routes that no longer lead on from where the train is. Only their track stays reserved."""
        if len(run.committed) <= keep:
            return NOTHING
        effects = self.begin_cancel(run, keep)
        del run.committed[keep:]
        self.recount(run)
        return effects | URGENT

    def finish_cancel(self, route: DroppedRoute, trigger: RouteTrigger) -> Effects:
        """The route is no longer set."""
        self.cancellations.end(lambda other: other is route)
        route.commitment.apply(trigger)
        run = self._roster.current.get(route.train)
        for number, commitment in enumerate(run.committed if run else ()):
            if run and commitment.state == "cancelling" and commitment.at == route.commitment.at:
                return self.drop_routes(run, keep=number)
        return NOTHING

    def reinstate(self, run: Run, route: DroppedRoute) -> Effects:
        """The route setter has refused to cancel a route that is among the run's own, or leads on from them."""
        self.cancellations.end(lambda other: other is route)
        at = route.commitment.at
        if at not in run.routes_ahead:
            self.commit(run, route.commitment)
        run.committed[run.routes_ahead.index(at)].apply("refuse_cancel")
        return DEVIATION

    def is_shared(self, resources: Iterable[str], run: Run) -> bool:
        """Whether another train holds any of these."""
        alone = {run.number}
        return not all(self.holders[resource] <= alone for resource in resources)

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

    def renumber(self, old: str, run: Run) -> None:
        self._forget(old)
        self.recount(run)
        for route in self.cancellations.routes:
            route.train = run.number if route.train == old else route.train

    def _forget(self, number: str) -> None:
        for resource in self.held.pop(number, ()):
            self.holders[resource].discard(number)

    def recount(self, run: Run) -> None:
        assert self._roster.current[run.number] is run
        self._forget(run.number)
        if run.holds_track:
            where = TrainState(run.train, run.position, tuple(run.routes_ahead))
            self.held[run.number] = held_by(self._roster.itinerary(run), where)
            for resource in self.held[run.number]:
                self.holders[resource].add(run.number)
