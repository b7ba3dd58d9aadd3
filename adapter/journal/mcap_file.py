"""One MCAP file, with the protobuf schemas that let standard tools show it."""

from __future__ import annotations

import io
import os
import re
import struct
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any

from google.protobuf.descriptor_pb2 import FileDescriptorSet
from google.protobuf.message import Message
from mcap import records as mcap
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from mcap.stream_reader import breakup_chunk
from mcap.writer import Writer
from zstandard import ZstdError

from adapter.journal.records import Record, payload_type
from dispatch_core.errors import InputError

MAGIC = b"\x89MCAP0\r\n"
_FRAME = struct.Struct("<BQ")
_FIRST_PRIVATE_OPCODE = 0x80
_CHUNK = re.compile(rb"\x04\0\0\0zstd.{8}\x28\xb5\x2f\xfd", re.DOTALL)
_MAX_RECORD_BYTES = 256 * 2**20


class _Pending(io.RawIOBase):
    """What the MCAP writer has produced and the disk has not yet taken."""

    def __init__(self) -> None:
        self.data, self.offset = bytearray(), 0

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self.data += data
        return len(data)

    def tell(self) -> int:
        return self.offset + len(self.data)


class McapWriter:
    """Nothing touches the disk until `sync`, which can be tried again after it has failed."""

    def __init__(self, path: Path) -> None:
        self.path, self.records = path, 0
        self._pending, self._file = _Pending(), -1
        self._stream: Any = io.BufferedWriter(self._pending)
        self._writer = Writer(self._stream)
        self._writer.start(library="meetpass")
        self._schemas: dict[type[Message], int] = {}
        self._channels: dict[str, int] = {}
        self._finished = False

    @property
    def size(self) -> int:
        return self._pending.tell()

    def append(self, record: Record) -> None:
        if record.topic not in self._channels:
            kind = payload_type(record.topic)
            assert kind, record.topic
            if kind not in self._schemas:
                self._schemas[kind] = self._writer.register_schema(kind.DESCRIPTOR.full_name, "protobuf", _schema(kind))
            self._channels[record.topic] = self._writer.register_channel(record.topic, "protobuf", self._schemas[kind])
        nanoseconds = round(record.time * 1000) * 10**6
        self._writer.add_message(self._channels[record.topic], nanoseconds, record.payload, nanoseconds)
        self.records += 1

    def sync(self) -> int:
        """Put all that was appended on disk, and return how many bytes that was."""
        if not self._finished:
            self._writer.flush()
        self._stream.flush()
        pending = self._pending
        if self._file < 0:
            self._file = os.open(self.path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o640)
        done = 0
        while done < len(pending.data):
            done += os.pwrite(self._file, pending.data[done:], pending.offset + done)
        os.fsync(self._file)
        if not pending.offset:
            sync_folder(self.path.parent)
        pending.offset += done
        pending.data.clear()
        return done

    def finish(self) -> None:
        """Add the index. Without it the file still reads, from start to end."""
        if not self._finished:
            self._writer.finish()
            self._finished = True
        self.sync()
        os.close(self._file)


def sync_folder(path: Path) -> None:
    """A file's name is on disk only after this."""
    folder = os.open(path, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def _schema(kind: type[Message]) -> bytes:
    files, seen = FileDescriptorSet(), set()

    def add(file: Any) -> None:
        if file.name not in seen:
            seen.add(file.name)
            for dependency in file.dependencies:
                add(dependency)
            file.CopyToProto(files.file.add())

    add(kind.DESCRIPTOR.file)
    return files.SerializeToString()


class McapReader:
    """Reads in the order of writing, up to the first record that it cannot read.

    A file that a crash cut short has `is_torn` set. If records that were once on disk follow, so is `is_damaged`.
    `ends_in_record` says that part of a record is there, and not just the end mark missing.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.is_torn, self.is_damaged = path, False, False
        self.ends_in_record = False
        self.torn_end = b""
        """What follows the last whole record."""

    def __iter__(self) -> Iterator[Record]:
        topics = dict[int, str]()
        for item in self.items():
            if isinstance(item, mcap.Message):
                yield Record(round(item.log_time / 10**6) / 1000, topics[item.channel_id], item.data)
            elif isinstance(item, mcap.Channel):
                topics[item.id] = item.topic

    def items(self) -> Iterator[object]:
        """The schemas, channels and messages, as the library has them."""
        try:
            with self.path.open("rb") as file:
                if not MAGIC.startswith(file.read(len(MAGIC))):
                    raise InputError(f"{self.path} is not an MCAP file")
                yield from self._items(file)
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}") from error

    def _items(self, file: IO[bytes]) -> Iterator[object]:
        """The library's own reader skips what it does not know, and so would skip a damaged chunk in silence."""
        size, channels = os.fstat(file.fileno()).st_size, set[int]()
        while True:
            start = file.tell()
            try:
                opcode, length = _FRAME.unpack(file.read(_FRAME.size))
                if length > min(size - file.tell(), _MAX_RECORD_BYTES):
                    break
                if opcode == Opcode.FOOTER and file.tell() + length + len(MAGIC) == size:
                    return
                for item in _contents(opcode, file.read(length)):
                    if isinstance(item, mcap.Channel):
                        channels.add(item.id)
                    elif isinstance(item, mcap.Message) and item.channel_id not in channels:
                        raise McapError("the message has no channel")
                    yield item
            except (McapError, struct.error, ZstdError, ValueError, KeyError, OverflowError, MemoryError, RuntimeError):
                break
        file.seek(start)
        rest = file.read(max(0, min(size - start, _MAX_RECORD_BYTES)))
        # Each sync writes one chunk, so a crash can spoil only the last, and leaves no end mark.
        self.is_torn, self.is_damaged = True, len(_CHUNK.findall(rest)) > 1 or rest.endswith(MAGIC)
        self.ends_in_record, self.torn_end = bool(rest) or not start, rest


def _contents(opcode: int, body: bytes) -> Sequence[object]:
    stream = ReadDataStream(io.BytesIO(body))
    match opcode:
        case Opcode.CHUNK:
            chunk = mcap.Chunk.read(stream)
            if chunk.uncompressed_size > _MAX_RECORD_BYTES:
                raise McapError("the chunk is too large")
            return breakup_chunk(chunk, validate_crc=True)
        case Opcode.CHANNEL:
            return [mcap.Channel.read(stream)]
        case Opcode.MESSAGE:
            return [mcap.Message.read(stream, len(body))]
    if opcode == Opcode.FOOTER or not (0 < opcode <= max(Opcode) or opcode >= _FIRST_PRIVATE_OPCODE):
        raise McapError("no record can stand here")
    return []
