"""The three ways to replay a log: solve it again, reproduce it exactly, or put it back on a bus."""

from __future__ import annotations

import math
import queue
import secrets
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

from adapter.bus import pipeline, topics
from adapter.bus.broker import Broker
from adapter.bus.client import Bus, Connection, Delivery, await_connection
from adapter.bus.encoding import encode
from adapter.bus.topics import Packet
from adapter.bus.wire import header
from adapter.control import events
from adapter.control.controller import Controller
from adapter.control.outputs import Advice, CycleReport, Job, Message, Output, PlanUpdate, Rejection, RouteRequest
from adapter.control.settings import Settings
from adapter.journal import records
from adapter.journal.areas import is_same_area, unpack_area
from adapter.journal.playback import Playback, intake_of, is_output
from adapter.journal.records import Record
from adapter.replay.findings import Findings
from adapter.runtime.jobs import run_job
from dispatch_core.errors import InputError
from dispatch_core.railway.snapshot import Area
from meetpass.v1 import events_pb2

_LONG_SILENCE_S = 6 * 3600


@dataclass
class Pace:
    """The window to replay, how fast, and who watches."""

    start: float = -math.inf
    end: float = math.inf
    speed: float = math.inf
    stop: threading.Event = field(default_factory=threading.Event)
    observers: list[Callable[[Controller, list[Output]], None]] = field(default_factory=list)
    on_time: Callable[[float], object] = float
    _began: tuple[float, float] | None = None
    stopped_at: float | None = None
    """The instant within the window that was not replayed any more, as `stop` had been set."""
    listeners: list[Callable[[Controller, events.Event, events.Receipt], None]] = field(default_factory=list)
    """Each is shown every event within the window, as the observers are shown every output."""

    def reach(self, now: float) -> bool:
        """Wait until it is time for that instant. False if the replay is to end."""
        if now >= self.start and now <= self.end:
            self._began = self._began or (now, time.monotonic())
            self.on_time(now)
            if (wait_s := self._began[1] + (now - self._began[0]) / self.speed - time.monotonic()) > 0:
                self.stop.wait(wait_s)
        if now > self.end:
            return False
        if self.stop.is_set() and self.stopped_at is None:
            self.stopped_at = now
        return self.stopped_at is None

    def tell_listeners(
        self, controller: Controller, intake: pipeline.Decoded, receipt: events.Receipt, now: float
    ) -> None:
        if intake.event and now >= self.start:
            for listener in self.listeners:
                listener(controller, intake.event, receipt)


def inputs_of(area: str, log: Iterable[Record], *, with_reloads: bool = False) -> Iterator[Record]:
    """What came in, with a clock that never runs backwards, and addressed to this area whatever its name was."""
    clock = 0.0
    for record in log:
        if record.topic == records.RELOAD and not with_reloads:
            continue
        if record.topic == records.RETAINED:
            packet = records.packet_of(record)
            if (kept := topics.parse(packet.topic)) is None:
                continue
            packet = packet._replace(topic=topics.topic_name(area, kept.topic, kept.key))
            record = records.as_record(packet, pipeline.read(area, packet), record.time)
        address = topics.parse(record.topic)
        if address and address.topic in topics.INPUTS:
            record = record._replace(topic=topics.topic_name(area, address.topic, address.key))
        elif (address and not (address.topic is topics.BORDER and address.key == area)) or (
            record.topic in (records.START, records.TICK, records.RESULT, records.NOTICE)
        ):
            continue
        clock = max(clock, record.time)
        yield record._replace(time=clock)


def solve_again(area: Area, settings: Settings, log: Iterable[Record], pace: Pace, findings: Findings) -> None:
    """Events before the window only build up the state. Solves take no time on the log's clock.

    It begins with the area that is given, and changes to each one that the journal's service loaded.
    """
    controller, name = Controller(area, settings), area.network.name

    def turn(now: float) -> None:
        while outputs := controller.advance(now):
            findings.observe(controller, outputs)
            for observer in pace.observers:
                observer(controller, outputs)
            for job in (output for output in outputs if isinstance(output, Job)):
                controller.accept(run_job(controller.area.network, job), now)

    now = None
    for record in inputs_of(name, log, with_reloads=True):
        if now is not None and record.time > now and record.time >= pace.start:
            now = max(now, pace.start)
            turn(now)
            until = min(record.time, now + _LONG_SILENCE_S)
            while (now := max(now + 0.1, min(controller.next_wakeup, now + pace.speed))) < until and pace.reach(now):
                turn(now)
        if not pace.reach(now := record.time):
            return
        if record.topic == records.RELOAD:
            findings.reloaded(controller, _follow_reload(controller, record), counts=now >= pace.start)
            continue
        intake = intake_of(name, record)
        if isinstance(intake.event, events.Heartbeat):  # the log has one clock, whatever its simulator's rate was
            intake = intake._replace(event=replace(intake.event, clock_rate=None))
        if isinstance(getattr(intake.event, "action", None), events.Validation):
            continue  # it names an advice of the recorded run, which this one never issued
        receipt = pipeline.apply(controller, intake, now, records.packet_of(record))
        findings.received(controller, intake, receipt, counts=now >= pace.start)
        pace.tell_listeners(controller, intake, receipt, now)
    if now is not None and now >= pace.start:
        turn(now)


