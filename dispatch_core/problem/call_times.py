"""What the timetable asks of one train's operations: earliest departures, dwells, latest times and delay costs."""

from __future__ import annotations

from dispatch_core.problem.carry_over import NOW
from dispatch_core.problem.model import Cost, Operation
from dispatch_core.problem.setting import Setting
from dispatch_core.railway.network import Network, Penalty
from dispatch_core.railway.snapshot import Position, TrainState


class CallTimes:
    def __init__(self, network: Network, state: TrainState, setting: Setting) -> None:
        self.network, self.state, self.setting = network, state, setting
        self.train, self.kind = state.train, state.train.kind
        self._timed: dict[tuple[object, ...], Operation] = {}

    def applied_to(
        self, op: Operation, departs: int | None, call: int | None, stops: bool, position: Position | None
    ) -> Operation:
        """With the times and costs of the call that it leaves, and of the one that it makes. Tracks share them."""
        key = op, departs, call, stops, position is None
        if key not in self._timed:
            op = op if departs is None else self._departing(op, departs)
            self._timed[key] = op if call is None else self._calling(op, call, stops, position)
        return self._timed[key]

    def leaves_from(self, call: int, *, with_holds: bool = True) -> int:
        """The earliest departure from the call."""
        this, setting = self.train.calls[call], self.setting
        times = [NOW, *(time for number, time in setting.leave_after if number == call)]
        times += [this.departure - this.early_s - setting.origin] if this.listed else []
        times += [self.state.ready - setting.origin] if call == 0 else []
        for number, until in self.state.holds if with_holds else ():
            times += [setting.lift if until is None else until - setting.origin] if number == call else []
        return max(times)

    def dwell_s(self, call: int) -> int:
        return self.train.dwell_s(call) + (self.state.approach_s if call == 0 else 0)

    def _departing(self, op: Operation, call: int) -> Operation:
        this, origin = self.train.calls[call], self.setting.origin
        cost = op.cost or Cost()
        if call == 0:
            cost = _delay_cost(self.train.penalty(0), this.departure - origin)._replace(price=cost.price)
            op = self._within_window(op, 0, this.departure)
        if this.early_s and self.kind.early_cost:
            cost = cost._replace(early=((this.departure - origin, self.kind.early_cost),))
        return op._replace(earliest_s=max(op.earliest_s, self.leaves_from(call)), cost=cost if any(cost) else None)

    def _within_window(self, op: Operation, call: int, aimed: int) -> Operation:
        late_s = self.train.calls[call].late_s
        if late_s is None or not self.setting.keep_windows:
            return op
        return op._replace(latest_s=min(op.latest_s, max(NOW, aimed + late_s - self.setting.origin)))

    def _calling(self, op: Operation, call: int, stops: bool, position: Position | None) -> Operation:
        train, kind, origin = self.train, self.kind, self.setting.origin
        station = self.network.stations[train.calls[call].location]
        seconds = self.dwell_s(call)
        if station.tracks and not station.is_detailed and 0 < call < len(train.calls) - 1:
            stands = stops and not (position and position.moving)
            seconds = max(seconds, kind.pass_s + (kind.stop_s if stands else 0))
        if position and position.arrived:
            return op._replace(min_duration_s=max(0, min(position.since - origin - NOW, 0) + seconds))
        if call:
            cost, before = _delay_cost(train.penalty(call), train.calls[call].arrival - origin), op.cost or Cost()
            cost = Cost(cost.slopes + before.slopes, cost.steps + before.steps, before.price, before.early)
            op = self._within_window(op, call, train.calls[call].arrival)._replace(cost=cost if any(cost) else None)
        if not stops:
            op = op._replace(max_duration_s=seconds, earliest_s=max(op.earliest_s, self.leaves_from(call) - seconds))
        return op._replace(min_duration_s=seconds)


def _delay_cost(penalty: Penalty | None, aimed: int) -> Cost:
    if penalty is None:
        return Cost()
    slopes = tuple((aimed + delay, rate) for delay, rate in penalty.increments() if rate)
    return Cost(slopes, tuple((aimed + delay, amount) for delay, amount in penalty.steps))
