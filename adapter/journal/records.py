"""What a journal holds: the bus's messages under their own topics, and a few kinds of record of its own."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

from google.protobuf.message import DecodeError, Message

from adapter.bus import topics
from adapter.bus.decoding import MAX_MESSAGE_BYTES
from adapter.bus.pipeline import MAX_TOPIC_KEPT, Decoded
from adapter.bus.topics import Packet
from adapter.control.events import JobResult, Notice
from adapter.control.settings import Settings
from adapter.control.state import ControllerState
from adapter.journal.checkpoint import format1, format2
from adapter.journal.checkpoint.conversion import checkpoint_of, state_of
from adapter.journal.checkpoint.migration import migrated
from adapter.journal.json_values import from_json, to_json
from dispatch_core.dispatcher.cycle import Dispatch
from dispatch_core.errors import InputError
from meetpass.v1 import journal_pb2

FORMAT = 2
START, TICK, RESULT, REFUSED = "journal/start", "journal/tick", "journal/result", "journal/refused"
RETAINED, NOTICE, RELOAD = "journal/retained", "journal/notice", "journal/reload"
_OWN: dict[str, type[Message]] = {
    START: journal_pb2.JournalStart,
    TICK: journal_pb2.JournalTick,
    RESULT: journal_pb2.JournalResult,
    REFUSED: journal_pb2.JournalRefused,
    RETAINED: journal_pb2.JournalRetained,
    NOTICE: journal_pb2.JournalNotice,
    RELOAD: journal_pb2.JournalReload,
}


class Record(NamedTuple):
    time: float
    """The controller's clock, to the millisecond."""
    topic: str
    payload: bytes


class Start(NamedTuple):
    area: str
    settings: Settings
    state: ControllerState | None
    restarted: bool


class Reload(NamedTuple):
    packed_area: bytes
    """Empty if the files could not be read."""
    fault: str
    """Why they could not."""
    refusal: str
    """Why the controller kept the area that it had; empty if it took this one."""


def payload_type(topic: str) -> type[Message] | None:
    address = topics.parse(topic)
    return address.topic.payload if address else _OWN.get(topic)


def _parse(kind: Any, record: Record) -> Any:
    try:
        return kind.FromString(record.payload)
    except DecodeError as error:
        raise InputError(f"the journal holds a damaged {record.topic} record") from error


def start_record(now: float, start: Start, packed_area: bytes = b"") -> Record:
    message = journal_pb2.JournalStart(
        format=FORMAT,
        area=start.area,
        settings=to_json(start.settings),
        checkpoint=to_json(checkpoint_of(start.state)) if start.state else "",
        restarted=start.restarted,
        packed_area=packed_area,
    )
    return Record(now, START, message.SerializeToString())


def read_start(record: Record) -> Start:
    message = _parse(journal_pb2.JournalStart, record)
    if message.format > FORMAT:
        raise InputError(
            f"the journal has format {message.format}, newer than this meetpass reads ({FORMAT}); upgrade it"
        )
    state = state_of(_checkpoint(message.checkpoint, message.format)) if message.checkpoint else None
    settings = from_json(Settings, message.settings or "{}")
    if '"answers_as_first_released"' not in message.settings:
        settings = replace(settings, answers_as_first_released=True)
    return Start(message.area, settings, state, message.restarted)


def _checkpoint(text: str, version: int) -> format2.Checkpoint:
    return migrated(from_json(format1.State, text)) if version < 2 else from_json(format2.Checkpoint, text)


def result_record(now: float, result: JobResult) -> Record:
    dispatch = to_json(result.dispatch) if result.dispatch else ""
    message = journal_pb2.JournalResult(job=result.job, dispatch=dispatch, failure=result.failure)
    return Record(now, RESULT, message.SerializeToString())


def read_result(record: Record) -> JobResult:
    message = _parse(journal_pb2.JournalResult, record)
    return JobResult(message.job, from_json(Dispatch, message.dispatch) if message.dispatch else None, message.failure)


def refused_record(now: float, topic: str, cause: str) -> Record:
    return Record(
        now, REFUSED, journal_pb2.JournalRefused(topic=topic[:MAX_TOPIC_KEPT], cause=cause).SerializeToString()
    )


def as_record(packet: Packet, intake: Decoded, now: float) -> Record:
    """For the journal. What is oversized or on no known topic is kept only by its cause."""
    if intake.kind == "unknown" or len(packet.payload) > MAX_MESSAGE_BYTES:
        return refused_record(now, packet.topic, intake.cause)
    if packet.retained and intake.kind != topics.BORDER.kind:  # a neighbour's forecast is meant to be retained
        kept = journal_pb2.JournalRetained(topic=packet.topic, payload=packet.payload)
        return Record(now, RETAINED, kept.SerializeToString())
    return Record(now, packet.topic, packet.payload)


def packet_of(record: Record) -> Packet:
    """The message that a record stands for. Of a refused one, only the topic was kept."""
    if record.topic == RETAINED:
        kept = _parse(journal_pb2.JournalRetained, record)
        return Packet(kept.topic, kept.payload, retained=True)
    if record.topic == REFUSED:
        return Packet(_parse(journal_pb2.JournalRefused, record).topic, b"")
    return Packet(record.topic, record.payload)


def notice_record(now: float, notice: Notice, evidence: str = "") -> Record:
    message = journal_pb2.JournalNotice(kind=notice.kind, text=notice.text, evidence=evidence)
    return Record(now, NOTICE, message.SerializeToString())


def read_notice(record: Record) -> Notice:
    message = _parse(journal_pb2.JournalNotice, record)
    return Notice(message.kind, message.text)


def reload_record(now: float, reload: Reload) -> Record:
    return Record(now, RELOAD, journal_pb2.JournalReload(**reload._asdict()).SerializeToString())


def read_reload(record: Record) -> Reload:
    message = _parse(journal_pb2.JournalReload, record)
    return Reload(message.packed_area, message.fault, message.refusal)


def packed_area_of(start: Record) -> bytes:
    """Empty if the journal does not record its area."""
    return bytes(_parse(journal_pb2.JournalStart, start).packed_area)


def format_of(start: Record) -> int:
    return int(_parse(journal_pb2.JournalStart, start).format)


def read_refusal(record: Record) -> str:
    return str(_parse(journal_pb2.JournalRefused, record).cause)
