"""A controller behind the wire contract, with every output checked against an account of what it has been told.

The numbers in the comments are those of the invariants in docs/architecture.md.
"""

from collections import Counter
from datetime import date
from unittest import mock

from adapter.bus import pipeline, topics
from adapter.bus.encoding import encode
from adapter.bus.wire import header, place_message
from adapter.control import outputs
from adapter.control.controller import Controller
from adapter.control.settings import Settings, fail_safe
from adapter.journal import records
from adapter.runtime.jobs import run_job
from dispatch_core.dispatcher import cycle
from dispatch_core.problem.verifier import verify
from meetpass.v1 import events_pb2
from tests.support.control import place
from tests.support.railways import NOW, daily, line, runs

HOUR, DAY = 3600, 86_400
AREA = daily(
    line("A", "B:800,400", "C").replace("double: False", "length_m: 5000"),
    runs("1 goods A 08:00 B 08:05 C 08:10", "2 ore C 08:02 B 08:07 A 08:12", "P local A 08:04 B 08:09/08:10 C 08:15"),
)
SETTINGS = fail_safe(Settings(cycle_s=30, solver="search", work=1, forecasts=True))
COUNTS = Counter()
"""What all sequences have exercised, so that a run in which no train moved cannot pass."""


class WatchedController:
    area, settings = AREA, SETTINGS

    def __init__(self):
        super().__init__()
        self.now, self.controller = NOW - 120, Controller(self.area, self.settings)
        self.journal = [records.start_record(self.now, records.Start("test", self.settings, None, False))]
        self.published, self.job, self.sequence, self.delayed, self.sent = [], None, Counter(), [], 0
        self.advice, self.safe_places, self.status = {}, {}, None
        self.open_requests, self.cancels = {}, {}
        self.approved, self.automation, self.heard_at = set(), True, None
        self.packets = set()
        self.blocked = {}
        """By id: the resources, and when a plain end frees them."""

    def resources(self, where):
        return set(self.area.network.resources(where))

    # The wire

    def packet(self, topic, message, key="", source="field", skew=0):
        self.sequence[source] += 1
        message.header.CopyFrom(header(source, self.sequence[source], self.now + skew))
        return topics.packet("test", topic, message, key)

    def deliver(self, packet):
        decoded = pipeline.read("test", packet)
        self.journal.append(records.as_record(packet, decoded, self.now))
        receipt = pipeline.apply(self.controller, decoded, self.now, packet)
        if decoded.kind not in ("decision", "unknown") and receipt.outcome != "rejected":
            self.heard_at = self.now
        if decoded.kind == "infrastructure" and decoded.event:  # it may have ended or replaced the blockage
            self.blocked.pop(decoded.event.id, None)
        before = len(self.published)
        self.note_input(decoded.event)
        self.turn()
        if receipt.outcome == "rejected":  # 11
            assert any(isinstance(one, outputs.Rejection) and one.cause for one in self.published[before:])
        return receipt

    def note_input(self, event):
        """Anything about a train may settle its cancels. Only silence about it must leave them standing."""
        train = getattr(event, "train", None) or getattr(getattr(event, "action", None), "train", None)
        self.cancels = {name: cancel for name, cancel in self.cancels.items() if cancel.train != train}

    def send(self, packet, fate="now"):
        """The receipt; None if the packet is held back, or is byte for byte an earlier one and so a fair duplicate."""
        is_new = packet not in self.packets
        self.packets.add(packet)
        if fate != "now":
            self.delayed.append(packet)
        receipt = None if fate == "later" else self.deliver(packet)
        return receipt if is_new else None

    def day(self, offset):
        return offset if offset == "" else date.fromordinal(719_163 + self.now // DAY + offset).isoformat()

    def turn(self):
        self.journal.append(records.Record(self.now, records.TICK, b""))
        for output in self.controller.advance(self.now):
            if isinstance(output, outputs.Job):
                self.job = output
            elif isinstance(output, outputs.CycleReport):
                COUNTS[output.outcome] += 1
            else:
                self.check(output)
                self.published.append(output)

    def finish_job(self, result=None):
        job, self.job = self.job, None
        if result is None:
            decode = cycle.schedule_of
            with mock.patch.object(
                cycle, "schedule_of", lambda c, plan: verify(c.problem, plan) or decode(c, plan)
            ):  # 1
                result = run_job(self.controller.area.network, job)
        self.journal.append(records.result_record(self.now, result))
        self.controller.accept(result, self.now)
        if plan := self.controller.planner.in_force:  # 3
            for run in plan.runs():
                assert set(run.routes_ahead) <= {passage.at for passage in plan.passages(run.number)}
        self.turn()

    def pass_time(self, seconds, *, heartbeat=True):
        self.now += seconds
        if heartbeat:
            self.deliver(self.packet(topics.HEARTBEAT, events_pb2.Heartbeat()))
        else:
            self.turn()

    def replan(self):
        """Until a plan has been made from the present state."""
        self.pass_time(30)
        for _ in range(3):
            if self.job:
                self.finish_job()

    def decide(self, **action):
        self.sent += 1
        decision = events_pb2.Decision(id=f"d{self.sent}", operator="desk", **action)
        return self.deliver(self.packet(topics.DECISION, decision, source="desk")).outcome == "applied"

    def report(self, train, what, fate="now", skew=0, **more):
        fields = {what: {}} if what in ("approaching", "left") else {"at": place_message(place(what))}
        return self.send(self.packet(topics.POSITION, events_pb2.Position(**fields, **more), train, skew=skew), fate)

    # What must hold of every output

    def check(self, output):
        if not isinstance(output, outputs.AdviceCleared):  # 6
            assert self.now <= output.expires_at <= self.now + HOUR
        encode("test", output)
        match output:
            case outputs.Advice(status="withdrawn") | outputs.AdviceCleared():
                self.advice.pop(output.train, None)
            case outputs.Advice():
                self.advice[output.train] = output
            case outputs.SafePlaces():
                self.safe_places = output.places
            case outputs.Status():
                self.status = output
            case outputs.RouteRequest(action="cancel"):
                self.cancels[output.id] = output
                self.open_requests.pop(output.id, None)
                COUNTS["cancels"] += 1
            case outputs.RouteRequest():
                self.check_request(output)
                self.open_requests[output.id] = output

    def check_request(self, request):
        traffic, wanted = self.controller.traffic, self.resources(request.place)
        run = traffic.roster.current[request.train]
        for blocked, end in self.blocked.values():  # 8
            assert not wanted & blocked or (end is not None and end <= self.now)
        for stray in (*traffic.strays.trains.values(), *traffic.strays.routes):
            assert not wanted & self.resources(stray.place)
        if request.repeated:
            return
        COUNTS[request.mode] += 1
        assert self.heard_at is not None and self.now - self.heard_at <= SETTINGS.source_timeout_s  # 5
        if safe := self.safe_places.get(request.train):
            blocks = list(traffic.itinerary(run).blocks)
            assert blocks.index(run.routes_ahead[-1]) <= blocks.index(safe.at)
        if run.train.kind.category != "freight" or not self.automation:  # 2
            assert request.mode == "validated" and (request.train, request.operating_day) in self.approved
        assert request.mode == "validated" or not request.place.wrong_line
        assert all(traffic.occupancy.holders[resource] == {request.train} for resource in wanted)
        for cancel in self.cancels.values():
            assert not wanted & self.resources(cancel.place) or (cancel.reserved_until or self.now + 1) <= self.now

    def is_kept_clear(self, where):
        traffic, wanted = self.controller.traffic, self.resources(place(where))
        blocked = {name for one in traffic.blockages() for at in one.places for name in self.resources(at)}
        held = {name for name in wanted if traffic.occupancy.holders[name]}
        return wanted <= blocked | held or traffic.occupancy.cancellations.reserving(wanted)
