"""The main loop. One thread owns the controller; the bus, the worker and the console only fill its inbox.

Each turn takes a batch from the inbox, runs it through the controller, and puts the inputs and outputs on
disk. Only then are the inputs acknowledged and the outputs published. So an acknowledged event is on disk,
and no route is requested that a recovery would not know of.
"""

from __future__ import annotations

import queue
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import structlog

from adapter.bus import pipeline, topics
from adapter.bus.broker import Broker
from adapter.bus.client import Bus, Connection, Delivery
from adapter.bus.encoding import encode
from adapter.bus.topics import Packet
from adapter.control import events
from adapter.control.clock import ControlClock
from adapter.control.controller import Controller
from adapter.control.events import JobResult
from adapter.control.facts.reasons import Condition
from adapter.control.outputs import AdviceCleared, CycleReport, Job, Message, Output, Status
from adapter.control.settings import Settings
from adapter.control.state import ControllerState
from adapter.control.wording.reasons import reason_text
from adapter.journal import records
from adapter.journal.folder import Journal
from adapter.journal.playback import recover
from adapter.journal.records import Record, Start
from adapter.runtime.clock import Clock
from adapter.runtime.faults import Faults
from adapter.runtime.metrics import Metrics
from adapter.runtime.notices import Notices
from adapter.runtime.presence import Presence
from adapter.runtime.publishing import publish
from adapter.runtime.reporting import Reporter
from adapter.runtime.worker import Worker
from dispatch_core.errors import InputError
from dispatch_core.railway.snapshot import Area

_BATCH = 500
_IDLE_S = 0.25
_STUCK_S = 30

log = structlog.get_logger()
Observer = Callable[[Controller, list[Output]], None]


