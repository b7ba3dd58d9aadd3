"""Between what the forecasts have learned and its stored form."""

from __future__ import annotations

from adapter.control.forecasting.ranges import Promise
from adapter.control.forecasting.starts import Start
from adapter.control.forecasting.state import Followed, ForecastState
from adapter.control.forecasting.timings import Terms
from adapter.journal.checkpoint import format2 as stored


def stored_forecasting(state: ForecastState) -> stored.Forecasting:
    followed = [
        stored.Followed(
            serial,
            one.point,
            one.time,
            one.is_exact,
            one.approached_at,
            terms=_stored_terms(one.terms),
            promises=[(kind, *promise) for kind, promise in one.promises.items()],
            planned_s=list(one.planned_s.items()),
        )
        for serial, one in state.followed.items()
    ]
    starts = {name: [(*start,) for start in seen] for name, seen in state.starts.items()}
    return stored.Forecasting(_stored_terms(state.terms), starts, state.widths, state.on_the_minute, followed)


def live_forecasting(saved: stored.Forecasting) -> ForecastState:
    followed = {
        one.serial: Followed(
            one.point,
            one.time,
            one.is_exact,
            one.approached_at,
            terms=_live_terms(one.terms),
            promises={kind: Promise(call, earliest, latest) for kind, call, earliest, latest in one.promises},
            planned_s=dict(one.planned_s),
        )
        for one in saved.followed
    }
    starts = {name: [Start(*start) for start in seen] for name, seen in saved.starts.items()}
    return ForecastState(_live_terms(saved.terms), starts, saved.widths, saved.on_the_minute, followed)


def _stored_terms(terms: Terms) -> list[tuple[str, float, float]]:
    return [(name, mean, variance) for name, (mean, variance) in terms.items()]


def _live_terms(terms: list[tuple[str, float, float]]) -> Terms:
    return {name: (mean, variance) for name, mean, variance in terms}
