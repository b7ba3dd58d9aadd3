"""The main loop. One thread owns the controller; the bus, the worker, the reader and the console fill its inbox.

Each turn takes a batch from the inbox, runs it through the controller, and puts the inputs and outputs on
disk. Only then are the inputs acknowledged and the outputs published. So an acknowledged event is on disk,
and no route is requested that a recovery would not know of.
"""

from __future__ import annotations

import queue
import threading
import time
from collections.abc import Callable
from functools import partial

import structlog

from adapter.bus import pipeline, topics
from adapter.bus.broker import Broker
from adapter.bus.client import Bus, Connection, Delivery
from adapter.bus.encoding import encode
from adapter.bus.topics import Packet
from adapter.control import events
from adapter.control.controller import Controller
from adapter.control.events import JobResult
from adapter.control.facts.reasons import Condition
from adapter.control.outputs import Job, Output, Status
from adapter.control.settings import Settings
from adapter.control.wording.reasons import reason_text
from adapter.journal.folder import Journal
from adapter.runtime.area_reader import AreaReader, Reading
from adapter.runtime.clock import Clock
from adapter.runtime.faults import Faults
from adapter.runtime.journalled import JournalledController
from adapter.runtime.metrics import Metrics
from adapter.runtime.notices import Notices
from adapter.runtime.presence import Presence
from adapter.runtime.publishing import Publisher
from adapter.runtime.reporting import Reporter
from adapter.runtime.worker import Worker
from dispatch_core.errors import InputError
from dispatch_core.railway.snapshot import Area

_BATCH = 500
_IDLE_S = 0.25
_STUCK_S = 30

log = structlog.get_logger()
Observer = Callable[[Controller, list[Output]], None]
Listener = Callable[[Controller, events.Event, events.Receipt], None]
_Input = Delivery | Connection | JobResult | Reading | None


