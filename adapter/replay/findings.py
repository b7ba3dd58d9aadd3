"""What a replay shows. Recorded trains do not follow the advice, so none of it is a saving."""

from __future__ import annotations

import hashlib
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import Any, NamedTuple

from adapter.bus.pipeline import Decoded
from adapter.console.history import History, Trace
from adapter.control.controller import Controller
from adapter.control.events import Receipt
from adapter.control.outputs import Advice, CycleReport, Output, PlanUpdate
from adapter.journal.records import Record
from adapter.replay.accuracy import Accuracy, Miss, share_in_range
from dispatch_core.railway.network import Link, Network
from dispatch_core.railway.snapshot import Area

LOOK_AHEADS_MIN = (5, 15, 30, 60, 120)
_MOST_CAUSES = 200


class Meet(NamedTuple):
    time: int
    trains: tuple[str, str]
    happened_at: str
    advised_at: str | None


def percentile(values: Sequence[float], share: float) -> float:
    return sorted(values)[max(0, math.ceil(share * len(values)) - 1)]


def _figures(misses: list[Miss]) -> dict[str, float | None]:
    figures: dict[str, float | None] = {"arrivals": len(misses)}
    own, baseline = [miss.forecast_s for miss in misses], [miss.baseline_s for miss in misses]
    for prefix, errors in (("", own), ("baseline_", baseline)):
        figures[f"{prefix}mean_s"] = round(sum(errors) / len(errors), 1)
        figures[f"{prefix}median_s"] = percentile(errors, 0.5)
        figures[f"{prefix}p90_s"] = percentile(errors, 0.9)
    return figures | {"share_in_range": share_in_range(misses)}