def _follow_reload(controller: Controller, record: Record) -> str:
    """An area that the service refused is refused here too, as the recorded trains went on without it."""
    reload = records.read_reload(record)
    if reload.refusal or not reload.packed_area:
        return controller.reload(None, reload.refusal or reload.fault, record.time)
    area = unpack_area(reload.packed_area)
    network = replace(area.network, name=controller.area.network.name)
    return controller.reload(replace(area, network=network), "", record.time)


def reproduce(area: Area, log: Iterable[Record], pace: Pace, findings: Findings) -> None:
    """Use the recorded solver results, and compare every output with the recorded one, byte for byte.

    The area is used only if the journal does not record its own.
    """
    playback, name = Playback(area), area.network.name
    expected: deque[Packet] = deque()
    findings.compared = 0
    for record in log:
        if not pace.reach(record.time):
            return
        if is_output(name, record.topic):
            made = expected.popleft() if expected else None
            findings.compare(record, made is not None and (made.topic, made.payload) == (record.topic, record.payload))
            continue
        for packet in expected:
            findings.compare(Record(record.time, packet.topic, packet.payload), False)
        outputs = playback.play(record)
        expected = deque(encode(name, message) for message in _as_published(outputs, playback.format))
        if playback.controller and record.topic in (records.START, records.RELOAD):
            findings.has_other_area |= not is_same_area(playback.controller.area, area)
        if playback.controller and playback.refusal is not None:
            findings.reloaded(playback.controller, playback.refusal, counts=record.time >= pace.start)
        elif playback.controller and playback.last:
            findings.received(playback.controller, *playback.last, counts=record.time >= pace.start)
            pace.tell_listeners(playback.controller, *playback.last, record.time)
        elif playback.controller and record.time >= pace.start:
            findings.observe(playback.controller, outputs)
            for observer in pace.observers:
                observer(playback.controller, outputs)
    if playback.controller is None:
        raise InputError("the log is empty")


def _as_published(outputs: list[Output], journal_format: int) -> Iterator[Message]:
    """The release that wrote journals of format 1 had no operating days, and answered no rejected event."""
    for output in outputs:
        if isinstance(output, Job | CycleReport) or (journal_format == 1 and isinstance(output, Rejection)):
            continue
        if journal_format == 1 and isinstance(output, Advice | RouteRequest):
            yield replace(output, operating_day=None)
        elif journal_format == 1 and isinstance(output, PlanUpdate):
            yield replace(output, operating_days={})
        else:
            yield output


def publish(area: str, log: Iterable[Record], pace: Pace, broker: Broker) -> int:
    """Send the log's events to a running service, with heartbeats that give it the log's clock."""
    inbox: queue.SimpleQueue[Delivery | Connection] = queue.SimpleQueue()
    simulation, sent, beat = secrets.token_hex(4), 0, None
    given, taken = Counter[str](), Counter[str]()
    bus = Bus(
        broker, f"meetpass-replay-{simulation}", [], inbox.put, on_taken=lambda packet: taken.update([packet.topic])
    )

    def send(packet: Packet) -> None:
        given[packet.topic] += not packet.topic.endswith(topics.HEARTBEAT.path)
        while not bus.publish(packet) and not pace.stop.is_set():
            await_connection(inbox, pace.stop)

    bus.start()
    try:
        await_connection(inbox, pace.stop)
        for record in (record for record in inputs_of(area, log) if record.time >= pace.start):
            beat = record.time if beat is None else beat
            while beat <= record.time and pace.reach(beat):
                heartbeat = events_pb2.Heartbeat(
                    header=header("replay", 0, beat), clock_rate=pace.speed, simulation=simulation
                )
                send(topics.packet(area, topics.HEARTBEAT, heartbeat))
                beat += pace.speed / 2
            if not pace.reach(record.time):
                break
            intake = intake_of(area, record)
            if isinstance(intake.event, events.Heartbeat) and record.topic != records.RETAINED:
                own = events_pb2.Heartbeat(
                    header=header(*intake.event.header),
                    all_trains_reported=intake.event.all_trains_reported,
                    at_stations_only=intake.event.at_stations_only,
                )
                record = record._replace(payload=own.SerializeToString())
            if intake.kind != "unknown" and record.topic != records.RETAINED:  # that was history even then
                send(Packet(record.topic, record.payload))
                sent += 1
    finally:
        bus.stop()
    if (lost := (given - taken).total()) and pace.stopped_at is None:
        raise InputError(f"the replay was cut short: the broker has not taken {lost} of {given.total()} events")
    return sent
