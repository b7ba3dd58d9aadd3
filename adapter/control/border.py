"""Trains that cross to and from neighbouring areas.

One area owns the border link, and sees the other's station as a block point. The receiving area *accepts* a
train by requesting its first route there, which it does only when its own plan takes the train through. Until
then the sender treats the border as an obstacle, and the guard keeps its line open for trains coming in. So
neither area relies on the other for freedom from deadlock, and a silent neighbour only means that trains wait.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from adapter.control.events import Answer, BorderForecast, Header, Offer, Outcome
from adapter.control.outputs import Alert
from adapter.control.state import Run
from dispatch_core.errors import InputError
from dispatch_core.railway.borders import gate_fault, gate_of
from dispatch_core.railway.snapshot import Crossing

if TYPE_CHECKING:
    from adapter.control.execution import Execution
    from adapter.control.live import LiveRailway

_PATIENCE_S = 300
"""A train that has waited this long at the border is planned as if it never left, so that others can come in."""
_SLIPPING_S = 600
"""Nobody waits any longer for a neighbour's train that has come no nearer in this time."""


class Border:
    def __init__(self, live: LiveRailway) -> None:
        self.live, self.state, self.network = live, live.state, live.network
        self.neighbours = self.network.neighbours

    def bound_for(self, run: Run) -> str | None:
        return self.network.stations[run.train.calls[-1].location].neighbour

    def comes_from(self, run: Run) -> str | None:
        return self.network.stations[run.train.calls[0].location].neighbour

    def _forecast(self, neighbour: str | None) -> BorderForecast | None:
        forecast = self.state.neighbours.get(neighbour or "")
        return forecast if forecast and forecast.expires_at >= self.live.now else None

    def _answer(self, run: Run) -> Answer | None:
        forecast = self._forecast(self.bound_for(run))
        return next((answer for answer in forecast.answers if answer.train == run.train.id), None) if forecast else None

    def _offer(self, run: Run) -> Offer | None:
        forecast = self._forecast(self.comes_from(run))
        return next((offer for offer in forecast.offers if offer.train == run.train.id), None) if forecast else None

    def gate(self, run: Run) -> int:
        return gate_of(self.network, run.train)

    def is_waiting(self, run: Run) -> bool:
        """Whether the train is bound for a neighbour that has not accepted it."""
        if not self.bound_for(run):
            return False
        answer = self._answer(run)
        return not (answer and answer.accepted) and not any(at.call > self.gate(run) for at in run.sent_onto)

    def crossing(self, run: Run) -> Crossing | None:
        if not self.is_waiting(run):
            return None
        answer = self._answer(run)
        is_overdue = run.offered_at is not None and self.live.now > run.offered_at + _PATIENCE_S
        if is_overdue or self._forecast(self.bound_for(run)) is None:
            return Crossing(self.gate(run), None)
        return Crossing(self.gate(run), (answer and self.live.settings.share_forecasts and answer.expected_at) or 0)

    def approach_s(self, run: Run) -> int:
        """For an incoming train: how long after its acceptance it can be here."""
        offer = None if run.position or run.committed else self._offer(run)
        return offer.arrives_at - offer.leaves_at if offer and run.ready == offer.arrives_at else 0

    def receive(self, forecast: BorderForecast) -> Outcome:
        state, before = self.state, self.state.neighbours.get(forecast.neighbour)
        if forecast.neighbour not in self.neighbours:
            raise InputError(f"network.yaml names no neighbour {forecast.neighbour!r}")
        if before and forecast.header.time < before.header.time:
            return "late"
        state.neighbours[forecast.neighbour], state.changed = forecast, True
        state.urgent |= before is None or _news(before) != _news(forecast)
        for run in state.runs.values():
            if self.comes_from(run) == forecast.neighbour and not (run.position or run.gone):
                offer = self._offer(run)
                run.present = bool(offer and offer.ready) or bool(run.committed)
                if before and self.live.settings.share_forecasts and forecast.header.time > before.header.time:
                    slips = _slips(run.train.id, before, forecast)
                    run.slipping_since = (run.slipping_since or before.header.time) if slips else None
                if offer and (offer.ready or self.live.settings.share_forecasts):
                    run.ready = offer.arrives_at
        return "applied"

    def is_slipping(self, run: Run) -> bool:
        return run.slipping_since is not None and self.live.now > run.slipping_since + _SLIPPING_S

    def may_enter(self, run: Run) -> bool:
        offer = self._offer(run)
        return not self.comes_from(run) or bool(run.position or run.committed or (offer and offer.ready))

    def forecasts(self, execution: Execution | None) -> Iterator[BorderForecast]:
        """Acceptances stand whatever becomes of the plan; offers need one."""
        live = self.live
        runs = execution.runs() if execution else []
        for neighbour in self.neighbours:
            offers = [
                o
                for run in runs
                if self.bound_for(run) == neighbour and execution and (o := self._offer_of(run, execution))
            ]
            answers = {
                run.train.id: Answer(run.train.id, True, None)
                for run in live.active()
                if self.comes_from(run) == neighbour
            }
            for run in runs:
                if execution and self.comes_from(run) == neighbour and (passages := execution.passages(run.train.id)):
                    is_known = passages[0].enter < (execution.schedule.open_from or passages[0].enter + 1)
                    answers.setdefault(
                        run.train.id, Answer(run.train.id, False, passages[0].enter if is_known else None)
                    )
            yield BorderForecast(
                Header(self.network.name, 0, live.now), neighbour, tuple(offers), tuple(answers.values()), live.expiry
            )

    def _offer_of(self, run: Run, execution: Execution) -> Offer | None:
        """The times are the train's own, without the wait for an answer, or the two areas would chase each other."""
        name, gate, now = run.train.id, self.gate(run), self.live.now
        passages = execution.passages(name)
        last = next((passage for passage in passages if passage.at.call == gate and passage.arrival is not None), None)
        onward = [passage for passage in passages if passage.at.call > gate]
        run_s = round(sum(self.live.itinerary(run).blocks[passage.at].run_s for passage in onward))
        if last is None or last.arrival is None:
            return Offer(name, now, max(now, onward[-1].leave), True) if onward else None
        leaves = max(now, last.arrival + run.train.dwell_s(gate))
        is_ready = last.at in run.sent_onto and not self.live.is_halted(run)
        run.offered_at = run.offered_at or leaves if is_ready and self.is_waiting(run) else None
        return Offer(name, leaves, leaves + run_s, is_ready)

    def alerts(self) -> Iterator[Alert]:
        for neighbour in self.neighbours:
            if self._forecast(neighbour) is None:
                yield Alert("border", f"the area {neighbour} is silent, so no train is sent there")
        for run in self.live.active() if self.neighbours else ():
            if run.offered_at and self.live.now > run.offered_at + _PATIENCE_S and self.is_waiting(run):
                yield Alert("border", f"{self.bound_for(run)} has not accepted train {run.train.id}", (run.train.id,))
        for run in self.state.runs.values() if self.neighbours else ():
            if run.present and not run.offered_at and self.is_waiting(run):
                if fault := gate_fault(self.network, run.train):
                    yield Alert("border", fault, (run.train.id,))


def _slips(train: str, old: BorderForecast, new: BorderForecast) -> bool:
    times = [offer.arrives_at for offer in old.offers + new.offers if offer.train == train]
    return len(times) == 2 and times[1] - times[0] > (new.header.time - old.header.time) / 2


def _news(forecast: BorderForecast) -> tuple[list[str], list[str]]:
    """What the other side acts on at once."""
    return [o.train for o in forecast.offers if o.ready], [a.train for a in forecast.answers if a.accepted]


def is_news(old: BorderForecast | None, new: BorderForecast) -> bool:
    return old is None or _news(old) != _news(new)
