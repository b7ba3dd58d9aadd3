"""The console's view of the service.

The service's thread writes here after each turn, and only copies references. The pages' threads turn a view
into JSON or a picture, once for all of them, so open pages cost the cycle next to nothing.
"""

from __future__ import annotations

import threading
import time
from collections import deque
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import dropwhile

from adapter.console import pictures
from adapter.console.circuits import OnCircuits, circuits_entered
from adapter.console.graph import Line, Mark, Picture, Point
from adapter.console.history import History, Stay
from adapter.console.meets import meets_in
from adapter.console.offers import Offered, on_offer
from adapter.control import outputs
from adapter.control.controller import Controller
from adapter.control.traffic.runs import Run
from dispatch_core.errors import InputError
from dispatch_core.railway.network import Network, Place
from dispatch_core.railway.schedule import SafePlace
from dispatch_core.railway.snapshot import Area, Blockage, Pin, SpeedLimit
from dispatch_core.railway.timetable import Train

_REFRESH_S = 0.25
_KEEP_S = 12 * 3600


@dataclass(frozen=True)
class View:
    network: Network
    taken_at: float = -1e9
    """By `time.monotonic`."""
    now: int = 0
    rate: float = 1
    status: outputs.Status | None = None
    plan: outputs.PlanUpdate | None = None
    cycle: outputs.CycleReport | None = None
    advice: dict[str, outputs.Advice] = field(default_factory=dict)
    safe_places: dict[str, SafePlace] = field(default_factory=dict)
    runs: tuple[Run, ...] = ()
    timetable: tuple[Train, ...] = ()
    actual: tuple[Line, ...] = ()
    blockages: tuple[tuple[Blockage, int], ...] = ()
    """Each with when it was first seen; those that are over have an end."""
    speed_limits: tuple[SpeedLimit, ...] = ()
    pins: tuple[Pin, ...] = ()
    activity: tuple[tuple[int, str], ...] = ()
    rejections: tuple[tuple[int, str], ...] = ()
    """The latest events that were not acted on, each with when it came."""
    area: Area | None = None
    """The one in force, once the service has begun."""
    taken: tuple[outputs.ShownMeasure, ...] = ()
    """The measures whose trains are still running."""
    former_numbers: dict[str, str] = field(default_factory=dict)
    interventions: tuple[outputs.ShownIntervention, ...] = ()
    stays: tuple[Stay, ...] = ()
    on_circuits: dict[str, OnCircuits] = field(default_factory=dict)
    agenda: outputs.Agenda | None = None
    """None if the service asks no questions."""

    @cached_property
    def offers(self) -> list[Offered]:
        return on_offer(self.advice.values(), {measure.id for measure in self.taken}, self.now)

    @cached_property
    def forecasts(self) -> dict[str, outputs.Forecast]:
        is_valid = self.plan and self.plan.expires_at >= self.now
        return {forecast.train: forecast for forecast in self.plan.forecasts} if self.plan and is_valid else {}

    def _joined(self, forecast: outputs.Forecast) -> list[Point]:
        """From the last place where the train was seen. The forecast may be for another way than its present one."""
        run = next((run for run in self.runs if run.train.id == forecast.train), None)
        behind = set(run.train.way[: run.next_call]).difference(run.train.way[run.next_call :]) if run else set()
        calls = tuple(dropwhile(lambda call: call.location in behind, forecast.calls))
        points = pictures.forecast_points(forecast._replace(calls=calls), self.now)
        if run and not run.position:
            return [*pictures.entry_point(run.train, forecast, self.now), *points]
        seen = next(
            (line.points[-1] for line in reversed(self.actual) if line.train == forecast.train and line.points), None
        )
        return [seen, *points] if seen and run and run.position and not run.position.arrived else points

    @cached_property
    def picture(self) -> Picture:
        picture = Picture(
            [*map(pictures.timetable_line, self.timetable), *self.actual],
            now=self.now,
            zone=self.network.timezone,
            links=self.network.link_between,
            former_numbers=self.former_numbers,
        )
        running = {run.train.id for run in self.runs}
        forecasts = [forecast for forecast in self.forecasts.values() if forecast.train in running]
        picture.lines += [Line(f.train, f.category, "plan", self._joined(f)) for f in forecasts]
        pictures.add_blockages(picture, self.network, self.blockages)
        picture.meets = meets_in(self.network, (run.train for run in self.runs), forecasts, self.now)
        for train, place in self.safe_places.items():
            calls = self.forecasts[train].calls if train in self.forecasts else ()
            if calls and not place.at_border:
                point = max(self.now, calls[-1].arrival), calls[-1].location
                picture.marks.append(
                    Mark("halted" if place.halted else "safe-place", point, f"{train}: {place.reason}")
                )
        return picture

    def with_preview(self, forecasts: tuple[outputs.Forecast, ...]) -> Picture:
        previews = [Line(f.train, f.category, "preview", self._joined(f)) for f in forecasts]
        return replace(self.picture, lines=self.picture.lines + previews)


def _exists(place: Place, network: Network) -> bool:
    try:
        return bool(network.resources(place))
    except InputError:
        return False


