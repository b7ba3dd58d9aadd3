"""What the service does, as log lines and metrics. One line per cycle holds everything about it."""

from __future__ import annotations

import time

import structlog

from adapter.bus.pipeline import Decoded
from adapter.control import events
from adapter.control.controller import Controller
from adapter.control.outputs import CycleReport, Job, Output, RouteRequest, Status
from adapter.control.settings import Settings
from adapter.runtime.metrics import Metrics
from dispatch_core.railway.snapshot import Area

_WARNINGS_PER_SECOND = 20
_MOST_WAITING = 100_000
_WAITS_PER_TURN = 2000
"""Observing all of a busy cycle's waits at once would hold up the next events."""

log = structlog.get_logger()


class Reporter:
    def __init__(self, metrics: Metrics, settings: Settings) -> None:
        self.metrics, self.settings = metrics, settings
        self._unplanned: list[float] = []
        self._being_planned: list[float] = []
        """When the events came that no plan knows yet, and those that the running solve knows."""
        self._unobserved_waits: list[float] = []
        self._cycle_began: float | None = None
        self._status: tuple[object, ...] = ()
        self._problem: str | None = None
        self._restarts = 0
        self._second, self._warnings = 0, 0

    def readiness(self, problem: str, *, connected: bool, restarts: int) -> None:
        self.metrics.connected.set(connected)
        if problem != self._problem:
            self._problem = problem
            if problem:
                log.warning("not ready", cause=problem)
            else:
                log.info("ready")
        if restarts > self._restarts:
            self.metrics.worker_restarts.inc(restarts - self._restarts)
            self._restarts = restarts

    def received(self, topic: str, intake: Decoded, receipt: events.Receipt, at: float) -> None:
        self.metrics.received(intake.kind, receipt)
        if isinstance(event := intake.event, events.Decision):
            log.info(
                "decision",
                operator=event.operator,
                action=repr(event.action),
                outcome=receipt.outcome,
                cause=receipt.cause,
            )
        elif receipt.outcome == "rejected":
            self._warn("message rejected", topic=topic[:200], cause=receipt.cause)
        elif receipt.outcome == "applied" and intake.kind != "heartbeat" and len(self._unplanned) < _MOST_WAITING:
            self._unplanned.append(at)
        if receipt.missed and event:
            self._warn("messages missed", source=event.header.source, count=receipt.missed)

    def reloaded(self, area: Area | None, refusal: str) -> None:
        """`area` is what was read; None if the files are faulty."""
        if area and not refusal:
            outcome = "loaded"
            log.info("reload", outcome=outcome, trains=len(area.timetable.trains), warnings=list(area.warnings))
        else:
            outcome = "refused" if area else "faulty"
            log.warning("reload", outcome=outcome, cause=refusal)
        self.metrics.reloads.labels(outcome).inc()

    def _warn(self, text: str, **details: object) -> None:
        """A flood of bad messages must not fill the disk; the metrics still count them all."""
        if (second := int(time.monotonic())) != self._second:
            self._second, self._warnings = second, 0
        self._warnings += 1
        if self._warnings <= _WARNINGS_PER_SECOND:
            log.warning(
                text,
                **details,
                **({"more": "suppressed for a second"} if self._warnings == _WARNINGS_PER_SECOND else {}),
            )

    def turned(self, controller: Controller, outputs: list[Output], first_event_at: float | None) -> None:
        now = time.monotonic()
        for output in outputs:
            self.metrics.observe(output, controller.clock.exact)
            match output:
                case CycleReport():
                    self._cycle(output, now)
                case Job(baseline=None):
                    self._cycle_began = now
                    self._being_planned += self._unplanned[: _MOST_WAITING - len(self._being_planned)]
                    self._unplanned = []
                case RouteRequest():
                    log.debug(
                        "route", action=output.action, train=output.train, place=str(output.place), mode=output.mode
                    )
                    if first_event_at is not None and not output.repeated:
                        self.metrics.event_to_route.observe(now - first_event_at)
                case Status() if (
                    status := (output.state, output.reason, *(a.text for a in output.alerts))
                ) != self._status:
                    self._status = status
                    log.info("status", state=output.state, reason=output.reason, alerts=list(status[2:]))
        for seconds in self._unobserved_waits[-_WAITS_PER_TURN:]:
            self.metrics.event_to_advice.observe(seconds)
        del self._unobserved_waits[-_WAITS_PER_TURN:]
        self.metrics.sample(controller)

    def _cycle(self, report: CycleReport, now: float) -> None:
        details: dict[str, object] = {"outcome": report.outcome, "trains": report.trains}
        if self._cycle_began is not None:
            seconds, self._cycle_began = now - self._cycle_began, None
            self.metrics.cycle_duration.observe(seconds)
            self.metrics.missed_deadlines.inc(seconds > 1.25 * self.settings.solve_s)
            details["seconds"] = round(seconds, 3)
        if report.outcome in ("planned", "guarded"):
            self._unobserved_waits += [now - at for at in self._being_planned]
            self._being_planned = []
        if report.reason:
            details["reason"] = report.reason
        if (dispatch := report.dispatch) and dispatch.schedule:
            details |= {
                "status": dispatch.status,
                "cost": round(dispatch.schedule.cost, 2),
                "found_by": dispatch.found_by,
            }
            details |= {"bound": round(min(dispatch.bound, dispatch.schedule.cost), 2), "changes": report.changes}
            details |= {f"{stage}_s": round(seconds, 3) for stage, seconds in dispatch.seconds.items()}
            details |= {name: count for name, count in dispatch.counts.items() if count}
        (log.warning if report.outcome in ("kept", "no_plan") else log.info)("cycle", **details)