class Findings:
    def __init__(self, network: Network) -> None:
        self.network, self.history = network, History()
        self.area: Area | None = None
        """The last one in force, as `network` is."""
        self.has_other_area = False
        """Whether a journal was reproduced, at any time, with another area than the one given."""
        self.reloads: list[tuple[int, str]] = []
        """When, and why it was refused."""
        self.events: Counter[str] = Counter()
        self.causes: Counter[str] = Counter()
        self.cycles: Counter[str] = Counter()
        self.tally: Counter[str] = Counter()
        self.span: tuple[int, int] | None = None
        self.compared: int | None = None
        self.differences: list[Record] = []
        self._earlier_networks: list[tuple[int, Network]] = []
        """Each with the time until which it was in force."""
        self._latencies: list[float] = []
        self._accuracy = Accuracy()
        self._advised: dict[frozenset[int], list[tuple[int, str | None]]] = defaultdict(list)
        self._advice_ids: dict[str, str] = {}
        self._digest = hashlib.sha256()

    def received(self, controller: Controller, intake: Decoded, receipt: Receipt, *, counts: bool) -> None:
        self._follow(controller)
        self.history.note(controller.traffic)
        if counts:
            self.events[receipt.outcome] += 1
            self.tally["missed"] += receipt.missed
            if receipt.outcome == "rejected":
                cause = f"{intake.kind}: {receipt.cause}"
                self.causes[cause if cause in self.causes or len(self.causes) < _MOST_CAUSES else "other causes"] += 1

    def reloaded(self, controller: Controller, refusal: str, *, counts: bool) -> None:
        self._follow(controller)
        if counts:
            self.reloads.append((controller.clock.now, refusal))

    def _follow(self, controller: Controller) -> None:
        if controller.area is not self.area:
            if self.area and controller.area.network != self.network:
                self._earlier_networks.append((controller.clock.now, self.network))
            self.area, self.network = controller.area, controller.area.network

    def compare(self, record: Record, is_same: bool) -> None:
        self.compared = (self.compared or 0) + 1
        self.differences += [] if is_same else [record._replace(payload=b"")]

    def observe(self, controller: Controller, outputs: list[Output]) -> None:
        self._follow(controller)
        now, runs = controller.clock.now, controller.traffic.roster.current
        if controller.traffic.sources.feed_time is not None:  # until then the clock may not be the railway's
            self.span = min(self.span[0], now) if self.span else now, now
        for output in outputs:
            if isinstance(output, CycleReport):
                self._cycle(controller, output)
            elif isinstance(output, PlanUpdate):
                self._accuracy.note(output, runs, self.history.traces, now)
            elif (
                isinstance(output, Advice)
                and output.status != "withdrawn"
                and self._advice_ids.get(output.train) != output.id
            ):
                self._advice(controller, output)

    def _advice(self, controller: Controller, advice: Advice) -> None:
        runs = controller.traffic.roster.current
        self._advice_ids[advice.train] = advice.id
        self.tally["advice"] += 1
        self._digest.update(repr((advice.train, advice.issued_at, advice.choices)).encode())
        for choice in reversed(advice.choices):
            if advice.train in runs and choice.other in runs:
                pair = frozenset((runs[advice.train].serial, runs[choice.other].serial))
                self._advised[pair].append((controller.clock.now, choice.location))

    def _cycle(self, controller: Controller, report: CycleReport) -> None:
        plan = controller.planner.in_force
        self.cycles[report.outcome] += 1
        self.tally.update(changes=report.changes, flip_backs=report.flip_backs)
        is_whole = bool(plan and plan.schedule.complete and not plan.frozen)
        self.tally["with_plan"] += is_whole
        if report.trains:
            self.tally.update(with_trains=1, with_trains_and_plan=is_whole)
        if report.dispatch and report.trains:
            self._latencies.append(sum(report.dispatch.seconds.values()))

    def _forecast_errors(self) -> Iterator[dict[str, Any]]:
        for minutes in LOOK_AHEADS_MIN:
            if misses := list(self._accuracy.misses(self.history.traces, 60 * minutes)):
                seen = [miss for miss in misses if miss.was_seen]
                yield {"minutes_ahead": minutes, **_figures(misses), "in_area": _figures(seen) if seen else None}

    def meets(self) -> Iterator[Meet]:
        """Where two recorded trains changed their order on the line."""
        links = {serial: list(self._links(trace)) for serial, trace in self.history.traces.items()}
        entered = {serial: {link: time for link, _, time in taken} for serial, taken in links.items()}
        for (one, first), (other, second) in combinations(self.history.traces.items(), 2):
            if (
                not first.points
                or not second.points
                or first.points[-1][0] < second.points[0][0]
                or second.points[-1][0] < first.points[0][0]
            ):
                continue
            theirs = entered[other]
            shared = [
                (time < theirs[link], location, max(time, theirs[link]))
                for link, location, time in links[one]
                if link in theirs
            ]
            for (led, _, _), (leads, location, _) in pairwise(shared):
                if led != leads:
                    there = [t for trace in (first, second) for t, name in trace.points if name == location]
                    time = int(sorted(there)[len(there) // 2])
                    # Once the second train has set off for it, the meet is a fact, and any advice agrees.
                    points = (*first.points, *second.points)
                    settled = max((t for t, name in points if name != location and t < time), default=time)
                    earlier = [at for when, at in self._advised[frozenset((one, other))] if when < settled]
                    yield Meet(time, (first.train.id, second.train.id), location, earlier[-1] if earlier else None)

    def _links(self, trace: Trace) -> Iterator[tuple[str, str, int]]:
        for call, time in sorted(trace.departures.items()):
            here, onward = (stop.location for stop in trace.train.calls[call : call + 2])
            if link := self._link_at(time, here, onward):
                yield link.resource(here), here, time

    def _link_at(self, time: int, here: str, onward: str) -> Link | None:
        network = next((network for until, network in self._earlier_networks if time < until), self.network)
        return network.link_between.get((here, onward))

    def report(self, wall_s: float) -> dict[str, Any]:
        meets, tally = sorted(self.meets()), self.tally
        span_s = self.span[1] - self.span[0] if self.span else 0
        report: dict[str, Any] = {
            "area": self.network.name,
            "start": self.span and self.span[0],
            "end": self.span and self.span[1],
            "seconds": round(wall_s, 2),
            "speed": round(span_s / wall_s) if wall_s else 0,
            "events": self.events.total(),
            "rejected_events": self.events["rejected"],
            "missed_events": tally["missed"],
            "event_outcomes": dict(self.events),
            "rejection_causes": dict(self.causes.most_common()),
            "cycles": self.cycles.total(),
            "cycles_with_plan": tally["with_plan"],
            "cycles_with_trains": tally["with_trains"],
            "cycles_with_trains_and_plan": tally["with_trains_and_plan"],
            "cycle_outcomes": dict(self.cycles),
            "solve_seconds": {
                name: round(percentile(self._latencies, share), 4)
                for name, share in (("p50", 0.5), ("p90", 0.9), ("p99", 0.99), ("max", 1))
                if self._latencies
            },
            "advice_issued": tally["advice"],
            "decision_changes": tally["changes"],
            "flip_backs": tally["flip_backs"],
            "advice_digest": self._digest.hexdigest()[:16],
            "forecast_error": list(self._forecast_errors()),
            "meets": len(meets),
            "differing_meets": [meet._asdict() for meet in meets if meet.advised_at != meet.happened_at],
            "reloads": [{"time": time, "refusal": refusal} for time, refusal in self.reloads],
        }
        if self.compared is not None:
            report |= {"outputs_compared": self.compared, "outputs_differing": len(self.differences)}
        return report
