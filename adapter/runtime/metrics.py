"""Prometheus metrics. Every labelled series exists from the start, and no label has unbounded values."""

from __future__ import annotations

from collections import Counter as Tally
from collections.abc import Sequence
from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from adapter.bus import topics
from adapter.control import outputs
from adapter.control.controller import Controller
from adapter.control.events import EventOutcome, Receipt
from adapter.control.settings import Settings

_STAGES = ("compile", "deadlock", "solve", "guard")
_CUTS = ("line", "station", "cycle", "anticipated", "group")
_METHODS = ("warm_start", "construction", "search", "benders", "benders_window", "ddd", "milp")
_RELOADS = ("loaded", "faulty", "refused")
_STATES = ("dispatching", "guarded", "holding")
_ALERTS = get_args(outputs.AlertKind)
_CURRENT_STATUSES = tuple(status for status in get_args(outputs.AdviceStatus) if status != "withdrawn")
_CATEGORIES = ("passenger", "freight", "other")
_QUICK = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5)


class Metrics:
    def __init__(self, area: str, settings: Settings) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        shares = (0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 1, 1.05, 1.15, 1.25, 1.5, 2, 5)
        around_deadline = [round(settings.solve_s * share, 6) for share in shares]
        waits = sorted({*around_deadline, *(settings.cycle_s * k / 4 for k in (1, 2, 3, 4, 5, 6, 8, 12))})

        def counter(name: str, text: str, *labels: str) -> Counter:
            return Counter(f"meetpass_{name}", text, labels, registry=registry)

        def gauge(name: str, text: str, *labels: str) -> Gauge:
            return Gauge(f"meetpass_{name}", text, labels, registry=registry)

        def histogram(name: str, text: str, buckets: Sequence[float], *labels: str) -> Histogram:
            return Histogram(f"meetpass_{name}_seconds", text, labels, registry=registry, buckets=buckets)

        gauge("info", "The area that this service dispatches.", "area").labels(area).set(1)
        gauge("solve_budget_seconds", "The time allowed for each solve.").set(settings.solve_s)
        gauge("cycle_period_seconds", "The time between cycles.").set(settings.cycle_s)
        self.cycle_duration = histogram("cycle_duration", "From snapshot to published advice.", around_deadline)
        self.solve_duration = histogram("solve_duration", "Each stage of a solve.", around_deadline, "stage")
        self.event_to_advice = histogram("event_to_advice", "From an event to the first plan that knows it.", waits)
        self.event_to_route = histogram("event_to_route", "From an event to a route request it frees.", _QUICK)
        self.validation = histogram("validation", "From asking to decision.", (5, 15, 30, 60, 120, 300, 900, 3600))
        self.journal_sync = histogram("journal_sync", "Writing one batch to disk.", _QUICK)
        self.cycles = counter("cycles", "Cycles, by how they ended.", "outcome")
        self.missed_deadlines = counter("missed_deadlines", "Cycles that overran the solve budget by a quarter.")
        self.events = counter("events", "Messages received.", "kind", "outcome")
        self.missed_events = counter("missed_events", "Messages that a source's numbering shows were skipped.")
        self.route_requests = counter("route_requests", "Routes requested, repeats apart.", "mode")
        self.speed_advice = counter("speed_advice", "Messages of speed advice, by what they tell.", "news")
        self.iterations = counter("benders_iterations", "Rounds of master and subproblems.")
        self.cuts = counter("benders_cuts", "Cuts added to the master.", "kind")
        self.improvements = counter("plan_improvements", "Cheaper plans, by the method that found them.", "method")
        self.changes = counter("decision_changes", "Advised decisions that a later plan overturned.")
        self.flip_backs = counter("decision_flip_backs", "Overturned decisions that were advised again.")
        self.worker_restarts = counter("worker_restarts", "Solver processes that died or overran.")
        self.reloads = counter("reloads", "Readings of the area's files, by what came of them.", "outcome")
        self.faults = counter("faults", "Exceptions that the service has survived. Each is a defect.")
        self.journal_bytes = counter("journal_bytes", "Written to the journal.")
        self.journal_healthy = gauge("journal_healthy", "0 while the journal cannot be written.")
        self.connected = gauge("broker_connected", "1 while connected, subscribed and allowed to publish.")
        self.state = gauge("state", "1 for what the service is doing.", "state")
        self.alerts = gauge("alerts", "Alerts in the status.", "kind")
        self.feed_age = gauge("feed_age_seconds", "Since the newest event from the field; -1 before the first.")
        self.trains = gauge("trains", "Trains in the plan.")
        self.parked = gauge("parked_trains", "Trains that the guard holds at a safe place.")
        self.halted = gauge("halted_trains", "Trains that the guard holds where nothing can pass them.")
        self.advice = gauge("advice", "Current advice.", "status")
        self.eased = gauge("eased_trains", "Trains that are advised to run slower.")
        self.overdue = gauge("validations_overdue", "Advice that holds up a route for want of validation.")
        self.cost = gauge("plan_cost", "The plan's cost, in the units of the penalties.")
        self.gap = gauge("plan_gap_ratio", "The share of that cost that a better plan might save.")
        self.delay = gauge("forecast_delay_seconds", "Mean forecast delay at the last planned call.", "category")
        self._create_series()
        self._advice: dict[str, outputs.Advice] = {}
        self._asked_at: dict[str, int] = {}

    def _create_series(self) -> None:
        self._event_counters = {
            (kind, outcome): self.events.labels(kind, outcome)
            for kind in (*(topic.kind for topic in (*topics.INPUTS, topics.BORDER)), "unknown")
            for outcome in get_args(EventOutcome)
        }
        families: list[tuple[Counter | Gauge | Histogram, Sequence[str]]] = [
            (self.solve_duration, _STAGES),
            (self.cycles, get_args(outputs.CycleOutcome)),
            (self.route_requests, get_args(outputs.Mode)),
            (self.speed_advice, get_args(outputs.SpeedNews)),
            (self.cuts, _CUTS),
            (self.improvements, _METHODS),
            (self.reloads, _RELOADS),
            (self.state, _STATES),
            (self.alerts, _ALERTS),
            (self.advice, _CURRENT_STATUSES),
            (self.delay, _CATEGORIES),
        ]
        for family, values in families:
            for value in values:
                family.labels(value)
        self.journal_healthy.set(1)

    def received(self, kind: str, receipt: Receipt) -> None:
        self._event_counters[kind, receipt.outcome].inc()
        if receipt.missed:
            self.missed_events.inc(receipt.missed)

    def observe(self, output: outputs.Output, now: float) -> None:
        match output:
            case outputs.RouteRequest(action="set", repeated=False):
                self.route_requests.labels(output.mode).inc()
            case outputs.SpeedAdvice():
                self.speed_advice.labels(output.news).inc()
            case outputs.Advice():
                before = self._advice.get(output.train)
                waited = before and before.id == output.id and before.status == "awaiting_validation"
                if waited and output.status in ("validated", "rejected") and not output.by_standing_approval:
                    asked_at = max(output.issued_at, self._asked_at.get(output.train, 0))
                    self.validation.observe(max(0, now - asked_at))
                self._advice[output.train] = output
            case outputs.Agenda():
                self._asked_at = {train: one.ask_at for one in reversed(output.questions) for train in one.trains}
            case outputs.AdviceCleared():
                self._advice.pop(output.train, None)
            case outputs.PlanUpdate():
                self._plan(output)
            case outputs.SafePlaces():
                places = [place for place in output.places.values() if not place.at_border]
                self.halted.set(sum(place.halted for place in places))
                self.parked.set(sum(not place.halted for place in places))
            case outputs.Status():
                for state in _STATES:
                    self.state.labels(state).set(output.state == state)
                for kind in _ALERTS:
                    self.alerts.labels(kind).set(sum(alert.kind == kind for alert in output.alerts))
            case outputs.CycleReport():
                self._cycle(output)

    def _plan(self, plan: outputs.PlanUpdate) -> None:
        self.trains.set(len(plan.forecasts))
        self.cost.set(plan.cost)
        self.gap.set((plan.cost - plan.bound) / plan.cost if plan.cost else 0)
        for category in _CATEGORIES:
            delays = [
                max(0, forecast.delay_s)
                for forecast in plan.forecasts
                if category == (forecast.category if forecast.category in _CATEGORIES else "other")
            ]
            self.delay.labels(category).set(sum(delays) / len(delays) if delays else 0)

    def _cycle(self, report: outputs.CycleReport) -> None:
        self.cycles.labels(report.outcome).inc()
        self.changes.inc(report.changes)
        self.flip_backs.inc(report.flip_backs)
        if report.dispatch:
            for stage, seconds in report.dispatch.seconds.items():
                self.solve_duration.labels(stage).observe(seconds)
            self.iterations.inc(report.dispatch.counts.get("benders_iterations", 0))
            for kind in _CUTS:
                self.cuts.labels(kind).inc(report.dispatch.counts.get(f"{kind}_cuts", 0))
            for method in _METHODS:
                self.improvements.labels(method).inc(report.dispatch.counts.get(f"plans_by_{method}", 0))

    def sample(self, controller: Controller) -> None:
        """What changes with time alone."""
        clock, feed_time = controller.clock, controller.traffic.sources.feed_time
        self.feed_age.set(-1 if feed_time is None else max(0, clock.now - feed_time) / clock.rate)
        self.eased.set(len(controller.state.speeds.in_force))
        for train in self._advice.keys() - controller.book.records.keys():  # as when a simulator begins a new run
            del self._advice[train]
        statuses = Tally(advice.status for advice in self._advice.values())
        for status in _CURRENT_STATUSES:
            self.advice.labels(status).set(statuses[status])
        waiting = [advice for advice in self._advice.values() if advice.status == "awaiting_validation"]
        self.overdue.set(sum((advice.validate_by or clock.now) < clock.now for advice in waiting))
