"""Trains that cross to and from neighbouring areas.

One area owns the border link, and sees the other's station as a block point. The receiving area *accepts* a
train by requesting its first route there, which it does only when its own plan takes the train through. Until
then the sender treats the border as an obstacle, and the guard keeps its line open for trains coming in. So
neither area relies on the other for freedom from deadlock, and a silent neighbour only means that trains wait.
"""

from __future__ import annotations

from adapter.control.clock import CLOCK_SKEW_S, ControlClock
from adapter.control.effects import LATE, NEWS, URGENT, Effects
from adapter.control.events import Answer, BorderForecast, Offer
from adapter.control.settings import Settings
from adapter.control.traffic.roster import Roster
from adapter.control.traffic.runs import Run
from adapter.control.wording.units import minutes
from dispatch_core.errors import InputError
from dispatch_core.railway.borders import gate_of
from dispatch_core.railway.network import Network
from dispatch_core.railway.snapshot import Crossing

_PATIENCE_S = 300
"""A train that has waited this long at the border is planned as if it never left, so that others can come in."""
_SLIPPING_S = 600
"""Nobody waits any longer for a neighbour's train that has come no nearer in this time."""


class Border:
    def __init__(
        self,
        heard: dict[str, BorderForecast],
        network: Network,
        settings: Settings,
        clock: ControlClock,
        roster: Roster,
    ) -> None:
        """`heard` is the last forecast from each neighbour."""
        self._heard, self._network, self._clock, self._roster = heard, network, clock, roster
        self._uses_forecasts = settings.share_forecasts
        self.neighbours = network.neighbours

    def bound_for(self, run: Run) -> str | None:
        return self._network.stations[run.train.calls[-1].location].neighbour

    def comes_from(self, run: Run) -> str | None:
        return self._network.stations[run.train.calls[0].location].neighbour

    def forecast_from(self, neighbour: str | None) -> BorderForecast | None:
        """None if it has expired."""
        forecast = self._heard.get(neighbour or "")
        return forecast if forecast and forecast.expires_at >= self._clock.now else None

    def _answer(self, run: Run) -> Answer | None:
        forecast = self.forecast_from(self.bound_for(run))
        return next((answer for answer in forecast.answers if answer.train == run.number), None) if forecast else None

    def _offer(self, run: Run) -> Offer | None:
        forecast = self.forecast_from(self.comes_from(run))
        return next((offer for offer in forecast.offers if offer.train == run.number), None) if forecast else None

    def gate(self, run: Run) -> int:
        """The last call at which an outgoing train can wait."""
        return gate_of(self._network, run.train)

    def is_waiting(self, run: Run) -> bool:
        """Whether the train is bound for a neighbour that has not accepted it."""
        if not self.bound_for(run):
            return False
        answer = self._answer(run)
        return not (answer and answer.accepted) and not any(at.call > self.gate(run) for at in run.sent_onto)

    def has_waited_too_long(self, run: Run) -> bool:
        return run.offered_at is not None and self._clock.now > run.offered_at + _PATIENCE_S

    def note_offer(self, run: Run, leaves_at: int, *, is_ready: bool) -> None:
        if is_ready and self.is_waiting(run):
            run.offered_at = run.offered_at or leaves_at
        else:
            run.offered_at = None

    def crossing(self, run: Run) -> Crossing | None:
        if not self.is_waiting(run):
            return None
        if self.has_waited_too_long(run) or self.forecast_from(self.bound_for(run)) is None:
            return Crossing(self.gate(run), expected=None)
        answer = self._answer(run) if self._uses_forecasts else None
        return Crossing(self.gate(run), expected=(answer and answer.expected_at) or 0)

    def approach_s(self, run: Run) -> int:
        """For an incoming train: how long after its acceptance it can be here."""
        offer = None if run.holds_track else self._offer(run)
        return offer.arrives_at - offer.leaves_at if offer and run.ready == offer.arrives_at else 0

    def receive(self, forecast: BorderForecast) -> Effects:
        before = self._heard.get(forecast.neighbour)
        if forecast.neighbour not in self.neighbours:
            raise InputError(f"network.yaml names no neighbour {forecast.neighbour!r}")
        if forecast.header.time > self._clock.exact + self._clock.allowance(CLOCK_SKEW_S):
            raise InputError(f"its time is {minutes(forecast.header.time - self._clock.exact)} in the future")
        if before and forecast.header.time < before.header.time:
            return LATE
        self._heard[forecast.neighbour] = forecast
        for run in self._roster.current.values():
            if self.comes_from(run) == forecast.neighbour and not (run.position or run.is_over):
                self._expect(run, before, forecast)
        return URGENT if is_news(before, forecast) else NEWS

    def _expect(self, run: Run, before: BorderForecast | None, forecast: BorderForecast) -> None:
        offer = self._offer(run)
        if not run.has_turned_up:
            run.moved_at = self._clock.now
        run.apply("approach" if (offer and offer.ready) or run.committed else "fall_back")
        if before and self._uses_forecasts and forecast.header.time > before.header.time:
            slips = _slips(run.number, before, forecast)
            run.slipping_since = (run.slipping_since or before.header.time) if slips else None
        if offer and (offer.ready or self._uses_forecasts):
            run.ready = offer.arrives_at

    def set_clock_back(self, now: int) -> None:
        """A forecast from the future would not expire, and would make every new one look late."""
        for neighbour in [name for name, forecast in self._heard.items() if forecast.header.time > now]:
            del self._heard[neighbour]
        for run in self._roster.current.values():
            run.offered_at = run.offered_at and min(run.offered_at, now)
            run.slipping_since = run.slipping_since and min(run.slipping_since, now)

    def is_slipping(self, run: Run) -> bool:
        return run.slipping_since is not None and self._clock.now > run.slipping_since + _SLIPPING_S

    def may_enter(self, run: Run) -> bool:
        offer = self._offer(run)
        return not self.comes_from(run) or run.holds_track or bool(offer and offer.ready)


def _slips(train: str, old: BorderForecast, new: BorderForecast) -> bool:
    times = [offer.arrives_at for offer in old.offers + new.offers if offer.train == train]
    return len(times) == 2 and times[1] - times[0] > (new.header.time - old.header.time) / 2


def _news(forecast: BorderForecast) -> tuple[list[str], list[str]]:
    """What the other side acts on at once."""
    return [o.train for o in forecast.offers if o.ready], [a.train for a in forecast.answers if a.accepted]


def is_news(old: BorderForecast | None, new: BorderForecast) -> bool:
    return old is None or _news(old) != _news(new)
