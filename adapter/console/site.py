"""What the web server serves: a live service's console, or a replay's."""

from __future__ import annotations

import hashlib
import json
import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from google.protobuf.json_format import ParseDict, ParseError
from prometheus_client import generate_latest

from adapter.bus import topics
from adapter.bus.wire import header
from adapter.console.board import Board, View
from adapter.console.corridors import GraphAxis, corridors_of
from adapter.console.graph import Frame, draw
from adapter.console.page_state import layout, page_state
from adapter.console.platforms import draw_platforms
from adapter.console.shift.entries import Filter
from adapter.console.shift.files import ShiftFiles
from adapter.console.shift.log import ShiftLog
from adapter.console.tracks.diagram import track_diagrams
from adapter.control.controller import Controller
from adapter.control.outputs import Forecast, Output
from dispatch_core.errors import InputError
from dispatch_core.railway.snapshot import Area
from meetpass.v1 import events_pb2

if TYPE_CHECKING:
    from adapter.runtime.service import Service
    from adapter.simulator.stand_in import StandIn

_ANSWER_S = 15
_FROZEN_S = 5
_ACTIONS, _MOST_ACTIONS = Filter(frozenset({"decision", "approval", "note"})), 8
_MOST_LISTED = 500


class Site:
    """Read-only."""

    def __init__(self, area: Area, shift_files: ShiftFiles | None = None) -> None:
        self.board, self.shift = Board(area.network), ShiftLog(shift_files)
        self._lay_out(area)
        self._lock = threading.Lock()
        self._view: View | None = None
        self._state, self._logged = "", 0
        self._graphs: dict[object, str] = {}

    def _lay_out(self, area: Area) -> None:
        """The state names the version of the layout, so that a page knows when to ask for that again."""
        self._area, self._corridors = area, corridors_of(area.network, area.timetable.trains)
        self._layout = layout(area.network, self._corridors)
        described = json.dumps(self._layout) + repr((area.network.stations, area.network.routes))
        self._layout["version"] = hashlib.sha256(described.encode()).hexdigest()[:16]
        self._tracks: tuple[Area, str] | None = None

    def observe(self, controller: Controller, batch: list[Output]) -> None:
        self.shift.observe(controller, batch)  # first, so that it knows of every alert in a view
        self.board.observe(controller, batch)

    @property
    def corridors(self) -> list[GraphAxis]:
        with self._lock:
            self._current()
            return self._corridors

    @property
    def layout(self) -> dict[str, Any]:
        with self._lock:
            self._current()
            return self._layout

    def extras(self) -> dict[str, Any]:
        return {"readOnly": True, "problem": ""}

    def _current(self) -> View:
        if self._view is not self.board.view:
            self._view, self._state, self._graphs = self.board.view, "", {}
            if self._view.area and self._view.area is not self._area:
                self._lay_out(self._view.area)
        return self._view

    def state(self) -> str:
        with self._lock:
            view = self._current()
            if not self._state or self._logged != self.shift.version:
                self._logged = self.shift.version
                state = {**page_state(view), **self._shift_state(view), "layout": self._layout["version"]}
                self._state = json.dumps(state)
            return f"{json.dumps(self.extras())[:-1]}, {self._state[1:]}"

    def _shift_state(self, view: View) -> dict[str, Any]:
        return {
            "alerts": self.shift.shown_alerts(view.status.alerts if view.status else ()),
            "actions": [asdict(entry) for entry in self.shift.entries(_ACTIONS, _MOST_ACTIONS)],
            "logged": self._logged,
        }

    def graph(self, corridor: int, frame: Frame, preview: str) -> str:
        """`preview` is an advice's id and an alternative's number, or the id of a measure or a what-if."""

        def drawn(view: View) -> str:
            if not 0 <= corridor < len(self._corridors):
                raise InputError("the area has no such corridor; it may have been reloaded")
            picture = view.with_preview(self._previewed(view, preview)) if preview else view.picture
            return draw(picture, self._corridors[corridor], frame)

        return self._chart((corridor, frame, preview), drawn)

    def platforms(self, station: str, frame: Frame) -> str:
        return self._chart((station, frame), lambda view: draw_platforms(view, station, frame))

    def _chart(self, key: object, drawn: Callable[[View], str]) -> str:
        with self._lock:  # one at a time, so that many pages cannot crowd out the service's thread
            view = self._current()
            if key not in self._graphs:
                self._graphs = {**dict(list(self._graphs.items())[-30:]), key: drawn(view)}
            return self._graphs[key]

    def tracks(self) -> str:
        """The track diagrams as JSON. A large area takes seconds, during which the pages must go on."""
        with self._lock:
            self._current()
            area, known = self._area, self._tracks
        if known is None or known[0] is not area:
            self._tracks = known = area, json.dumps(track_diagrams(area.network))
        return known[1]

    def log(self, wanted: Filter) -> dict[str, Any]:
        entries = self.shift.entries(wanted, _MOST_LISTED + 1)
        shown = [asdict(entry) for entry in entries[:_MOST_LISTED]]
        return {"entries": shown, "hasMore": len(entries) > _MOST_LISTED, "problem": self.shift.problem}

    def write_in_log(self, operator: str, body: dict[str, Any]) -> dict[str, Any]:
        raise InputError("this is a replay; nothing can be added to its log")

    def _previewed(self, view: View, preview: str) -> tuple[Forecast, ...]:
        for advice in view.advice.values():
            for alternative in advice.alternatives:
                if preview == f"{advice.id}/{alternative.number}":
                    return alternative.forecasts
        for question in view.agenda.questions if view.agenda else ():
            for other in question.alternatives:
                if preview == f"{question.id}/{other.number}":
                    return other.forecasts
        for measure, _ in view.offers:
            if preview == measure.id:
                return measure.forecasts
        result = self.board.result(preview, 0)
        return result.forecasts if result else ()

    def decide(self, operator: str, body: dict[str, Any]) -> dict[str, Any]:
        raise InputError("this is a replay; nothing can be decided")

    def metrics(self) -> bytes:
        return b""

    def is_alive(self) -> bool:
        return True


