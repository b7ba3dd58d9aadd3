"""An XML file of any size, one element at a time: in any encoding, perhaps packed, and without entities."""

from __future__ import annotations

import codecs
import gzip
import io
import lzma
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import IO, NoReturn
from xml.parsers import expat

from dispatch_core.errors import InputError
from dispatch_core.formats.text import MAX_FILE_BYTES, encoding_of

MAX_DEPTH = 100
MAX_ELEMENTS = 200_000
"""Within one element that is kept."""
_PIECE = 2**18


@dataclass(slots=True)
class Element:
    tag: str
    """Without its namespace prefix."""
    line: int = 0
    parent: str = ""
    attributes: dict[str, str] = field(default_factory=dict)
    children: list[Element] = field(default_factory=list)
    text: str = ""

    def get(self, attribute: str) -> str:
        return _tidy(self.attributes.get(attribute, ""))

    def all(self, *path: str) -> list[Element]:
        found = [self]
        for tag in path:
            found = [child for element in found for child in element.children if child.tag == tag]
        return found

    def value(self, *path: str) -> str:
        """The first text at that path, if any."""
        return next((element.text for element in self.all(*path) if element.text), "")


def read_elements(
    data: Path | bytes | IO[bytes], origin: object, whole: Collection[str], opened: Collection[str] = ()
) -> Iterator[Element]:
    """The elements named in `whole`, with all that is in them; the root and those in `opened`, without it."""
    collector = _Collector(origin, whole, opened)
    try:
        for text in _decoded(_pieces(data, origin), origin):
            yield from collector.feed(text)
        yield from collector.feed("", is_last=True)
    except expat.ExpatError as error:
        line, cause = error.lineno + collector.blank_lines, expat.ErrorString(error.code)
        if cause in ("no element found", "unclosed token"):
            cause = "it is cut short" if collector.has_root else "it is empty"
        raise InputError(f"{origin}, line {line}: not valid XML: {cause}") from error


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(text.split()))


class _Collector:
    def __init__(self, origin: object, whole: Collection[str], opened: Collection[str]) -> None:
        self.origin, self.whole, self.opened = origin, whole, opened
        self.blank_lines, self.has_begun, self.has_root = 0, False, False
        self.tags: list[str] = []
        self.kept: list[tuple[Element, list[str]]] = []
        self.count = 0
        self.ready: list[Element] = []
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._text
        self.parser.StartDoctypeDeclHandler = self._doctype

    def feed(self, text: str, is_last: bool = False) -> list[Element]:
        if not self.has_begun:  # XML allows no blank line before its declaration, but editors leave them
            rest = text.lstrip()
            self.blank_lines += text[: len(text) - len(rest)].count("\n")
            text, self.has_begun = rest, bool(rest)
        self.parser.Parse(text.encode(errors="surrogatepass"), is_last)
        ready, self.ready = self.ready, []
        return ready

    def _refuse(self, cause: str) -> NoReturn:
        raise InputError(f"{self.origin}, line {self.parser.CurrentLineNumber + self.blank_lines}: {cause}")

    def _doctype(self, _name: str, system: str | None, _public: str | None, has_declarations: bool) -> None:
        if system or has_declarations:
            self._refuse("XML entities are not allowed; remove the DOCTYPE")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag, parent = name.rpartition(":")[2], self.tags[-1] if self.tags else ""
        self.has_root = True
        self.tags.append(tag)
        if len(self.tags) > MAX_DEPTH:
            self._refuse(f"nested deeper than the limit of {MAX_DEPTH} levels")
        is_kept = self.kept or tag in self.whole
        if not is_kept and parent and tag not in self.opened:
            return
        element = Element(tag, self.parser.CurrentLineNumber + self.blank_lines, parent, attributes)
        if not is_kept:
            self.ready.append(element)
            return
        self.count = self.count + 1 if self.kept else 0
        if self.count > MAX_ELEMENTS:
            self._refuse(f"<{self.kept[0][0].tag}> holds more than the limit of {MAX_ELEMENTS:,} elements")
        self.kept.append((element, []))

    def _text(self, text: str) -> None:
        if self.kept:
            self.kept[-1][1].append(text)

    def _end(self, _name: str) -> None:
        self.tags.pop()
        if self.kept:
            element, texts = self.kept.pop()
            element.text = _tidy("".join(texts))
            (self.kept[-1][0].children if self.kept else self.ready).append(element)


