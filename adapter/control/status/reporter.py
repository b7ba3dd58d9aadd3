"""The status, the plan and the border forecasts: each after every cycle, and in between when it has changed."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from adapter.control.advice.book import AdviceBook
from adapter.control.events import BorderForecast, Notice
from adapter.control.facts.forecasts import forecast
from adapter.control.facts.reasons import Reason
from adapter.control.outputs import PlanUpdate, Status
from adapter.control.planning.active_plan import ActivePlan
from adapter.control.routing.requester import RouteRequester
from adapter.control.status.concerns import concerns
from adapter.control.status.neighbours import border_forecasts
from adapter.control.status.watchdog import Watchdog
from adapter.control.traffic.border import is_news
from adapter.control.traffic.picture import Traffic
from adapter.control.wording.alerts import alert_of
from adapter.control.wording.reasons import reason_text

_NOTICE_S = 300
"""Real seconds for which trouble in the service stays among the alerts."""


@dataclass
class ReportedState:
    """What was last said, so that only news is published."""

    status: Status | None = None
    """None if everything is due to be said again."""
    to_neighbours: dict[str, BorderForecast] = field(default_factory=dict)
    notices: dict[str, tuple[str, int]] = field(default_factory=dict)
    """By kind: the latest, and until when it is shown."""


class StatusReporter:
    def __init__(self, state: ReportedState, traffic: Traffic, book: AdviceBook) -> None:
        self._state, self._traffic, self._book = state, traffic, book
        self._watchdog = Watchdog(traffic, book)
        self._last_update: tuple[tuple[object, ...], PlanUpdate] | None = None

    def plan_update(self, plan: ActivePlan) -> PlanUpdate:
        """While a plan is kept, only its expiry changes, until one of its runs does."""
        premises = plan, [(run.train, run.operating_day) for run in plan.runs()]
        if self._last_update is None or self._last_update[0] != premises:
            self._last_update = premises, plan_update(plan)
        return replace(self._last_update[1], expires_at=self._traffic.expiry)

    def note(self, notice: Notice) -> None:
        self._state.notices[notice.kind] = notice.text, self._traffic.now + self._traffic.clock.real(_NOTICE_S)
        self.repeat_everything()

    def withdraw(self, kind: str) -> None:
        """The trouble is over."""
        self._state.notices.pop(kind, None)
        self.repeat_everything()

    def repeat_everything(self) -> None:
        self._state.status = None

    def border_news(self, plan: ActivePlan | None) -> list[BorderForecast]:
        """After every cycle, and at once when a train is offered or accepted."""
        traffic, told = self._traffic, self._state.to_neighbours
        if not traffic.border.neighbours or traffic.settings.shadow or traffic.sources.feed_is_stale:
            return []
        news = [
            new
            for new in border_forecasts(traffic, plan)
            if self._state.status is None or is_news(told.get(new.neighbour), new)
        ]
        told |= {new.neighbour: new for new in news}
        return news

    def status_news(
        self, plan: ActivePlan | None, holding: Reason | None, requester: RouteRequester | None = None
    ) -> Status | None:
        """`holding` says why no route goes out. Alerts are looked for once a second."""
        traffic, last, automation = self._traffic, self._state.status, self._book.automation
        if last and last.issued_at == traffic.now and last.automation == automation:
            if (last.state == "holding") == bool(holding):
                return None
        notices = [Notice(kind, text) for kind, (text, until) in self._state.notices.items() if traffic.now < until]
        found = [*notices, *concerns(traffic, plan), *self._watchdog.standstills(requester, holding)]
        new = Status(
            state="holding",
            reason=reason_text(holding),
            issued_at=traffic.now,
            expires_at=traffic.expiry,
            alerts=tuple(alert_of(concern, traffic.now) for concern in found),
            automation=automation,
            shadow=traffic.settings.shadow,
            wants_repeat=traffic.sources.any_at_stations_only and not traffic.completeness.is_complete,
        )
        if not holding:
            places = plan.safe_places.values() if plan else ()
            obstacle = next((place.reason for place in places if place.obstructed), "")
            new = replace(new, state="guarded" if plan and plan.is_guarded else "dispatching", reason=obstacle)
        self._state.status = new
        is_same = last and replace(last, issued_at=new.issued_at, expires_at=new.expires_at) == new
        return None if is_same else new


def plan_update(plan: ActivePlan) -> PlanUpdate:
    schedule, dispatch, forecasts = plan.schedule, plan.plan.dispatch, []
    for run in plan.runs():
        advised = plan.passages(run.number)[: plan.advised_until(run.number) + 1]
        forecasts.append(forecast(run.train, advised, parked=bool(plan.parked_at(run.number))))
    return PlanUpdate(
        forecasts=tuple(forecasts),
        cost=schedule.cost,
        bound=min(dispatch.bound, schedule.cost),
        complete=schedule.complete,
        found_by=dispatch.found_by,
        made_at=schedule.made_at,
        expires_at=plan.traffic.expiry,
        operating_days={run.number: run.key.operating_day for run in plan.runs()},
    )