class LiveSite(Site):
    def __init__(self, service: Service, stand_in: StandIn | None = None) -> None:
        journal = service.journal
        super().__init__(service.area, ShiftFiles(journal.folder / "shift", journal.keep_days) if journal else None)
        self.service, self.stand_in = service, stand_in
        service.observers.append(self.observe)
        service.listeners.append(self.shift.hear)

    def extras(self) -> dict[str, Any]:
        is_frozen = time.monotonic() - self.board.view.taken_at > _FROZEN_S
        problem = self.service.problem or ("the service is not responding" if is_frozen else "")
        return {"readOnly": False, "problem": problem, "standIn": self.stand_in.is_on if self.stand_in else None}

    def decide(self, operator: str, body: dict[str, Any]) -> dict[str, Any]:
        """The body is a Decision in protobuf's JSON form. Who decided, and when, is not the page's to say."""
        if self.stand_in and body.keys() == {"standIn"}:
            self.stand_in.is_on = bool(body["standIn"])
            return {"accepted": True, "reason": f"the stand-in is {'on' if self.stand_in.is_on else 'off'}"}
        try:
            decision = ParseDict(body, events_pb2.Decision())
        except (ParseError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"not a decision: {error}") from error
        decision.id, decision.operator = f"console-{secrets.token_hex(6)}", operator
        decision.header.CopyFrom(header("console", 0, self.service.clock.now()))
        self.service.submit(topics.packet(self.service.name, topics.DECISION, decision))
        result = self.board.result(decision.id, _ANSWER_S)
        if result is None:
            return {"accepted": False, "reason": "the service has not answered; check the result before you try again"}
        answer = {"id": decision.id, "accepted": result.accepted, "reason": result.reason, "cost": result.extra_cost}
        return answer | {"delays": [delay._asdict() for delay in result.delays], "outcome": result.outcome}

    def write_in_log(self, operator: str, body: dict[str, Any]) -> dict[str, Any]:
        match body:
            case {"acknowledge": list(names)} if all(isinstance(name, str) for name in names):
                count = self.shift.acknowledge(names, operator)
                if not count:
                    return {"accepted": True, "reason": "that is over, or acknowledged already"}
                return {"accepted": True, "reason": f"{count} alert{'s' * (count > 1)} acknowledged"}
            case {"note": str(text)}:
                self.shift.add_note(text, operator)
                return {"accepted": True, "reason": "the note is in the log"}
        raise InputError('expected {"acknowledge": [ids of alerts]} or {"note": "text"}')

    def metrics(self) -> bytes:
        return generate_latest(self.service.metrics.registry)

    def is_alive(self) -> bool:
        return self.service.is_alive