class Board:
    def __init__(self, network: Network) -> None:
        self.view = View(network)
        self._changed = threading.Condition()
        self._results: dict[str, outputs.DecisionResult] = {}
        self._controller: Controller | None = None
        self._reset()

    def _reset(self) -> None:
        self._latest = View(self.view.network)
        self._history = History(_KEEP_S)
        self._advice: dict[str, outputs.Advice] = {}
        self._taken = outputs.MeasuresTaken((), 0)
        self._blockages: dict[tuple[str, int], Blockage] = {}
        self._activity: deque[tuple[int, str]] = deque(maxlen=40)
        self._rejections: deque[tuple[int, str]] = deque(maxlen=20)

    def observe(self, controller: Controller, batch: list[outputs.Output]) -> None:
        if self._controller and controller.clock.started != self._controller.clock.started:
            self._reset()
        self._controller = controller
        self._follow_area(controller)
        self._history.note(controller.traffic)
        for output in batch:
            self._note(output, controller.clock.now)
        is_answer = any(isinstance(output, outputs.DecisionResult) for output in batch)
        if is_answer or time.monotonic() >= self.view.taken_at + _REFRESH_S:
            self.refresh(controller)

    def _follow_area(self, controller: Controller) -> None:
        """After a reload, a blockage that is over may have been on places that are gone."""
        area, before = controller.area, self._latest.area
        if area is before:
            return
        self._latest = replace(self._latest, area=area, network=area.network)
        for key, blockage in self._blockages.items():
            places = tuple(place for place in blockage.places if _exists(place, area.network))
            self._blockages[key] = replace(blockage, places=places)
        if before:
            self._activity.append((controller.clock.now, "the area is reloaded"))

    def _note(self, output: outputs.Output, now: int) -> None:
        match output:
            case outputs.Advice(status="withdrawn") | outputs.AdviceCleared():
                self._advice.pop(output.train, None)
            case outputs.Advice():
                before = self._advice.get(output.train)
                is_news = before is None or (before.id, before.status) != (output.id, output.status)
                is_unasked = output.by_standing_approval or (self._latest.agenda and before is None)
                if output.operator and is_news and not is_unasked:
                    self._activity.append((now, f"{output.operator} {output.status}: {(before or output).summary}"))
                self._advice[output.train] = output
            case outputs.RouteRequest(action="set", repeated=False):
                self._activity.append((now, f"{output.mode} route for {output.train}: {output.place}"))
            case outputs.SpeedAdvice(news="given" | "changed" | "withdrawn"):
                self._activity.append((now, f"speed advice for {output.train}: {output.text}"))
            case outputs.Rejection() if not output.topic.endswith("/in/decision"):  # those are answered to their maker
                sender = f" from {output.event.source}" if output.event else ""
                self._rejections.append((now, f"Not acted on{sender}: {output.cause}"))
            case outputs.MeasuresTaken():
                known = {measure.id for measure in self._taken.measures}
                self._activity += [(now, f"{m.operator} took: {m.text}") for m in output.measures if m.id not in known]
                self._taken = output
            case outputs.Agenda():
                self._latest = replace(self._latest, agenda=output)
            case outputs.Status():
                self._latest = replace(self._latest, status=output)
            case outputs.PlanUpdate():
                self._latest = replace(self._latest, plan=output)
            case outputs.SafePlaces():
                self._latest = replace(self._latest, safe_places=dict(output.places))
            case outputs.CycleReport():
                self._latest = replace(self._latest, cycle=output)
            case outputs.DecisionResult():
                with self._changed:
                    self._results = dict([*self._results.items(), (output.decision_id, output)][-100:])

    def catch_up(self) -> None:
        """For when no more turns will come."""
        if self._controller:
            self.refresh(self._controller)

    def refresh(self, controller: Controller) -> None:
        self._follow_area(controller)
        traffic, now = controller.traffic, controller.clock.now
        current = {blockage.id: blockage for blockage in traffic.blockages()}
        for (name, since), blockage in list(self._blockages.items()):
            if blockage.start > now and name not in current:  # it was called off before it began
                del self._blockages[name, since]
            elif blockage.end is None or blockage.end > now:
                self._blockages[name, since] = current.pop(name, replace(blockage, end=now))
            elif blockage.end < now - _KEEP_S:
                del self._blockages[name, since]
        self._blockages |= {(name, now): blockage for name, blockage in current.items()}
        actual = []
        for trace in self._history.traces.values():
            standing = (
                [(float(now), trace.points[-1][1])]
                if trace.position and trace.position.arrived and trace.points
                else []
            )
            actual.append(Line(trace.train.id, trace.train.kind.category, "actual", [*trace.points, *standing]))
        all_runs = [run for run in traffic.roster.current.values() if not run.renumbered_to]
        runs = [run for run in all_runs if not run.is_over and (run.holds_track or run.number in self._advice)]
        view = replace(
            self._latest,
            taken_at=time.monotonic(),
            now=now,
            rate=controller.clock.rate,
            advice=dict(self._advice),
            runs=tuple(replace(run, committed=list(run.committed), holds=run.holds_ahead(now)) for run in runs),
            timetable=tuple(run.train for run in all_runs if abs(run.train.start - now) < 2 * _KEEP_S),
            actual=tuple(actual),
            blockages=tuple((blockage, since) for (_, since), blockage in self._blockages.items()),
            speed_limits=tuple(traffic.restrictions.speed_limits.values()),
            pins=tuple(traffic.instructions.pins),
            interventions=controller.decisions.register.shown(),
            activity=tuple(self._activity),
            rejections=tuple(self._rejections),
            taken=self._taken.measures if self._taken.expires_at >= now else (),
            former_numbers=pictures.former_numbers(self._history.traces.values()),
            stays=self._history.stays,
            on_circuits=circuits_entered(traffic),
        )
        with self._changed:
            self.view = view
            self._changed.notify_all()

    def next_view(self, after: View | None, timeout_s: float) -> View:
        """For a program that waits in a thread of its own. The server's event loop looks at `view` instead."""
        with self._changed:
            self._changed.wait_for(lambda: self.view is not after, timeout_s)
            return self.view

    def result(self, decision_id: str, timeout_s: float) -> outputs.DecisionResult | None:
        with self._changed:
            self._changed.wait_for(lambda: decision_id in self._results, timeout_s)
            return self._results.get(decision_id)
