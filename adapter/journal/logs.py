"""A log in any of its forms: a journal folder, one MCAP file, or JSON Lines.

A line is {"time": ISO, "topic": ..., "message": the payload in protobuf's JSON form}. The topic may leave out
`meetpass/v1/<area>/`, and the time defaults to the header's. Bytes that are no message go in "payload", as
base64.
"""

from __future__ import annotations

import base64
import io
import json
import re
import unicodedata
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path
from typing import Any

from google.protobuf.json_format import Error as JsonFormatError
from google.protobuf.json_format import MessageToDict, ParseDict
from google.protobuf.message import DecodeError

from adapter.bus import topics
from adapter.bus.wire import header, place_message
from adapter.journal.finishing import is_followed_by_a_restart
from adapter.journal.folder import journal_files
from adapter.journal.mcap_file import MAGIC, McapReader, McapWriter
from adapter.journal.records import START, Record, payload_type
from dispatch_core.errors import InputError, unknown
from dispatch_core.formats.imported import Sighting
from dispatch_core.formats.text import encoding_of
from meetpass.v1 import common_pb2, events_pb2

_MAX_LINE = 64 * 2**20
_RECORDS_IN_MEMORY = 10_000
_LOOSE_TIME = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d)(:\d\d(?:\.\d+)?)? ?(?:Z|UTC|([+-]\d\d):?(\d\d)?)")
_TIME_KEYS = {
    key
    for file in (common_pb2, events_pb2)
    for message in file.DESCRIPTOR.message_types_by_name.values()
    for field in message.fields
    if field.message_type and field.message_type.name == "Timestamp"
    for key in (field.name, field.json_name)
}


class Log:
    def __init__(self, path: Path, area: str = "") -> None:
        """`area` completes the short topics of JSON Lines."""
        self.path, self.area = path, area or "area"
        self.files = journal_files(path) or sorted(path.glob("*.mcap")) if path.is_dir() else [path]
        if not self.files:
            raise InputError(f"{path} holds no journal files")
        self.torn: set[Path] = set()
        self.damaged: set[Path] = set()
        self.cut_short: set[Path] = set()
        """The torn files that lack records. A journal's file may be torn and lack none, as its service was killed."""

    def notes(self) -> list[str]:
        """After reading: what could not be read."""
        damaged = "is damaged, and what follows the damage is lost"
        cut = "ends abruptly, as after a crash or while being written"
        return [
            f"{path} {damaged if path in self.damaged else cut}; it is read up to there" for path in sorted(self.torn)
        ]

    def __iter__(self) -> Iterator[Record]:
        for path in self.files:
            with path.open("rb") as file:
                start = file.read(len(MAGIC))
            if start == MAGIC or path.suffix == ".mcap":
                records = iter(reader := McapReader(path))
                first = next(records, None)
                yield from chain([first] if first else [], records)
                self.torn |= {path} if reader.is_torn else set()
                self.damaged |= {path} if reader.is_damaged else set()
                if reader.is_damaged or (reader.is_torn and not self._is_left_by_a_crash(reader, first)):
                    self.cut_short.add(path)
            else:
                yield from self._lines(path, encoding_of(start))

    def _is_left_by_a_crash(self, reader: McapReader, first: Record | None) -> bool:
        """A service writes whole records, and after a crash goes on from what it finds."""
        is_journal = first.topic == START if first else reader.path in journal_files(reader.path.parent)
        return is_journal and (not reader.ends_in_record or is_followed_by_a_restart(reader.path, self.files))

    def _lines(self, path: Path, encoding: str) -> Iterator[Record]:
        number, time = 0, 0.0
        with io.TextIOWrapper(path.open("rb"), encoding) as file:
            try:
                for number, line in enumerate(iter(lambda: file.readline(_MAX_LINE), ""), start=1):  # noqa: B007
                    if line.strip():
                        yield (record := _parse_line(line, self.area, time))
                        time = record.time
            except UnicodeError as error:
                raise InputError(f"{path}: neither MCAP nor JSON Lines in UTF-8 (near line {number + 1})") from error
            except (ValueError, JsonFormatError, TypeError, RecursionError, OverflowError) as error:
                reason = f"not valid JSON: {error.msg}" if isinstance(error, json.JSONDecodeError) else error
                raise InputError(f"{path}, line {number}: {reason}") from error