class Service:
    def __init__(
        self,
        area: Area,
        settings: Settings,
        broker: Broker,
        journal: Journal | None = None,
        client_id: str = "",
        read_area: Callable[[], Area] | None = None,
        *,
        warm_up: bool = False,
    ) -> None:
        """`read_area` gives the area for a reload. It is called in a thread of its own.

        With `warm_up`, the solver starts and the broker is probed at once, while the journal is recovered.
        """
        self.name, self.settings, self.journal = area.network.name, settings, journal
        self.metrics = Metrics(self.name, settings)
        self.observers: list[Observer] = []
        """Called in the service's own thread after each turn."""
        self.listeners: list[Listener] = []
        """Called in that thread for each event, once the controller has handled it."""
        self.clock = Clock()
        self._reporter = Reporter(self.metrics, settings)
        self._inbox: queue.SimpleQueue[_Input] = queue.SimpleQueue()
        self._stopping = threading.Event()
        self._worker = Worker(area.network, settings.solver, self._inbox.put)
        self._reader = AreaReader(read_area, self._inbox.put)
        self._notices, self._faults = Notices(), Faults(journal, self.metrics)
        self._presence = Presence(broker, self.name, self._notices.add_loss)
        subscriptions = topics.read_by_service(self.name, area.network.neighbours)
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
        self._publisher = Publisher(self.name, self._bus, self.clock, self._faults, self._notices)
        self._connection = Connection(False, "not connected to the broker yet")
        self._journal_fault = ""
        self._turned_at = time.monotonic()
        self._is_warm = False
        if warm_up:
            self._warm_up()
        try:
            self._journalled = JournalledController(area, settings, journal, self.clock, self._faults, self._reporter)
        except BaseException:
            self._worker.stop()
            self._presence.stop()
            raise

    def _warm_up(self) -> None:
        if not self._is_warm:
            self._is_warm = True
            self._worker.start()
            self._presence.start()

    @property
    def controller(self) -> Controller:
        return self._journalled.controller

    @property
    def area(self) -> Area:
        """The one in force."""
        return self.controller.area

    def submit(self, packet: Packet) -> None:
        """Take a message by the same journalled path as one from the bus. Any thread may call this."""
        self._inbox.put(Delivery(packet, time.monotonic()))

    def reload(self) -> None:
        """Read the area again, and take it if it is sound and the trains fit it. Safe in a signal handler."""
        self._reader.ask()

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
        self._warm_up()
        self._reader.start()
        try:
            while not self._stopping.is_set() and not self._presence.is_active:
                self._look_around()
                self._stopping.wait(0.05)
            if self._presence.is_active:
                self._serve()
        finally:
            self._worker.stop()
            self._reader.stop()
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
        self._bus.start(expect_session=self._journalled.has_run_before)
        if self.controller.wants_reload:  # a dispatcher asked just before the last service ended
            self.reload()
        try:
            while not self._stopping.is_set():
                self._look_around()
                batch = self._take_batch()
                self._pass_on_notices()  # first, so that no route goes out on events that follow a lost MQTT session
                self._turn(batch)
        finally:
            if not self._presence.has_rival:
                self._publisher.say_stopped()
            self._bus.stop()

    def _pass_on_notices(self) -> None:
        """What a dispatcher should know, and the controller cannot see."""
        if trouble := self._worker.trouble:
            self._notices.add("solver", trouble)
        for notice in self._notices.take():
            log.warning("notice", kind=notice.kind, text=notice.text)
            self._journalled.note(notice)

    def _take_batch(self) -> list[_Input]:
        wait_s = (self.controller.next_wakeup - self.clock.now()) / self.clock.rate
        batch = []
        try:
            batch.append(self._inbox.get(timeout=min(_IDLE_S, max(0.002, wait_s))))
            while len(batch) < _BATCH:
                batch.append(self._inbox.get_nowait())
        except queue.Empty:
            pass
        return batch

    def _turn(self, batch: list[_Input]) -> None:
        deliveries = [item for item in batch if isinstance(item, Delivery)]
        for item in batch:
            if isinstance(item, Delivery):
                self._receive(item)
            elif isinstance(item, JobResult):
                self._journalled.accept(item)
            elif isinstance(item, Reading):
                self._load(item)
            elif isinstance(item, Connection):
                self._connection = item
        now = self.clock.now()
        advanced = self._journalled.advance(now)
        outputs = advanced or []
        packets = self._publisher.encoded(outputs)
        for job in (output for output in outputs if isinstance(output, Job)):
            self._worker.submit(job)
        has_evidence = self._journalled.end_turn(now, (packet for _, packet in packets))
        has_reading = any(isinstance(item, Reading) for item in batch)
        if (deliveries or packets or has_evidence or has_reading) and not self._sync():
            return
        self._publisher.send(packets)
        self._bus.acknowledge_all(deliveries)
        first_event_at = deliveries[0].received if deliveries else None
        self._faults.survive_outside(partial(self._reporter.turned, self.controller, outputs, first_event_at))
        self._show(outputs)
        if advanced is None:  # it may go on failing, and then cannot say so itself
            self._say_holding(reason_text(Condition.FAULT))
            self._stopping.wait(_IDLE_S)

    def _show(self, outputs: list[Output]) -> None:
        for observer in self.observers:
            self._faults.survive_outside(partial(observer, self.controller, outputs))

    def _receive(self, delivery: Delivery) -> None:
        packet = delivery.packet
        if packet.topic in self._presence.topics:
            return
        intake = pipeline.read(self.name, packet)
        if isinstance(intake.event, events.Heartbeat) and not packet.retained:
            if self.controller.would_follow(intake.event):
                self._follow(intake.event, delivery.received)
        receipt = self._journalled.receive(packet, intake)
        self._reporter.received(packet.topic, intake, receipt, delivery.received)
        if intake.event:
            for listener in self.listeners:
                self._faults.survive_outside(partial(listener, self.controller, intake.event, receipt))
        if isinstance(intake.event, events.Decision) and isinstance(intake.event.action, events.Reload):
            if self.controller.wants_reload:
                self.reload()

    def _follow(self, heartbeat: events.Heartbeat, received: float) -> None:
        if self.clock.follow(heartbeat, received):
            log.info("following a simulated clock", source=heartbeat.header.source, rate=heartbeat.clock_rate)
            self._publisher.clear_advice(self.controller)
            self._journalled.begin_afresh()

    def _load(self, reading: Reading) -> None:
        if not self._reader.is_overtaken(reading) and not self._journalled.reload(reading):
            self._worker.use(self.area.network)

    def _say_holding(self, reason: str) -> None:
        self._show([self._publisher.say_holding(self.controller, reason)])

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
