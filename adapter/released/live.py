"""The released `LiveRailway`, as a view of a controller."""

from __future__ import annotations

from collections.abc import Iterator
from operator import attrgetter
from typing import Any

from adapter.control.controller import Controller
from adapter.control.events import BorderForecast, EventOutcome
from adapter.control.outputs import Alert, Output
from adapter.control.planning import snapshots
from adapter.control.planning.active_plan import ActivePlan
from adapter.control.settings import Settings
from adapter.control.state import ControllerState
from adapter.control.status.concerns import border_concerns
from adapter.control.status.neighbours import border_forecasts
from adapter.control.traffic.runs import Run
from adapter.control.wording.alerts import alert_of
from adapter.control.wording.reasons import reason_text
from dispatch_core.railway.snapshot import Area, Hold, TrainState
from dispatch_core.railway.timetable import Train

_MOVED = {
    "deviated": "planner.timer.has_deviated",
    "feed_is_stale": "traffic.sources.feed_is_stale",
    "feed_time": "traffic.sources.feed_time",
    "held": "traffic.occupancy.held",
    "holders": "traffic.occupancy.holders",
    "keep_house": "traffic.follow_timetable",
    "outbox": "outbox",
    "pace": "traffic.paces.of",
    "real": "clock.real",
    "refresh": "traffic.occupancy.recount",
    "share_platform": "traffic.occupancy.share_platform",
    "snapshot": "planner.snapshot",
    "state": "state",
}
"""By their path from the controller. The other attributes are those of its `Traffic`."""


class LiveRailway:
    def __init__(self, area: Area, settings: Settings, state: ControllerState, outbox: list[Output]) -> None:
        self.controller = Controller(area, settings, state)
        self.controller.outbox = outbox

    @classmethod
    def of(cls, controller: Controller) -> LiveRailway:
        live = cls.__new__(cls)
        live.controller = controller
        return live

    def __getattr__(self, name: str) -> Any:
        return attrgetter(_MOVED.get(name, f"traffic.{name}"))(vars(self).get("controller"))

    @property
    def border(self) -> Border:
        return Border(self)

    def run(self, name: str) -> Run:
        return self.controller.traffic.roster.find(name)

    def add(self, train: Train) -> Run:
        traffic = self.controller.traffic
        return traffic.add_run(train, replacing=traffic.roster.current.get(train.id))

    def cancel_routes(self, run: Run, keep: int = 0) -> None:
        self.controller.pass_on(self.controller.traffic.occupancy.drop_routes(run, keep))

    def retire(self, run: Run) -> None:
        self.controller.pass_on(self.controller.traffic.end_run(run, "leave"))

    def entry_time(self, run: Run) -> int:
        return run.earliest_start

    def holds_ahead(self, run: Run) -> list[Hold]:
        return run.holds_ahead(self.controller.clock.now)

    def planned_runs(self) -> list[Run]:
        return snapshots.planned_runs(self.controller.traffic)

    def train_state(self, run: Run) -> TrainState:
        return snapshots.train_state(self.controller.traffic, self.controller.state.planning.plan, run)

    def constraints(self) -> list[str]:
        return [reason_text(constraint) for constraint in snapshots.constraints_of(self.controller.traffic)]


class Border:
    def __init__(self, live: LiveRailway) -> None:
        self.live, self.state, self.network = live, live.state, live.network
        self._traffic = live.controller.traffic

    def __getattr__(self, name: str) -> Any:
        return getattr(vars(self)["_traffic"].border, name)

    def receive(self, forecast: BorderForecast) -> EventOutcome:
        effects = self._traffic.border.receive(forecast)
        self.live.controller.pass_on(effects)
        return effects.outcome

    def forecasts(self, execution: ActivePlan | None) -> Iterator[BorderForecast]:
        return border_forecasts(self._traffic, execution)

    def alerts(self) -> Iterator[Alert]:
        return (alert_of(concern, self._traffic.now) for concern in border_concerns(self._traffic))
