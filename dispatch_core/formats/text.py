"""The one place where a user's file becomes text."""

from __future__ import annotations

import codecs
import gzip
import io
import json
import unicodedata
import zlib
from itertools import islice
from pathlib import Path
from typing import Any

from dispatch_core.errors import InputError

MAX_FILE_BYTES = 256 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = _just_past(limit, file)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    if len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit // 2**20} MiB")
    return data


def unpacked_bytes(path: Path) -> bytes:
    """The file's bytes; or, if it is gzipped, what it holds."""
    data = read_bytes(path)
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        data = _just_past(MAX_FILE_BYTES, gzip.GzipFile(fileobj=io.BytesIO(data)))
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: a damaged gzip file: {error}") from error
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path}: unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    return data


def _just_past(limit: int, file: io.BufferedIOBase) -> bytes:
    """All of it, or enough to show that it is too long. In pieces, as one read would set aside the whole limit."""
    return b"".join(islice(iter(lambda: file.read(2**20), b""), limit // 2**20 + 1))


def encoding_of(data: bytes) -> str:
    """The Unicode encoding that a byte-order mark, or the pattern of zero bytes, reveals."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


def decode(data: bytes, source: object, encoding: str | None = None) -> str:
    encoding = encoding or encoding_of(data)
    try:
        return unicodedata.normalize("NFC", data.decode(encoding))  # an å is one name, however it was typed
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{source}, line {line}: byte 0x{data[error.start]:02x} is not {encoding}; save the file as UTF-8"
        ) from error
    except LookupError as error:
        raise InputError(f"{source}: unknown encoding {encoding!r}; save the file as UTF-8") from error


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    return _with_plain_line_ends(decode(read_bytes(path, limit), path))


def read_unpacked(path: Path) -> str:
    """The file's text, also if it is gzipped."""
    return _with_plain_line_ends(decode(unpacked_bytes(path), path))


def _with_plain_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_json(path: Path) -> Any:
    return parse_json(read_text(path), path)


def parse_json(text: str, path: Path, first_line: int = 1) -> Any:
    if not text.strip():
        raise InputError(f"{path}: not valid JSON: it is empty")
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {first_line + error.lineno - 1}: not valid JSON: {error.msg}") from error
    except RecursionError as error:
        raise InputError(f"{path}: nested too deeply") from error
    except ValueError as error:
        raise InputError(f"{path}: not valid JSON: {error}") from error