def _parse_line(line: str, area: str, last_time: float) -> Record:
    if line.lstrip().startswith("["):
        raise InputError("this is a JSON array; write one object on each line")
    # An å is one letter, as in the area's files. Escapes stay as they are: `as_line` keeps a message exact with them.
    entry = json.loads(unicodedata.normalize("NFC", line), object_hook=_with_strict_times)
    if not isinstance(entry, dict) or not isinstance(topic := entry.get("topic"), str):
        raise InputError("a line must be an object with a 'topic' and a 'message'")
    topic = f"{topics.prefix(area)}/{topic}" if topic.startswith(("in/", "out/")) else topic
    kind, time = payload_type(topic), last_time
    if kind is None and "message" in entry and "time" not in entry:
        raise InputError(unknown("topic", entry["topic"], [known.path for known in topics.INPUTS]))
    if "payload" in entry or kind is None:
        payload = base64.b64decode(entry.get("payload", ""), validate=True)
    elif not isinstance(entry.get("message"), dict):
        raise InputError("the line has no 'message' object")
    else:
        message: Any = ParseDict(entry["message"], kind())
        payload = message.SerializeToString(deterministic=True)
        if "header" in kind.DESCRIPTOR.fields_by_name and message.header.HasField("time"):
            time = message.header.time.ToMilliseconds() / 1000
    if "time" in entry:
        given = datetime.fromisoformat(entry["time"])
        if given.tzinfo is None:
            raise InputError(f"the time {entry['time']!r} has no zone; end it in Z or an offset")
        time = round(given.timestamp(), 3)
    if not 0 < time < 2**33:
        raise InputError("the line has no time between 1970 and 2200, of its own or in its header")
    return Record(time, topic, payload)


def _with_strict_times(entry: dict[str, Any]) -> dict[str, Any]:
    """Protobuf's JSON takes one form of a time, and scripts also write `2025-01-06 08:00+0100`."""
    for key in entry.keys() & _TIME_KEYS:
        if isinstance(entry[key], str) and (match := _LOOSE_TIME.fullmatch(entry[key])):
            day, clock, seconds, hours, minutes = match.groups()
            entry[key] = f"{day}T{clock}{seconds or ':00'}{f'{hours}:{minutes or 0:0>2}' if hours else 'Z'}"
    return entry


def as_line(record: Record) -> str:
    entry: dict[str, object] = {
        "time": datetime.fromtimestamp(round(record.time, 3), UTC).isoformat(timespec="milliseconds"),
        "topic": record.topic,
    }
    try:
        kind = payload_type(record.topic)
        message = kind.FromString(record.payload) if kind else None
        if message is not None:
            entry["message"] = MessageToDict(message, preserving_proto_field_name=True)
    except (DecodeError, JsonFormatError, ValueError):
        pass
    if "message" not in entry:
        entry["payload"] = base64.b64encode(record.payload).decode()
    line = json.dumps(entry, ensure_ascii=False)
    return line if unicodedata.is_normalized("NFC", line) else json.dumps(entry)


def write_records(path: Path, records: Iterable[Record]) -> int:
    """As a finished MCAP file, or not at all. Returns their number."""
    writer = McapWriter(path)
    writer.sync()
    try:
        for record in records:
            if payload_type(record.topic) is None:
                raise InputError(f"{record.topic!r} is no topic of meetpass; choose the others with --topic")
            writer.append(record)
            if not writer.records % _RECORDS_IN_MEMORY:
                writer.sync()
        writer.finish()
    except BaseException:
        path.unlink()
        raise
    return writer.records


def write_sightings(path: Path, area: str, sightings: Iterable[Sighting]) -> None:
    writer = McapWriter(path)
    for sequence, (time, train, report, place) in enumerate(sightings, start=1):
        details: Any = {report: place_message(place) if place else {}}
        message = events_pb2.Position(header=header("recording", sequence, time), train=train, **details)
        packet = topics.packet(area, topics.POSITION, message, train)
        writer.append(Record(time, packet.topic, packet.payload))
    writer.finish()
