"""The released parts of the controller. Each has today's part do the work, and passes its effects on."""

from __future__ import annotations

from adapter.control import events
from adapter.control.advice.book import Revision
from adapter.control.advice.choices import Choices
from adapter.control.advice.records import AdviceRecord, AdviceTrigger
from adapter.control.controller import Controller
from adapter.control.effects import Effects
from adapter.control.events import EventOutcome
from adapter.control.operator.interventions import intervention_of
from adapter.control.operator.lock_check import require_no_deadlock
from adapter.control.planning.active_plan import ActivePlan
from adapter.control.planning.state import AdoptedPlan
from adapter.control.routing.requester import RouteRequester
from adapter.control.traffic.instructions import Intervention
from adapter.control.traffic.runs import Run
from adapter.control.wording.reasons import reason_text
from adapter.released.live import LiveRailway
from dispatch_core.railway.snapshot import Snapshot


class Execution(ActivePlan):
    def __init__(self, live: LiveRailway, plan: AdoptedPlan) -> None:
        super().__init__(live.controller.traffic, plan)
        self.live = live

    def fault(self) -> str:
        return reason_text(self.deviation())


class Intake:
    def __init__(self, live: LiveRailway) -> None:
        self.live, self.state, self.network, self._controller = live, live.state, live.network, live.controller
        self.restriction_of = live.controller.traffic.restrictions.restriction_of

    def _outcome(self, effects: Effects) -> EventOutcome:
        self._controller.pass_on(effects)
        return effects.outcome

    def position(self, event: events.Position) -> EventOutcome:
        return self._outcome(self._controller.feed.positions.apply(event))

    def restriction(self, event: events.Restriction | events.Restoration) -> EventOutcome:
        return self._outcome(self._controller.traffic.restrictions.apply(event))

    def train_change(self, event: events.TrainChange) -> EventOutcome:
        return self._outcome(self._controller.feed.train_changes.apply(event))

    def route_status(self, event: events.RouteStatus) -> EventOutcome:
        return self._outcome(self._controller.feed.route_reports.apply(event))


class AdviceBook:
    def __init__(self, live: LiveRailway) -> None:
        self.live, self.state, self._controller = live, live.state, live.controller
        self._book = book = live.controller.book
        self.entries, self.find = book.records, book.find
        self.may_be_automatic, self.validate = book.may_be_automatic, book.validate

    def choices(self, execution: ActivePlan, run: Run) -> Choices:
        return self._book.choices(execution, run)

    def revise(self, execution: ActivePlan) -> Revision:
        revision, effects = self._book.revise(execution)
        self._controller.pass_on(effects)
        return revision

    def withdraw(self, name: str, *, clear: bool = False) -> None:
        self._controller.pass_on(self._book.withdraw(name, clear=clear))

    def apply(self, entry: AdviceRecord, trigger: AdviceTrigger) -> None:
        entry.apply(trigger)

    def publish(self, execution: ActivePlan, run: Run, validate_by: int | None) -> None:
        self._controller.outbox.append(self._book.message(execution, run, validate_by))


class Desk:
    def __init__(self, live: LiveRailway, book: AdviceBook) -> None:
        self.live, self.state, self.book, self._controller = live, live.state, book, live.controller

    def decide(self, action: events.Action, operator: str) -> str:
        answer, effects = self._controller.decisions.carry_out(action, operator)
        self._controller.pass_on(effects)
        return answer

    def wish_of(self, action: events.Action) -> Intervention:
        return intervention_of(self._controller.traffic, action)

    def snapshot_with(self, wish: Intervention) -> Snapshot:
        return self._controller.planner.snapshot(wish)

    def checked(self, wish: Intervention) -> Intervention:
        require_no_deadlock(self._controller.traffic, self._controller.planner, wish)
        return wish

    def grant(self, wish: Intervention) -> None:
        self._controller.pass_on(self._controller.decisions.lay_down(wish))


class Release(RouteRequester):
    def __init__(self, execution: Execution) -> None:
        super().__init__(execution, execution.live.controller.book)
        self.execution, self.live, self.state = execution, execution.live, execution.live.state
        self.impositions, self.validate_by = self.authority.imposed_by, self.authority.validate_by

    def request_routes(self) -> None:
        self.live.controller.outbox += self.due_requests()


def _execution_of(controller: Controller) -> Execution | None:
    plan = controller.state.planning.plan
    return Execution(LiveRailway.of(controller), plan) if plan else None


live, execution = property(LiveRailway.of), property(_execution_of)
"""The controller's attributes of those names."""
