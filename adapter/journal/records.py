"""What a journal holds: the bus's messages under their own topics, and four kinds of record of its own."""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple, TypeVar, cast

from google.protobuf.message import DecodeError, Message
from pydantic import ConfigDict, TypeAdapter, ValidationError

from adapter.bus import topics
from adapter.control.events import JobResult
from adapter.control.settings import Settings
from adapter.control.state import State
from dispatch_core.dispatcher.cycle import Dispatch
from dispatch_core.errors import InputError
from meetpass.v1 import journal_pb2

FORMAT = 1
START, TICK, RESULT, REFUSED = "journal/start", "journal/tick", "journal/result", "journal/refused"
_OWN: dict[str, type[Message]] = {
    START: journal_pb2.JournalStart,
    TICK: journal_pb2.JournalTick,
    RESULT: journal_pb2.JournalResult,
    REFUSED: journal_pb2.JournalRefused,
}
_Value = TypeVar("_Value")


class Record(NamedTuple):
    time: float
    """The controller's clock, to the millisecond."""
    topic: str
    payload: bytes


class Start(NamedTuple):
    area: str
    settings: Settings
    state: State | None
    restarted: bool


def payload_type(topic: str) -> type[Message] | None:
    address = topics.parse(topic)
    return address.topic.payload if address else _OWN.get(topic)


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(list[kind], config=ConfigDict(ser_json_inf_nan="constants"))


def _to_json(value: Any) -> str:
    return _adapter(value.__class__).dump_json([value]).decode()[1:-1]


def _from_json(kind: type[_Value], text: str) -> _Value:
    try:
        value: _Value = _adapter(cast(Any, kind)).validate_json(f"[{text}]")[0]
    except (ValidationError, IndexError) as error:
        raise InputError(f"the journal holds a damaged {kind.__name__.lower()}: {str(error)[:300]}") from error
    return value


def _parse(kind: Any, record: Record) -> Any:
    try:
        return kind.FromString(record.payload)
    except DecodeError as error:
        raise InputError(f"the journal holds a damaged {record.topic} record") from error


def start_record(now: float, start: Start) -> Record:
    message = journal_pb2.JournalStart(
        format=FORMAT,
        area=start.area,
        settings=_to_json(start.settings),
        checkpoint=_to_json(start.state) if start.state else "",
        restarted=start.restarted,
    )
    return Record(now, START, message.SerializeToString())


def read_start(record: Record) -> Start:
    message = _parse(journal_pb2.JournalStart, record)
    if message.format > FORMAT:
        raise InputError(
            f"the journal has format {message.format}, newer than this meetpass reads ({FORMAT}); upgrade it"
        )
    state = _from_json(State, message.checkpoint) if message.checkpoint else None
    return Start(message.area, _from_json(Settings, message.settings or "{}"), state, message.restarted)


def result_record(now: float, result: JobResult) -> Record:
    dispatch = _to_json(result.dispatch) if result.dispatch else ""
    message = journal_pb2.JournalResult(job=result.job, dispatch=dispatch, failure=result.failure)
    return Record(now, RESULT, message.SerializeToString())


def read_result(record: Record) -> JobResult:
    message = _parse(journal_pb2.JournalResult, record)
    return JobResult(message.job, _from_json(Dispatch, message.dispatch) if message.dispatch else None, message.failure)


def refused_record(now: float, topic: str, cause: str) -> Record:
    return Record(now, REFUSED, journal_pb2.JournalRefused(topic=topic[:300], cause=cause).SerializeToString())


def read_refusal(record: Record) -> str:
    return str(_parse(journal_pb2.JournalRefused, record).cause)