def _pieces(data: Path | bytes | IO[bytes], origin: object) -> Iterator[bytes]:
    try:
        if isinstance(data, Path):
            with data.open("rb") as file:
                yield from _unpacked(file, origin)
        else:
            yield from _unpacked(io.BytesIO(data) if isinstance(data, bytes) else data, origin)
    except InputError:
        raise
    except (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError) as e:
        raise InputError(f"{origin}: cannot be unpacked: {e}") from e
    except OSError as error:
        raise InputError(f"{origin}: {error.strerror or error}") from error


class _Resumed(io.RawIOBase):
    """A stream with what was read from it put back in front."""

    def __init__(self, head: bytes, stream: IO[bytes]) -> None:
        self.head, self.stream = io.BytesIO(head), stream

    def read(self, size: int = -1) -> bytes:
        return self.head.read(size) or self.stream.read(size)


def _unpacked(stream: IO[bytes], origin: object) -> Iterator[bytes]:
    head = _filled(stream)
    whole = _Resumed(head, stream)
    if head.startswith(b"\x1f\x8b"):
        yield from _limited(gzip.GzipFile(fileobj=whole, mode="rb"), origin)
    elif head.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(io.BytesIO(b"".join(_limited(whole, origin)))) as archive:
            names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
            if len(names) != 1:
                raise InputError(f"{origin}: the zip file holds {len(names)} files; unpack it and name one")
            yield from _limited(archive.open(names[0]), origin)
    else:
        yield from _limited(whole, origin)


def _filled(stream: IO[bytes] | io.RawIOBase | io.BufferedIOBase) -> bytes:
    """A full piece, although a socket may give a few bytes at a time."""
    piece = bytearray()
    while len(piece) < _PIECE and (more := stream.read(_PIECE - len(piece))):
        piece += more
    return bytes(piece)


def _limited(stream: IO[bytes] | io.RawIOBase | io.BufferedIOBase, origin: object) -> Iterator[bytes]:
    size = 0
    while piece := _filled(stream):
        if (size := size + len(piece)) > MAX_FILE_BYTES:
            raise InputError(f"{origin}: larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
        yield piece


def _decoded(pieces: Iterator[bytes], origin: object) -> Iterator[str]:
    head = next(pieces, b"")
    encoding, decoder, line = encoding_of(head), None, 1
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", head)
    legacy = declared[1].decode() if declared and not declared[1].lower().startswith((b"utf", b"unicode")) else ""
    for piece in chain([head], pieces, [b""]):
        try:
            if decoder is None and legacy and piece.isascii():
                text = piece.decode()
            else:
                if decoder is None:
                    # An editor that saves as UTF-8 leaves the declaration as it was.
                    encoding = legacy if legacy and not _is_utf8(piece) else encoding
                    b"<".decode(encoding, "ignore")  # refuses a codec that is not for text
                    decoder = codecs.getincrementaldecoder(encoding)()
                text = decoder.decode(piece, not piece)
        except UnicodeDecodeError as error:
            line += error.object.count(b"\n", 0, error.start)
            raise InputError(
                f"{origin}, line {line}: byte 0x{error.object[error.start]:02x} is not {encoding}; "
                "save the file as UTF-8, or declare its encoding"
            ) from error
        except (LookupError, UnicodeError) as error:
            raise InputError(f"{origin}, line 1: unknown encoding {encoding!r}; save the file as UTF-8") from error
        line += text.count("\n")
        yield text


def _is_utf8(piece: bytes) -> bool:
    try:
        return not codecs.getincrementaldecoder("utf-8")().decode(piece).isascii()
    except UnicodeDecodeError:
        return False
