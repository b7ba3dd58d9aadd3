"""The log itself. The service's thread writes what happens; the pages' threads read, acknowledge and add notes."""

from __future__ import annotations

import heapq
import threading
from collections import deque
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import islice
from typing import Any
from zoneinfo import ZoneInfo

from adapter.console.shift import wording
from adapter.console.shift.alerts import Alerts, alert_id
from adapter.console.shift.entries import KINDS, Entry, Filter, Kind
from adapter.console.shift.files import ShiftFiles
from adapter.control import events, outputs
from adapter.control.controller import Controller
from dispatch_core.errors import InputError
from dispatch_core.railway.snapshot import Restriction

MOST_OF_A_KIND = 20_000
"""Each kind has its own room, so that routes push no decision out."""
LONGEST_NOTE = 1000
_MOST_UNANSWERED = 1000
_FLICKER_S = 120


class ShiftLog:
    def __init__(self, files: ShiftFiles | None = None) -> None:
        self.version = 0
        """Counts the entries, so that a page knows when to ask again."""
        self._files, self._lock = files, threading.RLock()
        self._started, self._now, self._zone = -1, 0, "UTC"
        self._reset()

    def _reset(self) -> None:
        self._entries: dict[Kind, deque[tuple[int, Entry]]] = {kind: deque(maxlen=MOST_OF_A_KIND) for kind in KINDS}
        self._alerts = Alerts()
        self._advice: dict[str, outputs.Advice] = {}
        """By train."""
        self._agenda = outputs.Agenda((), None, (), 0)
        self._restrictions: dict[str, str] = {}
        self._last_reports: dict[str, str] = {}
        """Both by id: what each restriction is called, and what the field last said of it."""
        self._unanswered: dict[str, tuple[events.Decision, wording.Said]] = {}
        self._reported_by: dict[str, str] = {}
        """By a blockage's id, the dispatcher who knows of it already, having reported it."""

    @property
    def problem(self) -> str:
        return self._files.problem if self._files else ""

    def _follow(self, controller: Controller) -> None:
        self._now, self._zone = controller.clock.now, controller.area.network.timezone
        if controller.clock.started != self._started:
            self._started = controller.clock.started
            self._reset()
            for entry in self._files.read(self._started) if self._files else ():
                self._keep(entry)

    def _keep(self, entry: Entry) -> None:
        self.version += 1
        self._entries[entry.kind].append((self.version, entry))
        self._alerts.note(entry)

    def _add(self, entries: Iterable[Entry]) -> None:
        added = []
        for entry in entries:
            self._keep(entry)
            added.append(entry)
        if added and self._files:
            self._files.append(self._started, added)

    def _clock(self, time: int) -> str:
        then, now = (datetime.fromtimestamp(one, ZoneInfo(self._zone)) for one in (time, self._now))
        return f"{then:%H:%M}" if then.date() == now.date() else f"{then.day} {then:%b %H:%M}"

    def hear(self, controller: Controller, event: events.Event, receipt: events.Receipt) -> None:
        """Call when the controller has handled the event, and before its outputs are observed."""
        if isinstance(event, events.Position | events.Heartbeat) or receipt.outcome == "duplicate":
            return
        with self._lock:
            self._follow(controller)
            if isinstance(event, events.Decision):
                if not event.what_if:
                    advice = {one.id: one for one in self._advice.values()}
                    said = wording.answered(event.action, {one.id: one for one in self._agenda.questions})
                    said = said or wording.decided(event.action, advice, self._restrictions, self._clock)
                    self._unanswered = dict([*self._unanswered.items(), (event.id, (event, said))][-_MOST_UNANSWERED:])
            elif receipt.outcome == "applied" and (news := wording.reported(event, self._restrictions, self._clock)):
                if isinstance(event, events.Restriction | events.Restoration) and self._is_repeat(event, news.text):
                    return
                self._add([Entry(self._now, "field", news.text, event.header.source, news.trains)])

    def _is_repeat(self, event: events.Restriction | events.Restoration, text: str) -> bool:
        """A field repeats its restrictions every few minutes."""
        before, text = self._last_reports.pop(event.id, None), "" if isinstance(event, events.Restoration) else text
        self._last_reports[event.id] = text
        if len(self._last_reports) > MOST_OF_A_KIND:
            del self._last_reports[next(iter(self._last_reports))]
        return text == before

    def observe(self, controller: Controller, batch: list[outputs.Output]) -> None:
        if not batch:
            return
        with self._lock:
            self._follow(controller)
            self._add(entry for output in batch for entry in self._entries_for(output, controller))
            if any(isinstance(output, outputs.Status | outputs.DecisionResult) for output in batch):
                known = controller.traffic.restrictions
                both: dict[str, Restriction] = {**known.blockages, **known.speed_limits}
                self._restrictions = {name: wording.restriction_name(one) for name, one in both.items()}

    def _entries_for(self, output: outputs.Output, controller: Controller) -> Iterable[Entry]:
        now = self._now
        match output:
            case outputs.Advice(status="withdrawn") | outputs.AdviceCleared():
                self._advice.pop(output.train, None)
            case outputs.Advice():
                self._advice[output.train] = output
            case outputs.Agenda():
                given, self._agenda = self._agenda.standing, output
                if given and output.standing is None and now >= given.until:
                    yield Entry(now, "decision", "the standing approval has run out", given.operator)
            case outputs.RouteRequest(repeated=False):
                what = f"{output.mode} route" if output.action == "set" else "cancel the route"
                yield Entry(now, "route", f"{what} for {output.train}: {output.place}", trains=(output.train,))
            case outputs.Rejection() if not output.topic.endswith("/in/decision"):
                yield Entry(now, "field", f"not acted on: {output.cause}", output.event.source if output.event else "")
            case outputs.DecisionResult() if output.decision_id in self._unanswered:
                yield self._answered(*self._unanswered.pop(output.decision_id), output)
            case outputs.Status():
                yield from self._of_status(output, controller)

    def _answered(self, decision: events.Decision, said: wording.Said, result: outputs.DecisionResult) -> Entry:
        action = decision.action
        if not result.accepted:
            text = f"refused: {said.text}: {result.reason}" if said.text else f"refused: {result.reason}"
            return Entry(self._now, "decision", text, decision.operator, said.trains)
        if isinstance(action, events.Restriction | events.Restoration):
            self._last_reports.pop(action.id, None)  # so that it is news if the field reports it again
        if isinstance(action, events.Restriction) and (action.start or 0) <= self._now:
            self._reported_by[action.id] = decision.operator
        kind: Kind = "approval" if isinstance(action, events.Approve | events.ApproveQuestions) else "decision"
        return Entry(self._now, kind, said.text or result.reason, decision.operator, said.trains)

    def _of_status(self, status: outputs.Status, controller: Controller) -> Iterable[Entry]:
        self._alerts.forget_over_before(self._now - controller.clock.real(_FLICKER_S))
        yield from self._alerts.changes(status.alerts, self._now)
        for name, operator in self._reported_by.items():
            blockage = controller.traffic.restrictions.blockages.get(name)
            for alert in status.alerts:
                # One with a train inside is news to them too.
                if blockage and alert.kind == "blockage" and alert.text.startswith(blockage.cause) and not alert.trains:
                    yield from self._acknowledgements([alert_id(alert)], operator)
        self._reported_by = {}

    def _acknowledgements(self, names: Iterable[str], operator: str) -> Iterable[Entry]:
        for name in dict.fromkeys(names):
            if (raised := self._alerts.raised.get(name)) and name not in self._alerts.acknowledged_by:
                text = f"acknowledged: {raised.text}"
                yield Entry(self._now, "alert", text, operator, raised.trains, name, "acknowledged")

    def acknowledge(self, names: Sequence[str], operator: str) -> int:
        """How many of those alerts were waiting for it."""
        with self._lock:
            entries = list(self._acknowledgements(names, operator))
            self._add(entries)
        return len(entries)

    def add_note(self, text: str, operator: str) -> None:
        text = " ".join("".join(one if one.isprintable() else " " for one in text).split())
        if not 0 < len(text) <= LONGEST_NOTE:
            raise InputError(f"a note has 1 to {LONGEST_NOTE} characters")
        with self._lock:
            if self._started < 0:
                raise InputError("the service has not started yet")
            self._add([Entry(self._now, "note", text, operator)])

    def shown_alerts(self, alerts: Iterable[outputs.Alert]) -> list[dict[str, Any]]:
        with self._lock:
            return [self._alerts.shown(alert) for alert in alerts]

    def entries(self, wanted: Filter, most: int | None = None) -> list[Entry]:
        """The newest first."""
        with self._lock:  # only to copy: the service's thread must not wait for a search
            kinds = [list(entries) for kind, entries in self._entries.items() if kind in wanted.kinds]
        merged = heapq.merge(*map(reversed, kinds), key=lambda item: -item[0])
        return list(islice((entry for _, entry in merged if wanted.matches(entry)), most))
