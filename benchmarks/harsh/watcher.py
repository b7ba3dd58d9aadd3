"""The judge of a harsh day. It sees the field's truth and the messages on the bus, and nothing of the controller."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from adapter.control.outputs import Advice, AdviceCleared, Output, PlanUpdate, RouteRequest, Status
from adapter.simulator.driving import Driver
from adapter.simulator.field import Field
from benchmarks.harsh.hearsay import Hearsay

STANDSTILL_S = 600
"""Well over `standstill_s`, and over the time until a lost report is repeated."""
_SILENCE_S = 120
"""A standstill must go unexplained for this long, so that the gap between two plans does not count."""
FAILURES = ("deadlock", "onto_blocked", "onto_held", "silent_standstill", "never_arrived", "no_plan")
EXCUSED = ("not_yet_told", "misled")


class Finding(NamedTuple):
    kind: str
    time: float
    text: str


class Watcher:
    def __init__(self, field: Field) -> None:
        self._field, self.hearsay = field, Hearsay(field)
        self.findings: list[Finding] = []
        self.counts: Counter[str] = Counter()
        self._status: Status | None = None
        self._advice: dict[str, Advice] = {}
        self._requests: set[str] = set()
        self._routed: set[str] = set()
        """The trains for which a route has been requested."""
        self._unexplained_since: dict[str, float] = {}
        self._standstills: set[tuple[str, float]] = set()

    def see(self, output: Output) -> None:
        if isinstance(output, Status):
            self._status = output
        elif isinstance(output, Advice):
            self._advice[output.train] = output
        elif isinstance(output, AdviceCleared):
            self._advice.pop(output.train, None)
        elif isinstance(output, PlanUpdate):
            self.counts["plans"] += bool(output.forecasts)
        elif isinstance(output, RouteRequest) and output.action == "set" and output.id not in self._requests:
            self._requests.add(output.id)
            self.counts["requests"] += 1
            self._check_request(output)
            self._routed.add(output.train)

    def _find(self, kind: str, text: str) -> None:
        self.counts[kind] += 1
        self.findings.append(Finding(kind, self._field.now, text))

    def _check_request(self, request: RouteRequest) -> None:
        field, what = self._field, f"route {request.id} of train {request.train} to {request.place}"
        driver, partners = field.drivers.get(request.train), {}
        resources = set(field.network.resources(request.place))
        for at in driver.itinerary.after(driver.last_set) if driver else ():
            if at.place == request.place:  # a train that starts on a platform takes only part of its first route
                resources, partners = set(driver.itinerary.blocks[at].resources), field.shared(driver, at)
        if blockages := {name for name, blocked in field.interlocking.blocked.items() if blocked & resources}:
            kind = "onto_blocked" if blockages & self.hearsay.blockages else "not_yet_told"
            self._find(kind, f"{what}, which is blocked by {', '.join(sorted(blockages))}")
        holders = {
            holder
            for resource in resources
            for holder in field.interlocking.owners[resource] - {request.train, *partners.get(resource, ())}
        }
        if holders:
            kinds = {self._blame_for(holder) for holder in holders}
            kind = "onto_held" if "onto_held" in kinds else min(kinds)
            self._find(kind, f"{what}, which is held by {', '.join(sorted(holders))}")

    def _blame_for(self, holder: str) -> str:
        if self.hearsay.is_misled_about(holder):
            return "misled"
        return "onto_held" if holder in self.hearsay.located or holder in self._routed else "not_yet_told"

    def look(self, now: float) -> None:
        """Look for trains that stand in silence. Each standstill counts once."""
        silent = {
            name: driver.held_since
            for name, driver in self._field.drivers.items()
            if driver.held_since is not None
            and now - driver.held_since >= STANDSTILL_S - _SILENCE_S
            and not (self._has_alert(name, now) or self._has_cause(driver, now))
        }
        self._unexplained_since = {name: self._unexplained_since.get(name, now) for name in silent}
        for name, since in silent.items():
            if now - self._unexplained_since[name] >= _SILENCE_S and (name, since) not in self._standstills:
                self._standstills.add((name, since))
                self._find("silent_standstill", f"train {name} has stood {self._where(name)} for {now - since:.0f} s")

    def _has_alert(self, train: str, now: float) -> bool:
        status = self._status
        return bool(status and status.expires_at >= now and any(train in alert.trains for alert in status.alerts))

    def _has_cause(self, driver: Driver, now: float) -> bool:
        """Its advice waits for a dispatcher, parks it here, or has it give way here to a train that is still about."""
        advice = self._advice.get(driver.name)
        if advice is None or advice.expires_at < now or advice.status == "withdrawn":
            return False
        if advice.status in ("awaiting_validation", "rejected"):
            return True
        if advice.safe_place and advice.safe_place.at == driver.at:
            return True
        call = max(driver.at.call, 0)
        here = {one.location for one in driver.train.calls[call : call + 2]}
        return any(
            choice.kind == "yield" and choice.location in here and choice.other in self._field.drivers
            for choice in advice.choices
        )

    def close(self) -> None:
        """The day is over."""
        field = self._field
        for trains in field.tally.deadlocks:
            self._find("deadlock", f"trains {', '.join(sorted(trains))}")
        arrived = {driver.name for driver in field.tally.finished}
        self.counts["arrived"] = len(arrived)
        for train in field.area.timetable.trains:
            if train.id not in arrived:
                self._find("never_arrived", f"train {train.id} is {self._where(train.id)}")
        if not self.counts["plans"]:
            self._find("no_plan", "no plan with a train in it was published")

    def _where(self, train: str) -> str:
        driver = self._field.drivers.get(train)
        return f"at {driver.at.place}" if driver and driver.at.call >= 0 else "outside"