class Service:
    def __init__(
        self, area: Area, settings: Settings, broker: Broker, journal: Journal | None = None, client_id: str = ""
    ) -> None:
        self.area, self.name, self.settings, self.journal = area, area.network.name, settings, journal
        self.metrics = Metrics(self.name, settings)
        self.observers: list[Observer] = []
        """Called in the service's own thread after each turn."""
        self.clock = Clock()
        self._reporter = Reporter(self.metrics, settings)
        self._inbox: queue.SimpleQueue[Delivery | Connection | JobResult | None] = queue.SimpleQueue()
        self._stopping = threading.Event()
        self._worker = Worker(area.network, settings.solver, self._inbox.put)
        self._notices, self._faults = Notices(), Faults(journal, self.metrics)
        self._presence = Presence(broker, self.name, self._notices.add_loss)
        subscriptions = [f"{topics.prefix(self.name)}/in/#"]
        subscriptions += [topics.topic_name(name, topics.BORDER, self.name) for name in area.network.neighbours]
        will = encode(self.name, Status("offline", "the connection to the broker was lost", 0, 0))
        self._bus = Bus(
            broker,
            client_id or f"meetpass-{self.name}",
            subscriptions,
            self._inbox.put,
            will=will,
            durable=True,
            on_loss=self._notices.add_loss,
            on_taken=self._presence.confirm,
        )
        self._connection = Connection(False, "not connected to the broker yet")
        self._journal_fault = ""
        self._turned_at = time.monotonic()
        self.controller = self._resume()

    def _resume(self) -> Controller:
        recovered = recover(self.area, self.journal.tail()) if self.journal else None
        self._has_run_before = recovered is not None
        if recovered is None:
            return self._begin(None)
        clock, traffic = recovered.clock, recovered.traffic
        if clock.simulation is not None and self.settings.follow_feed:
            self.clock.resume(clock.simulation, clock.exact, clock.rate)
        blockages = len(traffic.restrictions.blockages)
        log.info("recovered from the journal", trains=len(traffic.active()), blockages=blockages)
        return self._begin(recovered.state if clock.simulation is None or self.settings.follow_feed else None)

    def _begin(self, state: ControllerState | None) -> Controller:
        self._record(records.start_record(self.clock.now(), Start(self.name, self.settings, state, bool(state))))
        controller = Controller(self.area, self.settings, state)
        if state:
            controller.restart()
        return controller

    def submit(self, packet: Packet) -> None:
        """Take a message by the same journalled path as one from the bus. Any thread may call this."""
        self._inbox.put(Delivery(packet, time.monotonic()))

    def stop(self) -> None:
        """Safe in a signal handler."""
        self._stopping.set()
        self._inbox.put(None)

    @property
    def is_alive(self) -> bool:
        return time.monotonic() - self._turned_at < _STUCK_S

    @property
    def bus_problem(self) -> str:
        return self._presence.problem or self._connection.reason

    @property
    def problem(self) -> str:
        """Why the service is not ready; empty if it is."""
        return self._journal_fault or self.bus_problem or self._worker.problem

    def run(self) -> None:
        """Until `stop`. Raises InputError if another service has the area."""
        self._worker.start()
        self._presence.start()
        try:
            while not self._stopping.is_set() and not self._presence.is_active:
                self._look_around()
                self._stopping.wait(0.05)
            if self._presence.is_active:
                self._serve()
        finally:
            self._worker.stop()
            self._presence.stop()
            if self.journal:
                try:
                    self.journal.close()
                except OSError as error:
                    log.error("the journal could not be closed", cause=str(error))

    def _look_around(self) -> None:
        self._turned_at = time.monotonic()
        self._presence.poll()
        if self._presence.has_rival:
            raise InputError(
                f"another service is dispatching the area {self.name!r} on {self._bus.broker}; stop it first"
            )
        self._reporter.readiness(self.problem, connected=not self.bus_problem, restarts=self._worker.restarts)

    def _serve(self) -> None:
        self._bus.start(expect_session=self._has_run_before)
        try:
            while not self._stopping.is_set():
                self._look_around()
                batch = self._take_batch()
                self._pass_on_notices()  # first, so that no route goes out on events that follow a lost MQTT session
                self._turn(batch)
        finally:
            if not self._presence.has_rival:
                now = int(self.clock.now())
                self._bus.publish(encode(self.name, Status("offline", "the service was stopped", now, now)))
            self._bus.stop()

    def _pass_on_notices(self) -> None:
        if trouble := self._worker.trouble:
            self._notices.add("solver", trouble)
        for kind, text in self._notices.take():
            self._notice(kind, text)

    def _notice(self, kind: str, text: str) -> None:
        """Something that a dispatcher should know, and the controller cannot see. Called between turns."""
        log.warning("notice", kind=kind, text=text)
        now, notice = self.clock.now(), events.Notice(kind, text)
        self._record(records.notice_record(now, notice))
        self._faults.survive(self.controller, partial(self.controller.note, notice, now))

    def _take_batch(self) -> list[Delivery | Connection | JobResult | None]:
        wait_s = (self.controller.next_wakeup - self.clock.now()) / self.clock.rate
        batch = []
        try:
            batch.append(self._inbox.get(timeout=min(_IDLE_S, max(0.002, wait_s))))
            while len(batch) < _BATCH:
                batch.append(self._inbox.get_nowait())
        except queue.Empty:
            pass
        return batch

    def _turn(self, batch: list[Delivery | Connection | JobResult | None]) -> None:
        deliveries = [item for item in batch if isinstance(item, Delivery)]
        for item in batch:
            if isinstance(item, Delivery):
                self._receive(item)
            elif isinstance(item, JobResult):
                self._accept(item)
            elif isinstance(item, Connection):
                self._connection = item
        now, controller = self.clock.now(), self.controller
        self._record(Record(now, records.TICK, b""))
        advanced = self._faults.survive(controller, partial(controller.advance, now))
        outputs = advanced or []
        packets = self._encoded(outputs)
        for job in (output for output in outputs if isinstance(output, Job)):
            self._worker.submit(job)
        for _, packet in packets:
            self._record(Record(now, packet.topic, packet.payload))
        wants_checkpoint, self._faults.wants_checkpoint = self._faults.wants_checkpoint, False
        if self.journal and (wants_checkpoint or self.journal.is_due_to_rotate):
            start = Start(self.name, self.settings, controller.state, restarted=False)
            self._record(self._faults.survive_outside(partial(records.start_record, now, start)))
        if (deliveries or packets or wants_checkpoint) and not self._sync():
            return
        for message, packet in packets:
            publish(self._bus, self.clock, message, packet)
        for delivery in deliveries:
            self._bus.acknowledge(delivery)
        first_event_at = deliveries[0].received if deliveries else None
        self._faults.survive_outside(partial(self._reporter.turned, controller, outputs, first_event_at))
        self._show(outputs)
        if advanced is None:  # it may go on failing, and then cannot say so itself
            self._say_holding(reason_text(Condition.FAULT))
            self._stopping.wait(_IDLE_S)

    def _encoded(self, outputs: list[Output]) -> list[tuple[Message, Packet]]:
        """One that cannot be encoded does not take the others with it."""
        packets = []
        for output in outputs:
            if not isinstance(output, Job | CycleReport):
                if packet := self._faults.survive_outside(partial(encode, self.name, output)):
                    packets.append((output, packet))
                else:
                    self._notices.add("undelivered", f"a message ({type(output).__name__}) could not be encoded")
        return packets

    def _show(self, outputs: list[Output]) -> None:
        for observer in self.observers:
            self._faults.survive_outside(partial(observer, self.controller, outputs))

    def _accept(self, result: JobResult) -> None:
        now = self.clock.now()
        self._record(records.result_record(now, result) if self.journal else None)
        self._faults.survive(self.controller, partial(self.controller.accept, result, now))

    def _receive(self, delivery: Delivery) -> None:
        packet = delivery.packet
        if packet.topic in self._presence.topics:
            return
        intake = pipeline.read(self.name, packet)
        if isinstance(intake.event, events.Heartbeat) and not packet.retained:
            if self.controller.would_follow(intake.event):
                self._follow(intake.event, delivery.received)
        now = self.clock.now()
        self._record(records.as_record(packet, intake, now))
        receipt = pipeline.apply_safely(
            self.controller, intake, now, packet, partial(self._faults.keep_evidence, now=now)
        )
        self._reporter.received(packet.topic, intake, receipt, delivery.received)

    def _follow(self, heartbeat: events.Heartbeat, received: float) -> None:
        if self.clock.follow(heartbeat, received):
            log.info("following a simulated clock", source=heartbeat.header.source, rate=heartbeat.clock_rate)
            for train in self.controller.book.records:
                self._bus.publish(encode(self.name, AdviceCleared(train)))
            # The counter goes on, so that an old job's answer fits no new job.
            self.controller = self._begin(ControllerState(ControlClock(counter=self.controller.clock.counter)))

    def _record(self, record: Record | None) -> None:
        if self.journal and record:
            self.journal.append(record)

    def _say_holding(self, reason: str) -> None:
        """For when the controller's own status cannot go out."""
        now = int(self.clock.now())
        status = replace(
            self.controller.state.reported.status or Status("holding", "", now, now),
            state="holding",
            reason=reason,
            automation=False,
            issued_at=now,
            expires_at=now + self.controller.clock.real(5),
        )
        self._bus.publish(encode(self.name, status))
        self._show([status])

    def _sync(self) -> bool:
        """Wait for the disk for as long as it takes. Meanwhile nothing is acknowledged and nothing requested."""
        while self.journal:
            began = time.monotonic()
            try:
                self.metrics.journal_bytes.inc(self.journal.sync())
            except OSError as error:
                self._journal_fault = f"the journal cannot be written: {error.strerror}"
                self.metrics.journal_healthy.set(0)
                self._say_holding(self._journal_fault)
                self._look_around()
                if self._stopping.wait(1):
                    return False
                continue
            self._journal_fault = ""
            self.metrics.journal_healthy.set(1)
            self.metrics.journal_sync.observe(time.monotonic() - began)
            break
        return True
